/* Every use of a distribution: `~`, log_prob, `enumerate`, a random `init` and a guide's draw. */
#include "lang/checker.h"

/* The operands seen so far: their axes outside the events, broadcast together, and the size of every event axis. */
typedef struct {
  Distribution distribution;
  const DistributionInfo *info;
  Shape batch;
  int64_t event_size;
  ExprList arguments;
} Events;

static Distribution resolve_distribution(Checker *checker, const Node *call) {
  if (call->kind != NODE_CALL)
    fail_model(checker, call->place, "expected a distribution with its arguments, such as normal(0, 1)%s",
               call->kind == NODE_OPERATOR && call->operation == OP_FLOOR_DIVIDE ? "; a comment starts with '#'" : "");
  Distribution distribution = distribution_named(call->name);
  if (distribution != DIST_COUNT)
    return distribution;
  Suggestion suggestion = {.wanted = call->name};
  for (int i = 0; i < DIST_COUNT; i++)
    suggestion_offer(&suggestion, distribution_info((Distribution)i)->name);
  fail_model(checker, call->place, "unknown distribution '%s'%s", call->name,
             find_function(checker, call) ? "; a function's value is added to the density by score(...)"
                                          : suggestion_text(checker->arena, &suggestion));
}

static const char *signature_text(Checker *checker, const DistributionInfo *info) {
  const char *text = arena_format(checker->arena, "%s(", info->name);
  for (int i = 1; i <= info->arity; i++)
    text = arena_format(checker->arena, "%s%s%s", text, info->operands[i].name, i < info->arity ? ", " : ")");
  return text;
}

static _Noreturn void refuse_operand(Checker *checker, const Events *events, int position, const Expr *operand,
                                     const char *rule) {
  const char *name = position == 0 ? "the value" : events->info->operands[position].name;
  fail_model(checker, operand->place, "in %s, %s %s, but it is %s", signature_text(checker, events->info), name, rule,
             type_text(checker, &operand->type));
}

static Expr *add_operand(Checker *checker, Events *events, int position, Expr *operand) {
  const OperandInfo *info = &events->info->operands[position];
  const Shape *shape = &operand->type.shape;
  if (info->element == ELEMENT_INT && operand->type.element != ELEMENT_INT)
    refuse_operand(checker, events, position, operand, "must be an int");
  if (shape->rank < info->event_rank)
    refuse_operand(checker, events, position, operand, info->event_rank == 1 ? "must be a vector" : "must be a matrix");
  for (int axis = shape->rank - info->event_rank; axis < shape->rank; axis++) {
    if (!dimensions_agree(events->event_size, shape->dims[axis])) {
      Shape event = {info->event_rank, {events->event_size, events->event_size}};
      refuse_operand(checker, events, position, operand,
                     arena_format(checker->arena, "must end in the shape %s", shape_text(checker->arena, &event)));
    }
    if (shape->dims[axis] != UNKNOWN_DIMENSION)
      events->event_size = shape->dims[axis];
  }
  Shape batch = shape_axes(shape, 0, shape->rank - info->event_rank);
  if (!shape_broadcast(&events->batch, &batch))
    refuse_operand(checker, events, position, operand,
                   arena_format(checker->arena, "must broadcast with %s%s", shape_text(checker->arena, &events->batch),
                                info->event_rank > 0 ? " before its event axes" : ""));
  if (position > 0)
    operand = as_number(checker, operand);
  return info->element == ELEMENT_REAL ? as_real(checker, operand) : operand;
}

static Events check_arguments(Checker *checker, const Node *call) {
  Events events = {.distribution = resolve_distribution(checker, call), .event_size = UNKNOWN_DIMENSION};
  events.info = distribution_info(events.distribution);
  if (call->operands.count != events.info->arity)
    fail_model(checker, call->place, "%s takes %d argument%s, but is given %d", signature_text(checker, events.info),
               events.info->arity, events.info->arity == 1 ? "" : "s", call->operands.count);
  for (int i = 0; i < events.info->arity; i++) {
    Expr *argument = check_expression(checker, call->operands.items[i]);
    LIST_PUSH(checker->arena, events.arguments, add_operand(checker, &events, 1 + i, argument));
  }
  return events;
}

/* What the prelude's function is told of an operand: the type of one event, and its value if that is a constant. */
static Expr *one_event(Checker *checker, const OperandInfo *info, Expr *operand, Place place) {
  Type type = {.element = info->element};
  if (operand) {
    const Shape *shape = &operand->type.shape;
    if (operand->kind == EXPR_CONSTANT && shape->rank == info->event_rank)
      return operand;
    type.shape = shape_axes(shape, shape->rank - info->event_rank, shape->rank);
  }
  return new_reference(checker, place, new_symbol(checker, info->name, place, &type));
}

