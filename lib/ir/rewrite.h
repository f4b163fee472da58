/* Copies a function node by node through a builder. A transformation embeds a Rewriter as its first member, and steps
 * in at the nodes that it changes. */
#ifndef HUNCH_IR_REWRITE_H
#define HUNCH_IR_REWRITE_H

#include "base/map.h"
#include "ir/build.h"

typedef struct Rewriter Rewriter;

struct Rewriter {
  Builder builder;
  const Function *source;
  Node **copies; /* by the source node's id: its latest copy */
  /* Handles one listed node, by rewrite_plainly if it has nothing to change. */
  void (*visit)(Rewriter *rewriter, Node *node);
  /* If set, called as the copy of a region begins and ends. */
  void (*enter)(Rewriter *rewriter, const Region *region);
  void (*leave)(Rewriter *rewriter, const Region *region);
  const bool *kept; /* by id, if set: the nodes to copy */
};

Rewriter rewriter_start(Arena *arena, const Function *source, void (*visit)(Rewriter *, Node *));
Function *rewrite_function(Rewriter *rewriter);
void rewrite_region(Rewriter *rewriter, const Region *region);
void rewrite_plainly(Rewriter *rewriter, Node *node);

Node *copy_of(Rewriter *rewriter, const Node *node);
Node *copied_operand(Rewriter *rewriter, const Node *node, int operand);
/* How many iterations the copy of a loop has: its count, or 0 where that is negative. */
Node *copied_iterations(Rewriter *rewriter, const Node *loop);
void set_copy(Rewriter *rewriter, const Node *node, Node *copy);

/* Builds loads and pure nodes again from other operands. `values` has those, by source node, and receives the rest.
 * What `outer` and the regions around it define is taken from its copy. */
Node *recompute(Rewriter *rewriter, Map *values, const Region *outer, const Node *node);

/* The parts of copying a loop. In between, the index and the carried values have copies. */
Node *rewrite_loop_begin(Rewriter *rewriter, const Node *loop, Node *count);
void rewrite_loop_end(Rewriter *rewriter, const Node *loop, Node *copy);
/* rewrite_loop_end, but for ending the copy. */
void rewrite_loop_next(Rewriter *rewriter, const Node *loop);
/* Numbers the current iteration of the loops between a region and a node, below runs_within. */
Node *iteration_index(Rewriter *rewriter, const Region *outer, const Node *node);
/* Copies the body once into the current region. `state` holds the carried values, and receives the next ones. */
void rewrite_iteration(Rewriter *rewriter, const Node *loop, Node *index, Node **state);
Node **rewrite_initial_state(Rewriter *rewriter, const Node *loop);
void rewrite_final_state(Rewriter *rewriter, const Node *loop, Node *const *state);
/* Copies a branch as a branch, even where its condition is known. */
void rewrite_both_sides(Rewriter *rewriter, const Node *branch);
/* Gives a branch's merges their copies, from those of the values on each side. */
void rewrite_merges(Rewriter *rewriter, const Node *branch, Node *copy);

#endif
