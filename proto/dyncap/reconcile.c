/*
 *	BIRD -- From wanted to advertised capabilities
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * The reconciler keeps no agenda. It derives a plan from the sets whenever it is
 * asked, so a change of the wanted set halfway, or a peer that lists a code only
 * later, is no special case.
 */

#include "proto/dyncap/handshake.h"

/* A family should come into force with its options in place, and a session never be without one. */
enum phase {
  PHASE_LISTS,
  PHASE_OPTIONS,
  PHASE_ADD_FAMILY,
  PHASE_REMOVE_FAMILY,
  PHASE_LEFTOVERS,			/* Options of families that are gone */
  PHASE_DROP_LISTS,
  PHASE_COUNT
};

static bool
we_offer(const struct dc_session *s, uint16_t list)
{
  return dc_set_has(&s->wanted, list, DC_WHOLE) || dc_set_has(&s->advertised, list, DC_WHOLE);
}

static const char *
why_no_handshake(const struct dc_session *s, uint16_t code)
{
  bool two_way = dc_set_has(&s->received, DC_DYNAMIC, DC_WHOLE);
  bool enhanced = dc_set_has(&s->received, DC_ENHANCED, DC_WHOLE);

  if (!two_way && !enhanced)
    return "the peer does not support dynamic capabilities";

  if (!dc_has_trait(code, DC_TWO_WAY) && !enhanced)
    return "the peer does not support enhanced dynamic capabilities";

  if (dc_peer_lists(s, DC_ENHANCED, code))
    return "the enhanced handshake is off";

  return "the peer does not accept revisions of this capability";
}

enum dc_handshake
dc_handshake_for(const struct dc_session *s, uint16_t code, const char **why)
{
  if (s->dialect && dc_dialect_class(s->dialect)->carries(s, code))
    return dc_dialect_has(s->dialect, DC_NO_ACK) ? DC_HANDSHAKE_ONE_WAY : DC_HANDSHAKE_TWO_WAY;

  /* If both ends replace their lists at once, one of them has to add its new one to a peer without any */
  if (we_offer(s, DC_ENHANCED) && (dc_peer_lists(s, DC_ENHANCED, code) || ((code == DC_ENHANCED) && dc_in_gap(s, DC_ENHANCED))))
    return DC_HANDSHAKE_ENHANCED;

  if (why)
    *why = why_no_handshake(s, code);

  return DC_HANDSHAKE_NONE;
}

static bool
wants_family(const struct dc_session *s, uint32_t family)
{
  return dc_set_has(&s->wanted, DC_MULTIPROTOCOL, family);
}

/* Whether the sets differ, within @key, only in entries for families that we do not want */
static bool
only_leftovers(const struct dc_session *s, struct dc_key key)
{
  if ((key.code == DC_MULTIPROTOCOL) || !dc_has_trait(key.code, DC_PER_FAMILY))
    return false;

  if (key.family != DC_WHOLE)
    return !wants_family(s, key.family);

  const struct dc_value *wanted = dc_set_any(&s->wanted, key), *advertised = dc_set_any(&s->advertised, key);
  if (!wanted || !advertised || ((key.code == DC_GRACEFUL_RESTART) && (wanted->number != advertised->number)))
    return false;

  DC_WALK_SET(&s->wanted, it)
    if ((it->key.code == DC_MULTIPROTOCOL) && !dc_set_equal(&s->wanted, &s->advertised, DC_KEY(key.code, it->key.family)))
      return false;

  return !dc_set_get(&s->advertised, key);
}

static enum phase
phase_of(const struct dc_session *s, const struct dc_step *step)
{
  if (dc_capability(step->key.code)->kind == DC_VALUE_LIST)
    return dc_set_any(&s->wanted, step->key) ? PHASE_LISTS : PHASE_DROP_LISTS;

  if (step->key.code == DC_MULTIPROTOCOL)
    return (step->action == DC_ADVERTISE) ? PHASE_ADD_FAMILY : PHASE_REMOVE_FAMILY;

  return only_leftovers(s, step->key) ? PHASE_LEFTOVERS : PHASE_OPTIONS;
}

