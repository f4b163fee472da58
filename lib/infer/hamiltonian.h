/* The state of one chain, and the transitions of its reals. Points of a trajectory are never copied: their vectors are
 * shared, and come from a pool. */
#ifndef HUNCH_INFER_HAMILTONIAN_H
#define HUNCH_INFER_HAMILTONIAN_H

#include "infer/arithmetic.h"
#include "infer/target.h"
#include "infer/vectors.h"
#include "infer/watch.h"

enum {
  MAX_TREE_DEPTH = 20,
  /* Each level of a tree, and the trajectory so far, holds three momenta and a point of two vectors. */
  SHARED_PER_LEVEL = 5,
  SHARED_BESIDES = 16,
  MAX_SHARED = SHARED_PER_LEVEL * MAX_TREE_DEPTH + SHARED_BESIDES,
  DIVERGENT_ENERGY_ERROR = 1000,
};

typedef struct {
  union {
    double *cells;
    float *momenta;
  };
  int owners;
} SharedVector;

typedef struct {
  SharedVector *position, *gradient;
  double log_density, energy;
} PhasePoint;

typedef struct {
  const Target *target;
  const Arithmetic *arithmetic;
  const Watch *watch;
  int64_t size;
  int64_t *discrete;
  PhasePoint current;
  double *scale; /* the root of the inverse metric */
  Vectors vectors;
  SharedVector pool[MAX_SHARED];
  SharedVector *unused[MAX_SHARED]; /* a stack, so that the next to be taken is the likeliest to be in the cache */
  int pool_size, unused_count;
} Hamiltonian;

typedef struct {
  double acceptance, step_size;
  int depth;
  int64_t leapfrogs;
  bool is_divergent;
} Transition;

/* Given the target, the watch and the discrete values. It is to be freed even if this fails. */
bool hamiltonian_prepare(Hamiltonian *system, int max_depth, const double *start, Error *error);
void hamiltonian_free(Hamiltonian *system);
/* Fills in the density and the gradient at the point's position. */
bool hamiltonian_evaluate(Hamiltonian *system, PhasePoint *point, Error *error);

/* Returns to the pool every vector but the current point's, so a transition that is cut short releases nothing. */
void shared_reclaim(Hamiltonian *system);

static inline SharedVector *shared_take(Hamiltonian *system) {
  SharedVector *vector = system->unused[--system->unused_count];
  vector->owners = 1;
  return vector;
}

static inline SharedVector *shared_hold(SharedVector *vector) {
  vector->owners++;
  return vector;
}

static inline void shared_drop(Hamiltonian *system, SharedVector *vector) {
  if (--vector->owners == 0)
    system->unused[system->unused_count++] = vector;
}

/* Each takes the step size from the transition, fills in the rest, and moves the current point. What they leave once
 * the watch is stopped is no draw. */
bool nuts_transition(Hamiltonian *system, NoiseSource source, int max_depth, Transition *transition, Error *error);
bool hmc_transition(Hamiltonian *system, NoiseSource source, int64_t leapfrogs, Transition *transition, Error *error);

/* Doubles or halves the step size until one leapfrog step crosses an acceptance of 0.8. */
bool hmc_find_step_size(Hamiltonian *system, NoiseSource source, double *step_size, Error *error);

#endif
