/*
 *	BIRD -- Lua runner
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * The process in which a script runs, so that the daemon can kill it. C does
 * what Lua cannot: the channel, the limits, dropping privileges. The API is
 * written in Lua, and compiled in so that the program is one file.
 */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "../common/channel.h"
#include "files.h"
#include "runner.h"

#define EXIT_USAGE 2

static const char usage[] =
  "Usage: bird-lua-runner --check POLICY.lua               check a policy's syntax\n"
  "       bird-lua-runner --test POLICY.lua SCENARIO.lua   run it against simulated sessions\n"
  "BIRD starts this program itself for each \"protocol lua\".\n";

static const struct module {
  const char *name, *prefix, *text;
} modules[] = {
  { "arguments", RUNTIME_CHUNK,
#include "arguments.lua.h"
  },
  { "data", STATELESS_CHUNK,
#include "data.lua.h"
  },
  { "dkjson", STATELESS_CHUNK,
#include "dkjson.lua.h"
  },
  { "json", STATELESS_CHUNK,
#include "json.lua.h"
  },
  { "model", RUNTIME_CHUNK,
#include "model.lua.h"
  },
  { "options", RUNTIME_CHUNK,
#include "options.lua.h"
  },
  { "sandbox", RUNTIME_CHUNK,
#include "sandbox.lua.h"
  },
  { "scenery", RUNTIME_CHUNK,
#include "scenery.lua.h"
  },
  { "scheduler", RUNTIME_CHUNK,
#include "scheduler.lua.h"
  },
  { "script", RUNTIME_CHUNK,
#include "script.lua.h"
  },
  { "serve", RUNTIME_CHUNK,
#include "serve.lua.h"
  },
  { "sessions", RUNTIME_CHUNK,
#include "sessions.lua.h"
  },
  { "simulator", RUNTIME_CHUNK,
#include "simulator.lua.h"
  },
  { "source", RUNTIME_CHUNK,
#include "source.lua.h"
  },
  { "states", RUNTIME_CHUNK,
#include "states.lua.h"
  },
  { "store", RUNTIME_CHUNK,
#include "store.lua.h"
  },
  { "timers", RUNTIME_CHUNK,
#include "timers.lua.h"
  },
};

static int
open_module(lua_State *L)
{
  const struct module *m = &modules[lua_tointeger(L, lua_upvalueindex(1))];

  if (luaL_loadbuffer(L, m->text, strlen(m->text), lua_pushfstring(L, "%s%s", m->prefix, m->name)) != LUA_OK)
    return lua_error(L);

  lua_call(L, 0, 1);
  return 1;
}

/* Calls the function of a module with the rest of the arguments: run(module, function, ...) */
static int
run(lua_State *L)
{
  int count = lua_gettop(L);

  luaL_openlibs(L);
  luaL_requiref(L, "files", files_open, 0);
  luaL_requiref(L, "limits", limits_open, 0);
  luaL_requiref(L, "link", link_open, 0);
  luaL_getsubtable(L, LUA_REGISTRYINDEX, LUA_PRELOAD_TABLE);

  for (size_t i = 0; i < sizeof(modules) / sizeof(*modules); i++)
  {
    lua_pushinteger(L, (lua_Integer) i);
    lua_pushcclosure(L, open_module, 1);
    lua_setfield(L, -2, modules[i].name);
  }

  lua_getglobal(L, "require");
  lua_pushvalue(L, 1);
  lua_call(L, 1, 1);
  lua_getfield(L, -1, lua_tostring(L, 2));
  lua_replace(L, 2);
  lua_settop(L, count);
  lua_call(L, count - 2, 1);
  return 1;
}

static int
start(const char *module, const char *function, char **arguments)
{
  /* Static, so that a leak checker finds the state still in use at exit */
  static lua_State *L;

  L = limits_new_state();
  if (!L)
    return CHAN_EXIT_MEMORY;

  lua_pushcfunction(L, run);
  lua_pushstring(L, module);
  lua_pushstring(L, function);

  while (*arguments)
    lua_pushstring(L, *arguments++);

  /* The state is never closed: that would run the script's finalizers */
  int status = lua_pcall(L, lua_gettop(L) - 1, 1, 0);
  if (status == LUA_OK)
    return lua_toboolean(L, -1) ? EXIT_SUCCESS : EXIT_FAILURE;

  fprintf(stderr, "bird-lua-runner: %s\n", lua_isstring(L, -1) ? lua_tostring(L, -1) : "unknown error");
  return (status == LUA_ERRMEM) ? CHAN_EXIT_MEMORY : EXIT_FAILURE;
}

int
main(int argc, char **argv)
{
  const char *mode = (argc > 1) ? argv[1] : "";

  if ((argc == 2) && !strcmp(mode, "--serve"))
    return confine_process() ? start("serve", "run", argv + 2) : EXIT_FAILURE;

  if ((argc == 3) && !strcmp(mode, "--check"))
    return start("simulator", "check", argv + 2);

  if ((argc == 4) && !strcmp(mode, "--test"))
  {
    /* A script past its limits ends the process at once, and the transcript should show how far it got */
    setvbuf(stdout, NULL, _IOLBF, 0);
    return start("simulator", "test", argv + 2);
  }

  bool help = !strcmp(mode, "--help") || !strcmp(mode, "-h");
  fputs(usage, help ? stdout : stderr);
  return help ? EXIT_SUCCESS : EXIT_USAGE;
}
