/*
 *	BIRD -- Host: a prefix set as it was written
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * BIRD's trie cuts a pattern into up to nine nodes, and joins its neighbours. What we
 * tell a peer should be what the operator wrote, so the parser notes the patterns, in
 * memory that goes when it has finished. All of this is for the parser alone.
 */

#ifndef _BIRD_HOST_PATTERNS_H_
#define _BIRD_HOST_PATTERNS_H_

#include "nest/bird.h"
#include "filter/data.h"

/* prefix/length{low,high} */
struct host_pattern {
  const struct host_pattern *next;
  u8 length, low, high;
  u8 prefix[];				/* The octets that hold @length bits */
};

struct host_patterns {
  const struct host_pattern *first;
  bool ipv6;
  const void *derived;			/* For the caller, who may meet the same set in many sessions */
};

void host_note_pattern(struct f_trie *, const struct f_prefix *);

/* NULL unless the value is a prefix set */
struct host_patterns *host_patterns_of(const struct f_val *);

/* "[]" has no type of its own. */
bool host_is_empty_set(const struct f_val *);

#endif
