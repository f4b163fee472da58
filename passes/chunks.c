/* Lanes that each take one chunk of a loop. This emits the four functions of runtime.h. */
#include "passes/runtime.h"
#include "passes/speculate.h"
#include "passes/stride.h"
#include "passes/tile.h"

/* A guessed lane may spend this many inner iterations, plus the second number for each of its own. */
enum { BASE_FUEL = 1 << 16, FUEL_PER_STEP = 1 << 10 };

/* The same names serve in the caller and, received, in each function. */
typedef struct {
  Val count, length, chunks;
  Val entries, exits; /* by cell of the state, then by chunk; each cell's bits in an i64 */
  Val verdicts;
} Layout;

typedef struct {
  Outline *outline;
  const Code *code;
  const Dependence *dependence;
  const Step *loop;
  int64_t slots; /* one more than there can be chunks */
  Layout shared, own;
  Val dropped, fuel; /* of a lane that runs on a guess */
} Chunker;

static Val slot_of(const Chunker *chunker, Val cell, Val chunk) {
  return code_add(chunker->code, code_scale(chunker->code, cell, chunker->slots), chunk);
}

/* Between a state in memory and the phis' values and carried arrays. */
static void transfer(const Chunker *chunker, const Copier *copier, Val *state, Val states, Val chunk, bool is_load) {
  const Code *code = chunker->code;
  int64_t cell = 0;
  for (; cell < chunker->loop->merges.count; cell++) {
    Val slot = slot_of(chunker, int_constant(code, cell), chunk);
    LLVMTypeRef type = LLVMTypeOf(chunker->loop->merges.items[cell].phi);
    if (is_load)
      state[cell] = code_from_bits(code, code_load(code, int_type(code), states, slot), type);
    else
      code_store(code, states, slot, code_to_bits(code, state[cell]));
  }
  LIST_EACH (use, chunker->dependence->arrays) {
    if (use->use != USE_CARRIED)
      continue;
    Val array = copied(copier, use->array);
    LoopFrame cells = loop_begin(code, int_constant(code, use->size), false, "cell");
    Val slot = slot_of(chunker, code_offset(code, cells.index, cell), chunk);
    if (is_load)
      code_store(code, array, cells.index,
                 code_from_bits(code, code_load(code, int_type(code), states, slot), use->cell));
    else
      code_store(code, states, slot, code_to_bits(code, code_load(code, use->cell, array, cells.index)));
    loop_end(code, &cells);
    cell += use->size;
  }
}

static Val *load_state(const Chunker *chunker, const Copier *copier, Val states, Val chunk) {
  Val *state = ARENA_ARRAY(chunker->code->arena, Val, chunker->loop->merges.count);
  transfer(chunker, copier, state, states, chunk, true);
  return state;
}

static void store_state(const Chunker *chunker, const Copier *copier, Val *state, Val states, Val chunk) {
  transfer(chunker, copier, state, states, chunk, false);
}

static void begin_function(Chunker *chunker, const char *role, int lanes) {
  Outline *outline = chunker->outline;
  const Layout *shared = &chunker->shared;
  outline_begin(outline, role, lanes);
  chunker->own = (Layout){outline_received(outline, shared->count),  outline_received(outline, shared->length),
                          outline_received(outline, shared->chunks), outline_received(outline, shared->entries),
                          outline_received(outline, shared->exits),  outline_received(outline, shared->verdicts)};
}

static void make_arrays_private(const Chunker *chunker) {
  LIST_EACH (use, chunker->dependence->arrays) {
    if (use->use == USE_CARRIED)
      set_copied(&chunker->outline->copier, use->array,
                 code_array(chunker->code, use->cell, use->size, value_name(use->array)));
  }
}

/* A chunk's number in the order of running from its place along the index, or the reverse. */
static Val mirrored(const Chunker *chunker, Val chunk) {
  const Code *code = chunker->code;
  return chunker->loop->descends ? code_subtract(code, code_offset(code, chunker->own.chunks, -1), chunk) : chunk;
}

typedef struct {
  Val number, chunk;
  BranchFrame exists;
} Lane;

