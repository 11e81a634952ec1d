/*
 *	BIRD -- BIRD 3: the edited prefix sets of one reconfiguration
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include "proto/host/bird3/edits.h"
#include "proto/host/bird3/hooks.h"

#include "filter/data.h"
#include "lib/event.h"
#include "lib/hash.h"

#define ALL_RANGES_MAX 500000

#define EDIT_KEY(e)			e->old, e->new, e->ranges.ipv4
#define EDIT_NEXT(e)			e->next
#define EDIT_EQ(o1,n1,v1,o2,n2,v2)	(o1 == o2) && (n1 == n2) && (v1 == v2)
#define EDIT_FN(o,n,v)			ptr_hash((void *) (n ?: o))
#define EDIT_ORDER			10

static struct {
  pool *pool;				/* NULL while nothing is known */
  HASH(struct host_edit) known;
  uint ranges;
} edits;

void
filter_dyn_new_comparison(void)
{
  if (edits.pool)
    rp_free(edits.pool);

  memset(&edits, 0, sizeof edits);
}

static void
forget(void *data UNUSED)
{
  filter_dyn_new_comparison();
}

static void
begin(void)
{
  static event end = { .hook = forget };

  edits.pool = rp_new(&root_pool, the_bird_domain.the_bird, "Edited prefix sets");
  HASH_INIT(edits.known, edits.pool, EDIT_ORDER);
  ev_schedule(&end);
}

const struct host_edit *
host_edit_of(const struct f_trie *old, const struct f_trie *new, bool ipv4)
{
  struct host_edit *edit = edits.pool ? HASH_FIND(edits.known, EDIT, old, new, ipv4) : NULL;

  if (edit || (old && new && trie_same(old, new)))
    return edit;

  if (!edits.pool)
    begin();

  struct host_ranges ranges = { .ipv4 = ipv4 };
  uint difference = host_ranges_compare(&ranges, old, new, HOST_EDIT_RANGES_MAX);
  size_t size = (difference & HOST_SET_OVERFLOWS) ? 0 : ranges.count * sizeof *ranges.list;

  host_ranges_sort(&ranges);

  edit = mb_alloc(edits.pool, sizeof *edit + size);
  bmemcpy(edit + 1, ranges.list, size);
  *edit = (struct host_edit) {
    .old = old,
    .new = new,
    .difference = difference,
    .ranges = { .list = (void *) (edit + 1), .count = size / sizeof *ranges.list, .ipv4 = ipv4 },
  };

  HASH_INSERT(edits.known, EDIT, edit);
  return edit;
}

bool
host_edits_allow(uint ranges)
{
  if (edits.ranges + ranges > ALL_RANGES_MAX)
    return false;

  edits.ranges += ranges;
  return true;
}
