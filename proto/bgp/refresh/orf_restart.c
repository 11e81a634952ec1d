/*
 *	BIRD -- BGP: Prefix ORF, End-of-RIB that comes ahead of the routes
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * FRR holds its first table back until it has our list, but not its End-of-RIB. In a graceful
 * restart of either end, that marker would have all its routes go until the table comes.
 */

#include "proto/bgp/refresh/orf_private.h"

#define PATIENCE		(3 S)		/* With a peer that may really have nothing to send */
#define PATIENCE_AFTER_BORR	(30 S)		/* FRR reads its whole table first, and sends no EoRR if nothing matches */

static u32
updates_received(const struct bgp_refresh_channel *r)
{
  return r->c->c.import_stats.updates_received;
}

static void
take_end_of_rib(struct bgp_refresh_channel *r)
{
  BGP_REFRESH_TRACE(r, "Taking the deferred End-of-RIB");

  if (r->p->p.gr_recovery)
    channel_graceful_restart_unlock(&r->c->c);

  if (r->c->gr_active)
    bgp_graceful_restart_done(r->c);

  bgp_conversion_end_of_rib(r);
}

static void
wait_for_routes(struct bgp_orf *orf, struct bgp_refresh_channel *r)
{
  orf->received = updates_received(r);
  orf->quiet_since = current_time();
  host_timer_start(&r->p->p, &orf->late_end, PATIENCE);
}

static void
look_again(timer *t)
{
  struct bgp_refresh_channel *r = t->data;
  struct bgp_orf *orf = bgp_orf_of(r->p, r->c->afi);

  /* With a full table, changes never stop */
  if (current_time() >= orf->deferred_at + bgp_refresh_stale_time(r->p))
    take_end_of_rib(r);
  else if (orf->received != updates_received(r))
    wait_for_routes(orf, r);
  else if (bgp_ask_receives_plain(r) && (current_time() < orf->quiet_since + PATIENCE_AFTER_BORR))
    host_timer_start(&r->p->p, t, PATIENCE);
  else
    take_end_of_rib(r);
}

void
bgp_orf_restart_begin(struct bgp_refresh_channel *r)
{
  struct bgp_orf *orf = bgp_orf_of(r->p, r->c->afi);

  /* A channel that is down starts its counters anew */
  if (orf)
    orf->received = (r->c->c.channel_state == CS_DOWN) ? 0 : updates_received(r);
}

void
bgp_orf_restart_stop(struct bgp_refresh_channel *r)
{
  struct bgp_orf *orf = bgp_orf_of(r->p, r->c->afi);

  if (orf)
    tm_stop(&orf->late_end);
}

void
bgp_orf_restart_feed_ended(struct bgp_refresh_channel *r)
{
  struct bgp_orf *orf = bgp_orf_of(r->p, r->c->afi);

  if (!orf || !tm_active(&orf->late_end))
    return;

  tm_stop(&orf->late_end);
  take_end_of_rib(r);
}

bool
bgp_refresh_defers_end_of_rib(struct bgp_channel *c)
{
  struct bgp_refresh_channel *r = c->refresh;
  struct bgp_orf *orf = r ? bgp_orf_of(r->p, c->afi) : NULL;

  if (!orf)
    return false;

  bool second = tm_active(&orf->late_end), restarting = c->gr_active || r->p->p.gr_recovery;

  tm_stop(&orf->late_end);
  if (second || !restarting || !orf->out.in_force || ((orf->received != updates_received(r)) && !bgp_ask_receives_plain(r)))
    return false;

  BGP_REFRESH_TRACE(r, "Deferring an End-of-RIB that may be ahead of the routes");
  orf->late_end = (timer) { .hook = look_again, .data = r };
  orf->deferred_at = current_time();
  wait_for_routes(orf, r);
  return true;
}
