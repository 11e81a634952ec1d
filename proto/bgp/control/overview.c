/*
 *	BIRD -- An overview of a BGP session
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include "proto/bgp/control/overview.h"
#include "proto/bgp/control/status.h"
#include "proto/bgp/state/connection.h"
#include "proto/bgp/state/describe.h"
#include "proto/bgp/state/pending.h"
#include "proto/host/loop.h"

static uint
count_options(const struct bgp_changes *changes)
{
  const char *names[BGP_CHANGES_MAX];

  return bgp_changes_empty(changes) ? 0 : bgp_changes_names(changes, names);
}

/* Also after its timeout, when the plan has it as stuck: the answer would still be obeyed */
static bool
awaits_answer(const struct bgp_proto *p, const struct dc_step *step)
{
  const struct dc_revision *r = dc_local_revision(bgp_sets(p), step->key);

  return r && ((r->state == DC_REVISION_SENT) || (r->state == DC_REVISION_OVERDUE));
}

static void
count_changes(struct bgp_proto *p, struct bgp_overview *o)
{
  struct dc_plan plan;

  dc_plan(bgp_sets(p), &plan);

  DC_WALK_PLAN(&plan, step)
    if (awaits_answer(p, step) || (!step->optional && (step->state <= DC_STEP_LATER)))
      o->pending++;
    else if (!step->optional && (p->cf->dyn.enabled || bgp_capabilities_may_wait(p)))
      o->waiting++;

  /* What is due may be the very capabilities that are counted already */
  o->pending = o->pending ?: count_options(&p->dyn->pending->due);
  o->waiting += count_options(&p->dyn->pending->waiting);
}

struct bgp_overview
bgp_overview(struct bgp_proto *p)
{
  struct bgp_status status;
  struct bgp_channel *c;

  ASSERT_HOLDS(&p->p);
  bgp_describe_status(p, &status);

  struct bgp_overview o = {
    .state = tmp_strdup(status.state),
    .last_error = status.error ? tmp_strdup(status.error) : NULL,
    .dialect = bgp_dialect_name(p),
    .established = bgp_is_established(p),
    .enhanced = bgp_has_enhanced(p),
    .blocked = bgp_why_blocked(p),
    .overrides = p->managed ? list_length(&p->dyn->record->overrides) : 0,
  };

  bgp_count_routes(&p->p, &o.imported, &o.exported);

  /* The session's thread may have read the clock after the main loop did */
  if (o.established)
    o.uptime = MAX(current_time() - p->last_established, (btime) 0);

  if (!bgp_dyn_conn(p))
    return o;

  count_changes(p, &o);

  BGP_WALK_CHANNELS(p, c)
    o.refreshes_due += bgp_refresh_is_due(c);

  return o;
}
