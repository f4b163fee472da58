/* Values and control flow in lanes. */
#include "passes/widen.h"

#include "passes/cost.h"
#include "passes/influence.h"

/* A side of a branch that costs more is skipped when no lane takes it. */
#define FLAT_COST_LIMIT 14.0

enum { UNROLLED_STEPS = 100, TINY_STEPS = 32, MAX_INLINED_MATH = 64 };

Widener widener_start(const Structure *structure, const Machine *machine, const PassOptions *options) {
  int64_t lanes = get_tag(structure->function, LANES_TAG);
  Widener widener = {structure->code, structure, machine, options, .lanes = lanes > 1 ? (int)lanes : 1};
  widener.is_minor = get_tag(structure->function, MINOR_TAG) > 0;
  int math = 0;
  LIST_EACH (step, structure->steps) {
    math += (*step)->primitive >= PRIMITIVE_MATH;
  }
  widener.is_minor |= math > MAX_INLINED_MATH && !options->is_gpu;
  if (widener.lanes > 1)
    spread_variation(structure, NULL, &widener.varying);
  return widener;
}

Wide uniform(Val value) {
  return (Wide){.spread = SPREAD_UNIFORM, .value = value};
}

Wide varying(Val value) {
  return (Wide){.spread = SPREAD_VARYING, .value = value};
}

Wide shared_array(const Code *code, Val pointer) {
  return (Wide){.spread = SPREAD_UNIFORM, .value = int_constant(code, 0), .array = pointer};
}

void set_wide(Widener *widener, Val original, Wide wide) {
  Arena *arena = widener->code->arena;
  map_put(arena, &widener->values, original, arena_copy(arena, &wide, 1, sizeof wide));
}

Wide wide_of(const Widener *widener, Val original) {
  if (LLVMIsAConstant(original))
    return is_pointer(original) ? shared_array(widener->code, original) : uniform(original);
  const Wide *wide = map_get(&widener->values, original);
  if (!wide)
    arena_fail(widener->code->arena, ERROR_INTERNAL, "the pass needs a value that it has not widened");
  return *wide;
}

Val in_lanes(const Widener *widener, Wide wide) {
  const Machine *machine = widener->machine;
  if (wide.spread == SPREAD_VARYING)
    return wide.value;
  Val same = machine->splat(widener, wide.value);
  if (wide.spread == SPREAD_UNIFORM)
    return same;
  return code_add(widener->code, same,
                  code_multiply(widener->code, machine->lane_numbers(widener), machine->splat(widener, wide.stride)));
}

Val scalar_of(const Widener *widener, Val original) {
  Wide wide = wide_of(widener, original);
  if (!wide.array)
    return wide.value;
  return code_address(widener->code, LLVMIsAGetElementPtrInst(original) ? LLVMGetGEPSourceElementType(original) : NULL,
                      wide.array, wide.value);
}

Val under_mask(const Widener *widener, Val active, Val idle) {
  return widener->mask ? LLVMBuildSelect(widener->code->builder, widener->mask, active, idle, "") : active;
}

Val add_product(const Code *code, Val old, Val x, Val y) {
  if (!y)
    return LLVMBuildFAdd(code->builder, old, x, "");
  return code_simple_intrinsic(code, "llvm.fma", (Val[]){x, y, old}, 3);
}

void escape_if(const Code *code, Val condition, LLVMBasicBlockRef block) {
  LLVMBasicBlockRef rest = code_block(code, "checked");
  branch_is_rare(code, &(BranchFrame){.test = LLVMBuildCondBr(code->builder, condition, block, rest)});
  code_enter(code, rest);
}

static bool varies(const Widener *widener, const void *value) {
  return set_has(&widener->varying, value);
}

/* A value on its way into a phi. */
static Val phi_input(const Widener *widener, const Merge *merge, int side) {
  Wide wide = wide_of(widener, merge->values[side]);
  return varies(widener, merge->phi) ? in_lanes(widener, wide) : wide.value;
}

static Val *phi_inputs(const Widener *widener, const Step *control, int side) {
  Val *inputs = ARENA_ARRAY(widener->code->arena, Val, control->merges.count);
  for (int i = 0; i < control->merges.count; i++)
    inputs[i] = phi_input(widener, &control->merges.items[i], side);
  return inputs;
}

static void set_phis(Widener *widener, const Step *control, const Val *values) {
  for (int i = 0; i < control->merges.count; i++) {
    Val phi = control->merges.items[i].phi;
    set_wide(widener, phi, varies(widener, phi) ? varying(values[i]) : uniform(values[i]));
  }
}

static Val narrowed_mask(const Widener *widener, Val conditions) {
  return widener->mask ? LLVMBuildAnd(widener->code->builder, widener->mask, conditions, "") : conditions;
}

static void widen_steps_of(Widener *widener, const Step *branch, const StepList *side) {
  bool was_minor = widener->is_minor;
  widener->is_minor |= branch->is_rare && side == &branch->body && !widener->options->is_gpu;
  widen_steps(widener, side);
  widener->is_minor = was_minor;
}

static void widen_uniform_branch(Widener *widener, const Step *branch) {
  const Code *code = widener->code;
  BranchFrame frame = branch_begin(code, wide_of(widener, branch->value).value);
  if (branch->is_rare)
    branch_is_rare(code, &frame);
  widen_steps_of(widener, branch, &branch->body);
  Val *values = phi_inputs(widener, branch, 0);
  branch_else(code, &frame);
  widen_steps(widener, &branch->otherwise);
  const Val *seconds = phi_inputs(widener, branch, 1);
  branch_end(code, &frame);
  for (int i = 0; i < branch->merges.count; i++)
    values[i] = branch_merge(code, &frame, values[i], seconds[i]);
  set_phis(widener, branch, values);
}

