/*
 *	BIRD -- Tests of Prefix ORF: known octets, and the core against a plain list
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include <stdlib.h>

#include "proto/orf/list.h"
#include "proto/orf/matcher.h"
#include "proto/orf/sender.h"
#include "tests/unit/speaker.h"

#define IP4		RR_IP4_BITS
#define IP6		RR_IP6_BITS
#define ROUNDS		600
#define NETS		120
#define LIST_MAX	24

static unsigned seed;

static unsigned
below(unsigned limit)
{
  return (unsigned) rand_r(&seed) % limit;
}

/* Near the ends of the address and of its halves, so that prefixes nest and touch */
static unsigned
random_length(unsigned least, unsigned most)
{
  static const unsigned near[] = { 0, 30, 62, 126 };
  unsigned length = near[below(COUNT(near))] + below(5);

  return ((length >= least) && (length <= most)) ? length : least + below(most - least + 1);
}

static struct rr_bits
random_net(unsigned bits)
{
  const uint64_t places = 0xc000000380000003, fill = below(4) ? 0 : UINT64_MAX;
  uint64_t half[2] = { fill, fill };

  for (unsigned i = 0; i < IP6; i++)
    if (((places >> (i % 64)) & 1) && !below(5))
      half[i / 64] ^= 1ULL << (i % 64);

  return rr_bits(half[0], half[1], random_length(0, bits));
}

static struct orf_entry
random_entry(unsigned bits, uint32_t sequence)
{
  struct orf_entry e = { .prefix = random_net(bits), .sequence = sequence, .deny = !below(3) };

  e.shortest = below(2) ? e.prefix.length : random_length(e.prefix.length, bits);
  e.longest = below(3) ? random_length(e.shortest, bits) : bits;
  return e;
}

static size_t
random_list(unsigned bits, struct orf_entry list[LIST_MAX])
{
  size_t count = below(LIST_MAX + 1);

  for (size_t i = 0; i < count; i++)
    list[i] = random_entry(bits, i);

  return count;
}

static bool
scan_permits(const struct orf_entry *list, size_t count, const struct rr_bits *net)
{
  for (const struct orf_entry *e = list; e < list + count; e++)
    if (rr_bits_cover(&e->prefix, net) && (e->shortest <= net->length) && (net->length <= e->longest))
      return !e->deny;

  return !count;
}

static bool
same_entry(const struct orf_entry *a, const struct orf_entry *b)
{
  return (a->sequence == b->sequence) && !orf_entry_compare(a, b);
}

static const struct {
  unsigned bits;
  const char *octets, *pattern, *written;
} known[] = {
  { IP4, "00 00000005 00 00 08 0a", "10.0.0.0/8", NULL },
  { IP4, "20 00000005 00 20 00", "0.0.0.0/0+", NULL },
  { IP4, "00 00000005 00 00 00", "0.0.0.0/0", NULL },
  { IP4, "40 ffffffff 10 18 09 0a80", "10.128.0.0/9{16,24}", NULL },
  { IP4, "00 00000005 00 18 08 0a", "10.0.0.0/8{8,24}", NULL },
  { IP4, "00 00000005 10 00 08 0a", "10.0.0.0/8{16,32}", "00 00000005 10 20 08 0a" },
  { IP4, "00 00000005 08 00 08 0a", "10.0.0.0/8+", "00 00000005 00 20 08 0a" },
  { IP4, "1f 00000005 00 00 07 0b", "10.0.0.0/7", "00 00000005 00 00 07 0a" },
  { IP6, "00 00000001 30 40 20 20010db8", "2001:db8::/32{48,64}", NULL },
  { IP6, "00 00000001 00 00 80 20010db8000000000000000000000001", "2001:db8::1/128", NULL },
};

START_TEST(known_entries_are_read_and_written)
{
  uint8_t buffer[ORF_LONGEST_ENTRY];
  struct writer w = writer_over(buffer, sizeof buffer);
  struct cursor c = hex(known[_i].octets);
  struct dc_text text = {};
  enum orf_action action;
  struct orf_entry entry;

  ck_assert(orf_entry_read(&c, known[_i].bits, &action, &entry) && !cursor_left(&c));
  orf_describe_pattern(&text, &entry, known[_i].bits);
  ck_assert_str_eq(text.data, known[_i].pattern);

  orf_entry_write(&w, action, &entry);
  assert_octets(writer_result(&w), known[_i].written ? known[_i].written : known[_i].octets);
}
END_TEST

START_TEST(entries_survive_a_round_trip_and_no_truncation)
{
  seed = 1;

  for (int i = 0; i < ROUNDS; i++)
  {
    unsigned bits = below(2) ? IP4 : IP6;
    struct orf_entry entry = random_entry(bits, rand_r(&seed)), again;
    enum orf_action action = below(2) ? ORF_ADD : ORF_REMOVE, action_again;
    uint8_t buffer[ORF_LONGEST_ENTRY];
    struct writer w = writer_over(buffer, sizeof buffer);

    orf_entry_write(&w, action, &entry);

    for (size_t length = 0; length <= w.length; length++)
    {
      struct cursor c = exact_copy(buffer, length);
      ck_assert(orf_entry_read(&c, bits, &action_again, &again) == (length == w.length));
    }

    ck_assert((action_again == action) && same_entry(&again, &entry));
  }
}
END_TEST

