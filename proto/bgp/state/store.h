/*
 *	BIRD -- What scripts keep over reloads and restarts
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * Each script has a map from keys to texts, which mean nothing here. It belongs to the
 * protocol's name, and goes when a configuration lacks that name. For the main loop.
 */

#ifndef _BIRD_BGP_STATE_STORE_H_
#define _BIRD_BGP_STATE_STORE_H_

#include "proto/bgp/state/names.h"

#define BGP_STORE_MAX_KEY	255		/* Octets */
#define BGP_STORE_MAX_SIZE	(4 << 20)	/* Octets of one script's entries, each counted by bgp_store_cost() */
#define BGP_STORE_OVERHEAD	32

struct bgp_store {
  struct bgp_names entries;		/* The values are texts */
  size_t size;
};

static inline size_t
bgp_store_cost(size_t key_length, size_t value_length)
{ return key_length + value_length + BGP_STORE_OVERHEAD; }

/* Returns NULL, or why nothing has changed. Both texts are copied; a NULL @value deletes the key. */
const char *bgp_store_set(const char *script, const char *key, const char *value);

/* Never NULL. Valid until the next change. */
const struct bgp_store *bgp_store_of(const char *script);

/* All stores that are not empty, by the name of their script */
const struct bgp_names *bgp_stores(void);

void bgp_store_drop(const char *script);

#endif
