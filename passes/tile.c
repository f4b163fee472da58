#include "passes/tile.h"

#include "passes/product.h"

enum { BATCH_ROWS = 64, MAX_TILE_ROWS = 12, COUNTER_STRIDE = 16, CACHE_LINE = 64, MAX_CACHED_BYTES = 1 << 15 };

struct Batch {
  const Product *product;
  const Update *update;
  int64_t rows, padded_width;
  bool can_wait; /* the target's cells are the same throughout the loop */
  /* by worker, then: firsts[i][row], seconds[row][k], and how many rows are filled */
  Val firsts, seconds, filled;
  Val adder;
};

static int64_t height_of(const Batch *batch) {
  return batch->product->counts[batch->update->i];
}

static int64_t width_of(const Batch *batch) {
  return batch->product->counts[batch->update->k];
}

/* As many as leave registers for a row of the other factor and a broadcast. */
static int tile_rows(const Outline *outline) {
  const PassOptions *options = outline->options;
  int registers = options->has_fast_gathers ? 32 : 16;
  int each = (outline->decision->lanes + options->register_lanes - 1) / options->register_lanes;
  int rows = (registers - 1) / each - 1;
  return rows < MAX_TILE_ROWS ? rows : MAX_TILE_ROWS;
}

/* Cells that step evenly with two indices. */
typedef struct {
  Val array, start;
  int64_t steps[2]; /* for i and k */
  LLVMTypeRef cell;
  bool is_sanitised;
} Grid;

static Grid grid_of(const Outline *outline, const Update *update, const Operand *factor) {
  return (Grid){copied(&outline->copier, factor->access->array),
                outline_add_terms(outline, factor->stride.constant, &factor->stride.fixed),
                {factor->steps[update->i], factor->steps[update->k]},
                factor->access->cell,
                factor->is_sanitised};
}

static Val grid_index(const Code *code, const Grid *grid, Val i, int64_t row, Val k) {
  Val index = code_add(code, grid->start, code_scale(code, i, grid->steps[0]));
  return code_offset(code, code_add(code, index, code_scale(code, k, grid->steps[1])), row * grid->steps[0]);
}

static Val grid_load(const Code *code, const Grid *grid, Val i, int64_t row, Val k) {
  Val value = code_load(code, grid->cell, grid->array, grid_index(code, grid, i, row, k));
  return grid->is_sanitised ? call_primitive(code, PRIMITIVE_FINITE, &value, 1) : value;
}

static Val grid_address(const Code *code, const Grid *grid, Val i, int64_t row, Val k) {
  return code_address(code, grid->cell, grid->array, grid_index(code, grid, i, row, k));
}

static void prefetch(const Code *code, Val address, int64_t bytes_ahead) {
  call_primitive(code, PRIMITIVE_PREFETCH, (Val[]){address, int_constant(code, bytes_ahead)}, 2);
}

static bool is_large(const Product *product, const Update *update) {
  return product->counts[0] * product->counts[1] * type_bytes(update->target.access->cell) > MAX_CACHED_BYTES;
}

/* target[i] += matrix[i, k] * vector[k], over `depth` values of k. */
typedef struct {
  Grid target, matrix, vector;
  Val depth;
  Val is_active; /* NULL, or whether this lane's target exists */
  bool is_own;   /* the sums start from the target, so they round as the plain loops would */
  bool is_large; /* a processor does not foresee a walk down the columns of a matrix that outgrows its cache */
} Tile;