#define ONE_ENTRY "01 40 0009 00 00000005 00 00 08 0a"

static const char * const malformed[] = {
  "01 40 000d 00 00000006 00 00 21 0a00000000",	/* Length */
  "01 40 0009 00 00000006 07 00 08 0b",		/* Minlen below Length */
  "01 40 0009 00 00000006 00 07 08 0b",		/* Maxlen below Length */
  "01 40 0009 00 00000006 18 10 08 0b",		/* Maxlen below Minlen */
  "01 40 0009 00 00000006 21 00 08 0b",		/* Minlen */
  "01 40 0009 00 00000006 00 21 08 0b",		/* Maxlen */
  "01 40 000a 00 00000006 00 00 08 0b 00",	/* Cut short after a good one */
  "01 40 000a 00 00000006 00 00 08 0b",		/* The block is */
  "01 40 0001 00 40 0009 00 00000006 00 00 08 0b",	/* A good block after it */
  "01 40",
};

START_TEST(malformed_entry_removes_the_list)
{
  struct orf_list list = {};

  orf_list_receive(&list, IP4, hex(ONE_ENTRY));
  ck_assert(orf_list_commit(&list) && (list.count == 1));
  ck_assert(orf_list_receive(&list, IP4, hex(malformed[_i])).malformed);
  ck_assert(orf_list_commit(&list) && !list.count);
  orf_list_free(&list);
}
END_TEST

START_TEST(other_types_are_skipped)
{
  struct orf_list list = {};
  struct orf_summary summary = orf_list_receive(&list, IP4, hex("02 80 0001 80  40 0009 00 00000005 00 00 08 0a  41 0005 80"));

  ck_assert(summary.defer && summary.other_types && !summary.malformed && (summary.entries == 1));
  ck_assert(!list.count && orf_list_commit(&list) && (list.count == 1));
  orf_list_free(&list);
}
END_TEST

static void
receive_one(struct orf_list *list, unsigned bits, enum orf_action action, const struct orf_entry *entry, bool overflow)
{
  uint8_t octets[ORF_LONGEST_ENTRY], part[ORF_HEAD_SIZE + ORF_LONGEST_ENTRY];
  struct writer one = writer_over(octets, sizeof octets), w = writer_over(part, sizeof part);

  orf_entry_write(&one, action, entry);
  orf_write(&w, ORF_DEFER, writer_result(&one));

  struct orf_summary summary = orf_list_receive(list, bits, writer_result(&w));
  if (summary.malformed || (summary.overflow != overflow))
    ck_abort_msg("entry %u", entry->sequence);
}

START_TEST(waiting_changes_are_limited)
{
  struct orf_list list = {};

  for (uint32_t i = 0; i <= ORF_MAX_ENTRIES; i++)
    receive_one(&list, IP4, ORF_ADD, &(struct orf_entry) { .sequence = i }, i == ORF_MAX_ENTRIES);

  orf_list_free(&list);
}
END_TEST

/* The model has a place for each sequence number. */
START_TEST(list_follows_its_changes)
{
  struct orf_entry model[LIST_MAX], committed[LIST_MAX];
  bool present[LIST_MAX] = {};
  size_t committed_count = 0;
  struct orf_list list = {};

  seed = 2;

  for (int round = 0; round < 10 * ROUNDS; round++)
  {
    for (unsigned n = below(6); n; n--)
    {
      uint32_t at = below(LIST_MAX);
      struct orf_entry entry = (present[at] && below(2)) ? model[at] : random_entry(IP6, at);
      enum orf_action action = below(40) ? below(3) / 2 : ORF_REMOVE_ALL + below(2);

      receive_one(&list, IP6, action, &entry, false);

      if (action >= ORF_REMOVE_ALL)
	memset(present, 0, sizeof present);
      else if (action == ORF_REMOVE)
	present[at] = present[at] && !same_entry(&model[at], &entry);
      else
      {
	model[at] = entry;
	present[at] = true;
      }

      if (!list.cleared && !below(4))
	orf_list_accept(&list);
    }

    bool changed = orf_list_commit(&list), differs = false;
    size_t count = 0;

    for (size_t at = 0; at < LIST_MAX; at++)
      if (present[at])
      {
	ck_assert((count < list.count) && same_entry(&list.entries[count], &model[at]));
	differs |= (count >= committed_count) || !same_entry(&committed[count], &model[at]);
	committed[count++] = model[at];
      }

    ck_assert((count == list.count) && (changed == (differs || (count != committed_count))));
    committed_count = count;
  }

  orf_list_free(&list);
}
END_TEST

static bool
is_covered(const struct rr_bits *cover, size_t count, const struct rr_bits *net)
{
  for (size_t i = 0; i < count; i++)
    if (rr_bits_cover(&cover[i], net))
      return true;

  return false;
}

