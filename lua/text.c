/*
 *	BIRD -- Lua policies: a script's text in logs and replies
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * A script may print anything. It is cut into lines of bounded length, and what
 * is neither printable ASCII nor UTF-8 is written as \xNN, so that it cannot
 * pass for another log entry, a reply code or a terminal's control sequence.
 */

#include "lua/text.h"

#define LONGEST_UNIT	4		/* A character in UTF-8, or an escaped octet */

/* The length of the printable character that @text starts with, or 0 */
static size_t
printable_length(struct cursor text)
{
  const u8 *c = text.pos;

  if (c[0] < 0x80)
    return (c[0] >= ' ') && (c[0] != 0x7f);

  size_t length = (c[0] >= 0xf0) ? 4 : (c[0] >= 0xe0) ? 3 : 2;
  if ((c[0] < 0xc2) || (c[0] > 0xf4) || (length > text.left))
    return 0;

  for (size_t i = 1; i < length; i++)
    if ((c[i] & 0xc0) != 0x80)
      return 0;

  /* C1 controls, overlong forms, surrogates, and what lies past U+10FFFF */
  if ((((c[0] == 0xc2) || (c[0] == 0xe0)) && (c[1] < 0xa0)) || ((c[0] == 0xf0) && (c[1] < 0x90)) ||
      ((c[0] == 0xed) && (c[1] >= 0xa0)) || ((c[0] == 0xf4) && (c[1] >= 0x90)))
    return 0;

  return length;
}

/* The length of the first line with its newline, if it has one and needs no escapes; else 0 */
size_t
script_plain_line(struct cursor text)
{
  size_t whole = text.left;

  while (text.left && printable_length(text))
    cursor_skip(&text, printable_length(text));

  return (text.left && (*text.pos == '\n')) ? whole - text.left + 1 : 0;
}

/* Takes the next line off @text. At its end, returns false and an empty line. */
bool
script_next_line(struct cursor *text, char line[SCRIPT_LINE_SIZE])
{
  bool any = text->left;
  char *pos = line;

  while (text->left && (*text->pos != '\n') && (pos + LONGEST_UNIT < line + SCRIPT_LINE_SIZE))
  {
    size_t length = printable_length(*text);

    if (length)
      pos = (char *) memcpy(pos, text->pos, length) + length;
    else if (*text->pos == '\t')
      pos += bsprintf(pos, "  ");
    else
      pos += bsprintf(pos, "\\x%02x", *text->pos);

    cursor_skip(text, length ?: 1);
  }

  if (text->left && (*text->pos == '\n'))
    cursor_skip(text, 1);

  *pos = 0;
  return any;
}

void
script_first_line(struct cursor text, char line[SCRIPT_LINE_SIZE])
{
  script_next_line(&text, line);
}

/* Empty if the message has no such text */
struct cursor
script_get_text(struct chan_table message, const char *key)
{
  struct chan_field f;
  return chan_find(message, key, CHAN_TEXT, &f) ? cursor_over(f.text, f.length) : script_text("");
}
