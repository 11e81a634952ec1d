/*
 *	BIRD -- BIRD 3: prefix sets as lists of ranges
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * A prefix set keeps no list of its entries, only a trie. To compare two, we
 * descend the binary tree of all prefixes with a cursor in each trie, and stop
 * where the tries are equal or have no node left. Lengths that differ for all
 * prefixes under a position are handed to its parent, so that an entry comes
 * out as one range however the trie has stored it.
 */

#include <stdlib.h>

#include "proto/host/ranges.h"
#include "proto/host/walk.h"

#include "filter/data.h"

#define FIRST_RANGES 16

/* As in a node's accept mask: bit 0 stands for length 1. */
typedef ip6_addr lengths;

struct set_cursor {
  const struct f_trie_node *node;	/* The nearest that bears on the position, or NULL */
  lengths accepted;			/* For all prefixes under the position */
};

struct comparison {
  const struct f_trie *old, *new;
  struct host_ranges *out;
  uint limit, longest, result;
};

/* IPv4 addresses are kept in the first bits of IPv6 ones. */
static inline ip6_addr
widen(ip4_addr a)
{
  return ip6_build(ip4_to_u32(a), 0, 0, 0);
}

static inline const struct f_trie_node *
child_of(const struct f_trie_node *n, uint i, bool ipv4)
{
  return ipv4 ? (const void *) n->v4.c[i] : (const void *) n->v6.c[i];
}

static bool
same_nodes(const struct f_trie_node *a, const struct f_trie_node *b, bool ipv4)
{
  if (!a || !b)
    return a == b;

  /* All that precedes the children */
  if (memcmp(a, b, sizeof a->v4.local + (ipv4 ? offsetof(struct f_trie_node4, local) : offsetof(struct f_trie_node6, local))) != 0)
    return false;

  for (uint i = 0; i < (1 << TRIE_STEP); i++)
    if ((child_of(a, i, ipv4) || child_of(b, i, ipv4)) && !same_nodes(child_of(a, i, ipv4), child_of(b, i, ipv4), ipv4))
      return false;

  return true;
}

/* From the parent of the position @at/@length to the position, as trie_match_net() would */
static struct set_cursor
advance(struct set_cursor c, ip6_addr at, uint length, bool ipv4)
{
  if (c.node && (length == (uint) (ipv4 ? c.node->v4.plen : c.node->v6.plen) + TRIE_STEP))
    c.node = child_of(c.node, ip6_getbits(at, length - TRIE_STEP, TRIE_STEP), ipv4);

  if (!c.node)
    return c;

  uint plen = ipv4 ? c.node->v4.plen : c.node->v6.plen;

  if (!ip6_prefix_equal(at, ipv4 ? widen(c.node->v4.addr) : c.node->v6.addr, MIN(length, plen)))
    c.node = NULL;
  else if (length == plen)
    c.accepted = ip6_or(c.accepted, ipv4 ? widen(c.node->v4.accept) : c.node->v6.accept);

  return c;
}

static struct rr_bits
bits_of(ip6_addr a, uint length)
{
  return (struct rr_bits) { ((u64) a.addr[0] << 32) | a.addr[1], ((u64) a.addr[2] << 32) | a.addr[3], length };
}

static ip6_addr
address_of(struct rr_bits b)
{
  return ip6_build(b.high >> 32, b.high, b.low >> 32, b.low);
}

static void
append(struct comparison *cmp, struct host_range range)
{
  struct host_ranges *out = cmp->out;

  if (out->count >= cmp->limit)
  {
    cmp->result |= HOST_SET_OVERFLOWS;
    return;
  }

  if (out->count == out->size)
  {
    out->size = MAX(2 * out->size, FIRST_RANGES);

    struct host_range *list = tmp_alloc(out->size * sizeof *list);
    bmemcpy(list, out->list, out->count * sizeof *list);
    out->list = list;
  }

  out->list[out->count++] = range;
}

