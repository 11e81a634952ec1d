/*
 *	BIRD -- Live changes: configuration and commands
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

CF_HDR

#include "proto/bgp/cli/grammar.h"

CF_DECLS

%type <s> bgp_name
%type <g> bgp_live_word
%type <i> live_changes

CF_GRAMMAR

/* None of these words is a keyword, which a protocol or a constant of the same name would hide */
bgp_name: CF_SYM_UNDEFINED | CF_SYM_KNOWN ;

bgp_live_word: bgp_name { $$ = bgp_first_word($1, "live", "fallback"); } ;

bgp_proto:
   bgp_proto bgp_live_word bgp_opt_words ';' { bgp_dyn_protocol_option(&BGP_CFG->dyn, bgp_words_after($2, $3)); }
 | bgp_proto GRACEFUL RESTART CF_SYM_UNDEFINED bgp_opt_words ';' { bgp_dyn_restart_option(&BGP_CFG->dyn, bgp_words_after(bgp_word_symbol($4), $5)); }
 ;

/* For a pipe */
live_changes: bgp_name { $<g>$ = bgp_first_word($1, "live", "live"); } bgp_opt_words { $$ = bgp_live_changes_option(bgp_words_after($<g>2, $3)); } ;

CF_CLI_CMD(CONFIGURE PREVIEW, [\"<file>\"] [json], [[Show what configure would do to each protocol]])
CF_CLI_CMD(CONFIGURE LIVE, [\"<file>\"] [timeout [<sec>]], [[Reload configuration unless a BGP session would restart]])
/* A defined name by itself may be a constant with the name of the file */
cli_cmd:
   CONFIGURE CF_SYM_UNDEFINED bgp_opt_words END { bgp_cmd_configure(bgp_words_after(bgp_word_symbol($2), $3)); }
 | CONFIGURE symbol_known TEXT bgp_opt_words END {
     struct bgp_word *file = bgp_word_new((struct bgp_word) { .text = $3, .quoted = true });

     bgp_cmd_configure(bgp_words_after(bgp_word_symbol($2), bgp_words_after(file, $4)));
   }
 ;

CF_CODE

CF_END
