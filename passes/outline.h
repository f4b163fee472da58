/* Moves a loop's work into functions that one lane of one worker runs, and gives lanes and workers their own sums, so
 * that they never collide. The sums are added up in a fixed order. */
#ifndef HUNCH_PASSES_OUTLINE_H
#define HUNCH_PASSES_OUTLINE_H

#include "passes/copy.h"
#include "passes/plan.h"

/* Lanes multiply the arguments of scored logarithms, keeping the exponents apart, and take one logarithm at the end. */
typedef struct {
  Val array, factor;
  Val mantissa, exponent;
} LogProduct;

typedef struct Batch Batch;

typedef struct {
  const Code *code;
  const PassOptions *options;
  const Decision *decision;
  Copier *caller;
  ValList shared;        /* the caller's values that the functions receive */
  Val *partials;         /* for each of Dependence.arrays: the workers' sums, or NULL */
  LIST(Batch *) batches; /* see tile.h */
  /* of the function that is being built */
  Val function, worker, argument;
  Copier copier;
  Val *targets; /* like `partials`: where a lane's own sum goes in the end, or NULL */
  LIST(LogProduct) products;
  LLVMBasicBlockRef resume;
} Outline;

Outline outline_loop(Copier *caller, const PassOptions *options, const Decision *decision);
/* Before any function is begun. */
void outline_share(Outline *outline, Val value);
/* A shared value, inside the current function. */
Val outline_received(const Outline *outline, Val value);
/* A constant plus the fixed terms of a shallow stride, inside the current function. */
Val outline_add_terms(const Outline *outline, int64_t constant, const TermList *terms);

void outline_begin(Outline *outline, const char *role, int lanes);
Val outline_end(Outline *outline);

/* Around the code that commits. */
void outline_open_sums(Outline *outline);
void outline_close_sums(Outline *outline);

/* Calls PRIMITIVE_LAUNCH or PRIMITIVE_SPECULATE with these operands and the shared values, and adds up the sums. */
void outline_run(Outline *outline, Primitive primitive, const Val *operands, int count);
void outline_launch(Outline *outline, Val function, int workers);

#endif
