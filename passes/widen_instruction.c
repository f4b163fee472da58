/* One instruction in lanes. An index that steps evenly from lane to lane stays two scalars, for as long as it can. */
#include "passes/widen.h"

enum { MAX_WIDE_OPERANDS = 3 };

static Wide operand(const Widener *widener, Val instruction, unsigned number) {
  return wide_of(widener, LLVMGetOperand(instruction, number));
}

static Val stride_or_zero(const Code *code, Wide wide) {
  return wide.spread == SPREAD_AFFINE ? wide.stride : int_constant(code, 0);
}

static Wide affine(Val value, Val stride) {
  return is_int_constant(stride, 0) ? uniform(value)
                                    : (Wide){.spread = SPREAD_AFFINE, .value = value, .stride = stride};
}

static Wide wide_arithmetic(const Widener *widener, LLVMOpcode opcode, Wide x, Wide y) {
  const Code *code = widener->code;
  bool is_even = x.spread != SPREAD_VARYING && y.spread != SPREAD_VARYING;
  if (is_even && (opcode == LLVMAdd || opcode == LLVMSub)) {
    Val (*combine)(const Code *, Val, Val) = opcode == LLVMAdd ? code_add : code_subtract;
    Val value = combine(code, x.value, y.value);
    return affine(value, combine(code, stride_or_zero(code, x), stride_or_zero(code, y)));
  }
  if (is_even && opcode == LLVMMul && (x.spread == SPREAD_UNIFORM || y.spread == SPREAD_UNIFORM)) {
    Val value = code_multiply(code, x.value, y.value);
    return affine(value, x.spread == SPREAD_AFFINE ? code_multiply(code, x.stride, y.value)
                                                   : code_multiply(code, x.value, stride_or_zero(code, y)));
  }
  Val left = in_lanes(widener, x);
  return varying(LLVMBuildBinOp(code->builder, opcode, left, in_lanes(widener, y), ""));
}

static Wide widen_address(const Widener *widener, Val instruction) {
  Wide address = operand(widener, instruction, 0);
  Wide step = operand(widener, instruction, 1);
  if (LLVMTypeOf(LLVMGetOperand(instruction, 1)) != int_type(widener->code))
    arena_fail(widener->code->arena, ERROR_INTERNAL, "an index is not an i64");
  bool is_start = address.spread == SPREAD_UNIFORM && is_int_constant(address.value, 0);
  Wide index = is_start ? step : wide_arithmetic(widener, LLVMAdd, address, step);
  address.spread = index.spread;
  address.value = index.value;
  address.stride = index.stride;
  return address;
}

static Val ones_like(const Widener *widener, LLVMTypeRef type) {
  return widener->machine->splat(widener, is_real_type(type) ? LLVMConstReal(type, 1) : LLVMConstInt(type, 1, false));
}

/* Idle lanes get 1, which keeps them off the slow paths. */
static Wide widen_math(const Widener *widener, MathFunction function, const Wide *operands, LLVMTypeRef type) {
  int arity = math_info(function)->arity;
  bool is_uniform = true;
  for (int i = 0; i < arity; i++)
    is_uniform &= operands[i].spread == SPREAD_UNIFORM;
  Val arguments[MAX_WIDE_OPERANDS] = {0};
  for (int i = 0; i < arity; i++)
    arguments[i] =
        is_uniform ? operands[i].value : under_mask(widener, in_lanes(widener, operands[i]), ones_like(widener, type));
  Val result = math_call(widener->code->builder, function, arguments);
  if (widener->is_minor)
    forbid_inlining(widener->code, result);
  return is_uniform ? uniform(result) : varying(result);
}

static Val finite_or_zero(const Code *code, Val x) {
  Val difference = LLVMBuildFSub(code->builder, x, x, "");
  return code_select(code, LLVMBuildFCmp(code->builder, LLVMRealORD, difference, difference, ""), x,
                     LLVMConstNull(LLVMTypeOf(x)));
}

static void store_or_zero(const Widener *widener, Wide address, Wide value, LLVMTypeRef cell) {
  Val values = in_lanes(widener, value);
  Widener everywhere = *widener;
  everywhere.mask = NULL;
  widener->machine->store(&everywhere, address, varying(under_mask(widener, values, LLVMConstNull(LLVMTypeOf(values)))),
                          cell);
}

