/*
 *	BIRD -- Lua policies: a script's store
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#ifndef _BIRD_LUA_STORE_H_
#define _BIRD_LUA_STORE_H_

#include "lua/script.h"

/* All of it, for a runner that loads the script */
void script_put_store(struct chan_buffer *, const struct script_proto *);

script_handler script_rx_store;

#endif
