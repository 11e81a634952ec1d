/*
 *	BIRD -- CAPABILITY and ENHANCED-CAPABILITY messages
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include "proto/dyncap/message.h"

const char *
dc_action_name(enum dc_action action)
{
  return (action == DC_WITHDRAW) ? "withdraw" : "advertise";
}

bool
dc_read_head(struct cursor *c, struct dc_tuple *t)
{
  return cursor_u8(c, &t->flags) && cursor_u32(c, &t->sequence);
}

bool
dc_read_triple(struct cursor *c, size_t octets, struct dc_tuple *t)
{
  uint32_t length;

  t->has_triple = cursor_u8(c, &t->code) && cursor_number(c, octets, &length) && cursor_child(c, length, &t->value);
  return t->has_triple;
}

void
dc_write_head(struct writer *w, const struct dc_tuple *t)
{
  writer_u8(w, t->flags);
  writer_u32(w, t->sequence);
}

void
dc_write_triple(struct writer *w, size_t octets, uint8_t code, struct cursor value)
{
  if (cursor_left(&value) >> (8 * octets))
    w->overflow = true;

  writer_u8(w, code);
  writer_number(w, octets, cursor_left(&value));
  writer_bytes(w, value.pos, cursor_left(&value));
}

bool
dc_triple_is_known(const struct dc_tuple *t)
{
  struct dc_change change;
  bool valid = !dc_read_change(&(struct dc_code_points) {}, DC_HANDSHAKE_TWO_WAY,
			       dc_action_of(t->flags), t->code, t->value, &change);

  dc_set_free(&change.instances);
  return valid && dc_has_trait(t->code, DC_TWO_WAY);
}

bool
dc_read_enhanced(struct cursor body, struct dc_enhanced *m)
{
  uint8_t head = 0;
  uint16_t length = 0;

  *m = (struct dc_enhanced) {};
  bool complete = cursor_u8(&body, &head) && cursor_u8(&body, &m->flags) &&
    cursor_u8(&body, &m->code) && cursor_u16(&body, &length);

  m->subtype = head >> DC_SUBTYPE_SHIFT;
  m->extra = head & ((1 << DC_SUBTYPE_SHIFT) - 1);
  m->value = body;

  return complete && (length == cursor_left(&body));
}

void
dc_write_enhanced(struct writer *w, const struct dc_enhanced *m)
{
  writer_u8(w, (m->subtype << DC_SUBTYPE_SHIFT) | m->extra);
  writer_u8(w, m->flags);
  dc_write_triple(w, 2, m->code, m->value);
}

enum dc_error
dc_read_change(const struct dc_code_points *points, enum dc_handshake handshake, enum dc_action action,
	       uint8_t wire_code, struct cursor value, struct dc_change *out)
{
  uint16_t code = dc_code_from_wire(points, wire_code);
  bool enhanced = (handshake == DC_HANDSHAKE_ENHANCED);
  bool by_family = enhanced ? dc_has_trait(code, DC_PER_FAMILY) : ((code == DC_MULTIPROTOCOL) || (code == DC_ORF));

  *out = (struct dc_change) {
    .action = action,
    .scope = DC_KEY(code, DC_WHOLE),
    .unknown = !dc_capability(code),
  };

  /* The value of a withdrawal only serves to name an instance */
  if ((action == DC_WITHDRAW) && (!by_family || ((enhanced || (code == DC_ORF)) && !cursor_left(&value))))
    return DC_OK;

  struct dc_parsed parsed = {};
  enum dc_error error = dc_read_value(points, code, value, &parsed);
  out->instances = parsed.instances;

  if (error)
    return error;

  if (parsed.flawed)
    return DC_ERR_VALUE;

  if (by_family)
  {
    if ((parsed.entries > 1) || (!parsed.entries && !dc_has_trait(code, DC_RESTART)))
      return DC_ERR_LENGTH;

    if (out->instances.count)
      out->scope = out->instances.items->key;

    out->unknown = parsed.entries && (out->scope.family == DC_WHOLE);
  }

  /* An ORF value without our type takes that from its family. The enhanced handshake only adds and deletes, so there it is about the other types. */
  if ((code == DC_ORF) && out->unknown)
  {
    if (parsed.family == DC_WHOLE)
      return DC_ERR_VALUE;

    out->scope.family = parsed.family;
    out->unknown = enhanced && ((action == DC_ADVERTISE) || (cursor_left(&value) > DC_ORF_FAMILY_SIZE));
  }

  if (action == DC_WITHDRAW)
    dc_set_free(&out->instances);

  /* A restart is over by the time that its speaker revises anything */
  dc_set_clear_flags(&out->instances);

  return DC_OK;
}

const char *
dc_nack_text(uint8_t nack)
{
  switch (nack)
  {
  case DC_NACK_EXISTS:		return "Nack 1, it is advertised already";
  case DC_NACK_ABSENT:		return "Nack 2, it is not advertised";
  case DC_NACK_PENDING:		return "Nack 3, another revision of it is pending";
  case DC_NACK_UNEXPECTED:	return "Nack 4, unexpected event";
  case DC_NACK_MALFORMED:	return "Nack 5, malformed capability";
  default:			return "Nack for an unknown reason";
  }
}

const char *
dc_error_text(enum dc_error error)
{
  switch (error)
  {
  case DC_ERR_SEQUENCE:		return "unknown sequence number";
  case DC_ERR_LENGTH:		return "invalid capability length";
  case DC_ERR_VALUE:		return "malformed capability value";
  case DC_ERR_CODE:		return "unsupported capability code";
  case DC_ERR_LIMIT:		return "too many unknown families";
  default:			return "unspecified error";
  }
}
