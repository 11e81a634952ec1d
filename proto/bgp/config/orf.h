/*
 *	BIRD -- Prefix ORF in a configuration
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#ifndef _BIRD_BGP_CONFIG_ORF_H_
#define _BIRD_BGP_CONFIG_ORF_H_

#include "nest/bird.h"
#include "nest/protocol.h"
#include "proto/bgp/bgp.h"
#include "proto/orf/entry.h"

#define BGP_ORF_WAIT_TIME 10		/* Default of "orf wait time", in seconds */

/* What "orf send" names, as orf_sender_want() takes it. It lives as long as its configuration. */
struct bgp_orf_set {
  u64 serial;				/* No other set ever has the same, and none has 0 */
  const struct f_trie *trie;		/* NULL for the empty set */
  size_t count;
  struct orf_entry entries[];
};

static inline bool
bgp_family_has_orf(u32 family)
{ return (family == BGP_AF_IPV4) || (family == BGP_AF_IPV6); }

static inline uint
bgp_orf_bits(u32 family)
{ return (family == BGP_AF_IPV6) ? RR_IP6_BITS : RR_IP4_BITS; }

/* The value of its capability; 0 for none */
static inline uint
bgp_orf_direction(const struct bgp_channel_config *cc)
{ return (cc->orf.receive ? DC_PATHS_RX : 0) | (cc->orf.send ? DC_PATHS_TX : 0); }

#endif
