/*
 *	BIRD -- Host: reloading what a changed filter can affect
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * BIRD reloads a whole channel if its filter has changed. Where less will do, the channel gets the new filter
 * just before BIRD compares the two, and we reload the rest. For the main loop; the caller holds the protocol.
 */

#ifndef _BIRD_HOST_RELOAD_H_
#define _BIRD_HOST_RELOAD_H_

#include "nest/bird.h"
#include "nest/protocol.h"
#include "proto/host/ranges.h"

enum host_direction {
  HOST_IMPORT,
  HOST_EXPORT,
  HOST_DIRECTIONS
};

enum host_reload_method {
  RELOAD_UNCHANGED,			/* The filter is the same, or this is none of our business */
  RELOAD_ALL,				/* Left to BIRD */
  RELOAD_NOTHING,			/* The edit has no bearing on the channel's IP version */
  RELOAD_TABLE,				/* The ranges, from the import table or by exporting them again */
  RELOAD_REFRESH,			/* The ranges, from the peer */
  RELOAD_REMOVAL,			/* The new filter rejects all routes in the ranges */
  RELOAD_ORF,				/* The peer has held the ranges back, and sends what our new ORF entries permit */
};

struct host_reload {
  enum host_reload_method method;
  const char *why_all;			/* Static */
  struct host_ranges ranges;
};

static inline struct host_reload
host_reload_all(const char *why)
{ return (struct host_reload) { .method = RELOAD_ALL, .why_all = why }; }

static inline bool
host_reload_is_partial(const struct host_reload *reload)
{ return reload->method > RELOAD_ALL; }

/* Changes nothing. An import that comes out as RELOAD_TABLE needs another method if it has no import table. */
struct host_reload host_reload_survey(struct channel *, enum host_direction, const struct filter *new);

/* Whether the ranges that the survey found for the import hold nothing that @new would accept */
bool host_reload_only_rejects(struct channel *, const struct filter *new);

/* Before the channel is reconfigured. Logs what will be done. */
void host_reload_prepare(struct channel *, enum host_direction, const struct filter *new, const struct host_reload *);

/* After that. Carries out a RELOAD_TABLE, and ignores the other methods. */
void host_reload_start(struct channel *, enum host_direction, const struct host_reload *);

/* In any loop. All routes are about to pass the filter again, by other means than BIRD's own reload. */
void host_note_full_reload(struct channel *, enum host_direction);

/* Such as "10.0.0.0/8+ from the import table", in tmp_linpool */
const char *host_reload_text(enum host_direction, const struct host_reload *);

/* Fills in both directions, as the pipe's own configuration names them, if @new has "live changes". */
void host_pipe_survey(struct proto *, struct proto_config *new, struct host_reload *reloads);

#endif
