/*
 *	BIRD -- Dynamic capabilities: the fields that we add to BIRD's structures
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * BIRD's bgp.h includes this. Every session pays for these fields, so they are few;
 * all other state is in state/, and only a session that needs it has it.
 */

#ifndef _BIRD_BGP_FIELDS_H_
#define _BIRD_BGP_FIELDS_H_

#include "proto/dyncap/dialect.h"

/* What becomes of a change that needs a new OPEN */
enum bgp_fallback {
  FALLBACK_DEFAULT,
  FALLBACK_RESTART,
  FALLBACK_WAIT,
  FALLBACK_GRACEFUL,
  FALLBACK_GRACEFUL_ELSE_WAIT,
};

/* In bgp_config. Zero stands for the default until bgp_dyn_postconfig(). */
struct bgp_dyn_config {
  bool live;				/* live changes */
  bool notification;			/* graceful restart notification, RFC 8538 */
  enum bgp_fallback fallback_given;
  bool fallback_outside;		/* It stands in the protocol, not only in "dynamic capabilities" */
  const void *fallback_block;		/* The protocol or template that gave it last; only for the parser */
  enum bgp_fallback fallback;		/* Derived: never FALLBACK_DEFAULT */
  bool reopens;				/* Derived: the fallback deals with all changes that need a new OPEN */

  bool enabled;				/* dynamic capabilities */
  bool no_enhanced;
  bool no_wakeup;
  bool refresh_options;
  struct dc_code_points points;
  enum dc_dialect dialect;
  unsigned timeout;			/* Seconds */
  const struct dc_value *accept;	/* A list of codes; never changed in place, as templates share it */
};

/* In bgp_channel_config */
struct bgp_orf_config {
  bool receive, send;
  unsigned wait_time;			/* Seconds; 0 is the default */
  const struct bgp_orf_set *set;	/* With @send; see config/orf.h */
};

/* The life of a channel on a managed session. Only bgp_family_set_state() changes it. */
enum bgp_family_state {
  FAMILY_STANDBY,			/* Down: its family is not in force */
  FAMILY_ACTIVE,			/* Routes flow */
  FAMILY_WITHDRAWING,			/* Exports nothing, so that its family can go; still imports */
  FAMILY_WITHDRAWN,			/* All withdrawals are written, and the peer has time to drop the routes */
  FAMILY_DRAINED,			/* That time is over */
  FAMILY_PAUSED,			/* The session has closed, and BIRD keeps the routes as stale or flushes them */
  FAMILY_FLUSHING,			/* Stopped by us; cannot start again until the table is clean */
};

/* In bgp_channel */
struct bgp_dyn_channel {
  struct bgp_retired *retired;		/* Set once "configure" has removed the channel */
  struct bgp_held *held;		/* Withdrawals that wait while the channel is rebuilt */
  int64_t drained_at;			/* When FAMILY_WITHDRAWN ends */
  unsigned withdrawn;			/* How many routes the peer has to drop by then */
  uint8_t state;			/* enum bgp_family_state */
  bool had_path_ids;			/* Of the routes that it keeps over a reconnect */
  bool requeueing;			/* Sends nothing until its queued routes have new next hops */
  bool has_orf;				/* The peer's ORF entries limit its export */
};

#endif
