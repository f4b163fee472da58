/* What compiled code and its driver agree on. Free of LLVM's headers.
 *
 * A loop in chunks has an entry state and an exit state for each chunk, and chunks are numbered in the order that they
 * would run. The first chunk's entry is true. Four functions work on them:
 *
 *   advance(worker, n)    runs the state slice from the entries to the exits: see ADVANCE_*
 *   seams(worker, n)      compares each entry after chunk n with the exit before it, bit for bit, and replaces it
 *   settle(first, end)    runs the slice alone through those chunks, from a true entry, and sets the entries after it
 *   commit(worker, 0)     runs the whole body from the entries to the exits
 *
 * Once every chunk has run from its entry without being dropped, and no seam differs, every entry is true. */
#ifndef HUNCH_PASSES_RUNTIME_H
#define HUNCH_PASSES_RUNTIME_H

#include <stdint.h>

typedef enum {
  STATUS_DONE,
  STATUS_FAULT,
  STATUS_RESTART, /* a commit turned out to rest on a wrong guess, so the whole evaluation is void */
} Status;

/* For n >= 0, advance guesses: it runs the n iterations that lead to each exit, from the loop's initial state. */
enum { ADVANCE_ALL = -1, ADVANCE_CHANGED = -2 };

/* For n, to compare every seam and replace nothing. */
enum { SEAMS_COMPARE = -1 };

/* Each chunk has this many verdicts. `seams` sets the first. `advance` sets the second, where a lane would have
 * faulted or has run for too long, so that its exit means nothing. */
enum { VERDICT_CHANGED, VERDICT_DROPPED, VERDICT_COUNT };

enum {
  SPECULATION_PERMANENT = 1, /* guessing is known to be useless */
  SPECULATION_STUBBORN = 2,  /* never fall back */
  SPECULATION_RISKY = 4,     /* never commit before the entries are confirmed */
};

typedef struct Runtime Runtime;

/* Every function that a CPU's driver calls, kernels too. `shared` holds one argument in each eight bytes. */
typedef int32_t Task(Runtime *runtime, char *workspace, int64_t worker, int64_t argument, const void *shared);

/* Compiled code fills these in field by field, as eight-byte slots. There may be more workers than threads, and the
 * workspace has a stride for each thread. */
typedef struct {
  char *workspace;
  int64_t workspace_stride;
  const void *shared;
  Task *task;
  int64_t workers;
} Launch;

typedef struct {
  char *workspace;
  int64_t workspace_stride;
  const void *shared;
  Task *advance, *seams, *settle, *commit;
  int64_t loop, workers, flags, chunks;
  int64_t reach; /* the longest warm-up that is worth trying */
  const int64_t (*verdicts)[VERDICT_COUNT];
} ChunkedLoop;

/* Compiled code calls these by name. */
int32_t hunch_runtime_launch(Runtime *runtime, const Launch *launch);
int32_t hunch_runtime_speculate(Runtime *runtime, const ChunkedLoop *loop);
void hunch_runtime_count_rounds(Runtime *runtime, int64_t loop, int64_t rounds);

#endif
