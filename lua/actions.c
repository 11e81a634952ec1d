/*
 *	BIRD -- Lua policies: a script's actions
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * An action is the request that birdc would make, with the script as its
 * origin. One that is pending is polled after each event of its session, and
 * its outcome wakes the handler. The rate limit is kept here, not in the
 * runner, so it holds across reloads and against a runner that misbehaves.
 */

#include "lua/actions.h"
#include "lua/facts.h"
#include "lua/log.h"
#include "lua/send.h"
#include "proto/bgp/control/revise.h"
#include "proto/bgp/refresh/refresh.h"
#include "proto/bgp/state/lookup.h"
#include "proto/dyncap/describe.h"
#include "proto/host/loop.h"

#define RATE_PERIOD	(60 S)
#define MAX_WAITING	256		/* Actions of one script on one session */
#define MAX_TERMS	4096		/* Of one refresh */
#define QUOTED_TERM	64		/* Octets of a bad one that its error repeats */
#define FIRST_ORDER	4

struct script_action {
  node n;
  s64 id;
  struct bgp_request request;
};

/* A session that the script has acted on. It is known by name, since it may be deleted at any time. */
struct script_target {
  struct script_target *next;
  list actions;
  uint waiting;
  btime paid_until;			/* Each action costs a share of RATE_PERIOD, on credit for one period */
  bool limited;				/* Its last action was over the limit */
  char name[];
};

/* Not mem_hash(), which needs aligned data */
static uint
name_hash(const char *name)
{
  u64 hash;

  mem_hash_init(&hash);
  mem_hash_mix_str(&hash, name);
  return mem_hash_value(&hash);
}

#define TARGET_KEY(t)		t->name
#define TARGET_NEXT(t)		t->next
#define TARGET_EQ(a, b)		!strcmp(a, b)
#define TARGET_FN(name)		name_hash(name)
#define TARGET_REHASH		script_targets_rehash
#define TARGET_PARAMS		/8, *1, 2, 2, FIRST_ORDER, 20

HASH_DEFINE_REHASH_FN(TARGET, struct script_target)

void
script_actions_init(struct script_proto *p)
{
  HASH_INIT(p->targets, p->p.pool, FIRST_ORDER);
}

static struct script_target *
get_target(struct script_proto *p, const char *name)
{
  struct script_target *t = HASH_FIND(p->targets, TARGET, name);
  if (t)
    return t;

  size_t size = strlen(name) + 1;
  t = mb_allocz(p->p.pool, sizeof(*t) + size);
  memcpy(t->name, name, size);
  init_list(&t->actions);

  HASH_INSERT2(p->targets, TARGET, p->p.pool, t);
  return t;
}

static void
free_action(struct script_target *t, struct script_action *a)
{
  rem_node(&a->n);
  mb_free(a);
  t->waiting--;
}

/* Forgets sessions that have nothing left to remember. With @runner_ended nobody waits for outcomes any more. */
void
script_actions_prune(struct script_proto *p, bool runner_ended)
{
  HASH_WALK_DELSAFE(p->targets, next, t)
  {
    struct script_action *a, *later;

    if (runner_ended)
      WALK_LIST_DELSAFE(a, later, t->actions)
	free_action(t, a);

    if (!t->waiting && (t->paid_until <= current_time()))
    {
      HASH_REMOVE(p->targets, TARGET, t);
      mb_free(t);
    }
  }
  HASH_WALK_DELSAFE_END;
}

/* @refused is NULL for success */
static void
send_result(struct script_proto *p, s64 id, const char *refused)
{
  size_t mark;
  struct chan_buffer *b = script_begin(p, "result", &mark);

  TRACE(D_EVENTS, "Action %ld: %s", id, refused ?: "done");
  chan_put_number(b, "id", id);
  chan_put_string(b, "refused", refused);
  chan_end(b, mark);

  if (refused)
    p->stats.refused++;
}

/* A revert that the live session cannot follow has not had its effect either. */
static const char *
refusal(struct bgp_result result)
{
  if (result.code == BGP_RESULT_REFUSED)
    return result.why ?: "refused";

  return ((result.code == BGP_RESULT_NEXT_OPEN) || (result.code == BGP_RESULT_ABORTED)) ? result.why : NULL;
}

