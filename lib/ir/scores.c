/* Algebra on the sums that are scored. Their order is free, but only loose nodes are taken apart. */
#include "ir/lifting.h"
#include "ir/rewrite.h"
#include "ir/transform.h"

#include <math.h>
#include <stdlib.h>

enum { MAX_TERMS = 256 };

typedef struct {
  Node *node; /* in the source */
  double factor;
  int depth; /* of its region */
} Term;

typedef LIST(Term) TermList;

typedef struct {
  Rewriter rewriter;
  int *uses;       /* by id, where logarithms are to be split off */
  Lifting lifting; /* where lifted scores are to be split */
} Collection;

static bool is_in_loop(const Region *region) {
  while (region->owner && region->owner->opcode != IR_LOOP)
    region = region_parent(region);
  return region->owner != NULL;
}

/* Terms with opposite signs are not merged: log(x) - log(x) is NaN for a negative x, and must stay so. */
static void add_term(Arena *arena, TermList *terms, Node *node, double factor) {
  LIST_EACH (term, *terms) {
    if (term->node == node && (term->factor > 0) == (factor > 0)) {
      term->factor += factor;
      return;
    }
  }
  LIST_PUSH(arena, *terms, (Term){node, factor, node_is_constant(node) ? -1 : node->region->depth});
}

static void expand(Arena *arena, TermList *terms, const Region *region, Node *node, double factor, int *budget) {
  Node *x = node->operands[0];
  Node *y = node->operands[1];
  bool is_open = node->is_loose && node->region == region && --*budget > 0;
  if (is_open && (node->opcode == IR_ADD || node->opcode == IR_SUBTRACT)) {
    expand(arena, terms, region, x, factor, budget);
    expand(arena, terms, region, y, node->opcode == IR_ADD ? factor : -factor, budget);
  } else if (is_open && node->opcode == IR_NEGATE) {
    expand(arena, terms, region, x, -factor, budget);
  } else if (is_open && node->opcode == IR_MULTIPLY && node_is_constant(y) && fabs(y->constant.real) <= 2 &&
             fabs(y->constant.real) >= 0.25) {
    expand(arena, terms, region, x, factor * y->constant.real, budget);
  } else {
    add_term(arena, terms, node, factor);
  }
}

/* Outer terms first, so that their sum leaves the loop, and equal factors together. */
static int compare_terms(const void *left, const void *right) {
  const Term *a = left;
  const Term *b = right;
  if (a->depth != b->depth)
    return a->depth - b->depth;
  if (a->factor != b->factor)
    return a->factor < b->factor ? -1 : 1;
  return a->node->id - b->node->id;
}

static void score_terms(Collection *collection, const Region *region, Total total, const TermList *terms) {
  if (terms->count == 0)
    return;
  qsort(terms->items, (size_t)terms->count, sizeof *terms->items, compare_terms);
  Rewriter *rewriter = &collection->rewriter;
  Builder *builder = &rewriter->builder;
  builder->is_loose = true;
  Node *sum = ir_real(builder, 0);
  Node *group = sum;
  for (int i = 0; i < terms->count; i++) {
    const Term *term = &terms->items[i];
    Node *factor = ir_real(builder, term->factor);
    Node *value = copy_of(rewriter, term->node);
    if (collection->uses && collection->uses[term->node->id] == 1 && value->opcode == IR_LOG &&
        value->region == builder->region && is_in_loop(region))
      ir_score_log(builder, total, factor, value->operands[0]);
    else
      group = ir_add(builder, group, value);
    if (i + 1 == terms->count || term[1].factor != term->factor || term[1].depth != term->depth) {
      sum = ir_add(builder, sum, ir_multiply(builder, group, factor));
      group = ir_real(builder, 0);
    }
  }
  ir_score(builder, total, sum);
}

static void leave(Rewriter *rewriter, const Region *region) {
  for (Total total = 0; total < TOTAL_COUNT; total++) {
    TermList terms = {0};
    EACH_NODE (node, region->nodes) {
      if (node->opcode == IR_SCORE && node->total == total)
        expand(rewriter->builder.arena, &terms, region, node->operands[0], 1, &(int){MAX_TERMS});
    }
    score_terms((Collection *)rewriter, region, total, &terms);
  }
}

static void visit(Rewriter *rewriter, Node *node) {
  if (node->opcode != IR_SCORE)
    rewrite_plainly(rewriter, node);
}

static Function *rewrite_scores(Arena *arena, const Function *function, int *uses) {
  Collection collection = {rewriter_start(arena, function, visit), .uses = uses};
  collection.rewriter.leave = leave;
  return prune(arena, rewrite_function(&collection.rewriter));
}

Function *collect_scores(Arena *arena, const Function *function) {
  return rewrite_scores(arena, function, NULL);
}

Function *split_logarithms(Arena *arena, const Function *function) {
  return rewrite_scores(arena, function, count_uses(arena, function));
}

static void split_lifted(Rewriter *rewriter, Node *node) {
  Collection *collection = (Collection *)rewriter;
  Arena *arena = rewriter->builder.arena;
  const bool *is_lifted = collection->lifting.is_lifted;
  const Node *control = node->region->owner;
  if (node->opcode != IR_SCORE || !is_lifted[node->id] || !control || is_lifted[control->id]) {
    rewrite_plainly(rewriter, node);
    return;
  }
  TermList terms = {0};
  TermList parts[2] = {{0}};
  expand(arena, &terms, node->region, node->operands[0], 1, &(int){MAX_TERMS});
  LIST_EACH (term, terms) {
    /* Larger terms, such as lgamma, may all but cancel the rest, and would lose digits in a total of their own. */
    bool is_modest = node_is_constant(term->node) || term->node->opcode == IR_LOG || term->node->opcode == IR_LOG1P;
    LIST_PUSH(arena, parts[is_modest && !is_lifted[term->node->id]], *term);
  }
  for (int part = 0; part < 2; part++)
    score_terms(collection, node->region, node->total, &parts[part]);
}

/* Where NaN marks a path, an impossible path must stay impossible in its own table, so nothing is split. */
Function *split_lifted_scores(Arena *arena, const Function *function) {
  Collection collection = {rewriter_start(arena, function, split_lifted), .lifting = find_lifting(arena, function)};
  if (collection.lifting.may_be_nan)
    collection.rewriter.visit = rewrite_plainly;
  return prune(arena, rewrite_function(&collection.rewriter));
}
