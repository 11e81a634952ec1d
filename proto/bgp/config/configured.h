/*
 *	BIRD -- Dynamic capabilities: what a configuration advertises
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/* Nothing here looks at a session or has a side effect. */

#ifndef _BIRD_BGP_CONFIG_CONFIGURED_H_
#define _BIRD_BGP_CONFIG_CONFIGURED_H_

#include "nest/bird.h"
#include "nest/protocol.h"
#include "proto/bgp/bgp.h"
#include "proto/dyncap/set.h"

#define BGP_STANDBY 1			/* The value of a configured Multiprotocol instance with "advertise off" */

/* Whether it uses any of our options. Other sessions are left to BIRD. */
bool bgp_config_is_managed(const struct bgp_config *);

/* Whether it uses any of those that the peer has to take part in */
bool bgp_config_needs_capabilities(const struct bgp_config *);

/* Whether it has any option that bgp_capabilities_suffice() checks */
bool bgp_config_has_requirements(const struct bgp_config *);

/* NULL if it has no such channel */
struct bgp_channel_config *bgp_config_channel(const struct bgp_config *, u32 afi);

/* Whether the peer is in our AS or our confederation */
static inline bool
bgp_config_is_interior(const struct bgp_config *cf)
{ return (cf->local_as == cf->remote_as) || cf->confederation_member; }

/* The AS number that the peer sees */
u32 bgp_config_public_as(const struct bgp_config *);

/* Adds to @set the instances that the configuration alone asks for, standby families included. */
void bgp_config_read(const struct bgp_config *, struct dc_set *set);

bool bgp_accepts_all(const struct dc_value *accept);

/*
 * The value of DC_DYNAMIC or DC_ENHANCED for a session that accepts revisions of these. For "all" it
 * leaves out ORF, so that only a session which uses that has it in its OPEN; see bgp_derive_wanted().
 */
struct dc_value bgp_list_of(u16 code, const struct dc_value *accept);

/* Adds a capability with the @given value, or for NULL the one that the configuration implies, if any. For a list, give what is accepted. */
void bgp_config_add_capability(const struct bgp_config *, struct dc_key, const struct dc_value *given, struct dc_set *set);

/* Whether the operator has touched @key between the sets of two configurations */
bool bgp_config_changed(const struct dc_set *old, const struct dc_set *new, struct dc_key key);

#endif
