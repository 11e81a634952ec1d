/*
 *	BIRD -- Host: prefix sets as lists of ranges
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#ifndef _BIRD_HOST_RANGES_H_
#define _BIRD_HOST_RANGES_H_

#include "nest/bird.h"
#include "lib/resource.h"
#include "proto/refresh/matcher.h"

struct f_trie;

/* The prefixes under @prefix with a length from @low to @high. None is shorter than @prefix. */
struct host_range {
  struct rr_bits prefix;
  u8 low, high;
};

/* Begin with all zeroes but for @ipv4. The list lives in tmp_linpool. */
struct host_ranges {
  struct host_range *list;
  uint count, size;
  bool ipv4;
};

enum host_difference {
  HOST_SET_GAINS = 1 << 0,
  HOST_SET_LOSES = 1 << 1,
  HOST_SET_OVERFLOWS = 1 << 2,		/* The list is incomplete */
};

/*
 * Appends exactly those prefixes of the list's IP version that are in one set and not in the other, up to
 * @limit ranges in all. NULL is the empty set. Returns bits of enum host_difference.
 */
uint host_ranges_compare(struct host_ranges *, const struct f_trie *old, const struct f_trie *new, uint limit);

enum host_overlap {
  HOST_SOME_INSIDE = 1 << 0,
  HOST_SOME_OUTSIDE = 1 << 1,
};

/* Where the prefixes of the ranges lie with respect to @set, as bits of enum host_overlap */
uint host_ranges_overlap(const struct host_ranges *, const struct f_trie *set);

/* By address, then by length. Drops repetitions. */
void host_ranges_sort(struct host_ranges *);

/* As bird.conf spells it, in tmp_linpool */
const char *host_range_text(const struct host_range *, bool ipv4);

/* The fewest of the ranges' prefixes that cover all of them, in tmp_linpool */
const struct rr_bits *host_ranges_cover(const struct host_ranges *, uint *count);

/* Matches all that is under those prefixes. Free it with mb_free(). */
struct rr_matcher *host_ranges_matcher(const struct host_ranges *, pool *);

/* A set of just the prefixes in the ranges */
struct f_trie *host_ranges_set(const struct host_ranges *, pool *);
bool host_set_contains(const struct f_trie *, const net_addr *);
void host_set_free(struct f_trie *);

#endif
