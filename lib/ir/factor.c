#include "ir/factor.h"

#include "ir/lifting.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

enum { MAX_TABLE_CELLS = 1 << 22, MAX_COPIED_CELLS = 64, LEAST_SCALED_TERMS = 4096 };

#define LOWEST_PEAK (-0x1p100)

static Builder *builder_of(const Algebra *algebra) {
  algebra->rewriter->builder.is_loose = true;
  return &algebra->rewriter->builder;
}

int64_t axis_size(const Node *axis) {
  return saturating_add(saturating_add(axis->range.high, saturating_multiply(axis->range.low, -1)), 1);
}

NodeList joined_axes(Arena *arena, const NodeList *a, const NodeList *b) {
  NodeList joined = {0};
  for (int i = 0; i < a->count + b->count; i++) {
    Node *axis = i < a->count ? a->items[i] : b->items[i - a->count];
    if (has_node(&joined, axis))
      continue;
    LIST_PUSH(arena, joined, axis);
    for (int j = joined.count - 1; j > 0 && joined.items[j - 1]->id > axis->id; j--) {
      joined.items[j] = joined.items[j - 1];
      joined.items[j - 1] = axis;
    }
  }
  return joined;
}

NodeList axes_without(Arena *arena, const NodeList *axes, const NodeList *removed) {
  NodeList rest = {0};
  EACH_NODE (axis, *axes) {
    if (!has_node(removed, axis))
      LIST_PUSH(arena, rest, axis);
  }
  return rest;
}

NodeList axes_of_all(Arena *arena, const FactorList *factors) {
  NodeList axes = {0};
  LIST_EACH (factor, *factors) {
    axes = joined_axes(arena, &axes, &factor->axes);
  }
  return axes;
}

double cell_count(const NodeList *axes) {
  double cells = 1;
  EACH_NODE (axis, *axes) {
    cells *= (double)axis_size(axis);
  }
  return cells;
}

static void check_size(const Algebra *algebra, const NodeList *axes) {
  Arena *arena = builder_of(algebra)->arena;
  if (cell_count(axes) <= MAX_TABLE_CELLS)
    return;
  const char *names = "";
  EACH_NODE (axis, *axes) {
    const char *values = axis_size(axis) > MAX_TABLE_CELLS ? "no small bound"
                                                           : arena_format(arena, "%" PRId64 " values", axis_size(axis));
    names =
        arena_format(arena, "%s%s'%s' (%s)", names, *names ? ", " : "", axis->name ? axis->name : "a choice", values);
  }
  refuse_choices(arena, algebra->model, algebra->where,
                 arena_format(arena, "a table over %s would have more than %d cells%s", names, MAX_TABLE_CELLS,
                              strstr(names, "no small bound")
                                  ? "; if its values come from data, declare that data's bounds"
                                  : ""));
}

Factor new_factor(const Algebra *algebra, NodeList axes) {
  check_size(algebra, &axes);
  const char *name = axes.count > 0 ? axes.items[axes.count - 1]->name : NULL;
  name = name ? arena_format(builder_of(algebra)->arena, "weights of %s", name) : NULL;
  return (Factor){axes, ir_buffer(builder_of(algebra), KIND_REAL, (int64_t)cell_count(&axes), name), NULL};
}

Node *axes_begin(const Algebra *algebra, const NodeList *axes) {
  Builder *builder = builder_of(algebra);
  LoopLabel label = {.line = algebra->where->label.line, .column = algebra->where->label.column};
  Node *loop = NULL;
  check_size(algebra, axes);
  EACH_NODE (axis, *axes) {
    loop = ir_loop_begin(builder, ir_int(builder, axis_size(axis)), false, label);
    Node *value = ir_add(builder, loop->index, ir_int(builder, axis->range.low));
    set_copy(algebra->rewriter, axis,
             axis->kind == KIND_BOOL ? ir_binary(builder, IR_EQUAL, value, ir_int(builder, 1)) : value);
  }
  return loop;
}

void axes_end(const Algebra *algebra, const NodeList *axes) {
  Builder *builder = builder_of(algebra);
  for (int i = 0; i < axes->count; i++)
    ir_loop_end(builder, builder->region->owner);
}

Node *factor_index(const Algebra *algebra, const Factor *factor) {
  Builder *builder = builder_of(algebra);
  Node *index = ir_int(builder, 0);
  int64_t stride = (int64_t)cell_count(&factor->axes);
  EACH_NODE (axis, factor->axes) {
    Node *value = copy_of(algebra->rewriter, axis);
    if (value->kind == KIND_BOOL)
      value = ir_select(builder, value, ir_int(builder, 1), ir_int(builder, 0));
    stride /= axis_size(axis);
    index = ir_stride(builder, index, ir_subtract(builder, value, ir_int(builder, axis->range.low)), stride);
  }
  return index;
}

Node *factor_cell(const Algebra *algebra, const Factor *factor) {
  return ir_load(builder_of(algebra), factor->cells, factor_index(algebra, factor));
}

