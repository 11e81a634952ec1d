/*
 *	BIRD -- Lua policies: metrics
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include "lua/protocol.h"
#include "lua/script.h"
#include "proto/bgp/cli/metrics.h"
#include "proto/bgp/cli/prometheus.h"
#include "proto/bgp/state/lookup.h"
#include "proto/host/loop.h"

struct script_row {
  const char *label;
  const struct script_proto *p;
};

static uint
collect_scripts(struct script_row **rows)
{
  list *protos = &host_config()->protos;
  const struct proto_config *cf;
  uint count = 0;

  *rows = tmp_alloc((list_length(protos) + 1) * sizeof **rows);

  WALK_LIST(cf, *protos)
  {
    const struct proto *P = (cf->protocol == &proto_lua) ? bgp_find_protocol(cf->name, &proto_lua) : NULL;

    if (P)
      (*rows)[count++] = (struct script_row) { metric_label("", "name", P->name), (const struct script_proto *) P };
  }

  return count;
}

static void
show_metrics(void)
{
  struct script_row *rows;
  uint count = collect_scripts(&rows);

  metric_begin("bird_lua_info", "The script of the protocol.");
  for (uint i = 0; i < count; i++)
    metric_sample(rows[i].label, metric_label("", ",script", script_config(rows[i].p)->file.path), 1);

#define METRIC(name, help, value) METRIC_OF_ROWS(rows, count, "bird_lua_" name, help, value)
  METRIC("enabled", "Whether the protocol is enabled.", !row->p->p.disabled);
  METRIC("running", "Whether the script is loaded and runs.", row->p->p.proto_state == PS_UP);
  METRIC("memory_bytes", "Memory that the script uses.", MAX(row->p->runner.memory, (s64) 0));
  METRIC("queued_events", "Events that the script has yet to take.", row->p->runner.events_sent - row->p->runner.events_taken);
  METRIC("loads_total", "How often the script was loaded.", row->p->stats.loads);
  METRIC("failures_total", "How often the script did not load, or its runner failed.", row->p->stats.restarts);
  METRIC("errors_total", "Errors in handlers, and failures.", row->p->stats.errors);
  METRIC("events_total", "Events sent to the script.", row->p->stats.events);
  METRIC("dropped_events_total", "Events that the script has missed.", row->p->stats.dropped);
  METRIC("actions_total", "Actions that the script has asked for.", row->p->stats.actions);
  METRIC("refused_actions_total", "Actions that were refused.", row->p->stats.refused);
  METRIC("limited_actions_total", "Actions that were over the revision limit.", row->p->stats.limited);
  METRIC("calls_total", "Commands from lua call.", row->p->stats.calls);
#undef METRIC
}

/* BIRD calls it at the start, as it does lua_build() */
void
lua_metrics_build(void)
{
  bgp_script_metrics = show_metrics;
}
