/*
 *	BIRD -- What the handshakes share
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include "proto/dyncap/handshake.h"

bool
dc_peer_lists(const struct dc_session *s, uint16_t list, uint16_t code)
{
  return dc_list_has(dc_set_get(&s->received, DC_KEY(list, DC_WHOLE)), code);
}

bool
dc_accepts(const struct dc_session *s, uint16_t list, uint16_t code)
{
  /* A session that has no use for ORF accepts it without listing it */
  if ((code == DC_ORF) && dc_list_has(&s->settings.accept, code))
    return true;

  /* The peer learns of a longer list before we learn that it has */
  return (code == list) ||
    dc_list_has(dc_set_get(&s->advertised, DC_KEY(list, DC_WHOLE)), code) ||
    dc_list_has(dc_set_get(&s->wanted, DC_KEY(list, DC_WHOLE)), code);
}

void
dc_switch(struct dc_session *s, struct dc_set *direction, struct dc_key key, uint32_t ours, uint32_t theirs)
{
  uint32_t sender = (direction == &s->tx) ? ours : theirs;
  uint32_t receiver = (direction == &s->tx) ? theirs : ours;

  if ((dc_capability(key.code)->kind != DC_VALUE_DIRECTION) || ((sender & DC_PATHS_TX) && (receiver & DC_PATHS_RX)))
    dc_set_put(direction, key, NULL);
  else
    dc_set_remove(direction, key);
}

void
dc_settle(struct dc_session *s, struct dc_key scope)
{
  if (!dc_has_trait(scope.code, DC_MUTUAL))
    return;

  dc_set_remove(&s->tx, scope);
  dc_set_remove(&s->rx, scope);

  DC_WALK_SET(&s->advertised, ours)
  {
    const struct dc_value *theirs = dc_set_get(&s->received, ours->key);
    if (!theirs || !dc_key_overlaps(scope, ours->key))
      continue;

    dc_switch(s, &s->tx, ours->key, ours->value.number, theirs->number);
    dc_switch(s, &s->rx, ours->key, ours->value.number, theirs->number);
  }
}

void
dc_note_lists(struct dc_session *s)
{
  s->speaks_two_way |= dc_set_has(&s->advertised, DC_DYNAMIC, DC_WHOLE);
  s->speaks_enhanced |= dc_set_has(&s->advertised, DC_ENHANCED, DC_WHOLE);
}

void
dc_apply_local(struct dc_session *s, const struct dc_revision *r)
{
  /* Reading back what we sent leaves us with just what the peer has */
  struct dc_change change;
  dc_read_change(&s->settings.points, r->handshake, r->action,
		 dc_code_to_wire(&s->settings.points, r->key.code), cursor_over(r->wire, r->length), &change);

  dc_set_replace(&s->advertised, &change.instances, change.scope);
  dc_set_free(&change.instances);
  dc_note_lists(s);
}

bool
dc_apply_remote(struct dc_session *s, const struct dc_change *change)
{
  bool changed = !dc_set_equal(&s->received, &change->instances, change->scope);

  dc_set_replace(&s->received, &change->instances, change->scope);
  return changed;
}

bool
dc_exceeds_limits(const struct dc_session *s, const struct dc_change *change)
{
  size_t added = dc_set_count_unknown(&change->instances);
  if (!added)
    return false;

  size_t kept = 0;
  DC_WALK_SET(&s->received, it)
    kept += (it->key.family != DC_WHOLE) && !dc_family_name(it->key.family) && !dc_key_overlaps(change->scope, it->key);

  for (const struct dc_remote_revision *r = s->remote; r; r = r->next)
    kept += (r->key.family != DC_WHOLE) && !dc_family_name(r->key.family) && !dc_set_get(&s->received, r->key);

  return kept + added > DC_MAX_UNKNOWN;
}

struct dc_verdict
dc_cease(uint8_t subcode, const char *why)
{
  return (struct dc_verdict) { .code = DC_CEASE, .subcode = subcode, .why = why };
}

struct dc_verdict
dc_too_many_unknown(void)
{
  return dc_cease(DC_CEASE_RESOURCES, "the peer advertises too many unknown families");
}

void
dc_report_local(struct dc_session *s, const struct dc_revision *r, enum dc_outcome outcome, const char *reason, dc_time now)
{
  bool adds_family = (outcome == DC_DONE) && (r->key.code == DC_MULTIPROTOCOL) && (r->action == DC_ADVERTISE);

  s->hooks->report(s, &(struct dc_report) {
    .side = DC_LOCAL,
    .action = r->action,
    .outcome = outcome,
    .key = r->key,
    .value = (r->action == DC_ADVERTISE) ? &r->value : NULL,
    .reason = reason,
    .duration = now - r->started,
    .missed_routes = adds_family && (r->restated || r->peer_was_early || r->missed_routes),
    .partial_refresh = (outcome == DC_DONE) && r->wakes_frr,
  });
}

void
dc_report_remote(struct dc_session *s, const struct dc_change *change, enum dc_outcome outcome, const char *reason, dc_time duration)
{
  s->hooks->report(s, &(struct dc_report) {
    .side = DC_REMOTE,
    .action = change->action,
    .outcome = outcome,
    .key = change->scope,
    .value = dc_set_any(&change->instances, change->scope),
    .reason = reason,
    .duration = duration,
  });
}

struct dc_revision *
dc_local_revision(const struct dc_session *s, struct dc_key key)
{
  for (struct dc_revision *r = s->local; r; r = r->next)
    if (dc_key_overlaps(r->key, key))
      return r;

  return NULL;
}

void
dc_forget(struct dc_session *s, struct dc_revision *r)
{
  struct dc_revision **link = &s->local;
  while (*link != r)
    link = &(*link)->next;

  *link = r->next;
  dc_realloc(r, 0);
}
