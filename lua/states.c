/*
 *	BIRD -- Lua policies: what a script may know of protocols and interfaces
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * Their events begin when the script adds a handler for them, so they take no
 * room in the queue of one that has none.
 */

#include "lua/send.h"
#include "lua/states.h"
#include "proto/host/states.h"

#define PROTOCOL	"protocol"
#define INTERFACE	"interface"

static void
put_state(void *buffer, const struct host_state *state)
{
  size_t mark = chan_begin_table(buffer, "");

  chan_put_string(buffer, "name", state->name);
  chan_put_string(buffer, "type", state->type);
  chan_put_string(buffer, "state", state->state);
  chan_end(buffer, mark);
}

static void
send_all(struct script_proto *p, const char *type, const char *kind)
{
  size_t mark;
  struct chan_buffer *b = script_begin(p, type, &mark);

  chan_put_string(b, "kind", kind);

  if (!strcmp(kind, PROTOCOL))
    host_walk_protocols(put_state, b);
  else
    host_walk_interfaces(put_state, b);

  chan_end(b, mark);
}

static void
send_change(struct script_proto *p, const char *kind, const struct host_state *state)
{
  size_t mark;
  struct chan_buffer *b = script_begin_event(p, "change", &mark);
  if (!b)
    return;

  TRACE(D_EVENTS, "Event %s of %s", kind, state->name);
  chan_put_string(b, "kind", kind);
  put_state(b, state);
  chan_end(b, mark);
}

static void
protocol_changed(void *data, const struct host_state *state)
{
  send_change(data, PROTOCOL, state);
}

static void
interface_changed(struct proto *P, uint change UNUSED, struct iface *i)
{
  struct host_state state = host_interface_state(i);
  send_change((struct script_proto *) P, INTERFACE, &state);
}

/* Anew each time, or changes that are older than the list would follow it */
static void
watch_protocols(struct script_proto *p)
{
  rfree(p->runner.protocol_watch);
  p->runner.protocol_watch = host_watch_protocols(p->p.pool, protocol_changed, p);
  send_all(p, "states", PROTOCOL);
}

static void
watch_interfaces(struct script_proto *p)
{
  p->runner.watches_interfaces = true;
  host_watch_interfaces(&p->p, interface_changed);
  send_all(p, "states", INTERFACE);
}

void
script_states_resend(struct script_proto *p)
{
  if (p->runner.protocol_watch)
    watch_protocols(p);

  if (p->runner.watches_interfaces)
    watch_interfaces(p);
}

void
script_states_stop(struct script_proto *p)
{
  rfree(p->runner.protocol_watch);
  host_watch_interfaces(&p->p, NULL);
}

static bool
is_about_protocols(struct chan_table message)
{
  return !bstrcmp(chan_get_string(message, "kind"), PROTOCOL);
}

bool
script_rx_states(struct script_proto *p, struct chan_table message)
{
  send_all(p, "answer", is_about_protocols(message) ? PROTOCOL : INTERFACE);
  return true;
}

bool
script_rx_watch(struct script_proto *p, struct chan_table message)
{
  if (is_about_protocols(message))
    watch_protocols(p);
  else
    watch_interfaces(p);

  return true;
}
