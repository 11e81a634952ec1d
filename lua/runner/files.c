/*
 *	BIRD -- Lua runner: reading a script's data files
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * The runner reads these itself, so that a slow disk holds up only the script.
 * A symbolic link may lead anywhere under the script's directory. The resolved
 * name is then opened part by part, following no link, in case one has been
 * put there meanwhile.
 */

#ifndef _GNU_SOURCE
#define _GNU_SOURCE
#endif

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "files.h"

#define LARGEST_FILE	(1 << 20)
#define TOO_LARGE	"Larger than 1 MiB"
#define OUTSIDE		"Outside the script's directory"
#define NOT_REGULAR	"Not a regular file"

/* Needs no right to list the directory */
#ifdef O_PATH
#define DIRECTORY_FLAGS	(O_PATH | O_DIRECTORY | O_NOFOLLOW)
#else
#define DIRECTORY_FLAGS	(O_RDONLY | O_DIRECTORY | O_NOFOLLOW)
#endif

#define FILE_FLAGS	(O_RDONLY | O_NONBLOCK | O_NOCTTY | O_NOFOLLOW)

static bool
leads_out(const char *name)
{
  for (const char *dots = strstr(name, ".."); dots; dots = strstr(dots + 1, ".."))
    if (((dots == name) || (dots[-1] == '/')) && (!dots[2] || (dots[2] == '/')))
      return true;

  return *name == '/';
}

/* Returns a descriptor, or -1 and sets errno. Cuts @rest up. */
static int
open_beneath(const char *directory, char *rest)
{
  int fd = open(directory, DIRECTORY_FLAGS);

  while (rest && (fd >= 0))
  {
    const char *part = strsep(&rest, "/");
    int next = openat(fd, part, rest ? DIRECTORY_FLAGS : FILE_FLAGS), error = errno;

    close(fd);
    fd = next;
    errno = error;
  }

  return fd;
}

/* These two return NULL, or why not */
static const char *
open_file(const char *directory, const char *name, int *fd)
{
  char base[PATH_MAX], joined[PATH_MAX], path[PATH_MAX];
  struct stat status;

  if (leads_out(name))
    return OUTSIDE;

  if (!realpath(directory, base))
    return strerror(errno);

  if (snprintf(joined, sizeof(joined), "%s/%s", base, name) >= (int) sizeof(joined))
    return strerror(ENAMETOOLONG);

  if (!realpath(joined, path) || (stat(path, &status) < 0))
    return strerror(errno);

  size_t length = strcmp(base, "/") ? strlen(base) : 0;
  if (strncmp(path, base, length) || (path[length] && (path[length] != '/')))
    return OUTSIDE;

  /* Just opening a device can have an effect */
  if (!S_ISREG(status.st_mode))
    return NOT_REGULAR;

  *fd = open_beneath(base, path + length + 1);
  return (*fd < 0) ? strerror(errno) : NULL;
}

static const char *
read_all(int fd, char text[LARGEST_FILE + 1], size_t *length)
{
  struct stat status;

  if ((fstat(fd, &status) < 0) || !S_ISREG(status.st_mode))
    return NOT_REGULAR;

  while (*length <= LARGEST_FILE)
  {
    ssize_t count = read(fd, text + *length, LARGEST_FILE + 1 - *length);

    if (count <= 0)
      return count ? strerror(errno) : NULL;

    *length += count;
  }

  return TOO_LARGE;
}

/* files.read(directory, name) returns the text, or nil and a reason */
static int
files_read(lua_State *L)
{
  /* Not Lua's memory: running out of that would leave the file open */
  static char text[LARGEST_FILE + 1];

  const char *name = luaL_checkstring(L, 2);
  size_t length = 0;
  int fd = -1;
  const char *error = open_file(luaL_checkstring(L, 1), name, &fd);

  if (fd >= 0)
  {
    error = read_all(fd, text, &length);
    close(fd);
  }

  if (!error)
  {
    lua_pushlstring(L, text, length);
    return 1;
  }

  lua_pushnil(L);
  lua_pushfstring(L, "%s: %s", name, error);
  return 2;
}

int
files_open(lua_State *L)
{
  static const luaL_Reg functions[] = {
    { "read", files_read },
    { NULL, NULL },
  };

  luaL_newlib(L, functions);
  return 1;
}
