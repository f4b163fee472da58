/* Reverse mode, one region at a time. A region is computed forwards, and then its adjoints backwards. A loop in it
 * runs twice: first only to record its carried values, and then in reverse, where each iteration is such a region.
 * So an iteration is computed again instead of taped, and its scores are added then. */
#include "ir/derivative.h"
#include "ir/keep.h"
#include "ir/slice.h"
#include "ir/transform.h"

#define ENDLESS (INT64_C(1) << 40)

typedef struct {
  Node *sum;    /* from the value's own region */
  Node *memory; /* from regions inside that; for an array, all of it */
} Adjoint;

typedef struct {
  Rewriter rewriter;
  Activity activity;
  const Region *level;   /* the source region that is being computed */
  LIST(Region *) places; /* by depth: where it, and each region around it, is being built */
  Adjoint *adjoints;     /* by id, as are the next four */
  const Region **keepers;
  Node **tapes;
  Node **slopes; /* that were kept */
  bool *is_finite;
  const Node *weight; /* a log weight whose adjoint is known not to be 0 */
} Differentiation;

static bool is_active(const Differentiation *state, const Node *node) {
  return state->activity.is_active[node->id];
}

static const char *adjoint_name(Differentiation *state, const Node *node) {
  return node->name ? arena_format(state->rewriter.builder.arena, "d(%s)", node->name) : NULL;
}

/* ---- forwards ---- */

/* Whether this node will be computed again. If so, its score and its faults can wait. */
static bool is_revisited(const Differentiation *state, const Node *node) {
  const Node *control = control_below(state->level, node);
  return control && is_active(state, control);
}

/* The region whose computation records the node, or its carried values, or writes the array. */
static const Region *keeper_of(const Differentiation *state, const Node *node) {
  return state->keepers[node->id] ? state->keepers[node->id] : node->region;
}

static bool is_repeat(const Differentiation *state, const Node *node) {
  return keeper_of(state, node)->depth < state->level->depth;
}

static Node *new_tape(Differentiation *state, const Node *taped, int64_t cells) {
  Builder *builder = &state->rewriter.builder;
  Region *current = builder->region;
  builder->region = state->places.items[state->level->depth];
  Storage storage = {.size = saturating_multiply(runs_within(state->level, taped), cells), .taping = taped};
  state->tapes[taped->id] = ir_array(builder, IR_BUFFER, taped->kind, storage, FULL_RANGE, "tape");
  builder->region = current;
  return state->tapes[taped->id];
}

/* A loop over cells that has arrays of its own is likely to get lanes. */
static bool is_likely_in_lanes(const Node *loop) {
  enum { LEAST_COUNT = 8 };
  if (loop->opcode != IR_LOOP || loop->label.index || loop_bound(loop) < LEAST_COUNT)
    return false;
  EACH_NODE (node, loop->body->nodes) {
    if (node->opcode == IR_BUFFER && node->storage.size > 1)
      return true;
  }
  return false;
}

/* The iterations of such a loop lie side by side. */
static Node *tape_index(Differentiation *state, const Node *value, const Region *keeper) {
  Rewriter *rewriter = &state->rewriter;
  for (const Region *region = value->region; region != keeper; region = region_parent(region)) {
    const Node *loop = region->owner;
    if (!is_likely_in_lanes(loop))
      continue;
    Node *row = ir_stride(&rewriter->builder, iteration_index(rewriter, region, value),
                          iteration_index(rewriter, keeper, loop), runs_within(region, value));
    return ir_stride(&rewriter->builder, copy_of(rewriter, loop->index), row, loop_bound(loop));
  }
  return iteration_index(rewriter, keeper, value);
}

static void record_as(Differentiation *state, const Node *node, Node *value) {
  ir_store(&state->rewriter.builder, new_tape(state, node, 1), tape_index(state, node, state->level), value);
}

static void record(Differentiation *state, const Node *node) {
  record_as(state, node, copy_of(&state->rewriter, node));
}

static Node *recorded(Differentiation *state, const Node *node, const Region *keeper) {
  return ir_load(&state->rewriter.builder, state->tapes[node->id], tape_index(state, node, keeper));
}

