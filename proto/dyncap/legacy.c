/*
 *	BIRD -- Dynamic Capability as FRR speaks it
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * FRR keeps to the first drafts: an action, a code, a length and a value, with
 * no sequence number and no Ack, and an empty list in its OPEN. This file holds
 * every allowance that we make for it. They were found with FRR 10.3 and 8.4.4.
 */

#include "proto/dyncap/handshake.h"

#define LENGTH_OCTETS	1
#define ROUTE_REFRESH	5		/* The message type */
#define DRAIN_BASE	DC_SECOND
#define DRAIN_PER_ROUTE	50		/* Microseconds; ten times what FRR was seen to need */

static enum dc_error
read_tuple(struct cursor *c, struct dc_tuple *t)
{
  if (!cursor_u8(c, &t->flags) || !dc_read_triple(c, LENGTH_OCTETS, t))
    return DC_ERR_LENGTH;

  return (t->flags > DC_WITHDRAW) ? DC_ERR_VALUE : DC_OK;
}

static void
write_tuple(struct writer *w, const struct dc_tuple *t)
{
  writer_u8(w, dc_action_of(t->flags));
  dc_write_triple(w, LENGTH_OCTETS, t->code, t->value);
}

static bool
carries(const struct dc_session *s, uint16_t code)
{
  /* Some other speaker of this dialect may well say what it takes */
  const struct dc_value *list = dc_set_get(&s->received, DC_KEY(DC_DYNAMIC, DC_WHOLE));
  if (!list || (list->length && !dc_list_has(list, code)))
    return false;

  /* FRR 8, known by its capability 66, applies nothing else and closes TCP on a short value */
  if (dc_set_has(&s->received, DC_DYNAMIC_OLD, DC_WHOLE))
    return code == DC_MULTIPROTOCOL;

  /* It silently ignores the rest, ADD-PATH included */
  return (code == DC_MULTIPROTOCOL) || (code == DC_ROLE) || (code == DC_GRACEFUL_RESTART) ||
    (code == DC_LONG_LIVED) || (code == DC_HOSTNAME) || (code == DC_ORF);
}

static void
write_value(const struct dc_session *s, const struct dc_step *step, struct writer *w)
{
  /* A removal without a value gets NOTIFICATION 2/0, so it repeats the old one */
  dc_write_value(&s->settings.points, (step->action == DC_ADVERTISE) ? &s->wanted : &s->advertised, step->key, w);

  /* FRR 10.3 loses the last family, so the last one is void */
  if (step->key.code == DC_GRACEFUL_RESTART)
    writer_u32(w, 0);
}

/*
 * FRR closes TCP when a family goes while it holds routes of ours in it, and
 * nothing tells us when it has dealt with their withdrawal.
 */
static dc_time
drain_time(size_t routes)
{
  return DRAIN_BASE + (dc_time) routes * DRAIN_PER_ROUTE;
}

static bool
needs_wakeup(const struct dc_session *s, const struct dc_revision *r, bool frr)
{
  bool sends_orf = frr && (r->key.code == DC_ORF) && (r->value.number & DC_PATHS_TX);

  return ((r->key.code == DC_MULTIPROTOCOL) || sends_orf) && (r->action == DC_ADVERTISE) &&
    s->settings.legacy_wakeup && !dc_set_has(&s->received, DC_DYNAMIC_OLD, DC_WHOLE);
}

/*
 * FRR goes on sending a family that we removed, and takes its table for
 * delivered when we add it again. The add has it schedule an announcement that
 * leaves out whatever it has sent before, and a ROUTE-REFRESH that finds this
 * pending gets only the same. No pause is long enough for a busy FRR, so the
 * request goes ahead of the add. Other speakers would ignore it there.
 */
