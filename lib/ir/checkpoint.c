/* Keeps tapes in proportion to iterations times carried state. Which tapes the gradient really reads shows only once it
 * is built, so this differentiates, reshapes the function where a tape is too large, and tries again. */
#include "ir/activity.h"
#include "ir/rewrite.h"
#include "ir/transform.h"

#include <math.h>

enum {
  MAX_BOUNDED_TAPE = 1 << 24, /* cells, where the count is only a bound and most may never be used */
  MAX_EXACT_TAPE = 1 << 27,
  STRIP_CELLS = 1 << 22,
  LEAST_STRIP = 32,
  SLACK_CELLS = 16,
};

/* The taped loads of one array within one control node of its own region. */
typedef struct {
  Node *array;
  int64_t cells; /* for each entry to the region where a copy would be made */
  bool is_written;
} Demand;

typedef LIST(Demand) DemandList;

typedef struct {
  Rewriter rewriter;
  DemandList *demands; /* by the id of a control node */
  int64_t *strips;     /* by the id of a loop: the length of the strips to cut it into, or 0 */
  Node **originals;    /* by the id of an array that a local copy stands in for */
} Reshaping;

static bool wants_copy(const Demand *demand) {
  return demand->cells > 2 * demand->array->storage.size + SLACK_CELLS;
}

static void note_demand(Reshaping *reshaping, const NodeList *writes, const Node *load) {
  Node *array = load->operands[0];
  const Node *control = control_below(array->region, load);
  DemandList *demands = &reshaping->demands[control->id];
  Demand *demand = NULL;
  LIST_EACH (known, *demands) {
    demand = known->array == array ? known : demand;
  }
  if (!demand) {
    LIST_PUSH(reshaping->rewriter.builder.arena, *demands, (Demand){.array = array});
    demand = &demands->items[demands->count - 1];
    EACH_NODE (write, writes[array->id]) {
      demand->is_written |= node_is_inside(write, control);
    }
  }
  bool is_per_iteration = demand->is_written && control->opcode == IR_LOOP;
  demand->cells = saturating_add(demand->cells, runs_within(is_per_iteration ? control->body : array->region, load));
}

static bool note_strip(Reshaping *reshaping, const Node *tape) {
  const Node *taped = tape->storage.taping;
  const Node *loop = taped->opcode == IR_CARRIED ? taped->owner : control_below(taped->operands[0]->region, taped);
  if (loop->opcode != IR_LOOP || loop_bound(loop) <= 2 * LEAST_STRIP ||
      tape->storage.size <= (node_is_constant(loop->operands[0]) ? MAX_EXACT_TAPE : MAX_BOUNDED_TAPE))
    return false;
  double fitting = fmax(LEAST_STRIP, STRIP_CELLS / (double)runs_within(loop->body, taped));
  reshaping->strips[loop->id] = (int64_t)fmin(fitting, ceil(sqrt((double)loop_bound(loop))));
  return true;
}

/* Copies come first, since they may make strips needless. */
static bool find_remedies(Reshaping *reshaping, const Function *gradient) {
  Arena *arena = reshaping->rewriter.builder.arena;
  const NodeList *writes = list_writes(arena, reshaping->rewriter.source);
  NodeList contents = region_contents(arena, gradient->body);
  EACH_NODE (node, contents) {
    if (node->storage.taping && node->storage.taping->opcode == IR_LOAD)
      note_demand(reshaping, writes, node->storage.taping);
  }
  for (int id = 0; id < reshaping->rewriter.source->node_count; id++) {
    LIST_EACH (demand, reshaping->demands[id]) {
      if (wants_copy(demand))
        return true;
    }
  }
  bool found = false;
  EACH_NODE (node, contents) {
    found |= node->storage.taping && note_strip(reshaping, node);
  }
  return found;
}

