/*
 *	BIRD -- Prefix ORF: configuration and commands
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

CF_HDR

#include "proto/bgp/cli/grammar.h"

CF_DECLS

CF_GRAMMAR

/* No keyword, so that it stays free as a name */
bgp_orf: bgp_name { bgp_first_word($1, "orf", "orf"); bgp_config_orf_check(BGP_CC); } ;

bgp_channel_item:
   bgp_orf RECEIVE bgp_switch { BGP_CC->orf.receive = $3; }
 | bgp_orf SEND term { bgp_config_orf_send(BGP_CC, cf_eval($3, T_VOID)); }
 | bgp_orf SEND OFF { bgp_config_orf_send(BGP_CC, NULL); }
 | bgp_orf WAIT TIME expr { bgp_config_orf_wait(BGP_CC, $4); }
 ;

CF_CLI_CMD(SHOW BGP ORF, [<name> | \"<pattern>\"] [json], [[Show the Prefix ORF entries that are in force]])

CF_CODE

CF_END
