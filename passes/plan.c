#include "passes/plan.h"

#include "passes/cost.h"
#include "passes/layout.h"

#include <inttypes.h>
#include <math.h>

#define LANES_ENTRY_COST 12.0
#define CHUNKS_ENTRY_COST 250.0
/* Waking workers and moving their results between caches. */
#define THREADS_ENTRY_COST 20000.0
/* For a worker beyond a thread's first. All of those may add this share to a loop's time. */
#define WORKER_ENTRY_COST 300.0
#define MAX_WORKERS_OVERHEAD 0.01
/* How long fading memory is taken to last, until rounds have been counted. */
#define USUAL_WARM_UP 48.0
/* In one evaluation, to be worth the time that lanes take to compile. */
#define LEAST_SAVING 30.0
/* Under a mask their tapes are not interleaved, and every strided access becomes a scattered one. */
#define MASKED_CHUNKS_FACTOR 1.5
/* Lanes multiply the arrays that an iteration has to itself. */
#define CACHE_BYTES 2e6
#define UNCACHED_FACTOR 2.0
#define MINOR_SHARE 0.02
#define MAX_PRIVATE_BYTES 1e9
#define MAX_SHARED_SUM_BYTES 1e8
#define MAX_SPARE_SUM_BYTES 2e7

enum {
  MOST_WORKERS_PER_THREAD = 16,
  LEAST_CHUNK = 16,    /* iterations, on a GPU, so that a round can mend a guess that was nearly right */
  LARGE_BODY = 600,    /* instructions */
  HEAVY_BODY = 1500,   /* cycles */
  CYCLES_PER_WARP = 64 /* the least work that is worth one */
};

typedef struct {
  const Dependence *dependence;
  Decision *best[2]; /* without workers of its own, and with leave to have them */
} Choices;

typedef struct {
  const Structure *structure;
  const PassOptions *options;
  Map choices;
  Map decisions;
} Planner;

const char *plan_name(Plan plan) {
  static const char *const NAMES[] = {"sequential", "within-lanes", "threads", "lanes", "shift", "chunks", "slice"};
  return NAMES[plan];
}

static Choices *choices_of(Planner *planner, const Step *loop) {
  Choices *choices = map_get(&planner->choices, loop);
  if (!choices) {
    choices = ARENA_NEW(planner->structure->code->arena, Choices);
    choices->dependence = find_dependence(planner->structure, loop);
    map_put(planner->structure->code->arena, &planner->choices, loop, choices);
  }
  return choices;
}

static const Decision *decide(Planner *planner, const Step *loop, bool may_launch);

/* With each loop in it under its best plan. */
static double sequence_cost(Planner *planner, const StepList *steps, bool may_launch) {
  double cost = 0;
  LIST_EACH (step, *steps) {
    if ((*step)->kind == STEP_LOOP)
      cost += decide(planner, *step, may_launch)->cost;
    else if ((*step)->is_rare)
      cost += 1 + sequence_cost(planner, &(*step)->otherwise, may_launch);
    else if ((*step)->kind == STEP_BRANCH)
      cost += 1 + 0.7 * (sequence_cost(planner, &(*step)->body, may_launch) +
                         sequence_cost(planner, &(*step)->otherwise, may_launch));
    else
      cost += instruction_cost(*step);
  }
  return cost;
}

static double count_of(const Dependence *dependence) {
  return (double)dependence->loop->facts.usual_count;
}

static double summed_cells(const Dependence *dependence) {
  double cells = 0;
  LIST_EACH (use, dependence->arrays) {
    cells += use->use == USE_SUMMED ? (double)use->size : 0;
  }
  return cells;
}

/* Each worker sums into its own copy of an array, and the copies are then added up. */
static double workers_cost(const Planner *planner, const Decision *decision) {
  if (decision->workers == 1)
    return 0;
  double cells = summed_cells(decision->dependence);
  if (planner->options->is_gpu)
    return cells * decision->workers * 8 > MAX_SHARED_SUM_BYTES ? INFINITY : cells * (1 + decision->workers / 1024.0);
  return THREADS_ENTRY_COST * (1 + decision->workers / 16.0) + cells * (0.3 + 0.5 * decision->workers);
}

static double lane_copies_cost(const Dealing *dealing, int workers) {
  double cost = 0;
  LIST_EACH (use, dealing->dependence->arrays) {
    cost += wants_lane_copies(dealing, use, workers) ? 5 * (double)use->window.cells : 0;
  }
  return cost;
}

