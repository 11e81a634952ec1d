/*
 *	BIRD -- Things by name
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#ifndef _BIRD_BGP_STATE_NAMES_H_
#define _BIRD_BGP_STATE_NAMES_H_

#include "nest/bird.h"

struct bgp_named {
  char *name;
  void *value;				/* Never NULL; the caller's to free */
};

/* Sorted by name. All zeroes is an empty one, and an empty one holds no memory. Any change moves the items. */
struct bgp_names {
  struct bgp_named *items;
  size_t count, room;
};

/* NULL if there is no such name */
void *bgp_names_get(const struct bgp_names *, const char *name);

/* Returns the value that @name had, or NULL. The name is copied; a NULL @value removes it. */
void *bgp_names_put(struct bgp_names *, const char *name, void *value);

/* Removes all names, and leaves their values alone. */
void bgp_names_clear(struct bgp_names *);

#endif
