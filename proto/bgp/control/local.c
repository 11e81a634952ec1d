/*
 *	BIRD -- Applying the options that the peer takes no part in
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include "proto/bgp/control/local.h"
#include "proto/bgp/session/exchange.h"
#include "proto/bgp/session/held.h"
#include "proto/bgp/state/connection.h"
#include "proto/bgp/state/lookup.h"
#include "proto/bgp/state/pending.h"
#include "proto/host/channel.h"
#include "proto/host/config.h"
#include "proto/host/select.h"
#include "proto/host/sockets.h"
#include "proto/host/tables.h"

void
bgp_dyn_channel_reconfigure(struct bgp_channel *c, const struct bgp_channel_config *new, int *import_changed)
{
  if (!host_same_net(c->cf->c.out_subprefix, new->c.out_subprefix))
    host_export_everything(c);

  /* That also has BIRD subscribe to ROA changes anew, which it does only with an import table */
  if (new->c.in_keep != c->c.in_keep)
  {
    host_channel_set_keep(&c->c, new->c.in_keep);
    *import_changed = 1;
  }

  bgp_refresh_channel_reconfigure(c, new, import_changed);
}

static void
swap_igp_table(struct bgp_channel *c, rtable **table, const struct rtable_config *cf)
{
  /* Extended next hop may be in force although it is no longer configured */
  if (*table && !cf)
    cf = c->cf->spare_igp_table;

  rtable *next = cf ? cf->table : NULL;

  if ((next != *table) && (c->c.channel_state != CS_DOWN))
    host_swap_table(&bgp_channel_proto(c)->dyn->former_tables, *table, next);

  *table = next;
}

static void
apply_to_channel(struct bgp_proto *p, struct bgp_channel *c, uint effects, uint birds_effects)
{
  if (effects & EFFECT_RESOLVES)
  {
    swap_igp_table(c, &c->igp_table_ip4, c->cf->igp_table_ip4);
    swap_igp_table(c, &c->igp_table_ip6, c->cf->igp_table_ip6);
  }

  /* A channel that starts again does all the rest by itself */
  if (!bgp_channel_running(c))
    return;

  if (effects & EFFECT_SENDS)
    bgp_channel_find_next_hop(c);

  if ((effects & EFFECT_RECORDS) || (effects & ~birds_effects & EFFECT_SENDS))
    bgp_dyn_resend(c, BGP_RESEND_ALL);

  if ((effects & ~birds_effects & EFFECT_RECEIVES) && !bgp_refresh_will_ask(c))
    bgp_note_missing(p, c->afi, MISSING_THEIRS);
}

/* Whether the plan has anything that bears on the making of a connection */
static bool
changes_setup(const struct bgp_plan *plan)
{
  for (uint i = 0; i < DC_FAMILY_COUNT; i++)
    if (plan->families[i])
      return true;

  BGP_WALK_OPTIONS(option)
    if (plan->options[option - bgp_options] && (option->rule != KEEPS_ALWAYS))
      return true;

  return false;
}

void
bgp_apply_local(struct bgp_proto *p, const struct bgp_config *old, const struct bgp_plan *plan)
{
  const struct bgp_config *cf = p->cf;
  struct bgp_channel *c;

  p->rs_client = cf->rs_client;
  p->rr_client = cf->rr_client;
  p->rr_cluster_id = cf->rr_client ? (cf->rr_cluster_id ?: p->dyn->pending->router_id) : 0;
  p->p.vrf = cf->c.vrf;

  if (plan->effects & EFFECT_LISTENS)
    host_listen_anew(p, old);

  if (plan->effects & EFFECT_CONNECTS)
    host_connections_follow(p, old);

  /* As the restart in stock BIRD would have, and the change may be the cure for the last error */
  if (cf->dyn.live && !p->conn && changes_setup(plan))
    host_connect_soon(p);

  BGP_WALK_CHANNELS(p, c)
  {
    const struct bgp_channel_plan *channel = &plan->channels[u32_log2(dc_family_bit(c->afi))];

    bgp_held_reconfigured(c);

    if (!c->dyn.retired)
      apply_to_channel(p, c, plan->effects | channel->effects, channel->birds_effects);
  }

  if (plan->effects & (EFFECT_SELECTS | EFFECT_REGROUPS))
    host_revisit_routes(p, (plan->effects & EFFECT_REGROUPS) ? HOST_REGROUP : HOST_SELECT);

  if (plan->effects & EFFECT_ANNOUNCES)
    host_revisit_routes(p, HOST_ANNOUNCE);
}
