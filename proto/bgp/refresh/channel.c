/*
 *	BIRD -- BGP refresh engine: channels and messages
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * The engine of a channel exists while its family is in force. Only its event
 * schedules packets: from outside the protocol's loop BIRD would send them at
 * once, and a failed write could take the engine down under its caller.
 */

#include "proto/bgp/refresh/orf_private.h"
#include "proto/bgp/state/lookup.h"
#include "proto/host/channel.h"

#define ERR_HEADER		1
#define ERR_HEADER_LENGTH	2
#define ERR_HEADER_TYPE		3
#define ERR_REFRESH		7
#define ERR_REFRESH_LENGTH	1

static void
set_reloadable(struct bgp_channel *c)
{
  host_channel_set_reloadable(c, bgp_refresh_can_ask(bgp_channel_proto(c)));
}

static void
run(void *data)
{
  struct bgp_refresh_channel *r = data;
  struct bgp_channel *c = r->c;

  if (!r->p->conn || (c->c.channel_state != CS_UP))
    return;

  bgp_roa_flush(r);
  bgp_orf_run(r);

  /* Our messages ride on the channel's turn to send UPDATEs */
  if (bgp_answer_run(r) || bgp_ask_due(r) || bgp_orf_due(r) || (c->feed_state == BFS_LOADED) || (c->feed_state == BFS_REFRESHED))
    bgp_schedule_packet(r->p->conn, c, PKT_UPDATE);
}

void
bgp_refresh_channel_up(struct bgp_channel *c)
{
  struct bgp_proto *p = bgp_channel_proto(c);

  ASSERT_DIE(!c->refresh && bgp_dyn_conn(p));

  pool *pool = host_pool_new(p->p.pool, tmp_sprintf("%s.%s refresh", p->p.name, c->c.name));
  struct bgp_refresh_channel *r = c->refresh = mb_allocz(pool, sizeof *r);

  r->c = c;
  r->p = p;
  r->pool = pool;
  r->run = ev_new_init(pool, run, r);

  init_list(&r->answering.queue);
  bgp_ask_init(r);
  bgp_repeat_init(r);
  bgp_stale_init(r);
  bgp_conversion_init(r);
  bgp_roa_init(r);
  bgp_orf_channel_up(r);
  bgp_orf_restart_begin(r);

  set_reloadable(c);
  bgp_refresh_wake(r);
}

void
bgp_refresh_channel_down(struct bgp_channel *c)
{
  struct bgp_refresh_channel *r = c->refresh;
  if (!r)
    return;

  bgp_orf_channel_down(r);
  bgp_orf_restart_stop(r);
  bgp_answer_stop(r);
  bgp_ask_stop(r);

  c->refresh = NULL;
  rp_free(r->pool);
}

void
bgp_refresh_channel_reconfigure(struct bgp_channel *c, const struct bgp_channel_config *new, int *import_changed)
{
  if (!c->refresh || !new->rpki_refresh || c->cf->rpki_refresh || host_has_import_table(&c->c))
    return;

  /* Catch up on the ROA changes that were missed. BIRD would restart a session that cannot be asked now. */
  if (c->c.reloadable)
    *import_changed = 1;
  else
    bgp_roa_changed(c->refresh, NULL);
}

void
bgp_refresh_capabilities_changed(struct bgp_proto *p)
{
  struct bgp_channel *c;

  BGP_WALK_CHANNELS(p, c)
    if (c->refresh)
    {
      set_reloadable(c);
      bgp_ask_capabilities_changed(c->refresh);
      bgp_refresh_wake(c->refresh);
    }
}

/* The label policy is put on a route as it arrives, so a new one needs the labelled families again. */
static void
ask_for_labelled(struct bgp_proto *p, const struct bgp_cause *cause)
{
  struct bgp_channel *c;

  BGP_WALK_CHANNELS(p, c)
    if (c->desc->mpls && c->refresh && bgp_refresh_can_ask(p))
      bgp_ask_everything(c->refresh, cause);
}

static struct bgp_refresh_channel *
engine_of(struct channel *C)
{
  return (C->class == &channel_bgp) ? SKIP_BACK(struct bgp_channel, c, C)->refresh : NULL;
}

static void
reload(struct channel *C)
{
  struct bgp_cause cause = bgp_cause(BGP_ORIGIN_CONFIG, NULL);

  if (engine_of(C))
    bgp_ask_everything(engine_of(C), &cause);
  else if (C == C->proto->mpls_channel)
    ask_for_labelled(SKIP_BACK(struct bgp_proto, p, C->proto), &cause);
}

