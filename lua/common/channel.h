/*
 *	BIRD -- Messages between the daemon and a Lua runner
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * A message is a table, so that Lua reads it as it stands. Numbers are in
 * network order.
 *
 *   table: length(4) field...
 *   field: kind(1) key NUL value	an empty key appends to the table's list
 *   value: text = length(4) octets NUL, number = 8 octets, flag = 0 or 1, or a table
 *
 * chan_parse() checks a whole message before anything looks inside it, so the
 * readers below cannot fail on what it has accepted.
 */

#ifndef _BIRD_LUA_CHANNEL_H_
#define _BIRD_LUA_CHANNEL_H_

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define CHAN_FD			3		/* The runner's end of the socket pair */
#define CHAN_VERSION		2		/* Both programs must come from one release */
#define CHAN_MAX_DEPTH		6		/* Tables within tables, the message included */
#define CHAN_MAX_FROM_RUNNER	(256 << 10)
#define CHAN_MAX_FROM_DAEMON	(16 << 20)
#define CHAN_MAX_JSON_LINE	4032		/* Of a reply; BIRD and birdc have buffers of about 4 KiB */

/* How a runner that has to give up says why */
enum chan_exit {
  CHAN_EXIT_CHANNEL = 70,
  CHAN_EXIT_TIME,
  CHAN_EXIT_MEMORY,
};

enum chan_kind {
  CHAN_TEXT = 1,
  CHAN_NUMBER,
  CHAN_FLAG,
  CHAN_TABLE,
};

enum chan_result {
  CHAN_OK,
  CHAN_INCOMPLETE,
  CHAN_TOO_LONG,
  CHAN_MALFORMED,
};

/* The fields of a table that are still to be read. Points into the parsed input. */
struct chan_table {
  const uint8_t *pos, *end;
};

struct chan_field {
  enum chan_kind kind;
  const char *key;
  const char *text;			/* Terminated, but may hold NULs of its own */
  size_t length;
  int64_t number;			/* Also a flag's value */
  struct chan_table table;
};

/* A queue of octets. All zeros is an empty one. */
struct chan_buffer {
  uint8_t *data;
  size_t start, end, size;
  bool failed;				/* Out of memory: the contents are incomplete */
};

/* Reads the first message of @data. Sets @message and its @size only on CHAN_OK. */
enum chan_result chan_parse(const uint8_t *data, size_t length, size_t limit, struct chan_table *message, size_t *size);

/* Takes the next field off @table; false at its end */
bool chan_next(struct chan_table *table, struct chan_field *field);

/* Finds the first field with that key; false if there is none or it is of another kind */
bool chan_find(struct chan_table table, const char *key, enum chan_kind kind, struct chan_field *field);

/* A field's text as a C string; NULL if it is not text or holds a NUL */
const char *chan_string(const struct chan_field *field);

/* Shorthands that give NULL, @fallback, false and an empty table where chan_find() fails */
const char *chan_get_string(struct chan_table table, const char *key);
int64_t chan_get_number(struct chan_table table, const char *key, int64_t fallback);
bool chan_get_flag(struct chan_table table, const char *key);
struct chan_table chan_get_table(struct chan_table table, const char *key);

/* Each begin returns a mark for chan_end(). Nothing may be consumed between the two. */
size_t chan_begin_message(struct chan_buffer *b);
size_t chan_begin_table(struct chan_buffer *b, const char *key);
void chan_end(struct chan_buffer *b, size_t mark);

void chan_put_text(struct chan_buffer *b, const char *key, const char *text, size_t length);
void chan_put_string(struct chan_buffer *b, const char *key, const char *string);	/* Skips NULL */
void chan_put_number(struct chan_buffer *b, const char *key, int64_t number);
void chan_put_flag(struct chan_buffer *b, const char *key, bool flag);

void chan_append(struct chan_buffer *b, const void *data, size_t length);
void chan_consume(struct chan_buffer *b, size_t length);
void chan_free(struct chan_buffer *b);

static inline size_t chan_length(const struct chan_buffer *b)
{ return b->end - b->start; }

static inline const uint8_t *chan_data(const struct chan_buffer *b)
{ return b->data ? b->data + b->start : NULL; }

#endif
