/*
 *	BIRD -- BGP options, and what it takes to change each
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include "proto/bgp/config/options.h"

#define ROW(cf, name_, field, rule_, more...) \
  { .name = name_, .offset = OFFSETOF(struct cf, field), .size = sizeof(typeof(((struct cf *) 0)->field)), .rule = rule_, more }

#define PROTOCOL(name, field, rule, more...)	ROW(bgp_config, name, field, rule, more)
#define CHANNEL(name, field, rule, more...)	ROW(bgp_channel_config, name, field, rule, .of_channel = true, more)
#define REVISES(code)				.effects = EFFECT_REVISES, .capability = code
#define SWITCH(code)				REVISES(code), .advertises = true

const struct bgp_option bgp_options[] = {
  /* The connection */
  PROTOCOL("local as", local_as, KEEPS_NEVER),
  PROTOCOL("neighbor as", remote_as, KEEPS_IF_SAME_PEER_AS),
  PROTOCOL("local", local_ip, KEEPS_NEVER),
  PROTOCOL("neighbor", remote_ip, KEEPS_NEVER),
  PROTOCOL("neighbor", ipv4, KEEPS_NEVER),
  PROTOCOL("neighbor", peer_type, KEEPS_IF_SAME_PEER_AS),
  PROTOCOL("neighbor range", remote_range, KEEPS_NEVER, .type = OPTION_NET),
  PROTOCOL("local port", local_port, KEEPS_NEVER),
  PROTOCOL("neighbor port", remote_port, KEEPS_NEVER),
  PROTOCOL("interface", iface, KEEPS_IF_SAME_LINK, .effects = EFFECT_LISTENS),
  PROTOCOL("interface range", ipatt, KEEPS_IF_INTERFACE_STAYS, .type = OPTION_INTERFACES),
  PROTOCOL("onlink", onlink, KEEPS_IF_SAME_LINK),
  PROTOCOL("vrf", c.vrf, KEEPS_IF_SAME_LINK, .effects = EFFECT_LISTENS),
  PROTOCOL("multihop", multihop, KEEPS_IF_STILL_MULTIHOP, .effects = EFFECT_CONNECTS),
  PROTOCOL("ttl security", ttl_security, KEEPS_IF_LIVE, .effects = EFFECT_CONNECTS),
  PROTOCOL("strict bind", strict_bind, KEEPS_IF_ONE_LISTENER, .effects = EFFECT_LISTENS | EFFECT_CONNECTS),
  PROTOCOL("free bind", free_bind, KEEPS_IF_ONE_LISTENER, .effects = EFFECT_LISTENS | EFFECT_CONNECTS),
  PROTOCOL("passive", passive, KEEPS_IF_LIVE, .effects = EFFECT_CONNECTS),
  PROTOCOL("authentication", auth_type, KEEPS_IF_ONE_LISTENER, .effects = EFFECT_LISTENS | EFFECT_CONNECTS),
  PROTOCOL("password", password, KEEPS_IF_ONE_LISTENER, .effects = EFFECT_LISTENS | EFFECT_CONNECTS, .type = OPTION_STRING),
  PROTOCOL("setkey", setkey, KEEPS_IF_ONE_LISTENER, .effects = EFFECT_LISTENS),
  PROTOCOL("keys", ao_keys, KEEPS_ALWAYS, .type = OPTION_KEYS),
  PROTOCOL("check link", check_link, KEEPS_ALWAYS),
  PROTOCOL("bfd", bfd, KEEPS_ALWAYS, .type = OPTION_BFD),
  PROTOCOL("dynamic name", dynamic_name, KEEPS_IF_LIVE, .type = OPTION_STRING),
  PROTOCOL("dynamic name digits", dynamic_name_digits, KEEPS_IF_LIVE),
  PROTOCOL("disable rx", disable_rx, KEEPS_NEVER),

  /* Timers and errors */
  PROTOCOL("hold time", hold_time, KEEPS_IF_LIVE, .effects = EFFECT_NEXT_OPEN),
  PROTOCOL("min hold time", min_hold_time, KEEPS_IF_LIVE, .effects = EFFECT_CONNECTS),
  PROTOCOL("startup hold time", initial_hold_time, KEEPS_IF_LIVE),
  PROTOCOL("keepalive time", keepalive_time, KEEPS_IF_LIVE, .effects = EFFECT_CONNECTS),
  PROTOCOL("min keepalive time", min_keepalive_time, KEEPS_IF_LIVE, .effects = EFFECT_CONNECTS),
  PROTOCOL("send hold time", send_hold_time, KEEPS_IF_LIVE, .effects = EFFECT_CONNECTS),
  PROTOCOL("connect delay time", connect_delay_time, KEEPS_IF_LIVE, .effects = EFFECT_CONNECTS),
  PROTOCOL("connect retry time", connect_retry_time, KEEPS_IF_LIVE, .effects = EFFECT_CONNECTS),
  PROTOCOL("error wait time", error_delay_time_min, KEEPS_IF_LIVE, .effects = EFFECT_CONNECTS),
  PROTOCOL("error wait time", error_delay_time_max, KEEPS_IF_LIVE, .effects = EFFECT_CONNECTS),
  PROTOCOL("error forget time", error_amnesia_time, KEEPS_IF_LIVE),
  PROTOCOL("disable after error", disable_after_error, KEEPS_IF_LIVE),
  PROTOCOL("disable after cease", disable_after_cease, KEEPS_IF_LIVE),
  PROTOCOL("refresh stale time", refresh_stale_time, KEEPS_ALWAYS),

  /* The OPEN */
  PROTOCOL("router id", c.router_id, KEEPS_IF_REOPENED, .effects = EFFECT_REOPENS, .type = OPTION_ROUTER_ID),
  PROTOCOL("capabilities", capabilities, KEEPS_IF_REOPENED, .effects = EFFECT_REOPENS),
  PROTOCOL("enable route refresh", enable_refresh, KEEPS_IF_REVISABLE, SWITCH(DC_ROUTE_REFRESH)),
  PROTOCOL("enable enhanced route refresh", enable_enhanced_refresh, KEEPS_IF_REVISABLE, SWITCH(DC_ENHANCED_REFRESH)),
  PROTOCOL("enable as4", enable_as4, KEEPS_IF_REVISABLE, SWITCH(DC_AS4)),
  PROTOCOL("enable extended messages", enable_extended_messages, KEEPS_IF_REVISABLE, SWITCH(DC_EXTENDED_MESSAGES)),
  PROTOCOL("enable refresh options", dyn.refresh_options, KEEPS_IF_DYNAMIC, SWITCH(DC_REFRESH_OPTIONS)),
  PROTOCOL("advertise hostname", enable_hostname, KEEPS_IF_REVISABLE, SWITCH(DC_HOSTNAME)),
  PROTOCOL("hostname", c.hostname, KEEPS_IF_REVISABLE, REVISES(DC_HOSTNAME), .type = OPTION_HOSTNAME),
  PROTOCOL("local role", local_role, KEEPS_IF_REVISABLE, REVISES(DC_ROLE)),
  PROTOCOL("graceful restart", gr_mode, KEEPS_IF_REVISABLE, SWITCH(DC_GRACEFUL_RESTART)),
  PROTOCOL("graceful restart time", gr_time, KEEPS_IF_REVISABLE, REVISES(DC_GRACEFUL_RESTART)),
  PROTOCOL("graceful restart notification", dyn.notification, KEEPS_ALWAYS, .effects = EFFECT_NEXT_OPEN),
  PROTOCOL("long lived graceful restart", llgr_mode, KEEPS_IF_REVISABLE, SWITCH(DC_LONG_LIVED)),
  PROTOCOL("long lived stale time", llgr_time, KEEPS_IF_REVISABLE, REVISES(DC_LONG_LIVED)),

  /* What we ask of the peer's OPEN. The plan checks these against the session. */
  PROTOCOL("min graceful restart time", min_gr_time, KEEPS_IF_REVISABLE),
  PROTOCOL("max graceful restart time", max_gr_time, KEEPS_IF_REVISABLE),
  PROTOCOL("min long lived stale time", min_llgr_time, KEEPS_IF_REVISABLE),
  PROTOCOL("max long lived stale time", max_llgr_time, KEEPS_IF_REVISABLE),
  PROTOCOL("require roles", require_roles, KEEPS_IF_REVISABLE),
  PROTOCOL("require route refresh", require_refresh, KEEPS_ALWAYS),
  PROTOCOL("require enhanced route refresh", require_enhanced_refresh, KEEPS_ALWAYS),
  PROTOCOL("require as4", require_as4, KEEPS_ALWAYS),
  PROTOCOL("require extended messages", require_extended_messages, KEEPS_ALWAYS),
  PROTOCOL("require hostname", require_hostname, KEEPS_ALWAYS),
  PROTOCOL("require graceful restart", require_gr, KEEPS_ALWAYS),
  PROTOCOL("require long lived graceful restart", require_llgr, KEEPS_ALWAYS),

  /* Revisions */
  PROTOCOL("dynamic capabilities", dyn.enabled, KEEPS_IF_REOPENED, .effects = EFFECT_REOPENS, .capability = DC_DYNAMIC, .advertises = true),
  PROTOCOL("accept", dyn.accept, KEEPS_ALWAYS, REVISES(DC_DYNAMIC), .type = OPTION_LIST),
  PROTOCOL("enhanced", dyn.no_enhanced, KEEPS_ALWAYS, REVISES(DC_ENHANCED)),
  PROTOCOL("revision timeout", dyn.timeout, KEEPS_ALWAYS),
  PROTOCOL("legacy wakeup", dyn.no_wakeup, KEEPS_ALWAYS),
  PROTOCOL("dialect", dyn.dialect, KEEPS_IF_NOT_DYNAMIC, .effects = EFFECT_REOPENS),
  PROTOCOL("message type", dyn.points.message_type, KEEPS_IF_NOT_DYNAMIC, .effects = EFFECT_REOPENS),
  PROTOCOL("error code", dyn.points.error_code, KEEPS_IF_NOT_DYNAMIC, .effects = EFFECT_REOPENS),
  PROTOCOL("enhanced code", dyn.points.enhanced_code, KEEPS_IF_NOT_DYNAMIC, .effects = EFFECT_REOPENS),
  PROTOCOL("enhanced message type", dyn.points.enhanced_type, KEEPS_IF_NOT_DYNAMIC, .effects = EFFECT_REOPENS),
  PROTOCOL("refresh options code", dyn.points.refresh_code, KEEPS_IF_NO_REFRESH_CODE, .effects = EFFECT_REOPENS),

  /* Routes */
  PROTOCOL("rr client", rr_client, KEEPS_IF_LIVE, .effects = EFFECT_RECEIVES | EFFECT_SENDS | EFFECT_ANNOUNCES),
  PROTOCOL("rr cluster id", rr_cluster_id, KEEPS_IF_LIVE, .effects = EFFECT_RECEIVES | EFFECT_SENDS | EFFECT_ANNOUNCES),
  PROTOCOL("rs client", rs_client, KEEPS_IF_LIVE, .effects = EFFECT_SENDS),
  PROTOCOL("confederation", confederation, KEEPS_IF_SAME_PUBLIC_AS, .effects = EFFECT_RECEIVES | EFFECT_SENDS),
  PROTOCOL("confederation member", confederation_member, KEEPS_NEVER),
  PROTOCOL("allow local as", allow_local_as, KEEPS_IF_LIVE, .effects = EFFECT_RECEIVES),
  PROTOCOL("allow bgp_local_pref", allow_local_pref, KEEPS_IF_LIVE, .effects = EFFECT_RECEIVES | EFFECT_SENDS),
  PROTOCOL("allow bgp_med", allow_med, KEEPS_IF_LIVE, .effects = EFFECT_SENDS),
  PROTOCOL("allow as sets", allow_as_sets, KEEPS_IF_LIVE, .effects = EFFECT_RECEIVES),
  PROTOCOL("enforce first as", enforce_first_as, KEEPS_IF_LIVE, .effects = EFFECT_RECEIVES),
  PROTOCOL("interpret communities", interpret_communities, KEEPS_IF_LIVE, .effects = EFFECT_SENDS),
  PROTOCOL("default bgp_local_pref", default_local_pref, KEEPS_IF_LIVE, .effects = EFFECT_RECEIVES | EFFECT_SENDS_INTERIOR | EFFECT_SELECTS),

  /* The best route */
  PROTOCOL("path metric", compare_path_lengths, KEEPS_IF_LIVE, .effects = EFFECT_SELECTS),
  PROTOCOL("med metric", med_metric, KEEPS_IF_LIVE, .effects = EFFECT_SELECTS),
  PROTOCOL("igp metric", igp_metric, KEEPS_IF_LIVE, .effects = EFFECT_SELECTS),
  PROTOCOL("deterministic med", deterministic_med, KEEPS_IF_LIVE, .effects = EFFECT_REGROUPS),
  PROTOCOL("prefer older", prefer_older, KEEPS_IF_LIVE, .effects = EFFECT_SELECTS),
  PROTOCOL("default bgp_med", default_med, KEEPS_IF_LIVE, .effects = EFFECT_SELECTS),

  /* The protocol as such */
  PROTOCOL("protocol name", c.name, KEEPS_IF_LIVE, .effects = EFFECT_RECEIVES | EFFECT_ANNOUNCES, .type = OPTION_NAME),
  PROTOCOL("live changes", dyn.live, KEEPS_ALWAYS),
  PROTOCOL("fallback", dyn.fallback_given, KEEPS_ALWAYS),
  PROTOCOL("description", c.dsc, KEEPS_ALWAYS, .type = OPTION_STRING),
  PROTOCOL("debug", c.debug, KEEPS_ALWAYS),
  PROTOCOL("mrtdump", c.mrtdump, KEEPS_ALWAYS),
  PROTOCOL("restart time", c.restart_limit, KEEPS_ALWAYS),
  PROTOCOL("thread group", c.thread_group, KEEPS_ALWAYS, .type = OPTION_THREADS),
  PROTOCOL("tx size warning", tx_size_warning, KEEPS_ALWAYS),

  /* A channel's tables */
  CHANNEL("trie", c.table, KEEPS_ALWAYS, .type = OPTION_TRIE),
  CHANNEL("sorted", c.table, KEEPS_ALWAYS, .effects = EFFECT_SELECTS, .type = OPTION_SORTED),
  CHANNEL("table", c.table, KEEPS_IF_LIVE, .effects = EFFECT_REBUILDS | EFFECT_RECEIVES, .type = OPTION_TABLE),
  CHANNEL("igp table", igp_table_ip4, KEEPS_IF_LIVE, .effects = EFFECT_RESOLVES | EFFECT_RECEIVES, .type = OPTION_IGP_TABLES),
  CHANNEL("base table", base_table, KEEPS_IF_LIVE, .effects = EFFECT_REBUILDS | EFFECT_RECEIVES, .type = OPTION_BASE_TABLE),
  CHANNEL("import table", import_table, KEEPS_IF_LIVE, .effects = EFFECT_RECEIVES),
  CHANNEL("import keep filtered", c.in_keep, KEEPS_IF_LIVE, .effects = EFFECT_RECEIVES),
  CHANNEL("export table", export_table, KEEPS_IF_LIVE, .effects = EFFECT_RECORDS),
  CHANNEL("export settle time", ptx_exporter_settle, KEEPS_ALWAYS),
  CHANNEL("secondary", secondary, KEEPS_IF_LIVE, .effects = EFFECT_EXPORTS_ANEW),
  CHANNEL("validate", validate, KEEPS_IF_LIVE, .effects = EFFECT_REBUILDS | EFFECT_RECEIVES),

  /* Its imports */
  CHANNEL("import", c.in_filter, KEEPS_ALWAYS, .effects = EFFECT_FILTERS, .type = OPTION_FILTER),
  CHANNEL("preference", c.preference, KEEPS_ALWAYS, .effects = EFFECT_RECEIVES),
  CHANNEL("gateway", gw_mode, KEEPS_ALWAYS, .effects = EFFECT_RECEIVES),
  CHANNEL("next hop prefer", next_hop_prefer, KEEPS_ALWAYS, .effects = EFFECT_RECEIVES),
  CHANNEL("cost", cost, KEEPS_ALWAYS, .effects = EFFECT_RECEIVES),
  CHANNEL("aigp", aigp, KEEPS_ALWAYS, .effects = EFFECT_RECEIVES | EFFECT_SENDS),
  CHANNEL("rpki reload", c.rpki_reload, KEEPS_ALWAYS),
  CHANNEL("rpki refresh", rpki_refresh, KEEPS_IF_STILL_MANAGED, .effects = EFFECT_MAY_RECEIVE),
  CHANNEL("receive limit", c.rx_limit.limit, KEEPS_ALWAYS),
  CHANNEL("receive limit", c.rx_limit.action, KEEPS_ALWAYS),
  CHANNEL("import limit", c.in_limit.limit, KEEPS_ALWAYS),
  CHANNEL("import limit", c.in_limit.action, KEEPS_ALWAYS),
  CHANNEL("debug", c.debug, KEEPS_ALWAYS),

  /* Its exports */
  CHANNEL("export", c.out_filter, KEEPS_ALWAYS, .effects = EFFECT_SENDS, .type = OPTION_FILTER),
  CHANNEL("export in", c.out_subprefix, KEEPS_IF_LIVE, .effects = EFFECT_SENDS, .type = OPTION_NET),
  CHANNEL("next hop address", next_hop_addr, KEEPS_IF_LIVE, .effects = EFFECT_SENDS),
  CHANNEL("next hop self", next_hop_self, KEEPS_ALWAYS, .effects = EFFECT_SENDS),
  CHANNEL("next hop keep", next_hop_keep, KEEPS_ALWAYS, .effects = EFFECT_SENDS),
  CHANNEL("link local next hop format", llnh_format, KEEPS_ALWAYS, .effects = EFFECT_SENDS),
  CHANNEL("aigp", aigp_originate, KEEPS_ALWAYS, .effects = EFFECT_SENDS),
  CHANNEL("export limit", c.out_limit.limit, KEEPS_ALWAYS),
  CHANNEL("export limit", c.out_limit.action, KEEPS_ALWAYS),

  /* Its part in the OPEN */
  CHANNEL("advertise", standby, KEEPS_IF_DYNAMIC, REVISES(DC_MULTIPROTOCOL)),
  CHANNEL("add paths", add_path, KEEPS_IF_REVISABLE, REVISES(DC_ADD_PATH)),
  CHANNEL("extended next hop", ext_next_hop, KEEPS_IF_REVISABLE, REVISES(DC_EXTENDED_NEXT_HOP)),
  CHANNEL("orf receive", orf.receive, KEEPS_IF_REVISABLE, REVISES(DC_ORF)),
  CHANNEL("orf send", orf.send, KEEPS_IF_REVISABLE, REVISES(DC_ORF)),
  CHANNEL("orf send", orf.set, KEEPS_ALWAYS, .effects = EFFECT_NARROWS, .type = OPTION_ORF_SET),
  CHANNEL("orf wait time", orf.wait_time, KEEPS_ALWAYS),
  CHANNEL("graceful restart", gr_able, KEEPS_IF_REVISABLE, REVISES(DC_GRACEFUL_RESTART)),
  CHANNEL("long lived graceful restart", llgr_able, KEEPS_IF_REVISABLE, REVISES(DC_LONG_LIVED)),
  CHANNEL("long lived stale time", llgr_time, KEEPS_IF_REVISABLE, REVISES(DC_LONG_LIVED)),
  CHANNEL("min long lived stale time", min_llgr_time, KEEPS_IF_STALE_TIME_FITS),
  CHANNEL("max long lived stale time", max_llgr_time, KEEPS_IF_STALE_TIME_FITS),
  CHANNEL("mandatory", mandatory, KEEPS_IF_CHANNEL_IS_UP),
  CHANNEL("require add paths", require_add_path, KEEPS_ALWAYS),
  CHANNEL("require extended next hop", require_ext_next_hop, KEEPS_ALWAYS),
};

const uint bgp_option_count = ARRAY_SIZE(bgp_options);

STATIC_ASSERT(ARRAY_SIZE(bgp_options) <= BGP_OPTIONS_MAX);

bool
bgp_option_is_on(const struct bgp_option *option, const void *cf)
{
  const byte *field = bgp_option_field(option, cf);

  for (uint i = 0; i < option->size; i++)
    if (field[i])
      return true;

  return false;
}
