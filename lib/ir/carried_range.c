/* Finds the range of each carried int, by running the loops on ranges until they stop growing. */
#include "ir/range.h"
#include "ir/rewrite.h"
#include "ir/transform.h"

enum { MAX_ROUNDS = 4096, MAX_VISITS = 20000000, MAX_DEPTH = 4 };

typedef struct {
  Rewriter rewriter;
  bool *needs_clamp; /* by the id of a loop: its ranges hold only because it ends */
  int64_t visits;
} Search;

static void search_region(Search *search, const Region *region);

static bool is_empty(Range range) {
  return range.low > range.high;
}

static bool is_selection(const Node *node) {
  return node->opcode == IR_SELECT || node->opcode == IR_MERGE;
}

static const Node *condition_of(const Node *selection) {
  return (selection->opcode == IR_SELECT ? selection : selection->owner)->operands[0];
}

static const Node *side_of(const Node *selection, bool truth) {
  return selection->operands[(selection->opcode == IR_SELECT) + !truth];
}

/* What a comparison's having that truth says of one of its operands. */
static Range compared_range(const Node *node, const Node *comparison, bool truth) {
  const Node *x = comparison->operands[0];
  const Node *y = comparison->operands[1];
  Opcode opcode = comparison->opcode;
  Range other = (node == x ? y : x)->range;
  if (opcode == IR_EQUAL && truth)
    return other;
  if (opcode == IR_EQUAL)
    return (Range){saturating_add(node->range.low, other.low == other.high && other.low == node->range.low),
                   saturating_add(node->range.high, -(other.low == other.high && other.low == node->range.high))};
  int64_t gap = (opcode == IR_LESS) == truth;
  return (node == x) == truth ? (Range){INT64_MIN, saturating_add(other.high, -gap)}
                              : (Range){saturating_add(other.low, gap), INT64_MAX};
}

/* The same for any bool, or an int that stands for one, as `and` and `or` give. */
static Range implied_range(const Node *node, const Node *condition, bool truth, int depth) {
  const Node *x = condition->operands[0];
  const Node *y = condition->operands[1];
  Opcode opcode = condition->opcode;
  if ((opcode == IR_EQUAL || opcode == IR_LESS || opcode == IR_LESS_EQUAL) && (node == x || node == y))
    return compared_range(node, condition, truth);
  if (opcode == IR_NOT || (opcode == IR_EQUAL && y->kind == KIND_INT && node_is_int(y, 0)))
    return implied_range(node, x, !truth, depth);
  if (depth > 0 && opcode == (truth ? IR_AND : IR_OR))
    return range_meet(implied_range(node, x, truth, depth - 1), implied_range(node, y, truth, depth - 1));
  for (int side = 0; side < 2 && depth > 0 && is_selection(condition); side++) {
    const Node *other = side_of(condition, !side);
    if (node_is_constant(other) && (other->constant.integer != 0) != truth)
      return range_meet(implied_range(node, condition_of(condition), side, depth - 1),
                        implied_range(node, side_of(condition, side), truth, depth - 1));
  }
  return FULL_RANGE;
}

/* Empty where the condition cannot have that truth. */
static Range range_given(const Node *node, const Node *condition, bool truth, int depth) {
  Range range = range_meet(node->range, implied_range(node, condition, truth, MAX_DEPTH));
  if (depth == 0 ||
      (node->opcode != IR_ADD && node->opcode != IR_SUBTRACT && node->opcode != IR_MULTIPLY && !is_selection(node)))
    return range;
  Node narrowed = *node;
  Node operands[MAX_OPERANDS];
  for (int i = node->opcode == IR_SELECT; i < MAX_OPERANDS && node->operands[i]; i++) {
    operands[i].range = range_given(node->operands[i], condition, truth, depth - 1);
    if (is_empty(operands[i].range))
      return operands[i].range;
    narrowed.operands[i] = &operands[i];
  }
  return range_meet(range, range_of(&narrowed));
}

/* Each side of a selected int counts only as far as its condition allows, so `if k < 3 { k += 1 }` stays within 3. */
static Range range_by_sides(const Node *node) {
  if (node->kind != KIND_INT || !is_selection(node))
    return range_of(node);
  Range first = range_given(side_of(node, true), condition_of(node), true, MAX_DEPTH);
  Range second = range_given(side_of(node, false), condition_of(node), false, MAX_DEPTH);
  if (is_empty(first) && is_empty(second))
    return range_of(node);
  return is_empty(first) ? second : is_empty(second) ? first : range_hull(first, second);
}

/* Returns whether any range grew. */
static bool widen_carried(const Node *loop, bool gives_up) {
  bool grew = false;
  EACH_NODE (carried, loop->merges) {
    if (range_contains(carried->range, carried->operands[1]->range))
      continue;
    grew = true;
    carried->limits = gives_up ? FULL_RANGE : range_hull(carried->range, carried->operands[1]->range);
    carried->range = range_of(carried);
  }
  return grew;
}

static void search_loop(Search *search, Node *loop) {
  loop->index->range = range_of(loop->index);
  EACH_NODE (carried, loop->merges) {
    carried->limits = carried->range = carried->operands[0]->range;
  }
  int64_t round = 0;
  do {
    search_region(search, loop->body);
    round++;
  } while (round <= loop_bound(loop) && widen_carried(loop, round > MAX_ROUNDS || search->visits > MAX_VISITS));
  search->needs_clamp[loop->id] = round > loop_bound(loop);
  EACH_NODE (carried, loop->merges) {
    carried->result->range = carried->range;
  }
}

static void search_region(Search *search, const Region *region) {
  search->visits += region->nodes.count + 1;
  EACH_NODE (node, region->nodes) {
    if (node->opcode == IR_LOOP) {
      search_loop(search, node);
    } else if (node->opcode == IR_IF) {
      search_region(search, node->body);
      search_region(search, node->otherwise);
      EACH_NODE (merge, node->merges) {
        merge->range = range_by_sides(merge);
      }
    } else {
      node->range = range_by_sides(node);
    }
  }
}

/* A clamp changes no true run. It keeps a guessed state, or one that has no weight, in range too. */
static void keep_range(Rewriter *rewriter, const Node *node) {
  if (node->kind == KIND_INT && !range_contains(node->range, copy_of(rewriter, node)->range))
    set_copy(rewriter, node, ir_clamp(&rewriter->builder, copy_of(rewriter, node), node->range));
}

static void visit(Rewriter *rewriter, Node *node) {
  if (!((Search *)rewriter)->needs_clamp[node->id]) {
    rewrite_plainly(rewriter, node);
    if (node->opcode == IR_SELECT)
      keep_range(rewriter, node);
    for (int i = 0; node->opcode == IR_IF && i < node->merges.count; i++)
      keep_range(rewriter, node->merges.items[i]);
    return;
  }
  Builder *builder = &rewriter->builder;
  Node *copy = rewrite_loop_begin(rewriter, node, copied_operand(rewriter, node, 0));
  rewrite_region(rewriter, node->body);
  rewrite_loop_next(rewriter, node);
  EACH_NODE (carried, copy->merges) {
    if (carried->kind == KIND_INT)
      carried->operands[1] = ir_clamp(builder, carried->operands[1], carried->range);
  }
  ir_loop_end(builder, copy);
}

Function *find_carried_ranges(Arena *arena, Function *function) {
  Search search = {rewriter_start(arena, function, visit), ARENA_ARRAY(arena, bool, function->node_count), 0};
  search_region(&search, function->body);
  return rewrite_function(&search.rewriter);
}
