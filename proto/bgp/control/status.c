/*
 *	BIRD -- What birdc and scripts may see of a session
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include "proto/bgp/config/configured.h"
#include "proto/bgp/control/status.h"
#include "proto/bgp/session/lifecycle.h"
#include "proto/bgp/state/connection.h"
#include "proto/bgp/state/lookup.h"
#include "proto/bgp/state/pending.h"
#include "proto/bgp/state/wanted.h"
#include "proto/host/loop.h"

bool
bgp_is_established(const struct bgp_proto *p)
{
  return p->conn;
}

const char *
bgp_dialect_name(const struct bgp_proto *p)
{
  return (bgp_sends_revisions(p) && bgp_sets(p)->dialect) ? dc_dialect_name(bgp_sets(p)->dialect) : NULL;
}

bool
bgp_has_enhanced(const struct bgp_proto *p)
{
  return p->managed && dc_in_force(bgp_sets(p), DC_KEY(DC_ENHANCED, DC_WHOLE));
}

const char *
bgp_why_blocked(const struct bgp_proto *p)
{
  return p->managed ? bgp_sets(p)->blocked : NULL;
}

bool
bgp_can_revise(const struct bgp_proto *p, u16 code)
{
  return bgp_sends_revisions(p) && p->conn && !bgp_why_blocked(p) && dc_handshake_for(bgp_sets(p), code, NULL);
}

bool
bgp_capabilities_may_wait(const struct bgp_proto *p)
{
  return p->cf->dyn.reopens || !bgp_config_needs_capabilities(p->cf);
}

bool
bgp_refresh_is_due(const struct bgp_channel *c)
{
  return (bgp_missing(bgp_channel_proto(c), c->afi) == MISSING_THEIRS) && !c->dyn.retired;
}

void
bgp_count_routes(const struct proto *P, uint *imported, uint *exported)
{
  const struct channel *C;

  *imported = *exported = 0;

  WALK_LIST(C, P->channels)
    if ((C->channel_state != CS_DOWN) && (C->channel_state != CS_STOP))
    {
      *imported += C->in_limit.count;
      *exported += (C->channel_state == CS_UP) ? C->out_limit.count : 0;
    }
}

const char *
bgp_waiting_text(struct bgp_proto *p)
{
  struct dc_plan plan;

  if (!p->managed || !p->conn)
    return NULL;

  struct bgp_changes changes = p->dyn->pending->waiting;
  const char *capabilities = "";

  dc_plan(bgp_sets(p), &plan);

  DC_WALK_PLAN(&plan, step)
    if ((step->state > DC_STEP_LATER) && !step->optional && bgp_capabilities_may_wait(p))
      capabilities = "capabilities";

  if (bgp_changes_empty(&changes))
    return *capabilities ? capabilities : NULL;

  return tmp_sprintf("%s%s%s", bgp_changes_text(&changes), *capabilities ? ", " : "", capabilities);
}

const struct bgp_history *
bgp_history_of(const struct bgp_proto *p)
{
  static const struct bgp_history empty;

  return p->dyn ? &p->dyn->record->history : &empty;
}

/* Keeps the rows sorted. Unlike a set, they may hold a capability both as a whole and by family. */
static uint
add_row(struct bgp_capability_row *rows, uint count, struct dc_key key)
{
  uint i = 0;

  while ((i < count) && ((rows[i].key.code < key.code) || ((rows[i].key.code == key.code) && (rows[i].key.family < key.family))))
    i++;

  if ((i < count) && dc_key_equal(rows[i].key, key))
    return count;

  memmove(&rows[i + 1], &rows[i], (count - i) * sizeof *rows);
  rows[i] = (struct bgp_capability_row) { .key = key };
  return count + 1;
}

static uint
collect_rows(struct bgp_record *record, struct bgp_capability_row **rows)
{
  const struct dc_set *sets[] = { &record->dc.wanted, &record->dc.advertised, &record->dc.received };
  uint count = 0, room = list_length(&record->overrides) + record->configured.count + 1;
  const struct bgp_override *o;

  for (uint i = 0; i < ARRAY_SIZE(sets); i++)
    room += sets[i]->count;

  for (const struct dc_revision *r = record->dc.local; r; r = r->next)
    room++;

  *rows = tmp_alloc(room * sizeof **rows);

  for (uint i = 0; i < ARRAY_SIZE(sets); i++)
    DC_WALK_SET(sets[i], it)
      count = add_row(*rows, count, it->key);

  /* An addition that is no longer wanted is in none of the sets */
  for (const struct dc_revision *r = record->dc.local; r; r = r->next)
    if (!dc_set_any(&record->dc.wanted, r->key) && !dc_set_any(&record->dc.advertised, r->key))
      count = add_row(*rows, count, r->key);

  /* Standby families, and what an override has taken away */
  DC_WALK_SET(&record->configured, it)
    if (it->key.code == DC_MULTIPROTOCOL)
      count = add_row(*rows, count, it->key);

  WALK_LIST(o, record->overrides)
    if (!dc_set_any(&record->dc.wanted, o->key))
      count = add_row(*rows, count, o->key);

  return count;
}

static void
note_progress(struct bgp_capability_row *row, const struct dc_session *s, const struct dc_plan *plan)
{
  const struct dc_revision *r = dc_local_revision(s, row->key);

  if (r && ((r->state == DC_REVISION_SENT) || (r->state == DC_REVISION_OVERDUE)))
    row->pending = dc_action_name(r->action);

  DC_WALK_PLAN(plan, step)
    if (dc_key_overlaps(step->key, row->key) && step->why)
      row->waiting = step->why;
}

static const struct dc_value *
copy_value(const struct dc_set *set, struct dc_key key)
{
  const struct dc_value *value = dc_set_get(set, key);
  struct dc_value copy = dc_value_copy(value);

  return value ? memcpy(tmp_alloc(sizeof copy), &copy, sizeof copy) : NULL;
}

static uint
rows_of(struct bgp_proto *p, struct bgp_record *record, struct bgp_capability_row **rows)
{
  const struct dc_session *s = &record->dc;
  uint count = collect_rows(record, rows);
  struct dc_plan plan = {};

  if (p->cf->dyn.enabled || p->cf->dyn.reopens)
    dc_plan(s, &plan);

  for (struct bgp_capability_row *row = *rows; row < *rows + count; row++)
  {
    const struct bgp_override *o = bgp_find_override(p, row->key);

    row->wire_code = dc_code_to_wire(&s->settings.points, row->key.code);
    row->wanted = copy_value(&s->wanted, row->key);
    row->advertised = copy_value(&s->advertised, row->key);
    row->received = copy_value(&s->received, row->key);
    row->in_force = dc_in_force(s, row->key);

    if (o)
      row->override = (o->cause.origin == BGP_ORIGIN_SCRIPT) ? o->cause.script : bgp_origin_name(o->cause.origin);

    note_progress(row, s, &plan);
  }

  return count;
}

uint
bgp_capability_rows(struct bgp_proto *p, struct bgp_capability_row **rows)
{
  ASSERT_HOLDS(&p->p);

  if (p->managed)
    return rows_of(p, p->dyn->record, rows);

  /* It keeps no sets, since they never change */
  struct bgp_record view = { .dc.settings.points = p->cf->dyn.points };

  init_list(&view.overrides);
  bgp_wanted_under(p, p->cf, &view.configured, &view.dc.wanted);

  if (p->conn)
    bgp_dyn_read_opens(p->conn, &view.dc);

  uint count = rows_of(p, &view, rows);

  dc_set_free(&view.configured);
  dc_free(&view.dc);
  return count;
}
