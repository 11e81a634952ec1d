/*
 *	BIRD -- BIRD 3: running two filters side by side
 *
 *	Can be freely distributed and used under the terms of the GNU GPL.
 */

/*
 * Both filters are run side by side, as interpret() would run them, but on no
 * route: each value says only what we need to know of it. Where a condition is
 * unknown, both branches run and their stacks are merged. The filters must
 * agree in each instruction that can be reached, except for constants that are
 * prefix sets. Such an edited set may pass through variables and functions, but
 * the only thing that may look at it is a match with the route's own net. For a
 * net that no edited set has gained or lost, both filters then take the very
 * same steps.
 *
 * To see whether the new filter rejects what one set has gained, or lost, we
 * run it again, and assume that the net is one of those.
 */

#include "proto/host/bird3/analysis.h"

#include "filter/data.h"
#include "filter/f-inst.h"
#include "filter/filter.h"

#define STACK_MAX	256
#define DEPTH_MAX	128		/* Of blocks and calls */
#define STEPS_MAX	2000000		/* Instructions for one pair of filters; each call runs its function anew */
#define STEPS_PER_RANGE	16		/* What it costs to look one up in a set */

#define OTHER_USE	"a changed prefix set is used for more than to match net"
#define TOO_COMPLEX	"the filter is too complex to follow"

enum value {
  V_UNKNOWN,				/* But the same in both filters, for a net that no set has gained or lost */
  V_FALSE,
  V_TRUE,
  V_ROUTE,
  V_NET,				/* The route's own */
  V_HOLDS_NET,				/* These four are known only under an assumption: a set with the net, */
  V_LACKS_NET,				/* one without it, */
  V_OWN_TYPE,				/* the type of the net, */
  V_OTHER_TYPE,				/* and any other */
  V_EDITED,				/* It may be an edited set */
};

struct stack {
  bool reached;				/* Nothing else counts without it */
  uint count;
  u8 values[STACK_MAX];
};

/* One run of a function or of the filter */
struct call {
  bool is_function, returns;
  enum value result;
};

static void run_line(struct host_analysis *, struct call *, struct stack *, const struct f_line *old, const struct f_line *new);

static void
doubt(struct host_analysis *a, const char *reason)
{
  a->doubt = a->doubt ?: reason;
}

static enum value
merge_values(enum value x, enum value y)
{
  if (x == y)
    return x;

  return (MAX(x, y) >= V_EDITED) ? V_EDITED : V_UNKNOWN;
}

/* Returns whether @into has changed. */
static bool
merge_stacks(struct stack *into, const struct stack *s)
{
  bool changed = s->reached && !into->reached;

  if (changed)
    *into = *s;
  else if (s->reached)
    for (uint i = 0; i < into->count; i++)
    {
      enum value merged = merge_values(into->values[i], s->values[i]);

      changed |= (merged != into->values[i]);
      into->values[i] = merged;
    }

  return changed;
}

static void
push(struct host_analysis *a, struct stack *s, enum value v)
{
  if (s->count < STACK_MAX)
    s->values[s->count++] = v;
  else
    doubt(a, TOO_COMPLEX);
}

static enum value
pop(struct host_analysis *a, struct stack *s)
{
  if (s->count)
    return s->values[--s->count];

  doubt(a, TOO_COMPLEX);
  return V_UNKNOWN;
}

/* For an operand that is looked at */
static enum value
consume(struct host_analysis *a, struct stack *s)
{
  enum value v = pop(a, s);

  if (v >= V_EDITED)
    doubt(a, OTHER_USE);

  return v;
}

static enum value
negate(enum value v)
{
  if ((v != V_TRUE) && (v != V_FALSE))
    return V_UNKNOWN;

  return (v == V_TRUE) ? V_FALSE : V_TRUE;
}

