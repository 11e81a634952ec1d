/*
 *	BIRD -- Writing JSON to a client
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * One document over many reply lines, broken only between values. It is plain
 * ASCII whatever a peer sends: any other octet becomes the code point of the
 * same number.
 *
 * For the main loop, which prints to the current client. A @field is text that goes
 * before the value as it is: a comma, a name and a colon.
 */

#ifndef _BIRD_BGP_CLI_WRITER_H_
#define _BIRD_BGP_CLI_WRITER_H_

#include "proto/bgp/config/changes.h"

/* A line that is not the reply's last. It may be longer than cli_printf() allows, though not as long as a page. */
void bgp_reply_line(int code, const char *text, uint length);

/* Around the elements of the document's one @array */
void json_begin(const char *array);
void json_end(void);

/* Begins an object on a new line. */
void json_object(const char *separator);

/* For what needs no escaping */
void json_put(const char *format, ...);

void json_octets(const u8 *data, uint length);
void json_string(const char *field, const char *text);		/* NULL is null */
void json_bool(const char *field, bool);
void json_changes(const char *field, const struct bgp_changes *);

#endif
