/*
 *	BIRD -- Changes that the state file does not have yet
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include "proto/bgp/state/unsaved.h"
#include "proto/host/loop.h"

static _Atomic u64 changes;
static event * _Atomic watcher;

u64
bgp_note_unsaved(void)
{
  u64 number = ++changes;
  event *e = watcher;

  if (e)
    host_schedule_main(e);

  return number;
}

u64
bgp_last_change(void)
{
  return changes;
}

void
bgp_watch_unsaved(event *e)
{
  watcher = e;
}
