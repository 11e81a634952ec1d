/*
 *	BIRD -- Host: starting and stopping BGP channels
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * BIRD starts and stops all channels with their session, and frees much of what
 * they allocate only with the protocol's pool. These calls do it for one channel
 * on a session that stays. The caller holds the protocol.
 */

#ifndef _BIRD_HOST_CHANNEL_H_
#define _BIRD_HOST_CHANNEL_H_

#include "nest/bird.h"
#include "nest/protocol.h"
#include "proto/bgp/bgp.h"

enum host_export {
  HOST_EXPORT_DOWN,			/* The channel is not up, or waits for our recovery */
  HOST_EXPORT_FEEDING,
  HOST_EXPORT_READY,
};

enum host_export host_export_state(struct bgp_channel *);

/* Stops the export and drops all that it has queued. The channel's mode may change before it starts again. */
void host_export_stop(struct bgp_channel *);

/* Empties the queue and the export table. */
void host_export_clear(struct bgp_channel *);

/* Starts the export that waits for our recovery. Returns how many routes the table has. */
uint host_export_end_recovery(struct bgp_channel *);

/* Whether the export is left down when the channel comes up, until host_export_release() */
void host_export_postpone(struct bgp_channel *, bool postponed);

/* Starts the export of a channel that is up, if it has been postponed and waits for nothing else. */
void host_export_release(struct bgp_channel *);

/* Points the channel at another copy of its "export in" prefix. */
void host_export_move_subprefix(struct bgp_channel *, const net_addr *);

/* Has the table offer the channel all its nets, whatever "export in" says, until the export stops. */
void host_export_everything(struct bgp_channel *);

/* Changes what the table keeps of the routes that the channel imports from now on. */
void host_channel_set_keep(struct channel *, uint in_keep);

/* Connects a channel that is down to @table, if that is another. */
void host_channel_move(struct channel *, rtable *table);

/* Begins to flush a channel that is not down. */
void host_channel_stop(struct bgp_channel *);

/* From the channel's cleanup hook */
void host_channel_cleanup(struct bgp_channel *);

/* Whether the peer can be asked for the channel's routes */
void host_channel_set_reloadable(struct bgp_channel *, bool);

bool host_has_import_table(const struct channel *);

/* Whether a command still points at some channel, so that none may be freed. For the main loop. */
bool host_channels_are_shown(void);

/* Whether the session's input is paused until the tables have caught up */
bool host_is_corked(struct bgp_proto *);

struct host_feed_hooks {
  /* BIRD is about to export the whole channel again */
  void (*refeed)(struct bgp_channel *);

  /* All feeds have ended */
  void (*fed)(struct bgp_channel *);

  /* The import filter needs the peer's routes again, by "configure" or a command */
  void (*reload)(struct channel *);

  /* The same for a change of ROAs or ASPAs; @digest has the prefixes, or is NULL for all */
  void (*revalidate)(struct channel *, const struct f_trie *digest);
};

/* Takes these from BIRD's BGP. @hooks is static, and the same for all protocols. */
void host_take_over_feeds(struct bgp_proto *, const struct host_feed_hooks *hooks);

#endif
