/* One VERSION of the vector arithmetic. Loops have no calls and no branches, so that the C compiler vectorises them. */
#include "infer/arithmetic.h"
#include "infer/philox_lanes.h"

#include <math.h>
#include <string.h>

#define INLINE static inline __attribute__((always_inline))

static double dot(int64_t size, const double *x, const double *y) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (int64_t i = 0; i < size; i++)
    sum += x[i] * y[i];
  return sum;
}

static double combine(int64_t size, double *result, double a, const double *x, double b, const double *y,
                      const double *probe) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (int64_t i = 0; i < size; i++) {
    result[i] = a * x[i] + b * y[i];
    sum += result[i] * probe[i];
  }
  return sum;
}

static bool adam(int64_t size, AdamFactors factors, const double *gradient, double *first, double *second,
                 const double *position, double *next) {
  double dropped = 0;
#pragma omp simd reduction(+ : dropped)
  for (int64_t i = 0; i < size; i++) {
    double slope = gradient[i];
    bool is_usable = slope * slope < INFINITY;
    dropped += is_usable ? 0 : 1;
    slope = is_usable ? slope : 0;
    double mean = factors.first_decay * first[i] + (1 - factors.first_decay) * slope;
    double square = factors.second_decay * second[i] + (1 - factors.second_decay) * (slope * slope);
    first[i] = mean;
    second[i] = square;
    next[i] = position[i] + factors.rate * mean / (sqrt(square) + factors.epsilon);
  }
  return dropped == 0;
}

/* ---- Normal draws, by Box and Muller's method ---- */

/* A block of normals takes this many counters of four words. It is the same for every version, as the draws must be. */
enum { COUNTERS = 32, BLOCK = 4 * COUNTERS };

/* Of a positive normal number, as 2 atanh(ratio) for a mantissa between the roots of 1/2 and 2. */
INLINE float logarithm(float x) {
  const int32_t root_of_half = 0x3F3504F3;
  int32_t bits = 0;
  memcpy(&bits, &x, sizeof bits);
  int32_t exponent = (bits - root_of_half) >> 23;
  bits -= exponent * (1 << 23);
  float mantissa = 0;
  memcpy(&mantissa, &bits, sizeof mantissa);
  float ratio = (mantissa - 1) / (mantissa + 1);
  float square = ratio * ratio;
  return (float)exponent * (float)M_LN2 + ratio * (2 + square * (2.0F / 3 + square * (0.4F + square * (2.0F / 7))));
}

/* The angle is within an eighth of a turn of 0, and its two lowest bits move it to any quarter of the circle. */
INLINE void normal_pair(uint32_t radius_bits, uint32_t angle_bits, float *first, float *second) {
  float radius = sqrtf(-2 * logarithm(((float)(int32_t)(radius_bits >> 1) + 0.5F) * 0x1p-31F));
  float angle = (float)(int32_t)((angle_bits & ~3U) | 2) * (float)(M_PI_4 * 0x1p-31);
  float square = angle * angle;
  float sine =
      angle * (1 + square * (-1.0F / 6 + square * (1.0F / 120 + square * (-1.0F / 5040 + square * (1.0F / 362880)))));
  float cosine = 1 + square * (-0.5F + square * (1.0F / 24 + square * (-1.0F / 720 + square * (1.0F / 40320))));
  radius = angle_bits & 1 ? -radius : radius;
  *first = radius * (angle_bits & 2 ? sine : cosine);
  *second = radius * (angle_bits & 2 ? cosine : sine);
}

static void fill_block(NoiseSource source, int64_t block, float *restrict normals) {
  uint32_t radii[BLOCK / 2];
  uint32_t angles[BLOCK / 2];
  for (int i = 0; i < COUNTERS; i += PHILOX_LANES)
    philox_lanes(source, (uint32_t)block * COUNTERS + (uint32_t)i, radii + 2 * i, angles + 2 * i);
  for (int i = 0; i < BLOCK / 2; i++)
    normal_pair(radii[i], angles[i], &normals[i], &normals[BLOCK / 2 + i]);
}

static double normals(int64_t size, NoiseSource source, float *result) {
  float block[BLOCK];
  double sum = 0;
  for (int64_t start = 0; start < size; start += BLOCK) {
    int64_t count = size - start < BLOCK ? size - start : BLOCK;
    fill_block(source, start / BLOCK, block);
#pragma omp simd reduction(+ : sum)
    for (int64_t i = 0; i < count; i++) {
      double normal = block[i];
      result[start + i] = block[i];
      sum += normal * normal;
    }
  }
  return sum / 2;
}

/* ---- Independent normals ---- */

/* Within 1e-13 of its size, for |x| <= 700. Adding `shifter` leaves the nearest integer in the lowest bits. */
INLINE double exponential(double x) {
  const double shifter = 0x1.8p52 + 1023;
  double shifted = x * M_LOG2E + shifter;
  double rest = x - (shifted - shifter) * M_LN2;
  uint64_t bits = 0;
  memcpy(&bits, &shifted, sizeof bits);
  bits <<= 52;
  double power = 0;
  memcpy(&power, &bits, sizeof power);
  /* A Pade approximant. */
  double square = rest * rest;
  double even = 30240 + square * (3360 + square * 30);
  double odd = rest * (15120 + square * (420 + square));
  return power * ((even + odd) / (even - odd));
}

