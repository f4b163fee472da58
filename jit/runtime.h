/* The CPU's driver: it runs compiled tasks on threads, and decides by counting rounds how far to trust speculation.
 * What it decides changes the time that an evaluation takes, and never a bit of the result. */
#ifndef HUNCH_JIT_RUNTIME_H
#define HUNCH_JIT_RUNTIME_H

#include "jit/pool.h"
#include "passes/runtime.h"

#include <stdatomic.h>
#include <stddef.h>

typedef struct {
  int64_t runs, rounds, fallbacks; /* in the latest evaluation that ran the loop */
  int64_t warm_up;
} LoopCounts;

/* What has been learnt about one loop. A zeroed one knows nothing. */
typedef struct {
  LoopCounts counts;
  int64_t evaluation; /* that the counts are of */
  int64_t last_miss;  /* the latest evaluation with a wrong guess */
  int streak;         /* runs in a row whose first guess was right */
  int distrust;       /* how long a streak must be before guesses are committed unchecked */
  int cooldown;       /* runs to go before guessing is tried again */
  int backoff;        /* the next cooldown */
} LoopMemory;

/* One for each thread. Only the first launches others. */
struct Runtime {
  _Alignas(64) LoopMemory *loops;
  Pool *pool;
  int thread_count, loop_count;
  int64_t evaluation;
  bool is_careful; /* this evaluation has been restarted, and must not be again */
  int32_t status;
  _Atomic int64_t next_worker; /* of this thread's own, where a launch has more workers than threads */
};

bool runtime_create(int threads, int loop_count, Runtime **runtime, Error *error);
void runtime_free(Runtime *runtime);

/* STATUS_DONE or STATUS_FAULT. */
Status runtime_evaluate(Runtime *runtime, Task *kernel, char *workspace, const void *arguments);
LoopCounts runtime_counts(const Runtime *runtime, int loop);

/* For the speculation policy. */
int32_t runtime_spread(Runtime *runtime, const Launch *launch, int64_t argument);
LoopMemory *runtime_begin_run(Runtime *runtime, int64_t loop);

#endif
