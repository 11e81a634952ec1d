/*
 *	BIRD -- The revise bgp command
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include <stdlib.h>

#include "proto/bgp/cli/grammar.h"
#include "proto/bgp/cli/request.h"
#include "proto/bgp/cli/suspend.h"
#include "proto/bgp/cli/writer.h"
#include "proto/bgp/state/lookup.h"
#include "proto/host/loop.h"

#define DEFAULT_WAIT		(5 S)
#define REPLY_REVISED		26
#define REPLY_NO_MATCH		8003
#define REPLY_REFUSED		8010
#define REPLY_PENDING		8011

static const struct { const char *words, *name; } results[] = {
  [BGP_RESULT_DONE] = { "done", "done" },
  [BGP_RESULT_NEXT_OPEN] = { "done, the next OPEN carries it", "next_open" },
  [BGP_RESULT_NOTHING] = { "nothing to do", "unchanged" },
  [BGP_RESULT_PENDING] = { "still pending", "pending" },
  [BGP_RESULT_REFUSED] = { "refused", "refused" },
  [BGP_RESULT_ABORTED] = { "failed", "failed" },
};

struct answer {
  const char *session;
  struct bgp_request request;
  struct bgp_result result;
};

/* Lives in the client's parser pool, which stays until its next command */
struct waiting_command {
  cli *cli;
  struct bgp_revise_command command;
  struct bgp_listener listener;
  timer deadline;
  struct answer *answers;
  struct answer **by_name;
  uint count, pending;
};

static int
reply_code(const struct waiting_command *w)
{
  if (!w->count)
    return REPLY_NO_MATCH;

  for (uint i = 0; i < w->count; i++)
    if ((w->answers[i].result.code == BGP_RESULT_REFUSED) || (w->answers[i].result.code == BGP_RESULT_ABORTED))
      return REPLY_REFUSED;

  return (w->pending && w->command.has_wait) ? REPLY_PENDING : REPLY_REVISED;
}

static void
print_json(const struct waiting_command *w)
{
  cli *current = this_cli;

  this_cli = w->cli;
  json_begin("sessions");

  for (uint i = 0; i < w->count; i++)
  {
    json_object(i ? "," : "");
    json_string("\"name\":", w->answers[i].session);
    json_string(",\"result\":", results[w->answers[i].result.code].name);
    json_string(",\"reason\":", w->answers[i].result.why);
    json_put("}");
  }

  json_end();
  this_cli = current;
}

static void
print_answers(cli *c)
{
  const struct waiting_command *w = c->rover;
  int code = reply_code(w);

  if (w->command.json)
    print_json(w);

  if (w->command.json || !w->count)
    return cli_printf(c, code, w->command.json ? "" : "No protocols match");

  for (uint i = 0; i < w->count; i++)
  {
    const struct answer *a = &w->answers[i];
    cli_printf(c, (i + 1 < w->count) ? -code : code, "%s: %s%s%s",
	       a->session, results[a->result.code].words, a->result.why ? ": " : "", a->result.why ?: "");
  }
}

static void
store(struct waiting_command *w, struct answer *a, struct bgp_result result)
{
  bool same = result.why && a->result.why && !strcmp(result.why, a->result.why);

  w->pending += (result.code == BGP_RESULT_PENDING) - (a->result.code == BGP_RESULT_PENDING);
  a->result.code = result.code;

  if (!same)
    a->result.why = result.why ? lp_strdup(w->cli->parser_pool, result.why) : NULL;
}

static void
stop_waiting(struct waiting_command *w)
{
  if (!w->listener.hook)
    return;

  bgp_listener_remove(&w->listener);
  w->listener.hook = NULL;
  tm_stop(&w->deadline);
}

static bool
client_closed(cli *c)
{
  stop_waiting(c->rover);
  return true;
}

static void
time_is_up(timer *t)
{
  struct waiting_command *w = t->data;

  stop_waiting(w);
  bgp_cli_wake(w->cli);
}

static int
compare_names(const void *a, const void *b)
{
  return strcmp((*(struct answer * const *) a)->session, (*(struct answer * const *) b)->session);
}

static struct answer *
find_answer(const struct waiting_command *w, const char *name)
{
  struct answer key, *pointer = &key;

  key.session = name;

  struct answer **found = bsearch(&pointer, w->by_name, w->count, sizeof(struct answer *), compare_names);

  return found ? *found : NULL;
}

static void
session_changed(struct bgp_listener *l, const char *name, const struct bgp_event *e)
{
  SKIP_BACK_DECLARE(struct waiting_command, w, listener, l);
  struct answer *a = (e->kind == BGP_EVENT_CHANGED) ? find_answer(w, name) : NULL;

  if (!a || (a->result.code != BGP_RESULT_PENDING))
    return;

  struct bgp_proto *p = bgp_find_session(name);

  if (!p)
    store(w, a, BGP_RESULT(REFUSED, "the protocol is gone"));
  else
    HOST_LOCKED(&p->p)
      store(w, a, bgp_revise_poll(p, &a->request));

  if (!w->pending)
    time_is_up(&w->deadline);
}

static void
start_waiting(struct waiting_command *w)
{
  w->by_name = lp_alloc(w->cli->parser_pool, w->count * sizeof(struct answer *));

  for (uint i = 0; i < w->count; i++)
    w->by_name[i] = &w->answers[i];

  qsort(w->by_name, w->count, sizeof(struct answer *), compare_names);

  w->listener.hook = session_changed;
  w->deadline = (timer) { .hook = time_is_up, .data = w };

  bgp_listener_add(&w->listener);
  tm_start(&w->deadline, w->command.has_wait ? w->command.wait S : DEFAULT_WAIT);
  bgp_cli_suspend(w->cli, print_answers, client_closed, w);
}

void
bgp_cmd_revise(const struct bgp_word *words)
{
  cli *c = this_cli;
  struct waiting_command *w = lp_allocz(c->parser_pool, sizeof *w);
  struct bgp_proto **sessions;

  if (cli_access_restricted())
    return;

  bgp_read_revise(words, &w->command);

  w->cli = c;
  w->count = bgp_select_sessions(w->command.sessions, &sessions);
  w->answers = lp_allocz(c->parser_pool, (w->count + 1) * sizeof *w->answers);

  host_shorten_turns();

  for (uint i = 0; i < w->count; i++)
    HOST_LOCKED(&sessions[i]->p)
    {
      w->answers[i].session = lp_strdup(c->parser_pool, sessions[i]->p.name);
      w->answers[i].request = w->command.request;
      store(w, &w->answers[i], bgp_revise(sessions[i], &w->answers[i].request));
    }

  c->rover = w;

  if (w->pending)
    start_waiting(w);
  else
    print_answers(c);
}
