/*
 *	BIRD -- Reading the revise bgp command
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#ifndef _BIRD_BGP_CLI_REQUEST_H_
#define _BIRD_BGP_CLI_REQUEST_H_

#include "proto/bgp/cli/words.h"
#include "proto/bgp/control/revise.h"

struct bgp_revise_command {
  struct proto_spec sessions;
  struct bgp_request request;
  bool json;
  bool has_wait;
  uint wait;				/* Seconds */
};

/* Runs in the parser, and reports mistakes by cf_error(). *@out is all zeroes before. */
void bgp_read_revise(const struct bgp_word *, struct bgp_revise_command *out);

#endif
