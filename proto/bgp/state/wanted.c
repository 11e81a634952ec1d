/*
 *	BIRD -- Dynamic capabilities: what a session wants to advertise
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include <stdlib.h>

#include "proto/bgp/config/configured.h"
#include "proto/bgp/state/connection.h"
#include "proto/bgp/state/derive.h"
#include "proto/bgp/state/wanted.h"
#include "proto/host/loop.h"

static bool
has_orf_listed(const struct dc_session *s)
{
  return dc_list_has(dc_set_get(&s->wanted, DC_KEY(DC_DYNAMIC, DC_WHOLE)), DC_ORF);
}

static bool
keeps_orf_listed(const struct bgp_proto *p)
{
  return p->dyn && has_orf_listed(bgp_sets(p)) && dc_set_has(&bgp_sets(p)->received, DC_ORF, DC_WHOLE);
}

static struct bgp_sources
sources_of(struct bgp_proto *p)
{
  struct bgp_record *record = p->dyn->record;

  return (struct bgp_sources) { p->cf, &record->configured, &record->overrides, p->p.name, keeps_orf_listed(p) };
}

struct bgp_override *
bgp_find_override(struct bgp_proto *p, struct dc_key key)
{
  struct bgp_override *o;

  if (p->dyn)
    WALK_LIST(o, p->dyn->record->overrides)
      if (dc_key_overlaps(o->key, key))
	return o;

  return NULL;
}

struct bgp_instance_cause *
bgp_instance_cause(struct bgp_proto *p, struct dc_key key)
{
  list *causes = &p->dyn->record->causes;
  struct bgp_instance_cause *entry;

  /* The two handshakes cut these up differently */
  if (dc_has_trait(key.code, DC_RESTART))
    key.family = DC_WHOLE;

  WALK_LIST(entry, *causes)
    if (dc_key_equal(entry->key, key))
      return entry;

  entry = xmalloc(sizeof *entry);
  *entry = (struct bgp_instance_cause) { .key = key };
  add_tail(causes, &entry->n);
  return entry;
}

/* If that family never left the session, it may have options there that it is not to have now. */
static bool
is_of_new_family(const struct dc_set *from, const struct dc_set *to, struct dc_key key)
{
  return (key.family != DC_WHOLE) && !dc_has_trait(key.code, DC_RESTART) &&
    !dc_set_has(from, DC_MULTIPROTOCOL, key.family) && dc_set_has(to, DC_MULTIPROTOCOL, key.family);
}

bool
bgp_is_worth_fallback(const struct dc_set *from, const struct dc_set *to, struct dc_key key)
{
  struct dc_key whole = DC_KEY(key.code, DC_WHOLE);

  /* A restart entry that only follows its family is not worth the session */
  if (dc_has_trait(key.code, DC_RESTART))
    return bgp_config_changed(from, to, whole);

  return !dc_set_equal(from, to, key) || is_of_new_family(from, to, key);
}

static void
note_cause(struct bgp_proto *p, const struct dc_set *from, const struct dc_set *to, const struct bgp_cause *cause)
{
  DC_WALK_SET(from, it)
    if (!dc_set_equal(from, to, it->key))
    {
      struct bgp_instance_cause *entry = bgp_instance_cause(p, it->key);

      if (bgp_is_worth_fallback(from, to, it->key))
	entry->may_restart = (cause->origin == BGP_ORIGIN_CONFIG);

      entry->latest = *cause;
      entry->told_waiting = false;
      entry->rejected = NULL;
    }
}

