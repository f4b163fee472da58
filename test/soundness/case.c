#include "case.h"

#include "random.h"

#include <ctype.h>
#include <inttypes.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef enum {
  FILL_REAL,   /* between -1 and 1 */
  FILL_INDEX,  /* below the size of `limit` */
  FILL_LENGTH, /* up to that size, and often at an end */
  FILL_COUNT,  /* 0 to 5 */
  FILL_FLAG,   /* 0 or 1, with a rate that differs between cases */
  FILL_LAG,
  FILL_DECAY,
  FILL_GATE,
} Fill;

typedef struct {
  const char *kind, *name;
  Axis axes[2];
  Fill fill;
  Axis limit;
} Input;

/* `loose` has the values of `kind` without the declared bounds, so that indexing by it needs a guard. */
static const Input INPUTS[] = {
    {"data real", "y", {AXIS_T}, FILL_REAL, AXIS_NONE},
    {"data real", "x", {AXIS_T, AXIS_K}, FILL_REAL, AXIS_NONE},
    {"data real", "z", {AXIS_S, AXIS_T}, FILL_REAL, AXIS_NONE},
    {"data optional real", "gappy", {AXIS_T}, FILL_REAL, AXIS_NONE},
    {"data optional int", "tally", {AXIS_T}, FILL_COUNT, AXIS_NONE},
    {"data int<lower=0>", "count", {AXIS_T}, FILL_COUNT, AXIS_NONE},
    {"data int<lower=0, upper=1>", "flag", {AXIS_T}, FILL_FLAG, AXIS_NONE},
    {"data int<lower=0, upper=K - 1>", "kind", {AXIS_T}, FILL_INDEX, AXIS_K},
    {"data int", "loose", {AXIS_T}, FILL_INDEX, AXIS_K},
    {"data int", "order", {AXIS_K}, FILL_INDEX, AXIS_K},
    {"data int", "jump", {AXIS_T}, FILL_INDEX, AXIS_T},
    {"data int<lower=0>", "group", {AXIS_T}, FILL_INDEX, AXIS_S},
    {"data int<lower=0, upper=T>", "length", {AXIS_S}, FILL_LENGTH, AXIS_T},
    {"data int", "width", {AXIS_T}, FILL_LENGTH, AXIS_K},
    {"data int", "stop", {AXIS_NONE}, FILL_LENGTH, AXIS_T},
    {"data int<lower=1>", "lag", {AXIS_NONE}, FILL_LAG, AXIS_NONE},
    {"latent real", "a", {AXIS_NONE}, FILL_REAL, AXIS_NONE},
    {"latent real", "b", {AXIS_NONE}, FILL_REAL, AXIS_NONE},
    {"latent real", "decay", {AXIS_NONE}, FILL_DECAY, AXIS_NONE},
    {"latent real", "gate", {AXIS_NONE}, FILL_GATE, AXIS_NONE},
    {"latent real", "w", {AXIS_K}, FILL_REAL, AXIS_NONE},
    {"param real", "m", {AXIS_K, AXIS_K}, FILL_REAL, AXIS_NONE},
    {"latent real", "h", {AXIS_T}, FILL_REAL, AXIS_NONE},
    {"latent real", "q", {AXIS_S}, FILL_REAL, AXIS_NONE},
    {"latent real", "g", {AXIS_S, AXIS_T}, FILL_REAL, AXIS_NONE},
    {"latent real", "v", {AXIS_S, AXIS_K}, FILL_REAL, AXIS_NONE},
    {"latent int<lower=0, upper=K - 1>", "pick", {AXIS_NONE}, FILL_INDEX, AXIS_K},
};

static const char AXIS_NAMES[] = " TSK";
enum { DATA = -1 }; /* in place of a point's number */

static bool is_word_character(char character) {
  return isalnum((unsigned char)character) || character == '_';
}

static bool mentions(const char *text, const char *word) {
  for (const char *at = strstr(text, word); at; at = strstr(at + 1, word))
    if ((at == text || !is_word_character(at[-1])) && !is_word_character(at[strlen(word)]))
      return true;
  return false;
}

static int rank_of(const Input *input) {
  return (input->axes[0] != AXIS_NONE) + (input->axes[1] != AXIS_NONE);
}

void case_strip(Case *subject) {
  char *end = subject->body;
  for (const char *at = subject->body; *at; at++) {
    if (*at == PHRASE_OPEN)
      at++;
    else if (*at != PHRASE_CLOSE)
      *end++ = *at;
  }
  *end = '\0';
}

static void print_indented(const char *text, FILE *file) {
  int depth = 0;
  for (text += strspn(text, " \n"); *text; text += strspn(text, " \n")) {
    int length = (int)strcspn(text, "\n");
    depth -= *text == '}';
    fprintf(file, "%*s%.*s\n", 2 * depth, "", length, text);
    text += length;
    depth += text[-1] == '{';
  }
}

void case_print(const Case *subject, FILE *file) {
  Case plain = *subject;
  case_strip(&plain);
  fprintf(file, "# seed %" PRIu64 "\n", plain.seed);
  for (Axis axis = AXIS_T; axis < AXIS_COUNT; axis++)
    fprintf(file, "const %c = %d\n", AXIS_NAMES[axis], plain.sizes[axis]);
  for (const Input *input = INPUTS; input < INPUTS + COUNT_OF(INPUTS); input++) {
    if (!mentions(plain.body, input->name))
      continue;
    fprintf(file, "%s %s", input->kind, input->name);
    for (int i = 0; i < rank_of(input); i++)
      fprintf(file, "%s%c", i ? ", " : "[", AXIS_NAMES[input->axes[i]]);
    fputs(rank_of(input) ? "]\n" : "\n", file);
  }
  fputc('\n', file);
  print_indented(plain.body, file);
}

