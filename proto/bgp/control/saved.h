/*
 *	BIRD -- Keeping the state file
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * The file holds the sessions' overrides and blocks, and the scripts' stores. It is replaced whole
 * after any change, and changes that come during one write share the next.
 *
 * For the main loop. Only bgp_saving() and bgp_saved_error() may be called with a protocol locked.
 */

#ifndef _BIRD_BGP_CONTROL_SAVED_H_
#define _BIRD_BGP_CONTROL_SAVED_H_

#include "nest/bird.h"
#include "conf/conf.h"

enum bgp_saving {
  BGP_SAVED,				/* Also without a state file */
  BGP_SAVING,
  BGP_NOT_SAVED,			/* bgp_saved_error() says why; it is tried again until it works */
};

/* How far the change with this number (state/unsaved.h) and all before it have come */
enum bgp_saving bgp_saving(u64 change);

/* Why the last attempt has failed, or NULL if it has not */
const char *bgp_saved_error(void);

struct bgp_saved_waiter {
  node n;
  u64 change;
  void (*hook)(struct bgp_saved_waiter *, const char *error);	/* @error is NULL if all is on disk */
};

/*
 * Calls the hook once, from a later event, when all changes so far are on disk or have failed to get there.
 * Returns false instead if they have already; bgp_saved_error() then tells which.
 */
bool bgp_saved_wait(struct bgp_saved_waiter *);

/* Does nothing unless it is waiting. All zeroes is not. */
void bgp_saved_cancel(struct bgp_saved_waiter *);

/* Before the protocols of @new are made or reconfigured, also at the start and at shutdown */
void bgp_saved_commit(struct config *new);

#endif
