/*
 *	BIRD -- Comparing the options of two configurations
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include "filter/filter.h"
#include "nest/iface.h"
#include "proto/bgp/config/compare.h"
#include "proto/bgp/config/orf.h"
#include "proto/host/tables.h"

/* The running table has its new configuration by the time of "configure", so this takes the channel's old one. */
static bool
table_option_differs(enum bgp_option_type type, const struct rtable_config *old, const struct rtable_config *new)
{
  if (!old || !new || (strcmp(old->name, new->name) != 0))
    return false;

  return (type == OPTION_TRIE) ? (old->trie_used != new->trie_used) : (old->sorted != new->sorted);
}

/* A channel that uses a table for next hops of the other AFI goes on using it; one that does not yet may get any. */
static bool
same_igp_tables(const struct bgp_channel_facts *c, const struct bgp_channel_config *new)
{
  bool ipv4 = (BGP_AFI(new->afi) == BGP_AFI_IPV4);
  const struct rtable_config *other = ipv4 ? c->igp_table_ip6 : c->igp_table_ip4;

  if (!host_same_table(ipv4 ? c->igp_table_ip4 : c->igp_table_ip6, ipv4 ? new->igp_table_ip4 : new->igp_table_ip6))
    return false;

  if (new->spare_igp_table)
    return !other || host_same_table(other, new->spare_igp_table);

  return host_same_table(other, ipv4 ? new->igp_table_ip6 : new->igp_table_ip4);
}

static bool
same_keys(const struct ao_config *a, const struct ao_config *b)
{
  for (; a && b; a = a->next, b = b->next)
    if ((a->key.send_id != b->key.send_id) || (a->key.recv_id != b->key.recv_id) ||
	(a->key.algorithm != b->key.algorithm) || (a->key.preference != b->key.preference) ||
	(a->key.keylen != b->key.keylen) || (memcmp(a->key.key, b->key.key, a->key.keylen) != 0))
      return false;

  return !a && !b;
}

static bool
same_orf_set(const struct bgp_orf_set *a, const struct bgp_orf_set *b)
{
  for (size_t i = 0; (a->count == b->count) && (i < a->count); i++)
    if (orf_entry_compare(&a->entries[i], &b->entries[i]))
      return false;

  return a->count == b->count;
}

/* For the types whose field is a pointer */
static bool
same_target(enum bgp_option_type type, const void *old, const void *new)
{
  if (type == OPTION_FILTER)
    return filter_same(new, old);

  if (!old || !new)
    return old == new;

  switch (type)
  {
  case OPTION_NAME:
  case OPTION_STRING:		return !strcmp(old, new);
  case OPTION_NET:		return net_equal(old, new);
  case OPTION_KEYS:		return same_keys(old, new);
  case OPTION_INTERFACES:	return iface_plists_equal((struct iface_patt *) new, (struct iface_patt *) old);
  case OPTION_BFD:		return !memcmp(old, new, sizeof(struct bfd_options));
  case OPTION_LIST:		return dc_value_equal(old, new);
  case OPTION_ORF_SET:		return same_orf_set(old, new);

  default:
    return !strcmp(((const struct thread_group_config *) old)->symbol->name, ((const struct thread_group_config *) new)->symbol->name);
  }
}

bool
bgp_option_target_differs(const struct bgp_option *option, const struct bgp_comparison *cmp)
{
  const struct bgp_facts *facts = cmp->facts;
  const void *old = option->of_channel ? bgp_option_field(option, cmp->channel->cf) : bgp_option_field(option, cmp->old);
  const void *new = option->of_channel ? bgp_option_field(option, cmp->new_channel) : bgp_option_field(option, cmp->new);

  switch (option->type)
  {
  case OPTION_ROUTER_ID:	return facts->old_router_id != facts->new_router_id;
  case OPTION_HOSTNAME:		return !same_target(OPTION_STRING, facts->old_hostname, facts->new_hostname);
  case OPTION_TABLE:		return !host_same_table(cmp->channel->table, cmp->new_channel->c.table);
  case OPTION_TRIE:
  case OPTION_SORTED:		return table_option_differs(option->type, cmp->channel->cf->c.table, cmp->new_channel->c.table);
  case OPTION_BASE_TABLE:	return !host_same_table(cmp->channel->base_table, cmp->new_channel->base_table);
  case OPTION_IGP_TABLES:	return !same_igp_tables(cmp->channel, cmp->new_channel);
  default:			return !same_target(option->type, *(const void * const *) old, *(const void * const *) new);
  }
}

bool
bgp_option_is_in_force(const struct bgp_option *option, const struct bgp_comparison *cmp)
{
  if (option->type == OPTION_ROUTER_ID)
    return cmp->facts->opened_router_id == cmp->facts->new_router_id;

  ASSERT_DIE(!option->of_channel && (option->type == OPTION_VALUE));
  return !memcmp(bgp_option_field(option, cmp->facts->opened), bgp_option_field(option, cmp->new), option->size);
}
