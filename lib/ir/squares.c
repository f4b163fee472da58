/* Sums of squares, as when a block of normal observations is scored once for each value of a choice.
 *
 * Where the residual is affine in one value that the block does not change, the sum is a quadratic in that value. Its
 * three coefficients are the same for every choice, so hoisting takes their loops out. The quadratic is written about
 * the least-squares fit, where its terms cannot cancel. Where it is not safely in range, the plain loop runs. */
#include "ir/rewrite.h"
#include "ir/transform.h"

enum { LEAST_COUNT = 8, LEAST_REUSE = 3 };

/* What a value changes with: the iterations of the sum, the loops around it that repeat it, or both. */
typedef enum { VARIES_NEVER, VARIES_INSIDE, VARIES_OUTSIDE, VARIES_BOTH } Variation;

typedef struct {
  Rewriter rewriter;
  NodeList *writes;
  Variation *variations; /* by the id of a node in a sum's loop */
} Squaring;

typedef struct {
  Squaring *squaring;
  Node *loop;
  const Node *around; /* the outermost of the loops that repeat it */
  const Node *addition;
  Node *square;   /* a product with the residual in it twice */
  Node *residual; /* NULL where the product's factors already vary apart, as when only the scale is chosen */
  Node *unknown;  /* what the residual is affine in */
  int residual_count;
} Squares;

static Variation variation_of(const Squares *squares, const Node *node) {
  if (node == squares->loop->index)
    return VARIES_INSIDE;
  if (node_is_inside(node, squares->loop))
    return squares->squaring->variations[node->id];
  EACH_NODE (write, squares->squaring->writes[node->id]) {
    if (node_is_inside(write, squares->around))
      return VARIES_OUTSIDE;
  }
  return node_is_inside(node, squares->around) ? VARIES_OUTSIDE : VARIES_NEVER;
}

static void find_variations(const Squares *squares) {
  EACH_NODE (node, squares->loop->body->nodes) {
    Variation variation = VARIES_INSIDE;
    for (int i = 0; i < MAX_OPERANDS && node->operands[i]; i++)
      variation |= variation_of(squares, node->operands[i]);
    squares->squaring->variations[node->id] = variation;
  }
}

static bool is_sum(const Node *node) {
  return node->opcode == IR_ADD || node->opcode == IR_SUBTRACT;
}

/* The unknown may appear once only, so that its slope is a product, which is as exact as the residual. */
static bool find_unknown(Squares *squares, Node *node) {
  Variation variation = variation_of(squares, node);
  if (variation == VARIES_OUTSIDE && !squares->unknown) {
    squares->unknown = node;
    return true;
  }
  if (variation != VARIES_BOTH)
    return variation != VARIES_OUTSIDE;
  if (node->opcode == IR_NEGATE)
    return find_unknown(squares, node->operands[0]);
  return (is_sum(node) || node->opcode == IR_MULTIPLY) && find_unknown(squares, node->operands[0]) &&
         find_unknown(squares, node->operands[1]);
}

static bool find_residual(Squares *squares, Node *node) {
  if (variation_of(squares, node) != VARIES_BOTH)
    return true;
  if (node->opcode == IR_MULTIPLY && node->is_loose)
    return find_residual(squares, node->operands[0]) && find_residual(squares, node->operands[1]);
  squares->residual = squares->residual ? squares->residual : node;
  squares->residual_count++;
  return node == squares->residual;
}

/* Beside the square, there may be terms that are the same in every iteration. */
static bool find_square(Squares *squares, Node *node) {
  if (!node_is_inside(node, squares->loop))
    return true;
  if (is_sum(node) && node->is_loose)
    return find_square(squares, node->operands[0]) && find_square(squares, node->operands[1]);
  bool is_first = !squares->square;
  squares->square = node;
  if (!is_first || variation_of(squares, node) != VARIES_BOTH || !find_residual(squares, node))
    return false;
  return !squares->residual || (squares->residual_count == 2 && find_unknown(squares, squares->residual));
}

/* The loop's only effect. A log weight makes no difference between NaN and minus infinity. */
static Node *only_addition(const Node *loop) {
  Node *addition = NULL;
  EACH_NODE (node, loop->body->nodes) {
    if (node->opcode == IR_ACCUMULATE && !addition && array_of(node)->storage.is_log_weight)
      addition = node;
    else if (!node_is_pure(node) && node->opcode != IR_LOAD)
      return NULL;
  }
  return addition;
}

