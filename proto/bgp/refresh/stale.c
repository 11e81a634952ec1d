/*
 *	BIRD -- BGP refresh engine: stale routes
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * BIRD's own refresh cycle covers a whole channel and belongs to graceful
 * restart, so we keep ours beside it. Setting a mark touches no route. While
 * any mark is set, each route that arrives in its scope is noted with the
 * serial number of the newest mark. A route is stale under a mark unless it has
 * a note that is as new as the mark. So marks may overlap freely.
 *
 * A note names its net by index and holds no reference. If the index passes to
 * another net, the peer's routes there came later still, and are not stale.
 *
 * An ADD-PATH flip is a mark on the whole family, under which a new route also
 * displaces the stale ones of its net.
 */

#include "proto/bgp/refresh/private.h"
#include "proto/host/routes.h"

#define SWEEP_STRIDE	64		/* Steps between two looks at the clock */

struct bgp_seen {
  struct bgp_seen *next;
  u32 index, path;
  u64 serial;
};

#define SEEN_KEY(s)		s->index, s->path
#define SEEN_NEXT(s)		s->next
#define SEEN_EQ(i1,p1,i2,p2)	(i1 == i2) && (p1 == p2)
#define SEEN_FN(i,p)		u32_hash(i)	/* The paths of a net are looked up together */
#define SEEN_REHASH		bgp_seen_rehash
#define SEEN_PARAMS		/8, *1, 2, 2, SEEN_ORDER, 26
#define SEEN_ORDER		8

HASH_DEFINE_REHASH_FN(SEEN, struct bgp_seen)

static void
note_route(struct bgp_staleness *s, u32 index, u32 path, bool present)
{
  struct bgp_seen *seen = HASH_FIND(s->seen, SEEN, index, path);

  if (seen && !present)
  {
    HASH_REMOVE(s->seen, SEEN, seen);
    sl_free(seen);
  }
  else if (seen)
    seen->serial = s->serial;
  else if (present)
  {
    seen = sl_alloc(s->slab);
    *seen = (struct bgp_seen) { .index = index, .path = path, .serial = s->serial };
    HASH_INSERT2(s->seen, SEEN, s->pool, seen);
  }
}

static bool
never_stale(const struct bgp_staleness *s, const struct bgp_mark *mark, u32 path)
{
  return (mark == &s->conversion) && s->from_one_path && path;
}

struct stale_query {
  const struct bgp_staleness *staleness;
  const struct bgp_mark *mark;
  bool only_filtered;
};

static bool
is_stale(const void *data, const struct host_path *path)
{
  const struct stale_query *query = data;
  const struct bgp_mark *mark = query->mark;

  if ((query->only_filtered && (path->presence != HOST_FILTERED)) || never_stale(query->staleness, mark, path->id))
    return false;

  const struct bgp_seen *seen = HASH_FIND(query->staleness->seen, SEEN, path->index, path->id);

  return (!seen || (seen->serial < mark->serial)) && host_matcher_test(mark->matcher, path->net) &&
    (!mark->only || host_set_contains(mark->only, path->net));
}

static void
remove_stale(struct bgp_refresh_channel *r, struct bgp_mark *mark, u32 index, bool only_filtered)
{
  mark->removed += host_remove_paths(&r->c->c, index, is_stale, &(struct stale_query) { &r->stale, mark, only_filtered });
}


/*
 *	Marks
 */

static void
set_mark(struct bgp_refresh_channel *r, struct bgp_mark *mark, struct rr_matcher *matcher)
{
  struct bgp_staleness *s = &r->stale;

  bgp_mark_clear(r, mark);

  if (!s->pool)
  {
    s->pool = host_pool_new(r->pool, "Refreshed routes");
    s->slab = sl_new(s->pool, sizeof(struct bgp_seen));
    HASH_INIT(s->seen, s->pool, SEEN_ORDER);
  }

  *mark = (struct bgp_mark) { .matcher = matcher, .serial = ++s->serial, .swept = mark->swept };
  add_tail(&s->marks, &mark->n);
}

void
bgp_mark_set(struct bgp_refresh_channel *r, struct bgp_mark *mark, const struct rr_message *m)
{
  set_mark(r, mark, host_matcher_new(r->pool, m));
}

void
bgp_mark_set_ranges(struct bgp_refresh_channel *r, struct bgp_mark *mark, const struct host_ranges *ranges)
{
  set_mark(r, mark, host_ranges_matcher(ranges, r->pool));
  mark->only = host_ranges_set(ranges, r->pool);
}

void
bgp_mark_clear(struct bgp_refresh_channel *r, struct bgp_mark *mark)
{
  struct bgp_staleness *s = &r->stale;

  if (!mark->matcher)
    return;

  if (s->swept_now == mark)
  {
    host_walk_free(&s->walk);
    s->swept_now = NULL;
  }

  rem_node(&mark->n);
  host_set_free(mark->only);
  mb_free(mark->matcher);
  mark->matcher = NULL;
  mark->sweeping = false;

  if (EMPTY_LIST(s->marks))
  {
    rp_free(s->pool);
    s->pool = NULL;
  }
}

void
bgp_mark_sweep(struct bgp_refresh_channel *r, struct bgp_mark *mark)
{
  mark->sweeping = true;
  host_schedule_work(&r->p->p, r->stale.sweeper);
}

