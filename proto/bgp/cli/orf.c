/*
 *	BIRD -- The show bgp orf command
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include "nest/cli.h"
#include "proto/bgp/cli/orf.h"
#include "proto/bgp/cli/writer.h"
#include "proto/bgp/control/status.h"
#include "proto/bgp/refresh/orf.h"
#include "proto/bgp/state/lookup.h"

#define REPLY_ORF 1042

static const char *
way_name(enum dc_side side)
{
  return (side == DC_LOCAL) ? "sent" : "received";
}

static const char *
match_name(const struct orf_entry *e)
{
  return e->deny ? "deny" : "permit";
}

static const char *
count_text(const struct bgp_orf_status *list, enum dc_side side)
{
  return tmp_sprintf("%u %s %s%s", (uint) list->count, (list->count == 1) ? "entry" : "entries", way_name(side),
		     list->pending ? " (pending)" : "");
}

static bool
show_list(struct bgp_proto *p, u32 family, enum dc_side side)
{
  struct bgp_orf_status list = bgp_orf_status(p, family, side);

  if (list.in_force)
    cli_msg(-REPLY_ORF, "  %s: %s", dc_family_name(family), count_text(&list, side));

  for (size_t i = 0; i < list.count; i++)
  {
    struct dc_text pattern = {};

    orf_describe_pattern(&pattern, &list.entries[i], bgp_orf_bits(family));
    cli_msg(-REPLY_ORF, "    %10u %-6s %s", list.entries[i].sequence, match_name(&list.entries[i]), pattern.data);
  }

  return list.in_force;
}

void
bgp_show_orf(struct bgp_proto *p, const char *separator UNUSED)
{
  struct bgp_channel *c;
  bool any = false;

  cli_msg(-REPLY_ORF, "%s:", p->p.name);

  BGP_WALK_CHANNELS(p, c)
  {
    any |= show_list(p, c->afi, DC_REMOTE);
    any |= show_list(p, c->afi, DC_LOCAL);
  }

  if (!any)
    cli_msg(-REPLY_ORF, "  ORF is not in force");
}

static void
put_list(struct bgp_proto *p, u32 family, enum dc_side side)
{
  struct bgp_orf_status list = bgp_orf_status(p, family, side);

  json_put(",\"%s\":", way_name(side));
  if (!list.in_force)
    return json_put("null");

  json_bool("{\"pending\":", list.pending);
  json_put(",\"entries\":[");

  for (size_t i = 0; i < list.count; i++)
  {
    const struct orf_entry *e = &list.entries[i];
    struct dc_text prefix = {};

    orf_describe_prefix(&prefix, e, bgp_orf_bits(family));
    json_object(i ? "," : "");
    json_put("\"sequence\":%u,\"match\":\"%s\",\"prefix\":\"%s\",\"min\":%u,\"max\":%u}",
	     e->sequence, match_name(e), prefix.data, e->shortest, e->longest);
  }

  json_put("]}");
}

static bool
is_in_force(const struct bgp_proto *p, u32 family)
{
  return bgp_orf_status(p, family, DC_REMOTE).in_force || bgp_orf_status(p, family, DC_LOCAL).in_force;
}

void
bgp_json_orf(struct bgp_proto *p, const char *separator)
{
  struct bgp_channel *c;

  json_object(separator);
  json_string("\"name\":", p->p.name);
  json_bool(",\"established\":", bgp_is_established(p));
  json_put(",\"channels\":[");
  separator = "";

  BGP_WALK_CHANNELS(p, c)
    if (is_in_force(p, c->afi))
    {
      json_object(separator);
      json_string("\"family\":", dc_family_name(c->afi));
      put_list(p, c->afi, DC_REMOTE);
      put_list(p, c->afi, DC_LOCAL);
      json_put("}");
      separator = ",";
    }

  json_put("]}");
}

const char *
bgp_orf_summary(const struct bgp_channel *c)
{
  struct bgp_orf_status in = bgp_orf_status(bgp_channel_proto(c), c->afi, DC_REMOTE);
  struct bgp_orf_status out = bgp_orf_status(bgp_channel_proto(c), c->afi, DC_LOCAL);

  if (in.in_force && out.in_force)
    return tmp_sprintf("%s, %s", count_text(&in, DC_REMOTE), count_text(&out, DC_LOCAL));

  if (in.in_force)
    return count_text(&in, DC_REMOTE);

  return out.in_force ? count_text(&out, DC_LOCAL) : NULL;
}