bool case_load(const char *path, Case *subject) {
  FILE *file = fopen(path, "r");
  if (!file)
    return false;
  char text[BODY_CAPACITY];
  text[fread(text, 1, sizeof text - 1, file)] = '\0';
  fclose(file);
  const char *seed = strstr(text, "# seed ");
  const char *body = strstr(text, "\n\n");
  if (!seed || !body)
    return false;
  *subject = (Case){.seed = strtoull(seed + strlen("# seed "), NULL, 10), .sizes = {1}};
  for (Axis axis = AXIS_T; axis < AXIS_COUNT; axis++) {
    char start[16];
    int length = snprintf(start, sizeof start, "const %c = ", AXIS_NAMES[axis]);
    const char *size = strstr(text, start);
    if (!size)
      return false;
    subject->sizes[axis] = (int)strtol(size + length, NULL, 10);
  }
  snprintf(subject->body, sizeof subject->body, "%s", body + 2);
  return true;
}

static double draw_cell(const Case *subject, const Input *input, int point, Random *random) {
  static const double DECAYS[POINT_COUNT] = {0.05, 0.5, 0.9, 0.999};
  static const int FLAG_PERIODS[] = {2, 2, 9, 150};
  int limit = subject->sizes[input->limit];
  if (strstr(input->kind, "optional") && random_below(random, 4) == 0)
    return NAN;
  switch (input->fill) {
  case FILL_INDEX:
    return random_below(random, limit);
  case FILL_LENGTH:
    return random_below(random, 4) ? random_below(random, limit + 1) : random_below(random, 4) ? limit : 0;
  case FILL_COUNT:
    return random_below(random, 6);
  case FILL_FLAG:
    return random_below(random, FLAG_PERIODS[subject->seed % COUNT_OF(FLAG_PERIODS)]) == 0;
  case FILL_LAG:
    return 1 + random_below(random, random_below(random, 2) ? 3 : 20);
  case FILL_DECAY:
    return point == DATA ? 0 : DECAYS[point];
  case FILL_GATE:
    return point == POINT_COUNT - 1 ? 0.9 : 0.1;
  default:
    return random_real(random);
  }
}

/* Ints too are held as doubles, which the library accepts. */
static double *draw_cells(const Case *subject, const Input *input, int point) {
  size_t count = (size_t)subject->sizes[input->axes[0]] * (size_t)subject->sizes[input->axes[1]];
  double *cells = calloc(count + 1, sizeof *cells);
  if (!cells)
    abort();
  Random random = random_stream(subject->seed * (POINT_COUNT + 1) + (uint64_t)(point + 1), input->name);
  for (size_t i = 0; i < count; i++)
    cells[i] = draw_cell(subject, input, point, &random);
  return cells;
}

static bool is_wanted(const Case *plain, const Input *input, int point) {
  return (input->kind[0] == 'd') == (point == DATA) && mentions(plain->body, input->name);
}

hunch_arrays *case_point(const Case *subject, int point) {
  Case plain = *subject;
  case_strip(&plain);
  hunch_arrays *arrays = hunch_arrays_create();
  for (const Input *input = INPUTS; input < INPUTS + COUNT_OF(INPUTS); input++) {
    if (!is_wanted(&plain, input, point))
      continue;
    const int64_t dims[] = {plain.sizes[input->axes[0]], plain.sizes[input->axes[1]]};
    double *cells = draw_cells(&plain, input, point);
    if (hunch_arrays_set(arrays, input->name, HUNCH_REAL, rank_of(input), dims, cells, NULL) != HUNCH_OK)
      abort();
    free(cells);
  }
  return arrays;
}

hunch_arrays *case_data(const Case *subject) {
  return case_point(subject, DATA);
}

/* Returns the cell after the last one printed. */
static const double *print_cells(const Case *subject, const Axis *axes, int rank, const double *cells, FILE *file) {
  if (rank == 0) {
    fprintf(file, isnan(*cells) ? "null" : "%.17g", *cells);
    return cells + 1;
  }
  fputc('[', file);
  for (int i = 0; i < subject->sizes[*axes]; i++) {
    fputs(i ? ", " : "", file);
    cells = print_cells(subject, axes + 1, rank - 1, cells, file);
  }
  fputc(']', file);
  return cells;
}

static void print_json(const Case *plain, int point, FILE *file) {
  const char *separator = "";
  fputc('{', file);
  for (const Input *input = INPUTS; input < INPUTS + COUNT_OF(INPUTS); input++) {
    if (!is_wanted(plain, input, point))
      continue;
    double *cells = draw_cells(plain, input, point);
    fprintf(file, "%s\"%s\": ", separator, input->name);
    print_cells(plain, input->axes, rank_of(input), cells, file);
    free(cells);
    separator = ",\n ";
  }
  fputs("}\n", file);
}

bool case_save(const Case *subject, const char *directory) {
  enum { MODEL = DATA - 1 };
  Case plain = *subject;
  case_strip(&plain);
  for (int part = MODEL; part < POINT_COUNT; part++) {
    char path[PATH_MAX];
    if (part < 0)
      snprintf(path, sizeof path, "%s/%s", directory, part == MODEL ? "model.hunch" : "data.json");
    else
      snprintf(path, sizeof path, "%s/point-%d.json", directory, part);
    FILE *file = fopen(path, "w");
    if (!file)
      return false;
    if (part == MODEL)
      case_print(&plain, file);
    else
      print_json(&plain, part, file);
    if (fclose(file) != 0)
      return false;
  }
  return true;
}
