/* optimize, svi and sample, which differ only in the function that they call and in how they show its result. */
#include "commands.h"
#include "output.h"
#include "progress.h"
#include "summary.h"

#include <stdio.h>

enum { MAX_CELLS_SHOWN = 12, MAX_ROWS_SHOWN = 60 };

typedef struct {
  hunch_status (*run)(const hunch_binding *binding, const hunch_inference *inference, hunch_fit **fit,
                      hunch_error *error);
  const char *activity, *objective;
  bool (*print)(const Job *job, const hunch_fit *fit, const char *objective);
} Engine;

static void print_value(const hunch_fit *fit, int value) {
  int64_t size = 1;
  for (int axis = 0; axis < hunch_value_rank(fit, value); axis++)
    size *= hunch_value_dims(fit, value)[axis];
  const void *cells = hunch_value_cells(fit, value);
  printf("  %s:", hunch_value_name(fit, value));
  for (int64_t cell = 0; cell < size && cell < MAX_CELLS_SHOWN; cell++) {
    if (hunch_value_type(fit, value) == HUNCH_REAL)
      printf(" %.6g", ((const double *)cells)[cell]);
    else if (((const int64_t *)cells)[cell] == HUNCH_MISSING_INT)
      printf(" missing");
    else
      printf(" %lld", (long long)((const int64_t *)cells)[cell]);
  }
  if (size > MAX_CELLS_SHOWN)
    printf(" ... (%lld cells)", (long long)size);
  printf("\n");
}

static bool print_values(const Job *job, const hunch_fit *fit, const char *objective) {
  static const char *const verbs[] = {
      [HUNCH_OUTCOME_FINISHED] = "finished",  [HUNCH_OUTCOME_CONVERGED] = "converged",
      [HUNCH_OUTCOME_STEP_LIMIT] = "stopped", [HUNCH_OUTCOME_STALLED] = "stalled",
      [HUNCH_OUTCOME_EDGE] = "stopped",       [HUNCH_OUTCOME_INTERRUPTED] = "interrupted",
  };
  if (job->arguments->json)
    return job_print_fit(job, fit);
  printf("%s after %.0f steps\n%s: %.10g", verbs[hunch_fit_outcome(fit)], hunch_fit_number(fit, HUNCH_FIT_STEPS),
         objective, hunch_fit_number(fit, HUNCH_FIT_OBJECTIVE));
  if (hunch_fit_number(fit, HUNCH_FIT_OBJECTIVE_ERROR) > 0)
    printf(" (standard error %.2g)", hunch_fit_number(fit, HUNCH_FIT_OBJECTIVE_ERROR));
  printf("\n");
  for (int value = 0; value < hunch_value_count(fit); value++) {
    hunch_value_kind kind = hunch_value_kind_of(fit, value);
    if ((kind == HUNCH_VALUE_GUIDE || kind == HUNCH_VALUE_GUIDE_PARAM) && hunch_value_kind_of(fit, value - 1) != kind)
      printf("guide%s:\n", kind == HUNCH_VALUE_GUIDE ? ", on the unconstrained scale" : "");
    print_value(fit, value);
  }
  return true;
}

/* Draws that have gone to files are read back from there, so that memory cannot run out before they are safe. */
static bool print_draws(const Job *job, const hunch_fit *fit, const char *objective) {
  (void)objective;
  const char *folder = job->arguments->output;
  if (job->arguments->no_summary || hunch_fit_outcome(fit) == HUNCH_OUTCOME_INTERRUPTED)
    return true;
  return folder ? summary_print_files(job, folder, MAX_ROWS_SHOWN)
                : summary_print(job, hunch_fit_draws(fit), MAX_ROWS_SHOWN);
}

static bool run_engine(const Job *job, const Engine *engine, const hunch_binding *binding) {
  const Arguments *arguments = job->arguments;
  Progress progress = {.activity = engine->activity, .objective = engine->objective, .is_quiet = arguments->quiet};
  hunch_fit *fit = NULL;
  progress_begin(&progress, arguments->inference);
  hunch_status status = engine->run(binding, arguments->inference, &fit, job->error);
  progress_end(&progress);
  if (!job_succeeded(job, status))
    return false;
  bool printed = engine->print(job, fit, engine->objective);
  (void)fflush(stdout);
  for (int i = 0; hunch_fit_warning(fit, i); i++)
    complain("warning: %s", hunch_fit_warning(fit, i));
  hunch_fit_free(fit);
  return printed;
}

static bool infer(const Job *job, const Engine *engine, bool keeps_draws) {
  const Arguments *arguments = job->arguments;
  hunch_inference *inference = arguments->inference;
  hunch_arrays *start = hunch_arrays_create();
  hunch_model *model = NULL;
  hunch_binding *binding = NULL;
  hunch_options_set_constrained(job->options, false);
  hunch_inference_set_method(inference, arguments->method);
  hunch_inference_set_seed(inference, arguments->seed);
  hunch_inference_set_start(inference, start);
  bool done =
      (start || complain("out of memory")) &&
      job_succeeded(job, hunch_inference_set(inference, HUNCH_CONTROL_KEEP_DRAWS, keeps_draws, job->error)) &&
      job_succeeded(job, hunch_inference_set_output(inference, arguments->output, arguments->force, job->error)) &&
      job_succeeded(job, hunch_model_compile(job->program, job->data, job->options, &model, job->error)) &&
      job_succeeded(job, hunch_binding_create(model, job->data, &binding, job->error)) && job_load_values(job, start) &&
      run_engine(job, engine, binding);
  hunch_binding_free(binding);
  hunch_model_free(model);
  hunch_arrays_free(start);
  return done;
}

bool command_optimize(const Job *job) {
  return infer(job, &(Engine){hunch_optimize, "optimizing", "log density", print_values}, false);
}

bool command_svi(const Job *job) {
  return infer(job, &(Engine){hunch_svi, "fitting", "ELBO", print_values}, false);
}

bool command_sample(const Job *job) {
  const Arguments *arguments = job->arguments;
  hunch_inference *inference = arguments->inference;
  if (arguments->threads > 0 &&
      !job_succeeded(job, hunch_inference_set(inference, HUNCH_CONTROL_THREADS, arguments->threads, job->error)))
    return false;
  hunch_options_set_threads(job->options, hunch_inference_threads_per_chain(inference));
  return infer(job, &(Engine){hunch_sample, "sampling", NULL, print_draws}, !arguments->output);
}
