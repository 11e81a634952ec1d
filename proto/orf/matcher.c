/*
 *	BIRD -- Prefix ORF: which nets a list permits
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include <stdlib.h>

#include "proto/orf/matcher.h"

#define NO_ENTRY	UINT32_MAX
#define HALF		64		/* Bits */
#define SPANS_A_SLOT	4		/* On average; few enough to share a cache line, and enough to keep the slots cached */
#define TOP_BIT		((uint64_t) 1 << (HALF - 1))

/* An address, or a set of lengths in which the leftmost bit stands for 1 */
struct wide {
  uint64_t high, low;
};

/* It ends where the next begins. The first begins at zero, and neighbours differ in their lengths. */
struct span {
  struct wide start, lengths;
};

/* The first 32 bits of each, which for IPv4 is all. A full table misses the cache at every look-up, so size is speed. */
struct narrow_span {
  uint32_t start, lengths;
};

struct orf_matcher {
  bool default_route;			/* The one net of length 0 */
  struct span *spans;
  struct narrow_span *narrow;		/* The same, if they all fit; or NULL */
  size_t count;

  /* Slot n holds the addresses from @base + (n << @shift) on, by their upper halves */
  uint64_t base;
  unsigned shift;
  size_t slots;
  uint32_t *before;			/* For each slot and one more: how many spans begin before it */
};

/* A prefix that has entries, inside those of the levels before it */
struct level {
  struct rr_bits prefix;
  struct wide lengths;
  uint32_t first[RR_IP6_BITS + 1];	/* For each length, the index of the first entry that matches */
};

static bool
same(struct wide a, struct wide b)
{
  return (a.high == b.high) && (a.low == b.low);
}

static bool
below(struct wide a, struct wide b)
{
  return (a.high < b.high) || ((a.high == b.high) && (a.low < b.low));
}

static struct wide
differing(struct wide a, struct wide b)
{
  return (struct wide) { a.high ^ b.high, a.low ^ b.low };
}

static struct wide
leading_ones(unsigned count)
{
  struct rr_bits mask = rr_bits(UINT64_MAX, UINT64_MAX, count);
  return (struct wide) { mask.high, mask.low };
}

static unsigned
leading_zeroes(struct wide w)
{
  if (w.high)
    return __builtin_clzll(w.high);

  return w.low ? HALF + __builtin_clzll(w.low) : 2 * HALF;
}

static bool
has_length(struct wide lengths, unsigned length)
{
  return ((length <= HALF) ? lengths.high : lengths.low) & (TOP_BIT >> ((length - 1) % HALF));
}

static void
set_length(struct wide *lengths, unsigned length, bool present)
{
  uint64_t *half = (length <= HALF) ? &lengths->high : &lengths->low, bit = TOP_BIT >> ((length - 1) % HALF);

  *half = present ? (*half | bit) : (*half & ~bit);
}


/*
 *	Making one
 */

static struct orf_matcher *
begin_matcher(size_t room)
{
  struct orf_matcher *m = dc_realloc(NULL, sizeof *m);

  *m = (struct orf_matcher) { .spans = dc_realloc(NULL, room * sizeof *m->spans) };
  return m;
}

/* @start is not below that of the last span. If it is the same, this one takes its place. */
static void
add_span(struct orf_matcher *m, struct wide start, struct wide lengths)
{
  if (m->count && same(m->spans[m->count - 1].start, start))
    m->count--;

  if (!m->count || !same(m->spans[m->count - 1].lengths, lengths))
    m->spans[m->count++] = (struct span) { start, lengths };
}

static bool
is_narrow(struct wide w)
{
  return !w.low && !(uint32_t) w.high;
}

static void
add_narrow_spans(struct orf_matcher *m)
{
  for (size_t i = 0; i < m->count; i++)
    if (!is_narrow(m->spans[i].start) || !is_narrow(m->spans[i].lengths))
      return;

  m->narrow = dc_realloc(NULL, m->count * sizeof *m->narrow);

  for (size_t i = 0; i < m->count; i++)
    m->narrow[i] = (struct narrow_span) { m->spans[i].start.high >> RR_IP4_BITS, m->spans[i].lengths.high >> RR_IP4_BITS };
}

/* The slots divide the addresses between the second span and the last, where lists of IPv6 prefixes crowd. */
static struct orf_matcher *
finish_matcher(struct orf_matcher *m)
{
  m->spans = dc_realloc(m->spans, m->count * sizeof *m->spans);
  m->base = m->spans[m->count > 1].start.high;

  uint64_t width = m->spans[m->count - 1].start.high - m->base;

  while ((width >> m->shift) > m->count / SPANS_A_SLOT + 1)
    m->shift++;

  m->slots = (width >> m->shift) + 1;
  m->before = dc_realloc(NULL, (m->slots + 1) * sizeof *m->before);

  size_t span = 1;

  for (size_t slot = 0; slot <= m->slots; slot++)
  {
    while ((span < m->count) && (((m->spans[span].start.high - m->base) >> m->shift) < slot))
      span++;

    m->before[slot] = span;
  }

  add_narrow_spans(m);
  return m;
}

static int
compare_pointed(const void *a, const void *b)
{
  return orf_entry_compare(*(const struct orf_entry * const *) a, *(const struct orf_entry * const *) b);
}

/* A prefix comes before those inside it. */
static const struct orf_entry **
sort_by_prefix(const struct orf_entry *entries, size_t count)
{
  const struct orf_entry **sorted = dc_realloc(NULL, count * sizeof(struct orf_entry *));
  bool in_order = true;

  for (size_t i = 0; i < count; i++)
  {
    sorted[i] = &entries[i];
    in_order = in_order && (!i || (orf_entry_compare(&entries[i - 1], &entries[i]) <= 0));
  }

  if (!in_order)
    qsort(sorted, count, sizeof(struct orf_entry *), compare_pointed);

  return sorted;
}

