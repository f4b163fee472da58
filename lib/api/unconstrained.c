#include "api/unconstrained.h"

#include "api/discrete.h"
#include "api/transform.h"
#include "api/values.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Either pointer may be NULL where the count is 0. */
static void copy_cells(void *target, const void *source, int64_t count) {
  if (count > 0)
    memcpy(target, source, (size_t)count * sizeof(Cell));
}

bool unconstrained_prepare(hunch_context *context, Variant report, Error *error) {
  const hunch_binding *binding = context->binding;
  hunch_model *model = binding->model;
  const Kernel *kernel = NULL;
  context->switches = cells_allocate(model->tree->discrete_size + 1, error);
  context->cells = cells_allocate(model->tree->point_size, error);
  if (!context->switches || !context->cells ||
      !variant_compile(&model->variants, VARIANT_UNCONSTRAINED, &kernel, error))
    return false;
  return (kernel == context->kernel.kernel ||
          variant_open(&model->variants, VARIANT_UNCONSTRAINED, binding->data, &context->unconstrained, error)) &&
         variant_open(&model->variants, report, binding->data, &context->report, error);
}

void unconstrained_release(hunch_context *context) {
  kernel_context_free(&context->unconstrained);
  kernel_context_free(&context->report);
  free(context->switches);
  free(context->cells);
}

bool unconstrained_evaluate(hunch_context *context, const double *unconstrained, const int64_t *discrete,
                            Jacobian jacobian, double *log_density, double *gradient, Error *error) {
  int64_t discrete_size = context->binding->model->tree->discrete_size;
  copy_cells(context->switches, discrete, discrete_size);
  context->switches[discrete_size] = jacobian;
  KernelContext *kernel = context->unconstrained.kernel ? &context->unconstrained : &context->kernel;
  return discrete_check_fixed(context, discrete, error) &&
         kernel_evaluate(kernel, unconstrained, context->switches, log_density, gradient, error);
}

bool unconstrained_report(hunch_context *context, const double *unconstrained, const int64_t *discrete, Cell *cells,
                          bool *has_value, Error *error) {
  double verdict = 0;
  if (!discrete_check_fixed(context, discrete, error))
    return false;
  if (!context->report.kernel)
    copy_cells(cells, unconstrained, context->binding->model->tree->point_size);
  else if (!kernel_run(&context->report, unconstrained, discrete, cells, &verdict, error))
    return false;
  *has_value = verdict == 0;
  return true;
}

bool unconstrain_unknown(const Model *tree, const Inputs *inputs, const Declaration *declaration, double *unconstrained,
                         Error *error) {
  if (shape_size(&declaration->symbol->type.shape) == 0)
    return true;
  const void *cells = declared_cells(inputs, declaration);
  Bounds bounds;
  bool fits = bounds_evaluate(tree, inputs, declaration, &bounds, error) &&
              values_check(declaration, &bounds, cells, NULL, error);
  if (fits && unconstrained_size(declaration) > 0)
    transform_unconstrain(declaration, &bounds, cells, unconstrained);
  bounds_free(&bounds);
  return fits;
}

static bool unconstrain_point(const hunch_binding *binding, const double *point, const int64_t *discrete,
                              double *unconstrained, Error *error) {
  const hunch_model *model = binding->model;
  Inputs inputs = binding_inputs(binding, point, discrete);
  for (const Unknown *unknown = model->unknowns; unknown != model->unknowns + model->unknown_count; unknown++) {
    double *cells = unknown->unconstrained_size > 0 ? unconstrained + unknown->unconstrained_offset : NULL;
    if (!unconstrain_unknown(model->tree, &inputs, unknown->declaration, cells, error))
      return false;
  }
  return true;
}

static bool refuse_impossible(const hunch_binding *binding, const double *point, const int64_t *discrete,
                              Error *error) {
  const Model *tree = binding->model->tree;
  Inputs inputs = binding_inputs(binding, point, discrete);
  LIST_EACH (unknown, tree->unknowns) {
    const Symbol *symbol = (*unknown)->symbol;
    if (!values_check_declared(tree, &inputs, *unknown, NULL, error))
      return error->kind == ERROR_DATA &&
             error_at(error, ERROR_DATA, symbol->place, "'%s' has no value here: its bounds cross or exclude it",
                      symbol->name);
  }
  return error_set(error, ERROR_DATA, "the bounds of an unknown cross here");
}

static bool constrain(hunch_context *context, const double *unconstrained, const int64_t *discrete, double *point,
                      Error *error) {
  bool has_value = false;
  if (!unconstrained_report(context, unconstrained, discrete, context->cells, &has_value, error))
    return false;
  if (!has_value)
    return refuse_impossible(context->binding, (const double *)context->cells, discrete, error);
  copy_cells(point, context->cells, context->binding->model->tree->point_size);
  return true;
}

/* The copy lets the two vectors be one. */
static bool unconstrain(hunch_context *context, const double *point, const int64_t *discrete, double *unconstrained,
                        Error *error) {
  copy_cells(context->cells, point, context->binding->model->tree->point_size);
  return unconstrain_point(context->binding, (const double *)context->cells, discrete, unconstrained, error);
}

static bool is_served(const hunch_context *context, Error *error) {
  return context->switches ||
         error_set(error, ERROR_ARGUMENT, "the model was compiled with hunch_options_set_unconstrained turned off");
}

/* Stands in for NULL where the vector is empty, since even an offset of 0 from NULL is undefined. */
static const double *input_vector(const hunch_context *context, const double *unconstrained) {
  static const double empty[1];
  return context && context->binding->model->unconstrained_size == 0 ? empty : unconstrained;
}

hunch_status hunch_evaluate_unconstrained(hunch_context *context, const double *unconstrained, const int64_t *discrete,
                                          bool jacobian, double *log_density, double *gradient, hunch_error *error) {
  unconstrained = input_vector(context, unconstrained);
  if (!context || !unconstrained || !log_density || !has_vectors(context->binding->model, unconstrained, discrete))
    return report_null_argument(__func__, error);
  Error failure;
  bool evaluated = is_served(context, &failure) &&
                   unconstrained_evaluate(context, unconstrained, discrete, jacobian ? JACOBIAN_OF_ALL : JACOBIAN_NONE,
                                          log_density, gradient, &failure);
  return report(evaluated, &failure, error);
}

hunch_status hunch_constrain(hunch_context *context, const double *unconstrained, const int64_t *discrete,
                             double *point, hunch_error *error) {
  unconstrained = input_vector(context, unconstrained);
  if (!context || !unconstrained || !has_vectors(context->binding->model, point, discrete))
    return report_null_argument(__func__, error);
  Error failure;
  bool done = is_served(context, &failure) && constrain(context, unconstrained, discrete, point, &failure);
  return report(done, &failure, error);
}

hunch_status hunch_unconstrain(hunch_context *context, const double *point, const int64_t *discrete,
                               double *unconstrained, hunch_error *error) {
  if (!context || !input_vector(context, unconstrained) || !has_vectors(context->binding->model, point, discrete))
    return report_null_argument(__func__, error);
  Error failure;
  bool done = is_served(context, &failure) && unconstrain(context, point, discrete, unconstrained, &failure);
  return report(done, &failure, error);
}
