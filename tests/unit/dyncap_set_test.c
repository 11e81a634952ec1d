/* A set, whose items differ in size, against a plain table of what it should hold */

#include <check.h>
#include <stdlib.h>

#include "proto/dyncap/set.h"

#define SEED		15
#define STEPS		20000
#define CODES		4
#define FAMILIES	4		/* The first is DC_WHOLE */

struct slot {
  bool held;
  struct dc_value value;
};

static struct dc_value
random_value(void)
{
  struct dc_value v = { .number = rand() };

  for (int length = (rand() % 2) ? rand() % 6 : rand() % (UINT8_MAX + 1); v.length < length; )
    v.data[v.length++] = rand();

  return v;
}

static void
assert_holds(const struct dc_set *set, struct slot table[CODES][FAMILIES])
{
  const struct dc_instance *it = dc_set_next(set, NULL);
  uint32_t count = 0;
  bool same = true;

  for (int code = 0; code < CODES; code++)
    for (int family = 0; family < FAMILIES; family++)
    {
      const struct dc_value *found = dc_set_get(set, DC_KEY(code, family));

      same = same && (table[code][family].held == (found != NULL));
      if (!same || !found)
	continue;

      struct dc_value copy = dc_value_copy(found);

      same = it && (found == &it->value) && dc_value_equal(&copy, &table[code][family].value);
      it = dc_set_next(set, it);
      count++;
    }

  if (!same || it || (set->count != count))
    ck_abort_msg("the set differs from the table");
}

START_TEST(set_holds_what_was_put_in_order)
{
  struct slot table[CODES][FAMILIES] = {};
  struct dc_set set = {}, copy = {};

  srand(SEED);

  for (int step = 0; step < STEPS; step++)
  {
    int code = rand() % CODES, family = rand() % FAMILIES;
    struct slot next = { .held = rand() % 4, .value = random_value() };
    const struct dc_value *value = &next.value;
    uint32_t edits = set.edits;

    /* Now and then a value from the set itself */
    if (set.count && !(rand() % 4))
      next.value = dc_value_copy(value = &set.items->value);

    if (next.held)
      dc_set_put(&set, DC_KEY(code, family), value);
    else
      dc_set_remove(&set, DC_KEY(code, family));

    if ((next.held || table[code][family].held) && (set.edits == edits))
      ck_abort_msg("step %d is not counted", step);

    for (int other = 0; other < FAMILIES; other++)
      if ((family == DC_WHOLE) || (next.held && (other == DC_WHOLE)))
	table[code][other].held = false;

    table[code][family] = next;
    assert_holds(&set, table);
    dc_set_copy(&copy, &set);
    assert_holds(&copy, table);
  }

  dc_set_free(&set);
  dc_set_free(&copy);
}
END_TEST

Suite *
dyncap_set_test(void)
{
  Suite *suite = suite_create("capability sets");
  TCase *cases = tcase_create("set");

  tcase_add_test(cases, set_holds_what_was_put_in_order);
  suite_add_tcase(suite, cases);
  return suite;
}
