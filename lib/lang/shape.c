#include "lang/shape.h"

#include "lang/limits.h"

#include <inttypes.h>

int64_t shape_size(const Shape *shape) {
  int64_t size = 1;
  for (int axis = 0; axis < shape->rank; axis++) {
    if (shape->dims[axis] == UNKNOWN_DIMENSION)
      return UNKNOWN_DIMENSION;
    if (__builtin_mul_overflow(size, shape->dims[axis], &size))
      size = INT64_MAX;
  }
  return size;
}

bool shape_is_within_limit(const Shape *shape) {
  int64_t size = 1;
  for (int axis = 0; axis < shape->rank; axis++)
    if (shape->dims[axis] > 0 && (__builtin_mul_overflow(size, shape->dims[axis], &size) || size > MAX_CELLS))
      return false;
  return true;
}

bool dimensions_agree(int64_t left, int64_t right) {
  return left == right || left == UNKNOWN_DIMENSION || right == UNKNOWN_DIMENSION;
}

bool shapes_agree(const Shape *left, const Shape *right) {
  if (left->rank != right->rank)
    return false;
  for (int axis = 0; axis < left->rank; axis++)
    if (!dimensions_agree(left->dims[axis], right->dims[axis]))
      return false;
  return true;
}

static int64_t dimension_from_end(const Shape *shape, int distance) {
  return distance <= shape->rank ? shape->dims[shape->rank - distance] : 1;
}

bool shape_broadcast(Shape *shape, const Shape *other) {
  Shape result = {.rank = shape->rank > other->rank ? shape->rank : other->rank};
  for (int distance = 1; distance <= result.rank; distance++) {
    int64_t left = dimension_from_end(shape, distance);
    int64_t right = dimension_from_end(other, distance);
    if (left != 1 && right != 1 && !dimensions_agree(left, right))
      return false;
    bool right_decides = left == 1 || (left == UNKNOWN_DIMENSION && right != 1);
    result.dims[result.rank - distance] = right_decides ? right : left;
  }
  *shape = result;
  return true;
}

bool shape_broadcasts_to(const Shape *from, const Shape *to) {
  if (from->rank > to->rank)
    return false;
  for (int distance = 1; distance <= from->rank; distance++) {
    int64_t size = dimension_from_end(from, distance);
    if (size != 1 && !dimensions_agree(size, dimension_from_end(to, distance)))
      return false;
  }
  return true;
}

int64_t broadcast_source(const Shape *from, const Shape *to, int64_t cell) {
  int64_t source = 0;
  int64_t stride = 1;
  for (int distance = 1; distance <= from->rank; distance++) {
    int64_t length = dimension_from_end(to, distance);
    if (dimension_from_end(from, distance) != 1) {
      source += cell % length * stride;
      stride *= length;
    }
    cell /= length;
  }
  return source;
}

int64_t transposed_cell(const Shape *shape, int64_t cell) {
  int64_t place = 0;
  for (int axis = shape->rank - 1; axis >= 0; axis--) {
    place = place * shape->dims[axis] + cell % shape->dims[axis];
    cell /= shape->dims[axis];
  }
  return place;
}

Shape shape_axes(const Shape *shape, int start, int stop) {
  Shape result = {0};
  for (int axis = start; axis < stop; axis++)
    result.dims[result.rank++] = shape->dims[axis];
  return result;
}

const char *shape_text(Arena *arena, const Shape *shape) {
  if (shape->rank == 0)
    return "a scalar";
  const char *text = "[";
  for (int axis = 0; axis < shape->rank; axis++) {
    const char *after = axis + 1 < shape->rank ? ", " : "]";
    int64_t size = shape->dims[axis];
    text = size == UNKNOWN_DIMENSION ? arena_format(arena, "%s?%s", text, after)
                                     : arena_format(arena, "%s%" PRId64 "%s", text, size, after);
  }
  return text;
}
