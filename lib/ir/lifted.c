#include "ir/lifted.h"

#include "ir/factor.h"

#include <math.h>

static bool is_lifted(const Evaluator *evaluator, const Node *node) {
  return evaluator->lifting.is_lifted[node->id];
}

static bool is_in_block(const Evaluator *evaluator, const Node *node) {
  return !is_level(&evaluator->lifting, node->region);
}

static bool is_cheap(const Evaluator *evaluator, Node *node, int *budget) {
  if (!is_in_block(evaluator, node) || node->opcode == IR_INDEX)
    return true;
  bool is_steady = node->opcode == IR_LOAD
                       ? !is_in_block(evaluator, node->operands[0]) && !may_change_later(&evaluator->lifting, node)
                       : node_is_pure(node) || node->opcode == IR_WITHIN || node->opcode == IR_GUARD;
  if (!is_steady || node_is_dear(node) || --*budget < 0)
    return false;
  for (int i = 0; i < MAX_OPERANDS && node->operands[i]; i++)
    if (!is_cheap(evaluator, node->operands[i], budget))
      return false;
  return true;
}

static void record_operands(Evaluator *evaluator, const Node *user) {
  enum { MAX_CHEAP_NODES = 32 };
  for (int i = 0; i < MAX_OPERANDS && user->operands[i]; i++)
    if (user->operands[i]->opcode == IR_HOST_ARGUMENT)
      record_operands(evaluator, user->operands[i]);
    else if (!is_lifted(evaluator, user->operands[i]) &&
             !is_cheap(evaluator, user->operands[i], &(int){MAX_CHEAP_NODES}))
      evaluator->is_recorded[user->operands[i]->id] = true;
}

static Node *record_index(Evaluator *evaluator, Node *node) {
  return iteration_index(&evaluator->rewriter, listed_at_level(&evaluator->lifting, node)->region, node);
}

/* Stores a recorded value in the plain run, and loads it in a lifted one. */
static void transfer(Evaluator *evaluator, Node *node) {
  Rewriter *rewriter = &evaluator->rewriter;
  if (!evaluator->is_recorded[node->id] || !rewriter->kept[node->id])
    return;
  if (rewriter->kept == evaluator->is_plain)
    ir_store(&rewriter->builder, evaluator->records[node->id], record_index(evaluator, node), copy_of(rewriter, node));
  else
    set_copy(rewriter, node, ir_load(&rewriter->builder, evaluator->records[node->id], record_index(evaluator, node)));
}

static void run_guard(Evaluator *evaluator, Node *guard) {
  Rewriter *rewriter = &evaluator->rewriter;
  Builder *builder = &rewriter->builder;
  Node *holds = copied_operand(rewriter, guard, 1);
  Node *value = ir_select(builder, holds, copied_operand(rewriter, guard, 0), ir_int(builder, guard->range.low));
  set_copy(rewriter, guard, ir_within(builder, value, guard->range));
  if (listed_at_level(&evaluator->lifting, guard) == evaluator->source)
    ir_accumulate(builder, evaluator->totals[TOTAL_SCORES], ir_int(builder, 0),
                  ir_select(builder, holds, ir_real(builder, 0), ir_real(builder, NAN)));
}

/* In a lifted run a plain value that a control node owns is loaded, so the node's copy must not have it. */
static void run_control(Evaluator *evaluator, const Node *control) {
  Rewriter *rewriter = &evaluator->rewriter;
  Node stripped = *control;
  stripped.merges = (NodeList){0};
  EACH_NODE (merge, control->merges) {
    if (rewriter->kept == evaluator->is_plain || is_lifted(evaluator, merge))
      LIST_PUSH(rewriter->builder.arena, stripped.merges, merge);
  }
  if (control->opcode == IR_IF) {
    rewrite_both_sides(rewriter, &stripped);
  } else {
    Node *copy = rewrite_loop_begin(rewriter, &stripped, copied_operand(rewriter, control, 0));
    EACH_NODE (carried, control->merges) {
      transfer(evaluator, carried);
    }
    rewrite_region(rewriter, control->body);
    rewrite_loop_end(rewriter, &stripped, copy);
  }
  EACH_NODE (merge, control->merges) {
    transfer(evaluator, merge->result ? merge->result : merge);
  }
}

