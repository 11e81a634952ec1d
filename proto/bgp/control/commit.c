/*
 *	BIRD -- What is done for BGP sessions before any protocol is reconfigured
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * BIRD reconfigures one protocol after the other while all of them run. So a name has to
 * change before another protocol's new filter looks for it, and withdrawals have to be held
 * back before the protocols that fill a table leave it.
 */

#include "proto/bgp/config/configured.h"
#include "proto/bgp/control/commit.h"
#include "proto/bgp/control/saved.h"
#include "proto/bgp/session/held.h"
#include "proto/bgp/session/lifecycle.h"
#include "proto/bgp/state/lookup.h"
#include "proto/host/config.h"
#include "proto/host/loop.h"

static struct proto_config *
namesake(const struct proto_config *pc, struct config *in)
{
  const struct symbol *sym = cf_find_symbol(in, pc->name);

  return (sym && (sym->class == SYM_PROTO)) ? sym->proto : NULL;
}

static bool
same_peer(const struct proto_config *A, const struct proto_config *B)
{
  const struct bgp_config *a = (const void *) A, *b = (const void *) B;

  if ((A->protocol != B->protocol) || A->parent || B->parent || A->disabled || B->disabled)
    return false;

  return ipa_equal(a->remote_ip, b->remote_ip) && ipa_equal(a->local_ip, b->local_ip) && (a->iface == b->iface) &&
    (a->remote_port == b->remote_port) && (a->local_port == b->local_port) && (A->vrf == B->vrf) &&
    ((a->remote_range && b->remote_range) ? net_equal(a->remote_range, b->remote_range) : (a->remote_range == b->remote_range));
}

/* The first protocol of @in that has the peer of @pc, and a name that is not in use beside @pc */
static struct proto_config *
counterpart(const struct proto_config *pc, struct config *in)
{
  struct proto_config *other;

  WALK_LIST(other, in->protos)
    if (same_peer(pc, other) && !namesake(other, pc->global))
      return other;

  return NULL;
}

static struct proto_config *
renamed_to(const struct proto_config *oc, struct config *new)
{
  struct proto_config *nc = new->live_changes ? counterpart(oc, new) : NULL;

  return (nc && ((struct bgp_config *) nc)->dyn.live && (counterpart(nc, oc->global) == oc)) ? nc : NULL;
}

struct proto_config *
bgp_successor(struct proto_config *oc, struct config *new)
{
  struct proto_config *nc = namesake(oc, new);

  if (nc || (oc->protocol != &proto_bgp))
    return nc;

  if (!oc->parent)
    return renamed_to(oc, new);

  return cf_find_symbol(new, oc->name) ? NULL : (namesake(oc->parent, new) ?: renamed_to(oc->parent, new));
}

static void
rename_session(struct proto_config *oc, const struct proto_config *nc)
{
  log(L_INFO "Renaming protocol %s to %s", oc->name, nc->name);
  oc->renamed = nc->name;

  HOST_LOCKED(oc->proto)
  {
    host_rename(oc->proto, nc->name);
    bgp_dyn_renamed((struct bgp_proto *) oc->proto);
  }
}

static void
hold_withdrawals(struct bgp_config *old, const struct bgp_config *new)
{
  struct bgp_proto *p = (struct bgp_proto *) old->c.proto;
  struct bgp_channel_config *cc;

  BGP_CF_WALK_CHANNELS(old, cc)
  {
    const struct bgp_channel_config *next = bgp_config_channel(new, cc->afi);

    if (!next || (next->c.table->table == cc->c.table->table))
      continue;

    HOST_LOCKED(&p->p)
    {
      struct bgp_channel *c = bgp_family_channel(p, cc->afi);

      if (p->conn && bgp_channel_running(c))
      {
	bgp_dyn_adopt(p);
	bgp_hold_withdrawals(c);
      }
    }
  }
}

void
bgp_dyn_precommit(struct config *new, struct config *old)
{
  struct proto_config *oc;

  bgp_saved_commit(new);

  if (!old || new->shutdown || !new->live_changes)
    return;

  WALK_LIST(oc, old->protos)
  {
    struct proto_config *nc = (oc->protocol == &proto_bgp) ? bgp_successor(oc, new) : NULL;

    if (!nc || (nc->protocol != &proto_bgp) || !((struct bgp_config *) nc)->dyn.live)
      continue;

    if (!oc->parent && (strcmp(oc->name, nc->name) != 0))
      rename_session(oc, nc);

    hold_withdrawals((struct bgp_config *) oc, (struct bgp_config *) nc);
  }
}
