#include "data/text.h"
#include "infer/chain_file.h"
#include "infer/store.h"

#include <dirent.h>
#include <errno.h>
#include <limits.h>
#include <locale.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

typedef struct {
  Draws *draws;
  ChainDraws *chain;
  const char *path;
  long long line;
  bool has_header;
  long long samples, thin;
  locale_t plain;
  Error *error;
} Reader;

static bool has_setting(const char *comment, const char *key, long long *value) {
  size_t length = strlen(key);
  if (strncmp(comment, key, length) != 0 || strncmp(comment + length, " = ", 3) != 0)
    return false;
  *value = strtoll(comment + length + 3, NULL, 10);
  return *value > 0 && *value < LLONG_MAX;
}

static bool read_comment(Reader *reader, const char *comment) {
  long long value = 0;
  if (has_setting(comment, "hunch_format", &value) && value > STORE_FORMAT)
    return error_set(reader->error, ERROR_FILE,
                     "%s has format %lld, and this release of hunch reads formats up to %d; use a later one",
                     reader->path, value, STORE_FORMAT);
  if (has_setting(comment, "num_samples", &value))
    reader->samples = value;
  if (has_setting(comment, "thin", &value))
    reader->thin = value;
  if (has_setting(comment, "num_chains", &value) && value <= INT_MAX)
    reader->draws->planned_chains = (int)value;
  if (has_setting(comment, "max_depth", &value) && value <= INT_MAX)
    reader->draws->max_depth = (int)value;
  /* CmdStan may have saved its warm-up. */
  if (strcmp(comment, "Adaptation terminated") == 0)
    reader->chain->count = 0;
  return true;
}

/* The next cell, without the spaces and quotes that a spreadsheet puts around it. */
static const char *take_cell(char **rest) {
  static const char padding[] = " \t\"";
  char *cell = strsep(rest, ",");
  cell += strspn(cell, padding);
  for (size_t length = strlen(cell); length > 0 && strchr(padding, cell[length - 1]);)
    cell[--length] = '\0';
  return cell;
}

static bool read_header(Reader *reader, char *rest) {
  Draws *draws = reader->draws;
  bool is_first = draws->chain_count == 1;
  bool agrees = true;
  int64_t column = 0;
  for (; rest && agrees; column++) {
    const char *name = take_cell(&rest);
    if (is_first && !draws_add_column(draws, strdup(name), reader->error))
      return false;
    agrees = column < draws->column_count && strcmp(draws->names[column], name) == 0;
  }
  reader->has_header = true;
  if (!agrees || column != draws->column_count)
    return error_set(reader->error, ERROR_DATA, "%s:%lld: the columns differ from those of the first chain",
                     reader->path, reader->line);
  return draws_find(draws, "lp__") >= 0 ||
         error_set(reader->error, ERROR_DATA,
                   "%s:%lld: there is no column lp__; a file of draws has one, and commas between its cells",
                   reader->path, reader->line);
}

static bool read_row(Reader *reader, char *rest) {
  const Draws *draws = reader->draws;
  ChainDraws *chain = reader->chain;
  if (chain->count == chain->capacity && !draws_reserve(draws, chain, chain->count * 3 / 2 + 1, reader->error))
    return false;
  double *row = chain->rows + chain->count++ * draws->column_count;
  int64_t column = 0;
  for (; rest && column < draws->column_count; column++) {
    const char *cell = take_cell(&rest);
    char *end = NULL;
    row[column] = strtod_l(cell, &end, reader->plain);
    if (end == cell || *end != '\0')
      return error_set(reader->error, ERROR_DATA, "%s:%lld: '%.40s' in column %s is not a number", reader->path,
                       reader->line, cell, draws->names[column]);
  }
  return (!rest && column == draws->column_count) ||
         error_set(reader->error, ERROR_DATA, "%s:%lld: the row has %s cells than the header's %lld", reader->path,
                   reader->line, rest ? "more" : "fewer", (long long)draws->column_count);
}

/* Among the draws, a line such as "#N/A,1" is a row that a spreadsheet has spoilt. */
static bool is_comment(const Reader *reader, const char *line) {
  return line[0] == '\0' || (line[0] == '#' && (!reader->has_header || line[1] == ' ' || !strchr(line, ',')));
}

static bool read_line(Reader *reader, char *line, size_t length) {
  if (memchr(line, '\0', length))
    return error_set(reader->error, ERROR_DATA, "%s:%lld: there is a zero byte; draws must be text", reader->path,
                     reader->line);
  if (is_comment(reader, line))
    return read_comment(reader, line + strspn(line, "# "));
  return reader->has_header ? read_row(reader, line) : read_header(reader, line);
}

static bool read_lines(Reader *reader, Text *text) {
  for (reader->line = 1; text_peek(text) != TEXT_END; reader->line++) {
    const unsigned char *end = NULL;
    size_t length = 0;
    for (size_t had = 0; !end; had = length) {
      length = text_look_ahead(text, 2 * had + 1);
      if (length == had)
        return error_set(reader->error, ERROR_DATA, "%s:%lld: the line has no end, so the file seems to be cut short",
                         reader->path, reader->line);
      end = memchr(text->next, '\n', length);
    }
    length = (size_t)(end - text->next);
    char *line = malloc(length + 1);
    if (!line)
      return error_out_of_memory(reader->error);
    memcpy(line, text->next, length);
    line[length] = '\0';
    text_skip(text, length + 1);
    bool is_sound = read_line(reader, line, length);
    free(line);
    if (!is_sound)
      return false;
  }
  return true;
}

static bool read_file(const char *path, Draws *draws, Error *error) {
  Text text;
  if (!draws_add_chain(draws, error) || !text_open_file(&text, path, error))
    return false;
  Reader reader = {.draws = draws,
                   .chain = &draws->chains[draws->chain_count - 1],
                   .path = path,
                   .thin = 1,
                   .plain = newlocale(LC_ALL_MASK, "C", (locale_t)0),
                   .error = error};
  bool is_sound = read_lines(&reader, &text) && !text.failed;
  if (text.failed)
    *error = text.failure;
  draws->planned_draws = reader.samples / reader.thin;
  freelocale(reader.plain);
  text_close(&text);
  return is_sound && (reader.has_header || error_set(error, ERROR_DATA, "%s has no header and no draws", path));
}

static int is_chain(const struct dirent *entry) {
  return store_chain_number(entry->d_name) > 0;
}

static bool read_entry(const char *folder, const char *name, Draws *draws, Error *error) {
  char *path = NULL;
  if (asprintf(&path, "%s/%s", folder, name) < 0)
    return error_out_of_memory(error);
  bool was_read = read_file(path, draws, error);
  free(path);
  return was_read;
}

bool chain_files_read(const char *path, Draws *draws, Error *error) {
  struct stat status;
  if (stat(path, &status) != 0 || !S_ISDIR(status.st_mode))
    return read_file(path, draws, error);
  struct dirent **entries = NULL;
  int count = scandir(path, &entries, is_chain, versionsort);
  if (count < 0)
    return error_set(error, ERROR_FILE, "cannot read %s: %s", path, strerror(errno));
  bool was_read = count > 0 || error_set(error, ERROR_FILE, "%s holds no draws: it has no file chain-N.csv", path);
  for (int i = 0; i < count; i++) {
    was_read = was_read && read_entry(path, entries[i]->d_name, draws, error);
    free(entries[i]);
  }
  free(entries);
  return was_read;
}
