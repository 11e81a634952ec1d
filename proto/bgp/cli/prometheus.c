/*
 *	BIRD -- Writing metrics to a client, in the text format of Prometheus
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include "nest/bird.h"
#include "lib/resource.h"
#include "lib/string.h"
#include "proto/bgp/cli/prometheus.h"
#include "proto/bgp/cli/writer.h"

#define REPLY_METRICS	1041
#define TEXT_MAX	255		/* Octets */
#define ESCAPE_LENGTH	(sizeof "\\\\xNN" - 1)
#define LINE_SIZE	3584		/* Less than a page of replies, and than birdc's buffer */
#define COUNTER_SUFFIX	"_total"

static const char *metric;

/* The length of the printable character at @s, or 0. RFC 3629 4, less the control characters. */
static uint
character_length(const u8 *s)
{
  static const struct { u8 first, last, next_first, next_last, length; } forms[] = {
    { 0xc2, 0xc2, 0xa0, 0xbf, 2 }, { 0xc3, 0xdf, 0x80, 0xbf, 2 },
    { 0xe0, 0xe0, 0xa0, 0xbf, 3 }, { 0xed, 0xed, 0x80, 0x9f, 3 }, { 0xe1, 0xef, 0x80, 0xbf, 3 },
    { 0xf0, 0xf0, 0x90, 0xbf, 4 }, { 0xf4, 0xf4, 0x80, 0x8f, 4 }, { 0xf1, 0xf3, 0x80, 0xbf, 4 },
  };

  if ((*s >= ' ') && (*s <= '~'))
    return 1;

  for (uint i = 0; i < ARRAY_SIZE(forms); i++)
    if ((*s >= forms[i].first) && (*s <= forms[i].last))
    {
      uint length = ((s[1] >= forms[i].next_first) && (s[1] <= forms[i].next_last)) ? 2 : 0;

      while (length && (length < forms[i].length))
	length = ((s[length] & 0xc0) == 0x80) ? length + 1 : 0;

      return length;
    }

  return 0;
}

const char *
metric_label(const char *before, const char *name, const char *text)
{
  const u8 *s = (const u8 *) (text ?: ""), *end = s + strnlen((const char *) s, TEXT_MAX);
  char *label = tmp_alloc(strlen(before) + strlen(name) + (end - s) * ESCAPE_LENGTH + sizeof "=\"\"");
  char *out = stpcpy(stpcpy(stpcpy(label, before), name), "=\"");

  while (s < end)
  {
    uint length = character_length(s);

    if (s + length > end)
      break;

    if ((*s == '"') || (*s == '\\'))
      *out++ = '\\';

    if (!length)
      out += bsprintf(out, "\\\\x%02x", *s++);

    while (length--)
      *out++ = (char) *s++;
  }

  memcpy(out, "\"", sizeof "\"");
  return label;
}

void
metric_begin(const char *name, const char *help)
{
  const char *type = strcmp(strrchr(name, '_'), COUNTER_SUFFIX) ? "gauge" : "counter";
  const char *lines[] = { tmp_sprintf("# HELP %s %s", name, help), tmp_sprintf("# TYPE %s %s", name, type) };

  for (uint i = 0; i < ARRAY_SIZE(lines); i++)
    bgp_reply_line(REPLY_METRICS, lines[i], strlen(lines[i]));

  metric = name;
}

/* There are dozens for each session, most of them zero, and bsprintf() is slow. */
void
metric_sample(const char *label, const char *more, u64 value)
{
  char line[LINE_SIZE];

  ASSERT_DIE(strlen(metric) + strlen(label) + strlen(more) + sizeof "{} 18446744073709551615" <= sizeof line);

  char *end = stpcpy(stpcpy(stpcpy(stpcpy(line, metric), "{"), label), more);

  end = value ? end + bsprintf(end, "} %lu", value) : stpcpy(end, "} 0");
  bgp_reply_line(REPLY_METRICS, line, end - line);
}