static void replay(Differentiation *state, const Node *node, const Region *keeper) {
  set_copy(&state->rewriter, node, recorded(state, node, keeper));
}

static bool has_state_in_inputs(const Node *loop) {
  EACH_NODE (carried, loop->merges) {
    if (!is_cheap_to_repeat(carried->operands[1], loop, NULL))
      return false;
  }
  return loop->merges.count > 0 && !loop->descends && loop_bound(loop) > 1;
}

/* A state such as `last = x[t]` is read from the inputs again. Nothing then reads its tape, which is pruned. */
static void replay_state(Differentiation *state, const Node *loop) {
  Rewriter *rewriter = &state->rewriter;
  Builder *builder = &rewriter->builder;
  if (!has_state_in_inputs(loop)) {
    EACH_NODE (carried, loop->merges) {
      replay(state, carried, keeper_of(state, loop));
    }
    return;
  }
  Node *index = copy_of(rewriter, loop->index);
  Node *branch = ir_if_begin(builder, ir_binary(builder, IR_LESS, ir_int(builder, 0), index));
  Map values = {0};
  map_put(builder->arena, &values, loop->index,
          ir_within(builder, ir_add(builder, index, ir_int(builder, -1)), loop->index->range));
  EACH_NODE (carried, loop->merges) {
    set_copy(rewriter, carried, recompute(rewriter, &values, loop->region, carried->operands[1]));
  }
  ir_if_end(builder, branch);
  EACH_NODE (carried, loop->merges) {
    set_copy(rewriter, carried,
             ir_merge(builder, branch, copy_of(rewriter, carried), copied_operand(rewriter, carried, 0)));
  }
}

/* To the tape as the array's region ends, or from it as the region is computed again. Inside a loop over the cells of
 * an array, which is likely to get lanes, that loop's iterations lie side by side. */
static void transfer_array(Differentiation *state, const Node *array, Node *tape, bool is_recording) {
  Rewriter *rewriter = &state->rewriter;
  Builder *builder = &rewriter->builder;
  const Node *around = array->region->owner;
  bool interleaves = around->opcode == IR_LOOP && !around->label.index;
  int64_t stride = interleaves ? loop_bound(around) : 1;
  Node *row = iteration_index(rewriter, keeper_of(state, array), interleaves ? around : array);
  Node *start = ir_stride(builder, interleaves ? copy_of(rewriter, around->index) : ir_int(builder, 0), row,
                          array->storage.size * stride);
  LoopLabel label = {.sweep = is_recording ? SWEEP_FORWARD : SWEEP_REVERSE};
  Node *cells = ir_loop_begin(builder, ir_int(builder, array->storage.size), false, label);
  Node *slot = ir_stride(builder, start, cells->index, stride);
  Node *own = copy_of(rewriter, array);
  if (is_recording)
    ir_store(builder, tape, slot, ir_load(builder, own, cells->index));
  else
    ir_store(builder, own, cells->index, ir_load(builder, tape, slot));
  ir_loop_end(builder, cells);
}

static void record_arrays(Rewriter *rewriter, const Region *region) {
  Differentiation *state = (Differentiation *)rewriter;
  EACH_NODE (node, region->nodes) {
    if (node->opcode == IR_BUFFER && state->keepers[node->id] == state->level)
      transfer_array(state, node, new_tape(state, node, node->storage.size), true);
  }
}

/* Only one computation writes to an array. Deeper ones take its old cells from tapes. */
static void compute_access(Differentiation *state, Node *access) {
  const Node *array = access->operands[0];
  bool is_taped = access->opcode == IR_LOAD && needs_tape(&state->activity, access, state->keepers[array->id] != NULL);
  if (is_taped && is_repeat(state, array))
    replay(state, access, keeper_of(state, array));
  else if (access->opcode == IR_LOAD || !is_repeat(state, array))
    rewrite_plainly(&state->rewriter, access);
  if (is_taped && keeper_of(state, array) == state->level)
    record(state, access);
}

