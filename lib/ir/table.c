/* Computes once, as a table, a dear value or a reduction, such as the sum of a row, that depends only on parameters and
 * on a few ints with small ranges. */
#include "ir/factor.h"
#include "ir/transform.h"

enum { MAX_TABLE_CELLS = 1 << 16, LEAST_REUSE = 8, LEAST_REDUCTION_REUSE = 2 };

typedef struct {
  bool is_known; /* as a function of its keys and of what the function's body defines */
  bool is_dear, is_worth_it, is_wanted;
  NodeList keys;
} Entry;

typedef struct {
  Rewriter rewriter;
  Entry *entries; /* by id */
  NodeList *writes;
} Tabling;

static Entry own_key(Arena *arena, Node *node) {
  Entry entry = {.is_known = node->kind != KIND_REAL && axis_size(node) <= MAX_TABLE_CELLS};
  LIST_PUSH(arena, entry.keys, node);
  return entry;
}

static Entry entry_of(const Tabling *tabling, Node *node) {
  if (node->region->depth == 0)
    return (Entry){.is_known = true};
  return node->owner ? own_key(tabling->rewriter.builder.arena, node) : tabling->entries[node->id];
}

static bool is_steady(const Tabling *tabling, const Node *node) {
  if (node_is_pure(node) || node->opcode != IR_LOAD || node->operands[0]->region->depth > 0)
    return node_is_pure(node);
  const NodeList *writes = &tabling->writes[node->operands[0]->id];
  return writes->count > 0 && writes->items[writes->count - 1]->id < control_below(node->operands[0]->region, node)->id;
}

static Entry derive(const Tabling *tabling, Node *node) {
  Arena *arena = tabling->rewriter.builder.arena;
  Entry entry = {.is_known = is_steady(tabling, node), .is_dear = node->opcode >= IR_EXP && node->opcode <= IR_POWER};
  for (int i = 0; i < MAX_OPERANDS && node->operands[i] && entry.is_known; i++) {
    Entry operand = entry_of(tabling, node->operands[i]);
    entry.keys = joined_axes(arena, &entry.keys, &operand.keys);
    entry.is_known = operand.is_known && cell_count(&entry.keys) <= MAX_TABLE_CELLS;
    entry.is_dear |= operand.is_dear;
  }
  if (node->kind == KIND_INT || node->kind == KIND_BOOL) {
    Entry own = own_key(arena, node);
    bool narrows = node->opcode == IR_LOAD || node->opcode == IR_REMAINDER || node->opcode == IR_MIN;
    bool is_narrower = (narrows || node->kind == KIND_BOOL) &&
                       cell_count(&own.keys) * LEAST_REUSE < cell_count(&entry.keys) &&
                       cell_count(&entry.keys) * LEAST_REUSE > usual_runs(node->region);
    return !entry.is_known || is_narrower ? own : entry;
  }
  entry.is_worth_it =
      entry.is_known && entry.is_dear && cell_count(&entry.keys) * LEAST_REUSE <= usual_runs(node->region);
  return entry;
}

/* Lanes most often run over the cells of an array, and never over a value that was loaded. */
static int key_rank(const Node *key) {
  return key->opcode != IR_INDEX ? 0 : key->owner->label.index ? 1 : 2;
}

/* A table that is being filled, in the function's body and before the statement that reads it. */
typedef struct {
  Algebra algebra;
  Region *reader;
  NodeList keys, actual;
  Map values; /* of the keys, and of what has been computed from them */
} Filling;

static Filling prepare_filling(Rewriter *rewriter, const Node *node) {
  Builder *builder = &rewriter->builder;
  Filling filling = {{rewriter, NULL, control_below(rewriter->source->body, node), false}, .reader = builder->region};
  for (int rank = 0; rank < 3; rank++) {
    EACH_NODE (key, ((Tabling *)rewriter)->entries[node->id].keys) {
      if (key_rank(key) != rank)
        continue;
      LIST_PUSH(builder->arena, filling.keys, key);
      LIST_PUSH(builder->arena, filling.actual, copy_of(rewriter, key));
    }
  }
  builder->region = builder->function->body;
  return filling;
}

static Factor new_table(Rewriter *rewriter, const Filling *filling) {
  return (Factor){filling->keys, ir_buffer(&rewriter->builder, KIND_REAL, (int64_t)cell_count(&filling->keys), "table"),
                  NULL};
}

