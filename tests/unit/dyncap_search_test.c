/*
 *	BIRD -- Exhaustive search of the handshakes
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * Two real sessions are joined by FIFO queues. In each state either end may take
 * its next message, or start a revision of one instance if none of its own is
 * running. The search visits every state that it can reach from every pair of
 * OPENs.
 *
 * An UPDATE could be written between any two messages, so none is modelled.
 * Instead each message carries the format that its sender uses after it.
 */

#include <stdio.h>
#include <stdlib.h>

#include "tests/unit/speaker.h"

#define REVISIONS	3		/* For each end */
#define MAX_IN_FLIGHT	8
#define MAX_BODY	16
#define SEEN_ROOM	(1 << 17)
#define ABSENT		0		/* A value is 1 more than its index in struct subject */

struct subject {
  struct dc_key key;
  uint16_t lists[2];			/* The handshake that each end takes revisions by */
  uint32_t values[3];
  int value_count;
};

struct message {
  uint8_t type, length, body[MAX_BODY];
  bool new_format;
};

/* Has no pointers and no padding, so that states compare by memcmp() */
struct link {
  uint8_t revisions_left;
  bool read_format;			/* Of the UPDATEs ahead of the first message */
  uint8_t count;
  struct message messages[MAX_IN_FLIGHT];
};

struct end {
  struct speaker speaker;
  struct link out;
};

struct search {
  const struct subject *subject;
  bool unmended;
  uint64_t *seen;
  unsigned states, rests, faults;
  const char *fault;			/* The first */
};

static bool
sends_new_format(const struct search *search, const struct end *e)
{
  return dc_set_get(&e->speaker.s.tx, search->subject->key);
}

static void *
duplicate(const void *block, size_t size)
{
  return block ? memcpy(malloc(size), block, size) : NULL;
}

/* There is one instance, so each list has at most one revision. */
static void
copy_end(struct end *to, const struct end *from)
{
  struct dc_session *s = &to->speaker.s;
  struct dc_set *sets[] = { &s->wanted, &s->advertised, &s->received, &s->tx, &s->rx };

  *to = *from;
  to->speaker.log.length = 0;
  s->local = duplicate(s->local, sizeof *s->local);
  s->remote = duplicate(s->remote, sizeof *s->remote);

  for (int i = 0; i < COUNT(sets); i++)
    sets[i]->items = duplicate(sets[i]->items, sets[i]->room);
}

/* FNV-1a */
static void
mix(uint64_t *hash, const void *data, size_t size)
{
  for (const uint8_t *octet = data; size--; octet++)
    *hash = (*hash ^ *octet) * 0x100000001b3;
}

static uint32_t
number_in(const struct dc_set *set, struct dc_key key)
{
  const struct dc_value *value = dc_set_get(set, key);
  return value ? value->number + 1 : ABSENT;
}

static bool
first_visit(struct search *search, const struct end ends[2])
{
  struct dc_key key = search->subject->key;
  uint64_t hash = 0xcbf29ce484222325;

  for (int i = 0; i < 2; i++)
  {
    const struct dc_session *s = &ends[i].speaker.s;
    uint32_t facts[] = {
      number_in(&s->wanted, key), number_in(&s->advertised, key), number_in(&s->received, key),
      number_in(&s->tx, key), number_in(&s->rx, key), !!s->local,
      !!s->remote, s->remote ? s->remote->action : 0, s->remote ? s->remote->number : 0,
    };

    mix(&hash, facts, sizeof facts);
    mix(&hash, &ends[i].out, offsetof(struct link, messages) + ends[i].out.count * sizeof(struct message));
  }

  size_t slot = hash % SEEN_ROOM;
  for (; search->seen[slot]; slot = (slot + 1) % SEEN_ROOM)
    if (search->seen[slot] == hash)
      return false;

  search->seen[slot] = hash;
  if (++search->states > SEEN_ROOM / 2)
    ck_abort_msg("too many states");

  return true;
}

static void
collect_messages(const struct search *search, struct end *e)
{
  for (struct dc_queue *q = &e->speaker.s.queue; q->first; dc_queue_drop(q))
  {
    if ((e->out.count == MAX_IN_FLIGHT) || (q->first->length > MAX_BODY))
      ck_abort_msg("no room for a message");

    struct message *m = &e->out.messages[e->out.count++];

    *m = (struct message) { .type = q->first->type, .length = q->first->length, .new_format = sends_new_format(search, e) };
    memcpy(m->body, q->first->body, m->length);
  }
}

