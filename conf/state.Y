/*
 *	BIRD -- The state file: configuration
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

CF_HDR

#include "proto/bgp/cli/state.h"

CF_DECLS

CF_KEYWORDS(STATE)

CF_GRAMMAR

conf: STATE symbol text ';' { bgp_config_state_file($2, $3); } ;

CF_CODE

CF_END
