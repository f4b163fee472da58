#include "ir/rewrite.h"

enum { MAX_TRIFLING_NODES = 4 };

Rewriter rewriter_start(Arena *arena, const Function *source, void (*visit)(Rewriter *, Node *)) {
  return (Rewriter){.builder = builder_start(arena),
                    .source = source,
                    .copies = ARENA_ARRAY(arena, Node *, source->node_count),
                    .visit = visit};
}

Function *rewrite_function(Rewriter *rewriter) {
  rewrite_region(rewriter, rewriter->source->body);
  return rewriter->builder.function;
}

static bool is_kept(const Rewriter *rewriter, const Node *node) {
  return !rewriter->kept || rewriter->kept[node->id];
}

void rewrite_region(Rewriter *rewriter, const Region *region) {
  if (rewriter->enter)
    rewriter->enter(rewriter, region);
  EACH_NODE (node, region->nodes) {
    if (is_kept(rewriter, node))
      rewriter->visit(rewriter, node);
  }
  if (rewriter->leave)
    rewriter->leave(rewriter, region);
}

Node *copy_of(Rewriter *rewriter, const Node *node) {
  if (node_is_constant(node))
    return ir_constant(&rewriter->builder, node->kind, node->constant);
  Node *copy = rewriter->copies[node->id];
  if (!copy)
    arena_fail(rewriter->builder.arena, ERROR_INTERNAL, "a %s is used before it is defined",
               opcode_info(node->opcode)->name);
  return copy;
}

Node *copied_operand(Rewriter *rewriter, const Node *node, int operand) {
  return node->operands[operand] ? copy_of(rewriter, node->operands[operand]) : NULL;
}

Node *copied_iterations(Rewriter *rewriter, const Node *loop) {
  return ir_binary(&rewriter->builder, IR_MAX, copied_operand(rewriter, loop, 0), ir_int(&rewriter->builder, 0));
}

void set_copy(Rewriter *rewriter, const Node *node, Node *copy) {
  rewriter->copies[node->id] = copy;
}

Node *recompute(Rewriter *rewriter, Map *values, const Region *outer, const Node *node) {
  if (!node)
    return NULL;
  Node *value = node->region->depth <= outer->depth ? copy_of(rewriter, node) : map_get(values, node);
  if (value)
    return value;
  Builder *builder = &rewriter->builder;
  Node *x = recompute(rewriter, values, outer, node->operands[0]);
  Node *y = recompute(rewriter, values, outer, node->operands[1]);
  Node *z = recompute(rewriter, values, outer, node->operands[2]);
  builder->is_loose = node->is_loose;
  value = node->opcode == IR_LOAD ? ir_load(builder, x, y) : ir_apply(builder, node->opcode, x, y, z);
  map_put(builder->arena, values, node, value);
  return value;
}

static bool never_changes(const Node *carried) {
  return carried->operands[1] == carried || carried->operands[1] == carried->operands[0];
}

Node *rewrite_loop_begin(Rewriter *rewriter, const Node *loop, Node *count) {
  Node *copy = ir_loop_begin(&rewriter->builder, count, loop->descends, loop->label);
  set_copy(rewriter, loop->index, copy->index);
  EACH_NODE (carried, loop->merges) {
    if (!is_kept(rewriter, carried))
      continue;
    Node *initial = copied_operand(rewriter, carried, 0);
    set_copy(rewriter, carried,
             never_changes(carried)
                 ? initial
                 : ir_carry_within(&rewriter->builder, copy, initial, carried->name, carried->limits));
  }
  return copy;
}

void rewrite_loop_next(Rewriter *rewriter, const Node *loop) {
  EACH_NODE (carried, loop->merges) {
    if (!is_kept(rewriter, carried))
      continue;
    Node *value = copy_of(rewriter, carried);
    if (!never_changes(carried))
      value->operands[1] = copied_operand(rewriter, carried, 1);
    set_copy(rewriter, carried->result, never_changes(carried) ? value : value->result);
  }
}

void rewrite_loop_end(Rewriter *rewriter, const Node *loop, Node *copy) {
  rewrite_loop_next(rewriter, loop);
  ir_loop_end(&rewriter->builder, copy);
}

Node *iteration_index(Rewriter *rewriter, const Region *outer, const Node *node) {
  Node *index = ir_int(&rewriter->builder, 0);
  int64_t stride = 1;
  for (const Region *region = node->region; region != outer; region = region_parent(region)) {
    if (region->owner->opcode != IR_LOOP)
      continue;
    index = ir_stride(&rewriter->builder, index, copy_of(rewriter, region->owner->index), stride);
    stride = saturating_multiply(stride, loop_bound(region->owner));
  }
  return index;
}

Node **rewrite_initial_state(Rewriter *rewriter, const Node *loop) {
  Node **state = ARENA_ARRAY(rewriter->builder.arena, Node *, loop->merges.count);
  for (int i = 0; i < loop->merges.count; i++)
    if (is_kept(rewriter, loop->merges.items[i]))
      state[i] = copied_operand(rewriter, loop->merges.items[i], 0);
  return state;
}

