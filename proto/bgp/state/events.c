/*
 *	BIRD -- Dynamic capabilities: recording what happens to a session
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include "proto/bgp/state/connection.h"
#include "proto/bgp/state/describe.h"
#include "proto/bgp/state/events.h"
#include "proto/bgp/state/pending.h"
#include "proto/dyncap/describe.h"
#include "proto/host/loop.h"

static struct bgp_event *
add_event(struct bgp_proto *p, enum bgp_event_kind kind, const char *reason)
{
  ASSERT_HOLDS(&p->p);

  struct bgp_event *e = bgp_history_add(&bgp_dyn_get(p)->record->history, kind, reason);

  bgp_dyn_notify(p);
  return e;
}

static void
count_outcome(struct bgp_proto *p, enum bgp_counted what, const struct bgp_event *e)
{
  ASSERT_DIE(e->outcome < BGP_OUTCOME_COUNT);
  p->dyn->record->history.counts.outcomes[what][e->side][e->outcome]++;
}

static void
log_revision(struct bgp_proto *p, const struct dc_report *r, const struct bgp_cause *cause)
{
  struct dc_text text = {};

  if (r->side == DC_REMOTE)
    dc_text_add(&text, "Remote revision: ");
  else
    dc_text_add(&text, "Local revision (%s%s%s): ", bgp_origin_name(cause->origin), *cause->script ? " " : "", cause->script);

  dc_describe_revision(&text, r->action, r->key, r->value);

  const char *outcome = dc_outcome_name(r->outcome), *colon = r->reason ? ": " : "";

  if ((r->outcome == DC_DONE) || (r->outcome == DC_UNCHANGED))
    BGP_DYN_LOG(p, L_INFO, "%s: %s%s%s", text.data, outcome, colon, r->reason ?: "");
  else
    BGP_DYN_LOG(p, L_WARN, "%s: %s%s%s", text.data, outcome, colon, r->reason ?: "");
}

void
bgp_record_revision(struct bgp_proto *p, const struct dc_report *r, const struct bgp_cause *cause)
{
  struct bgp_event *e = add_event(p, BGP_EVENT_REVISION, r->reason);

  e->side = r->side;
  e->action = r->action;
  e->outcome = r->outcome;
  e->key = r->key;
  e->duration = r->duration;
  e->cause = *cause;
  e->has_value = r->value;
  e->value = dc_value_copy(r->value);

  count_outcome(p, BGP_COUNTED_REVISIONS, e);
  log_revision(p, r, cause);
}

void
bgp_record_reconnect(struct bgp_proto *p, const struct bgp_cause *cause)
{
  struct bgp_event *e = add_event(p, BGP_EVENT_FALLBACK, NULL);

  e->outcome = DC_RECONNECTED;
  e->cause = *cause;
  e->changes = p->dyn->pending->waiting;
  log(L_INFO "%s: Reconnecting for %s%s%s", p->p.name, bgp_origin_name(cause->origin), *cause->script ? " " : "", cause->script);
}

enum dc_outcome
bgp_fallback_outcome(enum bgp_cost cost)
{
  static const enum dc_outcome outcomes[] = { [COST_WAIT] = DC_WAITING, [COST_GRACEFUL] = DC_RECONNECTED, [COST_RESTART] = DC_RESTARTED };

  ASSERT_DIE(cost >= COST_WAIT);
  return outcomes[cost];
}

void
bgp_record_fallback(struct bgp_proto *p, const struct bgp_config *cf, enum bgp_cost cost, const struct bgp_changes *changes, const char *reason)
{
  static const char * const verbs[] = { [COST_WAIT] = "The next OPEN is needed", [COST_GRACEFUL] = "Reconnecting", [COST_RESTART] = "Restarting" };
  const char *names = bgp_changes_empty(changes) ? "capabilities" : bgp_changes_text(changes);

  log(L_INFO "%s: %s for a change of %s: %s", p->p.name, verbs[cost], names, reason);
  if (!cf->dyn.reopens)
    return;

  struct bgp_event *e = add_event(p, BGP_EVENT_FALLBACK, reason);

  e->outcome = bgp_fallback_outcome(cost);
  e->changes = *changes;
}

void
bgp_record_state(struct bgp_proto *p, enum bgp_event_kind kind)
{
  struct bgp_status room;

  /* A session without a record gets one only for a listener */
  if (!p->dyn && !bgp_has_listeners())
    return;

  add_event(p, kind, (kind == BGP_EVENT_DOWN) ? bgp_why_closed(p, &room) : NULL);

  if (kind == BGP_EVENT_DOWN)
  {
    p->dyn->record->history.counts.closes++;
    p->dyn->record->history.counts.reconnects += bgp_closed_to_reconnect(p);
  }
}

static void
record_refresh(struct bgp_proto *p, enum dc_side side, struct dc_key key, const struct bgp_cause *cause,
	       enum dc_outcome outcome, btime duration, const char *text)
{
  struct bgp_event *e = add_event(p, BGP_EVENT_REFRESH, text);

  e->side = side;
  e->outcome = outcome;
  e->key = key;
  e->duration = duration;
  e->cause = *cause;

  count_outcome(p, BGP_COUNTED_REFRESHES, e);
}

void
bgp_record_refresh(struct bgp_proto *p, enum dc_side side, u32 family, const struct bgp_cause *cause,
		   enum dc_outcome outcome, btime duration, const char *text)
{
  record_refresh(p, side, DC_KEY(bgp_has_refresh_options(p) ? DC_REFRESH_OPTIONS : DC_ROUTE_REFRESH, family), cause, outcome, duration, text);
}

void
bgp_record_orf(struct bgp_proto *p, enum dc_side side, u32 family, const struct bgp_cause *cause,
	       enum dc_outcome outcome, btime duration, const char *text)
{
  record_refresh(p, side, DC_KEY(DC_ORF, family), cause, outcome, duration, text);
}