static double adjacent_cost(const Dealing *dealing, const Decision *decision) {
  const Dependence *dependence = decision->dependence;
  double step = lanes_body_cost(dealing, NULL);
  for (int depth = 1; depth <= dependence->depth; depth++) {
    Slice slice = slice_at_depth(dependence, depth);
    step += lanes_body_cost(dealing, &slice) / 2;
  }
  if (dependence->is_cyclic) {
    Slice in_lanes;
    Slice in_order;
    split_cyclic_slice(dependence, &in_lanes, &in_order);
    double serial = scalar_body_cost(dependence, &in_order) + 0.5 * (double)in_order.inputs.count;
    step = fmax(step + lanes_body_cost(dealing, &in_lanes) / 2 + decision->lanes * serial,
                decision->lanes * carried_latency(dependence->structure, dependence->loop));
  }
  return LANES_ENTRY_COST + ceil(count_of(dependence) / (decision->lanes * decision->workers)) * step;
}

/* A carried array may be a queue, which remembers for as long as it is. */
static double usual_warm_up(const Dependence *dependence) {
  return dependence->is_cyclic ? fmax(USUAL_WARM_UP, (double)dependence->carried_cells) : dependence->depth;
}

static double chunked_cost(const Dealing *dealing, const Decision *decision) {
  const Dependence *dependence = decision->dependence;
  double count = count_of(dependence);
  double chunks = (double)decision->lanes * decision->workers;
  double length = decision->is_masked ? ceil(count / chunks) : floor(count / chunks);
  double latency = carried_latency(dependence->structure, dependence->loop);
  double cells = (double)dependence->carried_cells + dependence->loop->merges.count;
  double cost = CHUNKS_ENTRY_COST + cells * (4 + 3.0 * decision->lanes / dealing->options->register_lanes) +
                length * fmax(lanes_body_cost(dealing, NULL), latency) *
                    (decision->is_masked && !dealing->options->is_gpu ? MASKED_CHUNKS_FACTOR : 1) +
                fmax(count - length * chunks, 0) * scalar_body_cost(dependence, NULL);
  double in_order = count * fmax(scalar_body_cost(dependence, &dependence->slice), latency);
  double slice = fmax(lanes_body_cost(dealing, &dependence->slice), latency);
  double warm_up = usual_warm_up(dependence);
  if (decision->plan == PLAN_SLICE || (warm_up > length && !dealing->options->is_gpu))
    return cost + in_order;
  /* The less room a chunk has for a longer warm-up, the likelier a fallback is. */
  double risk = dependence->is_cyclic && !dealing->options->is_gpu ? warm_up / length : 0;
  return cost + risk * in_order + slice * (warm_up + (dependence->is_risky ? length : 0));
}

static int usual_steps(const StepList *steps) {
  int count = steps->count;
  LIST_EACH (step, *steps) {
    count += ((*step)->is_rare ? 0 : usual_steps(&(*step)->body)) + usual_steps(&(*step)->otherwise);
  }
  return count;
}

/* Chunks copy a carried array in and out whole, which would undo what other workers have done to their parts of it. */
static bool carries_shared_array(Planner *planner, const Dependence *dependence) {
  for (const Step *around = dependence->loop->parent; around && planner->options->workers > 1;
       around = around->parent) {
    const Dependence *outer = around->kind == STEP_LOOP ? choices_of(planner, around)->dependence : NULL;
    LIST_EACH (use, dependence->arrays) {
      if (outer && !has_state(outer) && use->use == USE_CARRIED && use_of(outer, use->array))
        return true;
    }
  }
  return false;
}

