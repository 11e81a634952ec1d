/*
 *	BIRD -- BGP refresh engine: shared state
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * Each file calls only those below it:
 *
 * channel.c	life cycle, and messages in and out
 * orf*.c	Prefix ORF; see orf_private.h
 * rpki.c		requests for prefixes whose ROAs changed
 * conversion.c	the old paths after an ADD-PATH change
 * repeat.c	requests that a peer overlooks
 * answer.c	responder: a queue of feeds, one running at a time
 * ask.c		requester: from a request to its BoRR and EoRR
 * stale.c	which routes came again, and removal of the others
 */

#ifndef _BIRD_BGP_REFRESH_PRIVATE_H_
#define _BIRD_BGP_REFRESH_PRIVATE_H_

#include "proto/bgp/refresh/refresh.h"
#include "proto/bgp/state/connection.h"
#include "proto/host/loop.h"
#include "proto/host/reload.h"
#include "proto/host/walk.h"
#include "proto/refresh/window.h"

/* Makes stale those of the peer's routes that match, until they come again */
struct bgp_mark {
  node n;
  struct rr_matcher *matcher;		/* NULL while the mark is not set */
  struct f_trie *only;			/* If given, just those of the matching nets that are in this set */
  u64 serial;
  uint received, removed;
  bool sweeping;
  void (*swept)(struct bgp_refresh_channel *, struct bgp_mark *);	/* Must clear the mark */
};

struct bgp_answering {
  list queue;				/* struct bgp_answer; only the first may have begun */
  uint count;
  size_t octets;
  struct host_feed *feed;		/* While the table is read for an answer or a resend */
  struct bgp_answer *fed;		/* What @feed is for; NULL for a resend */
  bool large_only;			/* It is a BGP_RESEND_LARGE */
  bool resend_due, resend_all;		/* A resend has yet to start */
  bool resent;				/* One has started, and not all of its UPDATEs are written */
  bool unmarked_end;			/* A feed has ended, and no marker will push its last UPDATE out of the socket */
};

struct bgp_asking {
  list waiting, open;			/* struct bgp_ask: not sent yet, and sent */
  uint waiting_count, open_count;
  struct rr_window window;
  timer *timer;
  btime last_begin;
  char last_result[BGP_REASON_SIZE];
  btime last_duration;
};

struct bgp_repeating {
  timer *after_feed, *insist;
  uint requests;			/* Sent by @insist */
  u32 received;				/* The channel's count of updates at the last of them */
  btime doubt_until;			/* Or until a repeated request is answered; see bgp_refresh_doubt_next() */
};

struct bgp_staleness {
  list marks;
  pool *pool;				/* Holds @seen while there is a mark */
  slab *slab;
  HASH(struct bgp_seen) seen;
  u64 serial;				/* Of the newest mark */

  event *sweeper;
  struct bgp_mark *swept_now;		/* Whose @walk it is */
  struct host_walk walk;
  u32 next_index;

  struct bgp_mark conversion;		/* Set from an ADD-PATH flip until the old paths are gone */
  bool from_one_path;			/* They all have path ID 0, so that no other needs a note for @conversion */
  bool past_half_time;			/* @conversion_timer runs twice */
  timer *conversion_timer;
};

struct bgp_roa_batch {
  struct rr_bits *prefixes;
  uint count;
  bool everything;
  timer *pause;				/* Runs after each batch */
};

struct bgp_refresh_channel {
  struct bgp_channel *c;
  struct bgp_proto *p;
  pool *pool;
  event *run;
  struct bgp_answering answering;
  struct bgp_asking asking;
  struct bgp_repeating repeat;
  struct bgp_staleness stale;
  struct bgp_roa_batch roa;
};

