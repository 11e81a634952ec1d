/*
 *	BIRD -- BGP refresh engine: requests after ROA changes
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * Without an import table, a route whose ROAs have changed can only be judged
 * again if the peer sends it again. With "rpki refresh" BIRD hands us its
 * digests of changed ROAs, and we ask the peer for their prefixes as soon as it
 * takes requests. A pause follows each batch, and whatever changes meanwhile
 * goes into the next.
 */

#include "proto/bgp/refresh/private.h"

#include "filter/data.h"

#define BATCH_MAX		((size_t) BGP_REFRESH_PREFIXES_MAX)
#define PAUSE_AFTER_PREFIXES	(1 S)
#define PAUSE_AFTER_EVERYTHING	(30 S)

static void
note_prefix(struct bgp_refresh_channel *r, struct rr_bits prefix)
{
  struct bgp_roa_batch *batch = &r->roa;

  if (!batch->prefixes)
    batch->prefixes = mb_alloc(r->pool, 2 * BATCH_MAX * sizeof *batch->prefixes);

  /* A trie walk gives each prefix before those under it */
  if (batch->count && rr_bits_cover(&batch->prefixes[batch->count - 1], &prefix))
    return;

  batch->prefixes[batch->count++] = prefix;

  if (batch->count == 2 * BATCH_MAX)
  {
    batch->count = rr_bits_unite(batch->prefixes, batch->count);
    batch->everything = (batch->count > BATCH_MAX);
  }
}

void
bgp_roa_changed(struct bgp_refresh_channel *r, const struct f_trie *digest)
{
  uint bits = bgp_refresh_family(r->c->afi).prefix_bits;

  /* A filter for both IP versions checks both ROA tables */
  if (digest && ((digest->ipv4 < 0) || (bits == (digest->ipv4 ? RR_IP6_BITS : RR_IP4_BITS))))
    return;

  if (!digest || !bits || digest->zero)
    r->roa.everything = true;
  else
  {
    /* The walk finds each ROA's own prefix, and some of the longer ones that it stands for */
    TRIE_WALK(digest, prefix, NULL)
    {
      if (r->roa.everything)
	break;

      note_prefix(r, host_prefix_term(&prefix).bits);
    }
    TRIE_WALK_END;
  }

  bgp_refresh_wake(r);
}

/* Returns false if that cannot be done, and the whole family is needed. */
static bool
ask_for_prefixes(struct bgp_refresh_channel *r, const struct bgp_cause *cause)
{
  struct bgp_roa_batch *batch = &r->roa;

  if (batch->everything || !bgp_has_refresh_options(r->p))
    return false;

  size_t count = rr_bits_unite(batch->prefixes, batch->count);
  if (count > BATCH_MAX)
    return false;

  struct rr_scope scope = bgp_refresh_prefix_scope(batch->prefixes, count, bgp_channel_is_ipv6(r->c));

  return !bgp_refresh_request(r->c, &scope, cause, NULL);
}

static void
empty_batch(struct bgp_roa_batch *batch)
{
  mb_free(batch->prefixes);
  *batch = (struct bgp_roa_batch) { .pause = batch->pause };
}

void
bgp_roa_flush(struct bgp_refresh_channel *r)
{
  struct bgp_roa_batch *batch = &r->roa;

  /* A batch can outlast the option, and so can the subscription of a channel that was paused when it went */
  if (!r->c->cf->rpki_refresh)
    empty_batch(batch);

  if ((!batch->count && !batch->everything) || tm_active(batch->pause) || !bgp_refresh_can_ask(r->p))
    return;

  struct bgp_cause cause = bgp_cause(BGP_ORIGIN_CONFIG, NULL);
  bool scoped = ask_for_prefixes(r, &cause);

  if (!scoped)
    bgp_ask_everything(r, &cause);

  empty_batch(batch);
  host_timer_start(&r->p->p, batch->pause, scoped ? PAUSE_AFTER_PREFIXES : PAUSE_AFTER_EVERYTHING);
}

static void
pause_over(timer *t)
{
  bgp_refresh_wake(t->data);
}

void
bgp_roa_init(struct bgp_refresh_channel *r)
{
  r->roa.pause = tm_new_init(r->pool, pause_over, r, 0, 0);
}
