/*
 *	BIRD -- Dynamic capabilities: our options in a configuration
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include "conf/conf.h"
#include "proto/bgp/config/configured.h"
#include "proto/bgp/config/settings.h"

#define DEFAULT_TIMEOUT 600		/* Seconds, as the draft recommends */

/* In bgp.c */
struct rtable_config *bgp_default_igp_table(struct bgp_config *, struct bgp_channel_config *, u32 type);

void
bgp_accept_all(struct dc_value *list)
{
  DC_WALK_CAPABILITIES(row)
    dc_list_add(list, row->code);
}

static void
fill_defaults(struct bgp_dyn_config *cf)
{
  static const struct dc_code_points defaults = DC_DEFAULT_CODE_POINTS;
  static struct dc_value everything;
  struct dc_code_points *points = &cf->points;

  points->message_type = points->message_type ?: defaults.message_type;
  points->error_code = points->error_code ?: defaults.error_code;
  points->enhanced_code = points->enhanced_code ?: defaults.enhanced_code;
  points->enhanced_type = points->enhanced_type ?: defaults.enhanced_type;
  points->refresh_code = points->refresh_code ?: defaults.refresh_code;
  cf->timeout = cf->timeout ?: DEFAULT_TIMEOUT;

  /* Written only before the first session can read it */
  if (!everything.length)
    bgp_accept_all(&everything);

  cf->accept = cf->accept ?: &everything;

  if (points->message_type == points->enhanced_type)
    cf_error("Message type and enhanced message type must differ, but both are %u", points->message_type);

  if (points->enhanced_code == points->refresh_code)
    cf_error("Enhanced code and refresh options code must differ, but both are %u", points->refresh_code);
}

static void
choose_fallback(struct bgp_dyn_config *cf)
{
  cf->fallback = cf->fallback_given ?: (cf->live ? FALLBACK_GRACEFUL : FALLBACK_RESTART);

  /* Inside "dynamic capabilities", "wait" is only about what a revision might have carried */
  bool inside_counts = cf->enabled && (cf->fallback != FALLBACK_WAIT);

  cf->reopens = cf->live || ((cf->fallback != FALLBACK_RESTART) && (cf->fallback_outside || inside_counts));

  if (cf->notification && !cf->live)
    cf_error("Graceful restart notification needs live changes");
}

/* These keep their routes when their "trie" or "sorted" changes. */
static void
mark_live_tables(struct bgp_channel_config *cc)
{
  struct rtable_config *tables[] = { cc->c.table, cc->igp_table_ip4, cc->igp_table_ip6, cc->base_table };

  for (uint i = 0; i < ARRAY_SIZE(tables); i++)
    if (tables[i])
      tables[i]->live = true;
}

static void
check_rpki_refresh(struct bgp_channel_config *cc)
{
  if (cc->rpki_refresh && !cc->c.rpki_reload)
    cf_error("Channel %s cannot have 'rpki refresh' with 'rpki reload off'", cc->c.name);

  /* The value may be inherited from another protocol */
  cc->c.rpki_reload = cc->rpki_refresh ? RPKI_RELOAD_REMOTE : !!cc->c.rpki_reload;
}

/* Extended next hop may be turned on while the channel runs, and its table must be known by then. */
static void
choose_spare_table(struct bgp_config *cf, struct bgp_channel_config *cc)
{
  if ((cc->gw_mode != GW_RECURSIVE) || cc->desc->no_igp || bgp_cc_is_l2vpn(cc))
    return;

  if (bgp_cc_is_ipv4(cc))
    cc->spare_igp_table = cc->igp_table_ip6 ?: bgp_default_igp_table(cf, cc, NET_IP6);
  else
    cc->spare_igp_table = cc->igp_table_ip4 ?: bgp_default_igp_table(cf, cc, NET_IP4);
}

void
bgp_dyn_postconfig(struct bgp_config *cf)
{
  const char *hostname = proto_get_hostname(&cf->c);
  struct bgp_channel_config *cc;
  uint channels = 0, standby = 0;

  BGP_CF_WALK_CHANNELS(cf, cc)
    check_rpki_refresh(cc);

  fill_defaults(&cf->dyn);
  choose_fallback(&cf->dyn);
  cf->c.global->live_changes |= cf->dyn.live;

  if (!bgp_config_is_managed(cf))
    return;

  if (!cf->capabilities && bgp_config_needs_capabilities(cf))
    cf_error("Dynamic capabilities, refresh options, RPKI refresh, ORF and 'advertise off' need capabilities");

  if (cf->dyn.refresh_options && !cf->enable_refresh)
    cf_warn("Refresh options have no effect without route refresh");

  if (cf->enable_hostname && hostname && (strlen(hostname) > DC_MAX_HOSTNAME))
    cf_error("Hostname is too long to advertise: at most %u characters", DC_MAX_HOSTNAME);

  BGP_CF_WALK_CHANNELS(cf, cc)
  {
    channels++;
    standby += cc->standby;

    if (cc->standby && !cf->dyn.enabled)
      cf_error("Channel %s needs dynamic capabilities for 'advertise off'", cc->c.name);

    if (cc->standby && cc->mandatory)
      cf_error("Channel %s cannot be mandatory with 'advertise off'", cc->c.name);

    if (cf->dyn.enabled || cf->dyn.reopens)
      choose_spare_table(cf, cc);

    if (cf->dyn.live)
      mark_live_tables(cc);
  }

  if (channels && (standby == channels))
    cf_error("At least one channel must be advertised");
}
