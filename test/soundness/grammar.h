/* The programs that the generator can write, as weighted rules. A rule is model text with these holes:
 *
 *   $sort    a phrase of that sort, or text that generate.c computes
 *   &role    a new variable, visible from the next line to the end of its block
 *   ?role    a visible variable: the same one throughout the rule, and the rule's own if it has made one
 *
 * A rule whose holes cannot be filled, or that would cost too much where it stands, is passed over. */
#ifndef HUNCH_TEST_SOUNDNESS_GRAMMAR_H
#define HUNCH_TEST_SOUNDNESS_GRAMMAR_H

#include "case.h"

/* What only some programs, or some parts of one, may have. */
enum {
  HAZARDS = 1,     /* faults, and densities that are not finite */
  ENUMERATION = 2, /* `enumerate` */
  CHOICES = 4,     /* reading what was enumerated */
  LAYERS = 8,      /* many more products with matrices, since they are large */
};

typedef struct {
  int weight;
  unsigned needs;
  const char *text; /* NULL after the last rule */
} Rule;

typedef enum { LEVEL_INDEX, LEVEL_EXPRESSION, LEVEL_STATEMENT, LEVEL_BLOCK } Level;

typedef struct {
  const char *name;
  Level level;
  const Rule *rules;
  const char *simplest; /* with no holes */
  Axis axes[2];         /* its shape, and so its cost */
  unsigned grants;      /* to the phrases inside it */
} Sort;

typedef struct {
  const char *name;
  Axis loop;              /* for a loop's index: the most iterations */
  bool is_late;           /* a function, which is not visible in its own body */
  const char *reading[2]; /* around its name: a statement by which its final value reaches the density */
} Role;

/* Each ends with a row that has no name. A role that is not listed is a plain variable. */
extern const Sort SORTS[];
extern const Role ROLES[];

extern const Rule REAL_RULES[], INT_RULES[], TEST_RULES[], VECTOR_RULES[], MATRIX_RULES[], SERIES_RULES[];
extern const Rule T_RULES[], S_RULES[], K_RULES[];

#endif
