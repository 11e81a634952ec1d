/*
 *	BIRD -- Prefix ORF: reading its options in bird.conf
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include "proto/bgp/cli/grammar.h"
#include "proto/bgp/config/orf.h"
#include "proto/host/patterns.h"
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
entries_needed(const struct host_pattern *p)
{
  return MIN(p->high, MAX(p->length, p->low)) - p->low + 1;
}

static void
add_pattern(struct bgp_orf_set *set, const struct host_pattern *p)
{
  for (uint i = 0; i < entries_needed(p); i++)
  {
    uint shortest = p->low + i;

    set->entries[set->count++] = (struct orf_entry) {
      .prefix = rr_bits_from_octets(p->prefix, MIN(shortest, p->length)),
      .shortest = shortest,
      .longest = (shortest < p->length) ? shortest : p->high,
    };
  }
}

static void
check_count(size_t count)
{
  if (count > ORF_MAX_ENTRIES)
    cf_error("The prefix set takes %lu ORF entries, and at most %u can be sent", (unsigned long) count, ORF_MAX_ENTRIES);
}

static const struct bgp_orf_set *
derive_set(const struct host_patterns *patterns)
{
  size_t room = 0;

  for (const struct host_pattern *p = patterns->first; p; p = p->next)
    room += entries_needed(p);

  check_count(room);

  struct bgp_orf_set *set = new_set(room);

  for (const struct host_pattern *p = patterns->first; p; p = p->next)
    add_pattern(set, p);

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
  struct host_patterns *patterns = host_patterns_of(value);

  if (host_is_empty_set(value))
    return empty_set(cc->afi);

  if (!patterns)
    cf_error("ORF needs a prefix set to send, not a value of type %s", f_type_name(value->type));

  if (patterns->ipv6 != (cc->afi == BGP_AF_IPV6))
    cf_error("Channel %s cannot send a set of %s prefixes", cc->c.name, patterns->ipv6 ? "IPv6" : "IPv4");

  if (!patterns->derived)
    patterns->derived = derive_set(patterns);

  return patterns->derived;
}

void
bgp_config_orf_send(struct bgp_channel_config *cc, const struct f_val *value)
{
  cc->orf.send = value;
  cc->orf.set = value ? read_set(cc, value) : NULL;
}
