/*
 *	BIRD -- BGP: Prefix ORF, our list
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * Entries go in messages of their own, which are never requests with options: one of those
 * would ask for its whole scope, and not only for the routes whose verdict has changed.
 * If a request is waiting, they go ahead of it with DEFER, as RFC 5291 6 wants.
 */

#include "proto/bgp/refresh/orf_private.h"
#include "proto/bgp/state/events.h"
#include "proto/bgp/state/lookup.h"

STATIC_ASSERT(BGP_HEADER_LENGTH + RR_PLAIN_SIZE + ORF_LONGEST_PART <= BGP_MAX_MESSAGE_LENGTH);

/* Nothing tells when the peer has withdrawn what a shorter list denies, and it may merge the next change with this one. */
static void
allow_for_withdrawals(struct bgp_orf *orf)
{
  orf->out.heeded_from = MAX(orf->out.heeded_from, current_time() + bgp_refresh_stale_time(orf->p));
}

void
bgp_orf_set_sending(struct bgp_orf *orf, bool in_force)
{
  struct bgp_orf_sent *out = &orf->out;

  if (in_force == out->in_force)
    return;

  orf_sender_forget(&out->sender);
  *out = (struct bgp_orf_sent) { .in_force = in_force, .sender = out->sender, .first = true, .heeded_from = out->heeded_from };

  const struct bgp_channel *c = bgp_family_channel(orf->p, orf->family);

  if (c && c->refresh)
    allow_for_withdrawals(orf);
}

static bool
wants_to_send(const struct bgp_orf *orf)
{
  const struct dc_value *wanted = dc_set_get(&bgp_sets(orf->p)->wanted, DC_KEY(DC_ORF, orf->family));
  return wanted && (wanted->number & DC_PATHS_TX);
}

/* Whether a revision may be about to take the list away, or the family with it */
static bool
may_end_soon(const struct bgp_orf *orf, const struct bgp_channel *c)
{
  const struct dc_session *s = bgp_sets(orf->p);
  const struct dc_revision *r = dc_local_revision(s, DC_KEY(DC_ORF, orf->family));

  if (c->dyn.retired || orf->p->dyn->conn->reconfigured || (r && (r->state == DC_REVISION_SENT)))
    return true;

  return orf->out.sender.count && !dc_set_has(&s->wanted, DC_MULTIPROTOCOL, orf->family);
}

/* Where the capability stays in force without a set, the peer is told to send everything. */
static void
follow_configuration(struct bgp_orf *orf, const struct bgp_channel *c)
{
  struct bgp_orf_sent *out = &orf->out;
  const struct bgp_orf_set *set = wants_to_send(orf) ? c->cf->orf.set : NULL;
  struct orf_entry all = orf_entry_for_all(bgp_orf_bits(orf->family), false);
  u64 serial = set ? set->serial : 0;

  if ((out->sender.count && (serial == out->serial)) || (!set && may_end_soon(orf, c)))
    return;

  out->serial = serial;
  orf_sender_want(&out->sender, set ? set->entries : &all, set ? set->count : 1);
}

static bool
request_follows(struct bgp_refresh_channel *r)
{
  return bgp_refresh_can_ask(r->p) && bgp_ask_due(r);
}

bool
bgp_orf_due(struct bgp_refresh_channel *r)
{
  struct bgp_orf *orf = bgp_orf_of(r->p, r->c->afi);

  if (!orf || !orf->out.in_force)
    return false;

  follow_configuration(orf, r->c);

  /* Route refresh has gone since, so the list has to take effect by itself */
  if (orf->out.deferred && !request_follows(r))
  {
    orf_sender_restate(&orf->out.sender);
    orf->out.deferred = false;
  }

  return orf_sender_due(&orf->out.sender);
}

static void
finish_list(struct bgp_orf *orf)
{
  struct bgp_orf_sent *out = &orf->out;
  struct bgp_cause cause = bgp_cause(BGP_ORIGIN_CONFIG, NULL);
  uint count = out->sender.count;

  bgp_record_orf(orf->p, DC_LOCAL, orf->family, &cause, DC_DONE, 0,
		 tmp_sprintf("%u ORF %s: %u sent", count, (count == 1) ? "entry" : "entries", (uint) (count - out->written_before)));
  out->written_before = count;
  out->first = false;

  /* The capability's withdrawal may be waiting for this */
  bgp_dyn_kick(orf->p);
}

bool
bgp_orf_write(struct bgp_refresh_channel *r, struct writer *w)
{
  struct bgp_orf *orf = bgp_orf_of(r->p, r->c->afi);

  if (!orf)
    return false;

  struct bgp_orf_sent *out = &orf->out;
  struct rr_message head = bgp_refresh_whole_family(r->c);

  out->deferred = bgp_orf_due(r) && !out->first && request_follows(r);
  if (!orf_sender_due(&out->sender))
    return false;

  if (out->sender.must_clear)
    allow_for_withdrawals(orf);

  out->written_before = MIN(out->written_before, out->sender.written);
  rr_message_write(w, &head);
  orf_sender_write(&out->sender, w, out->deferred ? ORF_DEFER : ORF_IMMEDIATE);

  if (orf_sender_due(&out->sender))
    out->deferred = false;
  else
    finish_list(orf);

  return true;
}

bool
bgp_orf_restricts_peer(const struct bgp_channel *c)
{
  const struct bgp_orf *orf = bgp_orf_of(bgp_channel_proto(c), c->afi);

  return orf && orf->out.in_force && c->refresh && !c->dyn.retired && (orf->out.serial || orf_sender_due(&orf->out.sender));
}

bool
bgp_orf_is_heeded(struct bgp_channel *c)
{
  struct bgp_orf *orf = c->refresh ? bgp_orf_of(c->refresh->p, c->afi) : NULL;

  if (!orf || !orf->out.in_force || !c->cf->orf.set)
    return false;

  /* The engine may not have run since the last edit */
  follow_configuration(orf, c);

  return (orf->out.serial == c->cf->orf.set->serial) && !orf->out.sender.must_clear && (current_time() >= orf->out.heeded_from);
}

void
bgp_orf_note_route(struct bgp_channel *c, const net_addr *n)
{
  const struct f_trie *wanted = c->cf->orf.set->trie;

  if (bgp_orf_is_heeded(c) && !(wanted && host_set_contains(wanted, n)))
    bgp_orf_of(c->refresh->p, c->afi)->out.heeded_from = TIME_INFINITY;
}
