/*
 *	BIRD -- A graceful reconnect on request
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/* BGP_VERB_RECONNECT, for bgp_revise() and bgp_revise_poll() */

#ifndef _BIRD_BGP_CONTROL_RECONNECT_H_
#define _BIRD_BGP_CONTROL_RECONNECT_H_

#include "proto/bgp/control/revise.h"

/* It is done when the peer has sent its routes again on the new connection. */
struct bgp_result bgp_request_reconnect(struct bgp_proto *, const struct bgp_request *);
struct bgp_result bgp_poll_reconnect(struct bgp_proto *, const struct bgp_request *);

#endif
