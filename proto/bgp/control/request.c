/*
 *	BIRD -- Reading and checking a request to a BGP session
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include "proto/bgp/config/configured.h"
#include "proto/bgp/config/settings.h"
#include "proto/bgp/config/orf.h"
#include "proto/bgp/control/request.h"
#include "proto/dyncap/describe.h"

const char *
bgp_list_names(enum dc_topic topic)
{
  struct dc_text text = {};
  struct dc_name it;

  for (uint i = 0; dc_name_at(topic, i, &it); i++)
    dc_text_add(&text, "%s%s", i ? ", " : "", (topic == DC_TOPIC_CAPABILITY) ? dc_capability(it.number)->words : it.name);

  return tmp_strdup(text.data);
}

static const char *
parse_name(enum dc_topic topic, const char *given, u32 *out)
{
  struct dc_text text = {};
  struct dc_name found;

  if (dc_name_find(topic, given, &found))
  {
    *out = found.number;
    return NULL;
  }

  dc_text_escape(&text, cursor_over(given, strnlen(given, SYM_MAX_LEN)));
  return tmp_sprintf("unknown %s '%s'; valid are: %s", dc_topic_name(topic), text.data, bgp_list_names(topic));
}

static const char *
parse_accept(const char *names, struct dc_value *list)
{
  dc_list_add(list, DC_DYNAMIC);

  if (!strcmp(names, "all"))
    bgp_accept_all(list);
  else if (*names && (strcmp(names, "none") != 0))
    for (char *rest = tmp_strdup(names); rest; )
    {
      u32 code = 0;
      const char *error = parse_name(DC_TOPIC_CAPABILITY, strsep(&rest, ","), &code);

      if (error)
	return error;

      dc_list_add(list, code);
    }

  return NULL;
}

static const char *
parse_value(struct bgp_request *r, const struct dc_capability *row, const struct bgp_request_words *words)
{
  const struct { const void *given; enum dc_value_kind kind; const char *name; } parameters[] = {
    { words->time, DC_VALUE_TIME, "time" },
    { words->role, DC_VALUE_ROLE, "role" },
    { words->name, DC_VALUE_NAME, "name" },
    { words->direction, DC_VALUE_DIRECTION, "direction" },
    { words->accept, DC_VALUE_LIST, "accept" },
  };

  for (uint i = 0; i < ARRAY_SIZE(parameters); i++)
    if (parameters[i].given && (parameters[i].kind != row->kind))
      return tmp_sprintf("%s takes no %s", row->name, parameters[i].name);
    else if (parameters[i].given)
      r->has_value = true;

  if (words->time)
    r->value.number = ((*words->time < 0) || (*words->time > UINT32_MAX)) ? UINT32_MAX : *words->time;

  if (words->name)
  {
    r->value.length = strnlen(words->name, sizeof r->value.data);
    memcpy(r->value.data, words->name, r->value.length);
  }

  if (words->accept)
    return parse_accept(words->accept, &r->value);

  if (words->role)
    return parse_name(DC_TOPIC_ROLE, words->role, &r->value.number);

  /* That of ORF depends on the channel's options */
  if ((row->kind != DC_VALUE_DIRECTION) || ((row->code == DC_ORF) && !words->direction))
    return NULL;

  r->has_value = true;
  return parse_name(DC_TOPIC_DIRECTION, words->direction ?: dc_direction_name(DC_PATHS_BOTH), &r->value.number);
}

const char *
bgp_request_parse(struct bgp_request *r, const struct bgp_request_words *words)
{
  u32 code = 0, family = DC_WHOLE;
  const char *error = parse_name(DC_TOPIC_CAPABILITY, words->capability ?: "", &code);

  if (!error && words->family)
    error = parse_name(DC_TOPIC_FAMILY, words->family, &family);

  r->key = DC_KEY(code, family);
  r->value = (struct dc_value) {};
  r->has_value = false;

  return error ?: parse_value(r, dc_capability(code), words);
}

const char *
bgp_request_check(const struct bgp_request *r)
{
  if ((r->verb == BGP_VERB_RESUME) && (r->cause.origin == BGP_ORIGIN_SCRIPT))
    return "only the administrator may resume";

  if ((r->verb > BGP_VERB_WITHDRAW) && !r->key.code)
    return NULL;

  const struct dc_capability *row = dc_capability(r->key.code);
  bool takes_family = dc_takes_family(row);
  u32 max_time = dc_max_time(row);

  if (row->code == DC_POLICY_DISTRIBUTION)
    return "policy distribution can only be received: BIRD has no such family";

  if (takes_family && (r->key.family == DC_WHOLE) && (r->verb != BGP_VERB_REVERT))
    return tmp_sprintf("%s needs a family; valid are: %s", row->words, bgp_list_names(DC_TOPIC_FAMILY));

  if (!takes_family && (r->key.family != DC_WHOLE))
    return tmp_sprintf("%s takes no family", row->words);

  if ((row->code == DC_ENHANCED) && r->has_value)
    return "give the accept list to dynamic capabilities; it holds for both handshakes";

  if ((row->code == DC_EXTENDED_NEXT_HOP) && (r->key.family != DC_WHOLE) && (DC_AFI(r->key.family) != DC_AFI_IPV4))
    return "extended next hop is a capability of IPv4 families only";

  if ((row->code == DC_ORF) && (r->key.family != DC_WHOLE) && !bgp_family_has_orf(r->key.family))
    return "orf is a capability of ipv4 and ipv6 unicast only";

  if ((row->kind == DC_VALUE_TIME) && (r->value.number > max_time))
    return tmp_sprintf("time must be in range 0-%u", max_time);

  if (r->value.length > DC_MAX_HOSTNAME)
    return tmp_sprintf("the name is too long: at most %u characters", DC_MAX_HOSTNAME);

  /* It would end the name early in our next OPEN */
  if ((row->kind == DC_VALUE_NAME) && memchr(r->value.data, 0, r->value.length))
    return "the name contains a zero octet";

  return NULL;
}
