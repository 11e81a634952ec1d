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

/* Fills in the cheapest method for each direction, as if nothing but the filters had changed. */
void bgp_reload_survey(struct bgp_channel *, const struct bgp_channel_config *new, struct host_reload *reloads);

/* Before and after BIRD reconfigures the channel */
void bgp_reload_prepare(struct bgp_channel *, const struct bgp_channel_config *new, const struct host_reload *reloads);
void bgp_reload_start(struct bgp_channel *, const struct host_reload *reloads);

#endif
