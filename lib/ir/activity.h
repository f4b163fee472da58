/* Which values need an adjoint, and which loads need a tape. */
#ifndef HUNCH_IR_ACTIVITY_H
#define HUNCH_IR_ACTIVITY_H

#include "ir/ir.h"

typedef struct {
  /* By id. A value or an array is active if it depends on the point and a score depends on it. A write or a score is
   * active if the reverse sweep has work at it, and a control node if it has work inside. */
  bool *is_active;
  bool *needs_clearing; /* a store whose cell may have held an active value, whose adjoint must not see this one's */
  NodeList *writes;     /* as list_writes */
} Activity;

Activity find_activity(Arena *arena, const Function *function);

/* Whether the load's cell may be overwritten before the reverse sweep computes its region again. A kept
 * array is not written again even when its own region is. */
bool needs_tape(const Activity *activity, const Node *load, bool is_kept);

/* Iterations that only add to adjoints may run in their own order, which suits the prefetcher. */
bool reverse_is_order_free(Arena *arena, const Activity *activity, const Node *loop);
/* The log weight that a loop adds to, if its reverse has nothing else to do, and has several products. Or else NULL. */
const Node *weight_summed_by(Arena *arena, const Activity *activity, const Node *loop);

#endif
