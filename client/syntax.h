/*
 *	BIRD Client -- The syntax of our commands' arguments
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * The syntax is a graph of places in a command, and of the steps between them.
 * It only guides the user: proto/bgp/cli/ decides what a command means.
 */

#ifndef _BIRD_CLIENT_SYNTAX_H_
#define _BIRD_CLIENT_SYNTAX_H_

#include "proto/dyncap/capability.h"

typedef uint64_t syntax_places;		/* A set; empty where nothing may follow */

enum syntax_kind {
  SYNTAX_WORDS,				/* @text itself */
  SYNTAX_NAME,				/* A name of @topic */
  SYNTAX_NUMBER,			/* These three are the user's, and @text stands for them */
  SYNTAX_STRING,
  SYNTAX_ANY,
};

struct syntax_step {
  syntax_places from, to;
  const char *text, *help;
  enum syntax_kind kind;
  enum dc_topic topic;
};

/* Ends with a step from nowhere */
extern const struct syntax_step syntax_steps[];

/* Where the arguments of a command begin */
syntax_places syntax_start(const char *command, const char *usage);

/* Where @step leads in a command that has last named @capability, which may be NULL */
syntax_places syntax_follow(const struct syntax_step *step, const struct dc_capability *capability);

#endif
