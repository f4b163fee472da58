#include "ir/rewrite.h"
#include "ir/transform.h"

typedef struct {
  Arena *arena;
  bool *live;
  NodeList *writes; /* by the id of an array */
  NodeList pending;
} Liveness;

static void mark(Liveness *liveness, Node *node) {
  if (!node || liveness->live[node->id])
    return;
  liveness->live[node->id] = true;
  LIST_PUSH(liveness->arena, liveness->pending, node);
}

/* Those that the reader may see. The list is in order, and is cut short as they are marked. */
static void mark_writes(Liveness *liveness, const Node *array, const Node *reader) {
  NodeList *writes = &liveness->writes[array->id];
  const Node *outermost = NULL;
  for (const Region *region = reader->region; region != array->region; region = region_parent(region))
    outermost = region->owner->opcode == IR_LOOP ? region->owner : outermost;
  for (; writes->count > 0; writes->items++, writes->count--) {
    Node *write = writes->items[0];
    if (reader != array && write->id > reader->id && !(outermost && node_is_inside(write, outermost)))
      break;
    mark(liveness, write);
  }
}

static bool is_root(const Node *node) {
  return node->opcode == IR_SCORE || node->opcode == IR_SCORE_LOG || (node->opcode == IR_GUARD && !node->is_weak) ||
         node->opcode == IR_ARGUMENT || node->opcode == IR_CHOICE;
}

Function *prune(Arena *arena, const Function *function) {
  Liveness liveness = {
      .arena = arena, .live = ARENA_ARRAY(arena, bool, function->node_count), .writes = list_writes(arena, function)};
  NodeList contents = region_contents(arena, function->body);
  EACH_NODE (node, contents) {
    if (is_root(node))
      mark(&liveness, node);
  }
  while (liveness.pending.count > 0) {
    Node *node = liveness.pending.items[--liveness.pending.count];
    for (int i = 0; i < MAX_OPERANDS; i++)
      mark(&liveness, node->operands[i]);
    mark(&liveness, node->owner);
    mark(&liveness, node->region->owner);
    const Node *array = node->opcode == IR_LOAD ? node->operands[0] : node->opcode == IR_ARGUMENT ? node : NULL;
    if (array)
      mark_writes(&liveness, array, node);
  }
  Rewriter rewriter = rewriter_start(arena, function, rewrite_plainly);
  rewriter.kept = liveness.live;
  return rewrite_function(&rewriter);
}
