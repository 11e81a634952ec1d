/*
 *	BIRD -- Saved sessions, until their protocols are made
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include <stdlib.h>

#include "proto/bgp/state/restore.h"
#include "proto/bgp/state/unsaved.h"

struct bgp_names bgp_saved_sessions;

struct bgp_saved_session *
bgp_saved_session_new(void)
{
  struct bgp_saved_session *saved = xmalloc(sizeof *saved);

  *saved = (struct bgp_saved_session) {};
  init_list(&saved->overrides);
  return saved;
}

void
bgp_saved_session_free(struct bgp_saved_session *saved)
{
  bgp_drop_overrides(&saved->overrides);
  dc_set_free(&saved->configured);
  xfree(saved->blocked);
  xfree(saved);
}

const char *
bgp_saved_name(const struct bgp_proto *p)
{
  const struct proto_config *parent = p->cf->c.parent;

  if (!parent)
    return p->p.name;

  return tmp_sprintf("%s %I%J", parent->name, p->remote_ip, ipa_is_link_local(p->remote_ip) ? p->cf->iface : NULL);
}

void
bgp_drop_saved(const char *name, const char *why)
{
  log(L_INFO "Dropping the saved state of %s: %s", name, why);
  bgp_saved_session_free(bgp_names_put(&bgp_saved_sessions, name, NULL));
  bgp_note_unsaved();
}

void
bgp_restore(struct bgp_proto *p)
{
  const char *name = bgp_saved_sessions.count ? bgp_saved_name(p) : "";

  if (!bgp_names_get(&bgp_saved_sessions, name))
    return;

  if (!p->cf->dyn.enabled)
    return bgp_drop_saved(name, "dynamic capabilities are not configured");

  struct bgp_saved_session *saved = bgp_names_put(&bgp_saved_sessions, name, NULL);
  struct bgp_record *record = bgp_dyn_get(p)->record;

  bgp_record_reset(record);
  add_tail_list(&record->overrides, &saved->overrides);
  init_list(&saved->overrides);
  dc_set_copy(&record->configured, &saved->configured);

  xfree(record->saved.restored_block);
  record->dc.blocked = record->saved.blocked = record->saved.restored_block = saved->blocked;
  saved->blocked = NULL;

  log(L_INFO "%s: Restored %u overrides%s", p->p.name, list_length(&record->overrides), record->dc.blocked ? " and a block" : "");
  bgp_saved_session_free(saved);
  bgp_record_unsaved(record);
}
