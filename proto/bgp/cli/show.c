/*
 *	BIRD -- Dynamic capabilities: show commands
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include "nest/cli.h"
#include "proto/bgp/cli/grammar.h"
#include "proto/bgp/cli/hooks.h"
#include "proto/bgp/cli/json.h"
#include "proto/bgp/cli/metrics.h"
#include "proto/bgp/cli/orf.h"
#include "proto/bgp/cli/summary.h"
#include "proto/bgp/cli/writer.h"
#include "proto/bgp/control/status.h"
#include "proto/bgp/refresh/refresh.h"
#include "proto/bgp/state/pending.h"
#include "proto/dyncap/describe.h"
#include "proto/host/loop.h"

#define REPLY_PROTOCOL		1006
#define REPLY_CAPABILITIES	1028
#define REPLY_REVISIONS		1029
#define REPLY_NO_MATCH		8003

#define CAPABILITY_ROW	"  %-36s %-12s %-12s %-8s%s"
#define REVISION_ROW	"  %-12s %-6s %-9s %-36s %-16s %-9s %9s%s%s"
#define CELL_WIDTH	12
#define SHOWN_LENGTH	200		/* So that a row fits in a reply line */

static const char *
kept(struct dc_text *text)
{
  if (text->length > SHOWN_LENGTH)
    memcpy(text->data + SHOWN_LENGTH, "...", sizeof "...");

  return tmp_strdup(text->data);
}

static bool
is_list(struct dc_key key)
{
  const struct dc_capability *row = dc_capability(key.code);
  return row && (row->kind == DC_VALUE_LIST);
}

static bool
lists_all(u16 code, const struct dc_value *list)
{
  DC_WALK_CAPABILITIES(row)
    if (((code == DC_ENHANCED) || (row->traits & DC_TWO_WAY)) && (row->code != DC_ORF) && !dc_list_has(list, row->code))
      return false;

  return true;
}

/* A value that is too long for its column gets a line of its own below, in *@rest. */
static const char *
cell(struct dc_key key, const struct dc_value *value, const char **rest)
{
  struct dc_text text = {};

  if (!value)
    return "no";

  if (is_list(key) && lists_all(key.code, value))
    return "accept all";

  /* A speaker that only helps has no stale time */
  if (dc_key_equal(key, DC_KEY(DC_LONG_LIVED, DC_WHOLE)))
    return "yes";

  dc_describe_value(&text, key.code, value);
  if (!is_list(key) && (text.length <= CELL_WIDTH))
    return text.length ? tmp_strdup(text.data) : "yes";

  *rest = tmp_strdup(text.data);
  return "yes";
}

static void
show_row(const struct bgp_capability_row *row)
{
  struct dc_text name = {}, notes = {};
  const char *ours = NULL, *theirs = NULL;

  dc_describe_key(&name, row->key);

  if (row->pending)
    dc_text_add(&notes, " %s pending", row->pending);

  if (row->waiting)
    dc_text_add(&notes, "%s waiting: %s", notes.length ? ";" : "", row->waiting);

  if (row->override)
    dc_text_add(&notes, "%s override by %s", notes.length ? ";" : "", row->override);

  const char *advertised = cell(row->key, row->advertised, &ours), *received = cell(row->key, row->received, &theirs);
  cli_msg(-REPLY_CAPABILITIES, notes.length ? CAPABILITY_ROW : "  %-36s %-12s %-12s %s%s",
	  name.data, advertised, received, row->in_force ? "yes" : "no", notes.data);

  if (ours)
    cli_msg(-REPLY_CAPABILITIES, "    advertised %s", ours);

  if (theirs)
    cli_msg(-REPLY_CAPABILITIES, "    received %s", theirs);
}

