#include "ir/emit.h"

#include "ir/emit_host.h"
#include "ir/noise.h"
#include "passes/canonical.h"

#include <math.h>

typedef struct {
  const Code *code;
  Val *values; /* by id */
  Val totals[TOTAL_COUNT];
  LLVMTypeRef real;
  bool has_gradient;
} Emission;

static LLVMTypeRef double_type(const Emission *emission) {
  return LLVMDoubleTypeInContext(emission->code->context);
}

static LLVMTypeRef value_type(const Emission *emission, Kind kind) {
  return kind == KIND_REAL ? emission->real : kind == KIND_INT ? int_type(emission->code) : bool_type(emission->code);
}

/* A bool takes a whole cell, since vectors of i1 are packed in memory. */
static LLVMTypeRef cell_type(const Emission *emission, const Node *array) {
  if (array->kind == KIND_REAL && array->opcode == IR_ARGUMENT && array->storage.role == ARGUMENT_RESULT)
    return double_type(emission);
  return value_type(emission, array->kind == KIND_BOOL ? KIND_INT : array->kind);
}

static Val constant_of(const Emission *emission, Kind kind, Cell cell) {
  LLVMTypeRef type = value_type(emission, kind);
  return kind == KIND_REAL ? LLVMConstReal(type, cell.real) : LLVMConstInt(type, (uint64_t)cell.integer, false);
}

static Val value_of(const Emission *emission, const Node *node) {
  if (!node)
    return NULL;
  return node_is_constant(node) ? constant_of(emission, node->kind, node->constant) : emission->values[node->id];
}

static Val as_cell(const Code *code, Val value, LLVMTypeRef cell) {
  return is_real_type(cell) ? LLVMBuildFPCast(code->builder, value, cell, "") : code_to_bits(code, value);
}

/* Rounding must not make it 1. */
static Val narrowed_noise(const Emission *emission, Val noise) {
  const Code *code = emission->code;
  if (emission->real == double_type(emission))
    return noise;
  Val most = LLVMConstReal(emission->real, 1 - 0x1p-24);
  noise = as_cell(code, noise, emission->real);
  return code_select(code, LLVMBuildFCmp(code->builder, LLVMRealOLT, noise, most, ""), noise, most);
}

/* The pass reports a name up to its last dot, after which LLVM may add a number. */
static const char *name_of(const Emission *emission, const Node *node) {
  return node->name ? arena_format(emission->code->arena, "%s.", node->name) : "";
}

static Val emit_division(const Code *code, const Node *node, Val x, Val y) {
  LLVMBuilderRef builder = code->builder;
  bool wants_quotient = node->opcode == IR_QUOTIENT;
  bool is_positive = node->operands[1]->range.low > 0;
  if (is_positive && node->operands[0]->range.low >= 0)
    return wants_quotient ? LLVMBuildUDiv(builder, x, y, "") : LLVMBuildURem(builder, x, y, "");
  Val zero = int_constant(code, 0);
  Val traps = is_positive ? bool_constant(code, false)
                          : code_compare(code, LLVMIntULE, code_offset(code, y, 1), int_constant(code, 1));
  Val divisor = code_select(code, traps, int_constant(code, 1), y);
  Val rest = LLVMBuildSRem(builder, x, divisor, "");
  Val is_over = LLVMBuildAnd(builder, code_compare(code, LLVMIntNE, rest, zero),
                             code_compare(code, LLVMIntSLT, LLVMBuildXor(builder, rest, divisor, ""), zero), "");
  if (!wants_quotient)
    return code_add(code, rest, code_select(code, is_over, divisor, zero));
  Val quotient = code_subtract(code, LLVMBuildSDiv(builder, x, divisor, ""), code_to_bits(code, is_over));
  return code_select(code, traps, code_subtract(code, zero, x), quotient);
}

static bool is_fusable(const Node *product, const Region *region) {
  return product->opcode == IR_MULTIPLY && product->is_loose && product->region == region;
}

