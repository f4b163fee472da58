/* The gradient of a moving sum adds each iteration's adjoint to a stretch of cells, one further on each time. Stretches
 * that overlap wait for each other in memory. So the adjoints are recorded, and each cell then gathers its own. */
#include "ir/linear.h"
#include "ir/rewrite.h"
#include "ir/transform.h"

#include <stdlib.h>

enum { LEAST_ITERATIONS = 16, MAX_RECORD_CELLS = 1 << 26, MAX_NODES = 24 };

/* array[start + step * i + inner_step * j] += a multiple of `amount`, for each i of `outer` and j of `inner`. */
typedef struct {
  const Node *addition, *outer, *inner;
  const Node *amount; /* from the outer loop's body */
  Linear cell;
  Node *record; /* the amounts, with zeros on both sides */
} Stretch;

typedef struct {
  Rewriter rewriter;
  NodeList *accesses;
  Stretch **stretches; /* by the id of an addition */
} Convolution;

/* The factor of a product that the outer loop's body gives. */
static const Node *amount_in(const Stretch *stretch, const Node *value, int *budget) {
  if (value->region == stretch->outer->body)
    return value;
  if (value->region != stretch->inner->body || (value->opcode != IR_MULTIPLY && value->opcode != IR_NEGATE) ||
      --*budget < 0)
    return NULL;
  const Node *amount = amount_in(stretch, value->operands[0], budget);
  return amount || !value->operands[1] ? amount : amount_in(stretch, value->operands[1], budget);
}

static bool is_only_accessed_by(const Convolution *convolution, const Node *array, const Node *loop, Opcode opcode) {
  EACH_NODE (access, convolution->accesses[array->id]) {
    if (access->opcode != opcode && node_is_inside(access, loop))
      return false;
  }
  return !node_is_inside(array, loop);
}

static bool follows_from_amount(const Convolution *convolution, const Stretch *stretch, const Node *node, int *budget) {
  if (!node || node == stretch->amount || node == stretch->inner->index || !node_is_inside(node, stretch->outer))
    return true;
  bool is_steady = node->opcode == IR_LOAD ? is_only_accessed_by(convolution, array_of(node), stretch->outer, IR_LOAD)
                                           : node_is_pure(node);
  if (!is_steady || node_is_dear(node) || --*budget < 0)
    return false;
  for (int i = 0; i < MAX_OPERANDS; i++)
    if (!follows_from_amount(convolution, stretch, node->operands[i], budget))
      return false;
  return true;
}

static bool slides(const Stretch *stretch) {
  int moving = 0;
  for (int i = 0; i < stretch->cell.count; i++)
    moving += node_is_inside(stretch->cell.terms[i].node, stretch->outer);
  return moving == 2 && llabs(linear_factor(&stretch->cell, stretch->outer->index)) == 1 &&
         llabs(linear_factor(&stretch->cell, stretch->inner->index)) == 1;
}

static bool find_stretch(const Convolution *convolution, Stretch *stretch) {
  const Node *outer = stretch->outer;
  const Node *inner = stretch->inner;
  const Node *value = stretch->addition->operands[2];
  stretch->cell = linear_of(stretch->addition->operands[1]);
  stretch->amount = amount_in(stretch, value, &(int){MAX_NODES});
  return value->kind == KIND_REAL && stretch->amount && slides(stretch) &&
         follows_from_amount(convolution, stretch, value, &(int){MAX_NODES}) &&
         !node_is_inside(inner->operands[0], outer) && usual_count(outer) >= LEAST_ITERATIONS &&
         usual_count(outer) >= usual_count(inner) / 2 && loop_bound(inner) > 1 &&
         saturating_add(loop_bound(outer), loop_bound(inner)) <= MAX_RECORD_CELLS &&
         is_only_accessed_by(convolution, array_of(stretch->addition), outer, IR_ACCUMULATE);
}

static int64_t margin_of(const Stretch *stretch) {
  return loop_bound(stretch->inner) - 1;
}

static LoopLabel label_of(const Stretch *stretch) {
  const LoopLabel *label = &stretch->inner->label;
  return (LoopLabel){.line = label->line, .column = label->column, .sweep = label->sweep};
}

static void clear_margins(Rewriter *rewriter, const Stretch *stretch) {
  Builder *builder = &rewriter->builder;
  Node *margin = ir_int(builder, margin_of(stretch));
  Node *used = ir_add(builder, copied_iterations(rewriter, stretch->inner), ir_int(builder, -1));
  Node *starts[] = {ir_subtract(builder, margin, used),
                    ir_add(builder, margin, copied_iterations(rewriter, stretch->outer))};
  for (int side = 0; side < 2; side++) {
    Node *cells = ir_loop_begin(builder, used, false, label_of(stretch));
    ir_store(builder, stretch->record, ir_add(builder, starts[side], cells->index), ir_real(builder, 0));
    ir_loop_end(builder, cells);
  }
}

