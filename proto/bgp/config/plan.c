/*
 *	BIRD -- What a change of configuration does to a BGP session
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * Each option that differs costs what its row says, if the session is one that the
 * row's rule keeps. What needs a new OPEN, or routes that the peer cannot be asked
 * for, costs what the fallback makes of it. Channels that come or go, and the MPLS
 * channel, have no rows.
 */

#include "proto/bgp/config/configured.h"
#include "proto/bgp/config/mpls.h"
#include "proto/bgp/config/plan.h"
#include "proto/bgp/config/rules.h"

#define ON_ROUTES (EFFECT_FILTERS | EFFECT_RECEIVES | EFFECT_MAY_RECEIVE | EFFECT_SENDS | EFFECT_SELECTS | EFFECT_REGROUPS | \
		   EFFECT_ANNOUNCES | EFFECT_RECORDS | EFFECT_EXPORTS_ANEW | EFFECT_REBUILDS | EFFECT_NARROWS)

#define ON_IMPORT (EFFECT_FILTERS | EFFECT_RECEIVES | EFFECT_REBUILDS)
#define ON_EXPORT (EFFECT_SENDS | EFFECT_RECORDS | EFFECT_EXPORTS_ANEW | EFFECT_REBUILDS)

#define NO_REFRESH "the peer has no route refresh"
#define OTHER_OPTIONS "other options reload them too"

static enum bgp_cost
charge(struct bgp_plan *plan, enum bgp_cost cost, const char *reason)
{
  if (cost > plan->cost)
  {
    plan->cost = cost;
    plan->reason = (cost >= COST_WAIT) ? reason : NULL;
  }

  return cost;
}

static enum bgp_cost
refuse(struct bgp_plan *plan, const char *reason)
{
  plan->refused = true;
  return charge(plan, COST_RESTART, reason);
}

enum bgp_cost
bgp_fallback_cost(enum bgp_fallback fallback, const char *why_not_graceful, bool can_wait, const char **reason)
{
  bool waits = can_wait && ((fallback == FALLBACK_WAIT) || (fallback == FALLBACK_GRACEFUL_ELSE_WAIT));

  if ((fallback == FALLBACK_GRACEFUL) || (fallback == FALLBACK_GRACEFUL_ELSE_WAIT))
  {
    if (!why_not_graceful)
      return COST_GRACEFUL;

    *reason = why_not_graceful;
  }

  return waits ? COST_WAIT : COST_RESTART;
}

static enum bgp_cost
fall_back(struct bgp_plan *plan, const struct bgp_comparison *cmp, const char *reason, bool can_wait)
{
  enum bgp_cost cost = bgp_fallback_cost(cmp->new->dyn.fallback, cmp->facts->why_not_graceful, can_wait, &reason);

  plan->falls_back = true;
  return charge(plan, cost, reason);
}

/* For a change that nothing but a new connection can carry */
static enum bgp_cost
reopen(struct bgp_plan *plan, const struct bgp_comparison *cmp, const char *reason, bool can_wait)
{
  if (!cmp->new->dyn.reopens || !cmp->facts->revisable)
    return refuse(plan, reason);

  enum bgp_cost cost = fall_back(plan, cmp, reason, can_wait);

  plan->refused |= (cost == COST_RESTART);
  plan->why_reopen = plan->why_reopen ?: reason;
  return cost;
}

static enum bgp_cost
revise(struct bgp_plan *plan, const struct bgp_comparison *cmp, bool unaffected, bool stuck)
{
  const struct bgp_revision_facts *revision = &cmp->facts->revision;

  if (!stuck)
    return charge(plan, (unaffected || !cmp->facts->revisable) ? COST_LIVE : COST_REVISE, NULL);

  const char *reason = revision->why_stuck;
  enum bgp_cost cost = bgp_fallback_cost(cmp->new->dyn.fallback, cmp->facts->why_not_graceful, !revision->cannot_wait, &reason);

  plan->falls_back = true;

  if ((cost == COST_GRACEFUL) && revision->only_removals)
    return charge(plan, COST_WAIT, BGP_FAMILY_STAYS);

  /* A session with dynamic capabilities restarts by itself, and records each capability that made it */
  plan->refused |= (cost == COST_RESTART) && !cmp->old->dyn.enabled;
  return charge(plan, cost, reason);
}

