/*
 *	BIRD -- Comparing the options of two configurations
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#ifndef _BIRD_BGP_CONFIG_COMPARE_H_
#define _BIRD_BGP_CONFIG_COMPARE_H_

#include "proto/bgp/config/facts.h"
#include "proto/bgp/config/options.h"

/* What is compared. The last two are set for the options of a channel. */
struct bgp_comparison {
  const struct bgp_config *old, *new;
  const struct bgp_facts *facts;
  const struct bgp_channel_facts *channel;
  const struct bgp_channel_config *new_channel;
};

/* For all types but OPTION_VALUE */
bool bgp_option_target_differs(const struct bgp_option *, const struct bgp_comparison *);

/* Inline, and with the usual sizes spelt out: a preview of 5,000 sessions makes a million of these comparisons. */
static inline bool
bgp_option_differs(const struct bgp_option *option, const struct bgp_comparison *cmp)
{
  if (option->type != OPTION_VALUE)
    return bgp_option_target_differs(option, cmp);

  const void *old = option->of_channel ? bgp_option_field(option, cmp->channel->cf) : bgp_option_field(option, cmp->old);
  const void *new = option->of_channel ? bgp_option_field(option, cmp->new_channel) : bgp_option_field(option, cmp->new);

  switch (option->size)
  {
  case sizeof(u8):	return memcmp(old, new, sizeof(u8)) != 0;
  case sizeof(u32):	return memcmp(old, new, sizeof(u32)) != 0;
  default:		return memcmp(old, new, option->size) != 0;
  }
}

/* Whether the connection was opened with the new value. For the options that only an OPEN can change. */
bool bgp_option_is_in_force(const struct bgp_option *, const struct bgp_comparison *);

#endif
