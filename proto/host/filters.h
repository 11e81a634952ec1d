/*
 *	BIRD -- Host: what an edit of a filter can affect
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/* For the main loop, after filter_compare(). */

#ifndef _BIRD_HOST_FILTERS_H_
#define _BIRD_HOST_FILTERS_H_

#include "proto/host/ranges.h"

struct filter;

/*
 * For two filters that filter_same() tells apart. If the result for a route can differ only where its net
 * is in certain ranges, fills those in and returns NULL; they are valid until the main loop goes on.
 * Otherwise returns a static text that says why not. @net_type is that of an IP or VPN table.
 */
const char *host_filters_compare(const struct filter *old, const struct filter *new, uint net_type, struct host_ranges *);

/* Whether it is evident that @new rejects each route in those ranges, whatever its attributes */
bool host_filter_only_rejects(const struct filter *old, const struct filter *new, uint net_type);

/* Whether it looks at a ROA or ASPA table */
bool host_filter_validates(const struct filter *);

#endif
