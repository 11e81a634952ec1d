/*
 *	BIRD -- Dynamic capabilities: recording what happens to a session
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/* The caller holds the protocol. */

#ifndef _BIRD_BGP_STATE_EVENTS_H_
#define _BIRD_BGP_STATE_EVENTS_H_

#include "proto/bgp/state/protocol.h"

/* Logs and records a revision that has ended. */
void bgp_record_revision(struct bgp_proto *, const struct dc_report *, const struct bgp_cause *);

/*
 * Logs which changes make the session wait, reconnect or restart, and why. They go into
 * the history too if @cf, the configuration that has them, asks for such a fallback.
 */
void bgp_record_fallback(struct bgp_proto *, const struct bgp_config *cf, enum bgp_cost, const struct bgp_changes *, const char *reason);

/* Logs and records a graceful reconnect that birdc or a script has asked for. For a managed session. */
void bgp_record_reconnect(struct bgp_proto *, const struct bgp_cause *);

/* The outcome of a change with that cost, which is COST_WAIT or more */
enum dc_outcome bgp_fallback_outcome(enum bgp_cost);

/* BGP_EVENT_UP, or BGP_EVENT_DOWN with the reason why */
void bgp_record_state(struct bgp_proto *, enum bgp_event_kind);

/* Records a refresh that has ended. @family and @side say whose; @text, which is copied, what it did. */
void bgp_record_refresh(struct bgp_proto *, enum dc_side side, u32 family, const struct bgp_cause *,
			enum dc_outcome, btime duration, const char *text);

/* The same for a list of ORF entries that has been sent, or has taken effect */
void bgp_record_orf(struct bgp_proto *, enum dc_side side, u32 family, const struct bgp_cause *,
		    enum dc_outcome, btime duration, const char *text);

#endif
