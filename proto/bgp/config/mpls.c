/*
 *	BIRD -- What a change of configuration does to the MPLS channel
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/* The channel that gives out local labels may come and go with the families that need it. */

#include "proto/bgp/config/configured.h"
#include "proto/bgp/config/mpls.h"
#include "proto/host/tables.h"

static const struct channel_config *
mpls_channel_of(const struct bgp_config *cf)
{
  const struct channel_config *cc;

  WALK_LIST(cc, cf->c.channels)
    if (cc->net_type == NET_MPLS)
      return cc;

  return NULL;
}

static bool
has_labelled_family(const struct bgp_config *cf)
{
  struct bgp_channel_config *cc;

  BGP_CF_WALK_CHANNELS(cf, cc)
    if (cc->desc->mpls)
      return true;

  return false;
}

/* Whether routes that stay would have to gain or lose a label. When adding, a filter's stay until they are flushed. */
static bool
changes_labels(const struct bgp_comparison *cmp, bool adding)
{
  for (uint i = 0; i < DC_FAMILY_COUNT; i++)
  {
    const struct bgp_channel_facts *c = &cmp->facts->channels[i];
    bool stays = bgp_config_channel(cmp->new, dc_families[i].family);

    if (c->cf && !c->down && ((stays && c->cf->desc->mpls) || ((stays || adding) && c->has_filter_labels)))
      return true;
  }

  return false;
}

struct bgp_channel_plan
bgp_plan_mpls(const struct bgp_comparison *cmp)
{
  const struct bgp_mpls_facts *mpls = &cmp->facts->mpls;
  const struct channel_config *cc = mpls_channel_of(cmp->new);
  bool labelled = has_labelled_family(cmp->new), revisable = cmp->facts->revisable;

  /* Its labels are still being flushed */
  if (mpls->stopped && (cc || labelled))
    return (struct bgp_channel_plan) { STEP_ADD, COST_RESTART };

  if (mpls->stopped || (!mpls->table && !cc))
    return (struct bgp_channel_plan) { STEP_NONE };

  if (!mpls->table)
    return (struct bgp_channel_plan) { STEP_ADD, (revisable && !changes_labels(cmp, true)) ? COST_LIVE : COST_RESTART };

  if (cc && !(mpls->fits && host_same_table(mpls->table, cc->table)))
    return (struct bgp_channel_plan) { STEP_RECONFIGURE, COST_RESTART };

  if (cc)
    return (struct bgp_channel_plan) { STEP_RECONFIGURE, mpls->relabels ? COST_REFRESH : COST_UNCHANGED };

  if (!revisable)
    return (struct bgp_channel_plan) { STEP_REMOVE, mpls->down ? COST_LIVE : COST_RESTART };

  /* Nor must a new family get labels from a channel that goes */
  if (mpls->labels_in_use && (labelled || changes_labels(cmp, false)))
    return (struct bgp_channel_plan) { STEP_REMOVE, COST_RESTART };

  return (struct bgp_channel_plan) { STEP_RETIRE, mpls->retired ? COST_UNCHANGED : COST_LIVE };
}
