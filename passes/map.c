#include "passes/map.h"

enum { MAX_STACK_ARRAY_BYTES = 2048, MAX_STACK_BYTES = 16384, HIDDEN_PARAMETERS = 2 };

#define MAX_WORKSPACE_BYTES (INT64_C(1) << 56)

LLVMTypeRef cell_type_of(Val alloca) {
  return LLVMGetElementType(LLVMGetAllocatedType(alloca));
}

/* A thread of a warp has a stack of its own, where a vector's lanes share one. */
static int lanes_on_stack(const Widener *widener) {
  return widener->options->is_gpu ? 1 : widener->lanes;
}

static Wide place_array(Widener *widener, const Step *step) {
  const Frame *frame = (Frame *)widener;
  Val place = map_get(&frame->places, step->value);
  LLVMTypeRef cell = cell_type_of(step->value);
  int lanes = lanes_on_stack(widener);
  int64_t cells = array_size(widener->structure, step->value, cell) * lanes;
  /* Lanes may run along an array that is no lane's own, and a vector is quicker within one cache line. */
  int64_t register_lanes = widener->options->is_gpu ? 1 : widener->options->register_lanes;
  int64_t vector_bytes = type_bytes(cell) * (lanes == 1 && cells >= register_lanes ? register_lanes : lanes);
  Wide array =
      shared_array(widener->code, place ? place
                                        : entry_array(widener->code, cell, cells,
                                                      vector_bytes < WORKSPACE_ALIGNMENT ? (unsigned)vector_bytes
                                                                                         : WORKSPACE_ALIGNMENT));
  array.is_interleaved = (place ? widener->lanes : lanes) > 1;
  array.is_private = array.is_interleaved || (!place && widener->options->is_gpu);
  array.stays_in_memory = LLVMGetMetadata(step->value, metadata_kind(widener->code, IN_MEMORY)) != NULL;
  array.scope = widener->mask;
  return array;
}

Mapping mapping_start(const Code *code, const PassOptions *options, Machine machine) {
  machine.array = place_array;
  return (Mapping){.code = code, .options = options, .machine = machine};
}

Val byte_address(const Code *code, Val base, Val offset) {
  return code_address(code, LLVMInt8TypeInContext(code->context), base, offset);
}

Val call_mapped(const Code *code, const Mapped *callee, Val driver, Val workspace, const Val *arguments) {
  ValList all = {0};
  LIST_PUSH(code->arena, all, driver);
  LIST_PUSH(code->arena, all, byte_address(code, workspace, int_constant(code, callee->frame_bytes)));
  for (unsigned i = 0; i < LLVMCountParams(callee->original); i++)
    LIST_PUSH(code->arena, all, arguments[i]);
  LIST_EACH (offset, callee->offsets) {
    LIST_PUSH(code->arena, all, byte_address(code, workspace, int_constant(code, *offset)));
  }
  return code_call(code, callee->function, all.items, all.count);
}

static void note_status(const Frame *frame, Val status) {
  LLVMAddIncoming(frame->status, &status, (LLVMBasicBlockRef[]){LLVMGetInsertBlock(frame->mapping->code->builder)}, 1);
}

void leave_unless_done(const Frame *frame, Val status) {
  const Code *code = frame->mapping->code;
  note_status(frame, status);
  escape_if(code, LLVMBuildIsNotNull(code->builder, status, ""), frame->exit);
}

void frame_leave(const Frame *frame, Status status) {
  const Code *code = frame->mapping->code;
  note_status(frame, LLVMConstInt(status_type(code), status, false));
  LLVMBuildBr(code->builder, frame->exit);
}

void frame_enter(Frame *frame, Val function) {
  const Code *code = frame->mapping->code;
  LLVMBasicBlockRef entry = LLVMAppendBasicBlockInContext(code->context, function, "entry");
  frame->widener.fault = LLVMAppendBasicBlockInContext(code->context, function, "fault");
  frame->exit = LLVMAppendBasicBlockInContext(code->context, function, "exit");
  LLVMPositionBuilderAtEnd(code->builder, frame->exit);
  frame->status = LLVMBuildPhi(code->builder, status_type(code), "status");
  LLVMPositionBuilderAtEnd(code->builder, frame->widener.fault);
  frame_leave(frame, STATUS_FAULT);
  LLVMPositionBuilderAtEnd(code->builder, entry);
}

