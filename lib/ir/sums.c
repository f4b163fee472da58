/* Fewer trips to memory for what is accumulated. */
#include "ir/linear.h"
#include "ir/rewrite.h"
#include "ir/transform.h"

/* An accumulation or a score that has been put off. */
typedef struct {
  Node *array, *index; /* NULL for a score */
  Total total;
  Node *value;
} Pending;

typedef LIST(Pending) PendingList;

typedef struct {
  Rewriter rewriter;
  PendingList pending; /* of the current region */
} Gathering;

static Pending *find_pending(const PendingList *list, const Pending *like) {
  LIST_EACH (pending, *list) {
    if (pending->array == like->array && pending->index == like->index && pending->total == like->total)
      return pending;
  }
  return NULL;
}

static void put_off(Gathering *gathering, Pending sum) {
  Builder *builder = &gathering->rewriter.builder;
  Pending *known = find_pending(&gathering->pending, &sum);
  builder->is_loose = true;
  if (known)
    known->value = ir_add(builder, known->value, sum.value);
  else
    LIST_PUSH(builder->arena, gathering->pending, sum);
}

static void carry_out(Builder *builder, Pending *sum) {
  if (sum->value && sum->array)
    ir_accumulate(builder, sum->array, sum->index, sum->value);
  else if (sum->value)
    ir_score(builder, sum->total, sum->value);
  sum->value = NULL;
}

/* Those of one array, or all of them. */
static void flush(Gathering *gathering, const Node *array) {
  int kept = 0;
  LIST_EACH (sum, gathering->pending) {
    if (!array || sum->array == array)
      carry_out(&gathering->rewriter.builder, sum);
    else
      gathering->pending.items[kept++] = *sum;
  }
  gathering->pending.count = kept;
}

static void flush_before(Gathering *gathering, const Node *node) {
  Rewriter *rewriter = &gathering->rewriter;
  if (node_is_access(node) && node->opcode != IR_ACCUMULATE && rewriter->copies[node->operands[0]->id])
    flush(gathering, copied_operand(rewriter, node, 0));
}

static PendingList gather_region(Gathering *gathering, const Region *region, bool flushes) {
  PendingList outer = gathering->pending;
  gathering->pending = (PendingList){0};
  rewrite_region(&gathering->rewriter, region);
  if (flushes)
    flush(gathering, NULL);
  PendingList own = gathering->pending;
  gathering->pending = outer;
  return own;
}

/* Masked stores are slow, so a sum leaves its branch if it can. A lone scalar gains nothing by that, and
 * nor does a sum that is seldom made. */
static void keep_inside(Builder *builder, const Node *branch, const PendingList *own, const PendingList *other) {
  bool is_rare = branch_is_seldom_taken(branch) && builder->region == branch->body;
  LIST_EACH (sum, *own) {
    bool is_scalar = !sum->array || sum->array->storage.size == 1;
    if ((sum->array && (node_is_inside(sum->array, branch) || node_is_inside(sum->index, branch))) ||
        ((is_scalar || is_rare) && !find_pending(other, sum)))
      carry_out(builder, sum);
  }
}

static void gather_branch(Gathering *gathering, const Node *branch) {
  Rewriter *rewriter = &gathering->rewriter;
  Builder *builder = &rewriter->builder;
  Node *copy = ir_if_begin(builder, copied_operand(rewriter, branch, 0));
  PendingList firsts = gather_region(gathering, branch->body, false);
  ir_else(builder, copy);
  PendingList seconds = gather_region(gathering, branch->otherwise, false);
  keep_inside(builder, copy, &seconds, &firsts);
  builder->region = copy->body;
  keep_inside(builder, copy, &firsts, &seconds);
  builder->region = copy->otherwise;
  ir_if_end(builder, copy);
  rewrite_merges(rewriter, branch, copy);
  Node *zero = ir_real(builder, 0);
  LIST_EACH (first, firsts) {
    Pending *second = find_pending(&seconds, first);
    if (!first->value)
      continue;
    first->value = ir_merge(builder, copy, first->value, second ? second->value : zero);
    put_off(gathering, *first);
    if (second)
      second->value = NULL;
  }
  LIST_EACH (second, seconds) {
    if (second->value)
      put_off(gathering,
              (Pending){second->array, second->index, second->total, ir_merge(builder, copy, zero, second->value)});
  }
}

