#include "generate.h"

#include "grammar.h"
#include "random.h"

#include <math.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

enum {
  MAX_VARIABLES = 256,
  MAX_NESTING = 4,
  MAX_STATEMENTS = 20, /* after which no more blocks are opened */
  MAX_TRIPS = 40000,   /* of any one statement, counting the cells of its arrays */
  MAX_PATH_BITS = 10,
  LARGE_MATRIX_SIDE = 23, /* the least at which a gradient is added in batches of outer products */
  ATTEMPTS = 40,
  WORD_CAPACITY = 16,
};

typedef struct {
  char role[WORD_CAPACITY];
  int number;
} Variable;

/* What ends with a block. */
typedef struct {
  int first_variable, variable_count, nesting;
  double trips;
  bool is_periodic; /* a second such test may be the same as the first, and thin nothing */
} Scope;

/* What is undone when a rule turns out not to fit. */
typedef struct {
  Scope scope;
  size_t length;
  int names, statements;
  double path_bits;
} Progress;

typedef struct {
  Case *subject;
  Random random;
  unsigned features;
  int verbosity;      /* added to the depth of expressions, since large bodies are planned differently */
  int depth;          /* how many more levels the current expression may have */
  uint64_t omissions; /* seeds the choice of rules to do without */
  Progress at;
  Variable variables[MAX_VARIABLES];
} Generator;

/* One rule, while it is being written. */
typedef struct {
  Variable named[WORD_CAPACITY];
  int named_count;
  int visible_count; /* of those; the rest wait for the end of the line */
  bool is_new[WORD_CAPACITY];
  Scope outer[MAX_NESTING * 2];
  int open_count;
} Expansion;

__attribute__((format(printf, 2, 3))) static void put(Generator *generator, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  size_t *length = &generator->at.length;
  *length += (size_t)vsnprintf(generator->subject->body + *length, BODY_CAPACITY - *length, format, arguments);
  va_end(arguments);
  if (*length >= BODY_CAPACITY)
    abort();
}

static const char *read_word(const char *text, char word[WORD_CAPACITY]) {
  int length = (int)strspn(text, "abcdefghijklmnopqrstuvwxyz");
  snprintf(word, WORD_CAPACITY, "%.*s", length, text);
  return text + length;
}

static const Sort *find_sort(const char *name) {
  for (const Sort *sort = SORTS; sort->name; sort++)
    if (strcmp(sort->name, name) == 0)
      return sort;
  return NULL;
}

static const Role *find_role(const char *name) {
  const Role *role = ROLES;
  while (role->name && strcmp(role->name, name) != 0)
    role++;
  return role;
}

static double size_of(const Generator *generator, Axis axis) {
  return fmax(generator->subject->sizes[axis], 1);
}

/* Most of the block's own variables are read at its end. The others test what is pruned. */
static void put_readings(Generator *generator) {
  for (int i = generator->at.scope.first_variable; i < generator->at.scope.variable_count; i++) {
    const Variable *variable = &generator->variables[i];
    const char *const *reading = find_role(variable->role)->reading;
    if (reading[0] && random_below(&generator->random, 5) > 0)
      put(generator, "%s%s%d%s\n", reading[0], variable->role, variable->number, reading[1]);
  }
}

static bool put_value(Generator *generator, const char *name) {
  Random *random = &generator->random;
  Progress *at = &generator->at;
  if (strcmp(name, "constant") == 0) {
    put(generator, "0.%d", 1 + random_below(random, 9));
  } else if (strcmp(name, "threshold") == 0) {
    put(generator, "%.4f", 0.1 * random_below(random, 8) - 0.2713);
  } else if (strcmp(name, "digit") == 0) {
    put(generator, "%d", random_below(random, 5));
  } else if (strcmp(name, "rate") == 0) { /* small enough that a total which feeds itself stays tame */
    put(generator, "%.1e", 0.5 / at->scope.trips);
  } else if (strcmp(name, "period") == 0) { /* what follows runs at most three times in a loop over T */
    put(generator, "%d", generator->subject->sizes[AXIS_T] / 3 + 2);
  } else if (strcmp(name, "readings") == 0) {
    put_readings(generator);
  } else if (strcmp(name, "paths") == 0) {
    at->path_bits += at->scope.trips * log2(size_of(generator, AXIS_K));
    return at->path_bits <= MAX_PATH_BITS;
  } else {
    abort();
  }
  return true;
}

