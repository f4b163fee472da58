#include "derive/variates.h"

#include "lang/shape.h"

#include <math.h>

/* Attempts are made in two nested loops, so that an early success leaves few iterations to pass over. */
enum { ATTEMPTS_IN_A_LOOP = 32 };
_Static_assert(ATTEMPTS_IN_A_LOOP *ATTEMPTS_IN_A_LOOP == DRAW_ATTEMPTS, "the loops make all of the attempts");

/* No draw is below `least` or above `most`. */
static const struct {
  double least, most;
  Estimator estimator;
} SAMPLERS[DIST_COUNT] = {
    [DIST_NORMAL] = {-INFINITY, INFINITY, ESTIMATOR_PATH},
    [DIST_LOGNORMAL] = {0, INFINITY, ESTIMATOR_PATH},
    [DIST_STUDENT_T] = {-INFINITY, INFINITY, ESTIMATOR_CORRECTED_PATH},
    [DIST_CAUCHY] = {-INFINITY, INFINITY, ESTIMATOR_PATH},
    [DIST_LAPLACE] = {-INFINITY, INFINITY, ESTIMATOR_PATH},
    [DIST_LOGISTIC] = {-INFINITY, INFINITY, ESTIMATOR_PATH},
    [DIST_EXPONENTIAL] = {0, INFINITY, ESTIMATOR_PATH},
    [DIST_GAMMA] = {0, INFINITY, ESTIMATOR_CORRECTED_PATH},
    [DIST_INV_GAMMA] = {0, INFINITY, ESTIMATOR_CORRECTED_PATH},
    [DIST_WEIBULL] = {0, INFINITY, ESTIMATOR_PATH},
    [DIST_BETA] = {0, 1, ESTIMATOR_CORRECTED_PATH},
    [DIST_UNIFORM] = {-INFINITY, INFINITY, ESTIMATOR_PATH},
    [DIST_DIRICHLET] = {0, 1, ESTIMATOR_CORRECTED_PATH},
    [DIST_MULTI_NORMAL] = {-INFINITY, INFINITY, ESTIMATOR_PATH},
    [DIST_BERNOULLI] = {0, 1, ESTIMATOR_SCORE},
    [DIST_BERNOULLI_LOGIT] = {0, 1, ESTIMATOR_SCORE},
    [DIST_BINOMIAL] = {0, INFINITY, ESTIMATOR_SCORE},
    [DIST_BINOMIAL_LOGIT] = {0, INFINITY, ESTIMATOR_SCORE},
    [DIST_CATEGORICAL] = {0, INFINITY, ESTIMATOR_SCORE},
    [DIST_CATEGORICAL_LOGIT] = {0, INFINITY, ESTIMATOR_SCORE},
    [DIST_POISSON] = {0, INFINITY, ESTIMATOR_SCORE},
    [DIST_POISSON_LOG] = {0, INFINITY, ESTIMATOR_SCORE},
    [DIST_NEG_BINOMIAL_2] = {0, INFINITY, ESTIMATOR_SCORE},
};

Estimator estimator_of(Distribution distribution) {
  return SAMPLERS[distribution].estimator;
}

/* The loops that are open, one for each of the first axes. */
typedef struct {
  Derivation *derivation;
  TreeBuilder *tree;
  const Variates *variates;
  const DistributionInfo *info;
  int batch_rank;
  Expr *lower, *upper; /* those that a draw can break */
  Expr *indices[MAX_RANK];
} Nest;

/* A bound that is the constant `limit`, or lies beyond it on the side of `sign`, is no bound. */
static Expr *binding_bound(Expr *bound, double limit, int sign) {
  if (!bound || bound->kind != EXPR_CONSTANT || bound->type.shape.rank > 0)
    return bound;
  double value = bound->type.element == ELEMENT_INT ? (double)bound->cells->integer : bound->cells->real;
  return sign * value >= sign * limit ? NULL : bound;
}

static Expr *current_event(const Nest *nest, Expr *array, int event_rank) {
  const Shape *shape = &array->type.shape;
  int count = shape->rank > event_rank ? shape->rank - event_rank : 0;
  Expr *indices[MAX_RANK] = {0};
  for (int axis = 0; axis < count; axis++)
    indices[axis] = shape->dims[axis] == 1 ? tree_int(nest->tree, 0) : nest->indices[nest->batch_rank - count + axis];
  return tree_index(nest->tree, array, indices, count);
}

static Expr *new_part(const Nest *nest, int axis, Block *block) {
  const Type *whole = &nest->variates->type;
  Type type = {.element = whole->element, .shape = shape_axes(&whole->shape, axis, whole->shape.rank)};
  return tree_var(nest->tree, block, "drawn", &type, tree_int(nest->tree, 0));
}

/* A draw that is made again until it is accepted. If none is, the last one stays. */
typedef struct {
  Expr *kept, *is_done;
  Expr *source; /* of one attempt */
  Block *body;
} Attempts;

static Attempts begin_attempts(const Nest *nest, int axis, Expr *source, Block *block) {
  TreeBuilder *tree = nest->tree;
  Attempts attempts = {.kept = new_part(nest, axis, block), .source = source, .body = block};
  attempts.is_done = tree_var(tree, block, "accepted", &(Type){.element = ELEMENT_INT}, tree_int(tree, 0));
  for (int depth = 0; depth < 2; depth++) {
    Expr *attempt = NULL;
    Block *loop = tree_for(tree, attempts.body, "attempt", ATTEMPTS_IN_A_LOOP, &attempt);
    attempts.body = tree_if(tree, loop, tree_unary(tree, OP_NOT, attempts.is_done));
    attempts.source = TREE_CALL(tree, "part", attempts.source, attempt);
  }
  return attempts;
}

