#include "ir/pipeline.h"

#include "ir/transform.h"

/* Promoting makes more counts and indices constant, so a second turn finds more. */
static Function *simplify(Arena *arena, const Function *function) {
  Function *simpler = prune(arena, promote(arena, unroll(arena, function)));
  return prune(arena, promote(arena, unroll(arena, simpler)));
}

static Function *finish(Arena *arena, const Function *function) {
  return prune(arena, skip_clearing(arena, gather_sums(arena, split_logarithms(arena, function))));
}

static Function *sum_out_choices(Arena *arena, const Model *model, Function *function) {
  function = prune(arena, find_carried_ranges(arena, function));
  function = prune(arena, predicate_choices(arena, model, function));
  function = snapshot_lifted_loads(arena, split_lifted_scores(arena, function));
  function = prune(arena, promote(arena, eliminate_choices(arena, model, function)));
  return sum_squares_by_moments(arena, function);
}

void build_kernels(Arena *arena, const Model *model, KernelKind count, const Function *kernels[KERNEL_COUNT]) {
  Function *density = lower_model(arena, model);
  density = unwind_queues(arena, promote(arena, unroll_single_cells(arena, density)));
  density = simplify(arena, density);
  density = borrow_arrays(arena, density);
  density = solve_counters(arena, density);
  density = bound_loops(arena, density);
  density = slide_windows(arena, density);
  density = forward_inputs(arena, simplify(arena, density));
  if (model->has_choices)
    density = sum_out_choices(arena, model, density);
  density = table_reductions(arena, hoist_invariants(arena, density));
  density = single_out_small_counts(arena, density);
  density = simplify(arena, collapse_nests(arena, make_tables(arena, density)));
  density = meld_branches(arena, collect_scores(arena, distribute_products(arena, density)));
  kernels[KERNEL_DENSITY] = finish(arena, density);
  if (count > KERNEL_GRADIENT)
    kernels[KERNEL_GRADIENT] = finish(arena, gather_convolutions(arena, simplify(arena, gradient_of(arena, density))));
}
