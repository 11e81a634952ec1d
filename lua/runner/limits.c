/*
 *	BIRD -- Lua runner: time and memory limits
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * Script code runs between limits.enter() and limits.leave(). A CPU timer marks
 * it as overdue, and from then on each of its instructions raises an error.
 * Hooks do not run inside C functions and finalizers, so the timer's second
 * tick ends the process. The timer also runs between handlers, with a budget of
 * its own, since the collector can call a script's finalizer at any time.
 */

#include <signal.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/time.h>
#include <unistd.h>

#include "../common/channel.h"
#include "runner.h"

#define SECOND		1000000		/* Times are in microseconds */
#define GRACE_TIME	(SECOND / 2)	/* For an overdue handler to unwind */
#define RUNTIME_TIME	(3 * SECOND)
#define RUNTIME_MEMORY	(32 << 20)	/* Above the script's limit, to report on it */
#define FIRST_MEMORY	(64 << 20)	/* Until limits.set(), which a syntax check never calls */
#define HOOK_PERIOD	1000		/* Instructions */
#define TIGHT_PAUSE	125		/* Per cent; string buffers get no emergency collection */
#define ROOMY_PAUSE	200		/* A quarter of the work, and the heap stays within a quarter of the limit */
#define ROOMY_SHARE	8		/* That is for a heap of less than this part of the limit */

static lua_Integer time_limit = SECOND;
static size_t memory_limit = FIRST_MEMORY, memory_used;
static bool in_script, memory_refused;
static volatile sig_atomic_t overdue;

static lua_State *main_state;
static int gc_pause = TIGHT_PAUSE;

static lua_State *running;		/* The script's coroutine; the registry keeps it alive */
static lua_Debug refused_at;		/* Where it was last refused memory, if it has a line */

static bool
is_runtime(const lua_Debug *frame)
{
  return !strncmp(frame->source, RUNTIME_CHUNK, strlen(RUNTIME_CHUNK));
}

/*
 * While Lua 5.4.6 and later resize a stack, a frame's first field is an offset
 * into it instead of an address, and lua_getinfo() would follow that.
 */
static bool
stack_is_moving(const lua_Debug *frame, size_t old_size)
{
  uintptr_t function;

  memcpy(&function, frame->i_ci, sizeof(function));
  return function < old_size;
}

/* The innermost frame that is the script's own. @old_size is that of a block that is being resized, or 0. */
static bool
find_script_line(lua_State *L, lua_Debug *frame, size_t old_size)
{
  for (int level = 0; lua_getstack(L, level, frame) && !stack_is_moving(frame, old_size); level++)
    if (lua_getinfo(L, "Sl", frame) && (frame->currentline > 0) && !is_runtime(frame))
      return true;

  return false;
}

/* Lua calls no message handler for a memory error, so only the allocator sees the stack. Allocates nothing. */
static void
note_refusal(size_t old_size)
{
  memory_refused = true;

  if (!running || !find_script_line(running, &refused_at, old_size))
    refused_at.currentline = 0;
}

/* Lua reads the pause at the end of each cycle, which may come with any allocation. Allocates nothing. */
static void
fit_pause(void)
{
  int pause = (memory_used < memory_limit / ROOMY_SHARE) ? ROOMY_PAUSE : TIGHT_PAUSE;

  /* Inside a finalizer Lua refuses */
  if (main_state && (pause != gc_pause) && (lua_gc(main_state, LUA_GCSETPAUSE, pause) >= 0))
    gc_pause = pause;
}

static void *
allocate(void *data, void *block, size_t old_size, size_t size)
{
  (void) data;

  /* For a new block, Lua passes a type here */
  if (!block)
    old_size = 0;

  if (!size)
  {
    free(block);
    memory_used -= old_size;
    fit_pause();
    return NULL;
  }

  size_t limit = memory_limit + (in_script ? 0 : RUNTIME_MEMORY);

  if ((size > old_size) && ((size > limit) || (memory_used - old_size > limit - size)))
  {
    note_refusal(old_size);
    return NULL;
  }

  block = realloc(block, size);
  if (block)
    memory_used += size - old_size;

  fit_pause();
  return block;
}

/* The text is for someone who tests a policy; the daemon reads the status. Safe in a signal handler. */
static _Noreturn void
give_up(enum chan_exit status, const char *text)
{
  (void) !write(STDERR_FILENO, text, strlen(text));
  _exit(status);
}

