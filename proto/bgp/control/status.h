/*
 *	BIRD -- What birdc and scripts may see of a session
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/* For any session. The caller is the main loop, and holds the protocol. */

#ifndef _BIRD_BGP_CONTROL_STATUS_H_
#define _BIRD_BGP_CONTROL_STATUS_H_

#include "proto/bgp/state/protocol.h"

bool bgp_is_established(const struct bgp_proto *);

/* The dialect in use, or NULL */
const char *bgp_dialect_name(const struct bgp_proto *);

/* Whether both ends have the enhanced handshake */
bool bgp_has_enhanced(const struct bgp_proto *);

/* Why no revision starts until "resume", or NULL */
const char *bgp_why_blocked(const struct bgp_proto *);

/* Whether the peer would take a revision of @code now */
bool bgp_can_revise(const struct bgp_proto *, u16 code);

/* The options that wait for the next OPEN, in tmp_linpool, or NULL */
const char *bgp_waiting_text(struct bgp_proto *);

/* Whether a capability that cannot be revised is left to the next OPEN, also without dynamic capabilities */
bool bgp_capabilities_may_wait(const struct bgp_proto *);

/* Whether the channel's routes are to be asked for again once the peer offers route refresh */
bool bgp_refresh_is_due(const struct bgp_channel *);

/* Over all channels of any protocol, with the routes that are kept as stale */
void bgp_count_routes(const struct proto *, uint *imported, uint *exported);

const struct bgp_history *bgp_history_of(const struct bgp_proto *);

/* One line of "show bgp capabilities". NULL is "absent". */
struct bgp_capability_row {
  struct dc_key key;
  uint wire_code;
  const struct dc_value *wanted, *advertised, *received;
  bool in_force;
  const char *pending;			/* "advertise" or "withdraw" */
  const char *waiting;			/* Why wanted is not being advertised */
  const char *override;			/* "birdc", or the name of a script */
};

/* Returns the number of rows. They and their values live in tmp_linpool. */
uint bgp_capability_rows(struct bgp_proto *, struct bgp_capability_row **rows);

#endif
