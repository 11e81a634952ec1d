/*
 *	BIRD -- BGP: Prefix ORF, shared state
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * orf.c		follows the capability
 * orf_receive.c	the peer's list: from a message to the routes whose verdict it changes
 * orf_send.c		our list: from the configuration to messages
 * orf_restart.c	End-of-RIB that comes ahead of the routes which our list asks for
 */

#ifndef _BIRD_BGP_REFRESH_ORF_PRIVATE_H_
#define _BIRD_BGP_REFRESH_ORF_PRIVATE_H_

#include "proto/bgp/refresh/orf.h"
#include "proto/bgp/refresh/private.h"
#include "proto/orf/list.h"
#include "proto/orf/matcher.h"
#include "proto/orf/sender.h"

#define BGP_ORF_FAMILIES 2

enum bgp_orf_phase {
  ORF_OFF,				/* Not in force */
  ORF_AWAITED,				/* The first table waits for the peer's list */
  ORF_HEARD,
};

struct bgp_orf_received {
  enum bgp_orf_phase phase;
  struct orf_list list;
  btime changed_at;			/* Since when @matcher is behind @list, or 0 */
  struct orf_matcher *matcher;		/* What the export goes by; NULL without entries */
  timer wait;
  timer pause;				/* Runs after each commit of @list */

  /* While the nets whose verdict has changed are exported again */
  struct orf_matcher *changes;
  struct host_feed *feed;
  btime since;
  uint announced, withdrawn;
};

struct bgp_orf_sent {
  bool in_force;
  struct orf_sender sender;
  u64 serial;				/* Of the set that @sender has; 0 for the list that permits everything */
  bool first;				/* No list is complete yet, so the peer's first table may be waiting */
  bool deferred;			/* The last part had DEFER, and a request has to follow */
  btime heeded_from;			/* Until then the peer may count as sent some routes that the list denies */
  size_t written_before;		/* Entries of the list that this edit does not send */
};

/* For one family. p->dyn->conn->orf has one for each, once we have advertised the capability. */
struct bgp_orf {
  struct bgp_proto *p;
  u32 family;
  struct bgp_orf_received in;
  struct bgp_orf_sent out;
  timer late_end;			/* Runs while an End-of-RIB is deferred */
  u32 received;				/* The channel's count of updates when it came up, or at @quiet_since */
  btime deferred_at, quiet_since;
};

/* NULL if there is none */
static inline struct bgp_orf *
bgp_orf_of(const struct bgp_proto *p, u32 family)
{
  struct bgp_orf *all = bgp_dyn_conn(p) ? p->dyn->conn->orf : NULL;
  return (all && bgp_family_has_orf(family)) ? &all[family == BGP_AF_IPV6] : NULL;
}


/* orf_receive.c */

void bgp_orf_set_receiving(struct bgp_orf *, bool in_force);
void bgp_orf_channel_up(struct bgp_refresh_channel *);
void bgp_orf_channel_down(struct bgp_refresh_channel *);

/* Before any answer starts, so that it has the new list */
void bgp_orf_run(struct bgp_refresh_channel *);

/*
 * Takes a request, whose ORF part may be empty, whether or not the family's channel is up.
 * Returns whether it is to be answered. May close the session, and then returns false.
 */
bool bgp_orf_take_request(struct bgp_proto *, const struct rr_message *, struct cursor part);


/* orf_send.c */

void bgp_orf_set_sending(struct bgp_orf *, bool in_force);

/* Tells of each route that the peer announces on a channel with "orf send". */
void bgp_orf_note_route(struct bgp_channel *, const net_addr *);

/* Looks at the configuration, and tells whether bgp_orf_write() has anything to do. */
bool bgp_orf_due(struct bgp_refresh_channel *);

/* If it writes nothing, a request that is due must be written next. */
bool bgp_orf_write(struct bgp_refresh_channel *, struct writer *);


/* orf_restart.c */

void bgp_orf_restart_begin(struct bgp_refresh_channel *);
void bgp_orf_restart_stop(struct bgp_refresh_channel *);

/* After an EoRR */
void bgp_orf_restart_feed_ended(struct bgp_refresh_channel *);

#endif
