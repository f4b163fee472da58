#include "api/start.h"

#include "api/random.h"
#include "api/transform.h"
#include "api/values.h"
#include "derive/derive.h"
#include "lang/lang.h"
#include "lang/shape.h"

#include <math.h>
#include <stdlib.h>

enum { MAX_REDRAWS = 1000, START_RADIUS = 2 };

static bool fill_from_value(const Start *start, Error *error) {
  const Type *type = &start->declaration->symbol->type;
  Spread value;
  bool evaluated = spread_evaluate(start->model, start->inputs, start->declaration->init, &type->shape, &value, error);
  int64_t size = evaluated ? shape_size(&type->shape) : 0;
  for (int64_t cell = 0; cell < size; cell++) {
    if (type->element == ELEMENT_INT)
      ((int64_t *)start->cells)[cell] = value.cells[cell * value.stride].integer;
    else
      ((double *)start->cells)[cell] = spread_real(&value, cell);
  }
  free(value.cells);
  return evaluated;
}

static bool fits_int(double value) {
  return fabs(value) < 0x1p63;
}

static void fill_nearest_to_zero(const Start *start) {
  const Type *type = &start->declaration->symbol->type;
  int64_t size = shape_size(&type->shape);
  for (int64_t cell = 0; cell < size; cell++) {
    double nearest =
        fmin(fmax(0, bounds_real(start->bounds, SIDE_LOWER, cell)), bounds_real(start->bounds, SIDE_UPPER, cell));
    if (type->element == ELEMENT_INT)
      ((int64_t *)start->cells)[cell] = fits_int(nearest) ? (int64_t)nearest : 0;
    else
      ((double *)start->cells)[cell] = nearest;
  }
}

/* Uniform within `radius` of 0, on the unconstrained scale. */
static bool fill_uniformly(const Start *start, double radius, Error *error) {
  int64_t size = unconstrained_size(start->declaration);
  double *unconstrained = cells_allocate(size, error);
  if (!unconstrained)
    return false;
  for (int64_t cell = 0; cell < size; cell++)
    unconstrained[cell] = 2 * radius * random_uniform(&(Stream){start->seed, start->site, (uint64_t)cell, 0}) - radius;
  bool has_value = transform_constrain(start->declaration, start->bounds, unconstrained, start->cells);
  free(unconstrained);
  const Symbol *symbol = start->declaration->symbol;
  return has_value ||
         error_at(error, ERROR_DATA, symbol->place, "the bounds of '%s' leave it no value to start from", symbol->name);
}

bool start_fill_plainly(const Start *start, Error *error) {
  if (start->declaration->constraint != CONSTRAINT_BOUNDS)
    return fill_uniformly(start, 0, error);
  fill_nearest_to_zero(start);
  return true;
}

/* ---- Drawing from `init`'s distribution ---- */

/* An array as a batch of events. */
typedef struct {
  Shape batch;
  int64_t event_size;
} Events;

static Events split_events(Shape shape, int event_rank) {
  Events events = {shape, 1};
  for (int axis = 0; axis < event_rank; axis++)
    events.event_size *= shape.dims[--events.batch.rank];
  return events;
}

typedef struct {
  Events value_events, argument_events[MAX_DISTRIBUTION_ARITY];
  double *arguments[MAX_DISTRIBUTION_ARITY];
  Draw draw;
} InitSampler;

static double *evaluate_reals(const Start *start, const Expr *expr, Error *error) {
  int64_t size = shape_size(&expr->type.shape);
  Spread value;
  bool evaluated = spread_evaluate(start->model, start->inputs, expr, &expr->type.shape, &value, error);
  double *reals = evaluated ? cells_allocate(size, error) : NULL;
  for (int64_t cell = 0; reals && cell < size; cell++)
    reals[cell] = spread_real(&value, cell);
  free(value.cells);
  return reals;
}