static void visit(Rewriter *rewriter, Node *node) {
  Evaluator *evaluator = (Evaluator *)rewriter;
  if (node->body) {
    run_control(evaluator, node);
  } else if (node->opcode == IR_SCORE && is_lifted(evaluator, node)) {
    ir_accumulate(&rewriter->builder, evaluator->totals[node->total], ir_int(&rewriter->builder, 0),
                  copied_operand(rewriter, node, 0));
  } else if (node->opcode == IR_GUARD && is_lifted(evaluator, node)) {
    run_guard(evaluator, node);
  } else {
    if (rewriter->kept == evaluator->is_plain || !evaluator->is_recorded[node->id])
      rewrite_plainly(rewriter, node);
    transfer(evaluator, node);
  }
}

void evaluator_start(Evaluator *evaluator, Arena *arena, const Model *model, const Function *function) {
  int count = function->node_count;
  *evaluator = (Evaluator){rewriter_start(arena, function, visit), model,
                           find_lifting(arena, function),          ARENA_ARRAY(arena, int, count),
                           ARENA_ARRAY(arena, bool, count),        ARENA_ARRAY(arena, bool, count),
                           ARENA_ARRAY(arena, Node *, count),      .source = NULL};
  for (int id = 0; id < count; id++)
    evaluator->is_plain[id] = !evaluator->lifting.is_lifted[id];
  evaluator->rewriter.kept = evaluator->is_plain;
  NodeList contents = region_contents(arena, function->body);
  for (int i = 0; i < contents.count; i++) {
    const Node *node = contents.items[i];
    evaluator->order[node->id] = i;
    if (evaluator->lifting.has_lifted[node->id])
      record_operands(evaluator, node);
    EACH_NODE (merge, node->merges) {
      if (is_lifted(evaluator, merge))
        record_operands(evaluator, merge);
    }
  }
}

static void make_record(Evaluator *evaluator, const Node *block, Node *node) {
  Builder *builder = &evaluator->rewriter.builder;
  if (!node || !evaluator->is_recorded[node->id])
    return;
  int64_t cells = runs_within(block->region, node);
  if (cells > MAX_RECORD_CELLS)
    refuse_choices(builder->arena, evaluator->model, block,
                   "a loop here depends on a choice, and its length has no small bound; declare one, or use `min`");
  evaluator->records[node->id] = ir_buffer(builder, node->kind, cells, node->name);
}

void run_plain_part(Evaluator *evaluator, Node *node) {
  if (is_lifted(evaluator, node))
    return;
  NodeList contents = node_and_contents(evaluator->rewriter.builder.arena, node);
  EACH_NODE (inner, contents) {
    make_record(evaluator, node, inner);
    EACH_NODE (merge, inner->merges) {
      make_record(evaluator, node, merge);
      make_record(evaluator, node, merge->result);
    }
  }
  visit(&evaluator->rewriter, node);
}

typedef struct {
  Evaluator *evaluator;
  Recipe recipe;
  NodeList pending;
} Search;

static void want(Search *search, Node *node) {
  const Evaluator *evaluator = search->evaluator;
  Arena *arena = evaluator->rewriter.builder.arena;
  if (!node || search->recipe.is_member[node->id] ||
      (!is_lifted(evaluator, node) && !is_in_block(evaluator, node) && !node->body))
    return;
  if (is_axis(&evaluator->lifting, node)) {
    search->recipe.axes = joined_axes(arena, &search->recipe.axes, &(NodeList){&node, 1, 1});
    return;
  }
  search->recipe.is_member[node->id] = true;
  LIST_PUSH(arena, search->pending, node);
}

