/*
 *	BIRD -- BIRD 3: the edited prefix sets of one reconfiguration
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/* Hundreds of filters may share a set, so each pair of sets is compared once. For the main loop. */

#ifndef _BIRD_HOST_BIRD3_EDITS_H_
#define _BIRD_HOST_BIRD3_EDITS_H_

#include "proto/host/ranges.h"

#define HOST_EDIT_RANGES_MAX 20000	/* For one filter */

struct host_edit {
  struct host_edit *next;
  const struct f_trie *old, *new;	/* NULL is the empty set */
  uint difference;			/* Bits of enum host_difference */
  struct host_ranges ranges;
};

/* NULL if the sets are the same. The result is valid until the main loop goes on. */
const struct host_edit *host_edit_of(const struct f_trie *old, const struct f_trie *new, bool ipv4);

/* Each channel that reloads ranges holds a copy. Returns false if this reconfiguration has made too many. */
bool host_edits_allow(uint ranges);

#endif
