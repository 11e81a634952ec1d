/*
 *	BIRD -- Prefix ORF: the list that a peer has sent
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * What a message asks for is first only noted, and orf_list_commit() carries it out.
 * So a list that comes in many parts with DEFER is never in force by halves. A commit may
 * cost as much as the whole list, so changes can also be accepted now and carried out later.
 */

#ifndef _BIRD_ORF_LIST_H_
#define _BIRD_ORF_LIST_H_

#include "proto/orf/entry.h"

/* All zeroes is an empty one. */
struct orf_list {
  struct orf_entry *entries;		/* By sequence number, of which no two are the same */
  size_t count;

  bool cleared;				/* All entries go, ahead of the changes that are not accepted */
  bool cleared_by_frr;			/* By ORF_REMOVE_ALL_FRR */
  struct orf_change *changes;
  size_t change_count, change_room;
  size_t accepted;			/* So many of the first changes are no longer deferred */
};

/* What the ORF part of a message held */
struct orf_summary {
  bool defer;
  bool other_types;			/* Their blocks are skipped */
  bool malformed;			/* All entries go, and the rest of the message is skipped; RFC 5291 6 */
  bool overflow;			/* More than ORF_MAX_ENTRIES changes are deferred; the rest is skipped */
  size_t entries;
};

/* Notes the changes in @part, which is all that follows the request. With no @list it only reads them. */
struct orf_summary orf_list_receive(struct orf_list *list, unsigned bits, struct cursor part);

/*
 * An added entry replaces the one with its sequence number. A removal must name an entry
 * in full, or it is ignored. Returns whether the list has changed. It may then be
 * longer than ORF_MAX_ENTRIES, which is for the caller to refuse.
 */
bool orf_list_commit(struct orf_list *);

/* For a list that is not @cleared */
void orf_list_accept(struct orf_list *);

/* As orf_list_commit(), but what was noted after orf_list_accept() stays deferred. */
bool orf_list_commit_accepted(struct orf_list *);

void orf_list_free(struct orf_list *);

#endif
