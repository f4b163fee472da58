#include "passes/dependence.h"

#include <string.h>

enum { HARMLESS_ITERATIONS = 1 << 16, MAX_CHAIN = 64 };

static Arena *arena_of(const Dependence *dependence) {
  return dependence->structure->code->arena;
}

bool has_state(const Dependence *dependence) {
  return dependence->loop->merges.count > 0 || dependence->carried_cells > 0;
}

const ArrayUse *use_of(const Dependence *dependence, Val array) {
  LIST_EACH (use, dependence->arrays) {
    if (use->array == array)
      return use;
  }
  return NULL;
}

static bool is_elementwise_intrinsic(Val call) {
  static const char *const NAMES[] = {"llvm.fma.",  "llvm.fabs.", "llvm.sqrt.",      "llvm.floor.",
                                      "llvm.smin.", "llvm.smax.", "llvm.fptosi.sat."};
  for (int i = 0; i < COUNT_OF(NAMES); i++)
    if (strncmp(value_name(LLVMGetCalledValue(call)), NAMES[i], strlen(NAMES[i])) == 0)
      return true;
  return false;
}

static const char *obstacle_in(const Dependence *dependence, const Step *step) {
  Val value = step->value;
  if (step->kind != STEP_INSTRUCTION || step->access || step->primitive || LLVMIsAAllocaInst(value))
    return NULL;
  if (LLVMIsACallInst(value) && LLVMIsAFunction(LLVMGetCalledValue(value)) &&
      get_tag(LLVMGetCalledValue(value), HOST_TAG) > 0)
    return "it calls a host function, which sees only confirmed states";
  if (LLVMIsACallInst(value) && !is_elementwise_intrinsic(value))
    return arena_format(arena_of(dependence), "it calls %s", value_name(LLVMGetCalledValue(value)));
  bool is_plain = LLVMIsACallInst(value) || LLVMIsABinaryOperator(value) || LLVMIsAUnaryOperator(value) ||
                  LLVMIsACmpInst(value) || LLVMIsACastInst(value) || LLVMIsASelectInst(value);
  LLVMTypeRef type = LLVMTypeOf(value);
  is_plain &=
      (is_real_type(type) || LLVMGetTypeKind(type) == LLVMIntegerTypeKind) && !is_pointer(LLVMGetOperand(value, 0));
  return is_plain || LLVMIsAGetElementPtrInst(value) ? NULL : "it has an instruction that lanes cannot run";
}

static void note_access(Dependence *dependence, Step *access) {
  ArrayUse *use = (ArrayUse *)use_of(dependence, access->array);
  if (!use) {
    int64_t size = array_size(dependence->structure, access->array, access->cell);
    double *collisions = arena_copy(arena_of(dependence), &(double){-1}, 1, sizeof(double));
    LIST_PUSH(arena_of(dependence), dependence->arrays,
              (ArrayUse){access->array, access->cell, size, USE_READ, {0}, collisions, {.cells = size}});
    use = &dependence->arrays.items[dependence->arrays.count - 1];
  }
  if (use->cell != access->cell)
    dependence->obstacle = "it reads one array as two types";
  LIST_PUSH(arena_of(dependence), use->accesses, access);
}

static void note_live_ins(Dependence *dependence, const Step *step) {
  ValList operands = step_operands(arena_of(dependence), step);
  LIST_EACH (operand, operands) {
    if (LLVMIsAConstant(*operand) || varies_in(dependence->structure, *operand, dependence->loop) ||
        !set_add(arena_of(dependence), &dependence->is_live_in, *operand))
      continue;
    LIST_PUSH(arena_of(dependence), dependence->live_ins, *operand);
    if (LLVMIsAGetElementPtrInst(*operand))
      dependence->obstacle = "it uses an address that is computed outside it";
  }
}