/* Tries the loops around it from the inside out, until those repeat it often enough. */
static bool find_squares(Squaring *squaring, Node *loop, Squares *squares) {
  Node *addition = loop->merges.count == 0 && usual_count(loop) >= LEAST_COUNT ? only_addition(loop) : NULL;
  const Node *around = loop;
  for (int64_t reuse = 1; reuse < LEAST_REUSE; reuse *= usual_count(around)) {
    around = around->region->owner;
    if (!addition || !around || around->opcode != IR_LOOP || around->label.index)
      return false;
  }
  *squares = (Squares){.squaring = squaring, .loop = loop, .around = around, .addition = addition};
  find_variations(squares);
  return variation_of(squares, loop->operands[0]) == VARIES_NEVER && find_square(squares, addition->operands[2]) &&
         squares->square;
}

static Builder *builder_of(const Squares *squares) {
  squares->squaring->rewriter.builder.is_loose = true;
  return &squares->squaring->rewriter.builder;
}

static Node *copied(const Squares *squares, const Node *node) {
  return copy_of(&squares->squaring->rewriter, node);
}

static Node *residual_at(const Squares *squares, const Node *node, Node *at) {
  if (node == squares->unknown || !node)
    return node ? at : NULL;
  if (variation_of(squares, node) != VARIES_BOTH)
    return copied(squares, node);
  Node *first = residual_at(squares, node->operands[0], at);
  Node *second = residual_at(squares, node->operands[1], at);
  return ir_binary(builder_of(squares), node->opcode, first, second);
}

/* Of the residual in the unknown. */
static Node *slope_of(const Squares *squares, const Node *node) {
  if (node == squares->unknown)
    return ir_real(builder_of(squares), 1);
  int side = !(variation_of(squares, node->operands[0]) & VARIES_OUTSIDE);
  Node *slope = slope_of(squares, node->operands[side]);
  if (node->opcode == IR_MULTIPLY)
    return ir_multiply(builder_of(squares), slope, copied(squares, node->operands[!side]));
  bool negates = node->opcode == IR_NEGATE || (node->opcode == IR_SUBTRACT && side == 1);
  return negates ? ir_unary(builder_of(squares), IR_NEGATE, slope) : slope;
}

/* The square with two other values for its residuals, and without the factors that all iterations share. */
static Node *weighted(const Squares *squares, const Node *node, Node *const **values) {
  if (node == squares->residual)
    return *(*values)++;
  if (!node_is_inside(node, squares->loop))
    return ir_real(builder_of(squares), 1);
  if (variation_of(squares, node) != VARIES_BOTH)
    return copied(squares, node);
  Node *first = weighted(squares, node->operands[0], values);
  Node *second = weighted(squares, node->operands[1], values);
  return ir_multiply(builder_of(squares), first, second);
}

/* One at a time, since their product alone may be out of range. */
static Node *times_shared_factors(const Squares *squares, const Node *node, Node *value) {
  if (!node_is_inside(node, squares->loop))
    return ir_multiply(builder_of(squares), value, copied(squares, node));
  if (node == squares->residual || variation_of(squares, node) != VARIES_BOTH)
    return value;
  return times_shared_factors(squares, node->operands[1], times_shared_factors(squares, node->operands[0], value));
}

/* The sum over the loop of residual * residual, residual * slope and slope * slope, with the unknown at `at`. */
static void sum_moments(const Squares *squares, Node *at, Node *moments[3]) {
  Rewriter *rewriter = &squares->squaring->rewriter;
  Builder *builder = builder_of(squares);
  Node *first = ir_int(builder, 0);
  for (int i = 0; i < 3; i++) {
    moments[i] = ir_buffer(builder, KIND_REAL, 1, "moment");
    ir_store(builder, moments[i], first, ir_real(builder, 0));
  }
  Node *loop = rewrite_loop_begin(rewriter, squares->loop, copied_operand(rewriter, squares->loop, 0));
  EACH_NODE (node, squares->loop->body->nodes) {
    if (node->opcode != IR_ACCUMULATE && variation_of(squares, node) != VARIES_BOTH)
      rewrite_plainly(rewriter, node);
  }
  Node *residual = residual_at(squares, squares->residual, at);
  Node *slope = residual ? slope_of(squares, squares->residual) : NULL;
  for (int i = 0; i < 3; i++) {
    Node *const *pair = (Node *[]){i < 2 ? residual : slope, i < 1 ? residual : slope};
    ir_accumulate(builder, moments[i], first, weighted(squares, squares->square, &pair));
  }
  ir_loop_end(builder, loop);
  for (int i = 0; i < 3; i++)
    moments[i] = ir_load(builder, moments[i], first);
}

