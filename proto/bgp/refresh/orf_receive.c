/*
 *	BIRD -- BGP: Prefix ORF, the peer's list
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * The export takes a new list only while no feed runs, and then has the table feed it the
 * nets on which the two lists disagree. So each route that the peer has or lacks is by one
 * list or the other, and changes that come during a feed add up to one.
 *
 * Each change costs time for every entry of the list. So a pause in proportion follows it,
 * and the changes that come meanwhile add up to one too.
 */

#include "proto/bgp/refresh/orf_private.h"
#include "proto/bgp/state/events.h"
#include "proto/bgp/state/lookup.h"
#include "proto/host/feed.h"

#define COVER_MAX		1024	/* With more prefixes than that to look under, the whole table is read */
#define PAUSE_AN_ENTRY		(2 US)	/* Several times what it adds to the cost of a change */
#define ENTRIES_A_MESSAGE	1024	/* To commit so many costs a burst about as much as one message */

static struct bgp_refresh_channel *
engine_of(const struct bgp_orf *orf)
{
  const struct bgp_channel *c = bgp_family_channel(orf->p, orf->family);
  return c ? c->refresh : NULL;
}

static void
note_change(struct bgp_orf_received *in)
{
  in->changed_at = in->changed_at ?: current_time();
}

static void
end_wait(struct bgp_orf_received *in, enum bgp_orf_phase next)
{
  in->phase = next;
  tm_stop(&in->wait);
}

void
bgp_orf_set_receiving(struct bgp_orf *orf, bool in_force)
{
  struct bgp_orf_received *in = &orf->in;

  if (in_force == (in->phase != ORF_OFF))
    return;

  if (in_force)
  {
    in->phase = engine_of(orf) ? ORF_HEARD : ORF_AWAITED;
    return;
  }

  if (in->list.count)
    note_change(in);

  orf_list_free(&in->list);
  tm_stop(&in->pause);
  end_wait(in, ORF_OFF);
}

static bool
run_out_of_resources(struct bgp_orf *orf)
{
  log(L_REMOTE "%s: Closing the session: more than %u ORF entries for %s", orf->p->p.name, ORF_MAX_ENTRIES, dc_family_name(orf->family));
  bgp_error(orf->p->conn, DC_CEASE, DC_CEASE_RESOURCES, NULL, 0);
  return false;
}

static void pause_is_over(timer *);

/* After a commit. Returns false after a NOTIFICATION. */
static bool
follow_list(struct bgp_orf *orf, bool changed)
{
  struct bgp_refresh_channel *r = engine_of(orf);
  struct bgp_orf_received *in = &orf->in;

  if (in->list.count > ORF_MAX_ENTRIES)
    return run_out_of_resources(orf);

  if (changed)
    note_change(in);

  tm_stop(&in->pause);
  in->pause = (timer) { .hook = pause_is_over, .data = orf };
  host_timer_start(&orf->p->p, &in->pause, in->list.count * PAUSE_AN_ENTRY);
  end_wait(in, ORF_HEARD);

  if (r)
    bgp_refresh_wake(r);

  return true;
}

static bool
commit_accepted(struct bgp_orf *orf)
{
  return !orf->in.list.accepted || follow_list(orf, orf_list_commit_accepted(&orf->in.list));
}

static void
pause_is_over(timer *t)
{
  commit_accepted(t->data);
}

/* A family that was about to leave has stopped waiting, whatever the phase. */
static bool
first_table_waits(const struct bgp_orf *orf)
{
  const struct bgp_refresh_channel *r = engine_of(orf);

  return (orf->in.phase == ORF_AWAITED) && (!r || (host_export_state(r->c) == HOST_EXPORT_DOWN));
}

/* A commit that is no dearer than its messages were has no reason to wait. */
static bool
commit_can_wait(struct bgp_orf_received *in)
{
  return tm_active(&in->pause) && !in->list.cleared && (in->list.change_count < in->list.count);
}

bool
bgp_orf_take_request(struct bgp_proto *p, const struct rr_message *m, struct cursor part)
{
  struct bgp_orf *orf = bgp_orf_of(p, BGP_AF(m->afi, m->safi));

  /* Its BoRR and EoRR are due whatever the entries say, and the peer sweeps all that does not come between them */
  bool has_id = rr_has_options(m->subtype);

  /* They may have crossed the end of the capability. RFC 5291 6 */
  if (!orf || (orf->in.phase == ORF_OFF))
    return has_id || !cursor_left(&part) || !p->dyn->conn->orf;

  struct bgp_orf_received *in = &orf->in;
  struct orf_summary summary = orf_list_receive(&in->list, bgp_orf_bits(orf->family), part);
  bool first = first_table_waits(orf), by_frr = in->list.cleared_by_frr;

  if (summary.overflow)
    return run_out_of_resources(orf);

  if (summary.malformed)
    BGP_DYN_LOG(p, L_REMOTE, "Malformed ORF entry for %s, removing all entries", dc_family_name(orf->family));

  if (summary.defer && !has_id)
    return false;

  bool plain = !summary.entries && !summary.other_types && !summary.malformed;

  if (!has_id && !plain && commit_can_wait(in))
  {
    orf_list_accept(&in->list);
    return false;
  }

  if (in->list.change_count)
    p->dyn->conn->burst += in->list.count / ENTRIES_A_MESSAGE;

  if (summary.defer)
    return commit_accepted(orf);

  bool changed = orf_list_commit(&in->list);

  if (!follow_list(orf, changed))
    return false;

  /* The first table serves a plain request. FRR states its list again in place of one, when its import policy changes. */
  return has_id || (!first && (plain || (by_frr && !changed)));
}