static void survey(Dependence *dependence) {
  const Structure *structure = dependence->structure;
  note_live_ins(dependence, dependence->loop);
  EACH_STEP_INSIDE(step, structure, dependence->loop) {
    note_live_ins(dependence, step);
    const char *obstacle = obstacle_in(dependence, step);
    dependence->obstacle = obstacle ? obstacle : dependence->obstacle;
    if (step->access && !varies_in(structure, step->array, dependence->loop))
      note_access(dependence, step);
    if (step->kind == STEP_INSTRUCTION && LLVMIsAAllocaInst(step->value)) {
      LLVMTypeRef cell = LLVMGetElementType(LLVMGetAllocatedType(step->value));
      dependence->local_bytes += array_size(structure, step->value, cell) * type_bytes(cell);
    }
  }
}

static Use classify(const Dependence *dependence, const ArrayUse *use) {
  int reads = 0;
  int additions = 0;
  LIST_EACH (access, use->accesses) {
    reads += (*access)->access == ACCESS_READ;
    additions += (*access)->access == ACCESS_ADD;
  }
  if (reads == use->accesses.count)
    return USE_READ;
  if (accesses_are_disjoint(dependence->structure, &use->accesses, dependence->loop))
    return USE_DISJOINT;
  return additions == use->accesses.count ? USE_SUMMED : USE_CARRIED;
}

static void narrow_window(const Dependence *dependence, ArrayUse *use) {
  Stride all = common_stride(dependence->structure, &use->accesses, dependence->loop);
  if (all.is_bounded && all.step == 0 && all.low <= all.high && all.high - all.low + 1 < use->size)
    use->window = (Window){all.fixed, all.low, all.high - all.low + 1};
}

Slice empty_slice(const Dependence *dependence) {
  return (Slice){.structure = dependence->structure, .loop = dependence->loop, .stable = &dependence->stable};
}

bool depends_on_guess(const Dependence *dependence, const Step *step) {
  return set_has(&dependence->tainted, step->kind == STEP_LOOP ? step->value : LLVMGetOperand(step->value, 1)) ||
         is_controlled_by(&dependence->tainted, step, dependence->loop);
}

static double guessed_iterations(const Dependence *dependence, const Step *inner) {
  double iterations = 1;
  for (; inner != dependence->loop; inner = inner->parent)
    if (inner->kind == STEP_LOOP && depends_on_guess(dependence, inner))
      iterations *= (double)inner->facts.bound;
  return iterations;
}

static void seed_with_state(const Dependence *dependence, Map *set) {
  LIST_EACH (merge, dependence->loop->merges) {
    set_add(arena_of(dependence), set, merge->phi);
  }
  LIST_EACH (use, dependence->arrays) {
    if (use->use == USE_CARRIED)
      set_add(arena_of(dependence), set, use->array);
  }
}

/* A risky slice keeps every guard, so that a fault stops a lane before a long loop that the true run never reaches. */
static void find_slice(Dependence *dependence) {
  const Structure *structure = dependence->structure;
  const Step *loop = dependence->loop;
  dependence->stable = dependence->tainted = (Map){0};
  LIST_EACH (use, dependence->arrays) {
    if (use->use == USE_DISJOINT)
      set_add(arena_of(dependence), &dependence->stable, use->array);
  }
  seed_with_state(dependence, &dependence->tainted);
  spread_taint(structure, loop, &dependence->tainted);
  EACH_STEP_INSIDE(step, structure, loop) {
    dependence->is_risky |= step->kind == STEP_LOOP && guessed_iterations(dependence, step) > HARMLESS_ITERATIONS;
  }
  dependence->slice = empty_slice(dependence);
  LIST_EACH (merge, loop->merges) {
    slice_add_value(&dependence->slice, merge->values[1]);
  }
  EACH_STEP_INSIDE(step, structure, loop) {
    const ArrayUse *use = step->access > ACCESS_READ ? use_of(dependence, step->array) : NULL;
    if ((use && use->use == USE_CARRIED) || (dependence->is_risky && can_fail(step)))
      slice_add_step(&dependence->slice, step);
  }
}

/* The slice runs on guesses, so whatever it writes must be a lane's own. */
static bool carry_written_arrays(Dependence *dependence) {
  bool changed = false;
  LIST_EACH (array, dependence->slice.written) {
    ArrayUse *use = (ArrayUse *)use_of(dependence, *array);
    changed |= use->use != USE_CARRIED;
    use->use = USE_CARRIED;
  }
  return changed;
}