START_TEST(matcher_and_difference_agree_with_a_scan)
{
  unsigned permitted = 0, changed = 0, uncovered = 0;

  seed = 3;

  for (int round = 0; round < ROUNDS; round++)
  {
    unsigned bits = below(2) ? IP4 : IP6;
    struct orf_entry old[LIST_MAX], new[LIST_MAX];
    struct rr_bits cover[LIST_MAX];
    size_t old_count = random_list(bits, old), new_count = random_list(bits, new);

    /* Mostly a small edit */
    if (below(4) && old_count)
    {
      memcpy(new, old, (new_count = old_count) * sizeof *old);
      new[below(new_count)] = random_entry(bits, 0);
    }

    struct orf_matcher *a = orf_matcher_new(old, old_count, bits), *b = orf_matcher_new(new, new_count, bits);
    struct orf_matcher *difference = orf_matcher_difference(a, b), *none = orf_matcher_difference(a, a);

    ck_assert_uint_eq(orf_matcher_cover(none, cover, LIST_MAX), 0);

    size_t covers = orf_matcher_cover(difference, cover, 1 + below(LIST_MAX));

    for (int i = 0; i < NETS; i++)
    {
      struct rr_bits net = random_net(bits);
      bool was = scan_permits(old, old_count, &net), is = scan_permits(new, new_count, &net);

      ck_assert((orf_matcher_test(a, &net) == was) && (orf_matcher_test(b, &net) == is));
      ck_assert(orf_matcher_test(difference, &net) == (was != is));
      ck_assert((was == is) || is_covered(cover, covers, &net));

      permitted += is;
      changed += (was != is);
      uncovered += covers && !is_covered(cover, covers, &net);
    }

    orf_matcher_free(a);
    orf_matcher_free(b);
    orf_matcher_free(difference);
    orf_matcher_free(none);
  }

  /* The cases are not all of one kind */
  ck_assert((permitted > ROUNDS * NETS / 10) && (changed > ROUNDS * NETS / 50) && (uncovered > ROUNDS * NETS / 10));
}
END_TEST

/* Delivers at most @limit messages, and returns how many entries they held. */
static size_t
deliver(struct orf_sender *sender, struct orf_list *list, unsigned limit)
{
  size_t entries = 0;

  for (; limit && orf_sender_due(sender); limit--)
  {
    uint8_t part[ORF_LONGEST_PART];
    struct writer w = writer_over(part, sizeof part);

    orf_sender_write(sender, &w, ORF_IMMEDIATE);

    struct orf_summary summary = orf_list_receive(list, IP6, writer_result(&w));

    ck_assert(!w.overflow && !summary.malformed && summary.entries && (summary.defer == orf_sender_due(sender)));
    entries += summary.entries;

    if (!summary.defer)
    {
      orf_list_commit(list);
      ck_assert(list->count);
    }
  }

  return entries;
}

#define SET_MAX (4 * ORF_ENTRIES_A_MESSAGE)

START_TEST(sender_brings_the_peer_to_each_set)
{
  static struct orf_entry set[SET_MAX], got[SET_MAX];
  struct orf_sender sender = {};
  struct orf_list list = {};
  size_t count = 0;

  seed = 4;

  for (int round = 0; round < ROUNDS / 3; round++)
  {
    size_t before = count;
    bool removes = count && !below(3), at_rest = !orf_sender_due(&sender);

    if (removes)
      count = below(count);

    for (unsigned n = below(2) ? below(3) : below(SET_MAX / 2); (n || !count) && (count < SET_MAX); n -= !!n)
    {
      set[count] = random_entry(IP6, 0);
      set[count++].deny = false;
    }

    count = orf_set_normalize(set, count);

    bool changes = orf_sender_want(&sender, set, count);

    ck_assert(removes || (changes == (count > before)));

    /* The next edit comes halfway */
    if (!below(4))
    {
      deliver(&sender, &list, below(3));
      continue;
    }

    size_t sent = deliver(&sender, &list, UINT32_MAX);

    ck_assert(removes || !at_rest || (sent == count - before));
    ck_assert_uint_eq(list.count, count);

    memcpy(got, list.entries, count * sizeof *got);
    ck_assert_uint_eq(orf_set_normalize(got, count), count);

    for (size_t i = 0; i < count; i++)
      ck_assert(!orf_entry_compare(&got[i], &set[i]));
  }

  orf_sender_free(&sender);
  orf_list_free(&list);
}
END_TEST

Suite *
orf_test(void)
{
  Suite *suite = suite_create("orf");
  TCase *tc = tcase_create("orf");

  tcase_add_loop_test(tc, known_entries_are_read_and_written, 0, COUNT(known));
  tcase_add_test(tc, entries_survive_a_round_trip_and_no_truncation);
  tcase_add_loop_test(tc, malformed_entry_removes_the_list, 0, COUNT(malformed));
  tcase_add_test(tc, other_types_are_skipped);
  tcase_add_test(tc, waiting_changes_are_limited);
  tcase_add_test(tc, list_follows_its_changes);
  tcase_add_test(tc, matcher_and_difference_agree_with_a_scan);
  tcase_add_test(tc, sender_brings_the_peer_to_each_set);
  suite_add_tcase(suite, tc);
  return suite;
}
