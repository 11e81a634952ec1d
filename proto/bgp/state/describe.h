/*
 *	BIRD -- A BGP session's state and its end, in BIRD's words
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/* For any session. The caller holds the protocol. */

#ifndef _BIRD_BGP_STATE_DESCRIBE_H_
#define _BIRD_BGP_STATE_DESCRIBE_H_

#include "proto/bgp/state/protocol.h"

#define BGP_STATUS_SIZE 256		/* What BIRD gives get_status() */

/* The two parts of the column Info in "show protocols". They point into @text. */
struct bgp_status {
  const char *state;			/* "Established", "Active", "Down" and so on */
  const char *error;			/* The last one, or NULL */
  char text[BGP_STATUS_SIZE];
};

void bgp_describe_status(struct bgp_proto *, struct bgp_status *);

/* These hold only at the moment when the session leaves Established. The text may lie in @room. */
bool bgp_closed_to_reconnect(const struct bgp_proto *);
const char *bgp_why_closed(struct bgp_proto *, struct bgp_status *room);

#endif
