/*
 *	BIRD -- Dynamic capabilities: a channel's life
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include "proto/bgp/session/exchange.h"
#include "proto/bgp/session/family.h"
#include "proto/bgp/state/connection.h"
#include "proto/bgp/state/lookup.h"
#include "proto/host/channel.h"
#include "proto/host/loop.h"

#define FROM(state)	(1u << FAMILY_##state)
#define FROM_DRAINING	(FROM(WITHDRAWING) | FROM(WITHDRAWN) | FROM(DRAINED))

static const uint predecessors[] = {
  [FAMILY_STANDBY] = FROM(PAUSED) | FROM(FLUSHING),
  [FAMILY_ACTIVE] = FROM(STANDBY) | FROM(PAUSED) | FROM_DRAINING,
  [FAMILY_WITHDRAWING] = FROM(ACTIVE),
  [FAMILY_WITHDRAWN] = FROM(WITHDRAWING),
  [FAMILY_DRAINED] = FROM(WITHDRAWN),
  [FAMILY_PAUSED] = FROM(ACTIVE) | FROM_DRAINING,
  [FAMILY_FLUSHING] = FROM(ACTIVE) | FROM_DRAINING | FROM(PAUSED),
};

/* At the session's start BIRD brings the channel up itself, just after this. */
static void
start(struct bgp_proto *p, struct bgp_channel *c)
{
  bool opening = (p->p.proto_state != PS_UP);

  /* A family that joins a session gets End-of-RIB, with or without graceful restart */
  if (!opening || p->conn->local_caps->gr_aware)
    c->feed_state = BFS_LOADING;

  c->tx_keep = c->cf->export_table;
  bgp_refresh_channel_up(c);

  /* The new paths displace the stale ones, so that a limit does not count both */
  if (opening && c->gr_active && (c->add_path_rx != c->dyn.had_path_ids) && p->cf->dyn.reopens)
    bgp_refresh_convert_paths(c);

  if (opening)
    return;

  /* No draft makes the peer send one, and no stale route waits for it, so a refresh may sweep from the start */
  c->load_state = BFS_NONE;
  channel_set_state(&c->c, CS_UP);

  if (bgp_sets(p)->removed & dc_family_bit(c->afi))
    bgp_refresh_insist(c);
}

static void
withdraw(struct bgp_channel *c)
{
  /*
   * In our own recovery the peer holds stale routes of ours, perhaps the whole table, and only
   * End-of-RIB removes them (RFC 4724 4.1). A channel that exports nothing need not wait to send it.
   */
  if (c->c.gr_wait)
  {
    c->dyn.withdrawn = host_export_end_recovery(c);
    return;
  }

  c->dyn.withdrawn = c->c.out_limit.count;
  bgp_dyn_resend(c, BGP_RESEND_LARGE);

  /* Nor need it wait for the peer's ORF entries */
  host_export_release(c);
}

static void
leave_session(struct bgp_channel *c)
{
  c->dyn.requeueing = false;
  c->dyn.had_path_ids = c->add_path_rx;
  bgp_refresh_channel_down(c);
}

static void
flush(struct bgp_channel *c)
{
  leave_session(c);

  /* BIRD is stopping the whole protocol */
  if (c->c.channel_state == CS_STOP)
    return;

  if (c->gr_active)
    bgp_graceful_restart_done(c);

  c->gr_ready = 0;
  host_channel_stop(c);
}

static rtable *
table_of(const struct rtable_config *cf)
{
  return cf ? cf->table : NULL;
}

static void
clean_up(struct bgp_proto *p, struct bgp_channel *c)
{
  struct bgp_channel *other;

  host_channel_cleanup(c);

  /* The channel has just unlocked its tables. The configuration keeps none for a retired one, and no spare one. */
  c->igp_table_ip4 = table_of(c->cf->igp_table_ip4);
  c->igp_table_ip6 = table_of(c->cf->igp_table_ip6);
  c->base_table = table_of(c->cf->base_table);

  if (c->cf->c.table)
    host_channel_move(&c->c, c->cf->c.table->table);

  /* A table holds one route for a prefix and a path, so this channel's have kept out those of any other */
  BGP_WALK_CHANNELS(p, other)
    if ((other->c.table == c->c.table) && bgp_channel_running(other))
      bgp_note_missing(p, other->afi, MISSING_THEIRS);

  bgp_dyn_kick(p);
}

void
bgp_family_set_state(struct bgp_channel *c, enum bgp_family_state next)
{
  struct bgp_proto *p = bgp_channel_proto(c);
  bool was_draining = bgp_family_is_draining(c);

  ASSERT_HOLDS(&p->p);
  ASSERT_DIE(p->managed && (predecessors[next] & (1u << c->dyn.state)));
  c->dyn.state = next;

  switch (next)
  {
  case FAMILY_STANDBY:		clean_up(p, c); break;
  case FAMILY_WITHDRAWING:	withdraw(c); break;
  case FAMILY_WITHDRAWN:	c->dyn.drained_at = current_time() + dc_drain_time(bgp_sets(p), c->dyn.withdrawn); break;
  case FAMILY_DRAINED:		bgp_dyn_kick(p); break;
  case FAMILY_PAUSED:		leave_session(c); break;
  case FAMILY_FLUSHING:		flush(c); break;

  case FAMILY_ACTIVE:
    if (was_draining)
      bgp_dyn_resend(c, BGP_RESEND_ALL);
    else
      start(p, c);
  }
}

void
bgp_family_adopt(struct bgp_channel *c)
{
  if (c->c.channel_state == CS_DOWN)
    return;

  c->dyn.state = bgp_channel_running(c) ? FAMILY_ACTIVE : FAMILY_PAUSED;
  c->dyn.had_path_ids = c->add_path_rx;

  if (c->dyn.state == FAMILY_ACTIVE)
    bgp_refresh_channel_up(c);
}

void
bgp_family_stop(struct bgp_channel *c)
{
  c->c.disabled = 1;

  if ((c->dyn.state != FAMILY_STANDBY) && (c->dyn.state != FAMILY_FLUSHING))
    bgp_family_set_state(c, FAMILY_FLUSHING);
}

bool
bgp_family_has_other_tables(const struct bgp_channel *c)
{
  return !c->dyn.retired && ((c->c.table != c->cf->c.table->table) || (c->base_table != table_of(c->cf->base_table)));
}
