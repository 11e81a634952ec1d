/*
 *	BIRD -- A summary of BGP sessions, one line for each
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/* For the main loop, which prints to the current client. The caller holds the protocol. */

#ifndef _BIRD_BGP_CLI_SUMMARY_H_
#define _BIRD_BGP_CLI_SUMMARY_H_

#include "proto/bgp/state/protocol.h"

/* @separator is empty for the first session, which has the head of the table before it. */
void bgp_show_summary(struct bgp_proto *, const char *separator);

/* Prints one element of the "sessions" array, after @separator. */
void bgp_json_summary(struct bgp_proto *, const char *separator);

#endif
