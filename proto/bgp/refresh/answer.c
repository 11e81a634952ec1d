/*
 *	BIRD -- BGP refresh engine: the responder
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * Each request from the peer, and each "reload bgp out", is an answer in the
 * channel's queue. The first one starts when no other feed runs and End-of-RIB
 * is out. It then has the table feed its scope through the usual export, waits
 * until every pending UPDATE is written, and ends with EoRR if it began with
 * BoRR. A resend has no markers, so it only waits for the table, and goes first.
 *
 * The table may run other feeds behind ours, or replace ours with a full one.
 * Either way "export_fed" comes only after all of the scope has been exported.
 *
 * With an export table an answer needs no feed: it replays that table, and so
 * runs no filter. A resend is always fed, as the stored attributes may be wrong.
 */

#include "proto/bgp/refresh/private.h"
#include "proto/bgp/state/events.h"
#include "proto/host/feed.h"

/* For each channel. A requester that keeps to its window of IDs has 2048 open at most. */
#define ANSWERS_MAX		4096
#define ANSWER_OCTETS_MAX	(16 << 20)

/* BIRD encodes up to 3072 octets of attributes; this leaves room for AS4_PATH and what export adds. */
#define SMALL_ATTRIBUTES	1024

#define REPLAY_STRIDE		256	/* Steps of the walk in one turn */

#define EARLY_PART		64	/* Routes */
#define EARLY_ROUTES		1024	/* Later ones are better packed into fewer UPDATEs */

#define ERR_CEASE		6
#define ERR_OUT_OF_RESOURCES	8

enum answer_kind {
  ANSWER_PEER,				/* With markers of the request's kind */
  ANSWER_RELOAD,			/* With plain markers, where the session uses those */
};

enum answer_state {
  ANSWER_QUEUED,
  ANSWER_FEEDING,
  ANSWER_REPLAYING,			/* In place of feeding */
  ANSWER_DRAINING,			/* All is exported, not all is written */
  ANSWER_ENDING,
};

struct bgp_answer {
  node n;
  enum answer_kind kind;
  enum answer_state state;
  bool begin_due, begun;		/* About its BoRR */
  uint sent;
  btime since;
  struct rr_matcher *matcher;		/* These three serve a replay */
  struct host_walk walk;
  u32 next_index;
  struct rr_message request;
  byte options[];
};

static struct bgp_answer *
first_answer(const struct bgp_refresh_channel *r)
{
  return r && r->answering.count ? HEAD(r->answering.queue) : NULL;
}

/* While withdrawals are held back, an EoRR would take their place. */
static bool
export_is_idle(struct bgp_channel *c)
{
  return (host_export_state(c) == HOST_EXPORT_READY) && (c->feed_state == BFS_NONE) && !c->dyn.held;
}


/*
 *	The queue
 */

static struct bgp_answer *
add_answer(struct bgp_refresh_channel *r, enum answer_kind kind, const struct rr_message *m)
{
  struct bgp_answer *a = mb_allocz(r->pool, sizeof *a + cursor_left(&m->options));

  a->kind = kind;
  a->since = current_time();
  a->request = bgp_refresh_keep(m, a->options);

  add_tail(&r->answering.queue, &a->n);
  r->answering.count++;
  r->answering.octets += cursor_left(&m->options);

  bgp_refresh_wake(r);
  return a;
}

/* With no ID to tell them apart, one feed that has yet to start serves any number of requests. */
static void
add_whole_answer(struct bgp_refresh_channel *r, enum answer_kind kind)
{
  struct rr_message all = bgp_refresh_whole_family(r->c);
  struct bgp_answer *a;

  WALK_LIST(a, r->answering.queue)
    if ((a->state == ANSWER_QUEUED) && (a->kind == kind) && !rr_has_options(a->request.subtype))
      return;

  add_answer(r, kind, &all);
}

static void
finish_answer(struct bgp_refresh_channel *r, struct bgp_answer *a, enum dc_outcome outcome)
{
  if (a->kind == ANSWER_PEER)
  {
    struct bgp_cause peer = bgp_cause(BGP_ORIGIN_PEER, NULL);
    struct dc_text text = {};

    rr_describe_scope(&text, &a->request);
    dc_text_add(&text, ": %u sent", a->sent);
    bgp_record_refresh(r->p, DC_REMOTE, r->c->afi, &peer, outcome, current_time() - a->since, text.data);
  }

  if (r->answering.fed == a)
    host_feed_cancel(&r->answering.feed);

  r->answering.count--;
  r->answering.octets -= cursor_left(&a->request.options);
  rem_node(&a->n);
  host_walk_free(&a->walk);
  mb_free(a->matcher);
  mb_free(a);

  bgp_refresh_wake(r);
}

