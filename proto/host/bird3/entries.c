/*
 *	BIRD -- BIRD 3: the entries of a prefix set, as they were written
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * Each "configure" compares every prefix set with its old self, and most are
 * unchanged. Their entries tell that from a tenth of the memory that their
 * tries take. This relies on the parser alone adding to such a trie.
 */

#include "proto/host/bird3/hooks.h"
#include "proto/host/patterns.h"

#include "filter/data.h"

#define FIRST_BLOCK	32		/* Octets; the longest entry fits */
#define LARGEST_BLOCK	1024

/* The newest block comes first. Equal entries make equal blocks. */
struct host_entries {
  struct host_entries *older;
  const void *note;			/* In the newest one; see host_set_note() */
  uint size, used;
  byte data[];
};

void
trie_dyn_note_entry(struct f_trie *set, const struct f_prefix *entry)
{
  const byte lengths[] = { entry->lo, entry->hi };
  uint size = entry->net.length + sizeof lengths;
  struct host_entries *block = set->entries;

  if (!block || (block->used + size > block->size))
  {
    uint room = block ? MIN(2 * block->size, LARGEST_BLOCK) : FIRST_BLOCK;

    ASSERT_DIE(size <= room);
    block = lp_alloc(set->lp, sizeof *block + room);
    *block = (struct host_entries) { .older = set->entries, .size = room };
    set->entries = block;
  }

  memcpy(block->data + block->used, &entry->net, entry->net.length);
  memcpy(block->data + block->used + entry->net.length, lengths, sizeof lengths);
  block->used += size;
}

bool
trie_dyn_same_entries(const struct f_trie *one, const struct f_trie *other)
{
  const struct host_entries *a = one->entries, *b = other->entries;

  if (!a)
    return false;

  for (; a && b; a = a->older, b = b->older)
    if ((a->used != b->used) || (memcmp(a->data, b->data, a->used) != 0))
      return false;

  return !a && !b;
}

void
host_walk_patterns(const struct f_val *set, host_pattern_hook *hook, void *data)
{
  for (const struct host_entries *block = set->val.ti->entries; block; block = block->older)
    for (const byte *at = block->data; at < block->data + block->used; )
    {
      net_addr_union net;

      /* It is not aligned in the block */
      memcpy(&net, at, OFFSETOF(net_addr, data));
      memcpy(&net, at, net.n.length);
      at += net.n.length;

      uint low = *at++, high = *at++;
      hook(data, &net.n, low, high);
    }
}

const void **
host_set_note(const struct f_val *set)
{
  return &set->val.ti->entries->note;
}

bool
host_is_empty_set(const struct f_val *value)
{
  /* In a variable, [] becomes BIRD's own empty trie, which the parser has not filled */
  if (value->type == T_PREFIX_SET)
    return !value->val.ti || !value->val.ti->entries;

  return (value->type == T_SET) && !value->val.t;
}