static void
add_step(struct dc_plan *plan, struct dc_key key, enum dc_action action)
{
  DC_WALK_PLAN(plan, step)
    if (dc_key_overlaps(step->key, key))
      return;

  if (plan->count < DC_MAX_STEPS)
    plan->steps[plan->count++] = (struct dc_step) { .key = key, .action = action };
}

static void
add_differences(const struct dc_session *s, uint16_t code, enum dc_action action, struct dc_plan *plan)
{
  struct dc_key whole = DC_KEY(code, DC_WHOLE);
  bool enhanced = (dc_handshake_for(s, code, NULL) == DC_HANDSHAKE_ENHANCED);

  if (!enhanced && dc_has_trait(code, DC_RESTART))
  {
    if (!dc_set_equal(&s->wanted, &s->advertised, whole) && ((action == DC_ADVERTISE) == !!dc_set_any(&s->wanted, whole)))
      add_step(plan, whole, action);

    return;
  }

  const struct dc_set *from = (action == DC_ADVERTISE) ? &s->wanted : &s->advertised;
  const struct dc_set *other = (action == DC_ADVERTISE) ? &s->advertised : &s->wanted;

  DC_WALK_SET(from, it)
  {
    if (it->key.code != code)
      continue;

    /* A changed value is one more "advertise", which the enhanced handshake wants deleted first */
    const struct dc_value *value = dc_set_get(other, it->key);
    if (!value || (!dc_value_equal(value, &it->value) && (enhanced == (action == DC_WITHDRAW))))
      add_step(plan, it->key, action);
  }
}

static void
collect(const struct dc_session *s, struct dc_plan *plan)
{
  plan->count = 0;

  for (const struct dc_revision *r = s->local; r; r = r->next)
    if ((r->state == DC_REVISION_SENT) || (r->state == DC_REVISION_OVERDUE))
      add_step(plan, r->key, r->action);

  uint16_t codes[DC_CAPABILITY_COUNT];
  size_t count = 0;

  DC_WALK_CAPABILITIES(row)
    if (!dc_set_equal(&s->wanted, &s->advertised, DC_KEY(row->code, DC_WHOLE)))
      codes[count++] = row->code;

  /* Nothing is withdrawn before, or advertised after, what builds on it */
  for (size_t i = count; i--; )
    add_differences(s, codes[i], DC_WITHDRAW, plan);

  for (size_t i = 0; i < count; i++)
    add_differences(s, codes[i], DC_ADVERTISE, plan);

  /* The peer may have applied these, so it has to hear where we stand */
  for (const struct dc_revision *r = s->local; r; r = r->next)
    if ((r->state == DC_REVISION_DISCARDED) && (dc_handshake_for(s, r->key.code, NULL) == DC_HANDSHAKE_TWO_WAY))
      add_step(plan, r->key, dc_set_any(&s->wanted, r->key) ? DC_ADVERTISE : DC_WITHDRAW);
}

static bool
waits_for(const struct dc_session *s, const struct dc_step *step, const struct dc_step *earlier)
{
  if (earlier->state > DC_STEP_LATER)
    return false;

  enum phase theirs = phase_of(s, earlier);

  switch (phase_of(s, step))
  {
  case PHASE_ADD_FAMILY:
    return (theirs == PHASE_OPTIONS) && dc_has_trait(earlier->key.code, DC_PER_FAMILY) &&
      dc_key_overlaps(earlier->key, DC_KEY(earlier->key.code, step->key.family));

  case PHASE_REMOVE_FAMILY:	return theirs == PHASE_ADD_FAMILY;
  case PHASE_LEFTOVERS:		return theirs == PHASE_REMOVE_FAMILY;
  case PHASE_DROP_LISTS:	return theirs != PHASE_DROP_LISTS;
  default:			return false;
  }
}

/* The dialect that has a say in this step; one without hooks for the enhanced handshake */
static const struct dc_dialect_class *
dialect_of(const struct dc_session *s, const struct dc_step *step)
{
  return dc_dialect_class((step->handshake == DC_HANDSHAKE_ENHANCED) ? DC_DIALECT_AUTO : s->dialect);
}

