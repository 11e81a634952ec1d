/*
 *	BIRD -- Prefix ORF: entries, and their place in a ROUTE-REFRESH message
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include <arpa/inet.h>

#include "proto/orf/entry.h"

#define ACTION_SHIFT	6
#define MATCH_DENY	0x20
#define UNSPECIFIED	0		/* As Minlen or Maxlen */

#define ORDER(a, b) (((a) > (b)) - ((a) < (b)))

static uint32_t
lengths_and_match(const struct orf_entry *e)
{
  return ((uint32_t) e->prefix.length << 24) | (e->shortest << 16) | (e->longest << 8) | e->deny;
}

int
orf_entry_compare(const struct orf_entry *a, const struct orf_entry *b)
{
  if (a->prefix.high != b->prefix.high)
    return ORDER(a->prefix.high, b->prefix.high);

  if (a->prefix.low != b->prefix.low)
    return ORDER(a->prefix.low, b->prefix.low);

  return ORDER(lengths_and_match(a), lengths_and_match(b));
}

bool
orf_entry_read(struct cursor *c, unsigned bits, enum orf_action *action, struct orf_entry *out)
{
  uint8_t common, min, max, length;
  struct cursor prefix;

  *out = (struct orf_entry) {};
  if (!cursor_u8(c, &common))
    return false;

  *action = common >> ACTION_SHIFT;
  if (*action >= ORF_REMOVE_ALL)
    return true;

  if (!cursor_u32(c, &out->sequence) || !cursor_u8(c, &min) || !cursor_u8(c, &max) || !cursor_u8(c, &length) ||
      (length > bits) || !cursor_child(c, (length + 7) / 8, &prefix))
    return false;

  out->prefix = rr_bits_from_octets(prefix.pos, length);
  out->deny = common & MATCH_DENY;
  out->shortest = (min == UNSPECIFIED) ? length : min;
  out->longest = max;

  if (max == UNSPECIFIED)
    out->longest = (min == UNSPECIFIED) ? length : bits;

  /* RFC 5292 2 wants Minlen above Length, but FRR sends them equal, and that can mean only one thing */
  return (length <= out->shortest) && (out->shortest <= out->longest) && (out->longest <= bits);
}

void
orf_entry_write(struct writer *w, enum orf_action action, const struct orf_entry *entry)
{
  uint8_t octets[RR_IP6_BITS / 8];

  if (action >= ORF_REMOVE_ALL)
  {
    writer_u8(w, action << ACTION_SHIFT);
    return;
  }

  unsigned length = entry->prefix.length;

  rr_bits_to_octets(entry->prefix, octets);
  writer_u8(w, (action << ACTION_SHIFT) | (entry->deny ? MATCH_DENY : 0));
  writer_u32(w, entry->sequence);
  writer_u8(w, (entry->shortest > length) ? entry->shortest : UNSPECIFIED);
  writer_u8(w, (entry->longest > length) ? entry->longest : UNSPECIFIED);
  writer_u8(w, length);
  writer_bytes(w, octets, (length + 7) / 8);
}

void
orf_write(struct writer *w, enum orf_when when, struct cursor entries)
{
  writer_u8(w, when);
  writer_u8(w, DC_ORF_PREFIX);
  writer_u16(w, cursor_left(&entries));
  writer_bytes(w, entries.pos, cursor_left(&entries));
}

void
orf_describe_prefix(struct dc_text *text, const struct orf_entry *e, unsigned bits)
{
  uint8_t octets[RR_IP6_BITS / 8];
  char address[INET6_ADDRSTRLEN];

  rr_bits_to_octets(e->prefix, octets);
  dc_text_add(text, "%s/%u", inet_ntop((bits == RR_IP6_BITS) ? AF_INET6 : AF_INET, octets, address, sizeof address), e->prefix.length);
}

void
orf_describe_pattern(struct dc_text *text, const struct orf_entry *e, unsigned bits)
{
  orf_describe_prefix(text, e, bits);

  if (e->longest == e->prefix.length)
    return;

  if ((e->shortest == e->prefix.length) && (e->longest == bits))
    dc_text_add(text, "+");
  else
    dc_text_add(text, "{%u,%u}", e->shortest, e->longest);
}
