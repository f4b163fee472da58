#include "api/guide.h"

#include "api/sampler.h"
#include "api/unconstrained.h"
#include "api/values.h"
#include "data/number.h"
#include "infer/arithmetic.h"
#include "reference/reference.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_ATTEMPTS = 100 };
static const double BASELINE_DECAY = 0.9;

static const Model *tree_of(const Guide *guide) {
  return guide->binding->model->tree;
}

static int64_t reported_size(const Guide *guide) {
  const Model *tree = tree_of(guide);
  return report_size(tree) + tree->guide->point_size - tree->point_size;
}

static void set_key(Guide *guide, DrawPurpose purpose, int64_t step) {
  guide->discrete[tree_of(guide)->discrete_size] = sampler_key(guide->seed, purpose, step);
}

/* ---- Training ---- */

/* The baseline has only earlier draws in it, so it adds no bias. The first draw serves only to set it. */
static bool add_score_term(Guide *guide, const double *parameters, double value, double *gradient, Error *error) {
  double surprise = value - guide->baseline;
  guide->baseline = isnan(surprise) ? value : value - BASELINE_DECAY * surprise;
  if (isnan(surprise))
    return true;
  if (!kernel_evaluate(&guide->score_term, parameters, guide->discrete, &(double){0}, guide->score_gradient, error))
    return false;
  arithmetic_version(0)->combine(guide->size, gradient, 1, gradient, surprise, guide->score_gradient, gradient);
  return true;
}

static bool estimate(void *state, int64_t step, const double *parameters, double *value, double *gradient,
                     Error *error) {
  Guide *guide = state;
  set_key(guide, DRAW_TRAINING, step);
  return kernel_evaluate(&guide->elbo, parameters, guide->discrete, value, gradient, error) &&
         (!guide->score_term.kernel || !isfinite(*value) || add_score_term(guide, parameters, *value, gradient, error));
}

Objective guide_elbo(Guide *guide) {
  return (Objective){.state = guide, .size = guide->size, .is_noisy = true, .evaluate = estimate};
}

/* ---- Draws ---- */

static Inputs kernel_inputs(const Guide *guide) {
  Inputs inputs = binding_inputs(guide->binding, guide->parameters, guide->discrete);
  inputs.results = guide->cells;
  return inputs;
}

/* Padding keeps its starting value, so that a draw is a valid point. */
static void fill_padding(Guide *guide) {
  LIST_EACH (drawn, guide->sampler->drawn) {
    int64_t size = drawn->declaration->symbol->type.element == ELEMENT_REAL ? drawn_size(drawn) : 0;
    for (int64_t cell = 0; cell < size; cell++)
      if (guide->cells[drawn->counts + cell].integer == 0)
        guide->cells[drawn->values + cell].real = guide->start[drawn->declaration->offset + cell];
  }
}

static bool run_draw(Guide *guide, double *log_guide, Error *error) {
  Inputs inputs = kernel_inputs(guide);
  if (!kernel_run(&guide->draw, guide->parameters, guide->discrete, guide->cells, log_guide, error) ||
      !sampler_check(guide->sampler, &inputs, *log_guide, error))
    return false;
  fill_padding(guide);
  return true;
}

/* Calls `visit` on each cell that a fit has, with its element. */
static void each_reported(Guide *guide, void (*visit)(Guide *guide, int64_t cell, Element element)) {
  const Model *tree = tree_of(guide);
  int64_t cell = 0;
  for (; cell < tree->point_size + tree->discrete_size; cell++)
    visit(guide, cell, cell < tree->point_size ? ELEMENT_REAL : ELEMENT_INT);
  LIST_EACH (output, tree->outputs)
    for (int64_t end = cell + shape_size(&(*output)->type.shape); cell < end; cell++)
      visit(guide, cell, (*output)->type.element);
  for (int64_t end = reported_size(guide); cell < end; cell++)
    visit(guide, cell, ELEMENT_REAL);
}

static void add_to_mean(Guide *guide, int64_t cell, Element element) {
  double value = element == ELEMENT_REAL ? guide->cells[cell].real : number_widen(guide->cells[cell].integer);
  guide->means[cell] += (value - guide->means[cell]) / (double)guide->draw_count;
}

static void take_mean(Guide *guide, int64_t cell, Element element) {
  double mean = guide->means[cell];
  if (element == ELEMENT_REAL)
    guide->cells[cell].real = mean;
  else
    guide->cells[cell].integer = fabs(mean) < 0x1p63 ? llround(mean) : MISSING_INT;
}

bool guide_draw(Guide *guide, double *log_model, double *log_guide, Error *error) {
  double ratio = 0;
  set_key(guide, DRAW_REPORTED, guide->draw_count++);
  if (!run_draw(guide, log_guide, error) ||
      !kernel_evaluate(&guide->elbo, guide->parameters, guide->discrete, &ratio, NULL, error))
    return false;
  *log_model = ratio + *log_guide;
  each_reported(guide, add_to_mean);
  return true;
}

