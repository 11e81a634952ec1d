/*
 *	BIRD -- Lua policies: a script's actions
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#ifndef _BIRD_LUA_ACTIONS_H_
#define _BIRD_LUA_ACTIONS_H_

#include "lua/script.h"

void script_actions_init(struct script_proto *);
void script_actions_poll(struct script_proto *, const char *session);
void script_actions_prune(struct script_proto *, bool runner_ended);
script_handler script_rx_advertise, script_rx_withdraw, script_rx_revert, script_rx_reconnect, script_rx_refresh;

#endif
