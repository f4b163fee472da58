#include "passes/copy.h"

Val copied(const Copier *copier, Val original) {
  Val copy = LLVMIsAConstant(original) ? original : map_get(&copier->values, original);
  if (!copy)
    arena_fail(copier->code->arena, ERROR_INTERNAL, "the pass needs a value that it has not copied");
  return copy;
}

void set_copied(Copier *copier, Val original, Val copy) {
  map_put(copier->code->arena, &copier->values, original, copy);
}

Val copied_argument(const Copier *copier, const Step *step, unsigned operand) {
  return copied(copier, LLVMGetOperand(step->value, operand));
}

static bool is_wanted(const Copier *copier, const void *member) {
  return !copier->slice || set_has(&copier->slice->members, member);
}

static void copy_instruction(Copier *copier, const Step *step) {
  Val address = step->access && copier->readdress ? copier->readdress(copier->layout, step) : NULL;
  Val copy = LLVMInstructionClone(step->value);
  LLVMInsertIntoBuilderWithName(copier->code->builder, copy, value_name(step->value));
  for (unsigned i = 0; i < (unsigned)LLVMGetNumOperands(copy); i++)
    LLVMSetOperand(copy, i, copied_argument(copier, step, i));
  if (address)
    LLVMSetOperand(copy, step->access == ACCESS_WRITE, address);
  set_copied(copier, step->value, copy);
}

static void copy_branch(Copier *copier, const Step *branch) {
  BranchFrame frame = branch_begin(copier->code, copied(copier, branch->value));
  if (branch->is_rare)
    branch_is_rare(copier->code, &frame);
  copy_steps(copier, &branch->body);
  branch_else(copier->code, &frame);
  copy_steps(copier, &branch->otherwise);
  branch_end(copier->code, &frame);
  LIST_EACH (merge, branch->merges) {
    if (is_wanted(copier, merge->phi))
      set_copied(
          copier, merge->phi,
          branch_merge(copier->code, &frame, copied(copier, merge->values[0]), copied(copier, merge->values[1])));
  }
}

void copy_iterations(Copier *copier, const Step *loop, Val first, Val count, Val *state) {
  const Code *code = copier->code;
  LoopFrame frame = loop_begin(code, count, loop->descends, value_name(loop->index));
  if (!copier->is_cold)
    set_loop_facts(code, frame.test, &loop->facts);
  for (int i = 0; i < loop->merges.count; i++)
    if (state[i])
      state[i] = loop_carry(code, &frame, state[i], value_name(loop->merges.items[i].phi));
  set_state(copier, loop, state);
  set_copied(copier, loop->index, code_add(code, first, frame.index));
  copy_steps(copier, &loop->body);
  for (int i = 0; i < loop->merges.count; i++)
    if (state[i])
      loop_next(code, state[i], copied(copier, loop->merges.items[i].values[1]));
  loop_end(code, &frame);
}

void copy_loop(Copier *copier, const Step *loop, Val count) {
  copy_iterations(copier, loop, int_constant(copier->code, 0), count, initial_state(copier, loop));
}

void copy_steps(Copier *copier, const StepList *steps) {
  LIST_EACH (item, *steps) {
    const Step *step = *item;
    if (!is_wanted(copier, step) || (copier->intercept && copier->intercept(copier, step)))
      continue;
    if (step->kind == STEP_LOOP)
      copy_loop(copier, step, copied(copier, step->value));
    else if (step->kind == STEP_BRANCH)
      copy_branch(copier, step);
    else if (step->value == copier->assumed)
      set_copied(copier, step->value, bool_constant(copier->code, true));
    else
      copy_instruction(copier, step);
  }
}

void copy_slice(Copier *copier, const Slice *slice) {
  const Slice *outer = copier->slice;
  copier->slice = slice;
  copy_steps(copier, &slice->loop->body);
  copier->slice = outer;
}

Val *initial_state(const Copier *copier, const Step *loop) {
  Val *state = ARENA_ARRAY(copier->code->arena, Val, loop->merges.count);
  for (int i = 0; i < loop->merges.count; i++)
    if (is_wanted(copier, loop->merges.items[i].phi))
      state[i] = copied(copier, loop->merges.items[i].values[0]);
  return state;
}

void set_state(Copier *copier, const Step *loop, const Val *state) {
  for (int i = 0; i < loop->merges.count; i++)
    set_copied(copier, loop->merges.items[i].phi, state[i]);
}