static bool
choose_sweep(struct bgp_refresh_channel *r)
{
  struct bgp_staleness *s = &r->stale;
  struct bgp_mark *mark;

  WALK_LIST(mark, s->marks)
    if (mark->sweeping)
    {
      s->swept_now = mark;
      s->next_index = 0;
      host_walk_init(&s->walk, r->pool, r->c->c.table, mark->matcher);
      return true;
    }

  return false;
}

static void
sweep(void *data)
{
  struct bgp_refresh_channel *r = data;
  struct bgp_staleness *s = &r->stale;

  for (uint step = 1; (r->c->c.channel_state == CS_UP) && (s->swept_now || choose_sweep(r)); step++)
  {
    u32 index = host_walk_next(&s->walk, s->next_index);

    if (index == HOST_WALK_END)
      s->swept_now->swept(r, s->swept_now);
    else
    {
      remove_stale(r, s->swept_now, index, false);
      s->next_index = index + 1;
    }

    if ((!s->swept_now || !(step % SWEEP_STRIDE)) && host_turn_is_over())
      return host_schedule_work(&r->p->p, s->sweeper);
  }
}


/*
 *	Import
 */

/* The best that a route of @n in the old format amounts to */
static enum host_presence
find_old_path(struct bgp_refresh_channel *r, const net_addr *n)
{
  u32 index = host_net_index(&r->c->c, n);

  if (index == HOST_NO_INDEX)
    return HOST_ABSENT;

  return host_find_paths(&r->c->c, index, is_stale, &(struct stale_query) { &r->stale, &r->stale.conversion });
}

/* A new path comes before the old one goes, so for that moment a full limit has room for one more. */
static void
import_beside_old_path(struct bgp_refresh_channel *r, const net_addr *n, rte *new, struct rte_src *src)
{
  struct channel *c = &r->c->c;
  bool rx_full = (c->rx_limit.count == c->rx_limit.max), in_full = (c->in_limit.count == c->in_limit.max);
  enum host_presence old = (rx_full || in_full) ? find_old_path(r, n) : HOST_ABSENT;
  uint rx_room = rx_full && (old != HOST_ABSENT), in_room = in_full && (old == HOST_ACCEPTED);

  c->rx_limit.max += rx_room;
  c->in_limit.max += in_room;

  rte_update(c, n, new, src);

  c->rx_limit.max -= rx_room;
  c->in_limit.max -= in_room;
}

static void
import_marked(struct bgp_refresh_channel *r, const net_addr *n, rte *new, struct rte_src *src)
{
  struct bgp_staleness *s = &r->stale;
  bool converting = s->conversion.matcher, marked = false, noted = false;
  struct bgp_mark *mark;

  WALK_LIST(mark, s->marks)
    if (host_matcher_test(mark->matcher, n))
    {
      marked = true;
      noted |= !never_stale(s, mark, src->private_id);
      mark->received += new && !mark->sweeping;
    }

  if (converting && new)
    import_beside_old_path(r, n, new, src);
  else
    rte_update(&r->c->c, n, new, src);

  u32 index = marked ? host_imported_index(&r->c->c, n, new) : HOST_NO_INDEX;
  if (index == HOST_NO_INDEX)
    return;

  /* Only routes that the table holds have notes, so a peer cannot pile them up */
  enum host_presence now = new ? host_find_source(&r->c->c, index, src) : HOST_ABSENT;
  if (noted || (now == HOST_ABSENT))
    note_route(s, index, src->private_id, now != HOST_ABSENT);

  /* Without ADD-PATH this was the peer's whole word on the net. With it, a usable path may be yet to come. */
  bool replaced = (now == HOST_ACCEPTED) || !r->c->add_path_rx;

  if (converting && (replaced || (now == HOST_FILTERED)))
    remove_stale(r, &s->conversion, index, !replaced);
}

/*
 * BIRD caches an UPDATE's attributes just while it imports its routes. Freeing
 * such entries makes it walk all attribute pages, at a cost that follows the
 * size of the table. So the few routes of a partial refresh go without one.
 */
ea_list *
bgp_refresh_cache_attrs(const struct bgp_channel *c, ea_list *attrs)
{
  const struct bgp_staleness *s = &c->refresh->stale;
  const struct bgp_mark *newest = s->pool ? TAIL(s->marks) : NULL;

  return (newest && !newest->matcher->everything) ? attrs : host_cache_for_import(&c->c, attrs);
}

/* Under a mark the table has most nets already, and finding each is a chain of cache misses. */
void
bgp_refresh_look_ahead(struct bgp_channel *c, const byte *nlri, uint length)
{
  if (c->refresh->stale.pool && !c->desc->mpls)
    host_prefetch_nlri(&c->c, cursor_over(nlri, length), c->add_path_rx);
}

void
bgp_stale_import(struct bgp_channel *c, const net_addr *n, rte *new, struct rte_src *src)
{
  if (c->refresh && c->refresh->stale.pool)
    import_marked(c->refresh, n, new, src);
  else
    rte_update(&c->c, n, new, src);
}

void
bgp_stale_init(struct bgp_refresh_channel *r)
{
  init_list(&r->stale.marks);
  r->stale.sweeper = ev_new_init(r->pool, sweep, r);
}