static uint
effects_of(const struct bgp_option *option, const struct bgp_comparison *cmp)
{
  const struct bgp_config *new = cmp->new;
  bool interior = bgp_config_is_interior(new);

  if ((option->type == OPTION_NAME) && !cmp->facts->name_is_read)
    return 0;

  if ((option->type == OPTION_ORF_SET) && !(cmp->channel && cmp->channel->sends_orf))
    return 0;

  /* It is the cluster ID too */
  if ((option->type == OPTION_ROUTER_ID) && new->rr_client && !new->rr_cluster_id)
    return option->effects | EFFECT_SENDS | EFFECT_ANNOUNCES;

  return option->effects | (((option->effects & EFFECT_SENDS_INTERIOR) && interior) ? EFFECT_SENDS : 0);
}

/* BIRD sees to the effects of what it can change by itself, unless the reconfiguration is soft. */
static bool
is_birds(const struct bgp_option *option)
{
  return (option->rule == KEEPS_ALWAYS) || (option->rule == KEEPS_IF_STILL_MANAGED);
}

static bool
reloads(const struct bgp_option *option, const struct bgp_comparison *cmp)
{
  if (cmp->channel)
    return cmp->channel->up && !(cmp->facts->soft && is_birds(option));

  for (uint i = 0; i < DC_FAMILY_COUNT; i++)
    if (cmp->facts->channels[i].up)
      return true;

  return false;
}

static bool
can_get_routes(const struct bgp_option *option, uint effects, const struct bgp_comparison *cmp)
{
  if (!(effects & (EFFECT_FILTERS | EFFECT_RECEIVES)))
    return true;

  if (!cmp->channel || !is_birds(option))
    return !reloads(option, cmp) || cmp->facts->route_refresh;

  /* An import table holds the routes as they were derived, so it serves only a new filter */
  if (cmp->channel->import_table)
    return !(effects & EFFECT_RECEIVES) || cmp->facts->route_refresh || (cmp->new->dyn.reopens && !cmp->channel->up);

  return !reloads(option, cmp) || cmp->channel->reloadable;
}

/* Without a connection, or if an earlier change is taken back, there is nothing to wait for. */
static bool
needs_open(const struct bgp_option *option, const struct bgp_comparison *cmp)
{
  return cmp->facts->opened && !bgp_option_is_in_force(option, cmp);
}

/* @obstacle is why the option's rule fails, or NULL. */
static enum bgp_cost
cost_of_option(struct bgp_plan *plan, const struct bgp_option *option, const struct bgp_comparison *cmp, const char *obstacle)
{
  const struct bgp_revision_facts *revision = &cmp->facts->revision;
  uint effects = effects_of(option, cmp);
  bool reopens = (effects & EFFECT_REOPENS) && cmp->new->dyn.reopens && cmp->facts->revisable;

  if (obstacle && !reopens)
    return refuse(plan, obstacle);

  if (obstacle && needs_open(option, cmp))
    return reopen(plan, cmp, obstacle, true);

  /* A channel that is flushed would stay empty until the next OPEN */
  if (!can_get_routes(option, effects, cmp))
    return reopen(plan, cmp, NO_REFRESH, !(effects & EFFECT_REBUILDS));

  if ((effects & EFFECT_NEXT_OPEN) && needs_open(option, cmp))
    return charge(plan, COST_WAIT, BGP_WITH_NEXT_OPEN);

  if (effects & EFFECT_REVISES)
  {
    u32 bit = dc_capability_bit(option->capability);
    return revise(plan, cmp, revision->unaffected & bit, revision->stuck & bit);
  }

  return charge(plan, ((effects & ON_ROUTES) && reloads(option, cmp)) ? COST_REFRESH : COST_LIVE, NULL);
}

