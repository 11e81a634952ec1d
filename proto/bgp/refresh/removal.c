/*
 *	BIRD -- BGP refresh engine: removing routes that a new filter rejects
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * It is the end of a refresh in which the peer sent nothing. The mark protects
 * a route that comes meanwhile, which a later filter may accept again.
 */

#include "proto/bgp/refresh/private.h"

static void
removed(struct bgp_refresh_channel *r, struct bgp_mark *mark)
{
  BGP_REFRESH_TRACE(r, "Removed %u routes that the new filter rejects", mark->removed);
  bgp_mark_clear(r, mark);
  mb_free(mark);
}

void
bgp_refresh_remove(struct bgp_channel *c, const struct host_ranges *ranges)
{
  struct bgp_refresh_channel *r = c->refresh;

  ASSERT_DIE(r || (c->c.channel_state != CS_UP));
  if (!r)
    return;

  struct bgp_mark *mark = mb_allocz(r->pool, sizeof *mark);

  mark->swept = removed;
  bgp_mark_set_ranges(r, mark, ranges);
  bgp_mark_sweep(r, mark);
}
