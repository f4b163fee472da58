#include "jit/runtime.h"

#include <stdlib.h>
#include <string.h>

bool runtime_create(int threads, int loop_count, Runtime **result, Error *error) {
  Runtime *runtime = aligned_alloc(_Alignof(Runtime), (size_t)threads * sizeof *runtime);
  if (!runtime)
    return error_out_of_memory(error);
  bool has_memory = true;
  for (int i = 0; i < threads; i++) {
    /* The spare entries keep two threads' counts off one line of the cache. */
    runtime[i] =
        (Runtime){calloc((size_t)loop_count + 2, sizeof(LoopMemory)), NULL, threads, loop_count, .evaluation = 0};
    has_memory &= runtime[i].loops != NULL;
  }
  if (has_memory ? threads == 1 || pool_create(threads, &runtime->pool, error) : error_out_of_memory(error)) {
    *result = runtime;
    return true;
  }
  runtime_free(runtime);
  return false;
}

void runtime_free(Runtime *runtime) {
  if (!runtime)
    return;
  pool_free(runtime->pool);
  for (int i = 0; i < runtime->thread_count; i++)
    free(runtime[i].loops);
  free(runtime);
}

Status runtime_evaluate(Runtime *runtime, Task *kernel, char *workspace, const void *arguments) {
  runtime->evaluation++;
  runtime->is_careful = false;
  int32_t status = kernel(runtime, workspace, 0, 0, arguments);
  if (status != STATUS_RESTART)
    return (Status)status;
  runtime->is_careful = true;
  return (Status)kernel(runtime, workspace, 0, 0, arguments);
}

typedef struct {
  Runtime *runtime;
  Launch launch;
  int64_t argument, evaluation;
  bool is_careful;
  int threads;
} Job;

/* The first of a thread's own workers. */
static int64_t first_worker(const Job *job, int thread) {
  return job->launch.workers * thread / job->threads;
}

static void run_worker(const Job *job, int thread, int64_t worker) {
  Runtime *own = &job->runtime[thread];
  const Launch *launch = &job->launch;
  char *workspace = launch->workspace ? launch->workspace + thread * launch->workspace_stride : NULL;
  int32_t status = launch->task(own, workspace, worker, job->argument, launch->shared);
  own->status = status > own->status ? status : own->status;
}

/* A thread starts with its own workers, whose data is in its cache, and then helps with what the others have left. */
static void run_thread(void *argument, int thread) {
  const Job *job = argument;
  Runtime *own = &job->runtime[thread];
  own->evaluation = job->evaluation;
  own->is_careful = job->is_careful;
  own->status = STATUS_DONE;
  run_worker(job, thread, first_worker(job, thread));
  for (int turn = 0; turn < job->threads && job->launch.workers > job->threads; turn++) {
    int owner = (thread + turn) % job->threads;
    for (int64_t worker;
         (worker = atomic_fetch_add(&job->runtime[owner].next_worker, 1)) < first_worker(job, owner + 1);)
      run_worker(job, thread, worker);
  }
}

int32_t runtime_spread(Runtime *runtime, const Launch *launch, int64_t argument) {
  if (launch->workers == 1)
    return launch->task(runtime, launch->workspace, 0, argument, launch->shared);
  Job job = {runtime,
             *launch,
             argument,
             runtime->evaluation,
             runtime->is_careful,
             launch->workers < runtime->thread_count ? (int)launch->workers : runtime->thread_count};
  for (int i = 0; i < job.threads && launch->workers > job.threads; i++)
    atomic_store_explicit(&runtime[i].next_worker, first_worker(&job, i) + 1, memory_order_relaxed);
  pool_run(runtime->pool, job.threads, run_thread, &job);
  int32_t worst = STATUS_DONE;
  for (int i = 0; i < job.threads; i++)
    worst = runtime[i].status > worst ? runtime[i].status : worst;
  return worst;
}

int32_t hunch_runtime_launch(Runtime *runtime, const Launch *launch) {
  return runtime_spread(runtime, launch, 0);
}

LoopMemory *runtime_begin_run(Runtime *runtime, int64_t loop) {
  LoopMemory *memory = &runtime->loops[loop];
  if (memory->evaluation != runtime->evaluation)
    memory->counts = (LoopCounts){.warm_up = memory->counts.warm_up};
  memory->evaluation = runtime->evaluation;
  memory->counts.runs++;
  return memory;
}

static int64_t larger(int64_t a, int64_t b) {
  return a > b ? a : b;
}

void hunch_runtime_count_rounds(Runtime *runtime, int64_t loop, int64_t rounds) {
  LoopCounts *counts = &runtime_begin_run(runtime, loop)->counts;
  counts->rounds = larger(counts->rounds, rounds);
}

LoopCounts runtime_counts(const Runtime *runtime, int loop) {
  int64_t latest = 0;
  for (int i = 0; i < runtime->thread_count; i++)
    latest = larger(latest, runtime[i].loops[loop].evaluation);
  LoopCounts total = {0};
  for (int i = 0; i < runtime->thread_count; i++) {
    const LoopMemory *memory = &runtime[i].loops[loop];
    if (memory->evaluation == latest)
      total = (LoopCounts){total.runs + memory->counts.runs, larger(total.rounds, memory->counts.rounds),
                           total.fallbacks + memory->counts.fallbacks, larger(total.warm_up, memory->counts.warm_up)};
  }
  return total;
}
