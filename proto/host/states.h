/*
 *	BIRD -- Host: the states of protocols and interfaces
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/* For the main loop. Nothing here waits for a protocol's loop. */

#ifndef _BIRD_HOST_STATES_H_
#define _BIRD_HOST_STATES_H_

#include "nest/bird.h"
#include "nest/protocol.h"

/* In the words of "show protocols" and "show interfaces". The texts last as long as the hook runs. */
struct host_state {
  const char *name, *type;
  const char *state;			/* NULL if it is gone */
};

typedef void host_state_hook(void *data, const struct host_state *);

/* Call @hook for each one, under a lock: it may take no other. */
void host_walk_protocols(host_state_hook *hook, void *data);
void host_walk_interfaces(host_state_hook *hook, void *data);

/* Calls @hook after each later change of a protocol's state, with no lock, until the result is freed. */
resource *host_watch_protocols(pool *, host_state_hook *hook, void *data);

/* Has @hook called after an interface may have changed; NULL ends that. @P runs in the main loop. */
void host_watch_interfaces(struct proto *P, void (*hook)(struct proto *, uint change, struct iface *));
struct host_state host_interface_state(const struct iface *);

#endif
