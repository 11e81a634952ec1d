/*
 *	BIRD -- BIRD 3: replacing a file without waiting for the disk
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/* The thread is none of BIRD's, which sessions share, and so it may call nothing of BIRD's. */

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "proto/host/disk.h"
#include "proto/host/loop.h"

#define NEW_SUFFIX	".new"
#define FILE_MODE	0640
#define MAX_ASIDE	1000

static struct host_write *running;
static pthread_t thread;
static sock *bell;			/* The thread writes to @bell_push when it ends */
static int bell_push;

/* The functions down to run() are the thread's. They return an errno or 0. */

static int
write_new(const char *path, const char *data, size_t length)
{
  /* What an earlier attempt has left may be another user's, or a link */
  unlink(path);

  int fd = open(path, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, FILE_MODE), error = 0;
  if (fd < 0)
    return errno;

  for (size_t at = 0; (at < length) && !error; )
  {
    ssize_t written = write(fd, data + at, length - at);

    if (written < 0)
      error = errno;
    else
      at += written;
  }

  if (!error && (fsync(fd) < 0))
    error = errno;

  return ((close(fd) < 0) && !error) ? errno : error;
}

static int
sync_directory(const char *path)
{
  char copy[PATH_MAX];

  snprintf(copy, sizeof copy, "%s", path);

  int fd = open(dirname(copy), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (fd < 0)
    return errno;

  /* EINVAL: this file system has no such thing */
  int error = ((fsync(fd) < 0) && (errno != EINVAL)) ? errno : 0;

  close(fd);
  return error;
}

static int
set_aside(struct host_write *w)
{
  char name[PATH_MAX];
  struct stat st;

  for (uint number = 1; number <= MAX_ASIDE; number++)
  {
    if (snprintf(name, sizeof name, "%s" HOST_ASIDE_SUFFIX "%u", w->path, number) >= PATH_MAX)
      return ENAMETOOLONG;

    if (!lstat(name, &st))
      continue;

    if (!rename(w->path, name))
      w->aside = number;
    else if (errno != ENOENT)
      return errno;

    w->set_aside = false;
    return 0;
  }

  return EEXIST;
}

static int
replace(struct host_write *w)
{
  char name[PATH_MAX];
  struct stat st;

  if (snprintf(name, sizeof name, "%s" NEW_SUFFIX, w->path) >= PATH_MAX)
    return ENAMETOOLONG;

  /* rename() would replace a device too */
  if (!stat(w->path, &st) && !S_ISREG(st.st_mode))
    return EINVAL;

  int error = w->set_aside ? set_aside(w) : 0;

  error = error ?: write_new(name, w->data, w->length);
  if (!error && (rename(name, w->path) < 0))
    error = errno;

  if (error)
    unlink(name);

  return error ?: sync_directory(w->path);
}

static void *
run(void *data)
{
  struct host_write *w = data;

  w->error = replace(w);
  send(bell_push, "", 1, 0);
  return NULL;
}

static void
end_write(void)
{
  struct host_write *w = running;

  pthread_join(thread, NULL);
  running = NULL;
  w->done(w);
}

static int
bell_rang(sock *sk UNUSED, uint size UNUSED)
{
  end_write();
  return 1;
}

static void
bell_broke(sock *sk UNUSED, int error)
{
  bug("The socket to the writing thread has failed: %M", error);
}

static int
open_bell(void)
{
  int ends[2];

  if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK, 0, ends) < 0)
    return errno;

  bell_push = ends[1];
  bell = sk_new(&root_pool);
  bell->type = SK_UNIX;
  bell->fd = ends[0];
  bell->rbsize = 1;
  bell->rx_hook = bell_rang;
  bell->err_hook = bell_broke;
  sk_reallocate(bell);
  host_add_socket(bell);
  return 0;
}

static int
start_thread(struct host_write *w)
{
  sigset_t all, before;

  /* Signals are the main loop's, and SIGXFSZ is to be an error like any other */
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &before);

  int error = pthread_create(&thread, NULL, run, w);

  pthread_sigmask(SIG_SETMASK, &before, NULL);
  return error;
}

void
host_write_start(struct host_write *w)
{
  ASSERT_MAIN_LOOP();
  ASSERT_DIE(!running);
  w->aside = 0;

  int error = (bell ? 0 : open_bell()) ?: start_thread(w);

  if (!error)
  {
    running = w;
    return;
  }

  w->error = error;
  w->done(w);
}

bool
host_write_finish(btime limit)
{
  char octet;

  if (running && (poll(&(struct pollfd) { .fd = bell->fd, .events = POLLIN }, 1, (int) (limit TO_MS)) > 0) &&
      (read(bell->fd, &octet, 1) == 1))
    end_write();

  return !running;
}
