/*
 *	BIRD -- Revising the capabilities of BGP sessions
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * A request only sets or drops overrides; the reconciler does the rest. Unlike
 * "configure" it never restarts a session, so it is first tried on a copy of the
 * wanted set, and refused if the session could not follow.
 */

#include <stdio.h>

#include "proto/bgp/config/configured.h"
#include "proto/bgp/config/settings.h"
#include "proto/bgp/control/reconnect.h"
#include "proto/bgp/control/revise.h"
#include "proto/bgp/control/saved.h"
#include "proto/bgp/session/caps.h"
#include "proto/bgp/session/reconciler.h"
#include "proto/bgp/session/run.h"
#include "proto/bgp/state/connection.h"
#include "proto/bgp/state/events.h"
#include "proto/dyncap/describe.h"
#include "proto/host/loop.h"

static struct bgp_result poll_session(struct bgp_proto *, const struct bgp_request *);

/* Why a capability that is to be advertised would be missing from @wanted, or pointless in it */
static const char *
why_void(struct bgp_proto *p, const struct bgp_request *r, const struct dc_set *wanted)
{
  bool missing = !dc_set_any(wanted, r->key);

  switch (r->key.code)
  {
  case DC_ROLE:
    return p->is_internal ? "an IBGP session has no role" : missing ? "no role is given or configured" : NULL;

  case DC_ORF:
    return ((r->value.number & DC_PATHS_TX) && !bgp_config_channel(p->cf, r->key.family)->orf.send) ? "the channel has no 'orf send' to say what is to be sent" : NULL;

  case DC_HOSTNAME:
    return missing ? "no name is given or configured" : NULL;

  case DC_ENHANCED_REFRESH:
  case DC_REFRESH_OPTIONS:
    return missing ? "it needs route refresh" : NULL;

  case DC_LONG_LIVED:
    if (r->has_value && dc_set_get(wanted, r->key))
      return "no advertised channel has long lived graceful restart, so a time would apply to nothing";

    return missing ? "it needs graceful restart" : NULL;

  default:
    return NULL;
  }
}

/* What is wrong with a request, whatever the peer */
static const char *
check_request(struct bgp_proto *p, const struct bgp_request *r, const struct dc_set *wanted)
{
  const struct bgp_channel_config *cc = bgp_config_channel(p->cf, r->key.family);
  const struct bgp_override *o = bgp_find_override(p, r->key);

  if ((r->key.family != DC_WHOLE) && !cc)
    return tmp_sprintf("no %s channel is configured", dc_family_name(r->key.family));

  if (o && (o->cause.origin == BGP_ORIGIN_BIRDC) && (r->cause.origin == BGP_ORIGIN_SCRIPT))
    return "birdc has overridden this capability";

  if (r->verb == BGP_VERB_ADVERTISE)
    return why_void(p, r, wanted);

  if ((r->key.code == DC_MULTIPROTOCOL) && cc->mandatory)
    return "the channel is mandatory";

  return NULL;
}

static bool
concerns(const struct dc_step *step, const struct bgp_request *r)
{
  /* A peer that reads no list of ours is held to it all the same */
  if (r->has_value && (r->key.code == DC_DYNAMIC) && step->optional)
    return false;

  return dc_key_overlaps(step->key, r->key) || dc_key_overlaps(step->key, bgp_second_key(r->key, r->has_value));
}

/* Why the session could not follow; @s is a copy of its sets, with what would be wanted. */
static const char *
check_session(const struct dc_session *s, const struct bgp_request *r, bool *changes)
{
  struct bgp_proto *p = s->data;
  struct dc_plan plan;

  if (!dc_set_has(&s->wanted, DC_MULTIPROTOCOL, DC_WHOLE))
    return "it is the last family of the session";

  if (r->verb <= BGP_VERB_WITHDRAW)
  {
    bool differs = !s->established || !dc_set_equal(&s->wanted, &s->advertised, r->key);
    const char *why = differs ? bgp_dyn_objection(s, r->key) : NULL;

    dc_plan(s, &plan);
    DC_WALK_PLAN(&plan, step)
      if (concerns(step, r))
      {
	*changes = true;
	if (!why && (step->state > DC_STEP_LATER))
	  why = step->why;
      }

    if (why)
      return why;
  }

  if (s->established && !bgp_dyn_meets_requirements(s, p->cf))
    return "the session would fail its 'require' or 'mandatory' options";

  return NULL;
}

