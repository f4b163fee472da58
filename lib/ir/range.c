#include "ir/range.h"

static int64_t least(int64_t a, int64_t b) {
  return a < b ? a : b;
}

static int64_t greatest(int64_t a, int64_t b) {
  return a > b ? a : b;
}

bool range_contains(Range outer, Range inner) {
  return outer.low <= inner.low && inner.high <= outer.high;
}

bool ranges_overlap(Range a, Range b) {
  return a.low <= b.high && b.low <= a.high;
}

int64_t floored_quotient(int64_t a, int64_t b) {
  if (b == 0 || b == -1)
    return (int64_t)(0 - (uint64_t)a);
  return a / b - (a % b != 0 && (a < 0) != (b < 0));
}

Range range_hull(Range a, Range b) {
  return (Range){least(a.low, b.low), greatest(a.high, b.high)};
}

Range range_meet(Range a, Range b) {
  return (Range){greatest(a.low, b.low), least(a.high, b.high)};
}

static Range verdict(bool always, bool never) {
  return (Range){always, !never};
}

/* For an operation that is monotonic in each operand. */
static Range over_corners(Opcode opcode, Range a, Range b) {
  Range range = {INT64_MAX, INT64_MIN};
  for (int corner = 0; corner < 4; corner++) {
    int64_t x = corner & 1 ? a.high : a.low;
    int64_t y = corner & 2 ? b.high : b.low;
    int64_t value = 0;
    if (opcode == IR_QUOTIENT)
      value = floored_quotient(x, y);
    else if (opcode == IR_ADD        ? __builtin_add_overflow(x, y, &value)
             : opcode == IR_SUBTRACT ? __builtin_sub_overflow(x, y, &value)
                                     : __builtin_mul_overflow(x, y, &value))
      return FULL_RANGE;
    range = range_hull(range, (Range){value, value});
  }
  return range;
}

Range range_of(const Node *node) {
  if (node->kind != KIND_INT && node->kind != KIND_BOOL)
    return FULL_RANGE;
  const Range unknown = node->kind == KIND_BOOL ? (Range){0, 1} : FULL_RANGE;
  const Range a = node->operands[0] ? node->operands[0]->range : FULL_RANGE;
  const Range b = node->operands[1] ? node->operands[1]->range : FULL_RANGE;
  switch (node->opcode) {
  case IR_CONSTANT:
    return (Range){node->constant.integer, node->constant.integer};
  case IR_ADD:
  case IR_SUBTRACT:
  case IR_MULTIPLY:
    return over_corners(node->opcode, a, b);
  case IR_NEGATE:
    return over_corners(IR_SUBTRACT, (Range){0, 0}, a);
  case IR_QUOTIENT:
    return b.low > 0 ? over_corners(IR_QUOTIENT, a, b) : unknown;
  case IR_REMAINDER:
    return b.low > 0 ? (Range){0, b.high - 1} : unknown;
  case IR_MIN:
  case IR_AND:
    return (Range){least(a.low, b.low), least(a.high, b.high)};
  case IR_MAX:
  case IR_OR:
    return (Range){greatest(a.low, b.low), greatest(a.high, b.high)};
  case IR_NOT:
    return (Range){!a.high, !a.low};
  case IR_EQUAL:
    return verdict(a.low == b.high && a.high == b.low, !ranges_overlap(a, b));
  case IR_LESS:
    return verdict(a.high < b.low, a.low >= b.high);
  case IR_LESS_EQUAL:
    return verdict(a.high <= b.low, a.low > b.high);
  case IR_SELECT:
    return range_hull(b, node->operands[2]->range);
  case IR_MERGE:
    return range_hull(a, b);
  case IR_WITHIN:
  case IR_GUARD:
    if (!ranges_overlap(a, node->limits))
      return node->limits;
    return range_meet(a, node->limits);
  case IR_LOAD:
    return node->kind == KIND_BOOL ? unknown : array_of(node)->limits;
  case IR_CHOICE:
  case IR_CARRIED:
    return range_contains(unknown, node->limits) ? node->limits : unknown;
  case IR_RESULT:
  case IR_RARELY:
    return a;
  case IR_INDEX:
    return (Range){0, greatest(loop_bound(node->owner) - 1, 0)};
  default:
    return unknown;
  }
}
