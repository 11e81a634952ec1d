/*
 *	BIRD -- Dynamic capabilities: keeping BMP and MRT informed
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/* Neither looks at the session itself: BMP reads its published state, and MRT a summary. */

#include "proto/bgp/session/monitor.h"
#include "proto/bgp/state/connection.h"
#include "proto/bgp/state/pending.h"
#include "proto/host/monitor.h"

#define SOME_WITHOUT_PATH_IDS	1	/* Bits of summary_add_path_rx */
#define SOME_WITH_PATH_IDS	2

static bool
both_advertise(const struct dc_session *s, u16 code, u32 family)
{
  return dc_set_has(&s->advertised, code, family) && dc_set_has(&s->received, code, family);
}

static bool
offers_paths(const struct dc_set *set, u32 family, uint direction)
{
  const struct dc_value *v = dc_set_get(set, DC_KEY(DC_ADD_PATH, family));
  return v && (v->number & direction);
}

/* As a collector reads them from the two OPENs. In the middle of a handshake the channels may differ. */
static struct bgp_formats
current_formats(struct bgp_proto *p)
{
  const struct dc_session *s = bgp_sets(p);
  struct bgp_channel *c;
  struct bgp_formats formats = {
    .as4 = both_advertise(s, DC_AS4, DC_WHOLE),
    .ext_messages = both_advertise(s, DC_EXTENDED_MESSAGES, DC_WHOLE),
  };

  BGP_WALK_CHANNELS(p, c)
  {
    u32 bit = c->c.disabled ? 0 : dc_family_bit(c->afi);

    formats.families |= bit;

    if (bit)
      formats.imports[u32_log2(bit)] = host_import_identity(&c->c);

    if (offers_paths(&s->advertised, c->afi, DC_PATHS_RX) && offers_paths(&s->received, c->afi, DC_PATHS_TX))
      formats.add_path |= bit;

    if (both_advertise(s, DC_EXTENDED_NEXT_HOP, c->afi))
      formats.ext_next_hop |= bit;
  }

  return formats;
}

/* pmacct 1.7.7 expects path IDs whenever the peer offers them, so it must not see an offer that we do not take. */
static void
hide_unused_paths(const struct dc_session *s, struct dc_set *received)
{
  DC_WALK_SET(&s->received, it)
    if ((it->key.code == DC_ADD_PATH) && !offers_paths(&s->advertised, it->key.family, DC_PATHS_RX))
    {
      if (it->value.number & DC_PATHS_RX)
	dc_set_put_number(received, DC_ADD_PATH, it->key.family, DC_PATHS_RX);
      else
	dc_set_remove(received, it->key);
    }
}

/* Empty if it does not fit */
static struct cursor
restate_open(const struct dc_session *s, const byte *open, uint length, const struct dc_set *set, byte buffer[DC_MAX_OPEN])
{
  struct writer w = writer_over(buffer, DC_MAX_OPEN);

  dc_restate_open(&s->settings.points, cursor_over(open, length), set, &w);
  return cursor_over(buffer, w.overflow ? 0 : w.length);
}

static void
publish_state(struct bgp_proto *p)
{
  const struct dc_session *s = bgp_sets(p);
  const struct bgp_conn *conn = p->conn;
  struct bgp_formats formats = current_formats(p);
  byte local[DC_MAX_OPEN], remote[DC_MAX_OPEN];
  struct dc_set received = {};
  u32 edits = s->advertised.edits + s->received.edits;

  if (edits == p->dyn->conn->published_edits)
    return host_publish(p, &formats, (struct cursor) {}, (struct cursor) {});

  p->dyn->conn->published_edits = edits;
  dc_set_copy(&received, &s->received);
  hide_unused_paths(s, &received);

  host_publish(p, &formats, restate_open(s, conn->local_open_msg, conn->local_open_length, &s->advertised, local),
	       restate_open(s, conn->remote_open_msg, conn->remote_open_length, &received, remote));
  dc_set_free(&received);
}

void
bgp_dyn_publish(struct bgp_proto *p)
{
  struct bgp_channel *c;

  p->summary_add_path_rx = 0;

  BGP_WALK_CHANNELS(p, c)
    if (!c->c.disabled)
      p->summary_add_path_rx |= c->add_path_rx ? SOME_WITH_PATH_IDS : SOME_WITHOUT_PATH_IDS;

  if (bgp_opened(p)->dyn.enabled || p->cf->dyn.reopens)
    publish_state(p);
}
