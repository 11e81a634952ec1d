/*
 *	BIRD -- Dynamic capabilities: reading our options in bird.conf
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include "proto/bgp/cli/grammar.h"
#include "proto/bgp/config/settings.h"

#define MAX_TIMEOUT		86400
#define ERROR_ROUTE_REFRESH	7	/* Shared with CAPABILITY Message Error by long use */
#define ERROR_SEND_HOLD		8

enum option {
  OPTION_ACCEPT,
  OPTION_DIALECT,
  OPTION_ENHANCED_CODE,
  OPTION_ENHANCED_TYPE,
  OPTION_ENHANCED,
  OPTION_ERROR_CODE,
  OPTION_FALLBACK,
  OPTION_WAKEUP,
  OPTION_MESSAGE_TYPE,
  OPTION_TIMEOUT,
};

static const char * const options[] = {
  [OPTION_ACCEPT] = "accept",
  [OPTION_DIALECT] = "dialect",
  [OPTION_ENHANCED_CODE] = "enhanced code",
  [OPTION_ENHANCED_TYPE] = "enhanced message type",
  [OPTION_ENHANCED] = "enhanced",
  [OPTION_ERROR_CODE] = "error code",
  [OPTION_FALLBACK] = "fallback",
  [OPTION_WAKEUP] = "legacy wakeup",
  [OPTION_MESSAGE_TYPE] = "message type",
  [OPTION_TIMEOUT] = "revision timeout",
};

/* Adds one line to what its block accepts. */
static const struct dc_value *
read_accept(struct dc_value *list, const struct bgp_word **at)
{
  struct dc_value all = {};
  bgp_accept_all(&all);

  if (bgp_words_take(at, "all"))
    *list = all;
  else if (bgp_words_take(at, "none"))
  {
    if (list->length)
      cf_warn("'accept none' cancels the accept lines before it");

    *list = (struct dc_value) {};
  }
  else
  {
    if (dc_value_equal(list, &all))
      cf_warn("Accept lines add up, and those before this one accept all");

    do
      dc_list_add(list, bgp_words_capability(at)->code);
    while (bgp_words_take(at, ","));
  }

  struct dc_value *result = cfg_alloc(sizeof *result);

  *result = *list;
  dc_list_add(result, DC_DYNAMIC);
  return result;
}

static u8
read_message_type(const struct bgp_word **at)
{
  u32 type = bgp_words_number(at, "Message type", 1, UINT8_MAX);

  if (type <= PKT_ROUTE_REFRESH)
    cf_error("Message type %u is already used by BGP", type);

  return type;
}

static u8
read_error_code(const struct bgp_word **at)
{
  u32 code = bgp_words_number(at, "Error code", 1, UINT8_MAX);

  if ((code <= ERROR_SEND_HOLD) && (code != ERROR_ROUTE_REFRESH))
    cf_error("Error code %u is already used by BGP", code);

  return code;
}

static u8
read_capability_code(const struct bgp_word **at)
{
  u32 code = bgp_words_number(at, "Capability code", 1, UINT8_MAX);
  const struct dc_capability *row = dc_capability((code == DC_DYNAMIC_OLD) ? DC_DYNAMIC : code);

  if (row)
    cf_error("Capability code %u is already used by %s", code, row->words);

  return code;
}

/* A protocol's own line replaces its template's. Two inside "dynamic capabilities" may differ, and the last counts. */
static void
read_fallback(struct bgp_dyn_config *cf, const struct bgp_word **at, bool outside)
{
  static const char * const choices[] = { "restart", "wait", "graceful", "graceful else wait" };
  enum bgp_fallback fallback = FALLBACK_RESTART + bgp_words_choice(at, "fallback", choices, ARRAY_SIZE(choices));
  bool again = (cf->fallback_block == cf);

  if (again && (outside || cf->fallback_outside) && (fallback != cf->fallback_given))
    cf_error("Fallback cannot be both '%s' and '%s'", choices[cf->fallback_given - FALLBACK_RESTART], choices[fallback - FALLBACK_RESTART]);

  cf->fallback_given = fallback;
  cf->fallback_outside = outside || (again && cf->fallback_outside);
  cf->fallback_block = cf;
}

bool
bgp_live_changes_option(const struct bgp_word *at)
{
  static const char * const changes[] = { "changes" };

  bgp_words_take(&at, "live");
  bgp_words_choice(&at, "option", changes, ARRAY_SIZE(changes));

  bool on = bgp_words_bool(&at);

  bgp_words_end(at);
  return on;
}

void
bgp_dyn_protocol_option(struct bgp_dyn_config *cf, const struct bgp_word *at)
{
  if (bgp_words_take(&at, "fallback"))
  {
    read_fallback(cf, &at, true);
    bgp_words_end(at);
  }
  else
    cf->live = bgp_live_changes_option(at);
}

void
bgp_dyn_restart_option(struct bgp_dyn_config *cf, const struct bgp_word *at)
{
  static const char * const notification[] = { "notification" };

  bgp_words_choice(&at, "option", notification, ARRAY_SIZE(notification));
  cf->notification = bgp_words_bool(&at);
  bgp_words_end(at);
}

void
bgp_dyn_config_option(struct bgp_dyn_config *cf, struct dc_value *accepted, const struct bgp_word *at)
{
  const char *dialects[DC_DIALECT_COUNT];

  for (uint i = 0; i < ARRAY_SIZE(dialects); i++)
    dialects[i] = dc_dialect_name(i);

  switch ((enum option) bgp_words_choice(&at, "option", options, ARRAY_SIZE(options)))
  {
  case OPTION_ACCEPT:		cf->accept = read_accept(accepted, &at); break;
  case OPTION_DIALECT:		cf->dialect = bgp_words_choice(&at, "dialect", dialects, ARRAY_SIZE(dialects)); break;
  case OPTION_ENHANCED_CODE:	cf->points.enhanced_code = read_capability_code(&at); break;
  case OPTION_ENHANCED_TYPE:	cf->points.enhanced_type = read_message_type(&at); break;
  case OPTION_ENHANCED:		cf->no_enhanced = !bgp_words_bool(&at); break;
  case OPTION_ERROR_CODE:	cf->points.error_code = read_error_code(&at); break;
  case OPTION_FALLBACK:		read_fallback(cf, &at, false); break;
  case OPTION_WAKEUP:		cf->no_wakeup = !bgp_words_bool(&at); break;
  case OPTION_MESSAGE_TYPE:	cf->points.message_type = read_message_type(&at); break;
  case OPTION_TIMEOUT:		cf->timeout = bgp_words_number(&at, "Revision timeout", 1, MAX_TIMEOUT); break;
  }

  bgp_words_end(at);
}

void
bgp_dyn_config_refresh_code(struct bgp_dyn_config *cf, const struct bgp_word *at)
{
  static const char * const code[] = { "code" };

  bgp_words_choice(&at, "option", code, ARRAY_SIZE(code));
  cf->points.refresh_code = read_capability_code(&at);
  bgp_words_end(at);
}
