/*
 *	BIRD -- BGP refresh engine: the requester
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * An ask waits until there is an ID for it and the socket takes it. Then it is
 * open: sent, begun at its BoRR, and ended at its EoRR or by the timer, after
 * which its stale routes are swept. Open asks are listed in the order of their
 * IDs. Without refresh options an ask has no ID and covers the whole family,
 * and the peer may begin one of those on its own.
 */

#include "proto/bgp/refresh/private.h"
#include "proto/bgp/state/events.h"
#include "proto/bgp/state/lookup.h"

#define WAITING_MAX	8192		/* For each channel */

/* Never an extended message: that capability may go while the markers are under way */
#define OPTIONS_ROOM	(BGP_MAX_MESSAGE_LENGTH - BGP_HEADER_LENGTH - RR_HEADER_SIZE)

enum ask_state { ASK_WAITING, ASK_SENT, ASK_BEGUN, ASK_ENDED };

struct bgp_ask {
  node n;
  enum ask_state state;
  enum dc_outcome outcome;		/* Once it has ended */
  bool orphan;				/* Begun, and then the capability for its markers went */
  bool doubted;				/* See bgp_refresh_doubt_next() */
  btime since, sent;
  struct bgp_cause cause;
  struct bgp_mark mark;
  struct rr_message request;
  byte options[];
};

bool
bgp_refresh_can_ask(const struct bgp_proto *p)
{
  return p->route_refresh || bgp_has_refresh_options(p);
}

static bool
is_plain(const struct bgp_ask *ask)
{
  return !rr_has_options(ask->request.subtype);
}

static bool
is_whole(const struct bgp_ask *ask)
{
  return !cursor_left(&ask->request.options);
}

static bool
is_expecting(const struct bgp_ask *ask)
{
  return (ask->state == ASK_SENT) || (ask->state == ASK_BEGUN);
}

static void
free_ask(struct bgp_refresh_channel *r, struct bgp_ask *ask)
{
  if (ask->state == ASK_WAITING)
    r->asking.waiting_count--;
  else
    r->asking.open_count--;

  rr_window_close(&r->asking.window, ask->request.id);
  bgp_mark_clear(r, &ask->mark);
  rem_node(&ask->n);
  mb_free(ask);

  if (r->asking.waiting_count)
    bgp_refresh_wake(r);
}

/* With no @note, the routes are counted. */
static void
finish_ask(struct bgp_refresh_channel *r, struct bgp_ask *ask, enum dc_outcome outcome, const char *note)
{
  btime duration = current_time() - ask->since;
  struct dc_text text = {};

  rr_describe_scope(&text, &ask->request);

  if (note)
    dc_text_add(&text, ": %s", note);
  else
    dc_text_add(&text, ": %u received, %u removed", ask->mark.received, ask->mark.removed);

  BGP_REFRESH_TRACE(r, "Refresh of %s", text.data);
  bsnprintf(r->asking.last_result, sizeof r->asking.last_result, "%.*s", BGP_REASON_SIZE - 1, text.data);
  r->asking.last_duration = duration;

  bgp_record_refresh(r->p, (ask->cause.origin == BGP_ORIGIN_PEER) ? DC_REMOTE : DC_LOCAL,
			 r->c->afi, &ask->cause, outcome, duration, text.data);
  free_ask(r, ask);
}

static void
ask_swept(struct bgp_refresh_channel *r, struct bgp_mark *mark)
{
  SKIP_BACK_DECLARE(struct bgp_ask, ask, mark, mark);
  finish_ask(r, ask, ask->outcome, NULL);
}

static void
end_ask(struct bgp_refresh_channel *r, struct bgp_ask *ask, enum dc_outcome outcome)
{
  ask->state = ASK_ENDED;
  ask->outcome = outcome;

  if (ask->mark.matcher)
    bgp_mark_sweep(r, &ask->mark);
  else
    finish_ask(r, ask, outcome, ask->doubted ? "nothing removed after a wake-up" : "nothing removed before End-of-RIB");
}

