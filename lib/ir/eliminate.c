/* Variable elimination, driven by liveness.
 *
 * Each lifted score becomes a factor over the axes that it depends on. An axis is summed out at the end of the level
 * that defines it, or as it dies on entry to a chain. A chain carries one table, over its lifted carried values and the
 * outer axes that it reads, and so gives a factor over those. What is left is ordinary loops. */
#include "ir/factor.h"
#include "ir/lifted.h"
#include "ir/range.h"
#include "ir/transform.h"

#include <math.h>

enum { LONG_CHAIN = 256 };

typedef struct {
  Evaluator evaluator;
  Algebra algebra;
  Arena *arena;
} Elimination;

static void eliminate_level(Elimination *state, const Region *region, FactorList *factors);

static Builder *builder_of(Elimination *state) {
  return &state->evaluator.rewriter.builder;
}

/* A factor with no axes is a plain score. */
static void add_factor(Elimination *state, FactorList *factors, Factor factor) {
  Builder *builder = builder_of(state);
  if (factor.axes.count > 0) {
    LIST_PUSH(state->arena, *factors, factor);
    return;
  }
  Node *weight = factor_cell(&state->algebra, &factor);
  if (state->evaluator.lifting.has_guards)
    ir_require(builder, ir_binary(builder, IR_EQUAL, weight, weight));
  /* Among distributions minus infinity outweighs plus infinity, which a term that was split off may be. */
  Node *nothing = ir_real(builder, -INFINITY);
  if (!state->algebra.may_be_nan)
    ir_score(builder, TOTAL_DISTRIBUTIONS,
             ir_select(builder, ir_binary(builder, IR_EQUAL, weight, nothing), nothing, ir_real(builder, 0)));
  ir_score(builder, TOTAL_SCORES, weight);
}

/* Takes the factors that have any of the axes out of the list. */
static FactorList take_factors(Elimination *state, FactorList *factors, const NodeList *axes) {
  FactorList taken = {0};
  FactorList rest = {0};
  LIST_EACH (factor, *factors) {
    bool has_any = axes_without(state->arena, &factor->axes, axes).count < factor->axes.count;
    LIST_PUSH(state->arena, *(has_any ? &taken : &rest), *factor);
  }
  *factors = rest;
  return taken;
}

/* The axis with the smallest table goes first. */
static void sum_axes_out(Elimination *state, FactorList *factors, NodeList axes) {
  while (axes.count > 0) {
    Node *best = NULL;
    double least = INFINITY;
    EACH_NODE (axis, axes) {
      FactorList all = *factors;
      FactorList with_it = take_factors(state, &all, &(NodeList){&axis, 1, 1});
      NodeList joint = axes_of_all(state->arena, &with_it);
      if (!best || cell_count(&joint) < least) {
        best = axis;
        least = cell_count(&joint);
      }
    }
    NodeList along = {&best, 1, 1};
    FactorList taken = take_factors(state, factors, &along);
    if (taken.count > 0)
      add_factor(state, factors,
                 (state->algebra.model->maximises ? maximise_out : sum_out)(&state->algebra, &taken, best));
    axes = axes_without(state->arena, &axes, &along);
  }
}

static NodeList axes_defined_in(Elimination *state, const Region *region, const FactorList *factors) {
  NodeList own = {0};
  NodeList all = axes_of_all(state->arena, factors);
  EACH_NODE (axis, all) {
    if (axis->region == region)
      LIST_PUSH(state->arena, own, axis);
  }
  return own;
}

/* Weight 1 where the axis has that value, and 0 elsewhere. */
static Factor equality(Elimination *state, Node *axis, Node *value) {
  Builder *builder = builder_of(state);
  Rewriter *rewriter = &state->evaluator.rewriter;
  Recipe recipe = recipe_for_values(&state->evaluator, &(NodeList){&value, 1, 1});
  Factor factor = new_factor(&state->algebra, joined_axes(state->arena, &recipe.axes, &(NodeList){&axis, 1, 1}));
  axes_begin(&state->algebra, &factor.axes);
  run_recipe(&state->evaluator, &recipe);
  Node *is_equal = ir_binary(builder, IR_EQUAL, copy_of(rewriter, axis), copy_of(rewriter, value));
  set_factor_cell(&state->algebra, &factor,
                  ir_select(builder, is_equal, ir_real(builder, 0), ir_real(builder, -INFINITY)));
  axes_end(&state->algebra, &factor.axes);
  return factor;
}

static void add_lifted_values(Elimination *state, const Node *node, bool with_initial, NodeList *values) {
  const Lifting *lifting = &state->evaluator.lifting;
  if (lifting->is_lifted[node->id] && node->opcode != IR_CHOICE && node->opcode != IR_BUFFER)
    LIST_PUSH(state->arena, *values, (Node *)node);
  EACH_NODE (merge, node->merges) {
    for (int i = !with_initial; i < 2; i++)
      if (lifting->is_lifted[merge->id])
        LIST_PUSH(state->arena, *values, merge->operands[i]);
  }
}

