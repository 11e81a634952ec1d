/*
 *	BIRD -- BGP options, and what it takes to change each
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * One row for each field of the configuration of a BGP protocol and of its channels,
 * BIRD's and ours. A test fails if BIRD has a field that the table lacks.
 */

#ifndef _BIRD_BGP_CONFIG_OPTIONS_H_
#define _BIRD_BGP_CONFIG_OPTIONS_H_

#include "nest/bird.h"
#include "nest/protocol.h"
#include "proto/bgp/bgp.h"

/* How two values are compared */
enum bgp_option_type {
  OPTION_VALUE,				/* The octets of the field */
  OPTION_STRING,
  OPTION_NAME,				/* The protocol's; it has effects only if a filter reads it */
  OPTION_NET,
  OPTION_FILTER,
  OPTION_KEYS,
  OPTION_INTERFACES,
  OPTION_BFD,
  OPTION_LIST,				/* Of capabilities */
  OPTION_THREADS,
  OPTION_ORF_SET,

  /* The old value of these is among the session's facts */
  OPTION_ROUTER_ID,
  OPTION_HOSTNAME,
  OPTION_TABLE,
  OPTION_TRIE,
  OPTION_SORTED,
  OPTION_IGP_TABLES,
  OPTION_BASE_TABLE,
};

/* When a change leaves the session up */
enum bgp_option_rule {
  KEEPS_NEVER,
  KEEPS_ALWAYS,
  KEEPS_IF_REVISABLE,			/* See struct bgp_facts */
  KEEPS_IF_REOPENED,			/* Only by EFFECT_REOPENS */
  KEEPS_IF_DYNAMIC,			/* It has dynamic capabilities, or is revisable */
  KEEPS_IF_NOT_DYNAMIC,			/* So the option is not in use */
  KEEPS_IF_NO_REFRESH_CODE,		/* Neither that, nor refresh options */
  KEEPS_IF_STILL_MANAGED,		/* It has some option of ours before and after, or a fallback */
  KEEPS_IF_STALE_TIME_FITS,		/* Or if revisable */
  KEEPS_IF_CHANNEL_IS_UP,		/* Or if revisable, or when turned off */
  KEEPS_IF_INTERFACE_STAYS,

  /* These need "live changes" */
  KEEPS_IF_LIVE,
  KEEPS_IF_ONE_LISTENER,		/* It has neither "interface range" nor TCP-AO */
  KEEPS_IF_SAME_LINK,			/* That, and the connection is as the new configuration describes it */
  KEEPS_IF_SAME_PEER_AS,
  KEEPS_IF_SAME_PUBLIC_AS,
  KEEPS_IF_STILL_MULTIHOP,
};

/* What is done then */
enum bgp_option_effect {
  EFFECT_FILTERS = 1 << 0,		/* The import filter runs again, on the import table or on the peer's answer */
  EFFECT_RECEIVES = 1 << 1,		/* The peer has to send its routes again */
  EFFECT_MAY_RECEIVE = 1 << 2,		/* It is asked for them when it can be */
  EFFECT_SENDS = 1 << 3,		/* Our routes are exported again */
  EFFECT_REVISES = 1 << 4,		/* What we advertise may change */
  EFFECT_SENDS_INTERIOR = 1 << 5,	/* EFFECT_SENDS, unless the peer is external */
  EFFECT_SELECTS = 1 << 6,		/* Best routes are chosen again where the session has one */
  EFFECT_REGROUPS = 1 << 7,		/* And where its routes may have suppressed others */
  EFFECT_ANNOUNCES = 1 << 8,		/* The tables pass its routes to all other protocols again */
  EFFECT_RESOLVES = 1 << 9,		/* The channel takes other tables for next hops */
  EFFECT_RECORDS = 1 << 10,		/* The export table is filled or emptied */
  EFFECT_EXPORTS_ANEW = 1 << 11,	/* The export starts afresh */
  EFFECT_REBUILDS = 1 << 12,		/* The channel is flushed, and starts afresh */
  EFFECT_CONNECTS = 1 << 13,		/* Timers and sockets are set again */
  EFFECT_LISTENS = 1 << 14,		/* The listening socket may be another */
  EFFECT_NEXT_OPEN = 1 << 15,		/* It waits for the next OPEN, whatever the fallback */
  EFFECT_REOPENS = 1 << 16,		/* Where its rule fails, a new OPEN will do, and the fallback decides */
  EFFECT_NARROWS = 1 << 17,		/* The peer gets other ORF entries, and sends or withdraws what they change */
};

struct bgp_option {
  const char *name;			/* As in bird.conf; rows share it if one option sets several fields */
  bool of_channel;
  u16 offset, size;			/* In struct bgp_config or struct bgp_channel_config */
  enum bgp_option_type type;
  enum bgp_option_rule rule;
  uint effects;
  u16 capability;			/* The one that it changes, with EFFECT_REVISES */
  bool advertises;			/* It is the switch that turns that on */
};

#define BGP_OPTIONS_MAX 192

extern const struct bgp_option bgp_options[];
extern const uint bgp_option_count;

#define BGP_WALK_OPTIONS(option) \
  for (const struct bgp_option *option = bgp_options; option < bgp_options + bgp_option_count; option++)

/* @cf is the configuration of a protocol or of a channel, as the row says. */
static inline const void *
bgp_option_field(const struct bgp_option *option, const void *cf)
{ return (const byte *) cf + option->offset; }

/* Whether the field is other than zero */
bool bgp_option_is_on(const struct bgp_option *, const void *cf);

#endif