static struct bgp_ask *
add_ask(struct bgp_refresh_channel *r, const struct rr_message *m, const struct bgp_cause *cause)
{
  struct bgp_ask *ask = mb_allocz(r->pool, sizeof *ask + cursor_left(&m->options));

  ask->since = current_time();
  ask->cause = *cause;
  ask->mark.swept = ask_swept;
  ask->request = bgp_refresh_keep(m, ask->options);

  add_tail(&r->asking.waiting, &ask->n);
  r->asking.waiting_count++;

  bgp_refresh_wake(r);
  return ask;
}

static void
open_ask(struct bgp_refresh_channel *r, struct bgp_ask *ask)
{
  struct bgp_asking *asking = &r->asking;

  ask->state = ASK_SENT;
  ask->sent = current_time();

  rem_node(&ask->n);
  add_tail(&asking->open, &ask->n);
  asking->waiting_count--;
  asking->open_count++;

  btime limit = bgp_refresh_stale_time(r->p);
  if (!tm_active(asking->timer) || (tm_remains(asking->timer) > limit))
    host_timer_start(&r->p->p, asking->timer, limit);
}

static struct bgp_ask *
find_plain(struct bgp_refresh_channel *r, enum ask_state state)
{
  struct bgp_ask *ask;

  WALK_LIST(ask, r->asking.open)
    if (is_plain(ask) && (ask->state == state))
      return ask;

  return NULL;
}


/*
 *	Making requests
 */

bool
bgp_refresh_will_ask(const struct bgp_channel *c)
{
  struct bgp_ask *ask;

  if (c->refresh)
    WALK_LIST(ask, c->refresh->asking.waiting)
      if (is_whole(ask))
	return true;

  return false;
}

void
bgp_ask_everything(struct bgp_refresh_channel *r, const struct bgp_cause *cause)
{
  struct rr_message all = bgp_refresh_whole_family(r->c);

  host_note_full_reload(&r->c->c, HOST_IMPORT);

  if (!bgp_refresh_will_ask(r->c))
    add_ask(r, &all, cause);
}

bool
bgp_ask_awaits_plain(struct bgp_refresh_channel *r)
{
  return find_plain(r, ASK_SENT);
}

bool
bgp_ask_receives_plain(struct bgp_refresh_channel *r)
{
  return find_plain(r, ASK_BEGUN);
}

void
bgp_ask_repeat_plain(struct bgp_refresh_channel *r)
{
  const struct bgp_ask *ask = find_plain(r, ASK_SENT);

  if (ask)
    bgp_ask_everything(r, &ask->cause);
}

static uint
messages_needed(const struct rr_scope *scope)
{
  uint messages = 0;

  for (size_t done = 0; done < scope->count; messages++)
    done += rr_options_fitting(scope->terms + done, scope->count - done, OPTIONS_ROOM);

  return messages;
}

static void
ask_for_scope(struct bgp_refresh_channel *r, const struct rr_scope *scope, const struct bgp_cause *cause)
{
  for (size_t done = 0; done < scope->count; )
  {
    struct rr_message m = bgp_refresh_whole_family(r->c);
    byte options[OPTIONS_ROOM];
    struct writer w = writer_over(options, sizeof options);

    m.terms = rr_options_fitting(scope->terms + done, scope->count - done, sizeof options);

    for (size_t i = 0; i < m.terms; i++)
      rr_option_write(&w, &scope->terms[done++]);

    m.any = scope->any && (scope->count > 1);
    m.options = writer_result(&w);
    add_ask(r, &m, cause);
  }
}

static const char *
check_terms(struct bgp_channel *c, const struct rr_scope *scope)
{
  for (size_t i = 0; i < scope->count; i++)
    if (!rr_term_applies(bgp_refresh_family(c->afi), &scope->terms[i]))
    {
      struct dc_text text = {};

      rr_describe_term(&text, &scope->terms[i]);
      dc_text_add(&text, " does not apply to ");
      dc_describe_family(&text, c->afi);
      return tmp_sprintf("%s", text.data);
    }

  return NULL;
}

struct rr_scope
bgp_refresh_prefix_scope(const struct rr_bits *prefixes, size_t count, bool ipv6)
{
  struct rr_term *terms = tmp_alloc(count * sizeof *terms);

  for (size_t i = 0; i < count; i++)
    terms[i] = (struct rr_term) { .option = RR_PREFIX, .bits = prefixes[i], .ipv6 = ipv6 };

  return (struct rr_scope) { .terms = terms, .count = count, .any = true };
}

