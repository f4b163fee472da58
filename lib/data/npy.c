#include "data/npy.h"

#include "data/npy_header.h"
#include "lang/shape.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MAX_HEADER_BYTES = 1 << 20, MAX_PART_SIZE = 16, CELLS_PER_READ = 512 };

typedef struct {
  ByteSource source;
  Error *error;
  NpyHeader header;
  CellBuffer buffer;
} Reader;

static bool read_exactly(Reader *reader, void *bytes, size_t count, const char *what) {
  size_t done = 0;
  return reader->source.read(reader->source.owner, bytes, count, &done, reader->error) &&
         (done == count ||
          error_set(reader->error, ERROR_DATA, "%s is cut short: it ends inside its %s", reader->source.name, what));
}

static uint64_t little_endian(const unsigned char *bytes, int count) {
  uint64_t value = 0;
  while (count-- > 0)
    value = value << 8 | bytes[count];
  return value;
}

static bool read_header(Reader *reader) {
  const char *file = reader->source.name;
  unsigned char start[8] = {0};
  unsigned char length_bytes[4] = {0};
  if (!read_exactly(reader, start, sizeof start, "header"))
    return false;
  if (memcmp(start, NPY_SIGNATURE, strlen(NPY_SIGNATURE)) != 0)
    return error_set(reader->error, ERROR_DATA, "%s does not start as a .npy file does", file);
  if (start[6] < 1 || start[6] > 3)
    return error_set(reader->error, ERROR_DATA, "%s is in version %d of the .npy format, and only 1 to 3 are known",
                     file, start[6]);
  if (!read_exactly(reader, length_bytes, start[6] == 1 ? 2 : 4, "header"))
    return false;
  size_t length = little_endian(length_bytes, 4);
  if (length > MAX_HEADER_BYTES)
    return error_set(reader->error, ERROR_DATA, "%s: the .npy header is longer than the limit of 1 MiB", file);
  char *text = calloc(length + 1, 1);
  if (!text)
    return error_out_of_memory(reader->error);
  bool parsed =
      read_exactly(reader, text, length, "header") && npy_header_parse(text, file, &reader->header, reader->error);
  free(text);
  return parsed;
}

/* ---- Cells ---- */

static bool fail_at_cell(Reader *reader, const char *cause) {
  const Shape *shape = &reader->header.shape;
  int64_t indices[MAX_RANK] = {0};
  int64_t rest = (int64_t)reader->buffer.count;
  for (int i = 0; i < shape->rank; i++) {
    int axis = reader->header.is_column_major ? i : shape->rank - 1 - i;
    indices[axis] = rest % shape->dims[axis];
    rest /= shape->dims[axis];
  }
  error_set(reader->error, ERROR_DATA, "%s: cell [", reader->source.name);
  for (int axis = 0; axis < shape->rank; axis++)
    error_append(reader->error, "%s%lld", axis == 0 ? "" : ", ", (long long)indices[axis]);
  error_append(reader->error, "] %s", cause);
  return false;
}

static double half_value(uint64_t bits) {
  int exponent = (int)(bits >> 10 & 0x1F);
  double fraction = (double)(bits & 0x3FF);
  double magnitude = exponent == 0 ? ldexp(fraction, -24) : ldexp(1024 + fraction, exponent - 25);
  if (exponent == 0x1F)
    magnitude = fraction == 0 ? INFINITY : NAN;
  return bits >> 15 ? -magnitude : magnitude;
}

/* NumPy gives x87's 80 bits with arbitrary padding, and IEEE's 128, one name. A machine reads its own kind only. */
static bool read_long_double(Reader *reader, const unsigned char *bytes, double *value) {
  bool is_native = reader->header.part_size == sizeof(long double) && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__;
  uint64_t wide_exponent = little_endian(bytes + 14, 2) & 0x7FFF;
  bool fits_wide = wide_exponent >= 0x3F00 && wide_exponent < 0x4100;
  uint64_t exponent = little_endian(bytes + 8, 2) & 0x7FFF;
  bool fits_x87 = exponent == 0 ? little_endian(bytes, 8) == 0 && !fits_wide : bytes[7] >= 0x80;
  if (LDBL_MANT_DIG == 64)
    is_native = is_native && fits_x87;
  else
    is_native = is_native && (fits_wide || !fits_x87 || exponent == 0);
  if (!is_native)
    return fail_at_cell(reader, "is a long double of another kind of processor; save the array as float64");
  long double wide = 0;
  memcpy(&wide, bytes, sizeof wide);
  *value = (double)wide;
  return !isinf(*value) || isinf(wide) || fail_at_cell(reader, "is too large for a real");
}