static void gather(Rewriter *rewriter, Node *node) {
  Gathering *gathering = (Gathering *)rewriter;
  NodeList contents = node->body ? control_contents(rewriter->builder.arena, node) : (NodeList){0};
  flush_before(gathering, node);
  EACH_NODE (inner, contents) {
    flush_before(gathering, inner);
  }
  if (node->opcode == IR_ACCUMULATE) {
    Pending sum = {copied_operand(rewriter, node, 0), copied_operand(rewriter, node, 1), 0, NULL};
    sum.value = copied_operand(rewriter, node, 2);
    put_off(gathering, sum);
  } else if (node->opcode == IR_SCORE) {
    put_off(gathering, (Pending){.total = node->total, .value = copied_operand(rewriter, node, 0)});
  } else if (node->opcode == IR_IF) {
    gather_branch(gathering, node);
  } else if (node->opcode == IR_LOOP) {
    Node *copy = rewrite_loop_begin(rewriter, node, copied_operand(rewriter, node, 0));
    gather_region(gathering, node->body, true);
    rewrite_loop_end(rewriter, node, copy);
  } else {
    rewrite_plainly(rewriter, node);
  }
}

Function *gather_sums(Arena *arena, const Function *function) {
  Gathering gathering = {.rewriter = rewriter_start(arena, function, gather)};
  gather_region(&gathering, function->body, true);
  return gathering.rewriter.builder.function;
}

static bool covers_array(const Node *write) {
  const Node *array = write->operands[0];
  int64_t runs = 1;
  for (const Region *region = write->region; region != array->region; region = region_parent(region)) {
    if (region->owner->opcode != IR_LOOP || !node_is_constant(region->owner->operands[0]))
      return false;
    runs = saturating_multiply(runs, loop_bound(region->owner));
  }
  return runs == array->storage.size && access_is_injective(write);
}

static bool are_apart(const Node *a, const Node *b) {
  const Node *control = control_below(a->operands[0]->region, a);
  return !control || !node_is_inside(b, control);
}

typedef struct {
  Rewriter rewriter;
  bool *is_needless, *comes_first; /* by id */
} Clearing;

static void clear(Rewriter *rewriter, Node *node) {
  const Clearing *clearing = (Clearing *)rewriter;
  if (clearing->comes_first[node->id])
    ir_store(&rewriter->builder, copied_operand(rewriter, node, 0), copied_operand(rewriter, node, 1),
             copied_operand(rewriter, node, 2));
  else if (!clearing->is_needless[node->id])
    rewrite_plainly(rewriter, node);
}

Function *skip_clearing(Arena *arena, const Function *function) {
  Clearing clearing = {rewriter_start(arena, function, clear), ARENA_ARRAY(arena, bool, function->node_count),
                       ARENA_ARRAY(arena, bool, function->node_count)};
  const NodeList *accesses = list_accesses(arena, function);
  NodeList contents = region_contents(arena, function->body);
  EACH_NODE (array, contents) {
    Node *const *access = accesses[array->id].items;
    int count = accesses[array->id].count;
    if (count >= 2 && access[0]->opcode == IR_STORE && node_is_real(access[0]->operands[2], 0) &&
        node_is_write(access[1]) && covers_array(access[0]) && covers_array(access[1]) &&
        are_apart(access[0], access[1]) && (count == 2 || are_apart(access[1], access[2])))
      clearing.is_needless[access[0]->id] = clearing.comes_first[access[1]->id] = true;
  }
  return rewrite_function(&clearing.rewriter);
}
