/*
 *	BIRD -- Tests of capability values and messages on the wire
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include <stdlib.h>

#include "tests/unit/speaker.h"

#define SEED		19
#define ROUND_TRIPS	2000

static const struct {
  uint16_t code;
  const char *octets, *words;
} values[] = {
  { DC_MULTIPROTOCOL, "0002 00 01", "multiprotocol ipv6" },
  { DC_MULTIPROTOCOL, "0019 00 46", "multiprotocol evpn" },
  { DC_ROUTE_REFRESH, "", "route refresh" },
  { DC_EXTENDED_NEXT_HOP, "0001 0080 0002", "extended next hop vpn4 mpls" },
  { DC_ROLE, "03", "role customer" },
  { DC_GRACEFUL_RESTART, "0384", "graceful restart time 900" },
  { DC_GRACEFUL_RESTART, "0fff 0001 01 80", "graceful restart ipv4 time 4095" },
  { DC_AS4, "fa56ea00", "as4 AS 4200000000" },
  { DC_ADD_PATH, "0001 01 02", "add paths ipv4 tx" },
  { DC_ORF, "0002 00 01 01 40 03", "orf ipv6 both" },
  { DC_LONG_LIVED, "0002 01 00 00012c", "long lived graceful restart ipv6 time 300" },
  { DC_HOSTNAME, "03 612262 00", "hostname \"a\\x22b\"" },
};

START_TEST(known_values_are_read_and_written)
{
  struct dc_parsed parsed = {};
  struct dc_text text = {};
  uint8_t buffer[DC_MAX_VALUE];
  struct writer w = writer_over(buffer, sizeof buffer);

  ck_assert_int_eq(dc_read_value(&default_points, values[_i].code, hex(values[_i].octets), &parsed), DC_OK);
  ck_assert_uint_eq(parsed.instances.count, 1);

  const struct dc_instance *it = parsed.instances.items;
  dc_describe_revision(&text, DC_ADVERTISE, it->key, &it->value);
  ck_assert_str_eq(text.data + strlen("advertise "), values[_i].words);

  dc_write_value(&default_points, &parsed.instances, it->key, &w);
  assert_octets(writer_result(&w), values[_i].octets);
  dc_set_free(&parsed.instances);
}
END_TEST

static const struct {
  uint8_t code;
  const char *octets;
  enum dc_error error;
} faults[] = {
  { DC_MULTIPROTOCOL, "", DC_ERR_LENGTH },
  { DC_MULTIPROTOCOL, "0002 00", DC_ERR_LENGTH },
  { DC_MULTIPROTOCOL, "0001 00 01 0002 00 01", DC_ERR_LENGTH },
  { DC_MULTIPROTOCOL, "0000 00 00", DC_ERR_VALUE },
  { DC_ROUTE_REFRESH, "00", DC_ERR_LENGTH },
  { DC_ROLE, "", DC_ERR_LENGTH },
  { DC_ROLE, "ff", DC_ERR_VALUE },
  { DC_GRACEFUL_RESTART, "00", DC_ERR_LENGTH },
  { DC_GRACEFUL_RESTART, "0078 0001 01", DC_ERR_LENGTH },
  { DC_AS4, "fde9", DC_ERR_LENGTH },
  { DC_ADD_PATH, "0001 01 00", DC_ERR_VALUE },
  { DC_ADD_PATH, "0001 01 04", DC_ERR_VALUE },
  { DC_LONG_LIVED, "0001 01 00 0001", DC_ERR_LENGTH },
  { DC_ORF, "", DC_ERR_LENGTH },
  { DC_ORF, "0001 00 01 02 40 01", DC_ERR_LENGTH },
  { DC_ORF, "0001 00 01 01 40 01 0002 00 01 01 40 01", DC_ERR_LENGTH },
  { DC_ORF, "0000 00 00 00", DC_ERR_VALUE },
  { DC_HOSTNAME, "00", DC_ERR_LENGTH },
  { DC_HOSTNAME, "05 6162 00", DC_ERR_VALUE },
  { DC_HOSTNAME, "01 61 04 62", DC_ERR_VALUE },
};

START_TEST(faulty_values_get_their_subcode)
{
  struct dc_change change;

  ck_assert_int_eq(dc_read_change(&default_points, DC_HANDSHAKE_TWO_WAY, DC_ADVERTISE, faults[_i].code,
				  hex(faults[_i].octets), &change), faults[_i].error);
  dc_set_free(&change.instances);
}
END_TEST

static struct dc_value
random_value(const struct dc_capability *row)
{
  struct dc_value v = {};

  switch (row->kind)
  {
  case DC_VALUE_TIME:		v.number = rand() & ((row->code == DC_LONG_LIVED) ? DC_MAX_STALE_TIME : DC_MAX_RESTART_TIME); break;
  case DC_VALUE_ROLE:		v.number = rand() % DC_ROLE_COUNT; break;
  case DC_VALUE_DIRECTION:	v.number = 1 + rand() % DC_PATHS_BOTH; break;
  case DC_VALUE_AS:		v.number = 2u * rand(); break;

  case DC_VALUE_NAME:
    for (int length = rand() % (DC_MAX_HOSTNAME + 1); v.length < length; )
      v.data[v.length++] = rand();
    break;

  case DC_VALUE_LIST:
    DC_WALK_CAPABILITIES(listed)
      if (rand() % 2)
	dc_list_add(&v, listed->code);
    break;

  default:
    break;
  }

  return v;
}

START_TEST(random_values_survive_a_round_trip)
{
  srand(SEED);

  for (int i = 0; i < ROUND_TRIPS; i++)
  {
    const struct dc_capability *row = &dc_capabilities[rand() % DC_CAPABILITY_COUNT];
    struct dc_key whole = DC_KEY(row->code, DC_WHOLE);
    struct dc_value value = random_value(row);
    struct dc_set set = {};

    if (!(row->traits & DC_PER_FAMILY))
      dc_set_put(&set, whole, &value);
    else
      do
      {
	uint32_t family = dc_families[rand() % DC_FAMILY_COUNT].family;
	dc_set_put(&set, DC_KEY(row->code, (row->code == DC_EXTENDED_NEXT_HOP) ? DC_FAMILY(DC_AFI_IPV4, DC_SAFI(family)) : family), &value);
      }
      while ((row->code != DC_MULTIPROTOCOL) && (rand() % 3));

    uint8_t buffer[DC_MAX_VALUE];
    struct writer w = writer_over(buffer, sizeof buffer);
    struct dc_parsed parsed = {};

    dc_write_value(&default_points, &set, whole, &w);
    ck_assert(!w.overflow);
    ck_assert_int_eq(dc_read_value(&default_points, row->code, exact_copy(buffer, w.length), &parsed), DC_OK);
    ck_assert_msg(dc_set_equal(&set, &parsed.instances, whole), "round %d: %s", i, row->words);

    dc_set_free(&set);
    dc_set_free(&parsed.instances);
  }
}
END_TEST

/* "Advertise IPv6 unicast" */
static const char * const tuples[DC_DIALECT_COUNT] = {
  [DC_DIALECT_DRAFT19] = "40 00000001 01 0004 00020001",
  [DC_DIALECT_DRAFT05] = "40 00000001 01 04 00020001",
  [DC_DIALECT_FREERTR] = "40 00000001 02 06 01 04 00020001",
  [DC_DIALECT_LEGACY] = "00 01 04 00020001",
};

