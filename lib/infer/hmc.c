/* Hamiltonian Monte Carlo with a fixed number of leapfrog steps. */
#include "infer/hamiltonian.h"

#include <math.h>

static const double LARGEST_STEP_SIZE = 1e7, SEARCH_ACCEPTANCE = 0.8;

/* Integrates from the current point with fresh momenta, and stops early at a divergence. */
static bool propose(Hamiltonian *system, NoiseSource source, int64_t leapfrogs, Transition *transition, PhasePoint *end,
                    Error *error) {
  const Arithmetic *arithmetic = system->arithmetic;
  PhasePoint *start = &system->current;
  double step = transition->step_size;
  shared_reclaim(system);
  end->position = shared_take(system);
  end->gradient = shared_take(system);
  double *position = end->position->cells;
  double *gradient = end->gradient->cells;
  double *half = shared_take(system)->cells;
  float *momentum = shared_take(system)->momenta;
  double *beyond = shared_take(system)->cells;
  start->energy = arithmetic->normals(system->size, source, momentum) - start->log_density;
  arithmetic->launch(system->size, step, system->scale, start->position->cells, start->gradient->cells, momentum, half,
                     position);
  do {
    if (!hamiltonian_evaluate(system, end, error))
      return false;
    double kinetic =
        ++transition->leapfrogs < leapfrogs
            ? arithmetic->stride(system->size, step, system->scale, position, gradient, half)
            : arithmetic->leap(system->size, step, system->scale, position, gradient, momentum, half, beyond);
    end->energy = kinetic - end->log_density;
    transition->is_divergent = !isfinite(end->energy) || end->energy - start->energy > DIVERGENT_ENERGY_ERROR;
  } while (transition->leapfrogs < leapfrogs && !transition->is_divergent && !watch_is_stopped(system->watch));
  transition->acceptance = transition->is_divergent ? 0 : fmin(1, exp(start->energy - end->energy));
  return true;
}

bool hmc_transition(Hamiltonian *system, NoiseSource source, int64_t leapfrogs, Transition *transition, Error *error) {
  PhasePoint end;
  source.site = SITE_MOMENTUM;
  if (!propose(system, source, leapfrogs, transition, &end, error))
    return false;
  source.site = SITE_TRAJECTORY;
  if (noise_uniform(&(Noise){source, 0}) < transition->acceptance)
    system->current = end;
  return true;
}

bool hmc_find_step_size(Hamiltonian *system, NoiseSource source, double *step_size, Error *error) {
  source.site = SITE_STEP_SEARCH;
  bool grows = false;
  for (int trial = 0; !watch_is_stopped(system->watch); trial++) {
    PhasePoint end;
    Transition transition = {.step_size = *step_size};
    if (!propose(system, source, 1, &transition, &end, error))
      return false;
    bool is_easy = transition.acceptance > SEARCH_ACCEPTANCE;
    if (trial > 0 && is_easy != grows)
      break;
    grows = is_easy;
    *step_size *= grows ? 2 : 0.5;
    if (grows && *step_size > LARGEST_STEP_SIZE)
      return error_set(error, ERROR_MODEL,
                       "the density is flat over steps of %g and more, so the posterior seems to be improper; give "
                       "every latent a prior or bounds",
                       LARGEST_STEP_SIZE);
    if (*step_size == 0)
      return error_set(error, ERROR_MODEL,
                       "no step is small enough to be accepted; the density may jump at this point");
  }
  return true;
}
