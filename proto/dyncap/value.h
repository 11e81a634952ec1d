/*
 *	BIRD -- Capability values on the wire
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#ifndef _BIRD_DYNCAP_VALUE_H_
#define _BIRD_DYNCAP_VALUE_H_

#include "proto/dyncap/set.h"

/* The first four are the subcodes of a CAPABILITY Message Error. */
enum dc_error {
  DC_OK = 0,
  DC_ERR_SEQUENCE = 1,
  DC_ERR_LENGTH = 2,
  DC_ERR_VALUE = 3,
  DC_ERR_CODE = 4,
  DC_ERR_LIMIT,				/* More than DC_MAX_UNKNOWN unknown families */
};

/* The longest value that we write: a hostname and an empty domain */
#define DC_MAX_VALUE (UINT8_MAX + 2)

/* Of an ORF value that names a family and no types, as FRR's withdrawal does */
#define DC_ORF_FAMILY_SIZE 5

struct dc_parsed {
  struct dc_set instances;
  size_t entries;			/* Per-family entries read, also those that make no instance */
  uint32_t family;			/* The one that the last of them names */
  bool flawed;				/* Malformed, in a way that BIRD lets pass in an OPEN */
};

/*
 * Reads the value of a capability into @out, which must be zeroed before and
 * whose set the caller frees, also on error. An unknown code gives one
 * instance without a value.
 */
enum dc_error dc_read_value(const struct dc_code_points *, uint16_t code, struct cursor value, struct dc_parsed *out);

/* Writes the instances of @set that @scope covers, as one value. There must be at least one. */
void dc_write_value(const struct dc_code_points *, const struct dc_set *set, struct dc_key scope, struct writer *);

/*
 * Adds the capabilities in the body of an OPEN to @out, skipping what is
 * malformed. A speaker that names no family has IPv4 unicast.
 */
void dc_read_open(const struct dc_code_points *, struct cursor body, struct dc_set *out);

/* Whether the body of an OPEN has the extended optional parameters of RFC 9072 */
bool dc_open_is_extended(struct cursor body);

/* Whether it is as stock BIRD writes it: one parameter, codes in order, and long-lived graceful restart, its default */
bool dc_open_is_birds(struct cursor body);

#define DC_OPEN_CAPABILITIES 2		/* The optional parameter, RFC 5492 4 */
#define DC_MAX_OPEN (4096 - 19)		/* The longest body of an OPEN */

/*
 * Writes the valid OPEN @body as it would be with the capabilities of @set, in
 * at most DC_MAX_OPEN octets. What has not changed keeps its octets. What does
 * not fit is left out, and so is an added code whose value we cannot know.
 */
void dc_restate_open(const struct dc_code_points *, struct cursor body, const struct dc_set *set, struct writer *);

#endif