/* The axes that are read by these nodes and by the next values of a loop, if that is not NULL. */
static NodeList axes_read(Elimination *state, NodeList nodes, const Node *loop) {
  NodeList values = {0};
  NodeList contents = region_contents(state->arena, &(Region){.nodes = nodes});
  EACH_NODE (node, contents) {
    add_lifted_values(state, node, true, &values);
  }
  if (loop)
    add_lifted_values(state, loop, false, &values);
  return recipe_for_values(&state->evaluator, &values).axes;
}

static NodeList carried_axes(Elimination *state, const Node *chain) {
  NodeList axes = {0};
  EACH_NODE (carried, chain->merges) {
    if (!state->evaluator.lifting.is_lifted[carried->id])
      continue;
    if (carried->kind == KIND_REAL)
      refuse_choices(
          state->arena, state->algebra.model, chain,
          arena_format(state->arena,
                       "the real '%s' depends on a choice, and this loop carries it from one iteration to the next",
                       carried->name ? carried->name : "(unnamed)"));
    LIST_PUSH(state->arena, axes, carried);
  }
  return axes;
}

/* Outer axes that only set the chain's initial state die as it begins. */
static FactorList initial_factors(Elimination *state, Node *const *chain_at, const NodeList *carried,
                                  const NodeList *read, FactorList *factors) {
  const Region *region = (*chain_at)->region;
  FactorList equalities = {0};
  EACH_NODE (axis, *carried) {
    LIST_PUSH(state->arena, equalities, equality(state, axis, axis->operands[0]));
    LIST_PUSH(state->arena, *factors, equalities.items[equalities.count - 1]);
  }
  int position = (int)(chain_at - region->nodes.items) + 1;
  NodeList later =
      axes_read(state, (NodeList){region->nodes.items + position, region->nodes.count - position, 0}, region->owner);
  NodeList dying = axes_defined_in(state, region, &equalities);
  dying = axes_without(state->arena, &dying, read);
  sum_axes_out(state, factors, axes_without(state->arena, &dying, &later));
  return take_factors(state, factors, carried);
}

static Factor tabulate(Elimination *state, NodeList axes, const FactorList *factors) {
  Factor table = new_factor(&state->algebra, axes);
  axes_begin(&state->algebra, &axes);
  set_factor_cell(&state->algebra, &table, sum_of_cells(&state->algebra, factors));
  axes_end(&state->algebra, &axes);
  return table;
}

/* With the outer axes at their current values. */
static void set_aside(Elimination *state, const Factor *aside, Node *weight) {
  if (aside->axes.count > 0)
    ir_accumulate(builder_of(state), aside->cells, factor_index(&state->algebra, aside), weight);
  else
    ir_score(builder_of(state), TOTAL_SCORES, weight);
}

/* Each iteration first sets the table's peak aside, so that the table forgets as fast as the chain does. The peak's
 * derivative cancels out. In a long chain it is kept even so, because it resets the adjoints' total to 1, and without
 * that they would never forget their rounding errors. */
static Factor normalised(Elimination *state, Factor *table, const NodeList *carried, const Factor *aside) {
  Algebra *algebra = &state->algebra;
  Factor own = new_factor(algebra, table->axes);
  Factor result = new_factor(algebra, table->axes);
  ir_copy(builder_of(state), own.cells, table->cells, algebra->where->label);
  axes_begin(algebra, &aside->axes);
  Node *peak = peak_along(algebra, &(FactorList){&own, 1, 1}, carried);
  if (usual_count(algebra->where) < LONG_CHAIN)
    peak = ir_unary(builder_of(state), IR_DETACH, peak);
  set_aside(state, aside, peak);
  axes_begin(algebra, carried);
  set_factor_cell(algebra, &result, ir_subtract(builder_of(state), factor_cell(algebra, &own), peak));
  axes_end(algebra, carried);
  axes_end(algebra, &aside->axes);
  result.normalised_along = carried->count == 1 ? carried->items[0] : NULL;
  return result;
}