/* A channel that is down has no state to keep, and can be replaced instead of changed. */
static bool
replaces_channel(const struct bgp_option *option, const struct bgp_comparison *cmp, const char *obstacle)
{
  return cmp->channel && cmp->channel->down && cmp->facts->revisable &&
    (obstacle || (option->rule >= KEEPS_IF_LIVE) || !can_get_routes(option, option->effects, cmp));
}

static void
note_cost(struct bgp_plan *plan, struct bgp_channel_plan *channel, const struct bgp_option *option, enum bgp_cost cost)
{
  u8 *entry = &plan->options[option - bgp_options];

  *entry = MAX(*entry, cost);
  channel->cost = MAX(channel->cost, cost);
}

/* A direction that is reloaded anyway takes its new filter along. */
static void
plan_reloads(const struct bgp_plan *plan, const struct bgp_comparison *cmp, struct host_reload *reloads)
{
  struct host_reload *import = &reloads[HOST_IMPORT], *export = &reloads[HOST_EXPORT];
  uint others = plan->effects;

  memcpy(reloads, cmp->channel->reloads, sizeof cmp->channel->reloads);

  if (!host_reload_is_partial(import) && !host_reload_is_partial(export))
    return;

  BGP_WALK_OPTIONS(option)
    if (option->of_channel && (option->type != OPTION_FILTER) && bgp_option_differs(option, cmp))
      others |= effects_of(option, cmp);

  /* BIRD subscribes to ROA changes anew */
  if (cmp->channel->cf->c.rpki_reload != cmp->new_channel->c.rpki_reload)
    others |= EFFECT_FILTERS;

  if (host_reload_is_partial(export) && (others & ON_EXPORT))
    *export = host_reload_all(OTHER_OPTIONS);

  if (host_reload_is_partial(import) && (others & ON_IMPORT))
    *import = host_reload_all(OTHER_OPTIONS);

  if (host_reload_is_partial(import) && cmp->channel->import_table && ((export->method == RELOAD_ALL) || (others & ON_EXPORT)))
    *import = host_reload_all("BIRD reloads an import table along with the export");
}

/* What the option reloads if it is a filter that needs less than all routes, or NULL */
static const struct host_reload *
partial_reload(const struct bgp_option *option, const struct host_reload *reloads)
{
  const struct host_reload *reload = &reloads[(option->effects & EFFECT_FILTERS) ? HOST_IMPORT : HOST_EXPORT];

  return ((option->type == OPTION_FILTER) && host_reload_is_partial(reload)) ? reload : NULL;
}

/* Enters the options of the protocol, or of one channel. */
static struct bgp_channel_plan
plan_options(struct bgp_plan *plan, const struct bgp_comparison *cmp)
{
  struct bgp_channel_plan result = { STEP_RECONFIGURE };

  if (cmp->channel)
    plan_reloads(plan, cmp, result.reloads);

  BGP_WALK_OPTIONS(option)
  {
    if (option->of_channel != !!cmp->channel)
      continue;

    const struct host_reload *partial = partial_reload(option, result.reloads);

    if (partial)
    {
      note_cost(plan, &result, option, charge(plan, (partial->method == RELOAD_NOTHING) ? COST_LIVE : COST_REFRESH, NULL));
      continue;
    }

    if (!bgp_option_differs(option, cmp))
      continue;

    const char *obstacle = bgp_why_rule_fails(option->rule, cmp);
    bool replaces = replaces_channel(option, cmp, obstacle);

    note_cost(plan, &result, option, replaces ? charge(plan, COST_LIVE, NULL) : cost_of_option(plan, option, cmp, obstacle));

    if (replaces)
      result.step = STEP_REPLACE;
    else if (!is_birds(option))
      result.effects |= effects_of(option, cmp);
    else if (!cmp->facts->soft)
      result.birds_effects |= option->effects;
  }

  return result;
}

