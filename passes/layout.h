/* A local array that only loops in chunks touch, a row for each iteration, can have the lanes' rows interleaved. The
 * lanes then reach it as whole vectors. A gradient's tapes are such arrays. */
#ifndef HUNCH_PASSES_LAYOUT_H
#define HUNCH_PASSES_LAYOUT_H

#include "passes/plan.h"

/* Maps each such array to the width of its rows. The loops that share one get the same workers, so the same chunks. */
Map interleave_arrays(const Structure *structure, const Map *decisions);

#endif