static Expr *is_within_bounds(const Nest *nest, Expr *event) {
  Expr *verdict = NULL;
  for (int side = 0; side < 2; side++) {
    Expr *bound = side ? nest->upper : nest->lower;
    if (!bound)
      continue;
    bound = current_event(nest, bound, event->type.shape.rank);
    Expr *holds = tree_binary(nest->tree, side ? OP_LESS_EQUAL : OP_GREATER_EQUAL, event, bound);
    verdict = both_hold(nest->derivation, verdict, all_hold(nest->derivation, holds));
  }
  return verdict;
}

static Expr *call_sampler(const Nest *nest, Expr *source) {
  const Variates *variates = nest->variates;
  Expr *arguments[1 + MAX_DISTRIBUTION_ARITY] = {source};
  for (int i = 0; i < nest->info->arity; i++)
    arguments[1 + i] = current_event(nest, variates->arguments[i], nest->info->operands[1 + i].event_rank);
  const char *name =
      variates->sampler ? variates->sampler : arena_format(nest->derivation->arena, "draw_%s", nest->info->name);
  return tree_call_list(nest->tree, name, arguments, 1 + nest->info->arity);
}

static Expr *draw_event(const Nest *nest, Expr *source, Block *block) {
  if (!nest->lower && !nest->upper)
    return call_sampler(nest, source);
  Attempts attempts = begin_attempts(nest, nest->batch_rank, source, block);
  tree_assign(nest->tree, attempts.body, attempts.kept, call_sampler(nest, attempts.source));
  tree_assign(nest->tree, attempts.body, attempts.is_done, is_within_bounds(nest, attempts.kept));
  return attempts.kept;
}

static Expr *draw_part(Nest *nest, int axis, Expr *source, Block *block);

static Expr *draw_along(Nest *nest, int axis, Expr *source, Block *block) {
  if (axis == nest->batch_rank)
    return draw_event(nest, source, block);
  TreeBuilder *tree = nest->tree;
  Expr *part = new_part(nest, axis, block);
  Block *body = tree_for(tree, block, "cell", nest->variates->type.shape.dims[axis], &nest->indices[axis]);
  Expr *inner = draw_part(nest, axis + 1, TREE_CALL(tree, "part", source, nest->indices[axis]), body);
  tree_assign(tree, body, tree_index(tree, part, &nest->indices[axis], 1), inner);
  return part;
}

/* Sorting such a row gives the same distribution as drawing until it is in order. */
static bool rows_are_exchangeable(const Nest *nest) {
  for (int i = 0; i < nest->info->arity; i++) {
    const Shape *shape = &nest->variates->arguments[i]->type.shape;
    if (shape->rank > 0 && shape->dims[shape->rank - 1] > 1)
      return false;
  }
  return true;
}

static Expr *draw_part(Nest *nest, int axis, Expr *source, Block *block) {
  if (!nest->variates->is_ordered || axis != nest->variates->type.shape.rank - 1)
    return draw_along(nest, axis, source, block);
  TreeBuilder *tree = nest->tree;
  if (rows_are_exchangeable(nest))
    return TREE_CALL(tree, "sorted", draw_along(nest, axis, source, block));
  Attempts attempts = begin_attempts(nest, axis, source, block);
  tree_assign(tree, attempts.body, attempts.kept, draw_along(nest, axis, attempts.source, attempts.body));
  tree_assign(tree, attempts.body, attempts.is_done, TREE_CALL(tree, "is_increasing", attempts.kept));
  return attempts.kept;
}

/* The loop over the cells then has no derivative, so a reverse sweep reads its noise and does not make it again. */
static Expr *draw_normals(const Nest *nest, Expr *source, Block *block) {
  TreeBuilder *tree = nest->tree;
  Expr *const *arguments = nest->variates->arguments;
  Variates standard = *nest->variates;
  standard.arguments[0] = tree_real(tree, 0);
  standard.arguments[1] = tree_real(tree, 1);
  Nest inner = *nest;
  inner.variates = &standard;
  Expr *noise = draw_part(&inner, 0, source, block);
  return tree_binary(tree, OP_ADD, arguments[0], tree_binary(tree, OP_MULTIPLY, arguments[1], noise));
}

Expr *draw_variates(Derivation *derivation, const Variates *variates, Expr *source, Block *block) {
  const DistributionInfo *info = distribution_info(variates->distribution);
  Nest nest = {.derivation = derivation,
               .tree = derivation->tree,
               .variates = variates,
               .info = info,
               .batch_rank = variates->type.shape.rank - info->operands[0].event_rank,
               .lower = binding_bound(variates->lower, SAMPLERS[variates->distribution].least, -1),
               .upper = binding_bound(variates->upper, SAMPLERS[variates->distribution].most, 1)};
  bool is_plain_normal = variates->distribution == DIST_NORMAL && !variates->sampler && !variates->is_ordered &&
                         !nest.lower && !nest.upper;
  return tree_let(nest.tree, block, "drawn",
                  is_plain_normal ? draw_normals(&nest, source, block) : draw_part(&nest, 0, source, block));
}
