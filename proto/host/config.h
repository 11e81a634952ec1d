/*
 *	BIRD -- Host: reading and committing configurations
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/* For the main loop. */

#ifndef _BIRD_HOST_CONFIG_H_
#define _BIRD_HOST_CONFIG_H_

#include "nest/bird.h"
#include "conf/conf.h"
#include "nest/protocol.h"

#define HOST_CONFIGURE_TIMEOUT 300	/* Seconds, for "timeout" without a number */

/* For an option that names a net. Either may be NULL. */
static inline bool
host_same_net(const net_addr *a, const net_addr *b)
{ return (a && b) ? net_equal(a, b) : (a == b); }

/* The file that "configure" reads by default */
const char *host_config_name(void);

/* Returns NULL, or what is wrong with the file, in tmp_linpool; then *@conf is NULL. */
const char *host_config_read(const char *name, struct config **conf);

/* Does to @conf what a commit does before it compares protocols, and nothing to the daemon. Returns its router ID. */
u32 host_prepare_comparison(struct config *conf);

/* The rest of "configure", with its reply. Takes @conf over. */
void host_config_commit(struct config *conf, uint timeout);

/* Whether the filter of any channel looks at the name of a route's protocol */
bool host_filters_read_names(struct config *);

/* The caller holds the protocol. @name belongs to the new configuration. */
void host_rename(struct proto *, const char *name);

#endif