/* A uniform index or divisor is only known to be sound while some lane is active. */
static bool is_unsafe_when_idle(const Widener *widener, const Step *step) {
  if (step->kind != STEP_INSTRUCTION || step->primitive == PRIMITIVE_LAUNCH)
    return step->kind != STEP_BRANCH;
  if (!step->access)
    return is_division(step->value) && !LLVMIsAConstant(LLVMGetOperand(step->value, 1));
  if (step->access != ACCESS_READ && !varies(widener, step->address))
    return true;
  bool is_unknown = false;
  for (Val address = step->address; address != step->array; address = LLVMGetOperand(address, 0)) {
    if (varies(widener, LLVMGetOperand(address, 1)))
      return false;
    is_unknown |= !LLVMIsAConstant(LLVMGetOperand(address, 1));
  }
  return is_unknown;
}

static bool should_skip_when_idle(const Widener *widener, const Step *branch, const StepList *side) {
  double cost = 0;
  for (int i = 0; i < side->count; i++)
    for (int number = side->items[i]->number; number <= side->items[i]->last; number++) {
      const Step *step = widener->structure->steps.items[number];
      if (is_unsafe_when_idle(widener, step))
        return true;
      cost += step->kind == STEP_INSTRUCTION ? instruction_cost(step) : 0;
    }
  return cost > FLAT_COST_LIMIT || (branch->is_rare && side == &branch->body);
}

/* Runs one side for the lanes that take it, and gives those lanes its values for the phis. */
static void widen_side(Widener *widener, const Step *branch, int side, Val conditions, Val *values) {
  const Code *code = widener->code;
  const StepList *steps = side ? &branch->otherwise : &branch->body;
  Val outer = widener->mask;
  widener->mask = narrowed_mask(widener, conditions);
  bool skips = should_skip_when_idle(widener, branch, steps);
  BranchFrame frame = {0};
  if (skips)
    frame = branch_begin(code, widener->machine->any(widener, widener->mask));
  if (skips && branch->is_rare && side == 0)
    branch_is_rare(code, &frame);
  widen_steps_of(widener, branch, steps);
  Val *own = phi_inputs(widener, branch, side);
  for (int i = 0; i < branch->merges.count; i++)
    own[i] = values[i] ? LLVMBuildSelect(code->builder, conditions, own[i], values[i], "") : own[i];
  if (skips)
    branch_end(code, &frame);
  for (int i = 0; i < branch->merges.count; i++)
    values[i] =
        skips ? branch_merge(code, &frame, own[i], values[i] ? values[i] : LLVMConstNull(LLVMTypeOf(own[i]))) : own[i];
  widener->mask = outer;
}

/* No lane takes both sides, so their order is free. The second is often empty, and is then done with at no cost. */
static void widen_divergent_branch(Widener *widener, const Step *branch) {
  Val conditions = in_lanes(widener, wide_of(widener, branch->value));
  Val *values = ARENA_ARRAY(widener->code->arena, Val, branch->merges.count);
  widen_side(widener, branch, 1, LLVMBuildNot(widener->code->builder, conditions, ""), values);
  widen_side(widener, branch, 0, conditions, values);
  set_phis(widener, branch, values);
}

/* Counting its iterations is then much of a loop's work. */
static bool is_tiny_and_hot(const Widener *widener, const Step *loop) {
  return widener->lanes > 1 && !widener->is_minor && !widener->options->is_gpu && loop->has_facts &&
         loop->facts.index && loop->last - loop->number == loop->body.count && loop->body.count <= TINY_STEPS;
}

/* Lanes with different counts share one index, so that their private arrays are still reached as whole vectors. */
static void widen_loop(Widener *widener, const Step *loop) {
  const Code *code = widener->code;
  Val outer = widener->mask;
  Val counts = varies(widener, loop) ? in_lanes(widener, wide_of(widener, loop->value)) : NULL;
  Val count = counts
                  ? widener->machine->greatest(widener, under_mask(widener, counts, LLVMConstNull(LLVMTypeOf(counts))))
                  : wide_of(widener, loop->value).value;
  Val *phis = phi_inputs(widener, loop, 0);
  LoopFrame frame = loop_begin(code, count, loop->descends, value_name(loop->index));
  for (int i = 0; i < loop->merges.count; i++)
    phis[i] = loop_carry(code, &frame, phis[i], value_name(loop->merges.items[i].phi));
  set_phis(widener, loop, phis);
  set_wide(widener, loop->index, uniform(frame.index));
  if (counts)
    widener->mask =
        narrowed_mask(widener, code_compare(code, LLVMIntSLT, in_lanes(widener, uniform(frame.index)), counts));
  widen_steps(widener, &loop->body);
  const Val *nexts = phi_inputs(widener, loop, 1);
  for (int i = 0; i < loop->merges.count; i++)
    loop_next(code, phis[i], counts ? under_mask(widener, nexts[i], phis[i]) : nexts[i]);
  widener->mask = outer;
  loop_end(code, &frame);
  int64_t constant = 0;
  if ((widener->lanes > 1 || widener->is_minor || !loop->has_facts) &&
      !(constant_int(count, &constant) && constant <= UNROLLED_STEPS / (loop->last - loop->number + 1) + 1))
    loop_unroll(code, &frame, is_tiny_and_hot(widener, loop) ? 2 : 1);
}

void widen_steps(Widener *widener, const StepList *steps) {
  LIST_EACH (step, *steps) {
    if ((*step)->kind == STEP_INSTRUCTION)
      widen_instruction(widener, *step);
    else if ((*step)->kind == STEP_LOOP)
      widen_loop(widener, *step);
    else if (varies(widener, *step))
      widen_divergent_branch(widener, *step);
    else
      widen_uniform_branch(widener, *step);
  }
}
