/* Where each iteration ends by filling an array from the inputs, as in `last = z[t]`, the next one can fill its own
 * from the same inputs. The array is then not carried, and needs no tape. */
#include "ir/rewrite.h"
#include "ir/slice.h"
#include "ir/transform.h"

typedef struct {
  Rewriter rewriter;
  NodeList *accesses; /* by the id of an array */
  bool *is_forwarded; /* by the id of the loop that fills one */
} Forwarding;

/* The store of a loop that does nothing else, if it is the array's last access and its only write in `loop`. */
static Node *forwardable_store(const Forwarding *forwarding, const Node *loop, const Node *fill) {
  if (fill->opcode != IR_LOOP || fill->merges.count > 0 || fill->body->nodes.count == 0)
    return NULL;
  Node *store = fill->body->nodes.items[fill->body->nodes.count - 1];
  const Node *array = store->operands[0];
  if (store->opcode != IR_STORE || array->opcode != IR_BUFFER || array->region != loop->region ||
      store->operands[1] != fill->index || !node_is_int(fill->operands[0], array->storage.size))
    return NULL;
  EACH_NODE (node, fill->body->nodes) {
    if (node != store && !node_is_pure(node))
      return NULL;
  }
  EACH_NODE (access, forwarding->accesses[array->id]) {
    if (access->id > store->id || (access != store && node_is_write(access) && node_is_inside(access, loop)))
      return NULL;
  }
  return is_cheap_to_repeat(store->operands[2], loop, fill) ? store : NULL;
}

static void fill_from_inputs(Rewriter *rewriter, const Node *loop, const Node *fill, const Node *store) {
  Builder *builder = &rewriter->builder;
  Node *initial = copy_of(rewriter, store->operands[0]);
  Node *own = ir_buffer(builder, initial->kind, initial->storage.size, initial->name);
  Node *index = copy_of(rewriter, loop->index);
  Node *zero = ir_int(builder, 0);
  Node *cells = ir_loop_begin(builder, ir_int(builder, own->storage.size), false, fill->label);
  Map values = {0};
  map_put(builder->arena, &values, loop->index,
          ir_binary(builder, IR_MAX, ir_add(builder, index, ir_int(builder, -1)), zero));
  map_put(builder->arena, &values, fill->index, cells->index);
  Node *later = recompute(rewriter, &values, loop->region, store->operands[2]);
  Node *is_first = ir_binary(builder, IR_EQUAL, index, zero);
  ir_store(builder, own, cells->index, ir_select(builder, is_first, ir_load(builder, initial, cells->index), later));
  ir_loop_end(builder, cells);
  set_copy(rewriter, store->operands[0], own);
}

static void enter(Rewriter *rewriter, const Region *region) {
  Forwarding *forwarding = (Forwarding *)rewriter;
  const Node *loop = region->owner;
  if (!loop || loop->opcode != IR_LOOP || loop->descends)
    return;
  EACH_NODE (fill, region->nodes) {
    const Node *store = forwardable_store(forwarding, loop, fill);
    forwarding->is_forwarded[fill->id] = store != NULL;
    if (store)
      fill_from_inputs(rewriter, loop, fill, store);
  }
}

static void visit(Rewriter *rewriter, Node *node) {
  if (!((Forwarding *)rewriter)->is_forwarded[node->id])
    rewrite_plainly(rewriter, node);
}

Function *forward_inputs(Arena *arena, const Function *function) {
  Forwarding forwarding = {rewriter_start(arena, function, visit), list_accesses(arena, function),
                           ARENA_ARRAY(arena, bool, function->node_count)};
  forwarding.rewriter.enter = enter;
  return rewrite_function(&forwarding.rewriter);
}
