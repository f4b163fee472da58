#include "ir/fold.h"

#include "ir/range.h"

#include <math.h>

static Node *fold_int_constants(Builder *builder, Opcode opcode, int64_t a, int64_t b) {
  switch (opcode) {
  case IR_ADD:
    return ir_int(builder, (int64_t)((uint64_t)a + (uint64_t)b));
  case IR_SUBTRACT:
    return ir_int(builder, (int64_t)((uint64_t)a - (uint64_t)b));
  case IR_MULTIPLY:
    return ir_int(builder, (int64_t)((uint64_t)a * (uint64_t)b));
  case IR_QUOTIENT:
    return ir_int(builder, floored_quotient(a, b));
  case IR_REMAINDER:
    return ir_int(builder, (int64_t)((uint64_t)a - (uint64_t)floored_quotient(a, b) * (uint64_t)b));
  case IR_TO_REAL:
    return ir_real(builder, (double)a);
  default:
    return NULL;
  }
}

/* The C library's last bit may differ from that of compiled code, so it folds only loose nodes. */
static double (*const LOOSE_FUNCTIONS[IR_OPCODE_COUNT])(double) = {
    [IR_EXP] = exp, [IR_EXPM1] = expm1, [IR_LOG] = log, [IR_LOG1P] = log1p};

static Node *fold_real_constants(Builder *builder, const Node *node, double a, double b) {
  switch (node->opcode) {
  case IR_ADD:
    return ir_real(builder, a + b);
  case IR_SUBTRACT:
    return ir_real(builder, a - b);
  case IR_MULTIPLY:
    return ir_real(builder, a * b);
  case IR_DIVIDE:
    return ir_real(builder, a / b);
  case IR_NEGATE:
    return ir_real(builder, -a);
  case IR_ABS:
  case IR_UNSIGNED:
    return ir_real(builder, fabs(a));
  case IR_SQRT:
    return ir_real(builder, sqrt(a));
  case IR_FLOOR:
    return ir_real(builder, floor(a));
  case IR_LOG_WEIGHT:
    return ir_real(builder, isnan(a) ? -INFINITY : a);
  case IR_DETACH:
    return ir_real(builder, a);
  case IR_EQUAL:
    return ir_bool(builder, a == b);
  case IR_LESS:
    return ir_bool(builder, a < b);
  case IR_LESS_EQUAL:
    return ir_bool(builder, a <= b);
  case IR_LGAMMA:
    return node->is_loose ? ir_real(builder, lgamma_r(a, &(int){0})) : NULL;
  default:
    return node->is_loose && LOOSE_FUNCTIONS[node->opcode] ? ir_real(builder, LOOSE_FUNCTIONS[node->opcode](a)) : NULL;
  }
}

static Node *fold_constants(Builder *builder, const Node *node) {
  const Node *x = node->operands[0];
  const Node *y = node->operands[1] ? node->operands[1] : x;
  if (!node_is_constant(x) || !node_is_constant(y))
    return NULL;
  if (x->kind == KIND_REAL)
    return fold_real_constants(builder, node, x->constant.real, y->constant.real);
  return fold_int_constants(builder, node->opcode, x->constant.integer, y->constant.integer);
}

static bool is_constant_choice(const Node *node) {
  return node->opcode == IR_SELECT && node_is_constant(node->operands[1]) && node_is_constant(node->operands[2]);
}

/* f(c ? 1 : 2) is c ? f(1) : f(2). This takes logarithms and divisions out of switching models. */
static Node *fold_constant_choice(Builder *builder, const Node *node) {
  Node *condition = NULL;
  Node *sides[2][2] = {{NULL}};
  for (int i = 0; i < 2 && node->operands[i]; i++) {
    Node *operand = node->operands[i];
    if (is_constant_choice(operand) && (!condition || condition == operand->operands[0])) {
      condition = operand->operands[0];
      sides[0][i] = operand->operands[1];
      sides[1][i] = operand->operands[2];
    } else if (node_is_constant(operand)) {
      sides[0][i] = sides[1][i] = operand;
    } else {
      return NULL;
    }
  }
  if (!condition)
    return NULL;
  Node *first = ir_binary(builder, node->opcode, sides[0][0], sides[0][1]);
  return ir_select(builder, condition, first, ir_binary(builder, node->opcode, sides[1][0], sides[1][1]));
}

static Node *fold_select(Builder *builder, Node *condition, Node *x, Node *y) {
  if (node_is_constant(condition))
    return condition->constant.integer ? x : y;
  if (x == y)
    return x;
  if (condition->opcode == IR_NOT)
    return ir_select(builder, condition->operands[0], y, x);
  if (x->kind == KIND_BOOL && node_is_constant(x) && node_is_constant(y))
    return x->constant.integer ? condition : ir_unary(builder, IR_NOT, condition);
  if (x->opcode == IR_SELECT && x->operands[0] == condition)
    return ir_select(builder, condition, x->operands[1], y);
  if (y->opcode == IR_SELECT && y->operands[0] == condition)
    return ir_select(builder, condition, x, y->operands[2]);
  return NULL;
}

static bool has_constant_operand(const Node *node, Opcode opcode) {
  return node->opcode == opcode && node_is_constant(node->operands[1]);
}