/* The first run has compared all that a later one can reach. */
static void
require_same(struct host_analysis *a, const struct f_line_item *old, const struct f_line_item *new)
{
  if (a->assumed)
    return;

  a->one_old->items[0] = *old;
  a->one_new->items[0] = *new;

  if (!f_same(a->one_new, a->one_old))
    doubt(a, HOST_OTHER_CHANGE);
}


/*
 *	Values
 */

static bool
is_untyped_empty_set(const struct f_val *v)
{
  return (v->type == T_SET) && !v->val.t;
}

static bool
is_ipv4(uint net_type)
{
  return net_val_match(net_type, NB_IP4 | NB_VPN4);
}

static enum value
assumed_set(struct host_analysis *a, const struct f_trie *new)
{
  if (new == a->assumed->new)
    return a->assumed_match ? V_HOLDS_NET : V_LACKS_NET;

  a->steps += a->assumed->ranges.count * STEPS_PER_RANGE;

  uint overlap = (a->steps <= STEPS_MAX) ? host_ranges_overlap(&a->assumed->ranges, new) : 0;

  if (overlap == HOST_SOME_INSIDE)
    return V_HOLDS_NET;

  return (overlap == HOST_SOME_OUTSIDE) ? V_LACKS_NET : V_UNKNOWN;
}

static enum value
prefix_set(struct host_analysis *a, const struct f_val *was, const struct f_val *is)
{
  const struct f_trie *old = (was->type == T_PREFIX_SET) ? was->val.ti : NULL, *new = (is->type == T_PREFIX_SET) ? is->val.ti : NULL;

  if (a->assumed)
    return assumed_set(a, new);

  const struct host_edit *edit = host_edit_of(old, new, is_ipv4(a->net_type));
  if (!edit)
    return V_UNKNOWN;

  for (uint i = 0; i < a->set_count; i++)
    if (a->sets[i] == edit)
      return V_EDITED;

  if ((edit->difference & HOST_SET_OVERFLOWS) || (a->set_count == HOST_EDITED_SETS_MAX))
    doubt(a, HOST_TOO_MANY);
  else
    a->sets[a->set_count++] = edit;

  return V_EDITED;
}

/* @next is the instruction that follows, or NULL. */
static enum value
constant(struct host_analysis *a, const struct f_line_item *old, const struct f_line_item *new, const struct f_line_item *next)
{
  const struct f_val *was = &old->i_FI_CONSTANT.val, *is = &new->i_FI_CONSTANT.val;

  /* To anything but a match, [] is no prefix set, and makes the filter fail for every net */
  bool matched = next && ((next->fi_code == FI_MATCH) || (next->fi_code == FI_NOT_MATCH));

  if (((was->type == T_PREFIX_SET) && ((is->type == T_PREFIX_SET) || (matched && is_untyped_empty_set(is)))) ||
      ((is->type == T_PREFIX_SET) && matched && is_untyped_empty_set(was)))
    return prefix_set(a, was, is);

  require_same(a, old, new);

  if (is->type == T_BOOL)
    return is->val.i ? V_TRUE : V_FALSE;

  if (a->assumed && (is->type == T_ENUM_NET_TYPE))
    return (is->val.i == a->net_type) ? V_OWN_TYPE : V_OTHER_TYPE;

  if (a->assumed && is_untyped_empty_set(is))
    return V_LACKS_NET;

  return V_UNKNOWN;
}

static enum value
match(struct host_analysis *a, struct stack *s)
{
  enum value set = pop(a, s), element = consume(a, s);

  if ((set >= V_EDITED) && (element != V_NET))
    doubt(a, OTHER_USE);

  if ((element != V_NET) || ((set != V_HOLDS_NET) && (set != V_LACKS_NET)))
    return V_UNKNOWN;

  return (set == V_HOLDS_NET) ? V_TRUE : V_FALSE;
}

static enum value
equality(struct host_analysis *a, struct stack *s)
{
  enum value right = consume(a, s), left = consume(a, s);

  if ((MIN(left, right) != V_OWN_TYPE) || (MAX(left, right) > V_OTHER_TYPE))
    return V_UNKNOWN;

  return (left == right) ? V_TRUE : V_FALSE;
}