static double cost_of(Planner *planner, Decision *decision) {
  const Dependence *dependence = decision->dependence;
  const Step *loop = dependence->loop;
  double copies = (double)decision->lanes * decision->workers;
  if (copies * ((double)dependence->local_bytes + 24 * (double)dependence->carried_cells) > MAX_PRIVATE_BYTES)
    return INFINITY;
  if (decision->plan == PLAN_THREADS)
    return workers_cost(planner, decision) +
           ceil(count_of(dependence) / decision->workers) * (1 + sequence_cost(planner, &loop->body, false));
  Dealing dealing = {dependence, planner->options, decision->lanes, !decision->is_chunked};
  decision->is_masked = planner->options->is_gpu || usual_steps(&loop->body) > LARGE_BODY ||
                        scalar_body_cost(dependence, NULL) > HEAVY_BODY * (decision->is_chunked ? 4 : 1);
  bool outgrows_cache = !planner->options->is_gpu && (double)dependence->local_bytes * decision->lanes > CACHE_BYTES;
  int64_t count = 0;
  bool is_constant = constant_int(loop->value, &count);
  decision->is_masked &= decision->is_chunked || !is_constant || count % decision->lanes != 0;
  /* Without masks, every chunk would be empty. */
  decision->is_masked |= decision->is_chunked && is_constant && count < (int64_t)decision->lanes * decision->workers;
  return workers_cost(planner, decision) + lane_copies_cost(&dealing, decision->workers) +
         (decision->is_chunked ? chunked_cost : adjacent_cost)(&dealing, decision) *
             (outgrows_cache ? UNCACHED_FACTOR : 1);
}

static void consider(Planner *planner, Decision candidate, int most_workers, Decision *best) {
  const Step *loop = candidate.dependence->loop;
  double useful = ceil((double)loop->facts.usual_count / candidate.lanes);
  if (planner->options->is_gpu)
    useful =
        fmin(useful, count_of(candidate.dependence) * scalar_body_cost(candidate.dependence, NULL) / CYCLES_PER_WARP);
  if (planner->options->is_gpu && candidate.is_chunked)
    useful = fmin(useful, count_of(candidate.dependence) / (candidate.lanes * LEAST_CHUNK));
  most_workers = (int)fmax(fmin(most_workers, useful), 1);
  for (int workers = most_workers; workers > (candidate.plan == PLAN_THREADS); workers /= 2) {
    candidate.workers = workers;
    candidate.cost = cost_of(planner, &candidate);
    if (candidate.cost < best->cost)
      *best = candidate;
  }
}

/* More registers of lanes hide the latency of a recurrence, and share the loop's overhead, but waste more at its end.
 * Four fit only where the body is little more than a sum in a loop. */
static int lanes_for(const Planner *planner, const Dependence *dependence, bool is_chunked) {
  enum { MANY_STEPS = 16, SLIGHT_BODY = 12 };
  bool has_loop = false;
  bool has_math = false;
  int values = 0;
  EACH_STEP_INSIDE(step, planner->structure, dependence->loop) {
    has_loop |= step->kind == STEP_LOOP;
    has_math |= step->primitive >= PRIMITIVE_MATH;
    values += step->kind == STEP_INSTRUCTION && (step->access || is_real_type(LLVMTypeOf(step->value)));
  }
  int lanes = planner->options->register_lanes;
  int64_t steps = dependence->loop->facts.usual_count / lanes;
  if (planner->options->is_gpu)
    return lanes;
  if (has_loop && !has_math && !has_state(dependence) && values <= SLIGHT_BODY &&
      (steps >= MANY_STEPS || dependence->loop->facts.usual_count % (4 * lanes) == 0))
    return 4 * lanes;
  bool doubles = has_loop || is_chunked ? steps >= 2 : steps >= MANY_STEPS && (has_math || lanes <= 4);
  return doubles ? 2 * lanes : lanes;
}

static void consider_lanes(Planner *planner, const Dependence *dependence, int workers, Decision *best) {
  Schedule schedule = planner->options->schedule;
  Decision adjacent = {.dependence = dependence, .lanes = lanes_for(planner, dependence, false)};
  Decision chunked = {.dependence = dependence, .lanes = lanes_for(planner, dependence, true), .is_chunked = true};
  if (!has_state(dependence)) {
    adjacent.plan = PLAN_LANES;
    adjacent.reason = "no state is carried";
    consider(planner, adjacent, workers, best);
    return;
  }
  if (schedule == SCHEDULE_INDEPENDENT || carries_shared_array(planner, dependence))
    return;
  if (!dependence->is_cyclic) {
    adjacent.plan = PLAN_SHIFT;
    adjacent.reason =
        arena_format(planner->structure->code->arena, "the state depends on the last %d iteration%s alone",
                     dependence->depth, dependence->depth > 1 ? "s" : "");
    /* A worker finds its first state by running the step before its own on a guess. */
    bool can_warm_up = dependence->depth <= adjacent.lanes && !dependence->can_fault && !dependence->is_risky &&
                       !dependence->spoils_input;
    consider(planner, adjacent, can_warm_up ? workers : 1, best);
  }
  /* A loop over the cells of an array carries a sum or an extreme, which does not fade. */
  if (schedule == SCHEDULE_SPECULATIVE || (!dependence->is_permanent && dependence->loop->facts.index)) {
    chunked.plan = PLAN_CHUNKS;
    chunked.reason = "chunks start from guessed states, which are checked bit for bit at the seams";
    if (schedule == SCHEDULE_AUTO && !planner->options->is_gpu &&
        (double)dependence->loop->facts.bound < usual_warm_up(dependence)) {
      chunked.plan = PLAN_SLICE;
      chunked.reason = "the loop is too short for its state to forget, so the state's slice runs in order";
    }
    if (dependence->is_cyclic || schedule == SCHEDULE_AUTO)
      consider(planner, chunked, workers, best);
  } else if (dependence->is_cyclic) {
    adjacent.plan = chunked.plan = PLAN_SLICE;
    adjacent.reason = chunked.reason = "the state is a running total or extreme, so only its slice runs in order";
    if (dependence->carried_cells == 0)
      consider(planner, adjacent, 1, best);
    consider(planner, chunked, workers, best);
  }
}

