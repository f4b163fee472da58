#include "reference/arrays.h"

#include <math.h>
#include <string.h>

static const Shape *operand_shape(const Expr *expr, int operand) {
  return &expr->operands.items[operand]->type.shape;
}

static int64_t operand_size(const Expr *expr) {
  return shape_size(operand_shape(expr, 0));
}

static int64_t last_axis(const Shape *shape) {
  return shape->rank > 0 ? shape->dims[shape->rank - 1] : 1;
}

static void accumulate(Tape *tape, Element element, Number *sum, Number term) {
  if (element == ELEMENT_INT) {
    sum->cell.integer = (int64_t)((uint64_t)sum->cell.integer + (uint64_t)term.cell.integer);
  } else {
    sum->cell.real += term.cell.real;
    tape_depend(tape, sum, term, 1);
  }
}

void rule_sum(Tape *tape, const Expr *expr, const Number *const *operands, Number *result) {
  int64_t size = operand_size(expr);
  *result = (Number){0};
  for (int64_t i = 0; i < size; i++)
    accumulate(tape, expr->type.element, result, operands[0][i]);
}

void rule_mean(Tape *tape, const Expr *expr, const Number *const *operands, Number *result) {
  double count = (double)operand_size(expr);
  Number sum;
  rule_sum(tape, expr, operands, &sum);
  *result = number_real(sum.cell.real / count);
  tape_depend(tape, result, sum, 1 / count);
}

/* The first NaN, or else the first of the largest cells; of the smallest if `direction` is -1. */
static Number real_extreme(const Number *cells, int64_t size, int direction) {
  Number best = size > 0 ? cells[0] : number_real(direction > 0 ? -INFINITY : INFINITY);
  for (int64_t i = 1; i < size && !isnan(best.cell.real); i++)
    if (isnan(cells[i].cell.real) || direction * cells[i].cell.real > direction * best.cell.real)
      best = cells[i];
  return best;
}

static Number extreme(const Expr *expr, const Number *cells, int direction) {
  int64_t size = operand_size(expr);
  if (expr->type.element == ELEMENT_REAL)
    return real_extreme(cells, size, direction);
  int64_t best = direction > 0 ? INT64_MIN : INT64_MAX;
  for (int64_t i = 0; i < size; i++)
    if (direction > 0 ? cells[i].cell.integer > best : cells[i].cell.integer < best)
      best = cells[i].cell.integer;
  return number_int(best);
}

void rule_min_of(Tape *tape, const Expr *expr, const Number *const *operands, Number *result) {
  (void)tape;
  *result = extreme(expr, operands[0], -1);
}

void rule_max_of(Tape *tape, const Expr *expr, const Number *const *operands, Number *result) {
  (void)tape;
  *result = extreme(expr, operands[0], 1);
}

void rule_logsumexp(Tape *tape, const Expr *expr, const Number *const *operands, Number *result) {
  const Number *cells = operands[0];
  int64_t size = operand_size(expr);
  Number largest = real_extreme(cells, size, 1);
  if (!isfinite(largest.cell.real)) {
    *result = largest.cell.real == -INFINITY ? number_real(-INFINITY) : largest;
    return;
  }
  double sum = 0;
  for (int64_t i = 0; i < size; i++)
    sum += exp(cells[i].cell.real - largest.cell.real);
  *result = number_real(largest.cell.real + log(sum));
  for (int64_t i = 0; i < size; i++)
    tape_depend(tape, result, cells[i], exp(cells[i].cell.real - largest.cell.real) / sum);
}

static Number inner_product(Tape *tape, const Number *left, const Number *right, int64_t right_stride, int64_t length) {
  Number sum = number_real(0);
  for (int64_t k = 0; k < length; k++) {
    Number factor = right[k * right_stride];
    sum.cell.real += left[k].cell.real * factor.cell.real;
    tape_depend(tape, &sum, left[k], factor.cell.real);
    tape_depend(tape, &sum, factor, left[k].cell.real);
  }
  return sum;
}

void rule_dot(Tape *tape, const Expr *expr, const Number *const *operands, Number *result) {
  *result = inner_product(tape, operands[0], operands[1], 1, operand_size(expr));
}

