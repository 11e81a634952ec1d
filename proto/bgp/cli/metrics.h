/*
 *	BIRD -- The metrics of BGP sessions
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#ifndef _BIRD_BGP_CLI_METRICS_H_
#define _BIRD_BGP_CLI_METRICS_H_

/* Prints the reply to "show bgp metrics". It runs in the parser. */
void bgp_show_metrics(void);

/* Adds the metrics of scripts, which are a layer above and may not be built. Or NULL. */
extern void (*bgp_script_metrics)(void);

#endif
