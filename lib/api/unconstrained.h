/* A context's work on the unconstrained scale. */
#ifndef HUNCH_API_UNCONSTRAINED_H
#define HUNCH_API_UNCONSTRAINED_H

#include "api/handles.h"

/* `report` is VARIANT_POINT or VARIANT_REPORT. After a failure, the context is fit to be released. */
bool unconstrained_prepare(hunch_context *context, Variant report, Error *error);
void unconstrained_release(hunch_context *context);

bool unconstrained_evaluate(hunch_context *context, const double *unconstrained, const int64_t *discrete,
                            Jacobian jacobian, double *log_density, double *gradient, Error *error);
/* Writes the point and, if the context was prepared for them, the outputs, each to its place in a report. They mean
 * nothing unless `*has_value`. */
bool unconstrained_report(hunch_context *context, const double *unconstrained, const int64_t *discrete, Cell *cells,
                          bool *has_value, Error *error);

/* Holds one unknown of `inputs` to its constraint and, if it is real, gives its unconstrained cells. It allocates. */
bool unconstrain_unknown(const Model *tree, const Inputs *inputs, const Declaration *declaration, double *unconstrained,
                         Error *error);

#endif
