/*
 *	BIRD -- BIRD 3: the states of protocols and interfaces
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/* Protocols publish their states in a table with a journal, which BMP reads too. */

#include "nest/bird.h"
#include "nest/iface.h"
#include "proto/host/loop.h"
#include "proto/host/states.h"

#define UPDATES_PER_TURN 256

struct watch {
  resource r;
  struct lfjour_recipient reader;
  event event;
  host_state_hook *hook;
  void *data;
};

static struct host_state
published_state(ea_list *attrs)
{
  static const char *const names[] = {
    [PS_DOWN_XX] = "down", [PS_START] = "start", [PS_UP] = "up", [PS_STOP] = "stop", [PS_FLUSH] = "flush",
  };
  const struct protocol *type = ea_get_ptr(attrs, &ea_protocol_type, NULL);

  return (struct host_state) {
    .name = (const char *) ea_get_adata(attrs, &ea_name)->data,
    .type = type->name,
    .state = names[ea_get_int(attrs, &ea_state, PS_DOWN_XX)],
  };
}

void
host_walk_protocols(host_state_hook *hook, void *data)
{
  PST_LOCKED(table)
    for (struct proto *P = host_next_protocol(NULL); P; P = host_next_protocol(P))
      if (table->proto_states[P->id])
      {
	struct host_state state = published_state(table->proto_states[P->id]);
	hook(data, &state);
      }
}

/* Most updates are about something else than the state. A protocol that is renamed goes and comes. */
static void
take_update(struct watch *w, const struct proto_pending_update *update)
{
  struct host_state old = update->old ? published_state(update->old) : (struct host_state) {};
  struct host_state new = update->new ? published_state(update->new) : (struct host_state) {};

  if (old.name && bstrcmp(old.name, new.name))
  {
    old.state = NULL;
    w->hook(w->data, &old);
  }

  if (bstrcmp(old.state, new.state))
    w->hook(w->data, &new);
}

static void
take_updates(void *data)
{
  struct watch *w = data;

  for (uint i = 0; i < UPDATES_PER_TURN; i++)
  {
    struct lfjour_item *item = lfjour_get(&w->reader);
    if (!item)
      return;

    take_update(w, SKIP_BACK(struct proto_pending_update, li, item));
    lfjour_release(&w->reader, item);
  }

  host_schedule_main(&w->event);
}

static void
watch_free(resource *r)
{
  SKIP_BACK_DECLARE(struct watch, w, r, r);

  proto_states_unsubscribe(&w->reader);
  ev_postpone(&w->event);
}

static struct resclass watch_class = {
  .name = "Protocol watch",
  .size = sizeof(struct watch),
  .free = watch_free,
};

resource *
host_watch_protocols(pool *pool, host_state_hook *hook, void *data)
{
  struct watch *w = ralloc(pool, &watch_class);

  w->hook = hook;
  w->data = data;
  w->event = (event) { .hook = take_updates, .data = w };
  w->reader = (struct lfjour_recipient) { .event = &w->event, .target = &global_event_list };
  proto_states_subscribe(&w->reader);

  /* A reader starts with the past that others have yet to read */
  for (struct lfjour_item *item; (item = lfjour_get(&w->reader)); )
    lfjour_release(&w->reader, item);

  return &w->r;
}

struct host_state
host_interface_state(const struct iface *i)
{
  bool up = (i->flags & IF_UP) && (i->flags & IF_LINK_UP);

  return (struct host_state) {
    .name = i->name,
    .type = (i->flags & IF_LOOPBACK) ? "Loopback" : (i->flags & IF_MULTIACCESS) ? "MultiAccess" : "PtP",
    .state = (i->flags & IF_SHUTDOWN) ? NULL : up ? "up" : "down",
  };
}

void
host_walk_interfaces(host_state_hook *hook, void *data)
{
  IFACE_WALK(i)
  {
    struct host_state state = host_interface_state(i);

    if (state.state)
      hook(data, &state);
  }
}

void
host_watch_interfaces(struct proto *P, void (*hook)(struct proto *, uint, struct iface *))
{
  ASSERT_DIE(P->loop == &main_birdloop);
  P->iface_sub.if_notify = hook;
}