/* The latest variables are the likeliest, and they include the index of the innermost loop. */
static const Variable *pick_variable(Generator *generator, const char *role) {
  const Variable *picked = NULL;
  for (int i = 0; i < generator->at.scope.variable_count; i++)
    if (strcmp(generator->variables[i].role, role) == 0 && (!picked || random_below(&generator->random, 5) < 3))
      picked = &generator->variables[i];
  return picked;
}

static bool put_variable(Generator *generator, Expansion *expansion, const char *role, bool is_new) {
  const Variable *variable = NULL;
  for (int i = 0; i < expansion->named_count && !is_new; i++)
    if (strcmp(expansion->named[i].role, role) == 0)
      variable = &expansion->named[i];
  if (!variable) {
    const Variable *picked = is_new ? NULL : pick_variable(generator, role);
    if (is_new ? generator->at.scope.trips * size_of(generator, find_role(role)->loop) > MAX_TRIPS : !picked)
      return false;
    expansion->is_new[expansion->named_count] = is_new;
    Variable *named = &expansion->named[expansion->named_count++];
    snprintf(named->role, sizeof named->role, "%s", role);
    named->number = picked ? picked->number : ++generator->at.names;
    variable = named;
  }
  put(generator, "%s%d", role, variable->number);
  return true;
}

static void declare(Generator *generator, const Variable *variable) {
  Scope *scope = &generator->at.scope;
  if (scope->variable_count == MAX_VARIABLES)
    abort();
  generator->variables[scope->variable_count++] = *variable;
  scope->trips *= size_of(generator, find_role(variable->role)->loop);
}

static void end_line(Generator *generator, Expansion *expansion) {
  for (; expansion->visible_count < expansion->named_count; expansion->visible_count++) {
    const Variable *variable = &expansion->named[expansion->visible_count];
    if (!expansion->is_new[expansion->visible_count])
      continue;
    /* A function may be called from anywhere, so it gets no more work than one loop over K. */
    if (find_role(variable->role)->is_late)
      generator->at.scope.trips = floor(MAX_TRIPS / size_of(generator, AXIS_K));
    else
      declare(generator, variable);
  }
}

static bool has_room(const Generator *generator, const Sort *sort) {
  if (sort->level == LEVEL_EXPRESSION && generator->depth <= 0)
    return false;
  return generator->at.scope.trips * size_of(generator, sort->axes[0]) * size_of(generator, sort->axes[1]) <= MAX_TRIPS;
}

static void put_phrase(Generator *generator, const Sort *sort);

static bool fill_hole(Generator *generator, Expansion *expansion, char sign, const char *word) {
  if (sign != '$')
    return put_variable(generator, expansion, word, sign == '&');
  const Sort *sort = find_sort(word);
  if (!sort)
    return put_value(generator, word);
  if (!has_room(generator, sort))
    return false;
  put_phrase(generator, sort);
  return true;
}

static bool expand(Generator *generator, const char *text) {
  Expansion expansion = {.named_count = 0};
  Scope *scope = &generator->at.scope;
  bool is_periodic = strstr(text, "$period") != NULL;
  if (strchr(text, '{') && (scope->nesting >= MAX_NESTING || generator->at.statements > MAX_STATEMENTS))
    return false;
  while (*text) {
    char character = *text++;
    if (strchr("$&?", character)) {
      char word[WORD_CAPACITY];
      text = read_word(text, word);
      if (!fill_hole(generator, &expansion, character, word))
        return false;
      continue;
    }
    put(generator, "%c", character);
    if (character == '{') {
      expansion.outer[expansion.open_count++] = *scope;
      scope->nesting++;
      scope->first_variable = scope->variable_count;
      if (is_periodic && !scope->is_periodic)
        scope->trips *= fmin(3 / size_of(generator, AXIS_T), 1);
      scope->is_periodic |= is_periodic;
    } else if (character == '}') {
      *scope = expansion.outer[--expansion.open_count];
    } else if (character == '\n') {
      end_line(generator, &expansion);
    }
  }
  for (int i = 0; i < expansion.named_count; i++)
    if (expansion.is_new[i] && find_role(expansion.named[i].role)->is_late)
      declare(generator, &expansion.named[i]);
  return true;
}

/* Each program does without some of the rules, so that the others meet more often. */
static int weight_of(const Generator *generator, const Rule *rule) {
  Random random = random_stream(generator->omissions, rule->text);
  bool is_left_out = rule->weight < 15 && random_below(&random, 4) == 0;
  return rule->needs & ~generator->features || is_left_out ? 0 : rule->weight;
}

static const Rule *pick_rule(Generator *generator, const Sort *sort) {
  const Rule *picked = sort->rules;
  int total = 0;
  for (const Rule *rule = sort->rules; rule->text; rule++) {
    int weight = weight_of(generator, rule);
    total += weight;
    if (random_below(&generator->random, total) < weight)
      picked = rule;
  }
  return picked;
}

