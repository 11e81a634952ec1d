/*
 *	BIRD -- BIRD 3: the routes that a channel has imported
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include "proto/host/routes.h"

#include "lib/netindex_private.h"

#define REMOVAL_BATCH 32		/* Paths taken from a net under one lock */
#define PREFETCH_BATCH 32
#define PATH_ID_SIZE 4

static const struct rte_storage *
first_route(struct rtable_private *table, u32 index)
{
  if (index >= atomic_load_explicit(&table->routes_block_size, memory_order_relaxed))
    return NULL;

  net *nets = atomic_load_explicit(&table->routes, memory_order_relaxed);
  return atomic_load_explicit(&nets[index].routes, memory_order_relaxed);
}

#define WALK_ROUTES(table, index, e) \
  for (const struct rte_storage *e = first_route(table, index); e; e = atomic_load_explicit(&e->next, memory_order_relaxed))

static enum host_presence
presence_of(const rte *route)
{
  return rte_is_filtered(route) ? HOST_FILTERED : HOST_ACCEPTED;
}

static bool
passes(struct channel *C, u32 index, const rte *route, host_path_test *test, const void *data)
{
  struct host_path path = { .net = route->net, .index = index, .id = route->src->private_id, .presence = presence_of(route) };

  return (route->sender == C->in_req.hook) && test(data, &path);
}

u32
host_net_index(struct channel *C, const net_addr *n)
{
  const struct netindex *ni = net_find_index(C->table->netindex, n);
  return ni ? ni->index : HOST_NO_INDEX;
}

/* A route that has reached the table points to the table's copy of its net, which lasts until the end of the task. */
u32
host_imported_index(struct channel *C, const net_addr *n, const rte *route)
{
  return (route && route->net && (route->net != n)) ? NET_TO_INDEX(route->net)->index : host_net_index(C, n);
}

/* As the entry that rte_update() looks for first. Without an import table, that holds if the filter changes nothing. */
ea_list *
host_cache_for_import(const struct channel *C, ea_list *attrs)
{
  return ea_lookup_tmp(attrs, 0, (C->in_keep & RIK_PREFILTER) ? EALS_PREIMPORT : EALS_FILTERED);
}

static bool
hash_next_prefix(struct cursor *nlri, uint net_type, bool path_ids, u32 *hash)
{
  byte octets[sizeof(ip6_addr)] = {};
  struct cursor prefix;
  u8 length;

  if ((path_ids && !cursor_skip(nlri, PATH_ID_SIZE)) || !cursor_u8(nlri, &length) ||
      (length > net_max_prefix_length[net_type]) || !cursor_child(nlri, BYTES(length), &prefix))
    return false;

  memcpy(octets, prefix.pos, cursor_left(&prefix));
  *hash = (net_type == NET_IP4) ? px4_hash(get_ip4(octets), length) : px6_hash(get_ip6(octets), length);
  return true;
}

/* Takes no lock on a chain of the hash, so its head is only an address to prefetch. */
void
host_prefetch_nlri(struct channel *C, struct cursor nlri, bool path_ids)
{
  if (!net_val_match(C->net_type, NB_IP))
    return;

  rcu_read_lock();
  SPINHASH_GETBLOCK((&C->table->netindex->hash), chains, cur);

  for (uint count = PREFETCH_BATCH; count == PREFETCH_BATCH; )
  {
    struct netindex **heads[PREFETCH_BATCH];
    u32 hash;

    for (count = 0; (count < PREFETCH_BATCH) && hash_next_prefix(&nlri, C->net_type, path_ids, &hash); count++)
    {
      heads[count] = &chains->block[hash >> (32 - chains->order)].data;
      __builtin_prefetch(heads[count], 1);
    }

    for (uint i = 0; i < count; i++)
      __builtin_prefetch(__atomic_load_n(heads[i], __ATOMIC_RELAXED));
  }

  rcu_read_unlock();
}

enum host_presence
host_find_source(struct channel *C, u32 index, const struct rte_src *src)
{
  RT_LOCK(C->table, table);

  WALK_ROUTES(table, index, e)
    if (e->rte.src == src)
      return presence_of(&e->rte);

  return HOST_ABSENT;
}

enum host_presence
host_find_paths(struct channel *C, u32 index, host_path_test *test, const void *data)
{
  enum host_presence best = HOST_ABSENT;

  RT_LOCK(C->table, table);

  WALK_ROUTES(table, index, e)
    if ((best != HOST_ACCEPTED) && passes(C, index, &e->rte, test, data))
      best = presence_of(&e->rte);

  return best;
}

/* Takes a reference to the net and the source of each route that it lists. */
static uint
list_paths(struct channel *C, u32 index, host_path_test *test, const void *data, rte *out)
{
  uint count = 0;

  RT_LOCK(C->table, table);

  WALK_ROUTES(table, index, e)
    if ((count < REMOVAL_BATCH) && passes(C, index, &e->rte, test, data))
    {
      net_lock_index(table->netindex, NET_TO_INDEX(e->rte.net));
      out[count++] = (rte) { .net = e->rte.net, .src = rt_lock_source(e->rte.src) };
    }

  return count;
}

uint
host_remove_paths(struct channel *C, u32 index, host_path_test *test, const void *data)
{
  rte routes[REMOVAL_BATCH];
  uint count, total = 0;

  do
  {
    count = list_paths(C, index, test, data, routes);
    total += count;

    for (uint i = 0; i < count; i++)
    {
      rte_import(&C->in_req, routes[i].net, NULL, routes[i].src);
      rt_unlock_source(routes[i].src);
      net_unlock_index(C->table->netindex, NET_TO_INDEX(routes[i].net));
    }
  }
  while (count == REMOVAL_BATCH);

  return total;
}
