/*
 *	BIRD -- Host: replacing a file without waiting for the disk
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/* For the main loop. */

#ifndef _BIRD_HOST_DISK_H_
#define _BIRD_HOST_DISK_H_

#include "nest/bird.h"

#define HOST_ASIDE_SUFFIX ".unread-"	/* And the first number that is free */

/* Between host_write_start() and the call of @done, a thread of its own has all of this. */
struct host_write {
  const char *path;
  const char *data;
  size_t length;
  bool set_aside;			/* The file that is there must be kept under another name; cleared once it is */
  void (*done)(struct host_write *);	/* In the main loop */

  int error;				/* An errno, or 0 if the data is on disk */
  uint aside;				/* The number under which the old file was kept, or 0 */
};

/* Readers, also after a crash, find the old file or the new one, whole. One write runs at a time. */
void host_write_start(struct host_write *);

/* Blocks for at most @limit, and calls @done if the write has ended. Returns whether none is running. */
bool host_write_finish(btime limit);

#endif
