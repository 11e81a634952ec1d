/*
 *	BIRD -- Dynamic capabilities: channels that outlive their configuration
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include "filter/filter.h"
#include "proto/bgp/session/family.h"
#include "proto/bgp/session/held.h"
#include "proto/bgp/session/retire.h"
#include "proto/bgp/state/connection.h"
#include "proto/bgp/state/lookup.h"
#include "proto/bgp/state/pending.h"
#include "proto/host/channel.h"
#include "proto/host/labels.h"
#include "proto/host/loop.h"
#include "proto/host/tables.h"

#define REAP_INTERVAL	(50 MS)
#define LONGEST_HOLD_UP	(30 S)		/* Of the next "configure", or of a shutdown */

bool
bgp_labels_in_use(struct bgp_proto *p)
{
  struct bgp_channel *c;

  BGP_WALK_CHANNELS(p, c)
    if (c->desc->mpls && (c->c.channel_state != CS_DOWN))
      return true;

  return host_labels_in_use(p->p.mpls_channel);
}

static void
stop_retired_mpls(struct bgp_proto *p)
{
  struct channel *C = p->p.mpls_channel;

  if (!p->dyn->mpls_retired)
    return;

  ASSERT_DIE(C);
  C->disabled = 1;

  if ((C->channel_state != CS_DOWN) && (C->channel_state != CS_STOP))
    channel_set_state(C, CS_STOP);
}

/* A route finds its label through p->mpls_channel, and the channel cannot stop until all have been given back. */
void
bgp_detach_mpls(struct bgp_proto *p)
{
  if (!p->dyn->mpls_retired || bgp_labels_in_use(p))
    return;

  stop_retired_mpls(p);
  p->p.mpls_channel = NULL;
  p->dyn->mpls_retired = false;
}

void
bgp_stop_retired(struct bgp_proto *p)
{
  struct bgp_channel *c;

  BGP_WALK_CHANNELS(p, c)
    if (c->dyn.retired || bgp_family_has_other_tables(c))
      bgp_family_stop(c);

  stop_retired_mpls(p);
}

bool
bgp_holds_up_config(struct bgp_proto *p)
{
  struct bgp_channel *c;
  bool holds = false, draining = false;

  if (!p->dyn->give_up_at || (current_time() < p->dyn->give_up_at))
    return false;

  /* Once its withdrawals are written, a channel needs nothing more of the peer */
  BGP_WALK_CHANNELS(p, c)
    if (c->dyn.retired && c->dyn.retired->obstacle && (c->c.channel_state != CS_DOWN))
    {
      draining = true;
      holds |= bgp_channel_running(c) && (c->dyn.state <= FAMILY_WITHDRAWING);
    }

  return holds || host_former_tables_hold_up(&p->dyn->former_tables) || (!draining && p->dyn->mpls_retired && bgp_labels_in_use(p));
}

static void
let_go(struct bgp_proto *p, struct bgp_channel *c)
{
  mb_free(c->dyn.retired);

  if (!c->dyn.held)
    return;

  /* It goes in the middle of a rebuild, and no other channel can withdraw what the peer has from it */
  bgp_held_free(c);
  bgp_changes_add_family(&p->dyn->pending->due, c->afi);
  p->dyn->pending->why_due = "the channel was removed while it changed its table";
  bgp_dyn_kick(p);
}

void
bgp_remove_channel(struct channel *C)
{
  ASSERT_MAIN_LOOP();

  if (C->class == &channel_bgp)
    let_go(SKIP_BACK(struct bgp_proto, p, C->proto), SKIP_BACK(struct bgp_channel, c, C));

  proto_remove_channel(C->proto, C);
}

static bool
is_retired(struct bgp_proto *p, struct channel *C)
{
  if (C->class == &channel_bgp)
    return SKIP_BACK(struct bgp_channel, c, C)->dyn.retired;

  return (C->net_type == NET_MPLS) && (p->dyn->mpls_retired || (C != p->p.mpls_channel));
}

/* Returns whether any is left. */
static bool
remove_retired(struct bgp_proto *p)
{
  struct channel *C, *next;
  bool left = false;

  WALK_LIST_DELSAFE(C, next, p->p.channels)
  {
    if (!is_retired(p, C))
      continue;

    if ((C->channel_state == CS_DOWN) && (C != p->p.mpls_channel) && !host_channels_are_shown())
      bgp_remove_channel(C);
    else
      left = true;
  }

  return left;
}