static void
revalidate(struct channel *C, const struct f_trie *digest)
{
  if (engine_of(C))
    bgp_roa_changed(engine_of(C), digest);
  else
    reload(C);
}

void
bgp_refresh_import(struct bgp_channel *c, const net_addr *n, rte *new, struct rte_src *src)
{
  if (new && c->cf->orf.set)
    bgp_orf_note_route(c, n);

  bgp_stale_import(c, n, new, src);
}

void
bgp_refresh_end_of_rib(struct bgp_channel *c)
{
  if (!c->refresh)
    return;

  bgp_conversion_end_of_rib(c->refresh);
  bgp_repeat_end_of_rib(c->refresh);
}

void
bgp_refresh_attach(struct bgp_proto *p)
{
  static const struct host_feed_hooks hooks = {
    .refeed = bgp_answer_refeed_begin,
    .fed = bgp_answer_fed,
    .reload = reload,
    .revalidate = revalidate,
  };

  host_take_over_feeds(p, &hooks);
}

struct bgp_refresh_status
bgp_refresh_status(const struct bgp_channel *c)
{
  const struct bgp_refresh_channel *r = c->refresh;

  if (!r)
    return (struct bgp_refresh_status) {};

  return (struct bgp_refresh_status) {
    .requested = r->asking.open_count,
    .waiting = r->asking.waiting_count,
    .to_send = r->answering.count,
    .last_result = r->asking.last_result[0] ? r->asking.last_result : NULL,
    .last_duration = r->asking.last_duration,
    .converting = r->stale.conversion.matcher,
    .received = r->stale.conversion.received,
    .replaced = r->stale.conversion.removed,
  };
}


/*
 *	Messages
 */

static struct cursor
orf_part(const struct rr_message *m, struct cursor body)
{
  cursor_skip(&body, cursor_left(&body) - m->trailing);
  return body;
}

static void
describe_orf(struct dc_text *text, const struct rr_message *m, struct cursor body)
{
  struct orf_summary orf = orf_list_receive(NULL, bgp_orf_bits(BGP_AF(m->afi, m->safi)), orf_part(m, body));

  dc_text_add(text, ", ORF %s, entries: %zu%s", orf.defer ? "DEFER" : "IMMEDIATE", orf.entries, orf.malformed ? ", malformed" : "");
}

static void
trace_message(struct bgp_proto *p, const char *verb, struct cursor body)
{
  if (!(p->p.debug & D_PACKETS))
    return;

  struct rr_message m;
  struct dc_text text = {};
  enum rr_error error = rr_message_read(body, &m);

  if (error)
    dc_text_add(&text, "malformed, %s", rr_error_text(error));
  else
    rr_describe_message(&text, &m);

  if (!error && m.trailing && p->dyn->conn->orf)
    describe_orf(&text, &m, body);

  log(L_TRACE "%s: %s ROUTE-REFRESH: %s", p->p.name, verb, text.data);
}

static bool
write_message(struct bgp_refresh_channel *r, struct writer *w)
{
  if (bgp_orf_write(r, w))
    return true;

  if (!bgp_ask_write(r, w))
    return bgp_answer_write(r, w);

  bgp_repeat_asked(r);
  return true;
}

byte *
bgp_refresh_create_message(struct bgp_channel *c, byte *buf)
{
  struct bgp_refresh_channel *r = c->refresh;
  struct writer w = writer_over(buf, bgp_max_packet_length(r->p->conn) - BGP_HEADER_LENGTH);

  /* BIRD schedules a request itself when a channel with an import table is reconfigured */
  if (c->packets_to_send & (1 << PKT_ROUTE_REFRESH))
  {
    struct bgp_cause cause = bgp_cause(BGP_ORIGIN_CONFIG, NULL);

    c->packets_to_send &= ~(1 << PKT_ROUTE_REFRESH);
    bgp_ask_everything(r, &cause);
  }

  if (!write_message(r, &w))
    return NULL;

  r->p->dyn->conn->push_due = true;
  trace_message(r->p, "Sending", writer_result(&w));
  return buf + w.length;
}

