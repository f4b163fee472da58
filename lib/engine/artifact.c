#include "engine/artifact.h"

#include "engine/fields.h"

#include <string.h>

/* One walk over the fields serves all three, so they cannot disagree. */
typedef enum { MEASURING, ENCODING, DECODING } Direction;

typedef struct {
  Arena *arena;
  Direction direction;
  char *bytes;
  size_t size, done;
} Transfer;

static void expect_bytes(const Transfer *transfer, size_t count) {
  if (count > transfer->size - transfer->done)
    arena_fail(transfer->arena, ERROR_INTERNAL, "a stored kernel ends too soon");
}

static void transfer_bytes(Transfer *transfer, void *field, size_t count) {
  expect_bytes(transfer, count);
  if (transfer->direction == ENCODING)
    memcpy(transfer->bytes + transfer->done, field, count);
  else if (transfer->direction == DECODING)
    memcpy(field, transfer->bytes + transfer->done, count);
  transfer->done += count;
}

/* For a field with no pointer and no padding in it. */
#define PLAIN(transfer, field) transfer_bytes(transfer, &(field), sizeof(field))

/* Each item takes at least a byte. When decoding, they are followed by a zeroed one. */
static void *room_for(const Transfer *transfer, const void *items, size_t count, size_t size) {
  expect_bytes(transfer, count);
  return transfer->direction == DECODING ? arena_allocate(transfer->arena, count + 1, size) : (void *)items;
}

/* Transfers the list's length, and then visits its items. */
#define EACH_ITEM(transfer, item, list)                                                                                \
  PLAIN(transfer, (list).count);                                                                                       \
  (list).items = room_for(transfer, (list).items, (size_t)(list).count, sizeof *(list).items);                         \
  LIST_EACH (item, list)

static void transfer_blob(Transfer *transfer, Blob *blob) {
  PLAIN(transfer, blob->size);
  if (blob->size == 0)
    return;
  blob->bytes = room_for(transfer, blob->bytes, blob->size, 1);
  transfer_bytes(transfer, (char *)blob->bytes, blob->size);
}

static void transfer_text(Transfer *transfer, const char **text) {
  Blob blob = {*text, *text ? strlen(*text) + 1 : 0};
  transfer_blob(transfer, &blob);
  *text = blob.bytes;
}

/* The rest of a Storage belongs to the IR. */
static void transfer_argument(Transfer *transfer, Storage *argument) {
  PLAIN(transfer, argument->size);
  PLAIN(transfer, argument->role);
  PLAIN(transfer, argument->offset);
}

static void transfer_launch(Transfer *transfer, GridLaunch *launch) {
  HANDLES_EVERY_FIELD(GridLaunch, 0, 0, 0);
  transfer_text(transfer, &launch->entry);
  PLAIN(transfer, launch->blocks);
  PLAIN(transfer, launch->threads);
}

static void transfer_loop(Transfer *transfer, LoopPlan *loop) {
  HANDLES_EVERY_FIELD(LoopPlan, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0);
  PLAIN(transfer, loop->line);
  PLAIN(transfer, loop->column);
  PLAIN(transfer, loop->depth);
  PLAIN(transfer, loop->sweep);
  transfer_text(transfer, &loop->index);
  transfer_text(transfer, &loop->carried);
  transfer_text(transfer, &loop->reason);
  PLAIN(transfer, loop->plan);
  PLAIN(transfer, loop->lanes);
  PLAIN(transfer, loop->workers);
  PLAIN(transfer, loop->cycles);
  PLAIN(transfer, loop->waits);
}

static void transfer_layout(Transfer *transfer, DeviceLayout *layout) {
  HANDLES_EVERY_FIELD(DeviceLayout, {0}, {0}, {0}, {0}, {0}, {0}, {0}, {0}, {0});
  PLAIN(transfer, layout->discrete);
  PLAIN(transfer, layout->point);
  PLAIN(transfer, layout->status);
  PLAIN(transfer, layout->totals);
  PLAIN(transfer, layout->results);
  PLAIN(transfer, layout->gradient);
  PLAIN(transfer, layout->tallies);
  EACH_ITEM (transfer, region, layout->data)
    PLAIN(transfer, *region);
  PLAIN(transfer, layout->workspace);
}

static void transfer_artifact(Transfer *transfer, Artifact *artifact) {
  HANDLES_EVERY_FIELD(Artifact, {0}, {{0}}, 0, {0}, {{0}}, {.data = {0}});
  transfer_blob(transfer, &artifact->code);
  for (KernelKind kind = 0; kind < KERNEL_COUNT; kind++) {
    EACH_ITEM (transfer, argument, artifact->arguments[kind])
      transfer_argument(transfer, argument);
    EACH_ITEM (transfer, launch, artifact->launches[kind])
      transfer_launch(transfer, launch);
  }
  PLAIN(transfer, artifact->workspace_bytes);
  EACH_ITEM (transfer, loop, artifact->loops)
    transfer_loop(transfer, loop);
  transfer_layout(transfer, &artifact->layout);
}

Blob artifact_encode(Arena *arena, const Artifact *artifact) {
  Artifact copy = *artifact;
  Transfer measure = {arena, MEASURING, NULL, SIZE_MAX, 0};
  transfer_artifact(&measure, &copy);
  Transfer encode = {arena, ENCODING, arena_allocate(arena, measure.done + 1, 1), measure.done, 0};
  transfer_artifact(&encode, &copy);
  return (Blob){encode.bytes, encode.size};
}

Artifact artifact_decode(Arena *arena, Blob bytes) {
  Artifact artifact = {.workspace_bytes = 0};
  transfer_artifact(&(Transfer){arena, DECODING, (char *)bytes.bytes, bytes.size, 0}, &artifact);
  return artifact;
}
