/*
 *	BIRD -- Writing metrics to a client, in the text format of Prometheus
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/* For the main loop, which prints to the current client. */

#ifndef _BIRD_BGP_CLI_PROMETHEUS_H_
#define _BIRD_BGP_CLI_PROMETHEUS_H_

#include "nest/bird.h"

/*
 * Returns @before and then name="text", in tmp_linpool; NULL is the empty text. It may
 * be anything: an octet that is not printable UTF-8 reads \xNN, and a long text is cut.
 * A sample has room for a protocol's name, two other texts and a few short labels.
 * The result may be too long for tmp_sprintf().
 */
const char *metric_label(const char *before, const char *name, const char *text);

/* Starts a metric, which is a counter if its name ends in "_total", and else a gauge. */
void metric_begin(const char *name, const char *help);

/* A sample of that metric. @more is empty, or further labels with a comma before each. */
void metric_sample(const char *label, const char *more, u64 value);

/* A metric with a sample for each of the @rows, which have a field "label". @value is an expression in "row". */
#define METRIC_OF_ROWS(rows, count, name, help, value) do {			\
    metric_begin(name, help);							\
    for (const typeof(*(rows)) *row = (rows); row < (rows) + (count); row++)	\
      metric_sample(row->label, "", value);					\
  } while (0)

#endif
