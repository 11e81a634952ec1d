/*
 *	BIRD -- Capability instances
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include "proto/dyncap/capability.h"

#define SEPARATORS " -_"

const struct dc_capability dc_capabilities[] = {
  { "multiprotocol", "multiprotocol", "multiprotocol extensions|mp bgp",
    DC_MULTIPROTOCOL, DC_PER_FAMILY | DC_MUTUAL | DC_TWO_WAY, DC_VALUE_NONE },
  { "route refresh", "route_refresh", "",
    DC_ROUTE_REFRESH, DC_TWO_WAY, DC_VALUE_NONE },
  { "extended next hop", "extended_next_hop", "extended next hop encoding",
    DC_EXTENDED_NEXT_HOP, DC_PER_FAMILY | DC_MUTUAL | DC_FORMAT, DC_VALUE_NONE },
  { "extended messages", "extended_messages", "extended message",
    DC_EXTENDED_MESSAGES, DC_MUTUAL | DC_FORMAT, DC_VALUE_NONE },
  { "role", "role", "roles|bgp role|local role",
    DC_ROLE, DC_TWO_WAY, DC_VALUE_ROLE },
  { "graceful restart", "graceful_restart", "gr",
    DC_GRACEFUL_RESTART, DC_PER_FAMILY | DC_RESTART | DC_TWO_WAY, DC_VALUE_TIME },
  { "as4", "as4", "4 octet as|4 byte as|four octet as|four byte as",
    DC_AS4, DC_MUTUAL | DC_FORMAT, DC_VALUE_AS },
  { "dynamic capabilities", "dynamic_capabilities", "dynamic capability",
    DC_DYNAMIC, DC_TWO_WAY, DC_VALUE_LIST },
  { "add paths", "add_paths", "add path|additional paths",
    DC_ADD_PATH, DC_PER_FAMILY | DC_MUTUAL | DC_FORMAT, DC_VALUE_DIRECTION },
  { "enhanced route refresh", "enhanced_route_refresh", "enhanced refresh",
    DC_ENHANCED_REFRESH, DC_MUTUAL | DC_TWO_WAY, DC_VALUE_NONE },
  { "long lived graceful restart", "long_lived_graceful_restart", "llgr|long lived gr",
    DC_LONG_LIVED, DC_PER_FAMILY | DC_RESTART | DC_TWO_WAY, DC_VALUE_TIME },
  { "policy distribution", "policy_distribution", "",
    DC_POLICY_DISTRIBUTION, DC_TWO_WAY, DC_VALUE_NONE },
  { "hostname", "hostname", "fqdn",
    DC_HOSTNAME, DC_TWO_WAY, DC_VALUE_NAME },
  { "enhanced dynamic capabilities", "enhanced_dynamic_capabilities", "enhanced dynamic capability",
    DC_ENHANCED, 0, DC_VALUE_LIST },
  { "refresh options", "refresh_options", "route refresh options",
    DC_REFRESH_OPTIONS, DC_MUTUAL, DC_VALUE_NONE },
  { "orf", "orf", "prefix orf|outbound route filtering",
    DC_ORF, DC_PER_FAMILY | DC_MUTUAL | DC_TWO_WAY, DC_VALUE_DIRECTION },
};

const struct dc_family dc_families[] = {
  { "ipv4", "ipv4 unicast", DC_FAMILY(1, 1) },
  { "ipv6", "ipv6 unicast", DC_FAMILY(2, 1) },
  { "ipv4 multicast", "ipv4 mc", DC_FAMILY(1, 2) },
  { "ipv6 multicast", "ipv6 mc", DC_FAMILY(2, 2) },
  { "ipv4 mpls", "ipv4 labeled unicast|ipv4 labelled unicast", DC_FAMILY(1, 4) },
  { "ipv6 mpls", "ipv6 labeled unicast|ipv6 labelled unicast", DC_FAMILY(2, 4) },
  { "vpn4 mpls", "vpnv4|vpnv4 unicast|ipv4 vpn", DC_FAMILY(1, 128) },
  { "vpn6 mpls", "vpnv6|vpnv6 unicast|ipv6 vpn", DC_FAMILY(2, 128) },
  { "vpn4 multicast", "vpn4 mc|vpnv4 multicast", DC_FAMILY(1, 129) },
  { "vpn6 multicast", "vpn6 mc|vpnv6 multicast", DC_FAMILY(2, 129) },
  { "flow4", "ipv4 flowspec|flowspec4", DC_FAMILY(1, 133) },
  { "flow6", "ipv6 flowspec|flowspec6", DC_FAMILY(2, 133) },
  { "evpn", "l2vpn evpn", DC_FAMILY(25, 70) },
};

enum { PROVIDER, RS_SERVER, RS_CLIENT, CUSTOMER, PEER };

static const struct dc_name roles[DC_ROLE_COUNT] = {
  { "provider", "", PROVIDER },
  { "customer", "", CUSTOMER },
  { "peer", "", PEER },
  { "rs_server", "route server", RS_SERVER },
  { "rs_client", "route server client", RS_CLIENT },
};

static const uint32_t partners[DC_ROLE_COUNT] = {
  [PROVIDER] = CUSTOMER, [CUSTOMER] = PROVIDER, [PEER] = PEER, [RS_SERVER] = RS_CLIENT, [RS_CLIENT] = RS_SERVER,
};

static const struct dc_name directions[] = {
  { "rx", "receive", DC_PATHS_RX },
  { "tx", "send|transmit", DC_PATHS_TX },
  { "both", "on|rx tx|tx rx|send receive|receive send", DC_PATHS_BOTH },
};

/* Whether @text spells what lies between @name and @end */
static bool
spells_one(const char *text, const char *name, const char *end)
{
  /* Separators stand between words: "-role" could be meant as its opposite */
  if (strspn(text, SEPARATORS))
    return false;

  for (; name < end; name++, text++)
  {
    name += strspn(name, SEPARATORS);
    text += strspn(text, SEPARATORS);

    if (*text != *name)
      return false;
  }

  return !*text;
}