static int phi_number(const Step *loop, Val phi) {
  return (int)(merge_of(loop, phi) - loop->merges.items);
}

static void find_depths(Dependence *dependence) {
  const Step *loop = dependence->loop;
  int count = loop->merges.count;
  ValList *inputs = ARENA_ARRAY(arena_of(dependence), ValList, count);
  dependence->depths = ARENA_ARRAY(arena_of(dependence), int, count);
  for (int i = 0; i < count; i++) {
    Slice slice = empty_slice(dependence);
    slice_add_value(&slice, loop->merges.items[i].values[1]);
    inputs[i] = slice.inputs;
  }
  for (int depth = 1; dependence->carried_cells == 0 && dependence->depth == depth - 1; depth++) {
    for (int i = 0; i < count; i++) {
      bool is_ready = dependence->depths[i] == CYCLIC;
      LIST_EACH (input, inputs[i]) {
        int known = dependence->depths[phi_number(loop, *input)];
        is_ready &= known != CYCLIC && known < depth;
      }
      if (is_ready)
        dependence->depth = dependence->depths[i] = depth;
    }
  }
  dependence->is_cyclic = dependence->carried_cells > 0;
  for (int i = 0; i < count; i++)
    dependence->is_cyclic |= dependence->depths[i] == CYCLIC;
}

/* Whether the value is `total` plus terms that do not depend on it, on every path. */
static bool adds_to(const Dependence *dependence, const Map *dependents, Val value, Val total, int *budget) {
  const Step *step = definition_of(dependence->structure, value);
  if (value == total || --*budget < 0 || !step || step == dependence->loop || !set_has(dependents, value))
    return value == total;
  const Merge *merge = merge_of(step, value);
  if (merge)
    return !set_has(dependents, step) && adds_to(dependence, dependents, merge->values[0], total, budget) &&
           adds_to(dependence, dependents, merge->values[1], step->kind == STEP_LOOP ? value : total, budget);
  LLVMOpcode opcode = LLVMGetInstructionOpcode(value);
  bool is_fma = opcode == LLVMCall && strncmp(value_name(LLVMGetCalledValue(value)), "llvm.fma.", 9) == 0;
  unsigned first = is_fma ? 2 : opcode == LLVMSelect;
  unsigned last = opcode == LLVMFAdd || opcode == LLVMAdd || opcode == LLVMSelect ? first + 1 : first;
  if (!is_fma && last == first && opcode != LLVMFSub && opcode != LLVMSub)
    return false;
  int chains = 0;
  for (unsigned i = 0; i < (is_fma || opcode == LLVMSelect ? 3U : 2U); i++) {
    Val operand = LLVMGetOperand(value, i);
    if (!set_has(dependents, operand))
      continue;
    if (i < first || i > last || !adds_to(dependence, dependents, operand, total, budget))
      return false;
    chains++;
  }
  return chains == (opcode == LLVMSelect ? 2 : 1);
}

static bool is_running_total(const Dependence *dependence, const Merge *merge) {
  Map dependents = {0};
  set_add(arena_of(dependence), &dependents, merge->phi);
  spread_taint(dependence->structure, dependence->loop, &dependents);
  return merge->values[1] != merge->phi &&
         adds_to(dependence, &dependents, merge->values[1], merge->phi, &(int){MAX_CHAIN});
}

const Dependence *find_dependence(const Structure *structure, const Step *loop) {
  Dependence *dependence = ARENA_NEW(structure->code->arena, Dependence);
  *dependence = (Dependence){.structure = structure, .loop = loop};
  survey(dependence);
  LIST_EACH (use, dependence->arrays) {
    use->use = classify(dependence, use);
  }
  do
    find_slice(dependence);
  while (carry_written_arrays(dependence));
  LIST_EACH (use, dependence->arrays) {
    if (use->use >= USE_SUMMED && use->size < 0)
      dependence->obstacle = "it writes an array of unknown size";
    if (use->use == USE_SUMMED)
      narrow_window(dependence, use);
    dependence->carried_cells += use->use == USE_CARRIED && use->size > 0 ? use->size : 0;
  }
  find_depths(dependence);
  for (int i = 0; i < loop->merges.count && !dependence->is_permanent; i++)
    dependence->is_permanent = dependence->depths[i] == CYCLIC && is_running_total(dependence, &loop->merges.items[i]);
  EACH_STEP_INSIDE(step, structure, loop) {
    dependence->can_fault |=
        can_fail(step) && set_has(&dependence->slice.members, step) && depends_on_guess(dependence, step);
    dependence->spoils_input |= step->access == ACCESS_READ && set_has(&dependence->slice.members, step) &&
                                set_has(&dependence->stable, step->array);
  }
  set_add(structure->code->arena, &dependence->varying, loop->index);
  seed_with_state(dependence, &dependence->varying);
  spread_variation(structure, loop, &dependence->varying);
  return dependence;
}

