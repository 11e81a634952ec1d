/*
 *	BIRD -- What scripts keep over reloads and restarts
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include <stdlib.h>

#include "lib/resource.h"
#include "lib/string.h"
#include "proto/bgp/state/store.h"
#include "proto/bgp/state/unsaved.h"

static struct bgp_names stores;

const struct bgp_names *
bgp_stores(void)
{
  return &stores;
}

const struct bgp_store *
bgp_store_of(const char *script)
{
  static const struct bgp_store empty;

  return bgp_names_get(&stores, script) ?: &empty;
}

static size_t
cost_of(const char *key, const char *value)
{
  return value ? bgp_store_cost(strlen(key), strlen(value)) : 0;
}

const char *
bgp_store_set(const char *script, const char *key, const char *value)
{
  const struct bgp_store *before = bgp_store_of(script);
  const char *old = bgp_names_get(&before->entries, key);
  size_t size = before->size - cost_of(key, old) + cost_of(key, value);

  if (strlen(key) > BGP_STORE_MAX_KEY)
    return tmp_sprintf("a key is limited to %u octets", BGP_STORE_MAX_KEY);

  if (size > BGP_STORE_MAX_SIZE)
    return tmp_sprintf("the store is limited to %u MiB", BGP_STORE_MAX_SIZE >> 20);

  if ((old && value) ? !strcmp(old, value) : (old == value))
    return NULL;

  struct bgp_store *store = bgp_names_get(&stores, script);

  if (!store)
  {
    store = xmalloc(sizeof *store);
    *store = (struct bgp_store) {};
    bgp_names_put(&stores, script, store);
  }

  xfree(bgp_names_put(&store->entries, key, value ? xstrdup(value) : NULL));
  store->size = size;

  if (!store->entries.count)
    xfree(bgp_names_put(&stores, script, NULL));

  bgp_note_unsaved();
  return NULL;
}

void
bgp_store_drop(const char *script)
{
  struct bgp_store *store = bgp_names_put(&stores, script, NULL);

  if (!store)
    return;

  for (size_t i = 0; i < store->entries.count; i++)
    xfree(store->entries.items[i].value);

  bgp_names_clear(&store->entries);
  xfree(store);
  bgp_note_unsaved();
}
