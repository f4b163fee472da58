/* Joins two loops over cells into one, where every array is stepped through as if they were one. Lanes then fill. */
#include "ir/linear.h"
#include "ir/rewrite.h"
#include "ir/transform.h"

static bool is_over_cells(const Node *node) {
  return node->opcode == IR_LOOP && !node->label.index && node->merges.count == 0 &&
         node_is_constant(node->operands[0]);
}

static bool is_index_arithmetic(const Node *node) {
  return node->kind == KIND_INT && (node->opcode == IR_ADD || node->opcode == IR_SUBTRACT ||
                                    (node->opcode == IR_MULTIPLY && node_is_constant(node->operands[1])));
}

static Node *only_inner_loop(const Node *outer) {
  Node *inner = NULL;
  EACH_NODE (node, outer->body->nodes) {
    if (!inner && is_over_cells(node))
      inner = node;
    else if (!is_index_arithmetic(node))
      return NULL;
  }
  return inner && inner->descends == outer->descends ? inner : NULL;
}

static bool operands_step_evenly(const Node *node, const Node *outer, const Node *inner) {
  for (int i = 0; i < MAX_OPERANDS && node->operands[i]; i++) {
    if (node->operands[i]->kind != KIND_INT)
      continue;
    Linear linear = linear_of(node->operands[i]);
    if (linear_factor(&linear, outer->index) !=
        saturating_multiply(linear_factor(&linear, inner->index), loop_bound(inner)))
      return false;
    /* A sum that was too long to take apart may hide an index. */
    for (int term = 0; term < linear.count; term++)
      if (is_index_arithmetic(linear.terms[term].node))
        return false;
  }
  return true;
}

static bool can_join(Arena *arena, const Node *outer, const Node *inner) {
  NodeList contents = control_contents(arena, inner);
  EACH_NODE (node, contents) {
    if (!is_index_arithmetic(node) && !operands_step_evenly(node, outer, inner))
      return false;
    EACH_NODE (merge, node->merges) {
      if (!operands_step_evenly(merge, outer, inner))
        return false;
    }
  }
  return true;
}

typedef struct {
  Rewriter rewriter;
  bool has_changed;
} Collapsing;

/* The inner index takes over the whole count, and the outer one stays at 0. */
static void visit(Rewriter *rewriter, Node *node) {
  Builder *builder = &rewriter->builder;
  Node *inner = is_over_cells(node) ? only_inner_loop(node) : NULL;
  if (!inner || !can_join(builder->arena, node, inner)) {
    rewrite_plainly(rewriter, node);
    return;
  }
  ((Collapsing *)rewriter)->has_changed = true;
  set_copy(rewriter, node->index, ir_int(builder, 0));
  EACH_NODE (step, node->body->nodes) {
    if (step != inner)
      rewrite_plainly(rewriter, step);
  }
  Node *copy =
      rewrite_loop_begin(rewriter, inner, ir_int(builder, saturating_multiply(loop_bound(node), loop_bound(inner))));
  rewrite_region(rewriter, inner->body);
  rewrite_loop_end(rewriter, inner, copy);
}

Function *collapse_nests(Arena *arena, const Function *function) {
  for (;;) {
    Collapsing collapsing = {rewriter_start(arena, function, visit), false};
    Function *collapsed = rewrite_function(&collapsing.rewriter);
    if (!collapsing.has_changed)
      return collapsed;
    function = collapsed;
  }
}
