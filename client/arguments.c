/*
 *	BIRD Client -- Help and completion for the arguments of our commands
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include <ctype.h>
#include <stdio.h>

#include "client/arguments.h"
#include "client/client.h"
#include "client/syntax.h"

#define MAX_WORDS	256		/* A longer line gets no help */
#define MAX_OFFERS	128
#define MAX_PHRASE	64		/* Longer than any name, and shorter than birdc's buffer for a completion */

enum { COMPLETE_NOTHING = -1, COMPLETE_LISTED, COMPLETE_INSERT };

struct word {
  const char *text;
  size_t length;
  syntax_places places;			/* Where the words before it may lead: "ipv4" can be a name, or begin one */
  const struct dc_capability *capability;	/* The last that they name */
};

struct offer {
  const char *phrase, *help;
  const char *rest;			/* What is left to type of @phrase; NULL if that stands for the user's text */
};

struct line {
  struct word words[MAX_WORDS];
  size_t last;				/* The word at the cursor, which may be empty */
  struct offer offers[MAX_OFFERS];
  size_t count;
};

/* A string and an expression in parentheses are one word each, and so is a comma. */
static const char *
word_end(const char *text, const char *end)
{
  bool quoted = false;
  int depth = 0;

  if ((text < end) && (*text == ','))
    return text + 1;

  for (; text < end; text++)
    if (*text == '"')
      quoted = !quoted;
    else if (!quoted && !depth && ((*text == ',') || isspace((unsigned char) *text)))
      break;
    else if (!quoted)
      depth += (*text == '(') - (*text == ')');

  return text;
}

static bool
split(struct line *line, const char *text, const char *end)
{
  for (; line->last < MAX_WORDS; line->last++)
  {
    while ((text < end) && isspace((unsigned char) *text))
      text++;

    const char *stop = word_end(text, end);
    line->words[line->last] = (struct word) { .text = text, .length = stop - text };

    if ((stop == end) && ((text == end) || (*text != ',')))
      return true;

    text = stop;
  }

  return false;
}

/* Writes the words from @first to @last with single spaces. Fails if no name is that long. */
static bool
join(char *out, const struct word *first, const struct word *last)
{
  size_t used = 0;

  for (const struct word *w = first; w <= last; w++)
  {
    if (used + w->length >= MAX_PHRASE)
      return false;

    memcpy(out + used, w->text, w->length);
    used += w->length;
    out[used++] = (w < last) ? ' ' : 0;
  }

  return true;
}

static void
offer(struct line *line, const struct syntax_step *step, const char *phrase, const char *rest)
{
  if (line->count < MAX_OFFERS)
    line->offers[line->count++] = (struct offer) { .phrase = phrase, .help = step->help, .rest = rest };
}

static void
arrive(struct word *next, const struct syntax_step *step, const struct dc_capability *capability)
{
  next->places |= syntax_follow(step, capability);

  if (capability)
    next->capability = capability;
}

/* Passes @name if the words from @first on spell it, and offers it if they are its beginning. */
static void
try_name(struct line *line, struct word *first, const struct syntax_step *step, struct dc_name name)
{
  const struct word *cursor = &line->words[line->last];
  const struct dc_capability *capability = first->capability;
  const char *phrase = name.name;
  char typed[MAX_PHRASE];

  if ((step->kind == SYNTAX_NAME) && (step->topic == DC_TOPIC_CAPABILITY))
  {
    capability = dc_capability(name.number);
    phrase = capability->words;
  }

  for (struct word *w = first; (w < cursor) && join(typed, first, w); w++)
    if (dc_spells(typed, name.name) || dc_spells(typed, name.aliases))
      arrive(w + 1, step, capability);

  if (!join(typed, first, cursor))
    return;

  /* The second is the spelling of Lua and JSON */
  if (!strncmp(phrase, typed, strlen(typed)))
    offer(line, step, phrase, phrase + strlen(typed));
  else if (!strncmp(name.name, typed, strlen(typed)))
    offer(line, step, name.name, name.name + strlen(typed));
}

static bool
fits(const struct word *w, enum syntax_kind kind)
{
  switch (kind)
  {
  case SYNTAX_NUMBER:	return isdigit((unsigned char) *w->text) || (*w->text == '(');
  case SYNTAX_STRING:	return *w->text == '"';
  default:		return *w->text != '"';
  }
}

static void
try_step(struct line *line, struct word *w, const struct syntax_step *step)
{
  struct dc_name name;

  if (step->kind == SYNTAX_WORDS)
    try_name(line, w, step, (struct dc_name) { .name = step->text, .aliases = "" });
  else if (step->kind == SYNTAX_NAME)
    for (size_t i = 0; dc_name_at(step->topic, i, &name); i++)
      try_name(line, w, step, name);
  else if (w == &line->words[line->last])
  {
    if (!w->length)
      offer(line, step, step->text, NULL);
  }
  else if (fits(w, step->kind))
    arrive(w + 1, step, w->capability);
}

static void
find_offers(struct line *line, syntax_places start, const char *text, const char *end)
{
  if (!split(line, text, end))
    return;

  line->words[0].places = start;

  for (struct word *w = line->words; w <= &line->words[line->last]; w++)
    for (const struct syntax_step *step = syntax_steps; step->from; step++)
      if (step->from & w->places)
	try_step(line, w, step);
}

static void
list_offers(const struct line *line)
{
  for (const struct offer *o = line->offers; o < line->offers + line->count; o++)
    printf("  %-43s  %s\n", o->phrase, o->help);
}

/* Writes what all offers go on with, up to the end of a word and the space after it. */
static bool
common_text(const struct line *line, char *buf)
{
  for (const struct offer *o = line->offers; o < line->offers + line->count; o++)
  {
    char word[MAX_PHRASE] = "";
    size_t same = 0;

    if (o->rest)
      snprintf(word, sizeof word, "%.*s ", (int) strcspn(o->rest, " "), o->rest);

    if (o == line->offers)
      memcpy(buf, word, sizeof word);

    while (buf[same] && (buf[same] == word[same]))
      same++;

    buf[same] = 0;
  }

  return line->count && *buf;
}

void
cmd_help_arguments(const char *command, const char *usage, const char *text, const char *end)
{
  struct line line = {};

  /* birdc has put the key itself into the line */
  if ((text < end) && (end[-1] == '?'))
    end--;

  find_offers(&line, syntax_start(command, usage), text, end);
  list_offers(&line);
}

int
cmd_complete_arguments(const char *command, const char *usage, const char *text, const char *end, char *buf, int again)
{
  struct line line = {};

  find_offers(&line, syntax_start(command, usage), text, end);

  if (common_text(&line, buf))
    return COMPLETE_INSERT;

  if (!line.count || !again)
    return COMPLETE_NOTHING;

  input_start_list();
  list_offers(&line);
  input_stop_list();
  return COMPLETE_LISTED;
}