static void compute_loop(Differentiation *state, const Node *loop) {
  Rewriter *rewriter = &state->rewriter;
  const Region *keeper = keeper_of(state, loop);
  bool replays = is_repeat(state, loop);
  Node stripped = *loop;
  stripped.merges.count = replays ? 0 : loop->merges.count;
  Node *copy = rewrite_loop_begin(rewriter, &stripped, copied_operand(rewriter, loop, 0));
  copy->label.sweep = SWEEP_FORWARD;
  if (replays)
    replay_state(state, loop);
  EACH_NODE (carried, loop->merges) {
    if (keeper == state->level)
      record(state, carried);
  }
  rewrite_region(rewriter, loop->body);
  rewrite_loop_end(rewriter, &stripped, copy);
  EACH_NODE (carried, loop->merges) {
    if (replays)
      replay(state, carried->result, keeper);
    else if (state->keepers[loop->id] == state->level)
      record(state, carried->result);
  }
}

static void compute_kept(Differentiation *state, Node *node) {
  if (node->opcode == IR_BUFFER || !is_repeat(state, node))
    rewrite_plainly(&state->rewriter, node);
  if (node->opcode == IR_BUFFER && is_repeat(state, node))
    transfer_array(state, node, state->tapes[node->id], false);
  else if (is_repeat(state, node))
    replay(state, node, keeper_of(state, node));
  else if (node->opcode != IR_BUFFER && keeper_of(state, node) == state->level)
    record(state, node);
}

static void compute_with_slope(Differentiation *state, Node *node) {
  rewrite_plainly(&state->rewriter, node);
  if (is_repeat(state, node))
    state->slopes[node->id] = recorded(state, node, keeper_of(state, node));
  else if (keeper_of(state, node) == state->level)
    record_as(state, node, derivative_of(&state->rewriter, node, 0));
}

/* It would be pruned, but a deep nest would first be built once for each of its levels. */
static bool leaves_no_trace(const Differentiation *state, const Node *branch) {
  if (branch->merges.count > 0 || !is_active(state, branch))
    return false;
  NodeList contents = control_contents(state->rewriter.builder.arena, branch);
  EACH_NODE (node, contents) {
    if (!node_is_pure(node) && node->opcode != IR_SCORE && node->opcode != IR_IF)
      return false;
  }
  return true;
}

static void compute(Rewriter *rewriter, Node *node) {
  Differentiation *state = (Differentiation *)rewriter;
  if (node_is_access(node)) {
    compute_access(state, node);
  } else if (node->opcode == IR_LOOP) {
    compute_loop(state, node);
  } else if (node->opcode == IR_IF) {
    if (!leaves_no_trace(state, node))
      rewrite_both_sides(rewriter, node);
  } else if (state->keepers[node->id]) {
    (keeps_slope(node) ? compute_with_slope : compute_kept)(state, node);
  } else if (node->opcode == IR_GUARD) {
    /* The reverse sweep would never get to a fault near the start of an endless loop. */
    bool is_weak = is_revisited(state, node) && runs_within(state->level, node) < ENDLESS;
    Node *value = copied_operand(rewriter, node, 0);
    Node *condition = copied_operand(rewriter, node, 1);
    set_copy(rewriter, node, ir_guard(&rewriter->builder, value, condition, node->limits, is_weak));
  } else if (node->opcode != IR_SCORE || !is_revisited(state, node)) {
    rewrite_plainly(rewriter, node);
  }
}

/* ---- backwards ---- */

static Node *adjoint_memory(Differentiation *state, const Node *node) {
  Builder *builder = &state->rewriter.builder;
  Adjoint *adjoint = &state->adjoints[node->id];
  if (adjoint->memory)
    return adjoint->memory;
  Region *current = builder->region;
  builder->region = state->places.items[node->region->depth];
  Storage storage = {node->opcode == IR_BUFFER || node->opcode == IR_ARGUMENT ? node->storage.size : 1,
                     .role = ARGUMENT_GRADIENT, .offset = node->storage.offset};
  Opcode opcode = node->opcode == IR_ARGUMENT ? IR_ARGUMENT : IR_BUFFER;
  adjoint->memory = ir_array(builder, opcode, KIND_REAL, storage, FULL_RANGE, adjoint_name(state, node));
  ir_fill(builder, adjoint->memory, ir_real(builder, 0), (LoopLabel){.sweep = SWEEP_REVERSE});
  builder->region = current;
  return adjoint->memory;
}

