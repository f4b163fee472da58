#include "passes/canonical.h"

#include <string.h>

#define PREFIX "hunch."
#define LOOP_FACTS "hunch.loop"

typedef enum { GIVES_NOTHING, GIVES_FIRST, GIVES_INT } Result;

static const struct {
  const char *name;
  Result result;
  int typed_by; /* one more than the argument whose type is in the name, or 0 */
  bool is_variadic;
} PRIMITIVES[PRIMITIVE_MATH + 1] = {
    [PRIMITIVE_GUARD] = {"guard", GIVES_FIRST, 0, false},
    [PRIMITIVE_ACCUMULATE] = {"accumulate", GIVES_NOTHING, 2, false},
    [PRIMITIVE_ACCUMULATE_LOG] = {"accumulate_log", GIVES_NOTHING, 3, false},
    [PRIMITIVE_FINITE] = {"finite", GIVES_FIRST, 1, false},
    [PRIMITIVE_STORE_OR_ZERO] = {"store_or_zero", GIVES_NOTHING, 2, false},
    [PRIMITIVE_PREFETCH] = {"prefetch", GIVES_NOTHING, 0, false},
    [PRIMITIVE_LANE_INDEX] = {"lane_index", GIVES_INT, 0, false},
    [PRIMITIVE_LANE_SHIFT_UP] = {"shift_up", GIVES_FIRST, 1, false},
    [PRIMITIVE_LANE_SHIFT_DOWN] = {"shift_down", GIVES_FIRST, 1, false},
    [PRIMITIVE_LANE_PICK] = {"pick_lane", GIVES_FIRST, 1, false},
    [PRIMITIVE_LANE_ANY] = {"any_lane", GIVES_FIRST, 0, false},
    [PRIMITIVE_LAUNCH] = {"launch", GIVES_NOTHING, 0, true},
    [PRIMITIVE_SPECULATE] = {"speculate", GIVES_NOTHING, 0, true},
    [PRIMITIVE_COUNT_ROUNDS] = {"count_rounds", GIVES_NOTHING, 0, false},
    [PRIMITIVE_MATH] = {NULL, GIVES_FIRST, 1, false},
};

static const char *primitive_name(Primitive primitive) {
  if (primitive >= PRIMITIVE_MATH)
    return math_info((MathFunction)(primitive - PRIMITIVE_MATH))->name;
  return PRIMITIVES[primitive].name;
}

Val call_primitive(const Code *code, Primitive primitive, Val *arguments, int count) {
  const __typeof__(*PRIMITIVES) *row = &PRIMITIVES[primitive < PRIMITIVE_MATH ? primitive : PRIMITIVE_MATH];
  const char *name = arena_format(code->arena, PREFIX "%s", primitive_name(primitive));
  if (row->typed_by) {
    LLVMTypeRef type = LLVMTypeOf(arguments[row->typed_by - 1]);
    name = is_real_type(type) ? arena_format(code->arena, "%s.f%d", name, 8 * (int)type_bytes(type))
                              : arena_format(code->arena, "%s.i%u", name, LLVMGetIntTypeWidth(type));
  }
  if (row->is_variadic && !LLVMGetNamedFunction(code->module, name))
    LLVMAddFunction(code->module, name, LLVMFunctionType(void_type(code), NULL, 0, true));
  LLVMTypeRef result = row->result == GIVES_FIRST ? LLVMTypeOf(arguments[0])
                       : row->result == GIVES_INT ? int_type(code)
                                                  : void_type(code);
  return code_call_named(code, name, result, arguments, count);
}

Primitive primitive_of(Val instruction) {
  if (!LLVMIsACallInst(instruction))
    return PRIMITIVE_NONE;
  const char *name = value_name(LLVMGetCalledValue(instruction));
  if (strncmp(name, PREFIX, strlen(PREFIX)) != 0)
    return PRIMITIVE_NONE;
  name += strlen(PREFIX);
  size_t length = strcspn(name, ".");
  for (Primitive primitive = PRIMITIVE_GUARD; primitive < PRIMITIVE_COUNT; primitive++)
    if (strlen(primitive_name(primitive)) == length && strncmp(primitive_name(primitive), name, length) == 0)
      return primitive;
  return PRIMITIVE_NONE;
}