bool
dc_spells(const char *text, const char *names)
{
  while (*names)
  {
    const char *end = names + strcspn(names, "|");
    if (spells_one(text, names, end))
      return true;

    names = *end ? end + 1 : end;
  }

  return false;
}

const char *
dc_topic_name(enum dc_topic topic)
{
  static const char * const names[DC_TOPIC_COUNT] = { "capability", "family", "role", "direction" };
  return names[topic];
}

bool
dc_name_at(enum dc_topic topic, size_t i, struct dc_name *out)
{
  if ((topic == DC_TOPIC_CAPABILITY) && (i < DC_CAPABILITY_COUNT))
    *out = (struct dc_name) { dc_capabilities[i].name, dc_capabilities[i].aliases, dc_capabilities[i].code };
  else if ((topic == DC_TOPIC_FAMILY) && (i < DC_FAMILY_COUNT))
    *out = (struct dc_name) { dc_families[i].name, dc_families[i].aliases, dc_families[i].family };
  else if ((topic == DC_TOPIC_ROLE) && (i < DC_ROLE_COUNT))
    *out = roles[i];
  else if ((topic == DC_TOPIC_DIRECTION) && (i < sizeof directions / sizeof *directions))
    *out = directions[i];
  else
    return false;

  return true;
}

bool
dc_name_find(enum dc_topic topic, const char *text, struct dc_name *out)
{
  for (size_t i = 0; dc_name_at(topic, i, out); i++)
    if (dc_spells(text, out->name) || dc_spells(text, out->aliases))
      return true;

  return false;
}

const struct dc_capability *
dc_capability(uint16_t code)
{
  DC_WALK_CAPABILITIES(row)
    if (row->code == code)
      return row;

  return NULL;
}

bool
dc_has_trait(uint16_t code, enum dc_trait trait)
{
  const struct dc_capability *row = dc_capability(code);
  return row && (row->traits & trait);
}

uint8_t
dc_code_to_wire(const struct dc_code_points *points, uint16_t code)
{
  switch (code)
  {
  case DC_ENHANCED:		return points->enhanced_code;
  case DC_REFRESH_OPTIONS:	return points->refresh_code;
  default:			return code;
  }
}

uint16_t
dc_code_from_wire(const struct dc_code_points *points, uint8_t wire)
{
  if (wire && (wire == points->enhanced_code))
    return DC_ENHANCED;

  if (wire && (wire == points->refresh_code))
    return DC_REFRESH_OPTIONS;

  return wire;
}

struct dc_value
dc_value_copy(const struct dc_value *from)
{
  struct dc_value copy = {};

  if (from)
    memcpy(&copy, from, offsetof(struct dc_value, data) + from->length);

  return copy;
}

bool
dc_value_equal(const struct dc_value *a, const struct dc_value *b)
{
  return (a->number == b->number) && (a->length == b->length) && !memcmp(a->data, b->data, a->length);
}

void
dc_list_add(struct dc_value *list, uint16_t code)
{
  while (list->length <= code / 8)
    list->data[list->length++] = 0;

  list->data[code / 8] |= 1 << (code % 8);
}

bool
dc_list_has(const struct dc_value *list, uint16_t code)
{
  return list && (code / 8 < list->length) && (list->data[code / 8] & (1 << (code % 8)));
}

const char *
dc_family_name(uint32_t family)
{
  for (size_t i = 0; i < DC_FAMILY_COUNT; i++)
    if (dc_families[i].family == family)
      return dc_families[i].name;

  return NULL;
}

uint32_t
dc_family_bit(uint32_t family)
{
  for (unsigned i = 0; i < DC_FAMILY_COUNT; i++)
    if (dc_families[i].family == family)
      return 1u << i;

  return 0;
}

uint32_t
dc_family_by_name(const char *name)
{
  struct dc_name found;
  return dc_name_find(DC_TOPIC_FAMILY, name, &found) ? found.number : DC_WHOLE;
}

static const char *
name_of(enum dc_topic topic, uint32_t number)
{
  struct dc_name it;

  for (size_t i = 0; dc_name_at(topic, i, &it); i++)
    if (it.number == number)
      return it.name;

  return NULL;
}

const char *
dc_role_name(uint32_t role)
{
  return name_of(DC_TOPIC_ROLE, role);
}

bool
dc_roles_agree(uint32_t a, uint32_t b)
{
  return (a < DC_ROLE_COUNT) && (partners[a] == b);
}

const char *
dc_direction_name(uint32_t direction)
{
  const char *name = name_of(DC_TOPIC_DIRECTION, direction);
  return name ? name : name_of(DC_TOPIC_DIRECTION, DC_PATHS_BOTH);
}