static Lane lane_begin(const Chunker *chunker) {
  const Code *code = chunker->code;
  const Decision *decision = chunker->outline->decision;
  Val lane = call_primitive(code, PRIMITIVE_LANE_INDEX, NULL, 0);
  Val place = code_add(code, code_scale(code, chunker->outline->worker, decision->lanes), lane);
  Val exists = decision->is_masked ? code_compare(code, LLVMIntSLT, place, chunker->own.chunks)
                                   : code_compare(code, LLVMIntSGT, chunker->own.chunks, int_constant(code, 0));
  Val chunk = mirrored(chunker, place);
  return (Lane){lane, chunk, branch_begin(code, exists)};
}

static Val verdict_index(const Chunker *chunker, Val chunk, int verdict) {
  return code_offset(chunker->code, code_scale(chunker->code, chunk, VERDICT_COUNT), verdict);
}

/* Where an iteration's row starts in an interleaved array, in units of the row's length times the lanes. */
typedef struct {
  const Chunker *chunker;
  Val row, lane;
} Interleaving;

static Val interleaved_address(void *layout, const Step *access) {
  const Interleaving *interleaving = layout;
  const Chunker *chunker = interleaving->chunker;
  const Code *code = chunker->code;
  const Outline *outline = chunker->outline;
  Val width = map_get(outline->decision->interleaved, access->array);
  if (!width)
    return NULL;
  Stride stride = stride_of(chunker->dependence->structure, access, chunker->loop);
  Val cell =
      code_offset(code, code_multiply(code, interleaving->row, copied(&outline->copier, width)), stride.constant);
  LIST_EACH (term, stride.moving) {
    cell = code_add(code, cell, code_scale(code, copied(&outline->copier, term->value), term->factor));
  }
  return code_address(code, access->cell, copied(&outline->copier, access->array),
                      code_add(code, code_scale(code, cell, outline->decision->lanes), interleaving->lane));
}

/* Runs the last `steps` iterations of one lane's chunk. */
static void run_chunk(const Chunker *chunker, Val worker, Val lane, Val steps, Val *state, const Slice *slice) {
  const Code *code = chunker->code;
  const Step *loop = chunker->loop;
  Copier *copier = &chunker->outline->copier;
  bool is_masked = chunker->outline->decision->is_masked;
  Val place = code_add(code, code_scale(code, worker, chunker->outline->decision->lanes), lane);
  Val first = code_multiply(code, place, chunker->own.length);
  Val skipped = loop->descends ? int_constant(code, 0) : code_subtract(code, chunker->own.length, steps);
  LoopFrame frame = loop_begin(code, steps, loop->descends, "step");
  for (int i = 0; i < loop->merges.count; i++)
    state[i] = loop_carry(code, &frame, state[i], value_name(loop->merges.items[i].phi));
  Val step = code_add(code, skipped, frame.index);
  Val index = code_add(code, first, step);
  Interleaving interleaving = {chunker, code_add(code, code_multiply(code, worker, chunker->own.length), step), lane};
  copier->readdress = interleaved_address;
  copier->layout = &interleaving;
  set_state(copier, loop, state);
  set_copied(copier, loop->index, index);
  BranchFrame active = {0};
  if (is_masked)
    active = branch_begin(code, code_compare(code, LLVMIntULT, index, chunker->own.count));
  if (slice)
    copy_slice(copier, slice);
  else
    copy_steps(copier, &loop->body);
  if (is_masked)
    branch_end(code, &active);
  for (int i = 0; i < loop->merges.count; i++) {
    Val next = copied(copier, loop->merges.items[i].values[1]);
    loop_next(code, state[i], is_masked ? branch_merge(code, &active, next, state[i]) : next);
  }
  loop_end(code, &frame);
  copier->readdress = NULL;
  copier->layout = NULL;
}

/* A dropped lane runs on, with harmless values, since a warm-up may yet reach the true state. */
static void drop_unless(const Chunker *chunker, Val condition) {
  const Code *code = chunker->code;
  Val first = int_constant(code, 0);
  Val dropped =
      code_select(code, condition, code_load(code, int_type(code), chunker->dropped, first), int_constant(code, 1));
  code_store(code, chunker->dropped, first, dropped);
}