void
script_actions_poll(struct script_proto *p, const char *name)
{
  struct script_target *t = HASH_FIND(p->targets, TARGET, name);
  if (!t || !t->waiting)
    return;

  struct bgp_proto *session = bgp_find_session(name);
  struct script_action *a, *later;

  WALK_LIST_DELSAFE(a, later, t->actions)
  {
    struct bgp_result result = { BGP_RESULT_REFUSED, "the session was removed" };

    if (session)
      HOST_LOCKED(&session->p)
	result = bgp_revise_poll(session, &a->request);

    if (result.code != BGP_RESULT_PENDING)
    {
      send_result(p, a->id, refusal(result));
      free_action(t, a);
    }
  }
}

/* Charges one action to @t. Returns NULL, or why it may not go ahead. */
static const char *
charge(struct script_proto *p, struct script_target *t)
{
  uint limit = script_config(p)->revision_limit;
  btime now = current_time(), paid_until = MAX_(t->paid_until, now) + RATE_PERIOD / limit;
  bool was_limited = t->limited;

  if (t->waiting >= MAX_WAITING)
    return "too many actions are waiting on this session";

  t->limited = paid_until > now + RATE_PERIOD;
  if (!t->limited)
  {
    t->paid_until = paid_until;
    return NULL;
  }

  const char *why = tmp_sprintf("over the revision limit of %u a minute", limit);

  if (!was_limited)
    script_log(p, L_WARN, script_text(tmp_sprintf("%s: Refusing actions %s", t->name, why)));

  p->stats.limited++;
  return why;
}

static void
log_dry_run(struct script_proto *p, const char *session, const char *action, const char *why_not)
{
  script_log(p, L_INFO, script_text(tmp_sprintf("Dry run: %s: %s: %s", session, action, why_not ?: "would be done")));
}

static const char *
describe_request(const struct bgp_request *request)
{
  struct dc_text text = {};

  if (request->verb == BGP_VERB_RECONNECT)
    return "reconnect";

  if (request->verb == BGP_VERB_REVERT)
  {
    if (!request->key.code)
      return "revert";

    dc_describe_key(&text, request->key);
    return tmp_sprintf("revert %s", text.data);
  }

  dc_describe_revision(&text, (request->verb == BGP_VERB_ADVERTISE) ? DC_ADVERTISE : DC_WITHDRAW,
		       request->key, request->has_value ? &request->value : NULL);
  return tmp_strdup(text.data);
}

static const char *
parse_request(struct chan_table message, struct bgp_request *request)
{
  if ((request->verb == BGP_VERB_RECONNECT) || ((request->verb == BGP_VERB_REVERT) && !chan_get_string(message, "capability")))
    return NULL;

  struct chan_field time;
  struct bgp_request_words words = {
    .capability = chan_get_string(message, "capability") ?: "",
    .family = chan_get_string(message, "family"),
    .role = chan_get_string(message, "role"),
    .direction = chan_get_string(message, "direction"),
    .name = chan_get_string(message, "name"),
    .accept = chan_get_string(message, "accept"),
    .time = chan_find(message, "time", CHAN_NUMBER, &time) ? &time.number : NULL,
  };

  return bgp_request_parse(request, &words) ?: bgp_request_check(request);
}

