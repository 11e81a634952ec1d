/*
 *	BIRD -- BIRD 3: reloading what a changed filter can affect
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include "filter/filter.h"
#include "proto/host/bird3/hooks.h"
#include "proto/host/channel.h"
#include "proto/host/config.h"
#include "proto/host/feed.h"
#include "proto/host/filters.h"
#include "proto/host/reload.h"
#include "proto/host/tables.h"
#include "proto/pipe/pipe.h"

#define RANGES_SHOWN	8
#define OUT_OF_DATE	"'configure soft' or a route limit has left other routes out of date"

/* As channel_roa_subscribe_filter() decides */
static bool
follows_roa_changes(struct channel *C, enum host_direction direction)
{
  return C->rpki_reload && ((direction == HOST_EXPORT) || host_has_import_table(C) || (C->rpki_reload == RPKI_RELOAD_REMOTE));
}

/* Why a full reload could change routes that the edit has no bearing on, or NULL */
static const char *
why_out_of_date(struct channel *C, enum host_direction direction, const struct filter *new)
{
  if (C->not_reloaded & ((direction == HOST_IMPORT) ? CMD_RELOAD_IN : CMD_RELOAD_OUT))
    return OUT_OF_DATE;

  if (!follows_roa_changes(C, direction) && host_filter_validates(new))
    return "the filter checks RPKI data, and the channel does not follow changes of that";

  return NULL;
}

struct host_reload
host_reload_survey(struct channel *C, enum host_direction direction, const struct filter *new)
{
  const struct filter *old = (direction == HOST_IMPORT) ? C->in_filter : C->out_filter;
  struct host_ranges ranges;

  if ((C->channel_state != CS_UP) || filter_same(new, old))
    return (struct host_reload) {};

  if (!net_val_match(C->table->addr_type, NB_IP | NB_VPN) || C->alt_export)
    return host_reload_all("the channel is for neither IP nor VPN routes");

  const char *why = host_filters_compare(old, new, C->table->addr_type, &ranges) ?: why_out_of_date(C, direction, new);
  if (why)
    return host_reload_all(why);

  return (struct host_reload) { .method = ranges.count ? RELOAD_TABLE : RELOAD_NOTHING, .ranges = ranges };
}

void
host_note_full_reload(struct channel *C, enum host_direction direction)
{
  C->not_reloaded &= ~((direction == HOST_IMPORT) ? CMD_RELOAD_IN : CMD_RELOAD_OUT);
}

bool
host_reload_only_rejects(struct channel *C, const struct filter *new)
{
  return host_filter_only_rejects(C->in_filter, new, C->table->addr_type);
}

const char *
host_reload_text(enum host_direction direction, const struct host_reload *reload)
{
  const struct host_ranges *r = &reload->ranges;
  const char *text = "";

  if (reload->method == RELOAD_ALL)
    return tmp_sprintf("all routes, as %s", reload->why_all);

  if (reload->method == RELOAD_NOTHING)
    return tmp_sprintf("no routes, as no %s prefix is affected", r->ipv4 ? "IPv4" : "IPv6");

  for (uint i = 0; i < MIN(r->count, RANGES_SHOWN); i++)
    text = tmp_sprintf("%s%s%s", text, i ? ", " : "", host_range_text(&r->list[i], r->ipv4));

  if (r->count > RANGES_SHOWN)
    text = tmp_sprintf("%s and %u more", text, r->count - RANGES_SHOWN);

  if (reload->method == RELOAD_REFRESH)
    return tmp_sprintf("%s by a refresh with options", text);

  if (reload->method == RELOAD_ORF)
    return tmp_sprintf("%s by ORF entries alone", text);

  if (reload->method == RELOAD_REMOVAL)
    return tmp_sprintf("%s by removing what is now rejected", text);

  return tmp_sprintf("%s from the %s table", text, (direction == HOST_IMPORT) ? "import" : "routing");
}

