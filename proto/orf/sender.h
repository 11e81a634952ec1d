/*
 *	BIRD -- Prefix ORF: bringing the peer's list in line with ours
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * What we want is a set: entries that all permit, or one that denies everything. So their
 * order does not matter, and a new one goes at the end of the peer's list.
 *
 * FRR takes any removal for REMOVE-ALL, and nothing in its OPEN gives it away. So an entry
 * is removed by REMOVE-ALL and then all the others. The last message is the only one
 * with IMMEDIATE, and the list that it completes is never empty.
 */

#ifndef _BIRD_ORF_SENDER_H_
#define _BIRD_ORF_SENDER_H_

#include "proto/orf/entry.h"

/* FRR is aborted by about 400. That many of the longest would not fit in 4096 octets either. */
#define ORF_ENTRIES_A_MESSAGE	160
#define ORF_LONGEST_PART	(ORF_HEAD_SIZE + ORF_ENTRIES_A_MESSAGE * ORF_LONGEST_ENTRY)

/* All zeroes is one whose peer has no list. */
struct orf_sender {
  struct orf_entry *entries;		/* Numbered from 1, in this order */
  size_t count, written;
  bool must_clear;			/* REMOVE-ALL goes first */
};

/* Sorts by orf_entry_compare(), and drops what is there twice: FRR would drop the whole list. Returns how many are left. */
size_t orf_set_normalize(struct orf_entry *, size_t count);

/* Has the peer's list become @set, which is normalized and not empty. At any time. Returns whether that is a change. */
bool orf_sender_want(struct orf_sender *, const struct orf_entry *set, size_t count);

/* The peer should have dropped the list, but may not have. */
void orf_sender_forget(struct orf_sender *);

static inline bool
orf_sender_due(const struct orf_sender *s)
{ return s->written < s->count; }

/* Writes the ORF part of the next message, which must be due. @last is When-to-refresh if it is the last one. */
void orf_sender_write(struct orf_sender *, struct writer *, enum orf_when last);

/* Has the whole list sent again. */
void orf_sender_restate(struct orf_sender *);

void orf_sender_free(struct orf_sender *);

#endif
