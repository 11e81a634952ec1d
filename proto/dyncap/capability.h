/*
 *	BIRD -- Capability instances
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * An instance is the smallest part of a capability that can be revised: the
 * whole of it, or its entry for one address family. Everything that the rest
 * of the code knows about a capability is one row of dc_capabilities[].
 */

#ifndef _BIRD_DYNCAP_CAPABILITY_H_
#define _BIRD_DYNCAP_CAPABILITY_H_

#include "proto/dyncap/cursor.h"

enum dc_code {
  DC_MULTIPROTOCOL = 1,
  DC_ROUTE_REFRESH = 2,
  DC_ORF = 3,
  DC_EXTENDED_NEXT_HOP = 5,
  DC_EXTENDED_MESSAGES = 6,
  DC_ROLE = 9,
  DC_GRACEFUL_RESTART = 64,
  DC_AS4 = 65,
  DC_DYNAMIC_OLD = 66,			/* Deprecated; tells an old FRR apart */
  DC_DYNAMIC = 67,
  DC_ADD_PATH = 69,
  DC_ENHANCED_REFRESH = 70,
  DC_LONG_LIVED = 71,
  DC_POLICY_DISTRIBUTION = 72,
  DC_HOSTNAME = 73,

  /* These have no assigned code, so they are numbered outside the wire's range */
  DC_ENHANCED = 256,
  DC_REFRESH_OPTIONS,
  DC_CODE_COUNT
};

/* Numbers that IANA has not assigned. A code of 0 is never matched. */
struct dc_code_points {
  uint8_t message_type, error_code;
  uint8_t enhanced_code, enhanced_type;
  uint8_t refresh_code;
};

#define DC_DEFAULT_CODE_POINTS { 6, 7, 239, 239, 240 }

uint8_t dc_code_to_wire(const struct dc_code_points *, uint16_t code);
uint16_t dc_code_from_wire(const struct dc_code_points *, uint8_t wire);


#define DC_FAMILY(afi, safi)	(((uint32_t) (afi) << 16) | (safi))
#define DC_AFI(family)		((family) >> 16)
#define DC_SAFI(family)		((family) & 0xffff)

#define DC_AFI_IPV4		1
#define DC_AFI_IPV6		2
#define DC_IPV4_UNICAST		DC_FAMILY(DC_AFI_IPV4, 1)
#define DC_WHOLE		0	/* In place of a family: the capability as a whole */

struct dc_key {
  uint16_t code;
  uint32_t family;
};

#define DC_KEY(code_, family_) ((struct dc_key) { .code = (code_), .family = (family_) })

static inline bool
dc_key_equal(struct dc_key a, struct dc_key b)
{ return (a.code == b.code) && (a.family == b.family); }

static inline bool
dc_key_overlaps(struct dc_key a, struct dc_key b)
{ return (a.code == b.code) && ((a.family == b.family) || (a.family == DC_WHOLE) || (b.family == DC_WHOLE)); }


#define DC_MAX_HOSTNAME		253	/* What fits in an OPEN */
#define DC_MAX_RESTART_TIME	4095
#define DC_MAX_STALE_TIME	0xffffff
#define DC_RESTART_NOTIFICATION	0x40	/* In @flags: the N bit of RFC 8538 */
#define DC_ROLE_RESERVED	255
#define DC_PATHS_RX		1	/* The directions of ADD-PATH, and of ORF too */
#define DC_PATHS_TX		2
#define DC_PATHS_BOTH		(DC_PATHS_RX | DC_PATHS_TX)
#define DC_ORF_PREFIX		64	/* The one ORF type that we know, RFC 5292 3 */

/* One that lies in a set ends after the octets that it uses, like BIRD's net_addr. So copy with dc_value_copy(). */
struct dc_value {
  uint32_t number;			/* Time, role, AS number or direction */
  uint8_t flags, family_flags;		/* Restart flags: state, which no revision compares */
  uint8_t length;			/* Octets used in @data */
  uint8_t data[UINT8_MAX];		/* A hostname, or a bitmap of codes */
};

struct dc_instance {
  struct dc_key key;
  struct dc_value value;
};

/* NULL is an empty value. */
struct dc_value dc_value_copy(const struct dc_value *);

