/*
 *	BIRD -- Keeping the state file
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "proto/bgp/control/saved.h"
#include "proto/bgp/control/saved_text.h"
#include "proto/bgp/state/lookup.h"
#include "proto/bgp/state/store.h"
#include "proto/bgp/state/unsaved.h"
#include "proto/dyncap/describe.h"
#include "proto/host/disk.h"
#include "proto/host/loop.h"

#define RETRY_TIME	(2 S)
#define SHUTDOWN_WAIT	(5 S)		/* For each of two writes; a disk that hangs must not keep the daemon */

static void save(void *);
static void retry(timer *);
static void written(struct host_write *);

static struct {
  char *configured;			/* As bird.conf names it; NULL without a state file */
  char *path;				/* The same without symbolic links */
  bool unread;				/* The file there is not ours to overwrite */
  bool closed;				/* The daemon is shutting down, and its sessions going is no change */

  u64 saved, tried;			/* The last change of the last write that worked, and of the last that ended */
  int error;				/* Of that one */

  struct host_write write;		/* Its @path is set while it runs */
  u64 writing;				/* Its last change */
  event save;
  timer retry;
} file = { .save = { .hook = save }, .retry = { .hook = retry } };

static list STATIC_LIST_INIT(waiters);

enum bgp_saving
bgp_saving(u64 change)
{
  if (!file.path || (change <= file.saved))
    return BGP_SAVED;

  return ((change <= file.tried) || file.closed) ? BGP_NOT_SAVED : BGP_SAVING;
}

const char *
bgp_saved_error(void)
{
  if (file.path && file.error)
    return strerror(file.error);

  return (bgp_saving(bgp_last_change()) == BGP_NOT_SAVED) ? "the daemon is shutting down" : NULL;
}

bool
bgp_saved_wait(struct bgp_saved_waiter *w)
{
  w->change = bgp_last_change();
  if (bgp_saving(w->change) != BGP_SAVING)
    return false;

  add_tail(&waiters, &w->n);
  return true;
}

void
bgp_saved_cancel(struct bgp_saved_waiter *w)
{
  if (w->n.next)
    rem_node(&w->n);
}

/* The next session with a record of its own after @p, or for NULL the first */
static struct bgp_proto *
next_managed(struct bgp_proto *p)
{
  for (struct proto *P = host_next_protocol(p ? &p->p : NULL); P; P = host_next_protocol(P))
    if ((P->proto == &proto_bgp) && ((struct bgp_proto *) P)->managed)
      return (struct bgp_proto *) P;

  return NULL;
}

#define WALK_MANAGED(p) for (struct bgp_proto *p = next_managed(NULL); p; p = next_managed(p))

static void
tell_waiters(void)
{
  struct bgp_saved_waiter *w;

  WALK_MANAGED(p)
    if (p->dyn->record->saved.awaited)
    {
      p->dyn->record->saved.awaited = false;
      host_schedule_main(&p->dyn->record->deliver);
    }

  /* They are in the order of their changes, and a hook may add or cancel others */
  WALK_LIST_FIRST(w, waiters)
  {
    enum bgp_saving state = bgp_saving(w->change);

    if (state == BGP_SAVING)
      return;

    rem_node(&w->n);
    w->hook(w, (state == BGP_SAVED) ? NULL : bgp_saved_error());
  }
}

static FILE *
open_text(char **text, size_t *length)
{
  FILE *out = open_memstream(text, length);

  if (!out)
    die("Unable to allocate the text of the state file");

  return out;
}

static void
close_text(FILE *out)
{
  if (ferror(out) | fclose(out))
    die("Unable to allocate the text of the state file");
}

/* Only a session that has changed is locked. */
static const char *
text_of(struct bgp_proto *p)
{
  struct bgp_record *record = p->dyn->record;
  size_t length;

  if (!atomic_exchange(&record->saved.outdated, false))
    return record->saved.text;

  xfree(record->saved.text);
  host_shorten_turns();

  FILE *out = open_text(&record->saved.text, &length);

  HOST_LOCKED_TO_READ(&p->p)
    bgp_saved_put_overrides(out, &record->overrides, &record->configured, record->dc.blocked);

  close_text(out);
  return record->saved.text;
}

static void
put_sessions(FILE *out)
{
  struct bgp_names seen = {};

  WALK_MANAGED(p)
    TMP_SAVED
    {
      const char *text = text_of(p), *name = (text && *text) ? bgp_saved_name(p) : NULL;

      /* A peer may have a spawned session that is ending, and its successor */
      if (name && (!p->cf->c.parent || !bgp_names_put(&seen, name, p)))
      {
	bgp_saved_put_session(out, name);
	fputs(text, out);
      }
    }

  bgp_names_clear(&seen);

  for (size_t i = 0; i < bgp_saved_sessions.count; i++)
  {
    const struct bgp_saved_session *saved = bgp_saved_sessions.items[i].value;

    bgp_saved_put_session(out, bgp_saved_sessions.items[i].name);
    bgp_saved_put_overrides(out, &saved->overrides, &saved->configured, saved->blocked);
  }
}

static void
start_write(void)
{
  char *text;
  size_t length;

  file.writing = bgp_last_change();

  FILE *out = open_text(&text, &length);

  bgp_saved_put_head(out);
  put_sessions(out);
  bgp_saved_put_rest(out);
  close_text(out);

  file.write = (struct host_write) { .path = xstrdup(file.path), .data = text, .length = length, .set_aside = file.unread, .done = written };

  if (length <= BGP_SAVED_MAX_SIZE)
    return host_write_start(&file.write);

  /* It could not be read again */
  file.write.error = EFBIG;
  written(&file.write);
}

