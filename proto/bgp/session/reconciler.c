/*
 *	BIRD -- Dynamic capabilities: what the reconciler has to be told, and what it tells
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include "proto/bgp/config/configured.h"
#include "proto/bgp/refresh/orf.h"
#include "proto/bgp/refresh/refresh.h"
#include "proto/bgp/session/reconciler.h"
#include "proto/bgp/state/connection.h"
#include "proto/bgp/state/events.h"
#include "proto/bgp/state/lookup.h"
#include "proto/bgp/state/pending.h"
#include "proto/bgp/state/wanted.h"
#include "proto/dyncap/describe.h"

/* FRR answers a request that comes with the wake-up without the routes that it has sent before. */
static void
doubt_refreshes(struct bgp_proto *p)
{
  struct bgp_channel *c;

  BGP_WALK_CHANNELS(p, c)
    bgp_refresh_doubt_next(c);
}

static void
report(struct dc_session *s, const struct dc_report *r)
{
  struct bgp_proto *p = s->data;

  if (r->side == DC_REMOTE)
  {
    bgp_record_revision(p, r, &(struct bgp_cause) { .origin = BGP_ORIGIN_PEER });
    return;
  }

  struct bgp_instance_cause *entry = bgp_instance_cause(p, r->key);

  if (r->outcome == DC_STARTED)
  {
    entry->running = entry->latest;
    return;
  }

  if (r->outcome == DC_REFUSED)
    entry->rejected = r->reason;

  if (r->missed_routes && dc_family_bit(r->key.family))
    bgp_note_missing(p, r->key.family, MISSING_BOTH);

  if (r->partial_refresh)
    doubt_refreshes(p);

  bgp_record_revision(p, r, &entry->running);

  /* What happens next is for the administrator to say */
  if (r->outcome == DC_TIMEOUT)
    WALK_LIST(entry, p->dyn->record->causes)
      entry->may_restart = false;
}

static void
notice(struct dc_session *s, const char *what, struct dc_key key)
{
  struct bgp_proto *p = s->data;
  struct dc_text text = {};

  dc_describe_key(&text, key);
  BGP_DYN_LOG(p, L_REMOTE, "%s: %s", what, text.data);
}

static bool
keeps_common_family(const struct dc_session *s)
{
  DC_WALK_SET(&s->wanted, it)
    if ((it->key.code == DC_MULTIPROTOCOL) && dc_set_get(&s->received, it->key))
      return true;

  return false;
}

const char *
bgp_dyn_objection(const struct dc_session *s, struct dc_key key)
{
  const struct bgp_proto *p = s->data;
  const struct dc_value *value = dc_set_any(&s->wanted, key);
  const struct dc_value *theirs = dc_set_any(&s->received, key);

  switch (key.code)
  {
  case DC_MULTIPROTOCOL:
    if (!value && dc_family_in_force(s, key.family) && !keeps_common_family(s))
      return "it is the last family that both ends have";
    break;

  case DC_AS4:
    if (!value && dc_needs_as4(bgp_config_public_as(p->cf), p->remote_as))
      return "an AS number of the session needs four octets";
    break;

  case DC_ROLE:
    if (value && theirs && !dc_roles_agree(value->number, theirs->number))
      return "the role does not match the peer's";

    if (s->established && !p->route_refresh)
      return "the peer's routes cannot be checked again without route refresh";
    break;

  default:
    break;
  }

  return NULL;
}

/* FRR sends nothing again when the capability goes, and may go on filtering. */
static bool
must_lift_orf(const struct dc_session *s, const struct dc_step *step)
{
  const struct bgp_channel *c = (step->key.code == DC_ORF) ? bgp_family_channel(s->data, step->key.family) : NULL;
  const struct dc_value *wanted = dc_set_get(&s->wanted, step->key);

  return c && (step->handshake == DC_HANDSHAKE_ONE_WAY) && !step->optional && !(wanted && (wanted->number & DC_PATHS_TX)) &&
    bgp_orf_restricts_peer(c);
}

static void
permit(const struct dc_session *s, struct dc_step *step)
{
  struct bgp_proto *p = s->data;

  step->why = bgp_sends_revisions(p) ? bgp_dyn_objection(s, step->key) : BGP_NO_REVISIONS;
  if (step->why)
  {
    step->state = DC_STEP_STUCK;
    return;
  }

  struct bgp_channel *c = (step->key.code == DC_MULTIPROTOCOL) ? bgp_family_channel(p, step->key.family) : NULL;

  if (c && (step->action == DC_ADVERTISE) && (c->dyn.state == FAMILY_FLUSHING))
    step->why = "the channel is still flushing";

  if (step->drain && bgp_channel_running(c) && (c->dyn.state != FAMILY_DRAINED))
    step->why = "the peer has to drop our routes first";

  if (must_lift_orf(s, step))
    step->why = "the peer has to drop our entries first";

  if (step->why)
    step->state = DC_STEP_LATER;
}

const struct dc_hooks bgp_dyn_hooks = {
  .report = report,
  .notice = notice,
  .permit = permit,
};
