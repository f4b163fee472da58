/* Launching tasks on workers, and gathering what they report. */
#include "jit/runtime.h"

#include <sched.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

enum { WORKERS = 3, STRIDE = 64 };

/* The script of an evaluation. Each worker counts rounds for loop 0, and marks its own workspace. */
typedef struct {
  int workers;
  Status statuses[WORKERS];
} Script;

static int32_t work(Runtime *runtime, char *workspace, int64_t worker, int64_t argument, const void *shared) {
  (void)argument;
  Status status = ((const Script *)shared)->statuses[worker];
  hunch_runtime_count_rounds(runtime, 0, 10 + worker);
  *workspace = (char)(*workspace + 1 + worker);
  return status == STATUS_RESTART && runtime->is_careful ? STATUS_DONE : (int32_t)status;
}

static int32_t kernel(Runtime *runtime, char *workspace, int64_t worker, int64_t argument, const void *shared) {
  (void)worker, (void)argument;
  return hunch_runtime_launch(runtime, &(Launch){.workspace = workspace,
                                                 .workspace_stride = STRIDE,
                                                 .shared = shared,
                                                 .task = work,
                                                 .workers = ((const Script *)shared)->workers});
}

static int set_up(void **state) {
  Error error;
  return !runtime_create(WORKERS, 2, (Runtime **)state, &error);
}

static int tear_down(void **state) {
  runtime_free(*state);
  return 0;
}

static void each_worker_has_its_own_workspace(void **state) {
  char workspace[WORKERS][STRIDE] = {0};
  assert_int_equal(runtime_evaluate(*state, kernel, *workspace, &(Script){.workers = WORKERS}), STATUS_DONE);
  for (int worker = 0; worker < WORKERS; worker++)
    assert_int_equal(workspace[worker][0], 1 + worker);
}

static void a_fault_in_any_worker_fails_that_evaluation_alone(void **state) {
  char workspace[WORKERS * STRIDE] = {0};
  for (int worker = 0; worker < WORKERS; worker++) {
    Script script = {.workers = WORKERS};
    script.statuses[worker] = STATUS_FAULT;
    assert_int_equal(runtime_evaluate(*state, kernel, workspace, &script), STATUS_FAULT);
    assert_int_equal(runtime_evaluate(*state, kernel, workspace, &(Script){.workers = 2}), STATUS_DONE);
  }
}

static void a_restart_outranks_a_fault_and_makes_every_worker_careful(void **state) {
  char workspace[WORKERS * STRIDE] = {0};
  Script script = {WORKERS, {STATUS_DONE, STATUS_DONE, STATUS_RESTART}};
  assert_int_equal(runtime_evaluate(*state, kernel, workspace, &script), STATUS_DONE);
  assert_int_equal(workspace[0], 2);
  script.statuses[1] = STATUS_FAULT;
  assert_int_equal(runtime_evaluate(*state, kernel, workspace, &script), STATUS_FAULT);
  assert_int_equal(workspace[0], 4);
}

static void counts_are_of_the_latest_evaluation(void **state) {
  char workspace[WORKERS * STRIDE] = {0};
  for (int workers = WORKERS; workers > 0; workers--) {
    runtime_evaluate(*state, kernel, workspace, &(Script){.workers = workers});
    assert_int_equal(runtime_counts(*state, 0).runs, workers);
    assert_int_equal(runtime_counts(*state, 0).rounds, 10 + workers - 1);
    assert_int_equal(runtime_counts(*state, 1).runs, 0);
  }
}

enum { MANY_WORKERS = 10 * WORKERS + 1 };

/* The first worker waits for all the others, so its thread cannot be the one that runs its own share. */
static int32_t tally(Runtime *runtime, char *workspace, int64_t worker, int64_t argument, const void *shared) {
  (void)runtime, (void)argument;
  atomic_int *runs = (atomic_int *)shared;
  for (int other = 1; other < MANY_WORKERS && worker == 0; other++)
    while (atomic_load(&runs[other]) == 0)
      sched_yield();
  (*workspace)++;
  atomic_fetch_add(&runs[worker], 1);
  return worker == 1 ? STATUS_FAULT : STATUS_DONE;
}

static void threads_take_over_the_workers_of_one_that_is_held_up(void **state) {
  for (int launch = 0; launch < 3; launch++) {
    char workspace[WORKERS][STRIDE] = {0};
    atomic_int runs[MANY_WORKERS] = {0};
    assert_int_equal(hunch_runtime_launch(*state, &(Launch){*workspace, STRIDE, runs, tally, MANY_WORKERS}),
                     STATUS_FAULT);
    for (int worker = 0; worker < MANY_WORKERS; worker++)
      assert_int_equal(runs[worker], 1);
    assert_int_equal(workspace[0][0], 1);
    assert_int_equal(workspace[1][0] + workspace[2][0], MANY_WORKERS - 1);
  }
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test_setup_teardown(each_worker_has_its_own_workspace, set_up, tear_down),
      cmocka_unit_test_setup_teardown(a_fault_in_any_worker_fails_that_evaluation_alone, set_up, tear_down),
      cmocka_unit_test_setup_teardown(a_restart_outranks_a_fault_and_makes_every_worker_careful, set_up, tear_down),
      cmocka_unit_test_setup_teardown(counts_are_of_the_latest_evaluation, set_up, tear_down),
      cmocka_unit_test_setup_teardown(threads_take_over_the_workers_of_one_that_is_held_up, set_up, tear_down),
  };
  return cmocka_run_group_tests(tests, NULL, NULL);
}
