/*
 *	BIRD -- Replacing a BGP connection while both ends keep their routes
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include "proto/bgp/config/configured.h"
#include "proto/bgp/refresh/refresh.h"
#include "proto/bgp/session/notification.h"
#include "proto/bgp/session/reconnect.h"
#include "proto/bgp/state/connection.h"
#include "proto/bgp/state/lookup.h"
#include "proto/bgp/state/pending.h"
#include "proto/dyncap/value.h"
#include "proto/host/loop.h"

#define USUAL_RETRY_TIME	120		/* Seconds; RFC 4271 10 */
#define FIRST_REDIAL		(25 MS)
#define LONGEST_REDIAL		(1 S)
#define DOUBLINGS_MAX		8
#define POLL			(100 MS)	/* Nothing tells us when End-of-RIB is written */
#define PEERS_LAG		(1 S)		/* A new connection could overtake what the peer has yet to read */

static bool
stays(const struct dc_session *s, u32 family)
{
  return dc_family_in_force(s, family) && dc_set_has(&s->wanted, DC_MULTIPROTOCOL, family);
}

static uint
restart_time(const struct dc_set *set)
{
  return dc_set_any(set, DC_KEY(DC_GRACEFUL_RESTART, DC_WHOLE))->number;
}

static bool
roles_clash(const struct dc_session *s)
{
  const struct dc_value *ours = dc_set_any(&s->wanted, DC_KEY(DC_ROLE, DC_WHOLE));
  const struct dc_value *theirs = dc_set_any(&s->received, DC_KEY(DC_ROLE, DC_WHOLE));

  return ours && theirs && !dc_roles_agree(ours->number, theirs->number);
}

const char *
bgp_why_not_graceful(const struct dc_session *s, const struct bgp_config *cf)
{
  uint staying = 0;

  DC_WALK_SET(&s->wanted, it)
  {
    if ((it->key.code != DC_MULTIPROTOCOL) || !stays(s, it->key.family))
      continue;

    if (!dc_set_get(&s->advertised, DC_KEY(DC_GRACEFUL_RESTART, it->key.family)))
      return "the session was not opened with graceful restart on for each family";

    if (!dc_set_get(&s->wanted, DC_KEY(DC_GRACEFUL_RESTART, it->key.family)))
      return "the change turns graceful restart off";

    staying++;
  }

  if (!staying)
    return "no family stays";

  if (!dc_set_has(&s->received, DC_GRACEFUL_RESTART, DC_WHOLE))
    return "the peer does not help with graceful restart";

  if (!restart_time(&s->advertised))
    return "the graceful restart time is zero";

  /* A spawned session does not know where its peer listens */
  if ((cf->passive || cf->c.parent) && (restart_time(&s->advertised) < USUAL_RETRY_TIME))
    return "the peer may not connect again within a graceful restart time under 120 s";

  return roles_clash(s) ? "the role does not match the peer's" : NULL;
}

bool
bgp_peer_needs_its_families(const struct bgp_proto *p)
{
  const struct bgp_conn *conn = bgp_confirmed_conn(p);

  return dc_open_is_birds(cursor_over(conn->remote_open_msg, conn->remote_open_length));
}

bool
bgp_removal_must_wait(const struct bgp_proto *p, const struct dc_step *step)
{
  return (step->key.code == DC_MULTIPROTOCOL) && (step->action == DC_WITHDRAW) && bgp_peer_needs_its_families(p);
}

bool
bgp_reconnect_must_wait(struct bgp_proto *p)
{
  struct bgp_dyn_conn *d = p->dyn->conn;
  struct bgp_channel *c;

  /* GoBGP 3.10 would keep the routes of a family that does not come back, so they are withdrawn first */
  BGP_WALK_CHANNELS(p, c)
    if (c->dyn.retired && bgp_channel_running(c))
      d->settled_at = current_time() + PEERS_LAG;

  /* End-of-RIB must not come before a channel's new table is full */
  BGP_WALK_CHANNELS(p, c)
    if (c->dyn.held)
      return true;

  return d->sweep_at || (current_time() < d->settled_at) || d->holding;
}

void
bgp_reconnect(struct bgp_proto *p)
{
  struct bgp_conn *conn = p->conn, *other = (conn == &p->incoming_conn) ? &p->outgoing_conn : &p->incoming_conn;
  btime limit = restart_time(&bgp_sets(p)->advertised) S;
  struct bgp_channel *c;

  ASSERT_DIE(host_in_own_loop(&p->p));

  /* Its OPEN is the old one */
  if (other->state != BS_IDLE)
    bgp_conn_enter_idle_state(other);

  p->gr_ready = 0;
  BGP_WALK_CHANNELS(p, c)
  {
    c->gr_ready = !c->c.disabled && stays(bgp_sets(p), c->afi);
    p->gr_ready |= c->gr_ready;
  }

  /* No channel has routes to keep if all that stay have just been put back */
  if (p->gr_ready)
  {
    bgp_handle_graceful_restart(p);
    host_timer_start(&p->p, p->gr_timer, limit);
  }

  if (p->gr_ready && bgp_notifications_are_graceful(conn))
    bgp_error(conn, DC_CEASE, DC_CEASE_CONFIGURATION, NULL, 0);
  else
  {
    bgp_store_error(p, NULL, BE_MISC, BEM_GRACEFUL_RESTART);
    conn->notify_code = conn->notify_subcode = 0;
    bgp_conn_enter_close_state(conn);
    bgp_schedule_packet(conn, NULL, PKT_SCHEDULE_CLOSE);
  }

  p->dyn->pending->reconnect = RECONNECT_OURS;
  p->dyn->pending->redials = 0;
}