static const Instance *instantiate_density(Checker *checker, const Events *events, Expr *value, Place place) {
  const DistributionInfo *info = events->info;
  ExprList operands = {0};
  LIST_PUSH(checker->arena, operands, one_event(checker, &info->operands[0], value, place));
  for (int i = 0; i < events->arguments.count; i++)
    LIST_PUSH(checker->arena, operands, one_event(checker, &info->operands[1 + i], events->arguments.items[i], place));
  return instantiate(checker, prelude_function(checker, info->name), place, &operands);
}

Expr *check_log_prob(Checker *checker, const Node *call, Expr *value) {
  Events events = check_arguments(checker, call);
  value = add_operand(checker, &events, 0, value);
  Expr *expr = new_expr(checker, EXPR_LOG_PROB, call->place, &(Type){.element = ELEMENT_REAL, .shape = events.batch});
  expr->distribution = events.distribution;
  LIST_PUSH(checker->arena, expr->operands, value);
  LIST_EACH (argument, events.arguments)
    LIST_PUSH(checker->arena, expr->operands, *argument);
  expr->instance = instantiate_density(checker, &events, value, call->place);
  return expr;
}

Expr *check_enumerate(Checker *checker, const Node *node) {
  if (checker->pure_context || checker->in_guide)
    fail_model(checker, node->place, "%s cannot enumerate", checker->in_guide ? "a guide" : checker->pure_context);
  const Node *call = node->operands.items[0];
  Events events = check_arguments(checker, call);
  if (!events.info->is_enumerable)
    fail_model(checker, call->place,
               "'%s' cannot be enumerated; categorical, categorical_logit, bernoulli and bernoulli_logit can",
               call->name);
  if (events.batch.rank > 0)
    fail_model(checker, call->place, "'enumerate' makes one choice, but this would make an array %s of them",
               shape_text(checker->arena, &events.batch));
  Expr *expr = new_expr(checker, EXPR_ENUMERATE, node->place, &(Type){.element = ELEMENT_INT});
  expr->distribution = events.distribution;
  expr->operands = events.arguments;
  expr->choices = events.info->operands[1].event_rank > 0 ? events.event_size : 2;
  if (expr->choices == 0 && !checker->in_dead_code)
    fail_model(checker, call->place, "there is no category to choose");
  expr->instance = instantiate_density(checker, &events, NULL, call->place);
  checker->model->has_choices |= !checker->in_dead_code;
  return expr;
}

/* Broadcasting must not ask for more than one draw for a cell. */
static void check_one_draw_each(Checker *checker, Place place, Distribution distribution, const Shape *batch,
                                const Shape *drawn) {
  const DistributionInfo *info = distribution_info(distribution);
  Shape drawn_batch = shape_axes(drawn, 0, drawn->rank - info->operands[0].event_rank);
  if (!shape_broadcasts_to(batch, &drawn_batch))
    fail_model(checker, place, "this '%s' makes an array %s of draws, which does not fit %s", info->name,
               shape_text(checker->arena, batch), shape_text(checker->arena, drawn));
}

void check_random_init(Checker *checker, const Node *call, Declaration *declaration) {
  Events events = check_arguments(checker, call);
  Expr *drawn = new_reference(checker, call->place, declaration->symbol);
  if (drawn->type.element == ELEMENT_INT && events.info->operands[0].element == ELEMENT_REAL)
    fail_model(checker, call->place, "'%s' holds ints, but '%s' draws reals", declaration->symbol->name, call->name);
  drawn->type.element = events.info->operands[0].element;
  add_operand(checker, &events, 0, drawn);
  check_one_draw_each(checker, call->place, events.distribution, &events.batch, &drawn->type.shape);
  declaration->init_is_random = true;
  declaration->init_distribution = events.distribution;
  declaration->init_arguments = events.arguments;
}

void check_draw(Checker *checker, const Expr *log_prob) {
  const Expr *drawn = log_prob->operands.items[0];
  if (drawn->kind == EXPR_APPLY && drawn->operation == OP_REAL)
    fail_model(checker, drawn->place, "this is an int, but '%s' draws reals",
               distribution_info(log_prob->distribution)->name);
  const Expr *array = drawn->kind == EXPR_SUBSCRIPT ? drawn->operands.items[0] : drawn;
  if (array->kind != EXPR_SYMBOL || !array->symbol->declaration || array->symbol->declaration->role != ROLE_LATENT)
    fail_model(checker, drawn->place, "in a guide, '~' draws a latent or a part of one, and this is neither");
  check_one_draw_each(checker, log_prob->place, log_prob->distribution, &log_prob->type.shape, &drawn->type.shape);
}
