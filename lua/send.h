/*
 *	BIRD -- Lua policies: messages to the runner
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#ifndef _BIRD_LUA_SEND_H_
#define _BIRD_LUA_SEND_H_

#include "lua/script.h"

/* Starts a message to a running runner. The caller adds fields, then calls chan_end(). */
struct chan_buffer *script_begin(struct script_proto *, const char *type, size_t *mark);

/* The same for one that counts towards the queue limit. NULL if the script has to miss it. */
struct chan_buffer *script_begin_event(struct script_proto *, const char *type, size_t *mark);
void script_miss_events(struct script_proto *, uint count);

#endif
