/*
 *	BIRD -- Prefix ORF: reading its options in bird.conf
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include "proto/bgp/cli/grammar.h"
#include "proto/bgp/config/orf.h"
#include "proto/host/patterns.h"
#include "proto/host/walk.h"
#include "proto/orf/sender.h"

#define MAX_WAIT_TIME 3600

void
bgp_config_orf_check(const struct bgp_channel_config *cc)
{
  if (!bgp_family_has_orf(cc->afi))
    cf_error("ORF is for ipv4 and ipv6 unicast, not for channel %s", cc->c.name);
}

void
bgp_config_orf_wait(struct bgp_channel_config *cc, u32 seconds)
{
  if (!seconds || (seconds > MAX_WAIT_TIME))
    cf_error("ORF wait time must be in range 1-%u", MAX_WAIT_TIME);

  cc->orf.wait_time = seconds;
}

static struct bgp_orf_set *
new_set(size_t room)
{
  static u64 last_serial;
  struct bgp_orf_set *set = cfg_alloc(sizeof *set + room * sizeof *set->entries);

  *set = (struct bgp_orf_set) { .serial = ++last_serial };
  return set;
}

/* A pattern also matches the nets that contain its prefix, and each of those takes an entry of its own. */
static uint
entries_needed(const net_addr *prefix, uint low, uint high)
{
  return MIN(high, MAX(net_pxlen(prefix), low)) - low + 1;
}

static void
count_pattern(void *count, const net_addr *prefix, uint low, uint high)
{
  *(size_t *) count += entries_needed(prefix, low, high);
}

static void
add_pattern(void *data, const net_addr *prefix, uint low, uint high)
{
  struct rr_bits bits = host_prefix_term(prefix).bits;
  struct bgp_orf_set *set = data;

  for (uint shortest = low; shortest < low + entries_needed(prefix, low, high); shortest++)
    set->entries[set->count++] = (struct orf_entry) {
      .prefix = rr_bits(bits.high, bits.low, MIN(shortest, bits.length)),
      .shortest = shortest,
      .longest = (shortest < bits.length) ? shortest : high,
    };
}

static const struct bgp_orf_set *
derive_set(const struct f_val *value)
{
  size_t count = 0;

  host_walk_patterns(value, count_pattern, &count);
  if (count > ORF_MAX_ENTRIES)
    cf_error("The prefix set takes %lu ORF entries, and at most %u can be sent", (unsigned long) count, ORF_MAX_ENTRIES);

  struct bgp_orf_set *set = new_set(count);

  set->trie = value->val.ti;
  host_walk_patterns(value, add_pattern, set);
  set->count = orf_set_normalize(set->entries, set->count);
  return set;
}

/* A list without entries would permit everything. */
static const struct bgp_orf_set *
empty_set(u32 family)
{
  struct bgp_orf_set *set = new_set(1);

  set->entries[set->count++] = orf_entry_for_all(bgp_orf_bits(family), true);
  return set;
}

static const struct bgp_orf_set *
read_set(const struct bgp_channel_config *cc, const struct f_val *value)
{
  if (host_is_empty_set(value))
    return empty_set(cc->afi);

  if (value->type != T_PREFIX_SET)
    cf_error("ORF needs a prefix set to send, not a value of type %s", f_type_name(value->type));

  if (!value->val.ti->ipv4 != (cc->afi == BGP_AF_IPV6))
    cf_error("Channel %s cannot send a set of %s prefixes", cc->c.name, value->val.ti->ipv4 ? "IPv4" : "IPv6");

  const void **derived = host_set_note(value);

  if (!*derived)
    *derived = derive_set(value);

  return *derived;
}

void
bgp_config_orf_send(struct bgp_channel_config *cc, const struct f_val *value)
{
  cc->orf.send = value;
  cc->orf.set = value ? read_set(cc, value) : NULL;
}
