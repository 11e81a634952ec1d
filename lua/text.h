/*
 *	BIRD -- Lua policies: a script's text in logs and replies
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#ifndef _BIRD_LUA_TEXT_H_
#define _BIRD_LUA_TEXT_H_

#include "nest/bird.h"
#include "lua/common/channel.h"
#include "proto/dyncap/cursor.h"

#define SCRIPT_LINE_SIZE		400		/* Fits a log message and a birdc line */

size_t script_plain_line(struct cursor text);
bool script_next_line(struct cursor *text, char line[SCRIPT_LINE_SIZE]);
void script_first_line(struct cursor text, char line[SCRIPT_LINE_SIZE]);
struct cursor script_get_text(struct chan_table message, const char *key);

static inline struct cursor script_text(const char *string)
{ return cursor_over(string, strlen(string)); }

#endif
