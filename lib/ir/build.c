#include "ir/build.h"

#include "ir/fold.h"
#include "ir/range.h"

enum { FIRST_BUCKET_COUNT = 256, MAX_NODES = 2000000 };

static Region *open_region(Builder *builder, Node *owner) {
  Region *region = ARENA_NEW(builder->arena, Region);
  *region = (Region){.owner = owner, .depth = owner ? owner->region->depth + 1 : 0};
  return builder->region = region;
}

Builder builder_start(Arena *arena) {
  Builder builder = {.arena = arena, .function = ARENA_NEW(arena, Function), .bucket_count = FIRST_BUCKET_COUNT};
  builder.buckets = ARENA_ARRAY(arena, Node *, builder.bucket_count);
  builder.function->body = open_region(&builder, NULL);
  return builder;
}

static Node *create(Builder *builder, const Node *pattern, Region *region) {
  if (builder->function->node_count == MAX_NODES)
    arena_fail(builder->arena, ERROR_MODEL, "the model compiles to more than %d operations", MAX_NODES);
  Node *node = arena_copy(builder->arena, pattern, 1, sizeof *node);
  node->id = builder->function->node_count++;
  node->region = region;
  node->range = range_of(node);
  return node;
}

static Node *append(Builder *builder, const Node *pattern, Region *region) {
  Node *node = create(builder, pattern, region);
  LIST_PUSH(builder->arena, region->nodes, node);
  return node;
}

static Node **bucket_of(const Builder *builder, const Node *node) {
  uint64_t hash = (uint64_t)node->opcode ^ (uint64_t)node->constant.integer;
  for (int i = 0; i < MAX_OPERANDS; i++)
    hash = (hash ^ hash >> 32 ^ (uint64_t)(node->operands[i] ? node->operands[i]->id : 0)) * 0x9e3779b97f4a7c15;
  return &builder->buckets[(hash >> 32) % (uint64_t)builder->bucket_count];
}

static bool are_alike(const Node *a, const Node *b) {
  for (int i = 0; i < MAX_OPERANDS; i++)
    if (a->operands[i] != b->operands[i])
      return false;
  return a->opcode == b->opcode && a->kind == b->kind && a->constant.integer == b->constant.integer &&
         a->limits.low == b->limits.low && a->limits.high == b->limits.high;
}

/* The nodes of closed regions leave the table as they are met, or a deep nest would be searched through them all. */
static Node *find_shared(const Builder *builder, const Node *pattern) {
  for (Node **link = bucket_of(builder, pattern), *node; (node = *link);) {
    if (node->region->is_closed)
      *link = node->next_alike;
    else if (are_alike(node, pattern) && region_encloses(node->region, builder->region))
      return node;
    else
      link = &node->next_alike;
  }
  return NULL;
}

static void link_into_bucket(Builder *builder, Node *node) {
  Node **bucket = bucket_of(builder, node);
  node->next_alike = *bucket;
  *bucket = node;
}

static Node *share(Builder *builder, Node *node) {
  if (++builder->shared_count > builder->bucket_count) {
    Node **old = builder->buckets;
    int old_count = builder->bucket_count;
    builder->bucket_count *= 4;
    builder->buckets = ARENA_ARRAY(builder->arena, Node *, builder->bucket_count);
    for (int i = 0; i < old_count; i++)
      for (Node *moved = old[i], *next = NULL; moved; moved = next) {
        next = moved->next_alike;
        link_into_bucket(builder, moved);
      }
  }
  link_into_bucket(builder, node);
  return node;
}

Node *ir_constant(Builder *builder, Kind kind, Cell cell) {
  Node pattern = {.opcode = IR_CONSTANT, .kind = kind, .constant = cell};
  Node *node = find_shared(builder, &pattern);
  return node ? node : share(builder, create(builder, &pattern, builder->function->body));
}

Node *ir_bool(Builder *builder, bool value) {
  return ir_constant(builder, KIND_BOOL, (Cell){.integer = value});
}

Node *ir_int(Builder *builder, int64_t value) {
  return ir_constant(builder, KIND_INT, (Cell){.integer = value});
}

Node *ir_real(Builder *builder, double value) {
  return ir_constant(builder, KIND_REAL, (Cell){.real = value});
}

Node *ir_zero(Builder *builder, Kind kind) {
  return ir_constant(builder, kind, (Cell){0});
}

/* Just outside the outermost loop that defines no operand. Leaving a branch would only add work, except for a load
 * and its index: the sides can then share it, and lanes need no mask for it. */
static Region *hoisted_region(const Builder *builder, const Node *pattern) {
  int depth = 0;
  for (int i = 0; i < MAX_OPERANDS && pattern->operands[i]; i++)
    if (pattern->operands[i]->region->depth > depth)
      depth = pattern->operands[i]->region->depth;
  bool leaves_branches = pattern->opcode == IR_LOAD || (pattern->kind == KIND_INT && pattern->opcode <= IR_MULTIPLY);
  Region *chosen = builder->region;
  for (Region *region = builder->region; region->depth > depth; region = region_parent(region))
    if (leaves_branches || region->owner->opcode == IR_LOOP)
      chosen = region_parent(region);
  return chosen;
}

