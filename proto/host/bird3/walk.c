/*
 *	BIRD -- BIRD 3: finding the nets of a scope
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * A table is an array by net index, in no order of prefixes, and in a large one
 * each read of a net or a route is a cache miss. So a walk reads few of them, and
 * those in batches, in which the misses overlap.
 *
 * Beside the index we keep a key for each net, 16 bits of its prefix. A walk scans
 * the keys, and reads only the nets whose key fits. Under a prefix that is longer
 * than the keys reach, that may be many too many; there a table's trie names them.
 *
 * A net that gets its index during a walk may be missed. That does no harm: its
 * routes are exported, or imported, as changes.
 */

#include <stdlib.h>

#include "proto/host/bird3/hooks.h"
#include "proto/host/walk.h"

#include "filter/data.h"
#include "lib/netindex_private.h"

#define TRIE_NETS_MAX	16384		/* Bounds the time under the table's lock; past it we scan */

#define KEY_BITS	16
#define KEY_GROUP	64		/* Keys that are compared at once */

/* Bounds on the work of one call */
#define SCAN_KEYS	(1 << 18)
#define SCAN_BATCHES	128

#define CACHE_LINE	64
#define ATTRIBUTE_LINES	6		/* What the attributes of a common route fill */

/* Read under RCU. The key of an index that is not in use means nothing. */
struct host_keys {
  u32 size;				/* A multiple of KEY_GROUP */
  u16 key[];
};

static inline u64
ip6_half(ip6_addr a, uint half)
{
  return ((u64) a.addr[2 * half] << 32) | a.addr[2 * half + 1];
}

/* VPN and Flowspec nets keep their prefix, or their destination, where IP nets do. */
static inline struct rr_bits
net_prefix_bits(const net_addr *n)
{
  if (net_val_match(n->type, NB_IP4 | NB_VPN4 | NB_FLOW4))
    return (struct rr_bits) { .high = (u64) ip4_to_u32(net4_prefix(n)) << 32, .length = n->pxlen };

  if (net_val_match(n->type, NB_IP6 | NB_VPN6 | NB_FLOW6))
    return (struct rr_bits) { ip6_half(net6_prefix(n), 0), ip6_half(net6_prefix(n), 1), n->pxlen };

  return (struct rr_bits) {};
}

struct rr_term
host_prefix_term(const net_addr *n)
{
  return (struct rr_term) { .option = RR_PREFIX, .bits = net_prefix_bits(n), .ipv6 = (n->type == NET_IP6) };
}

void
host_fill_prefix(net_addr *n, struct rr_bits bits, bool ipv4)
{
  if (ipv4)
    net_fill_ip4(n, ip4_from_u32(bits.high >> 32), bits.length);
  else
    net_fill_ip6(n, ip6_build(bits.high >> 32, bits.high, bits.low >> 32, bits.low), bits.length);
}

struct rr_matcher *
host_matcher_new(pool *pool, const struct rr_message *m)
{
  struct rr_matcher *matcher = mb_alloc(pool, rr_matcher_size(m));

  rr_matcher_init(matcher, m);
  return matcher;
}

struct rr_matcher *
host_matcher_under(pool *pool, const struct rr_bits *prefixes, size_t count)
{
  struct rr_matcher *matcher = mb_alloc(pool, sizeof *matcher + count * sizeof *prefixes);

  *matcher = (struct rr_matcher) { .any = true, .nothing = !count };
  bmemcpy(matcher->bits, prefixes, count * sizeof *prefixes);
  matcher->set[RR_PREFIX].count = rr_bits_unite(matcher->bits, count);
  return matcher;
}

bool
host_matcher_test(const struct rr_matcher *matcher, const net_addr *n)
{
  if (matcher->everything)
    return true;

  struct rr_route route = { .field[RR_PREFIX] = net_prefix_bits(n) };

  if (n->type == NET_EVPN)
  {
    const net_addr_evpn *evpn = (const void *) n;
    route.field[RR_ROUTE_TYPE] = rr_term_route_type(evpn->subtype).bits;
    route.field[RR_RD] = rr_term_rd(rd_to_u64(evpn->rd), RR_RD_BITS).bits;
  }
  else if (net_is_vpn(n))
    route.field[RR_RD] = rr_term_rd(rd_to_u64(net_rd(n)), RR_RD_BITS).bits;

  return rr_matcher_test(matcher, &route);
}


/*
 *	Keys
 */

/* The length at which a key ends. The first bits of IPv6 prefixes are much the same. */
static inline uint
key_reach(uint net_type)
{
  return net_val_match(net_type, NB_IP6 | NB_VPN6 | NB_FLOW6) ? 2 * KEY_BITS : KEY_BITS;
}

/* From the first 32 bits of a prefix */
static inline u16
key_of(uint net_type, u32 start)
{
  return start >> (32 - key_reach(net_type));
}

