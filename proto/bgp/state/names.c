/*
 *	BIRD -- Things by name
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include <stdlib.h>

#include "lib/string.h"
#include "proto/bgp/state/names.h"

#define FIRST_ROOM 8

/* Where @name is, or would be */
static size_t
place_of(const struct bgp_names *names, const char *name)
{
  size_t low = 0, high = names->count;

  while (low < high)
  {
    size_t middle = low + (high - low) / 2;

    if (strcmp(names->items[middle].name, name) < 0)
      low = middle + 1;
    else
      high = middle;
  }

  return low;
}

static bool
is_at(const struct bgp_names *names, size_t i, const char *name)
{
  return (i < names->count) && !strcmp(names->items[i].name, name);
}

void *
bgp_names_get(const struct bgp_names *names, const char *name)
{
  size_t i = place_of(names, name);

  return is_at(names, i, name) ? names->items[i].value : NULL;
}

static void
insert_at(struct bgp_names *names, size_t i, const char *name, void *value)
{
  if (names->count == names->room)
  {
    names->room = names->room ? 2 * names->room : FIRST_ROOM;
    names->items = xrealloc(names->items, names->room * sizeof *names->items);
  }

  memmove(&names->items[i + 1], &names->items[i], (names->count++ - i) * sizeof *names->items);
  names->items[i] = (struct bgp_named) { xstrdup(name), value };
}

void
bgp_names_clear(struct bgp_names *names)
{
  for (size_t i = 0; i < names->count; i++)
    xfree(names->items[i].name);

  xfree(names->items);
  *names = (struct bgp_names) {};
}

static void
remove_at(struct bgp_names *names, size_t i)
{
  xfree(names->items[i].name);
  memmove(&names->items[i], &names->items[i + 1], (--names->count - i) * sizeof *names->items);

  if (!names->count)
    bgp_names_clear(names);
}

void *
bgp_names_put(struct bgp_names *names, const char *name, void *value)
{
  size_t i = place_of(names, name);
  void *old = is_at(names, i, name) ? names->items[i].value : NULL;

  if (old && value)
    names->items[i].value = value;
  else if (old)
    remove_at(names, i);
  else if (value)
    insert_at(names, i, name, value);

  return old;
}
