#include "ir/keep.h"

#include "ir/slice.h"

#define MAX_KEPT_CELLS 0x1p19
#define MAX_KEPT_STATE_CELLS 0x1p22
#define LEAST_WORK_PER_CELL 16
#define DEAR_WORK 24

typedef struct {
  Arena *arena;
  const Function *function;
  const Activity *activity;
  const Region **keepers;
} Keeping;

/* A loop, and where the things in it are kept. */
typedef struct {
  const Node *loop;
  const bool *feeds_state;
  const Region *keeper;
  double *spent;
} Scope;

static const bool *find_state_slice(const Keeping *keeping, const Node *loop) {
  Arena *arena = keeping->arena;
  NodeList pending = {0};
  NodeList contents = control_contents(arena, loop);
  EACH_NODE (carried, loop->merges) {
    LIST_PUSH(arena, pending, carried);
  }
  EACH_NODE (node, contents) {
    if (node_is_write(node) && !node_is_inside(node->operands[0], loop))
      LIST_PUSH(arena, pending, node);
  }
  return find_slice(arena, keeping->function, keeping->activity->writes, loop, pending);
}

bool keeps_slope(const Node *node) {
  return node->opcode == IR_SOFTPLUS;
}

static bool is_worth_keeping(const Node *node) {
  return keeps_slope(node) || node->opcode == IR_EXP || node->opcode == IR_TANH || node->opcode == IR_SIGMOID ||
         node->opcode == IR_POWER;
}

static bool afford(const Scope *scope, const Node *node, double cells) {
  cells *= (double)runs_within(scope->keeper, node);
  if (*scope->spent + cells > MAX_KEPT_CELLS)
    return false;
  *scope->spent += cells;
  return true;
}

static bool keep_loop(const Keeping *keeping, const Scope *scope, const Node *loop) {
  NodeList contents = control_contents(keeping->arena, loop);
  NodeList outputs = {0};
  double cells = loop->merges.count;
  double state_cells = loop->merges.count;
  double work = 0;
  EACH_NODE (node, contents) {
    work += (double)runs_within(loop->region, node) * (node_is_dear(node) ? DEAR_WORK : node->kind == KIND_REAL);
    Node *array = node_is_access(node) ? node->operands[0] : NULL;
    if (!array || node_is_inside(array, loop) || !node_is_inside(array, scope->loop))
      continue;
    if (node->opcode == IR_LOAD && needs_tape(keeping->activity, node, false))
      state_cells += (double)runs_within(loop->body, node);
    if (node_is_write(node) && !has_node(&outputs, array)) {
      LIST_PUSH(keeping->arena, outputs, array);
      cells += keeping->keepers[array->id] ? 0 : (double)array->storage.size;
    }
  }
  if (work < LEAST_WORK_PER_CELL * cells ||
      state_cells * (double)runs_within(scope->keeper, loop->index) > MAX_KEPT_STATE_CELLS ||
      !afford(scope, loop, cells))
    return false;
  EACH_NODE (array, outputs) {
    keeping->keepers[array->id] = scope->keeper;
  }
  return true;
}

static void choose_in(const Keeping *keeping, const Region *region, const Scope *scope) {
  EACH_NODE (node, region->nodes) {
    bool feeds_state = scope && scope->feeds_state[node->id];
    if (node->opcode == IR_IF) {
      choose_in(keeping, node->body, branch_is_seldom_taken(node) ? NULL : scope);
      choose_in(keeping, node->otherwise, scope);
      continue;
    }
    if (feeds_state &&
        (node->opcode == IR_LOOP ? keep_loop(keeping, scope, node) : is_worth_keeping(node) && afford(scope, node, 1)))
      keeping->keepers[node->id] = scope->keeper;
    if (node->opcode != IR_LOOP || !keeping->activity->is_active[node->id])
      continue;
    bool is_kept = scope && keeping->keepers[node->id];
    choose_in(keeping, node->body,
              &(Scope){node, find_state_slice(keeping, node), is_kept ? scope->keeper : region,
                       is_kept ? scope->spent : &(double){0}});
  }
}

const Region **choose_keepers(Arena *arena, const Function *function, const Activity *activity) {
  Keeping keeping = {arena, function, activity, ARENA_ARRAY(arena, const Region *, function->node_count)};
  choose_in(&keeping, function->body, NULL);
  return keeping.keepers;
}
