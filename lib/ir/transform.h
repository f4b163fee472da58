/* The transformations of the structured IR, a file each. All keep the density and its faults. */
#ifndef HUNCH_IR_TRANSFORM_H
#define HUNCH_IR_TRANSFORM_H

#include "ir/ir.h"

/* The density of a model whose dimensions are all known. */
Function *lower_model(Arena *arena, const Model *model);

/* Removes whatever reaches no score, guard or gradient. */
Function *prune(Arena *arena, const Function *function);

/* Unrolls short inner loops, so that small arrays are indexed by constants. */
Function *unroll(Arena *arena, const Function *function);
/* Only those over an array of one cell, which leaves the shape of all other work as it was written. */
Function *unroll_single_cells(Arena *arena, const Function *function);

/* Joins nested loops over cells, where their arrays are contiguous. */
Function *collapse_nests(Arena *arena, const Function *function);

enum { MAX_PROMOTED_CELLS = 64 };

/* Turns small buffers that are indexed by constants into values. Those that a loop changes become carried. */
Function *promote(Arena *arena, const Function *function);

/* Changes an array in place, where a copy of it is changed and then copied back. */
Function *borrow_arrays(Arena *arena, const Function *function);

/* Turns the ints that loops step by fixed amounts into functions of the indices. */
Function *solve_counters(Arena *arena, const Function *function);

/* Checks before a loop that it is no longer than an array which every iteration steps through. */
Function *bound_loops(Arena *arena, const Function *function);

/* Where a loop writes a[t] and reads a[t - 1], carries the last few cells instead of the whole array. */
Function *slide_windows(Arena *arena, const Function *function);

/* Where a loop carries an array that is a copy of some inputs, reads those instead. */
Function *forward_inputs(Arena *arena, const Function *function);

/* Where a loop carries a queue of its latest inputs, reads a history of them instead. */
Function *unwind_queues(Arena *arena, const Function *function);

/* Gives each carried int the range that it stays within. It rewrites the ranges of the function that it is given. */
Function *find_carried_ranges(Arena *arena, Function *function);

/* These four sum out the enumerated choices, and run in this order. */
Function *predicate_choices(Arena *arena, const Model *model, const Function *function);
Function *split_lifted_scores(Arena *arena, const Function *function);
Function *snapshot_lifted_loads(Arena *arena, const Function *function);
Function *eliminate_choices(Arena *arena, const Model *model, const Function *function);

/* Where a sum of squares is taken for each value of a choice, takes three sums that serve for all of them. */
Function *sum_squares_by_moments(Arena *arena, const Function *function);

/* Work that a loop does not change, and work that depends only on parameters and small ints, is done once. */
Function *hoist_invariants(Arena *arena, Function *function);
Function *table_reductions(Arena *arena, Function *function);
Function *single_out_small_counts(Arena *arena, const Function *function);
Function *make_tables(Arena *arena, const Function *function);

/* Gives the matrix products that need none of a loop's state a loop of their own. */
Function *distribute_products(Arena *arena, const Function *function);

/* Joins each region's scores into one sum, with like terms collected. */
Function *collect_scores(Arena *arena, const Function *function);

/* Joins the sides of a branch that differ only in their inputs. Scores must have been collected. */
Function *meld_branches(Arena *arena, const Function *function);

/* Scores multiples of logarithms apart, since lanes can multiply their arguments and take one logarithm. */
Function *split_logarithms(Arena *arena, const Function *function);

/* Adds to each cell once in a region, and after a branch rather than on its sides. */
Function *gather_sums(Arena *arena, const Function *function);

/* Where an array is cleared and then has each cell written once, stores instead. */
Function *skip_clearing(Arena *arena, const Function *function);

/* Where the iterations of a loop add to overlapping stretches of an array, has each cell gather its sum instead. */
Function *gather_convolutions(Arena *arena, const Function *function);

/* The density and its gradient, with tapes in proportion to iterations times carried state. */
Function *gradient_of(Arena *arena, const Function *function);

/* One attempt at that, with whatever tapes the function's shape implies, and with `keeps` those of keep.h. */
Function *differentiate(Arena *arena, const Function *function, bool keeps);

#endif
