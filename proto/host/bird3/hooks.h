/*
 *	BIRD -- BIRD 3: what its attribute and table code calls
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#ifndef _BIRD_HOST_BIRD3_HOOKS_H_
#define _BIRD_HOST_BIRD3_HOOKS_H_

#include "nest/bird.h"
#include "nest/route.h"

/* In the protocol's published state: a struct bgp_formats */
extern struct ea_class ea_bgp_formats;

/* @attrs for a peer without four-octet AS numbers, RFC 6793 4.2.2 */
ea_list *bgp_dyn_narrow_attrs(ea_list *attrs);

/* A table that a session with "live changes" uses takes a new "trie" or "sorted" as it runs. */
void rt_dyn_reconfigure(struct rtable_private *, const struct rtable_config *new, const struct rtable_config *old);

/* A net gets an index. The caller holds the lock of the index, and has yet to publish the net. */
struct netindex_hash_private;
void rt_dyn_note_net(struct netindex_hash_private *, const struct netindex *);

/* The parser has added an entry to a prefix set. */
struct f_prefix;
void trie_dyn_note_entry(struct f_trie *, const struct f_prefix *);

/* Whether both sets were written with the same entries in the same order. Others may be equal too. */
bool trie_dyn_same_entries(const struct f_trie *, const struct f_trie *);

/* Reconfigures a pipe's channels by @configure, and reloads only what an edit of its filters can affect. */
struct pipe_proto;
struct pipe_config;
int pipe_dyn_reconfigure(struct pipe_proto *, struct pipe_config *, int (*configure)(struct pipe_proto *, struct pipe_config *));

/* Two configurations are about to be compared, and what is known of earlier ones no longer holds. */
void filter_dyn_new_comparison(void);

#endif
