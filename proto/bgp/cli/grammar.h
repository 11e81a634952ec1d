/*
 *	BIRD -- Dynamic capabilities: what the grammar calls
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/* All of these run in the parser, and report mistakes by cf_error(). */

#ifndef _BIRD_BGP_CLI_GRAMMAR_H_
#define _BIRD_BGP_CLI_GRAMMAR_H_

#include "proto/bgp/cli/words.h"
#include "proto/bgp/fields.h"

/* syntax.c: reports Bison's @message, which is about the token whose value is @symbol if it is a name. */
void NORET bgp_syntax_error(const char *message, const struct symbol *symbol);

/* The same: returns the word for @symbol if it is one of the two that are given, and else reports it as Bison would have. */
struct bgp_word *bgp_first_word(const struct symbol *symbol, const char *one, const char *other);

/* options.c; @accepted is what the earlier lines of the block accept, at first all zeroes. */
void bgp_dyn_config_option(struct bgp_dyn_config *, struct dc_value *accepted, const struct bgp_word *);
void bgp_dyn_config_refresh_code(struct bgp_dyn_config *, const struct bgp_word *);
bool bgp_live_changes_option(const struct bgp_word *);
void bgp_dyn_protocol_option(struct bgp_dyn_config *, const struct bgp_word *);
void bgp_dyn_restart_option(struct bgp_dyn_config *, const struct bgp_word *);

/* orf_options.c; the first is for any of the options, and a NULL @value sends nothing. */
struct bgp_channel_config;
void bgp_config_orf_check(const struct bgp_channel_config *);
void bgp_config_orf_send(struct bgp_channel_config *, const struct f_val *value);
void bgp_config_orf_wait(struct bgp_channel_config *, u32 seconds);

/* configure.c, revise.c, reload.c, show.c */
void bgp_cmd_configure(const struct bgp_word *);
void bgp_cmd_revise(const struct bgp_word *);
void bgp_cmd_refresh(struct proto_spec, const struct bgp_word *);
void bgp_cmd_show_capabilities(const struct bgp_word *);
void bgp_cmd_show_revisions(const struct bgp_word *);
void bgp_cmd_show_summary(const struct bgp_word *);

/* show.c: any "show bgp" command, from its third word on */
void bgp_cmd_show(const struct bgp_word *);

#endif
