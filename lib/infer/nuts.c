/* The No-U-Turn sampler in the form that Stan uses: multinomial sampling, biased towards the newer half of the
 * trajectory, with the generalised criterion tested across the seam of every two subtrees as well. */
#include "infer/hamiltonian.h"

#include <math.h>

/* It owns each of its vectors once for each time that it names it. */
typedef struct {
  SharedVector *first, *last, *sum; /* momenta, in the order in which the tree grew */
  PhasePoint sample;
  double log_weight;
} Tree;

/* One end of the trajectory, with its next step begun. */
typedef struct {
  double step;
  SharedVector *next; /* NULL until the trajectory first grows this way */
  double *half;
} Front;

typedef struct {
  Hamiltonian *system;
  Transition *transition;
  Noise noise;
  double initial_energy, acceptance_sum;
  bool has_failed;
  Error *error;
} Trajectory;

static double log_add(double a, double b) {
  return fmax(a, b) + log1p(exp(-fabs(a - b)));
}

static Tree leaf(PhasePoint point, SharedVector *momentum, double log_weight) {
  momentum->owners += 2;
  return (Tree){momentum, momentum, momentum, point, log_weight};
}

static bool grow_leaf(Trajectory *trajectory, Front *front, Tree *tree) {
  Hamiltonian *system = trajectory->system;
  PhasePoint point = {.position = front->next, .gradient = shared_take(system)};
  trajectory->has_failed = !hamiltonian_evaluate(system, &point, trajectory->error);
  if (trajectory->has_failed || watch_is_stopped(system->watch))
    return false;
  SharedVector *momentum = shared_take(system);
  front->next = shared_take(system);
  point.energy = system->arithmetic->leap(system->size, front->step, system->scale, point.position->cells,
                                          point.gradient->cells, momentum->momenta, front->half, front->next->cells) -
                 point.log_density;
  double log_weight = trajectory->initial_energy - point.energy;
  trajectory->transition->leapfrogs++;
  if (!isfinite(log_weight) || -log_weight > DIVERGENT_ENERGY_ERROR) {
    trajectory->transition->is_divergent = true;
    return false;
  }
  trajectory->acceptance_sum += log_weight > 0 ? 1 : exp(log_weight);
  *tree = leaf(point, momentum, log_weight);
  return true;
}

static Stretch stretch_of(const Tree *tree) {
  return (Stretch){tree->first->momenta, tree->last->momenta, tree->sum->momenta};
}

/* Extends `tree` by `later`. Returns false at a U-turn. */
static bool merge(Trajectory *trajectory, Tree *tree, const Tree *later, bool favours_later) {
  Hamiltonian *system = trajectory->system;
  SharedVector *sum = shared_take(system);
  bool goes_on = system->arithmetic->join(system->size, stretch_of(tree), stretch_of(later), sum->momenta);
  double log_weight = log_add(tree->log_weight, later->log_weight);
  double chance = exp(later->log_weight - (favours_later ? tree->log_weight : log_weight));
  bool takes_later = noise_uniform(&trajectory->noise) < chance;
  PhasePoint passed_over = takes_later ? tree->sample : later->sample;
  SharedVector *spent[] = {passed_over.position, passed_over.gradient, tree->last, tree->sum, later->first, later->sum};
  for (unsigned i = 0; i < sizeof spent / sizeof spent[0]; i++)
    shared_drop(system, spent[i]);
  *tree = (Tree){tree->first, later->last, sum, takes_later ? later->sample : tree->sample, log_weight};
  return goes_on;
}

/* Returns false if the tree is not to be used, which ends the trajectory. */
static bool grow(Trajectory *trajectory, Front *front, int depth, Tree *tree) {
  if (depth == 0)
    return grow_leaf(trajectory, front, tree);
  Tree later;
  return grow(trajectory, front, depth - 1, tree) && grow(trajectory, front, depth - 1, &later) &&
         merge(trajectory, tree, &later, false);
}

static void launch(Hamiltonian *system, const SharedVector *momentum, Front *front) {
  front->next = shared_take(system);
  front->half = shared_take(system)->cells;
  system->arithmetic->launch(system->size, front->step, system->scale, system->current.position->cells,
                             system->current.gradient->cells, momentum->momenta, front->half, front->next->cells);
}

bool nuts_transition(Hamiltonian *system, NoiseSource source, int max_depth, Transition *transition, Error *error) {
  shared_reclaim(system);
  PhasePoint *start = &system->current;
  SharedVector *momentum = shared_take(system);
  source.site = SITE_MOMENTUM;
  start->energy = system->arithmetic->normals(system->size, source, momentum->momenta) - start->log_density;
  source.site = SITE_TRAJECTORY;
  Trajectory trajectory = {system, transition, {source, 0}, .initial_energy = start->energy, .error = error};
  /* The start outlives its place in the tree, since either front may be launched late. */
  shared_hold(start->position);
  shared_hold(start->gradient);
  Tree whole = leaf(*start, shared_hold(momentum), 0);
  Front fronts[] = {{.step = transition->step_size}, {.step = -transition->step_size}};
  const Front *latest = &fronts[0];
  for (bool goes_on = true; goes_on && transition->depth < max_depth; transition->depth++) {
    Front *front = &fronts[noise_uniform(&trajectory.noise) < 0.5];
    if (!front->next)
      launch(system, momentum, front);
    Tree extension;
    if (!grow(&trajectory, front, transition->depth, &extension))
      break;
    if (front != latest)
      whole = (Tree){whole.last, whole.first, whole.sum, whole.sample, whole.log_weight};
    latest = front;
    goes_on = merge(&trajectory, &whole, &extension, true);
  }
  system->current = whole.sample;
  transition->acceptance = trajectory.acceptance_sum / fmax(1, (double)transition->leapfrogs);
  return !trajectory.has_failed;
}
