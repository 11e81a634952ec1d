/*
 *	BIRD -- Capability sets in an OPEN
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include "proto/dyncap/value.h"

#define OPEN_FIXED_SIZE		9	/* Version, AS, hold time, identifier */
#define OPEN_EXTENDED		255	/* Parameter type that announces two-octet lengths, RFC 9072 */
#define OPEN_EXTENDED_HEAD	7	/* All that comes between the fixed part and the first capability */
#define TRIPLE_HEAD		2	/* Type and a one-octet length */

struct open_walk {
  struct cursor parameters, parameter;
  size_t octets;			/* Of a parameter's length */
};

/* Reads one type, length, value triple whose length takes @octets. */
static bool
read_triple(struct cursor *c, size_t octets, uint8_t *type, struct cursor *value)
{
  uint32_t length;
  return cursor_u8(c, type) && cursor_number(c, octets, &length) && cursor_child(c, length, value);
}

static struct open_walk
walk_open(struct cursor body)
{
  struct open_walk walk = { .octets = 1 };
  uint8_t type, length;

  if (!cursor_skip(&body, OPEN_FIXED_SIZE) || !cursor_u8(&body, &length))
    return walk;

  if (length && cursor_left(&body) && (body.pos[0] == OPEN_EXTENDED))
    read_triple(&body, walk.octets = 2, &type, &walk.parameters);
  else
    cursor_child(&body, length, &walk.parameters);

  return walk;
}

bool
dc_open_is_extended(struct cursor body)
{
  return walk_open(body).octets > 1;
}

static bool
next_capability(struct open_walk *walk, uint8_t *wire, struct cursor *value)
{
  uint8_t type = DC_OPEN_CAPABILITIES;

  while ((type != DC_OPEN_CAPABILITIES) || !read_triple(&walk->parameter, 1, wire, value))
    if (!read_triple(&walk->parameters, walk->octets, &type, &walk->parameter))
      return false;

  return true;
}

bool
dc_open_is_birds(struct cursor body)
{
  struct open_walk walk = walk_open(body);
  struct cursor value;
  uint8_t wire, last = 0;
  bool long_lived = false;

  while (next_capability(&walk, &wire, &value))
  {
    if ((wire < last) || cursor_left(&walk.parameters))
      return false;

    last = wire;
    long_lived |= (wire == DC_LONG_LIVED);
  }

  return long_lived;
}

static void
merge_open_capability(const struct dc_code_points *points, uint16_t code, struct cursor value, struct dc_set *out)
{
  struct dc_key whole = DC_KEY(code, DC_WHOLE);
  struct dc_parsed parsed = {};
  bool valid = !dc_read_value(points, code, value, &parsed);

  /* Of these the last one counts; the others add up */
  if (valid && dc_has_trait(code, DC_RESTART))
    dc_set_remove(out, whole);

  if (!valid)
    dc_set_free(&parsed.instances);

  DC_WALK_SET(&parsed.instances, it)
  {
    const struct dc_value *earlier = ((code == DC_DYNAMIC) || (code == DC_ENHANCED)) ? dc_set_get(out, whole) : NULL;
    struct dc_value merged = dc_value_copy(&it->value);

    for (uint16_t listed = 0; earlier && (listed < DC_CODE_COUNT); listed++)
      if (dc_list_has(earlier, listed))
	dc_list_add(&merged, listed);

    if ((it->key.family == DC_WHOLE) || dc_family_name(it->key.family) || (dc_set_count_unknown(out) < DC_MAX_UNKNOWN))
      dc_set_put(out, it->key, &merged);
  }

  dc_set_free(&parsed.instances);
}

void
dc_read_open(const struct dc_code_points *points, struct cursor body, struct dc_set *out)
{
  struct cursor value;
  uint8_t wire;

  for (struct open_walk walk = walk_open(body); next_capability(&walk, &wire, &value); )
    merge_open_capability(points, dc_code_from_wire(points, wire), value, out);

  if (!dc_set_has(out, DC_MULTIPROTOCOL, DC_WHOLE))
    dc_set_put(out, DC_KEY(DC_MULTIPROTOCOL, DC_IPV4_UNICAST), NULL);
}

/* Writes all of it or nothing. */
static void
write_capability(struct writer *w, uint8_t wire, struct cursor value)
{
  if (w->length + TRIPLE_HEAD + cursor_left(&value) > w->size)
    return;

  writer_u8(w, wire);
  writer_u8(w, cursor_left(&value));
  writer_bytes(w, value.pos, cursor_left(&value));
}

static void
write_instances(const struct dc_code_points *points, const struct dc_set *set, struct dc_key scope, struct writer *w)
{
  uint8_t data[UINT8_MAX];
  struct writer value = writer_over(data, sizeof data);

  dc_write_value(points, set, scope, &value);
  if (!value.overflow)
    write_capability(w, dc_code_to_wire(points, scope.code), writer_result(&value));
}

static void
write_revised(const struct dc_code_points *points, const struct dc_set *was, const struct dc_set *set, struct writer *w)
{
  const struct dc_instance *last = NULL;

  DC_WALK_SET(set, it)
  {
    struct dc_key whole = DC_KEY(it->key.code, DC_WHOLE);
    bool first = !last || (last->key.code != whole.code);

    last = it;
    if (!dc_capability(whole.code) || dc_set_equal(was, set, whole))
      continue;

    if (whole.code == DC_MULTIPROTOCOL)
      write_instances(points, set, it->key, w);
    else if (first)
      write_instances(points, set, whole, w);
  }
}

static void
write_parameters(struct writer *w, struct cursor capabilities)
{
  size_t length = cursor_left(&capabilities);
  size_t octets = (length + TRIPLE_HEAD <= UINT8_MAX) ? 1 : 2;

  if (octets > 1)
  {
    writer_u8(w, OPEN_EXTENDED);
    writer_u8(w, OPEN_EXTENDED);
  }

  writer_number(w, octets, 1 + octets + length);
  writer_u8(w, DC_OPEN_CAPABILITIES);
  writer_number(w, octets, length);
  writer_bytes(w, capabilities.pos, length);
}

void
dc_restate_open(const struct dc_code_points *points, struct cursor body, const struct dc_set *set, struct writer *w)
{
  uint8_t data[DC_MAX_OPEN - OPEN_FIXED_SIZE - OPEN_EXTENDED_HEAD], wire;
  struct writer revised = writer_over(data, sizeof data);
  struct cursor value;
  struct dc_set was = {};
  bool dropped = false;

  dc_read_open(points, body, &was);
  write_revised(points, &was, set, &revised);

  bool added = revised.length;

  for (struct open_walk walk = walk_open(body); next_capability(&walk, &wire, &value); )
    if (dc_set_equal(&was, set, DC_KEY(dc_code_from_wire(points, wire), DC_WHOLE)))
      write_capability(&revised, wire, value);
    else
      dropped = true;

  dc_set_free(&was);

  writer_bytes(w, body.pos, (added || dropped) ? OPEN_FIXED_SIZE : cursor_left(&body));
  if (added || dropped)
    write_parameters(w, writer_result(&revised));
}
