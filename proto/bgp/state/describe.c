/*
 *	BIRD -- A BGP session's state and its end, in BIRD's words
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include "proto/bgp/state/describe.h"

void
bgp_describe_status(struct bgp_proto *p, struct bgp_status *status)
{
  char *rest = status->text;

  /* BIRD keeps its tables of words to itself */
  p->p.proto->get_status(&p->p, (byte *) status->text);
  status->state = "Down";

  /* Unless the protocol is down, the first word is the state */
  if (p->p.proto_state != PS_DOWN_XX)
  {
    status->state = strsep(&rest, " ");
    rest += strspn(rest, " ");
  }

  status->error = *rest ? rest : NULL;
}

/* BIRD notes no error for these */
static const char *
why_taken_down(const struct proto *P)
{
  switch (P->down_code)
  {
  case PDC_CF_REMOVE:	return "Removed from the configuration";
  case PDC_CF_DISABLE:
  case PDC_CMD_DISABLE:	return "Disabled";
  case PDC_CMD_RESTART:	return "Restarted";
  case PDC_CMD_SHUTDOWN: return "Shutdown";
  case PDC_CMD_GR_DOWN:	return "Shutdown for graceful restart";
  default:		return "Restarted for a change";
  }
}

/* As bgp_reconnect() leaves it: with a Cease although the routes are kept, or closing where BIRD would drop the connection */
bool
bgp_closed_to_reconnect(const struct bgp_proto *p)
{
  if (p->last_error_class == BE_BGP_TX)
    return p->p.proto_state == PS_START;

  return p->managed && (p->last_error_class == BE_MISC) && (p->last_error_code == BEM_GRACEFUL_RESTART) &&
    ((p->incoming_conn.state == BS_CLOSE) || (p->outgoing_conn.state == BS_CLOSE));
}

const char *
bgp_why_closed(struct bgp_proto *p, struct bgp_status *room)
{
  if (bgp_closed_to_reconnect(p))
    return "Graceful reconnect";

  bgp_describe_status(p, room);
  if (room->error)
    return room->error;

  /* With long-lived graceful restart, the hold timer ends a session without a NOTIFICATION */
  return (p->p.proto_state == PS_STOP) ? why_taken_down(&p->p) : "Hold timer expired";
}