static bool
rx_revision(struct script_proto *p, struct chan_table message, enum bgp_verb verb)
{
  s64 id = chan_get_number(message, "id", 0);
  struct bgp_proto *session = script_session(p, chan_get_string(message, "session"));
  struct script_target *t = session ? get_target(p, session->p.name) : NULL;
  struct bgp_request request = {
    .verb = verb,
    .cause = bgp_cause(BGP_ORIGIN_SCRIPT, p->p.name),
    .dry_run = script_config(p)->dry_run,
  };

  p->stats.actions++;

  const char *error = !session ? "no such session" : parse_request(message, &request) ?: charge(p, t);
  if (error)
  {
    send_result(p, id, error);
    return true;
  }

  const char *words = describe_request(&request);
  struct bgp_result result = {};

  TRACE(D_EVENTS, "Action %ld: %s: %s", id, t->name, words);

  host_shorten_turns();
  HOST_LOCKED(&session->p)
    result = bgp_revise(session, &request);

  if (request.dry_run)
    log_dry_run(p, t->name, words, (result.code == BGP_RESULT_NOTHING) ? "nothing to do" : refusal(result));

  if (request.dry_run || (result.code != BGP_RESULT_PENDING))
  {
    send_result(p, id, refusal(result));
    return true;
  }

  struct script_action *a = mb_alloc(p->p.pool, sizeof(*a));
  *a = (struct script_action) { .id = id, .request = request };
  add_tail(&t->actions, &a->n);
  t->waiting++;
  return true;
}

bool
script_rx_advertise(struct script_proto *p, struct chan_table message)
{
  return rx_revision(p, message, BGP_VERB_ADVERTISE);
}

bool
script_rx_withdraw(struct script_proto *p, struct chan_table message)
{
  return rx_revision(p, message, BGP_VERB_WITHDRAW);
}

bool
script_rx_revert(struct script_proto *p, struct chan_table message)
{
  return rx_revision(p, message, BGP_VERB_REVERT);
}

bool
script_rx_reconnect(struct script_proto *p, struct chan_table message)
{
  return rx_revision(p, message, BGP_VERB_RECONNECT);
}

static const char *
bad_term(const char *term, const char *error)
{
  struct dc_text text = {};

  dc_text_escape(&text, cursor_over(term, strnlen(term, QUOTED_TERM)));
  return tmp_sprintf("\"%s\": %s", text.data, error);
}

static const char *
parse_scope(struct chan_table message, struct rr_scope *scope)
{
  static const struct { const char *key; enum rr_option option; } lists[] = {
    { "prefixes", RR_PREFIX }, { "rds", RR_RD }, { "route_types", RR_ROUTE_TYPE },
  };

  struct rr_term *terms = tmp_alloc(MAX_TERMS * sizeof(*terms));
  size_t count = 0;
  struct chan_field f;

  for (size_t i = 0; i < ARRAY_SIZE(lists); i++)
    for (struct chan_table items = chan_get_table(message, lists[i].key); chan_next(&items, &f); )
    {
      if (count == MAX_TERMS)
	return tmp_sprintf("a refresh is limited to %u terms", MAX_TERMS);

      const char *text = (f.kind == CHAN_NUMBER) ? tmp_sprintf("%ld", f.number) : chan_string(&f) ?: "";
      const char *error = rr_term_parse(&terms[count++], lists[i].option, text);

      if (error)
	return bad_term(text, error);
    }

  const char *match = chan_get_string(message, "match");
  *scope = (struct rr_scope) { terms, count, match ? !strcmp(match, "any") : rr_default_any(terms, count) };
  return NULL;
}

/* Its outcome is that the peer has been asked. The end of the answer is a "refresh" event. */
bool
script_rx_refresh(struct script_proto *p, struct chan_table message)
{
  struct bgp_proto *session = script_session(p, chan_get_string(message, "session"));
  u32 family = dc_family_by_name(chan_get_string(message, "family") ?: "");
  struct rr_scope scope = {};

  p->stats.actions++;

  const char *error = !session ? "no such session" : (family == DC_WHOLE) ? "no such family" :
    parse_scope(message, &scope) ?: charge(p, get_target(p, session->p.name));

  if (!error)
  {
    struct bgp_cause cause = bgp_cause(BGP_ORIGIN_SCRIPT, p->p.name);
    bool dry_run = script_config(p)->dry_run;

    host_shorten_turns();
    HOST_LOCKED(&session->p)
    {
      struct bgp_channel *c = bgp_family_channel(session, family);
      error = dry_run ? bgp_refresh_check(c, &scope) : bgp_refresh_request(c, &scope, &cause, NULL);
    }

    if (dry_run)
      log_dry_run(p, session->p.name, tmp_sprintf("refresh %s", dc_family_name(family)), error);
  }

  send_result(p, chan_get_number(message, "id", 0), error);
  return true;
}
