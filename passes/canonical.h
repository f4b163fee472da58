/* The form of LLVM IR that the pass reads, and that its first step also writes. docs/compiler.md describes it in full.
 *
 * A kernel is a void function with the "hunch-kernel" attribute. Its loops are counted and its branches have one entry
 * and one exit, as code.h builds them. Each array is its own object: a noalias argument, a constant global, or an
 * alloca that stands where its cells start afresh. An address is an object, or a one-index getelementptr of an address.
 * Effects other than stores, and whatever has to do with lanes, are calls of the primitives below. */
#ifndef HUNCH_PASSES_CANONICAL_H
#define HUNCH_PASSES_CANONICAL_H

#include "passes/code.h"
#include "passes/math/math.h"
#include "passes/options.h"

#define KERNEL_TAG "hunch-kernel"
/* On a function that speculation has outlined: how many lanes run it. Its first two parameters are a worker's number
 * and one more int, and the rest are shared by all workers. */
#define LANES_TAG "hunch-lanes"
/* On a declaration through which the host's own code is called, so that a report can say so. */
#define HOST_TAG "hunch-host"

/* On such a function: it has so little of the work that quick compiling matters more than quick code. */
#define MINOR_TAG "hunch-minor"

/* Metadata on an alloca whose cells are better left in memory than made into values. */
#define IN_MEMORY "hunch.in_memory"

enum { OWN_PARAMETERS = 2 };

/* Makes such a function, with a parameter like each shared value, and moves the builder to its entry. */
Val begin_outlined(const Code *code, Val kernel, const char *name, int lanes, const ValList *shared);

typedef enum {
  PRIMITIVE_NONE,
  PRIMITIVE_GUARD,          /* value, condition, harmless value: the value, or a fault unless the condition holds */
  PRIMITIVE_ACCUMULATE,     /* address, x, y: adds x * y, in any order */
  PRIMITIVE_ACCUMULATE_LOG, /* address, x, y: adds x * log(y), for a constant x */
  PRIMITIVE_FINITE,         /* value: itself, or 0 where it is not finite */
  PRIMITIVE_STORE_OR_ZERO,  /* address, value: a store in which idle lanes take part, with 0 */
  PRIMITIVE_PREFETCH,       /* address, bytes: a hint that the line so far beyond the first lane's cell is wanted */
  PRIMITIVE_LANE_INDEX,
  PRIMITIVE_LANE_SHIFT_UP,   /* value, older: the value in the lane below; the first lane gets the last of `older` */
  PRIMITIVE_LANE_SHIFT_DOWN, /* the mirror image */
  PRIMITIVE_LANE_PICK,       /* value, lane */
  PRIMITIVE_LANE_ANY,        /* condition */
  PRIMITIVE_LAUNCH,          /* function, workers, shared arguments */
  PRIMITIVE_SPECULATE,       /* the operands of SpeculateOperand, then shared arguments */
  PRIMITIVE_COUNT_ROUNDS,    /* loop, rounds */
  PRIMITIVE_MATH,            /* the first of MATH_FUNCTION_COUNT */
  PRIMITIVE_COUNT = PRIMITIVE_MATH + MATH_FUNCTION_COUNT
} Primitive;

/* A loop in chunks. passes/runtime.h gives the protocol, and the meaning of each. */
typedef enum {
  SPECULATE_ADVANCE,
  SPECULATE_SEAMS,
  SPECULATE_SETTLE,
  SPECULATE_COMMIT,
  SPECULATE_LOOP,
  SPECULATE_WORKERS,
  SPECULATE_FLAGS,
  SPECULATE_CHUNKS,
  SPECULATE_REACH,
  SPECULATE_VERDICTS,
  SPECULATE_OPERAND_COUNT
} SpeculateOperand;

/* The name is "hunch.", the primitive's, and where it has several types, one such as ".f64". */
Val call_primitive(const Code *code, Primitive primitive, Val *arguments, int count);
Primitive primitive_of(Val instruction);

void call_accumulate(const Code *code, Val address, Val value);

/* What a front end may know about a loop. It is optional, and kept as !hunch.loop on the header's branch. */
typedef struct {
  int64_t bound, usual_count;
  int line, column;
  Sweep sweep;
  const char *index; /* NULL for a loop over the cells of an array */
} LoopFacts;

void set_loop_facts(const Code *code, Val test, const LoopFacts *facts);
bool get_loop_facts(const Code *code, Val test, LoopFacts *facts);

/* Inclusive, as !range on a load or a guard. */
void set_value_range(const Code *code, Val instruction, int64_t low, int64_t high);
bool get_value_range(const Code *code, Val instruction, int64_t *low, int64_t *high);

#endif