/* One range for each run of lengths. Length 0 has no bit, so @zero stands for it. */
static void
append_lengths(struct comparison *cmp, ip6_addr at, uint length, lengths set, bool zero)
{
  if (!zero && ip6_zero(set))
    return;

  for (uint low = length; low <= cmp->longest; low++)
    if (low ? ip6_getbit(set, low - 1) : zero)
    {
      uint high = low;

      while ((high < cmp->longest) && ip6_getbit(set, high))
	high++;

      append(cmp, (struct host_range) { bits_of(at, length), low, high });
      low = high;
    }
}

static bool
prefix_differs(struct comparison *cmp, ip6_addr at, uint length)
{
  net_addr n;

  host_fill_prefix(&n, bits_of(at, length), cmp->out->ipv4);

  bool was = cmp->old && trie_match_net(cmp->old, &n), is = cmp->new && trie_match_net(cmp->new, &n);

  if (was != is)
    cmp->result |= is ? HOST_SET_GAINS : HOST_SET_LOSES;

  return was != is;
}

/* Returns the lengths at which all prefixes under the position differ, and appends the other differences. */
static lengths
compare_under(struct comparison *cmp, ip6_addr at, uint length, struct set_cursor old, struct set_cursor new)
{
  bool ipv4 = cmp->out->ipv4;

  old = advance(old, at, length, ipv4);
  new = advance(new, at, length, ipv4);

  lengths relevant = ip6_xor(ip6_mkmask(cmp->longest), ip6_mkmask(length ? length - 1 : 0));
  lengths differing = ip6_and(ip6_xor(old.accepted, new.accepted), relevant);

  if (!old.node && !new.node)
  {
    cmp->result |= ip6_nonzero(ip6_and(differing, new.accepted)) ? HOST_SET_GAINS : 0;
    cmp->result |= ip6_nonzero(ip6_and(differing, old.accepted)) ? HOST_SET_LOSES : 0;
    return differing;
  }

  if ((cmp->result & HOST_SET_OVERFLOWS) || (!(length % TRIE_STEP) && ip6_zero(differing) && same_nodes(old.node, new.node, ipv4)))
    return IP6_NONE;

  lengths all = IP6_NONE;

  if (length < cmp->longest)
  {
    ip6_addr upper = at;
    ip6_setbit(&upper, length);

    lengths in_lower = compare_under(cmp, at, length + 1, old, new);
    lengths in_upper = compare_under(cmp, upper, length + 1, old, new);

    all = ip6_and(in_lower, in_upper);
    append_lengths(cmp, at, length + 1, ip6_xor(in_lower, all), false);
    append_lengths(cmp, upper, length + 1, ip6_xor(in_upper, all), false);
  }

  if (length && prefix_differs(cmp, at, length))
    ip6_setbit(&all, length - 1);

  return all;
}

uint
host_ranges_compare(struct host_ranges *out, const struct f_trie *old, const struct f_trie *new, uint limit)
{
  struct comparison cmp = {
    .old = (old && (old->ipv4 == out->ipv4)) ? old : NULL,
    .new = (new && (new->ipv4 == out->ipv4)) ? new : NULL,
    .out = out,
    .limit = limit,
    .longest = out->ipv4 ? IP4_MAX_PREFIX_LENGTH : IP6_MAX_PREFIX_LENGTH,
  };

  struct set_cursor old_root = { .node = cmp.old ? &old->root : NULL }, new_root = { .node = cmp.new ? &new->root : NULL };
  lengths all = compare_under(&cmp, IP6_NONE, 0, old_root, new_root);

  append_lengths(&cmp, IP6_NONE, 0, all, prefix_differs(&cmp, IP6_NONE, 0));
  return cmp.result;
}

