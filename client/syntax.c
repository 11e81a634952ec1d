/*
 *	BIRD Client -- The syntax of our commands' arguments
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include "client/syntax.h"

/* Each is named for what comes next. */
enum place {
  REVISE_SESSIONS, ACTION, WAIT, WAIT_SECONDS, JSON,
  ADVERTISED, ADVERTISED_FAMILY, WITHDRAWN, REVERTED, FAMILY,
  TIME, SECONDS, ROLE, DIRECTION, HOSTNAME, ACCEPT, ACCEPT_ALL, ACCEPTED, COMMA,
  SHOW_SESSIONS,
  RELOAD_SESSIONS, RELOAD_FAMILY, TERM, PREFIX, RD, MASK, MASK_BITS, ROUTE_TYPE, MATCH,
  PREVIEW_FILE, LIVE_FILE, TIMEOUT, TIMEOUT_SECONDS,
};

#define AT(place)	((syntax_places) 1 << (place))
#define END		0
#define ACTION_END	(AT(WAIT) | AT(JSON))

#define STEP(from_, kind_, text_, to_, help_) \
  { .from = (from_), .kind = SYNTAX_##kind_, .text = (text_), .to = (to_), .help = (help_) }
#define NAMES(from_, topic_, to_, help_) \
  { .from = (from_), .kind = SYNTAX_NAME, .topic = DC_TOPIC_##topic_, .to = (to_), .help = (help_) }
#define SESSIONS(from_, to_) \
  STEP(from_, ANY, "<name>", to_, "One BGP session"), \
  STEP(from_, STRING, "\"<pattern>\"", to_, "The BGP sessions whose names match"), \
  STEP(from_, WORDS, "all", to_, "All BGP sessions")

const struct syntax_step syntax_steps[] = {
  SESSIONS(AT(REVISE_SESSIONS), AT(ACTION)),
  STEP(AT(ACTION), WORDS, "advertise", AT(ADVERTISED), "Turn a capability on, or change its value"),
  STEP(AT(ACTION), WORDS, "withdraw", AT(WITHDRAWN), "Turn a capability off"),
  STEP(AT(ACTION), WORDS, "revert", AT(REVERTED) | ACTION_END, "Drop all overrides, or those of one capability"),
  STEP(AT(ACTION), WORDS, "resume", ACTION_END, "Let a blocked session revise again"),
  STEP(AT(ACTION), WORDS, "reconnect", ACTION_END, "Replace the connection and keep the routes"),

  /* syntax_follow() adds what depends on the capability */
  NAMES(AT(ADVERTISED), CAPABILITY, END, "Capability"),
  NAMES(AT(WITHDRAWN), CAPABILITY, END, "Capability"),
  NAMES(AT(REVERTED), CAPABILITY, ACTION_END, "Capability"),
  NAMES(AT(ADVERTISED_FAMILY), FAMILY, END, "Address family"),
  NAMES(AT(FAMILY), FAMILY, ACTION_END, "Address family"),

  STEP(AT(TIME), WORDS, "time", AT(SECONDS), "Set the restart time or stale time"),
  STEP(AT(SECONDS), NUMBER, "<s>", ACTION_END, "Seconds"),
  NAMES(AT(ROLE), ROLE, ACTION_END, "Our role"),
  NAMES(AT(DIRECTION), DIRECTION, ACTION_END, "Direction"),
  STEP(AT(HOSTNAME), STRING, "\"<name>\"", ACTION_END, "Our name"),
  STEP(AT(ACCEPT), WORDS, "accept", AT(ACCEPT_ALL) | AT(ACCEPTED), "Set what the peer may revise"),
  STEP(AT(ACCEPT_ALL), WORDS, "all", ACTION_END, "Every capability"),
  STEP(AT(ACCEPT_ALL), WORDS, "none", ACTION_END, "No capability"),
  NAMES(AT(ACCEPTED), CAPABILITY, AT(COMMA) | ACTION_END, "Capability"),
  STEP(AT(COMMA), WORDS, ",", AT(ACCEPTED), "Name another capability"),
  STEP(AT(WAIT), WORDS, "wait", AT(WAIT_SECONDS), "Fail unless the peer has answered in time"),
  STEP(AT(WAIT_SECONDS), NUMBER, "<s>", AT(JSON), "Seconds"),

  SESSIONS(AT(SHOW_SESSIONS), AT(JSON)),

  SESSIONS(AT(RELOAD_SESSIONS), AT(RELOAD_FAMILY)),
  NAMES(AT(RELOAD_FAMILY), FAMILY, AT(TERM), "Address family"),
  STEP(AT(TERM), WORDS, "prefix", AT(PREFIX), "Ask for the routes within a prefix"),
  STEP(AT(TERM), WORDS, "rd", AT(RD), "Ask for the routes with a route distinguisher"),
  STEP(AT(TERM), WORDS, "route type", AT(ROUTE_TYPE), "Ask for the routes of a type"),
  STEP(AT(TERM), WORDS, "match", AT(MATCH), "Say how the terms combine"),
  STEP(AT(PREFIX), ANY, "<net>", AT(TERM), "Prefix"),
  STEP(AT(RD), ANY, "<rd>", AT(MASK) | AT(TERM), "Route distinguisher"),
  STEP(AT(MASK), WORDS, "mask", AT(MASK_BITS), "Compare only its first bits"),
  STEP(AT(MASK_BITS), ANY, "<bits>", AT(TERM), "Number of bits"),
  STEP(AT(ROUTE_TYPE), ANY, "<n>", AT(TERM), "Route type"),
  STEP(AT(MATCH), WORDS, "any", END, "Routes that match any term"),
  STEP(AT(MATCH), WORDS, "all", END, "Routes that match all terms"),

  STEP(AT(PREVIEW_FILE), STRING, "\"<file>\"", AT(JSON), "Configuration file"),
  STEP(AT(LIVE_FILE), STRING, "\"<file>\"", AT(TIMEOUT), "Configuration file"),
  STEP(AT(TIMEOUT), WORDS, "timeout", AT(TIMEOUT_SECONDS), "Undo the change unless it is confirmed in time"),
  STEP(AT(TIMEOUT_SECONDS), NUMBER, "<sec>", END, "Seconds"),

  STEP(AT(JSON), WORDS, "json", END, "Answer in JSON"),
  { .from = END },
};

syntax_places
syntax_start(const char *command, const char *usage)
{
  static const char show[] = "show bgp ";

  if (!strcmp(command, "revise bgp"))
    return AT(REVISE_SESSIONS);

  if (!strcmp(command, "reload bgp in"))
    return AT(RELOAD_SESSIONS);

  if (!strcmp(command, "configure preview"))
    return AT(PREVIEW_FILE) | AT(JSON);

  if (!strcmp(command, "configure live"))
    return AT(LIVE_FILE) | AT(TIMEOUT);

  if (!strncmp(command, show, strlen(show)))
    return (strstr(usage, "<name>") ? AT(SHOW_SESSIONS) : END) | (strstr(usage, "[json]") ? AT(JSON) : END);

  return END;
}

static syntax_places
value_of(const struct dc_capability *row)
{
  switch (row->kind)
  {
  case DC_VALUE_TIME:		return AT(TIME) | AT(SECONDS);
  case DC_VALUE_ROLE:		return AT(ROLE);
  case DC_VALUE_DIRECTION:	return AT(DIRECTION);
  case DC_VALUE_NAME:		return AT(HOSTNAME);
  default:			return (row->code == DC_DYNAMIC) ? AT(ACCEPT) : END;
  }
}

syntax_places
syntax_follow(const struct syntax_step *step, const struct dc_capability *capability)
{
  if (!capability)
    return step->to;

  bool family = dc_takes_family(capability);

  if ((step->from == AT(ADVERTISED)) && family)
    return AT(ADVERTISED_FAMILY);

  if (step->from & (AT(ADVERTISED) | AT(ADVERTISED_FAMILY)))
    return value_of(capability) | ACTION_END;

  if (step->from & (AT(WITHDRAWN) | AT(REVERTED)))
    return step->to | (family ? AT(FAMILY) : ACTION_END);

  return step->to;
}