static void contribute(Differentiation *state, const Node *node, Node *amount) {
  Builder *builder = &state->rewriter.builder;
  if (!is_active(state, node) || node_is_real(amount, 0))
    return;
  Adjoint *adjoint = &state->adjoints[node->id];
  builder->is_loose = true;
  if (node->region->depth == state->places.count - 1)
    adjoint->sum = adjoint->sum ? ir_add(builder, adjoint->sum, amount) : amount;
  else
    ir_accumulate(builder, adjoint_memory(state, node), ir_int(builder, 0), amount);
}

static Node *adjoint_of(Differentiation *state, const Node *node) {
  Builder *builder = &state->rewriter.builder;
  const Adjoint *adjoint = &state->adjoints[node->id];
  Node *sum = adjoint->sum ? adjoint->sum : ir_real(builder, 0);
  builder->is_loose = true;
  return adjoint->memory ? ir_add(builder, sum, ir_load(builder, adjoint->memory, ir_int(builder, 0))) : sum;
}

static void reverse_node(Differentiation *state, const Node *node);

static void begin_region(Differentiation *state, const Region *region) {
  LIST_PUSH(state->rewriter.builder.arena, state->places, state->rewriter.builder.region);
  state->level = region;
  rewrite_region(&state->rewriter, region);
}

static void reverse_nodes(Differentiation *state, const Region *region) {
  NodeList marked = {0};
  EACH_NODE (node, region->nodes) {
    if (node->opcode == IR_SCORE)
      mark_finite(state->rewriter.builder.arena, state->is_finite, node->operands[0], &marked);
    if (node->opcode == IR_ACCUMULATE && array_of(node) == state->weight)
      mark_finite(state->rewriter.builder.arena, state->is_finite, node->operands[2], &marked);
  }
  /* A finite sum has finite terms. */
  NodeList merges = region->owner ? region->owner->merges : (NodeList){0};
  EACH_NODE (carried, merges) {
    Node *next = carried->operands[1];
    if (carried->result && state->is_finite[carried->result->id] && next->opcode == IR_ADD &&
        (next->operands[0] == carried || next->operands[1] == carried))
      mark_finite(state->rewriter.builder.arena, state->is_finite, next, &marked);
  }
  EACH_NODE_BACKWARDS (node, region->nodes) {
    if (is_active(state, node) || state->activity.needs_clearing[node->id])
      reverse_node(state, node);
  }
  EACH_NODE (node, marked) {
    state->is_finite[node->id] = false;
  }
}

static void reverse_loop(Differentiation *state, const Node *loop) {
  Rewriter *rewriter = &state->rewriter;
  Builder *builder = &rewriter->builder;
  int count = loop->merges.count;
  Node *const *carried = loop->merges.items;
  Node **adjoints = ARENA_ARRAY(builder->arena, Node *, count);
  for (int i = 0; i < count; i++)
    adjoints[i] = is_active(state, carried[i]) ? adjoint_of(state, carried[i]->result) : NULL;
  bool descends = loop->descends == reverse_is_order_free(builder->arena, &state->activity, loop);
  Node *copy = ir_loop_begin(builder, copied_operand(rewriter, loop, 0), descends, loop->label);
  copy->label.sweep = SWEEP_REVERSE;
  set_copy(rewriter, loop->index, copy->index);
  replay_state(state, loop);
  begin_region(state, loop->body);
  for (int i = 0; i < count; i++)
    if (adjoints[i]) {
      adjoints[i] = ir_carry(builder, copy, adjoints[i], adjoint_name(state, carried[i]));
      contribute(state, carried[i]->operands[1], adjoints[i]);
    }
  reverse_nodes(state, loop->body);
  for (int i = 0; i < count; i++)
    if (adjoints[i])
      adjoints[i]->operands[1] = adjoint_of(state, carried[i]);
  state->places.count--;
  ir_loop_end(builder, copy);
  for (int i = 0; i < count; i++)
    if (adjoints[i])
      contribute(state, carried[i]->operands[0], adjoints[i]->result);
}

