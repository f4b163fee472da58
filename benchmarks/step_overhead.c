/* What a step of each engine costs, over the gradient that it takes: step_overhead [MODEL [DATA]]
 *
 * For SVI that is the ELBO's, with the guide's draw. Everything runs on one thread. Times are the process's CPU time,
 * and figures are the medians of rounds that take turns. A step's is the difference between a long run and a short one,
 * which leaves out the start. */
#include "elbo.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { ROUNDS = 15, DEPTH = 5, LEAPFROGS = (1 << DEPTH) - 1 };
static const double RUN_SECONDS = 0.01;
/* So small that the point stays where the bare gradient is timed, and no trajectory turns. */
static const double TINY = 1e-9;

/* Its gradient takes a little over 10 ns a cell, where an engine's share is largest among the models that count. */
static const char CHAIN[] = "const N = 1\nlatent real z[N]\nvar last = 0.0\nfor t in range(N) {\n"
                            "  z[t] ~ student_t(4.0, 0.9 * tanh(last), 1.0)\n  1.0 ~ normal(0.0, exp(z[t]))\n"
                            "  last = z[t]\n}\n";
static const int64_t CHAIN_LENGTHS[] = {3000, 30000};

typedef enum { GRADIENT_OF_DENSITY, GRADIENT_OF_ELBO } Gradient;

typedef struct {
  const char *name;
  hunch_status (*run)(const hunch_binding *, const hunch_inference *, hunch_fit **, hunch_error *);
  hunch_method method;
  hunch_control length; /* counts units of `steps` steps */
  int steps;
  Gradient gradient;
} Stepper;

static const Stepper engines[] = {
    {"adam", hunch_optimize, HUNCH_METHOD_ADAM, HUNCH_CONTROL_STEPS, 1, GRADIENT_OF_DENSITY},
    {"hmc", hunch_sample, HUNCH_METHOD_HMC, HUNCH_CONTROL_WARMUP, LEAPFROGS, GRADIENT_OF_DENSITY},
    {"nuts", hunch_sample, HUNCH_METHOD_NUTS, HUNCH_CONTROL_WARMUP, LEAPFROGS, GRADIENT_OF_DENSITY},
    {"svi", hunch_svi, HUNCH_METHOD_ADAM, HUNCH_CONTROL_STEPS, 1, GRADIENT_OF_ELBO},
};

static hunch_error *error;

static void check(hunch_status status) {
  if (status == HUNCH_OK)
    return;
  (void)fprintf(stderr, "%s\n", hunch_error_message(error));
  exit(1);
}

static void check_inside(bool succeeded, const Error *failure) {
  check(report(succeeded, failure, error));
}