static int64_t checked_end(Arena *arena, int64_t start, int64_t count, int64_t bytes) {
  if (count > (MAX_WORKSPACE_BYTES - start) / bytes)
    arena_fail(arena, ERROR_MODEL, "the model needs more memory than any machine has");
  return start + count * bytes;
}

/* An odd number of cache lines, so that arrays of one size do not compete for one set. */
int64_t frame_allocate(Arena *arena, Mapped *mapped, int64_t cells, int64_t cell_bytes) {
  int64_t offset = mapped->frame_bytes;
  int64_t lines =
      (checked_end(arena, offset, cells, cell_bytes) - offset + WORKSPACE_ALIGNMENT - 1) / WORKSPACE_ALIGNMENT;
  mapped->total_bytes = mapped->frame_bytes += (lines | 1) * WORKSPACE_ALIGNMENT;
  return offset;
}

void frame_reserve(const Frame *frame, int64_t stride, int64_t workers) {
  int64_t end = checked_end(frame->mapping->code->arena, frame->own->frame_bytes, stride, workers);
  frame->own->total_bytes = end > frame->own->total_bytes ? end : frame->own->total_bytes;
}

ValList driver_operands(const Widener *widener, const Step *step) {
  int count = (int)LLVMGetNumArgOperands(step->value);
  ValList operands = {ARENA_ARRAY(widener->code->arena, Val, count), count, count};
  for (int i = 0; i < count; i++)
    operands.items[i] = scalar_of(widener, LLVMGetOperand(step->value, (unsigned)i));
  return operands;
}

/* LLVM's time grows faster than a function's size, and a call that is made once costs nothing. */
static bool should_stay_apart(const Widener *widener, const Step *call) {
  enum { LARGE_FUNCTION = 300 };
  return !call->parent && widener->structure->steps.count > LARGE_FUNCTION && !widener->options->is_gpu;
}

bool call_directly(Frame *frame, const Step *step) {
  const Code *code = frame->mapping->code;
  if (step->primitive != PRIMITIVE_LAUNCH || !is_int_constant(LLVMGetOperand(step->value, 1), 1))
    return false;
  Val *operands = driver_operands(&frame->widener, step).items;
  const Mapped *callee = map_function(frame->mapping, operands[0]);
  frame_reserve(frame, callee->total_bytes, 1);
  operands[0] = operands[1] = int_constant(code, 0);
  Val call = call_mapped(code, callee, frame->driver, frame->workspace, operands);
  if (should_stay_apart(&frame->widener, step))
    forbid_inlining(code, call);
  leave_unless_done(frame, call);
  return true;
}

static bool is_passed_on(Val pointer) {
  for (LLVMUseRef use = LLVMGetFirstUse(pointer); use; use = LLVMGetNextUse(use)) {
    Val user = LLVMGetUser(use);
    Primitive primitive = primitive_of(user);
    if (primitive == PRIMITIVE_LAUNCH || primitive == PRIMITIVE_SPECULATE ||
        (LLVMIsAGetElementPtrInst(user) && is_passed_on(user)))
      return true;
  }
  return false;
}

/* Returns the allocas that go to the workspace: on a GPU, those too that lanes will share. */
static ValList lay_out_frame(const Widener *widener, Mapped *mapped) {
  Arena *arena = widener->code->arena;
  ValList placed = {0};
  int64_t stack_bytes = 0;
  LIST_EACH (step, widener->structure->steps) {
    Val alloca = (*step)->value;
    if ((*step)->kind != STEP_INSTRUCTION || !LLVMIsAAllocaInst(alloca))
      continue;
    int64_t size = array_size(widener->structure, alloca, NULL);
    int64_t cell_bytes = type_bytes(cell_type_of(alloca)) * widener->lanes;
    int64_t bytes = size == 1 ? 0 : checked_end(arena, 0, size, cell_bytes);
    if (bytes <= MAX_STACK_ARRAY_BYTES && stack_bytes + bytes <= MAX_STACK_BYTES &&
        !(widener->options->is_gpu && is_passed_on(alloca))) {
      stack_bytes += bytes;
      continue;
    }
    LIST_PUSH(arena, placed, alloca);
    LIST_PUSH(arena, mapped->offsets, frame_allocate(arena, mapped, size, cell_bytes));
  }
  return placed;
}

