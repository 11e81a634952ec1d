/*
 *	BIRD -- Dynamic capabilities: OPEN, and BIRD's form of a capability set
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include "proto/bgp/session/caps.h"
#include "proto/bgp/state/lookup.h"
#include "proto/bgp/state/pending.h"

#define CAPABILITY_HEAD	2		/* Code and length */
#define ASCII_DELETE	0x7f

#define OPEN_ERROR		2
#define OPEN_BAD_PARAMETER	4
#define OPEN_NO_CAPABILITY	7

static const u16 own_codes[] = { DC_ORF, DC_DYNAMIC, DC_ENHANCED, DC_REFRESH_OPTIONS };

/* No set has more families than that */
static size_t
family_instances(const struct dc_set *set)
{
  size_t count = 0;

  DC_WALK_SET(set, it)
    count += (it->key.family != DC_WHOLE);

  return count;
}

/* The hostname follows the families */
static size_t
caps_size(const struct dc_set *set)
{
  const struct dc_value *hostname = dc_set_any(set, DC_KEY(DC_HOSTNAME, DC_WHOLE));

  return sizeof(struct bgp_caps) + family_instances(set) * sizeof(struct bgp_af_caps) + (hostname ? hostname->length + 1 : 0);
}

/* Keeps af_data sorted, as BIRD's OPEN has it. */
static struct bgp_af_caps *
family_caps(struct bgp_caps *caps, u32 afi)
{
  struct bgp_af_caps *ac = caps->af_data, *end = ac + caps->af_count;

  while ((ac < end) && (ac->afi < afi))
    ac++;

  if ((ac == end) || (ac->afi != afi))
  {
    memmove(ac + 1, ac, (end - ac) * sizeof *ac);
    *ac = (struct bgp_af_caps) { .afi = afi };
    caps->af_count++;
  }

  return ac;
}

static const char *
copy_hostname(char *to, const struct dc_value *v)
{
  for (uint i = 0; i < v->length; i++)
    to[i] = (char) (((v->data[i] < ' ') || (v->data[i] >= ASCII_DELETE)) ? ' ' : v->data[i]);

  to[v->length] = 0;
  return to;
}

static void
add_family_instance(struct bgp_caps *caps, const struct dc_instance *it)
{
  struct bgp_af_caps *ac = family_caps(caps, it->key.family);

  switch (it->key.code)
  {
  case DC_MULTIPROTOCOL:
    ac->ready = 1;
    break;

  case DC_EXTENDED_NEXT_HOP:
    caps->any_ext_next_hop = ac->ext_next_hop = 1;
    break;

  case DC_ADD_PATH:
    caps->any_add_path |= ac->add_path = it->value.number;
    break;

  case DC_GRACEFUL_RESTART:
    ac->gr_able = 1;
    ac->gr_af_flags = it->value.family_flags;
    break;

  default:
    ac->llgr_able = 1;
    ac->llgr_flags = it->value.family_flags;
    ac->llgr_time = it->value.number;
  }
}

/* @memory has caps_size() octets. */
static struct bgp_caps *
fill_caps(void *memory, const struct dc_set *set)
{
  struct bgp_caps *caps = memory;

  /* A length of 0 would mean "no capabilities", and with that IPv4 */
  *caps = (struct bgp_caps) { .role = BGP_ROLE_UNDEFINED, .length = 1 };

  DC_WALK_SET(set, it)
  {
    const struct dc_value *v = &it->value;

    switch (it->key.code)
    {
    case DC_ROUTE_REFRESH:	caps->route_refresh = 1; break;
    case DC_EXTENDED_MESSAGES:	caps->ext_messages = 1; break;
    case DC_ENHANCED_REFRESH:	caps->enhanced_refresh = 1; break;
    case DC_ROLE:		caps->role = v->number; break;

    /* BIRD has no place for it */
    case DC_ORF:
      continue;

    case DC_AS4:
      caps->as4_support = 1;
      caps->as4_number = v->number;
      break;

    case DC_GRACEFUL_RESTART:
      caps->gr_aware = 1;
      caps->gr_flags |= v->flags;
      caps->gr_time = MAX(caps->gr_time, v->number);
      break;

    case DC_LONG_LIVED:
      /* Void without graceful restart, RFC 9494 4.5 */
      if (!caps->gr_aware)
	continue;

      caps->llgr_aware = 1;
      break;

    case DC_HOSTNAME:
      caps->hostname = copy_hostname((char *) &caps->af_data[family_instances(set)], v);
      break;

    default:
      break;
    }

    if (it->key.family != DC_WHOLE)
      add_family_instance(caps, it);
  }

  return caps;
}

