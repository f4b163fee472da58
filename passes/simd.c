#include "passes/simd.h"

static LLVMTypeRef wide_type(const Widener *widener, LLVMTypeRef type) {
  return LLVMVectorType(type, (unsigned)widener->lanes);
}

/* Lane i of the result is element first + i * step of the two vectors. */
static Val shuffle(const Widener *widener, Val x, Val y, int count, int first, int step) {
  Val *numbers = ARENA_ARRAY(widener->code->arena, Val, count);
  for (int i = 0; i < count; i++)
    numbers[i] = LLVMConstInt(status_type(widener->code), (unsigned)(first + i * step), false);
  return LLVMBuildShuffleVector(widener->code->builder, x, y, LLVMConstVector(numbers, (unsigned)count), "");
}

static Val lane_of(const Widener *widener, Val values, int lane) {
  return LLVMBuildExtractElement(widener->code->builder, values, int_constant(widener->code, lane), "");
}

static Val with_lane(const Widener *widener, Val values, Val value, int lane) {
  if (!values)
    values = LLVMGetPoison(wide_type(widener, LLVMTypeOf(value)));
  return LLVMBuildInsertElement(widener->code->builder, values, value, int_constant(widener->code, lane), "");
}

static Val splat(const Widener *widener, Val scalar) {
  Val one = with_lane(widener, NULL, scalar, 0);
  return shuffle(widener, one, one, widener->lanes, 0, 0);
}

static Val lane_numbers(const Widener *widener) {
  Val numbers = NULL;
  for (int lane = 0; lane < widener->lanes; lane++)
    numbers = with_lane(widener, numbers, int_constant(widener->code, lane), lane);
  return numbers;
}

static Val any(const Widener *widener, Val conditions) {
  LLVMTypeRef bits = LLVMIntTypeInContext(widener->code->context, (unsigned)widener->lanes);
  return LLVMBuildIsNotNull(widener->code->builder, LLVMBuildBitCast(widener->code->builder, conditions, bits, ""), "");
}

static Val greatest(const Widener *widener, Val ints) {
  return code_simple_intrinsic(widener->code, "llvm.vector.reduce.smax", &ints, 1);
}

static Val pick(const Widener *widener, Val values, Val lane) {
  return LLVMBuildExtractElement(widener->code->builder, values, lane, "");
}

static Val shift(const Widener *widener, Val values, Val older, bool is_up) {
  return is_up ? shuffle(widener, older, values, widener->lanes, widener->lanes - 1, 1)
               : shuffle(widener, values, older, widener->lanes, 1, 1);
}

static Val total(const Widener *widener, Val values) {
  for (int half = widener->lanes / 2; half > 0; half /= 2)
    values = LLVMBuildFAdd(widener->code->builder, shuffle(widener, values, values, half, 0, 1),
                           shuffle(widener, values, values, half, half, 1), "");
  return lane_of(widener, values, 0);
}

/* The cells of an access, where they are one vector in memory. */
typedef struct {
  Val pointer; /* NULL where they are not */
  bool is_reversed;
  unsigned alignment;
} Run;

static Run run_of(const Widener *widener, Wide address, LLVMTypeRef cell) {
  const Code *code = widener->code;
  unsigned bytes = (unsigned)type_bytes(cell);
  if (address.is_private && address.spread == SPREAD_UNIFORM) {
    Val pointer = code_address(code, cell, address.array, code_scale(code, address.value, widener->lanes));
    return (Run){pointer, false, bytes * (unsigned)widener->lanes < 64 ? bytes * (unsigned)widener->lanes : 64};
  }
  bool is_reversed = address.spread == SPREAD_AFFINE && is_int_constant(address.stride, -1);
  if (address.is_private || address.spread != SPREAD_AFFINE || !(is_reversed || is_int_constant(address.stride, 1)))
    return (Run){0};
  Val first = code_offset(code, address.value, is_reversed ? 1 - widener->lanes : 0);
  return (Run){code_address(code, cell, address.array, first), is_reversed, bytes};
}