/* A message may have crossed a revision that ended its capability; that is no reason to close the session. */
static bool
may_have_crossed(const struct bgp_proto *p)
{
  const struct dc_set *ours = &bgp_sets(p)->advertised;
  return dc_set_has(ours, DC_DYNAMIC, DC_WHOLE) || dc_set_has(ours, DC_ENHANCED, DC_WHOLE);
}

/* Returns false after a NOTIFICATION. */
static bool
read_message(struct bgp_conn *conn, byte *pkt, uint length, struct cursor body, struct rr_message *m)
{
  struct bgp_proto *p = conn->bgp;
  bool options = bgp_has_refresh_options(p);
  bool tolerant = options || may_have_crossed(p);
  bool orf = p->dyn->conn->orf;

  if (!tolerant && !orf && !conn->local_caps->route_refresh)
  {
    bgp_error(conn, ERR_HEADER, ERR_HEADER_TYPE, pkt + BGP_MSG_HDR_TYPE_POS, BGP_MSG_HDR_TYPE_SIZE);
    return false;
  }

  if (!options && (cursor_left(&body) < RR_PLAIN_SIZE))
  {
    bgp_error(conn, ERR_HEADER, ERR_HEADER_LENGTH, pkt + BGP_MSG_HDR_LENGTH_POS, BGP_MSG_HDR_LENGTH_SIZE);
    return false;
  }

  bool valid = (rr_message_read(body, m) == RR_OK);

  /* With options or ORF, an ORF part may follow a request, and we cannot know the length of an unknown subtype */
  if (valid && rr_has_options(m->subtype))
    valid = tolerant;
  else if (valid && m->trailing)
    valid = (options || orf) && (m->subtype != RR_BEGIN) && (m->subtype != RR_END);

  if (!valid)
    bgp_dyn_error(p, ERR_REFRESH, ERR_REFRESH_LENGTH, cursor_over(pkt, length));

  return valid;
}

void
bgp_refresh_rx(struct bgp_conn *conn, byte *pkt, uint length)
{
  struct bgp_proto *p = conn->bgp;
  struct cursor body = cursor_over(pkt + BGP_HEADER_LENGTH, length - BGP_HEADER_LENGTH);
  struct rr_message m;

  trace_message(p, "Got", body);
  p->dyn->conn->burst++;

  if (!read_message(conn, pkt, length, body, &m))
    return;

  struct bgp_channel *c = bgp_family_channel(p, BGP_AF(m.afi, m.safi));
  struct bgp_refresh_channel *r = bgp_channel_running(c) ? c->refresh : NULL;

  /* In RFC 2918 alone the subtype is a reserved field */
  bool options = bgp_has_refresh_options(p);
  if (!options && !p->enhanced_refresh && (!may_have_crossed(p) || (m.subtype > RR_OPTIONS_END)))
    m.subtype = RR_REQUEST;

  bool request = (m.subtype == RR_REQUEST) || (m.subtype == RR_OPTIONS_REQUEST);
  if ((request && !bgp_orf_take_request(p, &m, orf_part(&m, body))) || !r)
    return;

  /* We sweep only what we have asked for, and such a marker's ID is not one of ours */
  if (m.unsolicited && ((m.subtype == RR_OPTIONS_BEGIN) || (m.subtype == RR_OPTIONS_END)))
    return;

  switch (m.subtype)
  {
  case RR_REQUEST:
  case RR_OPTIONS_REQUEST:
    if (options || conn->local_caps->route_refresh || bgp_orf_status(p, c->afi, DC_REMOTE).in_force)
      bgp_answer_request(r, &m);
    else
      BGP_REFRESH_LOG(r, L_REMOTE, "Ignoring a refresh request, route refresh is not advertised");
    break;

  case RR_BEGIN:
  case RR_OPTIONS_BEGIN:
    bgp_repeat_feed_begins(r);

    if (c->load_state == BFS_REFRESHING)
      bgp_refresh_begin(c);
    else
      bgp_ask_begin(r, &m);

    break;

  case RR_END:
  case RR_OPTIONS_END:
    /* BIRD took its BoRR before the session was managed */
    if (c->load_state == BFS_REFRESHING)
      bgp_refresh_end(c);
    else
      bgp_ask_end(r, &m);

    bgp_orf_restart_feed_ended(r);
    bgp_repeat_feed_ended(r);
    break;

  default:
    BGP_REFRESH_LOG(r, L_REMOTE, "Ignoring ROUTE-REFRESH of unknown subtype %u", m.subtype);
  }
}
