/*
 *	BIRD -- Dynamic capabilities: from a configuration and overrides to what is wanted
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/* Nothing here looks at a session. */

#ifndef _BIRD_BGP_STATE_DERIVE_H_
#define _BIRD_BGP_STATE_DERIVE_H_

#include "proto/bgp/state/protocol.h"

/* What is wanted follows from these alone. */
struct bgp_sources {
  const struct bgp_config *cf;
  const struct dc_set *configured;	/* By bgp_config_read() */
  list *overrides;			/* struct bgp_override */
  const char *name;			/* For logging the overrides that are dropped, or NULL not to */
  bool keeps_orf_listed;		/* The peer has yet to withdraw its ORF */
};

void bgp_derive_wanted(const struct bgp_sources *, struct dc_set *out);

/* Whether "accept all" lists ORF */
bool bgp_lists_orf(const struct bgp_sources *);

/* What the peer may revise */
const struct dc_value *bgp_derive_accept(const struct bgp_sources *);

/* Drops the overrides that cannot stay now that what is configured is no longer @old. */
void bgp_drop_outdated(const struct bgp_sources *, const struct dc_set *old);

/* Drops overrides of families until one is wanted. */
void bgp_keep_a_family(const struct bgp_sources *);

/* What stands in an override's @before for "no override" */
static inline struct bgp_override
bgp_no_override(struct dc_key key)
{ return (struct bgp_override) { .key = key, .cause.origin = BGP_ORIGIN_CONFIG }; }

#endif
