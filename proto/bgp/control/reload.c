/*
 *	BIRD -- What a changed filter reloads on a BGP channel
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include "proto/bgp/config/configured.h"
#include "proto/bgp/control/reload.h"
#include "proto/bgp/refresh/orf.h"
#include "proto/bgp/refresh/refresh.h"
#include "proto/bgp/state/connection.h"
#include "proto/bgp/state/lookup.h"
#include "proto/bgp/state/pending.h"
#include "proto/host/channel.h"

static struct rr_scope
scope_of(const struct host_ranges *ranges)
{
  uint count;
  const struct rr_bits *prefixes = host_ranges_cover(ranges, &count);

  return bgp_refresh_prefix_scope(prefixes, count, !ranges->ipv4);
}

/* Why the peer cannot be asked for just these ranges, or NULL */
static const char *
why_ask_for_all(struct bgp_channel *c, const struct bgp_config *new, const struct host_ranges *ranges)
{
  const struct bgp_proto *p = bgp_channel_proto(c);

  if (!bgp_has_refresh_options(p) || (p->cf->dyn.refresh_options && !new->dyn.refresh_options))
    return "there is neither an import table nor a refresh with options";

  struct rr_scope scope = scope_of(ranges);

  if (!scope.terms[0].bits.length)
    return "a refresh cannot select prefixes by their length alone";

  if (scope.count > BGP_REFRESH_PREFIXES_MAX)
    return "too many prefixes have changed for a refresh with options";

  return bgp_refresh_check(c, &scope);
}

/* Whether "orf send" has told the peer to send nothing in the ranges, and will go on telling it what to send */
static bool
orf_leaves_out(struct bgp_channel *c, const struct bgp_channel_config *new, const struct host_ranges *ranges)
{
  return c->cf->orf.set && new->orf.set && bgp_orf_status(bgp_channel_proto(c), c->afi, DC_LOCAL).in_force &&
    !(host_ranges_overlap(ranges, c->cf->orf.set->trie) & HOST_SOME_INSIDE);
}

bool
bgp_import_table_is_filled(struct bgp_channel *c)
{
  const struct bgp_proto *p = bgp_channel_proto(c);

  if (!host_has_import_table(&c->c) || !p->managed || bgp_changes_empty(&p->dyn->pending->waiting))
    return host_has_import_table(&c->c);

  BGP_WALK_OPTIONS(option)
    if (option->of_channel && (option->offset == offsetof(struct bgp_channel_config, import_table)))
      return !bgp_changes_has(&p->dyn->pending->waiting, option);

  bug("The option 'import table' has no row");
}

void
bgp_reload_survey(struct bgp_channel *c, const struct bgp_config *cf, struct host_reload *reloads)
{
  const struct bgp_channel_config *new = bgp_config_channel(cf, c->afi);
  struct host_reload *import = &reloads[HOST_IMPORT];

  reloads[HOST_EXPORT] = host_reload_survey(&c->c, HOST_EXPORT, new->c.out_filter);
  *import = host_reload_survey(&c->c, HOST_IMPORT, new->c.in_filter);

  if ((import->method != RELOAD_TABLE) || bgp_import_table_is_filled(c))
    return;

  /* A route that is to be kept as filtered has to pass the filter. An import table that waits is filled anew anyway. */
  if ((!new->c.in_keep || host_has_import_table(&c->c)) && host_reload_only_rejects(&c->c, new->c.in_filter))
  {
    import->method = RELOAD_REMOVAL;
    return;
  }

  bool left_out = orf_leaves_out(c, new, &import->ranges);

  if (left_out && bgp_orf_is_heeded(c))
  {
    import->method = RELOAD_ORF;
    return;
  }

  const char *why = why_ask_for_all(c, cf, &import->ranges);

  if (why)
    *import = host_reload_all(left_out ? "the peer may have sent routes that 'orf send' leaves out" : why);
  else
    import->method = RELOAD_REFRESH;
}

void
bgp_reload_prepare(struct bgp_channel *c, const struct bgp_channel_config *new, const struct host_reload *reloads)
{
  host_reload_prepare(&c->c, HOST_IMPORT, new->c.in_filter, &reloads[HOST_IMPORT]);
  host_reload_prepare(&c->c, HOST_EXPORT, new->c.out_filter, &reloads[HOST_EXPORT]);
}

/* Neither call does anything if the channel has gone down since the survey, and then nothing is needed. */
void
bgp_reload_start(struct bgp_channel *c, const struct host_reload *reloads)
{
  const struct host_reload *import = &reloads[HOST_IMPORT];

  if (import->method == RELOAD_REMOVAL)
    bgp_refresh_remove(c, &import->ranges);

  if (import->method == RELOAD_REFRESH)
  {
    struct bgp_cause cause = bgp_cause(BGP_ORIGIN_CONFIG, NULL);
    struct rr_scope scope = scope_of(&import->ranges);

    bgp_refresh_request(c, &scope, &cause, NULL);
  }

  host_reload_start(&c->c, HOST_IMPORT, import);
  host_reload_start(&c->c, HOST_EXPORT, &reloads[HOST_EXPORT]);
}
