/*
 *	BIRD -- Prefix ORF: which nets a list permits
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * An entry matches no net that is shorter than its prefix. So a net's verdict depends
 * only on where its first address lies, and on its length. A matcher cuts the addresses
 * into spans, each with a bit for every length that is permitted there. A net then costs
 * one look-up however the entries nest, and the nets on which two lists disagree are
 * again a matcher.
 */

#ifndef _BIRD_ORF_MATCHER_H_
#define _BIRD_ORF_MATCHER_H_

#include "proto/orf/entry.h"

struct orf_matcher;

/* @entries are in the order of their sequence numbers; none permit everything, RFC 5291 6. It does not point into them. */
struct orf_matcher *orf_matcher_new(const struct orf_entry *entries, size_t count, unsigned bits);

/* Matches the nets that just one of the two matches. */
struct orf_matcher *orf_matcher_difference(const struct orf_matcher *, const struct orf_matcher *);

/* NULL does nothing. */
void orf_matcher_free(struct orf_matcher *);

bool orf_matcher_test(const struct orf_matcher *, const struct rr_bits *net);

/*
 * Writes prefixes that together cover every match, and returns how many; none if nothing
 * matches. If that takes more than @room, which is not 0, the one prefix is that of all nets.
 */
size_t orf_matcher_cover(const struct orf_matcher *, struct rr_bits *out, size_t room);

#endif
