/*
 *	BIRD -- Reading the text of the state file
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/* A file is taken whole or not at all: half of a session's overrides could be worse than none. */

#include <ctype.h>
#include <stdlib.h>

#include "proto/bgp/config/configured.h"
#include "proto/bgp/control/request.h"
#include "proto/bgp/control/saved_text.h"
#include "proto/bgp/state/store.h"

#define MAX_WORDS	16		/* In a line */
#define MAX_NAME	(2 * SYM_MAX_LEN + 2)	/* Of a spawned session, with its neighbor */
#define SPACE		" \t\r"
#define BYTE_ORDER_MARK	"\xef\xbb\xbf"
#define HEX_DIGITS	2
#define MAX_DIGITS	10

struct reader {
  char *words[MAX_WORDS + 1];		/* Of the current line, and then NULL */
  uint count;
  bool has_version, has_end;

  struct bgp_names sessions;		/* struct bgp_saved_session */
  struct bgp_names stores;		/* Those that this file has made */
  struct bgp_saved_session *session;	/* The lines belong to this one, */
  const char *script;			/* or to this one's store */
};

static bool
is(const char *word, const char *expected)
{
  return !strcmp(word, expected);
}

static bool
is_printable(const char *text, size_t limit)
{
  size_t length = 0;

  while ((text[length] >= ' ') && (text[length] <= '~'))
    length++;

  return length && !text[length] && (length <= limit);
}

/* Decodes in place what follows an opening quote. Returns where the line goes on, or NULL. */
static char *
unquote(char *from)
{
  for (char *to = from; *from; to++)
  {
    if (*from == '"')
    {
      *to = 0;
      return from + 1;
    }

    if (*from != '\\')
      *to = *from++;
    else if ((from[1] == '"') || (from[1] == '\\'))
    {
      *to = from[1];
      from += 2;
    }
    else if ((from[1] == 'x') && isxdigit((u8) from[2]) && isxdigit((u8) from[3]))
    {
      *to = (char) strtoul((char []) { from[2], from[3], 0 }, NULL, 16);
      from += 2 + HEX_DIGITS;

      if (!*to)
	return NULL;
    }
    else
      return NULL;
  }

  return NULL;
}

static const char *
split(struct reader *r, char *at)
{
  for (r->count = 0; at += strspn(at, SPACE), *at && (*at != '#'); )
  {
    if (r->count == MAX_WORDS)
      return "too many words";

    r->words[r->count++] = at + (*at == '"');
    at = (*at == '"') ? unquote(at + 1) : at + strcspn(at, SPACE);

    if (!at || (*at && !strchr(SPACE, *at)))
      return "a malformed text in quotes";

    if (*at)
      *at++ = 0;
  }

  r->words[r->count] = NULL;
  return NULL;
}

static bool
read_number(const char *word, s64 *out)
{
  size_t digits = strspn(word, "0123456789");

  *out = strtoll(word, NULL, 10);
  return digits && !word[digits] && (digits <= MAX_DIGITS) && (*out <= UINT32_MAX);
}

static const char *
read_version(struct reader *r)
{
  s64 version;

  if ((r->count != 2) || !is(r->words[0], "version") || !read_number(r->words[1], &version) || !version)
    return "it does not begin with its version";

  r->has_version = true;
  return (version > BGP_SAVED_VERSION) ? tmp_sprintf("it has version %ld, from a later release", version) : NULL;
}

/* The capability in the second word, and its fields */
static const char *
read_instance(struct reader *r, struct bgp_request *out)
{
  struct bgp_request_words words = { .capability = r->words[1] };
  const char *time = NULL, *number = NULL, *script = NULL;
  const struct { const char *name, **value; } fields[] = {
    { "family", &words.family }, { "role", &words.role }, { "direction", &words.direction }, { "name", &words.name },
    { "accept", &words.accept }, { "time", &time }, { "as", &number }, { "script", &script },
  };

  bool standby = (r->count > 2) && (r->count % 2) && is(r->words[r->count - 1], "standby");
  s64 value = 0;

  for (uint i = 2; i < r->count - standby; i += 2)
  {
    uint k = 0;

    while ((k < ARRAY_SIZE(fields)) && !is(r->words[i], fields[k].name))
      k++;

    if ((k == ARRAY_SIZE(fields)) || *fields[k].value || !r->words[i + 1])
      return "a field that is unknown, repeated or without a value";

    *fields[k].value = r->words[i + 1];
  }

  if (((time || number) && !read_number(time ?: number, &value)) || (script && !is_printable(script, SYM_MAX_LEN)))
    return "a malformed number or name";

  words.time = time ? &value : NULL;
  out->cause = bgp_cause(script ? BGP_ORIGIN_SCRIPT : BGP_ORIGIN_BIRDC, script);

  const char *error = bgp_request_parse(out, &words);

  if (number || standby)
    out->value.number = standby ? BGP_STANDBY : value;

  return error;
}

