#include "ir/slice.h"

const bool *find_slice(Arena *arena, const Function *function, const NodeList *writes, const Node *loop,
                       NodeList roots) {
  bool *is_member = ARENA_ARRAY(arena, bool, function->node_count);
  NodeList pending = {0};
  EACH_NODE (root, roots) {
    LIST_PUSH(arena, pending, root);
  }
  while (pending.count > 0) {
    const Node *node = pending.items[--pending.count];
    if (!node || is_member[node->id] || !node_is_inside(node, loop))
      continue;
    is_member[node->id] = true;
    for (int i = 0; i < MAX_OPERANDS; i++)
      LIST_PUSH(arena, pending, node->operands[i]);
    LIST_PUSH(arena, pending, node->owner);
    LIST_PUSH(arena, pending, node->region->owner);
    EACH_NODE (write, writes[node->id]) {
      LIST_PUSH(arena, pending, write);
    }
  }
  return is_member;
}

static bool fits_budget(const Node *node, const Node *loop, const Node *inner, int *budget) {
  if (!node || !node_is_inside(node, loop) || node == loop->index || (inner && node == inner->index))
    return true;
  if (!node_is_pure(node) || node_is_dear(node) || --*budget < 0)
    return false;
  for (int i = 0; i < MAX_OPERANDS; i++)
    if (!fits_budget(node->operands[i], loop, inner, budget))
      return false;
  return true;
}

bool is_cheap_to_repeat(const Node *value, const Node *loop, const Node *inner) {
  enum { MAX_REPEATED_NODES = 16 };
  return fits_budget(value, loop, inner, &(int){MAX_REPEATED_NODES});
}
