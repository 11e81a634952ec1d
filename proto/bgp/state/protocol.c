/*
 *	BIRD -- Dynamic capabilities: the state of a protocol and of its name
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * When "configure" restarts a protocol, BIRD frees it and creates its successor
 * in one go. In between, its record waits among the orphans. One that nobody
 * has claimed by the next turn of the main loop is freed.
 */

#include <stdlib.h>

#include "proto/bgp/state/protocol.h"
#include "proto/bgp/state/unsaved.h"
#include "proto/host/loop.h"
#include "proto/host/tables.h"

#define LOG_BURST	200		/* Lines */
#define LOG_RATE	5		/* Lines a second */

static list STATIC_LIST_INIT(orphans);

void *
dc_realloc(void *old, size_t size)
{
  if (size)
    return xrealloc(old, size);

  xfree(old);
  return NULL;
}

void
bgp_drop_override(struct bgp_override *o)
{
  rem_node(&o->n);
  xfree(o->before);
  xfree(o);
}

void
bgp_drop_overrides(list *overrides)
{
  struct bgp_override *o, *next;

  WALK_LIST_DELSAFE(o, next, *overrides)
    bgp_drop_override(o);
}

void
bgp_record_unsaved(struct bgp_record *record)
{
  /* In this order, so that whoever sees the number also sees the flag */
  record->saved.outdated = true;
  record->saved.change = bgp_note_unsaved();
  record->saved.blocked = record->dc.blocked;
}

void
bgp_record_reset(struct bgp_record *record)
{
  if (EMPTY_LIST(record->overrides) && !record->dc.blocked)
    return;

  bgp_drop_overrides(&record->overrides);
  record->dc.blocked = NULL;
  bgp_record_unsaved(record);
}

static void
free_record(struct bgp_record *record)
{
  struct bgp_instance_cause *entry, *next;

  if (!EMPTY_LIST(record->overrides) && (config_status() != CONF_SHUTDOWN))
    log(L_INFO "%s: Dropping the overrides: the protocol is gone", record->name);

  WALK_LIST_DELSAFE(entry, next, record->causes)
    xfree(entry);

  bgp_record_reset(record);
  bgp_history_free(&record->history);
  dc_free(&record->dc);
  dc_set_free(&record->configured);
  xfree(record->saved.text);
  xfree(record->saved.restored_block);
  tm_stop(&record->recheck);
  ev_postpone(&record->deliver);
  rem_node(&record->n);
  xfree(record);
}

static void
serve_listeners(struct bgp_record *record)
{
  struct bgp_event *events = NULL;
  uint count = 0;

  host_shorten_turns();

  if (record->p)
    HOST_LOCKED_TO_READ(&record->p->p)
      count = bgp_history_take(&record->history, &events);
  else
    count = bgp_history_take(&record->history, &events);

  for (uint i = 0; i < count; i++)
    bgp_tell_listeners(record->name, &events[i]);

  bgp_tell_listeners(record->name, &(struct bgp_event) { .kind = BGP_EVENT_CHANGED, .time = current_time() });
  xfree(events);
}

static void
deliver(void *data)
{
  struct bgp_record *record = data;

  /* The session may be busy, and the main loop must not wait for it without need */
  if (bgp_has_listeners())
    serve_listeners(record);
  else
    record->history.delivered = record->history.written;

  if (!record->p)
    free_record(record);
}

static void
recheck(timer *t)
{
  deliver(t->data);
}

void
bgp_dyn_notify(struct bgp_proto *p)
{
  if (!p->dyn)
    return;

  struct bgp_record *record = p->dyn->record;

  if (record->dc.blocked != record->saved.blocked)
    bgp_record_unsaved(record);

  host_schedule_main(&record->deliver);
}

static void
dyn_free(resource *r)
{
  SKIP_BACK_DECLARE(struct bgp_dyn, d, r, r);

  ASSERT_MAIN_LOOP();
  ASSERT_DIE(!d->conn);

  tm_stop(&d->reaper);
  host_former_tables_free(&d->former_tables);
  d->record->p = d->record->dc.data = NULL;
  add_tail(&orphans, &d->record->n);
  host_schedule_main(&d->record->deliver);
}

static void
dyn_dump(struct dump_request *dreq, resource *r)
{
  RDUMP("(%s)\n", SKIP_BACK(struct bgp_dyn, r, r)->record->name);
}

/* The record is outside any pool, so "show memory" learns of it here */
static struct resmem
dyn_memsize(resource *r)
{
  const struct bgp_record *record = SKIP_BACK(struct bgp_dyn, r, r)->record;
  const struct dc_session *s = &record->dc;
  size_t sets = record->configured.room + s->wanted.room + s->advertised.room + s->received.room + s->tx.room + s->rx.room;

  return (struct resmem) {
    .effective = sizeof(struct bgp_dyn) + sizeof *record + sets + s->queue.octets +
      s->queue.messages * sizeof(struct dc_message) +
      (record->history.written - bgp_history_oldest(&record->history)) * (sizeof(struct bgp_event) + sizeof(struct bgp_event *)),
  };
}

static struct resclass dyn_class = {
  .name = "BGP capabilities",
  .size = sizeof(struct bgp_dyn),
  .free = dyn_free,
  .dump = dyn_dump,
  .memsize = dyn_memsize,
};

static void
attach(struct bgp_proto *p, struct bgp_record *record)
{
  p->dyn = ralloc(host_lasting_pool(&p->p), &dyn_class);
  p->dyn->record = record;
  p->dyn->log_limit = (struct tbf) { .burst = LOG_BURST, .rate = LOG_RATE };
  init_list(&p->dyn->former_tables);
  record->p = record->dc.data = p;
}

void
bgp_dyn_inherit(struct bgp_proto *p)
{
  struct bgp_record *record;

  ASSERT_MAIN_LOOP();
  ASSERT_DIE(!p->dyn);

  WALK_LIST(record, orphans)
    if (!strcmp(record->name, p->p.name))
    {
      rem_node(&record->n);
      return attach(p, record);
    }
}

struct bgp_dyn *
bgp_dyn_get(struct bgp_proto *p)
{
  if (p->dyn)
    return p->dyn;

  struct bgp_record *record = xmalloc(sizeof *record);

  *record = (struct bgp_record) { .deliver = { .hook = deliver, .data = record }, .recheck = { .hook = recheck, .data = record } };
  bsnprintf(record->name, sizeof record->name, "%s", p->p.name);
  init_list(&record->overrides);
  init_list(&record->causes);

  attach(p, record);
  return p->dyn;
}

void
bgp_dyn_renamed(struct bgp_proto *p)
{
  ASSERT_MAIN_LOOP();

  bgp_note_unsaved();

  if (p->dyn)
    bsnprintf(p->dyn->record->name, sizeof p->dyn->record->name, "%s", p->p.name);
}
