/*
 *	BIRD -- Dynamic capabilities: the state of a protocol and of its name
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * State is grouped by how long it lives:
 *
 *   struct bgp_record       the protocol's name, also over a restart by "configure"
 *   struct bgp_dyn          the protocol, as does struct bgp_pending (pending.h)
 *   struct bgp_dyn_conn     an established connection (connection.h)
 *   struct bgp_dyn_channel  a channel (fields.h)
 *
 * A managed session (p->managed) has the first two from the start. Any other gets
 * them with its first event, and uses only their history; until then p->dyn is
 * NULL. The protocol's lock guards them all.
 */

#ifndef _BIRD_BGP_STATE_PROTOCOL_H_
#define _BIRD_BGP_STATE_PROTOCOL_H_

#include "nest/protocol.h"
#include "proto/bgp/bgp.h"
#include "proto/bgp/state/history.h"

/* A run-time setting that replaces what the configuration says about @key */
struct bgp_override {
  node n;
  struct dc_key key;
  enum dc_action action;
  bool has_value;
  struct dc_value value;
  struct bgp_cause cause;
  struct bgp_override *before;		/* What returns if this one is refused; NULL once it is confirmed; on no list */
};

/* An override that gives an accept list revises both lists. Returns the second key, or else @key. */
static inline struct dc_key
bgp_second_key(struct dc_key key, bool has_value)
{ return (has_value && (key.code == DC_DYNAMIC)) ? DC_KEY(DC_ENHANCED, DC_WHOLE) : key; }

/* Who last changed what is wanted for @key, and what has come of that */
struct bgp_instance_cause {
  node n;
  struct dc_key key;
  struct bgp_cause latest, running;	/* The second is the first as it was when the running revision began */
  bool may_restart;			/* By "configure", and not yet carried out or given up */
  bool told_waiting;
  const char *rejected;			/* The peer's reason, until what is wanted changes */
};

/* A record's part in the state file */
struct bgp_record_saved {
  _Atomic bool outdated;		/* @text is; the main loop looks at this without the lock */
  u64 change;				/* The number of its last one; see unsaved.h */
  const char *blocked;			/* dc.blocked as of that change */
  char *restored_block;			/* Owns the reason of a block that was read from the file */

  /* These two are the main loop's */
  char *text;				/* Its lines in the file, or NULL for none */
  bool awaited;				/* A request waits for the file to be written */
};

struct bgp_record {
  node n;				/* Among the orphans, while @p is NULL */
  struct bgp_proto *p;			/* NULL between two instances of the protocol */
  char name[SYM_MAX_LEN + 1];

  struct dc_session dc;			/* Its @data is the protocol */
  struct dc_set configured;		/* What the configuration alone asks for */
  list overrides;			/* struct bgp_override */
  list causes;				/* struct bgp_instance_cause */
  u32 kept_families;			/* The next OPEN has these, wanted or not; by dc_family_bit() */
  struct bgp_history history;
  struct bgp_record_saved saved;
  event deliver;			/* Tells the listeners, in the main loop */
  timer recheck;			/* The same, for a request whose end no event marks */
};

struct bgp_dyn {
  resource r;
  struct bgp_record *record;
  struct bgp_dyn_conn *conn;		/* While a managed session is established */
  struct bgp_pending *pending;
  struct tbf log_limit;
  bool refused;				/* The peer has refused our own capabilities, so the OPEN leaves them out */

  timer reaper;				/* Frees retired channels, in the main loop */
  btime give_up_at;			/* Until when they may hold up the old configuration, or 0 */
  list former_tables;			/* Kept locked while routes may have their next hops there; see host/tables.h */
  bool mpls_retired;			/* The configuration no longer has p->mpls_channel */
};

/* Logs at most a burst of lines for each session. p->dyn must be set. */
#define BGP_DYN_LOG(session, class, format, args...) \
  log_rl(&(session)->dyn->log_limit, class "%s: " format, (session)->p.name, ## args)

/* Wanted, advertised and received. For a managed session. */
static inline struct dc_session *
bgp_sets(const struct bgp_proto *p)
{ return &p->dyn->record->dc; }

/* Gives a new protocol the record of its predecessor, if there is one. For the main loop. */
void bgp_dyn_inherit(struct bgp_proto *);

/* p->dyn, which is made if need be */
struct bgp_dyn *bgp_dyn_get(struct bgp_proto *);

/* After p->p.name has changed. For any session. */
void bgp_dyn_renamed(struct bgp_proto *);

/* Has the main loop hand the new events to the listeners, and then BGP_EVENT_CHANGED. */
void bgp_dyn_notify(struct bgp_proto *);

/* Takes it off its list, and frees it. */
void bgp_drop_override(struct bgp_override *);
void bgp_drop_overrides(list *);

/* After a change of the overrides, or of the configuration under them. A block is noticed by bgp_dyn_notify(). */
void bgp_record_unsaved(struct bgp_record *);

/* Forgets the overrides and a block, which mean nothing without dynamic capabilities. */
void bgp_record_reset(struct bgp_record *);

#endif
