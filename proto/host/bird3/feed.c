/*
 *	BIRD -- BIRD 3: exporting or importing part of a table again
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include "proto/host/feed.h"

#define ATTRIBUTE_OVERHEAD 8

/* Belongs to the table's feeder, which may outlive whoever started it */
struct host_feed {
  struct rt_feeding_request request;
  struct host_feed **handle;		/* Where its starter keeps it, or NULL */
  struct rr_matcher *matcher;
  struct f_trie *set;			/* If given, only these of the matching nets are fed */
  const struct orf_matcher *only;	/* The same, from host_feed_start_only() */
  struct host_walk walk;
};

static int
feed_wants_net(const struct rt_prefilter *prefilter, const net_addr *n)
{
  const struct host_feed *feed = SKIP_BACK(struct host_feed, request.prefilter, (struct rt_prefilter *) prefilter);
  return feed->set ? host_set_contains(feed->set, n) : host_feed_covers(feed, n);
}

static void
feed_done(struct rt_feeding_request *request)
{
  SKIP_BACK_DECLARE(struct host_feed, feed, request, request);

  if (feed->handle)
    *feed->handle = NULL;

  host_walk_free(&feed->walk);
  host_set_free(feed->set);
  mb_free(feed->matcher);
  mb_free(feed);
}

/* BIRD asks only a request that runs alone. */
static u32
next_in_scope(struct rt_feeding_request *request, u32 index)
{
  return host_walk_next(&SKIP_BACK(struct host_feed, request, request)->walk, index);
}

static u32
next_is_end(struct rt_feeding_request *request UNUSED, u32 index UNUSED)
{
  return HOST_WALK_END;
}

/* Takes @matcher and @set over. */
static struct host_feed *
feed_new(pool *pool, rtable *table, struct rr_matcher *matcher, struct f_trie *set)
{
  struct host_feed *feed = mb_alloc(pool, sizeof *feed);

  *feed = (struct host_feed) {
    .request = { .done = feed_done, .prefilter = { .mode = TE_ADDR_HOOK, .hook = feed_wants_net }, .next_index = next_in_scope },
    .matcher = matcher,
    .set = set,
  };

  host_walk_init(&feed->walk, pool, table, matcher);
  return feed;
}

static void
start_export(struct host_feed **handle, struct bgp_channel *c, struct rr_matcher *matcher, const struct orf_matcher *only)
{
  struct host_feed *feed = *handle = feed_new(c->c.export_pool, c->c.table, matcher, NULL);

  ASSERT_DIE(host_export_state(c) == HOST_EXPORT_READY);
  feed->handle = handle;
  feed->only = only;
  rt_export_refeed(&c->c.out_req, &feed->request);
}

void
host_feed_start(struct host_feed **handle, struct bgp_channel *c, const struct rr_message *m)
{
  start_export(handle, c, host_matcher_new(c->c.export_pool, m), NULL);
}

void
host_feed_start_only(struct host_feed **handle, struct bgp_channel *c, const struct orf_matcher *only, const struct rr_bits *cover, size_t count)
{
  start_export(handle, c, host_matcher_under(c->c.export_pool, cover, count), only);
}

static struct rt_feeding_request *
request_for(pool *pool, rtable *table, const struct host_ranges *ranges)
{
  return &feed_new(pool, table, host_ranges_matcher(ranges, pool), host_ranges_set(ranges, pool))->request;
}

void
host_export_ranges(struct channel *C, const struct host_ranges *ranges)
{
  if ((C->channel_state == CS_UP) && (rt_export_get_state(&C->out_req) != TES_DOWN))
    rt_export_refeed(&C->out_req, request_for(C->export_pool, C->table, ranges));
}

void
host_reimport_ranges(struct channel *C, const struct host_ranges *ranges)
{
  if (!rt_export_feed_active(&C->reimporter))
    return;

  rt_export_refeed(&C->reimporter, request_for(C->proto->pool, C->table, ranges));
  ev_send(proto_event_list(C->proto), &C->reimport_event);
}

void
host_feed_cancel(struct host_feed **handle)
{
  if (*handle)
  {
    (*handle)->handle = NULL;
    (*handle)->request.next_index = next_is_end;
  }

  *handle = NULL;
}

bool
host_feed_covers(const struct host_feed *feed, const net_addr *n)
{
  if (!feed->only)
    return host_matcher_test(feed->matcher, n);

  struct rr_term net = host_prefix_term(n);
  return feed->handle && orf_matcher_test(feed->only, &net.bits);
}

/* The export table shares its net indices with the routing table. */
uint
host_resend_net(struct bgp_channel *c, u32 index, const struct rr_matcher *matcher)
{
  struct netindex *ni = net_resolve_index(c->c.table->netindex, index);

  return (ni && (ni != &net_index_out_of_range) && host_matcher_test(matcher, ni->addr)) ? bgp_tx_resend_net(c, ni) : 0;
}

uint
host_attributes_size(const rte *route)
{
  uint size = 0;

  for (const ea_list *layer = route->attrs; layer; layer = layer->next)
    for (const eattr *a = layer->attrs; a < layer->attrs + layer->count; a++)
      size += ATTRIBUTE_OVERHEAD + ((a->undef || (a->type & EAF_EMBEDDED)) ? 0 : a->u.ptr->length);

  return size;
}
