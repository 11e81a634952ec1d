/*
 *	BIRD -- The metrics of BGP sessions
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * The format wants all samples of a metric together. So each session is locked
 * once and copied, and the copies are gone over for each metric.
 */

#include "nest/cli.h"
#include "proto/bgp/cli/metrics.h"
#include "proto/bgp/cli/prometheus.h"
#include "proto/bgp/cli/words.h"
#include "proto/bgp/control/overview.h"
#include "proto/bgp/control/status.h"
#include "proto/bgp/refresh/orf.h"
#include "proto/host/loop.h"

/* Shown even at zero, since increase() misses the first count of a series. The rest would double the output. */
#define USUAL_OUTCOMES ((1u << DC_DONE) | (1u << DC_REFUSED) | (1u << DC_TIMEOUT))

void (*bgp_script_metrics)(void);

static const u32 orf_families[] = { BGP_AF_IPV4, BGP_AF_IPV6 };

struct session_row {
  const char *label, *info;
  bool enabled;
  struct bgp_orf_status orf[ARRAY_SIZE(orf_families)][DC_REMOTE + 1];	/* Not their entries */
  struct bgp_overview o;
};

/* Only a managed session counts */
struct counts_row {
  const char *label;
  struct bgp_counts counts;
};

static struct session_row
read_session(struct bgp_proto *p)
{
  struct session_row row = { .label = metric_label("", "name", p->p.name), .enabled = !p->p.disabled, .o = bgp_overview(p) };

  row.info = tmp_sprintf(",neighbor=\"%I\",neighbor_as=\"%u\",dialect=\"%s\"", p->conn ? p->remote_ip : p->cf->remote_ip,
			 p->conn ? p->remote_as : p->cf->remote_as, row.o.dialect ?: "");
  row.info = metric_label(row.info, ",hostname", p->conn ? p->conn->remote_caps->hostname : NULL);
  row.info = metric_label(row.info, ",description", p->p.cf->dsc);

  for (uint i = 0; i < ARRAY_SIZE(orf_families); i++)
    for (enum dc_side side = DC_LOCAL; side <= DC_REMOTE; side++)
      row.orf[i][side] = bgp_orf_status(p, orf_families[i], side);

  return row;
}

static void
show_sessions(const struct session_row *rows, uint count)
{
  metric_begin("bird_bgp_session_info", "The neighbor, the dialect and the description of the session.");
  for (uint i = 0; i < count; i++)
    metric_sample(rows[i].label, rows[i].info, 1);

  metric_begin("bird_bgp_session_state", "The state of the session, as in show protocols.");
  for (uint i = 0; i < count; i++)
    metric_sample(rows[i].label, tmp_sprintf(",state=\"%s\"", rows[i].o.state), 1);

#define GAUGE(name, help, value) METRIC_OF_ROWS(rows, count, "bird_bgp_session_" name, help, value)
  GAUGE("enabled", "Whether the protocol is enabled.", row->enabled);
  GAUGE("established", "Whether the session is established.", row->o.established);
  GAUGE("failed", "Whether the session is down after an error.", !row->o.established && row->o.last_error);
  GAUGE("uptime_seconds", "How long the session has been established.", row->o.uptime TO_S);
  GAUGE("imported_routes", "Routes imported from the peer.", row->o.imported);
  GAUGE("exported_routes", "Routes exported to the peer.", row->o.exported);
  GAUGE("blocked", "Whether revisions are blocked until resume.", !!row->o.blocked);
  GAUGE("pending", "Changes that are under way.", row->o.pending);
  GAUGE("waiting", "Changes that this connection cannot carry.", row->o.waiting);
  GAUGE("overrides", "Overrides of the configuration by birdc or scripts.", row->o.overrides);
  GAUGE("refreshes_due", "Families to be asked for again once the peer offers route refresh.", row->o.refreshes_due);
#undef GAUGE
}

static void
show_orf(const struct session_row *rows, uint count)
{
  metric_begin("bird_bgp_orf_entries", "Prefix ORF entries, for each way in which ORF is in force.");

  for (const struct session_row *row = rows; row < rows + count; row++)
    for (uint i = 0; i < ARRAY_SIZE(orf_families); i++)
      for (enum dc_side side = DC_LOCAL; side <= DC_REMOTE; side++)
	if (row->orf[i][side].in_force)
	  metric_sample(row->label, tmp_sprintf(",family=\"%s\",direction=\"%s\"", dc_family_name(orf_families[i]),
						(side == DC_LOCAL) ? "sent" : "received"), row->orf[i][side].count);
}

static void
show_outcomes(const struct counts_row *rows, uint count, enum bgp_counted what)
{
  for (enum dc_side side = DC_LOCAL; side <= DC_REMOTE; side++)
    for (enum dc_outcome outcome = DC_DONE; outcome < BGP_OUTCOME_COUNT; outcome++)
    {
      const char *more = tmp_sprintf(",side=\"%s\",outcome=\"%s\"", bgp_side_name(side), dc_outcome_name(outcome));

      for (const struct counts_row *row = rows; row < rows + count; row++)
	if (row->counts.outcomes[what][side][outcome] || (USUAL_OUTCOMES & (1u << outcome)))
	  metric_sample(row->label, more, row->counts.outcomes[what][side][outcome]);
    }
}

static void
show_counts(const struct counts_row *rows, uint count)
{
  metric_begin("bird_bgp_revisions_total", "Revisions that have an outcome.");
  show_outcomes(rows, count, BGP_COUNTED_REVISIONS);

  metric_begin("bird_bgp_refreshes_total", "Route refreshes that have an outcome.");
  show_outcomes(rows, count, BGP_COUNTED_REFRESHES);

  METRIC_OF_ROWS(rows, count, "bird_bgp_closes_total", "How often the session has left Established.", row->counts.closes);
  METRIC_OF_ROWS(rows, count, "bird_bgp_reconnects_total", "Graceful reconnects that this end has begun.", row->counts.reconnects);
}

void
bgp_show_metrics(void)
{
  struct bgp_proto **sessions;
  uint count = bgp_select_sessions((struct proto_spec) { .patt = 1 }, &sessions), managed = 0;
  struct session_row *rows = tmp_alloc((count + 1) * sizeof *rows);
  struct counts_row *counts = tmp_alloc((count + 1) * sizeof *counts);

  host_shorten_turns();

  for (uint i = 0; i < count; i++)
    HOST_LOCKED_TO_READ(&sessions[i]->p)
    {
      rows[i] = read_session(sessions[i]);

      if (sessions[i]->managed)
	counts[managed++] = (struct counts_row) { rows[i].label, bgp_history_of(sessions[i])->counts };
    }

  show_sessions(rows, count);
  show_orf(rows, count);
  show_counts(counts, managed);

  if (bgp_script_metrics)
    bgp_script_metrics();

  cli_msg(0, "");
}
