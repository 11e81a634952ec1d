/*
 *	BIRD -- BGP: Prefix ORF on a managed session
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include "proto/bgp/refresh/orf_private.h"
#include "proto/bgp/state/lookup.h"

static const u32 families[BGP_ORF_FAMILIES] = { BGP_AF_IPV4, BGP_AF_IPV6 };

void
bgp_orf_sync(struct bgp_proto *p)
{
  const struct dc_session *s = bgp_sets(p);
  struct bgp_dyn_conn *d = p->dyn->conn;

  /* The enhanced handshake may put it in force before it counts as advertised */
  if (!d->orf && (dc_set_has(&s->advertised, DC_ORF, DC_WHOLE) || dc_set_has(&s->wanted, DC_ORF, DC_WHOLE)))
  {
    d->orf = mb_alloc(p->p.pool, BGP_ORF_FAMILIES * sizeof *d->orf);

    for (uint i = 0; i < BGP_ORF_FAMILIES; i++)
      d->orf[i] = (struct bgp_orf) { .p = p, .family = families[i] };
  }

  for (uint i = 0; d->orf && (i < BGP_ORF_FAMILIES); i++)
  {
    const struct bgp_channel *c = bgp_family_channel(p, families[i]);
    bool exchanged = dc_family_in_force(s, families[i]);

    bgp_orf_set_receiving(&d->orf[i], exchanged && dc_set_has(&s->rx, DC_ORF, families[i]));
    bgp_orf_set_sending(&d->orf[i], exchanged && dc_set_has(&s->tx, DC_ORF, families[i]));

    if (c && c->refresh)
      bgp_refresh_wake(c->refresh);
  }
}

void
bgp_orf_close(struct bgp_proto *p)
{
  struct bgp_dyn_conn *d = p->dyn->conn;

  for (uint i = 0; d->orf && (i < BGP_ORF_FAMILIES); i++)
  {
    const struct bgp_channel *c = bgp_family_channel(p, families[i]);
    struct bgp_orf *orf = &d->orf[i];

    if (c && c->refresh)
      bgp_orf_channel_down(c->refresh);

    tm_stop(&orf->late_end);
    tm_stop(&orf->in.pause);
    orf_list_free(&orf->in.list);
    orf_matcher_free(orf->in.matcher);
    orf_sender_free(&orf->out.sender);
  }

  mb_free(d->orf);
  d->orf = NULL;
}

struct bgp_orf_status
bgp_orf_status(const struct bgp_proto *p, u32 family, enum dc_side side)
{
  const struct bgp_orf *orf = bgp_orf_of(p, family);

  if (!orf)
    return (struct bgp_orf_status) {};

  const struct bgp_orf_received *in = &orf->in;
  const struct orf_sender *sender = &orf->out.sender;

  if (side == DC_LOCAL)
    return (struct bgp_orf_status) { orf->out.in_force, orf_sender_due(sender), sender->entries, sender->count };

  bool pending = (in->phase == ORF_AWAITED) || in->list.cleared || in->list.change_count || in->changed_at || in->changes;

  return (struct bgp_orf_status) { in->phase != ORF_OFF, pending, in->list.entries, in->list.count };
}
