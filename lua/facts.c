/*
 *	BIRD -- Lua policies: what a script may know of sessions
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * Answers to the runner's questions. A session outside the script's "sessions"
 * is answered like one that does not exist, and so is a protocol that only
 * listens for dynamic sessions. Capabilities have the names and the shape that
 * "show bgp capabilities json" gives them.
 */

#include "lua/facts.h"
#include "lua/send.h"
#include "proto/bgp/control/revise.h"
#include "proto/bgp/control/status.h"
#include "proto/bgp/state/lookup.h"
#include "proto/dyncap/describe.h"
#include "proto/host/loop.h"

bool
script_sees(const struct script_proto *p, const char *session)
{
  const struct script_word *patterns = script_config(p)->sessions;

  for (const struct script_word *w = patterns; w; w = w->next)
    if (patmatch(w->text, session))
      return true;

  return !patterns;
}

bool
script_is_listener(const struct proto *P)
{
  return ((const struct bgp_config *) P->cf)->remote_range && !P->cf->parent;
}

/* NULL unless the script may see it. @name may be NULL. */
struct bgp_proto *
script_session(const struct script_proto *p, const char *name)
{
  struct bgp_proto *session = (name && (strlen(name) <= SYM_MAX_LEN) && script_sees(p, name)) ? bgp_find_session(name) : NULL;
  return (session && !script_is_listener(&session->p)) ? session : NULL;
}

/* The caller holds the session's lock */
static void
put_facts(struct chan_buffer *b, const char *key, struct bgp_proto *session)
{
  size_t mark = chan_begin_table(b, key);

  chan_put_string(b, "name", session->p.name);
  chan_put_string(b, "description", session->p.cf->dsc);
  chan_put_flag(b, "established", bgp_is_established(session));
  chan_put_string(b, "dialect", bgp_dialect_name(session));
  chan_put_string(b, "blocked", bgp_why_blocked(session));
  chan_put_string(b, "waiting", bgp_waiting_text(session));

  if (ipa_nonzero(session->remote_ip))
    chan_put_string(b, "remote_ip", tmp_sprintf("%I", session->remote_ip));

  if (session->remote_as)
    chan_put_number(b, "remote_as", session->remote_as);

  chan_end(b, mark);
}

void
script_put_session(struct chan_buffer *b, const char *key, struct bgp_proto *session)
{
  HOST_LOCKED(&session->p)
    put_facts(b, key, session);
}

void
script_put_sessions(struct chan_buffer *b, const struct script_proto *p, bool only_up)
{
  host_shorten_turns();

  for (struct proto *P = host_next_protocol(NULL); P; P = host_next_protocol(P))
    if ((P->proto == &proto_bgp) && !script_is_listener(P) && script_sees(p, P->name))
      HOST_LOCKED(P)
	if (!only_up || bgp_is_established((struct bgp_proto *) P))
	  put_facts(b, "", (struct bgp_proto *) P);
}

void
script_put_family(struct chan_buffer *b, u32 family)
{
  struct dc_text text = {};

  dc_describe_family(&text, family);
  chan_put_string(b, "family", text.data);
}

void
script_put_instance(struct chan_buffer *b, struct dc_key key)
{
  const struct dc_capability *row = dc_capability(key.code);

  chan_put_string(b, "capability", row ? row->name : "unknown");

  if (key.family != DC_WHOLE)
    script_put_family(b, key.family);
}

static void
put_name_or_number(struct chan_buffer *b, const char *key, const char *name, u32 number)
{
  chan_put_string(b, key, name ?: tmp_sprintf("%u", number));
}

static void
put_list(struct chan_buffer *b, const struct dc_value *list)
{
  size_t mark = chan_begin_table(b, "accept");

  DC_WALK_CAPABILITIES(row)
    if (dc_list_has(list, row->code))
      chan_put_string(b, "", row->name);

  chan_end(b, mark);
}

