/*
 *	BIRD -- Dynamic capabilities: what a session wants to advertise
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * Wanted is the configuration, then the overrides, less whatever has lost its
 * ground: the options of a family that is not wanted, and capabilities that
 * build on one that is not.
 *
 * For a managed session, unless a contract says more. The caller holds the protocol.
 */

#ifndef _BIRD_BGP_STATE_WANTED_H_
#define _BIRD_BGP_STATE_WANTED_H_

#include "proto/bgp/state/protocol.h"

enum bgp_verb {
  BGP_VERB_ADVERTISE,
  BGP_VERB_WITHDRAW,
  BGP_VERB_REVERT,			/* A script drops its own overrides, birdc everybody's */
  BGP_VERB_RESUME,			/* Refused to scripts */
  BGP_VERB_RECONNECT,			/* Gracefully, or not at all; it leaves the overrides alone */
};

struct bgp_request {
  enum bgp_verb verb;
  struct bgp_cause cause;
  struct dc_key key;			/* For the first two verbs. BGP_VERB_REVERT may have one; all zeroes means all. */
  bool has_value;			/* If not, the configured value is meant */
  struct dc_value value;
  bool dry_run;				/* Check it, but change nothing */
  btime established;			/* Set by bgp_revise(): tells the session that took it from the next */

  /* Once it has ended, but for the state file; see control/revise.c */
  u64 unsaved;				/* The change that has yet to be written, or 0 */
  int result;				/* enum bgp_result_code */
  char why[BGP_REASON_SIZE];
};

/* Adds to @out what would be wanted after @request; NULL is no request. Changes nothing. */
void bgp_wanted_after(struct bgp_proto *, const struct bgp_request *request, struct dc_set *out);

/* The same under another configuration, for any session. Sets @configured too, unless it is NULL. */
void bgp_wanted_under(struct bgp_proto *, const struct bgp_config *, struct dc_set *configured, struct dc_set *out);

/* Whether @key changes between two wanted sets in a way that "configure" must not leave undone */
bool bgp_is_worth_fallback(const struct dc_set *from, const struct dc_set *to, struct dc_key key);

/* Takes what p->cf asks for, and drops the overrides of what it has changed. */
void bgp_want_configured(struct bgp_proto *);

/* Appends the override of an "advertise" or "withdraw" to any list, as one that is confirmed. */
struct bgp_override *bgp_add_override(list *overrides, const struct bgp_request *);

/* Stores the effect of @request on the overrides. Returns whether an override went. */
bool bgp_want_requested(struct bgp_proto *, const struct bgp_request *request);

/* Undoes the overrides that the peer has rejected, and makes final those that it has confirmed. */
void bgp_review_overrides(struct bgp_proto *);

/* Takes ORF off our lists, if it was there only for the peer to withdraw its own. */
void bgp_review_lists(struct bgp_proto *);

/* Puts back what the unconfirmed override of @key has replaced. @reason is static. */
void bgp_undo_override(struct bgp_proto *, struct dc_key key, const char *reason);

/* The one that overlaps @key, or NULL. For any session. */
struct bgp_override *bgp_find_override(struct bgp_proto *, struct dc_key);

/* Never NULL: the entry is made if need be. */
struct bgp_instance_cause *bgp_instance_cause(struct bgp_proto *, struct dc_key);

#endif
