/*
 *	BIRD -- What a changed filter reloads on a BGP channel
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/* For the main loop; the caller holds the protocol. */

#ifndef _BIRD_BGP_CONTROL_RELOAD_H_
#define _BIRD_BGP_CONTROL_RELOAD_H_

#include "nest/protocol.h"
#include "proto/bgp/bgp.h"
#include "proto/host/reload.h"

/* One that was turned on for a peer without route refresh holds nothing until the next OPEN. */
bool bgp_import_table_is_filled(struct bgp_channel *);

/* Fills in the cheapest method for each direction, as if nothing but the filters had changed. @new has the family. */
void bgp_reload_survey(struct bgp_channel *, const struct bgp_config *new, struct host_reload *reloads);

/* Before and after BIRD reconfigures the channel */
void bgp_reload_prepare(struct bgp_channel *, const struct bgp_channel_config *new, const struct host_reload *reloads);
void bgp_reload_start(struct bgp_channel *, const struct host_reload *reloads);

#endif