static void emit_tile(const Code *code, const Tile *tile, Val i, int rows) {
  Val zero = int_constant(code, 0);
  Val sums[MAX_TILE_ROWS];
  for (int row = 0; row < rows; row++)
    sums[row] = tile->is_own ? grid_load(code, &tile->target, i, row, zero) : LLVMConstNull(tile->target.cell);
  for (int row = 0; row < rows && tile->is_large && tile->target.steps[0] > 1; row++)
    prefetch(code, grid_address(code, &tile->target, i, row, zero), CACHE_LINE - 1);
  LoopFrame along = loop_begin(code, tile->depth, false, "k");
  if (tile->is_large && tile->matrix.steps[0] == 1)
    prefetch(code, grid_address(code, &tile->matrix, i, 0, along.index), 2 * rows * type_bytes(tile->matrix.cell));
  Val value = grid_load(code, &tile->vector, zero, 0, along.index);
  for (int row = 0; row < rows; row++) {
    sums[row] = loop_carry(code, &along, sums[row], "sum");
    Val terms[] = {grid_load(code, &tile->matrix, i, row, along.index), value, sums[row]};
    loop_next(code, sums[row], code_simple_intrinsic(code, "llvm.fma", terms, 3));
  }
  loop_end(code, &along);
  BranchFrame active = branch_begin(code, tile->is_active ? tile->is_active : bool_constant(code, true));
  for (int row = 0; row < rows; row++) {
    if (tile->is_own)
      code_store(code, tile->target.array, grid_index(code, &tile->target, i, row, zero), sums[row]);
    else
      call_accumulate(code, grid_address(code, &tile->target, i, row, zero), sums[row]);
  }
  branch_end(code, &active);
}

/* Rows are dealt evenly to tiles, since a short one would wait on its own additions. */
static void emit_tiles(const Code *code, const Tile *tile, int64_t height, int most_rows) {
  int64_t tiles = (height + most_rows - 1) / most_rows;
  int64_t rows = height / tiles;
  int64_t taller = height % tiles;
  for (int extra = 1; extra >= 0; extra--) {
    int64_t count = extra ? taller : tiles - taller;
    if (count == 0)
      continue;
    LoopFrame loop = loop_begin(code, int_constant(code, count), false, "tile");
    emit_tile(code, tile,
              code_offset(code, code_scale(code, loop.index, rows + extra), extra ? 0 : taller * (rows + 1)),
              (int)rows + extra);
    loop_end(code, &loop);
  }
}

static void apply_matrix(const Outline *outline, const Product *product, const Update *update) {
  const Code *code = outline->code;
  Val zero = int_constant(code, 0);
  Tile tile = {grid_of(outline, update, &update->target),
               grid_of(outline, update, &update->first),
               grid_of(outline, update, &update->second),
               int_constant(code, product->counts[update->k]),
               NULL,
               update->target.is_own,
               is_large(product, update)};
  if (!update->second.is_own || update->second.is_sanitised) {
    Val packed = code_array(code, tile.vector.cell, product->counts[update->k], "packed");
    LoopFrame cells = loop_begin(code, tile.depth, false, "cell");
    code_store(code, packed, cells.index, grid_load(code, &tile.vector, zero, 0, cells.index));
    loop_end(code, &cells);
    tile.vector = (Grid){packed, zero, {0, 1}, tile.vector.cell, false};
  }
  emit_tiles(code, &tile, product->counts[update->i], tile_rows(outline));
}

static void apply_plainly(const Outline *outline, const Product *product, const Update *update) {
  const Code *code = outline->code;
  Grid grids[] = {grid_of(outline, update, &update->target), grid_of(outline, update, &update->first),
                  grid_of(outline, update, &update->second)};
  LoopFrame outer = loop_begin(code, int_constant(code, product->counts[0]), false, "i");
  LoopFrame inner = loop_begin(code, int_constant(code, product->counts[1]), false, "k");
  Val i = update->i ? inner.index : outer.index;
  Val k = update->i ? outer.index : inner.index;
  Val arguments[] = {grid_address(code, &grids[0], i, 0, k), grid_load(code, &grids[1], i, 0, k),
                     grid_load(code, &grids[2], i, 0, k)};
  call_primitive(code, PRIMITIVE_ACCUMULATE, arguments, 3);
  loop_end(code, &inner);
  loop_end(code, &outer);
}

