/*
 *	BIRD -- BGP: Prefix ORF on a managed session
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * RFC 5291 and RFC 5292. The lists belong to the connection, and last for as long as the
 * capability and its family are in force; a channel that starts again finds them there.
 * The caller holds the protocol, unless a contract says more.
 */

#ifndef _BIRD_BGP_REFRESH_ORF_H_
#define _BIRD_BGP_REFRESH_ORF_H_

#include "proto/bgp/config/orf.h"
#include "proto/dyncap/session.h"

/* Follows the capability sets, before channels start. Harmless if they have not changed. */
void bgp_orf_sync(struct bgp_proto *);

/* When the session closes */
void bgp_orf_close(struct bgp_proto *);

/* For a channel with dyn.has_orf set. The main loop may call it without the protocol. */
bool bgp_orf_permits(struct bgp_channel *, const net_addr *);

/* Tells of each route that the channel sends or withdraws. */
void bgp_orf_count(struct bgp_channel *, const net_addr *, bool announced);

/* Whether the peer has, or is about to get, a list that holds any route back */
bool bgp_orf_restricts_peer(const struct bgp_channel *);

/*
 * Whether the peer can be taken to have sent no route outside the set of c->cf. Only then will a
 * longer list bring all the routes that it adds: the peer sends just those whose verdict changes.
 */
bool bgp_orf_is_heeded(struct bgp_channel *);

/* Valid while the protocol is held */
struct bgp_orf_status {
  bool in_force;
  bool pending;				/* The first table waits, or entries have yet to be sent or to take effect */
  const struct orf_entry *entries;
  size_t count;
};

/* On any session; DC_LOCAL is the list that we send. */
struct bgp_orf_status bgp_orf_status(const struct bgp_proto *, u32 family, enum dc_side);

#endif
