/*
 *	BIRD -- Prefix ORF: the list that a peer has sent
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include <assert.h>
#include <stdlib.h>

#include "proto/orf/list.h"

#define FIRST_ROOM 16

struct orf_change {
  struct orf_entry entry;
  uint32_t order;			/* Of arrival, while they are sorted */
  bool removes;
};

static void
note_clearing(struct orf_list *list, bool by_frr)
{
  list->cleared = true;
  list->cleared_by_frr = by_frr;
  list->change_count = list->accepted;
}

static bool
note(struct orf_list *list, enum orf_action action, const struct orf_entry *entry)
{
  if (action >= ORF_REMOVE_ALL)
  {
    note_clearing(list, action == ORF_REMOVE_ALL_FRR);
    return true;
  }

  if (list->change_count - list->accepted == ORF_MAX_ENTRIES)
    return false;

  if (list->change_count == list->change_room)
  {
    list->change_room = list->change_room ? 2 * list->change_room : FIRST_ROOM;
    list->changes = dc_realloc(list->changes, list->change_room * sizeof *list->changes);
  }

  list->changes[list->change_count++] = (struct orf_change) { .entry = *entry, .removes = (action == ORF_REMOVE) };
  return true;
}

static void
receive_block(struct orf_list *list, unsigned bits, struct cursor block, struct orf_summary *summary)
{
  while (cursor_left(&block) && !summary->malformed && !summary->overflow)
  {
    enum orf_action action;
    struct orf_entry entry;

    summary->entries++;

    if (!orf_entry_read(&block, bits, &action, &entry))
      summary->malformed = true;
    else if (list)
      summary->overflow = !note(list, action, &entry);
  }
}

struct orf_summary
orf_list_receive(struct orf_list *list, unsigned bits, struct cursor part)
{
  uint8_t when = ORF_IMMEDIATE, type;

  cursor_u8(&part, &when);

  struct orf_summary summary = { .defer = (when == ORF_DEFER) };

  for (bool framed = true; framed && !summary.malformed && !summary.overflow && cursor_u8(&part, &type); )
  {
    struct cursor block;
    uint16_t length;

    framed = cursor_u16(&part, &length) && cursor_child(&part, length, &block);

    if (type != DC_ORF_PREFIX)
      summary.other_types = true;
    else if (framed)
      receive_block(list, bits, block, &summary);
    else
      summary.malformed = true;
  }

  if (list && summary.malformed)
    note_clearing(list, false);

  return summary;
}

static int
compare_changes(const void *left, const void *right)
{
  const struct orf_change *a = left, *b = right;

  if (a->entry.sequence != b->entry.sequence)
    return (a->entry.sequence > b->entry.sequence) ? 1 : -1;

  return (a->order > b->order) - (a->order < b->order);
}

/* Peers send them in order. */
static void
sort_changes(struct orf_list *list)
{
  for (size_t i = 0; i < list->change_count; i++)
    list->changes[i].order = i;

  for (size_t i = 1; i < list->change_count; i++)
    if (compare_changes(&list->changes[i - 1], &list->changes[i]) > 0)
    {
      qsort(list->changes, list->change_count, sizeof *list->changes, compare_changes);
      return;
    }
}

/* How many entries come before the first change; for one that appends, that is all of them. */
static size_t
count_untouched(const struct orf_list *list)
{
  size_t count = list->cleared ? 0 : list->count;

  while (count && list->change_count && (list->entries[count - 1].sequence >= list->changes[0].entry.sequence))
    count--;

  return count;
}

/* Writes what becomes of the entries from @first on to @out, and returns how many that is. */
static size_t
merge(const struct orf_list *list, size_t first, struct orf_entry *out)
{
  size_t old = list->cleared ? list->count : first, count = 0;

  for (size_t i = 0; i < list->change_count; i++)
  {
    const struct orf_change *change = &list->changes[i];

    while ((old < list->count) && (list->entries[old].sequence <= change->entry.sequence))
      out[count++] = list->entries[old++];

    bool taken = count && (out[count - 1].sequence == change->entry.sequence);

    if (taken && (!change->removes || !orf_entry_compare(&out[count - 1], &change->entry)))
      count--;

    if (!change->removes)
      out[count++] = change->entry;
  }

  while (old < list->count)
    out[count++] = list->entries[old++];

  return count;
}

static void
drop_changes(struct orf_list *list)
{
  dc_realloc(list->changes, 0);
  *list = (struct orf_list) { .entries = list->entries, .count = list->count };
}

static void
drop_accepted(struct orf_list *list)
{
  list->change_count -= list->accepted;

  if (list->accepted)
    memmove(list->changes, list->changes + list->accepted, list->change_count * sizeof *list->changes);

  list->accepted = 0;
}

static bool
carry_out(struct orf_list *list)
{
  sort_changes(list);

  size_t first = count_untouched(list);
  struct orf_entry *tail = dc_realloc(NULL, (list->count - first + list->change_count + 1) * sizeof *tail);
  size_t count = merge(list, first, tail);
  bool changed = (first + count != list->count);

  for (size_t i = 0; !changed && (i < count); i++)
    changed = (tail[i].sequence != list->entries[first + i].sequence) || orf_entry_compare(&tail[i], &list->entries[first + i]);

  if (changed)
  {
    list->count = first + count;
    list->entries = dc_realloc(list->entries, list->count * sizeof *tail);
  }

  if (changed && count)
    memcpy(list->entries + first, tail, count * sizeof *tail);

  dc_realloc(tail, 0);
  return changed;
}

bool
orf_list_commit(struct orf_list *list)
{
  if (list->cleared)
    drop_accepted(list);

  bool changed = carry_out(list);

  drop_changes(list);
  return changed;
}

void
orf_list_accept(struct orf_list *list)
{
  assert(!list->cleared);
  list->accepted = list->change_count;
}

bool
orf_list_commit_accepted(struct orf_list *list)
{
  if (!list->cleared && (list->accepted == list->change_count))
    return orf_list_commit(list);

  struct orf_list part = { .entries = list->entries, .count = list->count, .changes = list->changes, .change_count = list->accepted };
  bool changed = carry_out(&part);

  list->entries = part.entries;
  list->count = part.count;
  drop_accepted(list);
  return changed;
}

void
orf_list_free(struct orf_list *list)
{
  dc_realloc(list->changes, 0);
  dc_realloc(list->entries, 0);
  *list = (struct orf_list) {};
}