bool guide_report(Guide *guide, Cell *cells, Error *error) {
  if (guide->draw_count == 0 && !guide_draw(guide, &(double){0}, &(double){0}, error))
    return false;
  each_reported(guide, take_mean);
  memcpy(cells, guide->cells, (size_t)reported_size(guide) * sizeof *cells);
  return true;
}

/* ---- The start ---- */

static bool choose_parameters(Guide *guide, const hunch_arrays *values, uint64_t seed, Error *error) {
  const Model *tree = tree_of(guide)->guide;
  if (!point_fill(tree, guide->binding, values, seed, guide->start, guide->discrete, error))
    return false;
  Inputs inputs = binding_inputs(guide->binding, guide->start, guide->discrete);
  double *cells = guide->parameters;
  LIST_EACH (unknown, tree->unknowns) {
    const Symbol *symbol = (*unknown)->symbol;
    if (sampler_find(guide->sampler, *unknown))
      continue;
    if (!unconstrain_unknown(tree, &inputs, *unknown, cells, error))
      return false;
    for (int64_t count = unconstrained_size(*unknown); count > 0; count--)
      if (!isfinite(*cells++))
        return error_at(error, ERROR_DATA, symbol->place,
                        "'%s' starts on the very edge of its constraint, from where it cannot move; start it inside",
                        symbol->name);
  }
  return true;
}

static bool draw_meets_constraints(const Guide *guide, Error *error) {
  const Model *tree = tree_of(guide);
  Inputs inputs =
      binding_inputs(guide->binding, (const double *)guide->cells, (const int64_t *)guide->cells + tree->point_size);
  LIST_EACH (drawn, guide->sampler->drawn)
    if (!values_check_declared(tree, &inputs, drawn->declaration, "the guide's draw", error))
      return false;
  return true;
}

static bool explain_start(Guide *guide, Error *error) {
  Inputs inputs = kernel_inputs(guide);
  Error cause;
  bool has_cause = !run_draw(guide, &(double){0}, &cause) || !draw_meets_constraints(guide, &cause);
  bool may_read_padding = !has_cause;
  if (!has_cause && !reference_trace(guide->elbo.kernel->model, &inputs, &has_cause, &cause, error))
    return false;
  error_set(error, ERROR_DATA,
            "the ELBO is not finite at any of %d draws from the guide as it starts; at the last:\n%s", MAX_ATTEMPTS,
            has_cause ? cause.message : "no statement can be named");
  if (may_read_padding && strstr(error->message, "NaN"))
    error_append(error, "\nA cell of a latent is NaN unless the guide has drawn it.");
  return false;
}

/* The last run of the guide shows whether it draws any cell twice. */
static bool find_start(Guide *guide, const hunch_arrays *values, Error *error) {
  for (int attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
    double value = 0;
    set_key(guide, DRAW_TRIAL, attempt);
    uint64_t seed = attempt == 0 ? guide->seed : (uint64_t)sampler_key(guide->seed, DRAW_TRIAL, MAX_ATTEMPTS + attempt);
    if (!choose_parameters(guide, values, seed, error) ||
        !kernel_evaluate(&guide->elbo, guide->parameters, guide->discrete, &value, NULL, error))
      return false;
    if (isfinite(value))
      return run_draw(guide, &value, error);
  }
  return explain_start(guide, error);
}

bool guide_open(Guide *guide, const hunch_binding *binding, const hunch_arrays *values, uint64_t seed, Error *error) {
  Variants *variants = &binding->model->variants;
  *guide = (Guide){.binding = binding, .seed = seed, .sampler = &variants->guide, .baseline = NAN};
  if (!variant_open(variants, VARIANT_GUIDE_DRAW, binding->data, &guide->draw, error) ||
      !variant_open(variants, VARIANT_ELBO, binding->data, &guide->elbo, error) ||
      !variant_open(variants, VARIANT_SCORE_TERM, binding->data, &guide->score_term, error))
    return false;
  const Model *drawing = guide->sampler->tree;
  guide->size = drawing->point_size;
  guide->start = cells_allocate(tree_of(guide)->guide->point_size, error);
  guide->discrete = cells_allocate(drawing->discrete_size, error);
  guide->parameters = cells_allocate(guide->size, error);
  guide->score_gradient = cells_allocate(guide->size, error);
  guide->cells = cells_allocate(drawing->result_size, error);
  guide->means = cells_allocate(reported_size(guide), error);
  return guide->start && guide->discrete && guide->parameters && guide->score_gradient && guide->cells &&
         guide->means && find_start(guide, values, error);
}

void guide_close(Guide *guide) {
  kernel_context_free(&guide->elbo);
  kernel_context_free(&guide->score_term);
  kernel_context_free(&guide->draw);
  void *owned[] = {guide->start, guide->discrete, guide->parameters, guide->score_gradient, guide->cells, guide->means};
  for (int i = 0; i < COUNT_OF(owned); i++)
    free(owned[i]);
}
