/*
 *	BIRD -- Dynamic capabilities: from the making of a protocol to its end
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include "proto/bgp/config/configured.h"
#include "proto/bgp/refresh/orf.h"
#include "proto/bgp/refresh/refresh.h"
#include "proto/bgp/session/apply.h"
#include "proto/bgp/session/channels.h"
#include "proto/bgp/session/family.h"
#include "proto/bgp/session/held.h"
#include "proto/bgp/session/lifecycle.h"
#include "proto/bgp/session/monitor.h"
#include "proto/bgp/session/receive.h"
#include "proto/bgp/session/reconciler.h"
#include "proto/bgp/session/reconnect.h"
#include "proto/bgp/session/retire.h"
#include "proto/bgp/session/run.h"
#include "proto/bgp/session/transmit.h"
#include "proto/bgp/state/connection.h"
#include "proto/bgp/state/events.h"
#include "proto/bgp/state/lookup.h"
#include "proto/bgp/state/pending.h"
#include "proto/bgp/state/restore.h"
#include "proto/bgp/state/wanted.h"
#include "proto/host/loop.h"
#include "proto/host/select.h"

void
bgp_dyn_load_config(struct bgp_proto *p)
{
  const struct bgp_dyn_config *cf = &p->cf->dyn;
  struct dc_settings *settings = &bgp_sets(p)->settings;

  settings->timeout = cf->timeout * DC_SECOND;
  settings->legacy_wakeup = !cf->no_wakeup;

  if (p->dyn->conn)
    p->dyn->conn->reconfigured = true;

  if (!cf->enabled)
    bgp_record_reset(p->dyn->record);

  p->dyn->refused = false;
  bgp_want_configured(p);
}

static int
preexport(struct channel *C, rte *e)
{
  if ((C->class == &channel_bgp) && bgp_family_is_draining(SKIP_BACK(struct bgp_channel, c, C)))
    return -1;

  /* The table does not leave these out after a change of "export in" */
  if ((C->class == &channel_bgp) && C->out_subprefix && !net_in_netX(e->net, C->out_subprefix))
    return -1;

  /* The verdict depends on the net alone, so asking ahead of the filter only saves its work */
  if ((C->class == &channel_bgp) && SKIP_BACK(struct bgp_channel, c, C)->dyn.has_orf && !bgp_orf_permits(SKIP_BACK(struct bgp_channel, c, C), e->net))
    return -1;

  return bgp_preexport(C, e);
}

static void
notify(struct proto *P, struct channel *C, const net_addr *n, rte *new, const rte *old)
{
  struct bgp_channel *c = (C->class == &channel_bgp) ? SKIP_BACK(struct bgp_channel, c, C) : NULL;

  if (c && bgp_dyn_conn(bgp_channel_proto(c)) && bgp_channel_proto(c)->dyn->conn->orf)
    bgp_orf_count(c, n, new);

  if (!c || !c->dyn.held || !bgp_held_takes(c, n, new, old))
    bgp_refresh_notify(P, C, n, new, old);
}

static void
manage(struct bgp_proto *p)
{
  bgp_dyn_get(p)->record->dc.hooks = &bgp_dyn_hooks;
  p->dyn->pending = mb_allocz(host_lasting_pool(&p->p), sizeof *p->dyn->pending);
  p->managed = true;

  bgp_pending_take(p);
  bgp_dyn_load_config(p);

  p->p.preexport = preexport;
  p->p.rt_notify = notify;
  bgp_refresh_attach(p);
  host_take_over_selection(p);
}

void
bgp_dyn_init(struct bgp_proto *p)
{
  p->local_role = p->cf->local_role;
  bgp_dyn_inherit(p);
  bgp_restore(p);

  if (bgp_config_is_managed(p->cf))
    manage(p);
  else if (p->dyn)
    bgp_record_reset(p->dyn->record);
}