static void
write_value(const struct dc_session *s, const struct dc_step *step, struct writer *w)
{
  struct dc_set family = { .items = &(struct dc_instance) { .key = step->key }, .count = 1, .size = dc_instance_size(0) };

  if (dialect_of(s, step)->write_value)
    dialect_of(s, step)->write_value(s, step, w);
  else if (step->key.code == DC_MULTIPROTOCOL)
    dc_write_value(&s->settings.points, &family, step->key, w);
  else if (step->action == DC_ADVERTISE)
    dc_write_value(&s->settings.points, &s->wanted, step->key, w);
  else if (step->key.family != DC_WHOLE)
    dc_write_value(&s->settings.points, &s->advertised, step->key, w);
}

/* Fills in a revision and its Init. Returns false if they do not fit. */
static bool
prepare(const struct dc_session *s, const struct dc_step *step, struct dc_revision *r, struct writer *init)
{
  const struct dc_value *wanted = dc_set_any(&s->wanted, step->key);

  *r = (struct dc_revision) {
    .key = step->key,
    .action = step->action,
    .handshake = step->handshake,
    .sequence = s->sequence + 1,
  };

  if (wanted)
    r->value = dc_value_copy(wanted);

  struct writer value = writer_over(r->wire, sizeof r->wire);
  write_value(s, step, &value);
  r->length = value.length;

  if (step->handshake == DC_HANDSHAKE_ENHANCED)
    dc_enhanced_write_init(s, r, init);
  else
    dc_write_tuple(init, s->dialect, &(struct dc_tuple) {
      .flags = DC_FLAG_ACK_REQUEST | r->action,
      .sequence = r->sequence,
      .code = r->key.code,
      .value = writer_result(&value),
      .extended = s->settings.extended_open,
    });

  return !value.overflow && !init->overflow;
}

static bool
fits(const struct dc_session *s, const struct dc_step *step)
{
  uint8_t buffer[DC_MAX_INIT];
  struct writer init = writer_over(buffer, sizeof buffer);
  struct dc_revision trial;

  return prepare(s, step, &trial, &init);
}

static void
hold(struct dc_step *step, enum dc_step_state state, const char *why)
{
  step->state = state;
  step->why = why;
}

static bool
differs_only_in_orf(const struct dc_session *s, struct dc_key list)
{
  const struct dc_value *wanted = dc_set_get(&s->wanted, list), *advertised = dc_set_get(&s->advertised, list);

  for (uint16_t code = 0; code < DC_CODE_COUNT; code++)
    if ((dc_list_has(wanted, code) != dc_list_has(advertised, code)) != (code == DC_ORF))
      return false;

  return true;
}

/* A peer like us lists ORF from when it has a use for it. Until then a new OPEN would change nothing. */
static bool
peer_may_list_orf(const struct dc_session *s, struct dc_key key)
{
  return !dc_set_any(&s->received, key) && (dc_handshake_for(s, DC_DYNAMIC, NULL) != DC_HANDSHAKE_NONE);
}

