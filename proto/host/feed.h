/*
 *	BIRD -- Host: exporting or importing part of a table again
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/* The caller holds the protocol. */

#ifndef _BIRD_HOST_FEED_H_
#define _BIRD_HOST_FEED_H_

#include "proto/host/channel.h"
#include "proto/host/ranges.h"
#include "proto/host/walk.h"
#include "proto/orf/matcher.h"

struct host_feed;

/*
 * Has the table pass the scope of @m through the channel's export, which must be
 * ready. Sets *@handle, and clears it again when the feed ends or the export stops.
 */
void host_feed_start(struct host_feed **handle, struct bgp_channel *, const struct rr_message *m);

/* The same for the nets that @only matches, which all lie under @cover. It must last until the handle is cleared. */
void host_feed_start_only(struct host_feed **handle, struct bgp_channel *, const struct orf_matcher *only, const struct rr_bits *cover, size_t count);

/* Cuts the feed short, if there is one, and clears *@handle at once. */
void host_feed_cancel(struct host_feed **handle);

/* Whether the net is in its scope. Changes of other nets are exported meanwhile. */
bool host_feed_covers(const struct host_feed *, const net_addr *);

/*
 * Pass the nets in the ranges through the export, or from the import table through the import filter, after any
 * feed that is running. No markers go around them. They do nothing on a channel whose export or import is down.
 */
void host_export_ranges(struct channel *, const struct host_ranges *);
void host_reimport_ranges(struct channel *, const struct host_ranges *);

/* Queues what the export table holds for the net with this index, if it matches. Returns the number of routes. */
uint host_resend_net(struct bgp_channel *, u32 index, const struct rr_matcher *);

/* An upper bound on the octets of a route's attributes as the table holds them */
uint host_attributes_size(const rte *);

#endif
