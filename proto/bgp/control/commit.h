/*
 *	BIRD -- What is done for BGP sessions before any protocol is reconfigured
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/* For the main loop, with no lock. */

#ifndef _BIRD_BGP_CONTROL_COMMIT_H_
#define _BIRD_BGP_CONTROL_COMMIT_H_

#include "nest/bird.h"
#include "conf/conf.h"
#include "nest/protocol.h"

/* The caller sets the first two. The others are made when a name is first missing, in temporary memory. */
struct bgp_succession {
  struct config *old, *new;
  struct bgp_unmatched_index *gone, *added;
};

/*
 * The new protocol that takes over from @oc, or NULL: the one of its name, or one with
 * "live changes" and a new name that has the same peer. For a spawned one, that of its parent.
 */
struct proto_config *bgp_successor(struct bgp_succession *, struct proto_config *oc);

/* Call-out from BIRD; @old is NULL at the start */
void bgp_dyn_precommit(struct config *new, struct config *old);

#endif
