/*
 *	BIRD -- Host: a prefix set as it was written
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * BIRD's trie cuts a pattern into up to nine nodes, and joins its neighbours. What we
 * tell a peer should be what the operator wrote. All of this is for the parser.
 */

#ifndef _BIRD_HOST_PATTERNS_H_
#define _BIRD_HOST_PATTERNS_H_

#include "nest/bird.h"
#include "filter/data.h"

/* The pattern is prefix{low,high}. */
typedef void host_pattern_hook(void *data, const net_addr *prefix, uint low, uint high);

/* In no particular order. The value is a prefix set that is not empty. */
void host_walk_patterns(const struct f_val *, host_pattern_hook *, void *data);

/* A place in such a set, at first NULL, for a caller who may meet it in many sessions */
const void **host_set_note(const struct f_val *);

/* "[]" has no type of its own. */
bool host_is_empty_set(const struct f_val *);

#endif
