#include "ir/linear.h"
#include "ir/rewrite.h"
#include "ir/transform.h"

#include <stdlib.h>

/* The most iterations that get past a guard, if each of them meets it. */
static int64_t iterations_allowed(const Node *guard, const Node *loop) {
  int64_t width = 0;
  if (guard->opcode != IR_GUARD || __builtin_sub_overflow(guard->limits.high, guard->limits.low, &width))
    return INT64_MAX;
  Linear linear = linear_of(guard->operands[0]);
  Range inner = linear_inner_range(&linear, loop);
  int64_t step = llabs(linear_factor(&linear, loop->index));
  return step == 0 || inner.low != inner.high ? INT64_MAX : width / step + 1;
}

/* Each iteration takes one side of a branch, and all take the same side where its test is from outside the loop. */
static int64_t iterations_allowed_by(const Region *region, const Node *loop) {
  int64_t allowed = INT64_MAX;
  EACH_NODE (node, region->nodes) {
    int64_t most = iterations_allowed(node, loop);
    if (node->opcode == IR_IF) {
      int64_t other = iterations_allowed_by(node->otherwise, loop);
      most = iterations_allowed_by(node->body, loop);
      if (node_is_inside(node->operands[0], loop))
        most = saturating_add(most, other);
      else if (other > most)
        most = other;
    }
    allowed = most < allowed ? most : allowed;
  }
  return allowed;
}

static void visit(Rewriter *rewriter, Node *node) {
  int64_t allowed = node->opcode == IR_LOOP ? iterations_allowed_by(node->body, node) : INT64_MAX;
  if (allowed == INT64_MAX || allowed >= loop_bound(node)) {
    rewrite_plainly(rewriter, node);
    return;
  }
  Builder *builder = &rewriter->builder;
  Node *count = copied_operand(rewriter, node, 0);
  Node *most = ir_int(builder, allowed);
  ir_require(builder, ir_binary(builder, IR_LESS_EQUAL, count, most));
  Node *copy = rewrite_loop_begin(rewriter, node, ir_binary(builder, IR_MIN, count, most));
  rewrite_region(rewriter, node->body);
  rewrite_loop_end(rewriter, node, copy);
}

Function *bound_loops(Arena *arena, const Function *function) {
  Rewriter rewriter = rewriter_start(arena, function, visit);
  return rewrite_function(&rewriter);
}
