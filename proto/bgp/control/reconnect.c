/*
 *	BIRD -- A graceful reconnect on request
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include "proto/bgp/control/reconnect.h"
#include "proto/bgp/session/lifecycle.h"
#include "proto/bgp/session/reconnect.h"
#include "proto/bgp/state/connection.h"
#include "proto/bgp/state/pending.h"

#define RECHECK_TIME (1 S)

static const char *
why_not(struct bgp_proto *p)
{
  if (!p->conn)
    return "the session is down";

  if (p->managed)
    return bgp_why_not_graceful(bgp_sets(p), p->cf);

  /* It keeps no sets, and a refusal is no reason to manage it */
  struct dc_session view = { .settings.points = p->cf->dyn.points };

  bgp_wanted_under(p, p->cf, NULL, &view.wanted);
  bgp_dyn_read_opens(p->conn, &view);

  const char *why = bgp_why_not_graceful(&view, p->cf);

  dc_free(&view);
  return why;
}

struct bgp_result
bgp_request_reconnect(struct bgp_proto *p, const struct bgp_request *r)
{
  const char *why = why_not(p);

  if (why)
    return BGP_RESULT(REFUSED, why);

  if (r->dry_run)
    return BGP_RESULT(DONE, NULL);

  bgp_dyn_adopt(p);
  p->dyn->conn->reconnect_for = r->cause;
  bgp_dyn_kick(p);
  return bgp_poll_reconnect(p, r);
}

struct bgp_result
bgp_poll_reconnect(struct bgp_proto *p, const struct bgp_request *r)
{
  const struct bgp_dyn_conn *d = bgp_dyn_conn(p);

  if (d && (p->last_established == r->established))
  {
    if (bgp_reconnect_is_requested(d))
      return BGP_RESULT(PENDING, "the reconnect is waiting for its turn");

    return BGP_RESULT(REFUSED, why_not(p) ?: "it would not have been graceful when its turn came");
  }

  if (d && d->ends_reconnect)
    return p->gr_active_num ? BGP_RESULT(PENDING, "the peer is sending its routes again") : BGP_RESULT(DONE, NULL);

  if (d || (bgp_reconnecting(p) != RECONNECT_OURS) || (p->p.proto_state != PS_START) || !tm_active(p->gr_timer))
    return BGP_RESULT(ABORTED, "the session has ended, or the peer has not come back in time");

  tm_start(&p->dyn->record->recheck, RECHECK_TIME);
  return BGP_RESULT(PENDING, "the peer has yet to come back");
}
