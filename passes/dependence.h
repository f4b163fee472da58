/* What one loop carries from each iteration to the next, and which instructions feed it: the state slice. */
#ifndef HUNCH_PASSES_DEPENDENCE_H
#define HUNCH_PASSES_DEPENDENCE_H

#include "passes/influence.h"
#include "passes/stride.h"

typedef enum {
  USE_READ,     /* never written */
  USE_DISJOINT, /* no cell is touched by two iterations */
  USE_SUMMED,   /* only accumulated into */
  USE_CARRIED,  /* part of the state */
} Use;

/* The cells that one run of a loop can touch, such as one row. They start at the sum of the terms and `first`. Those
 * that it does not touch may lie outside the array. */
typedef struct {
  TermList terms;
  int64_t first, cells;
} Window;

/* An array from outside the loop. */
typedef struct {
  Val array;
  LLVMTypeRef cell;
  int64_t size;
  Use use;
  StepList accesses;
  double *collisions; /* negative until cost.c has worked it out, which takes long */
  Window window;
} ArrayUse;

/* Set for a phi that feeds itself, or that depends on one which does. */
enum { CYCLIC = 0 };

typedef struct {
  const Structure *structure;
  const Step *loop;
  const char *obstacle; /* why the loop must stay as it is, or NULL */
  LIST(ArrayUse) arrays;
  Map stable; /* the disjoint ones */
  ValList live_ins;
  Map is_live_in;
  int64_t carried_cells; /* in arrays */
  int64_t local_bytes;

  Slice slice;
  Map tainted; /* what depends on the state */
  Map varying; /* what differs between iterations that run side by side */
  /* For each phi: 1 where its next value depends on no state, 2 where it depends on such phis alone, and so on. */
  int *depths;
  int depth; /* the greatest */
  bool is_cyclic;
  bool is_permanent; /* some phi is a running total, which forgets nothing */
  bool is_risky;     /* a wrong state could make an inner loop run for very long */
  bool can_fault;    /* a wrong state could fail a guard in the slice */
  bool spoils_input; /* an iteration overwrites a cell that its slice has read, so the slice cannot be run after it */
} Dependence;

const Dependence *find_dependence(const Structure *structure, const Step *loop);

bool has_state(const Dependence *dependence);
const ArrayUse *use_of(const Dependence *dependence, Val array);
Slice empty_slice(const Dependence *dependence);
/* What the next values of the phis at one depth need. */
Slice slice_at_depth(const Dependence *dependence, int depth);
/* Splits the work for the cyclic phis into a part that lanes can do beforehand and a part that must go in order. The
 * inputs of the second are the cyclic phis, and values that the first part or the other phis give. */
void split_cyclic_slice(const Dependence *dependence, Slice *in_lanes, Slice *in_order);
/* Whether a guess at the state decides if the guard fails, or how long the loop runs. */
bool depends_on_guess(const Dependence *dependence, const Step *step);
/* The names of what is carried, separated by commas. */
const char *carried_names(const Dependence *dependence);

#endif
