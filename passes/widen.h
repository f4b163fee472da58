/* The second step of the pass: it turns the program of one lane into that of all the lanes of a worker.
 *
 * Control flow stays the same for all lanes. Where they would part, both ways are run under a mask. What a value in
 * lanes is, and how they reach memory, is the business of a Machine: vectors on a CPU, and a warp's threads on a GPU.
 */
#ifndef HUNCH_PASSES_WIDEN_H
#define HUNCH_PASSES_WIDEN_H

#include "passes/structure.h"

typedef enum {
  SPREAD_UNIFORM, /* `value`, a scalar, in every lane */
  SPREAD_AFFINE,  /* value + lane * stride, both scalars */
  SPREAD_VARYING, /* `value`, of the machine's wide type */
} Spread;

/* An address is an array, and an index in the first three fields. */
typedef struct {
  Spread spread;
  Val value, stride;
  Val array;
  bool is_interleaved;  /* each lane has its own array, and their cells alternate */
  bool is_private;      /* each lane has its own array, one way or another */
  bool stays_in_memory; /* see IN_MEMORY */
  Val scope;            /* of a private array: the mask under which it began */
} Wide;

typedef struct Widener Widener;

/* Memory operations obey the widener's mask. Where all lanes store to one cell, they store one value. */
typedef struct {
  LLVMTypeRef (*wide_type)(const Widener *widener, LLVMTypeRef type);
  Val (*splat)(const Widener *widener, Val scalar);
  Val (*lane_numbers)(const Widener *widener);
  Val (*any)(const Widener *widener, Val conditions);
  Val (*greatest)(const Widener *widener, Val ints);
  Val (*pick)(const Widener *widener, Val values, Val lane);
  Val (*shift)(const Widener *widener, Val values, Val older, bool is_up);
  Wide (*array)(Widener *widener, const Step *step);
  Wide (*load)(const Widener *widener, Wide address, LLVMTypeRef cell);
  void (*store)(const Widener *widener, Wide address, Wide value, LLVMTypeRef cell);
  void (*accumulate)(const Widener *widener, Wide address, Wide x, Wide y, LLVMTypeRef cell);
  /* PRIMITIVE_LAUNCH, PRIMITIVE_SPECULATE and PRIMITIVE_COUNT_ROUNDS */
  void (*call_driver)(Widener *widener, const Step *step);
} Machine;

struct Widener {
  const Code *code;
  const Structure *structure;
  const Machine *machine;
  const PassOptions *options;
  int lanes;     /* 1 for a plain function, in which nothing varies */
  bool is_minor; /* here, a call is better than its callee's code */
  Map varying, values;
  Val mask;                /* NULL where all lanes are active */
  LLVMBasicBlockRef fault; /* where a failed guard goes */
};

Widener widener_start(const Structure *structure, const Machine *machine, const PassOptions *options);
void widen_steps(Widener *widener, const StepList *steps);

Wide uniform(Val value);
Wide varying(Val value);
Wide shared_array(const Code *code, Val pointer);
void set_wide(Widener *widener, Val original, Wide wide);
Wide wide_of(const Widener *widener, Val original);
/* In the machine's wide type. */
Val in_lanes(const Widener *widener, Wide wide);
/* A value that is uniform, as a scalar or a pointer. */
Val scalar_of(const Widener *widener, Val original);
/* `active` where the mask is set, and else `idle`. */
Val under_mask(const Widener *widener, Val active, Val idle);
/* old + x * y, rounded once. */
Val add_product(const Code *code, Val old, Val x, Val y);
/* Leaves for the block if the scalar condition holds, which is rare. */
void escape_if(const Code *code, Val condition, LLVMBasicBlockRef block);

/* widen_instruction.c */
void widen_instruction(Widener *widener, const Step *step);

#endif
