/*
 *	BIRD -- BGP: feeding, refreshing and sweeping the channels of a managed session
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * On a managed session this engine replaces BIRD's own route refresh, plain
 * and enhanced, and adds Route Refresh Options. Everything here runs in the
 * protocol's loop or with the protocol locked. No call sends anything itself:
 * it leaves work for an event, and each message takes its form from the
 * capabilities that are in force when it is written.
 *
 * Calls on a channel that is not up do nothing, unless a contract says more.
 */

#ifndef _BIRD_BGP_REFRESH_REFRESH_H_
#define _BIRD_BGP_REFRESH_REFRESH_H_

#include "nest/protocol.h"
#include "proto/bgp/bgp.h"
#include "proto/bgp/state/history.h"
#include "proto/host/ranges.h"
#include "proto/refresh/text.h"

#define BGP_REFRESH_STALE_TIME 300	/* Default of "refresh stale time", in seconds */
#define BGP_REFRESH_PREFIXES_MAX 2000	/* In a refresh that nobody typed; past it the whole family is asked for */

static inline btime
bgp_refresh_stale_time(const struct bgp_proto *p)
{ return (p->cf->refresh_stale_time ?: BGP_REFRESH_STALE_TIME) S; }


/* For the session */

/* Once, when a protocol becomes managed. Takes over refeed_begin, export_fed and reload_routes. */
void bgp_refresh_attach(struct bgp_proto *);

/* In place of bgp_rt_notify() */
void bgp_refresh_notify(struct proto *, struct channel *, const net_addr *, rte *new, const rte *old);

/* Just before the channel goes CS_UP. Sets c->c.reloadable, and keeps it current from then on. */
void bgp_refresh_channel_up(struct bgp_channel *);

/* When the family leaves or the session ends, before the protocol's pool goes. Idempotent. */
void bgp_refresh_channel_down(struct bgp_channel *);

/* From bgp_channel_reconfigure(), while c->cf is still the old one; on any session. */
void bgp_refresh_channel_reconfigure(struct bgp_channel *, const struct bgp_channel_config *, int *import_changed);

/* After route refresh, enhanced route refresh or refresh options came or went. Harmless if none did. */
void bgp_refresh_capabilities_changed(struct bgp_proto *);

enum bgp_resend {
  BGP_RESEND_ALL,			/* Every route, even one that the export table holds */
  BGP_RESEND_LARGE,			/* Withdrawals, and routes that may be near 4096 octets or above */
};

/* Exports the channel again with no markers, after any feed that is running. That fills or empties a changed export table. */
void bgp_refresh_resend(struct bgp_channel *, enum bgp_resend);

/* Until the channel's queue is empty, UPDATEs go out even where the export table takes them for needless. */
void bgp_refresh_bypass_export_table(struct bgp_channel *);

/* Whether a feed is running or a resend is queued; neither waits for the socket. bgp_dyn_kick() follows each feed. */
bool bgp_refresh_feeding(struct bgp_channel *);

/* Before the export is stopped and started again. The new first feed completes a refresh that is running. */
void bgp_refresh_export_restarts(struct bgp_channel *);

/* c->add_path_rx has just flipped. The routes held so far give way to the peer's new ones, or to its End-of-RIB. */
void bgp_refresh_convert_paths(struct bgp_channel *);

/* The channel has just come up. Asks for its family after a pause, and again until routes or End-of-RIB come. */
void bgp_refresh_insist(struct bgp_channel *);

/* A refresh that comes soon may leave out routes that it has sent before. It sweeps nothing, and is asked for again. */
void bgp_refresh_doubt_next(struct bgp_channel *);

/* Withdraws, in the background, those of the peer's routes in the ranges that do not come again meanwhile. */
void bgp_refresh_remove(struct bgp_channel *, const struct host_ranges *);


/* For birdc and scripts */

/*
 * Asks the peer for the routes in @scope, which is copied; NULL is the whole
 * family. Build terms with rr_term_parse(), and default @any with rr_default_any().
 * @c may be NULL or down, and its session need not be managed. Returns NULL, or
 * why nothing was asked, as a static text or in tmp_linpool. @widened, if given,
 * tells that refresh options are not in force and the whole family was asked for.
 */
const char *bgp_refresh_request(struct bgp_channel *c, const struct rr_scope *scope, const struct bgp_cause *, bool *widened);

/* All that is under any of the prefixes. The terms are in tmp_linpool. */
struct rr_scope bgp_refresh_prefix_scope(const struct rr_bits *prefixes, size_t count, bool ipv6);

/* What bgp_refresh_request() would return, with nothing asked */
const char *bgp_refresh_check(struct bgp_channel *c, const struct rr_scope *scope);

/* Whether the peer takes requests now. On any session. */
bool bgp_refresh_can_ask(const struct bgp_proto *);

/* Whether a request for the whole family is waiting to be sent */
bool bgp_refresh_will_ask(const struct bgp_channel *);

struct bgp_refresh_status {
  uint requested, waiting, to_send;
  const char *last_result;		/* NULL if none has ended; valid while the lock is held */
  btime last_duration;
  bool converting;			/* After an ADD-PATH change, with these counts so far: */
  uint received, replaced;
};

/* All zeroes for a channel that is not up */
struct bgp_refresh_status bgp_refresh_status(const struct bgp_channel *);


/* Call-outs from BIRD. The first needs a managed session, the next two a channel with @refresh set. */

void bgp_refresh_rx(struct bgp_conn *, byte *pkt, uint length);

/* Writes the body of a ROUTE-REFRESH message that is due before the next UPDATE. Returns its end, or NULL. */
byte *bgp_refresh_create_message(struct bgp_channel *, byte *buf);
void bgp_refresh_tx_drained(struct bgp_channel *);

/* The attributes of an UPDATE, in the form in which its routes are cheapest to import */
ea_list *bgp_refresh_cache_attrs(const struct bgp_channel *, ea_list *);

/* The prefixes of an UPDATE, not yet checked, are about to be imported. Only speed depends on it. */
void bgp_refresh_look_ahead(struct bgp_channel *, const byte *nlri, uint length);

/* No step of the decision process can tell such paths apart. An ADD-PATH change makes a pair of them for every net. */
static inline bool
bgp_refresh_paths_tie(const rte *a, const rte *b)
{
  return (a->attrs == b->attrs) && (a->src->owner == b->src->owner);
}

/* In place of rte_update() */
void bgp_refresh_import(struct bgp_channel *, const net_addr *, rte *, struct rte_src *);

/* Whether End-of-RIB has come ahead of its routes. If so, the engine later does what BIRD would have done at it. */
bool bgp_refresh_defers_end_of_rib(struct bgp_channel *);

void bgp_refresh_end_of_rib(struct bgp_channel *);
const char *bgp_refresh_reload_out(struct bgp_channel *);

/* Whether a route must go out although the export table holds the same one */
bool bgp_refresh_resending(const struct bgp_channel *);

#endif
