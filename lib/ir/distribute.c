/* A matrix product that needs none of its loop's state moves to a loop of its own, beforehand. That loop has no state,
 * so its iterations can be lanes, and the product runs over a tile of them. */
#include "ir/rewrite.h"
#include "ir/slice.h"
#include "ir/transform.h"

enum { LEAST_MATRIX_CELLS = 512, LEAST_ITERATIONS = 8, MAX_SAVED_CELLS = 1 << 22 };

typedef struct {
  Rewriter rewriter;
  NodeList *writes, *accesses;
  Node **rows; /* by the id of a product's result: an array with a row for each iteration */
} Fission;

static bool is_large_product(const Node *node) {
  if (node->opcode != IR_LOOP || node->label.index)
    return false;
  EACH_NODE (inner, node->body->nodes) {
    if (inner->opcode == IR_LOOP && inner->label.is_product &&
        saturating_multiply(loop_bound(node), loop_bound(inner)) >= LEAST_MATRIX_CELLS)
      return true;
  }
  return false;
}

static bool reads_state(const Fission *fission, const Node *node, const Node *loop) {
  if (node->opcode != IR_LOAD || node_is_inside(array_of(node), loop))
    return false;
  EACH_NODE (write, fission->writes[array_of(node)->id]) {
    if (node_is_inside(write, loop))
      return true;
  }
  return false;
}

/* Of a slice, or of the whole loop if that is NULL. A host function must be called once only, so it counts too. */
static bool has_state(const Fission *fission, const Node *loop, const NodeList *contents, const bool *slice) {
  EACH_NODE (carried, loop->merges) {
    if (!slice || slice[carried->id])
      return true;
  }
  EACH_NODE (node, *contents) {
    if ((!slice || slice[node->id]) && (node->opcode == IR_HOST_CALL || reads_state(fission, node, loop)))
      return true;
  }
  return false;
}

/* The array that a product fills, if nothing but a fill comes before it and only loads after. */
static Node *result_of(const Fission *fission, const Node *product) {
  Node *result = NULL;
  NodeList contents = control_contents(fission->rewriter.builder.arena, product);
  EACH_NODE (node, contents) {
    result = node->opcode == IR_ACCUMULATE ? array_of(node) : result;
  }
  if (!result || result->region != product->region)
    return NULL;
  EACH_NODE (access, fission->accesses[result->id]) {
    if (node_is_write(access) != (access->id < product->id || node_is_inside(access, product)))
      return NULL;
  }
  return result;
}

/* None where a product that needs the state stays behind in a nest, since the lanes then go to an outer loop. */
static NodeList results_to_save(const Fission *fission, const Node *loop) {
  Arena *arena = fission->rewriter.builder.arena;
  NodeList results = {0};
  NodeList contents = {0};
  int64_t cells = 0;
  EACH_NODE (product, loop->body->nodes) {
    Node *result = is_large_product(product) ? result_of(fission, product) : NULL;
    if (!result)
      continue;
    contents = contents.count ? contents : control_contents(arena, loop);
    const bool *slice = find_slice(arena, fission->rewriter.source, fission->writes, loop, (NodeList){&result, 1, 1});
    if (!has_state(fission, loop, &contents, slice)) {
      LIST_PUSH(arena, results, result);
      cells = saturating_add(cells, saturating_multiply(result->storage.size, loop_bound(loop)));
    } else if (usual_runs(loop->region) >= LEAST_ITERATIONS) {
      return (NodeList){0};
    }
  }
  bool gains = results.count > 0 && cells <= MAX_SAVED_CELLS && has_state(fission, loop, &contents, NULL);
  return gains ? results : (NodeList){0};
}

static Node *row_cell(Rewriter *rewriter, const Node *result, Node *cell) {
  return ir_stride(&rewriter->builder, cell, copy_of(rewriter, result->region->owner->index), result->storage.size);
}

static void save_results(Fission *fission, const Node *loop, const NodeList *results) {
  Rewriter *rewriter = &fission->rewriter;
  Builder *builder = &rewriter->builder;
  Node **rows = ARENA_ARRAY(builder->arena, Node *, results->count);
  for (int i = 0; i < results->count; i++)
    rows[i] = ir_buffer(builder, KIND_REAL, results->items[i]->storage.size * loop_bound(loop), "products");
  void (*visit)(Rewriter *, Node *) = rewriter->visit;
  rewriter->visit = rewrite_plainly;
  rewriter->kept = find_slice(builder->arena, rewriter->source, fission->writes, loop, *results);
  Node *copy = rewrite_loop_begin(rewriter, loop, copied_operand(rewriter, loop, 0));
  rewrite_region(rewriter, loop->body);
  for (int i = 0; i < results->count; i++) {
    const Node *result = results->items[i];
    LoopLabel label = {.line = loop->label.line, .column = loop->label.column};
    Node *cells = ir_loop_begin(builder, ir_int(builder, result->storage.size), false, label);
    Node *value = ir_load(builder, copy_of(rewriter, result), cells->index);
    ir_store(builder, rows[i], row_cell(rewriter, result, cells->index), value);
    ir_loop_end(builder, cells);
    fission->rows[result->id] = rows[i];
  }
  rewrite_loop_end(rewriter, loop, copy);
  rewriter->kept = NULL;
  rewriter->visit = visit;
}

/* The products stay in the second loop with nothing to read them, and are pruned. */
static void visit(Rewriter *rewriter, Node *node) {
  Fission *fission = (Fission *)rewriter;
  Node *rows = node->opcode == IR_LOAD ? fission->rows[array_of(node)->id] : NULL;
  if (rows) {
    Node *cell = row_cell(rewriter, array_of(node), copied_operand(rewriter, node, 1));
    set_copy(rewriter, node, ir_load(&rewriter->builder, rows, cell));
    return;
  }
  if (node->opcode == IR_LOOP && node->label.index && usual_count(node) >= LEAST_ITERATIONS) {
    NodeList results = results_to_save(fission, node);
    if (results.count > 0)
      save_results(fission, node, &results);
  }
  rewrite_plainly(rewriter, node);
}

Function *distribute_products(Arena *arena, const Function *function) {
  Fission fission = {rewriter_start(arena, function, visit), list_writes(arena, function),
                     list_accesses(arena, function), ARENA_ARRAY(arena, Node *, function->node_count)};
  return prune(arena, rewrite_function(&fission.rewriter));
}
