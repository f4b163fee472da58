/* Rough running times, in cycles of a recent core. They only have to rank plans. */
#ifndef HUNCH_PASSES_COST_H
#define HUNCH_PASSES_COST_H

#include "passes/dependence.h"

double instruction_cost(const Step *step);

/* How a loop's iterations are dealt to lanes. */
typedef struct {
  const Dependence *dependence;
  const PassOptions *options;
  int lanes;
  bool is_adjacent; /* neighbouring lanes have neighbouring iterations */
} Dealing;

/* One pass through the loop's body, or through the members of a slice if that is not NULL. */
double scalar_body_cost(const Dependence *dependence, const Slice *slice);
double lanes_body_cost(const Dealing *dealing, const Slice *slice);
/* The least time that an iteration can take, because it waits for the one before. */
double carried_latency(const Structure *structure, const Step *loop);

/* Whether each lane should sum into a copy of the array's window. */
bool wants_lane_copies(const Dealing *dealing, const ArrayUse *use, int workers);

#endif