/* An array that the control node writes is copied at each entry to its regions. Any other is copied once, before. */
static void swap_in(Reshaping *reshaping, const Node *control, bool written) {
  Rewriter *rewriter = &reshaping->rewriter;
  Builder *builder = &rewriter->builder;
  LIST_EACH (demand, reshaping->demands[control->id]) {
    if (!wants_copy(demand) || demand->is_written != written)
      continue;
    Node *original = reshaping->originals[demand->array->id] = copy_of(rewriter, demand->array);
    Node *local = ir_buffer(builder, original->kind, original->storage.size, original->name);
    ir_copy(builder, local, original, control->label);
    set_copy(rewriter, demand->array, local);
  }
}

static void swap_out(Reshaping *reshaping, const Node *control, bool written) {
  Rewriter *rewriter = &reshaping->rewriter;
  LIST_EACH (demand, reshaping->demands[control->id]) {
    if (!wants_copy(demand) || demand->is_written != written)
      continue;
    Node *original = reshaping->originals[demand->array->id];
    if (written)
      ir_copy(&rewriter->builder, original, copy_of(rewriter, demand->array), control->label);
    set_copy(rewriter, demand->array, original);
  }
}

static void enter(Rewriter *rewriter, const Region *region) {
  if (region->owner)
    swap_in((Reshaping *)rewriter, region->owner, true);
}

static void leave(Rewriter *rewriter, const Region *region) {
  if (region->owner)
    swap_out((Reshaping *)rewriter, region->owner, true);
}

static Node *begin_carrying(Builder *builder, const Node *loop, Node *count, int64_t usual_count, Node **state) {
  Node *copy = ir_loop_begin(builder, count, loop->descends, loop->label);
  copy->label.usual_count = usual_count;
  for (int i = 0; i < loop->merges.count; i++)
    state[i] = ir_carry(builder, copy, state[i], loop->merges.items[i]->name);
  return copy;
}

static void end_carrying(Builder *builder, Node *copy, Node **state) {
  for (int i = 0; i < copy->merges.count; i++) {
    copy->merges.items[i]->operands[1] = state[i];
    state[i] = copy->merges.items[i]->result;
  }
  ir_loop_end(builder, copy);
}

/* The outer loop records a state for each strip, and the inner one records again within it. */
static void cut_into_strips(Rewriter *rewriter, const Node *loop, int64_t length) {
  Builder *builder = &rewriter->builder;
  Node *count = copied_iterations(rewriter, loop);
  int64_t usual = usual_count(loop);
  Node **state = rewrite_initial_state(rewriter, loop);
  Node *outer = begin_carrying(builder, loop, ir_ceiling(builder, count, length), (usual - 1) / length + 1, state);
  Node *rest = ir_stride(builder, count, outer->index, -length);
  Node *inner = begin_carrying(builder, loop, ir_binary(builder, IR_MIN, rest, ir_int(builder, length)),
                               usual < length ? usual : length, state);
  Node *index = ir_within(builder, ir_stride(builder, inner->index, outer->index, length), loop->index->range);
  rewrite_iteration(rewriter, loop, index, state);
  end_carrying(builder, inner, state);
  end_carrying(builder, outer, state);
  rewrite_final_state(rewriter, loop, state);
}

static void visit(Rewriter *rewriter, Node *node) {
  Reshaping *reshaping = (Reshaping *)rewriter;
  swap_in(reshaping, node, false);
  if (reshaping->strips[node->id])
    cut_into_strips(rewriter, node, reshaping->strips[node->id]);
  else
    rewrite_plainly(rewriter, node);
  swap_out(reshaping, node, false);
}

Function *gradient_of(Arena *arena, const Function *function) {
  for (;;) {
    Function *gradient = prune(arena, prune(arena, differentiate(arena, function, false)));
    Reshaping reshaping = {.rewriter = rewriter_start(arena, function, visit),
                           .demands = ARENA_ARRAY(arena, DemandList, function->node_count),
                           .strips = ARENA_ARRAY(arena, int64_t, function->node_count),
                           .originals = ARENA_ARRAY(arena, Node *, function->node_count)};
    if (!find_remedies(&reshaping, gradient))
      return prune(arena, differentiate(arena, function, true));
    reshaping.rewriter.enter = enter;
    reshaping.rewriter.leave = leave;
    function = rewrite_function(&reshaping.rewriter);
  }
}
