/* Recognises a nest of two loops that does nothing but add products of two loads to cells: a matrix times a vector, or
 * its gradient. In lanes, that is a product of matrices over a tile of iterations. */
#ifndef HUNCH_PASSES_PRODUCT_H
#define HUNCH_PASSES_PRODUCT_H

#include "passes/dependence.h"
#include "passes/stride.h"

typedef struct {
  const Step *access;
  Stride stride;     /* in the outer loop */
  int64_t steps[2];  /* for the outer index, and the inner */
  bool is_same;      /* in every lane */
  bool is_own;       /* each lane has its own array, and the same cell of it */
  bool is_sanitised; /* through PRIMITIVE_FINITE */
} Operand;

typedef enum {
  UPDATE_PLAIN,
  UPDATE_TILE,  /* target[i] += first[i, k] * second[k], with `first` the same in all lanes */
  UPDATE_OUTER, /* target[i, k] += first[i] * second[k], with the target the same, and consecutive along k */
} UpdateKind;

typedef struct {
  UpdateKind kind;
  int i, k; /* which loop is which */
  Operand target, first, second;
} Update;

typedef struct {
  const Step *loop;
  int64_t counts[2];
  LIST(Update) updates;
} Product;

/* NULL unless `loop`, inside the loop that has the lanes, is the outer of such a nest and gains by it. */
const Product *find_product(const Dependence *dependence, const Step *loop);
/* The one whose inner loop has the access, or NULL. */
const Product *product_around(const Dependence *dependence, const Step *access);
/* Whether an accumulation is an UPDATE_OUTER. */
bool is_outer_update(const Dependence *dependence, const Step *access);

#endif