/* Decides on a step, given those that come before it in @plan. */
static void
judge(const struct dc_session *s, const struct dc_plan *plan, struct dc_step *step)
{
  const struct dc_revision *r = dc_local_revision(s, step->key);
  const char *why = NULL;

  step->handshake = dc_handshake_for(s, step->key.code, &why);
  step->optional = only_leftovers(s, step->key);
  step->drain = step->handshake && (dialect_of(s, step)->traits & DC_DRAINS) &&
    (step->key.code == DC_MULTIPROTOCOL) && (step->action == DC_WITHDRAW);

  /* A list is of no use to a peer that lacks its handshake */
  if (dc_capability(step->key.code)->kind == DC_VALUE_LIST)
    step->optional = !dc_set_any(&s->received, step->key) || dc_dialect_has(s->dialect, DC_EMPTY_LIST) || differs_only_in_orf(s, step->key);

  if ((step->key.code == DC_ORF) && !step->handshake)
    step->optional |= peer_may_list_orf(s, step->key);

  if (r && (r->state == DC_REVISION_SENT))
    hold(step, DC_STEP_RUNNING, NULL);
  else if (r && (r->state == DC_REVISION_REJECTED))
    hold(step, DC_STEP_REJECTED, "the peer rejected the revision");
  else if (s->blocked)
    hold(step, DC_STEP_STUCK, "revisions are blocked until resume");
  else if (!step->handshake && dc_in_gap(s, DC_ENHANCED))
    hold(step, DC_STEP_LATER, "the peer is replacing its list");
  else if (!step->handshake)
    hold(step, DC_STEP_STUCK, why);
  else if (r && (r->state == DC_REVISION_DISCARDED) && (step->handshake == DC_HANDSHAKE_ENHANCED))
    /* That handshake refuses to repeat what the peer has, and we do not know what it has */
    hold(step, DC_STEP_STUCK, "it timed out, and the peer no longer takes it by that handshake");
  else
  {
    s->hooks->permit(s, step);

    if ((step->state != DC_STEP_STUCK) && !fits(s, step))
      hold(step, DC_STEP_STUCK, "the value is too long for this dialect");
  }

  /* Last, so that a step that can never run is known before an earlier one is sent */
  DC_WALK_PLAN(plan, earlier)
    if ((step->state == DC_STEP_READY) && waits_for(s, step, earlier))
      hold(step, DC_STEP_LATER, "another revision goes first");

  if ((step->state == DC_STEP_READY) && step->optional && (step->key.family != DC_WHOLE) &&
      dc_set_has(&s->advertised, DC_MULTIPROTOCOL, step->key.family))
    hold(step, DC_STEP_STUCK, "its family is still advertised");
}

void
dc_plan(const struct dc_session *s, struct dc_plan *plan)
{
  struct dc_plan unordered;

  plan->count = 0;
  if (!s->established)
    return;

  collect(s, &unordered);

  uint8_t phases[DC_MAX_STEPS];

  DC_WALK_PLAN(&unordered, found)
    phases[found - unordered.steps] = phase_of(s, found);

  for (enum phase phase = 0; phase < PHASE_COUNT; phase++)
    DC_WALK_PLAN(&unordered, found)
      if (phases[found - unordered.steps] == phase)
      {
	struct dc_step step = *found;
	judge(s, plan, &step);
	plan->steps[plan->count++] = step;
      }
}

static void
start(struct dc_session *s, const struct dc_step *step, dc_time now)
{
  uint8_t buffer[DC_MAX_INIT];
  struct writer init = writer_over(buffer, sizeof buffer);
  struct dc_revision *r = dc_realloc(NULL, sizeof *r), *discarded = dc_local_revision(s, step->key);
  const struct dc_dialect_class *dialect = dialect_of(s, step);
  bool enhanced = (step->handshake == DC_HANDSHAKE_ENHANCED);

  prepare(s, step, r, &init);
  r->started = now;
  r->restated = discarded;

  if (discarded)
    dc_forget(s, discarded);

  r->next = s->local;
  s->local = r;
  s->sequence += !enhanced;
  s->speaks_enhanced |= enhanced;
  s->speaks_two_way |= !enhanced;

  if (dialect->sending)
    dialect->sending(s, r);

  dc_queue_push(&s->queue, enhanced ? s->settings.points.enhanced_type : s->settings.points.message_type, writer_result(&init));
  dc_report_local(s, r, DC_STARTED, NULL, now);

  if (dialect->sent)
    dialect->sent(s, r);

  if (step->handshake == DC_HANDSHAKE_ONE_WAY)
    dc_two_way_complete(s, r, now);
}

static const struct dc_step *
first_ready(const struct dc_plan *plan)
{
  DC_WALK_PLAN(plan, step)
    if (step->state == DC_STEP_READY)
      return step;

  return NULL;
}

bool
dc_reconcile(struct dc_session *s, dc_time now)
{
  struct dc_plan plan;

  /* A revision without an Ack is complete at once, so each one changes the plan */
  for (bool started = false; ; started = true)
  {
    dc_plan(s, &plan);

    const struct dc_step *step = first_ready(&plan);
    if (!step)
      return started;

    start(s, step, now);
  }
}
