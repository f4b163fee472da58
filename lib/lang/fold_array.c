/* The operators and subscripts on whole constant arrays. */
#include "lang/fold.h"
#include "lang/limits.h"
#include "lang/shape.h"
#include "lang/tables.h"

#include <math.h>

static int64_t size_of(const Expr *expr) {
  return shape_size(&expr->type.shape);
}

static int64_t last_dimension(const Expr *expr) {
  return expr->type.shape.dims[expr->type.shape.rank - 1];
}

int64_t fold_cost(const Expr *expr) {
  int64_t cost = size_of(expr);
  if (expr->kind == EXPR_SUBSCRIPT)
    return cost;
  if (expr->kind == EXPR_APPLY && expr->operation == OP_MATRIX_PRODUCT &&
      (__builtin_mul_overflow(cost, 1 + last_dimension(expr->operands.items[0]), &cost) || cost > MAX_CELLS))
    return MAX_CELLS;
  for (int i = 0; i < expr->operands.count; i++)
    cost += size_of(expr->operands.items[i]);
  return cost;
}

static Cell broadcast_cell(const Expr *operand, const Shape *shape, int64_t position) {
  return operand->cells[broadcast_source(&operand->type.shape, shape, position)];
}

static bool fold_elementwise(const Expr *expr, Cell *cells) {
  int count = expr->operands.count;
  Element element = expr->operands.items[count - 1]->type.element;
  for (int64_t position = 0; position < size_of(expr); position++) {
    Cell operands[3] = {{0}};
    for (int i = 0; i < count; i++)
      operands[i] = broadcast_cell(expr->operands.items[i], &expr->type.shape, position);
    if (!fold_scalar(expr->operation, element, operands, &cells[position]))
      return false;
  }
  return true;
}

static Cell accumulate(Operator operation, Element element, const Cell *cells, int64_t count) {
  Cell total = count > 0 ? cells[0] : (Cell){0};
  for (int64_t i = 1; i < count; i++)
    fold_scalar(operation, element, (Cell[3]){total, cells[i]}, &total);
  return total;
}

static double sum_of_exponentials(const Cell *cells, int64_t count, double shift) {
  double total = 0;
  for (int64_t i = 0; i < count; i++)
    total += exp(cells[i].real - shift);
  return total;
}

static double log_sum_exp(const Cell *cells, int64_t count) {
  double greatest = accumulate(OP_MAX, ELEMENT_REAL, cells, count).real;
  return isfinite(greatest) ? greatest + log(sum_of_exponentials(cells, count, greatest)) : greatest;
}

static double dot(const Cell *left, const Cell *right, int64_t right_stride, int64_t count) {
  double total = 0;
  for (int64_t i = 0; i < count; i++)
    total += left[i].real * right[i * right_stride].real;
  return total;
}

static Cell fold_reduction(const Expr *expr) {
  const Cell *cells = expr->operands.items[0]->cells;
  int64_t count = size_of(expr->operands.items[0]);
  switch (expr->operation) {
  case OP_SUM:
    return accumulate(OP_ADD, expr->type.element, cells, count);
  case OP_MIN_OF:
    return accumulate(OP_MIN, expr->type.element, cells, count);
  case OP_MAX_OF:
    return accumulate(OP_MAX, expr->type.element, cells, count);
  case OP_MEAN:
    return (Cell){.real = accumulate(OP_ADD, ELEMENT_REAL, cells, count).real / (double)count};
  case OP_LOGSUMEXP:
    return (Cell){.real = log_sum_exp(cells, count)};
  default:
    return (Cell){.real = dot(cells, expr->operands.items[1]->cells, 1, count)};
  }
}

static void fold_last_axis(const Expr *expr, Cell *cells) {
  int64_t width = last_dimension(expr);
  for (int64_t start = 0; start < size_of(expr); start += width) {
    const Cell *row = expr->operands.items[0]->cells + start;
    double greatest = accumulate(OP_MAX, ELEMENT_REAL, row, width).real;
    double total = expr->operation == OP_SOFTMAX ? sum_of_exponentials(row, width, greatest) : 0;
    for (int64_t i = 0; i < width; i++) {
      if (expr->operation == OP_CUMSUM)
        total += row[i].real;
      cells[start + i].real = expr->operation == OP_CUMSUM ? total : exp(row[i].real - greatest) / total;
    }
  }
}

static void fold_transpose(const Expr *expr, Cell *cells) {
  const Shape *shape = &expr->type.shape;
  for (int64_t position = 0; position < size_of(expr); position++)
    cells[position] = expr->operands.items[0]->cells[transposed_cell(shape, position)];
}