/* A family comes or goes, which only a revisable session can take. */
static struct bgp_channel_plan
plan_family(struct bgp_plan *plan, const struct bgp_comparison *cmp, enum bgp_channel_step step)
{
  const struct bgp_facts *facts = cmp->facts;
  u32 bit = 1u << (cmp->channel - facts->channels);
  const char *obstacle = bgp_why_rule_fails(KEEPS_IF_REVISABLE, cmp);
  bool unaffected = facts->revision.families_unaffected & bit;
  enum bgp_cost cost = obstacle ? refuse(plan, obstacle) : revise(plan, cmp, unaffected, facts->revision.families_stuck & bit);

  /* It has been in force all the while, without a channel to take its routes */
  if (!obstacle && unaffected && (facts->revision.families_in_force & bit) && cmp->new_channel && !cmp->new_channel->standby)
  {
    if (facts->route_refresh)
      cost = charge(plan, COST_REFRESH, NULL);
    else
      cost = (cmp->new->dyn.reopens ? reopen : fall_back)(plan, cmp, NO_REFRESH, true);
  }

  plan->families[cmp->channel - facts->channels] = cost;
  return (struct bgp_channel_plan) { step, cost };
}

static struct bgp_channel_plan
plan_removal(struct bgp_plan *plan, const struct bgp_comparison *cmp)
{
  const struct bgp_channel_facts *c = cmp->channel;
  bool revisable = cmp->facts->revisable;

  /* It is leaving already. Retiring it again renews its time, and notes the tables that are deleted now. */
  if (c->retired && !revisable)
    return (struct bgp_channel_plan) { STEP_NONE };

  if (c->retired)
    return (struct bgp_channel_plan) { c->down ? STEP_REMOVE : STEP_RETIRE };

  if (c->down && !revisable)
  {
    plan->families[c - cmp->facts->channels] = charge(plan, COST_LIVE, NULL);
    return (struct bgp_channel_plan) { STEP_REMOVE, COST_LIVE };
  }

  return plan_family(plan, cmp, c->down ? STEP_REMOVE : STEP_RETIRE);
}

static struct bgp_channel_plan
plan_channel(struct bgp_plan *plan, const struct bgp_comparison *cmp)
{
  if (!cmp->channel->cf)
    return cmp->new_channel ? plan_family(plan, cmp, STEP_ADD) : (struct bgp_channel_plan) { STEP_NONE };

  if (!cmp->new_channel)
    return plan_removal(plan, cmp);

  enum bgp_cost return_cost = cmp->channel->retired ? plan_family(plan, cmp, STEP_RECONFIGURE).cost : COST_UNCHANGED;
  struct bgp_channel_plan result = plan_options(plan, cmp);

  result.cost = MAX(result.cost, return_cost);
  return result;
}

void
bgp_plan(struct bgp_plan *plan, const struct bgp_config *old, const struct bgp_config *new, const struct bgp_facts *facts)
{
  struct bgp_comparison cmp = { .old = old, .new = new, .facts = facts };

  *plan = (struct bgp_plan) {};
  plan->effects = plan_options(plan, &cmp).effects;

  plan->mpls = bgp_plan_mpls(&cmp);
  plan->refused |= (charge(plan, plan->mpls.cost, "routes cannot gain or lose their labels in place") == COST_RESTART);

  for (uint i = 0; i < DC_FAMILY_COUNT; i++)
  {
    cmp.channel = &facts->channels[i];
    cmp.new_channel = bgp_config_channel(new, dc_families[i].family);
    plan->channels[i] = plan_channel(plan, &cmp);
  }

  /* The capabilities that a new channel brings have no rows of their own */
  if (facts->revision.stuck)
    revise(plan, &cmp, false, true);

  /* A channel may take the last of our options with it */
  const char *obstacle = bgp_why_rule_fails(KEEPS_IF_STILL_MANAGED, &cmp);
  if (obstacle)
    refuse(plan, obstacle);

  if (facts->fails_requirements)
    refuse(plan, "the session would fail its 'require', 'mandatory' or 'min' options");

  if (facts->why_routes_go && new->dyn.reopens)
    refuse(plan, facts->why_routes_go);
  else if (facts->why_routes_go)
    charge(plan, COST_RESTART, facts->why_routes_go);
}