void
bgp_answer_request(struct bgp_refresh_channel *r, const struct rr_message *m)
{
  struct bgp_answer *a, *next;

  if (!rr_has_options(m->subtype))
  {
    add_whole_answer(r, ANSWER_PEER);
    return;
  }

  if (m->clear)
    WALK_LIST_DELSAFE(a, next, r->answering.queue)
      if (rr_has_options(a->request.subtype))
	finish_answer(r, a, DC_ABORTED);

  if ((r->answering.count >= ANSWERS_MAX) || (r->answering.octets + cursor_left(&m->options) > ANSWER_OCTETS_MAX))
  {
    log(L_ERR "%s.%s: Too many refresh requests are waiting for an answer", r->p->p.name, r->c->c.name);
    bgp_error(r->p->conn, ERR_CEASE, ERR_OUT_OF_RESOURCES, NULL, 0);
    return;
  }

  if (m->unknown)
    BGP_REFRESH_LOG(r, L_REMOTE, "Refresh request %u has an unknown option, %s", m->id,
		    m->any ? "sending all routes" : "ignoring the option");

  add_answer(r, ANSWER_PEER, m);
}

void
bgp_refresh_resend(struct bgp_channel *c, enum bgp_resend how)
{
  if (!c->refresh)
    return;

  c->refresh->answering.resend_due = true;
  c->refresh->answering.resend_all |= (how == BGP_RESEND_ALL);
  bgp_refresh_wake(c->refresh);
}

void
bgp_refresh_bypass_export_table(struct bgp_channel *c)
{
  if (!c->refresh)
    return;

  c->refresh->answering.resent = true;
  bgp_refresh_wake(c->refresh);
}

const char *
bgp_refresh_reload_out(struct bgp_channel *c)
{
  if (!c->refresh)
    return "nothing, the channel is not up";

  bool busy = first_answer(c->refresh) || bgp_refresh_feeding(c);

  add_whole_answer(c->refresh, ANSWER_RELOAD);
  return tmp_sprintf("from %stable%s", c->tx_keep ? "export " : "", busy ? " after the running feed" : "");
}

void
bgp_answer_stop(struct bgp_refresh_channel *r)
{
  host_feed_cancel(&r->answering.feed);
}


/*
 *	Progress of the first answer
 */

static void
start_resend(struct bgp_refresh_channel *r)
{
  struct bgp_answering *answering = &r->answering;
  struct rr_message all = bgp_refresh_whole_family(r->c);

  if (answering->resend_all)
    r->c->tx_keep = r->c->cf->export_table;

  host_feed_start(&answering->feed, r->c, &all);
  answering->fed = NULL;
  answering->large_only = !answering->resend_all;
  answering->resend_due = answering->resend_all = false;
  answering->resent = true;
}

static void
start_answer(struct bgp_refresh_channel *r, struct bgp_answer *a)
{
  a->begin_due = true;

  if (r->c->tx_keep)
  {
    a->state = ANSWER_REPLAYING;
    a->matcher = host_matcher_new(r->pool, &a->request);
    host_walk_init(&a->walk, r->pool, r->c->c.table, a->matcher);
  }
  else
  {
    if (a->kind == ANSWER_RELOAD)
      host_note_full_reload(&r->c->c, HOST_EXPORT);

    a->state = ANSWER_FEEDING;
    host_feed_start(&r->answering.feed, r->c, &a->request);
    r->answering.fed = a;
    r->answering.large_only = false;
  }
}

static void
replay(struct bgp_refresh_channel *r, struct bgp_answer *a)
{
  for (uint step = 0; step < REPLAY_STRIDE; step++)
  {
    u32 index = host_walk_next(&a->walk, a->next_index);
    if (index == HOST_WALK_END)
    {
      a->state = ANSWER_DRAINING;
      return;
    }

    a->sent += host_resend_net(r->c, index, a->matcher);
    a->next_index = index + 1;
  }

  /* As work, which leaves the sockets and timers their turn */
  host_schedule_work(&r->p->p, r->run);
}

bool
bgp_answer_run(struct bgp_refresh_channel *r)
{
  struct bgp_answer *a = first_answer(r);

  /* A replay needs the export table to its end */
  bool replaying = a && (a->state == ANSWER_REPLAYING) && !r->c->cf->export_table;

  if (r->answering.resend_due && !replaying && (host_export_state(r->c) == HOST_EXPORT_READY))
    start_resend(r);

  if (!a)
    return r->answering.resent || r->answering.unmarked_end || r->p->dyn->conn->push_due;

  if ((a->state == ANSWER_QUEUED) && export_is_idle(r->c))
    start_answer(r, a);

  if (a->state == ANSWER_REPLAYING)
    replay(r, a);

  return a->begin_due || ((a->state > ANSWER_FEEDING) && !r->c->dyn.held);
}

/* BIRD is about to feed the channel itself. Where stock BIRD would put markers around that, so do we. */
void
bgp_answer_refeed_begin(struct bgp_channel *c)
{
  if (!c->refresh || c->tx_keep || first_answer(c->refresh) || !export_is_idle(c))
    return;

  struct rr_message all = bgp_refresh_whole_family(c);
  struct bgp_answer *a = add_answer(c->refresh, ANSWER_RELOAD, &all);

  a->state = ANSWER_FEEDING;
  a->begin_due = true;
}

