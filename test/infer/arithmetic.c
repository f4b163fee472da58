/* Every version that this processor runs, against plain formulas, at a size that leaves every kind of remainder. */
#include "infer/arithmetic.h"

#include "expect.h"

#include <stdlib.h>
#include <string.h>

enum { SIZE = 303, VECTORS = 8, MANY = 1 << 20 };
#define EACH_VERSION(version) for (int number_ = 0; ((version) = arithmetic_version(number_)); number_++)

static const Arithmetic *version;
/* One cell longer, so that a pass that overruns shows. */
static double v[VECTORS][SIZE + 1], before[VECTORS][SIZE + 1];
static float p[VECTORS][SIZE + 1]; /* momenta */

static void fill(uint32_t step) {
  Noise noise = {{.seed = 1, .step = step}, 0};
  for (int i = 0; i < VECTORS; i++)
    for (int cell = 0; cell <= SIZE; cell++) {
      before[i][cell] = v[i][cell] = 2 * noise_uniform(&noise) - 1;
      p[i][cell] = (float)v[i][cell];
    }
}

static void expect_no_overrun(void) {
  for (int i = 0; i < VECTORS; i++)
    assert_true(v[i][SIZE] == before[i][SIZE] && p[i][SIZE] == (float)before[i][SIZE]);
}

static void products_and_combinations(void **state) {
  (void)state;
  EACH_VERSION(version) {
    fill(0);
    double product = 0;
    double squares = 0;
    for (int i = 0; i < SIZE; i++) {
      product += v[0][i] * v[1][i];
      squares += pow(2 * v[0][i] - 3 * v[1][i], 2);
    }
    expect_near(version->dot(SIZE, v[0], v[1]), product, 1e-13);
    expect_near(version->combine(SIZE, v[0], 2, v[0], -3, v[1], v[0]), squares, 1e-13);
    assert_true(v[0][SIZE - 1] == 2 * before[0][SIZE - 1] - 3 * v[1][SIZE - 1]);
    expect_no_overrun();
  }
}

static void adam_passes_over_cells_that_are_not_finite(void **state) {
  (void)state;
  EACH_VERSION(version) {
    fill(0);
    for (int i = 0; i < SIZE; i++)
      before[2][i] = v[2][i] = fabs(v[2][i]);
    AdamFactors factors = {0.5, 0.75, 0.1, 1e-3};
    v[0][5] = NAN;
    v[0][SIZE - 1] = -1e200;
    assert_false(version->adam(SIZE, factors, v[0], v[1], v[2], v[3], v[4]));
    for (int i = 0; i < SIZE; i++) {
      double slope = i == 5 || i == SIZE - 1 ? 0 : v[0][i];
      double mean = (before[1][i] + slope) / 2;
      expect_near(v[4][i], v[3][i] + 0.1 * mean / (sqrt(0.75 * before[2][i] + 0.25 * slope * slope) + 1e-3), 1e-14);
    }
    assert_true(version->adam(SIZE, factors, v[5], v[1], v[2], v[3], v[4]));
    expect_no_overrun();
  }
}

static void the_leapfrog_passes_make_whole_steps(void **state) {
  (void)state;
  enum { SCALE, POSITION, GRADIENT, MOMENTUM, NEW_GRADIENT, HALF, NEXT, BEYOND };
  EACH_VERSION(version) {
    fill(0);
    version->launch(SIZE, 0.2, v[SCALE], v[POSITION], v[GRADIENT], p[MOMENTUM], v[HALF], v[NEXT]);
    double half[SIZE];
    memcpy(half, v[HALF], sizeof half);
    double kinetic = version->leap(SIZE, 0.2, v[SCALE], v[NEXT], v[NEW_GRADIENT], p[MOMENTUM], v[HALF], v[BEYOND]);
    double expected = 0;
    for (int i = 0; i < SIZE; i++) {
      double momentum = (float)before[MOMENTUM][i] + 0.1 * v[SCALE][i] * v[GRADIENT][i];
      expect_near(v[NEXT][i], v[POSITION][i] + 0.2 * v[SCALE][i] * momentum, 1e-14);
      momentum += 0.1 * v[SCALE][i] * v[NEW_GRADIENT][i];
      expect_near(p[MOMENTUM][i], momentum, 0x1p-24);
      expect_near(v[BEYOND][i], v[NEXT][i] + 0.2 * v[SCALE][i] * (momentum + 0.1 * v[SCALE][i] * v[NEW_GRADIENT][i]),
                  1e-14);
      expected += momentum * momentum / 2;
    }
    expect_near(kinetic, expected, 1e-13);
    expect_near(version->stride(SIZE, 0.2, v[SCALE], v[NEXT], v[NEW_GRADIENT], half), expected, 1e-13);
    assert_memory_equal(v[NEXT], v[BEYOND], sizeof half);
    assert_memory_equal(half, v[HALF], sizeof half);
    expect_no_overrun();
  }
}

static bool goes_on(const float *first, const float *last, const float *part, const float *other_part) {
  double at_first = 0;
  double at_last = 0;
  for (int i = 0; i < SIZE; i++) {
    at_first += first[i] * ((double)part[i] + other_part[i]);
    at_last += last[i] * ((double)part[i] + other_part[i]);
  }
  return at_first > 0 && at_last > 0;
}

