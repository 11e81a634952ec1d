/*
 *	BIRD -- Reading the revise bgp command
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include "proto/bgp/cli/request.h"

#define MAX_WAIT 86400			/* Seconds */

/* Whether the action goes on at this word */
static bool
has_parameter(const struct bgp_word *w)
{
  return w && !bgp_words_take(&w, "wait") && !bgp_words_take(&w, "json");
}

static const char *
read_accept(const struct bgp_word **at)
{
  if (bgp_words_take(at, "all"))
    return "all";

  if (bgp_words_take(at, "none"))
    return "none";

  const char *names = bgp_words_capability(at)->name;

  while (bgp_words_take(at, ","))
    names = tmp_sprintf("%s,%s", names, bgp_words_capability(at)->name);

  return names;
}

static void
read_value(const struct bgp_word **at, const struct dc_capability *row, struct bgp_request_words *words, s64 *time)
{
  const struct bgp_word *w = *at;

  if ((row->kind == DC_VALUE_TIME) && (bgp_words_take(at, "time") || w->is_number))
  {
    *time = bgp_words_number(at, "Time", 0, dc_max_time(row));
    words->time = time;
  }

  if (row->kind == DC_VALUE_ROLE)
    words->role = dc_role_name(bgp_words_name(at, DC_TOPIC_ROLE));

  if (row->kind == DC_VALUE_DIRECTION)
    words->direction = dc_direction_name(bgp_words_name(at, DC_TOPIC_DIRECTION));

  if ((row->kind == DC_VALUE_LIST) && bgp_words_take(at, "accept"))
    words->accept = read_accept(at);

  if (row->kind == DC_VALUE_NAME)
  {
    if (!w->quoted)
      cf_error("The name must be in double quotes");

    words->name = w->text;
    *at = w->next;
  }
}

static void
read_instance(const struct bgp_word **at, struct bgp_request *r)
{
  const struct dc_capability *row = bgp_words_capability(at);
  struct bgp_request_words words = { .capability = row->name };
  s64 time;

  if (dc_takes_family(row) && ((r->verb != BGP_VERB_REVERT) || has_parameter(*at)))
    words.family = dc_family_name(bgp_words_name(at, DC_TOPIC_FAMILY));

  if ((r->verb == BGP_VERB_ADVERTISE) && has_parameter(*at))
    read_value(at, row, &words, &time);

  if (has_parameter(*at))
    bgp_words_end(*at);

  const char *error = bgp_request_parse(r, &words) ?: bgp_request_check(r);
  if (error)
    cf_error("Cannot revise: %s", error);
}

void
bgp_read_revise(const struct bgp_word *at, struct bgp_revise_command *out)
{
  static const char * const verbs[] = {
    [BGP_VERB_ADVERTISE] = "advertise",
    [BGP_VERB_WITHDRAW] = "withdraw",
    [BGP_VERB_REVERT] = "revert",
    [BGP_VERB_RESUME] = "resume",
    [BGP_VERB_RECONNECT] = "reconnect",
  };

  struct bgp_request *r = &out->request;

  out->sessions = bgp_words_sessions(&at);
  r->cause.origin = BGP_ORIGIN_BIRDC;
  r->verb = bgp_words_choice(&at, "action", verbs, ARRAY_SIZE(verbs));

  if ((r->verb <= BGP_VERB_WITHDRAW) || ((r->verb == BGP_VERB_REVERT) && has_parameter(at)))
    read_instance(&at, r);

  out->json = bgp_words_take(&at, "json");
  out->has_wait = bgp_words_take(&at, "wait");

  if (out->has_wait)
    out->wait = bgp_words_number(&at, "Wait", 0, MAX_WAIT);

  out->json = out->json || bgp_words_take(&at, "json");
  bgp_words_end(at);
}