/* Under the speculative schedule, lanes are left to a longer loop inside that carries state. */
static bool defers_to_inner_loop(Planner *planner, const Step *loop) {
  EACH_STEP_INSIDE(step, planner->structure, loop) {
    if (step->kind == STEP_LOOP && step->facts.index && step->facts.usual_count >= loop->facts.usual_count &&
        has_state(choices_of(planner, step)->dependence))
      return !has_state(choices_of(planner, loop)->dependence);
  }
  return false;
}

static const char *why_sequential(Planner *planner, const Dependence *dependence, double cost, double rival) {
  Arena *arena = planner->structure->code->arena;
  if (planner->options->schedule == SCHEDULE_SEQUENTIAL)
    return "the schedule is sequential";
  if (dependence->obstacle)
    return dependence->obstacle;
  if (planner->options->schedule == SCHEDULE_INDEPENDENT && has_state(dependence))
    return "it carries state, and the schedule is independent";
  if (carries_shared_array(planner, dependence))
    return "it carries an array whose other parts belong to other iterations of a loop around it";
  if (isinf(rival))
    return "each lane would need too much memory of its own";
  const char *cause = "it is short, or lanes serve better in the loops inside it";
  if (dependence->carried_cells > 0)
    cause = arena_format(arena, "it carries %" PRId64 " cells through about %.0f iterations", dependence->carried_cells,
                         count_of(dependence));
  else if (dependence->is_permanent)
    cause = "a running total is most of its work";
  return rival < cost ? "lanes would save next to nothing, or go to a loop inside it that carries state"
                      : arena_format(arena, "%s: lanes would take about %.1f times as long", cause, rival / cost);
}

static double usual_runs(const Step *loop) {
  double runs = 1;
  for (const Step *around = loop->parent; around; around = around->parent)
    runs *= around->kind == STEP_LOOP ? (double)around->facts.usual_count : 1;
  return runs;
}

static const Decision *decide(Planner *planner, const Step *loop, bool may_launch) {
  const PassOptions *options = planner->options;
  Choices *choices = choices_of(planner, loop);
  if (choices->best[may_launch])
    return choices->best[may_launch];
  const Dependence *dependence = choices->dependence;
  Decision best = {.dependence = dependence, .plan = PLAN_SEQUENTIAL, .lanes = 1, .workers = 1};
  /* A GPU's launches are a fixed sequence, so none is made from inside a loop. */
  double body = 0.6 + sequence_cost(planner, &loop->body, may_launch && !options->is_gpu);
  best.cost = 4 + count_of(dependence) * fmax(body, carried_latency(planner->structure, loop));
  Decision lanes = {.cost = INFINITY};
  int workers = may_launch ? options->workers : 1;
  if (options->schedule != SCHEDULE_SEQUENTIAL && !dependence->obstacle) {
    consider_lanes(planner, dependence, workers, &lanes);
    Decision threads = {.dependence = dependence, .plan = PLAN_THREADS, .lanes = 1};
    threads.reason = "no state is carried, and lanes serve better in the loops inside it";
    if (!has_state(dependence))
      consider(planner, threads, workers, &best);
  }
  if (best.plan == PLAN_SEQUENTIAL)
    best.reason = why_sequential(planner, dependence, best.cost, lanes.cost);
  bool is_forced = options->schedule == SCHEDULE_SPECULATIVE && isfinite(lanes.cost);
  if (is_forced ? !defers_to_inner_loop(planner, loop) : (best.cost - lanes.cost) * usual_runs(loop) > LEAST_SAVING)
    best = lanes;
  return choices->best[may_launch] = arena_copy(planner->structure->code->arena, &best, 1, sizeof best);
}