/* Contraction is decided here, once, so that every copy that the pass makes gives the same bits. */
static Val emit_real_sum(const Emission *emission, const Node *node) {
  LLVMBuilderRef builder = emission->code->builder;
  bool subtracts = node->opcode == IR_SUBTRACT;
  for (int side = 1; side >= 0 && node->is_loose; side--) {
    const Node *product = node->operands[side];
    if (!is_fusable(product, node->region))
      continue;
    Val terms[] = {value_of(emission, product->operands[0]), value_of(emission, product->operands[1]),
                   value_of(emission, node->operands[!side])};
    if (subtracts)
      terms[side ? 1 : 2] = LLVMBuildFNeg(builder, terms[side ? 1 : 2], "");
    return code_simple_intrinsic(emission->code, "llvm.fma", terms, 3);
  }
  return LLVMBuildBinOp(builder, subtracts ? LLVMFSub : LLVMFAdd, value_of(emission, node->operands[0]),
                        value_of(emission, node->operands[1]), "");
}

static Val emit_times_sign(const Code *code, Val x, Val sign) {
  LLVMBuilderRef builder = code->builder;
  LLVMTypeRef real = LLVMTypeOf(x);
  LLVMTypeRef bits = LLVMIntTypeInContext(code->context, 8 * (unsigned)type_bytes(real));
  Val flip = LLVMBuildAnd(builder, LLVMBuildBitCast(builder, sign, bits, ""),
                          LLVMConstBitCast(LLVMConstReal(real, -0.0), bits), "");
  return LLVMBuildBitCast(builder, LLVMBuildXor(builder, LLVMBuildBitCast(builder, x, bits, ""), flip, ""), real, "");
}

/* How the plainer opcodes are written. */
static const struct {
  LLVMOpcode on_ints, on_reals;
  LLVMIntPredicate int_predicate;
  LLVMRealPredicate real_predicate;
  const char *intrinsic;
} SPELLINGS[IR_OPCODE_COUNT] = {
    [IR_ADD] = {.on_ints = LLVMAdd},
    [IR_SUBTRACT] = {.on_ints = LLVMSub},
    [IR_MULTIPLY] = {.on_ints = LLVMMul, .on_reals = LLVMFMul},
    [IR_DIVIDE] = {.on_reals = LLVMFDiv},
    [IR_AND] = {.on_ints = LLVMAnd},
    [IR_OR] = {.on_ints = LLVMOr},
    [IR_EQUAL] = {.int_predicate = LLVMIntEQ, .real_predicate = LLVMRealOEQ},
    [IR_LESS] = {.int_predicate = LLVMIntSLT, .real_predicate = LLVMRealOLT},
    [IR_LESS_EQUAL] = {.int_predicate = LLVMIntSLE, .real_predicate = LLVMRealOLE},
    [IR_MIN] = {.intrinsic = "llvm.smin"},
    [IR_MAX] = {.intrinsic = "llvm.smax"},
    [IR_FMA] = {.intrinsic = "llvm.fma"},
    [IR_ABS] = {.intrinsic = "llvm.fabs"},
    [IR_UNSIGNED] = {.intrinsic = "llvm.fabs"},
    [IR_SQRT] = {.intrinsic = "llvm.sqrt"},
    [IR_FLOOR] = {.intrinsic = "llvm.floor"},
};

_Static_assert(IR_POWER - IR_EXP == MATH_POW - MATH_EXP, "the elementary functions are listed in one order");

