#include "passes/stride.h"

#include <stdlib.h>

enum { MAX_VISITS = 256 };

#define MODERATE (INT64_C(1) << 50)

typedef struct {
  const Structure *structure;
  const Step *loop;
  Stride stride;
  int visits;
  bool is_shallow;
} Expansion;

static bool moderate_product(int64_t a, int64_t b, int64_t *product) {
  return !__builtin_mul_overflow(a, b, product) && *product > -MODERATE && *product < MODERATE;
}

static void add_term(Expansion *expansion, Val value, int64_t factor) {
  Stride *stride = &expansion->stride;
  TermList *terms = varies_in(expansion->structure, value, expansion->loop) ? &stride->moving : &stride->fixed;
  LIST_EACH (term, *terms) {
    if (term->value == value) {
      term->factor += factor;
      return;
    }
  }
  LIST_PUSH(expansion->structure->code->arena, *terms, (Term){value, factor});
}

static void expand(Expansion *expansion, Val value, int64_t factor);

/* A guard's range says more than its operand does, unless the operand steps with the loop. */
static bool hides_a_step(Expansion *expansion, Val guard) {
  Expansion trial = {expansion->structure, expansion->loop, .visits = expansion->visits};
  expand(&trial, LLVMGetOperand(guard, 0), 1);
  expansion->visits = trial.visits;
  return trial.stride.step != 0 || trial.stride.moving.count == 0;
}

static void expand(Expansion *expansion, Val value, int64_t factor) {
  const Step *step = ++expansion->visits < MAX_VISITS ? definition_of(expansion->structure, value) : NULL;
  if (step && expansion->is_shallow && !varies_in(expansion->structure, value, expansion->loop))
    step = NULL;
  LLVMOpcode opcode = step && step->kind == STEP_INSTRUCTION ? LLVMGetInstructionOpcode(value) : LLVMPHI;
  int64_t constant = 0;
  if (value == expansion->loop->index) {
    expansion->stride.step += factor;
  } else if (constant_int(value, &constant) && moderate_product(constant, factor, &constant)) {
    expansion->stride.constant += constant;
  } else if (opcode == LLVMAdd || opcode == LLVMSub) {
    expand(expansion, LLVMGetOperand(value, 0), factor);
    expand(expansion, LLVMGetOperand(value, 1), opcode == LLVMAdd ? factor : -factor);
  } else if (opcode == LLVMMul && constant_int(LLVMGetOperand(value, 1), &constant) &&
             moderate_product(constant, factor, &constant)) {
    expand(expansion, LLVMGetOperand(value, 0), constant);
  } else if (step && step->primitive == PRIMITIVE_GUARD && hides_a_step(expansion, value)) {
    expand(expansion, LLVMGetOperand(value, 0), factor);
  } else {
    add_term(expansion, value, factor);
  }
}

static bool range_of(const Structure *structure, Val value, int64_t *low, int64_t *high) {
  const Step *step = definition_of(structure, value);
  if (!step || step->index != value)
    return get_value_range(structure->code, value, low, high);
  *low = 0;
  *high = step->facts.bound > 0 ? step->facts.bound - 1 : 0;
  return true;
}

static Stride bounded(const Structure *structure, Stride stride) {
  stride.low = stride.high = stride.constant;
  stride.is_bounded = true;
  LIST_EACH (term, stride.moving) {
    int64_t low = 0;
    int64_t high = 0;
    stride.is_bounded = stride.is_bounded && range_of(structure, term->value, &low, &high) &&
                        moderate_product(low, term->factor, &low) && moderate_product(high, term->factor, &high);
    if (!stride.is_bounded)
      break;
    stride.low += term->factor > 0 ? low : high;
    stride.high += term->factor > 0 ? high : low;
  }
  return stride;
}

static Stride expand_address(Expansion expansion, const Step *access) {
  for (Val address = access->address; address != access->array; address = LLVMGetOperand(address, 0))
    expand(&expansion, LLVMGetOperand(address, 1), 1);
  return bounded(expansion.structure, expansion.stride);
}

Stride stride_of(const Structure *structure, const Step *access, const Step *loop) {
  return expand_address((Expansion){.structure = structure, .loop = loop}, access);
}

Stride shallow_stride_of(const Structure *structure, const Step *access, const Step *loop) {
  return expand_address((Expansion){.structure = structure, .loop = loop, .is_shallow = true}, access);
}

static bool have_same_fixed_terms(const Stride *a, const Stride *b) {
  int matches = 0;
  LIST_EACH (left, a->fixed) {
    LIST_EACH (right, b->fixed) {
      matches += left->value == right->value && left->factor == right->factor;
    }
  }
  return matches == a->fixed.count && matches == b->fixed.count;
}

/* Modulo the span of the whole loop, which lets the iterations interleave. */
static Stride within_period(const Structure *structure, const Step *access, const Step *loop) {
  Stride stride = stride_of(structure, access, loop);
  int64_t period = 0;
  if (!moderate_product(stride.step, loop->facts.bound, &period) || period == 0)
    return stride;
  int kept = 0;
  LIST_EACH (term, stride.moving) {
    if (term->factor % period != 0)
      stride.moving.items[kept++] = *term;
  }
  stride.moving.count = kept;
  return bounded(structure, stride);
}

typedef Stride FindStride(const Structure *structure, const Step *access, const Step *loop);

/* Unbounded unless the accesses differ only in their moving terms and constants. */
static Stride hull_of(FindStride *find, const Structure *structure, const StepList *accesses, const Step *loop) {
  Stride all = find(structure, accesses->items[0], loop);
  for (int i = 1; i < accesses->count && all.is_bounded; i++) {
    Stride stride = find(structure, accesses->items[i], loop);
    all.is_bounded = stride.is_bounded && stride.step == all.step && have_same_fixed_terms(&stride, &all);
    all.low = stride.low < all.low ? stride.low : all.low;
    all.high = stride.high > all.high ? stride.high : all.high;
  }
  return all;
}

Stride common_stride(const Structure *structure, const StepList *accesses, const Step *loop) {
  return hull_of(shallow_stride_of, structure, accesses, loop);
}

bool accesses_are_disjoint(const Structure *structure, const StepList *accesses, const Step *loop) {
  Stride all = hull_of(within_period, structure, accesses, loop);
  return all.is_bounded && all.high - all.low < llabs(all.step);
}
