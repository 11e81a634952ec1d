/*
 *	BIRD -- Lua runner: giving up what the daemon had
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * A runner needs its channel, and for bird.read() no more than its user's rights.
 * An exec keeps a root daemon's capabilities and any ambient ones, so they are
 * dropped here, before the first octet of a script is read.
 */

#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif

#include <signal.h>
#include <unistd.h>

#ifdef __linux__
#include <linux/capability.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#endif

#include "../common/channel.h"
#include "runner.h"

bool
confine_process(void)
{
  closefrom(CHAN_FD + 1);

#ifdef __linux__
  struct __user_cap_header_struct header = { .version = _LINUX_CAPABILITY_VERSION_3 };
  struct __user_cap_data_struct none[_LINUX_CAPABILITY_U32S_3] = {};

  /* If the daemon is already gone, the first read of the channel ends us */
  return !syscall(SYS_capset, &header, none) &&
    !prctl(PR_SET_NO_NEW_PRIVS, 1L, 0L, 0L, 0L) &&
    !prctl(PR_SET_PDEATHSIG, (long) SIGKILL, 0L, 0L, 0L);
#else
  return true;
#endif
}