static Val in_memory_order(const Widener *widener, Run run, Val values) {
  return run.is_reversed ? shuffle(widener, values, values, widener->lanes, widener->lanes - 1, -1) : values;
}

static Val alignment_operand(const Widener *widener, unsigned alignment) {
  return LLVMConstInt(status_type(widener->code), alignment, false);
}

static Val load_run(const Widener *widener, Run run, LLVMTypeRef cell, bool is_masked) {
  const Code *code = widener->code;
  LLVMTypeRef types[] = {wide_type(widener, cell), pointer_type(code)};
  Val values = NULL;
  if (is_masked) {
    Val arguments[] = {run.pointer, alignment_operand(widener, run.alignment),
                       in_memory_order(widener, run, widener->mask), LLVMConstNull(types[0])};
    values = code_intrinsic(code, "llvm.masked.load", types, 2, arguments, COUNT_OF(arguments));
  } else {
    values = LLVMBuildLoad2(code->builder, types[0], run.pointer, "");
    LLVMSetAlignment(values, run.alignment);
  }
  return in_memory_order(widener, run, values);
}

/* A private array is blended instead, and not even that where the idle lanes never had it. */
static void store_run(const Widener *widener, Wide address, Run run, Val values, LLVMTypeRef cell) {
  const Code *code = widener->code;
  if (address.is_private && widener->mask != address.scope)
    values = under_mask(widener, values, load_run(widener, run, cell, false));
  values = in_memory_order(widener, run, values);
  if (address.is_private || !widener->mask) {
    Val store = LLVMBuildStore(code->builder, values, run.pointer);
    LLVMSetAlignment(store, run.alignment);
    LLVMSetVolatile(store, address.stays_in_memory);
    return;
  }
  LLVMTypeRef types[] = {LLVMTypeOf(values), pointer_type(code)};
  Val arguments[] = {values, run.pointer, alignment_operand(widener, run.alignment),
                     in_memory_order(widener, run, widener->mask)};
  code_intrinsic(code, "llvm.masked.store", types, 2, arguments, COUNT_OF(arguments));
}

/* Each lane's own pointer. An idle lane reads the array's first cell, and writes to a spare one. */
static Val *lane_pointers(const Widener *widener, Wide address, LLVMTypeRef cell, bool writes) {
  const Code *code = widener->code;
  Val *pointers = ARENA_ARRAY(code->arena, Val, widener->lanes);
  Val spare = writes && widener->mask ? entry_array(code, cell, 1, (unsigned)type_bytes(cell)) : NULL;
  if (widener->mask && !writes) {
    Val indices = in_lanes(widener, address);
    address.value = under_mask(widener, indices, LLVMConstNull(LLVMTypeOf(indices)));
    address.spread = SPREAD_VARYING;
  }
  if (spare)
    code_store(code, spare, int_constant(code, 0), LLVMConstNull(cell));
  int64_t scale = address.is_private ? widener->lanes : 1;
  Val start = address.spread == SPREAD_AFFINE
                  ? code_address(code, cell, address.array, code_scale(code, address.value, scale))
                  : address.array;
  for (int lane = 0; lane < widener->lanes; lane++) {
    Val index = address.spread == SPREAD_AFFINE ? code_scale(code, address.stride, lane)
                                                : lane_of(widener, address.value, lane);
    index = code_offset(code, code_scale(code, index, scale), address.is_private ? lane : 0);
    pointers[lane] = code_address(code, cell, start, index);
    if (spare)
      pointers[lane] = code_select(code, lane_of(widener, widener->mask, lane), pointers[lane], spare);
  }
  return pointers;
}

static Val gather(const Widener *widener, Wide address, LLVMTypeRef cell) {
  const Code *code = widener->code;
  Val indices = in_lanes(widener, address);
  if (address.is_private)
    indices = code_add(code, code_multiply(code, indices, splat(widener, int_constant(code, widener->lanes))),
                       lane_numbers(widener));
  Val pointers = code_address(code, cell, address.array, indices);
  LLVMTypeRef types[] = {wide_type(widener, cell), LLVMTypeOf(pointers)};
  Val arguments[] = {pointers, alignment_operand(widener, (unsigned)type_bytes(cell)),
                     widener->mask ? widener->mask : splat(widener, bool_constant(code, true)),
                     LLVMConstNull(types[0])};
  return code_intrinsic(code, "llvm.masked.gather", types, 2, arguments, COUNT_OF(arguments));
}