static void fold_product(const Expr *expr, Cell *cells) {
  const Expr *left = expr->operands.items[0];
  const Expr *right = expr->operands.items[1];
  int left_rank = left->type.shape.rank;
  int right_rank = right->type.shape.rank;
  int64_t rows = left_rank > 1 ? left->type.shape.dims[left_rank - 2] : 1;
  int64_t columns = right_rank > 1 ? last_dimension(right) : 1;
  int64_t inner = last_dimension(left);
  Shape left_stack = shape_axes(&left->type.shape, 0, left_rank - 2);
  Shape right_stack = shape_axes(&right->type.shape, 0, right_rank - 2);
  Shape stack = left_stack;
  shape_broadcast(&stack, &right_stack);
  for (int64_t position = 0; position < size_of(expr) && inner > 0; position++) {
    int64_t matrix = position / columns / rows;
    int64_t row = (broadcast_source(&left_stack, &stack, matrix) * rows) + (position / columns % rows);
    int64_t column = (broadcast_source(&right_stack, &stack, matrix) * inner * columns) + (position % columns);
    cells[position].real = dot(left->cells + (row * inner), right->cells + column, columns, inner);
  }
}

static void join_operands(const Expr *expr, Cell *cells) {
  for (int i = 0; i < expr->operands.count; i++)
    for (int64_t position = 0; position < size_of(expr->operands.items[i]); position++)
      *cells++ = expr->operands.items[i]->cells[position];
}

static void fold_building(const Expr *expr, Cell *cells) {
  if (expr->operation == OP_TRANSPOSE) {
    fold_transpose(expr, cells);
  } else if (expr->operation == OP_MATRIX_PRODUCT) {
    fold_product(expr, cells);
  } else if (expr->operation == OP_ONES || expr->operation == OP_EYE) {
    for (int64_t i = 0; i < size_of(expr); i += expr->operation == OP_EYE ? last_dimension(expr) + 1 : 1)
      cells[i].real = 1;
  } else {
    join_operands(expr, cells);
  }
}

static bool indices_are_in_range(const Expr *subscript) {
  const Shape *shape = &subscript->operands.items[0]->type.shape;
  for (int axis = 0; axis < subscript->subscripts.count; axis++) {
    const Expr *index = subscript->subscripts.items[axis].index;
    for (int64_t i = 0; index && i < size_of(index); i++)
      if (index->cells[i].integer < 0 || index->cells[i].integer >= shape->dims[axis])
        return false;
  }
  return true;
}

/* Where in the array a cell of the subscript's result lies. */
static int64_t selected_position(const Expr *subscript, int64_t position) {
  const Shape *shape = &subscript->operands.items[0]->type.shape;
  int64_t offset = 0;
  int64_t stride = 1;
  for (int axis = shape->rank - 1; axis >= 0; axis--) {
    Subscript taken =
        axis < subscript->subscripts.count ? subscript->subscripts.items[axis] : (Subscript){.stop = shape->dims[axis]};
    int64_t count = taken.index ? size_of(taken.index) : taken.stop - taken.start;
    offset += stride * (taken.index ? taken.index->cells[position % count].integer : taken.start + (position % count));
    position /= count;
    stride *= shape->dims[axis];
  }
  return offset;
}

const Cell *fold_update(Arena *arena, const Expr *subscript, const Expr *value) {
  if (!indices_are_in_range(subscript))
    return NULL;
  const Expr *array = subscript->operands.items[0];
  Cell *cells = arena_copy(arena, array->cells, (size_t)size_of(array), sizeof(Cell));
  for (int64_t position = 0; position < size_of(subscript); position++)
    cells[selected_position(subscript, position)] = broadcast_cell(value, &subscript->type.shape, position);
  return cells;
}

const Cell *fold_cells(Arena *arena, const Expr *expr) {
  Cell *cells = ARENA_ARRAY(arena, Cell, size_of(expr));
  if (expr->kind == EXPR_ARRAY) {
    join_operands(expr, cells);
    return cells;
  }
  if (expr->kind == EXPR_SUBSCRIPT) {
    if (!indices_are_in_range(expr))
      return NULL;
    for (int64_t position = 0; position < size_of(expr); position++)
      cells[position] = expr->operands.items[0]->cells[selected_position(expr, position)];
    return cells;
  }
  switch (operator_info(expr->operation)->form) {
  case FORM_ELEMENTWISE:
    return fold_elementwise(expr, cells) ? cells : NULL;
  case FORM_REDUCTION:
    cells[0] = fold_reduction(expr);
    break;
  case FORM_LAST_AXIS:
    fold_last_axis(expr, cells);
    break;
  case FORM_BUILDING:
    fold_building(expr, cells);
    break;
  }
  return cells;
}
