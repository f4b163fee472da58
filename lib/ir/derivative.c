#include "ir/derivative.h"

#include <math.h>

/* How many leading operands make the result NaN or infinite whenever they are. */
static const int SPOILING_OPERANDS[IR_OPCODE_COUNT] = {
    [IR_ADD] = 2, [IR_SUBTRACT] = 2, [IR_MULTIPLY] = 2, [IR_NEGATE] = 1, [IR_DIVIDE] = 1, [IR_FMA] = 3,
    [IR_ABS] = 1, [IR_UNSIGNED] = 1, [IR_SQRT] = 1,     [IR_LOG] = 1,    [IR_LOG1P] = 1,  [IR_LGAMMA] = 1};

void mark_finite(Arena *arena, bool *is_finite, Node *scored, NodeList *marked) {
  NodeList pending = {0};
  LIST_PUSH(arena, pending, scored);
  while (pending.count > 0) {
    Node *node = pending.items[--pending.count];
    if (is_finite[node->id])
      continue;
    is_finite[node->id] = true;
    LIST_PUSH(arena, *marked, node);
    for (int i = 0; i < SPOILING_OPERANDS[node->opcode]; i++)
      LIST_PUSH(arena, pending, node->operands[i]);
  }
}

static bool is_plainly_finite(const Node *node) {
  if (node_is_constant(node))
    return isfinite(node->constant.real);
  if (node->opcode == IR_LOAD)
    return node->operands[0]->opcode == IR_ARGUMENT && node->operands[0]->storage.role == ARGUMENT_POINT;
  if (node->opcode == IR_SELECT && node_is_constant(node->operands[1]))
    return is_plainly_finite(node->operands[1]) && is_plainly_finite(node->operands[2]);
  return node->opcode == IR_TO_REAL;
}

static bool is_known_finite(const Node *node) {
  return node->is_finite || is_plainly_finite(node) || (node->opcode == IR_LOAD && array_of(node)->storage.is_finite);
}

static bool has_finite_derivative(const bool *is_finite, const Node *node, int operand) {
  const Node *other = node->opcode == IR_MULTIPLY ? node->operands[!operand] : NULL;
  if (other ? is_finite[other->id] || is_known_finite(other) : node->opcode == IR_EXP && node->is_finite)
    return true;
  return is_finite[node->id] && node->opcode != IR_SQRT && node->opcode != IR_POWER;
}

static Node *unless_zero(Builder *builder, Node *test, Node *value) {
  Node *zero = ir_real(builder, 0);
  return ir_select(builder, ir_binary(builder, IR_EQUAL, test, zero), zero, value);
}

Node *derivative_of(Rewriter *rewriter, const Node *node, int operand) {
  Builder *builder = &rewriter->builder;
  builder->is_loose = true;
  Node *x = copied_operand(rewriter, node, 0);
  Node *y = copied_operand(rewriter, node, 1);
  Node *result = copy_of(rewriter, node);
  Node *one = ir_real(builder, 1);
  switch (node->opcode) {
  case IR_MULTIPLY:
  case IR_FMA:
    return operand == 2 ? one : operand ? x : y;
  case IR_DIVIDE:
    if (operand == 0)
      return ir_reciprocal(builder, y);
    return ir_unary(builder, IR_NEGATE, ir_multiply(builder, result, ir_reciprocal(builder, y)));
  case IR_SQRT:
    return ir_multiply(builder, ir_reciprocal(builder, result), ir_real(builder, 0.5));
  case IR_EXP:
  case IR_EXPM1:
    return node->opcode == IR_EXP ? result : ir_unary(builder, IR_EXP, x);
  case IR_LOG:
    return ir_reciprocal(builder, x);
  case IR_LOG1P:
    return ir_reciprocal(builder, ir_add(builder, x, one));
  case IR_TANH:
    return ir_subtract(builder, one, ir_multiply(builder, result, result));
  case IR_SIN:
    return ir_unary(builder, IR_COS, x);
  case IR_COS:
    return ir_unary(builder, IR_NEGATE, ir_unary(builder, IR_SIN, x));
  case IR_SIGMOID:
    return ir_multiply(builder, result, ir_subtract(builder, one, result));
  case IR_SOFTPLUS:
    return ir_unary(builder, IR_SIGMOID, x);
  case IR_LGAMMA:
    return ir_unary(builder, IR_DIGAMMA, x);
  case IR_POWER:
    if (operand)
      return unless_zero(builder, x, ir_multiply(builder, result, ir_unary(builder, IR_LOG, x)));
    return unless_zero(builder, y,
                       ir_multiply(builder, y, ir_binary(builder, IR_POWER, x, ir_subtract(builder, y, one))));
  default:
    arena_fail(builder->arena, ERROR_INTERNAL, "%s has no derivative", opcode_info(node->opcode)->name);
  }
}

Node *pull_back(Rewriter *rewriter, const bool *is_finite, const Node *node, int operand, Node *adjoint, Node *slope) {
  Builder *builder = &rewriter->builder;
  builder->is_loose = true;
  Node *zero = ir_real(builder, 0);
  Node *x = copied_operand(rewriter, node, 0);
  switch (node->opcode) {
  case IR_ADD:
  case IR_UNSIGNED:
  case IR_LOG_WEIGHT:
    return adjoint;
  case IR_SUBTRACT:
  case IR_NEGATE:
    return node->opcode == IR_SUBTRACT && operand == 0 ? adjoint : ir_unary(builder, IR_NEGATE, adjoint);
  case IR_SELECT:
    return operand == 1 ? ir_select(builder, x, adjoint, zero) : ir_select(builder, x, zero, adjoint);
  case IR_TANGENT:
    return operand == 0
               ? adjoint
               : ir_multiply(builder, adjoint, unless_zero(builder, adjoint, copied_operand(rewriter, node, 2)));
  case IR_ABS:
    return ir_select(builder, ir_binary(builder, IR_EQUAL, x, zero), zero,
                     ir_binary(builder, IR_TIMES_SIGN, adjoint, x));
  default:
    break;
  }
  if (node->opcode == IR_MULTIPLY && node->operands[0] == node->operands[1]) {
    if (operand)
      return zero;
    adjoint = ir_multiply(builder, adjoint, ir_real(builder, 2));
  }
  /* A scale's reciprocal may be in range where its square is not. */
  if (!slope && node->opcode == IR_DIVIDE && operand == 1 && node_is_real(node->operands[0], 1)) {
    Node *reciprocal = copy_of(rewriter, node);
    if (!has_finite_derivative(is_finite, node, operand))
      reciprocal = unless_zero(builder, adjoint, reciprocal);
    return ir_unary(builder, IR_NEGATE, ir_multiply(builder, ir_multiply(builder, adjoint, reciprocal), reciprocal));
  }
  Node *factor = slope ? slope : derivative_of(rewriter, node, operand);
  /* In a matrix product the check must not involve the adjoint, so that it can be made once for each cell. */
  if (node->region->owner && node->region->owner->label.is_product)
    return ir_multiply(builder, adjoint,
                       is_known_finite(node->operands[!operand]) ? factor : ir_unary(builder, IR_FINITE, factor));
  bool is_safe = is_plainly_finite(factor) || has_finite_derivative(is_finite, node, operand);
  return ir_multiply(builder, adjoint, is_safe ? factor : unless_zero(builder, adjoint, factor));
}
