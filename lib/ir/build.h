/* The only way to make nodes. A pure node is folded where it can be, shared with an equal one that is in scope, and
 * placed outside every loop that it does not depend on. */
#ifndef HUNCH_IR_BUILD_H
#define HUNCH_IR_BUILD_H

#include "ir/ir.h"

typedef struct {
  Arena *arena;
  Function *function;
  Region *region; /* where effects go; it may be set to an enclosing region for a while */
  bool is_loose;  /* for the real arithmetic built from now on */
  Node **buckets;
  int bucket_count, shared_count;
} Builder;

Builder builder_start(Arena *arena);

Node *ir_constant(Builder *builder, Kind kind, Cell cell);
Node *ir_bool(Builder *builder, bool value);
Node *ir_int(Builder *builder, int64_t value);
Node *ir_real(Builder *builder, double value);
Node *ir_zero(Builder *builder, Kind kind);

/* Any pure opcode. Operands beyond its arity are NULL. */
Node *ir_apply(Builder *builder, Opcode opcode, Node *first, Node *second, Node *third);

static inline Node *ir_unary(Builder *builder, Opcode opcode, Node *x) {
  return ir_apply(builder, opcode, x, NULL, NULL);
}
static inline Node *ir_binary(Builder *builder, Opcode opcode, Node *x, Node *y) {
  return ir_apply(builder, opcode, x, y, NULL);
}
static inline Node *ir_add(Builder *builder, Node *x, Node *y) {
  return ir_binary(builder, IR_ADD, x, y);
}
static inline Node *ir_subtract(Builder *builder, Node *x, Node *y) {
  return ir_binary(builder, IR_SUBTRACT, x, y);
}
static inline Node *ir_multiply(Builder *builder, Node *x, Node *y) {
  return ir_binary(builder, IR_MULTIPLY, x, y);
}
static inline Node *ir_select(Builder *builder, Node *condition, Node *x, Node *y) {
  return ir_apply(builder, IR_SELECT, condition, x, y);
}
static inline Node *ir_reciprocal(Builder *builder, Node *x) {
  return ir_binary(builder, IR_DIVIDE, ir_real(builder, 1), x);
}
static inline Node *ir_is_nan(Builder *builder, Node *x) {
  return ir_unary(builder, IR_NOT, ir_binary(builder, IR_EQUAL, x, x));
}
static inline Node *ir_clamp(Builder *builder, Node *value, Range range) {
  Node *above = ir_binary(builder, IR_MAX, value, ir_int(builder, range.low));
  return ir_binary(builder, IR_MIN, above, ir_int(builder, range.high));
}

/* offset + index * stride */
static inline Node *ir_stride(Builder *builder, Node *offset, Node *index, int64_t stride) {
  return ir_add(builder, offset, ir_multiply(builder, index, ir_int(builder, stride)));
}
/* count / divisor, rounded up, for a count that is not negative */
static inline Node *ir_ceiling(Builder *builder, Node *count, int64_t divisor) {
  Node *last = ir_add(builder, count, ir_int(builder, -1));
  return ir_add(builder, ir_binary(builder, IR_QUOTIENT, last, ir_int(builder, divisor)), ir_int(builder, 1));
}

Node *ir_within(Builder *builder, Node *value, Range limits);
Node *ir_guard(Builder *builder, Node *value, Node *condition, Range limits, bool is_weak);
/* Faults unless the condition holds. */
void ir_require(Builder *builder, Node *condition);
/* Faults unless 0 <= index < size. */
Node *ir_checked_index(Builder *builder, Node *index, int64_t size);

/* An IR_ARGUMENT or IR_TABLE goes in the function's body, and an IR_BUFFER in the current region. */
Node *ir_array(Builder *builder, Opcode opcode, Kind kind, Storage storage, Range limits, const char *name);
Node *ir_buffer(Builder *builder, Kind kind, int64_t size, const char *name);
Node *ir_load(Builder *builder, Node *array, Node *index);
void ir_store(Builder *builder, Node *array, Node *index, Node *value);
void ir_accumulate(Builder *builder, Node *array, Node *index, Node *value);
Node *ir_choice(Builder *builder, Range limits, const char *name, LoopLabel label);
/* Any of the IR_HOST opcodes. */
Node *ir_host(Builder *builder, Opcode opcode, Kind kind, Node *first, Node *second, Node *third);
void ir_score(Builder *builder, Total total, Node *value);
void ir_score_log(Builder *builder, Total total, Node *factor, Node *value);

/* A count below 1 means no iterations. Set each carried value's operands[1] before the loop ends. */
Node *ir_loop_begin(Builder *builder, Node *count, bool descends, LoopLabel label);
Node *ir_carry(Builder *builder, Node *loop, Node *initial, const char *name);
Node *ir_carry_within(Builder *builder, Node *loop, Node *initial, const char *name, Range limits);
void ir_loop_end(Builder *builder, Node *loop);

Node *ir_if_begin(Builder *builder, Node *condition);
void ir_else(Builder *builder, Node *branch);
void ir_if_end(Builder *builder, Node *branch);
/* Straight after ir_if_end. */
Node *ir_merge(Builder *builder, Node *branch, Node *first, Node *second);
/* The condition as a constant, where an enclosing branch has settled it, or else as it is. */
Node *ir_settled(Builder *builder, Node *condition);

/* Loops over the cells of arrays. */
void ir_fill(Builder *builder, Node *array, Node *value, LoopLabel label);
void ir_copy(Builder *builder, Node *to, Node *from, LoopLabel label);

#endif
