/*
 *	BIRD -- Prefix ORF: bringing the peer's list in line with ours
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include <assert.h>
#include <stdlib.h>

#include "proto/orf/sender.h"

static int
compare(const void *a, const void *b)
{
  return orf_entry_compare(a, b);
}

size_t
orf_set_normalize(struct orf_entry *entries, size_t count)
{
  size_t kept = 0;

  if (count)
    qsort(entries, count, sizeof *entries, compare);

  for (size_t i = 0; i < count; i++)
    if (!kept || orf_entry_compare(&entries[kept - 1], &entries[i]))
      entries[kept++] = entries[i];

  return kept;
}

/* Marks in @sent those of @set that the sender has. Returns false if it has any other. */
static bool
only_adds(const struct orf_sender *s, const struct orf_entry *set, size_t count, bool *sent)
{
  memset(sent, 0, count * sizeof *sent);

  for (size_t i = 0; i < s->count; i++)
  {
    const struct orf_entry *found = bsearch(&s->entries[i], set, count, sizeof *set, compare);
    if (!found)
      return false;

    sent[found - set] = true;
  }

  return true;
}

bool
orf_sender_want(struct orf_sender *s, const struct orf_entry *set, size_t count)
{
  assert(count);

  bool *sent = dc_realloc(NULL, count * sizeof *sent);
  bool adds = only_adds(s, set, count, sent);

  if (!adds)
    orf_sender_forget(s);

  bool changes = (s->count < count);

  s->entries = dc_realloc(s->entries, count * sizeof *set);

  for (size_t i = 0; i < count; i++)
    if (!adds || !sent[i])
    {
      s->entries[s->count] = set[i];
      s->entries[s->count].sequence = s->count + 1;
      s->count++;
    }

  dc_realloc(sent, 0);
  return changes;
}

void
orf_sender_restate(struct orf_sender *s)
{
  s->must_clear |= (s->written > 0);
  s->written = 0;
}

void
orf_sender_forget(struct orf_sender *s)
{
  orf_sender_restate(s);
  s->entries = dc_realloc(s->entries, 0);
  s->count = 0;
}

void
orf_sender_write(struct orf_sender *s, struct writer *w, enum orf_when last)
{
  uint8_t data[ORF_LONGEST_PART - ORF_HEAD_SIZE];
  struct writer entries = writer_over(data, sizeof data);

  assert(orf_sender_due(s));

  /* FRR reads nothing after a REMOVE-ALL */
  if (s->must_clear)
    orf_entry_write(&entries, ORF_REMOVE_ALL, NULL);
  else
    for (size_t i = 0; (i < ORF_ENTRIES_A_MESSAGE) && orf_sender_due(s); i++)
      orf_entry_write(&entries, ORF_ADD, &s->entries[s->written++]);

  s->must_clear = false;
  orf_write(w, orf_sender_due(s) ? ORF_DEFER : last, writer_result(&entries));
}

void
orf_sender_free(struct orf_sender *s)
{
  dc_realloc(s->entries, 0);
  *s = (struct orf_sender) {};
}
