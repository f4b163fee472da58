#include "passes/outline.h"

#include "passes/cost.h"
#include "passes/tile.h"

#include <float.h>
#include <math.h>

enum { CACHE_LINE_CELLS = 16 };

static int64_t padded(int64_t size) {
  return (size + CACHE_LINE_CELLS - 1) / CACHE_LINE_CELLS * CACHE_LINE_CELLS;
}

static int position_of(const Outline *outline, Val value) {
  for (int i = 0; i < outline->shared.count; i++)
    if (outline->shared.items[i] == value)
      return i;
  return -1;
}

void outline_share(Outline *outline, Val value) {
  if (!LLVMIsAConstant(value) && position_of(outline, value) < 0)
    LIST_PUSH(outline->code->arena, outline->shared, value);
}

Val outline_received(const Outline *outline, Val value) {
  int position = position_of(outline, value);
  return position < 0 ? value : LLVMGetParam(outline->function, (unsigned)(OWN_PARAMETERS + position));
}

Val outline_add_terms(const Outline *outline, int64_t constant, const TermList *terms) {
  const Code *code = outline->code;
  Val sum = int_constant(code, constant);
  LIST_EACH (term, *terms) {
    sum = code_add(code, sum, code_scale(code, copied(&outline->copier, term->value), term->factor));
  }
  return sum;
}

Outline outline_loop(Copier *caller, const PassOptions *options, const Decision *decision) {
  const Code *code = caller->code;
  const Dependence *dependence = decision->dependence;
  Outline outline = {.code = code, .options = options, .decision = decision, .caller = caller};
  LIST_EACH (value, dependence->live_ins) {
    outline_share(&outline, copied(caller, *value));
  }
  outline.partials = ARENA_ARRAY(code->arena, Val, dependence->arrays.count);
  for (int i = 0; i < dependence->arrays.count && decision->workers > 1; i++) {
    const ArrayUse *use = &dependence->arrays.items[i];
    if (use->use != USE_SUMMED)
      continue;
    outline.partials[i] = code_array(code, use->cell, padded(use->size) * decision->workers, "partial");
    outline_share(&outline, outline.partials[i]);
  }
  if (decision->lanes > 1)
    share_batches(&outline);
  return outline;
}

static void begin_function(Outline *outline, const char *role, int lanes, const ValList *shared) {
  const Code *code = outline->code;
  outline->resume = LLVMGetInsertBlock(code->builder);
  outline->function =
      begin_outlined(code, outline->decision->dependence->structure->function,
                     arena_format(code->arena, "loop%d_%s", outline->decision->number, role), lanes, shared);
  if (outline->decision->is_minor)
    set_tag(code, outline->function, MINOR_TAG, 1);
  outline->worker = LLVMGetParam(outline->function, 0);
  outline->argument = LLVMGetParam(outline->function, 1);
}

void outline_begin(Outline *outline, const char *role, int lanes) {
  begin_function(outline, role, lanes, &outline->shared);
  outline->copier = (Copier){.code = outline->code};
  LIST_EACH (value, outline->decision->dependence->live_ins) {
    set_copied(&outline->copier, *value, outline_received(outline, copied(outline->caller, *value)));
  }
}

Val outline_end(Outline *outline) {
  LLVMBuildRetVoid(outline->code->builder);
  LLVMPositionBuilderAtEnd(outline->code->builder, outline->resume);
  return outline->function;
}

/* Each lane has the cells whose numbers end in its own. */
typedef struct {
  LoopFrame steps;
  BranchFrame within;
  Val index;
} Stripes;

static Stripes stripes_begin(const Code *code, Val first, int64_t count, Val limit, int lanes) {
  Stripes stripes = {.steps = loop_begin(code, int_constant(code, (count + lanes - 1) / lanes), false, "cell")};
  stripes.index = code_add(code, first, code_scale(code, stripes.steps.index, lanes));
  if (lanes > 1)
    stripes.index = code_add(code, stripes.index, call_primitive(code, PRIMITIVE_LANE_INDEX, NULL, 0));
  stripes.within =
      branch_begin(code, limit ? code_compare(code, LLVMIntSLT, stripes.index, limit) : bool_constant(code, true));
  return stripes;
}

