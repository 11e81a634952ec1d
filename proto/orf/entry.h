/*
 *	BIRD -- Prefix ORF: entries, and their place in a ROUTE-REFRESH message
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * After the request come When-to-refresh(1) and blocks of type(1) length(2) entries,
 * RFC 5291 4. An entry is action(2 bits) match(1 bit) reserved(5 bits), and unless it
 * removes all: sequence(4) minlen(1) maxlen(1) length(1) prefix, RFC 5292 3.
 *
 * Everywhere in this folder @bits is the length of the family's addresses.
 */

#ifndef _BIRD_ORF_ENTRY_H_
#define _BIRD_ORF_ENTRY_H_

#include "proto/dyncap/describe.h"
#include "proto/refresh/scope.h"

#define ORF_MAX_ENTRIES		500000	/* In one list */
#define ORF_HEAD_SIZE		4	/* When-to-refresh, and the head of one block */
#define ORF_LONGEST_ENTRY	(8 + RR_IP6_BITS / 8)

enum orf_when {
  ORF_IMMEDIATE = 1,
  ORF_DEFER = 2,
};

enum orf_action {
  ORF_ADD,
  ORF_REMOVE,
  ORF_REMOVE_ALL,
  ORF_REMOVE_ALL_FRR,			/* Not in the RFC */
};

/* Matches the nets within @prefix whose length is in the range. prefix.length <= @shortest <= @longest. */
struct orf_entry {
  struct rr_bits prefix;
  uint32_t sequence;
  uint8_t shortest, longest;
  bool deny;
};

static inline struct orf_entry
orf_entry_for_all(unsigned bits, bool deny)
{ return (struct orf_entry) { .longest = bits, .deny = deny }; }

/* Orders by address, then by the other fields but the sequence number */
int orf_entry_compare(const struct orf_entry *, const struct orf_entry *);

/* False if it is cut short or has a value that makes no sense. Removing all leaves @out zeroed. */
bool orf_entry_read(struct cursor *, unsigned bits, enum orf_action *, struct orf_entry *out);

/* @entry is not read for the actions that remove all. */
void orf_entry_write(struct writer *, enum orf_action, const struct orf_entry *entry);

/* Writes When-to-refresh and one block of Address Prefix entries. */
void orf_write(struct writer *, enum orf_when, struct cursor entries);

/* "10.0.0.0/8" */
void orf_describe_prefix(struct dc_text *, const struct orf_entry *, unsigned bits);

/* As in a prefix set of BIRD's: "10.0.0.0/8", "10.0.0.0/8+", "10.0.0.0/8{16,24}" */
void orf_describe_pattern(struct dc_text *, const struct orf_entry *, unsigned bits);

#endif
