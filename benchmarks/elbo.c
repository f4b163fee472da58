#include "elbo.h"

#include "api/values.h"

#include <stdlib.h>

static bool open_own(Elbo *elbo, const hunch_binding *binding, const hunch_arrays *start, uint64_t seed, Error *error) {
  if (!guide_open(&elbo->guide, binding, start, seed, error))
    return false;
  elbo->objective = guide_elbo(&elbo->guide);
  elbo->parameters = elbo->guide.parameters;
  return true;
}

static bool open_automatic(Elbo *elbo, const hunch_binding *binding, const hunch_arrays *start, uint64_t seed,
                           Error *error) {
  Posterior *posterior = &elbo->posterior;
  if (!posterior_open(posterior, binding, PURPOSE_GUIDE, error) || !posterior_start(posterior, start, seed, 0, error))
    return false;
  elbo->mean_field = (MeanField){.target = &posterior->target,
                                 .discrete = posterior->discrete,
                                 .ranges = posterior->latents,
                                 .range_count = posterior->latent_range_count,
                                 .seed = seed};
  if (!mean_field_prepare(&elbo->mean_field, posterior->position, error))
    return false;
  elbo->objective = mean_field_elbo(&elbo->mean_field);
  elbo->parameters = elbo->mean_field.parameters;
  return true;
}

bool elbo_open(Elbo *elbo, const hunch_binding *binding, const hunch_arrays *start, uint64_t seed, Error *error) {
  *elbo = (Elbo){0};
  if (!(binding->model->tree->guide ? open_own : open_automatic)(elbo, binding, start, seed, error))
    return false;
  elbo->gradient = cells_allocate(elbo->objective.size, error);
  return elbo->gradient != NULL;
}

bool elbo_estimate(Elbo *elbo, Error *error) {
  return elbo->objective.evaluate(elbo->objective.state, elbo->step++, elbo->parameters, &elbo->value, elbo->gradient,
                                  error);
}

void elbo_close(Elbo *elbo) {
  free(elbo->gradient);
  mean_field_free(&elbo->mean_field);
  posterior_close(&elbo->posterior);
  guide_close(&elbo->guide);
}