#define BGP_REFRESH_LOG(r, class, format, args...) \
  log_rl(&(r)->p->dyn->log_limit, class "%s.%s: " format, (r)->p->p.name, (r)->c->c.name, ## args)

#define BGP_REFRESH_TRACE(r, format, args...) do {				\
  if ((r)->p->p.debug & D_EVENTS)						\
    log(L_TRACE "%s.%s: " format, (r)->p->p.name, (r)->c->c.name, ## args);	\
} while (0)

static inline void
bgp_refresh_wake(struct bgp_refresh_channel *r)
{ host_schedule(&r->p->p, r->run); }

/* Whether BoRR and EoRR of the same kind as @m are in force */
static inline bool
bgp_refresh_has_markers(const struct bgp_proto *p, const struct rr_message *m)
{ return rr_has_options(m->subtype) ? bgp_has_refresh_options(p) : p->enhanced_refresh; }

static inline struct rr_family
bgp_refresh_family(u32 afi)
{ return rr_family_of(BGP_AFI(afi), BGP_SAFI(afi)); }

static inline struct rr_message
bgp_refresh_whole_family(const struct bgp_channel *c)
{ return (struct rr_message) { .afi = BGP_AFI(c->afi), .safi = BGP_SAFI(c->afi), .subtype = RR_REQUEST }; }

/* Copies @from, with its options moved into @storage */
static inline struct rr_message
bgp_refresh_keep(const struct rr_message *from, byte *storage)
{
  struct rr_message m = *from;
  struct writer w = writer_over(storage, cursor_left(&from->options));

  writer_bytes(&w, from->options.pos, cursor_left(&from->options));
  m.options = writer_result(&w);
  return m;
}


/* answer.c */

void bgp_answer_request(struct bgp_refresh_channel *, const struct rr_message *);

/* Starts the next feed if it can. Returns whether the transmit side has something to look at. */
bool bgp_answer_run(struct bgp_refresh_channel *);

/* Writes a marker, if one is due. */
bool bgp_answer_write(struct bgp_refresh_channel *, struct writer *);

void bgp_answer_stop(struct bgp_refresh_channel *);
void bgp_answer_refeed_begin(struct bgp_channel *);
void bgp_answer_fed(struct bgp_channel *);


/* ask.c */

void bgp_ask_init(struct bgp_refresh_channel *);
void bgp_ask_everything(struct bgp_refresh_channel *, const struct bgp_cause *);

/* Whether bgp_ask_write() has anything to do. A request that waits for an ID is not due. */
bool bgp_ask_due(const struct bgp_refresh_channel *);

bool bgp_ask_write(struct bgp_refresh_channel *, struct writer *);
void bgp_ask_begin(struct bgp_refresh_channel *, const struct rr_message *);
void bgp_ask_end(struct bgp_refresh_channel *, const struct rr_message *);
void bgp_ask_capabilities_changed(struct bgp_refresh_channel *);
void bgp_ask_stop(struct bgp_refresh_channel *);

/* Whether a request without options has been sent and has no BoRR; and sending it again if so */
bool bgp_ask_awaits_plain(struct bgp_refresh_channel *);
void bgp_ask_repeat_plain(struct bgp_refresh_channel *);

/* Whether a BoRR without options has come, and not its EoRR */
bool bgp_ask_receives_plain(struct bgp_refresh_channel *);


/* repeat.c */

void bgp_repeat_init(struct bgp_refresh_channel *);
void bgp_repeat_asked(struct bgp_refresh_channel *);
void bgp_repeat_feed_begins(struct bgp_refresh_channel *);
void bgp_repeat_feed_ended(struct bgp_refresh_channel *);
void bgp_repeat_end_of_rib(struct bgp_refresh_channel *);


/* stale.c */

void bgp_stale_init(struct bgp_refresh_channel *);
void bgp_stale_import(struct bgp_channel *, const net_addr *, rte *, struct rte_src *);

/* Setting a mark that is set starts it anew. Clearing one that is not does nothing. */
void bgp_mark_set(struct bgp_refresh_channel *, struct bgp_mark *, const struct rr_message *);
void bgp_mark_set_ranges(struct bgp_refresh_channel *, struct bgp_mark *, const struct host_ranges *);
void bgp_mark_clear(struct bgp_refresh_channel *, struct bgp_mark *);

/* Removes what is still stale, in the background, and then calls @swept. */
void bgp_mark_sweep(struct bgp_refresh_channel *, struct bgp_mark *);


/* conversion.c */

void bgp_conversion_init(struct bgp_refresh_channel *);
void bgp_conversion_end_of_rib(struct bgp_refresh_channel *);


/* rpki.c */

void bgp_roa_init(struct bgp_refresh_channel *);

/* Notes the prefixes of a ROA digest; NULL stands for all. */
void bgp_roa_changed(struct bgp_refresh_channel *, const struct f_trie *);

/* Asks for what has been noted, unless it is too early or the peer takes no request. */
void bgp_roa_flush(struct bgp_refresh_channel *);

#endif
