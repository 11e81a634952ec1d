/*
 *	BIRD -- Sets of capability instances
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include "proto/dyncap/set.h"

#define ROOM_STEP 64		/* Octets. Each session has six sets, so none has much to spare. */

static bool
covers(struct dc_key scope, struct dc_key key)
{
  return (scope.code == key.code) && ((scope.family == DC_WHOLE) || (scope.family == key.family));
}

static uint64_t
rank(struct dc_key key)
{
  return ((uint64_t) key.code << 32) | key.family;
}

/* The first item that does not sort before @key, or NULL */
static const struct dc_instance *
position(const struct dc_set *set, struct dc_key key)
{
  DC_WALK_SET(set, it)
    if (rank(it->key) >= rank(key))
      return it;

  return NULL;
}

static const struct dc_instance *
in_scope(const struct dc_instance *it, struct dc_key scope)
{
  return (it && covers(scope, it->key)) ? it : NULL;
}

const struct dc_value *
dc_set_get(const struct dc_set *set, struct dc_key key)
{
  const struct dc_instance *it = position(set, key);
  return (it && dc_key_equal(it->key, key)) ? &it->value : NULL;
}

const struct dc_value *
dc_set_any(const struct dc_set *set, struct dc_key scope)
{
  const struct dc_instance *it = in_scope(position(set, scope), scope);
  return it ? &it->value : NULL;
}

static void
make_room(struct dc_set *set, uint32_t size)
{
  if (size <= set->room)
    return;

  set->room = (size + ROOM_STEP - 1) / ROOM_STEP * ROOM_STEP;
  set->items = dc_realloc(set->items, set->room);
}

static uint32_t
offset_of(const struct dc_set *set, const struct dc_instance *it)
{
  return it ? (uint32_t) ((const char *) it - (const char *) set->items) : set->size;
}

/* Drops all that @scope covers from its position @it on, and leaves a gap of @length octets for one item, or none. */
static struct dc_instance *
splice(struct dc_set *set, const struct dc_instance *it, struct dc_key scope, uint32_t length)
{
  uint32_t first = offset_of(set, it);

  for (; in_scope(it, scope); it = dc_set_next(set, it))
    set->count--;

  uint32_t end = offset_of(set, it), rest = set->size - end;
  if (!length && (end == first))
    return NULL;

  make_room(set, first + length + rest);

  char *start = (char *) set->items;

  memmove(start + first + length, start + end, rest);

  set->count += (length > 0);
  set->size = first + length + rest;
  set->edits++;
  return (struct dc_instance *) (start + first);
}

/* Most values have no data, and sets are built for each session at each "configure". */
static void
store(struct dc_value *to, const struct dc_value *from)
{
  memcpy(to, from, offsetof(struct dc_value, data));

  if (from->length)
    memcpy(to->data, from->data, from->length);
}

void
dc_set_put(struct dc_set *set, struct dc_key key, const struct dc_value *value)
{
  static const struct dc_value empty;

  /* @value may point into the set, which is about to move */
  struct dc_value copy;
  struct dc_key whole = DC_KEY(key.code, DC_WHOLE);
  const struct dc_instance *it = position(set, whole);

  store(&copy, value ? value : &empty);

  /* The whole and the families of a capability replace each other */
  struct dc_key scope = (it && dc_key_equal(it->key, whole)) ? whole : key;

  while (it && (rank(it->key) < rank(scope)))
    it = dc_set_next(set, it);

  struct dc_instance *item = splice(set, it, scope, dc_instance_size(copy.length));

  item->key = key;
  store(&item->value, &copy);
}

void
dc_set_remove(struct dc_set *set, struct dc_key scope)
{
  splice(set, position(set, scope), scope, 0);
}

void
dc_set_clear_flags(struct dc_set *set)
{
  DC_WALK_SET(set, it)
    ((struct dc_instance *) it)->value.flags = 0;

  set->edits++;
}

void
dc_set_replace(struct dc_set *to, const struct dc_set *from, struct dc_key scope)
{
  dc_set_remove(to, scope);

  DC_WALK_SET(from, it)
    if (covers(scope, it->key))
      dc_set_put(to, it->key, &it->value);
}

bool
dc_set_equal(const struct dc_set *a, const struct dc_set *b, struct dc_key scope)
{
  for (const struct dc_instance *x = position(a, scope), *y = position(b, scope); ; x = dc_set_next(a, x), y = dc_set_next(b, y))
  {
    if (!in_scope(x, scope) || !in_scope(y, scope))
      return in_scope(x, scope) == in_scope(y, scope);

    if (!dc_key_equal(x->key, y->key) || !dc_value_equal(&x->value, &y->value))
      return false;
  }
}

bool
dc_set_same(const struct dc_set *a, const struct dc_set *b)
{
  DC_WALK_CAPABILITIES(row)
    if (!dc_set_equal(a, b, DC_KEY(row->code, DC_WHOLE)))
      return false;

  return true;
}

void
dc_set_copy(struct dc_set *to, const struct dc_set *from)
{
  make_room(to, from->size);
  to->count = from->count;
  to->size = from->size;
  to->edits++;

  if (from->size)
    memmove(to->items, from->items, from->size);
}

void
dc_set_free(struct dc_set *set)
{
  dc_realloc(set->items, 0);
  *set = (struct dc_set) {};
}

size_t
dc_set_count_unknown(const struct dc_set *set)
{
  size_t count = 0;

  DC_WALK_SET(set, it)
    count += (it->key.family != DC_WHOLE) && !dc_family_name(it->key.family);

  return count;
}
