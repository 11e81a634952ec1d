/*
 *	BIRD -- BGP refresh engine: requests that a peer overlooks
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * Stock BIRD drops a request that arrives during one of its feeds. FRR drops one
 * for a family that it has only just been given back. Neither says so.
 */

#include "proto/bgp/refresh/private.h"

#define BEGIN_PATIENCE		(1 S)		/* For the BoRR of a request that the peer has queued behind a feed */
#define RETURN_PAUSE		(1500 MS)	/* That FRR needs after the add */
#define RETURN_PATIENCE		(3 S)
#define RETURN_REQUESTS		3
#define DOUBT_TIME		(60 S)		/* For even a busy FRR to read a wake-up */

static void
no_begin_after_feed(timer *t)
{
  bgp_ask_repeat_plain(t->data);
}

void
bgp_repeat_feed_ended(struct bgp_refresh_channel *r)
{
  /* The end of any earlier feed may have crossed the wake-up */
  if (r->repeat.requests)
    r->repeat.doubt_until = 0;

  if (bgp_ask_awaits_plain(r))
    host_timer_start(&r->p->p, r->repeat.after_feed, BEGIN_PATIENCE);
}

static void
stop_insisting(struct bgp_refresh_channel *r)
{
  BGP_REFRESH_TRACE(r, "The peer has answered the refresh request");
  tm_stop(r->repeat.insist);
}

void
bgp_repeat_end_of_rib(struct bgp_refresh_channel *r)
{
  bgp_repeat_feed_ended(r);

  if (r->repeat.requests && tm_active(r->repeat.insist))
    stop_insisting(r);
}

static void
insist(timer *t)
{
  struct bgp_refresh_channel *r = t->data;
  struct bgp_repeating *repeat = &r->repeat;
  struct bgp_cause cause = bgp_cause(BGP_ORIGIN_CONFIG, NULL);
  u32 received = r->c->c.import_stats.updates_received;

  /* What came before the first request is no answer: the peer goes on sending changes */
  if (repeat->requests && (received != repeat->received))
    return stop_insisting(r);

  repeat->received = received;
  bgp_ask_everything(r, &cause);

  if (++repeat->requests < RETURN_REQUESTS)
    host_timer_start(&r->p->p, t, RETURN_PATIENCE);
}

void
bgp_refresh_insist(struct bgp_channel *c)
{
  if (bgp_refresh_can_ask(c->refresh->p))
    host_timer_start(c->c.proto, c->refresh->repeat.insist, RETURN_PAUSE);
}

void
bgp_refresh_doubt_next(struct bgp_channel *c)
{
  if (!c->refresh)
    return;

  c->refresh->repeat.doubt_until = current_time() + DOUBT_TIME;
  c->refresh->repeat.requests = 0;

  /* A repetition that is due must not come with this wake-up in its turn */
  if (tm_active(c->refresh->repeat.insist))
    bgp_refresh_insist(c);
}

static void
repeat_if_doubted(struct bgp_refresh_channel *r)
{
  if ((current_time() < r->repeat.doubt_until) && !r->repeat.requests)
    bgp_refresh_insist(r->c);
}

void
bgp_repeat_asked(struct bgp_refresh_channel *r)
{
  /* No BoRR will tell when the peer has read it */
  if (!r->p->enhanced_refresh)
    repeat_if_doubted(r);
}

void
bgp_repeat_feed_begins(struct bgp_refresh_channel *r)
{
  if (bgp_ask_awaits_plain(r))
    repeat_if_doubted(r);
}

void
bgp_repeat_init(struct bgp_refresh_channel *r)
{
  r->repeat.after_feed = tm_new_init(r->pool, no_begin_after_feed, r, 0, 0);
  r->repeat.insist = tm_new_init(r->pool, insist, r, 0, 0);
}
