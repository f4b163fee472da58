/* Inference on the emulator takes the CPU's first steps, and uploads the data only before them. */
#include "../api/fitting.h"
#include "models.h"
#include "test/emulator/emulator.h"

#include <stdlib.h>
#include <string.h>

/* The data is far larger than what an evaluation may upload. */
enum { SIZE = 2000, STEPS = 3, DRAWS = 2, LEAPFROGS = 3, DEPTH = 2, BYTES_OF_AN_EVALUATION = 256, MOST_NUMBERS = 4096 };
static const double ROUNDING = 1e-10;

#define LEVEL_MODEL                                                                                                    \
  "data real y[T]\nlatent real<lower=0> sd init 1.2\nlatent real gain init 0.1\n"                                      \
  "latent int<lower=0, upper=1> k\nsd ~ lognormal(0, 1)\ngain ~ normal(0, 0.1)\nk ~ bernoulli(0.5)\n"                  \
  "var last = 0.0\nfor t in range(T) {\n  y[t] ~ normal(gain * last + 0.01 * k, sd)\n  last = y[t]\n}\n"
#define LEVEL_GUIDE                                                                                                    \
  "guide {\n  param real loc\n  param real logit\n  gain ~ normal(loc, 0.02)\n  k ~ bernoulli_logit(logit)\n}\n"

/* All that some runs gave, end to end. */
typedef struct {
  int count;
  double numbers[MOST_NUMBERS];
} Record;

static void add(Record *record, double number) {
  assert_true(record->count < MOST_NUMBERS);
  record->numbers[record->count++] = number;
}

static void add_values(Record *record) {
  for (int value = 0; value < hunch_value_count(fit); value++) {
    const void *cells = hunch_value_cells(fit, value);
    int64_t size = hunch_value_rank(fit, value) == 0 ? 1 : hunch_value_dims(fit, value)[0];
    for (int64_t cell = 0; cell < size; cell++)
      add(record, hunch_value_type(fit, value) == HUNCH_INT ? (double)((const int64_t *)cells)[cell]
                                                            : ((const double *)cells)[cell]);
  }
}

static void add_draws(Record *record) {
  const hunch_draws *draws = hunch_fit_draws(fit);
  int64_t size = hunch_draws_row_count(draws, 0) * hunch_draws_column_count(draws);
  for (int64_t cell = 0; cell < size; cell++)
    add(record, hunch_draws_rows(draws, 0)[cell]);
}

static bool is_on_device(void) {
  return hunch_model_device(fixture.model) != NULL;
}

static EmulatorCounters count_run(Engine *engine, int steps) {
  set(HUNCH_CONTROL_STEPS, steps);
  set(HUNCH_CONTROL_WARMUP, steps);
  emulator_reset_counters();
  expect_ok(run(engine));
  return emulator_counters();
}

/* Further steps must run on the device, and send it no more than a point for each wait. */
static void take_steps(Engine *engine, hunch_method method, Record *record) {
  hunch_inference_set_method(inference, method);
  EmulatorCounters brief = is_on_device() ? count_run(engine, 1) : (EmulatorCounters){0};
  EmulatorCounters whole = count_run(engine, 1 + STEPS);
  if (is_on_device()) {
    assert_true(brief.bytes_to_device >= SIZE * sizeof(double));
    assert_true(whole.launches >= brief.launches + STEPS);
    assert_in_range(whole.bytes_to_device - brief.bytes_to_device, 1,
                    (whole.synchronizations - brief.synchronizations) * BYTES_OF_AN_EVALUATION);
    assert_int_equal(whole.module_loads, 0);
  }
  if (engine != hunch_sample) {
    assert_true(hunch_fit_number(fit, HUNCH_FIT_STEPS) == 1 + STEPS);
    for (int step = 0; step <= 1 + STEPS; step++)
      add(record, hunch_fit_trace(fit)[step]);
    add_values(record);
  }
  if (engine != hunch_optimize)
    add_draws(record);
}