/* @c is the cursor at the position's parent. */
static uint
overlap_under(const struct f_trie *set, const struct host_range *range, ip6_addr at, uint length, struct set_cursor c)
{
  uint result = 0;

  c = advance(c, at, length, set->ipv4);

  if (length < range->prefix.length)
    return overlap_under(set, range, at, length + 1, c);

  if (length >= range->low)
  {
    net_addr n;

    host_fill_prefix(&n, bits_of(at, length), set->ipv4);
    result = trie_match_net(set, &n) ? HOST_SOME_INSIDE : HOST_SOME_OUTSIDE;
  }

  lengths longer = ip6_xor(ip6_mkmask(range->high), ip6_mkmask(MAX(length + 1, range->low) - 1));
  lengths open = ip6_and(longer, ip6_not(c.accepted));

  if (ip6_nonzero(ip6_and(longer, c.accepted)))
    result |= HOST_SOME_INSIDE;

  if (ip6_zero(open))
    return result;

  if (!c.node)
    return result | HOST_SOME_OUTSIDE;

  result |= overlap_under(set, range, at, length + 1, c);
  ip6_setbit(&at, length);

  return (result == (HOST_SOME_INSIDE | HOST_SOME_OUTSIDE)) ? result : (result | overlap_under(set, range, at, length + 1, c));
}

uint
host_ranges_overlap(const struct host_ranges *r, const struct f_trie *set)
{
  uint result = 0;

  if (!set || (set->ipv4 != r->ipv4))
    return HOST_SOME_OUTSIDE;

  for (const struct host_range *range = r->list; range < r->list + r->count; range++)
    result |= overlap_under(set, range, address_of(range->prefix), 0, (struct set_cursor) { .node = &set->root });

  return result;
}

static int
compare_ranges(const void *one, const void *other)
{
  const struct host_range *a = one, *b = other;

  return u64_cmp(a->prefix.high, b->prefix.high) ?: u64_cmp(a->prefix.low, b->prefix.low) ?:
    uint_cmp(a->prefix.length, b->prefix.length) ?: uint_cmp(a->low, b->low) ?: uint_cmp(a->high, b->high);
}

void
host_ranges_sort(struct host_ranges *r)
{
  uint kept = 0;

  if (r->count)
    qsort(r->list, r->count, sizeof *r->list, compare_ranges);

  for (uint i = 0; i < r->count; i++)
    if (!kept || compare_ranges(&r->list[kept - 1], &r->list[i]))
      r->list[kept++] = r->list[i];

  r->count = kept;
}

const char *
host_range_text(const struct host_range *range, bool ipv4)
{
  net_addr n;

  host_fill_prefix(&n, range->prefix, ipv4);

  if (range->high == n.pxlen)
    return tmp_sprintf("%N", &n);

  if ((range->low == n.pxlen) && (range->high == net_max_prefix_length[n.type]))
    return tmp_sprintf("%N+", &n);

  return tmp_sprintf("%N{%u,%u}", &n, range->low, range->high);
}

static struct rr_bits *
prefixes_of(const struct host_ranges *r)
{
  struct rr_bits *bits = tmp_alloc(r->count * sizeof *bits);

  for (uint i = 0; i < r->count; i++)
    bits[i] = r->list[i].prefix;

  return bits;
}

const struct rr_bits *
host_ranges_cover(const struct host_ranges *r, uint *count)
{
  struct rr_bits *bits = prefixes_of(r);

  *count = rr_bits_unite(bits, r->count);
  return bits;
}

struct rr_matcher *
host_ranges_matcher(const struct host_ranges *r, pool *pool)
{
  return host_matcher_under(pool, prefixes_of(r), r->count);
}

struct f_trie *
host_ranges_set(const struct host_ranges *r, pool *pool)
{
  struct f_trie *set = f_new_trie(lp_new(pool), 0);

  for (const struct host_range *range = r->list; range < r->list + r->count; range++)
  {
    net_addr n;

    host_fill_prefix(&n, range->prefix, r->ipv4);
    trie_add_prefix(set, &n, range->low, range->high);
  }

  return set;
}

bool
host_set_contains(const struct f_trie *set, const net_addr *n)
{
  return trie_match_net(set, n);
}

void
host_set_free(struct f_trie *set)
{
  if (set)
    rfree(set->lp);
}
