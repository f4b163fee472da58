/* The commands of inference, and above all their files. */
#include "runner.h"

#include <math.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#define MODEL "m.hunch --backend reference"
#define BRIEF "--warmup 100 --draws 50"

static int put_model(void **state) {
  (void)state;
  put_file("m.hunch", "latent real m[2, 3]\nlatent real<lower=0> s\nm ~ normal([[1, 2, 3], [4, 5, 6]], 0.01)\n"
                      "s ~ gamma(3, 1)\noutput corner = int(m[1, 2] + 0.5)\n");
  return 0;
}

static bool exists(const char *path) {
  return access(path, F_OK) == 0;
}

static void expect_in_file(const char *path, const char *part) {
  char *text = get_file(path);
  expect_part(text, part);
  free(text);
}

static bool are_same(const char *first_path, const char *second_path) {
  char *first = get_file(first_path);
  char *second = get_file(second_path);
  bool same = strcmp(first, second) == 0;
  free(first);
  free(second);
  return same;
}

/* examples/simulate_garch.py made the data. */
static void garch_recovers_its_parameters(void **state) {
  (void)state;
  run(0, "optimize " GARCH " -o garch-fit.json --json");
  expect_part(output, "\"outcome\": \"converged\"");
  expect_in_file("garch-fit.json", output);
  double log_density = number_after(output, "\"log_density\": ");
  run(0, "eval " GARCH " --at garch-fit.json --json");
  assert_true(fabs(number_after(output, "\"log_density\": ") - log_density) < 1e-8);
  assert_true(fabs(number_after(output, "\"beta1\": ")) < 0.1);
  run(0, "sample " GARCH " --chains 2 --warmup 200 --draws 200 --json");
  static const struct {
    const char *name;
    double truth;
  } truths[] = {{"\"mu\"", 0.05}, {"\"alpha0\"", 0.1}, {"\"alpha1\"", 0.1}, {"\"beta1\"", 0.8}};
  for (int i = 0; i < COUNT_OF(truths); i++) {
    const char *row = expect_part(output, truths[i].name);
    assert_true(fabs(number_after(row, "\"mean\": ") - truths[i].truth) < 3 * number_after(row, "\"sd\": "));
  }
}

static void draws_follow_cmdstan_and_the_seed(void **state) {
  (void)state;
  run(0, "sample " MODEL " " BRIEF " -o deep/a --json");
  expect_in_file("deep/a/chain-4.csv", "\nlp__,accept_stat__,stepsize__,treedepth__,n_leapfrog__,divergent__,energy__,"
                                       "m.1.1,m.2.1,m.1.2,m.2.2,m.1.3,m.2.3,s,corner\n# Adaptation terminated\n");
  expect_in_file("deep/a/chain-1.csv", "# hunch_format = 1\n");
  assert_true(fabs(number_after(output, "\"m[1, 0]\", \"column\": \"m.2.1\", \"mean\": ") - 4) < 0.01);
  expect_part(output, "\"corner\", \"mean\": 6.0, \"sd\": 0.0");
  char *printed = strdup(output);
  run(0, "summary deep/a --json");
  assert_string_equal(output, printed);
  run(0, "sample " MODEL " " BRIEF " --json");
  assert_string_equal(output, printed);
  free(printed);
  run(0, "sample " MODEL " " BRIEF " -o b --threads 1");
  assert_true(are_same("deep/a/chain-3.csv", "b/chain-3.csv"));
}

static void svi_stores_a_fit_a_trace_and_draws(void **state) {
  (void)state;
  run(0, "svi " MODEL " --steps 500 --draws 20 -o v");
  expect_in_file("v/elbo.csv", "# hunch_format = 1\nstep,elbo\n0,");
  expect_in_file("v/elbo.csv", "\n500,");
  expect_in_file("v/fit.json", "\"s_scale\": ");
  run(0, "summary v");
  expect_part(output, "1 chain of 20 draws");
  run(0, "check " MODEL " --at v/fit.json");
  run(0, "svi " MODEL " --steps 500 --draws 20 -o w");
  assert_true(are_same("v/fit.json", "w/fit.json") && are_same("v/chain-1.csv", "w/chain-1.csv"));
}

