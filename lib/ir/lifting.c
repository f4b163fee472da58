#include "ir/lifting.h"

#include "lang/lang.h"

bool is_level(const Lifting *lifting, const Region *region) {
  return !region->owner || lifting->has_choice[region->owner->id];
}

Node *listed_at_level(const Lifting *lifting, Node *node) {
  while (!is_level(lifting, node->region))
    node = node->region->owner;
  return node;
}

bool is_axis(const Lifting *lifting, const Node *node) {
  return node->opcode == IR_CHOICE ||
         (node->owner && lifting->has_choice[node->owner->id] && lifting->is_lifted[node->id]);
}

bool may_change_later(const Lifting *lifting, Node *load) {
  const NodeList *writes = &lifting->writes[load->operands[0]->id];
  return writes->count > 0 && writes->items[writes->count - 1]->id > listed_at_level(lifting, load)->id;
}

static bool lift(const Lifting *lifting, const Node *node) {
  bool is_new = !lifting->is_lifted[node->id];
  lifting->is_lifted[node->id] = true;
  return is_new;
}

static bool spread_to(const Lifting *lifting, const Node *node) {
  const Node *around = node->owner ? node->owner : node->region->owner;
  bool is_lifted = node->opcode == IR_CHOICE || (around && lifting->is_lifted[around->id]);
  for (int i = 0; i < MAX_OPERANDS && node->operands[i]; i++)
    is_lifted |= lifting->is_lifted[node->operands[i]->id];
  if (!is_lifted)
    return false;
  bool grew = lift(lifting, node);
  /* An array inside a block is gone by the time that the block runs for each value, so it is built again then. */
  if (node_is_write(node) || (node->opcode == IR_LOAD && !is_level(lifting, array_of(node)->region)))
    grew |= lift(lifting, array_of(node));
  return grew;
}

static void mark_around(bool *marks, const Node *node) {
  for (const Node *around = node->region->owner; around && !marks[around->id]; around = around->region->owner)
    marks[around->id] = true;
}

static Lifting lift_from_chains(Arena *arena, const Function *function, bool *has_choice) {
  Lifting lifting = {ARENA_ARRAY(arena, bool, function->node_count), has_choice,
                     ARENA_ARRAY(arena, bool, function->node_count), .writes = list_writes(arena, function)};
  NodeList contents = region_contents(arena, function->body);
  for (bool grew = true; grew;) {
    grew = false;
    EACH_NODE (node, contents) {
      grew |= spread_to(&lifting, node);
      grew |= node->index && spread_to(&lifting, node->index);
      EACH_NODE (merge, node->merges) {
        grew |= spread_to(&lifting, merge);
        grew |= merge->result && spread_to(&lifting, merge->result);
      }
    }
  }
  EACH_NODE (node, contents) {
    bool has_lifted = lifting.is_lifted[node->id];
    EACH_NODE (merge, node->merges) {
      has_lifted |= lifting.is_lifted[merge->id];
    }
    if (has_lifted)
      mark_around(lifting.has_lifted, node);
    lifting.has_lifted[node->id] |= has_lifted;
    lifting.has_guards |= has_lifted && node->opcode == IR_GUARD;
    lifting.may_be_nan |= lifting.has_guards || (has_lifted && node->opcode == IR_SCORE && node->total == TOTAL_SCORES);
  }
  return lifting;
}

/* Whether all that choices reach in it, and that outlasts an iteration, is ints with few values. */
static bool could_be_chain(Arena *arena, const Lifting *lifting, Node *block) {
  enum { MAX_VALUES = 256 };
  EACH_NODE (merge, block->merges) {
    if (lifting->is_lifted[merge->id] &&
        (merge->kind == KIND_REAL || merge->range.high >= saturating_add(merge->range.low, MAX_VALUES)))
      return false;
  }
  NodeList contents = control_contents(arena, block);
  EACH_NODE (node, contents) {
    if (node_is_write(node) && lifting->is_lifted[node->id] && !node_is_inside(array_of(node), block))
      return false;
  }
  return block->opcode == IR_LOOP && !lifting->is_lifted[block->id];
}

/* A block records its plain values for every iteration, so one that is too long for that runs as a chain. */
static bool make_chain_if_long(Arena *arena, const Lifting *lifting, Node *loop) {
  const Region *level = listed_at_level(lifting, loop)->region;
  if (!lifting->has_lifted[loop->id] || lifting->has_choice[loop->id] ||
      saturating_multiply(runs_within(level, loop), loop_bound(loop)) <= MAX_RECORD_CELLS)
    return false;
  for (Node *block = loop; block != level->owner; block = block->region->owner)
    if (!could_be_chain(arena, lifting, block))
      return false;
  lifting->has_choice[loop->id] = true;
  mark_around(lifting->has_choice, loop);
  return true;
}

Lifting find_lifting(Arena *arena, const Function *function) {
  bool *has_choice = ARENA_ARRAY(arena, bool, function->node_count);
  NodeList contents = region_contents(arena, function->body);
  EACH_NODE (node, contents) {
    if (node->opcode == IR_CHOICE)
      mark_around(has_choice, node);
  }
  Lifting lifting = lift_from_chains(arena, function, has_choice);
  bool grew = false;
  EACH_NODE (node, contents) {
    grew |= node->opcode == IR_LOOP && make_chain_if_long(arena, &lifting, node);
  }
  return grew ? lift_from_chains(arena, function, has_choice) : lifting;
}

void refuse_choices(Arena *arena, const Model *model, const Node *where, const char *message) {
  Place place = {model->source, where->label.line > 0 ? where->label.line : 1,
                 where->label.column > 0 ? where->label.column : 1};
  error_at(arena->error, ERROR_MODEL, place, "the choices cannot be summed out: %s", message);
  arena_unwind(arena);
}
