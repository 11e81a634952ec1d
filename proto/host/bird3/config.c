/*
 *	BIRD -- BIRD 3: reading and committing configurations
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include "filter/f-inst.h"
#include "filter/filter.h"
#include "nest/iface.h"
#include "proto/host/bird3/analysis.h"
#include "proto/host/config.h"
#include "proto/host/loop.h"
#include "sysdep/unix/unix.h"

STATIC_ASSERT(HOST_CONFIGURE_TIMEOUT == UNIX_DEFAULT_CONFIGURE_TIMEOUT);

const char *
host_config_name(void)
{
  return config_name;
}

const char *
host_config_read(const char *name, struct config **conf)
{
  if (unix_read_config(conf, name))
    return NULL;

  const struct config *c = *conf;
  const char *error = c->err_msg ? tmp_sprintf("%s:%d:%d %s", c->err_file_name, c->err_lino, c->err_chno, c->err_msg) :
    tmp_sprintf("%s: %m", name);

  config_free(*conf);
  *conf = NULL;
  return error;
}

u32
host_prepare_comparison(struct config *conf)
{
  u32 running = atomic_load_explicit(&global_runtime, memory_order_relaxed)->router_id;

  conf->hostname = conf->hostname ?: get_hostname(conf->mem);
  filter_compare(conf, host_config());

  if (!conf->router_id && conf->router_id_from)
    return if_choose_router_id(conf->router_id_from, running) ?: running;

  return conf->router_id ?: running;
}

void
host_config_commit(struct config *conf, uint timeout)
{
  config_free_old();
  cmd_reconfig_commit(conf, RECONFIG_HARD, timeout);
}

static bool
reads_name(const struct filter *f)
{
  struct filter_iterator it;
  bool found = false;

  if (!host_filter_has_code(f))
    return false;

  FILTER_ITERATE_INIT(&it, f->root, &root_pool);

  FILTER_ITERATE(&it, item)
    found |= (item->fi_code == FI_RTA_GET) && (item->i_FI_RTA_GET.sa.sa_code == SA_PROTO);
  FILTER_ITERATE_END;

  FILTER_ITERATE_CLEANUP(&it);
  return found;
}

/* The answer is kept in the configuration, as each session that is renamed asks for it. */
bool
host_filters_read_names(struct config *conf)
{
  struct proto_config *pc;
  struct channel_config *cc;

  if (conf->names_checked)
    return conf->names_read;

  WALK_LIST(pc, conf->protos)
    WALK_LIST(cc, pc->channels)
      conf->names_read = conf->names_read || reads_name(cc->in_filter) || reads_name(cc->out_filter);

  conf->names_checked = true;
  return conf->names_read;
}

void
host_rename(struct proto *P, const char *name)
{
  ea_list *state = P->ea_state;

  P->sources.name = P->iface_sub.name = P->name = name;
  ea_set_attr(&state, EA_LITERAL_STORE_STRING(&ea_name, 0, name));
  proto_announce_state(P, state);
}
