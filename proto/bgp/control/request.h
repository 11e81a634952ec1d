/*
 *	BIRD -- Reading and checking a request to a BGP session
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/* Nothing here looks at a session or needs a lock. Texts that are returned live in tmp_linpool or are static. */

#ifndef _BIRD_BGP_CONTROL_REQUEST_H_
#define _BIRD_BGP_CONTROL_REQUEST_H_

#include "proto/bgp/state/wanted.h"

/* A request in the words of a script; NULL is "not given". */
struct bgp_request_words {
  const char *capability, *family, *role, *direction, *name;
  const char *accept;			/* "all", "none", or capabilities with commas between them; "" is none */
  const s64 *time;
};

/* Fills in key and value; also for BGP_VERB_REVERT, if it is about one capability. Returns NULL, or an error that lists the valid choices. */
const char *bgp_request_parse(struct bgp_request *, const struct bgp_request_words *);

/* A text that lists the valid choices. */
const char *bgp_list_names(enum dc_topic);

/* Returns NULL, or why no session could take this. */
const char *bgp_request_check(const struct bgp_request *);

#endif
