/*
 *	BIRD -- Lua policies: the "lua call" command
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * The reply stays open until the script's command returns or the runner ends.
 * A call belongs to its birdc connection, since either side may go first.
 */

#include "lua/call.h"
#include "lua/send.h"
#include "proto/bgp/cli/suspend.h"

#define REPLY_TEXT	1030
#define REPLY_FAILED	8012

struct script_call {
  node n;				/* In the protocol's list until it has an answer */
  cli *cli;
  s64 id;
  bool ok, is_json;
  struct cursor answer;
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

  while (script_next_line(&text, line) && (call->ok || text.left))
    cli_printf(c, call->ok ? -REPLY_TEXT : -REPLY_FAILED, "%s", line);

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

  return true;
}

static void
finish_call(struct script_call *call, bool ok, struct cursor text)
{
  rem_node(&call->n);
  call->ok = ok;
  call->answer = cursor_over(memcpy(mb_alloc(call->cli->pool, text.left), text.pos, text.left), text.left);
  bgp_cli_wake(call->cli);
}

void
script_calls_fail(struct script_proto *p, const char *why)
{
  struct script_call *call, *later;

  WALK_LIST_DELSAFE(call, later, p->calls)
    finish_call(call, false, script_text(tmp_sprintf("%s: The command did not finish: %s", p->p.name, why)));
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
      finish_call(call, chan_get_flag(message, "ok"), script_get_text(message, "text"));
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