/* Declaring it also drops all that is above it. */
static void
set_variable(struct host_analysis *a, struct stack *s, uint position, enum value v, bool declare)
{
  if (declare && (position <= s->count))
  {
    s->count = position;
    push(a, s, v);
  }
  else if (position < s->count)
    s->values[position] = v;
  else
    doubt(a, TOO_COMPLEX);
}

static void
get_variable(struct host_analysis *a, struct stack *s, uint position)
{
  if (position < s->count)
    push(a, s, s->values[position]);
  else
    doubt(a, TOO_COMPLEX);
}

static void
run_plain(struct host_analysis *a, struct stack *s, struct f_arity arity)
{
  for (uint i = 0; i < arity.in; i++)
    consume(a, s);

  for (uint i = 0; i < arity.out; i++)
    push(a, s, V_UNKNOWN);
}

/* Instructions that run no line, and that are the same in both filters */
static void
run_simple(struct host_analysis *a, struct call *call, struct stack *s, const struct f_line_item *item)
{
  switch (item->fi_code)
  {
  case FI_CURRENT_ROUTE:
    return push(a, s, V_ROUTE);

  case FI_RTA_GET:
    return push(a, s, ((consume(a, s) == V_ROUTE) && (item->i_FI_RTA_GET.sa.sa_code == SA_NET)) ? V_NET : V_UNKNOWN);

  case FI_MATCH:
    return push(a, s, match(a, s));

  case FI_NOT_MATCH:
    return push(a, s, negate(match(a, s)));

  case FI_METHOD__T_NET__type:
    return push(a, s, ((consume(a, s) == V_NET) && a->assumed) ? V_OWN_TYPE : V_UNKNOWN);

  case FI_EQ:
    return push(a, s, equality(a, s));

  case FI_NEQ:
    return push(a, s, negate(equality(a, s)));

  case FI_NOT:
    return push(a, s, negate(consume(a, s)));

  case FI_VAR_INIT:
    return set_variable(a, s, item->i_FI_VAR_INIT.sym->offset, pop(a, s), true);

  case FI_VAR_INIT0:
    return set_variable(a, s, item->i_FI_VAR_INIT0.sym->offset, V_UNKNOWN, true);

  case FI_VAR_SET:
    return set_variable(a, s, item->i_FI_VAR_SET.sym->offset, pop(a, s), false);

  case FI_VAR_GET:
    return get_variable(a, s, item->i_FI_VAR_GET.sym->offset);

  case FI_DROP_RESULT:
    pop(a, s);
    return;

  case FI_DIE:
    a->may_accept |= (item->i_FI_DIE.fret == F_ACCEPT);
    s->reached = false;
    return;

  case FI_RETURN:
    if (call->is_function)
    {
      enum value v = pop(a, s);

      call->result = call->returns ? merge_values(call->result, v) : v;
      call->returns = true;
    }
    else
      a->may_accept |= (consume(a, s) != V_FALSE);

    s->reached = false;
    return;

  default:
    if (f_arity(item).plain || (item->fi_code == FI_FOR_LOOP_START))
      run_plain(a, s, f_arity(item));
    else
      doubt(a, TOO_COMPLEX);
  }
}


/*
 *	Control flow
 */

static void
run_condition(struct host_analysis *a, struct call *call, struct stack *s, const struct f_line_item *old, const struct f_line_item *new)
{
  enum value condition = consume(a, s);
  struct stack otherwise = *s;

  s->reached = (condition != V_FALSE);
  otherwise.reached = (condition != V_TRUE);

  run_line(a, call, s, old->i_FI_CONDITION.fl2, new->i_FI_CONDITION.fl2);
  run_line(a, call, &otherwise, old->i_FI_CONDITION.fl3, new->i_FI_CONDITION.fl3);
  merge_stacks(s, &otherwise);
}

