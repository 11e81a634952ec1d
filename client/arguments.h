/*
 *	BIRD Client -- Help and completion for the arguments of our commands
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * BIRD's tree of commands ends at the first argument; these go on from there.
 * @command and @usage are those of its table, and the arguments that were typed
 * lie between @text and @end. Arguments are never expanded on their way to the
 * daemon: a name added later could change what an abbreviation in a script means.
 */

#ifndef _BIRD_CLIENT_ARGUMENTS_H_
#define _BIRD_CLIENT_ARGUMENTS_H_

/* Prints what may come next, if it is a command of ours. */
void cmd_help_arguments(const char *command, const char *usage, const char *text, const char *end);

/* As cmd_complete() */
int cmd_complete_arguments(const char *command, const char *usage, const char *text, const char *end, char *buf, int again);

#endif
