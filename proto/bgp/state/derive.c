/*
 *	BIRD -- Dynamic capabilities: from a configuration and overrides to what is wanted
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include "proto/bgp/config/configured.h"
#include "proto/bgp/state/derive.h"
#include "proto/dyncap/describe.h"

static bool
has_ground(const struct dc_set *set, struct dc_key key)
{
  if ((key.code == DC_LONG_LIVED) && !dc_set_has(set, DC_GRACEFUL_RESTART, DC_WHOLE))
    return false;

  if ((key.code == DC_ENHANCED_REFRESH) || (key.code == DC_REFRESH_OPTIONS))
    return dc_set_has(set, DC_ROUTE_REFRESH, DC_WHOLE);

  if (key.family == DC_WHOLE)
    return true;

  const struct dc_value *family = dc_set_get(set, DC_KEY(DC_MULTIPROTOCOL, key.family));

  return family && (family->number != BGP_STANDBY);
}

static void
keep_grounded(const struct dc_set *all, struct dc_set *out)
{
  DC_WALK_SET(all, it)
  {
    struct dc_key whole = DC_KEY(it->key.code, DC_WHOLE);
    u32 time = (it->key.code == DC_GRACEFUL_RESTART) ? it->value.number : 0;

    if (has_ground(all, it->key))
      dc_set_put(out, it->key, &it->value);

    /* With no family left to restart in, we can still help the peer */
    else if (dc_has_trait(it->key.code, DC_RESTART) && has_ground(all, whole) && !dc_set_any(out, whole))
      dc_set_put(out, whole, &(struct dc_value) { .number = time, .flags = it->value.flags });
  }
}

const struct dc_value *
bgp_derive_accept(const struct bgp_sources *from)
{
  const struct bgp_override *o;

  WALK_LIST(o, *from->overrides)
    if ((o->key.code == DC_DYNAMIC) && o->has_value)
      return &o->value;

  return from->cf->dyn.accept;
}

bool
bgp_lists_orf(const struct bgp_sources *from)
{
  const struct bgp_override *o;

  WALK_LIST(o, *from->overrides)
    if (o->key.code == DC_ORF)
      return true;

  return from->keeps_orf_listed || dc_set_has(from->configured, DC_ORF, DC_WHOLE);
}

static void
add_orf_to_list(struct dc_set *set, u16 code)
{
  const struct dc_value *list = dc_set_get(set, DC_KEY(code, DC_WHOLE));

  if (list)
  {
    struct dc_value longer = dc_value_copy(list);

    dc_list_add(&longer, DC_ORF);
    dc_set_put(set, DC_KEY(code, DC_WHOLE), &longer);
  }
}

static void
derive_instances(const struct bgp_sources *from, struct dc_set *out)
{
  struct dc_set all = {};
  struct bgp_override *o;

  if (EMPTY_LIST(*from->overrides))
    return keep_grounded(from->configured, out);

  dc_set_copy(&all, from->configured);

  WALK_LIST(o, *from->overrides)
  {
    dc_set_remove(&all, o->key);

    if (o->action == DC_ADVERTISE)
      bgp_config_add_capability(from->cf, o->key, o->has_value ? &o->value : NULL, &all);
  }

  if (dc_set_has(&all, DC_ENHANCED, DC_WHOLE))
    bgp_config_add_capability(from->cf, DC_KEY(DC_ENHANCED, DC_WHOLE), bgp_derive_accept(from), &all);

  keep_grounded(&all, out);
  dc_set_free(&all);
}

void
bgp_derive_wanted(const struct bgp_sources *from, struct dc_set *out)
{
  derive_instances(from, out);

  if (bgp_lists_orf(from) && bgp_accepts_all(bgp_derive_accept(from)))
  {
    add_orf_to_list(out, DC_DYNAMIC);
    add_orf_to_list(out, DC_ENHANCED);
  }
}

static void
forget_override(const struct bgp_sources *from, struct bgp_override *o, const char *why)
{
  struct dc_text text = {};

  dc_describe_key(&text, o->key);
  if (from->name)
    log(L_INFO "%s: Dropping the override of %s: %s", from->name, text.data, why);

  bgp_drop_override(o);
}

static bool
wants_a_family(const struct bgp_sources *from)
{
  struct dc_set wanted = {};

  bgp_derive_wanted(from, &wanted);
  bool any = dc_set_has(&wanted, DC_MULTIPROTOCOL, DC_WHOLE);
  dc_set_free(&wanted);
  return any;
}

void
bgp_keep_a_family(const struct bgp_sources *from)
{
  struct bgp_override *o, *next;

  WALK_LIST_DELSAFE(o, next, *from->overrides)
    if ((o->key.code == DC_MULTIPROTOCOL) && !wants_a_family(from))
      forget_override(from, o, "no family would be left");
}

/* Why @o cannot stay now that the configuration is no longer @old, or NULL */
static const char *
why_outdated(const struct bgp_sources *from, const struct dc_set *old, const struct bgp_override *o)
{
  const struct bgp_config *cf = from->cf;
  bool withdraws = (o->action == DC_WITHDRAW);

  /* Some capabilities of an accept list show only in the enhanced one */
  struct dc_key second = bgp_second_key(o->key, o->has_value);
  bool has_both = dc_set_any(old, second) && dc_set_any(from->configured, second);

  if (bgp_config_changed(old, from->configured, o->key) || (has_both && bgp_config_changed(old, from->configured, second)))
    return "the configuration has changed it";

  if ((o->key.code == DC_MULTIPROTOCOL) && withdraws && bgp_config_channel(cf, o->key.family)->mandatory)
    return "the channel is mandatory";

  if ((o->key.code == DC_ROLE) && (cf->local_as == cf->remote_as))
    return "an IBGP session has no role";

  if ((o->key.code == DC_AS4) && withdraws && dc_needs_as4(bgp_config_public_as(cf), cf->remote_as))
    return "an AS number of the session needs four octets";

  return NULL;
}

void
bgp_drop_outdated(const struct bgp_sources *from, const struct dc_set *old)
{
  struct bgp_override *o, *next;

  WALK_LIST_DELSAFE(o, next, *from->overrides)
  {
    const char *why = why_outdated(from, old, o);

    if (why)
      forget_override(from, o, why);
    else if (o->before && why_outdated(from, old, o->before))
      *o->before = bgp_no_override(o->key);
  }

  bgp_keep_a_family(from);
}
