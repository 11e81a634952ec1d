/*
 *	BIRD -- Changes that the state file does not have yet
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/* Whoever changes what the state file holds only counts the change; control/saved.h writes the file. */

#ifndef _BIRD_BGP_STATE_UNSAVED_H_
#define _BIRD_BGP_STATE_UNSAVED_H_

#include "nest/bird.h"
#include "lib/event.h"

/* Counts a change that has been made, and returns its number. From any loop. */
u64 bgp_note_unsaved(void);

/* The number of the last change */
u64 bgp_last_change(void);

/* Has the main loop run this event after changes. NULL stops that. */
void bgp_watch_unsaved(event *);

#endif