/*
 *	The export
 */

static void
record(struct bgp_orf *orf, enum dc_outcome outcome, const char *what)
{
  struct bgp_cause peer = bgp_cause(BGP_ORIGIN_PEER, NULL);
  uint count = orf->in.list.count;

  bgp_record_orf(orf->p, DC_REMOTE, orf->family, &peer, outcome, current_time() - orf->in.since,
		 tmp_sprintf("%u ORF %s: %s", count, (count == 1) ? "entry" : "entries", what));
}

static void
finish_feed(struct bgp_orf *orf, enum dc_outcome outcome)
{
  struct bgp_orf_received *in = &orf->in;

  host_feed_cancel(&in->feed);
  orf_matcher_free(in->changes);
  in->changes = NULL;
  record(orf, outcome, tmp_sprintf("%u sent, %u withdrawn", in->announced, in->withdrawn));
}

static void
start_feed(struct bgp_orf *orf, struct bgp_channel *c)
{
  struct bgp_orf_received *in = &orf->in;
  struct rr_bits *cover = tmp_alloc(COVER_MAX * sizeof *cover);
  size_t count = orf_matcher_cover(in->changes, cover, COVER_MAX);

  in->announced = in->withdrawn = 0;

  if (count)
    host_feed_start_only(&in->feed, c, in->changes, cover, count);
  else
    finish_feed(orf, DC_DONE);
}

/* The channel's export is down or ready. */
static void
take_list(struct bgp_orf *orf, struct bgp_channel *c)
{
  struct bgp_orf_received *in = &orf->in;
  uint bits = bgp_orf_bits(orf->family);
  struct orf_matcher *old = in->matcher ?: orf_matcher_new(NULL, 0, bits);

  in->matcher = orf_matcher_new(in->list.entries, in->list.count, bits);
  in->since = in->changed_at;
  in->changed_at = 0;

  if (host_export_state(c) == HOST_EXPORT_READY)
  {
    in->changes = orf_matcher_difference(old, in->matcher);
    start_feed(orf, c);
  }
  else
    record(orf, DC_DONE, "ahead of the first table");

  orf_matcher_free(old);
  c->dyn.has_orf = in->list.count;

  if (!c->dyn.has_orf)
  {
    orf_matcher_free(in->matcher);
    in->matcher = NULL;
  }
}

void
bgp_orf_run(struct bgp_refresh_channel *r)
{
  struct bgp_orf *orf = bgp_orf_of(r->p, r->c->afi);
  if (!orf)
    return;

  if (orf->in.changes && !orf->in.feed)
    finish_feed(orf, DC_DONE);

  if (orf->in.changed_at && (host_export_state(r->c) != HOST_EXPORT_FEEDING))
    take_list(orf, r->c);

  if (orf->in.phase != ORF_AWAITED)
    host_export_release(r->c);
}

static void
wait_is_over(timer *t)
{
  struct bgp_orf *orf = t->data;

  BGP_DYN_LOG(orf->p, L_WARN, "No complete ORF list for %s within the wait time, sending the first table", dc_family_name(orf->family));

  if (!follow_list(orf, orf_list_commit(&orf->in.list)))
    return;

  orf->in.since = current_time();
  record(orf, DC_TIMEOUT, "the first table waits no longer");
}

void
bgp_orf_channel_up(struct bgp_refresh_channel *r)
{
  struct bgp_orf *orf = bgp_orf_of(r->p, r->c->afi);
  if (!orf)
    return;

  r->c->dyn.has_orf = orf->in.matcher;

  if (orf->in.changed_at)
    take_list(orf, r->c);

  if (orf->in.phase != ORF_AWAITED)
    return;

  orf->in.wait = (timer) { .hook = wait_is_over, .data = orf };
  host_timer_start(&r->p->p, &orf->in.wait, (r->c->cf->orf.wait_time ?: BGP_ORF_WAIT_TIME) S);
  host_export_postpone(r->c, true);
}

void
bgp_orf_channel_down(struct bgp_refresh_channel *r)
{
  struct bgp_orf *orf = bgp_orf_of(r->p, r->c->afi);
  if (!orf)
    return;

  if (orf->in.changes)
    finish_feed(orf, DC_ABORTED);

  tm_stop(&orf->in.wait);
  host_export_postpone(r->c, false);
  r->c->dyn.has_orf = false;
}

static bool
permits(struct bgp_channel *c, const net_addr *n)
{
  struct rr_term net = host_prefix_term(n);

  return orf_matcher_test(bgp_orf_of(bgp_channel_proto(c), c->afi)->in.matcher, &net.bits);
}

bool
bgp_orf_permits(struct bgp_channel *c, const net_addr *n)
{
  bool verdict = true;

  if (host_holds(c->c.proto))
    return permits(c, n);

  /* For "show route export" */
  HOST_LOCKED_TO_READ(c->c.proto)
    verdict = !c->dyn.has_orf || permits(c, n);

  return verdict;
}

void
bgp_orf_count(struct bgp_channel *c, const net_addr *n, bool announced)
{
  struct bgp_orf *orf = bgp_orf_of(bgp_channel_proto(c), c->afi);

  if (orf && orf->in.feed && host_feed_covers(orf->in.feed, n))
    (*(announced ? &orf->in.announced : &orf->in.withdrawn))++;
}
