/*
 *	BIRD -- Dynamic capabilities: the words of options and commands
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include "filter/data.h"
#include "lib/string.h"
#include "proto/bgp/dyn-words.h"

#define QUOTED_WORD 32			/* How much of a wrong word an error repeats */

struct bgp_word *
bgp_word_new(struct bgp_word word)
{
  struct bgp_word *w = cfg_alloc(sizeof *w);

  *w = word;
  return w->last = w;
}

struct bgp_word *
bgp_word_symbol(const struct symbol *sym)
{
  bool is_number = (sym->class == (SYM_CONSTANT | T_INT));

  return bgp_word_new((struct bgp_word) {
    .text = sym->name,
    .symbol = sym,
    .is_number = is_number,
    .number = is_number ? sym->val->val.i : 0,
  });
}

struct bgp_word *
bgp_words_append(struct bgp_word *words, struct bgp_word *word)
{
  if (!words)
    return word;

  words->last = words->last->next = word;
  return words;
}

bool
bgp_words_take(const struct bgp_word **at, const char *phrase)
{
  const struct bgp_word *w = *at;

  for (; *phrase; w = w->next)
  {
    size_t length = strcspn(phrase, " ");

    if (!w || !w->text || w->quoted || (strlen(w->text) != length) || memcmp(w->text, phrase, length))
      return false;

    phrase += length + (phrase[length] == ' ');
  }

  *at = w;
  return true;
}

static const char *
word_text(const struct bgp_word *w)
{
  struct dc_text text = {};

  if (w->text)
    dc_text_escape(&text, cursor_over(w->text, strnlen(w->text, QUOTED_WORD)));
  else
    dc_text_add(&text, "%u", w->number);

  /* The CLI takes a parse error for a format string */
  for (char *percent = text.data; (percent = strchr(percent, '%')); )
    *percent = '?';

  return tmp_strdup(text.data);
}

void
bgp_words_unknown(const struct bgp_word *w, const char *what, const char *choices)
{
  if (w)
    cf_error("Unknown %s '%s'; valid are: %s", what, word_text(w), choices);

  cf_error("Missing %s; valid are: %s", what, choices);
}

u32
bgp_words_number(const struct bgp_word **at, const char *what, u32 min, u32 max)
{
  const struct bgp_word *w = *at;

  if (!w || !w->is_number || (w->number < min) || (w->number > max))
    cf_error("%s must be a number in range %u-%u", what, min, max);

  *at = w->next;
  return w->number;
}

uint
bgp_words_choice(const struct bgp_word **at, const char *what, const char * const *choices, uint count)
{
  struct dc_text valid = {};

  for (uint i = 0; i < count; i++)
    if (bgp_words_take(at, choices[i]))
      return i;
    else
      dc_text_add(&valid, "%s%s", i ? ", " : "", choices[i]);

  bgp_words_unknown(*at, what, valid.data);
}

bool
bgp_words_bool(const struct bgp_word **at)
{
  static const char * const values[] = { "on", "off", "yes", "no", "true", "false" };

  return !*at || !(bgp_words_choice(at, "switch", values, ARRAY_SIZE(values)) % 2);
}

const char *
bgp_list_capabilities(bool script_names)
{
  struct dc_text text = {};

  DC_WALK_CAPABILITIES(row)
    dc_text_add(&text, "%s%s", text.length ? ", " : "", script_names ? row->name : row->words);

  return tmp_strdup(text.data);
}

const char *
bgp_list_families(void)
{
  struct dc_text text = {};

  for (uint i = 0; i < DC_FAMILY_COUNT; i++)
    dc_text_add(&text, "%s%s", i ? ", " : "", dc_families[i].name);

  return tmp_strdup(text.data);
}

const struct dc_capability *
bgp_words_capability(const struct bgp_word **at)
{
  DC_WALK_CAPABILITIES(row)
    if (bgp_words_take(at, row->words))
      return row;

  bgp_words_unknown(*at, "capability", bgp_list_capabilities(false));
}

u32
bgp_words_family(const struct bgp_word **at)
{
  /* As other routers write them */
  if (bgp_words_take(at, "ipv4 unicast"))
    return DC_IPV4_UNICAST;

  if (bgp_words_take(at, "ipv6 unicast"))
    return DC_FAMILY(BGP_AFI_IPV6, BGP_SAFI_UNICAST);

  /* Backwards, so that "ipv4 mpls" is tried before "ipv4" */
  for (uint i = DC_FAMILY_COUNT; i--; )
    if (bgp_words_take(at, dc_families[i].name))
      return dc_families[i].family;

  bgp_words_unknown(*at, "family", bgp_list_families());
}

void
bgp_words_end(const struct bgp_word *at)
{
  if (at)
    cf_error("Unexpected '%s'", word_text(at));
}