/* Its shared parameters are the target's first cell, the firsts, the seconds and the number of rows. */
static Val define_adder(const Outline *outline, const Batch *batch) {
  const Code *code = outline->code;
  const Update *update = batch->update;
  LLVMTypeRef cell = update->target.access->cell;
  LLVMBasicBlockRef resume = LLVMGetInsertBlock(code->builder);
  int lanes = outline->decision->lanes;
  Val zero = int_constant(code, 0);
  Val likes[] = {batch->firsts, batch->firsts, batch->seconds, zero};
  Val adder = begin_outlined(code, outline->decision->dependence->structure->function, "add_outer_products", lanes,
                             &(ValList){likes, COUNT_OF(likes), 0});
  int64_t whole = width_of(batch) / lanes;
  for (int is_tail = 0; is_tail < 2; is_tail++) {
    int64_t steps = is_tail ? width_of(batch) % lanes > 0 : whole;
    if (steps == 0)
      continue;
    LoopFrame loop = loop_begin(code, int_constant(code, steps), false, "step");
    Val column = code_add(code, code_scale(code, code_offset(code, loop.index, is_tail ? whole : 0), lanes),
                          call_primitive(code, PRIMITIVE_LANE_INDEX, NULL, 0));
    Tile tile = {{LLVMGetParam(adder, OWN_PARAMETERS), column, {update->target.steps[update->i], 0}, cell, false},
                 {LLVMGetParam(adder, OWN_PARAMETERS + 1), zero, {batch->rows, 1}, cell, false},
                 {LLVMGetParam(adder, OWN_PARAMETERS + 2), column, {0, batch->padded_width}, cell, false},
                 LLVMGetParam(adder, OWN_PARAMETERS + 3),
                 is_tail ? code_compare(code, LLVMIntSLT, column, int_constant(code, width_of(batch))) : NULL,
                 false,
                 is_large(batch->product, update)};
    emit_tiles(code, &tile, height_of(batch), tile_rows(outline));
    loop_end(code, &loop);
  }
  LLVMBuildRetVoid(code->builder);
  LLVMPositionBuilderAtEnd(code->builder, resume);
  return adder;
}

static Val own_part(const Outline *outline, Val array, LLVMTypeRef cell, int64_t size) {
  return code_address(outline->code, cell, outline_received(outline, array),
                      code_scale(outline->code, outline->worker, size));
}

typedef struct {
  Val firsts, seconds, filled;
} BatchPart;

static BatchPart part_of(const Outline *outline, const Batch *batch) {
  LLVMTypeRef cell = batch->update->target.access->cell;
  return (BatchPart){own_part(outline, batch->firsts, cell, height_of(batch) * batch->rows),
                     own_part(outline, batch->seconds, cell, batch->padded_width * batch->rows),
                     own_part(outline, batch->filled, int_type(outline->code), COUNTER_STRIDE)};
}

static void add_batch(const Outline *outline, const Batch *batch, const BatchPart *part, Val rows) {
  const Code *code = outline->code;
  Val zero = int_constant(code, 0);
  Grid target = grid_of(outline, batch->update, &batch->update->target);
  Val operands[] = {batch->adder, int_constant(code, 1), grid_address(code, &target, zero, 0, zero),
                    part->firsts, part->seconds,         rows};
  call_primitive(code, PRIMITIVE_LAUNCH, operands, COUNT_OF(operands));
}

static void fill_batch(const Outline *outline, const Batch *batch) {
  const Code *code = outline->code;
  const Update *update = batch->update;
  Val zero = int_constant(code, 0);
  BatchPart part = part_of(outline, batch);
  Val filled = code_load(code, int_type(code), part.filled, zero);
  Val row = code_add(code, filled, call_primitive(code, PRIMITIVE_LANE_INDEX, NULL, 0));
  for (int side = 0; side < 2; side++) {
    Grid from = grid_of(outline, update, side ? &update->second : &update->first);
    Grid to = side ? (Grid){part.seconds, code_scale(code, row, batch->padded_width), {0, 1}, from.cell, false}
                   : (Grid){part.firsts, row, {batch->rows, 0}, from.cell, false};
    LoopFrame cells = loop_begin(code, int_constant(code, side ? width_of(batch) : height_of(batch)), false, "cell");
    Val arguments[] = {grid_address(code, &to, cells.index, 0, cells.index),
                       grid_load(code, &from, cells.index, 0, cells.index)};
    call_primitive(code, PRIMITIVE_STORE_OR_ZERO, arguments, 2);
    loop_end(code, &cells);
  }
  filled = code_offset(code, filled, outline->decision->lanes);
  Val is_full = code_compare(code, LLVMIntEQ, filled, int_constant(code, batch->rows));
  BranchFrame full = branch_begin(code, is_full);
  add_batch(outline, batch, &part, filled);
  branch_end(code, &full);
  code_store(code, part.filled, zero, code_select(code, is_full, zero, filled));
}

