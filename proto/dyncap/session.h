/*
 *	BIRD -- Capabilities of one BGP session
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * A session keeps three sets: what we want to advertise, what the peer has
 * confirmed, and what the peer advertises. dc_reconcile() starts revisions
 * until the first two are equal; dc_receive() moves the handshakes on.
 *
 * There are no sockets and no clock here. The embedder passes the time in,
 * drains @queue, and after each call brings the session in line with the sets.
 * It must write everything in @queue before its next UPDATE: that is what puts
 * a change of @tx at the very message that announces it.
 */

#ifndef _BIRD_DYNCAP_SESSION_H_
#define _BIRD_DYNCAP_SESSION_H_

#include "proto/dyncap/message.h"
#include "proto/dyncap/queue.h"

typedef int64_t dc_time;		/* Microseconds */
#define DC_SECOND ((dc_time) 1000000)

enum dc_side { DC_LOCAL, DC_REMOTE };

enum dc_outcome {
  DC_STARTED,
  DC_DONE,
  DC_UNCHANGED,
  DC_REFUSED,
  DC_WAITING,				/* Only the embedder decides on this one and the next two */
  DC_RESTARTED,
  DC_RECONNECTED,
  DC_TIMEOUT,
  DC_ABORTED,
};

const char *dc_outcome_name(enum dc_outcome);

struct dc_report {
  enum dc_side side;
  enum dc_action action;
  enum dc_outcome outcome;
  struct dc_key key;
  const struct dc_value *value;		/* May be NULL */
  const char *reason;			/* Static, may be NULL */
  dc_time duration;
  bool missed_routes;			/* The ends may have dropped each other's routes of this family */
  bool partial_refresh;			/* The peer's next refresh of any family may leave routes out */
};

/* Where one difference between wanted and advertised stands */
enum dc_step_state {
  DC_STEP_READY,			/* dc_reconcile() starts it */
  DC_STEP_RUNNING,
  DC_STEP_LATER,			/* Its turn comes without anybody's help */
  DC_STEP_STUCK,			/* This session cannot carry it now */
  DC_STEP_REJECTED,			/* The peer said no, and we do not ask again */
};

struct dc_step {
  struct dc_key key;
  enum dc_action action;
  enum dc_handshake handshake;
  enum dc_step_state state;
  const char *why;			/* Static; set for the last three states */
  bool optional;			/* Concerns only families that we do not want */
  bool drain;				/* Removes a family whose routes we must withdraw first */
};

struct dc_session;

/* A hook may read the session, but must not change it. */
struct dc_hooks {
  void (*report)(struct dc_session *, const struct dc_report *);

  /* Something odd that changes nothing */
  void (*notice)(struct dc_session *, const char *what, struct dc_key);

  /* May turn a ready step into DC_STEP_LATER or DC_STEP_STUCK. */
  void (*permit)(const struct dc_session *, struct dc_step *);
};

struct dc_settings {
  struct dc_code_points points;
  enum dc_dialect dialect;
  dc_time timeout;
  bool legacy_wakeup;
  struct dc_value accept;		/* What the operator lets the peer revise, by either handshake */
  uint32_t local_as, remote_as;
  bool extended_open;			/* Our OPEN had the optional parameters of RFC 9072 */
};

enum dc_revision_state {
  DC_REVISION_SENT,
  DC_REVISION_OVERDUE,			/* Enhanced and timed out; its Ack must still be obeyed */
  DC_REVISION_DISCARDED,		/* Two-way and timed out; the peer may have applied it */
  DC_REVISION_REJECTED,
};

/* One of ours */
struct dc_revision {
  struct dc_revision *next;
  struct dc_key key;
  enum dc_action action;
  enum dc_handshake handshake;
  enum dc_revision_state state;
  uint32_t sequence;
  dc_time started;
  bool restated;			/* It follows a discarded one */
  bool peer_was_early;			/* Its Demarcation came before its Ack */
  bool missed_routes;			/* Legacy: it brings back a family that is yet to be asked for */
  bool wakes_frr;			/* Legacy: a wake-up follows it, and the peer is one that acts on that */
  bool superseded;			/* What we want has changed since it began */
  struct dc_value value;
  size_t length;
  uint8_t wire[DC_MAX_VALUE];		/* The value as sent */
};

/* One of the peer's, acknowledged and waiting for its AckConfirm */
struct dc_remote_revision {
  struct dc_remote_revision *next;
  struct dc_key key;
  enum dc_action action;
  uint32_t number;
  dc_time started;
};

/* All zeroes, with @hooks and @settings filled in, is a session that is down. */
struct dc_session {
  const struct dc_hooks *hooks;
  void *data;				/* The embedder's */
  struct dc_settings settings;

  struct dc_set wanted;			/* Change it with dc_want() */
  const char *blocked;			/* Why we start no revision until dc_resume(); outlives a connection */