/* Section 6.2.1 as written: an AckConfirm for an addition has Demarcation whenever R:Cap is true. */
static void
undo_the_mend(struct dc_session *s, struct dc_key key)
{
  struct dc_message *m = s->queue.first;

  if (m && (m->body[0] == (DC_ACK_CONFIRM << DC_SUBTYPE_SHIFT)) && dc_set_get(&s->received, key))
  {
    m->body[0] |= DC_DEMARCATION;
    dc_set_put(&s->tx, key, NULL);
  }
}

/* Returns whether the session goes on. */
static bool
deliver(const struct search *search, struct link *link, struct end *to)
{
  struct message m = link->messages[0];

  memmove(link->messages, link->messages + 1, --link->count * sizeof m);
  link->read_format = m.new_format;

  if (speaker_receive(&to->speaker, m.type, cursor_over(m.body, m.length), 0).code)
    return false;

  if (search->unmended)
    undo_the_mend(&to->speaker.s, search->subject->key);

  return true;
}

static const char *
fault_in_flight(const struct search *search, const struct end *from, const struct end *to)
{
  const struct link *link = &from->out;

  if (!dc_has_trait(search->subject->key.code, DC_FORMAT))
    return NULL;

  if (sends_new_format(search, from) != (link->count ? link->messages[link->count - 1].new_format : link->read_format))
    return "the sender changed its format without a message";

  if (link->read_format != !!dc_set_get(&to->speaker.s.rx, search->subject->key))
    return "an UPDATE would be read in the wrong format";

  return NULL;
}

static const char *
fault_at_rest(const struct search *search, const struct dc_session *s, const struct dc_session *peer)
{
  struct dc_key key = search->subject->key;
  struct speaker fresh;

  if (s->local || s->remote || !dc_set_equal(&s->wanted, &s->advertised, key))
    return "a revision never ended";

  if (!dc_set_equal(&s->advertised, &peer->received, key))
    return "the ends disagree on what is advertised";

  speaker_open(&fresh, DC_DIALECT_AUTO, &s->advertised, &s->received);
  bool same = dc_set_equal(&s->tx, &fresh.s.tx, key) && dc_set_equal(&s->rx, &fresh.s.rx, key);
  dc_free(&fresh.s);

  return same ? NULL : "a new session would have something else in force";
}

static bool
passes(struct search *search, const char *fault)
{
  search->faults += !!fault;
  search->fault = search->fault ?: fault;
  return !fault;
}

static bool
is_sound(struct search *search, const struct end ends[2])
{
  bool at_rest = !ends[0].out.count && !ends[1].out.count;

  search->rests += at_rest;

  for (int i = 0; i < 2; i++)
    if (!passes(search, fault_in_flight(search, &ends[i], &ends[!i])) ||
	(at_rest && !passes(search, fault_at_rest(search, &ends[i].speaker.s, &ends[!i].speaker.s))))
      return false;

  return true;
}

static void
put_choice(struct dc_set *set, const struct subject *subject, int choice)
{
  if (choice != ABSENT)
    dc_set_put_number(set, subject->key.code, subject->key.family, subject->values[choice - 1]);
}

#define TAKE_MESSAGE (-1)		/* A move; the others are the value to revise to */

static bool
is_possible(const struct search *search, const struct end ends[2], int mover, int move)
{
  const struct dc_session *s = &ends[mover].speaker.s;

  if (move == TAKE_MESSAGE)
    return ends[!mover].out.count;

  return ends[mover].out.revisions_left && !s->local && ((move == ABSENT) == !!dc_set_get(&s->advertised, search->subject->key));
}

static void
explore(struct search *search, const struct end ends[2])
{
  const struct subject *subject = search->subject;

  if (!first_visit(search, ends) || !is_sound(search, ends))
    return;

  for (int mover = 0; mover < 2; mover++)
    for (int move = TAKE_MESSAGE; move <= subject->value_count; move++)
    {
      struct end next[2], *e = &next[mover];
      bool alive = true;

      if (!is_possible(search, ends, mover, move))
	continue;

      copy_end(&next[0], &ends[0]);
      copy_end(&next[1], &ends[1]);

      if (move == TAKE_MESSAGE)
	alive = deliver(search, &next[!mover].out, e);
      else
      {
	e->out.revisions_left--;
	speaker_want(&e->speaker, subject->key, (move == ABSENT) ? NULL : &(struct dc_value) { .number = subject->values[move - 1] }, 0);
      }

      collect_messages(search, e);
      if (passes(search, alive ? NULL : "an end closed the session"))
	explore(search, next);

      dc_free(&next[0].speaker.s);
      dc_free(&next[1].speaker.s);
    }
}