/* Indices are given out lowest first, so doubling always makes room. */
static void __attribute__((noinline))
grow_keys(struct netindex_hash_private *nets, u32 index, u16 key)
{
  struct host_keys *old = atomic_load_explicit(&nets->keys, memory_order_relaxed);
  u32 size = old ? 2 * old->size : KEY_GROUP;
  struct host_keys *keys = mb_allocz(nets->pool, sizeof *keys + size * sizeof *keys->key);

  ASSERT_DIE(index < size);
  keys->size = size;
  if (old)
    memcpy(keys->key, old->key, old->size * sizeof *old->key);

  keys->key[index] = key;
  atomic_store_explicit(&nets->keys, keys, memory_order_release);

  if (old)
  {
    synchronize_rcu();
    mb_free(old);
  }
}

/* Runs for every net of every table. A net without a prefix gets a key that no walk looks at. */
void
rt_dyn_note_net(struct netindex_hash_private *nets, const struct netindex *ni)
{
  struct host_keys *keys = atomic_load_explicit(&nets->keys, memory_order_relaxed);
  u16 key = key_of(nets->net_type, ip4_to_u32(net4_prefix(ni->addr)));

  if (keys && (ni->index < keys->size))
    keys->key[ni->index] = key;
  else
    grow_keys(nets, ni->index, key);
}

static void
choose_keys(struct host_walk *w, pool *pool, const struct rr_bits *prefixes, size_t count)
{
  w->keys = mb_allocz(pool, (1 << KEY_BITS) / 8);
  w->lowest = UINT16_MAX;
  w->highest = 0;

  for (const struct rr_bits *p = prefixes; p < prefixes + count; p++)
  {
    uint first = key_of(w->table->addr_type, p->high >> 32);
    uint last = key_of(w->table->addr_type, (p->high | ~rr_bits(UINT64_MAX, 0, p->length).high) >> 32);

    w->lowest = MIN(w->lowest, first);
    w->highest = MAX(w->highest, last);

    /* The range is aligned to its size, a power of two */
    if (last - first >= 32)
      memset(&w->keys[first / 32], 0xff, (last - first + 1) / 8);
    else
      for (uint key = first; key <= last; key++)
	BIT32_SET(w->keys, key);
  }
}

/* Has no branch, so that the compiler uses vector instructions. */
static inline bool
group_may_match(const struct host_walk *w, const u16 *key)
{
  u16 span = w->highest - w->lowest, any = 0;

  for (uint i = 0; i < KEY_GROUP; i++)
    any |= -((u16) (key[i] - w->lowest) <= span);

  return any;
}

/* Fills the batch with the next indices whose key fits, or with fewer if that takes too long. */
static void
take_by_key(struct host_walk *w)
{
  const struct host_keys *keys = atomic_load_explicit(&w->table->netindex->keys, memory_order_acquire);
  u32 index = w->scanned, size = keys ? keys->size : 0, stop = MIN(size, index + SCAN_KEYS);
  uint count = 0;

  while ((index < stop) && (count < HOST_WALK_BATCH))
  {
    u32 group = index - index % KEY_GROUP, end = MIN(stop, group + KEY_GROUP);

    if (!group_may_match(w, keys->key + group))
      index = end;

    for (; (index < end) && (count < HOST_WALK_BATCH); index++)
      if (!w->keys || BIT32_TEST(w->keys, keys->key[index]))
	w->batch[count++] = index;
  }

  w->scanned = (index < size) ? index : HOST_WALK_END;
  w->count = count;
}


/*
 *	The trie
 */

static int
compare_indices(const void *a, const void *b)
{
  return uint_cmp(*(const u32 *) a, *(const u32 *) b);
}

/* Returns false if there are too many. */
static bool
list_nets_under(struct host_walk *w, const struct f_trie *trie, struct rr_bits bits)
{
  net_addr top;

  host_fill_prefix(&top, bits, trie->ipv4);

  TRIE_WALK(trie, below, &top)
  {
    if (w->listed == TRIE_NETS_MAX)
      return false;

    const struct netindex *ni = net_find_index(w->table->netindex, &below);
    if (ni)
      w->list[w->listed++] = ni->index;
  }
  TRIE_WALK_END;

  return true;
}

/* The trie of a VPN table lacks the RDs, and none holds the default route as a node. */
static bool
trie_helps(rtable *table, const struct rr_bits *prefixes, size_t count)
{
  if (!net_val_match(table->addr_type, NB_IP) || !prefixes[0].length || !atomic_load_explicit(&table->trie, memory_order_relaxed))
    return false;

  for (size_t i = 0; i < count; i++)
    if (prefixes[i].length > key_reach(table->addr_type))
      return true;

  return false;
}

