#include "passes/product.h"

/* A smaller matrix is better summed in a copy for each lane. */
enum { LEAST_OUTER_CELLS = 512, LEAST_TILE_CELLS = 32 };

static bool describe(const Dependence *dependence, const Step *loop, const Step *inner, const Step *access,
                     Operand *factor) {
  const ArrayUse *use = use_of(dependence, access->array);
  factor->access = access;
  factor->stride = shallow_stride_of(dependence->structure, access, loop);
  factor->steps[0] = factor->stride.step;
  LIST_EACH (term, factor->stride.moving) {
    if (term->value != inner->index)
      return false;
    factor->steps[1] = term->factor;
  }
  bool cell_varies = false;
  LIST_EACH (term, factor->stride.fixed) {
    cell_varies |= set_has(&dependence->varying, term->value);
  }
  factor->is_own = !cell_varies && (!use || use->use == USE_CARRIED);
  factor->is_same = !cell_varies && !factor->is_own;
  return true;
}

static bool describe_operand(const Dependence *dependence, const Step *loop, const Step *inner, Val value,
                             Operand *factor) {
  const Step *step = definition_of(dependence->structure, value);
  factor->is_sanitised = step && step->primitive == PRIMITIVE_FINITE;
  if (factor->is_sanitised)
    step = definition_of(dependence->structure, LLVMGetOperand(value, 0));
  /* layout.h looks for the loads of local arrays in the inner loop alone. */
  return step && step->access == ACCESS_READ &&
         (step->parent == inner || (!LLVMIsAAllocaInst(step->array) && step->parent == loop)) &&
         describe(dependence, loop, inner, step, factor);
}

static UpdateKind kind_of(const Dependence *dependence, const Product *product, const Update *update) {
  const Operand *target = &update->target;
  const Operand *first = &update->first;
  const Operand *second = &update->second;
  double cells = (double)product->counts[0] * (double)product->counts[1];
  if (target->steps[update->i] == 0 || second->steps[update->i] != 0 || second->is_same)
    return UPDATE_PLAIN;
  if (!target->is_same)
    return cells >= LEAST_TILE_CELLS && target->steps[update->k] == 0 && first->is_same && !first->is_sanitised
               ? UPDATE_TILE
               : UPDATE_PLAIN;
  bool is_outer = cells >= LEAST_OUTER_CELLS && use_of(dependence, target->access->array)->use == USE_SUMMED &&
                  target->steps[update->k] == 1 && target->steps[update->i] >= product->counts[update->k] &&
                  first->steps[update->k] == 0;
  return is_outer ? UPDATE_OUTER : UPDATE_PLAIN;
}

static void classify(const Dependence *dependence, const Product *product, Update *update) {
  for (int way = 0; way < 4 && update->kind == UPDATE_PLAIN; way++) {
    Operand other = update->first;
    update->first = update->second;
    update->second = other;
    update->i = way / 2;
    update->k = !update->i;
    update->kind = kind_of(dependence, product, update);
  }
}

static bool is_apart(const Structure *structure, const Step *loop, const Step *addition) {
  EACH_STEP_INSIDE(step, structure, loop) {
    if (step != addition && step->array == addition->array)
      return false;
  }
  return true;
}

static const Step *only_inner_loop(const Structure *structure, const Step *loop) {
  const Step *inner = NULL;
  EACH_STEP_INSIDE(step, structure, loop) {
    if (step->kind == STEP_LOOP && !inner && step->merges.count == 0)
      inner = step;
    else if (step->kind != STEP_INSTRUCTION || step->access == ACCESS_WRITE || can_fail(step) ||
             LLVMIsAAllocaInst(step->value) || (step->access == ACCESS_ADD && (!inner || step->parent != inner)))
      return NULL;
  }
  return inner;
}

const Product *find_product(const Dependence *dependence, const Step *loop) {
  const Structure *structure = dependence->structure;
  Product product = {.loop = loop};
  const Step *inner = loop->kind == STEP_LOOP && loop->merges.count == 0 ? only_inner_loop(structure, loop) : NULL;
  if (!inner || !constant_int(loop->value, &product.counts[0]) || !constant_int(inner->value, &product.counts[1]) ||
      product.counts[0] < 1 || product.counts[1] < 1)
    return NULL;
  bool gains = false;
  EACH_STEP_INSIDE(step, structure, inner) {
    if (step->access != ACCESS_ADD)
      continue;
    Update update = {0};
    if (step->primitive != PRIMITIVE_ACCUMULATE || !is_apart(structure, loop, step) ||
        !describe(dependence, loop, inner, step, &update.target) ||
        !describe_operand(dependence, loop, inner, LLVMGetOperand(step->value, 1), &update.first) ||
        !describe_operand(dependence, loop, inner, LLVMGetOperand(step->value, 2), &update.second))
      return NULL;
    classify(dependence, &product, &update);
    gains |= update.kind != UPDATE_PLAIN;
    LIST_PUSH(structure->code->arena, product.updates, update);
  }
  return gains ? arena_copy(structure->code->arena, &product, 1, sizeof product) : NULL;
}

const Product *product_around(const Dependence *dependence, const Step *access) {
  const Step *loop = access->parent == dependence->loop ? NULL : access->parent->parent;
  return loop && loop != dependence->loop ? find_product(dependence, loop) : NULL;
}

bool is_outer_update(const Dependence *dependence, const Step *access) {
  const Product *product = product_around(dependence, access);
  for (int i = 0; product && i < product->updates.count; i++)
    if (product->updates.items[i].target.access == access)
      return product->updates.items[i].kind == UPDATE_OUTER;
  return false;
}
