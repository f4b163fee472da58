/* Every pass that an engine makes over a vector. Each does all that a step needs from the memory that it touches.
 * They are compiled once for each instruction set, and the versions differ only in the order of their sums.
 *
 * Momenta are whitened: they are standard normal, and `scale` is the root of the inverse metric. Those that are kept
 * for the U-turn tests are floats, which halves the memory that the tests move. A test is the same function of a
 * trajectory whichever way that grew, so its rounding adds no bias. Vectors do not overlap unless it says so. */
#ifndef HUNCH_INFER_ARITHMETIC_H
#define HUNCH_INFER_ARITHMETIC_H

#include "infer/noise.h"

#include <stdbool.h>

typedef struct {
  double first_decay, second_decay;
  double rate, epsilon; /* with the corrections for bias folded in */
} AdamFactors;

/* The momenta of a stretch of trajectory. They may be one vector. */
typedef struct {
  const float *first, *last, *sum;
} Stretch;

typedef struct {
  const char *name;
  double (*dot)(int64_t size, const double *x, const double *y);
  /* result = a x + b y, and returns its product with `probe`. The result may be any of the others. */
  double (*combine)(int64_t size, double *result, double a, const double *x, double b, const double *y,
                    const double *probe);
  /* One step uphill. A cell of the gradient whose square is not finite counts as 0; returns whether there was none. */
  bool (*adam)(int64_t size, AdamFactors factors, const double *gradient, double *first, double *second,
               const double *position, double *next);

  /* Standard normals of single precision. Returns half the sum of their squares. */
  double (*normals)(int64_t size, NoiseSource source, float *result);
  /* offset = exp(log_scale) times those normals, and draw = location + offset. Returns the draw's log density. */
  double (*perturb)(int64_t size, NoiseSource source, const double *location, const double *log_scale, double *offset,
                    double *draw);
  /* Turns the offsets of `perturb` into the ELBO's gradient in the log scales. */
  void (*pull_back)(int64_t size, const double *gradient, double *offset);

  /* The leapfrog integrator, which keeps the momentum `half` a step ahead. `launch` gives the first position. */
  void (*launch)(int64_t size, double step, const double *scale, const double *position, const double *gradient,
                 const float *momentum, double *half, double *next);
  /* Completes the step to `position`, and begins the one to `next`. Returns the kinetic energy at `position`. */
  double (*leap)(int64_t size, double step, const double *scale, const double *position, const double *gradient,
                 float *momentum, double *half, double *next);
  /* The same in place, where the momentum is not wanted. */
  double (*stride)(int64_t size, double step, const double *scale, double *position, const double *gradient,
                   double *half);
  /* Adds up two stretches, the second of which continues the first. Returns false at a U-turn in the whole, or in
   * either one extended by the other's nearest point. */
  bool (*join)(int64_t size, Stretch earlier, Stretch later, float *sum);
  /* Welford's update, with the `count`th value. */
  void (*accumulate)(int64_t size, double count, const double *value, double *mean, double *squares);
} Arithmetic;

/* The versions that this processor runs, widest first, and then NULL. */
const Arithmetic *arithmetic_version(int number);

#endif
