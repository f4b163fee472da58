#include "ir/ir.h"

#include <math.h>

static const OpcodeInfo OPCODES[IR_OPCODE_COUNT] = {
    [IR_CONSTANT] = {"constant", 0, KIND_NONE, false},
    [IR_ADD] = {"add", 2, KIND_NONE, true},
    [IR_SUBTRACT] = {"subtract", 2, KIND_NONE, false},
    [IR_MULTIPLY] = {"multiply", 2, KIND_NONE, true},
    [IR_NEGATE] = {"negate", 1, KIND_NONE, false},
    [IR_EQUAL] = {"equal", 2, KIND_BOOL, true},
    [IR_LESS] = {"less", 2, KIND_BOOL, false},
    [IR_LESS_EQUAL] = {"less_equal", 2, KIND_BOOL, false},
    [IR_SELECT] = {"select", 3, KIND_NONE, false},
    [IR_NOT] = {"not", 1, KIND_BOOL, false},
    [IR_AND] = {"and", 2, KIND_BOOL, true},
    [IR_OR] = {"or", 2, KIND_BOOL, true},
    [IR_QUOTIENT] = {"quotient", 2, KIND_INT, false},
    [IR_REMAINDER] = {"remainder", 2, KIND_INT, false},
    [IR_MIN] = {"min", 2, KIND_INT, true},
    [IR_MAX] = {"max", 2, KIND_INT, true},
    [IR_TO_REAL] = {"to_real", 1, KIND_REAL, false},
    [IR_NOISE] = {"noise", 3, KIND_REAL, false},
    [IR_TO_INT] = {"to_int", 1, KIND_INT, false},
    [IR_DIVIDE] = {"divide", 2, KIND_REAL, false},
    [IR_FMA] = {"fma", 3, KIND_REAL, false},
    [IR_ABS] = {"abs", 1, KIND_REAL, false},
    [IR_TIMES_SIGN] = {"times_sign", 2, KIND_REAL, false},
    [IR_SQRT] = {"sqrt", 1, KIND_REAL, false},
    [IR_FLOOR] = {"floor", 1, KIND_REAL, false},
    [IR_BY_PRECISION] = {"by_precision", 2, KIND_REAL, false},
    [IR_FINITE] = {"finite", 1, KIND_REAL, false},
    [IR_RARELY] = {"rarely", 1, KIND_BOOL, false},
    [IR_CHOICE] = {"choice", 0, KIND_INT, false},
    [IR_LOG_WEIGHT] = {"log_weight", 1, KIND_REAL, false},
    [IR_UNSIGNED] = {"unsigned", 1, KIND_REAL, false},
    [IR_DETACH] = {"detach", 1, KIND_REAL, false},
    [IR_TANGENT] = {"tangent", 3, KIND_REAL, false},
    [IR_EXP] = {"exp", 1, KIND_REAL, false},
    [IR_EXPM1] = {"expm1", 1, KIND_REAL, false},
    [IR_LOG] = {"log", 1, KIND_REAL, false},
    [IR_LOG1P] = {"log1p", 1, KIND_REAL, false},
    [IR_TANH] = {"tanh", 1, KIND_REAL, false},
    [IR_SIN] = {"sin", 1, KIND_REAL, false},
    [IR_COS] = {"cos", 1, KIND_REAL, false},
    [IR_SIGMOID] = {"sigmoid", 1, KIND_REAL, false},
    [IR_SOFTPLUS] = {"softplus", 1, KIND_REAL, false},
    [IR_LGAMMA] = {"lgamma", 1, KIND_REAL, false},
    [IR_DIGAMMA] = {"digamma", 1, KIND_REAL, false},
    [IR_POWER] = {"pow", 2, KIND_REAL, false},
    [IR_WITHIN] = {"within", 1, KIND_INT, false},
    [IR_GUARD] = {"guard", 2, KIND_INT, false},
    [IR_ARGUMENT] = {"argument", 0, KIND_NONE, false},
    [IR_TABLE] = {"table", 0, KIND_NONE, false},
    [IR_BUFFER] = {"buffer", 0, KIND_NONE, false},
    [IR_LOAD] = {"load", 2, KIND_NONE, false},
    [IR_STORE] = {"store", 3, KIND_NONE, false},
    [IR_ACCUMULATE] = {"accumulate", 3, KIND_NONE, false},
    [IR_SCORE] = {"score", 1, KIND_NONE, false},
    [IR_SCORE_LOG] = {"score_log", 2, KIND_NONE, false},
    [IR_HOST_ARGUMENT] = {"host_argument", 2, KIND_INT, false},
    [IR_HOST_CALL] = {"host_call", 3, KIND_INT, false},
    [IR_HOST_RESULT] = {"host_result", 2, KIND_NONE, false},
    [IR_LOOP] = {"loop", 1, KIND_NONE, false},
    [IR_IF] = {"if", 1, KIND_NONE, false},
    [IR_INDEX] = {"index", 0, KIND_INT, false},
    [IR_CARRIED] = {"carried", 2, KIND_NONE, false},
    [IR_RESULT] = {"result", 1, KIND_NONE, false},
    [IR_MERGE] = {"merge", 2, KIND_NONE, false},
};

const OpcodeInfo *opcode_info(Opcode opcode) {
  return &OPCODES[opcode];
}

static void collect(Arena *arena, const Region *region, NodeList *contents) {
  if (!region)
    return;
  EACH_NODE (node, region->nodes) {
    LIST_PUSH(arena, *contents, node);
    collect(arena, node->body, contents);
    collect(arena, node->otherwise, contents);
  }
}

NodeList region_contents(Arena *arena, const Region *region) {
  NodeList contents = {0};
  collect(arena, region, &contents);
  return contents;
}

