/* Two sides of a branch that apply one formula to different values become one side that selects the values. Lanes run
 * every side, so this is the difference between one regime's work and that of them all. */
#include "ir/rewrite.h"
#include "ir/transform.h"

enum { MAX_VISITS = 200, MAX_CONDITION_NODES = 4 };

/* A side's scores by total, NULL where it has none, and then its value for each merge of the outer branch. */
typedef NodeList Outputs;

typedef struct {
  Rewriter rewriter;
  bool has_changed;
  /* of the branch in hand */
  const Node *branch;
  Node *condition;
  Map recomputed;
  int gain, visits;
} Melding;

static bool is_own(const Melding *melding, const Node *node) {
  return node_is_inside(node, melding->branch);
}

static bool have_one_operation(const Melding *melding, const Node *a, const Node *b) {
  return is_own(melding, a) && is_own(melding, b) && a->opcode == b->opcode && a->opcode != IR_LOAD &&
         a->kind == b->kind && a->kind != KIND_INT && a->operands[0]->kind == b->operands[0]->kind;
}

/* `other` is then that with 0 taken away, which is exact. */
static bool is_offset_of(const Melding *melding, const Node *node, const Node *other) {
  return is_own(melding, node) && node->kind == KIND_REAL && node->opcode == IR_SUBTRACT && node->operands[0] == other;
}

/* What is not shared comes to run on both sides, so it must be cheap. */
static void weigh_alone(Melding *melding, const Node *node) {
  if (!node || !is_own(melding, node) || ++melding->visits > MAX_VISITS)
    return;
  melding->gain -= node_is_dear(node) ? MAX_VISITS : 1;
  for (int i = 0; i < MAX_OPERANDS; i++)
    weigh_alone(melding, node->operands[i]);
}

/* A shared operation is saved in the gradient as well, so it is worth two selects. */
static void weigh(Melding *melding, const Node *a, const Node *b) {
  if (a == b || ++melding->visits > MAX_VISITS)
    return;
  if (have_one_operation(melding, a, b)) {
    melding->gain += node_is_dear(a) ? 10 : 2;
    for (int i = 0; i < MAX_OPERANDS; i++)
      weigh(melding, a->operands[i], b->operands[i]);
    return;
  }
  melding->gain--;
  weigh_alone(melding, is_offset_of(melding, a, b) ? a->operands[1] : a);
  weigh_alone(melding, is_offset_of(melding, b, a) ? b->operands[1] : b);
}

static bool is_worth_melding(Melding *melding, const Outputs *first, const Outputs *second) {
  melding->gain = melding->visits = 0;
  for (int i = 0; i < first->count; i++) {
    if (!first->items[i] != !second->items[i])
      return false;
    weigh(melding, first->items[i], second->items[i]);
  }
  return melding->gain > 0 && melding->visits <= MAX_VISITS;
}

static Node *alone(Melding *melding, const Node *node) {
  return recompute(&melding->rewriter, &melding->recomputed, melding->branch->region, node);
}

static Node *meld(Melding *melding, const Node *a, const Node *b) {
  Builder *builder = &melding->rewriter.builder;
  if (a == b)
    return alone(melding, a);
  if (have_one_operation(melding, a, b)) {
    Node *operands[MAX_OPERANDS];
    for (int i = 0; i < MAX_OPERANDS; i++)
      operands[i] = meld(melding, a->operands[i], b->operands[i]);
    builder->is_loose = a->is_loose && b->is_loose;
    return ir_apply(builder, a->opcode, operands[0], operands[1], operands[2]);
  }
  const Node *offset = is_offset_of(melding, a, b) ? a : is_offset_of(melding, b, a) ? b : NULL;
  if (!offset) {
    Node *first = alone(melding, a);
    return ir_select(builder, melding->condition, first, alone(melding, b));
  }
  Node *amounts[] = {ir_real(builder, 0), ir_real(builder, 0)};
  amounts[offset == b] = alone(melding, offset->operands[1]);
  Node *start = alone(melding, offset->operands[0]);
  builder->is_loose = offset->is_loose;
  return ir_subtract(builder, start, ir_select(builder, melding->condition, amounts[0], amounts[1]));
}