static Val emit_pure(const Emission *emission, const Node *node, Val *operands) {
  const Code *code = emission->code;
  LLVMBuilderRef builder = code->builder;
  const __typeof__(*SPELLINGS) *spelling = &SPELLINGS[node->opcode];
  int arity = opcode_info(node->opcode)->arity;
  bool on_reals = node->operands[0]->kind == KIND_REAL;
  Val x = operands[0];
  Val y = operands[1];
  if (node->opcode >= IR_EXP)
    return call_primitive(code, (Primitive)(PRIMITIVE_MATH + (node->opcode - IR_EXP)), operands, arity);
  if (spelling->intrinsic) {
    Val call = code_simple_intrinsic(code, spelling->intrinsic, operands, arity);
    set_value_range(code, call, node->range.low, node->range.high);
    return call;
  }
  if (spelling->int_predicate)
    return on_reals ? LLVMBuildFCmp(builder, spelling->real_predicate, x, y, "")
                    : code_compare(code, spelling->int_predicate, x, y);
  if (on_reals ? spelling->on_reals : spelling->on_ints)
    return LLVMBuildBinOp(builder, on_reals ? spelling->on_reals : spelling->on_ints, x, y, "");
  switch (node->opcode) {
  case IR_ADD:
  case IR_SUBTRACT:
    return emit_real_sum(emission, node);
  case IR_NEGATE:
    return LLVMBuildFNeg(builder, x, "");
  case IR_TIMES_SIGN:
    return emit_times_sign(code, x, y);
  case IR_NOT:
    return LLVMBuildNot(builder, x, "");
  case IR_SELECT:
    return code_select(code, x, y, operands[2]);
  case IR_QUOTIENT:
  case IR_REMAINDER:
    return emit_division(code, node, x, y);
  case IR_TO_REAL:
    /* AVX2 converts 32-bit lanes only. */
    if (node->operands[0]->range.low >= INT32_MIN && node->operands[0]->range.high <= INT32_MAX)
      x = LLVMBuildTrunc(builder, x, LLVMInt32TypeInContext(code->context), "");
    return LLVMBuildSIToFP(builder, x, value_type(emission, KIND_REAL), "");
  case IR_NOISE:
    return narrowed_noise(emission, emit_noise(code, x, y, operands[2]));
  case IR_BY_PRECISION:
    return emission->real == double_type(emission) ? x : y;
  case IR_LOG_WEIGHT:
    y = LLVMConstReal(emission->real, -INFINITY);
    return code_select(code, LLVMBuildFCmp(builder, LLVMRealOGT, x, y, ""), x, y);
  case IR_FINITE:
    return call_primitive(code, PRIMITIVE_FINITE, operands, 1);
  case IR_TO_INT:
    return code_intrinsic(code, "llvm.fptosi.sat", (LLVMTypeRef[]){int_type(code), LLVMTypeOf(x)}, 2, operands, 1);
  default:
    return x;
  }
}

static Val emit_table(const Emission *emission, const Node *table) {
  const Code *code = emission->code;
  Val *cells = ARENA_ARRAY(code->arena, Val, table->storage.size);
  for (int64_t i = 0; i < table->storage.size; i++)
    cells[i] = constant_of(emission, table->kind, table->storage.cells[i]);
  Val contents = LLVMConstArray2(cell_type(emission, table), cells, (uint64_t)table->storage.size);
  Val global = LLVMAddGlobal(code->module, LLVMTypeOf(contents), "table");
  LLVMSetInitializer(global, contents);
  LLVMSetGlobalConstant(global, true);
  LLVMSetLinkage(global, LLVMInternalLinkage);
  LLVMSetAlignment(global, sizeof(Cell));
  return global;
}

static Val emit_load(const Emission *emission, const Node *node, Val array, Val index) {
  const Code *code = emission->code;
  Val cell = code_load(code, cell_type(emission, node->operands[0]), array, index);
  if (node->kind == KIND_INT)
    set_value_range(code, cell, node->range.low, node->range.high);
  return node->kind == KIND_BOOL ? code_compare(code, LLVMIntNE, cell, int_constant(code, 0)) : cell;
}

static void emit_accumulation(const Emission *emission, Val address, const Node *value, const Region *region) {
  if (!is_fusable(value, region)) {
    call_accumulate(emission->code, address, value_of(emission, value));
    return;
  }
  Val arguments[] = {address, value_of(emission, value->operands[0]), value_of(emission, value->operands[1])};
  call_primitive(emission->code, PRIMITIVE_ACCUMULATE, arguments, 3);
}

