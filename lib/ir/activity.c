#include "ir/activity.h"

#include "ir/linear.h"
#include "ir/range.h"

static bool passes_derivatives(const Node *node) {
  return node->opcode != IR_DETACH && node->opcode != IR_FLOOR &&
         (node->kind == KIND_REAL || node_is_write(node) || node->opcode == IR_SCORE);
}

typedef struct {
  Arena *arena;
  NodeList *sources, *targets; /* by id: where derivatives come from, and where they go */
} Flow;

static void connect(Flow *flow, Node *from, Node *to) {
  LIST_PUSH(flow->arena, flow->sources[to->id], from);
  LIST_PUSH(flow->arena, flow->targets[from->id], to);
}

static void connect_node(Flow *flow, Node *node) {
  if (!passes_derivatives(node))
    return;
  for (int i = node_is_write(node); i < MAX_OPERANDS && node->operands[i]; i++)
    if (node->operands[i]->kind == KIND_REAL)
      connect(flow, node->operands[i], node);
  if (node_is_write(node))
    connect(flow, node, node->operands[0]);
  if (node->result)
    connect(flow, node, node->result);
}

static bool *reach(Arena *arena, const Function *function, NodeList pending, const NodeList *edges) {
  bool *reached = ARENA_ARRAY(arena, bool, function->node_count);
  while (pending.count > 0) {
    Node *node = pending.items[--pending.count];
    if (reached[node->id])
      continue;
    reached[node->id] = true;
    EACH_NODE (next, edges[node->id]) {
      LIST_PUSH(arena, pending, next);
    }
  }
  return reached;
}

static bool share_a_loop(const Region *home, const Node *a, const Node *b) {
  for (const Region *region = a->region; region != home; region = region_parent(region))
    if (region->owner->opcode == IR_LOOP && region_encloses(region, b->region))
      return true;
  return false;
}

static bool may_overwrite_active(const Activity *activity, const Node *store) {
  const Node *array = store->operands[0];
  EACH_NODE (write, activity->writes[array->id]) {
    if (!activity->is_active[write->id] || !ranges_overlap(write->operands[1]->range, store->operands[1]->range))
      continue;
    if (write == store ? !access_is_injective(store)
                       : write->id < store->id || share_a_loop(array->region, write, store))
      return true;
  }
  return false;
}

static void activate_controls(const Activity *activity, const Node *control) {
  for (; control && !activity->is_active[control->id]; control = control->region->owner)
    activity->is_active[control->id] = true;
}

Activity find_activity(Arena *arena, const Function *function) {
  Flow flow = {arena, ARENA_ARRAY(arena, NodeList, function->node_count),
               ARENA_ARRAY(arena, NodeList, function->node_count)};
  NodeList contents = region_contents(arena, function->body);
  NodeList points = {0};
  NodeList scores = {0};
  EACH_NODE (node, contents) {
    connect_node(&flow, node);
    EACH_NODE (merge, node->merges) {
      connect_node(&flow, merge);
    }
    if (node->opcode == IR_ARGUMENT && node->storage.role == ARGUMENT_POINT)
      LIST_PUSH(arena, points, node);
    if (node->opcode == IR_SCORE)
      LIST_PUSH(arena, scores, node);
  }
  Activity activity = {reach(arena, function, points, flow.targets), ARENA_ARRAY(arena, bool, function->node_count),
                       list_writes(arena, function)};
  const bool *is_useful = reach(arena, function, scores, flow.sources);
  for (int id = 0; id < function->node_count; id++)
    activity.is_active[id] &= is_useful[id];
  EACH_NODE (node, contents) {
    activity.needs_clearing[node->id] = node->opcode == IR_STORE && may_overwrite_active(&activity, node);
  }
  EACH_NODE (node, contents) {
    if (activity.is_active[node->id] || activity.needs_clearing[node->id])
      activate_controls(&activity, node->region->owner);
    EACH_NODE (merge, node->merges) {
      if (activity.is_active[merge->id])
        activate_controls(&activity, node);
    }
  }
  return activity;
}

bool needs_tape(const Activity *activity, const Node *load, bool is_kept) {
  const Node *array = load->operands[0];
  const NodeList *writes = &activity->writes[array->id];
  const Node *control = control_below(array->region, load);
  return (control || is_kept) && writes->count > 0 &&
         writes->items[writes->count - 1]->id > (control ? control : load)->id;
}

static bool carries_active(const Activity *activity, const Node *loop) {
  EACH_NODE (carried, loop->merges) {
    if (activity->is_active[carried->id])
      return true;
  }
  return false;
}

static bool is_active_output(const Activity *activity, const Node *node, const Node *loop) {
  return node_is_write(node) && activity->is_active[array_of(node)->id] && !node_is_inside(array_of(node), loop);
}

bool reverse_is_order_free(Arena *arena, const Activity *activity, const Node *loop) {
  NodeList contents = control_contents(arena, loop);
  EACH_NODE (node, contents) {
    if (is_active_output(activity, node, loop))
      return false;
  }
  return !carries_active(activity, loop);
}

const Node *weight_summed_by(Arena *arena, const Activity *activity, const Node *loop) {
  enum { LEAST_PRODUCTS = 3 };
  const Node *weight = NULL;
  int products = 0;
  NodeList contents = control_contents(arena, loop);
  EACH_NODE (node, contents) {
    if (node->opcode == IR_SCORE || node->opcode == IR_GUARD || node->opcode == IR_HOST_CALL)
      return NULL;
    if (is_active_output(activity, node, loop)) {
      if (node->opcode != IR_ACCUMULATE || !array_of(node)->storage.is_log_weight ||
          (weight && weight != array_of(node)))
        return NULL;
      weight = array_of(node);
    }
    products += activity->is_active[node->id] &&
                (node_is_dear(node) || (node->opcode == IR_MULTIPLY && !node_is_constant(node->operands[1])));
  }
  return products >= LEAST_PRODUCTS && !carries_active(activity, loop) ? weight : NULL;
}
