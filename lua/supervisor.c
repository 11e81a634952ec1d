/*
 *	BIRD -- Lua policies: supervising the runner
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * The daemon never waits for a runner. Messages to it are queued and written
 * from an event, so that no sender sees the runner fail under its hands. One
 * that ends, falls silent, stops reading or breaks the channel's rules is
 * killed and started again: at once the first time, then with back-off.
 */

#include "lua/actions.h"
#include "lua/call.h"
#include "lua/events.h"
#include "lua/facts.h"
#include "lua/log.h"
#include "lua/process.h"
#include "lua/send.h"
#include "lua/states.h"
#include "lua/store.h"
#include "lua/supervisor.h"
#include "proto/host/loop.h"
#include "lib/io-loop.h"

#define TX_BUFFER_SIZE		(64 << 10)
#define MAX_UNSENT		(64 << 20)	/* Above a full event queue of the largest size */

/*
 * The work of one turn of the main loop. A log line is a write that blocks on a
 * slow terminal. The pause is a timer, since io_loop() serves no socket while
 * an event keeps scheduling itself.
 */
#define LINES_PER_TURN		16
#define STEPS_PER_TURN		256
#define INPUT_PAUSE		(1 MS)

#define FIRST_RESTART_DELAY	(1 S)
#define LAST_RESTART_DELAY	(60 S)
#define STEADY_TIME		(60 S)		/* A runner that lasts this long ends the back-off */

/* The runner enforces the time limit itself. This is for one that does not run at all. */
#define WATCHDOG_TICK		(2 S)
#define SILENCE_BASE		(10 S)
#define SILENCE_FACTOR		10		/* Times the limit, which is CPU time on a machine that may be busy */

/* Ends the runner, and all that waits for it. Returns how the process ended. */
static const char *
end_runner(struct script_proto *p)
{
  const char *ending = p->runner.pid ? script_reap(p->runner.pid) : NULL;

  if (p->runner.sk)
    sk_close(p->runner.sk);

  script_states_stop(p);
  chan_free(&p->runner.output);
  p->runner = (struct script_runner) {};

  ev_postpone(p->start_event);
  ev_postpone(p->flush_event);
  tm_stop(p->restart_timer);
  tm_stop(p->watchdog_timer);
  tm_stop(p->input_timer);
  script_actions_prune(p, true);
  return ending;
}

void
script_runner_stop(struct script_proto *p, const char *why)
{
  end_runner(p);
  script_calls_fail(p, why);
}

static void
note_error(struct script_proto *p, struct cursor text)
{
  p->stats.errors++;
  p->last_error_time = current_time();
  script_first_line(text, p->last_error);
}

/* @why is NULL if the process has ended by itself */
static void
runner_failed(struct script_proto *p, const char *why)
{
  if (p->runner.pid && (current_time() - p->runner.started >= STEADY_TIME))
    p->restart_delay = 0;

  const char *ending = end_runner(p);
  why = why ?: ending ?: "it ended";

  note_error(p, script_text(why));
  script_calls_fail(p, p->last_error);

  log(L_ERR "%s: Runner failed: %s; restarting %s", p->p.name, p->last_error,
      p->restart_delay ? tmp_sprintf("in %u s", (uint) (p->restart_delay TO_S)) : "now");

  if (p->restart_delay)
    tm_start(p->restart_timer, p->restart_delay);
  else
    ev_schedule(p->start_event);

  p->restart_delay = CLAMP(2 * p->restart_delay, FIRST_RESTART_DELAY, LAST_RESTART_DELAY);
  p->stats.restarts++;
  proto_notify_state(&p->p, PS_START);
}


/*
 *	Messages from the runner
 */

static bool
rx_ready(struct script_proto *p, struct chan_table message UNUSED)
{
  if (p->p.proto_state != PS_START)
    return false;

  log(L_INFO "%s: Loaded %s", p->p.name, script_config(p)->file.path);
  proto_notify_state(&p->p, PS_UP);
  return true;
}

/* Returns the message's text, which is logged before the next message is taken */
static struct cursor
queue_log(struct script_proto *p, const char *class, struct chan_table message)
{
  p->runner.unlogged_class = class;
  return p->runner.unlogged = script_get_text(message, "text");
}

static bool
rx_failed(struct script_proto *p, struct chan_table message)
{
  p->runner.failure = queue_log(p, L_ERR, message);
  return true;
}

static void
load_failed(struct script_proto *p)
{
  char line[SCRIPT_LINE_SIZE];

  script_first_line(p->runner.failure, line);

  /* The cause may be a module that is missing or wrong, and mended by the next try */
  script_modules_forget(&p->modules);
  runner_failed(p, line);
}

