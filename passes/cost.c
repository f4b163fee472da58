#include "passes/cost.h"

#include "passes/product.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define SIMPLE_COST 0.4
#define DIVIDE_COST 4.5
#define BRANCH_COST 1.5
#define LOOP_ENTRY_COST 4.0
#define LOOP_STEP_COST 0.6
#define ADD_LATENCY 3.5
#define DIVIDE_LATENCY 14.0
/* Lanes run until the longest is done. */
#define RAGGED_FACTOR 1.6

enum { MAX_LANE_COPY_BYTES = 256 << 10 };

static bool is_slow_arithmetic(Val instruction) {
  return LLVMGetInstructionOpcode(instruction) == LLVMFDiv || is_division(instruction) ||
         (LLVMIsACallInst(instruction) && strncmp(value_name(LLVMGetCalledValue(instruction)), "llvm.sqrt", 9) == 0);
}

double instruction_cost(const Step *step) {
  if (step->primitive >= PRIMITIVE_MATH)
    return SIMPLE_COST * math_info((MathFunction)(step->primitive - PRIMITIVE_MATH))->cost + DIVIDE_COST;
  if (step->primitive == PRIMITIVE_ACCUMULATE_LOG)
    return SIMPLE_COST * math_info(MATH_LOG)->cost;
  if (step->access > ACCESS_READ)
    return 2 * SIMPLE_COST;
  if (LLVMIsAGetElementPtrInst(step->value) || LLVMIsAAllocaInst(step->value))
    return 0;
  if (is_slow_arithmetic(step->value))
    return DIVIDE_COST;
  return LLVMGetTypeKind(LLVMTypeOf(step->value)) == LLVMIntegerTypeKind ? SIMPLE_COST / 2 : SIMPLE_COST;
}

double carried_latency(const Structure *structure, const Step *loop) {
  Arena *arena = structure->code->arena;
  Map arrivals = {0};
  double latency = 0;
  LIST_EACH (merge, loop->merges) {
    map_put(arena, &arrivals, merge->phi, ARENA_NEW(arena, double));
  }
  EACH_STEP_INSIDE(step, structure, loop) {
    if (step->access == ACCESS_ADD && step->address == step->array && step->parent == loop)
      latency = ADD_LATENCY;
    if (step->kind != STEP_INSTRUCTION)
      continue;
    double *arrival = NULL;
    for (int i = 0; i < LLVMGetNumOperands(step->value); i++) {
      double *known = map_get(&arrivals, LLVMGetOperand(step->value, (unsigned)i));
      arrival = known && (!arrival || *known > *arrival) ? known : arrival;
    }
    if (!arrival)
      continue;
    double delay = is_slow_arithmetic(step->value)         ? DIVIDE_LATENCY
                   : step->primitive >= PRIMITIVE_MATH     ? 3 * instruction_cost(step)
                   : is_real_type(LLVMTypeOf(step->value)) ? ADD_LATENCY
                                                           : 1;
    map_put(arena, &arrivals, step->value, arena_copy(arena, &(double){*arrival + delay}, 1, sizeof(double)));
  }
  LIST_EACH (merge, loop->merges) {
    const Step *step = definition_of(structure, merge->values[1]);
    const Merge *inner = step && step->kind == STEP_BRANCH ? merge_of(step, merge->values[1]) : NULL;
    const double *arrival = map_get(&arrivals, inner ? inner->values[0] : merge->values[1]);
    latency = arrival ? fmax(latency, *arrival) : latency;
  }
  return latency;
}

typedef enum { PATTERN_SAME, PATTERN_CONSECUTIVE, PATTERN_STRIDED, PATTERN_SCATTERED } Pattern;

/* Which cells the lanes touch, if they all shared the array. */
static Pattern pattern_of(const Dealing *dealing, const Step *access) {
  const Dependence *dependence = dealing->dependence;
  Stride stride = stride_of(dependence->structure, access, dependence->loop);
  LIST_EACH (term, stride.moving) {
    if (set_has(&dependence->varying, term->value))
      return PATTERN_SCATTERED;
  }
  if (stride.step == 0)
    return PATTERN_SAME;
  return dealing->is_adjacent && llabs(stride.step) == 1 ? PATTERN_CONSECUTIVE : PATTERN_STRIDED;
}

/* How often all lanes add to one cell, in one run of the loop. Outer products are added with the lanes along the rows
 * of the array itself, so one of those rules out copies, and the count is then 0. */
static double count_collisions(const Dealing *dealing, const ArrayUse *use) {
  double collisions = 0;
  LIST_EACH (access, use->accesses) {
    if (is_outer_update(dealing->dependence, *access))
      return 0;
    double runs = pattern_of(dealing, *access) == PATTERN_SAME;
    for (const Step *around = (*access)->parent; around != dealing->dependence->loop->parent; around = around->parent)
      runs *= around->kind == STEP_LOOP ? (double)around->facts.usual_count : 1;
    collisions += runs;
  }
  return collisions;
}

