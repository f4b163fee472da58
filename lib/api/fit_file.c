/* A fit as JSON, in the form of a point. All that is not a value of the model's is under one key, which no model can
 * use as a name. Names are identifiers, so nothing needs escaping. */
#include "api/fit.h"
#include "data/json.h"
#include "infer/decimal.h"
#include "infer/store.h"

#include <math.h>
#include <string.h>

static const char *const outcome_names[] = {
    [OUTCOME_FINISHED] = "finished", [OUTCOME_CONVERGED] = "converged", [OUTCOME_STEP_LIMIT] = "step limit",
    [OUTCOME_STALLED] = "stalled",   [OUTCOME_EDGE] = "edge",           [OUTCOME_INTERRUPTED] = "interrupted",
};

static void write_real(FILE *stream, double value) {
  char text[DECIMAL_CAPACITY];
  decimal_format(value, text);
  if (isfinite(value))
    fprintf(stream, "%s%s", text, strpbrk(text, ".e") ? "" : ".0");
  else if (isnan(value))
    fputs("\"NaN\"", stream);
  else
    fputs(value > 0 ? "\"Inf\"" : "\"-Inf\"", stream);
}

/* Returns the cell after the last that it wrote. */
static const Cell *write_nest(FILE *stream, const FitValue *value, int axis, const Cell *cells) {
  if (axis == value->shape.rank) {
    if (value->element == ELEMENT_REAL)
      write_real(stream, cells->real);
    else if (cells->integer == MISSING_INT)
      fputs("null", stream);
    else
      fprintf(stream, "%lld", (long long)cells->integer);
    return cells + 1;
  }
  fputc('[', stream);
  for (int64_t i = 0; i < value->shape.dims[axis]; i++) {
    fputs(i > 0 ? ", " : "", stream);
    cells = write_nest(stream, value, axis + 1, cells);
  }
  fputc(']', stream);
  return cells;
}

static void write_value(const hunch_fit *fit, const FitValue *value, FILE *stream) {
  fprintf(stream, "\"%s\": ", value->name);
  write_nest(stream, value, 0, fit->cells + value->offset);
}

static void write_guide(const hunch_fit *fit, FILE *stream) {
  bool is_first = true;
  fputs(",\n    \"elbo_error\": ", stream);
  write_real(stream, fit->objective_error);
  LIST_EACH (value, fit->values) {
    if (value->kind != HUNCH_VALUE_GUIDE)
      continue;
    fputs(is_first ? ",\n    \"guide\": {\n      " : ",\n      ", stream);
    write_value(fit, value, stream);
    is_first = false;
  }
  fputs(is_first ? "" : "\n    }", stream);
}

static void write_ascent(const hunch_fit *fit, FILE *stream) {
  bool is_variational = strcmp(fit->command, "svi") == 0;
  fprintf(stream, ",\n    \"outcome\": \"%s\",\n    \"steps\": %lld,\n    \"evaluations\": %lld,\n    \"%s\": ",
          outcome_names[fit->ascent.outcome], (long long)fit->ascent.steps, (long long)fit->ascent.evaluations,
          is_variational ? "elbo" : "log_density");
  write_real(stream, fit->objective);
  if (is_variational)
    write_guide(fit, stream);
}

void fit_write(const hunch_fit *fit, FILE *stream) {
  fprintf(stream, "{\n  \"" FIT_KEY "\": {\n    \"format\": %d,\n    \"version\": \"%s\",\n    \"command\": \"%s\",\n",
          FIT_FORMAT, hunch_version(), fit->command);
  if (fit->method)
    fprintf(stream, "    \"method\": \"%s\",\n", fit->method);
  fprintf(stream, "    \"seed\": %llu", (unsigned long long)fit->seed);
  if (fit->method)
    write_ascent(fit, stream);
  fputs("\n  }", stream);
  LIST_EACH (value, fit->values) {
    if (value->kind == HUNCH_VALUE_GUIDE)
      continue;
    fputs(",\n  ", stream);
    write_value(fit, value, stream);
  }
  fputs("\n}\n", stream);
}

void fit_write_trace(const hunch_fit *fit, FILE *stream) {
  fprintf(stream, "# hunch_format = %d\nstep,elbo\n", STORE_FORMAT);
  for (int64_t step = 0; step <= fit->ascent.steps; step++) {
    char text[DECIMAL_CAPACITY];
    decimal_format(fit->ascent.trace[step], text);
    fprintf(stream, "%lld,%s\n", (long long)step, text);
  }
}