static void
replace_caps(struct bgp_proto *p, struct bgp_caps **caps, const struct dc_set *set)
{
  mb_free(*caps);
  *caps = fill_caps(mb_alloc(p->p.pool, caps_size(set)), set);
}

void
bgp_dyn_update_caps(struct bgp_proto *p)
{
  replace_caps(p, &p->conn->local_caps, &bgp_sets(p)->advertised);
  replace_caps(p, &p->conn->remote_caps, &bgp_sets(p)->received);
  p->remote_llgr_aware = p->conn->remote_caps->llgr_aware;
}

bool
bgp_dyn_meets_requirements(const struct dc_session *s, const struct bgp_config *cf)
{
  bool meets = false;

  TMP_SAVED
  {
    struct bgp_caps *local = fill_caps(tmp_alloc(caps_size(&s->wanted)), &s->wanted);
    struct bgp_caps *remote = fill_caps(tmp_alloc(caps_size(&s->received)), &s->received);

    remote->gr_aware |= dc_in_gap(s, DC_GRACEFUL_RESTART);
    remote->llgr_aware |= bgp_dyn_restart_in_gap(s);

    if (dc_in_gap(s, DC_HOSTNAME))
      remote->hostname = "";

    meets = !cf->capabilities || bgp_capabilities_suffice(cf, local, remote, true);
  }

  return meets;
}

/* With graceful restart, if any other has it, or the session could not reconnect once the family is put back. */
static void
keep_family(struct dc_set *set, u32 family)
{
  struct dc_key whole = DC_KEY(DC_GRACEFUL_RESTART, DC_WHOLE);

  if (dc_set_has(set, DC_MULTIPROTOCOL, family))
    return;

  dc_set_put(set, DC_KEY(DC_MULTIPROTOCOL, family), NULL);

  if (dc_set_any(set, whole) && !dc_set_get(set, whole))
    dc_set_put(set, DC_KEY(DC_GRACEFUL_RESTART, family), dc_set_any(set, whole));
}

/* RFC 4724 3; after a NOTIFICATION neither end has restarted, RFC 8538 4.1 */
static void
set_restart_flags(struct bgp_proto *p, struct bgp_caps *caps)
{
  struct bgp_af_caps *ac;

  if (p->p.gr_recovery || (bgp_reconnecting(p) == RECONNECT_OURS))
    caps->gr_flags |= BGP_GRF_RESTART;

  WALK_AF_CAPS(caps, ac)
  {
    const struct bgp_channel *c = bgp_family_channel(p, ac->afi);
    bool forwards = p->p.gr_recovery || (bgp_reconnecting(p) && c && c->gr_ready);

    ac->gr_af_flags = (forwards && ac->gr_able) ? BGP_GRF_FORWARDING : 0;
    ac->llgr_flags = (forwards && ac->llgr_able) ? BGP_LLGRF_FORWARDING : 0;
  }
}