void set_factor_cell(const Algebra *algebra, const Factor *factor, Node *value) {
  ir_store(builder_of(algebra), factor->cells, factor_index(algebra, factor), value);
}

Node *sum_of_cells(const Algebra *algebra, const FactorList *factors) {
  Builder *builder = builder_of(algebra);
  Node *nothing = ir_real(builder, -INFINITY);
  Node *sum = ir_real(builder, 0);
  Node *is_impossible = ir_bool(builder, false);
  LIST_EACH (factor, *factors) {
    Node *cell = factor_cell(algebra, factor);
    sum = ir_add(builder, sum, cell);
    if (algebra->may_be_nan && factors->count > 1)
      is_impossible = ir_binary(builder, IR_OR, is_impossible, ir_binary(builder, IR_EQUAL, cell, nothing));
  }
  return ir_select(builder, is_impossible, nothing, sum);
}

/* NaN is passed over, unless it is kept. */
static Node *greatest_along(const Algebra *algebra, const FactorList *factors, const NodeList *axes, double start,
                            bool keeps_nan) {
  Builder *builder = builder_of(algebra);
  Node *first = ir_int(builder, 0);
  Node *best = ir_buffer(builder, KIND_REAL, 1, "peak");
  ir_store(builder, best, first, ir_real(builder, start));
  axes_begin(algebra, axes);
  Node *cell = sum_of_cells(algebra, factors);
  Node *known = ir_load(builder, best, first);
  Node *wins = ir_binary(builder, IR_LESS, known, cell);
  if (keeps_nan)
    wins = ir_binary(builder, IR_OR, wins, ir_is_nan(builder, cell));
  ir_store(builder, best, first, ir_select(builder, wins, cell, known));
  axes_end(algebra, axes);
  return ir_load(builder, best, first);
}

Node *peak_along(const Algebra *algebra, const FactorList *factors, const NodeList *axes) {
  return greatest_along(algebra, factors, axes, LOWEST_PEAK, false);
}

static Factor factor_for_rest(const Algebra *algebra, const FactorList *factors, const NodeList *along) {
  Arena *arena = builder_of(algebra)->arena;
  NodeList all = axes_of_all(arena, factors);
  check_size(algebra, &all);
  return new_factor(algebra, axes_without(arena, &all, along));
}

Factor maximise_out(const Algebra *algebra, const FactorList *factors, Node *axis) {
  NodeList along = {&axis, 1, 1};
  Factor result = factor_for_rest(algebra, factors, &along);
  axes_begin(algebra, &result.axes);
  set_factor_cell(algebra, &result, greatest_along(algebra, factors, &along, -INFINITY, algebra->may_be_nan));
  axes_end(algebra, &result.axes);
  return result;
}

/* With an exponential for every term, which loses none of them. */
static Factor sum_exactly(const Algebra *algebra, const FactorList *factors, const NodeList *along) {
  Builder *builder = builder_of(algebra);
  Node *first = ir_int(builder, 0);
  Factor result = factor_for_rest(algebra, factors, along);
  axes_begin(algebra, &result.axes);
  Node *peak = ir_unary(builder, IR_DETACH, greatest_along(algebra, factors, along, -INFINITY, false));
  Node *is_finite = ir_binary(builder, IR_LESS, ir_unary(builder, IR_ABS, peak), ir_real(builder, INFINITY));
  peak = ir_select(builder, is_finite, peak, ir_real(builder, 0));
  Node *sum = ir_buffer(builder, KIND_REAL, 1, "sum");
  ir_store(builder, sum, first, ir_real(builder, 0));
  axes_begin(algebra, along);
  ir_accumulate(builder, sum, first,
                ir_unary(builder, IR_EXP, ir_subtract(builder, sum_of_cells(algebra, factors), peak)));
  axes_end(algebra, along);
  set_factor_cell(algebra, &result, ir_add(builder, peak, ir_unary(builder, IR_LOG, ir_load(builder, sum, first))));
  axes_end(algebra, &result.axes);
  return result;
}

/* Some factors' sum as weights of at most 1, and the peaks that were taken out, unless they are known to be 0. */
static Factor scale(const Algebra *algebra, const FactorList *group, const NodeList *along, FactorList *peaks) {
  Builder *builder = builder_of(algebra);
  FactorList own = {0};
  if (group->count > 1 || group->items[0].normalised_along != along->items[0]) {
    LIST_PUSH(builder->arena, own, factor_for_rest(algebra, group, along));
    LIST_PUSH(builder->arena, *peaks, own.items[0]);
    axes_begin(algebra, &own.items[0].axes);
    set_factor_cell(algebra, &own.items[0], ir_unary(builder, IR_DETACH, peak_along(algebra, group, along)));
    axes_end(algebra, &own.items[0].axes);
  }
  Factor weights = new_factor(algebra, axes_of_all(builder->arena, group));
  weights.cells->storage.is_finite = !algebra->may_be_nan;
  axes_begin(algebra, &weights.axes);
  Node *sum = sum_of_cells(algebra, group);
  Node *weight = ir_unary(builder, IR_EXP, ir_subtract(builder, sum, sum_of_cells(algebra, &own)));
  weight->is_finite |= !algebra->may_be_nan;
  set_factor_cell(algebra, &weights, weight);
  axes_end(algebra, &weights.axes);
  return weights;
}