Slice slice_at_depth(const Dependence *dependence, int depth) {
  Slice slice = empty_slice(dependence);
  for (int i = 0; i < dependence->loop->merges.count; i++)
    if (dependence->depths[i] == depth)
      slice_add_value(&slice, dependence->loop->merges.items[i].values[1]);
  return slice;
}

/* Reading a cell again, or working out its index, is cheaper than taking it from a lane. */
static bool is_worth_picking(const Step *step) {
  return step->primitive != PRIMITIVE_GUARD && step->access != ACCESS_READ && is_real_type(LLVMTypeOf(step->value));
}

/* Inside such a loop, a phi stands for its value in each iteration, which the lanes no longer have. */
static bool is_late_loop(const Structure *structure, const Map *late, const Step *step) {
  if (step->kind != STEP_LOOP)
    return false;
  LIST_EACH (merge, step->merges) {
    if (set_has(late, merge->phi))
      return true;
  }
  EACH_STEP_INSIDE(inner, structure, step) {
    if (inner->access > ACCESS_READ || set_has(late, inner->value))
      return true;
  }
  return false;
}

void split_cyclic_slice(const Dependence *dependence, Slice *in_lanes, Slice *in_order) {
  Arena *arena = arena_of(dependence);
  const Step *loop = dependence->loop;
  Map late = {0};
  for (int i = 0; i < loop->merges.count; i++)
    if (dependence->depths[i] == CYCLIC)
      set_add(arena, &late, loop->merges.items[i].phi);
  spread_taint(dependence->structure, loop, &late);
  Map *early = ARENA_NEW(arena, Map);
  LIST_EACH (step, loop->body) {
    if ((*step)->kind == STEP_INSTRUCTION && !set_has(&late, (*step)->value) && is_worth_picking(*step))
      set_add(arena, early, (*step)->value);
    if (is_late_loop(dependence->structure, &late, *step))
      continue;
    LIST_EACH (merge, (*step)->merges) {
      if (!set_has(&late, merge->phi))
        set_add(arena, early, merge->phi);
    }
  }
  *in_lanes = *in_order = empty_slice(dependence);
  in_order->given = early;
  for (int i = 0; i < loop->merges.count; i++)
    if (dependence->depths[i] == CYCLIC)
      slice_add_value(in_order, loop->merges.items[i].values[1]);
  LIST_EACH (input, in_order->inputs) {
    slice_add_value(in_lanes, *input);
  }
}

static const char *with_name(Arena *arena, const char *names, Val value) {
  const char *name = value_name(value);
  const char *dot = strrchr(name, '.');
  int length = dot ? (int)(dot - name) : (int)strlen(name);
  const char *entry = length > 0 ? arena_format(arena, ", %.*s,", length, name) : ", a temporary,";
  if (strstr(arena_format(arena, "%s,", names), entry))
    return names;
  return arena_format(arena, "%s%.*s", names, (int)strlen(entry) - 1, entry);
}

const char *carried_names(const Dependence *dependence) {
  const char *names = "";
  LIST_EACH (merge, dependence->loop->merges) {
    names = with_name(arena_of(dependence), names, merge->phi);
  }
  LIST_EACH (use, dependence->arrays) {
    if (use->use == USE_CARRIED)
      names = with_name(arena_of(dependence), names, use->array);
  }
  return *names ? names + strlen(", ") : names;
}