Val begin_outlined(const Code *code, Val kernel, const char *name, int lanes, const ValList *shared) {
  unsigned count = OWN_PARAMETERS + (unsigned)shared->count;
  LLVMTypeRef *types = ARENA_ARRAY(code->arena, LLVMTypeRef, count);
  for (unsigned i = 0; i < count; i++)
    types[i] = i < OWN_PARAMETERS ? int_type(code) : LLVMTypeOf(shared->items[i - OWN_PARAMETERS]);
  Val function = LLVMAddFunction(code->module, name, LLVMFunctionType(void_type(code), types, count, false));
  LLVMSetLinkage(function, LLVMInternalLinkage);
  copy_function_attributes(code, kernel, function);
  set_tag(code, function, LANES_TAG, lanes);
  LLVMSetValueName(LLVMGetParam(function, 0), "worker");
  LLVMSetValueName(LLVMGetParam(function, 1), "argument");
  for (unsigned i = OWN_PARAMETERS; i < count; i++) {
    LLVMSetValueName(LLVMGetParam(function, i), value_name(shared->items[i - OWN_PARAMETERS]));
    if (types[i] == pointer_type(code))
      add_attribute(code, function, i + 1, "noalias", 0);
  }
  LLVMPositionBuilderAtEnd(code->builder, LLVMAppendBasicBlockInContext(code->context, function, "entry"));
  return function;
}

void call_accumulate(const Code *code, Val address, Val value) {
  call_primitive(code, PRIMITIVE_ACCUMULATE, (Val[]){address, value, LLVMConstReal(LLVMTypeOf(value), 1)}, 3);
}

enum { MAX_FIELDS = 6 };

/* Ints, and then the text if there is one. */
static void set_fields(const Code *code, Val instruction, const char *kind, const int64_t *ints, int count,
                       const char *text) {
  LLVMMetadataRef fields[MAX_FIELDS];
  for (int i = 0; i < count; i++)
    fields[i] = LLVMValueAsMetadata(int_constant(code, ints[i]));
  if (text)
    fields[count++] = LLVMMDStringInContext2(code->context, text, strlen(text));
  LLVMSetMetadata(instruction, metadata_kind(code, kind),
                  LLVMMetadataAsValue(code->context, LLVMMDNodeInContext2(code->context, fields, (size_t)count)));
}

static bool get_fields(const Code *code, Val instruction, const char *kind, int64_t *ints, int count,
                       const char **text) {
  Val node = LLVMGetMetadata(instruction, metadata_kind(code, kind));
  int found = node ? (int)LLVMGetMDNodeNumOperands(node) : 0;
  if (found < count || found > count + (text != NULL))
    return false;
  Val fields[MAX_FIELDS] = {0};
  LLVMGetMDNodeOperands(node, fields);
  for (int i = 0; i < count; i++)
    if (!fields[i] || !constant_int(fields[i], &ints[i]))
      return false;
  unsigned length = 0;
  const char *characters = text && fields[count] ? LLVMGetMDString(fields[count], &length) : NULL;
  if (characters)
    *text = arena_format(code->arena, "%.*s", (int)length, characters);
  return true;
}

void set_loop_facts(const Code *code, Val test, const LoopFacts *facts) {
  int64_t ints[] = {facts->bound, facts->usual_count, facts->line, facts->column, facts->sweep};
  set_fields(code, test, LOOP_FACTS, ints, COUNT_OF(ints), facts->index);
}

bool get_loop_facts(const Code *code, Val test, LoopFacts *facts) {
  int64_t ints[MAX_FIELDS - 1] = {0};
  const char *index = NULL;
  if (!get_fields(code, test, LOOP_FACTS, ints, COUNT_OF(ints), &index))
    return false;
  *facts = (LoopFacts){ints[0], ints[1], (int)ints[2], (int)ints[3], (Sweep)ints[4], index};
  return true;
}

void set_value_range(const Code *code, Val instruction, int64_t low, int64_t high) {
  if (low > INT64_MIN || high < INT64_MAX)
    set_fields(code, instruction, "range", (int64_t[]){low, (int64_t)((uint64_t)high + 1)}, 2, NULL);
}

bool get_value_range(const Code *code, Val instruction, int64_t *low, int64_t *high) {
  int64_t ends[2] = {0};
  if (!LLVMIsAInstruction(instruction) || !get_fields(code, instruction, "range", ends, 2, NULL))
    return false;
  *low = ends[0];
  *high = (int64_t)((uint64_t)ends[1] - 1);
  return *low <= *high;
}
