/*
 *	BIRD -- Dynamic capabilities: a session's events, and who listens to them
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * A session's loop writes events into a ring and never waits for anybody. The
 * ring is both the history that birdc shows and the queue from which the main
 * loop serves the listeners.
 */

#ifndef _BIRD_BGP_STATE_HISTORY_H_
#define _BIRD_BGP_STATE_HISTORY_H_

#include "nest/bird.h"
#include "conf/conf.h"
#include "proto/bgp/config/changes.h"
#include "proto/dyncap/session.h"

enum bgp_origin {
  BGP_ORIGIN_CONFIG,
  BGP_ORIGIN_BIRDC,
  BGP_ORIGIN_SCRIPT,
  BGP_ORIGIN_PEER,
};

/* Who asked for a change */
struct bgp_cause {
  enum bgp_origin origin;
  char script[SYM_MAX_LEN + 1];
};

struct bgp_cause bgp_cause(enum bgp_origin, const char *script);
const char *bgp_origin_name(enum bgp_origin);

enum bgp_event_kind {
  BGP_EVENT_UP,
  BGP_EVENT_DOWN,			/* @reason tells why the session ended */
  BGP_EVENT_REVISION,
  BGP_EVENT_REFRESH,			/* Its key names the family; @reason tells what it did */
  BGP_EVENT_FALLBACK,			/* @changes could not be made in place; it has no key */
  BGP_EVENT_CHANGED,			/* Something else moved, or the session is gone: poll again */
  BGP_EVENT_LOST,			/* The main loop fell behind, and @lost events are missing here */
};

#define BGP_REASON_SIZE 160

/* The fields after @time are set for revisions, refreshes and fallbacks. */
struct bgp_event {
  enum bgp_event_kind kind;
  uint lost;
  btime time, duration;
  enum dc_side side;
  enum dc_action action;
  enum dc_outcome outcome;		/* Never DC_STARTED */
  struct dc_key key;
  bool has_value;
  struct dc_value value;
  struct bgp_cause cause;
  struct bgp_changes changes;
  char reason[BGP_REASON_SIZE];
};

/*
 * The hook runs in the main loop with no protocol locked, and gets the events
 * of each session in order. It may make requests, and may remove its own
 * listener. None of these needs a lock.
 */
struct bgp_listener {
  node n;
  void (*hook)(struct bgp_listener *, const char *session, const struct bgp_event *);
};

void bgp_listener_add(struct bgp_listener *);
void bgp_listener_remove(struct bgp_listener *);

/* From any loop */
bool bgp_has_listeners(void);

void bgp_tell_listeners(const char *session, const struct bgp_event *);


#define BGP_HISTORY_SIZE 128		/* Events kept for each session */

#define BGP_OUTCOME_COUNT (DC_ABORTED + 1)

enum bgp_counted {
  BGP_COUNTED_REVISIONS,
  BGP_COUNTED_REFRESHES,
};

/* Of all events that were ever recorded, also those that the ring has lost */
struct bgp_counts {
  u64 outcomes[BGP_COUNTED_REFRESHES + 1][DC_REMOTE + 1][BGP_OUTCOME_COUNT];
  u64 closes, reconnects;		/* The first includes the second */
};

/* All zeroes is an empty one. The protocol's lock guards it, but for @written and @delivered. */
struct bgp_history {
  struct bgp_counts counts;
  struct bgp_event **events;		/* Grows up to BGP_HISTORY_SIZE */
  _Atomic u64 written;			/* Count of events; the ring holds the last ones */
  _Atomic u64 delivered;		/* Count of those that the main loop has taken */
};

/* Returns the new event, for the caller to fill in. @reason is copied, and may be NULL. */
struct bgp_event *bgp_history_add(struct bgp_history *, enum bgp_event_kind, const char *reason);

/* Copies out what is new, after a BGP_EVENT_LOST if some of it is gone. The caller frees *@out with xfree(). */
uint bgp_history_take(struct bgp_history *, struct bgp_event **out);

void bgp_history_free(struct bgp_history *);

/* The @i-th event ever recorded; it must be among the last BGP_HISTORY_SIZE. */
static inline struct bgp_event *
bgp_history_at(const struct bgp_history *h, u64 i)
{ return h->events[i % BGP_HISTORY_SIZE]; }

static inline u64
bgp_history_oldest(const struct bgp_history *h)
{ return (h->written > BGP_HISTORY_SIZE) ? h->written - BGP_HISTORY_SIZE : 0; }

/* The action under which "show bgp revisions" lists it, or NULL if it does not */
const char *bgp_event_action(const struct bgp_event *);

static inline const char *
bgp_side_name(enum dc_side side)
{ return (side == DC_LOCAL) ? "local" : "remote"; }

#endif
