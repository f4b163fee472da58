/* What depends on an enumerated choice. Such a node is lifted: it has a value for each value of some axes.
 *
 * A chain is a loop with a choice inside, or one that reads a choice and has no small bound. The function's body and
 * the bodies of chains are levels. Any other loop or branch that a level lists is a block, which is lifted or not node
 * by node. */
#ifndef HUNCH_IR_LIFTING_H
#define HUNCH_IR_LIFTING_H

#include "ir/ir.h"

#define MAX_RECORD_CELLS (INT64_C(1) << 27)

/* By id. */
typedef struct {
  bool *is_lifted;  /* of a control node: its condition or its count is, and so all that is inside */
  bool *has_choice; /* of a control node: it is a chain, or holds one or a choice */
  bool *has_lifted; /* of a control node: it is, or something inside is */
  NodeList *writes;
  bool has_guards; /* that are lifted */
  bool may_be_nan; /* it has those, or a lifted `score` */
} Lifting;

Lifting find_lifting(Arena *arena, const Function *function);

bool is_level(const Lifting *lifting, const Region *region);
/* The node itself, or the block that holds it. */
Node *listed_at_level(const Lifting *lifting, Node *node);
/* A choice, or a lifted value that a chain carries or gives. */
bool is_axis(const Lifting *lifting, const Node *node);
/* Whether the load's array may change at or after the block or statement that holds it. */
bool may_change_later(const Lifting *lifting, Node *load);

/* Fails with a message that points at a loop or a choice. */
_Noreturn void refuse_choices(Arena *arena, const Model *model, const Node *where, const char *message);

#endif