bool has_node(const NodeList *list, const Node *node) {
  EACH_NODE (known, *list) {
    if (known == node)
      return true;
  }
  return false;
}

NodeList node_and_contents(Arena *arena, Node *node) {
  return region_contents(arena, &(Region){.nodes = {&node, 1, 1}});
}

NodeList control_contents(Arena *arena, const Node *control) {
  NodeList contents = region_contents(arena, control->body);
  collect(arena, control->otherwise, &contents);
  return contents;
}

static void count_operands(const Node *node, int *uses) {
  for (int i = 0; i < MAX_OPERANDS && node->operands[i]; i++)
    uses[node->operands[i]->id]++;
}

int *count_uses(Arena *arena, const Function *function) {
  int *uses = ARENA_ARRAY(arena, int, function->node_count);
  NodeList contents = region_contents(arena, function->body);
  EACH_NODE (node, contents) {
    count_operands(node, uses);
    EACH_NODE (merge, node->merges) {
      count_operands(merge, uses);
    }
  }
  return uses;
}

static NodeList *list_by_array(Arena *arena, const Function *function, bool (*is_wanted)(const Node *)) {
  NodeList *lists = ARENA_ARRAY(arena, NodeList, function->node_count);
  NodeList contents = region_contents(arena, function->body);
  EACH_NODE (node, contents) {
    if (is_wanted(node))
      LIST_PUSH(arena, lists[node->operands[0]->id], node);
  }
  return lists;
}

NodeList *list_writes(Arena *arena, const Function *function) {
  return list_by_array(arena, function, node_is_write);
}

NodeList *list_accesses(Arena *arena, const Function *function) {
  return list_by_array(arena, function, node_is_access);
}

bool array_is_mutable(const Node *array) {
  ArgumentRole role = array->storage.role;
  return array->opcode == IR_BUFFER ||
         (array->opcode == IR_ARGUMENT && (role == ARGUMENT_GRADIENT || role == ARGUMENT_RESULT));
}

bool node_is_pure(const Node *node) {
  return node->opcode <= IR_POWER || (node->opcode == IR_LOAD && !array_is_mutable(node->operands[0]));
}

bool node_is_dear(const Node *node) {
  Opcode opcode = node->opcode;
  return opcode == IR_QUOTIENT || opcode == IR_REMAINDER || opcode == IR_DIVIDE || opcode == IR_SQRT ||
         opcode == IR_NOISE || (opcode >= IR_EXP && opcode <= IR_POWER);
}

bool node_is_write(const Node *node) {
  return node->opcode == IR_STORE || node->opcode == IR_ACCUMULATE;
}

bool node_is_access(const Node *node) {
  return node->opcode == IR_LOAD || node_is_write(node);
}

Node *array_of(const Node *access) {
  return access->operands[0];
}

bool node_is_constant(const Node *node) {
  return node->opcode == IR_CONSTANT;
}

bool node_is_int(const Node *node, int64_t value) {
  return node_is_constant(node) && node->kind != KIND_REAL && node->constant.integer == value;
}

bool node_is_real(const Node *node, double value) {
  return node_is_constant(node) && node->kind == KIND_REAL && node->constant.real == value &&
         !signbit(node->constant.real) == !signbit(value);
}

Region *region_parent(const Region *region) {
  return region->owner ? region->owner->region : NULL;
}

bool region_encloses(const Region *outer, const Region *inner) {
  while (inner->depth > outer->depth)
    inner = inner->owner->region;
  return inner == outer;
}

bool node_is_inside(const Node *node, const Node *control) {
  return region_encloses(control->body, node->region) ||
         (control->otherwise && region_encloses(control->otherwise, node->region));
}

Node *control_below(const Region *outer, const Node *node) {
  Node *control = NULL;
  for (const Region *region = node->region; region != outer; region = control->region)
    control = region->owner;
  return control;
}

bool branch_is_seldom_taken(const Node *branch) {
  return branch->operands[0]->opcode == IR_RARELY;
}

int64_t runs_within(const Region *region, const Node *node) {
  int64_t runs = 1;
  for (const Region *inner = node->region; inner != region; inner = region_parent(inner))
    if (inner->owner->opcode == IR_LOOP)
      runs = saturating_multiply(runs, loop_bound(inner->owner));
  return runs;
}

int64_t loop_bound(const Node *loop) {
  int64_t most = loop->operands[0]->range.high;
  return most > 0 ? most : 0;
}

int64_t usual_count(const Node *loop) {
  enum { PLAUSIBLE_BOUND = 1 << 28, UNKNOWN_COUNT = 64 };
  int64_t bound = loop_bound(loop);
  if (node_is_constant(loop->operands[0]))
    return bound > 0 ? bound : 1;
  if (loop->label.usual_count)
    return loop->label.usual_count;
  return bound < PLAUSIBLE_BOUND ? bound / 2 + 1 : UNKNOWN_COUNT;
}

double usual_runs(const Region *region) {
  double runs = 1;
  for (; region->owner; region = region_parent(region)) {
    const Node *around = region->owner;
    runs *= around->opcode == IR_LOOP ? (double)usual_count(around)
                                      : !(branch_is_seldom_taken(around) && region == around->body);
  }
  return runs;
}

int64_t saturating_add(int64_t a, int64_t b) {
  int64_t sum = 0;
  if (__builtin_add_overflow(a, b, &sum))
    return a < 0 ? INT64_MIN : INT64_MAX;
  return sum;
}

int64_t saturating_multiply(int64_t a, int64_t b) {
  int64_t product = 0;
  if (__builtin_mul_overflow(a, b, &product))
    return (a < 0) != (b < 0) ? INT64_MIN : INT64_MAX;
  return product;
}