static void
timer_tick(int signal_number)
{
  (void) signal_number;

  if (overdue)
    give_up(CHAN_EXIT_TIME, "time limit exceeded, and the handler could not be stopped\n");

  overdue = 1;
}

static void
start_timer(lua_Integer time)
{
  struct itimerval timer = {
    .it_value = { .tv_sec = time / SECOND, .tv_usec = time % SECOND },
    .it_interval = { .tv_usec = GRACE_TIME },
  };

  setitimer(ITIMER_PROF, &timer, NULL);
  overdue = 0;
}

static void
instruction_hook(lua_State *L, lua_Debug *frame)
{
  int period = (overdue && in_script) ? 1 : HOOK_PERIOD;

  if (lua_gethookcount(L) != period)
    lua_sethook(L, instruction_hook, LUA_MASKCOUNT, period);

  if (period == HOOK_PERIOD)
    return;

  /* The rest of our own code is never cut short, so its tables stay consistent */
  lua_getinfo(L, "S", frame);
  if (is_runtime(frame) && strncmp(frame->source, STATELESS_CHUNK, strlen(STATELESS_CHUNK)))
    return;

  lua_Debug place;

  if (find_script_line(L, &place, 0))
    lua_pushfstring(L, "%s:%d: time limit exceeded", place.short_src, place.currentline);
  else
    lua_pushliteral(L, "time limit exceeded");

  lua_error(L);
}

/* Gives the code between handlers a new budget */
void
limits_refill(void)
{
  start_timer(time_limit + RUNTIME_TIME);
}

/* limits.set(microseconds, octets) */
static int
limits_set(lua_State *L)
{
  time_limit = luaL_checkinteger(L, 1);
  memory_limit = luaL_checkinteger(L, 2);
  return 0;
}

/* limits.follow(thread) names the coroutine that runs from now on; any other value stands for none */
static int
limits_follow(lua_State *L)
{
  running = lua_tothread(L, 1);

  /* Never nil, so that the entry stays and setting it takes no memory */
  if (running)
    lua_pushvalue(L, 1);
  else
    lua_pushboolean(L, false);

  lua_rawsetp(L, LUA_REGISTRYINDEX, (const void *) &running);
  return 0;
}

/* limits.enter(thread) */
static int
limits_enter(lua_State *L)
{
  limits_follow(L);
  start_timer(time_limit);
  in_script = true;
  memory_refused = false;
  refused_at.currentline = 0;
  return 0;
}

/* Returns whether the script has touched its memory limit since limits.enter(), and "FILE:LINE: " or "" */
static int
limits_leave(lua_State *L)
{
  in_script = false;
  limits_refill();
  limits_follow(L);
  lua_pushboolean(L, memory_refused);

  if (refused_at.currentline)
    lua_pushfstring(L, "%s:%d: ", refused_at.short_src, refused_at.currentline);
  else
    lua_pushliteral(L, "");

  return 2;
}

/* Returns the octets in use, and the limit */
static int
limits_memory(lua_State *L)
{
  lua_pushinteger(L, (lua_Integer) memory_used);
  lua_pushinteger(L, (lua_Integer) memory_limit);
  return 2;
}

static int
limits_out_of_memory(lua_State *L)
{
  (void) L;
  give_up(CHAN_EXIT_MEMORY, "memory limit exceeded, and the script still holds the memory\n");
}

int
limits_open(lua_State *L)
{
  static const luaL_Reg functions[] = {
    { "set", limits_set },
    { "enter", limits_enter },
    { "follow", limits_follow },
    { "leave", limits_leave },
    { "memory", limits_memory },
    { "out_of_memory", limits_out_of_memory },
    { NULL, NULL },
  };

  luaL_newlib(L, functions);
  return 1;
}

lua_State *
limits_new_state(void)
{
  struct sigaction action = { .sa_handler = timer_tick, .sa_flags = SA_RESTART };
  sigaction(SIGPROF, &action, NULL);

  lua_State *L = lua_newstate(allocate, NULL);
  if (!L)
    return NULL;

  /* Coroutines inherit the hook */
  lua_sethook(L, instruction_hook, LUA_MASKCOUNT, HOOK_PERIOD);
  lua_gc(L, LUA_GCINC, gc_pause, 0, 0);
  main_state = L;
  return L;
}
