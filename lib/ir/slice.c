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