/* What a guess decides must neither fault nor last long. */
static bool run_on_a_guess(Copier *copier, const Step *step) {
  const Chunker *chunker = copier->state;
  const Code *code = chunker->code;
  Val zero = int_constant(code, 0);
  if (can_fail(step) && depends_on_guess(chunker->dependence, step)) {
    Val holds = copied_argument(copier, step, 1);
    drop_unless(chunker, holds);
    set_copied(copier, step->value,
               code_select(code, holds, copied_argument(copier, step, 0), copied_argument(copier, step, 2)));
    return true;
  }
  if (step->kind != STEP_LOOP || !chunker->dependence->is_risky || !depends_on_guess(chunker->dependence, step))
    return emit_product(chunker->outline, step);
  Val count = code_max(code, copied(copier, step->value), zero);
  Val fuel = code_load(code, int_type(code), chunker->fuel, zero);
  Val has_fuel = code_compare(code, LLVMIntSLE, count, fuel);
  drop_unless(chunker, has_fuel);
  count = code_select(code, has_fuel, count, zero);
  code_store(code, chunker->fuel, zero, code_subtract(code, fuel, count));
  copy_loop(copier, step, count);
  return true;
}

static Val define_advance(Chunker *chunker) {
  const Code *code = chunker->code;
  Outline *outline = chunker->outline;
  const Layout *own = &chunker->own;
  Val zero = int_constant(code, 0);
  begin_function(chunker, "advance", outline->decision->lanes);
  outline->copier.intercept = run_on_a_guess;
  outline->copier.state = chunker;
  Lane lane = lane_begin(chunker);
  Val skips = code_compare(code, LLVMIntEQ, outline->argument, int_constant(code, ADVANCE_CHANGED));
  BranchFrame asks = branch_begin(code, skips);
  Val changed = code_load(code, int_type(code), own->verdicts, verdict_index(chunker, lane.chunk, VERDICT_CHANGED));
  changed = call_primitive(code, PRIMITIVE_LANE_ANY, (Val[]){code_compare(code, LLVMIntNE, changed, zero)}, 1);
  branch_end(code, &asks);
  BranchFrame runs = branch_begin(code, branch_merge(code, &asks, changed, bool_constant(code, true)));

  Val is_whole = code_compare(code, LLVMIntSLT, outline->argument, zero);
  /* With masks, a warm-up can reach back over earlier chunks. */
  Val reach = outline->decision->is_masked ? own->count : own->length;
  Val steps = code_select(code, is_whole, own->length, code_min(code, outline->argument, reach));
  chunker->dropped = code_array(code, int_type(code), 1, "dropped");
  chunker->fuel = code_array(code, int_type(code), 1, "fuel");
  code_store(code, chunker->dropped, zero, zero);
  code_store(code, chunker->fuel, zero, code_offset(code, code_scale(code, steps, FUEL_PER_STEP), BASE_FUEL));
  make_arrays_private(chunker);
  Val *state = load_state(chunker, &outline->copier, own->entries,
                          code_multiply(code, lane.chunk, code_to_bits(code, is_whole)));
  run_chunk(chunker, outline->worker, lane.number, steps, state, &chunker->dependence->slice);
  store_state(chunker, &outline->copier, state, own->exits, lane.chunk);
  code_store(code, own->verdicts, verdict_index(chunker, lane.chunk, VERDICT_DROPPED),
             code_load(code, int_type(code), chunker->dropped, zero));
  branch_end(code, &runs);
  branch_end(code, &lane.exists);
  return outline_end(outline);
}

