/*
 *	BIRD -- Taking the facts about a session that a plan needs
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include "nest/iface.h"
#include "proto/bgp/config/compare.h"
#include "proto/bgp/config/configured.h"
#include "proto/bgp/control/reload.h"
#include "proto/bgp/control/survey.h"
#include "proto/bgp/refresh/orf.h"
#include "proto/bgp/session/caps.h"
#include "proto/bgp/session/fallback.h"
#include "proto/bgp/session/lifecycle.h"
#include "proto/bgp/session/reconciler.h"
#include "proto/bgp/session/reconnect.h"
#include "proto/bgp/session/retire.h"
#include "proto/bgp/state/connection.h"
#include "proto/bgp/state/lookup.h"
#include "proto/bgp/state/pending.h"
#include "proto/bgp/state/wanted.h"
#include "proto/host/channel.h"
#include "proto/host/labels.h"
#include "proto/host/loop.h"
#include "proto/host/sockets.h"
#include "proto/host/tables.h"

bool
bgp_is_revisable(const struct bgp_proto *p, const struct bgp_config *new)
{
  bool established = p->conn && (p->p.proto_state == PS_UP);
  bool peer_restarts = p->gr_active_num && (p->p.proto_state == PS_START);

  if (established || peer_restarts)
    return p->cf->dyn.enabled || new->dyn.reopens;

  return new->dyn.live && (p->p.proto_state == PS_START);
}

static const struct rtable_config *
config_of(const rtable *table)
{
  return table ? table->config : NULL;
}

static struct bgp_channel_facts
survey_channel(struct bgp_channel *c, bool mpls_changes)
{
  bool down = (c->c.channel_state == CS_DOWN);

  return (struct bgp_channel_facts) {
    .cf = c->cf,
    .up = (c->c.channel_state == CS_UP),
    .down = down,
    .retired = c->dyn.retired,
    .import_table = bgp_import_table_is_filled(c),
    .reloadable = c->c.reloadable,
    .sends_orf = bgp_orf_status(bgp_channel_proto(c), c->afi, DC_LOCAL).in_force,
    .has_filter_labels = mpls_changes && !down && host_filter_asked_for_labels(&c->c),
    .stale_time = c->stale_time,
    .table = config_of(c->c.table),
    .igp_table_ip4 = config_of(c->igp_table_ip4),
    .igp_table_ip6 = config_of(c->igp_table_ip6),
    .base_table = config_of(c->base_table),
  };
}

static struct bgp_mpls_facts
survey_mpls(struct bgp_proto *p, const struct channel_config *new)
{
  struct channel *C = p->p.mpls_channel;
  bool retired = p->managed && p->dyn->mpls_retired;

  if (!C)
    return (struct bgp_mpls_facts) {};

  return (struct bgp_mpls_facts) {
    .table = config_of(C->table),
    .down = (C->channel_state == CS_DOWN),
    .retired = retired,
    .stopped = retired && C->disabled,
    .labels_in_use = !new && bgp_labels_in_use(p),
    .fits = new && host_mpls_fits(C, new),
    .relabels = new && host_mpls_relabels(C, new),
  };
}

static bool
loses_interface(const struct bgp_conn *conn, const struct bgp_config *new)
{
  return new->ipatt && conn->sk && conn->sk->iface && !iface_patt_match(new->ipatt, conn->sk->iface, NULL);
}

static void
note_step(const struct dc_session *s, const struct dc_set *was_wanted, const struct bgp_config *new,
	  const struct dc_step *step, struct bgp_revision_facts *facts)
{
  bool stuck = (step->state == DC_STEP_STUCK) || !new->dyn.enabled;
  u32 bit = dc_capability_bit(step->key.code);
  u32 family = (step->key.code == DC_MULTIPROTOCOL) ? dc_family_bit(step->key.family) : 0;

  if (stuck && !bgp_step_is_mandatory(new, step) &&
      (step->optional || !bgp_is_worth_fallback(was_wanted, &s->wanted, step->key) || !bgp_step_needs_fallback(s, step)))
    return;

  facts->unaffected &= ~bit;
  facts->families_unaffected &= ~family;

  if (!stuck)
    return;

  facts->only_removals = (!facts->stuck || facts->only_removals) && bgp_removal_must_wait(s->data, step);
  facts->stuck |= bit;
  facts->families_stuck |= family;
  facts->cannot_wait |= bgp_step_is_mandatory(new, step);
  facts->why_stuck = facts->why_stuck ?: ((step->state == DC_STEP_STUCK) ? step->why : BGP_NO_REVISIONS);
}

/* Tries the new configuration on a copy of the session's sets. */
static void
survey_sets(struct bgp_proto *p, const struct bgp_conn *conn, const struct bgp_config *new, struct bgp_facts *facts)
{
  struct dc_session view = { .hooks = &bgp_dyn_hooks, .data = p, .settings.points = bgp_opened(p)->dyn.points };
  struct dc_plan plan;

  /* Only a managed session keeps sets, from when it is established */
  const struct dc_session *now = bgp_dyn_conn(p) ? bgp_sets(p) : &view;

  if (now == &view)
  {
    view.settings.dialect = bgp_opened(p)->dyn.dialect;
    bgp_wanted_under(p, p->cf, NULL, &view.wanted);
    bgp_dyn_read_opens(conn, &view);
  }

  struct dc_session trial = *now;

  trial.wanted = (struct dc_set) {};
  bgp_wanted_under(p, new, NULL, &trial.wanted);
  dc_plan(&trial, &plan);

  DC_WALK_PLAN(&plan, step)
    note_step(&trial, &now->wanted, new, step, &facts->revision);

  facts->why_not_graceful = bgp_why_not_graceful(&trial, new);
  facts->fails_requirements = bgp_config_has_requirements(new) && !bgp_dyn_meets_requirements(&trial, new);

  if (new->require_roles && (conn->remote_caps->role == BGP_ROLE_UNDEFINED))
    facts->why_routes_go = "the peer has no role";

  /* It matters only for a family that gets its channel back */
  struct bgp_channel_config *cc;

  BGP_CF_WALK_CHANNELS(new, cc)
    if (!bgp_config_channel(p->cf, cc->afi) && dc_family_in_force(&trial, cc->afi))
      facts->revision.families_in_force |= dc_family_bit(cc->afi);

  dc_set_free(&trial.wanted);
  dc_free(&view);
}