static const char *
summary(struct bgp_proto *p)
{
  const char *dialect = bgp_dialect_name(p);
  bool enhanced = bgp_has_enhanced(p);

  if (!p->cf->dyn.enabled)
    return "not configured";

  if (!bgp_is_established(p))
    return "configured";

  if (!bgp_sends_revisions(p))
    return "configured for the next OPEN";

  if (!dialect)
    return enhanced ? "enhanced handshake only" : "not supported by the peer";

  return tmp_sprintf("dialect %s%s", dialect, enhanced ? ", enhanced handshake" : "");
}

static void
show_capabilities(struct bgp_proto *p, const char *separator UNUSED)
{
  struct bgp_capability_row *rows;
  uint count = bgp_capability_rows(p, &rows);

  cli_msg(-REPLY_CAPABILITIES, "%s: %s, dynamic capabilities: %s", p->p.name, bgp_is_established(p) ? "Established" : "down", summary(p));

  if (bgp_why_blocked(p))
    cli_msg(-REPLY_CAPABILITIES, "  Revisions are blocked until resume: %s", bgp_why_blocked(p));

  cli_msg(-REPLY_CAPABILITIES, CAPABILITY_ROW, "Capability", bgp_is_established(p) ? "Advertised" : "Next OPEN", "Received", "In force", " Notes");

  for (uint i = 0; i < count; i++)
  {
    if (!bgp_is_established(p))
      rows[i].advertised = rows[i].wanted;

    show_row(&rows[i]);
  }
}

static void
show_event(const struct bgp_event *e)
{
  char time[TM_DATETIME_BUFFER_SIZE];
  struct dc_text instance = {};

  host_format_time(time, e->time);

  if (e->kind == BGP_EVENT_REFRESH)
    dc_describe_family(&instance, e->key.family);
  else if (e->kind == BGP_EVENT_FALLBACK)
    dc_text_add(&instance, "%s", bgp_changes_text(&e->changes));
  else
    dc_describe_key(&instance, e->key);

  if (e->has_value && !is_list(e->key))
  {
    dc_text_add(&instance, " ");
    dc_describe_value(&instance, e->key.code, &e->value);
  }

  const char *origin = bgp_origin_name(e->cause.origin);

  cli_msg(-REPLY_REVISIONS, REVISION_ROW, time, bgp_side_name(e->side), bgp_event_action(e), kept(&instance),
	  *e->cause.script ? tmp_sprintf("%s %s", origin, e->cause.script) : origin,
	  dc_outcome_name(e->outcome), tmp_sprintf("%t s", e->duration), *e->reason ? "  " : "", e->reason);
}

static void
show_revisions(struct bgp_proto *p, const char *separator UNUSED)
{
  const struct bgp_history *h = bgp_history_of(p);

  cli_msg(-REPLY_REVISIONS, "%s:", p->p.name);
  cli_msg(-REPLY_REVISIONS, REVISION_ROW, "Time", "Side", "Action", "Instance", "Origin", "Outcome", "Duration", "", "");

  for (u64 i = bgp_history_oldest(h); i < h->written; i++)
    if (bgp_event_action(bgp_history_at(h, i)))
      show_event(bgp_history_at(h, i));
}

/* A protocol that is named "json" is shown by "json" alone, and as JSON by "json json". */
static struct proto_spec
read_target(const struct bgp_word *at, bool *json)
{
  struct proto_spec spec = { .patt = 1 };

  if (at && (at->quoted || (at->symbol && (at->symbol->class == SYM_PROTO))))
  {
    spec = at->quoted ? (struct proto_spec) { .ptr = at->text, .patt = 1 } : (struct proto_spec) { .ptr = at->symbol };
    at = at->next;
  }
  else
    bgp_words_take(&at, "all");

  *json = bgp_words_take(&at, "json");

  if (at && at->symbol && !*json && spec.patt && !spec.ptr)
    cf_error("%s is not a protocol", at->text);

  bgp_words_end(at);
  return spec;
}

typedef void session_printer(struct bgp_proto *, const char *separator);