/* && and ||. A left operand that is @decisive is the result. */
static void
run_short_circuit(struct host_analysis *a, struct call *call, struct stack *s, enum value decisive, const struct f_line *old, const struct f_line *new)
{
  enum value left = consume(a, s);
  struct stack decided = *s;

  s->reached = (left != decisive);
  decided.reached = (left != negate(decisive));

  push(a, &decided, decisive);
  run_line(a, call, s, old, new);
  merge_stacks(s, &decided);
}

/* The body runs until another round teaches nothing new. */
static void
run_loop(struct host_analysis *a, struct call *call, struct stack *s, struct f_arity arity, const struct f_line *old, const struct f_line *new)
{
  struct stack round;

  run_plain(a, s, arity);

  do
  {
    round = *s;
    run_line(a, call, &round, old, new);
  }
  while (merge_stacks(s, &round) && !a->doubt);
}

static void
run_cases(struct host_analysis *a, struct call *call, const struct stack *before, struct stack *after, const struct f_tree *old, const struct f_tree *new)
{
  if (!old || !new || val_compare(&old->from, &new->from) || val_compare(&old->to, &new->to))
  {
    if (old || new)
      doubt(a, HOST_OTHER_CHANGE);

    return;
  }

  struct stack s = *before;

  run_line(a, call, &s, old->data, new->data);
  merge_stacks(after, &s);

  run_cases(a, call, before, after, old->left, new->left);
  run_cases(a, call, before, after, old->right, new->right);
}

static void
run_switch(struct host_analysis *a, struct call *call, struct stack *s, const struct f_tree *old, const struct f_tree *new)
{
  const struct f_val own_type = { .type = T_ENUM_NET_TYPE, .val.i = a->net_type }, otherwise = { .type = T_VOID };

  /* The first run has seen that the trees agree */
  if (consume(a, s) == V_OWN_TYPE)
  {
    const struct f_val *label = find_tree(new, &own_type) ? &own_type : &otherwise;

    if (find_tree(new, label))
      run_line(a, call, s, find_tree(old, label)->data, find_tree(new, label)->data);

    return;
  }

  struct stack before = *s;

  /* With no "else", it may be that no case is taken */
  s->reached = !find_tree(new, &otherwise);
  run_cases(a, call, &before, s, old, new);
}

/* The stack has a place for the result below the arguments. A function sees none of its caller's variables. */
static void
run_call(struct host_analysis *a, struct stack *s, const struct f_line_item *old, const struct f_line_item *new)
{
  const struct symbol *was = old->i_FI_CALL.sym, *is = new->i_FI_CALL.sym;
  uint arguments = new->i_FI_CALL.varcount;
  struct call call = { .is_function = true };
  struct stack own = { .reached = true };
  bool sees_edit = !(is->flags & SYM_FLAG_SAME);

  if ((strcmp(was->name, is->name) != 0) || (old->i_FI_CALL.varcount != arguments) || (was->function->vars != is->function->vars))
    return doubt(a, HOST_OTHER_CHANGE);

  /* BIRD takes any call of an empty function for recursive */
  if (((new->flags & FIF_RECURSIVE) && is->function->len) || (s->count <= arguments))
    return doubt(a, TOO_COMPLEX);

  s->count -= arguments;

  for (uint i = 0; i < arguments; i++)
  {
    sees_edit |= (s->values[s->count + i] >= V_EDITED);
    push(a, &own, s->values[s->count + i]);
  }

  if (!sees_edit && !a->assumed)
    return;

  for (uint i = 0; i < is->function->vars; i++)
    push(a, &own, V_UNKNOWN);

  run_line(a, &call, &own, was->function, is->function);

  s->values[s->count - 1] = own.reached ? merge_values(call.result, V_UNKNOWN) : call.result;
  s->reached = own.reached || call.returns;
}

