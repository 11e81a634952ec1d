/*
 *	BIRD -- Lua policies: a script's store
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include "lua/send.h"
#include "lua/store.h"
#include "proto/bgp/state/store.h"

void
script_put_store(struct chan_buffer *b, const struct script_proto *p)
{
  const struct bgp_names *entries = &bgp_store_of(p->p.name)->entries;
  size_t mark = chan_begin_table(b, "store");

  for (size_t i = 0; i < entries->count; i++)
    if (*entries->items[i].name)
      chan_put_string(b, entries->items[i].name, entries->items[i].value);

  chan_end(b, mark);
}

/* A message without a text deletes the key */
bool
script_rx_store(struct script_proto *p, struct chan_table message)
{
  const char *key = chan_get_string(message, "key");

  if (!key || !*key || script_config(p)->dry_run)
    return false;

  size_t mark;
  struct chan_buffer *b = script_begin(p, "answer", &mark);

  chan_put_string(b, "refused", bgp_store_set(p->p.name, key, chan_get_string(message, "text")));
  chan_end(b, mark);
  return true;
}
