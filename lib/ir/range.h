/* Interval arithmetic on ints and bools. It removes index checks, and bounds the tapes. */
#ifndef HUNCH_IR_RANGE_H
#define HUNCH_IR_RANGE_H

#include "ir/ir.h"

/* From the ranges of its operands. Exact where they are constants, unless the arithmetic wraps. */
Range range_of(const Node *node);
bool range_contains(Range outer, Range inner);
Range range_hull(Range a, Range b);
Range range_meet(Range a, Range b); /* with low above high where they do not overlap */
bool ranges_overlap(Range a, Range b);

int64_t floored_quotient(int64_t a, int64_t b);

#endif