static Node *place_pure(Builder *builder, const Node *pattern) {
  Range range = range_of(pattern);
  if (pattern->kind != KIND_REAL && range.low == range.high)
    return ir_constant(builder, pattern->kind, (Cell){.integer = range.low});
  Node *node = find_shared(builder, pattern);
  if (!node)
    return share(builder, append(builder, pattern, hoisted_region(builder, pattern)));
  node->is_loose &= pattern->is_loose;
  return node;
}

/* Constants go last, and otherwise the newer node does. */
static bool comes_after(const Node *a, const Node *b) {
  return node_is_constant(a) != node_is_constant(b) ? node_is_constant(a) : a->id > b->id;
}

Node *ir_apply(Builder *builder, Opcode opcode, Node *first, Node *second, Node *third) {
  const OpcodeInfo *info = opcode_info(opcode);
  Node pattern = {.opcode = opcode, .operands = {first, second, third}, .is_loose = builder->is_loose};
  if (info->commutes && comes_after(first, second)) {
    pattern.operands[0] = second;
    pattern.operands[1] = first;
  }
  pattern.kind = info->kind != KIND_NONE ? info->kind : pattern.operands[info->arity - 1]->kind;
  Node *folded = ir_fold(builder, &pattern);
  return folded ? folded : place_pure(builder, &pattern);
}

static Node *place_check(Builder *builder, const Node *pattern) {
  Node *node = find_shared(builder, pattern);
  if (!node || (node->is_weak && !pattern->is_weak && node->region != builder->region))
    return share(builder, append(builder, pattern, builder->region));
  node->is_weak &= pattern->is_weak;
  return node;
}

Node *ir_within(Builder *builder, Node *value, Range limits) {
  if (range_contains(limits, value->range))
    return value;
  return place_check(builder, &(Node){.opcode = IR_WITHIN, .kind = KIND_INT, .operands = {value}, .limits = limits});
}

Node *ir_guard(Builder *builder, Node *value, Node *condition, Range limits, bool is_weak) {
  if (node_is_int(condition, true))
    return value;
  Node pattern = {.opcode = IR_GUARD, .kind = KIND_INT, .operands = {value, condition}, .limits = limits};
  pattern.is_weak = is_weak;
  return place_check(builder, &pattern);
}

void ir_require(Builder *builder, Node *condition) {
  ir_guard(builder, ir_int(builder, 0), condition, FULL_RANGE, false);
}

Node *ir_checked_index(Builder *builder, Node *index, int64_t size) {
  Node *above = ir_binary(builder, IR_LESS_EQUAL, ir_int(builder, 0), index);
  Node *below = ir_binary(builder, IR_LESS, index, ir_int(builder, size));
  return ir_guard(builder, index, ir_binary(builder, IR_AND, above, below), (Range){0, size ? size - 1 : 0}, false);
}

Node *ir_array(Builder *builder, Opcode opcode, Kind kind, Storage storage, Range limits, const char *name) {
  Node pattern = {.opcode = opcode, .kind = kind, .storage = storage, .limits = limits, .name = name};
  return append(builder, &pattern, opcode == IR_BUFFER ? builder->region : builder->function->body);
}

Node *ir_buffer(Builder *builder, Kind kind, int64_t size, const char *name) {
  return ir_array(builder, IR_BUFFER, kind, (Storage){.size = size}, FULL_RANGE, name);
}

/* Such an access is never reached, since a guard faults first or its loop has no iterations. */
static bool is_unreachable(const Node *array, const Node *index) {
  return array->storage.size == 0 || index->range.high < 0 || index->range.low >= array->storage.size;
}

Node *ir_load(Builder *builder, Node *array, Node *index) {
  if (is_unreachable(array, index))
    return ir_zero(builder, array->kind);
  if (array->opcode == IR_TABLE && node_is_constant(index))
    return ir_constant(builder, array->kind, array->storage.cells[index->constant.integer]);
  Node pattern = {.opcode = IR_LOAD, .kind = array->kind, .operands = {array, index}};
  return array_is_mutable(array) ? append(builder, &pattern, builder->region) : place_pure(builder, &pattern);
}

void ir_store(Builder *builder, Node *array, Node *index, Node *value) {
  if (!is_unreachable(array, index))
    append(builder, &(Node){.opcode = IR_STORE, .operands = {array, index, value}}, builder->region);
}

void ir_accumulate(Builder *builder, Node *array, Node *index, Node *value) {
  if (!is_unreachable(array, index) && !node_is_real(value, 0))
    append(builder, &(Node){.opcode = IR_ACCUMULATE, .operands = {array, index, value}}, builder->region);
}