/* A small answer would be fed whole before its first UPDATE is written. Sent in parts, it keeps the peer busy meanwhile. */
static void
count_sent(struct bgp_answer *a)
{
  if (!(++a->sent % EARLY_PART) && (a->sent <= EARLY_ROUTES))
    host_interrupt_task();
}

void
bgp_refresh_notify(struct proto *P, struct channel *C, const net_addr *n, rte *new, const rte *old)
{
  struct bgp_refresh_channel *r = (C->class == &channel_bgp) ? SKIP_BACK(struct bgp_channel, c, C)->refresh : NULL;
  const struct bgp_answering *answering = (r && new && r->answering.feed) ? &r->answering : NULL;

  if (answering && answering->large_only && old && (old->id == new->id) && (host_attributes_size(new) <= SMALL_ATTRIBUTES))
    return;

  if (answering && answering->fed && host_feed_covers(answering->feed, n))
    count_sent(answering->fed);

  bgp_rt_notify(P, C, n, new, old);
}

/* It holds until the UPDATEs are out, or a route that flapped back would be taken off the queue unsent. */
bool
bgp_refresh_resending(const struct bgp_channel *c)
{
  const struct bgp_answer *a = first_answer(c->refresh);
  return (a && (a->state != ANSWER_QUEUED)) || (c->refresh && c->refresh->answering.resent);
}

void
bgp_answer_fed(struct bgp_channel *c)
{
  struct bgp_refresh_channel *r = c->refresh;
  if (!r)
    return;

  if (c->feed_state == BFS_LOADING)
    c->feed_state = BFS_LOADED;

  /* BIRD began it before the session was managed, and ends it */
  if (c->feed_state == BFS_REFRESHING)
    c->feed_state = BFS_REFRESHED;

  struct bgp_answer *a = first_answer(r);
  if (a && (a->state == ANSWER_FEEDING))
    a->state = ANSWER_DRAINING;

  r->answering.unmarked_end = !a && (c->feed_state == BFS_NONE);
  bgp_refresh_wake(r);
  bgp_dyn_kick(r->p);
}

void
bgp_refresh_tx_drained(struct bgp_channel *c)
{
  if (host_export_state(c) == HOST_EXPORT_READY)
    c->refresh->answering.resent = false;

  /* End-of-RIB is next */
  if (c->feed_state == BFS_LOADED)
    c->refresh->p->dyn->conn->push_due = true;

  if (c->refresh->answering.unmarked_end)
  {
    c->refresh->answering.unmarked_end = false;
    c->refresh->p->dyn->conn->push_due = true;
    bgp_refresh_wake(c->refresh);
  }

  struct bgp_answer *a = first_answer(c->refresh);

  /* The kernel would hold an early part back until the peer's delayed TCP ACK of the BoRR */
  if (a && (a->state == ANSWER_FEEDING) && a->sent && (a->sent <= EARLY_ROUTES))
    c->refresh->p->dyn->conn->push_due = true;

  if (!a || (a->state == ANSWER_FEEDING) || (a->state == ANSWER_REPLAYING))
    return;

  if (a->state == ANSWER_DRAINING)
    a->state = ANSWER_ENDING;

  bgp_refresh_wake(c->refresh);
}

void
bgp_refresh_export_restarts(struct bgp_channel *c)
{
  struct bgp_answer *a = first_answer(c->refresh);

  if (a && (a->state != ANSWER_QUEUED))
    a->state = ANSWER_FEEDING;
}

bool
bgp_refresh_feeding(struct bgp_channel *c)
{
  return c->refresh && (c->refresh->answering.resend_due || (host_export_state(c) == HOST_EXPORT_FEEDING));
}

static bool
markers_in_force(const struct bgp_proto *p, const struct bgp_answer *a)
{
  /* With options, a refresh that nobody asked for would need an ID that does not exist */
  if ((a->kind == ANSWER_RELOAD) && bgp_has_refresh_options(p))
    return false;

  return bgp_refresh_has_markers(p, &a->request);
}

/* Fails for a long request if extended messages have gone since it came. */
static bool
write_marker(struct writer *w, const struct bgp_answer *a, uint8_t plain, uint8_t with_options)
{
  struct rr_message m = a->request;

  m.subtype = rr_has_options(m.subtype) ? with_options : plain;
  m.clear = false;

  if (rr_message_size(&m) > w->size)
    return false;

  rr_message_write(w, &m);
  return true;
}

bool
bgp_answer_write(struct bgp_refresh_channel *r, struct writer *w)
{
  struct bgp_answer *a = first_answer(r);
  if (!a)
    return false;

  if (a->begin_due)
  {
    a->begin_due = false;
    a->begun = markers_in_force(r->p, a) && write_marker(w, a, RR_BEGIN, RR_OPTIONS_BEGIN);
    return a->begun;
  }

  if ((a->state != ANSWER_ENDING) || r->c->dyn.held)
    return false;

  /* A BoRR gets its EoRR even if the capability has gone since: the peer holds routes as stale */
  bool written = a->begun && write_marker(w, a, RR_END, RR_OPTIONS_END);

  finish_answer(r, a, DC_DONE);
  return written;
}