const char *
bgp_refresh_check(struct bgp_channel *c, const struct rr_scope *scope)
{
  if (!c)
    return "the session has no such family";

  struct bgp_proto *p = bgp_channel_proto(c);
  const char *error = scope ? check_terms(c, scope) : NULL;

  if (error)
    return error;

  if (!p->conn || (p->p.proto_state != PS_UP))
    return "not up";

  if ((c->c.channel_state != CS_UP) || (p->managed && !c->refresh))
    return "the family is not in force";

  if (!bgp_refresh_can_ask(p))
    return "route refresh unavailable";

  if (!scope || !bgp_has_refresh_options(p))
    return NULL;

  uint messages = messages_needed(scope);

  if ((messages > 1) && !scope->any)
    return "too many terms for one message; only those of 'match any' can be split";

  if (c->refresh->asking.waiting_count + messages > WAITING_MAX)
    return "too many refreshes are waiting";

  return NULL;
}

const char *
bgp_refresh_request(struct bgp_channel *c, const struct rr_scope *scope, const struct bgp_cause *cause, bool *widened)
{
  const char *error = bgp_refresh_check(c, scope);
  if (error)
    return error;

  struct bgp_proto *p = bgp_channel_proto(c);
  bool scoped = scope && scope->count;

  if (widened)
    *widened = scoped && !bgp_has_refresh_options(p);

  if (!c->refresh)
    bgp_schedule_packet(p->conn, c, PKT_ROUTE_REFRESH);
  else if (scoped && bgp_has_refresh_options(p))
    ask_for_scope(c->refresh, scope, cause);
  else
    bgp_ask_everything(c->refresh, cause);

  return NULL;
}

static void
abort_waiting(struct bgp_refresh_channel *r, const char *why)
{
  while (r->asking.waiting_count)
    finish_ask(r, HEAD(r->asking.waiting), DC_ABORTED, why);
}

/* One request for the whole family stands in for all that are waiting. */
static void
write_plain(struct bgp_refresh_channel *r, struct writer *w)
{
  struct bgp_ask *ask = HEAD(r->asking.waiting);
  struct bgp_ask *earlier = find_plain(r, ASK_SENT);

  ask->request = bgp_refresh_whole_family(r->c);
  rr_message_write(w, &ask->request);
  open_ask(r, ask);
  abort_waiting(r, "part of a full refresh");

  /* The peer may well serve both with one feed */
  if (earlier)
    free_ask(r, earlier);

  if (!r->p->enhanced_refresh)
    finish_ask(r, ask, DC_DONE, "requested, the end is not marked");
}

bool
bgp_ask_due(const struct bgp_refresh_channel *r)
{
  return r->asking.waiting_count && !(bgp_has_refresh_options(r->p) && rr_window_full(&r->asking.window));
}

bool
bgp_ask_write(struct bgp_refresh_channel *r, struct writer *w)
{
  if (!bgp_refresh_can_ask(r->p) && r->asking.waiting_count)
  {
    abort_waiting(r, "route refresh unavailable");
    bgp_dyn_ask_later(r->c);
  }

  if (!bgp_ask_due(r))
    return false;

  if (!bgp_has_refresh_options(r->p))
  {
    write_plain(r, w);
    return true;
  }

  struct bgp_ask *ask = HEAD(r->asking.waiting);

  ask->request.id = rr_window_take(&r->asking.window);
  ask->request.subtype = RR_OPTIONS_REQUEST;
  rr_message_write(w, &ask->request);
  open_ask(r, ask);
  return true;
}


/*
 *	Markers
 */

static void
begin_ask(struct bgp_refresh_channel *r, struct bgp_ask *ask)
{
  ask->state = ASK_BEGUN;
  r->asking.last_begin = current_time();

  /* Routes kept over a graceful restart wait for End-of-RIB, and RFC 7313 4 puts no BoRR before it */
  if (!r->c->gr_active && !(is_plain(ask) && (r->c->load_state == BFS_LOADING)))
    bgp_mark_set(r, &ask->mark, &ask->request);
}