static void begin_filling(Rewriter *rewriter, Filling *filling) {
  axes_begin(&filling->algebra, &filling->keys);
  EACH_NODE (key, filling->keys) {
    map_put(rewriter->builder.arena, &filling->values, key, copy_of(rewriter, key));
  }
}

static void end_filling(Rewriter *rewriter, const Filling *filling) {
  axes_end(&filling->algebra, &filling->keys);
  rewriter->builder.region = filling->reader;
  for (int i = 0; i < filling->keys.count; i++)
    set_copy(rewriter, filling->keys.items[i], filling->actual.items[i]);
}

static void table_value(Rewriter *rewriter, Node *node) {
  const Entry *entry = &((Tabling *)rewriter)->entries[node->id];
  if (!entry->is_worth_it || !entry->is_wanted) {
    rewrite_plainly(rewriter, node);
    return;
  }
  Filling filling = prepare_filling(rewriter, node);
  Factor table = new_table(rewriter, &filling);
  begin_filling(rewriter, &filling);
  set_factor_cell(&filling.algebra, &table, recompute(rewriter, &filling.values, rewriter->source->body, node));
  end_filling(rewriter, &filling);
  set_copy(rewriter, node, factor_cell(&filling.algebra, &table));
}

static bool adds_to_scalar(const Node *node) {
  return node->opcode == IR_ACCUMULATE && node->operands[2]->kind == KIND_REAL &&
         node->operands[0]->storage.size == 1 && node_is_constant(node->operands[1]);
}

static void add_inputs(Arena *arena, NodeList *inputs, const Node *loop, const Node *user) {
  for (int i = adds_to_scalar(user); i < MAX_OPERANDS && user->operands[i]; i++)
    if (user->operands[i]->region->depth > 0 && !node_is_inside(user->operands[i], loop))
      LIST_PUSH(arena, *inputs, user->operands[i]);
}

/* What an innermost loop reads from the loops and branches around it. */
static NodeList inputs_of(Arena *arena, const Node *loop) {
  NodeList inputs = {0};
  EACH_NODE (node, loop->body->nodes) {
    add_inputs(arena, &inputs, loop, node);
  }
  EACH_NODE (carried, loop->merges) {
    add_inputs(arena, &inputs, loop, carried);
  }
  return inputs;
}

/* Its results, and the arrays that it adds to. */
static NodeList outputs_of(Arena *arena, const Node *loop) {
  NodeList outputs = {0};
  EACH_NODE (carried, loop->merges) {
    LIST_PUSH(arena, outputs, carried->result);
  }
  EACH_NODE (node, loop->body->nodes) {
    if (adds_to_scalar(node) && !has_node(&outputs, node->operands[0]))
      LIST_PUSH(arena, outputs, node->operands[0]);
  }
  return outputs;
}

static Entry derive_reduction(const Tabling *tabling, const Node *loop) {
  Arena *arena = tabling->rewriter.builder.arena;
  Entry entry = {.is_known = node_is_constant(loop->operands[0])};
  EACH_NODE (node, loop->body->nodes) {
    entry.is_known &= is_steady(tabling, node) || adds_to_scalar(node);
  }
  EACH_NODE (carried, loop->merges) {
    entry.is_known &= carried->kind == KIND_REAL;
  }
  NodeList inputs = entry.is_known ? inputs_of(arena, loop) : (NodeList){0};
  EACH_NODE (input, inputs) {
    Entry own = entry_of(tabling, input);
    entry.keys = joined_axes(arena, &entry.keys, &own.keys);
    entry.is_known &= own.is_known && cell_count(&entry.keys) <= MAX_TABLE_CELLS;
  }
  entry.is_worth_it = entry.is_known && cell_count(&entry.keys) * LEAST_REDUCTION_REUSE <= usual_runs(loop->region);
  return entry;
}

