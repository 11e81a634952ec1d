/*
 *	BIRD -- Lua policies: messages to the runner
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include "lua/send.h"

struct chan_buffer *
script_begin(struct script_proto *p, const char *type, size_t *mark)
{
  struct chan_buffer *b = &p->runner.output;

  TRACE(D_PACKETS, "Sending %s", type);
  ev_schedule(p->flush_event);

  *mark = chan_begin_message(b);
  chan_put_string(b, "type", type);
  return b;
}

void
script_miss_events(struct script_proto *p, uint count)
{
  p->runner.events_missed += count;
  p->stats.dropped += count;
}

struct chan_buffer *
script_begin_event(struct script_proto *p, const char *type, size_t *mark)
{
  struct script_runner *r = &p->runner;

  if (r->overflowed || (r->events_sent - r->events_taken >= script_config(p)->queue_limit))
  {
    r->overflowed = true;
    script_miss_events(p, 1);
    return NULL;
  }

  r->events_sent++;
  p->stats.events++;
  return script_begin(p, type, mark);
}
