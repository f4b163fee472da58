/* The values of the expressions in a declaration, its bounds and its `init`, from the reference evaluator. */
#ifndef HUNCH_API_BOUNDS_H
#define HUNCH_API_BOUNDS_H

#include "lang/tree.h"

typedef enum { SIDE_LOWER, SIDE_UPPER, SIDE_COUNT } Side;

/* A zeroed one is absent. */
typedef struct {
  Cell *cells;
  Element element;
  int64_t stride;   /* 0 for a scalar, and 1 where there is a cell for each of the declaration's */
  bool is_borrowed; /* from the data; only bounds_evaluate does that */
} Spread;

typedef struct {
  Spread sides[SIDE_COUNT];
} Bounds;

/* Zeroed, and not NULL for a count of 0. NULL, with the error set, if memory has run out. */
void *cells_allocate(int64_t count, Error *error);

/* Evaluates `expr`, which may be NULL, and broadcasts it to `shape`. The caller frees the cells, even on failure. */
bool spread_evaluate(const Model *model, const Inputs *inputs, const Expr *expr, const Shape *shape, Spread *spread,
                     Error *error);

static inline double spread_real(const Spread *spread, int64_t cell) {
  Cell value = spread->cells[cell * spread->stride];
  return spread->element == ELEMENT_REAL ? value.real : (double)value.integer;
}

/* Infinite where the bound is absent. */
static inline double bounds_real(const Bounds *bounds, Side side, int64_t cell) {
  if (bounds->sides[side].cells)
    return spread_real(&bounds->sides[side], cell);
  return side == SIDE_LOWER ? -__builtin_inf() : __builtin_inf();
}

Expr *bound_expression(const Declaration *declaration, Side side);
/* The caller frees the bounds, even on failure. */
bool bounds_evaluate(const Model *model, const Inputs *inputs, const Declaration *declaration, Bounds *bounds,
                     Error *error);
void bounds_free(Bounds *bounds);

/* Doubles or int64_ts, as declared. The declaration must not be empty. */
const void *declared_cells(const Inputs *inputs, const Declaration *declaration);

#endif
