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

const char *
bgp_list_names(enum dc_topic topic)
{
  struct dc_text text = {};
  struct dc_name it;

  for (uint i = 0; dc_name_at(topic, i, &it); i++)
    dc_text_add(&text, "%s%s", i ? ", " : "", (topic == DC_TOPIC_CAPABILITY) ? dc_capability(it.number)->words : it.name);

  return tmp_strdup(text.data);
}

static const char *
parse_name(enum dc_topic topic, const char *given, u32 *out)
{
  struct dc_text text = {};
  struct dc_name found;

  if (dc_name_find(topic, given, &found))
  {
    *out = found.number;
    return NULL;
  }

  dc_text_escape(&text, cursor_over(given, strnlen(given, SYM_MAX_LEN)));
  return tmp_sprintf("unknown %s '%s'; valid are: %s", dc_topic_name(topic), text.data, bgp_list_names(topic));
}

static const char *
parse_accept(const char *names, struct dc_value *list)
{
  dc_list_add(list, DC_DYNAMIC);

  if (!strcmp(names, "all"))
    bgp_accept_all(list);
  else if (*names && (strcmp(names, "none") != 0))
    for (char *rest = tmp_strdup(names); rest; )
    {
      u32 code = 0;
      const char *error = parse_name(DC_TOPIC_CAPABILITY, strsep(&rest, ","), &code);

      if (error)
	return error;

      dc_list_add(list, code);
    }

  return NULL;
}

static const char *
parse_value(struct bgp_request *r, const struct dc_capability *row, const struct bgp_request_words *words)
{
  const struct { const void *given; enum dc_value_kind kind; const char *name; } parameters[] = {
    { words->time, DC_VALUE_TIME, "time" },
    { words->role, DC_VALUE_ROLE, "role" },
    { words->name, DC_VALUE_NAME, "name" },
    { words->direction, DC_VALUE_DIRECTION, "direction" },
    { words->accept, DC_VALUE_LIST, "accept" },
  };

  for (uint i = 0; i < ARRAY_SIZE(parameters); i++)
    if (parameters[i].given && (parameters[i].kind != row->kind))
      return tmp_sprintf("%s takes no %s", row->name, parameters[i].name);
    else if (parameters[i].given)
      r->has_value = true;

  if (words->time)
    r->value.number = ((*words->time < 0) || (*words->time > UINT32_MAX)) ? UINT32_MAX : *words->time;

  if (words->name)
  {
    r->value.length = strnlen(words->name, sizeof r->value.data);
    memcpy(r->value.data, words->name, r->value.length);
  }

  if (words->accept)
    return parse_accept(words->accept, &r->value);

  if (words->role)
    return parse_name(DC_TOPIC_ROLE, words->role, &r->value.number);

  if (row->kind != DC_VALUE_DIRECTION)
    return NULL;

  r->has_value = true;
  return parse_name(DC_TOPIC_DIRECTION, words->direction ?: dc_direction_name(DC_PATHS_BOTH), &r->value.number);
}

const char *
bgp_request_parse(struct bgp_request *r, const struct bgp_request_words *words)
{
  u32 code = 0, family = DC_WHOLE;
  const char *error = parse_name(DC_TOPIC_CAPABILITY, words->capability ?: "", &code);

  if (!error && words->family)
    error = parse_name(DC_TOPIC_FAMILY, words->family, &family);

  r->key = DC_KEY(code, family);
  r->value = (struct dc_value) {};
  r->has_value = false;

  return error ?: parse_value(r, dc_capability(code), words);
}

const char *
bgp_request_check(const struct bgp_request *r)
{
  if ((r->verb == BGP_VERB_RESUME) && (r->cause.origin == BGP_ORIGIN_SCRIPT))
    return "only the administrator may resume";

  if ((r->verb > BGP_VERB_WITHDRAW) && !r->key.code)
    return NULL;

  const struct dc_capability *row = dc_capability(r->key.code);
  bool takes_family = dc_takes_family(row);
  u32 max_time = dc_max_time(row);

  if (row->code == DC_POLICY_DISTRIBUTION)
    return "policy distribution can only be received: BIRD has no such family";

  if (takes_family && (r->key.family == DC_WHOLE) && (r->verb != BGP_VERB_REVERT))
    return tmp_sprintf("%s needs a family; valid are: %s", row->words, bgp_list_names(DC_TOPIC_FAMILY));

  if (!takes_family && (r->key.family != DC_WHOLE))
    return tmp_sprintf("%s takes no family", row->words);

  if ((row->code == DC_ENHANCED) && r->has_value)
    return "give the accept list to dynamic capabilities; it holds for both handshakes";

  if ((row->code == DC_EXTENDED_NEXT_HOP) && (r->key.family != DC_WHOLE) && (DC_AFI(r->key.family) != DC_AFI_IPV4))
    return "extended next hop is a capability of IPv4 families only";

  if ((row->kind == DC_VALUE_TIME) && (r->value.number > max_time))
    return tmp_sprintf("time must be in range 0-%u", max_time);

  if (r->value.length > DC_MAX_HOSTNAME)
    return tmp_sprintf("the name is too long: at most %u characters", DC_MAX_HOSTNAME);

  /* It would end the name early in our next OPEN */
  if ((row->kind == DC_VALUE_NAME) && memchr(r->value.data, 0, r->value.length))
    return "the name contains a zero octet";

  return NULL;
}

/* Why a capability that is to be advertised would be missing from @wanted, or pointless in it */
static const char *
why_void(struct bgp_proto *p, const struct bgp_request *r, const struct dc_set *wanted)
{
  bool missing = !dc_set_any(wanted, r->key);

  switch (r->key.code)
  {
  case DC_ROLE:
    return p->is_internal ? "an IBGP session has no role" : missing ? "no role is given or configured" : NULL;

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
