/* Lanes that take neighbouring iterations, a few at each step.
 *
 * A phi whose next value depends on no state gets its value by one shift, a phi that depends on those by a second,
 * and so on. These are the paper's rounds, with their number known and so with no check. Phis that feed themselves
 * are found in order, by a short scalar loop in each step. The body then runs once, on states that are all true. */
#include "passes/speculate.h"

typedef struct {
  Outline *outline;
  const Code *code;
  Copier *copier;
  const Dependence *dependence;
  const Step *loop;
  int lanes;
  Val count, end;
  Val turn; /* this lane's place in the order of a step */
  /* For each phi. Shifted: its next value in each lane of the last step. Cyclic: its value after that step. */
  Val *older;
} Stepper;

/* A lane from its turn, or the reverse. Lanes always ascend with the index, so that memory does. */
static Val mirrored(const Stepper *stepper, Val turn) {
  return stepper->loop->descends ? code_subtract(stepper->code, int_constant(stepper->code, stepper->lanes - 1), turn)
                                 : turn;
}

static void set_position(const Stepper *stepper, Copier *copier, Val position) {
  const Code *code = stepper->code;
  set_copied(copier, stepper->loop->index,
             stepper->loop->descends ? code_subtract(code, code_offset(code, stepper->count, -1), position) : position);
}

static Val pick(const Stepper *stepper, Val value, Val turn) {
  return call_primitive(stepper->code, PRIMITIVE_LANE_PICK, (Val[]){value, mirrored(stepper, turn)}, 2);
}

static bool is_cyclic(const Stepper *stepper, int phi) {
  return stepper->dependence->depths[phi] == CYCLIC;
}

static void shift_states(Stepper *stepper) {
  const Merge *merges = stepper->loop->merges.items;
  Primitive shift = stepper->loop->descends ? PRIMITIVE_LANE_SHIFT_DOWN : PRIMITIVE_LANE_SHIFT_UP;
  for (int depth = 1; depth <= stepper->dependence->depth; depth++) {
    Slice slice = slice_at_depth(stepper->dependence, depth);
    copy_slice(stepper->copier, &slice);
    for (int i = 0; i < stepper->loop->merges.count; i++) {
      if (stepper->dependence->depths[i] != depth)
        continue;
      Val next = copied(stepper->copier, merges[i].values[1]);
      set_copied(stepper->copier, merges[i].phi,
                 call_primitive(stepper->code, shift, (Val[]){next, stepper->older[i]}, 2));
      stepper->older[i] = next;
    }
  }
}

static void run_in_order(Stepper *stepper, Val base, Val turns) {
  const Code *code = stepper->code;
  const Merge *merges = stepper->loop->merges.items;
  int count = stepper->loop->merges.count;
  Slice in_lanes;
  Slice in_order;
  split_cyclic_slice(stepper->dependence, &in_lanes, &in_order);
  copy_slice(stepper->copier, &in_lanes);
  Copier alone = {.code = code, .values = map_copy(code->arena, &stepper->copier->values)};
  Val *own = ARENA_ARRAY(code->arena, Val, count);
  LoopFrame frame = loop_begin(code, turns, false, "turn");
  set_position(stepper, &alone, code_add(code, base, frame.index));
  LIST_EACH (input, in_order.inputs) {
    const Merge *merge = merge_of(stepper->loop, *input);
    if (!merge || !is_cyclic(stepper, (int)(merge - merges)))
      set_copied(&alone, *input, pick(stepper, copied(stepper->copier, *input), frame.index));
  }
  for (int i = 0; i < count; i++) {
    if (!is_cyclic(stepper, i))
      continue;
    own[i] = loop_carry(code, &frame, stepper->older[i], "own");
    stepper->older[i] = loop_carry(code, &frame, stepper->older[i], value_name(merges[i].phi));
    set_copied(&alone, merges[i].phi, stepper->older[i]);
    set_copied(stepper->copier, merges[i].phi, own[i]);
  }
  copy_slice(&alone, &in_order);
  Val is_mine = code_compare(code, LLVMIntEQ, stepper->turn, frame.index);
  for (int i = 0; i < count; i++) {
    if (!own[i])
      continue;
    loop_next(code, own[i], code_select(code, is_mine, stepper->older[i], own[i]));
    loop_next(code, stepper->older[i], pick(stepper, copied(&alone, merges[i].values[1]), int_constant(code, 0)));
  }
  loop_end(code, &frame);
}