static void
explore_from(struct search *search, const int choices[2])
{
  const struct subject *subject = search->subject;
  struct dc_set opens[2] = {};
  struct end ends[2];

  for (int i = 0; i < 2; i++)
  {
    dc_set_put(&opens[i], DC_KEY(DC_MULTIPROTOCOL, IPV4), NULL);
    dc_set_put(&opens[i], DC_KEY(DC_ENHANCED, DC_WHOLE), NULL);
    put_full_list(&opens[i], subject->lists[i]);
    put_choice(&opens[i], subject, choices[i]);
  }

  for (int i = 0; i < 2; i++)
  {
    speaker_open(&ends[i].speaker, DC_DIALECT_DRAFT19, &opens[i], &opens[!i]);
    ends[i].out = (struct link) { .revisions_left = REVISIONS, .read_format = sends_new_format(search, &ends[i]) };
  }

  explore(search, ends);

  for (int i = 0; i < 2; i++)
  {
    dc_free(&ends[i].speaker.s);
    dc_set_free(&opens[i]);
  }
}

static struct search
run_search(const struct subject *subject, bool unmended)
{
  struct search search = { .subject = subject, .unmended = unmended, .seen = calloc(SEEN_ROOM, sizeof *search.seen) };

  for (int a = ABSENT; a <= subject->value_count; a++)
    for (int b = ABSENT; b <= subject->value_count; b++)
      explore_from(&search, (int[]) { a, b });

  free(search.seen);
  printf("Search of %s%s: %u states, %u at rest, %u faults\n", dc_capability(subject->key.code)->words,
	 unmended ? " without the mend" : "", search.states, search.rests, search.faults);
  fflush(stdout);
  return search;
}

static const struct subject subjects[] = {
  { { DC_EXTENDED_MESSAGES, DC_WHOLE }, { DC_ENHANCED, DC_ENHANCED }, { 0 }, 1 },
  { { DC_AS4, DC_WHOLE }, { DC_ENHANCED, DC_ENHANCED }, { SPEAKER_AS }, 1 },
  { { DC_EXTENDED_NEXT_HOP, IPV4 }, { DC_ENHANCED, DC_ENHANCED }, { 0 }, 1 },
  { { DC_ADD_PATH, IPV4 }, { DC_ENHANCED, DC_ENHANCED }, { DC_PATHS_RX, DC_PATHS_TX, DC_PATHS_BOTH }, 3 },
  { { DC_MULTIPROTOCOL, IPV6 }, { DC_ENHANCED, DC_ENHANCED }, { 0 }, 1 },
  { { DC_MULTIPROTOCOL, IPV6 }, { DC_DYNAMIC, DC_DYNAMIC }, { 0 }, 1 },
  { { DC_MULTIPROTOCOL, IPV6 }, { DC_DYNAMIC, DC_ENHANCED }, { 0 }, 1 },
};

START_TEST(test_every_interleaving_is_sound)
{
  struct search search = run_search(&subjects[_i], false);

  ck_assert_msg(!search.faults, "%s", search.fault);

  /* Each pair of OPENs comes to rest after each number of revisions on either side */
  ck_assert_uint_ge(search.rests, 2 * 2 * (REVISIONS + 1) * (REVISIONS + 1));
}
END_TEST

START_TEST(test_search_fails_without_the_mend)
{
  ck_assert_uint_gt(run_search(&subjects[0], true).faults, 0);
}
END_TEST

Suite *
dyncap_search_test(void)
{
  Suite *suite = suite_create("exhaustive search");
  TCase *cases = tcase_create("search");

  tcase_add_loop_test(cases, test_every_interleaving_is_sound, 0, COUNT(subjects));
  tcase_add_test(cases, test_search_fails_without_the_mend);
  suite_add_tcase(suite, cases);
  return suite;
}
