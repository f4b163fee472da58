#include "passes/map_cpu.h"

#include "passes/map.h"
#include "passes/simd.h"

#include <stddef.h>

enum { TASK_PARAMETERS = 5, REQUEST_HEAD = 3 };

_Static_assert(offsetof(Launch, task) == REQUEST_HEAD * sizeof(int64_t) && sizeof(Launch) == 5 * sizeof(int64_t) &&
                   sizeof(ChunkedLoop) == (REQUEST_HEAD + SPECULATE_OPERAND_COUNT) * sizeof(int64_t),
               "a request is the workspace, its stride, the shared arguments and then the primitive's operands");

static Val slot_address(const Code *code, Val slots, int number) {
  return code_address(code, int_type(code), slots, int_constant(code, number));
}

static Val define_task(const Code *code, Mapped *mapped) {
  if (mapped->task)
    return mapped->task;
  LLVMBasicBlockRef resume = LLVMGetInsertBlock(code->builder);
  LLVMTypeRef types[] = {pointer_type(code), pointer_type(code), int_type(code), int_type(code), pointer_type(code)};
  Val task = LLVMAddFunction(code->module, arena_format(code->arena, "%s_task", value_name(mapped->original)),
                             LLVMFunctionType(status_type(code), types, TASK_PARAMETERS, false));
  LLVMSetLinkage(task, LLVMGetLinkage(mapped->original));
  copy_function_attributes(code, mapped->original, task);
  /* Without one, LLVM spills vectors to a stack that it has not aligned. */
  LLVMAddTargetDependentFunctionAttr(task, "frame-pointer", "all");
  /* Moving a few vectors is quicker than a call, which would spill all the others. */
  if (get_tag(mapped->original, LANES_TAG) > 1) {
    LLVMAddTargetDependentFunctionAttr(task, "no-builtin-memmove", "");
    LLVMAddTargetDependentFunctionAttr(mapped->function, "no-builtin-memmove", "");
  }
  LLVMPositionBuilderAtEnd(code->builder, LLVMAppendBasicBlockInContext(code->context, task, "entry"));
  unsigned count = LLVMCountParams(mapped->original);
  unsigned direct = get_tag(mapped->original, LANES_TAG) > 0 ? 2 : 0;
  Val *own = ARENA_ARRAY(code->arena, Val, count);
  for (unsigned i = 0; i < count; i++) {
    LLVMTypeRef type = LLVMTypeOf(LLVMGetParam(mapped->original, i));
    own[i] = i < direct ? LLVMGetParam(task, 2 + i)
                        : LLVMBuildLoad2(code->builder, type,
                                         slot_address(code, LLVMGetLastParam(task), (int)(i - direct)), "");
  }
  LLVMBuildRet(code->builder, call_mapped(code, mapped, LLVMGetParam(task, 0), LLVMGetParam(task, 1), own));
  LLVMPositionBuilderAtEnd(code->builder, resume);
  return mapped->task = task;
}

static Val in_slots(const Code *code, const Val *values, int count) {
  Val slots = entry_array(code, int_type(code), count, sizeof(int64_t));
  for (int i = 0; i < count; i++)
    LLVMBuildStore(code->builder, values[i], slot_address(code, slots, i));
  return slots;
}

static void call_driver(Widener *widener, const Step *step) {
  Frame *frame = (Frame *)widener;
  const Code *code = widener->code;
  if (call_directly(frame, step))
    return;
  ValList list = driver_operands(widener, step);
  Val *operands = list.items;
  if (step->primitive == PRIMITIVE_COUNT_ROUNDS) {
    code_call_named(code, "hunch_runtime_count_rounds", void_type(code),
                    (Val[]){frame->driver, operands[0], operands[1]}, 3);
    return;
  }
  bool is_launch = step->primitive == PRIMITIVE_LAUNCH;
  int count = is_launch ? 2 : SPECULATE_OPERAND_COUNT;
  int64_t stride = 0;
  Val request[REQUEST_HEAD + SPECULATE_OPERAND_COUNT] = {frame->workspace, NULL,
                                                         in_slots(code, operands + count, list.count - count)};
  for (int i = 0; i < count; i++) {
    Mapped *callee = LLVMIsAFunction(operands[i]) ? map_function(frame->mapping, operands[i]) : NULL;
    request[REQUEST_HEAD + i] = callee ? define_task(code, callee) : operands[i];
    stride = callee && callee->total_bytes > stride ? callee->total_bytes : stride;
  }
  request[1] = int_constant(code, stride);
  int64_t workers = LLVMConstIntGetSExtValue(operands[is_launch ? 1 : SPECULATE_WORKERS]);
  frame_reserve(frame, stride, workers < widener->options->workers ? workers : widener->options->workers);
  Val arguments[] = {frame->driver, in_slots(code, request, REQUEST_HEAD + count)};
  leave_unless_done(frame, code_call_named(code, is_launch ? "hunch_runtime_launch" : "hunch_runtime_speculate",
                                           status_type(code), arguments, COUNT_OF(arguments)));
}

int64_t map_to_cpu(const Code *code, Val kernel, const PassOptions *options) {
  Mapping mapping = mapping_start(code, options, simd_machine());
  mapping.machine.call_driver = call_driver;
  LLVMPositionBuilderAtEnd(code->builder, LLVMGetEntryBasicBlock(kernel));
  Mapped *mapped = map_function(&mapping, kernel);
  Val task = define_task(code, mapped);
  LLVMClearInsertionPosition(code->builder);
  replace_function(code, kernel, task);
  delete_originals(&mapping, 1);
  return mapped->total_bytes;
}
