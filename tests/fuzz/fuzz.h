/*
 *	What the fuzz targets share
 */

#ifndef _BIRD_TESTS_FUZZ_H_
#define _BIRD_TESTS_FUZZ_H_

#include <stdio.h>
#include <stdlib.h>

#include "proto/dyncap/describe.h"
#include "proto/dyncap/session.h"

#define REQUIRE(condition) do {								\
  if (!(condition))									\
  {											\
    fprintf(stderr, "%s:%d: does not hold: %s\n", __FILE__, __LINE__, #condition);	\
    abort();										\
  }											\
} while (0)

#define PEER_AS 65002			/* As in the inputs that the wire tests make */

extern const struct dc_code_points code_points;

/* Logs and birdc get this text as it is. */
void require_printable(const struct dc_text *);

/* The next octet of an input; zero past its end */
uint8_t take_octet(struct cursor *);

/* speaker.c */

/* A speaker that wants IPv4, accepts everything and is not yet established */
void speaker_init(struct dc_session *, enum dc_dialect);

/* Changes one wanted instance, as chosen by the next three octets of @input. */
void speaker_want(struct dc_session *, struct cursor *input);

/* Hands over a whole message, in a block of its exact size. Returns false if that ends the session. */
bool speaker_receive(struct dc_session *, uint8_t type, struct cursor body, dc_time now);

/* The targets */

void fuzz_draft19(struct cursor);
void fuzz_draft05(struct cursor);
void fuzz_freertr(struct cursor);
void fuzz_legacy(struct cursor);
void fuzz_enhanced(struct cursor);
void fuzz_open(struct cursor);
void fuzz_refresh(struct cursor);
void fuzz_orf(struct cursor);
void fuzz_channel(struct cursor);
void fuzz_sequence(struct cursor);
void fuzz_pair(struct cursor);

#endif
