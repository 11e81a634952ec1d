/*
 *	BIRD -- Capability values on the wire
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include "proto/dyncap/value.h"

#define RESTART_TIME_BITS	12

/* How the entry for one family is laid out: AFI, padding, SAFI, flags, number */
struct entry_layout {
  uint8_t padding, safi, flags, number;
};

static struct entry_layout
entry_layout(uint16_t code)
{
  switch (code)
  {
  case DC_ORF:											/* RFC 5291 5 */
  case DC_MULTIPROTOCOL:	return (struct entry_layout) { .padding = 1, .safi = 1 };		/* RFC 4760 8 */
  case DC_EXTENDED_NEXT_HOP:	return (struct entry_layout) { .safi = 2, .number = 2 };		/* RFC 8950 4 */
  case DC_GRACEFUL_RESTART:	return (struct entry_layout) { .safi = 1, .flags = 1 };			/* RFC 4724 3 */
  case DC_ADD_PATH:		return (struct entry_layout) { .safi = 1, .number = 1 };		/* RFC 7911 4 */
  default:			return (struct entry_layout) { .safi = 1, .flags = 1, .number = 3 };	/* RFC 9494 3.1 */
  }
}

/* Of the types that follow the family, we keep the direction of the one that we know. */
static bool
read_orf_types(struct cursor *value, struct dc_instance *it)
{
  uint8_t count, type, direction;

  if (!cursor_u8(value, &count))
    return false;

  for (; count; count--)
    if (!cursor_u8(value, &type) || !cursor_u8(value, &direction))
      return false;
    else if ((type == DC_ORF_PREFIX) && (direction <= DC_PATHS_BOTH))
      it->value.number |= direction;

  return true;
}

static bool
read_entry(struct cursor *value, struct dc_instance *it)
{
  struct entry_layout layout = entry_layout(it->key.code);
  uint32_t afi, safi, flags, number;

  if (!cursor_number(value, 2, &afi) ||
      !cursor_skip(value, layout.padding) ||
      !cursor_number(value, layout.safi, &safi) ||
      !cursor_number(value, layout.flags, &flags) ||
      !cursor_number(value, layout.number, &number))
    return false;

  it->key.family = DC_FAMILY(afi, safi);
  it->value.family_flags = flags;
  if (layout.number)
    it->value.number = number;

  return (it->key.code != DC_ORF) || read_orf_types(value, it);
}

/* Returns false for an entry that says nothing that we could use. */
static bool
check_entry(struct dc_instance *it, struct dc_parsed *out)
{
  switch (it->key.code)
  {
  case DC_MULTIPROTOCOL:
    out->flawed |= (it->key.family == DC_WHOLE);
    break;

  case DC_EXTENDED_NEXT_HOP:
    if ((DC_AFI(it->key.family) != DC_AFI_IPV4) || (it->value.number != DC_AFI_IPV6))
      return false;

    it->value.number = 0;
    break;

  case DC_ORF:
    if (!it->value.number)
      return false;
    break;

  case DC_ADD_PATH:
    out->flawed |= !it->value.number || (it->value.number > DC_PATHS_BOTH);
    it->value.number &= DC_PATHS_BOTH;
    if (!it->value.number)
      return false;
    break;

  default:
    break;
  }

  return it->key.family != DC_WHOLE;
}

static enum dc_error
read_families(uint16_t code, struct cursor value, struct dc_parsed *out)
{
  struct dc_instance common = { .key.code = code };

  if (code == DC_GRACEFUL_RESTART)
  {
    uint16_t head;
    if (!cursor_u16(&value, &head))
      return DC_ERR_LENGTH;

    common.value.flags = (head >> RESTART_TIME_BITS) << (RESTART_TIME_BITS - 8);
    common.value.number = head & DC_MAX_RESTART_TIME;
  }

  if (dc_has_trait(code, DC_RESTART))
    dc_set_put(&out->instances, common.key, &common.value);

  for (; cursor_left(&value); out->entries++)
  {
    struct dc_instance it = common;
    if (!read_entry(&value, &it))
      return DC_ERR_LENGTH;

    out->family = it.key.family;
    if (check_entry(&it, out))
      dc_set_put(&out->instances, it.key, &it.value);

    if (out->instances.count > DC_MAX_UNKNOWN + DC_FAMILY_COUNT)
      return DC_ERR_LIMIT;
  }

  return ((code == DC_MULTIPROTOCOL) && (out->entries != 1)) ? DC_ERR_LENGTH : DC_OK;
}