static void
end_reconnect(struct bgp_proto *p)
{
  p->dyn->pending->reconnect = RECONNECT_NONE;
  p->dyn->pending->stale_until = 0;
}

void
bgp_reconnect_established(struct bgp_proto *p)
{
  struct bgp_pending *pending = p->dyn->pending;
  bool restarted = p->gr_active_num || (p->conn->local_caps->gr_flags & BGP_GRF_RESTART);

  if (!p->gr_active_num)
    end_reconnect(p);

  /* It counts from the first connection, or a peer that flaps would keep its stale routes for ever */
  if (restarted && (p->cf->dyn.reopens || bgp_reconnecting(p)))
    p->dyn->conn->sweep_at = pending->stale_until ?: current_time() + bgp_refresh_stale_time(p);

  if (p->gr_active_num)
    pending->stale_until = p->dyn->conn->sweep_at;

  p->dyn->conn->ends_reconnect = (bgp_reconnecting(p) == RECONNECT_OURS);
  p->dyn->conn->needs_its_families = bgp_peer_needs_its_families(p);
}

static bool
is_notified(const struct bgp_conn *conn)
{
  return (conn->state == BS_CLOSE) && conn->notify_code;
}

void
bgp_reconnect_closed(struct bgp_proto *p)
{
  const struct dc_session *s = bgp_sets(p);
  struct bgp_record *record = p->dyn->record;

  /* Our capability lists some family, and no NOTIFICATION has ended the session */
  bool restarts = dc_set_has(&s->advertised, DC_GRACEFUL_RESTART, DC_WHOLE) && !dc_set_get(&s->advertised, DC_KEY(DC_GRACEFUL_RESTART, DC_WHOLE)) &&
    !is_notified(&p->incoming_conn) && !is_notified(&p->outgoing_conn);

  /* A connection that fails before End-of-RIB leaves the reconnect to the next one */
  if (p->p.proto_state != PS_START)
    end_reconnect(p);

  record->kept_families = 0;

  bool reconnects = p->cf->dyn.reopens || !bgp_config_needs_capabilities(p->cf) || bgp_reconnect_is_requested(p->dyn->conn);

  if (!reconnects || !p->dyn->conn->needs_its_families || !restarts)
    return;

  for (uint i = 0; i < DC_FAMILY_COUNT; i++)
    if (dc_family_in_force(s, dc_families[i].family))
      record->kept_families |= 1u << i;
}

static bool
tables_are_exchanged(struct bgp_proto *p)
{
  struct bgp_channel *c;

  BGP_WALK_CHANNELS(p, c)
    if (bgp_channel_running(c) && (c->feed_state != BFS_NONE))
      return false;

  return !p->gr_active_num && (p->conn->sk->tpos == p->conn->sk->tbuf);
}

/* RFC 8538 4.1 asks for such a limit, and a peer that only helps may not think that it has to send End-of-RIB. */
static void
sweep(struct bgp_proto *p)
{
  struct bgp_channel *c;

  /* A peer that has really restarted may take longer to choose its routes, and stock BIRD lets it */
  if (!bgp_reconnecting(p) && !bgp_notifications_are_graceful(p->conn))
    return;

  BGP_WALK_CHANNELS(p, c)
    if (c->gr_active)
    {
      log(L_WARN "%s.%s: No End-of-RIB after the graceful restart, removing the stale routes", p->p.name, c->c.name);
      bgp_graceful_restart_done(c);
    }
}

btime
bgp_reconnect_run(struct bgp_proto *p)
{
  struct bgp_dyn_conn *d = p->dyn->conn;

  if (d->sweep_at && (current_time() < d->sweep_at) && !tables_are_exchanged(p))
    return current_time() + POLL;

  if (d->sweep_at)
  {
    sweep(p);
    d->sweep_at = 0;
    d->settled_at = current_time() + PEERS_LAG;
  }

  return (current_time() < d->settled_at) ? d->settled_at : 0;
}

/* A peer may turn the first attempts away while it clears up after the last connection. */
void
bgp_dyn_connect_delayed(struct bgp_proto *p)
{
  if ((bgp_reconnecting(p) != RECONNECT_OURS) || !tm_active(p->gr_timer))
    return;

  uint redials = p->dyn->pending->redials++;
  btime delay = redials ? FIRST_REDIAL << MIN(redials, DOUBLINGS_MAX) : 0;

  host_timer_start(&p->p, p->outgoing_conn.connect_timer, MIN(delay, LONGEST_REDIAL));
}

/* The routes of a peer that only helps are not to be kept over a failure that comes next. */
void
bgp_dyn_restart_done(struct bgp_proto *p)
{
  if (p->managed && !p->gr_active_num)
    end_reconnect(p);

  bgp_dyn_kick(p);
}

/* BIRD is counting the channels anew, so bgp_reconnecting() does not hold. RFC 8538 4.1 */
bool
bgp_dyn_stale_routes_stay(const struct bgp_proto *p)
{
  return p->managed && p->dyn->pending->stale_until && (p->dyn->pending->reconnect || bgp_notifications_are_graceful(p->conn));
}

/* Its Restart State bit tells nothing: FRR sets that for its first two minutes, restarted or not. */
bool
bgp_dyn_keeps_stale(const struct bgp_proto *p, const struct bgp_caps *peer)
{
  return (bgp_reconnecting(p) == RECONNECT_OURS) && peer->gr_aware;
}