static void
begin_plain(struct bgp_refresh_channel *r)
{
  struct bgp_ask *ask = find_plain(r, ASK_BEGUN) ?: find_plain(r, ASK_SENT);

  if (!ask)
  {
    struct rr_message all = bgp_refresh_whole_family(r->c);
    struct bgp_cause peer = bgp_cause(BGP_ORIGIN_PEER, NULL);

    ask = add_ask(r, &all, &peer);
    open_ask(r, ask);
  }

  ask->orphan = false;
  begin_ask(r, ask);

  ask->doubted = (current_time() < r->repeat.doubt_until);
  if (ask->doubted)
    bgp_mark_clear(r, &ask->mark);
}

static void
end_plain(struct bgp_refresh_channel *r)
{
  struct bgp_ask *ask = find_plain(r, ASK_BEGUN);
  if (!ask)
  {
    BGP_REFRESH_LOG(r, L_REMOTE, "Ignoring EoRR with no BoRR before it");
    return;
  }

  /* The new sweep covers an unfinished one, so a flood of markers queues nothing */
  struct bgp_ask *earlier = find_plain(r, ASK_ENDED);
  if (earlier && ask->mark.matcher)
    finish_ask(r, earlier, earlier->outcome, NULL);

  end_ask(r, ask, DC_DONE);
}

static struct bgp_ask *
find_by_id(struct bgp_refresh_channel *r, uint16_t id)
{
  struct bgp_ask *ask;

  if (rr_window_is_open(&r->asking.window, id))
    WALK_LIST(ask, r->asking.open)
      if (ask->request.id == id)
	return ask;

  return NULL;
}

static bool
same_options(const struct bgp_ask *ask, const struct rr_message *m)
{
  return (ask->request.any == m->any) && cursor_equal(ask->request.options, m->options);
}

/* Until the peer has read our C flag, markers for the requests that it clears may still come. */
static bool
clear_is_under_way(struct bgp_refresh_channel *r)
{
  const struct bgp_ask *ask = HEAD(r->asking.waiting);

  if (r->asking.waiting_count && ask->request.clear)
    return true;

  WALK_LIST(ask, r->asking.open)
    if (ask->request.clear && is_expecting(ask))
      return true;

  return false;
}

/* Section 11. Answering each stray marker with a new C flag would never end, so one at a time. */
static void
clear_and_ask(struct bgp_refresh_channel *r, const struct rr_message *m, const char *fault)
{
  const char *marker = (m->subtype == RR_OPTIONS_BEGIN) ? "BoRR" : "EoRR";

  if (clear_is_under_way(r))
  {
    BGP_REFRESH_LOG(r, L_REMOTE, "Ignoring %s %u with %s while resynchronizing", marker, m->id, fault);
    return;
  }

  BGP_REFRESH_LOG(r, L_REMOTE, "Got %s %u with %s, asking for all routes again", marker, m->id, fault);
  abort_waiting(r, "cleared");

  struct bgp_ask *ask, *next;
  WALK_LIST_DELSAFE(ask, next, r->asking.open)
    if (ask->state == ASK_ENDED)
    {
      rr_window_close(&r->asking.window, ask->request.id);
      ask->request.id = 0;
    }
    else if (!is_plain(ask))
      finish_ask(r, ask, DC_ABORTED, "cleared");

  struct rr_message all = bgp_refresh_whole_family(r->c);
  struct bgp_cause peer = bgp_cause(BGP_ORIGIN_PEER, NULL);

  all.clear = true;
  add_ask(r, &all, &peer);
}

/* BoRRs come in the order of the requests, so those before @begun that have none will get none. */
static void
abort_skipped(struct bgp_refresh_channel *r, const struct bgp_ask *begun)
{
  struct bgp_ask *ask, *next;

  WALK_LIST_DELSAFE(ask, next, r->asking.open)
    if (ask == begun)
      return;
    else if ((ask->state == ASK_SENT) && !is_plain(ask))
      finish_ask(r, ask, DC_ABORTED, "skipped by the peer");
}

