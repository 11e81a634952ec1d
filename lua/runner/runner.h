/*
 *	BIRD -- Lua runner
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#ifndef _BIRD_LUA_RUNNER_H_
#define _BIRD_LUA_RUNNER_H_

#include <stdbool.h>

#include <lauxlib.h>
#include <lua.h>
#include <lualib.h>

/* The chunk names of our own Lua modules start so; scheduler.lua knows it too */
#define RUNTIME_CHUNK "=[runtime] "

/* Those that work through a script's data. They have nothing to leave half done, so the time limit may stop them. */
#define STATELESS_CHUNK RUNTIME_CHUNK "stateless "

/* confine.c */
bool confine_process(void);

/* limits.c */
lua_State *limits_new_state(void);
int limits_open(lua_State *L);
void limits_refill(void);

/* link.c */
int link_open(lua_State *L);

#endif
