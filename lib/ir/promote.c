#include "ir/rewrite.h"
#include "ir/transform.h"

/* One cell of a promoted buffer. */
typedef struct {
  const Node *array;
  Node *value;
  Node *sum;           /* its home in memory, during a loop that only accumulates into it */
  const Node *scanned; /* the control node that the flags describe */
  bool is_written, is_only_accumulated;
} Slot;

/* A slot that a control node writes. */
typedef struct {
  Slot *slot;
  bool is_only_accumulated;
  Node *saved;
} Change;

typedef LIST(Change) ChangeList;

typedef struct {
  Rewriter rewriter;
  Slot **slots; /* by the id of a promoted buffer */
} Promotion;

static Slot *slot_of(const Promotion *promotion, const Node *node) {
  if (!node_is_access(node) || !promotion->slots[node->operands[0]->id])
    return NULL;
  return &promotion->slots[node->operands[0]->id][node->operands[1]->constant.integer];
}

static ChangeList changes_in(Promotion *promotion, const Node *control) {
  Arena *arena = promotion->rewriter.builder.arena;
  LIST(Slot *) touched = {0};
  NodeList contents = control_contents(arena, control);
  EACH_NODE (node, contents) {
    Slot *slot = slot_of(promotion, node);
    if (!slot || slot->sum || node_is_inside(node->operands[0], control))
      continue;
    if (slot->scanned != control) {
      slot->scanned = control;
      slot->is_written = false;
      slot->is_only_accumulated = true;
      LIST_PUSH(arena, touched, slot);
    }
    slot->is_written |= node_is_write(node);
    slot->is_only_accumulated &= node->opcode == IR_ACCUMULATE;
  }
  ChangeList changes = {0};
  LIST_EACH (slot, touched) {
    if ((*slot)->is_written)
      LIST_PUSH(arena, changes, (Change){*slot, (*slot)->is_only_accumulated, (*slot)->value});
  }
  return changes;
}

/* A sum stays in memory, which tells the pass that its order is free. */
static void promote_loop(Promotion *promotion, const Node *loop) {
  Rewriter *rewriter = &promotion->rewriter;
  Builder *builder = &rewriter->builder;
  Node *first = ir_int(builder, 0);
  ChangeList changes = changes_in(promotion, loop);
  LIST_EACH (change, changes) {
    if (!change->is_only_accumulated)
      continue;
    change->slot->sum = ir_buffer(builder, change->saved->kind, 1, change->slot->array->name);
    change->slot->sum->storage.is_log_weight = change->slot->array->storage.is_log_weight;
    ir_store(builder, change->slot->sum, first, change->saved);
  }
  Node *copy = rewrite_loop_begin(rewriter, loop, copied_operand(rewriter, loop, 0));
  LIST_EACH (change, changes) {
    if (!change->is_only_accumulated)
      change->slot->value = change->saved = ir_carry(builder, copy, change->saved, change->slot->array->name);
  }
  rewrite_region(rewriter, loop->body);
  rewrite_loop_end(rewriter, loop, copy);
  LIST_EACH (change, changes) {
    Slot *slot = change->slot;
    if (!change->is_only_accumulated)
      change->saved->operands[1] = slot->value;
    slot->value = slot->sum ? ir_load(builder, slot->sum, first) : change->saved->result;
    slot->sum = NULL;
  }
}

static void promote_branch(Promotion *promotion, const Node *branch) {
  Rewriter *rewriter = &promotion->rewriter;
  Builder *builder = &rewriter->builder;
  ChangeList changes = changes_in(promotion, branch);
  Node *copy = ir_if_begin(builder, copied_operand(rewriter, branch, 0));
  rewrite_region(rewriter, branch->body);
  LIST_EACH (change, changes) {
    Node *before = change->saved;
    change->saved = change->slot->value;
    change->slot->value = before;
  }
  ir_else(builder, copy);
  rewrite_region(rewriter, branch->otherwise);
  ir_if_end(builder, copy);
  rewrite_merges(rewriter, branch, copy);
  LIST_EACH (change, changes) {
    change->slot->value = ir_merge(builder, copy, change->saved, change->slot->value);
  }
}

static void promote_access(Rewriter *rewriter, const Node *access, Slot *slot) {
  Builder *builder = &rewriter->builder;
  Node *value = copied_operand(rewriter, access, 2);
  builder->is_loose = true;
  if (access->opcode == IR_LOAD)
    set_copy(rewriter, access, slot->value);
  else if (access->opcode == IR_STORE)
    slot->value = value;
  else if (slot->sum)
    ir_accumulate(builder, slot->sum, ir_int(builder, 0), value);
  else
    slot->value = ir_add(builder, slot->value, value);
}

static void visit(Rewriter *rewriter, Node *node) {
  Promotion *promotion = (Promotion *)rewriter;
  Slot *slot = slot_of(promotion, node);
  if (slot) {
    promote_access(rewriter, node, slot);
  } else if (promotion->slots[node->id]) {
    for (int64_t i = 0; i < node->storage.size; i++)
      promotion->slots[node->id][i] = (Slot){.array = node, .value = ir_zero(&rewriter->builder, node->kind)};
  } else if (node->opcode == IR_LOOP) {
    promote_loop(promotion, node);
  } else if (node->opcode == IR_IF) {
    promote_branch(promotion, node);
  } else {
    rewrite_plainly(rewriter, node);
  }
}

Function *promote(Arena *arena, const Function *function) {
  Promotion promotion = {rewriter_start(arena, function, visit), ARENA_ARRAY(arena, Slot *, function->node_count)};
  NodeList contents = region_contents(arena, function->body);
  EACH_NODE (node, contents) {
    if (node->opcode == IR_BUFFER && node->storage.size <= MAX_PROMOTED_CELLS)
      promotion.slots[node->id] = ARENA_ARRAY(arena, Slot, node->storage.size);
    if (node_is_access(node) && !node_is_constant(node->operands[1]))
      promotion.slots[node->operands[0]->id] = NULL;
  }
  return rewrite_function(&promotion.rewriter);
}
