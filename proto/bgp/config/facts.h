/*
 *	BIRD -- What a plan needs to know about a running session
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * A snapshot, taken under the protocol's lock. It points into configurations, and
 * so is valid only until the main loop goes on.
 */

#ifndef _BIRD_BGP_CONFIG_FACTS_H_
#define _BIRD_BGP_CONFIG_FACTS_H_

#include "nest/bird.h"
#include "nest/protocol.h"
#include "proto/bgp/bgp.h"
#include "proto/host/reload.h"

struct bgp_channel_facts {
  const struct bgp_channel_config *cf;	/* NULL if the session has no such channel */
  bool up, down;			/* Neither while it is paused or flushing */
  bool retired;				/* An earlier "configure" has removed it */
  bool import_table;
  bool reloadable;			/* The peer can be asked for its routes */
  bool sends_orf;			/* The peer takes our ORF entries */
  bool has_filter_labels;		/* Set only if the MPLS channel comes or goes */
  u32 stale_time;			/* The long-lived one that the peer would get, or 0 */
  struct host_reload reloads[HOST_DIRECTIONS];	/* What its new filters need by themselves, with "live changes" */

  /* The tables that it has now, which a retired channel's configuration no longer names */
  const struct rtable_config *table, *igp_table_ip4, *igp_table_ip6, *base_table;
};

struct bgp_mpls_facts {
  const struct rtable_config *table;	/* NULL if the session has no MPLS channel */
  bool down, retired;
  bool stopped;				/* Retired, and has ended with the last session */
  bool labels_in_use;
  bool fits, relabels;			/* About the new configuration's MPLS channel; see host/labels.h */
};

/* What would come of the change to our capabilities. Bits are by dc_capability_bit() and dc_family_bit(). */
struct bgp_revision_facts {
  u32 unaffected, stuck;		/* Nothing to revise; no revision can carry it. The others are revised. */
  u32 families_unaffected, families_stuck, families_in_force;
  const char *why_stuck;
  bool only_removals;			/* All that are stuck are families which the peer must not lose gracefully */
  bool cannot_wait;			/* A mandatory family is among those that are stuck */
};

struct bgp_facts {
  bool soft;				/* "configure soft" reloads no routes */
  bool revisable;			/* See bgp_is_revisable() */
  bool route_refresh;			/* The peer offers it */
  bool fails_requirements;		/* A "require", "mandatory" or "min" option of the new configuration would not hold */
  bool loses_interface;			/* The new "interface range" leaves out that of a connection */
  bool same_link;			/* The new "interface", "onlink" and "vrf" describe the connection as it is */
  bool name_is_read;			/* Some filter looks at the name of a route's protocol */
  u32 peer_as;				/* That of the peer whose routes we hold, or 0 */

  /* Set if an OPEN has been exchanged. Only the values of @opened may be read, not what it points to. */
  const struct bgp_config *opened;
  u32 opened_router_id;
  const char *why_not_graceful;		/* Why a reconnect would lose routes, or NULL */
  const char *why_routes_go;		/* Why the session would lose them by itself under the new configuration, or NULL */
  struct bgp_revision_facts revision;

  /* Either may come from the top of bird.conf */
  u32 old_router_id, new_router_id;
  const char *old_hostname, *new_hostname;

  struct bgp_channel_facts channels[DC_FAMILY_COUNT];	/* As in dc_families[] */
  struct bgp_mpls_facts mpls;
};

#endif
