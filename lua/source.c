/*
 *	BIRD -- Lua policies: a script's files
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * The daemon reads the script and its modules, not the runner.
 * So the daemon knows what "configure" has to compare, and a runner that is
 * restarted does not pick up a file that somebody is still editing.
 */

#include <errno.h>
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lua/source.h"

#define MAX_MODULES		256
#define MAX_MODULES_SIZE	(16 << 20)
#define MAX_MODULE_NAME		255
#define NAME_CHARACTERS		"abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-"

struct script_module {
  struct script_module *next;
  struct script_file file;
};

static const char *
read_contents(linpool *pool, int fd, struct script_file *file)
{
  struct stat status;

  if (fstat(fd, &status) < 0)
    return strerror(errno);

  if (!S_ISREG(status.st_mode))
    return "Not a regular file";

  if (status.st_size > SCRIPT_MAX_FILE_SIZE)
    return tmp_sprintf("Larger than %u MiB", SCRIPT_MAX_FILE_SIZE >> 20);

  char *text = lp_allocu(pool, status.st_size + 1);
  ssize_t length = read(fd, text, status.st_size);

  if (length < 0)
    return strerror(errno);

  file->text = text;
  file->length = length;
  return NULL;
}

struct script_file
script_read_file(linpool *pool, const char *path)
{
  struct script_file file = { .path = lp_strdup(pool, path) };

  /* Opening a pipe must not block */
  int fd = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC | O_NOCTTY);
  const char *error = (fd < 0) ? strerror(errno) : read_contents(pool, fd, &file);

  if (fd >= 0)
    close(fd);

  if (error)
    file.error = lp_sprintf(pool, "%s: %s", path, error);

  return file;
}

bool
script_same_file(const struct script_file *a, const struct script_file *b)
{
  if (strcmp(a->path, b->path) || (a->length != b->length))
    return false;

  return (a->text && b->text) ? !memcmp(a->text, b->text, a->length) : (a->text == b->text);
}

/* Resolves @name against the directory of the file @path */
const char *
script_beside(const char *path, const char *name)
{
  char *directory = tmp_strdup(path);
  *xbasename(directory) = 0;

  return (*name == '/') ? name : tmp_sprintf("%s%s", directory, name);
}

void
script_put_file(struct chan_buffer *b, const struct script_file *file)
{
  chan_put_string(b, "path", file->path);
  chan_put_string(b, "refused", file->error);

  if (file->text)
    chan_put_text(b, "text", file->text, file->length);
}

/* "a.b" is a/b.lua. NULL for a name that could lead out of the script's directory. */
static const char *
module_file_name(const char *name)
{
  if (!name || (strlen(name) > MAX_MODULE_NAME))
    return NULL;

  char *path = tmp_strdup(name);

  for (char *pos = path; ; *pos++ = '/')
  {
    size_t part = strspn(pos, NAME_CHARACTERS);
    pos += part;

    if (!part || (*pos && (*pos != '.')))
      return NULL;

    if (!*pos)
      return tmp_sprintf("%s.lua", path);
  }
}

static struct script_file
find_module(struct script_modules *modules, const struct script_file *script, const char *name)
{
  const char *file_name = module_file_name(name);
  if (!file_name)
    return (struct script_file) { .error = "a name has letters, digits, _ and -, with dots between directories" };

  const char *path = script_beside(script->path, file_name);

  for (const struct script_module *m = modules->first; m; m = m->next)
    if (!strcmp(m->file.path, path))
      return m->file;

  if ((modules->count >= MAX_MODULES) || (modules->size >= MAX_MODULES_SIZE))
    return (struct script_file) {
      .error = tmp_sprintf("a script is limited to %u modules, %u MiB in all", MAX_MODULES, MAX_MODULES_SIZE >> 20)
    };

  struct script_module *m = lp_alloc(modules->pool, sizeof(*m));
  *m = (struct script_module) { .next = modules->first, .file = script_read_file(modules->pool, path) };

  modules->first = m;
  modules->count++;
  modules->size += m->file.length;
  return m->file;
}

/* Writes the fields that answer a "require". @name may be NULL. */
void
script_put_module(struct chan_buffer *b, struct script_modules *modules, const struct script_file *script, const char *name)
{
  struct script_file file = find_module(modules, script, name);
  script_put_file(b, &file);
}

bool
script_modules_changed(const struct script_modules *modules)
{
  for (const struct script_module *m = modules->first; m; m = m->next)
  {
    struct script_file now = script_read_file(tmp_linpool, m->file.path);

    if (!script_same_file(&m->file, &now))
      return true;
  }

  return false;
}

void
script_modules_forget(struct script_modules *modules)
{
  lp_flush(modules->pool);
  *modules = (struct script_modules) { .pool = modules->pool };
}