void
bgp_ask_begin(struct bgp_refresh_channel *r, const struct rr_message *m)
{
  if (!rr_has_options(m->subtype))
  {
    if (r->p->enhanced_refresh || bgp_has_refresh_options(r->p))
      begin_plain(r);

    return;
  }

  /* It crossed the end of the capability, and we have asked again */
  if (!bgp_has_refresh_options(r->p))
    return;

  struct bgp_ask *ask = find_by_id(r, m->id);

  if (!ask || (ask->state != ASK_SENT))
    clear_and_ask(r, m, "an unknown ID");
  else if (!same_options(ask, m))
    clear_and_ask(r, m, "wrong options");
  else
  {
    abort_skipped(r, ask);
    begin_ask(r, ask);
  }
}

/* An EoRR for a refresh that has begun counts even if its capability has gone. */
void
bgp_ask_end(struct bgp_refresh_channel *r, const struct rr_message *m)
{
  if (!rr_has_options(m->subtype))
  {
    end_plain(r);
    return;
  }

  struct bgp_ask *ask = find_by_id(r, m->id);

  if (!ask || (ask->state == ASK_ENDED))
    BGP_REFRESH_LOG(r, L_REMOTE, "Ignoring EoRR %u with an unknown ID", m->id);
  else if (ask->state == ASK_SENT)
    BGP_REFRESH_LOG(r, L_REMOTE, "Ignoring EoRR %u with no BoRR before it", m->id);
  else if (!same_options(ask, m))
    clear_and_ask(r, m, "wrong options");
  else
    end_ask(r, ask, DC_DONE);
}


/*
 *	When no end comes
 */

static void
expire_ask(struct bgp_refresh_channel *r, struct bgp_ask *ask)
{
  if (ask->state == ASK_SENT)
  {
    BGP_REFRESH_LOG(r, L_WARN, "No answer to a refresh request");
    finish_ask(r, ask, DC_TIMEOUT, "no answer");
  }
  else if (ask->orphan && !bgp_refresh_can_ask(r->p))
    /* Nothing says that the peer went through with it, so a stale route may be a live one */
    finish_ask(r, ask, DC_ABORTED, "route refresh unavailable");
  else
  {
    BGP_REFRESH_LOG(r, L_WARN, "No EoRR within the refresh stale time, removing stale routes");
    end_ask(r, ask, DC_TIMEOUT);
  }
}

static void
ask_timeout(timer *t)
{
  struct bgp_refresh_channel *r = t->data;
  struct bgp_ask *ask, *next;

  WALK_LIST_DELSAFE(ask, next, r->asking.open)
  {
    if (!is_expecting(ask))
      continue;

    /* Each BoRR gives all of them the full time again (section 10) */
    btime deadline = MAX(ask->sent, r->asking.last_begin) + bgp_refresh_stale_time(r->p);
    if (deadline > current_time())
    {
      host_timer_set(&r->p->p, t, deadline);
      return;
    }

    expire_ask(r, ask);
  }
}

void
bgp_ask_capabilities_changed(struct bgp_refresh_channel *r)
{
  struct bgp_ask *ask, *next;
  struct bgp_cause cause;
  bool again = false;

  WALK_LIST_DELSAFE(ask, next, r->asking.open)
  {
    if (!is_expecting(ask) || ask->orphan || bgp_refresh_has_markers(r->p, &ask->request))
      continue;

    again = true;
    cause = ask->cause;

    if (ask->state == ASK_BEGUN)
      ask->orphan = true;
    else
      finish_ask(r, ask, DC_ABORTED, "its capability was withdrawn");
  }

  if (again && bgp_refresh_can_ask(r->p))
    bgp_ask_everything(r, &cause);
}

void
bgp_ask_init(struct bgp_refresh_channel *r)
{
  init_list(&r->asking.waiting);
  init_list(&r->asking.open);
  r->asking.timer = tm_new_init(r->pool, ask_timeout, r, 0, 0);
}

void
bgp_ask_stop(struct bgp_refresh_channel *r)
{
  abort_waiting(r, "the channel went down");

  while (r->asking.open_count)
    finish_ask(r, HEAD(r->asking.open), DC_ABORTED, "the channel went down");
}
