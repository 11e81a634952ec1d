/*
 *	BIRD -- "configure preview" and "configure live"
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include "nest/cli.h"
#include "proto/bgp/cli/grammar.h"
#include "proto/bgp/cli/writer.h"
#include "proto/bgp/control/preview.h"
#include "proto/host/config.h"

#define REPLY_READING	2
#define REPLY_PREVIEW	1032
#define REPLY_BAD_FILE	8002
#define REPLY_REFUSED	8010

#define ROW "%-16s %-9s %-9s %s%s%s"

/* Costliest first. What BIRD alone decides on, and what stays, comes last. */
static const u8 order[] = {
  BGP_EFFECT_REMOVED, BGP_EFFECT_NEW, COST_RESTART, COST_GRACEFUL, COST_WAIT, COST_REVISE, COST_REFRESH, COST_LIVE,
  BGP_EFFECT_OTHER, COST_UNCHANGED,
};

STATIC_ASSERT(ARRAY_SIZE(order) == BGP_EFFECT_COUNT);

#define WALK_ROWS(rows, count, row) \
  for (uint rank_ = 0; rank_ < ARRAY_SIZE(order); rank_++) \
    for (const struct bgp_preview_row *row = (rows); row < (rows) + (count); row++) \
      if (row->effect == order[rank_])

static const char * const directions[HOST_DIRECTIONS] = { "import", "export" };

static void
print_row(const struct bgp_preview_row *row)
{
  const char *options = bgp_changes_text(&row->changes);
  char routes[sizeof "4294967295/4294967295"];

  bsprintf(routes, "%u/%u", row->imported, row->exported);
  cli_msg(-REPLY_PREVIEW, ROW, row->name, bgp_effect_name(row->effect), routes, options, (*options && row->reason) ? ": " : "", row->reason ?: "");

  for (const struct bgp_preview_reload *r = row->reloads; r; r = r->next)
    cli_msg(-REPLY_PREVIEW, "  %s%s%s reloads %s", r->channel ?: "", r->channel ? " " : "", directions[r->direction],
	    host_reload_text(r->channel ? r->direction : HOST_EXPORT, &r->reload));
}

static void
print_text(const struct bgp_preview_row *rows, uint count)
{
  uint totals[BGP_EFFECT_COUNT] = {};
  const char *total = "";
  bool first = true;

  WALK_ROWS(rows, count, row)
  {
    totals[row->effect]++;
    if ((row->effect == COST_UNCHANGED) || ((row->effect == BGP_EFFECT_OTHER) && !row->reloads))
      continue;

    if (first)
      cli_msg(-REPLY_PREVIEW, ROW, "Name", "Effect", "In/Out", "Options", "", "");

    first = false;
    TMP_SAVED
      print_row(row);
  }

  for (uint i = 0; i < ARRAY_SIZE(order); i++)
    if (totals[order[i]])
      total = tmp_sprintf("%s%s%u %s", total, *total ? ", " : "", totals[order[i]], bgp_effect_name(order[i]));

  cli_msg(-REPLY_PREVIEW, "Total: %s", total);
}

static void
json_reload(const struct bgp_preview_reload *r)
{
  static const char * const methods[] = {
    [RELOAD_ALL] = "all", [RELOAD_NOTHING] = "nothing", [RELOAD_TABLE] = "table", [RELOAD_REFRESH] = "refresh", [RELOAD_REMOVAL] = "removal",
    [RELOAD_ORF] = "orf",
  };
  const struct host_ranges *ranges = &r->reload.ranges;

  json_string("{\"channel\":", r->channel);
  json_string(",\"direction\":", directions[r->direction]);
  json_string(",\"method\":", methods[r->reload.method]);
  json_string(",\"reason\":", r->reload.why_all);
  json_put(",\"prefixes\":[");

  for (uint i = 0; i < ranges->count; i++)
    json_string(i ? "," : "", host_range_text(&ranges->list[i], ranges->ipv4));

  json_put("]}%s", r->next ? "," : "");
}

static void
print_json(const struct bgp_preview_row *rows, uint count)
{
  const char *separator = "";

  json_begin("protocols");

  WALK_ROWS(rows, count, row)
  {
    json_object(separator);
    json_string("\"name\":", row->name);
    json_string(",\"type\":", row->type);
    json_string(",\"effect\":", bgp_effect_name(row->effect));
    json_changes(",\"options\":", &row->changes);
    json_string(",\"reason\":", row->reason);
    json_put(",\"routes\":{\"imported\":%u,\"exported\":%u},\"reloads\":[", row->imported, row->exported);

    for (const struct bgp_preview_reload *r = row->reloads; r; r = r->next)
      json_reload(r);

    json_put("]}");
    separator = ",";
  }

  json_end();
}

/* Ends the reply if it returns NULL. The parser's memory and cf_error() are not to be used after it. */
static struct config *
read_file(const char *name, const char *obstacle, bool quiet)
{
  struct config *conf;

  if (cli_access_restricted())
    return NULL;

  if (obstacle)
  {
    cli_msg(REPLY_REFUSED, "Refused: %s", obstacle);
    return NULL;
  }

  name = name ?: host_config_name();
  if (!quiet)
    cli_msg(-REPLY_READING, "Reading configuration from %s", name);

  const char *error = host_config_read(name, &conf);
  if (error)
    cli_msg(REPLY_BAD_FILE, "%s", error);

  return conf;
}

static void
preview(const char *name, bool json)
{
  struct config *conf = read_file(name, bgp_why_no_preview(), json);
  struct bgp_preview_row *rows;

  if (!conf)
    return;

  uint count = bgp_preview(conf, &rows);

  (json ? print_json : print_text)(rows, count);
  cli_msg(0, "");
  config_free(conf);
}

static void
configure_live(const char *name, uint timeout)
{
  /* A configuration that is queued would meet other sessions than those that it was tried on */
  struct config *conf = read_file(name, (config_status() == CONF_DONE) ? bgp_why_no_preview() : BGP_RECONFIGURING, false);
  struct bgp_preview_row *rows;
  uint restarts = 0;

  if (!conf)
    return;

  uint count = bgp_preview(conf, &rows);

  for (const struct bgp_preview_row *row = rows; row < rows + count; row++)
    if (row->loses_routes)
    {
      restarts++;
      TMP_SAVED
	print_row(row);
    }

  if (!restarts)
    return host_config_commit(conf, timeout);

  cli_msg(REPLY_REFUSED, "Refused: %u %s would restart; nothing is changed", restarts, (restarts == 1) ? "session" : "sessions");
  config_free(conf);
}

void
bgp_cmd_configure(const struct bgp_word *at)
{
  static const char * const commands[] = { "preview", "live" };
  bool live = bgp_words_choice(&at, "command", commands, ARRAY_SIZE(commands));
  const char *name = NULL;
  uint timeout = 0;

  if (at && at->quoted)
  {
    name = at->text;
    at = at->next;
  }

  if (live && bgp_words_take(&at, "timeout"))
    timeout = at ? bgp_words_number(&at, "Timeout", 0, UINT32_MAX) : HOST_CONFIGURE_TIMEOUT;

  bool json = !live && bgp_words_take(&at, "json");

  bgp_words_end(at);

  if (live)
    configure_live(name, timeout);
  else
    preview(name, json);
}