#define LOOP(code) \
  case code: return run_loop(a, call, s, f_arity(new), old->i_##code.fl2, new->i_##code.fl2)

static void
run_item(struct host_analysis *a, struct call *call, struct stack *s, const struct f_line_item *old, const struct f_line_item *new,
	 const struct f_line_item *next)
{
  if ((old->fi_code != new->fi_code) || (old->flags != new->flags))
    return doubt(a, HOST_OTHER_CHANGE);

  switch (new->fi_code)
  {
  case FI_CONSTANT:
    return push(a, s, constant(a, old, new, next));

  case FI_CONDITION:
    return run_condition(a, call, s, old, new);

  case FI_AND:
    return run_short_circuit(a, call, s, V_FALSE, old->i_FI_AND.fl2, new->i_FI_AND.fl2);

  case FI_OR:
    return run_short_circuit(a, call, s, V_TRUE, old->i_FI_OR.fl2, new->i_FI_OR.fl2);

  case FI_SWITCH:
    return run_switch(a, call, s, old->i_FI_SWITCH.tree, new->i_FI_SWITCH.tree);

  case FI_CALL:
    return run_call(a, s, old, new);

  LOOP(FI_PATH_FOR_NEXT);
  LOOP(FI_CLIST_FOR_NEXT);
  LOOP(FI_ECLIST_FOR_NEXT);
  LOOP(FI_LCLIST_FOR_NEXT);
  LOOP(FI_ROUTES_BLOCK_FOR_NEXT);

  default:
    require_same(a, old, new);
    run_simple(a, call, s, new);
  }
}

static void
run_line(struct host_analysis *a, struct call *call, struct stack *s, const struct f_line *old, const struct f_line *new)
{
  uint entry = s->count;

  if (!s->reached || (!old && !new))
    return;

  if (!old || !new || (old->len != new->len) || (old->results != new->results))
    return doubt(a, HOST_OTHER_CHANGE);

  a->steps += new->len + 1;

  if ((++a->depth > DEPTH_MAX) || (a->steps > STEPS_MAX))
    doubt(a, TOO_COMPLEX);

  for (uint i = 0; (i < new->len) && s->reached && !a->doubt; i++)
    run_item(a, call, s, &old->items[i], &new->items[i], (i + 1 < new->len) ? &new->items[i + 1] : NULL);

  /* Its own variables go */
  s->count = MIN(s->count, entry + new->results);
  a->depth--;
}

static void
run_filter(struct host_analysis *a, const struct filter *old, const struct filter *new)
{
  struct stack s = { .reached = true, .count = new->root->vars };

  a->may_accept = false;
  run_line(a, &(struct call) {}, &s, old->root, new->root);
  a->may_accept |= s.reached;
}


/*
 *	Filters
 */

struct f_line *
host_line_new(uint length)
{
  struct f_line *line = tmp_allocz(sizeof *line + length * sizeof line->items[0]);

  line->len = length;
  return line;
}

void
host_find_edited_sets(struct host_analysis *a, const struct filter *old, const struct filter *new, uint net_type)
{
  *a = (struct host_analysis) { .net_type = net_type, .one_old = host_line_new(1), .one_new = host_line_new(1) };

  if (!host_filter_has_code(old) || !host_filter_has_code(new) || (!old->sym != !new->sym) || (new->sym && (strcmp(old->sym->name, new->sym->name) != 0)))
    return doubt(a, "it is another filter");

  if (old->root->vars != new->root->vars)
    return doubt(a, HOST_OTHER_CHANGE);

  run_filter(a, old, new);

  /* BIRD sees a difference, so it is in code that cannot be reached */
  if (!a->set_count)
    doubt(a, HOST_OTHER_CHANGE);
}

bool
host_rejects_if(struct host_analysis *a, const struct filter *old, const struct filter *new, const struct host_edit *set, bool matches)
{
  a->assumed = set;
  a->assumed_match = matches;
  run_filter(a, old, new);
  return !a->doubt && !a->may_accept;
}
