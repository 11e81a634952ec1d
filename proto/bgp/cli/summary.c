/*
 *	BIRD -- A summary of BGP sessions, one line for each
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include "nest/cli.h"
#include "proto/bgp/cli/summary.h"
#include "proto/bgp/cli/writer.h"
#include "proto/bgp/control/overview.h"

#define REPLY_SUMMARY	1040
#define SUMMARY_ROW	"%-16s %-11s %12s  %-8s %9s %9s%s%s"
#define ATTENTION_MAX	5

#define MINUTE		60
#define HOUR		(60 * MINUTE)
#define DAY		(24 * HOUR)

/* The gravest first. Returns how many there are. */
static uint
attention(const struct bgp_overview *o, const char *words[ATTENTION_MAX])
{
  const struct { bool holds; const char *word; } all[ATTENTION_MAX] = {
    { o->blocked, "blocked" },
    { o->pending, "pending" },
    { o->waiting, "waiting" },
    { o->overrides, "overridden" },
    { o->refreshes_due, "refresh owed" },
  };
  uint count = 0;

  for (uint i = 0; i < ATTENTION_MAX; i++)
    if (all[i].holds)
      words[count++] = all[i].word;

  return count;
}

/* One word, so that the columns can be split at spaces */
static const char *
uptime_text(btime uptime)
{
  uint seconds = uptime TO_S, days = seconds / DAY;

  return tmp_sprintf("%s%02u:%02u:%02u", days ? tmp_sprintf("%ud", days) : "",
		     seconds % DAY / HOUR, seconds % HOUR / MINUTE, seconds % MINUTE);
}

void
bgp_show_summary(struct bgp_proto *p, const char *separator)
{
  struct bgp_overview o = bgp_overview(p);
  const char *words[ATTENTION_MAX], *notes = "";
  uint count = attention(&o, words);

  if (!*separator)
    cli_msg(-REPLY_SUMMARY, SUMMARY_ROW, "Name", "State", "Uptime", "Dialect", "Imported", "Exported", "  ", "Attention");

  for (uint i = 0; i < count; i++)
    notes = i ? tmp_sprintf("%s, %s", notes, words[i]) : words[i];

  cli_msg(-REPLY_SUMMARY, SUMMARY_ROW, p->p.name, o.state, o.established ? uptime_text(o.uptime) : "-",
	  o.dialect ?: (o.enhanced ? "enhanced" : "-"), tmp_sprintf("%u", o.imported), tmp_sprintf("%u", o.exported),
	  count ? "  " : "", notes);
}

void
bgp_json_summary(struct bgp_proto *p, const char *separator)
{
  struct bgp_overview o = bgp_overview(p);
  const char *words[ATTENTION_MAX];
  uint count = attention(&o, words);

  json_object(separator);
  json_string("\"name\":", p->p.name);
  json_string(",\"state\":", o.state);
  json_bool(",\"established\":", o.established);
  json_bool(",\"disabled\":", p->p.disabled);
  json_put(o.established ? ",\"uptime\":%lu" : ",\"uptime\":null", (u64) (o.uptime TO_S));
  json_string(",\"last_error\":", o.last_error);
  json_string(",\"dialect\":", o.dialect);
  json_bool(",\"enhanced\":", o.enhanced);
  json_string(",\"blocked\":", o.blocked);
  json_put(",\"routes\":{\"imported\":%u,\"exported\":%u},\"attention\":[", o.imported, o.exported);

  for (uint i = 0; i < count; i++)
    json_string(i ? "," : "", words[i]);

  json_put("]}");
}
