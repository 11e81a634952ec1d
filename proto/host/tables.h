/*
 *	BIRD -- Host: tables in which routes still have their next hops
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * A route points into the table in which its next hop was resolved. So when a channel
 * takes another, the former one stays locked, on a list of the protocol's, until it is
 * deleted and no route needs it. For the main loop, which holds the protocol.
 */

#ifndef _BIRD_HOST_TABLES_H_
#define _BIRD_HOST_TABLES_H_

#include "nest/bird.h"
#include "nest/route.h"

/* Whether the table stays through a reconfiguration, as rt_reconfigure() will judge or has. Either may be NULL. */
static inline bool
host_same_table(const struct rtable_config *old, const struct rtable_config *new)
{
  if (!old || !new)
    return old == new;

  return !strcmp(old->name, new->name) && (old->addr_type == new->addr_type) &&
    (new->live || ((old->sorted == new->sorted) && (old->trie_used == new->trie_used)));
}

/* Locks @next, and hands the lock of @former to the list. Either may be NULL. */
void host_swap_table(list *former_tables, rtable *former, rtable *next);

/* Whether any is deleted, and keeps its configuration alive. From any loop. */
bool host_former_tables_hold_up(list *);

/* Lets go of those that are deleted and no longer needed, or of all. */
void host_former_tables_reap(list *);
void host_former_tables_free(list *);

#endif