static Node *fold_ints(Builder *builder, Opcode opcode, Node *x, Node *y) {
  switch (opcode) {
  case IR_ADD:
  case IR_MULTIPLY:
    if (node_is_int(y, opcode == IR_MULTIPLY))
      return x;
    if (node_is_constant(y) && has_constant_operand(x, opcode))
      return ir_binary(builder, opcode, x->operands[0], ir_binary(builder, opcode, x->operands[1], y));
    return NULL;
  case IR_SUBTRACT:
    if (x == y)
      return ir_int(builder, 0);
    return node_is_constant(y) ? ir_add(builder, x, ir_unary(builder, IR_NEGATE, y)) : NULL;
  case IR_NEGATE:
    return ir_multiply(builder, x, ir_int(builder, -1));
  case IR_QUOTIENT:
    return node_is_int(y, 1) ? x : NULL;
  case IR_MIN:
  case IR_AND:
    return x == y || x->range.high <= y->range.low ? x : y->range.high <= x->range.low ? y : NULL;
  case IR_MAX:
  case IR_OR:
    if (y->opcode == IR_NOT && y->operands[0] == x)
      return ir_bool(builder, true);
    return x == y || x->range.low >= y->range.high ? x : y->range.low >= x->range.high ? y : NULL;
  case IR_NOT:
    return x->opcode == IR_NOT ? x->operands[0] : NULL;
  case IR_EQUAL:
  case IR_LESS:
  case IR_LESS_EQUAL:
    return x == y ? ir_bool(builder, opcode != IR_LESS) : NULL;
  default:
    return NULL;
  }
}

static Node *negate(Builder *builder, Node *x) {
  return ir_unary(builder, IR_NEGATE, x);
}

static Node *fold_reals(Builder *builder, Opcode opcode, Node *x, Node *y) {
  switch (opcode) {
  case IR_ADD:
    if (y->opcode == IR_NEGATE)
      return ir_subtract(builder, x, y->operands[0]);
    return x->opcode == IR_NEGATE ? ir_subtract(builder, y, x->operands[0]) : NULL;
  case IR_SUBTRACT:
    if (y->opcode == IR_NEGATE)
      return ir_add(builder, x, y->operands[0]);
    return node_is_real(y, 0) ? x : NULL;
  case IR_MULTIPLY:
    return node_is_real(y, 1) ? x : node_is_real(y, -1) ? negate(builder, x) : NULL;
  case IR_DIVIDE:
    return node_is_real(y, 1) ? x : NULL;
  case IR_NEGATE:
    return x->opcode == IR_NEGATE ? x->operands[0] : NULL;
  case IR_POWER:
    return node_is_real(y, 2) ? ir_multiply(builder, x, x) : NULL;
  case IR_EQUAL:
    return x == y && x->opcode == IR_TO_REAL ? ir_bool(builder, true) : NULL;
  default:
    return NULL;
  }
}

static bool is_moderate(double value) {
  return fabs(value) > 1e-100 && fabs(value) < 1e100;
}

static bool is_loosely_scaled(const Node *node) {
  return node->is_loose && has_constant_operand(node, IR_MULTIPLY) && is_moderate(node->operands[1]->constant.real);
}

/* The derivative of a multiple of abs. */
static bool is_signed_constant(const Node *node) {
  return node->opcode == IR_SELECT && node_is_constant(node->operands[1]) &&
         node->operands[2]->opcode == IR_TIMES_SIGN && node_is_constant(node->operands[2]->operands[0]);
}

/* Signs and constant factors move outwards, where they meet and cancel. */
static Node *fold_loose_product(Builder *builder, Node *x, Node *y) {
  if (node_is_constant(y) && !is_moderate(y->constant.real))
    return NULL;
  for (int side = 0; side < 2; side++) {
    Node *factor = side ? y : x;
    Node *other = side ? x : y;
    if (factor->opcode == IR_NEGATE)
      return negate(builder, ir_multiply(builder, factor->operands[0], other));
    if (node_is_constant(other) && is_signed_constant(factor))
      return ir_select(builder, factor->operands[0], ir_multiply(builder, factor->operands[1], other),
                       ir_binary(builder, IR_TIMES_SIGN, ir_multiply(builder, factor->operands[2]->operands[0], other),
                                 factor->operands[2]->operands[1]));
    if (is_loosely_scaled(factor) && node_is_constant(other))
      return ir_multiply(builder, factor->operands[0], ir_multiply(builder, factor->operands[1], other));
  }
  return NULL;
}

static Node *fold_loose(Builder *builder, Opcode opcode, Node *x, Node *y) {
  switch (opcode) {
  case IR_ADD:
    return node_is_real(y, 0) || node_is_real(y, -0.0) ? x : NULL;
  case IR_SUBTRACT:
    return node_is_real(x, 0) ? negate(builder, y) : NULL;
  case IR_MULTIPLY:
    return fold_loose_product(builder, x, y);
  case IR_NEGATE:
    return is_loosely_scaled(x) ? ir_multiply(builder, x->operands[0], negate(builder, x->operands[1])) : NULL;
  case IR_LOG:
    if (x->opcode == IR_SQRT)
      return ir_multiply(builder, ir_unary(builder, IR_LOG, x->operands[0]), ir_real(builder, 0.5));
    return NULL;
  default:
    return NULL;
  }
}

Node *ir_fold(Builder *builder, const Node *node) {
  Node *x = node->operands[0];
  Node *y = node->operands[1];
  if (node->opcode == IR_SELECT)
    return fold_select(builder, x, y, node->operands[2]);
  if (node->opcode == IR_FMA || node->opcode == IR_NOISE || node->opcode == IR_TANGENT)
    return NULL;
  Node *folded = fold_constants(builder, node);
  if (!folded)
    folded = fold_constant_choice(builder, node);
  if (folded)
    return folded;
  if (x->kind != KIND_REAL)
    return fold_ints(builder, node->opcode, x, y);
  folded = fold_reals(builder, node->opcode, x, y);
  return folded || !node->is_loose ? folded : fold_loose(builder, node->opcode, x, y);
}