static void run_step(Stepper *stepper, Val base, Val turns) {
  set_position(stepper, stepper->copier, code_add(stepper->code, base, stepper->turn));
  shift_states(stepper);
  if (stepper->dependence->is_cyclic)
    run_in_order(stepper, base, turns);
  copy_steps(stepper->copier, &stepper->loop->body);
}

static Val *saved_states(const Stepper *stepper) {
  return arena_copy(stepper->code->arena, stepper->older, (size_t)stepper->loop->merges.count, sizeof(Val));
}

static void merge_states(Stepper *stepper, BranchFrame *branch, const Val *before) {
  branch_end(stepper->code, branch);
  for (int i = 0; i < stepper->loop->merges.count; i++)
    stepper->older[i] = branch_merge(stepper->code, branch, stepper->older[i], before[i]);
}

/* The active lanes come first in order, so each still has its neighbour to shift from. */
static void run_masked_step(Stepper *stepper, Val base) {
  const Code *code = stepper->code;
  Val left = code_subtract(code, stepper->end, base);
  const Val *before = saved_states(stepper);
  BranchFrame active = branch_begin(code, code_compare(code, LLVMIntSLT, stepper->turn, left));
  run_step(stepper, base, code_min(code, left, int_constant(code, stepper->lanes)));
  merge_states(stepper, &active, before);
  for (int i = 0; i < stepper->loop->merges.count; i++)
    if (is_cyclic(stepper, i))
      stepper->older[i] = pick(stepper, stepper->older[i], int_constant(code, 0));
}

static void run_steps(Stepper *stepper, Val first, Val steps, bool is_masked) {
  const Code *code = stepper->code;
  int count = stepper->loop->merges.count;
  if (is_int_constant(steps, 0))
    return;
  LoopFrame frame = loop_begin(code, steps, false, "step");
  for (int i = 0; i < count; i++)
    stepper->older[i] = loop_carry(code, &frame, stepper->older[i], value_name(stepper->loop->merges.items[i].phi));
  Val *phis = saved_states(stepper);
  Val base = code_add(code, first, code_scale(code, frame.index, stepper->lanes));
  if (is_masked)
    run_masked_step(stepper, base);
  else
    run_step(stepper, base, int_constant(code, stepper->lanes));
  for (int i = 0; i < count; i++)
    loop_next(code, phis[i], stepper->older[i]);
  stepper->older = phis;
  loop_end(code, &frame);
}

/* The step before a worker's first leaves true values in its last lane, whatever it starts from. */
static void warm_up(Stepper *stepper, Val first) {
  const Code *code = stepper->code;
  const Val *before = saved_states(stepper);
  Val is_needed = LLVMBuildAnd(code->builder, code_compare(code, LLVMIntSGT, first, int_constant(code, 0)),
                               code_compare(code, LLVMIntSLT, first, stepper->end), "");
  BranchFrame branch = branch_begin(code, is_needed);
  set_position(stepper, stepper->copier, code_add(code, code_offset(code, first, -stepper->lanes), stepper->turn));
  shift_states(stepper);
  merge_states(stepper, &branch, before);
}

static void save_final_state(const Stepper *stepper, Val first, Val finals) {
  const Code *code = stepper->code;
  Val is_last = LLVMBuildAnd(code->builder, code_compare(code, LLVMIntEQ, stepper->end, stepper->count),
                             code_compare(code, LLVMIntSLT, first, stepper->end), "");
  BranchFrame branch = branch_begin(code, is_last);
  Val turn =
      LLVMBuildURem(code->builder, code_offset(code, stepper->count, -1), int_constant(code, stepper->lanes), "");
  for (int i = 0; i < stepper->loop->merges.count; i++)
    code_store(code, finals, int_constant(code, i), code_to_bits(code, pick(stepper, stepper->older[i], turn)));
  branch_end(code, &branch);
}