/* Empty unless the side has only pure nodes and a score for each total. `inner` is the branch that it belongs to. */
static Outputs outputs_of(const Melding *melding, const Node *inner, int side) {
  Arena *arena = melding->rewriter.builder.arena;
  Outputs outputs = {0};
  for (Total total = 0; total < TOTAL_COUNT; total++)
    LIST_PUSH(arena, outputs, NULL);
  EACH_NODE (node, (side ? inner->otherwise : inner->body)->nodes) {
    if (node->opcode == IR_SCORE && !outputs.items[node->total])
      outputs.items[node->total] = node->operands[0];
    else if (!node_is_pure(node))
      return (Outputs){0};
  }
  EACH_NODE (merge, melding->branch->merges) {
    Node *value = merge->operands[inner == melding->branch ? side : 1];
    LIST_PUSH(arena, outputs, value->owner == inner ? value->operands[side] : value);
  }
  return outputs;
}

/* Makes the scores, and returns the values for the merges. */
static Node **meld_outputs(Melding *melding, const Outputs *first, const Outputs *second) {
  Builder *builder = &melding->rewriter.builder;
  Node **values = ARENA_ARRAY(builder->arena, Node *, first->count);
  melding->has_changed = true;
  melding->recomputed = (Map){0};
  for (int i = 0; i < first->count; i++) {
    values[i] = meld(melding, first->items[i], second->items[i]);
    if (i < TOTAL_COUNT && values[i])
      ir_score(builder, (Total)i, values[i]);
  }
  return values + TOTAL_COUNT;
}

/* The branch of an `else if`. */
static const Node *next_in_chain(const Node *branch) {
  const NodeList *nodes = &branch->otherwise->nodes;
  if (nodes->count == 0 || nodes->count > MAX_CONDITION_NODES + 1)
    return NULL;
  for (int i = 0; i < nodes->count - 1; i++)
    if (!node_is_pure(nodes->items[i]) || node_is_dear(nodes->items[i]))
      return NULL;
  return nodes->items[nodes->count - 1]->opcode == IR_IF ? nodes->items[nodes->count - 1] : NULL;
}

/* The first side joins one side of the next branch, and the other side of that becomes the second. */
static void meld_in_chain(Melding *melding, const Node *inner, int side, const Outputs *first, const Outputs *second) {
  Rewriter *rewriter = &melding->rewriter;
  Builder *builder = &rewriter->builder;
  const Node *branch = melding->branch;
  EACH_NODE (node, branch->otherwise->nodes) {
    if (node != inner)
      rewrite_plainly(rewriter, node);
  }
  Node *later = copied_operand(rewriter, inner, 0);
  later = side ? ir_unary(builder, IR_NOT, later) : later;
  Node *copy = ir_if_begin(builder, ir_binary(builder, IR_OR, melding->condition, later));
  Node **values = meld_outputs(melding, first, second);
  ir_else(builder, copy);
  rewrite_region(rewriter, side ? inner->body : inner->otherwise);
  ir_if_end(builder, copy);
  for (int i = 0; i < branch->merges.count; i++) {
    const Node *rest = branch->merges.items[i]->operands[1];
    rest = rest->owner == inner ? rest->operands[!side] : rest;
    set_copy(rewriter, branch->merges.items[i], ir_merge(builder, copy, values[i], copy_of(rewriter, rest)));
  }
}

static bool try_melding(Melding *melding, const Node *branch) {
  melding->branch = branch;
  melding->condition = copied_operand(&melding->rewriter, branch, 0);
  Outputs first = outputs_of(melding, branch, 0);
  const Node *inner = next_in_chain(branch);
  for (int side = !inner; side < 2 && first.count > 0; side++) {
    Outputs second = outputs_of(melding, inner ? inner : branch, side);
    if (second.count == 0 || !is_worth_melding(melding, &first, &second))
      continue;
    if (inner) {
      meld_in_chain(melding, inner, side, &first, &second);
      return true;
    }
    Node **values = meld_outputs(melding, &first, &second);
    for (int i = 0; i < branch->merges.count; i++)
      set_copy(&melding->rewriter, branch->merges.items[i], values[i]);
    return true;
  }
  return false;
}

static void visit(Rewriter *rewriter, Node *node) {
  if (node->opcode != IR_IF || branch_is_seldom_taken(node) || !try_melding((Melding *)rewriter, node))
    rewrite_plainly(rewriter, node);
}

Function *meld_branches(Arena *arena, const Function *function) {
  enum { MAX_TURNS = 8 };
  for (int turn = 1;; turn++) {
    Melding melding = {.rewriter = rewriter_start(arena, function, visit)};
    Function *melded = rewrite_function(&melding.rewriter);
    if (!melding.has_changed || turn == MAX_TURNS)
      return melded;
    function = collect_scores(arena, melded);
  }
}