static void follow(Search *search, Node *node) {
  Evaluator *evaluator = search->evaluator;
  const Lifting *lifting = &evaluator->lifting;
  want(search, node->owner);
  if (is_in_block(evaluator, node))
    want(search, node->region->owner);
  else if (!node->owner)
    LIST_PUSH(evaluator->rewriter.builder.arena, search->recipe.listed, node);
  for (int i = 0; i < MAX_OPERANDS && !evaluator->is_recorded[node->id]; i++)
    want(search, node->operands[i]);
  if (node->opcode != IR_LOAD || !is_lifted(evaluator, node->operands[0]))
    return;
  const Node *array = node->operands[0];
  const Node *reader = listed_at_level(lifting, node);
  EACH_NODE (write, lifting->writes[array->id]) {
    const Node *writer = listed_at_level(lifting, write);
    if (!is_in_block(evaluator, array) && writer->region != array->region)
      refuse_choices(evaluator->rewriter.builder.arena, evaluator->model, writer->region->owner,
                     arena_format(evaluator->rewriter.builder.arena,
                                  "the array '%s' depends on a choice, and is changed in this loop",
                                  array->name ? array->name : "(unnamed)"));
    if (evaluator->order[writer->id] <= evaluator->order[reader->id])
      want(search, write);
  }
}

static Search search_start(Evaluator *evaluator) {
  Arena *arena = evaluator->rewriter.builder.arena;
  return (Search){evaluator, {.is_member = ARENA_ARRAY(arena, bool, evaluator->rewriter.source->node_count)}, {0}};
}

static Recipe search_finish(Search *search) {
  while (search->pending.count > 0)
    follow(search, search->pending.items[--search->pending.count]);
  const int *order = search->evaluator->order;
  Node **listed = search->recipe.listed.items;
  for (int i = 1; i < search->recipe.listed.count; i++)
    for (int j = i; j > 0 && order[listed[j - 1]->id] > order[listed[j]->id]; j--) {
      Node *later = listed[j - 1];
      listed[j - 1] = listed[j];
      listed[j] = later;
    }
  return search->recipe;
}

Recipe recipe_for_values(Evaluator *evaluator, const NodeList *values) {
  Search search = search_start(evaluator);
  EACH_NODE (value, *values) {
    want(&search, value);
  }
  return search_finish(&search);
}

Recipe recipe_for_effects(Evaluator *evaluator, Node *node) {
  if (!evaluator->lifting.has_lifted[node->id] || !(node->body || node->opcode == IR_SCORE || node->opcode == IR_GUARD))
    return (Recipe){0};
  Search search = search_start(evaluator);
  NodeList contents = node_and_contents(evaluator->rewriter.builder.arena, node);
  EACH_NODE (effect, contents) {
    if (is_lifted(evaluator, effect) && (effect->opcode == IR_SCORE || effect->opcode == IR_GUARD)) {
      want(&search, effect);
      search.recipe.source = node;
    }
  }
  return search_finish(&search);
}

Node *run_recipe(Evaluator *evaluator, const Recipe *recipe) {
  Rewriter *rewriter = &evaluator->rewriter;
  Builder *builder = &rewriter->builder;
  Node *first = ir_int(builder, 0);
  for (Total total = 0; total < TOTAL_COUNT; total++) {
    evaluator->totals[total] = ir_buffer(builder, KIND_REAL, 1, "score");
    ir_store(builder, evaluator->totals[total], first, ir_real(builder, 0));
  }
  evaluator->totals[TOTAL_DISTRIBUTIONS]->storage.is_log_weight = true;
  evaluator->source = recipe->source;
  rewriter->kept = recipe->is_member;
  EACH_NODE (node, recipe->listed) {
    visit(rewriter, node);
  }
  rewriter->kept = evaluator->is_plain;
  builder->is_loose = true;
  Node *weight = ir_load(builder, evaluator->totals[TOTAL_DISTRIBUTIONS], first);
  weight = ir_unary(builder, IR_LOG_WEIGHT, weight);
  return ir_add(builder, weight, ir_load(builder, evaluator->totals[TOTAL_SCORES], first));
}
