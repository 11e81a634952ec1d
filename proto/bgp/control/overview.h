/*
 *	BIRD -- An overview of a BGP session
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#ifndef _BIRD_BGP_CONTROL_OVERVIEW_H_
#define _BIRD_BGP_CONTROL_OVERVIEW_H_

#include "proto/bgp/state/protocol.h"

/* What the summary and the metrics say. The texts are static or in tmp_linpool; NULL is "none". */
struct bgp_overview {
  const char *state, *last_error, *dialect;
  bool established, enhanced;
  btime uptime;				/* 0 unless it is established */
  uint imported, exported;

  /* What may need a person */
  const char *blocked;			/* Why */
  uint pending;				/* Changes that are under way */
  uint waiting;				/* Changes that this connection cannot carry */
  uint overrides;
  uint refreshes_due;			/* Families to be asked for again once the peer offers route refresh */
};

/* For any session. The caller is the main loop, and holds the protocol. */
struct bgp_overview bgp_overview(struct bgp_proto *);

#endif