/* The peer is restarting, which may take days (RFC 9494), and its stale routes have their next hops in a deleted table. */
static void
drop_stale_routes(struct bgp_proto *p)
{
  struct bgp_channel *c;

  BGP_WALK_CHANNELS(p, c)
    if (c->gr_active)
      bgp_family_stop(c);
}

static void
reap(timer *t)
{
  struct bgp_proto *p = t->data;

  HOST_LOCKED(&p->p)
  {
    bgp_detach_mpls(p);

    host_former_tables_reap(&p->dyn->former_tables);

    if (remove_retired(p) || host_former_tables_hold_up(&p->dyn->former_tables))
      tm_start(t, REAP_INTERVAL);
    else
      p->dyn->give_up_at = 0;

    if (bgp_holds_up_config(p) && p->conn)
      bgp_dyn_kick(p);
    else if (bgp_holds_up_config(p) && host_former_tables_hold_up(&p->dyn->former_tables))
      drop_stale_routes(p);
  }
}

static void
start_reaper(struct bgp_proto *p)
{
  ASSERT_MAIN_LOOP();

  p->dyn->reaper.hook = reap;
  p->dyn->reaper.data = p;
  p->dyn->give_up_at = current_time() + MIN(bgp_sets(p)->settings.timeout, LONGEST_HOLD_UP);
  tm_start(&p->dyn->reaper, REAP_INTERVAL);
}

void
bgp_retire_tables(struct bgp_proto *p)
{
  if (host_former_tables_hold_up(&p->dyn->former_tables))
    start_reaper(p);
}

static bool
deletes_a_table(struct config *old)
{
  struct rtable_config *tc;

  WALK_LIST(tc, old->tables)
  {
    const struct symbol *sym = cf_find_symbol(host_config(), tc->name);
    if (!sym || (sym->class != SYM_TABLE) || (sym->table->table != tc->table))
      return true;
  }

  return false;
}

/* A filter's code belongs to the configuration. What it might have passed is missing if the channel is put back. */
static const struct filter *
stand_in(struct bgp_channel *c, const struct filter *filter)
{
  if ((filter == FILTER_ACCEPT) || (filter == FILTER_REJECT))
    return filter;

  bgp_note_missing(bgp_channel_proto(c), c->afi, MISSING_BOTH);
  return FILTER_REJECT;
}

/* Leaves the channel no pointer into the configuration. */
static void
copy_config(struct bgp_channel *c, struct bgp_retired *r)
{
  struct bgp_channel_config *cf = &r->cf;

  *cf = *c->cf;
  c->cf = cf;

  cf->c.n = (node) {};
  cf->c.parent = NULL;
  cf->c.table = cf->igp_table_ip4 = cf->igp_table_ip6 = cf->spare_igp_table = cf->base_table = NULL;
  cf->rpki_refresh = 0;
  cf->orf.set = NULL;
  cf->c.in_filter = c->c.in_filter = stand_in(c, c->c.in_filter);
  cf->c.out_filter = c->c.out_filter = stand_in(c, c->c.out_filter);

  if (cf->c.out_subprefix)
  {
    net_copy(&r->subprefix.n, cf->c.out_subprefix);
    cf->c.out_subprefix = &r->subprefix.n;
    host_export_move_subprefix(c, cf->c.out_subprefix);
  }
}

void
bgp_retire_channel(struct bgp_channel *c)
{
  struct bgp_proto *p = bgp_channel_proto(c);

  if (!c->dyn.retired)
  {
    c->dyn.retired = mb_allocz(host_lasting_pool(&p->p), sizeof *c->dyn.retired);
    copy_config(c, c->dyn.retired);
  }

  c->dyn.retired->obstacle |= deletes_a_table(p->cf->c.global);
  start_reaper(p);
}

void
bgp_retire_mpls(struct bgp_proto *p)
{
  struct bgp_channel *c;

  BGP_WALK_CHANNELS(p, c)
    if (c->desc->mpls && (c->c.channel_state != CS_DOWN))
    {
      bgp_retire_channel(c);
      c->dyn.retired->obstacle = true;
    }

  p->p.mpls_channel->in_filter = FILTER_ACCEPT;
  p->p.mpls_channel->out_filter = FILTER_REJECT;
  p->dyn->mpls_retired = true;
  bgp_detach_mpls(p);
  start_reaper(p);
}
