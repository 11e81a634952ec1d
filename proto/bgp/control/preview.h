/*
 *	BIRD -- What "configure" would do to each protocol
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/* For the main loop, with no lock. */

#ifndef _BIRD_BGP_CONTROL_PREVIEW_H_
#define _BIRD_BGP_CONTROL_PREVIEW_H_

#include "nest/bird.h"
#include "conf/conf.h"
#include "proto/bgp/config/changes.h"
#include "proto/host/reload.h"

/* The first are those of enum bgp_cost. */
enum bgp_effect {
  BGP_EFFECT_NEW = COST_RESTART + 1,
  BGP_EFFECT_REMOVED,
  BGP_EFFECT_OTHER,			/* It is not BGP */
  BGP_EFFECT_COUNT
};

const char *bgp_effect_name(uint effect);

/* What one changed filter reloads */
struct bgp_preview_reload {
  struct bgp_preview_reload *next;
  const char *channel;			/* NULL for a pipe */
  enum host_direction direction;	/* As bird.conf names the filter */
  struct host_reload reload;
};

struct bgp_preview_row {
  const char *name, *type;
  uint effect;				/* enum bgp_cost or enum bgp_effect */
  struct bgp_changes changes;
  const char *reason;			/* Static, or NULL */
  struct bgp_preview_reload *reloads;
  uint imported, exported;
  bool loses_routes;			/* A BGP session that is to stay would be restarted with routes in the tables */
};

#define BGP_RECONFIGURING "a reconfiguration is in progress"

/* Why the protocols cannot be compared with a new configuration now, or NULL */
const char *bgp_why_no_preview(void);

/* One row for each protocol of either configuration, in their order. They are allocated from @new, and point into both. */
uint bgp_preview(struct config *new, struct bgp_preview_row **rows);

#endif
