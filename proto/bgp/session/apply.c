/*
 *	BIRD -- Dynamic capabilities: making a session behave as if it had opened that way
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include "proto/bgp/refresh/orf.h"
#include "proto/bgp/session/apply.h"
#include "proto/bgp/session/caps.h"
#include "proto/bgp/session/channels.h"
#include "proto/bgp/session/exchange.h"
#include "proto/bgp/session/formats.h"
#include "proto/bgp/session/monitor.h"
#include "proto/bgp/session/transmit.h"
#include "proto/bgp/state/connection.h"
#include "proto/host/loop.h"

#define OPEN_ERROR		2
#define OPEN_NO_CAPABILITY	7
#define OPEN_ROLE_MISMATCH	11

/* The checks of an OPEN, with its NOTIFICATIONs. RFC 5492 5, RFC 9234 4.2 */
static bool
check_session(struct bgp_proto *p)
{
  struct bgp_conn *conn = p->conn;
  u8 ours = conn->local_caps->role, theirs = conn->remote_caps->role;
  bool mismatch = (theirs == BGP_ROLE_UNDEFINED) ? (p->cf->require_roles && !dc_in_gap(bgp_sets(p), DC_ROLE)) :
    ((ours != BGP_ROLE_UNDEFINED) && !dc_roles_agree(ours, theirs));

  if (!bgp_dyn_meets_requirements(bgp_sets(p), p->cf))
    bgp_error(conn, OPEN_ERROR, OPEN_NO_CAPABILITY, NULL, 0);
  else if (mismatch)
    bgp_error(conn, OPEN_ERROR, OPEN_ROLE_MISMATCH, &theirs, -1);

  return p->conn;
}

static bool
both_ways(const struct dc_session *s, uint16_t code)
{
  return dc_set_has(&s->tx, code, DC_WHOLE) && dc_set_has(&s->rx, code, DC_WHOLE);
}

bool
bgp_dyn_sync_refresh(struct bgp_proto *p)
{
  struct bgp_dyn_conn *d = p->dyn->conn;
  bool plain = p->conn->remote_caps->route_refresh;
  bool enhanced = both_ways(bgp_sets(p), DC_ENHANCED_REFRESH);
  bool options = both_ways(bgp_sets(p), DC_REFRESH_OPTIONS);
  bool changed = (plain != p->route_refresh) || (enhanced != p->enhanced_refresh) || (options != d->refresh_options);

  p->route_refresh = plain;
  p->enhanced_refresh = enhanced;
  d->refresh_options = options;
  return changed;
}

/* Some capabilities decide which routes are exported or accepted, so those already exchanged need another look. */
static void
review_routes(struct bgp_proto *p, bool was_llgr_aware)
{
  u8 role = p->conn->local_caps->role;
  struct bgp_channel *c;

  /* The enhanced handshake deletes a role before it adds the next, and routes would leak in between */
  if ((role == BGP_ROLE_UNDEFINED) && dc_set_has(&bgp_sets(p)->wanted, DC_ROLE, DC_WHOLE))
    role = p->local_role;

  bool new_role = (p->local_role != role);
  p->local_role = role;

  BGP_WALK_CHANNELS(p, c)
  {
    if (new_role && bgp_channel_is_role_applicable(c))
    {
      bgp_dyn_resend(c, BGP_RESEND_ALL);
      bgp_dyn_ask_again(c);
    }
    else if (was_llgr_aware != p->conn->remote_caps->llgr_aware)
      bgp_dyn_resend(c, BGP_RESEND_LARGE);
  }
}

static void
run_out_of_resources(struct bgp_proto *p)
{
  log(L_REMOTE "%s: Closing the session: the peer does not read our replies", p->p.name);
  bgp_error(p->conn, DC_CEASE, DC_CEASE_RESOURCES, NULL, 0);
}

bool
bgp_dyn_apply(struct bgp_proto *p)
{
  bool was_llgr_aware = p->conn->remote_caps->llgr_aware;

  ASSERT_DIE(host_in_own_loop(&p->p));

  if (bgp_sets(p)->queue.overflow)
  {
    run_out_of_resources(p);
    return false;
  }

  bgp_dyn_update_caps(p);
  if (!check_session(p))
    return false;

  bool refresh_changed = bgp_dyn_sync_refresh(p);

  bgp_orf_sync(p);
  bgp_dyn_sync_session_formats(p);
  review_routes(p, was_llgr_aware);
  bgp_dyn_sync_channels(p);
  if (!p->conn)
    return false;

  if (refresh_changed)
    bgp_refresh_capabilities_changed(p);

  bgp_dyn_publish(p);
  bgp_dyn_resume_tx(p);
  return p->conn;
}
