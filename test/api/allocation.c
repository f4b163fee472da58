/* Counts allocations on every thread, by standing in front of glibc's allocator. */
#include "fitting.h"

#include <errno.h>
#include <stdatomic.h>

#define INTERPOSED __attribute__((visibility("default")))

void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *memory, size_t size);
void *__libc_memalign(size_t alignment, size_t size);

static atomic_long allocations;

INTERPOSED void *malloc(size_t size) {
  allocations++;
  return __libc_malloc(size);
}

INTERPOSED void *calloc(size_t count, size_t size) {
  allocations++;
  return __libc_calloc(count, size);
}

INTERPOSED void *realloc(void *memory, size_t size) {
  allocations++;
  return __libc_realloc(memory, size);
}

INTERPOSED void *aligned_alloc(size_t alignment, size_t size) {
  allocations++;
  return __libc_memalign(alignment, size);
}

INTERPOSED int posix_memalign(void **memory, size_t alignment, size_t size) {
  *memory = aligned_alloc(alignment, size);
  return *memory ? 0 : ENOMEM;
}

static void evaluation_allocates_nothing(void **state) {
  (void)state;
  hunch_options_set_backend(fixture.options, HUNCH_BACKEND_CPU);
  hunch_options_set_threads(fixture.options, 2);
  expect_ok(fixture_open("latent real<lower=0, upper=1> a\nlatent real<lower=0, upper=1 - a> b\nvar level = 0.0\n"
                         "for t in range(200000) {\n  sin(t) ~ normal(level, 1)\n  level = a * sin(t) + b * level\n}",
                         "{}"));
  long before = allocations;
  assert_true(before > 0);
  double point[] = {0.25, 0.5};
  double other[2];
  double log_density = 0;
  for (int repeat = 0; repeat < 3; repeat++) {
    expect_ok(hunch_evaluate(fixture.context, point, NULL, &log_density, NULL, fixture.error));
    expect_ok(hunch_evaluate(fixture.context, point, NULL, &log_density, other, fixture.error));
    expect_ok(hunch_evaluate_unconstrained(fixture.context, point, NULL, true, &log_density, other, fixture.error));
    expect_ok(hunch_constrain(fixture.context, point, NULL, other, fixture.error));
  }
  assert_int_equal(allocations - before, 0);
}

static long count_in_run(Engine *engine, hunch_method method, double length) {
  hunch_inference_set_method(inference, method);
  set(HUNCH_CONTROL_STEPS, length);
  set(HUNCH_CONTROL_WARMUP, length);
  set(HUNCH_CONTROL_DRAWS, length);
  long before = allocations;
  expect_ok(run(engine));
  return allocations - before;
}

static void expect_none_in_steps(Engine *engine, hunch_method method) {
  /* The first also compiles, and makes the thread that glibc then reuses. */
  count_in_run(engine, method, 2);
  assert_int_equal(count_in_run(engine, method, 2), count_in_run(engine, method, 200));
}

#define MIXED_MODEL                                                                                                    \
  "latent real<lower=0> x[20]\nlatent int<lower=0> k\nparam real<lower=1> w\nx ~ gamma(2 + k, w)\nk ~ poisson(3)\n"

static void steps_and_draws_allocate_nothing(void **state) {
  (void)state;
  hunch_options_set_backend(fixture.options, HUNCH_BACKEND_CPU);
  hunch_options_set_threads(fixture.options, 1);
  expect_ok(fixture_open(MIXED_MODEL, "{}"));
  set(HUNCH_CONTROL_CHAINS, 1);
  expect_none_in_steps(hunch_optimize, HUNCH_METHOD_LBFGS);
  expect_none_in_steps(hunch_optimize, HUNCH_METHOD_ADAM);
  expect_none_in_steps(hunch_svi, HUNCH_METHOD_ADAM);
  expect_none_in_steps(hunch_sample, HUNCH_METHOD_NUTS);
  expect_none_in_steps(hunch_sample, HUNCH_METHOD_HMC);
  expect_ok(fixture_open(
      MIXED_MODEL
      "guide {\n  param real loc[20]\n  param real logit\n  x ~ lognormal(loc, 0.5)\n  k ~ bernoulli_logit(logit)\n}",
      "{}"));
  expect_none_in_steps(hunch_svi, HUNCH_METHOD_ADAM);
}

int main(void) {
  const struct CMUnitTest tests[] = {FIXTURE_TEST(evaluation_allocates_nothing),
                                     FITTING_TEST(steps_and_draws_allocate_nothing)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