/* Those that bgp_dyn_review_stale() would drop, or that the peer keeps for us over a reconnect */
static const char *
why_stale_routes_go(struct bgp_proto *p, const struct bgp_config *new)
{
  struct bgp_channel *c;

  BGP_WALK_CHANNELS(p, c)
  {
    const struct bgp_channel_config *cc = c->gr_active ? bgp_config_channel(new, c->afi) : NULL;
    bool helps = (c->gr_active == BGP_GRS_LLGR) ? new->llgr_mode : new->gr_mode;

    if (cc && (!helps || (bgp_reconnecting(p) && c->cf->gr_able && !cc->gr_able)))
      return "the change turns graceful restart off";

    if (cc && bgp_reconnecting(p) && !(host_same_table(config_of(c->c.table), cc->c.table) && host_same_table(config_of(c->base_table), cc->base_table)))
      return "a channel cannot change its table in the middle of a reconnect";
  }

  return NULL;
}

/* What takes more than a look, and matters only if something changes */
static void
survey_connection(struct bgp_proto *p, const struct bgp_config *new, struct bgp_facts *facts)
{
  const struct bgp_conn *conn = bgp_confirmed_conn(p);

  facts->same_link = host_same_link(p, new);
  facts->revision.unaffected = facts->revision.families_unaffected = ~0u;

  if (!p->conn && new->dyn.reopens)
    facts->why_routes_go = why_stale_routes_go(p, new);

  if (!conn)
    return;

  facts->opened = bgp_opened(p);
  facts->opened_router_id = p->local_id;

  if (new->dyn.reopens || bgp_dyn_conn(p))
    survey_sets(p, conn, new, facts);

  /* While the peer is restarting, an OPEN that a change outdates is taken back */
  else if (p->conn || !p->gr_active_num || !facts->revisable)
    facts->fails_requirements = new->capabilities && !bgp_capabilities_suffice(new, conn->local_caps, conn->remote_caps, p->conn);

  facts->fails_requirements |= !host_times_suffice(conn, new);
}

static void
survey_filters(struct bgp_proto *p, const struct bgp_config *new, struct bgp_facts *facts)
{
  struct bgp_channel_config *cc;

  BGP_CF_WALK_CHANNELS(new, cc)
  {
    struct bgp_channel *c = bgp_family_channel(p, cc->afi);

    if (c && !c->dyn.retired)
      bgp_reload_survey(c, new, facts->channels[u32_log2(dc_family_bit(c->afi))].reloads);
  }
}

static bool
gains_a_channel(struct bgp_proto *p, const struct bgp_config *new)
{
  struct bgp_channel_config *cc;

  BGP_CF_WALK_CHANNELS(new, cc)
    if (!bgp_family_channel(p, cc->afi))
      return true;

  return false;
}

void
bgp_survey(struct bgp_proto *p, const struct bgp_config *new, const struct bgp_setting *setting, struct bgp_plan *plan)
{
  struct proto_config *pc = (struct proto_config *) &new->c;
  const struct channel_config *mpls = proto_cf_mpls_channel(pc);

  ASSERT_MAIN_LOOP();
  ASSERT_HOLDS(&p->p);

  struct bgp_facts facts = {
    .soft = setting->soft,
    .revisable = bgp_is_revisable(p, new),
    .route_refresh = p->route_refresh,
    .loses_interface = loses_interface(&p->incoming_conn, new) || loses_interface(&p->outgoing_conn, new),
    .name_is_read = setting->name_is_read,
    .peer_as = (p->conn || p->gr_active_num) ? p->remote_as : 0,
    .old_router_id = (p->managed ? p->dyn->pending->router_id : 0) ?: p->local_id,
    .new_router_id = setting->router_id,
    .old_hostname = p->hostname,
    .new_hostname = proto_get_hostname(pc),
    .mpls = survey_mpls(p, mpls),
  };

  struct bgp_channel *c;

  BGP_WALK_CHANNELS(p, c)
    facts.channels[u32_log2(dc_family_bit(c->afi))] = survey_channel(c, facts.revisable && (!mpls != !p->p.mpls_channel));

  /* Most sessions do not change, and for them this is all */
  if (!gains_a_channel(p, new))
  {
    bgp_plan(plan, p->cf, new, &facts);
    if (plan->cost == COST_UNCHANGED)
      return;
  }

  if (new->dyn.live && !setting->soft)
    survey_filters(p, new, &facts);

  survey_connection(p, new, &facts);
  bgp_plan(plan, p->cf, new, &facts);
}