static void a_fit_is_replaced_only_by_force_and_by_a_whole_one(void **state) {
  (void)state;
  put_file("kept.json", "{}");
  run(1, "optimize " MODEL " -o kept.json");
  expect_part(messages, "--force");
  run(0, "optimize " MODEL " -o kept.json --force");
  expect_in_file("kept.json", "\"corner\": 6\n");
  run(0, "sample " MODEL " " BRIEF " -o c");
  put_file("c/notes.txt", "mine");
  run(1, "svi " MODEL " -o c");
  expect_part(messages, "c already holds a fit");
  put_file("bad.hunch", "latent real x\nx ~ uniform(5, 6)");
  run(1, "sample bad.hunch --backend reference -o c --force");
  assert_true(exists("c/chain-4.csv"));
  run(0, "sample " MODEL " " BRIEF " --chains 2 -o c --force");
  assert_true(exists("c/chain-2.csv") && !exists("c/chain-3.csv") && exists("c/notes.txt"));
  run(1, "sample " MODEL " -o kept.json --force");
  expect_part(messages, "Not a directory");
  run(1, "optimize " MODEL " -o absent/fit.json");
  expect_part(messages, "cannot write absent/fit.json");
}

static void run_with_room(rlim_t bytes, const char *line) {
  struct rlimit limit;
  assert_int_equal(getrlimit(RLIMIT_FSIZE, &limit), 0);
  assert_int_equal(setrlimit(RLIMIT_FSIZE, &(struct rlimit){bytes, limit.rlim_max}), 0);
  pid_t child = launch(line);
  assert_int_equal(setrlimit(RLIMIT_FSIZE, &limit), 0);
  await(child, 1, line);
}

static void a_full_disk_leaves_nothing_that_looks_done(void **state) {
  (void)state;
  run_with_room(6000, "sample " MODEL " " BRIEF " -o full");
  expect_part(messages, "File too large");
  expect_part(messages, ".partial");
  run(1, "summary full");
  expect_part(messages, "holds no draws");
  run_with_room(6000, "svi " MODEL " --steps 1000 --draws 5 -o full --force");
  expect_part(messages, "cannot write full/elbo.csv");
  assert_false(exists("full/fit.json"));
  run_with_room(200, "optimize " MODEL " -o short.json");
  assert_false(exists("short.json"));
}

static void interrupt_once_grown(const char *line, const char *path, off_t bytes) {
  pid_t child = launch(line);
  struct stat status;
  for (int waits = 0; waits < 6000 && (stat(path, &status) != 0 || status.st_size < bytes); waits++)
    usleep(10000);
  assert_int_equal(kill(child, SIGINT), 0);
  await(child, 128 + SIGINT, line);
}

static void ctrl_c_keeps_what_is_finished(void **state) {
  (void)state;
  assert_true(signal(SIGINT, SIG_DFL) != SIG_ERR);
  interrupt_once_grown("sample " MODEL " --warmup 100 --draws 100000000 --threads 1 -o cut", "cut/chain-1.csv.partial",
                       8000);
  expect_part(messages, "interrupted after");
  expect_in_file("cut/chain-1.csv", "\n# Interrupted after ");
  assert_false(exists("cut/chain-1.csv.partial") || exists("cut/chain-2.csv"));
  interrupt_once_grown("sample " MODEL " --warmup 100000000 -o cut --force", "cut/chain-1.csv.partial", 1);
  expect_part(messages, "nothing to keep");
  run(0, "summary cut");
  expect_part(messages, "not those of a whole run");
  interrupt_once_grown("svi " MODEL " --steps 50000000 -o early >/dev/null", "early/fit.json.partial", 0);
  expect_in_file("early/fit.json", "\"outcome\": \"interrupted\"");
  run(0, "check " MODEL " --at early/fit.json");
}