static bool read_real(Reader *reader, const unsigned char *bytes, double *value) {
  int size = reader->header.part_size;
  if (size > 8)
    return read_long_double(reader, bytes, value);
  uint64_t bits = little_endian(bytes, size);
  if (size == 8) {
    memcpy(value, &bits, sizeof *value);
  } else if (size == 4) {
    float narrow = 0;
    memcpy(&narrow, &(uint32_t){(uint32_t)bits}, sizeof narrow);
    *value = narrow;
  } else {
    *value = half_value(bits);
  }
  return true;
}

/* An int that int64_t lacks, or that would mean a missing cell, becomes a real. */
static bool push_int(Reader *reader, const unsigned char *bytes) {
  char kind = reader->header.kind;
  int size = reader->header.part_size;
  uint64_t bits = kind == 'b' ? bytes[0] != 0 : little_endian(bytes, size);
  if (kind == 'i' && size < 8 && bytes[size - 1] >= 0x80)
    bits |= UINT64_MAX << 8 * size;
  if (kind == 'i' ? (int64_t)bits != MISSING_INT : bits <= INT64_MAX)
    return cell_buffer_push(&reader->buffer, (Cell){.integer = (int64_t)bits}, ELEMENT_INT, reader->error);
  return cell_buffer_push(&reader->buffer, (Cell){.real = kind == 'i' ? -0x1p63 : (double)bits}, ELEMENT_REAL,
                          reader->error);
}

static bool push_cell(Reader *reader, const unsigned char *stored) {
  const NpyHeader *header = &reader->header;
  int size = header->part_size;
  unsigned char parts[2][MAX_PART_SIZE] = {{0}};
  for (int part = 0; part < (header->kind == 'c' ? 2 : 1); part++)
    for (int i = 0; i < size; i++)
      parts[part][i] = stored[part * size + (header->is_big_endian ? size - 1 - i : i)];
  if (header->kind != 'f' && header->kind != 'c')
    return push_int(reader, parts[0]);
  Cell cell = {0};
  double imaginary = 0;
  if (!read_real(reader, parts[0], &cell.real) || (header->kind == 'c' && !read_real(reader, parts[1], &imaginary)))
    return false;
  if (imaginary != 0 && !isnan(cell.real))
    return fail_at_cell(reader, "has an imaginary part; save the real and imaginary parts as two arrays");
  return cell_buffer_push(&reader->buffer, cell, ELEMENT_REAL, reader->error);
}

static bool read_cells(Reader *reader) {
  size_t cell_size = (size_t)reader->header.part_size * (reader->header.kind == 'c' ? 2 : 1);
  unsigned char bytes[CELLS_PER_READ * 2 * MAX_PART_SIZE];
  for (size_t left = (size_t)shape_size(&reader->header.shape); left > 0;) {
    size_t count = left < CELLS_PER_READ ? left : CELLS_PER_READ;
    if (!read_exactly(reader, bytes, count * cell_size, "cells"))
      return false;
    for (size_t i = 0; i < count; i++)
      if (!push_cell(reader, bytes + i * cell_size))
        return false;
    left -= count;
  }
  /* Reading to the end is also what has an archive verify its checksum. */
  size_t extra = 0;
  return reader->source.read(reader->source.owner, bytes, 1, &extra, reader->error) &&
         (extra == 0 ||
          error_set(reader->error, ERROR_DATA, "%s goes on after its array; save each array to a file of its own",
                    reader->source.name));
}

static bool make_row_major(Reader *reader) {
  CellBuffer *buffer = &reader->buffer;
  const Shape *shape = &reader->header.shape;
  if (!reader->header.is_column_major || shape->rank < 2 || buffer->count == 0)
    return true;
  Cell *cells = reallocarray(NULL, buffer->count, sizeof *cells);
  if (!cells)
    return error_out_of_memory(reader->error);
  for (size_t cell = 0; cell < buffer->count; cell++)
    cells[cell] = buffer->cells[transposed_cell(shape, (int64_t)cell)];
  free(buffer->cells);
  buffer->cells = cells;
  buffer->capacity = buffer->count;
  return true;
}

bool npy_read(ByteSource source, const char *name, ArraySet *set, Error *error) {
  Reader reader = {.source = source, .error = error};
  bool done =
      read_header(&reader) && read_cells(&reader) && make_row_major(&reader) &&
      array_set_put_buffer(set, name, source.name, (NamedArray){.shape = reader.header.shape}, &reader.buffer, error);
  free(reader.buffer.cells);
  return done;
}
