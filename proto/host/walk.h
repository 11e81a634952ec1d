/*
 *	BIRD -- Host: finding the nets of a scope
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/* A table knows each net by an index, which stays the same while the net has routes. */

#ifndef _BIRD_HOST_WALK_H_
#define _BIRD_HOST_WALK_H_

#include "nest/bird.h"
#include "nest/route.h"
#include "proto/refresh/matcher.h"

#define HOST_WALK_END UINT32_MAX
#define HOST_WALK_BATCH 32

/* Visits net indices in rising order */
struct host_walk {
  const struct rr_matcher *matcher;
  rtable *table;
  u32 *list;				/* The candidates, if the table's trie could name them */
  uint listed, taken;
  u32 *keys;				/* Otherwise a bit for each key that a match may have; NULL for any */
  u16 lowest, highest;			/* Of those keys */
  u32 scanned;				/* The first index that has not been looked at */
  u32 batch[HOST_WALK_BATCH];		/* The last matches before it */
  uint count, position;
};

/* For a message, or for all that is under any of the prefixes. Free it with mb_free(). */
struct rr_matcher *host_matcher_new(pool *, const struct rr_message *);
struct rr_matcher *host_matcher_under(pool *, const struct rr_bits *prefixes, size_t count);
bool host_matcher_test(const struct rr_matcher *, const net_addr *);

struct rr_term host_prefix_term(const net_addr *);
void host_fill_prefix(net_addr *, struct rr_bits, bool ipv4);

/* The matcher must outlive the walk. Freeing a walk that is all zeroes does nothing. */
void host_walk_init(struct host_walk *, pool *, rtable *, const struct rr_matcher *);
void host_walk_free(struct host_walk *);

/* The next index worth a look, from @index on. It skips no match, but need not be one. */
u32 host_walk_next(struct host_walk *, u32 index);

#endif
