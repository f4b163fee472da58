#include "ir/rewrite.h"
#include "ir/transform.h"

enum {
  SHORT_COUNT = 4,    /* a loop this short is not worth lanes */
  SHORT_BUDGET = 200, /* nodes, once unrolled */
  SMALL_COUNT = 16,   /* enough to copy or clear a small matrix */
  SMALL_BUDGET = 64,  /* also for a loop that is in no other, and so runs once */
  LANES_COUNT = 8,
  REGION_BUDGET = 700,
  MATH_SIZE = 12,
};

static int64_t unrolled_size(const Region *region);

/* Past the budgets where the loop stays, so that a loop around it stays too. */
static int64_t node_size(const Node *node) {
  if (node->opcode == IR_IF)
    return saturating_add(unrolled_size(node->body), unrolled_size(node->otherwise));
  if (node->opcode != IR_LOOP)
    return node->opcode >= IR_EXP && node->opcode <= IR_POWER ? MATH_SIZE : node->kind != KIND_INT;
  int64_t count = loop_bound(node);
  return count > SMALL_COUNT ? SHORT_BUDGET + 1 : saturating_multiply(count, unrolled_size(node->body));
}

static int64_t unrolled_size(const Region *region) {
  int64_t size = 0;
  EACH_NODE (node, region->nodes) {
    size = saturating_add(size, node_size(node));
  }
  return size;
}

static bool is_nested(const Region *region) {
  for (; region->owner; region = region_parent(region))
    if (region->owner->opcode == IR_LOOP)
      return true;
  return false;
}

static bool has_own_loop(const Node *loop) {
  EACH_NODE (node, loop->body->nodes) {
    if (node->opcode == IR_LOOP && node->label.index)
      return true;
  }
  return false;
}

/* The model's own outermost loops stay, however short, so that they are planned and explained at any data size.
 * One that runs once around another would only be in that one's way. */
static bool should_unroll(const Node *loop, int64_t count) {
  if (count > SMALL_COUNT || loop->label.stays_rolled ||
      (loop->label.index && !is_nested(loop->region) && !(count == 1 && has_own_loop(loop))))
    return false;
  return count == 1 || saturating_multiply(count, unrolled_size(loop->body)) <=
                           (count <= SHORT_COUNT && is_nested(loop->region) ? SHORT_BUDGET : SMALL_BUDGET);
}

/* A region with too many short loops keeps them, since every copy that the pass makes of it must be compiled. */
static bool is_crowded(const Region *region) {
  int64_t size = 0;
  EACH_NODE (node, region->nodes) {
    int64_t own =
        node->opcode == IR_IF && branch_is_seldom_taken(node) ? unrolled_size(node->otherwise) : node_size(node);
    size += own <= SHORT_BUDGET ? own : 0;
  }
  return size > REGION_BUDGET;
}

static bool is_in_crowd(const Node *loop) {
  for (const Region *region = loop->region; region->owner; region = region_parent(region))
    if (region->owner->label.index)
      return is_crowded(region);
  return false;
}

typedef struct {
  Rewriter rewriter;
  bool *is_pinned; /* by id: an array that stays in memory, since a loop that stays steps through it */
} Unrolling;

static bool may_be_promoted(const Unrolling *unrolling, const Node *node) {
  return node_is_access(node) && !node_is_constant(node->operands[1]) && array_of(node)->opcode == IR_BUFFER &&
         array_of(node)->storage.size <= MAX_PROMOTED_CELLS && !unrolling->is_pinned[array_of(node)->id];
}

/* A loop that could fill lanes is unrolled only if all of its local arrays can then become values. */
static bool unrolls(const Unrolling *unrolling, const Node *loop, const Node *count) {
  if (!node_is_constant(count) || !should_unroll(loop, count->constant.integer) ||
      (count->constant.integer > 1 && is_in_crowd(loop)))
    return false;
  if (count->constant.integer < LANES_COUNT)
    return true;
  NodeList contents = control_contents(unrolling->rewriter.builder.arena, loop);
  EACH_NODE (node, contents) {
    if (node_is_access(node) && !node_is_constant(node->operands[1]) && array_of(node)->opcode == IR_BUFFER &&
        !may_be_promoted(unrolling, node))
      return false;
  }
  return true;
}

static bool pin_arrays(const Unrolling *unrolling, const Node *loop) {
  bool changed = false;
  EACH_NODE (node, loop->body->nodes) {
    if (may_be_promoted(unrolling, node))
      changed = unrolling->is_pinned[array_of(node)->id] = true;
  }
  return changed;
}

static void unroll_loop(Rewriter *rewriter, const Node *loop, int64_t count) {
  Node **state = rewrite_initial_state(rewriter, loop);
  for (int64_t i = 0; i < count; i++)
    rewrite_iteration(rewriter, loop, ir_int(&rewriter->builder, loop->descends ? count - 1 - i : i), state);
  rewrite_final_state(rewriter, loop, state);
}

static void visit(Rewriter *rewriter, Node *node) {
  const Node *count = node->opcode == IR_LOOP ? copied_operand(rewriter, node, 0) : NULL;
  if (count && unrolls((Unrolling *)rewriter, node, count))
    unroll_loop(rewriter, node, count->constant.integer);
  else
    rewrite_plainly(rewriter, node);
}

Function *unroll(Arena *arena, const Function *function) {
  Unrolling unrolling = {rewriter_start(arena, function, visit), ARENA_ARRAY(arena, bool, function->node_count)};
  NodeList contents = region_contents(arena, function->body);
  for (bool changed = true; changed;) {
    changed = false;
    EACH_NODE (node, contents) {
      if (node->opcode == IR_LOOP && loop_bound(node) >= LANES_COUNT && !node->label.index &&
          !unrolls(&unrolling, node, node->operands[0]))
        changed |= pin_arrays(&unrolling, node);
    }
  }
  return rewrite_function(&unrolling.rewriter);
}

static void visit_single(Rewriter *rewriter, Node *node) {
  if (node->opcode == IR_LOOP && !node->label.index && node_is_int(node->operands[0], 1))
    unroll_loop(rewriter, node, 1);
  else
    rewrite_plainly(rewriter, node);
}

Function *unroll_single_cells(Arena *arena, const Function *function) {
  Rewriter rewriter = rewriter_start(arena, function, visit_single);
  return rewrite_function(&rewriter);
}