static void
note_outcome(const struct host_write *w)
{
  if (w->aside)
    log(L_WARN "State file %s is set aside as %s" HOST_ASIDE_SUFFIX "%u", w->path, w->path, w->aside);

  if (w->error && (w->error != file.error))
    log(L_ERR "Cannot write state file %s: %M; trying again until it works", w->path, w->error);
  else if (!w->error && file.error)
    log(L_INFO "State file %s is written again", w->path);

  file.unread = w->set_aside;
  file.error = w->error;
  file.tried = file.writing;

  if (w->error)
    tm_start(&file.retry, RETRY_TIME);
  else
    file.saved = file.writing;
}

static void
written(struct host_write *w)
{
  /* "configure" may have named another file meanwhile */
  if (file.path && !strcmp(w->path, file.path))
    note_outcome(w);

  xfree((char *) w->path);
  xfree((char *) w->data);
  *w = (struct host_write) {};
  host_schedule_main(&file.save);
}

static void
save(void *data UNUSED)
{
  tell_waiters();

  if (!file.write.path && (bgp_saving(bgp_last_change()) == BGP_SAVING))
    start_write();
}

static void
retry(timer *t UNUSED)
{
  if (file.error)
    bgp_note_unsaved();
}

/* Returns NULL, or why it cannot be used. A file that is not there is an empty one. */
static const char *
read_file(const char *path)
{
  struct stat st;
  int fd = open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC);

  if (fd < 0)
    return (errno == ENOENT) ? NULL : strerror(errno);

  const char *error = (fstat(fd, &st) < 0) ? strerror(errno) : NULL;

  if (!error && (st.st_size > BGP_SAVED_MAX_SIZE))
    error = tmp_sprintf("it is larger than %u MiB", BGP_SAVED_MAX_SIZE >> 20);

  if (!error)
  {
    char *text = xmalloc(st.st_size + 1);
    ssize_t length = read(fd, text, st.st_size);

    text[MAX_(length, 0)] = 0;
    error = (length < 0) ? strerror(errno) : bgp_saved_read(text, length);
    xfree(text);
  }

  close(fd);
  return error;
}

/* A session that runs keeps what it has; only one that is about to be made takes what was saved. */
static void
drop_saved_of_running(void)
{
  for (struct proto *P = host_next_protocol(NULL); P && bgp_saved_sessions.count; P = host_next_protocol(P))
  {
    const char *name = (P->proto == &proto_bgp) ? bgp_saved_name((struct bgp_proto *) P) : "";

    if (bgp_names_get(&bgp_saved_sessions, name))
      bgp_drop_saved(name, "the session is running");
  }
}

static void
use_file(const char *name)
{
  xfree(file.configured);
  xfree(file.path);

  file.configured = name ? xstrdup(name) : NULL;
  file.path = name ? (realpath(name, NULL) ?: xstrdup(name)) : NULL;
  file.saved = file.tried = 0;
  file.error = 0;

  const char *error = name ? read_file(file.path) : NULL;

  file.unread = error;
  if (error)
    log(L_ERR "Cannot use state file %s: %s", file.path, error);

  drop_saved_of_running();

  /* Writing at once shows whether that works */
  bgp_watch_unsaved(name ? &file.save : NULL);
  bgp_note_unsaved();
  host_schedule_main(&file.save);
}

static const struct proto_config *
find_protocol(struct config *conf, const char *name)
{
  const struct symbol *sym = cf_find_symbol(conf, tmp_sprintf("%.*s", (int) strcspn(name, " "), name));

  return (sym && (sym->class == SYM_PROTO)) ? sym->proto : NULL;
}

static void
drop_what_is_gone(struct config *conf)
{
  for (size_t i = bgp_saved_sessions.count; i--; )
    TMP_SAVED
    {
      const char *name = tmp_strdup(bgp_saved_sessions.items[i].name);
      const struct proto_config *pc = find_protocol(conf, name);

      if (!pc || (pc->protocol != &proto_bgp))
	bgp_drop_saved(name, "there is no such session");
    }

  for (size_t i = bgp_stores()->count; i--; )
  {
    const char *name = tmp_strdup(bgp_stores()->items[i].name);

    if (find_protocol(conf, name))
      continue;

    log(L_INFO "Dropping the store of %s: there is no such protocol", name);
    bgp_store_drop(name);
  }
}

static void
log_losses(struct bgp_proto *p)
{
  const struct bgp_override *o;

  WALK_LIST(o, p->dyn->record->overrides)
  {
    struct dc_text text = {};

    dc_describe_revision(&text, o->action, o->key, ((o->action == DC_ADVERTISE) && o->has_value) ? &o->value : NULL);
    log(L_WARN "%s: Losing an override by %s: %s", p->p.name, *o->cause.script ? o->cause.script : bgp_origin_name(o->cause.origin), text.data);
  }
}

static void
close_file(void)
{
  if (host_write_finish(SHUTDOWN_WAIT) && (bgp_saving(bgp_last_change()) != BGP_SAVED))
  {
    start_write();
    host_write_finish(SHUTDOWN_WAIT);
  }

  file.closed = true;

  if (file.path && !file.error && !file.write.path)
    return;

  WALK_MANAGED(p)
    HOST_LOCKED_TO_READ(&p->p)
      if (!file.path || (p->dyn->record->saved.change > file.saved))
	log_losses(p);
}

void
bgp_saved_commit(struct config *new)
{
  const char *name = new->state_file;

  ASSERT_MAIN_LOOP();

  if (new->shutdown)
    return close_file();

  if ((name && file.configured) ? (strcmp(name, file.configured) != 0) : (name != file.configured))
    use_file(name);

  drop_what_is_gone(new);
}
