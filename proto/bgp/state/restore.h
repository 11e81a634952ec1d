/*
 *	BIRD -- Saved sessions, until their protocols are made
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/* What the state file has for a session waits here, a spawned one's until its peer connects. For the main loop. */

#ifndef _BIRD_BGP_STATE_RESTORE_H_
#define _BIRD_BGP_STATE_RESTORE_H_

#include "proto/bgp/state/names.h"
#include "proto/bgp/state/protocol.h"

struct bgp_saved_session {
  list overrides;			/* struct bgp_override */
  struct dc_set configured;		/* What they replaced, so that a later edit of bird.conf ends them */
  char *blocked;			/* May be NULL */
};

/* struct bgp_saved_session, by bgp_saved_name() */
extern struct bgp_names bgp_saved_sessions;

struct bgp_saved_session *bgp_saved_session_new(void);
void bgp_saved_session_free(struct bgp_saved_session *);

/* A spawned session's own name depends on who connects first, so it goes by "PARENT NEIGHBOR". In tmp_linpool. */
const char *bgp_saved_name(const struct bgp_proto *);

/* Gives a new protocol, which is not managed yet, what was saved for it. */
void bgp_restore(struct bgp_proto *);

/* Logs it, and frees what was saved under @name. */
void bgp_drop_saved(const char *name, const char *why);

#endif