/* After the last address of @level, the level before it holds again. */
static void
leave_level(struct orf_matcher *m, const struct level *level)
{
  struct wide mask = leading_ones(level->prefix.length);
  struct wide next = { level->prefix.high | ~mask.high, (level->prefix.low | ~mask.low) + 1 };

  next.high += !next.low;
  if (next.high || next.low)
    add_span(m, next, level[-1].lengths);
}

static void
apply_entry(struct orf_matcher *m, struct level *level, const struct orf_entry *entry, uint32_t index)
{
  for (unsigned length = entry->shortest; length <= entry->longest; length++)
  {
    if (level->first[length] < index)
      continue;

    level->first[length] = index;

    if (length)
      set_length(&level->lengths, length, !entry->deny);
    else
      m->default_route = !entry->deny;
  }

  add_span(m, (struct wide) { level->prefix.high, level->prefix.low }, level->lengths);
}

struct orf_matcher *
orf_matcher_new(const struct orf_entry *entries, size_t count, unsigned bits)
{
  const struct orf_entry all = orf_entry_for_all(bits, false);

  if (!count)
  {
    entries = &all;
    count = 1;
  }

  struct orf_matcher *m = begin_matcher(2 * count + 1);
  const struct orf_entry **sorted = sort_by_prefix(entries, count);
  struct level *levels = dc_realloc(NULL, (bits + 1) * sizeof *levels), *top = levels;

  *top = (struct level) {};
  for (unsigned length = 0; length <= bits; length++)
    top->first[length] = NO_ENTRY;

  add_span(m, (struct wide) {}, top->lengths);

  for (size_t i = 0; i < count; i++)
  {
    while (!rr_bits_cover(&top->prefix, &sorted[i]->prefix))
      leave_level(m, top--);

    if (top->prefix.length < sorted[i]->prefix.length)
    {
      top[1] = top[0];
      (++top)->prefix = sorted[i]->prefix;
    }

    apply_entry(m, top, sorted[i], sorted[i] - entries);
  }

  while (top > levels)
    leave_level(m, top--);

  dc_realloc(levels, 0);
  dc_realloc(sorted, 0);
  return finish_matcher(m);
}

struct orf_matcher *
orf_matcher_difference(const struct orf_matcher *a, const struct orf_matcher *b)
{
  struct orf_matcher *m = begin_matcher(a->count + b->count);

  m->default_route = (a->default_route != b->default_route);
  add_span(m, (struct wide) {}, differing(a->spans[0].lengths, b->spans[0].lengths));

  for (size_t i = 1, j = 1; (i < a->count) || (j < b->count); )
  {
    bool a_first = (j == b->count) || ((i < a->count) && below(a->spans[i].start, b->spans[j].start));
    struct wide start = a_first ? a->spans[i++].start : b->spans[j++].start;

    add_span(m, start, differing(a->spans[i - 1].lengths, b->spans[j - 1].lengths));
  }

  return finish_matcher(m);
}

void
orf_matcher_free(struct orf_matcher *m)
{
  if (!m)
    return;

  dc_realloc(m->spans, 0);
  dc_realloc(m->narrow, 0);
  dc_realloc(m->before, 0);
  dc_realloc(m, 0);
}


/*
 *	Using one
 */

static bool
begins_after(const struct orf_matcher *m, size_t span, struct wide address)
{
  return m->narrow ? (address.high >> RR_IP4_BITS < m->narrow[span].start) : below(address, m->spans[span].start);
}

static size_t
find_span(const struct orf_matcher *m, struct wide address)
{
  if (address.high < m->base)
    return 0;

  uint64_t slot = (address.high - m->base) >> m->shift;
  if (slot >= m->slots)
    return m->count - 1;

  /* The first span that begins after the address */
  size_t low = m->before[slot], high = m->before[slot + 1];

  while (low < high)
  {
    size_t middle = (low + high) / 2;

    if (begins_after(m, middle, address))
      high = middle;
    else
      low = middle + 1;
  }

  return low - 1;
}

bool
orf_matcher_test(const struct orf_matcher *m, const struct rr_bits *net)
{
  if (!net->length)
    return m->default_route;

  size_t span = find_span(m, (struct wide) { net->high, net->low });

  return has_length(m->narrow ? (struct wide) { .high = (uint64_t) m->narrow[span].lengths << RR_IP4_BITS } : m->spans[span].lengths, net->length);
}

/* A net that begins in the span may be longer than the span, though not shorter than its lengths allow. */
static struct rr_bits
cover_span(const struct orf_matcher *m, size_t i)
{
  struct wide first = m->spans[i].start, last = (i + 1 < m->count) ? m->spans[i + 1].start : (struct wide) {};

  last.high -= !last.low;
  last.low--;

  unsigned common = leading_zeroes(differing(first, last)), shortest = leading_zeroes(m->spans[i].lengths) + 1;

  return rr_bits(first.high, first.low, (common < shortest) ? common : shortest);
}

size_t
orf_matcher_cover(const struct orf_matcher *m, struct rr_bits *out, size_t room)
{
  bool everything = m->default_route;
  size_t count = 0;

  for (size_t i = 0; !everything && (i < m->count); i++)
  {
    if (same(m->spans[i].lengths, (struct wide) {}))
      continue;

    everything = (count == room);
    if (!everything)
      out[count++] = cover_span(m, i);
  }

  if (!everything)
    return count;

  out[0] = (struct rr_bits) {};
  return 1;
}
