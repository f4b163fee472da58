/* How an access moves through its array as one loop goes on. */
#ifndef HUNCH_PASSES_STRIDE_H
#define HUNCH_PASSES_STRIDE_H

#include "passes/structure.h"

typedef struct {
  Val value;
  int64_t factor;
} Term;
typedef LIST(Term) TermList;

/* The cell is step * index + the fixed terms + the moving terms + a constant. */
typedef struct {
  int64_t step, constant;
  TermList fixed, moving;
  bool is_bounded;
  int64_t low, high; /* if so, the range of the moving terms plus the constant */
} Stride;

Stride stride_of(const Structure *structure, const Step *access, const Step *loop);
/* The same, but the fixed terms are values that the loop itself reads, and are not taken apart. */
Stride shallow_stride_of(const Structure *structure, const Step *access, const Step *loop);
/* A shallow stride whose range covers all of these accesses, if it is bounded. */
Stride common_stride(const Structure *structure, const StepList *accesses, const Step *loop);
/* Whether no two iterations can touch one cell through these accesses. */
bool accesses_are_disjoint(const Structure *structure, const StepList *accesses, const Step *loop);

#endif
