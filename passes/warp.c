#include "passes/warp.h"

static Val word(const Code *code, int64_t value) {
  return LLVMConstInt(status_type(code), (uint64_t)value, true);
}

static Val call_nvvm(const Code *code, const char *name, Val *arguments, int count) {
  return code_intrinsic(code, arena_format(code->arena, "llvm.nvvm.%s", name), NULL, 0, arguments, count);
}

Val special_register(const Code *code, const char *name) {
  return code_to_bits(code, call_nvvm(code, arena_format(code->arena, "read.ptx.sreg.%s", name), NULL, 0));
}

static Val lane_number(const Code *code) {
  return LLVMBuildAnd(code->builder, special_register(code, "tid.x"), int_constant(code, WARP_LANES - 1), "");
}

static Val is_first_lane(const Code *code) {
  return code_compare(code, LLVMIntEQ, lane_number(code), int_constant(code, 0));
}

BranchFrame first_lane_begin(const Code *code) {
  return branch_begin(code, is_first_lane(code));
}

/* Orders the warp's accesses to memory. */
static void synchronise(const Code *code) {
  call_nvvm(code, "bar.warp.sync", (Val[]){word(code, -1)}, 1);
}

static LLVMTypeRef wide_type(const Widener *widener, LLVMTypeRef type) {
  (void)widener;
  return type;
}

static Val splat(const Widener *widener, Val scalar) {
  (void)widener;
  return scalar;
}

static Val lane_numbers(const Widener *widener) {
  return lane_number(widener->code);
}

static Val any(const Widener *widener, Val conditions) {
  return call_nvvm(widener->code, "vote.any.sync", (Val[]){word(widener->code, -1), conditions}, 2);
}

/* A shuffle moves 32 bits. */
static Val pick(const Widener *widener, Val values, Val lane) {
  const Code *code = widener->code;
  LLVMBuilderRef builder = code->builder;
  Val bits = code_to_bits(code, values);
  Val source = LLVMBuildTrunc(builder, lane, status_type(code), "");
  Val result = int_constant(code, 0);
  for (int64_t offset = 0; offset < 8 * type_bytes(LLVMTypeOf(values)); offset += 32) {
    Val half =
        LLVMBuildTrunc(builder, LLVMBuildLShr(builder, bits, int_constant(code, offset), ""), status_type(code), "");
    half = call_nvvm(code, "shfl.sync.idx.i32", (Val[]){word(code, -1), half, source, word(code, WARP_LANES - 1)}, 4);
    result = LLVMBuildOr(builder, result,
                         LLVMBuildShl(builder, code_to_bits(code, half), int_constant(code, offset), ""), "");
  }
  return code_from_bits(code, result, LLVMTypeOf(values));
}

/* A rotation, in which the lane that wraps around offers its older value. */
static Val shift(const Widener *widener, Val values, Val older, bool is_up) {
  const Code *code = widener->code;
  Val lane = lane_number(code);
  Val wraps = code_compare(code, LLVMIntEQ, lane, int_constant(code, is_up ? WARP_LANES - 1 : 0));
  Val source =
      LLVMBuildAnd(code->builder, code_offset(code, lane, is_up ? -1 : 1), int_constant(code, WARP_LANES - 1), "");
  return pick(widener, code_select(code, wraps, older, values), source);
}

/* The sum of reals or the greatest of ints, the same in every lane. */
static Val reduce(const Widener *widener, Val values) {
  const Code *code = widener->code;
  for (int distance = WARP_LANES / 2; distance > 0; distance /= 2) {
    Val other = pick(widener, values, LLVMBuildXor(code->builder, lane_number(code), int_constant(code, distance), ""));
    values = is_real_type(LLVMTypeOf(values)) ? LLVMBuildFAdd(code->builder, values, other, "")
                                              : code_max(code, values, other);
  }
  return values;
}

static Val pointer_of(const Widener *widener, Wide address, LLVMTypeRef cell) {
  const Code *code = widener->code;
  Val index = in_lanes(widener, address);
  if (address.is_interleaved)
    index = code_add(code, code_scale(code, index, WARP_LANES), lane_number(code));
  return code_address(code, cell, address.array, index);
}

