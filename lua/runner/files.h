/*
 *	BIRD -- Lua runner: reading a script's data files
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#ifndef _BIRD_LUA_FILES_H_
#define _BIRD_LUA_FILES_H_

#include "runner.h"

int files_open(lua_State *L);

#endif