Node *ir_choice(Builder *builder, Range limits, const char *name, LoopLabel label) {
  return append(builder, &(Node){.opcode = IR_CHOICE, .kind = KIND_INT, .limits = limits, .name = name, .label = label},
                builder->region);
}

Node *ir_host(Builder *builder, Opcode opcode, Kind kind, Node *first, Node *second, Node *third) {
  return append(builder, &(Node){.opcode = opcode, .kind = kind, .operands = {first, second, third}}, builder->region);
}

void ir_score(Builder *builder, Total total, Node *value) {
  if (!node_is_real(value, 0))
    append(builder, &(Node){.opcode = IR_SCORE, .operands = {value}, .total = total}, builder->region);
}

void ir_score_log(Builder *builder, Total total, Node *factor, Node *value) {
  append(builder, &(Node){.opcode = IR_SCORE_LOG, .operands = {factor, value}, .total = total}, builder->region);
}

/* A control node joins its region only when it ends, so that what is hoisted out of it comes first. */
static Node *begin_control(Builder *builder, const Node *pattern) {
  Node *control = create(builder, pattern, builder->region);
  control->body = open_region(builder, control);
  return control;
}

static void end_control(Builder *builder, Node *control) {
  builder->region->is_closed = true;
  builder->region = control->region;
  LIST_PUSH(builder->arena, builder->region->nodes, control);
}

Node *ir_loop_begin(Builder *builder, Node *count, bool descends, LoopLabel label) {
  Node *loop =
      begin_control(builder, &(Node){.opcode = IR_LOOP, .operands = {count}, .descends = descends, .label = label});
  Node index = {.opcode = IR_INDEX, .kind = KIND_INT, .owner = loop, .name = label.index};
  loop->index = create(builder, &index, loop->body);
  return loop;
}

Node *ir_carry(Builder *builder, Node *loop, Node *initial, const char *name) {
  return ir_carry_within(builder, loop, initial, name, FULL_RANGE);
}

Node *ir_carry_within(Builder *builder, Node *loop, Node *initial, const char *name, Range limits) {
  Node pattern = {.opcode = IR_CARRIED, .kind = initial->kind, .operands = {initial}, .owner = loop, .name = name};
  pattern.limits = limits;
  Node *carried = create(builder, &pattern, loop->body);
  pattern.opcode = IR_RESULT;
  pattern.operands[0] = carried;
  carried->result = create(builder, &pattern, loop->region);
  LIST_PUSH(builder->arena, loop->merges, carried);
  return carried;
}

void ir_loop_end(Builder *builder, Node *loop) {
  end_control(builder, loop);
}

Node *ir_if_begin(Builder *builder, Node *condition) {
  return begin_control(builder, &(Node){.opcode = IR_IF, .operands = {condition}});
}

void ir_else(Builder *builder, Node *branch) {
  branch->body->is_closed = true;
  branch->otherwise = open_region(builder, branch);
}

void ir_if_end(Builder *builder, Node *branch) {
  if (!branch->otherwise)
    ir_else(builder, branch);
  end_control(builder, branch);
}

Node *ir_merge(Builder *builder, Node *branch, Node *first, Node *second) {
  if (!node_is_inside(first, branch) && !node_is_inside(second, branch))
    return ir_select(builder, branch->operands[0], first, second);
  Node pattern = {.opcode = IR_MERGE, .kind = first->kind, .operands = {first, second}, .owner = branch};
  Node *merge = create(builder, &pattern, branch->region);
  LIST_PUSH(builder->arena, branch->merges, merge);
  return merge;
}

Node *ir_settled(Builder *builder, Node *condition) {
  for (const Region *region = builder->region; region->owner; region = region_parent(region)) {
    const Node *control = region->owner;
    if (control->opcode != IR_IF)
      continue;
    const Node *known = control->operands[0];
    if (known == condition)
      return ir_bool(builder, region == control->body);
    if ((known->opcode == IR_NOT && known->operands[0] == condition) ||
        (condition->opcode == IR_NOT && condition->operands[0] == known))
      return ir_bool(builder, region != control->body);
  }
  return condition;
}

static Node *begin_cells(Builder *builder, int64_t count, LoopLabel label) {
  LoopLabel unnamed = {.line = label.line, .column = label.column, .sweep = label.sweep};
  return ir_loop_begin(builder, ir_int(builder, count), false, unnamed);
}

void ir_fill(Builder *builder, Node *array, Node *value, LoopLabel label) {
  Node *loop = begin_cells(builder, array->storage.size, label);
  ir_store(builder, array, loop->index, value);
  ir_loop_end(builder, loop);
}

void ir_copy(Builder *builder, Node *to, Node *from, LoopLabel label) {
  Node *loop = begin_cells(builder, to->storage.size, label);
  ir_store(builder, to, loop->index, ir_load(builder, from, loop->index));
  ir_loop_end(builder, loop);
}