static void stripes_end(const Code *code, Stripes *stripes) {
  branch_end(code, &stripes->within);
  loop_end(code, &stripes->steps);
}

static void clear(const Code *code, const ArrayUse *use, Val array, int64_t size, int lanes) {
  Val limit = size % lanes ? int_constant(code, size) : NULL;
  Stripes stripes = stripes_begin(code, int_constant(code, 0), size, limit, lanes);
  code_store(code, array, stripes.index, LLVMConstNull(use->cell));
  stripes_end(code, &stripes);
}

static LogProduct *product_for(const Outline *outline, const Step *step) {
  LIST_EACH (product, outline->products) {
    if (product->array == step->array && product->factor == LLVMGetOperand(step->value, 1))
      return product;
  }
  return NULL;
}

static bool multiply_instead(Outline *outline, const Step *step) {
  Copier *copier = &outline->copier;
  enum { FRACTION_BITS = DBL_MANT_DIG - 1, BIAS = DBL_MAX_EXP - 1 };
  const Code *code = copier->code;
  const LogProduct *product = step->primitive == PRIMITIVE_ACCUMULATE_LOG ? product_for(outline, step) : NULL;
  if (!product)
    return false;
  LLVMBuilderRef builder = code->builder;
  Val first = int_constant(code, 0);
  Val value = copied_argument(copier, step, 2);
  Val before = code_load(code, step->cell, product->mantissa, first);
  Val after = LLVMBuildFMul(builder, before, value, "");
  Val is_small = LLVMBuildFCmp(builder, LLVMRealULT, after, LLVMConstReal(step->cell, DBL_MIN), "");
  Val is_large = LLVMBuildFCmp(builder, LLVMRealOGT, after, LLVMConstReal(step->cell, DBL_MAX), "");
  BranchFrame unusual = branch_begin(code, LLVMBuildOr(builder, is_small, is_large, ""));
  branch_is_rare(code, &unusual);
  call_primitive(code, PRIMITIVE_ACCUMULATE_LOG, (Val[]){copied(copier, step->array), product->factor, value}, 3);
  branch_end(code, &unusual);
  Val bits = code_to_bits(code, branch_merge(code, &unusual, before, after));
  Val exponent = code_offset(code, LLVMBuildLShr(builder, bits, int_constant(code, FRACTION_BITS), ""), -BIAS);
  code_store(code, product->exponent, first,
             code_add(code, code_load(code, int_type(code), product->exponent, first), exponent));
  bits = LLVMBuildAnd(builder, bits, int_constant(code, (INT64_C(1) << FRACTION_BITS) - 1), "");
  bits = LLVMBuildOr(builder, bits, int_constant(code, (int64_t)BIAS << FRACTION_BITS), "");
  code_store(code, product->mantissa, first, code_from_bits(code, bits, step->cell));
  return true;
}

static void open_products(Outline *outline, const ArrayUse *use) {
  const Code *code = outline->code;
  LIST_EACH (access, use->accesses) {
    Val factor = LLVMGetOperand((*access)->value, 1);
    if ((*access)->primitive != PRIMITIVE_ACCUMULATE_LOG || !LLVMIsAConstant(factor) || product_for(outline, *access))
      continue;
    LogProduct product = {use->array, factor, code_array(code, use->cell, 1, "mantissa"), NULL};
    product.exponent = code_array(code, int_type(code), 1, "exponent");
    code_store(code, product.mantissa, int_constant(code, 0), LLVMConstReal(use->cell, 1));
    code_store(code, product.exponent, int_constant(code, 0), int_constant(code, 0));
    LIST_PUSH(code->arena, outline->products, product);
  }
}

static bool intercept_commit(Copier *copier, const Step *step) {
  return multiply_instead(copier->state, step) || emit_product(copier->state, step);
}

static Val window_start(const Outline *outline, const ArrayUse *use) {
  return outline_add_terms(outline, use->window.first, &use->window.terms);
}

