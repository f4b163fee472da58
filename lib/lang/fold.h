/* Arithmetic on constants, one node at a time. The node's operands and indices are all EXPR_CONSTANT, and its shape is
 * known. The results are those that the node would have at run time. */
#ifndef HUNCH_LANG_FOLD_H
#define HUNCH_LANG_FOLD_H

#include "lang/tree.h"

/* Roughly the cells that folding an EXPR_APPLY, EXPR_ARRAY or EXPR_SUBSCRIPT would touch. It needs only the shapes. */
int64_t fold_cost(const Expr *expr);
/* NULL where the node would fault. */
const Cell *fold_cells(Arena *arena, const Expr *expr);
/* The cells of the subscript's array after `value` is assigned to the subscript, or NULL where that would fault. */
const Cell *fold_update(Arena *arena, const Expr *subscript, const Expr *value);

/* One cell of an elementwise operator, or false where it would fault. There are three `operands`, used or not, and
 * `element` is that of the last one used. */
bool fold_scalar(Operator operation, Element element, const Cell *operands, Cell *result);

#endif
