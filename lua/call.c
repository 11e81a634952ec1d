/*
 *	BIRD -- Lua policies: the "lua call" command
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * The reply stays open until the script's command returns or the runner ends.
 * If the command has changed the store, it also waits for the state file.
 * A call belongs to its birdc connection, since either side may go first.
 */

#include "lua/call.h"
#include "lua/send.h"
#include "proto/bgp/cli/suspend.h"
#include "proto/bgp/control/saved.h"
#include "proto/bgp/state/unsaved.h"

#define REPLY_TEXT	1030
#define REPLY_FAILED	8012

struct script_call {
  node n;				/* In the protocol's list until it has an answer */
  cli *cli;
  s64 id;
  bool ok, is_json;
  struct cursor answer;
  struct bgp_saved_waiter waiter;
  char not_saved[SCRIPT_LINE_SIZE];	/* Why the store is not on disk, or empty */
};

/* Prints the lines that can go as they are: a break would spoil a string, and cli_printf() has no room for a long one */
static void
print_json(cli *c, struct cursor *text)
{
  char code[sizeof "0000-"];
  size_t code_length = bsprintf(code, "%04d-", REPLY_TEXT), length;

  while ((length = script_plain_line(*text)) && (length <= CHAN_MAX_JSON_LINE))
  {
    byte *out = cli_alloc_out(c, (int) (code_length + length));

    memcpy(out, code, code_length);
    memcpy(out + code_length, text->pos, length);
    cursor_skip(text, length);
  }
}

static void
call_resume(cli *c)
{
  struct script_call *call = c->rover;
  struct cursor text = call->answer;
  char line[SCRIPT_LINE_SIZE];

  if (call->is_json)
    print_json(c, &text);

  /* The last line of a failure has the final code */
  while (script_next_line(&text, line) && (call->ok || *call->not_saved || text.left))
    cli_printf(c, call->ok ? -REPLY_TEXT : -REPLY_FAILED, "%s", line);

  if (*call->not_saved)
    cli_printf(c, REPLY_FAILED, "The store has changed, but is not saved in the state file: %s", call->not_saved);
  else
    cli_printf(c, call->ok ? 0 : REPLY_FAILED, "%s", line);

  c->cont = NULL;
  c->cleanup = NULL;
  mb_free((void *) call->answer.pos);
  mb_free(call);
}

static bool
call_closed(cli *c)
{
  struct script_call *call = c->rover;

  if (!call->answer.pos)
    rem_node(&call->n);

  bgp_saved_cancel(&call->waiter);
  return true;
}

static void
call_saved(struct bgp_saved_waiter *waiter, const char *error)
{
  SKIP_BACK_DECLARE(struct script_call, call, waiter, waiter);

  script_first_line(script_text(error ?: ""), call->not_saved);
  bgp_cli_wake(call->cli);
}

static void
finish_call(struct script_call *call, bool ok, struct cursor text, bool stored)
{
  rem_node(&call->n);
  call->ok = ok;
  call->answer = cursor_over(memcpy(mb_alloc(call->cli->pool, text.left), text.pos, text.left), text.left);
  call->waiter.hook = call_saved;

  /* A command that is repeated after a failure may change nothing, and still deserves a new attempt */
  if (stored && bgp_saved_error())
    bgp_note_unsaved();

  if (!stored || !bgp_saved_wait(&call->waiter))
    call_saved(&call->waiter, stored ? bgp_saved_error() : NULL);
}

void
script_calls_fail(struct script_proto *p, const char *why)
{
  struct script_call *call, *later;

  WALK_LIST_DELSAFE(call, later, p->calls)
    finish_call(call, false, script_text(tmp_sprintf("%s: The command did not finish: %s", p->p.name, why)), false);
}

bool
script_rx_reply(struct script_proto *p, struct chan_table message)
{
  s64 id = chan_get_number(message, "id", 0);
  struct script_call *call;

  /* If it is not there, its client has left */
  WALK_LIST(call, p->calls)
    if (call->id == id)
    {
      call->is_json = chan_get_flag(message, "json");
      finish_call(call, chan_get_flag(message, "ok"), script_get_text(message, "text"), chan_get_flag(message, "stored"));
      break;
    }

  return (id > 0) && (id <= p->last_call_id);
}

void
script_call_begin(struct script_proto *p, const char *name, const char *command, const struct script_word *arguments)
{
  if (!p || !p->runner.pid)
  {
    cli_msg(REPLY_FAILED, "%s: The script is not running", name);
    return;
  }

  struct script_call *call = mb_allocz(this_cli->pool, sizeof(*call));
  call->cli = this_cli;
  call->id = ++p->last_call_id;
  add_tail(&p->calls, &call->n);
  p->stats.calls++;

  size_t mark;
  struct chan_buffer *b = script_begin(p, "call", &mark);

  chan_put_number(b, "id", call->id);
  chan_put_string(b, "command", command);

  for (const struct script_word *w = arguments; w; w = w->next)
    chan_put_string(b, "", w->text);

  chan_end(b, mark);
  bgp_cli_suspend(this_cli, call_resume, call_closed, call);
}
