/* The part of a loop's body that some of its nodes need. */
#ifndef HUNCH_IR_SLICE_H
#define HUNCH_IR_SLICE_H

#include "ir/ir.h"

/* By id. An array of the loop's own brings all of its writes, which are as list_writes gives them. */
const bool *find_slice(Arena *arena, const Function *function, const NodeList *writes, const Node *loop,
                       NodeList roots);
/* Whether a few pure nodes give the value from what is outside the loop, its index, and that of `inner` if not NULL. */
bool is_cheap_to_repeat(const Node *value, const Node *loop, const Node *inner);

#endif