static bool
rx_log(struct script_proto *p, struct chan_table message)
{
  static const struct { const char *name, *class; } levels[] = {
    { "debug", L_DEBUG }, { "warn", L_WARN }, { "error", L_ERR },
  };
  const char *class = L_INFO;

  for (size_t i = 0; i < ARRAY_SIZE(levels); i++)
    if (!bstrcmp(chan_get_string(message, "level"), levels[i].name))
      class = levels[i].class;

  queue_log(p, class, message);
  return true;
}

static bool
rx_error(struct script_proto *p, struct chan_table message)
{
  note_error(p, queue_log(p, L_ERR, message));
  return true;
}

static bool
rx_status(struct script_proto *p, struct chan_table message)
{
  struct script_runner *r = &p->runner;
  u64 taken = chan_get_number(message, "events", -1);

  if ((taken < r->events_taken) || (taken > r->events_sent))
    return false;

  r->events_taken = taken;
  r->timers = chan_get_number(message, "timers", 0);
  r->waiting = chan_get_number(message, "waiting", 0);
  r->memory = chan_get_number(message, "memory", 0);
  script_first_line(script_get_text(message, "handlers"), r->handlers);
  script_first_line(script_get_text(message, "commands"), r->commands);

  script_catch_up(p);
  return true;
}

static bool
rx_module(struct script_proto *p, struct chan_table message)
{
  size_t mark;
  struct chan_buffer *b = script_begin(p, "answer", &mark);

  script_put_module(b, &p->modules, &script_config(p)->file, chan_get_string(message, "name"));
  chan_end(b, mark);
  return true;
}

static const struct {
  const char *type;
  script_handler *handler;
} handlers[] = {
  { "status",		rx_status },
  { "ready",		rx_ready },
  { "failed",		rx_failed },
  { "log",		rx_log },
  { "error",		rx_error },
  { "module",		rx_module },
  { "reply",		script_rx_reply },
  { "sessions",		script_rx_sessions },
  { "facts",		script_rx_facts },
  { "capabilities",	script_rx_capabilities },
  { "routes",		script_rx_routes },
  { "states",		script_rx_states },
  { "watch",		script_rx_watch },
  { "store",		script_rx_store },
  { "advertise",	script_rx_advertise },
  { "withdraw",		script_rx_withdraw },
  { "revert",		script_rx_revert },
  { "reconnect",	script_rx_reconnect },
  { "refresh",		script_rx_refresh },
};

static bool
dispatch(struct script_proto *p, struct chan_table message)
{
  const char *type = chan_get_string(message, "type") ?: "";

  for (size_t i = 0; i < ARRAY_SIZE(handlers); i++)
    if (!strcmp(type, handlers[i].type))
    {
      TRACE(D_PACKETS, "Got %s", type);
      return handlers[i].handler(p, message);
    }

  return false;
}

/* Returns false, having ended the runner, if it leaves too much unread */
static bool
keeps_up(struct script_proto *p)
{
  if (!p->runner.output.failed && (chan_length(&p->runner.output) <= MAX_UNSENT))
    return true;

  runner_failed(p, "it does not read its messages");
  return false;
}

/* Logs a line or takes a message. Returns false if there is neither. May end the runner. */
static bool
take_step(struct script_proto *p)
{
  struct script_runner *r = &p->runner;

  if (r->unlogged.left)
  {
    script_log_line(p, r->unlogged_class, &r->unlogged);
    return true;
  }

  if (r->failure.pos)
  {
    load_failed(p);
    return true;
  }

  struct chan_table message;
  size_t size;
  enum chan_result result = chan_parse(r->unread.pos, r->unread.left, CHAN_MAX_FROM_RUNNER, &message, &size);

  if (result == CHAN_INCOMPLETE)
    return false;

  if ((result == CHAN_OK) && dispatch(p, message))
    cursor_skip(&r->unread, size);
  else
    runner_failed(p, "it sent an invalid message");

  return true;
}

static int runner_rx(sock *sk, uint length);

/* One read can hold thousands of messages. While some are left the socket is not read, so the runner waits. */
static void
take_input(struct script_proto *p)
{
  struct script_runner *r = &p->runner;
  p->lines_this_turn = 0;

  for (uint steps = 0; (steps < STEPS_PER_TURN) && (p->lines_this_turn < LINES_PER_TURN); steps++)
  {
    bool taken = false;

    TMP_SAVED
      taken = take_step(p);

    /* The socket goes with the runner */
    if (!r->pid || !keeps_up(p))
      return;

    if (!taken)
    {
      memmove(r->sk->rbuf, r->unread.pos, r->unread.left);
      r->sk->rpos = r->sk->rbuf + r->unread.left;

      if (!r->sk->rx_hook)
	host_resume_rx(NULL, r->sk, runner_rx);

      return;
    }

    r->silent_ticks = 0;
  }

  host_pause_rx(NULL, r->sk);

  /* The pause counts from now, however long the log took */
  times_update();
  tm_start(p->input_timer, INPUT_PAUSE);
}