START_TEST(known_tuples_are_read_and_written)
{
  struct cursor body = hex(tuples[_i]);
  struct dc_tuple t;
  uint8_t buffer[DC_MAX_VALUE];
  struct writer w = writer_over(buffer, sizeof buffer);

  ck_assert_int_eq(dc_read_tuple(&body, _i, &t), DC_OK);
  ck_assert_uint_eq(cursor_left(&body), 0);
  ck_assert_uint_eq(t.sequence, !dc_dialect_has(_i, DC_NO_ACK));
  ck_assert_uint_eq(t.code, DC_MULTIPROTOCOL);
  assert_octets(t.value, "00020001");

  dc_write_tuple(&w, _i, &t);
  assert_octets(writer_result(&w), tuples[_i]);
}
END_TEST

START_TEST(every_truncated_tuple_is_refused)
{
  for (size_t length = 0; length < hex(tuples[_i]).left; length++)
  {
    struct cursor body = exact_copy(hex(tuples[_i]).pos, length);
    struct dc_tuple t;

    ck_assert_msg(dc_read_tuple(&body, _i, &t) == DC_ERR_LENGTH, "%zu octets", length);
  }
}
END_TEST

START_TEST(each_dialect_is_recognised_from_the_others)
{
  for (int used = DC_DIALECT_DRAFT19; used < DC_DIALECT_COUNT; used++)
    ck_assert_int_eq(dc_guess_dialect(hex(tuples[_i]), used), (used == _i) ? DC_DIALECT_AUTO : _i);
}
END_TEST

static const size_t longest_values[DC_DIALECT_COUNT] = {
  [DC_DIALECT_DRAFT19] = UINT16_MAX,
  [DC_DIALECT_DRAFT05] = UINT8_MAX,
  [DC_DIALECT_FREERTR] = UINT8_MAX - 2,
  [DC_DIALECT_LEGACY] = UINT8_MAX,
};

