/*
 *	BIRD -- Dynamic capabilities: a session's turn in its loop
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include "proto/bgp/session/apply.h"
#include "proto/bgp/session/drain.h"
#include "proto/bgp/session/fallback.h"
#include "proto/bgp/session/receive.h"
#include "proto/bgp/session/reconnect.h"
#include "proto/bgp/session/retire.h"
#include "proto/bgp/session/run.h"
#include "proto/bgp/session/transmit.h"
#include "proto/bgp/state/connection.h"
#include "proto/bgp/state/pending.h"
#include "proto/bgp/state/wanted.h"
#include "proto/host/loop.h"

void
bgp_dyn_run(void *data)
{
  struct bgp_proto *p = data;
  struct dc_session *s = bgp_sets(p);
  struct dc_plan plan;

  if (!bgp_dyn_apply(p))
    return;

  if (bgp_holds_up_config(p))
  {
    log(L_WARN "%s: A removed channel is holding up the reconfiguration", p->p.name);
    return bgp_dyn_restart(p);
  }

  bgp_reconnect_run(p);
  bgp_review_overrides(p);
  bgp_review_lists(p);
  dc_plan(s, &plan);

  if (!bgp_dyn_fall_back(p, &plan))
    return;

  p->dyn->conn->reconfigured = false;

  if (bgp_sends_revisions(p))
  {
    /* A revision without an Ack is in force at once, and may let the next one fail or start */
    if (dc_reconcile(s, current_time()))
      bgp_dyn_kick(p);

    if (!bgp_dyn_apply(p))
      return;
  }

  btime next = bgp_dyn_earlier(bgp_reconnect_run(p), bgp_dyn_earlier(bgp_dyn_drain(p, &plan), dc_deadline(s)));

  if (next)
    host_timer_set(&p->p, &p->dyn->conn->timer, next);
  else
    tm_stop(&p->dyn->conn->timer);

  bgp_dyn_notify(p);
  bgp_dyn_fit_buffers(p->conn);
  bgp_dyn_resume_rx(p);
}

void
bgp_dyn_timeout(timer *t)
{
  struct bgp_proto *p = t->data;

  dc_expire(bgp_sets(p), current_time());
  bgp_dyn_kick(p);
}

void
bgp_dyn_start_now(struct bgp_proto *p)
{
  const struct bgp_dyn_conn *d = p->dyn->conn;

  ASSERT_HOLDS(&p->p);

  /* A revision without an Ack is in force at once, and the loop may have a restart to decide on first */
  if (dc_dialect_has(bgp_sets(p)->dialect, DC_NO_ACK) || d->holding || d->reconfigured)
    return;

  if (dc_reconcile(bgp_sets(p), current_time()))
    bgp_schedule_packet(p->conn, NULL, PKT_QUEUED);
}
