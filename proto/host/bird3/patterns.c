/*
 *	BIRD -- BIRD 3: a prefix set as it was written
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include "proto/host/patterns.h"
#include "proto/host/walk.h"

void
host_note_pattern(struct f_trie *trie, const struct f_prefix *written)
{
  struct rr_term term = host_prefix_term(&written->net);
  uint size = BYTES(term.bits.length);
  struct host_pattern *pattern = tmp_alloc(OFFSETOF(struct host_pattern, prefix) + size);
  u8 octets[RR_IP6_BITS / 8];

  if (!trie->patterns)
    trie->patterns = tmp_allocz(sizeof *trie->patterns);

  rr_bits_to_octets(term.bits, octets);
  memcpy(pattern->prefix, octets, size);
  pattern->length = term.bits.length;
  pattern->low = written->lo;
  pattern->high = written->hi;
  pattern->next = trie->patterns->first;

  trie->patterns->first = pattern;
  trie->patterns->ipv6 = term.ipv6;
}

struct host_patterns *
host_patterns_of(const struct f_val *value)
{
  return ((value->type == T_PREFIX_SET) && value->val.ti) ? value->val.ti->patterns : NULL;
}

bool
host_is_empty_set(const struct f_val *value)
{
  return ((value->type == T_SET) && !value->val.t) || ((value->type == T_PREFIX_SET) && !value->val.ti);
}
