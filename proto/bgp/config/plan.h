/*
 *	BIRD -- What a change of configuration does to a BGP session
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#ifndef _BIRD_BGP_CONFIG_PLAN_H_
#define _BIRD_BGP_CONFIG_PLAN_H_

#include "proto/bgp/config/facts.h"
#include "proto/bgp/config/options.h"

/* Cheapest first */
enum bgp_cost {
  COST_UNCHANGED,
  COST_LIVE,				/* No route is looked at again */
  COST_REFRESH,				/* Routes are filtered, sent or asked for again */
  COST_REVISE,				/* Capabilities are revised with the peer */
  COST_WAIT,				/* For the next OPEN */
  COST_GRACEFUL,			/* The connection is replaced, and both ends keep their routes */
  COST_RESTART,
};

#define BGP_WITH_NEXT_OPEN "it is not worth a new connection"
#define BGP_FAMILY_STAYS "its routes go, but a BIRD peer cannot lose a family in a graceful restart"

enum bgp_channel_step {
  STEP_NONE,
  STEP_RECONFIGURE,			/* Also puts back a retired channel */
  STEP_ADD,
  STEP_REPLACE,				/* It is down, and so has no state to keep */
  STEP_REMOVE,				/* The same */
  STEP_RETIRE,				/* It runs on until its family has left the session */
};

struct bgp_channel_plan {
  enum bgp_channel_step step;
  enum bgp_cost cost;			/* With COST_RESTART, @step is what cannot be done */
  uint effects, birds_effects;		/* What is ours to do for it, and what BIRD does */
  struct host_reload reloads[HOST_DIRECTIONS];	/* BIRD has no part in a partial one */
};

struct bgp_plan {
  enum bgp_cost cost;			/* The highest of all those below */
  const char *reason;			/* Static: why it is COST_WAIT or more, or NULL */
  bool refused;				/* BIRD has to restart the protocol. Any other restart is the fallback's. */
  bool falls_back;			/* Something is left to the fallback */
  const char *why_reopen;		/* Static: why something other than a capability needs the fallback, or NULL */
  uint effects;				/* Of the protocol's own options */
  u8 options[BGP_OPTIONS_MAX];		/* The cost of each row of bgp_options[], over all channels */
  u8 families[DC_FAMILY_COUNT];		/* The cost of each channel's coming or going */
  struct bgp_channel_plan channels[DC_FAMILY_COUNT];	/* As in dc_families[] */
  struct bgp_channel_plan mpls;
};

/* Has no side effects and takes no lock. The plan shares the ranges of its reloads with the facts, and nothing else. */
void bgp_plan(struct bgp_plan *, const struct bgp_config *old, const struct bgp_config *new, const struct bgp_facts *);

/* COST_WAIT, COST_GRACEFUL or COST_RESTART. Replaces *@reason if a reconnect was the first choice. */
enum bgp_cost bgp_fallback_cost(enum bgp_fallback, const char *why_not_graceful, bool can_wait, const char **reason);

#endif
