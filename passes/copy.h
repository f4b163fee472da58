/* Copies steps, or a slice of them, to the builder's position. */
#ifndef HUNCH_PASSES_COPY_H
#define HUNCH_PASSES_COPY_H

#include "passes/influence.h"

typedef struct Copier Copier;

struct Copier {
  const Code *code;
  Map values;         /* from an original to its latest copy */
  const Slice *slice; /* NULL to copy everything */
  /* If set, it may handle a step itself, and then returns true. */
  bool (*intercept)(Copier *copier, const Step *step);
  void *state;
  /* If set, it may give an access another address, or else NULL. */
  Val (*readdress)(void *layout, const Step *access);
  void *layout;
  Val assumed;  /* NULL, or a condition that is known to hold */
  bool is_cold; /* its loops get no facts, which tells the second step that they are not worth unrolling */
};

Val copied(const Copier *copier, Val original);
void set_copied(Copier *copier, Val original, Val copy);
Val copied_argument(const Copier *copier, const Step *step, unsigned operand);

void copy_steps(Copier *copier, const StepList *steps);
/* The slice's part of its loop's body. */
void copy_slice(Copier *copier, const Slice *slice);
/* Runs iterations `first` up to `first + count` of a loop, in its direction, from and to the phis' values in `state`.
 */
void copy_iterations(Copier *copier, const Step *loop, Val first, Val count, Val *state);
/* With the count given. */
void copy_loop(Copier *copier, const Step *loop, Val count);

Val *initial_state(const Copier *copier, const Step *loop);
void set_state(Copier *copier, const Step *loop, const Val *state);

#endif
