/*
 *	BIRD -- The show bgp orf command
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/* For the main loop, which prints to the current client. */

#ifndef _BIRD_BGP_CLI_ORF_H_
#define _BIRD_BGP_CLI_ORF_H_

#include "proto/bgp/state/protocol.h"

/* Each prints one session, the second as an element of the "sessions" array after @separator. The caller holds the protocol. */
void bgp_show_orf(struct bgp_proto *, const char *separator);
void bgp_json_orf(struct bgp_proto *, const char *separator);

/* "3 entries received, 1 sent" for "show protocols all"; NULL if ORF is not in force */
const char *bgp_orf_summary(const struct bgp_channel *);

#endif
