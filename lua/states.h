/*
 *	BIRD -- Lua policies: what a script may know of protocols and interfaces
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#ifndef _BIRD_LUA_STATES_H_
#define _BIRD_LUA_STATES_H_

#include "lua/script.h"

/* Sends all that the script watches, after it has missed events. */
void script_states_resend(struct script_proto *);

/* Before the runner's state is cleared */
void script_states_stop(struct script_proto *);

script_handler script_rx_states, script_rx_watch;

#endif
