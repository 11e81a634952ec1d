/*
 *	BIRD -- Writing JSON to a client
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include "nest/cli.h"
#include "proto/bgp/cli/writer.h"

#define JSON_VERSION	1
#define REPLY_JSON	1031
#define LINE_SIZE	2048		/* Holds a hostname in which every octet is escaped */
#define LINE_BREAK	300		/* A line this long ends before the next value */

/* Only the main loop prints. */
static struct {
  char text[LINE_SIZE];
  uint length;
} line;

void
bgp_reply_line(int code, const char *text, uint length)
{
  char head[sizeof "0000-"] = " ";
  uint head_length = (this_cli->last_reply == code) ? 1 : bsprintf(head, "%04d-", code);
  byte *out = cli_alloc_out(this_cli, (int) (head_length + length + 1));

  memcpy(out, head, head_length);
  memcpy(out + head_length, text, length);
  out[head_length + length] = '\n';

  this_cli->last_reply = code;
}

static void
flush(void)
{
  bgp_reply_line(REPLY_JSON, line.text, line.length);
  line.length = 0;
}

void
json_put(const char *format, ...)
{
  va_list args;

  va_start(args, format);
  int length = bvsnprintf(line.text + line.length, (int) (sizeof line.text - line.length), format, args);
  va_end(args);

  ASSERT_DIE(length >= 0);
  line.length += length;
}

void
json_octets(const u8 *data, uint length)
{
  if (line.length > LINE_BREAK)
    flush();

  json_put("\"");
  for (uint i = 0; i < length; i++)
    json_put(((data[i] < ' ') || (data[i] > '~') || (data[i] == '"') || (data[i] == '\\')) ? "\\u%04x" : "%c", data[i]);
  json_put("\"");
}

void
json_string(const char *field, const char *text)
{
  json_put("%s", field);

  if (text)
    json_octets((const u8 *) text, strlen(text));
  else
    json_put("null");
}

void
json_bool(const char *field, bool value)
{
  json_put("%s%s", field, value ? "true" : "false");
}

void
json_begin(const char *array)
{
  line.length = 0;
  json_put("{\"version\":%u,\"%s\":[", JSON_VERSION, array);
}

void
json_end(void)
{
  json_put("]}");
  flush();
}

void
json_object(const char *separator)
{
  json_put("%s", separator);
  flush();
  json_put("{");
}

void
json_changes(const char *field, const struct bgp_changes *changes)
{
  const char *names[BGP_CHANGES_MAX];
  uint count = bgp_changes_names(changes, names);

  json_put("%s[", field);
  for (uint i = 0; i < count; i++)
    json_string(i ? "," : "", names[i]);
  json_put("]");
}
