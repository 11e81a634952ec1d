/*
 *	BIRD -- BIRD 3: starting and stopping BGP channels
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include "proto/host/channel.h"
#include "proto/host/loop.h"

static const struct host_feed_hooks *feed_hooks;

enum host_export
host_export_state(struct bgp_channel *c)
{
  switch (rt_export_get_state(&c->c.out_req))
  {
  case TES_FEEDING:
  case TES_PARTIAL:	return HOST_EXPORT_FEEDING;
  case TES_READY:	return HOST_EXPORT_READY;
  default:		return HOST_EXPORT_DOWN;
  }
}

/* bgp_free_pending_tx() leaves the name in the protocol's pool */
static void
free_tx(struct bgp_channel *c)
{
  const char *name = c->tx ? c->tx->exporter.name : NULL;

  bgp_free_pending_tx(c);
  mb_free((char *) name);
}

void
host_export_clear(struct bgp_channel *c)
{
  free_tx(c);
  bgp_init_pending_tx(c);
}

void
host_export_stop(struct bgp_channel *c)
{
  channel_set_state(&c->c, CS_PAUSE);
  host_export_clear(c);
}

uint
host_export_end_recovery(struct bgp_channel *c)
{
  ASSERT_DIE(c->c.gr_wait);
  c->c.gr_wait = c->c.export_wait = 0;
  channel_graceful_restart_unlock(&c->c);
  channel_start_export(&c->c);

  RT_LOCK(c->c.table, table);
  return table->rt_count;
}

void
host_export_postpone(struct bgp_channel *c, bool postponed)
{
  c->c.export_wait = postponed;
}

void
host_export_release(struct bgp_channel *c)
{
  if (c->c.export_wait && !c->c.gr_wait)
    channel_start_export(&c->c);

  c->c.export_wait = 0;
}

void
host_export_move_subprefix(struct bgp_channel *c, const net_addr *copy)
{
  c->c.out_req.feeder.prefilter.addr = c->c.out_subprefix = copy;
}

void
host_export_everything(struct bgp_channel *c)
{
  c->c.out_req.feeder.prefilter.mode = TE_ADDR_NONE;
}

/* BMP and MRT read these instead of the channel */
static void
publish(struct channel *C)
{
  PST_LOCKED(states)
  {
    ea_list *state = ea_free_later(states->channel_states[C->id]);

    ea_set_attr(&state, EA_LITERAL_EMBEDDED(&ea_in_keep, 0, C->in_keep));
    ea_set_attr(&state, EA_LITERAL_STORE_PTR(&ea_rtable, 0, C->table));
    states->channel_states[C->id] = ea_lookup_slow(state, 0, EALS_IN_TABLE);
  }
}

void
host_channel_set_keep(struct channel *C, uint in_keep)
{
  bool imports = (C->channel_state != CS_DOWN) && (C->channel_state != CS_STOP);

  if (imports && host_has_import_table(C))
  {
    channel_cancel_reimport(C);
    mb_free((char *) C->reimporter.name);
    C->reimporter.name = NULL;
  }

  C->in_keep = in_keep;
  publish(C);

  if (imports && host_has_import_table(C))
    channel_setup_in_table(C);
}

void
host_channel_move(struct channel *C, rtable *table)
{
  ASSERT_DIE(C->channel_state == CS_DOWN);

  if (C->table == table)
    return;

  rt_lock_table(table);
  rt_unlock_table(C->table);
  C->table = table;
  publish(C);
}

void
host_channel_stop(struct bgp_channel *c)
{
  channel_set_state(&c->c, CS_STOP);
  free_tx(c);

  rfree(c->stale_timer);
  c->stale_timer = NULL;

  mb_free((char *) c->c.reimporter.name);
  c->c.reimporter.name = NULL;
}

void
host_channel_cleanup(struct bgp_channel *c)
{
  /* BIRD does that once the connections have closed, but "configure" may free the channel sooner */
  free_tx(c);
  c->c.reimporter.name = NULL;
}

void
host_channel_set_reloadable(struct bgp_channel *c, bool reloadable)
{
  c->c.reloadable = reloadable ? CHANNEL_RELOADABLE_REMOTELY : CHANNEL_RELOADABLE_NEVER;
}

bool
host_has_import_table(const struct channel *C)
{
  return (C->in_keep & RIK_PREFILTER) == RIK_PREFILTER;
}

bool
host_channels_are_shown(void)
{
  ASSERT_MAIN_LOOP();
  return rt_show_running;
}

bool
host_is_corked(struct bgp_proto *p)
{
  return ev_active(&p->uncork.ev);
}

static bool
is_partial(const struct rt_feeding_request *request)
{
  return request && request->prefilter.mode;
}

static void
refeed_begin(struct channel *C, struct rt_feeding_request *request)
{
  if ((C->class == &channel_bgp) && !is_partial(request))
    feed_hooks->refeed(SKIP_BACK(struct bgp_channel, c, C));
}

static void
export_fed(struct channel *C)
{
  if (C->class == &channel_bgp)
    feed_hooks->fed(SKIP_BACK(struct bgp_channel, c, C));
}

/* ROA and ASPA changes come from the protocol's own loop, and must not be refused; birdc and "configure" do not. */
static int
reload_routes(struct channel *C, struct rt_feeding_request *request)
{
  if (host_in_own_loop(C->proto))
    feed_hooks->revalidate(C, (is_partial(request) && (request->prefilter.mode == TE_ADDR_TRIE)) ? request->prefilter.trie : NULL);
  else if (!is_partial(request))
    feed_hooks->reload(C);
  else
    return 0;

  if (request)
    CALL(request->done, request);

  return 1;
}

void
host_take_over_feeds(struct bgp_proto *p, const struct host_feed_hooks *hooks)
{
  /* Written once, before any loop reads it */
  if (!feed_hooks)
    feed_hooks = hooks;

  ASSERT_DIE(feed_hooks == hooks);
  p->p.refeed_begin = refeed_begin;
  p->p.export_fed = export_fed;
  p->p.reload_routes = reload_routes;
}
