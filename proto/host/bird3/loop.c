/*
 *	BIRD -- BIRD 3: loops, locks and pools
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * A loop that exports a table keeps its lock and its thread for up to 300 ms at
 * a time, and a command would wait that long for each of them. So for a moment
 * after a command, all loops take short turns.
 */

#include "conf/conf.h"
#include "nest/cli.h"
#include "proto/host/loop.h"

#define SHORT_PERIOD	(20 MS)
#define SHORT_TURN	(1 MS)

extern TLIST_LIST(proto) global_proto_list;

bool
host_in_main_loop(void)
{
  return birdloop_inside(&main_birdloop);
}

bool
host_holds(const struct proto *P)
{
  return birdloop_inside(P->loop);
}

bool
host_in_own_loop(const struct proto *P)
{
  return this_birdloop == P->loop;
}

struct proto *
host_lock(struct proto *P)
{
  PROTO_ENTER_FROM_MAIN(P);
  return P;
}

struct proto *
host_unlock(struct proto *P, bool publish)
{
  if (publish)
    proto_announce_state(P, P->ea_state);

  PROTO_LEAVE_FROM_MAIN(P->loop);
  return NULL;
}

void
host_schedule(struct proto *P, event *e)
{
  ev_send(proto_event_list(P), e);
}

void
host_schedule_work(struct proto *P, event *e)
{
  ev_send(proto_work_list(P), e);
}

void
host_schedule_main(event *e)
{
  ev_send(&global_event_list, e);
}

void
host_timer_start(struct proto *P, timer *t, btime after)
{
  tm_start_in(t, after, P->loop);
}

void
host_timer_set(struct proto *P, timer *t, btime when)
{
  tm_set_in(t, when, P->loop);
}

void
host_pause_rx(struct proto *P, sock *sk)
{
  sk_pause_rx(P ? P->loop : &main_birdloop, sk);
}

void
host_resume_rx(struct proto *P, sock *sk, int (*rx_hook)(sock *, uint))
{
  sk_resume_rx(P ? P->loop : &main_birdloop, sk, rx_hook);
}

void
host_add_socket(sock *sk)
{
  birdloop_add_socket(&main_birdloop, sk);
}

bool
host_turn_is_over(void)
{
  return !task_still_in_limit();
}

void
host_interrupt_task(void)
{
  task_interrupted = true;
}

static void
restore_turns(timer *t UNUSED)
{
  atomic_store_explicit(&task_short_limit_ns, 0, memory_order_relaxed);
}

void
host_shorten_turns(void)
{
  static timer end = { .hook = restore_turns };

  ASSERT_MAIN_LOOP();
  atomic_store_explicit(&task_short_limit_ns, SHORT_TURN TO_NS, memory_order_relaxed);
  tm_start(&end, SHORT_PERIOD);
}

bool
host_turns_are_short(void)
{
  return atomic_load_explicit(&task_short_limit_ns, memory_order_relaxed);
}

pool *
host_pool_new(pool *parent, const char *name)
{
  return rp_newf(parent, parent->domain, "%s", name);
}

pool *
host_lasting_pool(struct proto *P)
{
  return P->persistent_pool;
}

struct config *
host_config(void)
{
  ASSERT_MAIN_LOOP();
  return OBSREF_GET(config);
}

struct proto *
host_next_protocol(const struct proto *P)
{
  ASSERT_MAIN_LOOP();
  return P ? P->n.next : global_proto_list.first;
}

void
host_format_time(char *buffer, btime time)
{
  rcu_read_lock();
  tm_format_time(buffer, this_cli->tf ?: &atomic_load_explicit(&global_runtime, memory_order_acquire)->tf_proto, time);
  rcu_read_unlock();
}