static void reduce_into(Rewriter *rewriter, Node *loop, const NodeList *outputs, const Filling *filling,
                        const Factor *tables) {
  Builder *builder = &rewriter->builder;
  Node *zero = ir_int(builder, 0);
  Node **originals = ARENA_ARRAY(builder->arena, Node *, outputs->count);
  for (int i = loop->merges.count; i < outputs->count; i++) {
    originals[i] = copy_of(rewriter, outputs->items[i]);
    Node *sum = ir_buffer(builder, KIND_REAL, 1, "sum");
    ir_store(builder, sum, zero, ir_real(builder, 0));
    set_copy(rewriter, outputs->items[i], sum);
  }
  rewrite_plainly(rewriter, loop);
  for (int i = 0; i < outputs->count; i++) {
    Node *output = copy_of(rewriter, outputs->items[i]);
    set_factor_cell(&filling->algebra, &tables[i], originals[i] ? ir_load(builder, output, zero) : output);
    set_copy(rewriter, outputs->items[i], originals[i]);
  }
}

static void table_reduction(Rewriter *rewriter, Node *loop) {
  Arena *arena = rewriter->builder.arena;
  if (loop->opcode != IR_LOOP || !((Tabling *)rewriter)->entries[loop->id].is_worth_it) {
    rewrite_plainly(rewriter, loop);
    return;
  }
  NodeList inputs = inputs_of(arena, loop);
  NodeList actual = {0};
  EACH_NODE (input, inputs) {
    LIST_PUSH(arena, actual, copy_of(rewriter, input));
  }
  Filling filling = prepare_filling(rewriter, loop);
  NodeList outputs = outputs_of(arena, loop);
  Factor *tables = ARENA_ARRAY(arena, Factor, outputs.count);
  for (int i = 0; i < outputs.count; i++)
    tables[i] = new_table(rewriter, &filling);
  begin_filling(rewriter, &filling);
  EACH_NODE (input, inputs) {
    set_copy(rewriter, input, recompute(rewriter, &filling.values, rewriter->source->body, input));
  }
  reduce_into(rewriter, loop, &outputs, &filling, tables);
  for (int i = 0; i < inputs.count; i++)
    set_copy(rewriter, inputs.items[i], actual.items[i]);
  end_filling(rewriter, &filling);
  Builder *builder = &rewriter->builder;
  for (int i = 0; i < outputs.count; i++) {
    Node *cell = factor_cell(&filling.algebra, &tables[i]);
    if (outputs.items[i]->opcode == IR_RESULT)
      set_copy(rewriter, outputs.items[i], cell);
    else
      ir_accumulate(builder, copy_of(rewriter, outputs.items[i]), ir_int(builder, 0), cell);
  }
}

static void want_operands(const Tabling *tabling, const Node *node) {
  for (int i = 0; i < MAX_OPERANDS && node->operands[i] && !tabling->entries[node->id].is_worth_it; i++)
    tabling->entries[node->operands[i]->id].is_wanted = true;
}

static Tabling start_tabling(Arena *arena, const Function *function, void (*visit)(Rewriter *, Node *)) {
  Tabling tabling = {rewriter_start(arena, function, visit), ARENA_ARRAY(arena, Entry, function->node_count),
                     list_writes(arena, function)};
  NodeList contents = region_contents(arena, function->body);
  EACH_NODE (node, contents) {
    if (node->region->depth > 0 && node->kind != KIND_NONE && node->opcode != IR_BUFFER)
      tabling.entries[node->id] = derive(&tabling, node);
  }
  return tabling;
}

/* One reduction may read another, as the sum in a logsumexp reads its peak. */
Function *table_reductions(Arena *arena, Function *function) {
  for (;;) {
    Tabling tabling = start_tabling(arena, function, table_reduction);
    NodeList contents = region_contents(arena, function->body);
    bool found = false;
    EACH_NODE (node, contents) {
      if (node->opcode == IR_LOOP && node->region->depth > 0) {
        tabling.entries[node->id] = derive_reduction(&tabling, node);
        found |= tabling.entries[node->id].is_worth_it;
      }
    }
    if (!found)
      return function;
    function = prune(arena, promote(arena, rewrite_function(&tabling.rewriter)));
  }
}

Function *make_tables(Arena *arena, const Function *function) {
  Tabling tabling = start_tabling(arena, function, table_value);
  NodeList contents = region_contents(arena, function->body);
  EACH_NODE (node, contents) {
    want_operands(&tabling, node);
    EACH_NODE (merge, node->merges) {
      want_operands(&tabling, merge);
    }
  }
  return rewrite_function(&tabling.rewriter);
}