static void put_phrase(Generator *generator, const Sort *sort) {
  const unsigned features = generator->features;
  const int depth = generator->depth;
  put(generator, "%c%c", PHRASE_OPEN, (int)(FIRST_SORT_MARK + (sort - SORTS)));
  generator->features |= sort->grants;
  generator->depth =
      sort->level >= LEVEL_STATEMENT ? 1 + generator->verbosity + random_below(&generator->random, 3) : depth - 1;
  generator->at.statements += sort->level == LEVEL_STATEMENT;
  const Progress start = generator->at;
  int attempt = 0;
  for (; attempt < ATTEMPTS && !expand(generator, pick_rule(generator, sort)->text); attempt++)
    generator->at = start;
  put(generator, "%s%c", attempt == ATTEMPTS ? sort->simplest : "", PHRASE_CLOSE);
  generator->features = features;
  generator->depth = depth;
}

/* Near a multiple of a number of lanes, of chunks, or of both and workers. */
static int near_a_boundary(Random *random, int least, int most) {
  static const int GRAINS[] = {2, 4, 8, 12, 16, 24, 32, 48, 64, 256, 512, 2048};
  int grain = 0;
  do
    grain = GRAINS[random_below(random, COUNT_OF(GRAINS))];
  while (grain > most);
  int multiple = (least + random_below(random, most - least + 1) + grain - 1) / grain * grain;
  return multiple + random_below(random, 3) - 1;
}

static void choose_sizes(Random *random, bool enumerates, int sizes[AXIS_COUNT]) {
  static const struct {
    int share, least_steps, most_steps, most_sequences, least_cells, most_cells;
  } SHAPES[] = {{1, 0, 0, 9, 2, 5},         {13, 1, 9, 40, 2, 20},
                {21, 8, 70, 18, 2, 12},     {22, 64, 700, 9, 2, 9},
                {5, 2, 12, 2500, 2, 5},     {14, 700, 5000, 6, 2, 6},
                {13, 5000, 20000, 2, 2, 4}, {9, 8, 140, 4, LARGE_MATRIX_SIDE, 35},
                {2, 2, 20, 3, 63, 70}};
  sizes[AXIS_NONE] = 1;
  if (enumerates) {
    sizes[AXIS_T] = random_below(random, 3) ? 1 + random_below(random, 6) : near_a_boundary(random, 8, 32);
    sizes[AXIS_S] = 1 + random_below(random, 3);
    sizes[AXIS_K] = 2 + (random_below(random, 3) == 0);
    return;
  }
  int shape = 0;
  for (int ticket = random_below(random, 100); ticket >= SHAPES[shape].share; shape++)
    ticket -= SHAPES[shape].share;
  int most = SHAPES[shape].most_steps;
  sizes[AXIS_T] = most > 0 ? near_a_boundary(random, SHAPES[shape].least_steps, most) : 0;
  sizes[AXIS_S] = near_a_boundary(random, 1, SHAPES[shape].most_sequences);
  sizes[AXIS_K] =
      SHAPES[shape].least_cells + random_below(random, SHAPES[shape].most_cells - SHAPES[shape].least_cells + 1);
}

void generate_case(uint64_t seed, bool enumerates, Case *subject) {
  Random random = random_stream(seed, "program");
  uint64_t attempts = 0;
  do {
    *subject = (Case){.seed = seed};
    choose_sizes(&random, enumerates, subject->sizes);
    unsigned features = (enumerates ? ENUMERATION : 0) | (random_below(&random, 5) == 0 ? HAZARDS : 0);
    features |= subject->sizes[AXIS_K] >= LARGE_MATRIX_SIDE ? LAYERS : 0;
    int verbosity = random_below(&random, 8) == 0 ? 2 : random_below(&random, 2);
    /* The rules that are left out may be all of those that make a choice. */
    Generator generator = {
        subject, random, features, verbosity, .omissions = seed + attempts++ / ATTEMPTS, .at.scope.trips = 1};
    put_phrase(&generator, SORTS);
    random = generator.random;
  } while (enumerates && !strstr(subject->body, "enumerate"));
}

void shorten_case(Case *subject) {
  enum { HALF = 384 }; /* a multiple of the usual grains, so a size stays near a boundary */
  for (Axis axis = AXIS_T; axis <= AXIS_S; axis++)
    if (subject->sizes[axis] > 2 * HALF)
      subject->sizes[axis] = HALF + subject->sizes[axis] % HALF;
}