bool emit_product(Outline *outline, const Step *step) {
  const Product *product = step->kind == STEP_LOOP ? find_product(outline->decision->dependence, step) : NULL;
  if (!product)
    return false;
  const Slice *slice = outline->copier.slice;
  LIST_EACH (update, product->updates) {
    if (slice && !set_has(&slice->members, update->target.access))
      continue;
    if (update->kind == UPDATE_TILE)
      apply_matrix(outline, product, update);
    if (update->kind == UPDATE_PLAIN)
      apply_plainly(outline, product, update);
    LIST_EACH (batch, outline->batches) {
      if ((*batch)->update->target.access == update->target.access)
        fill_batch(outline, *batch);
    }
  }
  return true;
}

static Val shared_array_for(Outline *outline, LLVMTypeRef cell, int64_t size) {
  Val array = code_array(outline->code, cell, size * outline->decision->workers, "batch");
  outline_share(outline, array);
  return array;
}

static void share_batch(Outline *outline, const Product *product, const Update *update) {
  const Dependence *dependence = outline->decision->dependence;
  int lanes = outline->decision->lanes;
  Batch *batch = ARENA_NEW(outline->code->arena, Batch);
  *batch = (Batch){product, update, .can_wait = lanes <= BATCH_ROWS};
  LIST_EACH (term, update->target.stride.fixed) {
    batch->can_wait &= LLVMIsAConstant(term->value) || map_get(&dependence->is_live_in, term->value);
  }
  batch->rows = batch->can_wait ? BATCH_ROWS : lanes;
  batch->padded_width = (width_of(batch) + lanes - 1) / lanes * lanes;
  batch->firsts = shared_array_for(outline, update->target.access->cell, height_of(batch) * batch->rows);
  batch->seconds = shared_array_for(outline, update->target.access->cell, batch->padded_width * batch->rows);
  batch->filled = shared_array_for(outline, int_type(outline->code), COUNTER_STRIDE);
  batch->adder = define_adder(outline, batch);
  LIST_PUSH(outline->code->arena, outline->batches, batch);
}

void share_batches(Outline *outline) {
  const Dependence *dependence = outline->decision->dependence;
  EACH_STEP_INSIDE(step, dependence->structure, dependence->loop) {
    const Product *product = step->kind == STEP_LOOP ? find_product(dependence, step) : NULL;
    for (int i = 0; product && i < product->updates.count; i++)
      if (product->updates.items[i].kind == UPDATE_OUTER)
        share_batch(outline, product, &product->updates.items[i]);
  }
}

void open_batches(Outline *outline) {
  Val zero = int_constant(outline->code, 0);
  LIST_EACH (batch, outline->batches) {
    code_store(outline->code, part_of(outline, *batch).filled, zero, zero);
  }
}

void close_batches(Outline *outline) {
  const Code *code = outline->code;
  Val zero = int_constant(code, 0);
  LIST_EACH (batch, outline->batches) {
    if (!(*batch)->can_wait)
      continue;
    BatchPart part = part_of(outline, *batch);
    Val filled = code_load(code, int_type(code), part.filled, zero);
    BranchFrame any = branch_begin(code, code_compare(code, LLVMIntSGT, filled, zero));
    add_batch(outline, *batch, &part, filled);
    branch_end(code, &any);
  }
}
