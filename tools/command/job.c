#include "job.h"

#include "output.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

double seconds_now(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

bool job_succeeded(const Job *job, hunch_status status) {
  return status == HUNCH_OK || complain("%s", hunch_error_message(job->error));
}

static bool define(const Job *job, const Assignment *setting) {
  Number number = setting->number;
  return job_succeeded(job,
                       number.type == HUNCH_INT
                           ? hunch_options_define_int(job->options, setting->name, number.value.integer, job->error)
                           : hunch_options_define_real(job->options, setting->name, number.value.real, job->error));
}

static bool set_options(const Job *job) {
  const Arguments *arguments = job->arguments;
  hunch_options_set_backend(job->options, arguments->backend);
  hunch_options_set_schedule(job->options, arguments->schedule);
  hunch_options_set_precision(job->options, arguments->precision);
  hunch_options_set_threads(job->options, arguments->threads);
  hunch_options_set_architecture(job->options, arguments->architecture);
  hunch_options_set_caching(job->options, arguments->no_cache ? HUNCH_CACHING_OFF : HUNCH_CACHING_DISK);
  hunch_options_set_unconstrained(job->options, false);
  for (int i = 0; i < arguments->setting_count; i++)
    if (!define(job, &arguments->settings[i]))
      return false;
  for (int i = 0; i < arguments->library_count; i++)
    if (!job_succeeded(job, hunch_options_load_functions(job->options, arguments->libraries[i], job->error)))
      return false;
  return job_succeeded(job, hunch_options_set_cpu(job->options, arguments->cpu, job->error));
}

/* FILE:COLUMN. Either may have colons of its own, so it splits at the last that leaves a file, or else at the first. */
static bool add_named_file(const Job *job, const Assignment *data) {
  char *path = strdup(data->path);
  if (!path)
    return complain("out of memory");
  size_t length = strlen(path);
  for (char *colon = NULL; access(path, F_OK) != 0 && (colon = strrchr(path, ':'));)
    *colon = '\0';
  const char *part = strlen(path) < length ? data->path + strlen(path) + 1 : NULL;
  hunch_status status = hunch_arrays_load_array(job->data, job->program, data->name, path, part, job->error);
  free(path);
  return job_succeeded(job, status);
}

static bool add_data(const Job *job, const Assignment *data) {
  if (!data->name)
    return job_succeeded(job, hunch_arrays_load_data(job->data, job->program, data->path, job->error));
  bool is_read = hunch_program_reads(job->program, data->name);
  if (!is_read)
    complain("warning: the model reads no data named '%s'%s", data->name,
             data->path ? "" : " (--set overrides a const)");
  if (data->path)
    return !is_read || add_named_file(job, data);
  return job_succeeded(
      job, hunch_arrays_set(job->data, data->name, data->number.type, 0, NULL, &data->number.value, job->error));
}

bool job_open(Job *job, const Arguments *arguments) {
  *job = (Job){.arguments = arguments,
               .error = hunch_error_create(),
               .data = hunch_arrays_create(),
               .options = hunch_options_create()};
  if (!job->error || !job->data || !job->options)
    return complain("out of memory");
  if (!arguments->has_model)
    return true;
  if (!set_options(job) || !job_succeeded(job, hunch_program_load(arguments->model, &job->program, job->error)))
    return false;
  for (int i = 0; i < arguments->data_count; i++)
    if (!add_data(job, &arguments->data[i]))
      return false;
  return true;
}

void job_close(Job *job) {
  hunch_options_free(job->options);
  hunch_arrays_free(job->data);
  hunch_program_free(job->program);
  hunch_error_free(job->error);
}

static bool load_values(const Job *job, hunch_arrays *values, const char *path) {
  return !path || job_succeeded(job, hunch_arrays_load_values(values, job->program, path, job->error));
}

bool job_load_values(const Job *job, hunch_arrays *values) {
  return load_values(job, values, job->arguments->init) && load_values(job, values, job->arguments->at);
}

bool job_print_fit(const Job *job, const hunch_fit *fit) {
  char *text = NULL;
  bool has_text = job_succeeded(job, hunch_fit_json(fit, &text, job->error));
  printf("%s", has_text ? text : "");
  hunch_text_free(text);
  return has_text;
}

/* Whole cache lines, since a vector that straddles two is slower. */
static double *allocate_vector(size_t size) {
  enum { LINE_BYTES = 64 };
  return aligned_alloc(LINE_BYTES, (size * sizeof(double) / LINE_BYTES + 1) * LINE_BYTES);
}

static bool read_point(Evaluator *evaluator) {
  const Job *job = evaluator->job;
  size_t point_size = (size_t)hunch_model_point_size(evaluator->model);
  evaluator->point = allocate_vector(point_size);
  evaluator->gradient = allocate_vector(point_size);
  evaluator->discrete = calloc((size_t)hunch_model_discrete_size(evaluator->model) + 1, sizeof(int64_t));
  hunch_arrays *values = hunch_arrays_create();
  bool has_memory = evaluator->point && evaluator->gradient && evaluator->discrete && values;
  bool was_read = (has_memory || complain("out of memory")) && job_load_values(job, values) &&
                  job_succeeded(job, hunch_point_read(evaluator->binding, values, job->arguments->seed,
                                                      evaluator->point, evaluator->discrete, job->error));
  hunch_arrays_free(values);
  return was_read;
}

bool evaluator_open(Evaluator *evaluator, const Job *job) {
  *evaluator = (Evaluator){.job = job};
  double start = seconds_now();
  hunch_status status = hunch_model_compile(job->program, job->data, job->options, &evaluator->model, job->error);
  evaluator->compile_seconds = seconds_now() - start;
  return job_succeeded(job, status) &&
         job_succeeded(job, hunch_binding_create(evaluator->model, job->data, &evaluator->binding, job->error)) &&
         read_point(evaluator) &&
         job_succeeded(job, hunch_context_create(evaluator->binding, &evaluator->context, job->error));
}

void evaluator_close(Evaluator *evaluator) {
  free(evaluator->point);
  free(evaluator->discrete);
  free(evaluator->gradient);
  hunch_context_free(evaluator->context);
  hunch_binding_free(evaluator->binding);
  hunch_model_free(evaluator->model);
}

bool evaluator_run(Evaluator *evaluator, bool with_gradient) {
  const Job *job = evaluator->job;
  return job_succeeded(job,
                       hunch_evaluate(evaluator->context, evaluator->point, evaluator->discrete,
                                      &evaluator->log_density, with_gradient ? evaluator->gradient : NULL, job->error));
}

bool evaluator_expect_finite(const Evaluator *evaluator) {
  if (isfinite(evaluator->log_density))
    return true;
  const Job *job = evaluator->job;
  char *finding = NULL;
  complain("the log density is %s at this point", real_text(evaluator->log_density).text);
  if (job_succeeded(job, hunch_trace(evaluator->binding, evaluator->point, evaluator->discrete, &finding, job->error)))
    complain("%s",
             finding
                 ? finding
                 : "the reference back end finds it finite, on the paths that it tried, so no statement can be named");
  hunch_text_free(finding);
  return false;
}