/* These texts stand for files that users have kept, and must never be updated. */
static void files_of_format_1_open(void **state) {
  (void)state;
  put_file("old.csv", "# hunch_format = 1\n# num_samples = 4\n# max_depth = 2\nlp__,treedepth__,divergent__,x.1\n"
                      "# Adaptation terminated\n-1,1,0,1\n-2,2,1,2e0\n-1.5,2,0,3\n-inf,1,0,6\n");
  run(0, "summary old.csv --json");
  expect_part(output, "\"chains\": 1, \"draws\": 4, \"divergences\": 1, \"depth_limits\": 2");
  expect_part(output, "\"x[0]\", \"column\": \"x.1\", \"mean\": 3.0");
  put_file("old.json", "{\"hunch.fit\": {\"format\": 1, \"outcome\": \"converged\", \"guide\": {\"s_loc\": 0.5}},\n"
                       " \"m\": [[1.0, 2.0, 3.0], [4.0, 5.0, 6.0]], \"s\": 4.0, \"corner\": 6}\n");
  run(0, "eval " MODEL " --at old.json --json");
  expect_part(output, "\"s\": -0.5");
}

static void draws_saved_again_by_a_spreadsheet_open(void **state) {
  (void)state;
  static const char *const texts[] = {"\"lp__\",\"x\"\r\n\"1\",\"2\"\r\n\"1\",\"4\"\r\n",
                                      "\xEF\xBB\xBFlp__ , x\r1 , 2 \r#note\r1 , 4 \r"};
  for (int i = 0; i < COUNT_OF(texts); i++) {
    put_file("d.csv", texts[i]);
    run(0, "summary d.csv --json");
    expect_part(output, "\"column\": \"x\", \"mean\": 3.0");
  }
}

static void damaged_draws_are_refused(void **state) {
  (void)state;
  static const char *const cases[][2] = {
      {"# hunch_format = 2\nlp__\n1\n", "has format 2"},
      {"lp__,x\n1,2\n1,2.5", "d.csv:3: the line has no end"},
      {"lp__,x\n1\n", "d.csv:2: the row has fewer cells"},
      {"lp__,x\n1,2,3\n", "more cells"},
      {"lp__,x\n1,two\n", "'two' in column x is not a number"},
      {"lp__,x\n1,2\n#DIV/0!,3\n", "d.csv:3: '#DIV/0!' in column lp__ is not a number"},
      {"a,b\n1,2\n", "no column lp__"},
      {"lp__,x\n", "no draws"},
      {"", "no header"},
  };
  for (int i = 0; i < COUNT_OF(cases); i++) {
    put_file("d.csv", cases[i][0]);
    run(1, "summary d.csv");
    expect_part(messages, cases[i][1]);
  }
  put_file("chain-1.csv", "lp__,x\n1,2\n");
  put_file("chain-2.csv", "lp__,y\n1,2\n");
  run(1, "summary .");
  expect_part(messages, "chain-2.csv:1: the columns differ");
}

static void wrong_controls_are_status_2(void **state) {
  (void)state;
  static const char *const cases[][2] = {
      {"sample m --chains 0", "--chains: the number of chains must be a whole number from 1"},
      {"sample m --draws many", "takes a number"},
      {"sample m --target-accept 1", "below 1"},
      {"svi m --rate nan", "above 0"},
      {"sample m --method adam", "nuts or hmc"},
      {"sample m --steps 5", "sample does not take --steps"},
      {"sample m --leapfrog-steps 5", "is for --method hmc"},
      {"optimize m --rate 0.1", "is for --method adam"},
      {"sample m --no-summary", "need -o DIR"},
      {"summary", "needs a folder"},
  };
  for (int i = 0; i < COUNT_OF(cases); i++) {
    run(2, "%s", cases[i][0]);
    expect_part(messages, cases[i][1]);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(garch_recovers_its_parameters),
      cmocka_unit_test_setup(draws_follow_cmdstan_and_the_seed, put_model),
      cmocka_unit_test_setup(svi_stores_a_fit_a_trace_and_draws, put_model),
      cmocka_unit_test_setup(a_fit_is_replaced_only_by_force_and_by_a_whole_one, put_model),
      cmocka_unit_test_setup(a_full_disk_leaves_nothing_that_looks_done, put_model),
      cmocka_unit_test_setup(ctrl_c_keeps_what_is_finished, put_model),
      cmocka_unit_test_setup(files_of_format_1_open, put_model),
      cmocka_unit_test(draws_saved_again_by_a_spreadsheet_open),
      cmocka_unit_test(damaged_draws_are_refused),
      cmocka_unit_test(wrong_controls_are_status_2),
  };
  return cmocka_run_group_tests(tests, runner_setup, runner_teardown);
}