/* Nothing is noalias on a GPU, where another thread of the warp may write between two loads. */
static void declare_mapped(Frame *frame, const ValList *placed) {
  Widener *widener = &frame->widener;
  const Code *code = widener->code;
  Val original = frame->own->original;
  unsigned own_end = HIDDEN_PARAMETERS + LLVMCountParams(original);
  unsigned count = own_end + (unsigned)placed->count;
  LLVMTypeRef *types = ARENA_ARRAY(code->arena, LLVMTypeRef, count);
  for (unsigned i = 0; i < count; i++)
    types[i] = i >= HIDDEN_PARAMETERS && i < own_end ? LLVMTypeOf(LLVMGetParam(original, i - HIDDEN_PARAMETERS))
                                                     : pointer_type(code);
  Val function = LLVMAddFunction(code->module, arena_format(code->arena, "%s_body", value_name(original)),
                                 LLVMFunctionType(status_type(code), types, count, false));
  LLVMSetLinkage(function, LLVMInternalLinkage);
  copy_function_attributes(code, original, function);
  /* Without one, LLVM spills vectors to a stack that it has not aligned. */
  if (!widener->options->is_gpu)
    LLVMAddTargetDependentFunctionAttr(function, "frame-pointer", "all");
  if (widener->options->is_gpu) {
    add_attribute(code, function, LLVMAttributeFunctionIndex, "convergent", 0);
    add_attribute(code, function, LLVMAttributeFunctionIndex, "alwaysinline", 0);
  }
  for (unsigned i = HIDDEN_PARAMETERS; i < count; i++) {
    Val parameter = LLVMGetParam(function, i);
    Val source = i < own_end ? LLVMGetParam(original, i - HIDDEN_PARAMETERS) : placed->items[i - own_end];
    LLVMSetValueName(parameter, value_name(source));
    if (is_pointer(parameter) && !widener->options->is_gpu)
      add_attribute(code, function, i + 1, "noalias", 0);
    if (i >= own_end)
      map_put(code->arena, &frame->places, source, parameter);
    else
      set_wide(widener, source, is_pointer(parameter) ? shared_array(code, parameter) : uniform(parameter));
  }
  frame->own->function = function;
  frame->driver = LLVMGetParam(function, 0);
  frame->workspace = LLVMGetParam(function, 1);
}

Mapped *map_function(Mapping *mapping, Val original) {
  const Code *code = mapping->code;
  Mapped *mapped = map_get(&mapping->mapped, original);
  if (mapped)
    return mapped;
  mapped = ARENA_NEW(code->arena, Mapped);
  mapped->original = original;
  map_put(code->arena, &mapping->mapped, original, mapped);
  LIST_PUSH(code->arena, mapping->originals, original);
  const Structure *structure = find_structure(code, original);
  if (structure->flaw)
    arena_fail(code->arena, ERROR_INTERNAL, "after speculation, %s", structure->flaw);
  Frame frame = {widener_start(structure, &mapping->machine, mapping->options), mapping, mapped, .exit = NULL};
  ValList placed = lay_out_frame(&frame.widener, mapped);
  declare_mapped(&frame, &placed);

  LLVMBasicBlockRef resume = LLVMGetInsertBlock(code->builder);
  frame_enter(&frame, mapped->function);
  widen_steps(&frame.widener, &structure->body);
  frame_leave(&frame, STATUS_DONE);
  LLVMPositionBuilderAtEnd(code->builder, frame.exit);
  LLVMBuildRet(code->builder, frame.status);
  LLVMPositionBuilderAtEnd(code->builder, resume);
  return mapped;
}

/* A caller is listed before those that it calls. */
void delete_originals(const Mapping *mapping, int first) {
  for (int i = first; i < mapping->originals.count; i++)
    LLVMDeleteFunction(mapping->originals.items[i]);
}
