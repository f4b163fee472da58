/* What a call refers to: a function of the model, which hides any built-in of its name, or a built-in. */
#include "lang/checker.h"

#include <string.h>

const Statement *find_function(const Checker *checker, const Node *call) {
  const Unit *unit = call->place.source->is_prelude ? &checker->prelude : &checker->user;
  return map_get(&unit->functions, call->name);
}

const Statement *prelude_function(Checker *checker, const char *name) {
  LIST_EACH (function, *checker->prelude.statements)
    if ((*function)->kind == STATEMENT_FUNCTION && strcmp((*function)->target->name, name) == 0)
      return *function;
  arena_fail(checker->arena, ERROR_INTERNAL, "the prelude does not define '%s'", name);
}

void check_arity(Checker *checker, const Node *call, int least, int most) {
  int count = call->operands.count;
  if (count >= least && count <= most)
    return;
  if (least == most || most == ANY_ARITY)
    fail_model(checker, call->place, "'%s' takes %s%d argument%s, but is given %d", call->name,
               least == most ? "" : "at least ", least, least == 1 ? "" : "s", count);
  fail_model(checker, call->place, "'%s' takes %d to %d arguments, but is given %d", call->name, least, most, count);
}

static bool is_callable(const OperatorInfo *info, const Node *call) {
  return info->spelling == SPELLING_FUNCTION ||
         (info->spelling == SPELLING_PRELUDE_FUNCTION && call->place.source->is_prelude);
}

static _Noreturn void refuse_function(Checker *checker, const Node *call) {
  const char *name = call->name;
  Distribution distribution = distribution_named(name);
  if (distribution != DIST_COUNT)
    fail_model(checker, call->place, "'%s' is a distribution; write 'x ~ %s(...)' or 'log_prob(%s(...), x)'%s", name,
               name, name, distribution_info(distribution)->is_enumerable ? ", or put 'enumerate' before it" : "");
  if (strcmp(name, "score") == 0)
    fail_model(checker, call->place, "'score' is a statement, and has no value");
  if (strcmp(name, "range") == 0)
    fail_model(checker, call->place, "'range' belongs in the head of a 'for' loop");
  if (find_binding(checker, name))
    fail_model(checker, call->place, "'%s' is not a function; an array is indexed with '[ ]'", name);
  Suggestion suggestion = {.wanted = name};
  LIST_EACH (statement, *checker->user.statements)
    if ((*statement)->kind == STATEMENT_FUNCTION || (*statement)->kind == STATEMENT_EXTERN)
      suggestion_offer(&suggestion, (*statement)->target->name);
  for (int operation = 0; operation < OP_COUNT; operation++)
    if (is_callable(operator_info((Operator)operation), call))
      suggestion_offer(&suggestion, operator_info((Operator)operation)->name);
  suggestion_offer(&suggestion, "len");
  suggestion_offer(&suggestion, "log_prob");
  suggestion_offer(&suggestion, "score");
  fail_model(checker, call->place, "unknown function '%s'%s", name, suggestion_text(checker->arena, &suggestion));
}

/* `min` and `max` each have two rows, told apart by the number of arguments. */
static Operator find_operator(Checker *checker, const Node *call) {
  int least = ANY_ARITY;
  int most = 0;
  for (int operation = 0; operation < OP_COUNT; operation++) {
    const OperatorInfo *info = operator_info((Operator)operation);
    if (!is_callable(info, call) || strcmp(info->name, call->name) != 0)
      continue;
    if (call->operands.count >= info->least_arity && call->operands.count <= info->most_arity)
      return (Operator)operation;
    least = info->least_arity < least ? info->least_arity : least;
    most = info->most_arity > most ? info->most_arity : most;
  }
  if (most > 0)
    check_arity(checker, call, least, most);
  refuse_function(checker, call);
}

static Expr *check_length(Checker *checker, const Node *call) {
  check_arity(checker, call, 1, 1);
  const Expr *array = check_pure(checker, call->operands.items[0], "the argument of 'len'");
  if (array->type.shape.rank == 0)
    fail_model(checker, array->place, "'len' needs an array, but this is a scalar");
  int64_t length = array->type.shape.dims[0];
  if (length != UNKNOWN_DIMENSION)
    return new_scalar(checker, call->place, ELEMENT_INT, (Cell){.integer = length});
  Binding *unknown = ARENA_NEW(checker->arena, Binding);
  unknown->symbol = new_symbol(checker, call->name, call->place, &(Type){.element = ELEMENT_INT});
  unknown->is_unknown = true;
  map_put(checker->arena, &checker->bindings, unknown->symbol, unknown);
  return new_reference(checker, call->place, unknown->symbol);
}

static Expr *check_built_in(Checker *checker, const Node *call) {
  if (strcmp(call->name, "len") == 0)
    return check_length(checker, call);
  if (strcmp(call->name, "log_prob") == 0) {
    check_arity(checker, call, 2, 2);
    return check_log_prob(checker, call->operands.items[0], check_expression(checker, call->operands.items[1]));
  }
  Operator operation = find_operator(checker, call);
  if (operation == OP_ZEROS || operation == OP_ONES || operation == OP_EYE || operation == OP_RESHAPE)
    return check_sized_builder(checker, operation, call);
  ExprList operands = check_expressions(checker, &call->operands);
  return apply(checker, operation, call->place, operands.items, operands.count);
}

static bool is_only_a_constant(const Expr *call) {
  LIST_EACH (operand, call->operands)
    if ((*operand)->kind != EXPR_CONSTANT && (*operand)->kind != EXPR_SYMBOL)
      return false;
  return call->instance->body.count == 0 && call->instance->result->kind == EXPR_CONSTANT;
}

Expr *check_call(Checker *checker, const Node *call, bool needs_value) {
  const Statement *function = find_function(checker, call);
  if (!function || function->kind == STATEMENT_EXTERN) {
    Expr *value = function ? check_host_call(checker, call) : check_built_in(checker, call);
    if (!needs_value)
      fail_model(checker, call->place, "the value of '%s' is not used; score(...) would add it to the density",
                 call->name);
    return value;
  }
  check_arity(checker, call, function->target->operands.count, function->target->operands.count);
  ExprList arguments = check_expressions(checker, &call->operands);
  const Instance *instance = instantiate(checker, function, call->place, &arguments);
  if (needs_value && !instance->result)
    fail_model(checker, call->place, "'%s' returns no value", call->name);
  Type type = instance->result ? instance->result->type : (Type){.element = ELEMENT_REAL};
  Expr *expr = new_expr(checker, EXPR_CALL, call->place, &type);
  expr->instance = instance;
  expr->operands = arguments;
  if (needs_value && is_only_a_constant(expr))
    *expr = (Expr){.kind = EXPR_CONSTANT, .place = call->place, .type = type, .cells = instance->result->cells};
  return expr;
}
