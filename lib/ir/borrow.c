/* Where an array is copied, the copy is changed, and it is then copied back, changes the array itself. A function that
 * returns an updated argument lowers to that. */
#include "ir/rewrite.h"
#include "ir/transform.h"

typedef struct {
  Rewriter rewriter;
  Node **lenders;   /* by the id of a buffer */
  bool *is_dropped; /* by the id of a loop that copies */
} Borrowing;

/* The loop that has the access, if all that it does is copy one whole array to another. */
static const Node *copy_around(const Node *access, Node **to, Node **from) {
  const Node *loop = access->region->owner;
  if (!loop || loop->opcode != IR_LOOP || loop->merges.count > 0 || loop->body->nodes.count != 2)
    return NULL;
  const Node *load = loop->body->nodes.items[0];
  const Node *store = loop->body->nodes.items[1];
  if (load->opcode != IR_LOAD || store->opcode != IR_STORE || store->operands[2] != load ||
      load->operands[1] != loop->index || store->operands[1] != loop->index)
    return NULL;
  *to = store->operands[0];
  *from = load->operands[0];
  int64_t size = (*to)->storage.size;
  return size == (*from)->storage.size && node_is_int(loop->operands[0], size) ? loop : NULL;
}

static void find_lender(Borrowing *borrowing, const NodeList *accesses, const Node *buffer) {
  const NodeList *own = &accesses[buffer->id];
  if (own->count < 2)
    return;
  const Node *first = own->items[0];
  const Node *last = own->items[own->count - 1];
  Node *to[2] = {NULL};
  Node *from[2] = {NULL};
  const Node *taking = copy_around(first, &to[0], &from[0]);
  const Node *returning = copy_around(last, &to[1], &from[1]);
  Node *lender = from[0];
  if (!taking || !returning || to[0] != buffer || from[1] != buffer || to[1] != lender || lender->id >= buffer->id ||
      taking->region != returning->region)
    return;
  EACH_NODE (access, accesses[lender->id]) {
    if (access->id > first->id && access->id < last->id)
      return;
  }
  borrowing->lenders[buffer->id] = lender;
  borrowing->is_dropped[taking->id] = borrowing->is_dropped[returning->id] = true;
}

static void visit(Rewriter *rewriter, Node *node) {
  const Borrowing *borrowing = (Borrowing *)rewriter;
  if (borrowing->lenders[node->id])
    set_copy(rewriter, node, copy_of(rewriter, borrowing->lenders[node->id]));
  else if (!borrowing->is_dropped[node->id])
    rewrite_plainly(rewriter, node);
}

Function *borrow_arrays(Arena *arena, const Function *function) {
  Borrowing borrowing = {rewriter_start(arena, function, visit), ARENA_ARRAY(arena, Node *, function->node_count),
                         ARENA_ARRAY(arena, bool, function->node_count)};
  const NodeList *accesses = list_accesses(arena, function);
  NodeList contents = region_contents(arena, function->body);
  EACH_NODE (node, contents) {
    if (node->opcode == IR_BUFFER)
      find_lender(&borrowing, accesses, node);
  }
  return rewrite_function(&borrowing.rewriter);
}