static void joining_makes_all_three_tests_either_way_round(void **state) {
  (void)state;
  EACH_VERSION(version) {
    int passed = 0;
    for (uint32_t trial = 0; trial < 200; trial++) {
      fill(trial);
      bool expected =
          goes_on(p[0], p[4], p[2], p[5]) && goes_on(p[0], p[3], p[2], p[3]) && goes_on(p[1], p[4], p[1], p[5]);
      assert_int_equal(version->join(SIZE, (Stretch){p[0], p[1], p[2]}, (Stretch){p[3], p[4], p[5]}, p[6]), expected);
      assert_int_equal(version->join(SIZE, (Stretch){p[4], p[3], p[5]}, (Stretch){p[1], p[0], p[2]}, p[7]), expected);
      assert_true(p[6][SIZE - 1] == p[2][SIZE - 1] + p[5][SIZE - 1]);
      assert_memory_equal(p[6], p[7], SIZE * sizeof(float));
      passed += expected;
    }
    assert_in_range(passed, 1, 199);
    Stretch point = {p[0], p[0], p[0]};
    assert_true(version->join(SIZE, point, point, p[6]));
    for (int i = 0; i < SIZE; i++)
      p[1][i] = -2 * p[0][i];
    assert_false(version->join(SIZE, point, (Stretch){p[1], p[1], p[1]}, p[6]));
    expect_no_overrun();
  }
}

/* Returns half the sum of their squares. */
static double wide_normals(const Arithmetic *arithmetic, int size, NoiseSource source, double *result) {
  static float narrow[MANY];
  double half_squares = arithmetic->normals(size, source, narrow);
  for (int i = 0; i < size; i++)
    result[i] = narrow[i];
  return half_squares;
}

static void normals_are_box_and_mullers_in_every_version(void **state) {
  (void)state;
  NoiseSource source = {.seed = UINT64_MAX - 5, .chain = 2, .step = 3, .site = 4};
  wide_normals(arithmetic_version(0), SIZE, source, before[0]);
  for (uint32_t i = 0; i < 64; i++) {
    double uniform = ((noise_bits(source, i / 2).v[2 * (i % 2)] >> 1) + 0.5) * 0x1p-31;
    expect_near(pow(before[0][i], 2) + pow(before[0][64 + i], 2), -2 * log(uniform), 1e-6);
  }
  EACH_VERSION(version) {
    double half_squares = wide_normals(version, SIZE, source, v[0]);
    assert_memory_equal(v[0], before[0], SIZE * sizeof(double));
    expect_near(half_squares, version->dot(SIZE, v[0], v[0]) / 2, 1e-13);
  }
}

static void normals_have_the_right_distribution(void **state) {
  (void)state;
  const Arithmetic *best = arithmetic_version(0);
  double *draws = calloc(MANY, sizeof *draws);
  wide_normals(best, MANY, (NoiseSource){.seed = 7}, draws);
  for (int quarters = -16; quarters <= 16; quarters++) {
    double expected = erfc(-quarters / 4.0 * M_SQRT1_2) / 2;
    int below = 0;
    for (int i = 0; i < MANY; i++)
      below += draws[i] < quarters / 4.0;
    expect_near((double)below / MANY, expected, 4 * sqrt(expected * (1 - expected) / MANY));
  }
  for (int power = 0; power < 2; power++) {
    /* These lags pair the draws that share a counter, and neighbouring counters and blocks. */
    static const int lags[] = {1, 2, 63, 64, 65, 128};
    for (int i = 0; i < COUNT_OF(lags); i++)
      expect_near(best->dot(MANY - lags[i], draws, draws + lags[i]) / MANY, 0, 4 / sqrt(MANY));
    for (int i = 0; i < MANY; i++)
      draws[i] = (draws[i] * draws[i] - 1) * M_SQRT1_2;
  }
  free(draws);
}

static void perturbing_scales_those_normals(void **state) {
  (void)state;
  EACH_VERSION(version) {
    fill(0);
    for (int i = 0; i < SIZE; i++)
      v[1][i] *= i % 2 ? 1 : 100;
    wide_normals(version, SIZE, (NoiseSource){0}, v[4]);
    double log_density = version->perturb(SIZE, (NoiseSource){0}, v[0], v[1], v[2], v[3]);
    double expected = 0;
    for (int i = 0; i < SIZE; i++) {
      expect_near(v[2][i] / (exp(v[1][i]) * v[4][i]), 1, 1e-13);
      assert_true(v[3][i] == v[0][i] + v[2][i]);
      expected -= v[1][i] + v[4][i] * v[4][i] / 2 + log(2 * M_PI) / 2;
    }
    expect_near(log_density, expected, 1e-12);
    expect_no_overrun();
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(products_and_combinations),
      cmocka_unit_test(adam_passes_over_cells_that_are_not_finite),
      cmocka_unit_test(the_leapfrog_passes_make_whole_steps),
      cmocka_unit_test(joining_makes_all_three_tests_either_way_round),
      cmocka_unit_test(normals_are_box_and_mullers_in_every_version),
      cmocka_unit_test(normals_have_the_right_distribution),
      cmocka_unit_test(perturbing_scales_those_normals),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
