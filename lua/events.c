/*
 *	BIRD -- Lua policies: events for a script
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * The runner reports how many events it has taken, which bounds the queue
 * wherever they wait: here, in the socket or in the runner. Past the limit all
 * events are dropped until the script has caught up. It is then told so, and
 * given the sessions that are up, as when it loads. Events that a session's
 * history has lost are told of in the same way, but hold up no others.
 */

#include "lua/actions.h"
#include "lua/events.h"
#include "lua/facts.h"
#include "lua/log.h"
#include "lua/send.h"
#include "lua/states.h"
#include "proto/bgp/state/lookup.h"
#include "proto/dyncap/describe.h"

static const char *const event_names[] = {
  [BGP_EVENT_UP] = "up",
  [BGP_EVENT_DOWN] = "down",
  [BGP_EVENT_REVISION] = "revision",
  [BGP_EVENT_REFRESH] = "refresh",
};

void
script_send_state(struct script_proto *p)
{
  size_t mark;
  struct chan_buffer *b = script_begin(p, "state", &mark);

  chan_put_number(b, "dropped", (s64) p->runner.events_missed);
  script_put_sessions(b, p, true);
  chan_end(b, mark);

  p->runner.events_missed = 0;
  p->runner.overflowed = false;
}

void
script_catch_up(struct script_proto *p)
{
  const struct script_runner *r = &p->runner;

  if (!r->events_missed || (r->events_taken < r->events_sent))
    return;

  script_log(p, L_WARN, script_text(tmp_sprintf("The script fell behind and missed %lu events", r->events_missed)));
  script_send_state(p);
  script_states_resend(p);
}

static void
put_details(struct chan_buffer *b, const struct bgp_event *e)
{
  chan_put_string(b, "side", (e->side == DC_LOCAL) ? "local" : "remote");
  chan_put_string(b, "outcome", dc_outcome_name(e->outcome));
  chan_put_string(b, "origin", bgp_origin_name(e->cause.origin));
  chan_put_string(b, "script", (e->cause.origin == BGP_ORIGIN_SCRIPT) ? e->cause.script : NULL);

  if (e->kind == BGP_EVENT_REFRESH)
  {
    chan_put_string(b, "action", "refresh");
    script_put_family(b, e->key.family);
    return;
  }

  chan_put_string(b, "action", (e->action == DC_ADVERTISE) ? "advertise" : "withdraw");
  script_put_instance(b, e->key);
  script_put_value(b, "value", e->key.code, e->has_value ? &e->value : NULL);
}

static void
send_event(struct script_proto *p, const char *name, const struct bgp_event *e)
{
  struct bgp_proto *session = bgp_find_session(name);
  if (session && script_is_listener(&session->p))
    return;

  size_t mark, table;
  struct chan_buffer *b = script_begin_event(p, "event", &mark);
  if (!b)
    return;

  TRACE(D_EVENTS, "Event %s of %s", event_names[e->kind], name);
  chan_put_string(b, "name", event_names[e->kind]);

  if (session)
    script_put_session(b, "session", session);
  else
  {
    table = chan_begin_table(b, "session");
    chan_put_string(b, "name", name);
    chan_end(b, table);
  }

  table = chan_begin_table(b, "event");
  chan_put_string(b, "reason", *e->reason ? e->reason : NULL);

  if ((e->kind == BGP_EVENT_REVISION) || (e->kind == BGP_EVENT_REFRESH))
    put_details(b, e);

  chan_end(b, table);
  chan_end(b, mark);
}

void
script_event_hook(struct bgp_listener *listener, const char *session, const struct bgp_event *e)
{
  SKIP_BACK_DECLARE(struct script_proto, p, listener, listener);

  /* Scripts get the revisions that it concerns, and "down" */
  if (!p->runner.pid || !script_sees(p, session) || (e->kind == BGP_EVENT_FALLBACK))
    return;

  if (e->kind == BGP_EVENT_LOST)
    script_miss_events(p, e->lost);
  else if (e->kind == BGP_EVENT_CHANGED)
    script_catch_up(p);
  else
    send_event(p, session, e);

  /* Outcomes are never dropped */
  script_actions_poll(p, session);
}
