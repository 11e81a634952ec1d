/*
 *	BIRD -- Revising the capabilities of BGP sessions
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * What birdc and scripts may ask of a session. Everything here is for the main
 * loop. Unless a contract says otherwise, the caller holds the protocol's lock
 * (HOST_LOCKED). Texts that are returned live in tmp_linpool or are
 * static.
 */

#ifndef _BIRD_BGP_CONTROL_REVISE_H_
#define _BIRD_BGP_CONTROL_REVISE_H_

#include "proto/bgp/control/request.h"

enum bgp_result_code {
  BGP_RESULT_DONE,
  BGP_RESULT_NEXT_OPEN,			/* The next OPEN carries it: the session is down, or @why it cannot follow */
  BGP_RESULT_NOTHING,			/* Nothing to do */
  BGP_RESULT_PENDING,			/* Ask bgp_revise_poll() after the next event of this session */
  BGP_RESULT_REFUSED,			/* The overrides are as before, except after a timeout */
  BGP_RESULT_ABORTED,			/* It stands, but the session ended under it, or the state file was not written */
};

struct bgp_result {
  enum bgp_result_code code;
  const char *why;			/* May be NULL */
};

#define BGP_RESULT(code_, why_) ((struct bgp_result) { .code = BGP_RESULT_##code_, .why = (why_) })

/* A dry run that would start a revision gives BGP_RESULT_DONE. A request is pending until the state file has its effect. */
struct bgp_result bgp_revise(struct bgp_proto *, struct bgp_request *);

/*
 * Where a request that was pending stands now. It ends at the latest with the
 * revision timer, or the restart and stale times for a reconnect. One that can no longer be carried out is undone here.
 */
struct bgp_result bgp_revise_poll(struct bgp_proto *, struct bgp_request *);

#endif