/* In a loop that descends, `0 < index` holds in every step but the last. */
static Val test_of_index(const Step *loop) {
  LIST_EACH (step, loop->body) {
    Val test = (*step)->value;
    if (loop->descends && (*step)->kind == STEP_INSTRUCTION && LLVMIsAICmpInst(test) &&
        LLVMGetICmpPredicate(test) == LLVMIntSLT && is_int_constant(LLVMGetOperand(test, 0), 0) &&
        LLVMGetOperand(test, 1) == loop->index)
      return test;
  }
  return NULL;
}

/* Whole steps need no mask. What is left over takes one more step, which is never empty if it can spare the others a
 * test. */
static void run_share(Stepper *stepper, Val first) {
  const Code *code = stepper->code;
  Val lanes = int_constant(code, stepper->lanes);
  Val length = code_subtract(code, stepper->end, first);
  if (stepper->outline->decision->is_masked) {
    run_steps(stepper, first, code_divide_up(code, length, lanes), true);
    return;
  }
  Val test = stepper->copier->assumed = test_of_index(stepper->loop);
  Val whole = test ? code_max(code, code_offset(code, length, -1), int_constant(code, 0)) : length;
  Val steps = code_divide(code, whole, lanes);
  run_steps(stepper, first, steps, false);
  stepper->copier->assumed = NULL;
  int64_t count = 0;
  if (!test && constant_int(stepper->count, &count) && count % stepper->lanes == 0)
    return;
  Val done = code_multiply(code, steps, lanes);
  const Val *before = saved_states(stepper);
  BranchFrame tail = branch_begin(code, code_compare(code, LLVMIntSLT, done, length));
  run_masked_step(stepper, code_add(code, first, done));
  merge_states(stepper, &tail, before);
}

static Val define_lane(Outline *outline, Val finals) {
  const Code *code = outline->code;
  const Decision *decision = outline->decision;
  outline_begin(outline, plan_name(decision->plan), decision->lanes);
  outline_open_sums(outline);
  Stepper stepper = {outline,
                     code,
                     &outline->copier,
                     decision->dependence,
                     decision->dependence->loop,
                     decision->lanes,
                     .count = iteration_count(outline, &outline->copier)};
  stepper.turn = mirrored(&stepper, call_primitive(code, PRIMITIVE_LANE_INDEX, NULL, 0));
  stepper.older = initial_state(stepper.copier, stepper.loop);
  Val first = NULL;
  worker_share(outline, stepper.count, stepper.lanes, &first, &stepper.end);
  if (finals && decision->workers > 1)
    warm_up(&stepper, first);
  run_share(&stepper, first);
  if (finals)
    save_final_state(&stepper, first, outline_received(outline, finals));
  outline_close_sums(outline);
  return outline_end(outline);
}

void speculate_adjacent(Outline *outline) {
  const Code *code = outline->code;
  const Step *loop = outline->decision->dependence->loop;
  Val *state = initial_state(outline->caller, loop);
  Val finals = loop->merges.count > 0 ? code_array(code, int_type(code), loop->merges.count, "finals") : NULL;
  if (finals)
    outline_share(outline, finals);
  for (int i = 0; i < loop->merges.count; i++)
    code_store(code, finals, int_constant(code, i), code_to_bits(code, state[i]));
  outline_launch(outline, define_lane(outline, finals), outline->decision->workers);
  for (int i = 0; i < loop->merges.count; i++)
    state[i] =
        code_from_bits(code, code_load(code, int_type(code), finals, int_constant(code, i)), LLVMTypeOf(state[i]));
  set_state(outline->caller, loop, state);
}
