/*
 *	Fuzz target: the ORF parts of two ROUTE-REFRESH messages, and the matchers before and after the second
 */

#include "proto/orf/list.h"
#include "proto/orf/matcher.h"
#include "tests/fuzz/fuzz.h"

#define MAX_PROBED	24
#define COVER_ROOM	8

struct state {
  struct orf_list list;
  struct orf_matcher *matcher;
};

/* What the matcher must say, found the slow way */
static bool
permits(const struct orf_list *list, const struct rr_bits *net)
{
  for (size_t i = 0; i < list->count; i++)
    if (rr_bits_cover(&list->entries[i].prefix, net) && (list->entries[i].shortest <= net->length) && (net->length <= list->entries[i].longest))
      return !list->entries[i].deny;

  return !list->count;
}

static void
receive(struct orf_list *list, unsigned bits, struct cursor part)
{
  struct orf_summary summary = orf_list_receive(list, bits, part);

  orf_list_commit(list);
  REQUIRE(!summary.malformed || !list->count);

  for (size_t i = 1; i < list->count; i++)
    REQUIRE(list->entries[i - 1].sequence < list->entries[i].sequence);
}

static void
check_round_trip(const struct orf_entry *entry, unsigned bits)
{
  uint8_t octets[ORF_LONGEST_ENTRY];
  struct writer w = writer_over(octets, sizeof octets);
  struct dc_text text = {};
  enum orf_action action;
  struct orf_entry again;

  orf_entry_write(&w, ORF_ADD, entry);

  struct cursor c = writer_result(&w);

  REQUIRE(orf_entry_read(&c, bits, &action, &again) && !orf_entry_compare(entry, &again));
  orf_describe_pattern(&text, entry, bits);
  require_printable(&text);
}

static void
check_net(const struct state *old, const struct state *new, const struct orf_matcher *difference, struct rr_bits net)
{
  struct rr_bits cover[COVER_ROOM];
  bool was = permits(&old->list, &net), is = permits(&new->list, &net), covered = false;

  REQUIRE((orf_matcher_test(old->matcher, &net) == was) && (orf_matcher_test(new->matcher, &net) == is));
  REQUIRE(orf_matcher_test(difference, &net) == (was != is));

  for (size_t i = orf_matcher_cover(difference, cover, COVER_ROOM); i--; )
    covered |= rr_bits_cover(&cover[i], &net);

  REQUIRE(covered || (was == is));
}

/* The input is the family, the length of the first part, and the two parts. */
void
fuzz_orf(struct cursor input)
{
  unsigned bits = (take_octet(&input) % 2) ? RR_IP6_BITS : RR_IP4_BITS;
  struct state old = {}, new = {};
  struct cursor first = {};

  cursor_child(&input, take_octet(&input), &first);
  receive(&old.list, bits, first);
  receive(&new.list, bits, first);
  receive(&new.list, bits, input);

  old.matcher = orf_matcher_new(old.list.entries, old.list.count, bits);
  new.matcher = orf_matcher_new(new.list.entries, new.list.count, bits);

  struct orf_matcher *difference = orf_matcher_difference(old.matcher, new.matcher);

  /* The nets are at the edges of the entries */
  for (size_t i = 0; (i < old.list.count + new.list.count) && (i < MAX_PROBED); i++)
  {
    const struct orf_entry *e = (i < old.list.count) ? &old.list.entries[i] : &new.list.entries[i - old.list.count];
    struct rr_bits mask = rr_bits(UINT64_MAX, UINT64_MAX, e->prefix.length);
    const unsigned lengths[] = { e->shortest - !!e->shortest, e->shortest, e->longest, e->longest + (e->longest < bits) };

    check_round_trip(e, bits);

    for (size_t k = 0; k < sizeof lengths / sizeof *lengths; k++)
    {
      check_net(&old, &new, difference, rr_bits(e->prefix.high, e->prefix.low, lengths[k]));
      check_net(&old, &new, difference, rr_bits(e->prefix.high | ~mask.high, e->prefix.low | ~mask.low, lengths[k]));
    }
  }

  orf_matcher_free(difference);
  orf_matcher_free(old.matcher);
  orf_matcher_free(new.matcher);
  orf_list_free(&old.list);
  orf_list_free(&new.list);
}