bool dc_value_equal(const struct dc_value *, const struct dc_value *);

/* The values of DC_DYNAMIC and DC_ENHANCED are lists of codes. NULL is an empty one. */
void dc_list_add(struct dc_value *list, uint16_t code);
bool dc_list_has(const struct dc_value *list, uint16_t code);


enum dc_value_kind {
  DC_VALUE_NONE,
  DC_VALUE_TIME,
  DC_VALUE_ROLE,
  DC_VALUE_NAME,
  DC_VALUE_DIRECTION,
  DC_VALUE_AS,
  DC_VALUE_LIST,
};

enum dc_trait {
  DC_PER_FAMILY = 1 << 0,		/* One instance for each address family */
  DC_RESTART = 1 << 1,			/* May list no family; the two-way handshake carries it whole */
  DC_MUTUAL = 1 << 2,			/* In force only when both ends advertise it */
  DC_FORMAT = 1 << 3,			/* Changes how an UPDATE is encoded */
  DC_TWO_WAY = 1 << 4,			/* The two-way handshake can carry it */
};

struct dc_capability {
  const char *words;			/* In bird.conf, birdc and logs */
  const char *name;			/* In Lua and JSON */
  const char *aliases;			/* Also understood; see dc_spells() */
  uint16_t code;
  uint8_t traits;
  enum dc_value_kind kind;
};

/* Ordered so that a capability comes after those that it builds on */
#define DC_CAPABILITY_COUNT 16
extern const struct dc_capability dc_capabilities[DC_CAPABILITY_COUNT];

#define DC_WALK_CAPABILITIES(row) \
  for (const struct dc_capability *row = dc_capabilities; row < dc_capabilities + DC_CAPABILITY_COUNT; row++)

/* NULL for one that we do not know */
const struct dc_capability *dc_capability(uint16_t code);

/* For sets of capabilities that we know */
static inline uint32_t
dc_capability_bit(uint16_t code)
{ return 1u << (dc_capability(code) - dc_capabilities); }

/* Whether a request for it names a family */
static inline bool
dc_takes_family(const struct dc_capability *row)
{ return (row->traits & DC_PER_FAMILY) && !(row->traits & DC_RESTART); }

/* For DC_VALUE_TIME */
static inline uint32_t
dc_max_time(const struct dc_capability *row)
{ return (row->code == DC_GRACEFUL_RESTART) ? DC_MAX_RESTART_TIME : DC_MAX_STALE_TIME; }

bool dc_has_trait(uint16_t code, enum dc_trait);


struct dc_family {
  const char *name;			/* As in bird.conf */
  const char *aliases;
  uint32_t family;
};

#define DC_FAMILY_COUNT 13
extern const struct dc_family dc_families[DC_FAMILY_COUNT];

const char *dc_family_name(uint32_t family);		/* NULL if unknown */
uint32_t dc_family_bit(uint32_t family);		/* For sets of families; 0 if unknown */
uint32_t dc_family_by_name(const char *name);		/* DC_WHOLE if unknown */

#define DC_ROLE_COUNT 5
const char *dc_role_name(uint32_t role);		/* NULL if unknown */
const char *dc_direction_name(uint32_t direction);

/* Whether two roles may face each other, RFC 9234 4.2 */
bool dc_roles_agree(uint32_t a, uint32_t b);


/* The names that bird.conf, birdc and scripts may use */

enum dc_topic {
  DC_TOPIC_CAPABILITY,
  DC_TOPIC_FAMILY,
  DC_TOPIC_ROLE,
  DC_TOPIC_DIRECTION,
  DC_TOPIC_COUNT
};

struct dc_name {
  const char *name, *aliases;		/* @name is the one in Lua and JSON */
  uint32_t number;			/* The code, family, role or direction */
};

const char *dc_topic_name(enum dc_topic);

/* Returns false past the last one. */
bool dc_name_at(enum dc_topic, size_t index, struct dc_name *out);
bool dc_name_find(enum dc_topic, const char *text, struct dc_name *out);

/* Whether @text is one of @names, which "|" separates. Spaces, hyphens and underscores within it do not count. */
bool dc_spells(const char *text, const char *names);

#endif