static double seconds_now(void) {
  struct timespec now;
  clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* NaN where the engine does not apply to the model, or ends early. */
static double time_run(const Stepper *engine, const hunch_binding *binding, double length) {
  static const struct {
    hunch_control control;
    double value;
  } controls[] = {{HUNCH_CONTROL_RATE, TINY},
                  {HUNCH_CONTROL_STEP_SIZE, TINY},
                  {HUNCH_CONTROL_ADAPT, 0},
                  {HUNCH_CONTROL_CHAINS, 1},
                  {HUNCH_CONTROL_DRAWS, 1},
                  {HUNCH_CONTROL_MAX_DEPTH, DEPTH},
                  {HUNCH_CONTROL_LEAPFROG_STEPS, LEAPFROGS}};
  hunch_inference *inference = hunch_inference_create();
  for (int i = 0; i < COUNT_OF(controls); i++)
    check(hunch_inference_set(inference, controls[i].control, controls[i].value, error));
  check(hunch_inference_set(inference, engine->length, length, error));
  hunch_inference_set_method(inference, engine->method);
  hunch_fit *fit = NULL;
  double start = seconds_now();
  bool is_whole = engine->run(binding, inference, &fit, error) == HUNCH_OK;
  double seconds = seconds_now() - start;
  is_whole = is_whole && hunch_fit_outcome(fit) == HUNCH_OUTCOME_FINISHED;
  const hunch_draws *draws = hunch_fit_draws(fit);
  for (int64_t column = 0; is_whole && column < hunch_draws_column_count(draws); column++)
    if (strcmp(hunch_draws_column_name(draws, column), "n_leapfrog__") == 0)
      is_whole = hunch_draws_rows(draws, 0)[column] == LEAPFROGS;
  hunch_fit_free(fit);
  hunch_inference_free(inference);
  return is_whole ? seconds : NAN;
}

typedef struct {
  hunch_context *context;
  double *point, *unconstrained, *gradient;
  int64_t *discrete;
  Elbo elbo;
} Bare;

static double time_gradient(Bare *bare, Gradient gradient, double calls) {
  double log_density = 0;
  Error failure;
  double start = seconds_now();
  for (int64_t call = 0; call < (int64_t)calls; call++)
    if (gradient == GRADIENT_OF_ELBO)
      check_inside(elbo_estimate(&bare->elbo, &failure), &failure);
    else
      check(hunch_evaluate_unconstrained(bare->context, bare->unconstrained, bare->discrete, true, &log_density,
                                         bare->gradient, error));
  return (seconds_now() - start) / calls;
}

static int compare(const void *first, const void *second) {
  return (*(const double *)first > *(const double *)second) - (*(const double *)first < *(const double *)second);
}

static double median(double *rounds) {
  qsort(rounds, ROUNDS, sizeof *rounds, compare);
  return rounds[ROUNDS / 2];
}

static void measure(const char *name, const Stepper *engine, const hunch_binding *binding, Bare *bare) {
  /* The first evaluations of a context are slow while speculation learns, so even a short run outlasts them. */
  time_gradient(bare, engine->gradient, LEAPFROGS);
  double calls = LEAPFROGS * ceil(RUN_SECONDS / time_gradient(bare, engine->gradient, 3) / LEAPFROGS);
  double gradients[ROUNDS];
  double ratios[ROUNDS];
  double over_density[ROUNDS];
  for (int round = 0; round < ROUNDS; round++) {
    double brief = time_run(engine, binding, calls / engine->steps);
    gradients[round] = time_gradient(bare, engine->gradient, calls);
    double step = (time_run(engine, binding, 4 * calls / engine->steps) - brief) / (3 * calls);
    bool is_density = engine->gradient == GRADIENT_OF_DENSITY;
    ratios[round] = step / gradients[round];
    over_density[round] = is_density ? ratios[round] : step / time_gradient(bare, GRADIENT_OF_DENSITY, calls);
  }
  int64_t size = engine->gradient == GRADIENT_OF_ELBO ? bare->elbo.objective.size : binding->model->unconstrained_size;
  printf("%-18s %6s %10lld %12.1f %12.1f %12.2f %12.2f\n", name, engine->name, (long long)size, 1e6 * median(gradients),
         1e9 * median(gradients) / (double)size, median(ratios), median(over_density));
}

static void run(const char *name, const hunch_program *program, const hunch_arrays *data, hunch_options *options) {
  hunch_model *model = NULL;
  hunch_binding *binding = NULL;
  hunch_options_set_threads(options, 1);
  check(hunch_model_compile(program, data, options, &model, error));
  check(hunch_binding_create(model, data, &binding, error));
  size_t size = (size_t)hunch_model_point_size(model) + 1;
  Bare bare = {.point = calloc(size, sizeof(double)),
               .unconstrained = calloc(size, sizeof(double)),
               .gradient = calloc(size, sizeof(double)),
               .discrete = calloc((size_t)hunch_model_discrete_size(model) + 1, sizeof(int64_t))};
  check(hunch_context_create(binding, &bare.context, error));
  check(hunch_point_default(binding, 0, bare.point, bare.discrete, error));
  check(hunch_unconstrain(bare.context, bare.point, bare.discrete, bare.unconstrained, error));
  Error failure;
  check_inside(elbo_open(&bare.elbo, binding, NULL, 0, &failure), &failure);
  for (int i = 0; i < COUNT_OF(engines); i++)
    measure(name, &engines[i], binding, &bare);
  elbo_close(&bare.elbo);
  free(bare.point);
  free(bare.unconstrained);
  free(bare.gradient);
  free(bare.discrete);
  hunch_context_free(bare.context);
  hunch_binding_free(binding);
  hunch_model_free(model);
}

int main(int count, char **words) {
  error = hunch_error_create();
  hunch_options *options = hunch_options_create();
  hunch_arrays *data = hunch_arrays_create();
  hunch_program *program = NULL;
  printf("%-18s %6s %10s %25s %25s\n", "", "", "", "its gradient", "a step, over");
  printf("%-18s %6s %10s %12s %12s %12s %12s\n", "model", "engine", "parameters", "microseconds", "ns each", "that",
         "the model's");
  if (count > 1) {
    check(hunch_program_load(words[1], &program, error));
    if (count > 2)
      check(hunch_arrays_load_data(data, program, words[2], error));
    run(basename(words[1]), program, data, options);
  } else {
    check(hunch_program_parse("chain", CHAIN, strlen(CHAIN), &program, error));
    for (int i = 0; i < COUNT_OF(CHAIN_LENGTHS); i++) {
      check(hunch_options_define_int(options, "N", CHAIN_LENGTHS[i], error));
      run("chain", program, data, options);
    }
  }
  hunch_program_free(program);
  hunch_arrays_free(data);
  hunch_options_free(options);
  hunch_error_free(error);
  return 0;
}
