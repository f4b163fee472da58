#include "passes/layout.h"

#include "passes/product.h"

typedef LIST(Decision *) DecisionList;

static Decision *chunked_loop_around(const Map *decisions, const Step *step) {
  for (; step; step = step->parent) {
    Decision *decision = map_get(decisions, step);
    if (decision && decision->is_chunked)
      return decision;
  }
  return NULL;
}

static bool are_chunked_alike(const Decision *a, const Decision *b) {
  const Step *left = a->dependence->loop;
  const Step *right = b->dependence->loop;
  return left->value == right->value && left->parent == right->parent && a->lanes == b->lanes && !a->is_masked &&
         !b->is_masked;
}

/* Empty where the array cannot be interleaved. */
static DecisionList loops_sharing(const Structure *structure, const Map *decisions, Val array) {
  DecisionList loops = {0};
  int64_t row = 0;
  LIST_EACH (step, structure->steps) {
    if ((*step)->array != array)
      continue;
    Decision *decision = chunked_loop_around(decisions, *step);
    const ArrayUse *use = decision ? use_of(decision->dependence, array) : NULL;
    if (!use || use->use > USE_DISJOINT || !are_chunked_alike(decision, loops.count ? loops.items[0] : decision))
      return (DecisionList){0};
    if (product_around(decision->dependence, *step))
      return (DecisionList){0};
    Stride stride = stride_of(structure, *step, decision->dependence->loop);
    row = row ? row : stride.step;
    /* Rows move about within the part that the chunks cover, so all of that part must exist. */
    if (stride.step != row || stride.fixed.count > 0 || !stride.is_bounded || stride.low < 0 || stride.high >= row ||
        decision->dependence->loop->facts.bound > use->size / row)
      return (DecisionList){0};
    LIST_PUSH(structure->code->arena, loops, decision);
  }
  return loops;
}

/* The count of the loop whose index is the access's place in its row, if that is the same for every row. */
static Val count_along_row(const Structure *structure, const Step *access, const Step *loop) {
  Stride stride = stride_of(structure, access, loop);
  const Term *term = stride.moving.items;
  const Step *inner = stride.moving.count == 1 ? definition_of(structure, term->value) : NULL;
  bool is_index = inner && inner->index == term->value && term->factor == 1 && stride.constant == 0;
  return is_index && !varies_in(structure, inner->value, loop) ? inner->value : NULL;
}

/* Rows are sized for a loop's bound. Where only their starts are used, they are packed, to spare the cache. */
static Val row_width(const Structure *structure, const Map *decisions, Val array) {
  Val count = NULL;
  LIST_EACH (step, structure->steps) {
    if ((*step)->array != array)
      continue;
    const Step *loop = chunked_loop_around(decisions, *step)->dependence->loop;
    Val own = count_along_row(structure, *step, loop);
    if (!own || (count && own != count))
      return int_constant(structure->code, stride_of(structure, *step, loop).step);
    count = own;
  }
  return count;
}

Map interleave_arrays(const Structure *structure, const Map *decisions) {
  Arena *arena = structure->code->arena;
  Map interleaved = {0};
  LIST(DecisionList) groups = {0};
  LIST_EACH (step, structure->steps) {
    if ((*step)->kind != STEP_INSTRUCTION || !LLVMIsAAllocaInst((*step)->value))
      continue;
    DecisionList loops = loops_sharing(structure, decisions, (*step)->value);
    if (loops.count == 0)
      continue;
    map_put(arena, &interleaved, (*step)->value, row_width(structure, decisions, (*step)->value));
    LIST_PUSH(arena, groups, loops);
  }
  for (bool changed = true; changed;) {
    changed = false;
    LIST_EACH (group, groups) {
      LIST_EACH (loop, *group) {
        Decision *first = group->items[0];
        changed |= (*loop)->workers != first->workers;
        (*loop)->workers = first->workers = (*loop)->workers > first->workers ? (*loop)->workers : first->workers;
      }
    }
  }
  return interleaved;
}
