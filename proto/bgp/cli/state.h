/*
 *	BIRD -- The state file's option
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#ifndef _BIRD_BGP_CLI_STATE_H_
#define _BIRD_BGP_CLI_STATE_H_

#include "nest/bird.h"
#include "conf/conf.h"

/* Runs in the parser. @word should be "file", which is no keyword. */
void bgp_config_state_file(const struct symbol *word, const char *name);

#endif