/* Writes nothing for an absent @value */
void
script_put_value(struct chan_buffer *b, const char *key, uint16_t code, const struct dc_value *value)
{
  if (!value)
    return;

  const struct dc_capability *row = dc_capability(code);
  size_t mark = chan_begin_table(b, key);

  switch (row ? row->kind : DC_VALUE_NONE)
  {
  case DC_VALUE_NONE:
    break;

  case DC_VALUE_TIME:
    chan_put_number(b, "time", value->number);
    break;

  case DC_VALUE_AS:
    chan_put_number(b, "as", value->number);
    break;

  case DC_VALUE_ROLE:
    put_name_or_number(b, "role", dc_role_name(value->number), value->number);
    break;

  case DC_VALUE_DIRECTION:
    put_name_or_number(b, "direction", dc_direction_name(value->number), value->number);
    break;

  case DC_VALUE_NAME:
    chan_put_text(b, "name", value->data, value->length);
    break;

  case DC_VALUE_LIST:
    put_list(b, value);
    break;
  }

  chan_end(b, mark);
}

static void
put_capabilities(struct chan_buffer *b, struct bgp_proto *session)
{
  struct bgp_capability_row *rows;
  uint count = bgp_capability_rows(session, &rows);

  for (const struct bgp_capability_row *row = rows; row < rows + count; row++)
  {
    size_t mark = chan_begin_table(b, "");

    script_put_instance(b, row->key);
    chan_put_number(b, "code", row->wire_code);
    script_put_value(b, "wanted", row->key.code, row->wanted);
    script_put_value(b, "advertised", row->key.code, row->advertised);
    script_put_value(b, "received", row->key.code, row->received);
    chan_put_flag(b, "in_force", row->in_force);
    chan_put_string(b, "pending", row->pending);
    chan_put_string(b, "waiting", row->waiting);
    chan_put_string(b, "override", row->override);
    chan_end(b, mark);
  }

  size_t mark = chan_begin_table(b, "revisable");

  DC_WALK_CAPABILITIES(row)
    if (bgp_can_revise(session, row->code))
      chan_put_flag(b, row->name, true);

  chan_end(b, mark);
}

static void
put_routes(struct chan_buffer *b, struct bgp_proto *session)
{
  for (const struct dc_family *f = dc_families; f < dc_families + DC_FAMILY_COUNT; f++)
  {
    const struct bgp_channel *c = bgp_family_channel(session, f->family);
    if (!c)
      continue;

    /* A channel that is being flushed still counts routes that are as good as gone */
    bool live = (c->c.channel_state == CS_UP) || (c->c.channel_state == CS_START);
    size_t mark = chan_begin_table(b, "");

    chan_put_string(b, "family", f->name);
    chan_put_number(b, "imported", live ? c->c.in_limit.count : 0);
    chan_put_number(b, "exported", live ? c->c.out_limit.count : 0);
    chan_end(b, mark);
  }
}

static void
put_own_facts(struct chan_buffer *b, struct bgp_proto *session)
{
  put_facts(b, "session", session);
}

static bool
answer(struct script_proto *p, struct chan_table question, void (*put)(struct chan_buffer *, struct bgp_proto *))
{
  struct bgp_proto *session = script_session(p, chan_get_string(question, "session"));
  size_t mark;
  struct chan_buffer *b = script_begin(p, "answer", &mark);

  host_shorten_turns();

  if (session)
    HOST_LOCKED(&session->p)
      put(b, session);

  chan_end(b, mark);
  return true;
}

bool
script_rx_facts(struct script_proto *p, struct chan_table message)
{
  return answer(p, message, put_own_facts);
}

bool
script_rx_capabilities(struct script_proto *p, struct chan_table message)
{
  return answer(p, message, put_capabilities);
}

bool
script_rx_routes(struct script_proto *p, struct chan_table message)
{
  return answer(p, message, put_routes);
}

/* The runner matches the script's own pattern: patmatch() can take exponential time */
bool
script_rx_sessions(struct script_proto *p, struct chan_table message UNUSED)
{
  size_t mark;
  struct chan_buffer *b = script_begin(p, "answer", &mark);

  script_put_sessions(b, p, false);
  chan_end(b, mark);
  return true;
}
