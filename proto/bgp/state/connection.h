/*
 *	BIRD -- Dynamic capabilities: the state of an established connection
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * p->dyn->conn is freed when the session closes. That can happen inside any call
 * that sends a NOTIFICATION, and outside the protocol's own loop inside any that
 * schedules a packet. After those, look at p->conn again.
 *
 * The caller of each function holds the protocol.
 */

#ifndef _BIRD_BGP_STATE_CONNECTION_H_
#define _BIRD_BGP_STATE_CONNECTION_H_

#include "proto/bgp/state/protocol.h"

/* Which routes of a family have to be exchanged again. Each value includes those before it. */
enum bgp_missing {
  MISSING_NONE,
  MISSING_THEIRS,			/* The peer is asked as soon as it offers route refresh */
  MISSING_BOTH,				/* Ours are sent again as well */
  MISSING_ALL,				/* The family was in force without a channel; worth the fallback */
};

struct bgp_dyn_conn {
  event run;				/* See bgp_dyn_kick() */
  timer timer;
  bool reconfigured;			/* The protocol's loop has yet to see the configuration */
  u32 published_edits;			/* Of advertised and received, when the OPENs were last restated */
  bool refresh_options;			/* Route Refresh Options are in force */
  bool holding;				/* A family in force is still flushing: no message in or out */
  u8 missing[DC_FAMILY_COUNT];		/* enum bgp_missing, as in dc_families[] */
  struct bgp_orf *orf;			/* Set from when we first offer Prefix ORF; see refresh/orf.h */

  /* See session/reconnect.h */
  struct bgp_cause reconnect_for;	/* Who has asked for one; BGP_ORIGIN_CONFIG stands for nobody */
  btime sweep_at;			/* The connection ends a graceful restart, and End-of-RIB is due by then; or 0 */
  bool ends_reconnect;			/* That restart is one of our own making */
  bool needs_its_families;		/* The peer does; its OPEN may be freed before we hear of the close */
  btime settled_at;			/* The peer is taken to have seen ours from then on */

  bool rx_paused;			/* By us, while holding or after a burst */
  uint burst;				/* Revisions and ROUTE-REFRESH messages read since the last break */
  timer rx_break;

  bool push_due;			/* The last message written must not wait for the peer's delayed TCP ACK */
  bool kept_back;			/* A channel with something to send is off conn->channels_to_send */
  uint short_turn_updates;		/* Written while the loops take short turns */
};

/* NULL unless the session is managed and established */
static inline struct bgp_dyn_conn *
bgp_dyn_conn(const struct bgp_proto *p)
{ return p->dyn ? p->dyn->conn : NULL; }

static inline bool
bgp_has_refresh_options(const struct bgp_proto *p)
{ return bgp_dyn_conn(p) && p->dyn->conn->refresh_options; }

static inline bool
bgp_reconnect_is_requested(const struct bgp_dyn_conn *d)
{ return d->reconnect_for.origin != BGP_ORIGIN_CONFIG; }

/* Has the protocol's loop look at the session again. Does nothing unless it is established. */
void bgp_dyn_kick(struct bgp_proto *);

/* Ends the session with a NOTIFICATION. @data may point into a received message, and is cut to fit. */
void bgp_dyn_error(struct bgp_proto *, uint code, uint subcode, struct cursor data);

/* MISSING_NONE if the session is not established */
enum bgp_missing bgp_missing(const struct bgp_proto *, u32 family);

/* Raises that value. Does nothing unless the session is established. */
void bgp_note_missing(struct bgp_proto *, u32 family, enum bgp_missing);
void bgp_clear_missing(struct bgp_proto *, u32 family);

/* Notes MISSING_THEIRS, and logs that the peer cannot be asked now. */
void bgp_dyn_ask_later(struct bgp_channel *);

#endif
