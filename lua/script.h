/*
 *	BIRD -- Lua policies: the state of a running script
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * Each "protocol lua" supervises one runner process, and trusts nothing that it
 * sends. All of this runs in the main loop. Returned texts are static or live
 * in tmp_linpool.
 */

#ifndef _BIRD_LUA_SCRIPT_H_
#define _BIRD_LUA_SCRIPT_H_

#include <sys/types.h>
#include "nest/bird.h"
#include "lib/hash.h"
#include "lib/socket.h"
#include "lua/config.h"
#include "lua/text.h"
#include "proto/bgp/state/events.h"

/* What lasts as long as one runner process */
struct script_runner {
  pid_t pid;				/* 0 if there is none */
  sock *sk;
  struct chan_buffer output;
  btime started;
  uint silent_ticks;
  u64 events_sent, events_taken;
  u64 events_missed;			/* Since the script was last given the current state */
  bool overflowed;			/* Its queue was full, and takes nothing until it is empty */
  resource *protocol_watch;		/* Once the script has a handler for such events */
  bool watches_interfaces;

  /* Input that waits for the main loop's next turn. The texts lie in the socket's buffer. */
  struct cursor unread;			/* Messages */
  struct cursor unlogged;		/* The rest of the last message's text, */
  const char *unlogged_class;
  struct cursor failure;		/* and all of it, if it says why the script did not load */

  /* As it last reported */
  char handlers[SCRIPT_LINE_SIZE], commands[SCRIPT_LINE_SIZE];
  s64 timers, waiting, memory;
};

struct script_proto {
  struct proto p;
  struct script_runner runner;
  struct script_modules modules;
  struct bgp_listener listener;
  HASH(struct script_target) targets;	/* Sessions with recent or waiting actions */
  list calls;				/* Waiting "lua call" commands */
  s64 last_call_id;

  event *start_event, *flush_event;
  timer *restart_timer, *watchdog_timer, *input_timer;
  btime restart_delay;
  struct tbf log_limit;
  uint lines_this_turn;

  struct {
    u64 loads, restarts, errors, events, dropped, actions, refused, limited, calls;
  } stats;
  char last_error[SCRIPT_LINE_SIZE];
  btime last_error_time;
};

static inline const struct script_config *script_config(const struct script_proto *p)
{ return (const struct script_config *) p->p.cf; }

/* Takes one message from the runner. Returns false if it breaks the channel's rules. */
typedef bool script_handler(struct script_proto *, struct chan_table message);

#endif
