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
    host_same_net(a->remote_range, b->remote_range);
}

struct bgp_unmatched {
  struct bgp_unmatched *next;
  struct proto_config *pc;
};

/* The sessions of one configuration whose names the other lacks. Each chain is in the order of the file. */
struct bgp_unmatched_index {
  uint size;
  struct bgp_unmatched *chains[];
};

static struct bgp_unmatched **
chain_of(struct bgp_unmatched_index *index, const struct proto_config *pc)
{
  const struct bgp_config *cf = (const void *) pc;
  u32 hash = ipa_hash(cf->remote_ip) + u32_hash(ipa_hash(cf->local_ip)) + ptr_hash(cf->iface) + ptr_hash(pc->vrf);

  return &index->chains[((u64) u32_hash(hash) * index->size) >> 32];
}

static struct bgp_unmatched_index *
index_unmatched(struct config *of, struct config *beside)
{
  uint size = list_length(&of->protos) + 1;
  struct bgp_unmatched_index *index = tmp_allocz(sizeof *index + size * sizeof(struct bgp_unmatched *));
  struct proto_config *pc;

  index->size = size;

  WALK_LIST_BACKWARDS(pc, of->protos)
    if ((pc->protocol == &proto_bgp) && !namesake(pc, beside))
    {
      struct bgp_unmatched **chain = chain_of(index, pc), *entry = tmp_alloc(sizeof *entry);

      *entry = (struct bgp_unmatched) { .next = *chain, .pc = pc };
      *chain = entry;
    }

  return index;
}

/* The first one that has the peer of @pc */
static struct proto_config *
counterpart(const struct proto_config *pc, struct bgp_unmatched_index *among)
{
  for (const struct bgp_unmatched *entry = *chain_of(among, pc); entry; entry = entry->next)
    if (same_peer(pc, entry->pc))
      return entry->pc;

  return NULL;
}

static struct proto_config *
renamed_to(struct bgp_succession *s, const struct proto_config *oc)
{
  if (!s->new->live_changes)
    return NULL;

  if (!s->gone)
  {
    s->gone = index_unmatched(s->old, s->new);
    s->added = index_unmatched(s->new, s->old);
  }

  struct proto_config *nc = counterpart(oc, s->added);

  return (nc && ((struct bgp_config *) nc)->dyn.live && (counterpart(nc, s->gone) == oc)) ? nc : NULL;
}

struct proto_config *
bgp_successor(struct bgp_succession *s, struct proto_config *oc)
{
  struct proto_config *nc = namesake(oc, s->new);

  if (nc || (oc->protocol != &proto_bgp))
    return nc;

  if (!oc->parent)
    return renamed_to(s, oc);

  return cf_find_symbol(s->new, oc->name) ? NULL : (namesake(oc->parent, s->new) ?: renamed_to(s, oc->parent));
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
  struct bgp_succession succession = { .old = old, .new = new };
  struct proto_config *oc;

  bgp_saved_commit(new);

  if (!old || new->shutdown || !new->live_changes)
    return;

  WALK_LIST(oc, old->protos)
  {
    struct proto_config *nc = (oc->protocol == &proto_bgp) ? bgp_successor(&succession, oc) : NULL;

    if (!nc || (nc->protocol != &proto_bgp) || !((struct bgp_config *) nc)->dyn.live)
      continue;

    if (!oc->parent && (strcmp(oc->name, nc->name) != 0))
      rename_session(oc, nc);

    hold_withdrawals((struct bgp_config *) oc, (struct bgp_config *) nc);
  }
}
