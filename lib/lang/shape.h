/* Arithmetic on shapes. An unknown dimension agrees with any other. */
#ifndef HUNCH_LANG_SHAPE_H
#define HUNCH_LANG_SHAPE_H

#include "lang/tree.h"

/* Whether it is within MAX_CELLS. Empty axes count as 1, so that no stride overflows either. */
bool shape_is_within_limit(const Shape *shape);
bool dimensions_agree(int64_t left, int64_t right);
bool shapes_agree(const Shape *left, const Shape *right);
/* Widens `shape` to take in `other` by NumPy's rule, or leaves it and returns false. */
bool shape_broadcast(Shape *shape, const Shape *other);
bool shape_broadcasts_to(const Shape *from, const Shape *to);
/* The cell of an array of shape `from` that broadcasting to `to` puts at `cell`. */
int64_t broadcast_source(const Shape *from, const Shape *to, int64_t cell);
/* Where a cell of an array of this shape stands once the axes are reversed: its place in column-major order. */
int64_t transposed_cell(const Shape *shape, int64_t cell);
/* The axes from `start` up to `stop`. */
Shape shape_axes(const Shape *shape, int start, int stop);
/* "a scalar", or such as "[3, ?]". */
const char *shape_text(Arena *arena, const Shape *shape);

#endif