static enum dc_error
read_hostname(struct cursor value, struct dc_value *v, struct dc_parsed *out)
{
  struct cursor name;
  uint8_t domain_length;

  if (cursor_left(&value) < 2)
    return DC_ERR_LENGTH;

  if (!cursor_u8(&value, &v->length) || !cursor_child(&value, v->length, &name) || !cursor_u8(&value, &domain_length))
    return DC_ERR_VALUE;

  memcpy(v->data, name.pos, v->length);
  out->flawed = (domain_length != cursor_left(&value));
  return DC_OK;
}

static enum dc_error
read_single(const struct dc_code_points *points, const struct dc_capability *row,
	    struct cursor value, struct dc_value *v, struct dc_parsed *out)
{
  uint8_t wire;

  switch (row->kind)
  {
  case DC_VALUE_NAME:
    return read_hostname(value, v, out);

  case DC_VALUE_LIST:
    while (cursor_u8(&value, &wire))
      dc_list_add(v, dc_code_from_wire(points, wire));
    break;

  case DC_VALUE_ROLE:
    if (!cursor_number(&value, 1, &v->number))
      return DC_ERR_LENGTH;
    out->flawed = (v->number == DC_ROLE_RESERVED);
    break;

  case DC_VALUE_AS:
    if (!cursor_u32(&value, &v->number))
      return DC_ERR_LENGTH;
    break;

  default:
    /* We only record this one, so its value stays unread */
    if (row->code == DC_POLICY_DISTRIBUTION)
      return DC_OK;
  }

  return cursor_left(&value) ? DC_ERR_LENGTH : DC_OK;
}

enum dc_error
dc_read_value(const struct dc_code_points *points, uint16_t code, struct cursor value, struct dc_parsed *out)
{
  const struct dc_capability *row = dc_capability(code);
  struct dc_value v = {};

  if (row && (row->traits & DC_PER_FAMILY))
    return read_families(code, value, out);

  enum dc_error error = row ? read_single(points, row, value, &v, out) : DC_OK;
  if (!error)
    dc_set_put(&out->instances, DC_KEY(code, DC_WHOLE), &v);

  return error;
}

static void
write_entry(const struct dc_instance *it, struct writer *w)
{
  struct entry_layout layout = entry_layout(it->key.code);

  writer_u16(w, DC_AFI(it->key.family));
  writer_number(w, layout.padding, 0);
  writer_number(w, layout.safi, DC_SAFI(it->key.family));
  writer_number(w, layout.flags, it->value.family_flags);
  writer_number(w, layout.number, (it->key.code == DC_EXTENDED_NEXT_HOP) ? DC_AFI_IPV6 : it->value.number);

  if (it->key.code == DC_ORF)
    writer_bytes(w, (uint8_t []) { 1, DC_ORF_PREFIX, it->value.number }, 3);
}

void
dc_write_value(const struct dc_code_points *points, const struct dc_set *set, struct dc_key scope, struct writer *w)
{
  const struct dc_capability *row = dc_capability(scope.code);
  const struct dc_value *v = dc_set_any(set, scope);

  /* The other flags stay clear: a speaker that revises has not restarted */
  if (scope.code == DC_GRACEFUL_RESTART)
    writer_u16(w, ((v->flags & DC_RESTART_NOTIFICATION) << 8) | v->number);

  if (row->traits & DC_PER_FAMILY)
  {
    DC_WALK_SET(set, it)
      if ((it->key.family != DC_WHOLE) && dc_key_overlaps(scope, it->key))
	write_entry(it, w);

    return;
  }

  switch (row->kind)
  {
  case DC_VALUE_NAME:
    writer_u8(w, v->length);
    writer_bytes(w, v->data, v->length);
    writer_u8(w, 0);			/* BIRD has no domain name */
    break;

  case DC_VALUE_LIST:
    for (uint16_t code = 0; code < DC_CODE_COUNT; code++)
      if (dc_list_has(v, code))
	writer_u8(w, dc_code_to_wire(points, code));
    break;

  case DC_VALUE_ROLE:
    writer_u8(w, v->number);
    break;

  case DC_VALUE_AS:
    writer_u32(w, v->number);
    break;

  default:
    break;
  }
}