static Wide load(const Widener *widener, Wide address, LLVMTypeRef cell) {
  const Code *code = widener->code;
  Val pointer = pointer_of(widener, address, cell);
  if (address.spread == SPREAD_UNIFORM || !widener->mask) {
    Val value = code_load(code, cell, pointer, int_constant(code, 0));
    bool is_same = address.spread == SPREAD_UNIFORM && (!address.is_private || widener->lanes == 1);
    return is_same ? uniform(value) : varying(value);
  }
  BranchFrame active = branch_begin(code, widener->mask);
  Val value = code_load(code, cell, pointer, int_constant(code, 0));
  branch_end(code, &active);
  return varying(branch_merge(code, &active, value, LLVMConstNull(cell)));
}

/* Stores x, or adds x * y, in the lanes where the condition holds, or in all of them if it is NULL. */
typedef struct {
  Val pointer, x, y;
  bool adds, is_shared;
} Write;

static void write_if(const Code *code, const Write *write, Val condition) {
  Val first = int_constant(code, 0);
  if (write->is_shared)
    synchronise(code);
  BranchFrame active = branch_begin(code, condition ? condition : bool_constant(code, true));
  Val old = write->adds ? code_load(code, LLVMTypeOf(write->x), write->pointer, first) : NULL;
  code_store(code, write->pointer, first, old ? add_product(code, old, write->x, write->y) : write->x);
  branch_end(code, &active);
  if (write->is_shared)
    synchronise(code);
}

static void store(const Widener *widener, Wide address, Wide value, LLVMTypeRef cell) {
  Write write = {pointer_of(widener, address, cell), in_lanes(widener, value), .is_shared = !address.is_private};
  bool is_one_cell = write.is_shared && address.spread == SPREAD_UNIFORM;
  write_if(widener->code, &write, is_one_cell ? is_first_lane(widener->code) : widener->mask);
}

/* Lanes that share a cell take turns, in the order of their numbers. An atomic addition would not fix the order. */
static void add_in_turns(const Widener *widener, const Write *write, Val indices) {
  const Code *code = widener->code;
  Val lane = lane_number(code);
  indices = under_mask(widener, indices, LLVMBuildNot(code->builder, lane, ""));
  LoopFrame others = loop_begin(code, int_constant(code, WARP_LANES - 1), false, "other");
  Val turn = loop_carry(code, &others, int_constant(code, 0), "turn");
  Val collides = code_compare(code, LLVMIntEQ, pick(widener, indices, others.index), indices);
  collides = LLVMBuildAnd(code->builder, collides, code_compare(code, LLVMIntSLT, others.index, lane), "");
  loop_next(code, turn, code_add(code, turn, code_to_bits(code, collides)));
  loop_end(code, &others);
  loop_unroll(code, &others, 1);
  LoopFrame turns = loop_begin(code, code_offset(code, reduce(widener, turn), 1), false, "turn");
  write_if(code, write,
           under_mask(widener, code_compare(code, LLVMIntEQ, turn, turns.index), bool_constant(code, false)));
  loop_end(code, &turns);
}

static void accumulate(const Widener *widener, Wide address, Wide x, Wide y, LLVMTypeRef cell) {
  const Code *code = widener->code;
  Write write = {pointer_of(widener, address, cell), in_lanes(widener, x), y.value ? in_lanes(widener, y) : NULL, true,
                 !address.is_private};
  if (address.is_private || (address.spread == SPREAD_AFFINE && LLVMIsAConstantInt(address.stride))) {
    write_if(code, &write, widener->mask);
    return;
  }
  if (address.spread != SPREAD_UNIFORM) {
    add_in_turns(widener, &write, in_lanes(widener, address));
    return;
  }
  if (widener->lanes > 1) {
    Val term = write.y ? LLVMBuildFMul(code->builder, write.x, write.y, "") : write.x;
    write.x = reduce(widener, under_mask(widener, term, LLVMConstNull(cell)));
    write.y = NULL;
  }
  write_if(code, &write, is_first_lane(code));
}

Machine warp_machine(void) {
  return (Machine){wide_type, splat, lane_numbers, any, reduce, pick, shift, NULL, load, store, accumulate, NULL};
}