void
bgp_dyn_read_opens(const struct bgp_conn *conn, struct dc_session *s)
{
  const struct bgp_proto *p = conn->bgp;
  struct cursor ours = cursor_over(conn->local_open_msg, conn->local_open_length);
  struct dc_set advertised = {}, received = {};

  /* What counts is what was on the wire; what is wanted may have changed since */
  dc_read_open(&s->settings.points, ours, &advertised);
  dc_read_open(&s->settings.points, cursor_over(conn->remote_open_msg, conn->remote_open_length), &received);

  if (!bgp_opened(p)->capabilities)
    dc_set_copy(&received, &advertised);

  s->settings.local_as = p->public_as;
  s->settings.remote_as = p->remote_as;
  s->settings.extended_open = dc_open_is_extended(ours);
  dc_establish(s, &advertised, &received);
  dc_set_free(&advertised);
  dc_set_free(&received);
}

static void
open_managed(struct bgp_proto *p)
{
  ASSERT_DIE(!p->dyn->conn);
  p->dyn->conn = mb_alloc(p->p.pool, sizeof *p->dyn->conn);
  *p->dyn->conn = (struct bgp_dyn_conn) {
    .run = { .hook = bgp_dyn_run, .data = p },
    .timer = { .hook = bgp_dyn_timeout, .data = p },
    .rx_break = { .hook = bgp_dyn_break_over, .data = p },
    .reconfigured = true,
  };

  p->local_role = p->conn->local_caps->role;
  bgp_dyn_read_opens(p->conn, bgp_sets(p));
  bgp_dyn_sync_refresh(p);
  bgp_orf_sync(p);
  bgp_dyn_kick(p);
}

void
bgp_dyn_established(struct bgp_proto *p)
{
  bgp_record_state(p, BGP_EVENT_UP);
  if (!p->managed)
    return;

  open_managed(p);
  bgp_reconnect_established(p);
  bgp_detach_mpls(p);
  bgp_dyn_sync_channels(p);
  bgp_dyn_publish(p);

  if (p->conn->ext_messages)
    sk_set_tbsize(p->conn->sk, BGP_TX_BUFFER_EXT_SIZE);
}

static void
forget_causes(struct bgp_proto *p)
{
  struct bgp_instance_cause *entry;

  WALK_LIST(entry, p->dyn->record->causes)
    *entry = (struct bgp_instance_cause) { .n = entry->n, .key = entry->key, .latest = entry->latest };
}

void
bgp_dyn_adopt(struct bgp_proto *p)
{
  struct bgp_channel *c;

  if (p->managed)
    return;

  manage(p);
  forget_causes(p);

  if (p->conn)
  {
    open_managed(p);
    bgp_reconnect_established(p);
  }

  BGP_WALK_CHANNELS(p, c)
    bgp_family_adopt(c);
}

static void
close_managed(struct bgp_proto *p)
{
  struct bgp_dyn_conn *conn = p->dyn->conn;
  struct bgp_channel *c;

  bgp_reconnect_closed(p);
  bgp_orf_close(p);

  ev_postpone(&conn->run);
  tm_stop(&conn->timer);
  tm_stop(&conn->rx_break);
  mb_free(conn);
  p->dyn->conn = NULL;

  dc_close(bgp_sets(p), current_time());
  bgp_review_lists(p);
  forget_causes(p);

  BGP_WALK_CHANNELS(p, c)
  {
    bgp_held_free(c);

    if ((c->dyn.state == FAMILY_ACTIVE) || bgp_family_is_draining(c))
      bgp_family_set_state(c, FAMILY_PAUSED);
  }

  bgp_stop_retired(p);
  bgp_dyn_hasten_close(&p->incoming_conn);
  bgp_dyn_hasten_close(&p->outgoing_conn);
}

void
bgp_dyn_closed(struct bgp_proto *p)
{
  if (p->managed)
    close_managed(p);

  bgp_record_state(p, BGP_EVENT_DOWN);
}

void
bgp_dyn_shutdown(struct bgp_proto *p)
{
  if (p->managed)
    p->dyn->refused = false;
}

void
bgp_dyn_channel_down(struct bgp_channel *c)
{
  if (bgp_channel_proto(c)->managed)
    bgp_family_set_state(c, FAMILY_STANDBY);
}