/* Returns why @r is refused, or NULL. @changes tells whether it leaves anything to be done. */
static const char *
try_request(struct bgp_proto *p, const struct bgp_request *r, bool *changes)
{
  struct dc_session trial = *bgp_sets(p);

  trial.wanted = (struct dc_set) {};
  bgp_wanted_after(p, r, &trial.wanted);
  *changes = !dc_set_same(&bgp_sets(p)->wanted, &trial.wanted);

  const char *why = (r->verb <= BGP_VERB_WITHDRAW) ? check_request(p, r, &trial.wanted) : NULL;

  why = why ?: check_session(&trial, r, changes);
  dc_set_free(&trial.wanted);
  return why;
}

static void
record_refusal(struct bgp_proto *p, const struct bgp_request *r, const char *why)
{
  if (r->dry_run || (r->verb > BGP_VERB_WITHDRAW))
    return;

  bgp_record_revision(p, &(struct dc_report) {
      .side = DC_LOCAL,
      .action = (r->verb == BGP_VERB_ADVERTISE) ? DC_ADVERTISE : DC_WITHDRAW,
      .outcome = DC_REFUSED,
      .key = r->key,
      .value = (r->has_value && (r->verb == BGP_VERB_ADVERTISE)) ? &r->value : NULL,
      .reason = why,
    }, &r->cause);
}

static struct bgp_result
resume(struct bgp_proto *p, const struct bgp_request *r)
{
  struct dc_session *s = bgp_sets(p);

  if (r->dry_run)
    return s->blocked ? BGP_RESULT(DONE, NULL) : BGP_RESULT(NOTHING, NULL);

  if (!dc_resume(s, current_time()))
    return BGP_RESULT(NOTHING, NULL);

  log(L_INFO "%s: Revisions resumed", p->p.name);
  bgp_dyn_notify(p);
  bgp_dyn_kick(p);
  return s->established ? poll_session(p, r) : BGP_RESULT(DONE, NULL);
}

static struct bgp_result
start(struct bgp_proto *p, const struct bgp_request *r)
{
  const char *why = bgp_request_check(r);
  bool changes = false;

  if (!why && bgp_is_dynamic(p))
    why = "it only accepts connections; name the sessions that it spawns";

  if (!why && (r->verb == BGP_VERB_RECONNECT))
    return bgp_request_reconnect(p, r);

  if (!why && !p->cf->dyn.enabled)
    why = "dynamic capabilities are not configured";

  if (!why && (r->verb == BGP_VERB_RESUME))
    return resume(p, r);

  why = why ?: try_request(p, r, &changes);
  if (why)
  {
    record_refusal(p, r, why);
    return BGP_RESULT(REFUSED, why);
  }

  bool dropped = !r->dry_run && bgp_want_requested(p, r);

  if (!changes)
    return (dropped && (r->verb == BGP_VERB_REVERT)) ? BGP_RESULT(DONE, NULL) : BGP_RESULT(NOTHING, NULL);

  if (!bgp_sets(p)->established)
    return BGP_RESULT(NEXT_OPEN, NULL);

  if (r->dry_run)
    return BGP_RESULT(DONE, NULL);

  bgp_dyn_start_now(p);
  return poll_session(p, r);
}

/* Whether the override that @r set is still there */
static bool
still_stands(struct bgp_proto *p, const struct bgp_request *r)
{
  const struct bgp_override *o = bgp_find_override(p, r->key);

  if (!o || ((o->action == DC_ADVERTISE) != (r->verb == BGP_VERB_ADVERTISE)))
    return false;

  return (r->verb == BGP_VERB_WITHDRAW) || ((o->has_value == r->has_value) && dc_value_equal(&o->value, &r->value));
}

static bool
same_cause(const struct bgp_cause *a, const struct bgp_cause *b)
{
  return (a->origin == b->origin) && !strcmp(a->script, b->script);
}

/* The next session may be up already by the time that the main loop looks. */
static bool
session_has_ended(struct bgp_proto *p, const struct bgp_request *r)
{
  return !bgp_dyn_conn(p) || (p->last_established != r->established);
}

/* What is wanted stays: a Nack can demand just this restart. */
static struct bgp_result
aborted(struct bgp_proto *p)
{
  const char *how = "";

  if ((p->last_error_class == BE_BGP_RX) || (p->last_error_class == BE_BGP_TX))
    how = tmp_sprintf(" (%s NOTIFICATION: %s)", (p->last_error_class == BE_BGP_RX) ? "received" : "sent",
		      bgp_error_dsc(p->last_error_code >> 16, p->last_error_code & 0xff));

  return BGP_RESULT(ABORTED, tmp_sprintf("the session ended%s; the next OPEN carries the change", how));
}

static const char *
why_stopped(struct bgp_proto *p, const struct dc_step *step)
{
  return bgp_sets(p)->blocked ?: bgp_instance_cause(p, step->key)->rejected ?: step->why;
}