static void copy_cells(const Algebra *algebra, const Factor *to, const Factor *from) {
  ir_copy(builder_of(algebra), to->cells, from->cells, algebra->where->label);
}

/* A sum is too small to trust where terms that underflowed could matter, unless all of its terms are impossible. */
static Node *count_untrusted(const Algebra *algebra, const Factor *sums, const FactorList *peaks) {
  Builder *builder = builder_of(algebra);
  Node *first = ir_int(builder, 0);
  Node *zero = ir_real(builder, 0);
  Node *count = ir_buffer(builder, KIND_REAL, 1, "untrusted");
  ir_store(builder, count, first, zero);
  axes_begin(algebra, &sums->axes);
  Node *sum = factor_cell(algebra, sums);
  Node *least = ir_binary(builder, IR_BY_PRECISION, ir_real(builder, 1e-270), ir_real(builder, 1e-28));
  Node *is_dead = ir_binary(builder, IR_LESS_EQUAL, sum_of_cells(algebra, peaks), ir_real(builder, LOWEST_PEAK));
  Node *is_trusted = ir_binary(builder, IR_LESS_EQUAL, ir_select(builder, is_dead, zero, least), sum);
  ir_accumulate(builder, count, first, ir_select(builder, is_trusted, zero, ir_real(builder, 1)));
  axes_end(algebra, &sums->axes);
  return ir_load(builder, count, first);
}

/* The rare code stays in loops, and works on copies, so that the usual code can keep small tables in registers. */
static void sum_rarely(const Algebra *algebra, const FactorList *factors, const NodeList *along, const Factor *result) {
  Builder *builder = builder_of(algebra);
  FactorList copies = {0};
  LIST_EACH (factor, *factors) {
    bool is_small = cell_count(&factor->axes) <= MAX_COPIED_CELLS;
    LIST_PUSH(builder->arena, copies, is_small ? new_factor(algebra, factor->axes) : *factor);
    if (is_small)
      copy_cells(algebra, &copies.items[copies.count - 1], factor);
  }
  int start = builder->region->nodes.count;
  Factor exact = sum_exactly(algebra, &copies, along);
  NodeList contents = region_contents(builder->arena, &(Region){.nodes = {builder->region->nodes.items + start,
                                                                          builder->region->nodes.count - start, 0}});
  EACH_NODE (node, contents) {
    node->label.stays_rolled = true;
  }
  copy_cells(algebra, result, &exact);
}

/* Two groups are scaled apart and multiplied. One is the running table, and the other is often the same in every
 * iteration, so that its exponentials leave the loop. That takes much more code, so it must have enough to do. */
Factor sum_out(const Algebra *algebra, const FactorList *factors, Node *axis) {
  Builder *builder = builder_of(algebra);
  NodeList along = {&axis, 1, 1};
  FactorList groups[2] = {{0}};
  LIST_EACH (factor, *factors) {
    bool is_wider = axes_without(builder->arena, &factor->axes, &factors->items[0].axes).count > 0;
    LIST_PUSH(builder->arena, groups[is_wider], *factor);
  }
  NodeList all = axes_of_all(builder->arena, factors);
  if (groups[1].count == 0 || usual_runs(builder->region) * cell_count(&all) < LEAST_SCALED_TERMS)
    return sum_exactly(algebra, factors, &along);
  FactorList peaks = {0};
  Factor left = scale(algebra, &groups[0], &along, &peaks);
  Factor right = scale(algebra, &groups[1], &along, &peaks);
  Factor sums = factor_for_rest(algebra, factors, &along);
  ir_fill(builder, sums.cells, ir_real(builder, 0), algebra->where->label);
  axes_begin(algebra, &sums.axes);
  axes_begin(algebra, &along)->label.is_product = true;
  Node *weight = factor_cell(algebra, &left);
  Node *product = ir_multiply(builder, weight, factor_cell(algebra, &right));
  ir_accumulate(builder, sums.cells, factor_index(algebra, &sums), product);
  axes_end(algebra, &along);
  axes_end(algebra, &sums.axes);

  Factor result = new_factor(algebra, sums.axes);
  Node *is_doubtful = ir_binary(builder, IR_LESS, ir_real(builder, 0), count_untrusted(algebra, &sums, &peaks));
  Node *branch = ir_if_begin(builder, ir_unary(builder, IR_RARELY, is_doubtful));
  sum_rarely(algebra, factors, &along, &result);
  ir_else(builder, branch);
  axes_begin(algebra, &result.axes);
  Node *logarithm = ir_unary(builder, IR_LOG, factor_cell(algebra, &sums));
  set_factor_cell(algebra, &result, ir_add(builder, logarithm, sum_of_cells(algebra, &peaks)));
  axes_end(algebra, &result.axes);
  ir_if_end(builder, branch);
  return result;
}