static double perturb(int64_t size, NoiseSource source, const double *location, const double *log_scale, double *offset,
                      double *draw) {
  float block[BLOCK];
  double sum = 0;
  for (int64_t start = 0; start < size; start += BLOCK) {
    int64_t count = size - start < BLOCK ? size - start : BLOCK;
    fill_block(source, start / BLOCK, block);
#pragma omp simd reduction(+ : sum)
    for (int64_t i = 0; i < count; i++) {
      double normal = block[i];
      double exponent = log_scale[start + i];
      exponent = exponent < 700 ? exponent : 700;
      exponent = exponent > -700 ? exponent : -700;
      double shift = exponential(exponent) * normal;
      offset[start + i] = shift;
      draw[start + i] = location[start + i] + shift;
      sum += exponent + 0.5 * normal * normal;
    }
  }
  return -sum - (double)size * 0.5 * log(2 * M_PI);
}

static void pull_back(int64_t size, const double *gradient, double *offset) {
#pragma omp simd
  for (int64_t i = 0; i < size; i++)
    offset[i] = offset[i] * gradient[i] + 1;
}

/* ---- Hamiltonian dynamics ---- */

static void launch(int64_t size, double step, const double *scale, const double *position, const double *gradient,
                   const float *momentum, double *half, double *next) {
#pragma omp simd
  for (int64_t i = 0; i < size; i++) {
    double reach = step * scale[i];
    double ahead = momentum[i] + 0.5 * reach * gradient[i];
    half[i] = ahead;
    next[i] = position[i] + reach * ahead;
  }
}

static double leap(int64_t size, double step, const double *scale, const double *position, const double *gradient,
                   float *momentum, double *half, double *next) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (int64_t i = 0; i < size; i++) {
    double reach = step * scale[i];
    double kick = 0.5 * reach * gradient[i];
    double here = half[i] + kick;
    momentum[i] = (float)here;
    half[i] = here + kick;
    next[i] = position[i] + reach * (here + kick);
    sum += here * here;
  }
  return sum / 2;
}

static double stride(int64_t size, double step, const double *scale, double *position, const double *gradient,
                     double *half) {
  double sum = 0;
#pragma omp simd reduction(+ : sum)
  for (int64_t i = 0; i < size; i++) {
    double reach = step * scale[i];
    double kick = 0.5 * reach * gradient[i];
    double here = half[i] + kick;
    half[i] = here + kick;
    position[i] += reach * (here + kick);
    sum += here * here;
  }
  return sum / 2;
}

/* Half of all joins are of two single points, where the three tests are one. */
static bool join_points(int64_t size, const float *earlier, const float *later, float *sum) {
  float at_first = 0;
  float at_last = 0;
#pragma omp simd reduction(+ : at_first, at_last)
  for (int64_t i = 0; i < size; i++) {
    float first = earlier[i];
    float last = later[i];
    sum[i] = first + last;
    at_first += first * (first + last);
    at_last += last * (first + last);
  }
  return at_first > 0 && at_last > 0;
}

static bool join(int64_t size, Stretch earlier, Stretch later, float *sum) {
  if (earlier.first == earlier.last && later.first == later.last)
    return join_points(size, earlier.sum, later.sum, sum);
  float whole_first = 0;
  float whole_last = 0;
  float head_first = 0;
  float head_last = 0;
  float tail_first = 0;
  float tail_last = 0;
#pragma omp simd reduction(+ : whole_first, whole_last, head_first, head_last, tail_first, tail_last)
  for (int64_t i = 0; i < size; i++) {
    float whole = earlier.sum[i] + later.sum[i];
    float head = earlier.sum[i] + later.first[i];
    float tail = earlier.last[i] + later.sum[i];
    whole_first += whole * earlier.first[i];
    whole_last += whole * later.last[i];
    head_first += head * earlier.first[i];
    head_last += head * later.first[i];
    tail_first += tail * earlier.last[i];
    tail_last += tail * later.last[i];
    sum[i] = whole;
  }
  return whole_first > 0 && whole_last > 0 && head_first > 0 && head_last > 0 && tail_first > 0 && tail_last > 0;
}

static void accumulate(int64_t size, double count, const double *value, double *mean, double *squares) {
  double weight = 1 / count;
#pragma omp simd
  for (int64_t i = 0; i < size; i++) {
    double surprise = value[i] - mean[i];
    mean[i] += weight * surprise;
    squares[i] += surprise * (value[i] - mean[i]);
  }
}

const Arithmetic VERSION = {.name = VERSION_NAME,
                            .dot = dot,
                            .combine = combine,
                            .adam = adam,
                            .normals = normals,
                            .perturb = perturb,
                            .pull_back = pull_back,
                            .launch = launch,
                            .leap = leap,
                            .stride = stride,
                            .join = join,
                            .accumulate = accumulate};