static void
show(const struct bgp_word *words, session_printer *as_text, session_printer *as_json)
{
  struct bgp_proto **sessions;
  bool json;
  uint count = bgp_select_sessions(read_target(words, &json), &sessions);

  /* No sessions is a document like any other */
  if (!count && !json)
    return cli_msg(REPLY_NO_MATCH, "No protocols match");

  if (json)
    json_begin("sessions");

  host_shorten_turns();

  for (uint i = 0; i < count; i++)
    HOST_LOCKED_TO_READ(&sessions[i]->p)
      TMP_SAVED
	(json ? as_json : as_text)(sessions[i], i ? "," : "");

  if (json)
    json_end();

  cli_msg(0, "");
}

void
bgp_cmd_show_capabilities(const struct bgp_word *words)
{
  show(words, show_capabilities, bgp_json_capabilities);
}

void
bgp_cmd_show_revisions(const struct bgp_word *words)
{
  show(words, show_revisions, bgp_json_revisions);
}

void
bgp_cmd_show_summary(const struct bgp_word *words)
{
  show(words, bgp_show_summary, bgp_json_summary);
}

static void
cmd_show_orf(const struct bgp_word *words)
{
  show(words, bgp_show_orf, bgp_json_orf);
}

static void
cmd_show_metrics(const struct bgp_word *words)
{
  bgp_words_end(words);
  bgp_show_metrics();
}

void
bgp_cmd_show(const struct bgp_word *words)
{
  static const char * const names[] = { "summary", "capabilities", "revisions", "metrics", "orf" };
  static void (* const commands[])(const struct bgp_word *) = {
    bgp_cmd_show_summary, bgp_cmd_show_capabilities, bgp_cmd_show_revisions, cmd_show_metrics, cmd_show_orf,
  };
  uint choice = bgp_words_choice(&words, "command", names, ARRAY_SIZE(names));

  commands[choice](words);
}

void
bgp_dyn_show(struct bgp_proto *p)
{
  if (p->managed && p->dyn->refused)
    cli_msg(-REPLY_PROTOCOL, "    Not offered:      %sdynamic capabilities and refresh options, which the peer refused",
	    dc_set_has(&bgp_sets(p)->wanted, DC_ORF, DC_WHOLE) ? "ORF, " : "");

  const char *waiting = bgp_waiting_text(p);

  if (waiting)
    cli_msg(-REPLY_PROTOCOL, "    Waiting:          %s (for the next OPEN)", waiting);

  if (!p->cf->dyn.enabled)
    return;

  cli_msg(-REPLY_PROTOCOL, "    Revisions:        %s", summary(p));

  if (bgp_why_blocked(p))
    cli_msg(-REPLY_PROTOCOL, "    Blocked:          %s", bgp_why_blocked(p));
}

/* Some tools take the last channel's state for the session's. */
bool
bgp_dyn_shown_last(struct channel *C)
{
  return !SKIP_BACK(struct bgp_proto, p, C->proto)->managed || (C->channel_state == CS_UP);
}

void
bgp_dyn_show_channel(struct bgp_channel *c)
{
  struct bgp_refresh_status status = bgp_refresh_status(c);
  const char *orf = bgp_orf_summary(c);

  if (bgp_refresh_is_due(c))
    cli_msg(-REPLY_PROTOCOL, "    Refresh owed:   until the peer offers route refresh");

  if (c->dyn.retired)
    cli_msg(-REPLY_PROTOCOL, "    Removed from the configuration, leaving");

  if (status.requested || status.waiting || status.to_send)
    cli_msg(-REPLY_PROTOCOL, "    Refreshes:      %u requested, %u waiting, %u to send", status.requested, status.waiting, status.to_send);

  if (status.last_result)
    cli_msg(-REPLY_PROTOCOL, "    Last refresh:   %s (%t s)", status.last_result, status.last_duration);

  if (orf)
    cli_msg(-REPLY_PROTOCOL, "    ORF:            %s", orf);

  if (status.converting)
    cli_msg(-REPLY_PROTOCOL, "    ADD-PATH:       converting, %u received, %u replaced", status.received, status.replaced);
}
