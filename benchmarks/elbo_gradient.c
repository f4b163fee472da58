/* One estimate of the ELBO and of its gradient, as hunch_svi would make it at its start. OUTPUT receives them in that
 * order, as the machine's own doubles. The consistency part of benchmarks/run compares them between schedules. */
#include "elbo.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { WORD_SCHEDULE = 1, WORD_SEED, WORD_OUTPUT, WORD_MODEL, WORD_DATA, WORD_START, WORD_COUNT };

/* The first draw only sets the baseline, so the second is the first with a score-function term. */
enum { ESTIMATES = 2 };

static const char *const schedule_names[] = {[HUNCH_SCHEDULE_AUTO] = "auto",
                                             [HUNCH_SCHEDULE_SEQUENTIAL] = "sequential",
                                             [HUNCH_SCHEDULE_INDEPENDENT] = "independent",
                                             [HUNCH_SCHEDULE_SPECULATIVE] = "speculative"};

static bool choose_schedule(hunch_options *options, const char *name, Error *error) {
  for (int schedule = 0; schedule < COUNT_OF(schedule_names); schedule++)
    if (strcmp(name, schedule_names[schedule]) == 0) {
      hunch_options_set_schedule(options, (hunch_schedule)schedule);
      return true;
    }
  return error_set(error, ERROR_ARGUMENT, "there is no schedule '%s'", name);
}

static bool store(const Elbo *elbo, const char *path, Error *error) {
  FILE *file = fopen(path, "wb");
  size_t size = (size_t)elbo->objective.size;
  bool is_written = file && fwrite(&elbo->value, sizeof(double), 1, file) == 1 &&
                    fwrite(elbo->gradient, sizeof(double), size, file) == size;
  return (file && fclose(file) == 0 && is_written) || error_set(error, ERROR_ARGUMENT, "cannot write %s", path);
}

static bool estimate(const hunch_binding *binding, const hunch_arrays *start, char **words, Error *error) {
  Elbo elbo;
  bool done = elbo_open(&elbo, binding, start, strtoull(words[WORD_SEED], NULL, 10), error);
  while (done && elbo.step < ESTIMATES)
    done = elbo_estimate(&elbo, error);
  done = done && store(&elbo, words[WORD_OUTPUT], error);
  elbo_close(&elbo);
  return done;
}

int main(int count, char **words) {
  if (count != WORD_START && count != WORD_COUNT) {
    (void)fputs("usage: elbo_gradient SCHEDULE SEED OUTPUT MODEL DATA [START]\n", stderr);
    return 2;
  }
  hunch_error *failure = hunch_error_create();
  hunch_options *options = hunch_options_create();
  hunch_arrays *data = hunch_arrays_create();
  hunch_arrays *start = hunch_arrays_create();
  hunch_program *program = NULL;
  hunch_model *model = NULL;
  hunch_binding *binding = NULL;
  Error error;
  hunch_options_set_backend(options, HUNCH_BACKEND_CPU);
  bool done = choose_schedule(options, words[WORD_SCHEDULE], &error) &&
              adopt_status(hunch_program_load(words[WORD_MODEL], &program, failure), failure, &error) &&
              adopt_status(hunch_arrays_load_data(data, program, words[WORD_DATA], failure), failure, &error) &&
              (count == WORD_START ||
               adopt_status(hunch_arrays_load_values(start, program, words[WORD_START], failure), failure, &error)) &&
              adopt_status(hunch_model_compile(program, data, options, &model, failure), failure, &error) &&
              adopt_status(hunch_binding_create(model, data, &binding, failure), failure, &error) &&
              estimate(binding, start, words, &error);
  if (!done)
    (void)fprintf(stderr, "elbo_gradient: %s\n", error.message);
  hunch_binding_free(binding);
  hunch_model_free(model);
  hunch_program_free(program);
  hunch_arrays_free(start);
  hunch_arrays_free(data);
  hunch_options_free(options);
  hunch_error_free(failure);
  return done ? 0 : 1;
}