void
host_reload_prepare(struct channel *C, enum host_direction direction, const struct filter *new, const struct host_reload *reload)
{
  if (reload->method == RELOAD_UNCHANGED)
    return;

  log(L_INFO "%s.%s: New %s filter reloads %s", C->proto->name, C->name,
      (direction == HOST_IMPORT) ? "import" : "export", host_reload_text(direction, reload));

  if (host_reload_is_partial(reload))
    *((direction == HOST_IMPORT) ? &C->in_filter : &C->out_filter) = new;
}

void
host_reload_start(struct channel *C, enum host_direction direction, const struct host_reload *reload)
{
  if (reload->method != RELOAD_TABLE)
    return;

  if (direction == HOST_IMPORT)
    host_reimport_ranges(C, &reload->ranges);
  else
    host_export_ranges(C, &reload->ranges);
}


/*
 *	Pipes
 */

/* Each filter of a pipe is the export filter of one of its channels. */
static struct channel *
pipe_source(struct pipe_proto *p, enum host_direction direction)
{
  return (direction == HOST_EXPORT) ? p->pri : p->sec;
}

static struct channel *
pipe_target(struct pipe_proto *p, enum host_direction direction)
{
  return (direction == HOST_EXPORT) ? p->sec : p->pri;
}

static const struct filter *
pipe_filter(struct proto_config *cf, enum host_direction direction)
{
  const struct channel_config *cc = proto_cf_main_channel(cf);

  return (direction == HOST_EXPORT) ? cc->out_filter : cc->in_filter;
}

/* Otherwise BIRD restarts it. In a preview, the new configuration has no tables yet. */
static bool
pipe_stays(const struct pipe_proto *p, struct pipe_config *new)
{
  const struct channel_config *cc = proto_cf_main_channel(&new->c);

  return host_same_table(p->pri->table->config, cc->table) && host_same_table(p->sec->table->config, new->peer) &&
    host_same_net(p->pri->out_subprefix, cc->out_subprefix) && host_same_net(p->sec->out_subprefix, new->in_subprefix);
}

void
host_pipe_survey(struct proto *P, struct proto_config *new, struct host_reload *reloads)
{
  SKIP_BACK_DECLARE(struct pipe_proto, p, p, P);
  SKIP_BACK_DECLARE(struct pipe_config, cf, c, new);

  if ((P->proto != new->protocol) || (strcmp(P->proto->name, "Pipe") != 0) || !cf->live_changes || !pipe_stays(p, cf))
    return;

  for (uint direction = 0; direction < HOST_DIRECTIONS; direction++)
  {
    reloads[direction] = host_reload_survey(pipe_source(p, direction), HOST_EXPORT, pipe_filter(new, direction));

    /* A pipe's limits are those of the channel that imports */
    if (host_reload_is_partial(&reloads[direction]) && (pipe_target(p, direction)->not_reloaded & CMD_RELOAD_IN))
      reloads[direction] = host_reload_all(OUT_OF_DATE);
  }
}

int
pipe_dyn_reconfigure(struct pipe_proto *p, struct pipe_config *cf, int (*configure)(struct pipe_proto *, struct pipe_config *))
{
  struct host_reload reloads[HOST_DIRECTIONS] = {};

  if (reconfigure_type != RECONFIG_SOFT)
    host_pipe_survey(&p->p, &cf->c, reloads);

  for (uint direction = 0; direction < HOST_DIRECTIONS; direction++)
    host_reload_prepare(pipe_source(p, direction), HOST_EXPORT, pipe_filter(&cf->c, direction), &reloads[direction]);

  if (!configure(p, cf))
    return 0;

  for (uint direction = 0; direction < HOST_DIRECTIONS; direction++)
  {
    host_reload_start(pipe_source(p, direction), HOST_EXPORT, &reloads[direction]);

    if (reloads[direction].method == RELOAD_ALL)
      host_note_full_reload(pipe_target(p, direction), HOST_IMPORT);
  }

  return 1;
}
