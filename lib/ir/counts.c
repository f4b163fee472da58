/* A count has no upper bound, so its log-gamma cannot be tabled as it stands. Most counts are small, though. Those get
 * a branch of their own, in which their range is known, and make_tables does the rest. */
#include "ir/rewrite.h"
#include "ir/transform.h"

#include <math.h>

enum { LEAST_CELLS = 32, MOST_CELLS = 2048, LEAST_REUSE = 16 };

/* The int in `real(count) + offset`, where the offset is the same throughout the function. */
static Node *count_in(const Node *sum, Node **offset) {
  for (int side = 0; side < 2 && sum->opcode == IR_ADD; side++) {
    *offset = sum->operands[!side];
    if (sum->operands[side]->opcode == IR_TO_REAL && (*offset)->region->depth == 0)
      return sum->operands[side]->operands[0];
  }
  return NULL;
}

static void visit(Rewriter *rewriter, Node *node) {
  Builder *builder = &rewriter->builder;
  Node *offset = NULL;
  Node *count = node->opcode == IR_LGAMMA ? count_in(node->operands[0], &offset) : NULL;
  int64_t cells = count ? (int64_t)fmin(usual_runs(node->region) / LEAST_REUSE, MOST_CELLS) : 0;
  if (cells < LEAST_CELLS || count->opcode == IR_INDEX || count->range.high < cells) {
    rewrite_plainly(rewriter, node);
    return;
  }
  count = copy_of(rewriter, count);
  Node *small = ir_clamp(builder, count, (Range){.low = 0, .high = cells - 1});
  Node *is_large = ir_unary(builder, IR_NOT, ir_binary(builder, IR_EQUAL, small, count));
  Node *branch = ir_if_begin(builder, ir_unary(builder, IR_RARELY, is_large));
  Node *exact = ir_unary(builder, IR_LGAMMA, copied_operand(rewriter, node, 0));
  ir_else(builder, branch);
  Node *tabled =
      ir_unary(builder, IR_LGAMMA, ir_add(builder, ir_unary(builder, IR_TO_REAL, small), copy_of(rewriter, offset)));
  ir_if_end(builder, branch);
  set_copy(rewriter, node, ir_merge(builder, branch, exact, tabled));
}

Function *single_out_small_counts(Arena *arena, const Function *function) {
  Rewriter rewriter = rewriter_start(arena, function, visit);
  return rewrite_function(&rewriter);
}
