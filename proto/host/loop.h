/*
 *	BIRD -- Host: loops, locks and pools
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * The headers of this folder say what the binding needs from the BIRD that it is
 * built into, wherever BIRD's major versions differ. A subfolder implements them.
 *
 * The main loop reads the configuration and serves birdc. Each protocol has a
 * loop of its own, whose lock guards all that the protocol owns. The main loop may
 * take that lock; no other may.
 */

#ifndef _BIRD_HOST_LOOP_H_
#define _BIRD_HOST_LOOP_H_

#include "nest/bird.h"
#include "lib/event.h"
#include "lib/socket.h"
#include "lib/timer.h"
#include "nest/protocol.h"

/* Whether the caller is the main loop, with or without a protocol's lock */
bool host_in_main_loop(void);

/* Whether the caller may touch the protocol: it is its loop, or has its lock */
bool host_holds(const struct proto *);

/* Whether the caller is the protocol's own loop. Only there does a packet that is scheduled wait to be written. */
bool host_in_own_loop(const struct proto *);

#define ASSERT_MAIN_LOOP()	ASSERT_DIE(host_in_main_loop())
#define ASSERT_HOLDS(P)		ASSERT_DIE(host_holds(P))

/* For the main loop. The first form also publishes what the block has changed. Do not jump out of either. */
#define HOST_LOCKED(P)		for (struct proto *locked_ = host_lock(P); locked_; locked_ = host_unlock(locked_, true))
#define HOST_LOCKED_TO_READ(P)	for (struct proto *locked_ = host_lock(P); locked_; locked_ = host_unlock(locked_, false))

struct proto *host_lock(struct proto *);
struct proto *host_unlock(struct proto *, bool publish);

/* These may be called from any loop. Work leaves the sockets and timers their turn. */
void host_schedule(struct proto *, event *);
void host_schedule_work(struct proto *, event *);
void host_schedule_main(event *);

/* The caller holds the protocol. */
void host_timer_start(struct proto *, timer *, btime after);
void host_timer_set(struct proto *, timer *, btime when);

/* Stop and start reading a socket. NULL stands for the main loop. */
void host_pause_rx(struct proto *, sock *);
void host_resume_rx(struct proto *, sock *, int (*rx_hook)(sock *, uint));

/* Has the main loop poll a socket that is open already. */
void host_add_socket(sock *);

/* Whether a long task should stop now and schedule its rest */
bool host_turn_is_over(void);

/* The running task stops at its next look at the clock, and goes on once the packets that it has scheduled are written. */
void host_interrupt_task(void);

/* Has all loops take short turns for a moment, so that the main loop soon gets their locks. Call it before locking. */
void host_shorten_turns(void);
bool host_turns_are_short(void);

/* A pool under the same lock as its parent */
pool *host_pool_new(pool *parent, const char *name);

/* The pool that outlives the protocol's restarts, though not a restart by "configure" */
pool *host_lasting_pool(struct proto *);

/* The rest is for the main loop. */
struct config *host_config(void);

/* The protocol after this one, or for NULL the first */
struct proto *host_next_protocol(const struct proto *);

/* As "show protocols" would print it to the current client; @buffer has TM_DATETIME_BUFFER_SIZE octets. */
void host_format_time(char *buffer, btime);

#endif