/* Derives what is wanted, and notes that @cause is behind each change. */
static void
update_wanted(struct bgp_proto *p, const struct bgp_cause *cause)
{
  struct dc_session *s = bgp_sets(p);
  struct bgp_sources sources = sources_of(p);
  struct dc_set wanted = {};

  bgp_derive_wanted(&sources, &wanted);

  /* Until an OPEN is on its way, there is nothing to revise */
  if ((p->incoming_conn.state >= BS_OPENSENT) || (p->outgoing_conn.state >= BS_OPENSENT))
  {
    note_cause(p, &s->wanted, &wanted, cause);
    note_cause(p, &wanted, &s->wanted, cause);

    DC_WALK_SET(&s->advertised, it)
      if (p->cf->dyn.reopens && is_of_new_family(&s->wanted, &wanted, it->key))
	bgp_instance_cause(p, it->key)->may_restart = (cause->origin == BGP_ORIGIN_CONFIG);
  }

  s->settings.accept = *bgp_derive_accept(&sources);
  dc_want(s, &wanted);
  dc_set_free(&wanted);
  bgp_dyn_kick(p);
}

static bool
is_confirmed(const struct dc_session *s, struct dc_key key)
{
  return !dc_local_revision(s, key) && dc_set_equal(&s->wanted, &s->advertised, key);
}

/* Also due before each change of what is wanted, which may come sooner than the session's loop looks. */
static void
confirm_overrides(struct bgp_proto *p)
{
  const struct dc_session *s = bgp_sets(p);
  struct bgp_override *o;

  WALK_LIST(o, p->dyn->record->overrides)
    if (is_confirmed(s, o->key) && is_confirmed(s, bgp_second_key(o->key, o->has_value)))
    {
      xfree(o->before);
      o->before = NULL;
    }
}

void
bgp_want_configured(struct bgp_proto *p)
{
  struct bgp_record *record = p->dyn->record;
  struct bgp_sources sources = sources_of(p);
  struct dc_set old = record->configured;

  ASSERT_MAIN_LOOP();
  confirm_overrides(p);

  if (!EMPTY_LIST(record->overrides))
    bgp_record_unsaved(record);

  record->configured = (struct dc_set) {};
  bgp_config_read(p->cf, &record->configured);
  bgp_drop_outdated(&sources, &old);
  dc_set_free(&old);

  update_wanted(p, &(struct bgp_cause) { .origin = BGP_ORIGIN_CONFIG });
}

static bool
replaces(const struct bgp_request *r, const struct bgp_override *o)
{
  switch (r->verb)
  {
  case BGP_VERB_RESUME:
  case BGP_VERB_RECONNECT:
    return false;

  case BGP_VERB_REVERT:
    if (r->key.code && !dc_key_overlaps(r->key, o->key))
      return false;

    return (r->cause.origin != BGP_ORIGIN_SCRIPT) ||
      ((o->cause.origin == BGP_ORIGIN_SCRIPT) && !strcmp(o->cause.script, r->cause.script));

  default:
    return dc_key_equal(r->key, o->key);
  }
}

static struct bgp_override *
add_override(list *overrides, const struct bgp_override *from)
{
  struct bgp_override *o = xmalloc(sizeof *o);

  *o = (struct bgp_override) {
    .key = from->key, .action = from->action, .has_value = from->has_value, .value = from->value, .cause = from->cause,
  };

  add_tail(overrides, &o->n);
  return o;
}

struct bgp_override *
bgp_add_override(list *overrides, const struct bgp_request *r)
{
  return add_override(overrides, &(struct bgp_override) {
    .key = r->key,
    .action = (r->verb == BGP_VERB_ADVERTISE) ? DC_ADVERTISE : DC_WITHDRAW,
    .has_value = r->has_value,
    .value = r->value,
    .cause = r->cause,
  });
}

/* What is to return if the successor of @o is refused */
static struct bgp_override
fallback_of(const struct bgp_override *o)
{
  struct bgp_override fallback = o->before ? *o->before : *o;

  fallback.n = (node) {};
  return fallback;
}

/* Returns whether an override went. */
static bool
apply_request(list *overrides, const struct bgp_request *r)
{
  struct bgp_override *o, *next, before = bgp_no_override(r->key);
  bool dropped = false;

  WALK_LIST_DELSAFE(o, next, *overrides)
    if (replaces(r, o))
    {
      before = fallback_of(o);
      bgp_drop_override(o);
      dropped = true;
    }

  if (r->verb > BGP_VERB_WITHDRAW)
    return dropped;

  o = bgp_add_override(overrides, r);
  o->before = xmalloc(sizeof before);
  *o->before = before;
  return dropped;
}