/* One test of the adjoint stands in for a test at every product. */
static void reverse_weighing_loop(Differentiation *state, const Node *loop, const Node *weight) {
  Builder *builder = &state->rewriter.builder;
  const Node *outer = state->weight;
  Node *adjoint = ir_load(builder, adjoint_memory(state, weight), ir_int(builder, 0));
  Node *branch =
      ir_if_begin(builder, ir_unary(builder, IR_NOT, ir_binary(builder, IR_EQUAL, adjoint, ir_real(builder, 0))));
  state->weight = weight;
  reverse_loop(state, loop);
  state->weight = outer;
  ir_if_end(builder, branch);
}

static void reverse_branch(Differentiation *state, const Node *branch) {
  Builder *builder = &state->rewriter.builder;
  Node **adjoints = ARENA_ARRAY(builder->arena, Node *, branch->merges.count);
  for (int i = 0; i < branch->merges.count; i++)
    adjoints[i] = adjoint_of(state, branch->merges.items[i]);
  Node *copy = ir_if_begin(builder, copied_operand(&state->rewriter, branch, 0));
  for (int side = 0; side < 2; side++) {
    const Region *region = side ? branch->otherwise : branch->body;
    if (side)
      ir_else(builder, copy);
    begin_region(state, region);
    for (int i = 0; i < branch->merges.count; i++)
      contribute(state, branch->merges.items[i]->operands[side], adjoints[i]);
    reverse_nodes(state, region);
    state->places.count--;
  }
  ir_if_end(builder, copy);
}

static void reverse_write(Differentiation *state, const Node *write) {
  Builder *builder = &state->rewriter.builder;
  Node *array = adjoint_memory(state, write->operands[0]);
  Node *index = copied_operand(&state->rewriter, write, 1);
  Node *adjoint = ir_load(builder, array, index);
  if (state->activity.needs_clearing[write->id])
    ir_store(builder, array, index, ir_real(builder, 0));
  contribute(state, write->operands[2], adjoint);
}

static void reverse_node(Differentiation *state, const Node *node) {
  Rewriter *rewriter = &state->rewriter;
  const Node *weight =
      node->opcode == IR_LOOP ? weight_summed_by(rewriter->builder.arena, &state->activity, node) : NULL;
  if (weight && weight != state->weight) {
    reverse_weighing_loop(state, node, weight);
  } else if (node->opcode == IR_LOOP) {
    reverse_loop(state, node);
  } else if (node->opcode == IR_IF) {
    reverse_branch(state, node);
  } else if (node->opcode == IR_SCORE) {
    contribute(state, node->operands[0], ir_real(&rewriter->builder, 1));
  } else if (node_is_write(node)) {
    reverse_write(state, node);
  } else if (node->opcode == IR_LOAD) {
    Node *array = adjoint_memory(state, node->operands[0]);
    ir_accumulate(&rewriter->builder, array, copied_operand(rewriter, node, 1), adjoint_of(state, node));
  } else if (node_is_pure(node)) {
    Node *adjoint = adjoint_of(state, node);
    for (int i = 0; i < MAX_OPERANDS && node->operands[i] && !node_is_real(adjoint, 0); i++)
      if (is_active(state, node->operands[i]))
        contribute(state, node->operands[i],
                   pull_back(rewriter, state->is_finite, node, i, adjoint, state->slopes[node->id]));
  }
}

Function *differentiate(Arena *arena, const Function *function, bool keeps) {
  Differentiation state = {.rewriter = rewriter_start(arena, function, compute),
                           .activity = find_activity(arena, function),
                           .adjoints = ARENA_ARRAY(arena, Adjoint, function->node_count),
                           .tapes = ARENA_ARRAY(arena, Node *, function->node_count),
                           .slopes = ARENA_ARRAY(arena, Node *, function->node_count),
                           .is_finite = ARENA_ARRAY(arena, bool, function->node_count)};
  state.keepers = keeps ? choose_keepers(arena, function, &state.activity)
                        : ARENA_ARRAY(arena, const Region *, function->node_count);
  state.rewriter.leave = record_arrays;
  begin_region(&state, function->body);
  EACH_NODE (node, function->body->nodes) {
    if (node->opcode == IR_ARGUMENT && node->storage.role == ARGUMENT_POINT)
      adjoint_memory(&state, node);
  }
  reverse_nodes(&state, function->body);
  return state.rewriter.builder.function;
}