  /* The rest belongs to one connection */
  bool established;
  struct dc_set advertised, received;
  struct dc_set tx, rx;			/* Mutual instances in force, for each direction */
  struct dc_queue queue;

  enum dc_dialect dialect;		/* DC_DIALECT_AUTO while the peer has shown no capability 67 */
  bool speaks_two_way, speaks_enhanced;	/* The peer has had reason to send us that message */
  dc_time gap_ends[DC_CAPABILITY_COUNT];	/* For each row of dc_capabilities[]; see dc_in_gap() */
  uint32_t removed;			/* Legacy: families that we have removed; see dc_family_bit() */

  uint32_t sequence;			/* The last one used */
  struct dc_revision *local;
  struct dc_remote_revision *remote;
};

#define DC_HEADER_ERROR		1
#define DC_BAD_LENGTH		2
#define DC_CEASE		6
#define DC_CEASE_CONFIGURATION	6
#define DC_CEASE_RESOURCES	8

/* If @code is set, the session must end with this NOTIFICATION. */
struct dc_verdict {
  uint8_t code, subcode;
  struct cursor data;			/* Points into the message */
  const char *why;
};

/* Starts from the capabilities of the two OPENs. */
void dc_establish(struct dc_session *, const struct dc_set *advertised, const struct dc_set *received);

/* Aborts what is pending and forgets the connection. */
void dc_close(struct dc_session *, dc_time now);

/* Frees everything, without a report. */
void dc_free(struct dc_session *);

void dc_want(struct dc_session *, const struct dc_set *wanted);

/* Starts every revision whose turn it is. Returns whether there was one. */
bool dc_reconcile(struct dc_session *, dc_time now);

/* Every instance could be withdrawn and added, or restated */
#define DC_MAX_STEPS (2 * DC_CAPABILITY_COUNT * (DC_FAMILY_COUNT + 1))

struct dc_plan {
  size_t count;
  struct dc_step steps[DC_MAX_STEPS];
};

#define DC_WALK_PLAN(plan, step) \
  for (const struct dc_step *step = (plan)->steps; step < (plan)->steps + (plan)->count; step++)

/* Lists what separates advertised from wanted, in the order in which it is done. */
void dc_plan(const struct dc_session *, struct dc_plan *);

/* Which handshake would carry a revision of @code; if none, @why may say why. */
enum dc_handshake dc_handshake_for(const struct dc_session *, uint16_t code, const char **why);

/* The dialect in which a CAPABILITY message would be read or written now */
enum dc_dialect dc_wire_dialect(const struct dc_session *);

/* The code of a CAPABILITY Message Error in that dialect */
uint8_t dc_error_code(const struct dc_session *);

/* Whether a message of this type is one for dc_receive() */
bool dc_takes_message(const struct dc_session *, uint8_t type);

/*
 * Call it first for each message. One that is well-formed only in another dialect
 * is refused as a whole, unless "auto" can switch to that dialect.
 */
struct dc_verdict dc_begin_message(struct dc_session *, uint8_t type, struct cursor body);

/* Handles the next revision in @body, and moves past it. Call it at least once for each message. */
struct dc_verdict dc_receive(struct dc_session *, uint8_t type, struct cursor *body, dc_time now);

/* Tells of a NOTIFICATION from the peer. Returns true if the session goes on in spite of it. */
bool dc_notified(struct dc_session *, uint8_t code, uint8_t subcode, struct cursor data);

/* When dc_expire() is due, or 0 */
dc_time dc_deadline(const struct dc_session *);
void dc_expire(struct dc_session *, dc_time now);

/* The administrator's intervention. Returns whether anything was held up. */
bool dc_resume(struct dc_session *, dc_time now);

/* Whether @key has an effect on the session, in at least one direction */
bool dc_in_force(const struct dc_session *, struct dc_key);

/* Whether the peer has just deleted a value of @code, which the enhanced handshake needs before it adds a new one */
static inline bool
dc_in_gap(const struct dc_session *s, uint16_t code)
{ return s->gap_ends[dc_capability(code) - dc_capabilities]; }

/* Whether a session between these two cannot do without Four-octet AS */
static inline bool
dc_needs_as4(uint32_t local_as, uint32_t remote_as)
{ return (local_as > UINT16_MAX) || (remote_as > UINT16_MAX); }

/* Whether routes of @family are exchanged */
bool dc_family_in_force(const struct dc_session *, uint32_t family);

/* Our revision that overlaps @key, in any state, or NULL */
struct dc_revision *dc_local_revision(const struct dc_session *, struct dc_key);

/* How long the peer needs between losing @routes of ours and losing their family; 0 without DC_DRAINS */
dc_time dc_drain_time(const struct dc_session *, size_t routes);

#endif