static bool sampler_prepare(const Start *start, InitSampler *sampler, Error *error) {
  const Declaration *declaration = start->declaration;
  const OperandInfo *operands = distribution_info(declaration->init_distribution)->operands;
  int64_t largest_event = 0;
  for (int i = 0; i < declaration->init_arguments.count; i++) {
    const Expr *argument = declaration->init_arguments.items[i];
    sampler->argument_events[i] = split_events(argument->type.shape, operands[1 + i].event_rank);
    if (sampler->argument_events[i].event_size > largest_event)
      largest_event = sampler->argument_events[i].event_size;
    sampler->arguments[i] = evaluate_reals(start, argument, error);
    if (!sampler->arguments[i])
      return false;
  }
  sampler->value_events = split_events(declaration->symbol->type.shape, operands[0].event_rank);
  sampler->draw.length = sampler->argument_events[0].event_size;
  sampler->draw.value = cells_allocate(sampler->value_events.event_size, error);
  sampler->draw.scratch = cells_allocate(largest_event, error);
  return sampler->draw.value && sampler->draw.scratch;
}

static void sampler_free(InitSampler *sampler) {
  for (int i = 0; i < MAX_DISTRIBUTION_ARITY; i++)
    free(sampler->arguments[i]);
  free(sampler->draw.value);
  free(sampler->draw.scratch);
}

/* Stores the latest draw, and says whether the declaration allows it. */
static bool store_event(const Start *start, const InitSampler *sampler, int64_t event) {
  bool is_int = start->declaration->symbol->type.element == ELEMENT_INT;
  bool must_be_positive = start->declaration->constraint == CONSTRAINT_POSITIVE_ORDERED;
  for (int64_t k = 0; k < sampler->value_events.event_size; k++) {
    int64_t cell = event * sampler->value_events.event_size + k;
    double value = sampler->draw.value[k];
    if (!isfinite(value) || (is_int && !fits_int(value)) || (must_be_positive && value <= 0) ||
        !value_is_within(start->bounds, cell, ELEMENT_REAL, (Cell){.real = value}))
      return false;
    if (is_int)
      ((int64_t *)start->cells)[cell] = (int64_t)value;
    else
      ((double *)start->cells)[cell] = value;
  }
  return true;
}

static bool draw_event(const Start *start, InitSampler *sampler, int64_t event, Error *error) {
  const Declaration *declaration = start->declaration;
  const Symbol *symbol = declaration->symbol;
  for (int i = 0; i < declaration->init_arguments.count; i++) {
    const Events *events = &sampler->argument_events[i];
    int64_t source = broadcast_source(&events->batch, &sampler->value_events.batch, event);
    sampler->draw.arguments[i] = sampler->arguments[i] + source * events->event_size;
  }
  Stream stream = {start->seed, start->site, (uint64_t)event, 0};
  for (int attempt = 0; attempt < MAX_REDRAWS; attempt++) {
    if (!random_draw(&stream, declaration->init_distribution, &sampler->draw))
      return error_at(error, ERROR_MODEL, symbol->place, "the `init` distribution of '%s' has an invalid argument",
                      symbol->name);
    if (store_event(start, sampler, event))
      return true;
  }
  return error_at(error, ERROR_MODEL, symbol->place,
                  "none of %d draws from the `init` distribution of '%s' meets its constraint", MAX_REDRAWS,
                  symbol->name);
}

static int compare_reals(const void *first, const void *second) {
  double a = *(const double *)first;
  double b = *(const double *)second;
  return (a > b) - (a < b);
}

static void sort_rows(const Shape *shape, double *cells) {
  int64_t size = shape_size(shape);
  int64_t length = shape->dims[shape->rank - 1];
  for (int64_t first = 0; first < size; first += length)
    qsort(cells + first, (size_t)length, sizeof *cells, compare_reals);
}

static bool fill_from_distribution(const Start *start, Error *error) {
  InitSampler sampler = {0};
  bool drawn = sampler_prepare(start, &sampler, error);
  int64_t count = drawn ? shape_size(&sampler.value_events.batch) : 0;
  for (int64_t event = 0; drawn && event < count; event++)
    drawn = draw_event(start, &sampler, event, error);
  sampler_free(&sampler);
  Constraint constraint = start->declaration->constraint;
  if (drawn && (constraint == CONSTRAINT_ORDERED || constraint == CONSTRAINT_POSITIVE_ORDERED))
    sort_rows(&start->declaration->symbol->type.shape, start->cells);
  return drawn;
}

bool start_fill(const Start *start, Error *error) {
  const Declaration *declaration = start->declaration;
  if (declaration->init_is_random)
    return fill_from_distribution(start, error);
  if (declaration->init)
    return fill_from_value(start, error);
  if (declaration->symbol->type.element == ELEMENT_REAL)
    return fill_uniformly(start, START_RADIUS, error);
  return start_fill_plainly(start, error);
}