static void prefetch(const Widener *widener, const Step *step, Wide address, Val bytes) {
  enum { READ = 0, KEEP = 3, DATA = 1 };
  const Code *code = widener->code;
  if (widener->options->is_gpu || address.is_private || address.spread == SPREAD_VARYING)
    return;
  Val cell = scalar_of(widener, LLVMGetOperand(step->value, 0));
  LLVMTypeRef word = LLVMInt32TypeInContext(code->context);
  Val arguments[] = {LLVMBuildGEP2(code->builder, LLVMInt8TypeInContext(code->context), cell, &bytes, 1, ""),
                     LLVMConstInt(word, READ, false), LLVMConstInt(word, KEEP, false), LLVMConstInt(word, DATA, false)};
  code_intrinsic(code, "llvm.prefetch", (LLVMTypeRef[]){pointer_type(code)}, 1, arguments, COUNT_OF(arguments));
}

static void widen_guard(const Widener *widener, Wide condition) {
  const Code *code = widener->code;
  if (condition.spread == SPREAD_UNIFORM && is_int_constant(condition.value, -1))
    return;
  Val fails = LLVMBuildNot(code->builder, condition.value, "");
  if (condition.spread != SPREAD_UNIFORM)
    fails = widener->machine->any(widener, under_mask(widener, fails, LLVMConstNull(LLVMTypeOf(fails))));
  else if (widener->mask)
    fails = LLVMBuildAnd(code->builder, fails, widener->machine->any(widener, widener->mask), "");
  escape_if(code, fails, widener->fault);
}

static Wide widen_primitive(Widener *widener, const Step *step) {
  const Machine *machine = widener->machine;
  const Code *code = widener->code;
  Wide x[MAX_WIDE_OPERANDS] = {0};
  for (unsigned i = 0; i < MAX_WIDE_OPERANDS && i < LLVMGetNumArgOperands(step->value); i++)
    x[i] = operand(widener, step->value, i);
  Val first = NULL;
  switch (step->primitive) {
  case PRIMITIVE_GUARD:
    widen_guard(widener, x[1]);
    return x[0];
  case PRIMITIVE_ACCUMULATE_LOG:
    machine->accumulate(widener, x[0], x[1], widen_math(widener, MATH_LOG, &x[2], step->cell), step->cell);
    return (Wide){0};
  case PRIMITIVE_ACCUMULATE:
    if (x[2].spread == SPREAD_UNIFORM && is_real_constant(x[2].value, 1))
      x[2].value = NULL;
    machine->accumulate(widener, x[0], x[1], x[2], step->cell);
    return (Wide){0};
  case PRIMITIVE_FINITE:
    return x[0].spread == SPREAD_UNIFORM ? uniform(finite_or_zero(code, x[0].value))
                                         : varying(finite_or_zero(code, x[0].value));
  case PRIMITIVE_STORE_OR_ZERO:
    store_or_zero(widener, x[0], x[1], LLVMTypeOf(LLVMGetOperand(step->value, 1)));
    return (Wide){0};
  case PRIMITIVE_PREFETCH:
    prefetch(widener, step, x[0], x[1].value);
    return (Wide){0};
  case PRIMITIVE_LANE_INDEX:
    return affine(int_constant(code, 0), int_constant(code, widener->lanes > 1));
  case PRIMITIVE_LANE_SHIFT_UP:
  case PRIMITIVE_LANE_SHIFT_DOWN:
    first = in_lanes(widener, x[0]);
    return varying(machine->shift(widener, first, in_lanes(widener, x[1]), step->primitive == PRIMITIVE_LANE_SHIFT_UP));
  case PRIMITIVE_LANE_PICK:
    return x[0].spread == SPREAD_UNIFORM ? x[0] : uniform(machine->pick(widener, in_lanes(widener, x[0]), x[1].value));
  case PRIMITIVE_LANE_ANY:
    first = in_lanes(widener, x[0]);
    return uniform(machine->any(widener, under_mask(widener, first, LLVMConstNull(LLVMTypeOf(first)))));
  case PRIMITIVE_LAUNCH:
  case PRIMITIVE_SPECULATE:
  case PRIMITIVE_COUNT_ROUNDS:
    machine->call_driver(widener, step);
    return (Wide){0};
  default:
    return widen_math(widener, (MathFunction)(step->primitive - PRIMITIVE_MATH), x, LLVMTypeOf(step->value));
  }
}

