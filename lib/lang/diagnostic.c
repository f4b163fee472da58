#include "lang/diagnostic.h"

#include <string.h>

enum { EXCERPT_WIDTH = 160, LONGEST_SUGGESTION = 64 };

static const char *line_start(const char *text, int line) {
  for (; line > 1 && text; line--) {
    text = strchr(text, '\n');
    if (text)
      text++;
  }
  return text;
}

static bool continues_character(char byte) {
  return ((unsigned char)byte & 0xc0U) == 0x80U;
}

/* Of a long line, only the part around the caret is shown. */
static void append_excerpt(Error *error, const char *line, size_t caret) {
  size_t length = strcspn(line, "\n");
  if (caret > length)
    caret = length;
  size_t start = length > EXCERPT_WIDTH && caret > EXCERPT_WIDTH / 2 ? caret - (EXCERPT_WIDTH / 2) : 0;
  size_t stop = length - start > EXCERPT_WIDTH ? start + EXCERPT_WIDTH : length;
  while (stop > caret && continues_character(line[stop]))
    stop--;
  error_append(error, "\n  %s", start > 0 ? "..." : "");
  for (size_t i = start; i < stop; i++) {
    bool is_control = ((unsigned char)line[i] < ' ' && line[i] != '\t') || line[i] == '\x7f';
    error_append(error, "%c", is_control ? '?' : line[i]);
  }
  error_append(error, "%s\n  %s", stop < length ? "..." : "", start > 0 ? "   " : "");
  for (size_t i = start; i < caret; i++)
    error_append(error, "%c", line[i] == '\t' ? '\t' : ' ');
  error_append(error, "^");
}

void error_at_list(Error *error, ErrorKind kind, Place place, const char *format, va_list arguments) {
  error_set(error, kind, "%s", "");
  if (place.source)
    error_append(error, "%s:%d:%d: ", place.source->name, place.line, place.column);
  error_append_list(error, format, arguments);
  const char *line = place.source ? line_start(place.source->text, place.line) : NULL;
  if (line)
    append_excerpt(error, line, place.column > 0 ? (size_t)place.column - 1 : 0);
}

bool error_at(Error *error, ErrorKind kind, Place place, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  error_at_list(error, kind, place, format, arguments);
  va_end(arguments);
  return false;
}

void fail_at(Arena *arena, Place place, const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  error_at_list(arena->error, ERROR_MODEL, place, format, arguments);
  va_end(arguments);
  arena_unwind(arena);
}

static int smaller(int left, int right) {
  return left < right ? left : right;
}

static int lower_case(char letter) {
  return letter >= 'A' && letter <= 'Z' ? letter - 'A' + 'a' : letter;
}

/* Insertions, deletions, replacements and swaps of neighbours. Case is free. */
static int edit_distance(const char *from, int from_length, const char *to, int to_length) {
  int cost[LONGEST_SUGGESTION + 1][LONGEST_SUGGESTION + 1] = {{0}};
  for (int i = 0; i <= from_length; i++)
    for (int j = 0; j <= to_length; j++) {
      if (i == 0 || j == 0) {
        cost[i][j] = i + j;
        continue;
      }
      int replaced = cost[i - 1][j - 1] + (lower_case(from[i - 1]) != lower_case(to[j - 1]));
      cost[i][j] = smaller(replaced, 1 + smaller(cost[i - 1][j], cost[i][j - 1]));
      if (i > 1 && j > 1 && from[i - 1] == to[j - 2] && from[i - 2] == to[j - 1])
        cost[i][j] = smaller(cost[i][j], cost[i - 2][j - 2] + 1);
    }
  return cost[from_length][to_length];
}

void suggestion_offer(Suggestion *suggestion, const char *name) {
  size_t wanted_length = strlen(suggestion->wanted);
  size_t length = strlen(name);
  if (wanted_length > LONGEST_SUGGESTION || length > LONGEST_SUGGESTION)
    return;
  int distance = edit_distance(suggestion->wanted, (int)wanted_length, name, (int)length);
  int tolerance = ((int)(length > wanted_length ? length : wanted_length) + 1) / 3;
  if (distance <= tolerance && (!suggestion->nearest || distance < suggestion->distance)) {
    suggestion->nearest = name;
    suggestion->distance = distance;
  }
}

/* What other modelling languages call things. */
static const struct {
  const char *name, *advice;
} FOREIGN_NAMES[] = {
    {"pow", "write 'x ** y'"},
    {"square", "write 'x ** 2'"},
    {"inv_logit", "it is called 'sigmoid'"},
    {"expit", "it is called 'sigmoid'"},
    {"log_sum_exp", "it is called 'logsumexp'"},
    {"target", "add to the density with score(...)"},
    {"half_normal", "declare the latent with <lower=0>, and use 'normal'"},
    {"half_cauchy", "declare the latent with <lower=0>, and use 'cauchy'"},
};

const char *suggestion_text(Arena *arena, const Suggestion *suggestion) {
  for (int i = 0; i < COUNT_OF(FOREIGN_NAMES); i++)
    if (strcmp(suggestion->wanted, FOREIGN_NAMES[i].name) == 0)
      return arena_format(arena, "; %s", FOREIGN_NAMES[i].advice);
  return suggestion->nearest ? arena_format(arena, "; did you mean '%s'?", suggestion->nearest) : "";
}
