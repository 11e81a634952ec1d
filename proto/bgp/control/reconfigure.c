/*
 *	BIRD -- Carrying out a plan
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include "nest/mpls.h"
#include "proto/bgp/config/configured.h"
#include "proto/bgp/control/local.h"
#include "proto/bgp/control/reconfigure.h"
#include "proto/bgp/control/reload.h"
#include "proto/bgp/control/survey.h"
#include "proto/bgp/refresh/refresh.h"
#include "proto/bgp/session/lifecycle.h"
#include "proto/bgp/session/restart.h"
#include "proto/bgp/session/retire.h"
#include "proto/bgp/state/events.h"
#include "proto/bgp/state/lookup.h"
#include "proto/bgp/state/pending.h"
#include "proto/host/channel.h"
#include "proto/host/config.h"

/* In stock BIRD's words */
static void
log_obstacle(struct bgp_proto *p, const struct bgp_channel_plan *plan, const char *channel)
{
  static const char * const verbs[] = {
    [STEP_RECONFIGURE] = "reconfigure", [STEP_ADD] = "add", [STEP_REMOVE] = "remove", [STEP_RETIRE] = "remove",
  };

  if (plan->cost == COST_RESTART)
    log(L_INFO "Cannot %s channel %s.%s", verbs[plan->step], p->p.name, channel);
}

bool
bgp_dyn_plan(struct bgp_proto *p, const struct bgp_config *new, struct bgp_plan *plan)
{
  struct bgp_setting setting = {
    .soft = (reconfigure_type == RECONFIG_SOFT),
    .router_id = proto_get_router_id((struct proto_config *) &new->c),
    .name_is_read = p->cf->c.renamed && host_filters_read_names(new->c.global),
  };

  bgp_survey(p, new, &setting, plan);
  if (!plan->refused)
    return true;

  struct bgp_changes causes = bgp_plan_causes(plan);

  for (uint i = 0; i < DC_FAMILY_COUNT; i++)
    log_obstacle(p, &plan->channels[i], bgp_get_af_desc(dc_families[i].family)->name);

  log_obstacle(p, &plan->mpls, "mpls");
  bgp_record_fallback(p, new, COST_RESTART, &causes, plan->reason);
  return false;
}

static bool
reconfigure_channel(struct bgp_proto *p, struct bgp_channel *c, struct bgp_channel_config *new, const struct bgp_channel_plan *plan)
{
  struct channel *C = &c->c;

  /* The plan has left it to the fallback if the peer cannot be asked for its routes, and BIRD would refuse */
  if (c->refresh)
    host_channel_set_reloadable(c, true);

  bgp_reload_prepare(c, new, plan->reloads);

  bool done = proto_configure_channel(&p->p, &C, &new->c);

  if (c->refresh)
    host_channel_set_reloadable(c, bgp_refresh_can_ask(p));

  if (!done)
    return false;

  bgp_reload_start(c, plan->reloads);

  if (c->stale_time)
    c->stale_time = CLAMP(c->stale_time, new->min_llgr_time, new->max_llgr_time);

  mb_free(c->dyn.retired);
  c->dyn.retired = NULL;

  /* "show protocols all" follows the order of the configuration */
  if (p->cf->dyn.enabled || p->cf->dyn.reopens)
  {
    rem_node(&C->n);
    add_tail(&p->p.channels, &C->n);
  }

  return true;
}

static bool
take_step(struct bgp_proto *p, const struct bgp_plan *plan, u32 family, struct bgp_channel_config *new)
{
  struct bgp_channel *c = bgp_family_channel(p, family);
  const struct bgp_channel_plan *channel = &plan->channels[u32_log2(dc_family_bit(family))];
  enum bgp_channel_step step = channel->step;

  if (step == STEP_RECONFIGURE)
    return reconfigure_channel(p, c, new, channel);

  if (step == STEP_RETIRE)
    bgp_retire_channel(c);

  if ((step == STEP_REMOVE) || (step == STEP_REPLACE))
    bgp_remove_channel(&c->c);

  /* It starts when its family comes into force */
  if ((step == STEP_ADD) || (step == STEP_REPLACE))
    proto_add_channel(&p->p, &new->c)->disabled = 1;

  return true;
}

