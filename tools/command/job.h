/* The steps that commands share, from files to something that can be evaluated. A function that returns false has
 * said why on standard error. A Job or an Evaluator is closed even if opening it failed. */
#ifndef HUNCH_COMMAND_JOB_H
#define HUNCH_COMMAND_JOB_H

#include "arguments.h"

/* The model's text, its data and the options. */
typedef struct {
  const Arguments *arguments;
  hunch_error *error;
  hunch_program *program;
  hunch_arrays *data;
  hunch_options *options;
} Job;

bool job_open(Job *job, const Arguments *arguments);
void job_close(Job *job);
/* Prints the job's error unless the status is HUNCH_OK. */
bool job_succeeded(const Job *job, hunch_status status);
/* Adds the values of --init, and over them those of --at. */
bool job_load_values(const Job *job, hunch_arrays *values);
/* Prints the stored form of a fit. */
bool job_print_fit(const Job *job, const hunch_fit *fit);

/* The job compiled under its present options, and bound, with the point to evaluate at. */
typedef struct {
  const Job *job;
  hunch_model *model;
  hunch_binding *binding;
  hunch_context *context;
  double compile_seconds;
  double *point;
  int64_t *discrete;
  /* The latest results. */
  double log_density;
  double *gradient;
} Evaluator;

bool evaluator_open(Evaluator *evaluator, const Job *job);
void evaluator_close(Evaluator *evaluator);
bool evaluator_run(Evaluator *evaluator, bool with_gradient);
/* If the latest density is not finite, says so and where that comes from. Returns whether it is finite. */
bool evaluator_expect_finite(const Evaluator *evaluator);

/* From a monotonic clock. */
double seconds_now(void);

#endif