bool
bgp_want_requested(struct bgp_proto *p, const struct bgp_request *request)
{
  ASSERT_MAIN_LOOP();
  confirm_overrides(p);

  bool dropped = apply_request(&p->dyn->record->overrides, request);

  if (dropped || (request->verb <= BGP_VERB_WITHDRAW))
    bgp_record_unsaved(p->dyn->record);

  update_wanted(p, &request->cause);
  return dropped;
}

static void
copy_overrides(struct bgp_proto *p, list *copies)
{
  const struct bgp_override *o;

  init_list(copies);

  if (p->dyn)
    WALK_LIST(o, p->dyn->record->overrides)
      add_override(copies, o);
}

/* Frees the overrides, which are copies. */
static void
derive_from_copies(const struct bgp_sources *sources, struct dc_set *out)
{
  bgp_derive_wanted(sources, out);
  bgp_drop_overrides(sources->overrides);
}

void
bgp_wanted_after(struct bgp_proto *p, const struct bgp_request *request, struct dc_set *out)
{
  list copies;

  copy_overrides(p, &copies);
  if (request)
    apply_request(&copies, request);

  derive_from_copies(&(struct bgp_sources) { p->cf, &p->dyn->record->configured, &copies, NULL, keeps_orf_listed(p) }, out);
}

void
bgp_wanted_under(struct bgp_proto *p, const struct bgp_config *cf, struct dc_set *configured, struct dc_set *out)
{
  struct dc_set set = {};
  list copies;
  struct bgp_sources sources = { cf, &set, &copies, NULL, keeps_orf_listed(p) };

  bgp_config_read(cf, &set);
  copy_overrides(p, &copies);

  if (!EMPTY_LIST(copies))
    bgp_drop_outdated(&sources, &p->dyn->record->configured);

  derive_from_copies(&sources, out);

  if (configured)
    *configured = set;
  else
    dc_set_free(&set);
}

void
bgp_undo_override(struct bgp_proto *p, struct dc_key key, const char *reason)
{
  struct bgp_override *o = bgp_find_override(p, key);
  struct bgp_instance_cause *entry = bgp_instance_cause(p, o->key);
  struct bgp_sources sources = sources_of(p);
  struct bgp_cause cause = o->cause;

  ASSERT_DIE(o->before);
  if (o->before->cause.origin != BGP_ORIGIN_CONFIG)
  {
    add_tail(sources.overrides, &o->before->n);
    o->before = NULL;
  }

  bgp_drop_override(o);
  bgp_keep_a_family(&sources);
  bgp_record_unsaved(p->dyn->record);

  update_wanted(p, &cause);
  entry->rejected = reason;
}

void
bgp_review_lists(struct bgp_proto *p)
{
  struct bgp_sources sources = sources_of(p);

  if (has_orf_listed(bgp_sets(p)) && !bgp_lists_orf(&sources) && bgp_accepts_all(bgp_derive_accept(&sources)))
    update_wanted(p, &(struct bgp_cause) { .origin = BGP_ORIGIN_CONFIG });
}

static const struct dc_revision *
rejection(const struct dc_session *s, struct dc_key key)
{
  const struct dc_revision *r = dc_local_revision(s, key);

  return (r && (r->state == DC_REVISION_REJECTED)) ? r : NULL;
}

void
bgp_review_overrides(struct bgp_proto *p)
{
  const struct dc_session *s = bgp_sets(p);
  struct bgp_override *o;

  confirm_overrides(p);

  WALK_LIST(o, p->dyn->record->overrides)
  {
    const struct dc_revision *r = rejection(s, o->key) ?: rejection(s, bgp_second_key(o->key, o->has_value));

    /* A request that the peer rejects is refused like any other, so it must leave things as they were */
    if (o->before && r)
    {
      /* That changes the list, and kicks the session for the rest of it */
      bgp_undo_override(p, o->key, bgp_instance_cause(p, r->key)->rejected);
      return;
    }
  }
}