/* With several workers for each thread, one that is held up, or whose iterations are long, leaves some to the others.
 * Each worker has its own sums, so it does not matter which thread runs it. */
static void divide_further(const Planner *planner, Decision *decision) {
  const Dependence *dependence = decision->dependence;
  if (planner->options->is_gpu || decision->workers == 1 || decision->workers < planner->options->workers ||
      has_state(dependence))
    return;
  Dealing dealing = {dependence, planner->options, decision->lanes, true};
  double cells = summed_cells(dependence);
  double overhead =
      WORKER_ENTRY_COST + cells + (decision->lanes > 1 ? lane_copies_cost(&dealing, decision->workers) : 0);
  double each = fmin(MAX_WORKERS_OVERHEAD * decision->cost / overhead,
                     count_of(dependence) / (decision->lanes * decision->workers));
  each = fmin(each, MAX_SPARE_SUM_BYTES / (8 * (cells + 1) * decision->workers));
  decision->workers *= (int)fmax(fmin(each, MOST_WORKERS_PER_THREAD), 1);
}

static void settle(Planner *planner, const StepList *steps, bool may_launch, bool is_in_lanes) {
  Arena *arena = planner->structure->code->arena;
  LIST_EACH (item, *steps) {
    const Step *step = *item;
    if (step->kind == STEP_BRANCH) {
      bool may_still_launch = may_launch && !planner->options->is_gpu;
      if (!step->is_rare)
        settle(planner, &step->body, may_still_launch, is_in_lanes);
      settle(planner, &step->otherwise, may_still_launch, is_in_lanes);
    }
    if (step->kind != STEP_LOOP)
      continue;
    Decision within = {choices_of(planner, step)->dependence, PLAN_WITHIN_LANES, 1, 1,
                       .reason = "a loop around it has the lanes"};
    Decision *decision = arena_copy(arena, is_in_lanes ? &within : decide(planner, step, may_launch), 1, sizeof within);
    divide_further(planner, decision);
    map_put(arena, &planner->decisions, step, decision);
    settle(planner, &step->body, may_launch && decision->plan == PLAN_SEQUENTIAL && !planner->options->is_gpu,
           is_in_lanes || decision->lanes > 1);
  }
}

static LoopPlan report(Arena *arena, const Decision *decision, int most_workers) {
  const Step *loop = decision->dependence->loop;
  int depth = 0;
  for (const Step *around = loop->parent; around; around = around->parent)
    depth += around->kind == STEP_LOOP;
  return (LoopPlan){.line = loop->facts.line,
                    .column = loop->facts.column,
                    .depth = depth,
                    .sweep = loop->facts.sweep,
                    .index = loop->facts.index ? arena_format(arena, "%s", loop->facts.index) : NULL,
                    .carried = carried_names(decision->dependence),
                    .reason = decision->reason,
                    .plan = decision->plan,
                    .lanes = decision->lanes,
                    .workers = decision->workers < most_workers ? decision->workers : most_workers,
                    .cycles = usual_runs(loop) * decision->cost,
                    .waits = loop->facts.index && carried_latency(decision->dependence->structure, loop) >
                                                      scalar_body_cost(decision->dependence, NULL)};
}

Map plan_loops(const Structure *structure, const PassOptions *options, LoopPlanList *plans) {
  Arena *arena = structure->code->arena;
  Planner planner = {.structure = structure, .options = options};
  settle(&planner, &structure->body, options->workers > 1, false);
  Map *interleaved = ARENA_NEW(arena, Map);
  *interleaved = interleave_arrays(structure, &planner.decisions);
  double total = sequence_cost(&planner, &structure->body, options->workers > 1);
  LIST_EACH (step, structure->steps) {
    Decision *decision = map_get(&planner.decisions, *step);
    if (!decision)
      continue;
    decision->interleaved = interleaved;
    decision->number = plans->count;
    LIST_PUSH(arena, *plans, report(arena, decision, options->workers));
    decision->is_minor = !options->is_gpu && plans->items[decision->number].cycles < MINOR_SHARE * total;
  }
  return planner.decisions;
}
