/* The host around a page's fragment of C. It makes the handles that a fragment may take for granted, and fails if any
 * call reported an error. run_page.py writes the two files that hold the fragment. */
#include <hunch.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#if __has_include("functions.inc")
#include "functions.inc"
#endif

int main(void) {
  const char *source = "data real y[T]\nlatent real mu\nmu ~ normal(0, 10)\ny ~ normal(mu, 1)\n";
  hunch_error *error = hunch_error_create();
  hunch_arrays *data = hunch_arrays_create();
  hunch_arrays *values = hunch_arrays_create();
  hunch_options *options = hunch_options_create();
  hunch_inference *inference = hunch_inference_create();
  hunch_program *program = NULL;
  hunch_model *model = NULL;
  hunch_binding *binding = NULL;
  hunch_fit *fit = NULL;
  if (!hunch_program_parse("fragment", source, strlen(source), &program, error) &&
      !hunch_arrays_set(data, "y", HUNCH_REAL, 1, (int64_t[]){3}, (double[]){1, 2, 6}, error) &&
      !hunch_model_compile(program, data, options, &model, error) &&
      !hunch_binding_create(model, data, &binding, error)) {
    (void)values;
    (void)inference;
    (void)fit;
#if __has_include("statements.inc")
#include "statements.inc"
#endif
  }
  puts(hunch_error_message(error));
  return hunch_error_status(error) != HUNCH_OK;
}