START_TEST(value_must_fit_the_length_field)
{
  static uint8_t value[UINT16_MAX + 1], buffer[2 * sizeof value];

  for (size_t length = longest_values[_i]; length <= longest_values[_i] + 1; length++)
  {
    struct writer w = writer_over(buffer, sizeof buffer);

    dc_write_tuple(&w, _i, &(struct dc_tuple) { .value = cursor_over(value, length) });
    ck_assert_int_eq(w.overflow, length > longest_values[_i]);
  }
}
END_TEST

START_TEST(enhanced_message_is_exactly_one_revision)
{
  const char *confirm = "21 01 45 0004 00010103";
  struct dc_enhanced m;
  uint8_t buffer[DC_MAX_VALUE];
  struct writer w = writer_over(buffer, sizeof buffer);

  ck_assert(dc_read_enhanced(hex(confirm), &m));
  ck_assert((m.subtype == DC_ACK_CONFIRM) && (m.extra == DC_DEMARCATION) && (m.code == DC_ADD_PATH));
  ck_assert_int_eq(dc_action_of(m.flags), DC_WITHDRAW);

  dc_write_enhanced(&w, &m);
  assert_octets(writer_result(&w), confirm);

  writer_u8(&w, 0);
  for (size_t length = 0; length <= w.length; length++)
    ck_assert_int_eq(dc_read_enhanced(exact_copy(buffer, length), &m), length == w.length - 1);
}
END_TEST

#define OPEN_HEAD "04 fde9 00f0 c0000201"

/* Two lists and IPv6, in plain and in extended (RFC 9072) parameters */
static const char * const opens[] = {
  OPEN_HEAD "11  02 03 43 01 01  02 0a 43 02 40 43 01 04 00020001",
  OPEN_HEAD "ff ff 0013  02 0003 43 01 01  02 000a 43 02 40 43 01 04 00020001",
};

START_TEST(lists_of_an_open_add_up)
{
  struct dc_set set = {};

  dc_read_open(&default_points, hex(opens[_i]), &set);

  const struct dc_value *list = dc_set_get(&set, DC_KEY(DC_DYNAMIC, DC_WHOLE));
  for (uint16_t code = 0; code < DC_CODE_COUNT; code++)
    ck_assert_int_eq(dc_list_has(list, code), (code == DC_MULTIPROTOCOL) || (code == DC_GRACEFUL_RESTART) || (code == DC_DYNAMIC));

  ck_assert(dc_set_has(&set, DC_MULTIPROTOCOL, IPV6));
  ck_assert_uint_eq(set.count, 2);
  ck_assert_int_eq(dc_open_is_extended(hex(opens[_i])), _i);
  dc_set_free(&set);
}
END_TEST

START_TEST(every_truncated_open_names_no_capability_but_ipv4)
{
  for (size_t length = 0; length < hex(opens[_i]).left; length++)
  {
    struct dc_set set = {};

    dc_read_open(&default_points, exact_copy(hex(opens[_i]).pos, length), &set);
    ck_assert_uint_eq(set.count, dc_set_has(&set, DC_MULTIPROTOCOL, IPV4));
    dc_set_free(&set);
  }
}
END_TEST

Suite *
dyncap_codec_test(void)
{
  Suite *suite = suite_create("capability codecs");
  TCase *cases = tcase_create("codec");

  tcase_add_loop_test(cases, known_values_are_read_and_written, 0, COUNT(values));
  tcase_add_loop_test(cases, faulty_values_get_their_subcode, 0, COUNT(faults));
  tcase_add_test(cases, random_values_survive_a_round_trip);
  tcase_add_loop_test(cases, known_tuples_are_read_and_written, DC_DIALECT_DRAFT19, COUNT(tuples));
  tcase_add_loop_test(cases, every_truncated_tuple_is_refused, DC_DIALECT_DRAFT19, COUNT(tuples));
  tcase_add_loop_test(cases, each_dialect_is_recognised_from_the_others, DC_DIALECT_DRAFT19, COUNT(tuples));
  tcase_add_loop_test(cases, value_must_fit_the_length_field, DC_DIALECT_DRAFT19, COUNT(tuples));
  tcase_add_test(cases, enhanced_message_is_exactly_one_revision);
  tcase_add_loop_test(cases, lists_of_an_open_add_up, 0, COUNT(opens));
  tcase_add_loop_test(cases, every_truncated_open_names_no_capability_but_ipv4, 0, COUNT(opens));
  suite_add_tcase(suite, cases);
  return suite;
}