static Wide widen_varying(const Widener *widener, Val instruction) {
  const Code *code = widener->code;
  LLVMOpcode opcode = LLVMGetInstructionOpcode(instruction);
  if (LLVMIsABinaryOperator(instruction) && !is_division(instruction))
    return wide_arithmetic(widener, opcode, operand(widener, instruction, 0), operand(widener, instruction, 1));
  int count = LLVMGetNumOperands(instruction) - (opcode == LLVMCall);
  Val x[MAX_WIDE_OPERANDS] = {0};
  for (int i = 0; i < count && i < MAX_WIDE_OPERANDS; i++) {
    Wide wide = operand(widener, instruction, (unsigned)i);
    x[i] = opcode == LLVMSelect && i == 0 && wide.spread == SPREAD_UNIFORM ? wide.value : in_lanes(widener, wide);
  }
  LLVMTypeRef types[] = {widener->machine->wide_type(widener, LLVMTypeOf(instruction)), LLVMTypeOf(x[0])};
  if (is_division(instruction)) {
    if (!LLVMIsAConstant(x[1]))
      x[1] = under_mask(widener, x[1], ones_like(widener, LLVMTypeOf(instruction)));
    return varying(LLVMBuildBinOp(code->builder, opcode, x[0], x[1], ""));
  }
  switch (opcode) {
  case LLVMFNeg:
    return varying(LLVMBuildFNeg(code->builder, x[0], ""));
  case LLVMICmp:
    return varying(code_compare(code, LLVMGetICmpPredicate(instruction), x[0], x[1]));
  case LLVMFCmp:
    return varying(LLVMBuildFCmp(code->builder, LLVMGetFCmpPredicate(instruction), x[0], x[1], ""));
  case LLVMSelect:
    return varying(code_select(code, x[0], x[1], x[2]));
  case LLVMCall:
    return varying(
        code_call(code,
                  LLVMGetIntrinsicDeclaration(code->module, LLVMGetIntrinsicID(LLVMGetCalledValue(instruction)), types,
                                              types[0] == types[1] ? 1 : 2),
                  x, count));
  default:
    return varying(LLVMBuildCast(code->builder, opcode, x[0], types[0], ""));
  }
}

static Wide widen_plain(const Widener *widener, Val instruction) {
  unsigned count = (unsigned)LLVMGetNumOperands(instruction);
  for (unsigned i = 0; i < count; i++)
    if (operand(widener, instruction, i).spread != SPREAD_UNIFORM)
      return widen_varying(widener, instruction);
  Val *operands = ARENA_ARRAY(widener->code->arena, Val, count);
  for (unsigned i = 0; i < count; i++)
    operands[i] = scalar_of(widener, LLVMGetOperand(instruction, i));
  Val copy = LLVMInstructionClone(instruction);
  LLVMInsertIntoBuilder(widener->code->builder, copy);
  for (unsigned i = 0; i < count; i++)
    LLVMSetOperand(copy, i, operands[i]);
  return is_pointer(copy) ? shared_array(widener->code, copy) : uniform(copy);
}

void widen_instruction(Widener *widener, const Step *step) {
  const Machine *machine = widener->machine;
  Val instruction = step->value;
  Wide result = {0};
  if (step->primitive)
    result = widen_primitive(widener, step);
  else if (step->access == ACCESS_READ)
    result = machine->load(widener, wide_of(widener, step->address), step->cell);
  else if (step->access == ACCESS_WRITE)
    machine->store(widener, wide_of(widener, step->address), operand(widener, instruction, 0), step->cell);
  else if (LLVMIsAAllocaInst(instruction))
    result = machine->array(widener, step);
  else if (LLVMIsAGetElementPtrInst(instruction) && LLVMGetNumOperands(instruction) == 2)
    result = widen_address(widener, instruction);
  else
    result = widen_plain(widener, instruction);
  set_wide(widener, instruction, result);
}