/* The loop's term, summed, given the sum of its square. */
static Node *total_of(const Squares *squares, const Node *node, Node *sum) {
  if (node == squares->square)
    return times_shared_factors(squares, node, sum);
  if (!node_is_inside(node, squares->loop)) {
    Node *count = ir_unary(builder_of(squares), IR_TO_REAL, copied(squares, squares->loop->operands[0]));
    return ir_multiply(builder_of(squares), copied(squares, node), count);
  }
  Node *first = total_of(squares, node->operands[0], sum);
  Node *second = total_of(squares, node->operands[1], sum);
  return ir_binary(builder_of(squares), node->opcode, first, second);
}

static Node *is_in_range(Builder *builder, Node *value) {
  Node *least = ir_binary(builder, IR_BY_PRECISION, ir_real(builder, 1e-150), ir_real(builder, 1e-18));
  Node *is_large_enough = ir_binary(builder, IR_LESS, least, value);
  return ir_binary(builder, IR_AND, is_large_enough, ir_binary(builder, IR_LESS, value, ir_reciprocal(builder, least)));
}

static Node *quadratic_sum(const Squares *squares, Node **is_safe) {
  Builder *builder = builder_of(squares);
  Node *moments[3];
  sum_moments(squares, ir_real(builder, 0), moments);
  if (!squares->residual)
    return moments[0];
  Node *fit = ir_unary(builder, IR_NEGATE, ir_binary(builder, IR_DIVIDE, moments[1], moments[2]));
  fit = ir_unary(builder, IR_DETACH, fit);
  sum_moments(squares, fit, moments);
  Node *offset = ir_subtract(builder, copied(squares, squares->unknown), fit);
  Node *linear = ir_add(builder, moments[1], moments[1]);
  linear = ir_add(builder, linear, ir_multiply(builder, offset, moments[2]));
  Node *sum = ir_add(builder, moments[0], ir_multiply(builder, offset, linear));
  /* The terms do cancel where the fit's own rounding error is larger than the residuals. */
  Node *keeps_digits = ir_binary(builder, IR_LESS, ir_multiply(builder, moments[0], ir_real(builder, 0.5)), sum);
  *is_safe = ir_binary(builder, IR_AND, is_in_range(builder, moments[2]), keeps_digits);
  return sum;
}

static void sum_by_moments(const Squares *squares) {
  Builder *builder = builder_of(squares);
  Node *is_safe = ir_bool(builder, true);
  Node *sum = quadratic_sum(squares, &is_safe);
  is_safe = ir_binary(builder, IR_AND, is_safe, is_in_range(builder, ir_unary(builder, IR_ABS, sum)));
  Node *branch = ir_if_begin(builder, ir_unary(builder, IR_RARELY, ir_unary(builder, IR_NOT, is_safe)));
  rewrite_plainly(&squares->squaring->rewriter, squares->loop);
  ir_else(builder, branch);
  ir_accumulate(builder, copied(squares, array_of(squares->addition)), ir_int(builder, 0),
                total_of(squares, squares->addition->operands[2], sum));
  ir_if_end(builder, branch);
}

static void visit(Rewriter *rewriter, Node *node) {
  Squaring *squaring = (Squaring *)rewriter;
  Squares squares;
  if (node->opcode == IR_LOOP && find_squares(squaring, node, &squares))
    sum_by_moments(&squares);
  else
    rewrite_plainly(rewriter, node);
}

Function *sum_squares_by_moments(Arena *arena, const Function *function) {
  Squaring squaring = {rewriter_start(arena, function, visit), list_writes(arena, function),
                       ARENA_ARRAY(arena, Variation, function->node_count)};
  return prune(arena, rewrite_function(&squaring.rewriter));
}