static void
input_timeout(timer *t)
{
  take_input(t->data);
}

static int
runner_rx(sock *sk, uint length)
{
  struct script_proto *p = sk->data;

  p->runner.unread = cursor_over(sk->rbuf, length);
  take_input(p);
  return 0;
}

static void
runner_err(sock *sk, int error UNUSED)
{
  /* Its last messages may say why it ended. The error comes again once they are taken. */
  if (sk->rx_hook)
    runner_failed(sk->data, NULL);
}


/*
 *	Messages to the runner
 */

static void
flush_output(void *data)
{
  struct script_proto *p = data;
  struct script_runner *r = &p->runner;

  while (r->sk && chan_length(&r->output) && keeps_up(p) && !sk_tx_pending(r->sk))
  {
    uint length = MIN_(chan_length(&r->output), (size_t) TX_BUFFER_SIZE);

    memcpy(r->sk->tbuf, chan_data(&r->output), length);
    chan_consume(&r->output, length);
    sk_send(r->sk, length);
  }
}

static void
runner_tx(sock *sk)
{
  flush_output(sk->data);
}

static void
put_options(struct chan_buffer *b, const struct script_word *options)
{
  size_t mark = chan_begin_table(b, "options");

  for (const struct script_word *w = options; w; w = w->next)
  {
    const struct script_word *latest = options;
    while (strcmp(latest->text, w->text))
      latest = latest->next;

    if (latest == w)
      chan_put_string(b, w->text, w->value);
  }

  chan_end(b, mark);
}

static void
send_script(struct script_proto *p)
{
  const struct script_config *cf = script_config(p);
  size_t mark;
  struct chan_buffer *b = script_begin(p, "load", &mark);

  chan_put_number(b, "version", CHAN_VERSION);
  chan_put_string(b, "name", p->p.name);
  chan_put_number(b, "time_limit", cf->time_limit);
  chan_put_number(b, "memory_limit", (s64) cf->memory_limit << 20);
  chan_put_flag(b, "dry_run", cf->dry_run);
  put_options(b, cf->options);
  script_put_store(b, p);

  size_t file = chan_begin_table(b, "file");
  script_put_file(b, &cf->file);
  chan_end(b, file);
  chan_end(b, mark);
}

static void
start_runner(void *data)
{
  struct script_proto *p = data;
  int fd;

  const char *error = script_spawn(&p->runner.pid, &fd);
  if (error)
  {
    runner_failed(p, error);
    return;
  }

  TRACE(D_EVENTS, "Started runner %d", (int) p->runner.pid);

  sock *sk = p->runner.sk = sk_new(p->p.pool);
  sk->type = SK_UNIX;
  sk->fd = fd;
  sk->data = p;
  sk->rbsize = CHAN_MAX_FROM_RUNNER;
  sk->tbsize = TX_BUFFER_SIZE;
  sk->rx_hook = runner_rx;
  sk->tx_hook = runner_tx;
  sk->err_hook = runner_err;
  sk_reallocate(sk);
  host_add_socket(sk);

  p->runner.started = current_time();
  p->stats.loads++;
  tm_start(p->watchdog_timer, WATCHDOG_TICK);

  send_script(p);
  script_send_state(p);
}

static void
restart_timeout(timer *t)
{
  start_runner(t->data);
}

/* Counts ticks, not time: a main loop that was held up has not read the runner's answers yet */
static void
watchdog_timeout(timer *t)
{
  struct script_proto *p = t->data;
  btime patience = SILENCE_BASE + SILENCE_FACTOR * script_config(p)->time_limit;

  if (p->runner.silent_ticks++ * WATCHDOG_TICK >= patience)
  {
    runner_failed(p, "it does not answer");
    return;
  }

  size_t mark;
  struct chan_buffer *b = script_begin(p, "ping", &mark);
  chan_end(b, mark);

  script_actions_prune(p, false);
  tm_start(t, WATCHDOG_TICK);
}

void
script_supervisor_init(struct script_proto *p)
{
  p->start_event = ev_new_init(p->p.pool, start_runner, p);
  p->flush_event = ev_new_init(p->p.pool, flush_output, p);
  p->restart_timer = tm_new_init(p->p.pool, restart_timeout, p, 0, 0);
  p->watchdog_timer = tm_new_init(p->p.pool, watchdog_timeout, p, 0, 0);
  p->input_timer = tm_new_init(p->p.pool, input_timeout, p, 0, 0);
}
