/* What the pass decided for each loop. Free of LLVM's headers. */
#ifndef HUNCH_PASSES_REPORT_H
#define HUNCH_PASSES_REPORT_H

#include "base/arena.h"
#include "passes/options.h"

typedef struct {
  int line, column, depth;
  Sweep sweep;
  const char *index; /* NULL for a loop over the cells of an array */
  const char *carried, *reason;
  Plan plan;
  int lanes, workers;
  double cycles; /* a guess, for all of its runs */
  bool waits;    /* on its state, so that fewer instructions would not make it quicker */
} LoopPlan;

/* A loop's position in this list is its number at run time. */
typedef LIST(LoopPlan) LoopPlanList;

/* One launch on a GPU. */
typedef struct {
  const char *entry;
  int blocks, threads;
} GridLaunch;

typedef LIST(GridLaunch) GridLaunchList;

/* What a GPU keeps for each loop, in eight bytes each. The first three grow until the host clears them. */
typedef enum { TALLY_RUNS, TALLY_ROUNDS, TALLY_FALLBACKS, TALLY_WARM_UP, TALLY_MENDED, TALLY_COUNT } Tally;

#endif
