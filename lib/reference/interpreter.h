/* The state of one run of a model, and the steps of the interpreter that call each other. A value is an array of
 * Numbers whose shape is in the tree. It may be a view of a variable, and lasts until its statement ends. Everything
 * here runs under arena_try, to which a fault unwinds. */
#ifndef HUNCH_REFERENCE_INTERPRETER_H
#define HUNCH_REFERENCE_INTERPRETER_H

#include "base/map.h"
#include "lang/shape.h"
#include "reference/tape.h"

/* The most that an operator other than `concat`, or a distribution with its value, has. */
enum { MAX_FIXED_OPERANDS = 4 };

typedef struct {
  const Number *cells; /* its own storage, or a view of an argument */
  Number *storage;
} Variable;

typedef struct {
  void *memory;
  size_t capacity;
} ScratchBuffer;

/* A loop or a call that is under way, kept for messages. */
typedef struct Activation {
  const struct Activation *outer;
  const Symbol *loop_index; /* one of these two is NULL */
  const Expr *call;
} Activation;

typedef struct {
  Number sum;
  bool is_impossible;   /* a distribution has scored minus infinity */
  bool is_undefined;    /* a score was NaN */
  int64_t finite_count; /* how many were added before the sum stopped being finite */
} Scores;

/* What one `enumerate` gave. Its options are the values whose probability is not zero. */
typedef struct {
  const Stmt *stmt;
  int64_t value;
  int64_t option, option_count;
} Choice;

/* The choices of one run, in order. The first `made` have been reached; the run must repeat any others. */
typedef struct {
  LIST(Choice) choices;
  int made;
} Path;

typedef struct {
  const Model *model;
  const Inputs *inputs;
  Arena arena;
  Tape tape;
  Variable *variables; /* by Symbol.id */
  Map constants;       /* from Expr to its Numbers */
  /* A stack, popped at the end of each statement, so that every iteration reuses the same memory. */
  LIST(ScratchBuffer) scratch;
  int scratch_used;
  const Activation *activation;
  Scores scores;
  Path path;
  int64_t statements_run;
  struct Walk *walk; /* NULL outside walk_paths */
  Error *finding;    /* where a trace is wanted and has found nothing yet; else NULL */
} Interpreter;

/* storage.c */
void *interpreter_scratch(Interpreter *interpreter, int64_t count, size_t size) __attribute__((returns_nonnull));
/* Unset scratch cells for the value of `expr`. */
Number *interpreter_result(Interpreter *interpreter, const Expr *expr);
const Number *interpreter_constant(Interpreter *interpreter, const Expr *expr);
const Number *interpreter_read(Interpreter *interpreter, const Symbol *symbol);
Number *interpreter_storage(Interpreter *interpreter, const Symbol *symbol);
void interpreter_define(Interpreter *interpreter, const Symbol *symbol, const Number *value);

/* expression.c */
/* NULL for a call that only scores. */
const Number *interpret_expression(Interpreter *interpreter, const Expr *expr);
void interpret_operands(Interpreter *interpreter, const Expr *expr, const Number **operands);
/* The right side of a definition or an assignment, which alone may be a choice. */
const Number *interpret_value(Interpreter *interpreter, const Stmt *stmt);

/* subscript.c */
const Number *interpret_subscript(Interpreter *interpreter, const Expr *expr);
void interpret_assignment(Interpreter *interpreter, const Stmt *stmt);

/* operators.c */
const Number *interpret_operator(Interpreter *interpreter, const Expr *expr);

/* scores.c */
void interpret_score(Interpreter *interpreter, const Stmt *stmt);
/* Adds one event of the statement's distribution, given the value and then the arguments. */
void interpreter_score_event(Interpreter *interpreter, const Stmt *stmt, const Number *const *operands, int64_t cell);
double scores_total(const Scores *scores);

/* statement.c */
void interpret_block(Interpreter *interpreter, const Block *block);

static inline bool number_is_true(Number number, Element element) {
  return element == ELEMENT_INT ? number.cell.integer != 0 : number.cell.real != 0;
}

static inline bool number_is_missing(Number number, Element element) {
  return element == ELEMENT_INT ? number.cell.integer == MISSING_INT : __builtin_isnan(number.cell.real);
}

/* The shape less its last `count` axes. */
static inline Shape leading_axes(const Shape *shape, int count) {
  Shape leading = *shape;
  leading.rank = shape->rank > count ? shape->rank - count : 0;
  return leading;
}

#endif
