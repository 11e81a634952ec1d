/*
 *	BIRD -- Writing the text of the state file
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include "proto/bgp/config/configured.h"
#include "proto/bgp/config/settings.h"
#include "proto/bgp/control/saved_text.h"
#include "proto/bgp/state/store.h"

static bool
is_plain(u8 octet)
{
  return (octet >= ' ') && (octet <= '~') && (octet != '"') && (octet != '\\');
}

static void
put_octets(FILE *out, const u8 *data, size_t length)
{
  fputs(" \"", out);

  for (const u8 *end = data + length, *plain; data < end; data++)
  {
    for (plain = data; (data < end) && is_plain(*data); )
      data++;

    fwrite(plain, 1, data - plain, out);
    if (data == end)
      break;

    if ((*data == '"') || (*data == '\\'))
      fprintf(out, "\\%c", *data);
    else
      fprintf(out, "\\x%02x", *data);
  }

  fputc('"', out);
}

static void
put_text(FILE *out, const char *before, const char *text)
{
  fputs(before, out);
  put_octets(out, (const u8 *) text, strlen(text));
}

/* "all" is to mean all in a release that has more capabilities, too. */
static void
put_list(FILE *out, const struct dc_value *list, const struct dc_value *all)
{
  const char *separator = "";

  if (dc_value_equal(list, all))
    return put_text(out, " accept", "all");

  fputs(" accept \"", out);
  DC_WALK_CAPABILITIES(row)
    if (dc_list_has(list, row->code))
    {
      fprintf(out, "%s%s", separator, row->name);
      separator = ",";
    }
  fputc('"', out);
}

static void
put_instance(FILE *out, const char *verb, struct dc_key key, const struct dc_value *value, bool configured)
{
  const struct dc_capability *row = dc_capability(key.code);
  struct dc_value all = {};

  fprintf(out, "  %s %s", verb, row->name);
  if (key.family != DC_WHOLE)
    put_text(out, " family", dc_family_name(key.family));

  if (!value)
    return;

  switch (row->kind)
  {
  case DC_VALUE_NONE:		fputs((value->number == BGP_STANDBY) ? " standby" : "", out); break;
  case DC_VALUE_TIME:		fprintf(out, " time %u", value->number); break;
  case DC_VALUE_AS:		fprintf(out, " as %u", value->number); break;
  case DC_VALUE_ROLE:		put_text(out, " role", dc_role_name(value->number)); break;
  case DC_VALUE_DIRECTION:	put_text(out, " direction", dc_direction_name(value->number)); break;

  case DC_VALUE_NAME:
    fputs(" name", out);
    put_octets(out, value->data, value->length);
    break;

  case DC_VALUE_LIST:
    bgp_accept_all(&all);
    if (configured)
      all = bgp_list_of(key.code, &all);

    put_list(out, value, &all);
  }
}

/* Whether bgp_drop_outdated() would look at this instance of the old configuration */
static bool
is_under(const list *overrides, struct dc_key key)
{
  const struct bgp_override *o;

  WALK_LIST(o, *overrides)
    if (dc_key_overlaps(o->key, key) || dc_key_overlaps(bgp_second_key(o->key, o->has_value), key) ||
	((key.code == DC_MULTIPROTOCOL) && dc_has_trait(o->key.code, DC_RESTART)))
      return true;

  return false;
}

void
bgp_saved_put_overrides(FILE *out, const list *overrides, const struct dc_set *configured, const char *blocked)
{
  const struct bgp_override *o;

  if (blocked)
  {
    put_text(out, "  blocked", blocked);
    fputc('\n', out);
  }

  WALK_LIST(o, *overrides)
  {
    bool advertises = (o->action == DC_ADVERTISE);

    put_instance(out, dc_action_name(o->action), o->key, (advertises && o->has_value) ? &o->value : NULL, false);
    if (o->cause.origin == BGP_ORIGIN_SCRIPT)
      put_text(out, " script", o->cause.script);

    fputc('\n', out);
  }

  DC_WALK_SET(configured, it)
    if (is_under(overrides, it->key))
    {
      put_instance(out, "configured", it->key, &it->value, true);
      fputc('\n', out);
    }
}

void
bgp_saved_put_head(FILE *out)
{
  fprintf(out, "# BIRD's state file. The daemon reads it when it starts, and replaces it as it runs.\nversion %u\n", BGP_SAVED_VERSION);
}

void
bgp_saved_put_session(FILE *out, const char *name)
{
  put_text(out, "session", name);
  fputc('\n', out);
}

void
bgp_saved_put_rest(FILE *out)
{
  const struct bgp_names *stores = bgp_stores();

  for (size_t i = 0; i < stores->count; i++)
  {
    const struct bgp_store *store = stores->items[i].value;

    put_text(out, "store", stores->items[i].name);
    fputc('\n', out);

    for (size_t k = 0; k < store->entries.count; k++)
    {
      put_text(out, "  value", store->entries.items[k].name);
      put_text(out, "", store->entries.items[k].value);
      fputc('\n', out);
    }
  }

  fputs("end\n", out);
}