void rewrite_iteration(Rewriter *rewriter, const Node *loop, Node *index, Node **state) {
  set_copy(rewriter, loop->index, index);
  for (int i = 0; i < loop->merges.count; i++)
    set_copy(rewriter, loop->merges.items[i], state[i]);
  rewrite_region(rewriter, loop->body);
  for (int i = 0; i < loop->merges.count; i++)
    if (state[i])
      state[i] = copied_operand(rewriter, loop->merges.items[i], 1);
}

void rewrite_final_state(Rewriter *rewriter, const Node *loop, Node *const *state) {
  for (int i = 0; i < loop->merges.count; i++)
    set_copy(rewriter, loop->merges.items[i]->result, state[i]);
}

static void rewrite_loop(Rewriter *rewriter, const Node *loop) {
  if (copied_operand(rewriter, loop, 0)->range.high <= 0) {
    rewrite_final_state(rewriter, loop, rewrite_initial_state(rewriter, loop));
    return;
  }
  Node *copy = rewrite_loop_begin(rewriter, loop, copied_operand(rewriter, loop, 0));
  rewrite_region(rewriter, loop->body);
  rewrite_loop_end(rewriter, loop, copy);
}

void rewrite_merges(Rewriter *rewriter, const Node *branch, Node *copy) {
  EACH_NODE (merge, branch->merges) {
    if (!is_kept(rewriter, merge))
      continue;
    Node *first = copied_operand(rewriter, merge, 0);
    set_copy(rewriter, merge, ir_merge(&rewriter->builder, copy, first, copied_operand(rewriter, merge, 1)));
  }
}

void rewrite_both_sides(Rewriter *rewriter, const Node *branch) {
  Builder *builder = &rewriter->builder;
  Node *copy = ir_if_begin(builder, copied_operand(rewriter, branch, 0));
  rewrite_region(rewriter, branch->body);
  ir_else(builder, copy);
  rewrite_region(rewriter, branch->otherwise);
  ir_if_end(builder, copy);
  rewrite_merges(rewriter, branch, copy);
}

/* Cheap enough to run whichever way its branch goes. */
static bool is_trifling(const Rewriter *rewriter, const Region *region) {
  int count = 0;
  EACH_NODE (node, region->nodes) {
    if (is_kept(rewriter, node) && (++count > MAX_TRIFLING_NODES || !node_is_pure(node) || node_is_dear(node)))
      return false;
  }
  return true;
}

static void flatten_branch(Rewriter *rewriter, const Node *branch, Node *condition) {
  if (!node_is_int(condition, false))
    rewrite_region(rewriter, branch->body);
  if (!node_is_int(condition, true))
    rewrite_region(rewriter, branch->otherwise);
  EACH_NODE (merge, branch->merges) {
    if (!is_kept(rewriter, merge))
      continue;
    Node *first = copied_operand(rewriter, merge, node_is_int(condition, false));
    Node *second = copied_operand(rewriter, merge, !node_is_int(condition, true));
    set_copy(rewriter, merge, ir_select(&rewriter->builder, condition, first, second));
  }
}

static void rewrite_branch(Rewriter *rewriter, const Node *branch) {
  Builder *builder = &rewriter->builder;
  Node *condition = ir_settled(builder, copied_operand(rewriter, branch, 0));
  if (node_is_constant(condition) || (is_trifling(rewriter, branch->body) && is_trifling(rewriter, branch->otherwise)))
    flatten_branch(rewriter, branch, condition);
  else
    rewrite_both_sides(rewriter, branch);
}

static Node *copy_simple(Builder *builder, const Node *node, Node *x, Node *y, Node *z) {
  switch (node->opcode) {
  case IR_WITHIN:
    return ir_within(builder, x, node->limits);
  case IR_GUARD:
    return ir_guard(builder, x, y, node->limits, node->is_weak);
  case IR_ARGUMENT:
  case IR_TABLE:
  case IR_BUFFER:
    return ir_array(builder, node->opcode, node->kind, node->storage, node->limits, node->name);
  case IR_LOAD:
    return ir_load(builder, x, y);
  case IR_CHOICE:
    return ir_choice(builder, node->limits, node->name, node->label);
  case IR_HOST_ARGUMENT:
  case IR_HOST_CALL:
  case IR_HOST_RESULT:
    return ir_host(builder, node->opcode, node->kind, x, y, z);
  case IR_STORE:
    ir_store(builder, x, y, z);
    return NULL;
  case IR_ACCUMULATE:
    ir_accumulate(builder, x, y, z);
    return NULL;
  case IR_SCORE:
    ir_score(builder, node->total, x);
    return NULL;
  case IR_SCORE_LOG:
    ir_score_log(builder, node->total, x, y);
    return NULL;
  default:
    break;
  }
  builder->is_loose = node->is_loose;
  Node *copy = ir_apply(builder, node->opcode, x, y, z);
  copy->is_finite |= node->is_finite;
  return copy;
}

void rewrite_plainly(Rewriter *rewriter, Node *node) {
  if (node->opcode == IR_LOOP) {
    rewrite_loop(rewriter, node);
  } else if (node->opcode == IR_IF) {
    rewrite_branch(rewriter, node);
  } else {
    Node *x = copied_operand(rewriter, node, 0);
    Node *y = copied_operand(rewriter, node, 1);
    set_copy(rewriter, node, copy_simple(&rewriter->builder, node, x, y, copied_operand(rewriter, node, 2)));
  }
}
