/* What the gradient keeps from a loop's first run, instead of computing it again.
 *
 * Whatever feeds a loop's state is computed on the way forwards anyway. Where it is dear and small it is kept, up to a
 * fixed amount of memory. So are the states of inner loops, or a nest would be run once for each of its levels. */
#ifndef HUNCH_IR_KEEP_H
#define HUNCH_IR_KEEP_H

#include "ir/activity.h"

/* By id, for a loop, a buffer or a pure node: the region whose computation records it, or NULL if none does. */
const Region **choose_keepers(Arena *arena, const Function *function, const Activity *activity);
/* Whether it is a pure node's derivative that is kept, which shares most of its work. Any other's gives that anyway. */
bool keeps_slope(const Node *node);

#endif
