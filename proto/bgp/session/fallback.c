/*
 *	BIRD -- Changes that the connection cannot take
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include "proto/bgp/config/configured.h"
#include "proto/bgp/session/fallback.h"
#include "proto/bgp/session/reconnect.h"
#include "proto/bgp/state/connection.h"
#include "proto/bgp/state/events.h"
#include "proto/bgp/state/pending.h"
#include "proto/bgp/state/wanted.h"

static void
record_step(struct bgp_proto *p, const struct dc_step *step, enum dc_outcome outcome)
{
  const struct dc_value *wanted = dc_set_any(&bgp_sets(p)->wanted, step->key);

  bgp_record_revision(p, &(struct dc_report) {
      .side = DC_LOCAL,
      .action = wanted ? DC_ADVERTISE : DC_WITHDRAW,
      .outcome = outcome,
      .key = step->key,
      .value = wanted,
      .reason = step->why,
    }, &bgp_instance_cause(p, step->key)->latest);
}

static bool
plan_concerns(const struct dc_plan *plan, struct dc_key key)
{
  DC_WALK_PLAN(plan, step)
    if (dc_key_overlaps(step->key, key))
      return true;

  return false;
}

void
bgp_dyn_restart(struct bgp_proto *p)
{
  log(L_INFO "Restarting protocol %s", p->p.name);
  bgp_store_error(p, NULL, BE_MAN_DOWN, 0);
  bgp_stop(p, DC_CEASE_CONFIGURATION, NULL, 0);
}

/* Stock BIRD, too, keeps the session when it loses a channel that the peer lacks. */
bool
bgp_step_needs_fallback(const struct dc_session *s, const struct dc_step *step)
{
  return (step->key.code != DC_MULTIPROTOCOL) || (step->action == DC_ADVERTISE) || dc_family_in_force(s, step->key.family);
}

bool
bgp_step_is_mandatory(const struct bgp_config *cf, const struct dc_step *step)
{
  const struct bgp_channel_config *cc = (step->key.code == DC_MULTIPROTOCOL) ? bgp_config_channel(cf, step->key.family) : NULL;

  return cc && cc->mandatory && (step->action == DC_ADVERTISE);
}

static bool
is_stuck(const struct dc_step *step)
{
  return (step->state == DC_STEP_STUCK) && !step->optional;
}

static bool
is_due(struct bgp_proto *p, const struct dc_step *step)
{
  return is_stuck(step) && (bgp_step_is_mandatory(p->cf, step) ||
			    (bgp_instance_cause(p, step->key)->may_restart && bgp_step_needs_fallback(bgp_sets(p), step)));
}

/* COST_UNCHANGED if nothing is due */
static enum bgp_cost
choose(struct bgp_proto *p, const struct dc_plan *plan, const char **reason)
{
  bool can_wait = true, only_removals = !p->dyn->pending->why_due;

  *reason = p->dyn->pending->why_due;

  DC_WALK_PLAN(plan, step)
    if (is_due(p, step))
    {
      *reason = *reason ?: step->why;
      can_wait &= !bgp_step_is_mandatory(p->cf, step);
      only_removals &= bgp_removal_must_wait(p, step);
    }

  if (!*reason)
    return COST_UNCHANGED;

  enum bgp_fallback fallback = p->dyn->pending->fallback ?: p->cf->dyn.fallback;
  enum bgp_cost cost = bgp_fallback_cost(fallback, bgp_why_not_graceful(bgp_sets(p), p->cf), can_wait, reason);

  if ((cost != COST_GRACEFUL) || !only_removals)
    return cost;

  *reason = BGP_FAMILY_STAYS;
  return COST_WAIT;
}

static void
record_steps(struct bgp_proto *p, const struct dc_plan *plan, enum bgp_cost cost)
{
  DC_WALK_PLAN(plan, step)
  {
    if (!is_stuck(step))
      continue;

    struct bgp_instance_cause *entry = bgp_instance_cause(p, step->key);

    /* A revision that timed out has told its own story */
    if ((cost > COST_WAIT) && is_due(p, step))
      record_step(p, step, bgp_fallback_outcome(cost));
    else if (!entry->told_waiting && !dc_local_revision(bgp_sets(p), step->key) && (cost != COST_GRACEFUL))
      record_step(p, step, DC_WAITING);

    entry->may_restart = false;
    entry->told_waiting = true;
  }
}

/* Whether birdc or a script has asked for a reconnect that can still be had */
static bool
reconnect_is_due(struct bgp_proto *p)
{
  struct bgp_dyn_conn *d = p->dyn->conn;

  if (bgp_reconnect_is_requested(d) && bgp_why_not_graceful(bgp_sets(p), p->cf))
    d->reconnect_for = (struct bgp_cause) {};

  return bgp_reconnect_is_requested(d);
}

bool
bgp_dyn_fall_back(struct bgp_proto *p, const struct dc_plan *plan)
{
  struct bgp_pending *pending = p->dyn->pending;
  struct bgp_instance_cause *entry;
  const char *reason;

  WALK_LIST(entry, p->dyn->record->causes)
    if (!plan_concerns(plan, entry->key))
      entry->may_restart = entry->told_waiting = false;

  enum bgp_cost cost = choose(p, plan, &reason);

  if ((cost == COST_GRACEFUL) && bgp_reconnect_must_wait(p))
    return true;

  if (p->cf->dyn.enabled)
    record_steps(p, plan, cost);
  else
    WALK_LIST(entry, p->dyn->record->causes)
      entry->may_restart = false;

  if (cost)
    bgp_record_fallback(p, p->cf, cost, &pending->due, reason);

  bgp_pending_done(p);

  if ((cost <= COST_WAIT) && reconnect_is_due(p) && !bgp_reconnect_must_wait(p))
  {
    bgp_record_reconnect(p, &p->dyn->conn->reconnect_for);
    cost = COST_GRACEFUL;
  }

  if (cost == COST_GRACEFUL)
    bgp_reconnect(p);
  else if (cost == COST_RESTART)
    bgp_dyn_restart(p);

  return cost <= COST_WAIT;
}
