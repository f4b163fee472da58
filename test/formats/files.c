/* The files in version-1 stand for those that users have kept, and are never written again. */
#include "../cli/runner.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define MODEL "v1/model.hunch --data v1/data.json --backend reference"
#define GUIDED "v1/guided.hunch --data v1/data.json --backend reference"

static int setup(void **state) {
  return runner_setup(state) || symlink(FORMATS_PATH "/version-1", "v1") != 0;
}

static void expect_number(const char *part, double expected) {
  double found = number_after(output, part);
  if (!(fabs(found - expected) <= 1e-12 * fabs(expected)))
    fail_msg("%s%.17g, and not %.17g", part, found, expected);
}

static void fits_serve_as_points(void **state) {
  (void)state;
  run(0, "eval " MODEL " --at v1/optimize.json");
  expect_number("log density: ", -10.959597884322983);
  run(0, "eval " MODEL " --init v1/svi/fit.json");
  expect_number("log density: ", -14.964773008150303);
  run(0, "svi " GUIDED " --init v1/guided/fit.json --steps 0 --draws 2 --json");
  expect_number("\"gain\": ", 0.5372428047681);
  expect_number("\"spread\": ", 0.606019883218492);
}

static void a_simulation_serves_as_data_and_as_a_point(void **state) {
  (void)state;
  run(0, "eval " MODEL " --data v1/simulate.json --at v1/simulate.json");
  expect_number("log density: ", -10.716962131728957);
}

static void draws_are_summarised(void **state) {
  (void)state;
  run(0, "summary v1/sample --json");
  expect_part(output, "\"chains\": 2, \"draws\": 8, \"divergences\": 0");
  expect_number("\"level[1, 0]\", \"column\": \"level.2.1\", \"mean\": ", 0.21187566203319697);
  expect_number("\"row\", \"mean\": ", 0.75);
  run(0, "summary v1/svi --json");
  expect_part(output, "\"chains\": 1, \"draws\": 8");
  expect_number("\"level.1.1\", \"mean\": ", -0.8755091861672972);
  run(0, "summary v1/guided --json");
  expect_number("\"z.1\", \"mean\": ", 0.8873813822430974);
}

/* Each file has one key or setting to a line. Of a table, the header must be the same too. */
static void expect_the_same_keys(const char *name) {
  char path[64];
  snprintf(path, sizeof path, "v1/%s", name);
  char *old = get_file(path);
  char *new = get_file(name);
  char *rest = old;
  for (char *line = strsep(&rest, "\n"); rest; line = strsep(&rest, "\n")) {
    char *separator = strpbrk(line, ":=");
    if (separator)
      separator[1] = '\0';
    if (separator || (line[0] >= 'a' && line[0] <= 'z'))
      expect_part(new, line);
  }
  free(old);
  free(new);
}

static void new_files_keep_every_key(void **state) {
  (void)state;
  run(0, "optimize " MODEL " -o optimize.json");
  run(0, "simulate " MODEL " -o simulate.json");
  run(0, "svi " MODEL " --steps 20 --draws 8 -o svi");
  run(0, "svi " GUIDED " --steps 20 --draws 8 -o guided");
  run(0, "sample " MODEL " --chains 1 --warmup 20 --draws 8 -o sample");
  static const char *const names[] = {"optimize.json",   "simulate.json",   "svi/fit.json",      "svi/elbo.csv",
                                      "svi/chain-1.csv", "guided/fit.json", "sample/chain-1.csv"};
  for (int i = 0; i < COUNT_OF(names); i++)
    expect_the_same_keys(names[i]);
}

static void a_later_format_is_refused(void **state) {
  (void)state;
  put_file("later.json", "{\"hunch.fit\": {\"guide\": {\"format\": 0}, \"format\": 2.0}, \"scale\": {}}");
  static const char *const options[] = {"--at ", "--init ", "--data ", "--data y="};
  for (int i = 0; i < COUNT_OF(options); i++) {
    run(1, "eval " MODEL " %slater.json", options[i]);
    expect_part(messages, "later.json:1:50: the fit has format 2.0, and this release of hunch reads formats up to 1");
  }
  put_file("later.csv", "# hunch_format = 2\nlp__\n1\n");
  run(1, "summary later.csv");
  expect_part(messages, "later.csv has format 2");
}

static void a_format_that_is_no_number_is_refused(void **state) {
  (void)state;
  static const char *const cases[][2] = {
      {"{\"hunch.fit\": {\"format\": \"2b\"}}", "the fit's format is \"2b\""},
      {"{\"hunch.fit\": {\"format\": 0}}", "must be a whole number from 1"},
      {"{\"hunch.fit\": 2}", "expected an object that states the fit's format"},
  };
  for (int i = 0; i < COUNT_OF(cases); i++) {
    put_file("odd.json", cases[i][0]);
    run(1, "eval " MODEL " --at odd.json");
    expect_part(messages, cases[i][1]);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(fits_serve_as_points),      cmocka_unit_test(a_simulation_serves_as_data_and_as_a_point),
      cmocka_unit_test(draws_are_summarised),      cmocka_unit_test(new_files_keep_every_key),
      cmocka_unit_test(a_later_format_is_refused), cmocka_unit_test(a_format_that_is_no_number_is_refused),
  };
  return cmocka_run_group_tests(tests, setup, runner_teardown);
}