/* The cell of the first iterations of both loops. */
static Node *start_of(Rewriter *rewriter, const Stretch *stretch) {
  Node *start = ir_int(&rewriter->builder, stretch->cell.constant);
  for (int i = 0; i < stretch->cell.count; i++) {
    const LinearTerm *term = &stretch->cell.terms[i];
    if (!node_is_inside(term->node, stretch->outer))
      start = ir_stride(&rewriter->builder, start, copy_of(rewriter, term->node), term->factor);
  }
  return start;
}

static void gather_stretches(Rewriter *rewriter, const Stretch *stretch) {
  Builder *builder = &rewriter->builder;
  int64_t step = linear_factor(&stretch->cell, stretch->outer->index);
  bool is_opposed = step != linear_factor(&stretch->cell, stretch->inner->index);
  Node *zero = ir_int(builder, 0);
  Node *length = copied_iterations(rewriter, stretch->outer);
  Node *width = copied_iterations(rewriter, stretch->inner);
  Node *last = ir_add(builder, width, ir_int(builder, -1));
  Node *is_empty = ir_binary(builder, IR_EQUAL, ir_binary(builder, IR_MIN, length, width), zero);
  LoopLabel label = label_of(stretch);
  label.usual_count = usual_count(stretch->outer) + usual_count(stretch->inner);
  Node *cells = ir_loop_begin(builder, ir_select(builder, is_empty, zero, ir_add(builder, length, last)), false, label);
  label.usual_count = usual_count(stretch->inner);
  Node *terms = ir_loop_begin(builder, width, false, label);
  Node *sum = ir_carry(builder, terms, ir_real(builder, 0), "sum");
  Node *lag = is_opposed ? ir_subtract(builder, last, terms->index) : terms->index;
  Node *slot = ir_subtract(builder, ir_add(builder, cells->index, ir_int(builder, margin_of(stretch))), lag);
  Map values = {0};
  map_put(builder->arena, &values, stretch->inner->index, terms->index);
  map_put(builder->arena, &values, stretch->amount, ir_load(builder, stretch->record, slot));
  Node *term = recompute(rewriter, &values, stretch->outer->region, stretch->addition->operands[2]);
  builder->is_loose = true;
  sum->operands[1] = ir_add(builder, sum, term);
  ir_loop_end(builder, terms);
  Node *position = is_opposed ? ir_subtract(builder, cells->index, last) : cells->index;
  Node *cell = ir_stride(builder, start_of(rewriter, stretch), position, step);
  ir_accumulate(builder, copied_operand(rewriter, stretch->addition, 0), cell, sum->result);
  ir_loop_end(builder, cells);
}

static void rewrite_outer_loop(Convolution *convolution, const Node *outer) {
  Rewriter *rewriter = &convolution->rewriter;
  Builder *builder = &rewriter->builder;
  LIST(Stretch *) found = {0};
  EACH_NODE (inner, outer->body->nodes) {
    NodeList nodes = inner->opcode == IR_LOOP ? inner->body->nodes : (NodeList){0};
    EACH_NODE (addition, nodes) {
      Stretch stretch = {.addition = addition, .outer = outer, .inner = inner};
      if (addition->opcode != IR_ACCUMULATE || !find_stretch(convolution, &stretch))
        continue;
      stretch.record = ir_buffer(builder, KIND_REAL, loop_bound(outer) + 2 * margin_of(&stretch), "record");
      convolution->stretches[addition->id] = arena_copy(builder->arena, &stretch, 1, sizeof stretch);
      LIST_PUSH(builder->arena, found, convolution->stretches[addition->id]);
    }
  }
  Node *copy = rewrite_loop_begin(rewriter, outer, copied_operand(rewriter, outer, 0));
  rewrite_region(rewriter, outer->body);
  LIST_EACH (stretch, found) {
    Node *slot = ir_add(builder, copy->index, ir_int(builder, margin_of(*stretch)));
    ir_store(builder, (*stretch)->record, slot, copy_of(rewriter, (*stretch)->amount));
  }
  rewrite_loop_end(rewriter, outer, copy);
  LIST_EACH (stretch, found) {
    clear_margins(rewriter, *stretch);
    gather_stretches(rewriter, *stretch);
  }
}

static void visit(Rewriter *rewriter, Node *node) {
  Convolution *convolution = (Convolution *)rewriter;
  if (node->opcode == IR_LOOP && usual_count(node) >= LEAST_ITERATIONS)
    rewrite_outer_loop(convolution, node);
  else if (!convolution->stretches[node->id])
    rewrite_plainly(rewriter, node);
}

Function *gather_convolutions(Arena *arena, const Function *function) {
  Convolution convolution = {rewriter_start(arena, function, visit), list_accesses(arena, function),
                             ARENA_ARRAY(arena, Stretch *, function->node_count)};
  return prune(arena, rewrite_function(&convolution.rewriter));
}
