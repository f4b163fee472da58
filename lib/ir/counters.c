/* An int that a loop steps by a fixed amount, as in `position += 1`, is a function of the index and need not be
 * carried. Arrays that it indexes are then seen to be stepped through in order. */
#include "ir/linear.h"
#include "ir/rewrite.h"
#include "ir/transform.h"

typedef struct {
  Rewriter rewriter;
  bool has_changed;
} Counting;

static bool is_counter(const Node *carried) {
  const Node *loop = carried->owner;
  if (carried->kind != KIND_INT || loop->descends || carried->operands[1] == carried)
    return false;
  Linear next = linear_of(carried->operands[1]);
  for (int i = 0; i < next.count; i++)
    if (next.terms[i].node != carried && node_is_inside(next.terms[i].node, loop))
      return false;
  return linear_factor(&next, carried) == 1;
}

/* Ints wrap, so this is exact whatever the sizes. */
static Node *value_after(Rewriter *rewriter, const Node *counter, Node *iterations) {
  Builder *builder = &rewriter->builder;
  Linear next = linear_of(counter->operands[1]);
  Node *step = ir_int(builder, next.constant);
  for (int i = 0; i < next.count; i++)
    if (next.terms[i].node != counter)
      step = ir_stride(builder, step, copy_of(rewriter, next.terms[i].node), next.terms[i].factor);
  return ir_add(builder, copied_operand(rewriter, counter, 0), ir_multiply(builder, iterations, step));
}

static void visit(Rewriter *rewriter, Node *node) {
  Builder *builder = &rewriter->builder;
  NodeList parts[2] = {{0}};
  EACH_NODE (carried, node->merges) {
    LIST_PUSH(builder->arena, parts[node->opcode == IR_LOOP && is_counter(carried)], carried);
  }
  if (parts[1].count == 0) {
    rewrite_plainly(rewriter, node);
    return;
  }
  ((Counting *)rewriter)->has_changed = true;
  Node stripped = *node;
  stripped.merges = parts[0];
  Node *count = copied_operand(rewriter, node, 0);
  Node *copy = rewrite_loop_begin(rewriter, &stripped, count);
  EACH_NODE (counter, parts[1]) {
    set_copy(rewriter, counter, value_after(rewriter, counter, copy->index));
  }
  rewrite_region(rewriter, node->body);
  rewrite_loop_end(rewriter, &stripped, copy);
  EACH_NODE (counter, parts[1]) {
    set_copy(rewriter, counter->result,
             value_after(rewriter, counter, ir_binary(builder, IR_MAX, count, ir_int(builder, 0))));
  }
}

/* A counter that runs through a nest goes one level at a time, from the inside. */
Function *solve_counters(Arena *arena, const Function *function) {
  for (;;) {
    Counting counting = {rewriter_start(arena, function, visit), false};
    Function *solved = rewrite_function(&counting.rewriter);
    if (!counting.has_changed)
      return solved;
    function = prune(arena, solved);
  }
}
