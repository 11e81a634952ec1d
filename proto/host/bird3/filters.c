/*
 *	BIRD -- BIRD 3: what an edit of a filter can affect
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include "proto/host/bird3/analysis.h"
#include "proto/host/filters.h"

#include "filter/f-inst.h"

#define FIRST_VALIDATIONS 4

/* The filter's checks of ROA and ASPA tables, reached or not, as a line of their own */
static const struct f_line *
validations(const struct filter *f)
{
  struct filter_iterator it;
  BUFFER_(const struct f_line_item *) found;

  BUFFER_INIT(found, &root_pool, FIRST_VALIDATIONS);
  FILTER_ITERATE_INIT(&it, f->root, &root_pool);

  FILTER_ITERATE(&it, item)
    if ((item->fi_code == FI_ROA_CHECK) || (item->fi_code == FI_ASPA_CHECK_EXPLICIT))
      BUFFER_PUSH(found) = item;
  FILTER_ITERATE_END;

  struct f_line *line = host_line_new(found.used);

  for (uint i = 0; i < found.used; i++)
    line->items[i] = *found.data[i];

  FILTER_ITERATE_CLEANUP(&it);
  mb_free(found.data);
  return line;
}

const char *
host_filters_compare(const struct filter *old, const struct filter *new, uint net_type, struct host_ranges *ranges)
{
  struct host_analysis a;
  uint count = 0;

  host_find_edited_sets(&a, old, new, net_type);
  if (a.doubt)
    return a.doubt;

  /* The channel stays subscribed to the tables of the old filter */
  if (!f_same(validations(new), validations(old)))
    return HOST_OTHER_CHANGE;

  for (uint i = 0; i < a.set_count; i++)
    count += a.sets[i]->ranges.count;

  if ((count > HOST_EDIT_RANGES_MAX) || !host_edits_allow(count))
    return HOST_TOO_MANY;

  *ranges = a.sets[0]->ranges;
  if (a.set_count == 1)
    return NULL;

  ranges->list = tmp_alloc(count * sizeof *ranges->list);
  ranges->count = 0;

  for (uint i = 0; i < a.set_count; i++)
  {
    bmemcpy(ranges->list + ranges->count, a.sets[i]->ranges.list, a.sets[i]->ranges.count * sizeof *ranges->list);
    ranges->count += a.sets[i]->ranges.count;
  }

  host_ranges_sort(ranges);
  return NULL;
}

bool
host_filter_only_rejects(const struct filter *old, const struct filter *new, uint net_type)
{
  struct host_analysis a;

  host_find_edited_sets(&a, old, new, net_type);

  for (uint i = 0; i < a.set_count; i++)
    if (((a.sets[i]->difference & HOST_SET_GAINS) && !host_rejects_if(&a, old, new, a.sets[i], true)) ||
	((a.sets[i]->difference & HOST_SET_LOSES) && !host_rejects_if(&a, old, new, a.sets[i], false)))
      return false;

  return !a.doubt;
}

bool
host_filter_validates(const struct filter *f)
{
  return host_filter_has_code(f) && validations(f)->len;
}