bool wants_lane_copies(const Dealing *dealing, const ArrayUse *use, int workers) {
  if (use->use != USE_SUMMED || use->window.cells * dealing->lanes * type_bytes(use->cell) > MAX_LANE_COPY_BYTES)
    return false;
  if (use->window.cells == 1)
    return true;
  if (*use->collisions < 0)
    *use->collisions = count_collisions(dealing, use);
  return *use->collisions / (dealing->lanes * workers) > (double)use->window.cells;
}

static double registers_of(const Dealing *dealing) {
  return (double)dealing->lanes / dealing->options->register_lanes;
}

static double access_cost(const Dealing *dealing, const Step *access) {
  const Dependence *dependence = dealing->dependence;
  const ArrayUse *use = use_of(dependence, access->array);
  bool is_private = !use || use->use == USE_CARRIED || wants_lane_copies(dealing, use, 1);
  double one = instruction_cost(access);
  if (access->primitive == PRIMITIVE_ACCUMULATE_LOG)
    return one / 2 * registers_of(dealing);
  /* A warp's scattered access costs more than a coalesced one, but far less than 32 of them. */
  double singly = dealing->options->is_gpu ? 4 : dealing->lanes;
  switch (pattern_of(dealing, access)) {
  case PATTERN_SAME:
    if (is_private)
      return one * registers_of(dealing);
    return access->access == ACCESS_READ ? one : 2 * ADD_LATENCY + registers_of(dealing);
  case PATTERN_CONSECUTIVE:
    return is_private ? 2 * one * singly : one * registers_of(dealing);
  case PATTERN_STRIDED:
    return 1.5 * one * singly;
  default:
    return (one + 2 * SIMPLE_COST) * singly;
  }
}

typedef struct {
  const Dependence *dependence;
  const Dealing *dealing; /* NULL for scalar code */
  const Slice *slice;
} Estimate;

static double product_cost(const Dealing *dealing, const Product *product) {
  double cost = 0;
  LIST_EACH (update, product->updates) {
    double cells = (double)product->counts[0] * (double)product->counts[1];
    cost += cells * (update->kind == UPDATE_PLAIN
                         ? access_cost(dealing, update->target.access) + access_cost(dealing, update->first.access)
                         : 0.55 * registers_of(dealing));
    cost += update->kind == UPDATE_OUTER ? (double)product->counts[update->k] * dealing->lanes : 0;
  }
  return cost;
}

static double steps_cost(const Estimate *estimate, const StepList *steps);

static double step_cost(const Estimate *estimate, const Step *step) {
  const Dealing *dealing = estimate->dealing;
  const Map *varying = &estimate->dependence->varying;
  bool diverges = dealing && set_has(varying, step);
  if (step->kind == STEP_BRANCH) {
    if (step->is_rare)
      return BRANCH_COST + steps_cost(estimate, &step->otherwise);
    double both = steps_cost(estimate, &step->body) + steps_cost(estimate, &step->otherwise);
    return BRANCH_COST + (diverges ? both : 0.7 * both);
  }
  const Product *product = dealing && step->kind == STEP_LOOP ? find_product(estimate->dependence, step) : NULL;
  if (product)
    return product_cost(dealing, product);
  if (step->kind == STEP_LOOP) {
    double count = (double)step->facts.usual_count;
    double body = LOOP_STEP_COST + steps_cost(estimate, &step->body);
    body = fmax(body, carried_latency(estimate->dependence->structure, step));
    return LOOP_ENTRY_COST + body * (diverges ? fmin(RAGGED_FACTOR * count, (double)step->facts.bound) : count);
  }
  if (dealing && step->access)
    return access_cost(dealing, step);
  if (!dealing || !set_has(varying, step->value))
    return instruction_cost(step);
  if (is_division(step->value) && !dealing->options->is_gpu)
    return instruction_cost(step) * dealing->lanes;
  return instruction_cost(step) * registers_of(dealing);
}

static double steps_cost(const Estimate *estimate, const StepList *steps) {
  double cost = 0;
  LIST_EACH (step, *steps) {
    if (!estimate->slice || set_has(&estimate->slice->members, *step))
      cost += step_cost(estimate, *step);
  }
  return cost;
}

double scalar_body_cost(const Dependence *dependence, const Slice *slice) {
  return LOOP_STEP_COST + steps_cost(&(Estimate){dependence, NULL, slice}, &dependence->loop->body);
}

double lanes_body_cost(const Dealing *dealing, const Slice *slice) {
  const Dependence *dependence = dealing->dependence;
  return LOOP_STEP_COST + steps_cost(&(Estimate){dependence, dealing, slice}, &dependence->loop->body);
}
