/* The chain rule, for one pure node. */
#ifndef HUNCH_IR_DERIVATIVE_H
#define HUNCH_IR_DERIVATIVE_H

#include "ir/rewrite.h"

/* In one operand, of a product, a quotient or an elementary function. The node and its operands have copies. */
Node *derivative_of(Rewriter *rewriter, const Node *node, int operand);

/* What `adjoint`, that of the node, adds to the adjoint of one operand. `slope` is NULL, or the derivative.
 *
 * A zero adjoint adds zero even where the derivative is not finite. That costs a comparison, which is left out if
 * `is_finite` (by id) says enough: it marks values without which the density would not be finite. */
Node *pull_back(Rewriter *rewriter, const bool *is_finite, const Node *node, int operand, Node *adjoint, Node *slope);

/* Marks a scored value, and those that would spoil it. Lists the new marks. */
void mark_finite(Arena *arena, bool *is_finite, Node *scored, NodeList *marked);

#endif