static void
list_from_trie(struct host_walk *w, pool *pool, const struct rr_bits *prefixes, size_t count)
{
  bool complete = true;

  w->list = mb_alloc(pool, TRIE_NETS_MAX * sizeof *w->list);

  RT_LOCKED(w->table, table)
  {
    const struct f_trie *trie = atomic_load_explicit(&table->trie, memory_order_relaxed);

    for (size_t i = 0; complete && (i < count); i++)
      complete = trie && list_nets_under(w, trie, prefixes[i]);
  }

  if (complete)
    qsort(w->list, w->listed, sizeof *w->list, compare_indices);
  else
    host_walk_free(w);
}

static void
take_from_list(struct host_walk *w)
{
  for (w->count = 0; (w->taken < w->listed) && (w->count < HOST_WALK_BATCH); w->taken++)
    if (w->list[w->taken] >= w->scanned)
      w->batch[w->count++] = w->list[w->taken];

  w->scanned = (w->taken < w->listed) ? w->list[w->taken] : HOST_WALK_END;
}


/*
 *	Walks
 */

void
host_walk_init(struct host_walk *w, pool *pool, rtable *table, const struct rr_matcher *matcher)
{
  *w = (struct host_walk) { .matcher = matcher, .table = table, .highest = UINT16_MAX };

  size_t count;
  const struct rr_bits *prefixes = rr_matcher_prefixes(matcher, &count);
  if (!prefixes)
    return;

  if (trie_helps(table, prefixes, count))
    list_from_trie(w, pool, prefixes, count);

  if (!w->list && net_val_match(table->addr_type, NB_IP | NB_VPN | NB_FLOW))
    choose_keys(w, pool, prefixes, count);
}

void
host_walk_free(struct host_walk *w)
{
  mb_free(w->list);
  mb_free(w->keys);
  w->list = w->keys = NULL;
}

/* Here and below, each loop starts the loads that the next one needs. A block grows before its size does. */
static void
keep_matches(struct host_walk *w)
{
  u32 size = atomic_load_explicit(&w->table->netindex->block_size, memory_order_acquire);
  struct netindex * _Atomic *block = atomic_load_explicit(&w->table->netindex->block, memory_order_acquire);
  const struct netindex *nets[HOST_WALK_BATCH];
  uint kept = 0;

  for (uint i = 0; i < w->count; i++)
  {
    nets[i] = (w->batch[i] < size) ? atomic_load_explicit(&block[w->batch[i]], memory_order_acquire) : NULL;
    if (nets[i])
      __builtin_prefetch(nets[i]->addr);
  }

  for (uint i = 0; i < w->count; i++)
    if (nets[i] && host_matcher_test(w->matcher, nets[i]->addr))
      w->batch[kept++] = w->batch[i];

  w->count = kept;
}

/* The caller of a walk reads these next. */
static void
prefetch_routes(const struct host_walk *w)
{
  u32 size = atomic_load_explicit(&w->table->routes_block_size, memory_order_acquire);
  net *nets = atomic_load_explicit(&w->table->routes, memory_order_acquire);
  const struct rte_storage *best[HOST_WALK_BATCH];

  for (uint i = 0; i < w->count; i++)
  {
    best[i] = (w->batch[i] < size) ? atomic_load_explicit(&nets[w->batch[i]].routes, memory_order_acquire) : NULL;
    if (best[i])
      __builtin_prefetch(&best[i]->rte.attrs);
  }

  for (uint i = 0; i < w->count; i++)
  {
    const byte *attrs = best[i] ? (const byte *) best[i]->rte.attrs : NULL;

    for (size_t line = 0; attrs && (line < ATTRIBUTE_LINES); line++)
      __builtin_prefetch(attrs + line * CACHE_LINE);
  }
}

/* Leaves the next matches in the batch, or none if that takes too long. */
static void
fill_batch(struct host_walk *w)
{
  u32 start = w->scanned;
  w->count = w->position = 0;

  rcu_read_lock();

  for (uint i = 0; !w->count && (w->scanned != HOST_WALK_END) && (i < SCAN_BATCHES) && (w->scanned - start < SCAN_KEYS); i++)
  {
    if (w->list)
      take_from_list(w);
    else
      take_by_key(w);

    keep_matches(w);
  }

  prefetch_routes(w);
  rcu_read_unlock();
}

u32
host_walk_next(struct host_walk *w, u32 index)
{
  if (w->matcher->nothing || (index >= atomic_load_explicit(&w->table->routes_block_size, memory_order_relaxed)))
    return HOST_WALK_END;

  if (w->matcher->everything)
    return index;

  while ((w->position < w->count) && (w->batch[w->position] < index))
    w->position++;

  if (w->position == w->count)
  {
    w->scanned = MAX(w->scanned, index);
    fill_batch(w);
  }

  return w->count ? w->batch[w->position] : w->scanned;
}