static bool
take_mpls_step(struct bgp_proto *p, struct bgp_config *new, enum bgp_channel_step step)
{
  struct channel_config *cf = proto_cf_mpls_channel(&new->c);

  switch (step)
  {
  case STEP_NONE:
    return true;

  case STEP_RETIRE:
    bgp_retire_mpls(p);
    return true;

  case STEP_ADD:
    SKIP_BACK(struct mpls_channel_config, c, cf)->rts = RTS_BGP;
    p->p.mpls_channel = proto_add_channel(&p->p, cf);
    channel_set_state(p->p.mpls_channel, CS_UP);
    return true;

  default:
    if (p->managed)
      p->dyn->mpls_retired = false;

    return proto_configure_mpls_channel(&p->p, &new->c, RTS_BGP);
  }
}

bool
bgp_dyn_configure_channels(struct bgp_proto *p, struct bgp_config *new, const struct bgp_plan *plan)
{
  struct bgp_channel_config *cc;

  ASSERT_DIE(!plan->refused);

  if (new->dyn.reopens)
    bgp_dyn_adopt(p);

  BGP_CF_WALK_CHANNELS(new, cc)
    if (!take_step(p, plan, cc->afi, cc))
      return false;

  if (!take_mpls_step(p, new, plan->mpls.step))
    return false;

  for (const struct dc_family *f = dc_families; f < dc_families + DC_FAMILY_COUNT; f++)
    if (!bgp_config_channel(new, f->family))
      take_step(p, plan, f->family, NULL);

  return true;
}

/* A peer that takes no revisions would have to be restarted for the change, and its stale routes would go. */
static void
take_back_open(struct bgp_proto *p, struct bgp_conn *conn)
{
  bool reopens = p->cf->dyn.reopens;

  /* Once it has our KEEPALIVE, the peer may count the session as up, and drop the routes that it keeps for us */
  if (reopens && (conn->state == BS_OPENSENT))
    bgp_conn_enter_idle_state(conn);
  else if (!reopens && ((conn->state == BS_OPENSENT) || (conn->state == BS_OPENCONFIRM)))
    bgp_error(conn, DC_CEASE, DC_CEASE_CONFIGURATION, NULL, 0);
}

static bool
changes_open(const struct bgp_plan *plan)
{
  BGP_WALK_OPTIONS(option)
    if (plan->options[option - bgp_options] && (option->effects & (EFFECT_REOPENS | EFFECT_NEXT_OPEN)))
      return true;

  return false;
}

static void
note_waiting(struct bgp_proto *p, const struct bgp_plan *plan)
{
  struct bgp_changes changes = {};

  /* The fallback tells of the others */
  BGP_WALK_OPTIONS(option)
    if ((option->effects & EFFECT_NEXT_OPEN) && (plan->options[option - bgp_options] == COST_WAIT))
      bgp_changes_set(&changes, option, true);

  if (!bgp_changes_empty(&changes) && (plan->cost == COST_WAIT))
    bgp_record_fallback(p, p->cf, COST_WAIT, &changes, BGP_WITH_NEXT_OPEN);
}

/* The session has what its configuration asks for and nothing else, so the same one again gives its loop nothing to do. */
static bool
is_at_rest(const struct bgp_proto *p)
{
  const struct bgp_dyn *d = p->dyn;
  const struct dc_session *s = bgp_sets(p);

  return d->conn && !d->refused && !d->give_up_at && EMPTY_LIST(d->record->overrides) && !s->blocked && !s->local &&
    bgp_changes_empty(&d->pending->due) && bgp_changes_empty(&d->pending->waiting) && dc_set_same(&s->wanted, &s->advertised);
}

void
bgp_dyn_reconfigured(struct bgp_proto *p, const struct bgp_config *old, const struct bgp_plan *plan)
{
  struct dc_set was_wanted = {};

  if (!p->managed)
    return;

  p->dyn->pending->router_id = proto_get_router_id((struct proto_config *) &p->cf->c);

  if ((plan->cost != COST_UNCHANGED) || !is_at_rest(p))
  {
    bgp_pending_add(p, plan);
    note_waiting(p, plan);
    dc_set_copy(&was_wanted, &bgp_sets(p)->wanted);
    bgp_dyn_load_config(p);
  }

  if (!p->conn && bgp_is_revisable(p, p->cf))
  {
    if (!dc_set_same(&was_wanted, &bgp_sets(p)->wanted) || (p->cf->dyn.reopens && changes_open(plan)))
    {
      take_back_open(p, &p->incoming_conn);
      take_back_open(p, &p->outgoing_conn);
    }

    bgp_dyn_review_stale(p);
  }

  bgp_apply_local(p, old, plan);

  /* The peer is restarting, or a write has failed since the plan was made */
  if (!p->conn)
    bgp_stop_retired(p);

  bgp_retire_tables(p);
  dc_set_free(&was_wanted);
  bgp_dyn_notify(p);
}