static Wide load(const Widener *widener, Wide address, LLVMTypeRef cell) {
  const Code *code = widener->code;
  if (address.spread == SPREAD_UNIFORM && !address.is_private)
    return uniform(code_load(code, cell, address.array, address.value));
  Run run = run_of(widener, address, cell);
  if (run.pointer)
    return varying(load_run(widener, run, cell, widener->mask && !address.is_private));
  if (widener->options->has_fast_gathers && (address.spread == SPREAD_VARYING || widener->mask))
    return varying(gather(widener, address, cell));
  Val *pointers = lane_pointers(widener, address, cell, false);
  Val values = NULL;
  for (int lane = 0; lane < widener->lanes; lane++)
    values = with_lane(widener, values, code_load(code, cell, pointers[lane], int_constant(code, 0)), lane);
  return varying(values);
}

static Val in_lane(const Widener *widener, Wide wide, int lane) {
  return wide.spread == SPREAD_UNIFORM ? wide.value : lane_of(widener, in_lanes(widener, wide), lane);
}

static void store(const Widener *widener, Wide address, Wide value, LLVMTypeRef cell) {
  const Code *code = widener->code;
  if (address.spread == SPREAD_UNIFORM && !address.is_private) {
    if (value.spread != SPREAD_UNIFORM)
      arena_fail(code->arena, ERROR_INTERNAL, "lanes store different values to one cell");
    code_store(code, address.array, address.value, value.value);
    return;
  }
  Run run = run_of(widener, address, cell);
  if (run.pointer) {
    store_run(widener, address, run, in_lanes(widener, value), cell);
    return;
  }
  Val *pointers = lane_pointers(widener, address, cell, true);
  for (int lane = 0; lane < widener->lanes; lane++)
    code_store(code, pointers[lane], int_constant(code, 0), in_lane(widener, value, lane));
}

static void add_to_cell(const Code *code, LLVMTypeRef cell, Val pointer, Val x, Val y) {
  Val first = int_constant(code, 0);
  code_store(code, pointer, first, add_product(code, code_load(code, cell, pointer, first), x, y));
}

/* Lanes that may share a cell add to it one after another. A private array may be part of a state, so its sums are
 * rounded as scalar code rounds them. */
static void accumulate(const Widener *widener, Wide address, Wide x, Wide y, LLVMTypeRef cell) {
  const Code *code = widener->code;
  if (widener->lanes == 1) {
    add_to_cell(code, cell, code_address(code, cell, address.array, address.value), x.value, y.value);
    return;
  }
  Val left = in_lanes(widener, x);
  Val right = y.value ? in_lanes(widener, y) : NULL;
  Run run = run_of(widener, address, cell);
  if (run.pointer) {
    Val old = load_run(widener, run, cell, widener->mask && !address.is_private);
    store_run(widener, address, run, add_product(code, old, left, right), cell);
    return;
  }
  if (right && !address.is_private) {
    left = LLVMBuildFMul(code->builder, left, right, "");
    right = NULL;
  }
  if (address.spread == SPREAD_UNIFORM) {
    Val sum = total(widener, under_mask(widener, left, LLVMConstNull(LLVMTypeOf(left))));
    add_to_cell(code, cell, code_address(code, cell, address.array, address.value), sum, NULL);
    return;
  }
  Val *pointers = lane_pointers(widener, address, cell, true);
  for (int lane = 0; lane < widener->lanes; lane++)
    add_to_cell(code, cell, pointers[lane], lane_of(widener, left, lane), right ? lane_of(widener, right, lane) : NULL);
}

Machine simd_machine(void) {
  return (Machine){wide_type, splat, lane_numbers, any, greatest, pick, shift, NULL, load, store, accumulate, NULL};
}
