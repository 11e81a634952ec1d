/*
 *	BIRD -- Dynamic capabilities: configuration and commands
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

CF_HDR

#include "proto/bgp/cli/grammar.h"

CF_DEFINES

#undef yyerror
#define yyerror(message) bgp_syntax_error(message, yylval.s)

CF_DECLS

CF_KEYWORDS(OPTIONS)

%type <g> bgp_word bgp_words bgp_opt_words bgp_dyn_opts
%type <i> bgp_switch

CF_GRAMMAR

/* Matched in C; proto/bgp/cli/words.h says why */
bgp_word:
   symbol { $$ = bgp_word_symbol($1); }
 | TEXT { $$ = bgp_word_new((struct bgp_word) { .text = $1, .quoted = true }); }
 | NUM { $$ = bgp_word_value((struct f_val) { .type = T_INT, .val.i = $1 }); }
 | VPN_RD { $$ = bgp_word_value((struct f_val) { .type = T_RD, .val.rd = $1 }); }
 | net_ip_ {
     net_addr *net = cfg_alloc($1.length);
     net_copy(net, &$1);
     $$ = bgp_word_value((struct f_val) { .type = T_NET, .val.net = net });
   }
 | '(' term ')' { $$ = bgp_word_value(*cf_eval($2, T_VOID)); }
 | '-' { $$ = bgp_word_new((struct bgp_word) { .text = "-" }); }
 | ',' { $$ = bgp_word_new((struct bgp_word) { .text = "," }); }
 ;

bgp_words: bgp_opt_words bgp_word { $$ = bgp_words_append($1, $2); } ;

bgp_opt_words:
   /* empty */ { $$ = NULL; }
 | bgp_words
 ;

bgp_switch:
   bool
 | CF_SYM_UNDEFINED { bgp_words_unknown(bgp_word_symbol($1), "switch", "on, off"); }
 ;

bgp_dyn_opts:
   /* empty */ { $$ = cfg_allocz(sizeof(struct dc_value)); }
 | bgp_dyn_opts bgp_words ';' { bgp_dyn_config_option(&BGP_CFG->dyn, $1, $2); $$ = $1; }
 ;

bgp_proto:
   bgp_proto DYNAMIC CAPABILITIES bgp_switch ';' { BGP_CFG->dyn.enabled = $4; }
 | bgp_proto DYNAMIC CAPABILITIES '{' bgp_dyn_opts '}' ';' { BGP_CFG->dyn.enabled = true; }
 | bgp_proto ENABLE REFRESH OPTIONS bgp_switch ';' { BGP_CFG->dyn.refresh_options = $5; }
 | bgp_proto REFRESH OPTIONS bgp_words ';' { bgp_dyn_config_refresh_code(&BGP_CFG->dyn, $4); }
 ;

bgp_channel_item: ADVERTISE bgp_switch { BGP_CC->standby = !$2; } ;

CF_CLI_HELP(REVISE, bgp ..., [[Change capabilities of a running session]]);
CF_CLI(REVISE BGP, bgp_opt_words, (<name> | \"<pattern>\" | all) (advertise <capability> [<parameters>] | withdraw <capability> [<family>] | revert | resume), [[Change capabilities of a running BGP session]])
{ bgp_cmd_revise($3); } ;

CF_CLI_HELP(SHOW BGP, ..., [[Show information about BGP sessions]]);
CF_CLI(SHOW BGP CAPABILITIES, bgp_opt_words, [<name> | \"<pattern>\"] [json], [[Show advertised and received capabilities]])
{ bgp_cmd_show_capabilities($4); } ;

CF_CLI(SHOW BGP REVISIONS, bgp_opt_words, [<name> | \"<pattern>\"] [json], [[Show recent capability revisions and route refreshes]])
{ bgp_cmd_show_revisions($4); } ;

CF_CLI(SHOW BGP SUMMARY, bgp_opt_words, [<name> | \"<pattern>\"] [json], [[Show one line for each session, and what needs attention]])
{ bgp_cmd_show_summary($4); } ;

CF_CLI_CMD(SHOW BGP METRICS,, [[Show metrics of sessions and scripts for Prometheus]])
/* For a word that is no keyword, or one that a name in the configuration hides */
cli_cmd:
   SHOW BGP bgp_name bgp_opt_words END { bgp_cmd_show(bgp_words_after(bgp_word_symbol($3), $4)); }
 | SHOW BGP END { bgp_cmd_show(NULL); }
 ;

CF_CODE

CF_END
