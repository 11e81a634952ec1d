/*
 *	BIRD -- Sets of capability instances
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#ifndef _BIRD_DYNCAP_SET_H_
#define _BIRD_DYNCAP_SET_H_

#include "proto/dyncap/capability.h"

/* Supplied by the embedding program. Never fails; a size of 0 frees. */
void *dc_realloc(void *, size_t size);

/*
 * Sorted by code and family. All zeroes is an empty set. Any change moves the items.
 * They lie one after the other, and each takes only the room that its value needs.
 */
struct dc_set {
  struct dc_instance *items;
  uint32_t count;
  uint32_t size, room;			/* In octets */
  uint32_t edits;			/* Rises with each change */
};

static inline uint32_t
dc_instance_size(uint8_t length)
{
  const uint32_t unit = _Alignof(struct dc_instance);
  return (offsetof(struct dc_instance, value.data) + length + unit - 1) / unit * unit;
}

#define DC_WALK_SET(set, it) \
  for (const struct dc_instance *it = dc_set_next(set, NULL); it; it = dc_set_next(set, it))

static inline const struct dc_instance *
dc_set_next(const struct dc_set *set, const struct dc_instance *it)
{
  const char *start = (const char *) set->items;
  size_t next = it ? (size_t) ((const char *) it - start) + dc_instance_size(it->value.length) : 0;

  return (next < set->size) ? (const struct dc_instance *) (start + next) : NULL;
}

/* The instance with exactly this key, or NULL */
const struct dc_value *dc_set_get(const struct dc_set *, struct dc_key);

/* The first instance that @scope covers, or NULL. DC_WHOLE covers every family. */
const struct dc_value *dc_set_any(const struct dc_set *, struct dc_key scope);

static inline bool
dc_set_has(const struct dc_set *set, uint16_t code, uint32_t family)
{ return dc_set_any(set, DC_KEY(code, family)); }

/* Adds or replaces. An instance for a family takes the place of one for no family. NULL is an empty value. */
void dc_set_put(struct dc_set *, struct dc_key, const struct dc_value *);

static inline void
dc_set_put_number(struct dc_set *set, uint16_t code, uint32_t family, uint32_t number)
{ dc_set_put(set, DC_KEY(code, family), &(struct dc_value) { .number = number }); }

void dc_set_remove(struct dc_set *, struct dc_key scope);

void dc_set_clear_flags(struct dc_set *);

/* Makes @to equal to @from within @scope. */
void dc_set_replace(struct dc_set *to, const struct dc_set *from, struct dc_key scope);

bool dc_set_equal(const struct dc_set *, const struct dc_set *, struct dc_key scope);

/* The same for all capabilities that we know */
bool dc_set_same(const struct dc_set *, const struct dc_set *);

void dc_set_copy(struct dc_set *to, const struct dc_set *from);
void dc_set_free(struct dc_set *);

/* A peer may make us remember this many instances for families that we do not know. */
#define DC_MAX_UNKNOWN 256

size_t dc_set_count_unknown(const struct dc_set *);

#endif
