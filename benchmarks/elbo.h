/* The objective that hunch_svi climbs, which hunch.h does not offer: the ELBO from one draw of the model's own guide or
 * of the automatic one. It is for programs that link the library's objects. */
#ifndef HUNCH_BENCHMARKS_ELBO_H
#define HUNCH_BENCHMARKS_ELBO_H

#include "api/guide.h"
#include "api/posterior.h"

/* It must not move once it is open. */
typedef struct {
  Guide guide;
  Posterior posterior;
  MeanField mean_field;
  Objective objective;
  const double *parameters; /* where hunch_svi starts */
  double value, *gradient;  /* of the latest estimate */
  int64_t step;             /* whose noise the next estimate takes */
} Elbo;

/* It is to be closed even if this fails. `start` may be NULL. */
bool elbo_open(Elbo *elbo, const hunch_binding *binding, const hunch_arrays *start, uint64_t seed, Error *error);
bool elbo_estimate(Elbo *elbo, Error *error);
void elbo_close(Elbo *elbo);

#endif
