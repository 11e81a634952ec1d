/*
 *	BIRD -- Dynamic capabilities: what a configuration advertises
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include "proto/bgp/config/configured.h"
#include "proto/bgp/config/options.h"
#include "proto/bgp/config/orf.h"

bool
bgp_config_needs_capabilities(const struct bgp_config *cf)
{
  struct bgp_channel_config *cc;

  BGP_CF_WALK_CHANNELS(cf, cc)
    if (cc->standby || cc->rpki_refresh || bgp_orf_direction(cc))
      return true;

  return cf->dyn.enabled || cf->dyn.refresh_options;
}

bool
bgp_config_is_managed(const struct bgp_config *cf)
{
  return cf->dyn.reopens || bgp_config_needs_capabilities(cf);
}

bool
bgp_config_has_requirements(const struct bgp_config *cf)
{
  struct bgp_channel_config *cc;

  BGP_CF_WALK_CHANNELS(cf, cc)
    if (cc->mandatory || cc->require_add_path || cc->require_ext_next_hop)
      return true;

  return cf->require_refresh || cf->require_enhanced_refresh || cf->require_as4 || cf->require_extended_messages ||
    cf->require_hostname || cf->require_gr || cf->require_llgr;
}

struct bgp_channel_config *
bgp_config_channel(const struct bgp_config *cf, u32 afi)
{
  struct bgp_channel_config *cc;

  BGP_CF_WALK_CHANNELS(cf, cc)
    if (cc->afi == afi)
      return cc;

  return NULL;
}

u32
bgp_config_public_as(const struct bgp_config *cf)
{
  return (cf->confederation && !bgp_config_is_interior(cf)) ? cf->confederation : cf->local_as;
}

static void
add_restart(const struct bgp_config *cf, u16 code, const struct dc_value *given, struct dc_set *set)
{
  bool plain = (code == DC_GRACEFUL_RESTART);
  u32 time = given ? given->number : cf->gr_time;
  struct dc_value value = { .flags = (plain && cf->dyn.notification) ? DC_RESTART_NOTIFICATION : 0 };
  struct bgp_channel_config *cc;

  /* Long-lived restart has a time only for each family */
  value.number = plain ? time : 0;
  dc_set_put(set, DC_KEY(code, DC_WHOLE), &value);

  BGP_CF_WALK_CHANNELS(cf, cc)
    if (plain ? cc->gr_able : cc->llgr_able)
    {
      value.number = (plain || given) ? time : cc->llgr_time;
      dc_set_put(set, DC_KEY(code, cc->afi), &value);
    }
}

bool
bgp_accepts_all(const struct dc_value *accept)
{
  DC_WALK_CAPABILITIES(row)
    if (!dc_list_has(accept, row->code))
      return false;

  return true;
}

struct dc_value
bgp_list_of(u16 code, const struct dc_value *accept)
{
  struct dc_value list = {};

  DC_WALK_CAPABILITIES(row)
    if ((row->code == DC_ORF) && bgp_accepts_all(accept))
      continue;
    else if ((row->code == code) || (dc_list_has(accept, row->code) && ((code == DC_ENHANCED) || (row->traits & DC_TWO_WAY))))
      dc_list_add(&list, row->code);

  return list;
}

/* A channel without the options has nothing to send. */
static uint
orf_direction(const struct bgp_config *cf, u32 family)
{
  const struct bgp_channel_config *cc = bgp_config_channel(cf, family);

  return (cc && bgp_orf_direction(cc)) ? bgp_orf_direction(cc) : DC_PATHS_RX;
}

void
bgp_config_add_capability(const struct bgp_config *cf, struct dc_key key, const struct dc_value *given, struct dc_set *set)
{
  const char *hostname = proto_get_hostname((struct proto_config *) &cf->c);
  struct dc_value value = {};

  if (dc_has_trait(key.code, DC_RESTART))
    return add_restart(cf, key.code, given, set);

  if (dc_capability(key.code)->kind == DC_VALUE_LIST)
    value = bgp_list_of(key.code, given ?: cf->dyn.accept);
  else if (given)
    value = dc_value_copy(given);
  else if (key.code == DC_AS4)
    value.number = bgp_config_public_as(cf);
  else if (key.code == DC_ROLE)
    value.number = cf->local_role;
  else if (key.code == DC_ORF)
    value.number = orf_direction(cf, key.family);
  else if ((key.code == DC_HOSTNAME) && hostname)
  {
    value.length = MIN(strlen(hostname), DC_MAX_HOSTNAME);
    memcpy(value.data, hostname, value.length);
  }

  bool missing = ((key.code == DC_ROLE) && (value.number == BGP_ROLE_UNDEFINED)) ||
    ((key.code == DC_HOSTNAME) && !value.length);

  if (!missing)
    dc_set_put(set, key, &value);
}

void
bgp_config_read(const struct bgp_config *cf, struct dc_set *set)
{
  struct bgp_channel_config *cc;

  if (!cf->capabilities)
  {
    dc_set_put(set, DC_KEY(DC_MULTIPROTOCOL, DC_IPV4_UNICAST), NULL);
    return;
  }

  BGP_WALK_OPTIONS(option)
    if (option->advertises && bgp_option_is_on(option, cf))
      bgp_config_add_capability(cf, DC_KEY(option->capability, DC_WHOLE), NULL, set);

  /* No switch stands for these two */
  bgp_config_add_capability(cf, DC_KEY(DC_ROLE, DC_WHOLE), NULL, set);

  if (cf->dyn.enabled && !cf->dyn.no_enhanced)
    bgp_config_add_capability(cf, DC_KEY(DC_ENHANCED, DC_WHOLE), NULL, set);

  BGP_CF_WALK_CHANNELS(cf, cc)
  {
    dc_set_put_number(set, DC_MULTIPROTOCOL, cc->afi, cc->standby ? BGP_STANDBY : 0);

    if (cc->ext_next_hop && bgp_cc_is_ipv4(cc))
      dc_set_put(set, DC_KEY(DC_EXTENDED_NEXT_HOP, cc->afi), NULL);

    if (cc->add_path)
      dc_set_put_number(set, DC_ADD_PATH, cc->afi, cc->add_path);

    if (bgp_orf_direction(cc))
      dc_set_put_number(set, DC_ORF, cc->afi, bgp_orf_direction(cc));
  }
}

bool
bgp_config_changed(const struct dc_set *old, const struct dc_set *new, struct dc_key key)
{
  if ((key.family != DC_WHOLE) && !dc_set_has(new, DC_MULTIPROTOCOL, key.family))
    return true;

  if (!dc_has_trait(key.code, DC_RESTART))
    return !dc_set_equal(old, new, key);

  /* A channel that comes or goes takes its entry along, which is no change of the restart options */
  const struct dc_value *was = dc_set_any(old, key), *is = dc_set_any(new, key);
  if (!was || !is)
    return was != is;

  DC_WALK_SET(new, it)
    if ((it->key.code == DC_MULTIPROTOCOL) && dc_set_get(old, it->key) &&
	!dc_set_equal(old, new, DC_KEY(key.code, it->key.family)))
      return true;

  return (key.code == DC_GRACEFUL_RESTART) && (was->number != is->number);
}