static void
sending(struct dc_session *s, struct dc_revision *r)
{
  const struct dc_value *list = dc_set_get(&s->received, DC_KEY(DC_DYNAMIC, DC_WHOLE));
  uint32_t family = r->key.family;
  bool frr = list && !list->length;

  r->wakes_frr = frr && needs_wakeup(s, r, true);

  if (r->key.code != DC_MULTIPROTOCOL)
    return;

  if (r->action == DC_WITHDRAW)
    s->removed |= dc_family_bit(family);

  if ((r->action == DC_WITHDRAW) || !(s->removed & dc_family_bit(family)))
    return;

  const uint8_t request[] = { DC_AFI(family) >> 8, DC_AFI(family), 0, DC_SAFI(family) };

  if (frr && dc_set_has(&s->received, DC_ROUTE_REFRESH, DC_WHOLE) &&
      dc_set_has(&s->received, DC_MULTIPROTOCOL, family))
    dc_queue_push(&s->queue, ROUTE_REFRESH, cursor_over(request, sizeof request));
  else
    r->missed_routes = true;
}

/*
 * FRR sends no routes of a family that we added, and applies no ORF entries after
 * a revision, until something makes it look at its outbound state again. For 10.3 any
 * Extended Next Hop tuple does, even this one, which means nothing: IPv6 routes with
 * IPv6 next hops.
 */
static const uint8_t wakeup[] = { DC_ADVERTISE, DC_EXTENDED_NEXT_HOP, 6, 0, DC_AFI_IPV6, 0, 1, 0, DC_AFI_IPV6 };

static void
sent(struct dc_session *s, const struct dc_revision *r)
{
  if (needs_wakeup(s, r, r->wakes_frr))
    dc_queue_push(&s->queue, s->settings.points.message_type, cursor_over(wakeup, sizeof wakeup));
}

static struct dc_verdict
receive_change(struct dc_session *s, const struct dc_change *change)
{
  uint16_t code = change->scope.code;
  bool concerns_us = !change->unknown && ((code != DC_ORF) || dc_set_any(&s->advertised, change->scope));
  const char *why = NULL;

  /* The wake-up tuple of another BIRD */
  if ((code == DC_EXTENDED_NEXT_HOP) && (change->action == DC_ADVERTISE) && !change->instances.count)
    return DC_GO_ON;

  /* FRR 10.0 to 10.2.1 revise ADD-PATH with no demarcation. An UPDATE says by itself which next hop it has. */
  if (dc_has_trait(code, DC_FORMAT) && (code != DC_EXTENDED_NEXT_HOP))
    why = "this dialect cannot mark where a format changes";

  /* FRR ignores our list, so an error would only repeat; a new OPEN gives it what it wants */
  else if (concerns_us && (code != DC_DYNAMIC) && !dc_list_has(&s->settings.accept, code))
    why = "the accept option leaves it out";

  if (why)
  {
    dc_report_remote(s, change, DC_RESTARTED, why, 0);
    return dc_cease(DC_CEASE_CONFIGURATION, why);
  }

  if (dc_exceeds_limits(s, change))
    return dc_too_many_unknown();

  dc_two_way_apply(s, change);
  return DC_GO_ON;
}

static struct dc_verdict
receive(struct dc_session *s, struct cursor *body, dc_time now __attribute__((unused)))
{
  struct cursor raw = *body;
  struct dc_tuple t = {};

  /* FRR sends an empty message when its extended-nexthop is turned off */
  if (!cursor_left(body))
    return DC_GO_ON;

  enum dc_error error = read_tuple(body, &t);
  if (error != DC_ERR_LENGTH)
    raw.left -= cursor_left(body);

  if (error)
    return dc_two_way_error(s, &dc_legacy, error, raw);

  struct dc_change change;
  error = dc_read_change(&s->settings.points, DC_HANDSHAKE_ONE_WAY, t.flags, t.code, t.value, &change);
  struct dc_verdict verdict = error ? dc_two_way_error(s, &dc_legacy, error, raw) : receive_change(s, &change);

  dc_set_free(&change.instances);
  return verdict;
}

const struct dc_dialect_class dc_legacy = {
  .name = "legacy",
  .traits = DC_NO_ACK | DC_DRAINS | DC_EMPTY_LIST,
  .read = read_tuple,
  .write = write_tuple,
  .carries = carries,
  .receive = receive,
  .write_value = write_value,
  .sending = sending,
  .sent = sent,
  .drain_time = drain_time,
};