static void softmax_row(Tape *tape, const Number *row, int64_t length, Number *result) {
  /* The result does not depend on the shift, so the shift needs no derivative. */
  double shift = real_extreme(row, length, 1).cell.real;
  Number sum = number_real(0);
  for (int64_t i = 0; i < length; i++) {
    result[i] = number_real(exp(row[i].cell.real - shift));
    tape_depend(tape, &result[i], row[i], result[i].cell.real);
    accumulate(tape, ELEMENT_REAL, &sum, result[i]);
  }
  for (int64_t i = 0; i < length; i++) {
    Number weight = result[i];
    result[i] = number_real(weight.cell.real / sum.cell.real);
    tape_depend(tape, &result[i], weight, 1 / sum.cell.real);
    tape_depend(tape, &result[i], sum, -result[i].cell.real / sum.cell.real);
  }
}

void rule_softmax(Tape *tape, const Expr *expr, const Number *const *operands, Number *result) {
  int64_t size = operand_size(expr);
  int64_t length = last_axis(&expr->type.shape);
  for (int64_t start = 0; start < size; start += length)
    softmax_row(tape, operands[0] + start, length, result + start);
}

void rule_cumsum(Tape *tape, const Expr *expr, const Number *const *operands, Number *result) {
  int64_t size = operand_size(expr);
  int64_t length = last_axis(&expr->type.shape);
  for (int64_t i = 0; i < size; i++) {
    result[i] = (Number){0};
    if (i % length > 0)
      accumulate(tape, expr->type.element, &result[i], result[i - 1]);
    accumulate(tape, expr->type.element, &result[i], operands[0][i]);
  }
}

static void fill(const Expr *expr, double value, Number *result) {
  int64_t size = shape_size(&expr->type.shape);
  for (int64_t i = 0; i < size; i++)
    result[i] = number_real(value);
}

void rule_zeros(Tape *tape, const Expr *expr, const Number *const *operands, Number *result) {
  (void)tape;
  (void)operands;
  fill(expr, 0, result);
}

void rule_ones(Tape *tape, const Expr *expr, const Number *const *operands, Number *result) {
  (void)tape;
  (void)operands;
  fill(expr, 1, result);
}

void rule_eye(Tape *tape, const Expr *expr, const Number *const *operands, Number *result) {
  rule_zeros(tape, expr, operands, result);
  int64_t length = last_axis(&expr->type.shape);
  for (int64_t i = 0; i < length; i++)
    result[i * length + i] = number_real(1);
}

void rule_reshape(Tape *tape, const Expr *expr, const Number *const *operands, Number *result) {
  (void)tape;
  memcpy(result, operands[0], (size_t)operand_size(expr) * sizeof *result);
}

void rule_transpose(Tape *tape, const Expr *expr, const Number *const *operands, Number *result) {
  (void)tape;
  const Shape *shape = operand_shape(expr, 0);
  int64_t size = shape_size(shape);
  for (int64_t i = 0; i < size; i++)
    result[transposed_cell(shape, i)] = operands[0][i];
}

/* As in NumPy, a vector is one row on the left and one column on the right, and leading axes broadcast. */
void rule_matrix_product(Tape *tape, const Expr *expr, const Number *const *operands, Number *result) {
  const Shape *left = operand_shape(expr, 0);
  const Shape *right = operand_shape(expr, 1);
  int64_t rows = left->rank > 1 ? left->dims[left->rank - 2] : 1;
  int64_t inner = last_axis(left);
  int64_t columns = right->rank > 1 ? last_axis(right) : 1;
  Shape left_batch = leading_axes(left, 2);
  Shape right_batch = leading_axes(right, 2);
  Shape batch = leading_axes(&expr->type.shape, (left->rank > 1) + (right->rank > 1));
  int64_t batch_size = shape_size(&batch);
  for (int64_t i = 0; i < batch_size; i++) {
    const Number *left_matrix = operands[0] + broadcast_source(&left_batch, &batch, i) * rows * inner;
    const Number *right_matrix = operands[1] + broadcast_source(&right_batch, &batch, i) * inner * columns;
    for (int64_t row = 0; row < rows; row++)
      for (int64_t column = 0; column < columns; column++)
        *result++ = inner_product(tape, left_matrix + row * inner, right_matrix + column, columns, inner);
  }
}