/* The fixed-point check, and the shift. */
static Val define_seams(Chunker *chunker) {
  const Code *code = chunker->code;
  Outline *outline = chunker->outline;
  const Layout *own = &chunker->own;
  Val zero = int_constant(code, 0);
  begin_function(chunker, "seams", outline->decision->lanes);
  Lane lane = lane_begin(chunker);
  Val has_seam = code_compare(code, LLVMIntSGT, lane.chunk, code_max(code, outline->argument, zero));
  Val size = int_constant(code, chunker->loop->merges.count + chunker->dependence->carried_cells);
  LoopFrame cells = loop_begin(code, size, false, "cell");
  Val difference = loop_carry(code, &cells, zero, "difference");
  Val slot = slot_of(chunker, cells.index, lane.chunk);
  Val entry = code_load(code, int_type(code), own->entries, slot);
  /* A chunk with no seam keeps its entry, which is quicker than a masked store. */
  BranchFrame seam = branch_begin(code, has_seam);
  Val exit = code_load(code, int_type(code), own->exits, code_offset(code, slot, -1));
  branch_end(code, &seam);
  exit = branch_merge(code, &seam, exit, entry);
  Val differs = LLVMBuildXor(code->builder, exit, entry, "");
  BranchFrame shifts =
      branch_begin(code, code_compare(code, LLVMIntNE, outline->argument, int_constant(code, SEAMS_COMPARE)));
  code_store(code, own->entries, slot, exit);
  branch_end(code, &shifts);
  loop_next(code, difference, LLVMBuildOr(code->builder, difference, differs, ""));
  loop_end(code, &cells);
  code_store(code, own->verdicts, verdict_index(chunker, lane.chunk, VERDICT_CHANGED), difference);
  branch_end(code, &lane.exists);
  return outline_end(outline);
}

/* Its products must round as those in lanes do, or a fallback would change the result's last bits. */
static bool run_in_order(Copier *copier, const Step *step) {
  return emit_product(copier->state, step);
}

static Val define_settle(Chunker *chunker) {
  const Code *code = chunker->code;
  Outline *outline = chunker->outline;
  const Layout *own = &chunker->own;
  begin_function(chunker, "settle", 1);
  outline->copier.intercept = run_in_order;
  outline->copier.state = outline;
  make_arrays_private(chunker);
  LoopFrame chunks = loop_begin(code, code_subtract(code, outline->argument, outline->worker), false, "chunk");
  Val chunk = code_add(code, outline->worker, chunks.index);
  Val *state = load_state(chunker, &outline->copier, own->entries, chunk);
  Val place = mirrored(chunker, chunk);
  Val lanes = int_constant(code, outline->decision->lanes);
  Val lane = LLVMBuildURem(code->builder, place, lanes, "");
  run_chunk(chunker, code_divide(code, place, lanes), lane, own->length, state, &chunker->dependence->slice);
  store_state(chunker, &outline->copier, state, own->entries, code_offset(code, chunk, 1));
  loop_end(code, &chunks);
  return outline_end(outline);
}

static Val define_commit(Chunker *chunker) {
  Outline *outline = chunker->outline;
  const Layout *own = &chunker->own;
  begin_function(chunker, "commit", outline->decision->lanes);
  outline_open_sums(outline);
  Lane lane = lane_begin(chunker);
  make_arrays_private(chunker);
  Val *state = load_state(chunker, &outline->copier, own->entries, lane.chunk);
  run_chunk(chunker, outline->worker, lane.number, own->length, state, NULL);
  store_state(chunker, &outline->copier, state, own->exits, lane.chunk);
  branch_end(chunker->code, &lane.exists);
  outline_close_sums(outline);
  return outline_end(outline);
}

/* Chunks whose starts lie a multiple of the page size apart would compete for one set of the cache. */
static Val unaligned_length(const Code *code, Val length) {
  enum { PAGE_CELLS = 512, CLEARANCE = 8 };
  Val phase =
      LLVMBuildURem(code->builder, code_offset(code, length, CLEARANCE / 2), int_constant(code, PAGE_CELLS / 2), "");
  Val is_aligned = LLVMBuildAnd(code->builder, code_compare(code, LLVMIntSLT, phase, int_constant(code, CLEARANCE)),
                                code_compare(code, LLVMIntSGT, length, int_constant(code, PAGE_CELLS)), "");
  return code_select(code, is_aligned, code_offset(code, length, -CLEARANCE), length);
}

