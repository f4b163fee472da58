#include "api/bounds.h"

#include "lang/shape.h"
#include "reference/reference.h"

#include <stdlib.h>

void *cells_allocate(int64_t count, Error *error) {
  void *cells = calloc(count > 0 ? (size_t)count : 1, sizeof(Cell));
  if (!cells)
    error_out_of_memory(error);
  return cells;
}

bool spread_evaluate(const Model *model, const Inputs *inputs, const Expr *expr, const Shape *shape, Spread *spread,
                     Error *error) {
  *spread = (Spread){0};
  if (!expr)
    return true;
  int64_t source_size = shape_size(&expr->type.shape);
  int64_t size = shape_size(shape);
  *spread = (Spread){cells_allocate(source_size, error), expr->type.element, source_size == 1 ? 0 : 1, false};
  if (!spread->cells || !reference_expression(model, inputs, expr, spread->cells, error))
    return false;
  if (source_size == 1 || source_size == size)
    return true;
  Cell *cells = cells_allocate(size, error);
  if (!cells)
    return false;
  for (int64_t cell = 0; cell < size; cell++)
    cells[cell] = spread->cells[broadcast_source(&expr->type.shape, shape, cell)];
  free(spread->cells);
  spread->cells = cells;
  return true;
}

Expr *bound_expression(const Declaration *declaration, Side side) {
  return side == SIDE_LOWER ? declaration->lower : declaration->upper;
}

/* A bound that is just another data array, as in <upper=trials>, may be too large to copy. */
static bool borrow(const Inputs *inputs, const Expr *expr, const Shape *shape, Spread *spread) {
  if (expr && expr->kind == EXPR_APPLY && expr->operation == OP_REAL)
    expr = expr->operands.items[0];
  const Declaration *source = expr && expr->kind == EXPR_SYMBOL ? expr->symbol->declaration : NULL;
  if (!source || source->role != ROLE_DATA || expr->type.optional || shape_size(&expr->type.shape) != shape_size(shape))
    return false;
  *spread = (Spread){(Cell *)inputs->data[source->offset], expr->type.element, 1, true};
  return true;
}

bool bounds_evaluate(const Model *model, const Inputs *inputs, const Declaration *declaration, Bounds *bounds,
                     Error *error) {
  *bounds = (Bounds){0};
  const Shape *shape = &declaration->symbol->type.shape;
  for (Side side = 0; side < SIDE_COUNT; side++) {
    const Expr *expr = bound_expression(declaration, side);
    if (!borrow(inputs, expr, shape, &bounds->sides[side]) &&
        !spread_evaluate(model, inputs, expr, shape, &bounds->sides[side], error))
      return false;
  }
  return true;
}

void bounds_free(Bounds *bounds) {
  for (Side side = 0; side < SIDE_COUNT; side++)
    if (!bounds->sides[side].is_borrowed)
      free(bounds->sides[side].cells);
  *bounds = (Bounds){0};
}

const void *declared_cells(const Inputs *inputs, const Declaration *declaration) {
  if (declaration->role == ROLE_DATA)
    return inputs->data[declaration->offset];
  if (declaration->symbol->type.element == ELEMENT_INT)
    return inputs->discrete + declaration->offset;
  return inputs->point + declaration->offset;
}
