/*
 *	BIRD -- Host: the routes that a channel has imported
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/* The caller holds the protocol, and the channel is up. See walk.h for indices. */

#ifndef _BIRD_HOST_ROUTES_H_
#define _BIRD_HOST_ROUTES_H_

#include "nest/bird.h"
#include "nest/protocol.h"
#include "proto/dyncap/cursor.h"

#define HOST_NO_INDEX UINT32_MAX

enum host_presence {
  HOST_ABSENT,
  HOST_FILTERED,
  HOST_ACCEPTED,
};

struct host_path {
  const net_addr *net;
  u32 index, id;			/* Of the net, and the path ID */
  enum host_presence presence;
};

/* Runs under the table's lock, so it must not call into the table. */
typedef bool host_path_test(const void *data, const struct host_path *);

/* HOST_NO_INDEX if the table does not know the net */
u32 host_net_index(struct channel *, const net_addr *);

/* The same, just after rte_update() has been given the net and the route, which may be NULL */
u32 host_imported_index(struct channel *, const net_addr *, const rte *);

/* Caches attributes until the end of the task, so that rte_update() need not look them up again for each route. */
ea_list *host_cache_for_import(const struct channel *, ea_list *);

/* Starts loading what the table reads to find these IPv4 or IPv6 prefixes. Other families and bad NLRI do no harm. */
void host_prefetch_nlri(struct channel *, struct cursor nlri, bool path_ids);

enum host_presence host_find_source(struct channel *, u32 index, const struct rte_src *);

/* The best that the channel's paths which pass @test amount to */
enum host_presence host_find_paths(struct channel *, u32 index, host_path_test *test, const void *data);

/* Withdraws the channel's paths which pass @test, and returns their number. */
uint host_remove_paths(struct channel *, u32 index, host_path_test *test, const void *data);

#endif
