/*
 *	BIRD -- Dynamic capabilities: a session's events, and who listens to them
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include <stdlib.h>

#include "proto/bgp/state/history.h"
#include "proto/host/loop.h"

static list STATIC_LIST_INIT(listeners);
static _Atomic bool any_listener;

struct bgp_cause
bgp_cause(enum bgp_origin origin, const char *script)
{
  struct bgp_cause cause = { .origin = origin };

  bsnprintf(cause.script, sizeof cause.script, "%s", script ?: "");
  return cause;
}

const char *
bgp_origin_name(enum bgp_origin origin)
{
  static const char * const names[] = { "config", "birdc", "script", "peer" };
  return names[origin];
}

const char *
bgp_event_action(const struct bgp_event *e)
{
  switch (e->kind)
  {
  case BGP_EVENT_REVISION:	return dc_action_name(e->action);
  case BGP_EVENT_REFRESH:	return "refresh";
  case BGP_EVENT_FALLBACK:	return (e->cause.origin == BGP_ORIGIN_CONFIG) ? "configure" : "reconnect";
  default:			return NULL;
  }
}

void
bgp_listener_add(struct bgp_listener *l)
{
  ASSERT_MAIN_LOOP();
  add_tail(&listeners, &l->n);
  any_listener = true;
}

void
bgp_listener_remove(struct bgp_listener *l)
{
  ASSERT_MAIN_LOOP();
  rem_node(&l->n);
  any_listener = !EMPTY_LIST(listeners);
}

bool
bgp_has_listeners(void)
{
  return any_listener;
}

void
bgp_tell_listeners(const char *name, const struct bgp_event *e)
{
  struct bgp_listener *l, *next;

  ASSERT_MAIN_LOOP();

  WALK_LIST_DELSAFE(l, next, listeners)
    l->hook(l, name, e);
}

struct bgp_event *
bgp_history_add(struct bgp_history *h, enum bgp_event_kind kind, const char *reason)
{
  if (h->written < BGP_HISTORY_SIZE)
  {
    h->events = xrealloc(h->events, (h->written + 1) * sizeof(struct bgp_event *));
    h->events[h->written] = xmalloc(sizeof(struct bgp_event));
  }

  struct bgp_event *e = bgp_history_at(h, h->written++);

  *e = (struct bgp_event) { .kind = kind, .time = current_time() };
  if (reason)
    memcpy(e->reason, reason, strnlen(reason, BGP_REASON_SIZE - 1));

  return e;
}

uint
bgp_history_take(struct bgp_history *h, struct bgp_event **out)
{
  u64 first = MAX(h->delivered, bgp_history_oldest(h));
  uint count = 0;

  *out = xmalloc((h->written - first + 1) * sizeof **out);

  if (first > h->delivered)
    (*out)[count++] = (struct bgp_event) { .kind = BGP_EVENT_LOST, .lost = first - h->delivered, .time = current_time() };

  for (u64 i = first; i < h->written; i++)
    (*out)[count++] = *bgp_history_at(h, i);

  h->delivered = h->written;
  return count;
}

void
bgp_history_free(struct bgp_history *h)
{
  for (u64 i = bgp_history_oldest(h); i < h->written; i++)
    xfree(bgp_history_at(h, i));

  xfree(h->events);
}