static Val emit_call(const Emission *emission, const Node *call) {
  Val arguments[MAX_HOST_ARITY];
  int first = MAX_HOST_ARITY;
  const Node *list = call->operands[1];
  for (; list->opcode == IR_HOST_ARGUMENT; list = list->operands[0])
    arguments[--first] = value_of(emission, list->operands[1]);
  return emit_host_call(emission->code, &(HostRequest){value_of(emission, call->operands[0]), value_of(emission, list),
                                                       value_of(emission, call->operands[2]), arguments + first,
                                                       MAX_HOST_ARITY - first, emission->has_gradient});
}

static void emit_region(Emission *emission, const Region *region);

static void emit_loop(Emission *emission, const Node *loop) {
  const Code *code = emission->code;
  LoopFrame frame =
      loop_begin(code, value_of(emission, loop->operands[0]), loop->descends, name_of(emission, loop->index));
  const LoopLabel *label = &loop->label;
  set_loop_facts(
      code, frame.test,
      &(LoopFacts){loop_bound(loop), usual_count(loop), label->line, label->column, label->sweep, label->index});
  emission->values[loop->index->id] = frame.index;
  EACH_NODE (carried, loop->merges) {
    Val phi = loop_carry(code, &frame, value_of(emission, carried->operands[0]), name_of(emission, carried));
    emission->values[carried->id] = emission->values[carried->result->id] = phi;
  }
  emit_region(emission, loop->body);
  EACH_NODE (carried, loop->merges) {
    loop_next(code, value_of(emission, carried), value_of(emission, carried->operands[1]));
  }
  loop_end(code, &frame);
}

static void emit_branch(Emission *emission, const Node *branch) {
  const Code *code = emission->code;
  BranchFrame frame = branch_begin(code, value_of(emission, branch->operands[0]));
  if (branch_is_seldom_taken(branch))
    branch_is_rare(code, &frame);
  emit_region(emission, branch->body);
  branch_else(code, &frame);
  emit_region(emission, branch->otherwise);
  branch_end(code, &frame);
  EACH_NODE (merge, branch->merges) {
    emission->values[merge->id] =
        branch_merge(code, &frame, value_of(emission, merge->operands[0]), value_of(emission, merge->operands[1]));
  }
}

static Val emit_node(Emission *emission, const Node *node) {
  const Code *code = emission->code;
  Val operands[MAX_OPERANDS];
  for (int i = 0; i < MAX_OPERANDS; i++)
    operands[i] = value_of(emission, node->operands[i]);
  Val checked = NULL;
  switch (node->opcode) {
  case IR_WITHIN:
  case IR_GUARD:
    operands[1] = operands[1] ? operands[1] : bool_constant(code, true);
    operands[2] = int_constant(code, node->range.low);
    checked = call_primitive(code, PRIMITIVE_GUARD, operands, 3);
    set_value_range(code, checked, node->range.low, node->range.high);
    return checked;
  case IR_ARGUMENT:
    return emission->values[node->id];
  case IR_TABLE:
    return emit_table(emission, node);
  case IR_BUFFER:
    return code_array(code, cell_type(emission, node), node->storage.size, name_of(emission, node));
  case IR_LOAD:
    return emit_load(emission, node, operands[0], operands[1]);
  case IR_STORE:
    code_store(code, operands[0], operands[1], as_cell(code, operands[2], cell_type(emission, node->operands[0])));
    return NULL;
  case IR_ACCUMULATE:
    emit_accumulation(emission, code_address(code, cell_type(emission, node->operands[0]), operands[0], operands[1]),
                      node->operands[2], node->region);
    return NULL;
  case IR_SCORE:
    if (emission->real == double_type(emission))
      emit_accumulation(emission, emission->totals[node->total], node->operands[0], node->region);
    else
      call_accumulate(code, emission->totals[node->total], as_cell(code, operands[0], double_type(emission)));
    return NULL;
  case IR_SCORE_LOG:
    operands[0] = as_cell(code, operands[0], double_type(emission));
    operands[1] = as_cell(code, operands[1], double_type(emission));
    call_primitive(code, PRIMITIVE_ACCUMULATE_LOG, (Val[]){emission->totals[node->total], operands[0], operands[1]}, 3);
    return NULL;
  case IR_HOST_ARGUMENT:
    return NULL;
  case IR_HOST_CALL:
    return emit_call(emission, node);
  case IR_HOST_RESULT:
    return emit_host_result(code, operands[0], operands[1], value_type(emission, node->kind));
  case IR_LOOP:
    emit_loop(emission, node);
    return NULL;
  case IR_IF:
    emit_branch(emission, node);
    return NULL;
  default:
    return emit_pure(emission, node, operands);
  }
}

