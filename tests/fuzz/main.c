/*
 *	One program holds all fuzz targets; $FUZZ_TARGET picks one.
 */

#include "tests/fuzz/fuzz.h"

const struct dc_code_points code_points = DC_DEFAULT_CODE_POINTS;

static const struct {
  const char *name;
  void (*run)(struct cursor);
} targets[] = {
  { "draft19", fuzz_draft19 },
  { "draft05", fuzz_draft05 },
  { "freertr", fuzz_freertr },
  { "legacy", fuzz_legacy },
  { "enhanced", fuzz_enhanced },
  { "open", fuzz_open },
  { "refresh", fuzz_refresh },
  { "orf", fuzz_orf },
  { "channel", fuzz_channel },
  { "sequence", fuzz_sequence },
  { "pair", fuzz_pair },
};

void *
dc_realloc(void *block, size_t size)
{
  if (size)
    REQUIRE((block = realloc(block, size)));
  else
    free(block);

  return size ? block : NULL;
}

void
require_printable(const struct dc_text *text)
{
  REQUIRE((text->length < DC_TEXT_SIZE) && !text->data[text->length]);

  for (size_t i = 0; i < text->length; i++)
    REQUIRE((text->data[i] >= ' ') && (text->data[i] <= '~'));
}

uint8_t
take_octet(struct cursor *input)
{
  uint8_t octet = 0;

  cursor_u8(input, &octet);
  return octet;
}

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
  static void (*run)(struct cursor);

  for (size_t i = 0; !run && (i < sizeof targets / sizeof *targets); i++)
    if (getenv("FUZZ_TARGET") && !strcmp(getenv("FUZZ_TARGET"), targets[i].name))
      run = targets[i].run;

  REQUIRE(run);
  run(cursor_over(data, size));
  return 0;
}