/* A cell that no lane added to is left alone. It may be another worker's, in a loop around this one, and even adding
 * zero to it could undo that worker's addition. */
static void add_lane_copies(const Outline *outline, const ArrayUse *use, Val target) {
  const Code *code = outline->code;
  bool is_indexed = false;
  LIST_EACH (access, use->accesses) {
    is_indexed |= (*access)->address != use->array;
  }
  Stripes cells = stripes_begin(code, window_start(outline, use), use->window.cells, NULL, 1);
  Val own = code_load(code, use->cell, copied(&outline->copier, use->array), cells.index);
  BranchFrame touched =
      branch_begin(code, is_indexed ? LLVMBuildFCmp(code->builder, LLVMRealUNE, own, LLVMConstNull(use->cell), "")
                                    : bool_constant(code, true));
  call_accumulate(code, code_address(code, use->cell, target, cells.index), own);
  branch_end(code, &touched);
  stripes_end(code, &cells);
}

void outline_open_sums(Outline *outline) {
  enum { LEAST_STEPS_FOR_PRODUCTS = 4, MOST_SUMS_IN_REGISTERS = 12 };
  const Code *code = outline->code;
  const Decision *decision = outline->decision;
  const Dependence *dependence = decision->dependence;
  Dealing dealing = {dependence, outline->options, decision->lanes, !decision->is_chunked};
  bool is_long =
      dependence->loop->facts.usual_count >= (int64_t)LEAST_STEPS_FOR_PRODUCTS * decision->lanes * decision->workers;
  /* More sums than registers would be copied about on the stack at every branch. */
  int64_t sums = 0;
  LIST_EACH (use, dependence->arrays) {
    sums += use->use == USE_SUMMED ? use->window.cells : 0;
  }
  bool spills = !outline->options->is_gpu && decision->lanes > 1 && sums > MOST_SUMS_IN_REGISTERS;
  outline->copier.intercept = intercept_commit;
  outline->copier.state = outline;
  open_batches(outline);
  outline->targets = ARENA_ARRAY(code->arena, Val, dependence->arrays.count);
  for (int i = 0; i < dependence->arrays.count; i++) {
    const ArrayUse *use = &dependence->arrays.items[i];
    if (outline->partials[i]) {
      Val own = code_address(code, use->cell, outline_received(outline, outline->partials[i]),
                             code_scale(code, outline->worker, padded(use->size)));
      clear(code, use, own, padded(use->size), decision->lanes);
      set_copied(&outline->copier, use->array, own);
    }
    if (use->use != USE_SUMMED ||
        (decision->lanes > 1 ? !wants_lane_copies(&dealing, use, decision->workers) : use->window.cells > 1))
      continue;
    outline->targets[i] = copied(&outline->copier, use->array);
    Val own = code_array(code, use->cell, use->window.cells, "sum");
    if (spills)
      LLVMSetMetadata(own, metadata_kind(code, IN_MEMORY),
                      LLVMMetadataAsValue(code->context, LLVMMDNodeInContext2(code->context, NULL, 0)));
    clear(code, use, own, use->window.cells, 1);
    Val back = code_subtract(code, int_constant(code, 0), window_start(outline, use));
    set_copied(&outline->copier, use->array, code_address(code, use->cell, own, back));
    if (use->size == 1 && decision->lanes > 1 && is_long && LLVMGetTypeKind(use->cell) == LLVMDoubleTypeKind)
      open_products(outline, use);
  }
}

void outline_close_sums(Outline *outline) {
  const Code *code = outline->code;
  const Dependence *dependence = outline->decision->dependence;
  Val first = int_constant(code, 0);
  close_batches(outline);
  LIST_EACH (product, outline->products) {
    LLVMTypeRef real = LLVMTypeOf(product->factor);
    Val sum = copied(&outline->copier, product->array);
    Val exponent = LLVMBuildSIToFP(code->builder, code_load(code, int_type(code), product->exponent, first), real, "");
    Val logarithm =
        call_primitive(code, PRIMITIVE_MATH + MATH_LOG, (Val[]){code_load(code, real, product->mantissa, first)}, 1);
    logarithm = code_simple_intrinsic(code, "llvm.fma", (Val[]){exponent, LLVMConstReal(real, M_LN2), logarithm}, 3);
    call_primitive(code, PRIMITIVE_ACCUMULATE, (Val[]){sum, product->factor, logarithm}, 3);
  }
  for (int i = 0; i < dependence->arrays.count; i++) {
    if (outline->targets[i])
      add_lane_copies(outline, &dependence->arrays.items[i], outline->targets[i]);
  }
}