static void emit_region(Emission *emission, const Region *region) {
  EACH_NODE (node, region->nodes) {
    emission->values[node->id] = emit_node(emission, node);
  }
}

static Val declare_kernel(Emission *emission, const NodeList *arrays, const char *name) {
  const Code *code = emission->code;
  unsigned count = (unsigned)arrays->count + 1;
  LLVMTypeRef *types = ARENA_ARRAY(code->arena, LLVMTypeRef, count);
  for (unsigned i = 0; i < count; i++)
    types[i] = pointer_type(code);
  Val kernel = LLVMAddFunction(code->module, name, LLVMFunctionType(void_type(code), types, count, false));
  LLVMAddTargetDependentFunctionAttr(kernel, KERNEL_TAG, "");
  add_attribute(code, kernel, LLVMAttributeFunctionIndex, "nounwind", 0);
  for (unsigned i = 0; i < count; i++) {
    const Node *array = i > 0 ? arrays->items[i - 1] : NULL;
    int64_t bytes = array ? array->storage.size * type_bytes(cell_type(emission, array)) : TOTAL_COUNT * 8;
    const char *label = array ? name_of(emission, array) : "totals";
    LLVMSetValueName(LLVMGetParam(kernel, i), label);
    add_attribute(code, kernel, i + 1, "noalias", 0);
    if (bytes > 0)
      add_attribute(code, kernel, i + 1, "dereferenceable", (uint64_t)bytes);
    if (array)
      emission->values[array->id] = LLVMGetParam(kernel, i);
  }
  return kernel;
}

/* Fusing leaves products behind that nothing uses. */
static void remove_unused_products(Val kernel) {
  for (LLVMBasicBlockRef block = LLVMGetFirstBasicBlock(kernel); block; block = LLVMGetNextBasicBlock(block))
    for (Val instruction = LLVMGetFirstInstruction(block), next = NULL; instruction; instruction = next) {
      next = LLVMGetNextInstruction(instruction);
      if (LLVMGetInstructionOpcode(instruction) == LLVMFMul && !LLVMGetFirstUse(instruction))
        LLVMInstructionEraseFromParent(instruction);
    }
}

Val emit_kernel(const Code *code, const Function *function, const char *name, bool in_f32, ArgumentList *arguments) {
  Emission emission = {.code = code, .values = ARENA_ARRAY(code->arena, Val, function->node_count)};
  emission.real = in_f32 ? LLVMFloatTypeInContext(code->context) : double_type(&emission);
  NodeList arrays = {0};
  EACH_NODE (node, function->body->nodes) {
    if (node->opcode != IR_ARGUMENT)
      continue;
    LIST_PUSH(code->arena, arrays, node);
    LIST_PUSH(code->arena, *arguments, node->storage);
    emission.has_gradient |= node->storage.role == ARGUMENT_GRADIENT;
  }
  Val kernel = declare_kernel(&emission, &arrays, name);
  LLVMPositionBuilderAtEnd(code->builder, LLVMAppendBasicBlockInContext(code->context, kernel, "entry"));
  Val first = int_constant(code, 0);
  for (Total total = 0; total < TOTAL_COUNT; total++) {
    emission.totals[total] = code_array(code, double_type(&emission), 1, "score.");
    code_store(code, emission.totals[total], first, LLVMConstNull(double_type(&emission)));
  }
  emit_region(&emission, function->body);
  for (Total total = 0; total < TOTAL_COUNT; total++)
    code_store(code, LLVMGetParam(kernel, 0), int_constant(code, total),
               code_load(code, double_type(&emission), emission.totals[total], first));
  LLVMBuildRetVoid(code->builder);
  remove_unused_products(kernel);
  return kernel;
}
