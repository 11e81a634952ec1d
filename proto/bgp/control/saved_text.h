/*
 *	BIRD -- The text of the state file
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/* doc/operator/state.md describes the format. What a release has written, every later one must read. */

#ifndef _BIRD_BGP_CONTROL_SAVED_TEXT_H_
#define _BIRD_BGP_CONTROL_SAVED_TEXT_H_

#include <stdio.h>

#include "proto/bgp/state/restore.h"

#define BGP_SAVED_VERSION	1
#define BGP_SAVED_MAX_SIZE	(64 << 20)	/* Octets */

void bgp_saved_put_head(FILE *);
void bgp_saved_put_session(FILE *, const char *name);

/* What follows that line. @blocked may be NULL. */
void bgp_saved_put_overrides(FILE *, const list *overrides, const struct dc_set *configured, const char *blocked);

/* The scripts' stores, and the end of the file */
void bgp_saved_put_rest(FILE *);

/*
 * Adds the sessions of @text to bgp_saved_sessions, and its stores to those of scripts that have none.
 * Returns NULL, or in tmp_linpool what is wrong with it; then nothing is added. @text has a zero
 * beyond @length, and is overwritten.
 */
const char *bgp_saved_read(char *text, size_t length);

#endif