/* A next value that is an axis of the iteration simply takes over. Any other gets one: its carried value's result. */
static void write_next_table(Elimination *state, const Node *chain, const Factor *table, const NodeList *carried,
                             FactorList *factors) {
  Algebra *algebra = &state->algebra;
  Rewriter *rewriter = &state->evaluator.rewriter;
  NodeList nexts = {0};
  bool has_gaps = false;
  EACH_NODE (axis, *carried) {
    Node *next = axis->operands[1];
    if (!is_axis(&state->evaluator.lifting, next) || next->region != chain->body || has_node(&nexts, next) ||
        !range_contains(axis->range, next->range)) {
      LIST_PUSH(state->arena, *factors, equality(state, axis->result, next));
      next = axis->result;
    }
    has_gaps |= axis_size(next) < axis_size(axis);
    LIST_PUSH(state->arena, nexts, next);
  }
  NodeList own = axes_defined_in(state, chain->body, factors);
  sum_axes_out(state, factors, axes_without(state->arena, &own, &nexts));
  if (has_gaps)
    ir_fill(builder_of(state), table->cells, ir_real(builder_of(state), -INFINITY), algebra->where->label);
  NodeList outer = axes_without(state->arena, &table->axes, carried);
  axes_begin(algebra, &outer);
  axes_begin(algebra, &nexts);
  Node *weight = sum_of_cells(algebra, factors);
  Node **values = ARENA_ARRAY(state->arena, Node *, nexts.count);
  for (int i = 0; i < nexts.count; i++)
    values[i] = copy_of(rewriter, nexts.items[i]);
  for (int i = 0; i < nexts.count; i++)
    set_copy(rewriter, carried->items[i], values[i]);
  if (carried->count > 0)
    set_factor_cell(algebra, table, weight);
  else
    set_aside(state, table, weight);
  axes_end(algebra, &nexts);
  axes_end(algebra, &outer);
}

static void eliminate_chain(Elimination *state, Node *const *chain_at, FactorList *factors) {
  const Node *chain = state->algebra.where = *chain_at;
  Rewriter *rewriter = &state->evaluator.rewriter;
  NodeList carried = carried_axes(state, chain);
  NodeList outer = {0};
  NodeList read = axes_read(state, chain->body->nodes, chain);
  EACH_NODE (axis, read) {
    if (!node_is_inside(axis, chain))
      LIST_PUSH(state->arena, outer, axis);
  }
  FactorList initial = initial_factors(state, chain_at, &carried, &outer, factors);
  NodeList axes = axes_of_all(state->arena, &initial);
  axes = joined_axes(state->arena, &axes, &outer);
  Factor aside = tabulate(state, axes_without(state->arena, &axes, &carried), &(FactorList){0});
  Factor table = carried.count > 0 ? tabulate(state, axes, &initial) : aside;

  Node *copy = rewrite_loop_begin(rewriter, chain, copied_operand(rewriter, chain, 0));
  FactorList own = {0};
  if (carried.count > 0)
    LIST_PUSH(state->arena, own, normalised(state, &table, &carried, &aside));
  eliminate_level(state, chain->body, &own);
  state->algebra.where = chain;
  write_next_table(state, chain, &table, &carried, &own);
  rewrite_loop_end(rewriter, chain, copy);

  if (aside.axes.count > 0)
    add_factor(state, factors, aside);
  if (carried.count == 0)
    return;
  table.axes = (NodeList){0};
  EACH_NODE (axis, axes) {
    LIST_PUSH(state->arena, table.axes, has_node(&carried, axis) ? axis->result : axis);
  }
  add_factor(state, factors, table);
}

/* A uniform choice's own score is a constant. Its values must still be counted, even if nothing reads it. */
static void give_axis_a_factor(Elimination *state, Node *const *choice_at, FactorList *factors) {
  const NodeList *nodes = &(*choice_at)->region->nodes;
  for (Node *const *later = choice_at + 1; later < nodes->items + nodes->count; later++) {
    Recipe recipe = (*later)->opcode == IR_SCORE ? recipe_for_effects(&state->evaluator, *later) : (Recipe){0};
    if (has_node(&recipe.axes, *choice_at))
      return;
  }
  NodeList axes = {0};
  LIST_PUSH(state->arena, axes, *choice_at);
  add_factor(state, factors, tabulate(state, axes, &(FactorList){0}));
}

static void eliminate_level(Elimination *state, const Region *region, FactorList *factors) {
  Evaluator *evaluator = &state->evaluator;
  EACH_NODE (node, region->nodes) {
    if (evaluator->lifting.has_choice[node->id]) {
      eliminate_chain(state, node_at, factors);
      continue;
    }
    if (node->opcode == IR_CHOICE) {
      state->algebra.where = node;
      give_axis_a_factor(state, node_at, factors);
    }
    run_plain_part(evaluator, node);
    Recipe recipe = recipe_for_effects(evaluator, node);
    if (!recipe.source)
      continue;
    Factor factor = new_factor(&state->algebra, recipe.axes);
    axes_begin(&state->algebra, &factor.axes);
    set_factor_cell(&state->algebra, &factor, run_recipe(evaluator, &recipe));
    axes_end(&state->algebra, &factor.axes);
    add_factor(state, factors, factor);
  }
}

Function *eliminate_choices(Arena *arena, const Model *model, const Function *function) {
  Elimination state = {.arena = arena};
  evaluator_start(&state.evaluator, arena, model, function);
  state.algebra = (Algebra){&state.evaluator.rewriter, model, &(Node){0}, state.evaluator.lifting.may_be_nan};
  FactorList factors = {0};
  eliminate_level(&state, function->body, &factors);
  sum_axes_out(&state, &factors, axes_of_all(arena, &factors));
  return state.evaluator.rewriter.builder.function;
}