/* Without masks all chunks are equal, and the iterations that are left over run in the caller. */
static Layout lay_out(const Chunker *chunker) {
  const Code *code = chunker->code;
  Outline *outline = chunker->outline;
  Val most = int_constant(code, chunker->slots - 1);
  Val one = int_constant(code, 1);
  Layout layout = {.count = iteration_count(outline, outline->caller)};
  if (outline->decision->is_masked) {
    layout.length = code_max(code, code_divide_up(code, layout.count, most), one);
    layout.chunks = code_divide_up(code, layout.count, layout.length);
  } else {
    layout.length = unaligned_length(code, code_divide(code, layout.count, most));
    layout.chunks = code_multiply(code, code_min(code, layout.length, one), most);
  }
  int64_t cells = (chunker->loop->merges.count + chunker->dependence->carried_cells) * chunker->slots;
  layout.entries = code_array(code, int_type(code), cells, "entries");
  layout.exits = code_array(code, int_type(code), cells, "exits");
  layout.verdicts = code_array(code, int_type(code), VERDICT_COUNT * chunker->slots, "verdicts");
  Val all[] = {layout.count, layout.length, layout.chunks, layout.entries, layout.exits, layout.verdicts};
  for (int i = 0; i < COUNT_OF(all); i++)
    outline_share(outline, all[i]);
  return layout;
}

static void run_leftovers(const Chunker *chunker, Val *state) {
  const Code *code = chunker->code;
  const Outline *outline = chunker->outline;
  Val covered = code_multiply(code, chunker->shared.length, chunker->shared.chunks);
  Val left = code_subtract(code, chunker->shared.count, covered);
  if (outline->decision->is_masked || is_int_constant(left, 0))
    return;
  Copier plain = {.code = code, .values = map_copy(code->arena, &outline->caller->values), .is_cold = true};
  copy_iterations(&plain, chunker->loop, covered, left, state);
}

static int64_t flags_of(const Outline *outline) {
  return (outline->decision->plan == PLAN_SLICE ? SPECULATION_PERMANENT : 0) |
         (outline->options->schedule == SCHEDULE_SPECULATIVE ? SPECULATION_STUBBORN : 0) |
         (outline->decision->dependence->is_risky ? SPECULATION_RISKY : 0);
}

void speculate_chunks(Outline *outline) {
  const Code *code = outline->code;
  const Decision *decision = outline->decision;
  Chunker chunker = {outline, code, decision->dependence, decision->dependence->loop,
                     .slots = (int64_t)decision->lanes * decision->workers + 1};
  chunker.shared = lay_out(&chunker);
  const Layout *shared = &chunker.shared;
  Val zero = int_constant(code, 0);
  Val *state = initial_state(outline->caller, chunker.loop);
  if (chunker.loop->descends)
    run_leftovers(&chunker, state);
  store_state(&chunker, outline->caller, state, shared->entries, zero);
  store_state(&chunker, outline->caller, state, shared->exits, zero);
  Val operands[SPECULATE_OPERAND_COUNT] = {[SPECULATE_LOOP] = int_constant(code, decision->number),
                                           [SPECULATE_WORKERS] = int_constant(code, decision->workers),
                                           [SPECULATE_FLAGS] = int_constant(code, flags_of(outline)),
                                           [SPECULATE_CHUNKS] = shared->chunks,
                                           [SPECULATE_REACH] = shared->length,
                                           [SPECULATE_VERDICTS] = shared->verdicts};
  operands[SPECULATE_ADVANCE] = operands[SPECULATE_SEAMS] = LLVMConstNull(pointer_type(code));
  if (decision->plan == PLAN_CHUNKS) {
    operands[SPECULATE_ADVANCE] = define_advance(&chunker);
    operands[SPECULATE_SEAMS] = define_seams(&chunker);
  }
  operands[SPECULATE_SETTLE] = define_settle(&chunker);
  operands[SPECULATE_COMMIT] = define_commit(&chunker);
  outline_run(outline, PRIMITIVE_SPECULATE, operands, SPECULATE_OPERAND_COUNT);
  state =
      load_state(&chunker, outline->caller, shared->exits, code_max(code, code_offset(code, shared->chunks, -1), zero));
  if (!chunker.loop->descends)
    run_leftovers(&chunker, state);
  set_state(outline->caller, chunker.loop, state);
}
