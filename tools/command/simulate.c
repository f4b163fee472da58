/* simulate: one draw from the model, as JSON that --data and --at both read. */
#include "commands.h"
#include "output.h"

static bool print_simulation(const Job *job, const hunch_fit *fit) {
  for (int i = 0; hunch_fit_warning(fit, i); i++)
    complain("warning: %s", hunch_fit_warning(fit, i));
  return (job->arguments->output && !job->arguments->json) || job_print_fit(job, fit);
}

bool command_simulate(const Job *job) {
  const Arguments *arguments = job->arguments;
  hunch_inference *inference = arguments->inference;
  hunch_arrays *values = hunch_arrays_create();
  hunch_simulator *simulator = NULL;
  hunch_fit *fit = NULL;
  hunch_inference_set_seed(inference, arguments->seed);
  bool done =
      (values || complain("out of memory")) && job_load_values(job, values) &&
      job_succeeded(job, hunch_inference_set_output(inference, arguments->output, arguments->force, job->error)) &&
      job_succeeded(job,
                    hunch_simulator_create(job->program, job->data, values, job->options, &simulator, job->error)) &&
      job_succeeded(job, hunch_simulate(simulator, inference, &fit, job->error)) && print_simulation(job, fit);
  hunch_fit_free(fit);
  hunch_simulator_free(simulator);
  hunch_arrays_free(values);
  return done;
}