/* For "revert" and "resume" */
static struct bgp_result
poll_all(struct bgp_proto *p, const struct bgp_request *r, const struct dc_plan *plan)
{
  struct bgp_result result = BGP_RESULT(DONE, NULL);

  DC_WALK_PLAN(plan, step)
  {
    if (step->optional)
      continue;

    if (step->state <= DC_STEP_LATER)
      return BGP_RESULT(PENDING, step->why);

    if (same_cause(&bgp_instance_cause(p, step->key)->latest, &r->cause))
      result = BGP_RESULT(NEXT_OPEN, why_stopped(p, step));
  }

  return result;
}

static bool
has_timed_out(const struct dc_session *s, const struct dc_step *step)
{
  const struct dc_revision *r = dc_local_revision(s, step->key);
  return r && ((r->state == DC_REVISION_OVERDUE) || (r->state == DC_REVISION_DISCARDED));
}

/* For "advertise" and "withdraw" */
static struct bgp_result
poll_one(struct bgp_proto *p, const struct bgp_request *r, const struct dc_plan *plan)
{
  const struct bgp_override *o = bgp_find_override(p, r->key);
  const struct dc_step *stopped = NULL;

  /* It is confirmed, so any step that is left belongs to a later change */
  if (!o->before)
    return BGP_RESULT(DONE, NULL);

  DC_WALK_PLAN(plan, step)
  {
    if (!concerns(step, r))
      continue;

    if (step->state <= DC_STEP_LATER)
      return BGP_RESULT(PENDING, step->why);

    if (!stopped || !has_timed_out(bgp_sets(p), stopped))
      stopped = step;
  }

  if (!stopped)
    return BGP_RESULT(DONE, NULL);

  /* The peer may have applied it, so the override stays */
  if (has_timed_out(bgp_sets(p), stopped))
    return BGP_RESULT(REFUSED, why_stopped(p, stopped));

  /* A Nack is in the history already */
  const char *nack = (stopped->state == DC_STEP_REJECTED) ? bgp_instance_cause(p, stopped->key)->rejected : NULL;
  const char *why = nack ?: stopped->why;

  if (!nack)
    record_refusal(p, r, why);

  /* If somebody else has since asked for the same, the override is theirs */
  if (same_cause(&o->cause, &r->cause))
    bgp_undo_override(p, r->key, why);

  return BGP_RESULT(REFUSED, why);
}

static struct bgp_result
poll_session(struct bgp_proto *p, const struct bgp_request *r)
{
  bool single = (r->verb <= BGP_VERB_WITHDRAW);
  struct dc_plan plan;

  if (r->verb == BGP_VERB_RECONNECT)
    return bgp_poll_reconnect(p, r);

  if (single && !still_stands(p, r))
    return BGP_RESULT(REFUSED, (p->managed ? bgp_instance_cause(p, r->key)->rejected : NULL) ?: "a later change has replaced it");

  if (session_has_ended(p, r))
    return aborted(p);

  dc_plan(bgp_sets(p), &plan);
  return single ? poll_one(p, r, &plan) : poll_all(p, r, &plan);
}

static struct bgp_result
poll_disk(struct bgp_proto *p, const struct bgp_request *r)
{
  enum bgp_saving saving = bgp_saving(r->unsaved);

  if ((saving == BGP_SAVING) && p->managed)
  {
    p->dyn->record->saved.awaited = true;
    return BGP_RESULT(PENDING, "the state file is being written");
  }

  if ((saving == BGP_NOT_SAVED) && (r->result != BGP_RESULT_REFUSED))
    return BGP_RESULT(ABORTED, tmp_sprintf("the change stands, but the state file lacks it: %s", bgp_saved_error()));

  return (struct bgp_result) { r->result, *r->why ? tmp_strdup(r->why) : NULL };
}

/* A refusal waits too, or a crash could bring back the override that it has undone. */
static struct bgp_result
once_saved(struct bgp_proto *p, struct bgp_request *r, struct bgp_result result)
{
  if ((result.code == BGP_RESULT_PENDING) || r->dry_run || (r->verb == BGP_VERB_RECONNECT) || !p->managed ||
      (bgp_saving(p->dyn->record->saved.change) == BGP_SAVED))
    return result;

  r->unsaved = p->dyn->record->saved.change;
  r->result = result.code;
  snprintf(r->why, sizeof r->why, "%s", result.why ?: "");
  return poll_disk(p, r);
}

struct bgp_result
bgp_revise(struct bgp_proto *p, struct bgp_request *r)
{
  ASSERT_MAIN_LOOP();
  ASSERT_HOLDS(&p->p);

  r->established = p->last_established;
  r->unsaved = 0;
  return once_saved(p, r, start(p, r));
}

struct bgp_result
bgp_revise_poll(struct bgp_proto *p, struct bgp_request *r)
{
  return r->unsaved ? poll_disk(p, r) : once_saved(p, r, poll_session(p, r));
}
