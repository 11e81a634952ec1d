/*
 *	BIRD -- What "configure" would do to each protocol
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/* This follows protos_commit() and proto_reconfigure() as far as the plan, which is the one that they would carry out. */

#include "lib/buffer.h"
#include "nest/iface.h"
#include "proto/bgp/control/commit.h"
#include "proto/bgp/control/preview.h"
#include "proto/bgp/control/status.h"
#include "proto/bgp/control/survey.h"
#include "proto/host/config.h"
#include "proto/host/loop.h"

#define FIRST_ROWS 64

const char *
bgp_effect_name(uint effect)
{
  static const char * const names[BGP_EFFECT_COUNT] = {
    "unchanged", "live", "refresh", "revise", "wait", "graceful", "restart", "new", "removed", "other",
  };

  return names[effect];
}

const char *
bgp_why_no_preview(void)
{
  struct proto_config *oc;
  bool committed = (config_status() == CONF_PROGRESS);

  if (config_status() == CONF_DONE)
    return NULL;

  /* The old configuration may linger after all protocols have taken the new one */
  WALK_LIST(oc, host_config()->protos)
    committed &= oc->proto && (oc->proto->cf == oc);

  return committed ? NULL : BGP_RECONFIGURING;
}

/* As bgp_reconfigure() fits its parent's configuration to a spawned session. False if it would refuse. */
static bool
fit_to_spawned(struct bgp_config *new, const struct bgp_config *old, struct proto_config *parent)
{
  bool fits = new->ipatt ? (old->iface && iface_patt_match(new->ipatt, old->iface, NULL)) : (!new->iface || (new->iface == old->iface));

  new->c.name = old->c.name;
  new->c.parent = parent;
  new->remote_ip = old->remote_ip;
  new->local_ip = old->local_ip;
  new->iface = old->iface;
  new->ipatt = NULL;
  return fits;
}

static void
restart(struct bgp_preview_row *row, const char *reason)
{
  row->effect = COST_RESTART;
  row->reason = reason;
}

/* Copies them from tmp_linpool to the memory of @conf. */
static void
add_reloads(struct bgp_preview_row *row, struct config *conf, const char *channel, const struct host_reload *reloads)
{
  struct bgp_preview_reload **tail = &row->reloads;

  while (*tail)
    tail = &(*tail)->next;

  for (uint direction = 0; direction < HOST_DIRECTIONS; direction++)
    if (reloads[direction].method != RELOAD_UNCHANGED)
    {
      struct bgp_preview_reload *copy = *tail = lp_alloc(conf->mem, sizeof *copy);
      size_t size = reloads[direction].ranges.count * sizeof(struct host_range);

      *copy = (struct bgp_preview_reload) { .channel = channel, .direction = direction, .reload = reloads[direction] };
      copy->reload.ranges.list = lp_alloc(conf->mem, size);
      bmemcpy(copy->reload.ranges.list, reloads[direction].ranges.list, size);
      tail = &copy->next;
    }
}

static void
preview_other(struct proto *P, struct proto_config *nc, struct bgp_preview_row *row)
{
  struct host_reload reloads[HOST_DIRECTIONS] = {};

  row->effect = BGP_EFFECT_OTHER;

  if (!nc->disabled)
    host_pipe_survey(P, nc, reloads);

  add_reloads(row, nc->global, NULL, reloads);
}

static void
preview_session(struct bgp_proto *p, struct proto_config *nc, const struct bgp_setting *global, struct bgp_preview_row *row)
{
  struct bgp_config new = *(struct bgp_config *) nc;
  struct bgp_setting setting = { .router_id = nc->router_id ?: global->router_id, .name_is_read = global->name_is_read };
  bool down = (p->p.proto_state != PS_START) && (p->p.proto_state != PS_UP) && (p->p.proto_state != PS_STOP);
  bool fits = !p->cf->c.parent || fit_to_spawned(&new, p->cf, nc);
  struct bgp_plan plan;

  if (nc->disabled != p->p.disabled)
  {
    row->effect = nc->disabled ? BGP_EFFECT_REMOVED : BGP_EFFECT_NEW;
    row->reason = nc->disabled ? "it is disabled" : "it is enabled";
    return;
  }

  /* BIRD makes it anew from any configuration, which nobody can tell */
  if (down && nc->disabled)
    return;

  bgp_survey(p, &new, &setting, &plan);
  bgp_changes_add(&row->changes, &plan, COST_LIVE);
  row->effect = plan.cost;
  row->reason = plan.reason;

  if (!fits)
    restart(row, "the connection's interface is no longer the right one");
  else if (down && plan.cost)
    restart(row, "the session is not established");

  row->loses_routes = (row->effect == COST_RESTART) && (p->conn || p->gr_active_num);

  for (uint i = 0; (i < DC_FAMILY_COUNT) && (row->effect < COST_GRACEFUL); i++)
    add_reloads(row, nc->global, bgp_get_af_desc(dc_families[i].family)->name, plan.channels[i].reloads);
}

static void
preview_protocol(struct proto *P, struct proto_config *nc, const struct bgp_setting *global, struct bgp_preview_row *row)
{
  bgp_count_routes(P, &row->imported, &row->exported);

  if (!nc)
    row->effect = BGP_EFFECT_REMOVED;
  else if (P->proto != &proto_bgp)
    preview_other(P, nc, row);
  else if (nc->protocol == &proto_bgp)
    preview_session((struct bgp_proto *) P, nc, global, row);
  else
  {
    restart(row, "it becomes another kind of protocol");
    row->loses_routes = !nc->disabled && (P->proto_state == PS_UP);
  }
}

uint
bgp_preview(struct config *new, struct bgp_preview_row **rows)
{
  struct config *old = host_config();
  struct bgp_setting global = { .router_id = host_prepare_comparison(new) };
  struct bgp_succession succession = { .old = old, .new = new };
  struct proto_config *oc, *nc;

  BUFFER_(struct bgp_preview_row) all;
  BUFFER_INIT(all, new->pool, FIRST_ROWS);
  host_shorten_turns();

  WALK_LIST(oc, old->protos)
  {
    struct bgp_preview_row *row = &BUFFER_PUSH(all);

    ASSERT_DIE(oc->proto && (oc->proto->cf == oc));
    nc = bgp_successor(&succession, oc);
    *row = (struct bgp_preview_row) { .name = (nc && !oc->parent) ? nc->name : oc->name, .type = oc->protocol->name };
    global.name_is_read = (strcmp(row->name, oc->name) != 0) && host_filters_read_names(new);

    HOST_LOCKED_TO_READ(oc->proto)
      TMP_SAVED
	preview_protocol(oc->proto, nc, &global, row);

    /* As a commit marks it */
    if (nc)
      nc->proto = oc->proto;
  }

  WALK_LIST(nc, new->protos)
  {
    if (!nc->proto)
      BUFFER_PUSH(all) = (struct bgp_preview_row) { .name = nc->name, .type = nc->protocol->name, .effect = BGP_EFFECT_NEW };

    nc->proto = NULL;
  }

  *rows = all.data;
  return all.used;
}
