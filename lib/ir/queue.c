/* An array that each iteration shifts by one cell and tops up from the inputs, as in `past = concat(past[1:K],
 * [y[t]])`, is a view of those inputs. They are laid out beforehand, after its first contents, and it is then neither
 * carried nor copied nor taped. */
#include "ir/linear.h"
#include "ir/rewrite.h"
#include "ir/slice.h"
#include "ir/transform.h"

/* A shorter queue is better kept in registers. */
enum { LEAST_CELLS = 8, MAX_HISTORY_CELLS = 1 << 26 };

typedef struct {
  Node *array;
  const Node *loop;
  const Node *update; /* the loop in it that copies the shifted cells back */
  const Node *newest; /* the value that enters */
  bool enters_first;
  Node *history; /* oldest first */
} Queue;

typedef struct {
  Rewriter rewriter;
  NodeList *accesses;
  Queue **queues; /* by the id of an array, from its loop on */
} Queueing;

/* The offset of an access's cell from its loop's index, or -1. */
static int64_t offset_of(const Node *access) {
  Linear linear = linear_of(access->operands[1]);
  return linear.count == 1 && linear_factor(&linear, access->region->owner->index) == 1 ? linear.constant : -1;
}

/* The load, where a store is in a loop of `region` that only copies so many cells. */
static Node *copied_load(const Node *store, const Region *region, int64_t count) {
  const Node *loop = store->region->owner;
  Node *load = store->operands[2];
  if (store->opcode != IR_STORE || !loop || loop->opcode != IR_LOOP || loop->region != region ||
      !node_is_int(loop->operands[0], count) || load->opcode != IR_LOAD || load->region != store->region)
    return NULL;
  return load;
}

/* The array's only write from the loop on. */
static const Node *only_write(const Queueing *queueing, const Node *array, const Node *loop) {
  const Node *write = NULL;
  EACH_NODE (access, queueing->accesses[array->id]) {
    if (!node_is_write(access) || access->id < loop->id)
      continue;
    if (write)
      return NULL;
    write = access;
  }
  return write;
}

/* The shifted array is written twice, in either order, and then read to be copied back. */
static bool find_shift(const Queueing *queueing, const Node *copy_back, Queue *queue) {
  const Region *body = queue->loop->body;
  const Node *shifted = array_of(copy_back);
  const NodeList *accesses = &queueing->accesses[shifted->id];
  int64_t size = queue->array->storage.size;
  if (shifted->region != body || accesses->count != 3 || accesses->items[2] != copy_back)
    return false;
  queue->enters_first = node_is_int(accesses->items[0]->operands[1], 0);
  const Node *entry = accesses->items[!queue->enters_first];
  const Node *shift = accesses->items[queue->enters_first];
  const Node *load = copied_load(shift, body, size - 1);
  queue->newest = entry->operands[2];
  return load && array_of(load) == queue->array && offset_of(shift) == queue->enters_first &&
         offset_of(load) == !queue->enters_first && entry->opcode == IR_STORE && entry->region == body &&
         node_is_int(entry->operands[1], queue->enters_first ? 0 : size - 1) &&
         is_cheap_to_repeat(queue->newest, queue->loop, NULL);
}

static bool find_queue(const Queueing *queueing, Queue *queue) {
  const Node *write = only_write(queueing, queue->array, queue->loop);
  const Node *load = write ? copied_load(write, queue->loop->body, queue->array->storage.size) : NULL;
  if (!load || offset_of(write) != 0 || offset_of(load) != 0)
    return false;
  queue->update = write->region->owner;
  EACH_NODE (access, queueing->accesses[queue->array->id]) {
    if (access != write && node_is_inside(access, queue->update))
      return false;
  }
  return find_shift(queueing, load, queue);
}

/* Of one of the array's cells, once so many values have entered. */
static Node *history_index(Builder *builder, const Queue *queue, Node *entered, Node *cell) {
  Node *last = ir_int(builder, queue->array->storage.size - 1);
  return ir_add(builder, entered, queue->enters_first ? ir_subtract(builder, last, cell) : cell);
}

static void lay_out_history(Rewriter *rewriter, Queue *queue) {
  Builder *builder = &rewriter->builder;
  const Node *loop = queue->loop;
  Node *array = copy_of(rewriter, queue->array);
  int64_t size = array->storage.size;
  LoopLabel label = queue->update->label;
  queue->history =
      ir_array(builder, IR_BUFFER, array->kind, (Storage){.size = size + loop_bound(loop)}, array->limits, array->name);
  Node *cells = ir_loop_begin(builder, ir_int(builder, size), false, label);
  Node *cell = ir_load(builder, array, cells->index);
  ir_store(builder, queue->history, history_index(builder, queue, ir_int(builder, 0), cells->index), cell);
  ir_loop_end(builder, cells);
  label.usual_count = loop->label.usual_count;
  Node *steps = ir_loop_begin(builder, copied_operand(rewriter, loop, 0), false, label);
  Map values = {0};
  map_put(builder->arena, &values, loop->index, steps->index);
  Node *newest = recompute(rewriter, &values, loop->region, queue->newest);
  ir_store(builder, queue->history, ir_add(builder, steps->index, ir_int(builder, size)), newest);
  ir_loop_end(builder, steps);
}

static void start_queues(Queueing *queueing, const Node *loop) {
  EACH_NODE (array, loop->region->nodes) {
    Queue queue = {.array = array, .loop = loop};
    if (array->opcode != IR_BUFFER || array->storage.size < LEAST_CELLS || !find_queue(queueing, &queue))
      continue;
    lay_out_history(&queueing->rewriter, &queue);
    queueing->queues[array->id] = arena_copy(queueing->rewriter.builder.arena, &queue, 1, sizeof queue);
  }
}

static Node *entered_before(Rewriter *rewriter, const Queue *queue, const Node *load) {
  Builder *builder = &rewriter->builder;
  if (!node_is_inside(load, queue->loop))
    return copied_iterations(rewriter, queue->loop);
  return ir_add(builder, copy_of(rewriter, queue->loop->index), ir_int(builder, load->id > queue->update->id));
}

/* With the copying back gone, nothing reads the shifted array, and it is pruned. */
static void visit(Rewriter *rewriter, Node *node) {
  Queueing *queueing = (Queueing *)rewriter;
  const Queue *queue = node_is_access(node) ? queueing->queues[array_of(node)->id] : NULL;
  if (node->opcode == IR_LOOP && node->label.index && !node->descends && loop_bound(node) <= MAX_HISTORY_CELLS)
    start_queues(queueing, node);
  if (!queue) {
    rewrite_plainly(rewriter, node);
  } else if (node->opcode == IR_LOAD) {
    Node *entered = entered_before(rewriter, queue, node);
    Node *index = history_index(&rewriter->builder, queue, entered, copied_operand(rewriter, node, 1));
    set_copy(rewriter, node, ir_load(&rewriter->builder, queue->history, index));
  }
}

Function *unwind_queues(Arena *arena, const Function *function) {
  Queueing queueing = {rewriter_start(arena, function, visit), list_accesses(arena, function),
                       ARENA_ARRAY(arena, Queue *, function->node_count)};
  return prune(arena, rewrite_function(&queueing.rewriter));
}