static const char *
read_configured(struct reader *r)
{
  struct bgp_request instance = {};
  const char *error = read_instance(r, &instance);

  if (error)
    return error;

  if (dc_capability(instance.key.code)->kind == DC_VALUE_LIST)
    instance.value = bgp_list_of(instance.key.code, &instance.value);

  dc_set_put(&r->session->configured, instance.key, &instance.value);
  return NULL;
}

static const char *
read_override(struct reader *r, enum bgp_verb verb)
{
  struct bgp_request request = { .verb = verb };
  const struct bgp_override *o;
  const char *error = read_instance(r, &request) ?: bgp_request_check(&request);

  if (error)
    return error;

  WALK_LIST(o, r->session->overrides)
    if (dc_key_overlaps(o->key, request.key))
      return "a second override of the same capability";

  bgp_add_override(&r->session->overrides, &request);
  return NULL;
}

static const char *
read_session_line(struct reader *r)
{
  if (is(r->words[0], "advertise"))
    return read_override(r, BGP_VERB_ADVERTISE);

  if (is(r->words[0], "withdraw"))
    return read_override(r, BGP_VERB_WITHDRAW);

  if (is(r->words[0], "configured"))
    return read_configured(r);

  if (!is(r->words[0], "blocked") || (r->count != 2) || r->session->blocked || !is_printable(r->words[1], BGP_REASON_SIZE))
    return "it is no line of a session";

  r->session->blocked = xstrdup(r->words[1]);
  return NULL;
}

static const char *
read_heading(struct reader *r, bool is_session)
{
  char *name = r->words[1];

  if ((r->count != 2) || !is_printable(name, MAX_NAME))
    return "a malformed name";

  if (bgp_names_get(is_session ? &r->sessions : &r->stores, name))
    return "this name has come before";

  r->session = is_session ? bgp_saved_session_new() : NULL;
  r->script = is_session ? NULL : name;

  if (is_session)
    bgp_names_put(&r->sessions, name, r->session);
  else if (!bgp_store_of(name)->size)
    bgp_names_put(&r->stores, name, name);

  return NULL;
}

static const char *
read_line(struct reader *r)
{
  const char *first = r->words[0];

  if (!r->has_version)
    return read_version(r);

  if (r->has_end)
    return "something follows the end";

  r->has_end = is(first, "end") && (r->count == 1);
  if (r->has_end)
    return NULL;

  if (is(first, "session") || is(first, "store"))
    return read_heading(r, is(first, "session"));

  if (r->session)
    return read_session_line(r);

  if (!r->script || !is(first, "value") || (r->count != 3))
    return "it belongs to no session or store";

  /* A script that runs keeps the store that it has */
  return bgp_names_get(&r->stores, r->script) ? bgp_store_set(r->script, r->words[1], r->words[2]) : NULL;
}

static const char *
read_lines(struct reader *r, char *text)
{
  if (!strncmp(text, BYTE_ORDER_MARK, strlen(BYTE_ORDER_MARK)))
    text += strlen(BYTE_ORDER_MARK);

  for (uint number = 1; text; number++)
  {
    const char *error = split(r, strsep(&text, "\n"));

    if (!error && r->count)
      error = read_line(r);

    if (error)
      return tmp_sprintf("line %u: %s", number, error);
  }

  return r->has_end ? NULL : "its end is missing";
}

const char *
bgp_saved_read(char *text, size_t length)
{
  struct reader r = {};
  const char *error = memchr(text, 0, length) ? "it is not text" : read_lines(&r, text);

  for (size_t i = 0; i < r.sessions.count; i++)
  {
    const struct bgp_named *it = &r.sessions.items[i];
    struct bgp_saved_session *unused = error ? it->value : bgp_names_put(&bgp_saved_sessions, it->name, it->value);

    if (unused)
      bgp_saved_session_free(unused);
  }

  for (size_t i = 0; error && (i < r.stores.count); i++)
    bgp_store_drop(r.stores.items[i].name);

  bgp_names_clear(&r.sessions);
  bgp_names_clear(&r.stores);
  return error;
}