static void expect_agreement(void (*work)(Record *record)) {
  Record cpu = {0};
  Record gpu = {0};
  hunch_inference_set_seed(inference, 5);
  set(HUNCH_CONTROL_DRAWS, DRAWS);
  hunch_options_set_backend(fixture.options, HUNCH_BACKEND_CPU);
  work(&cpu);
  hunch_options_set_backend(fixture.options, HUNCH_BACKEND_CUDA);
  emulator_reset_counters();
  work(&gpu);
  assert_true(emulator_counters().launches > 0);
  assert_true(cpu.count > 0);
  assert_int_equal(gpu.count, cpu.count);
  for (int i = 0; i < cpu.count; i++)
    expect_near(gpu.numbers[i], cpu.numbers[i], ROUNDING);
}

static void run_every_engine(Record *record) {
  expect_ok(open_with_size(LEVEL_MODEL, SIZE));
  take_steps(hunch_optimize, HUNCH_METHOD_ADAM, record);
  take_steps(hunch_optimize, HUNCH_METHOD_LBFGS, record);
  take_steps(hunch_svi, HUNCH_METHOD_ADAM, record);
  set(HUNCH_CONTROL_CHAINS, 1);
  set(HUNCH_CONTROL_ADAPT, 0);
  set(HUNCH_CONTROL_STEP_SIZE, 0.005);
  set(HUNCH_CONTROL_LEAPFROG_STEPS, LEAPFROGS);
  set(HUNCH_CONTROL_MAX_DEPTH, DEPTH);
  for (hunch_method method = HUNCH_METHOD_NUTS; method <= HUNCH_METHOD_HMC; method++) {
    take_steps(hunch_sample, method, record);
    /* Chains that never moved would agree too. */
    assert_true(statistic_of("gain", HUNCH_STATISTIC_SD) > 0);
  }
}

static void optimize_svi_and_sample_follow_the_cpu(void **state) {
  (void)state;
  hunch_options_set_threads(fixture.options, 1);
  expect_agreement(run_every_engine);
}

static void train_own_guide(Record *record) {
  expect_ok(open_with_size(LEVEL_MODEL LEVEL_GUIDE, SIZE));
  take_steps(hunch_svi, HUNCH_METHOD_ADAM, record);
}

static void a_guide_with_a_score_term_follows_the_cpu(void **state) {
  (void)state;
  expect_agreement(train_own_guide);
}

static void simulate_twice(Record *record) {
  static const char SOURCE[] = "data real y[T]\nlatent real z[T]\nvar last = 0.0\nfor t in range(T) {\n"
                               "  z[t] ~ normal(0.5 * last + y[t], 1)\n  last = z[t]\n}\n";
  hunch_simulator *simulator = NULL;
  fixture_close_model();
  fill_data(SIZE, 1);
  expect_ok(hunch_program_parse("m.hunch", SOURCE, strlen(SOURCE), &fixture.program, fixture.error));
  expect_ok(hunch_simulator_create(fixture.program, fixture.data, NULL, fixture.options, &simulator, fixture.error));
  for (uint64_t seed = 0; seed < 2; seed++) {
    hunch_fit_free(fit);
    hunch_inference_set_seed(inference, seed);
    emulator_reset_counters();
    expect_ok(hunch_simulate(simulator, inference, &fit, fixture.error));
    /* The point holds what z is until it is drawn. With y, an upload would be twice as large. */
    EmulatorCounters counters = emulator_counters();
    assert_true(counters.bytes_to_device <=
                counters.synchronizations * (SIZE * sizeof(double) + BYTES_OF_AN_EVALUATION));
    for (int t = 0; t < SIZE; t++)
      add(record, value_of("z")[t]);
  }
  hunch_simulator_free(simulator);
}

static void simulations_follow_the_cpu(void **state) {
  (void)state;
  expect_agreement(simulate_twice);
}

int main(void) {
  setenv("HUNCH_LIBCUDA", HUNCH_EMULATOR_PATH, 1);
  const struct CMUnitTest tests[] = {
      FITTING_TEST(optimize_svi_and_sample_follow_the_cpu),
      FITTING_TEST(a_guide_with_a_score_term_follows_the_cpu),
      FITTING_TEST(simulations_follow_the_cpu),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
