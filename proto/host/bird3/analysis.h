/*
 *	BIRD -- BIRD 3: running two filters side by side
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#ifndef _BIRD_HOST_BIRD3_ANALYSIS_H_
#define _BIRD_HOST_BIRD3_ANALYSIS_H_

#include "proto/host/bird3/edits.h"

#include "filter/filter.h"

#define HOST_EDITED_SETS_MAX	256

#define HOST_OTHER_CHANGE	"more than prefix sets has changed"
#define HOST_TOO_MANY		"too many prefixes have changed"

struct host_analysis {
  const char *doubt;			/* Ends the analysis */
  uint steps, depth;
  uint net_type;
  const struct host_edit *sets[HOST_EDITED_SETS_MAX];
  uint set_count;
  const struct host_edit *assumed;	/* NULL in the first run, which finds the sets */
  bool assumed_match, may_accept;
  struct f_line *one_old, *one_new;	/* Room for a single instruction each */
};

static inline bool
host_filter_has_code(const struct filter *f)
{ return (f != FILTER_ACCEPT) && (f != FILTER_REJECT) && (f != FILTER_UNDEF); }

/* With room for @length instructions, in tmp_linpool */
struct f_line *host_line_new(uint length);

/* The first run. It leaves either a doubt or at least one set. */
void host_find_edited_sets(struct host_analysis *, const struct filter *old, const struct filter *new, uint net_type);

/* A later run: whether @new rejects each net in the ranges of @set that its new version matches, or that it does not */
bool host_rejects_if(struct host_analysis *, const struct filter *old, const struct filter *new, const struct host_edit *set, bool matches);

#endif