void
bgp_dyn_prepare_capabilities(struct bgp_conn *conn)
{
  struct bgp_proto *p = conn->bgp;
  const struct dc_value *hostname = dc_set_get(&bgp_sets(p)->wanted, DC_KEY(DC_HOSTNAME, DC_WHOLE));
  const struct bgp_conn *other = (conn == &p->incoming_conn) ? &p->outgoing_conn : &p->incoming_conn;

  /* Two connections that may collide must have the same router ID */
  if ((other->state < BS_OPENSENT) || (other->state == BS_CLOSE))
    bgp_pending_take(p);

  /* The last connection may have left these on, and this one's buffers are small */
  conn->ext_messages = conn->ext_messages_rx = 0;

  struct dc_set offered = {};

  dc_set_copy(&offered, &bgp_sets(p)->wanted);
  for (uint i = 0; i < DC_FAMILY_COUNT; i++)
    if (p->dyn->record->kept_families & (1u << i))
      keep_family(&offered, dc_families[i].family);

  replace_caps(p, &conn->local_caps, &offered);
  dc_set_free(&offered);

  struct bgp_caps *caps = conn->local_caps;

  /* The peer gets the name as it is, not as we would show it */
  if (hostname)
    memcpy((char *) caps->hostname, hostname->data, hostname->length);

  set_restart_flags(p, caps);
}

byte *
bgp_dyn_write_capabilities(struct bgp_conn *conn, byte *buf)
{
  const struct dc_session *s = bgp_sets(conn->bgp);

  if (conn->bgp->dyn->refused)
    return buf;

  for (uint i = 0; i < ARRAY_SIZE(own_codes); i++)
    DC_WALK_SET(&s->wanted, it)
    {
      struct writer value = writer_over(buf + CAPABILITY_HEAD, UINT8_MAX);

      /* FRR reads one family from each ORF capability */
      if (it->key.code != own_codes[i])
	continue;

      dc_write_value(&s->settings.points, &s->wanted, it->key, &value);
      buf[0] = dc_code_to_wire(&s->settings.points, own_codes[i]);
      buf[1] = value.length;
      buf += CAPABILITY_HEAD + value.length;
    }

  return buf;
}

/* BIRD grants IPv4 only to a peer with no capabilities at all; one that revises has at least capability 67. */
void
bgp_dyn_open_received(struct bgp_conn *conn)
{
  struct bgp_proto *p = conn->bgp;
  struct dc_set received = {};

  if (!bgp_opened(p)->capabilities)
    return;

  dc_read_open(&bgp_sets(p)->settings.points, cursor_over(conn->remote_open_msg, conn->remote_open_length), &received);
  mb_free((char *) conn->remote_caps->hostname);
  replace_caps(p, &conn->remote_caps, &received);
  dc_set_free(&received);
}

static bool
names_any(const struct dc_code_points *points, struct cursor data, u16 code)
{
  u8 wire, length;

  while (cursor_u8(&data, &wire))
  {
    if (dc_code_from_wire(points, wire) == code)
      return true;

    if (!cursor_u8(&data, &length) || !cursor_skip(&data, length))
      break;
  }

  return false;
}

void
bgp_dyn_note_refusal(struct bgp_conn *conn, uint code, uint subcode, struct cursor data)
{
  struct bgp_proto *p = conn->bgp;
  const struct dc_code_points *points = &bgp_sets(p)->settings.points;
  struct dc_set offered = {};
  bool refused = false;

  if ((code != OPEN_ERROR) || !conn->local_open_msg)
    return;

  dc_read_open(points, cursor_over(conn->local_open_msg, conn->local_open_length), &offered);

  for (uint i = 0; i < ARRAY_SIZE(own_codes); i++)
    if (dc_set_has(&offered, own_codes[i], DC_WHOLE))
      refused |= (subcode == OPEN_BAD_PARAMETER) || ((subcode == OPEN_NO_CAPABILITY) && names_any(points, data, own_codes[i]));

  dc_set_free(&offered);
  if (!refused)
    return;

  p->dyn->refused = true;
  log(L_WARN "%s: The peer refuses dynamic capabilities or refresh options%s; leaving them out until configure or restart",
      p->p.name, dc_set_has(&bgp_sets(p)->wanted, DC_ORF, DC_WHOLE) ? " or ORF" : "");
}