static void call_with(const Code *code, Primitive primitive, const Val *operands, int count, const ValList *shared) {
  ValList arguments = {0};
  for (int i = 0; i < count + shared->count; i++)
    LIST_PUSH(code->arena, arguments, i < count ? operands[i] : shared->items[i - count]);
  call_primitive(code, primitive, arguments.items, arguments.count);
}

/* Lanes take whichever are more: the cells, or the workers whose sums are being added. */
static void add_partials(Outline *outline, const ArrayUse *use, Val partials, Val total, int adders) {
  const Code *code = outline->code;
  int lanes = outline->options->register_lanes;
  int workers = outline->decision->workers;
  int64_t share = (use->size + adders - 1) / adders;
  bool spreads_cells = share >= lanes || share >= workers;
  if (spreads_cells)
    share = (share + lanes - 1) / lanes * lanes;
  Stripes cells = stripes_begin(code, code_scale(code, outline->worker, share), share, int_constant(code, use->size),
                                spreads_cells ? lanes : 1);
  Val first = int_constant(code, 0);
  Val sum = code_array(code, use->cell, 1, "sum");
  code_store(code, sum, first, LLVMConstNull(use->cell));
  Stripes sources = stripes_begin(code, first, workers, spreads_cells ? NULL : int_constant(code, workers),
                                  spreads_cells ? 1 : lanes);
  Val index = code_add(code, code_scale(code, sources.index, padded(use->size)), cells.index);
  call_accumulate(code, sum, code_load(code, use->cell, partials, index));
  stripes_end(code, &sources);
  call_accumulate(code, code_address(code, use->cell, total, cells.index), code_load(code, use->cell, sum, first));
  stripes_end(code, &cells);
}

static void add_up_workers(Outline *outline) {
  enum { CELLS_PER_THREAD = 1 << 16, CELLS_PER_WARP = 1 << 15 };
  const Dependence *dependence = outline->decision->dependence;
  int workers = outline->decision->workers;
  int64_t cells = 0;
  outline->shared = (ValList){0};
  for (int i = 0; i < dependence->arrays.count; i++) {
    if (!outline->partials[i])
      continue;
    outline_share(outline, outline->partials[i]);
    outline_share(outline, copied(outline->caller, dependence->arrays.items[i].array));
    cells += dependence->arrays.items[i].size * workers;
  }
  if (cells == 0)
    return;
  int64_t wanted = cells / (outline->options->is_gpu ? CELLS_PER_WARP : CELLS_PER_THREAD) + 1;
  int adders = wanted < outline->options->workers ? (int)wanted : outline->options->workers;
  begin_function(outline, "sums", outline->options->register_lanes, &outline->shared);
  for (int i = 0; i < dependence->arrays.count; i++) {
    const ArrayUse *use = &dependence->arrays.items[i];
    if (outline->partials[i])
      add_partials(outline, use, outline_received(outline, outline->partials[i]),
                   outline_received(outline, copied(outline->caller, use->array)), adders);
  }
  Val operands[] = {outline_end(outline), int_constant(outline->code, adders)};
  call_with(outline->code, PRIMITIVE_LAUNCH, operands, COUNT_OF(operands), &outline->shared);
}

void outline_run(Outline *outline, Primitive primitive, const Val *operands, int count) {
  call_with(outline->code, primitive, operands, count, &outline->shared);
  add_up_workers(outline);
}

void outline_launch(Outline *outline, Val function, int workers) {
  outline_run(outline, PRIMITIVE_LAUNCH, (Val[]){function, int_constant(outline->code, workers)}, 2);
}
