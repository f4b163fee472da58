#include "data/json.h"

#include "data/number.h"

#include <stdlib.h>
#include <string.h>

/* The longest exact decimal expansion of a double fits in a token. */
enum { TOKEN_CAPACITY = 1200, MAX_SKIPPED_DEPTH = 1000, UNSEEN = -1 };

/* A string without its quotes, or a bare word. */
typedef struct {
  char text[TOKEN_CAPACITY];
  size_t length;
  bool is_too_long;
} Token;

typedef struct {
  Text *text;
  Error *error;
  NameFilter filter;
  ArraySet found;
  Token token;
  bool is_bare;       /* the file is one value, so it may end with a number */
  bool follows_comma; /* the latest token was one */
  /* The entry being read. Its rank, and the length of each axis, are UNSEEN until the text has shown them. */
  Token name;
  Shape shape;
  int64_t indices[MAX_RANK];
  CellBuffer buffer;
} Reader;

/* ---- Messages ---- */

static void begin_message(Reader *reader, TextPosition position) {
  error_set(reader->error, ERROR_DATA, "%s:%lld:%lld: ", reader->text->name, (long long)position.line,
            (long long)position.column);
}

PRINTF_LIKE(3, 4) static bool fail(Reader *reader, TextPosition position, const char *format, ...) {
  begin_message(reader, position);
  va_list arguments;
  va_start(arguments, format);
  error_append_list(reader->error, format, arguments);
  va_end(arguments);
  return false;
}

/* The message opens with the part of the entry that is being read, such as y[2, 0]. */
PRINTF_LIKE(4, 5) static bool fail_in_entry(Reader *reader, TextPosition position, int depth, const char *format, ...) {
  begin_message(reader, position);
  error_append(reader->error, "%s", reader->name.text);
  for (int axis = 0; axis < depth; axis++)
    error_append(reader->error, "%s%lld", axis == 0 ? "[" : ", ", (long long)reader->indices[axis]);
  error_append(reader->error, "%s", depth > 0 ? "] " : " ");
  va_list arguments;
  va_start(arguments, format);
  error_append_list(reader->error, format, arguments);
  va_end(arguments);
  return false;
}

static bool fail_expecting(Reader *reader, const char *expected) {
  int next = text_peek(reader->text);
  TextPosition position = reader->text->position;
  if (next == TEXT_END)
    return fail(reader, position, "expected %s, but the file ends here; is it cut short?", expected);
  if (next == '/' || next == '#')
    return fail(reader, position, "expected %s, but found '%c'; JSON has no comments", expected, next);
  if ((next == ']' || next == '}') && reader->follows_comma)
    return fail(reader, position, "expected %s, but found '%c'; JSON has no comma after the last item", expected, next);
  if (next >= ' ' && next <= '~')
    return fail(reader, position, "expected %s, but found '%c'", expected, next);
  return fail(reader, position, "expected %s, but found the byte 0x%02X", expected, (unsigned)next);
}

/* ---- Tokens ---- */

static int peek_past_space(Reader *reader) {
  int next = text_peek(reader->text);
  for (; next == ' ' || next == '\n' || next == '\t'; next = text_peek(reader->text))
    text_advance(reader->text);
  return next;
}

static bool accept(Reader *reader, int character) {
  if (peek_past_space(reader) != character)
    return false;
  text_advance(reader->text);
  reader->follows_comma = character == ',';
  return true;
}

static bool expect(Reader *reader, int character, const char *expected) {
  return accept(reader, character) || fail_expecting(reader, expected);
}

static void token_clear(Token *token) {
  token->text[0] = '\0';
  token->length = 0;
  token->is_too_long = false;
}

/* Names and numbers are printable ASCII. Any other character only has to match neither, and be safe to show. */
static void token_add(Token *token, int character) {
  if (token->length + 1 == TOKEN_CAPACITY) {
    token->is_too_long = true;
    return;
  }
  token->text[token->length++] = (char)(character >= ' ' && character <= '~' ? character : '?');
  token->text[token->length] = '\0';
}

/* The character that the text after a backslash stands for, as far as token_add tells characters apart. */
static int read_escape(Text *text) {
  static const char digits[] = "0123456789abcdef0123456789ABCDEF";
  int letter = text_peek(text);
  if (letter == TEXT_END)
    return '?';
  text_advance(text);
  if (letter != 'u')
    return letter == '"' || letter == '\\' || letter == '/' ? letter : '?';
  int code = 0;
  for (int i = 0; i < 4; i++) {
    const char *digit = memchr(digits, text_peek(text), sizeof digits - 1);
    if (!digit)
      return '?';
    code = 16 * code + (int)(digit - digits) % 16;
    text_advance(text);
  }
  return code;
}

static bool read_string(Reader *reader, Token *token, const char *expected) {
  Text *text = reader->text;
  if (!expect(reader, '"', expected))
    return false;
  token_clear(token);
  for (int next = text_peek(text); next != '"'; next = text_peek(text)) {
    if (next == TEXT_END)
      return fail_expecting(reader, "a closing '\"'");
    if (next == '\n')
      return fail(reader, text->position, "the line ends inside a string");
    text_advance(text);
    token_add(token, next == '\\' ? read_escape(text) : next);
  }
  text_advance(text);
  return true;
}

static bool is_word_character(int character) {
  return (character >= '0' && character <= '9') || (character >= 'a' && character <= 'z') ||
         (character >= 'A' && character <= 'Z') || character == '.' || character == '-' || character == '+';
}

static bool read_scalar(Reader *reader) {
  int next = peek_past_space(reader);
  if (!is_word_character(next))
    return read_string(reader, &reader->token, "a value");
  token_clear(&reader->token);
  reader->follows_comma = false;
  for (; is_word_character(next); next = text_peek(reader->text)) {
    token_add(&reader->token, next);
    text_advance(reader->text);
  }
  return next != TEXT_END || reader->is_bare || fail_expecting(reader, "more");
}

static bool read_key(Reader *reader, Token *key) {
  return read_string(reader, key, "a name in double quotes") && expect(reader, ':', "':' after the name");
}

/* ---- Values ---- */

static bool skip_value(Reader *reader, int depth) {
  int opening = peek_past_space(reader);
  if (opening != '[' && opening != '{')
    return read_scalar(reader);
  if (depth == MAX_SKIPPED_DEPTH)
    return fail(reader, reader->text->position, "values nest more than %d deep", MAX_SKIPPED_DEPTH);
  accept(reader, opening);
  bool is_object = opening == '{';
  int closing = is_object ? '}' : ']';
  if (accept(reader, closing))
    return true;
  do {
    if ((is_object && !read_key(reader, &reader->token)) || !skip_value(reader, depth + 1))
      return false;
  } while (accept(reader, ','));
  return expect(reader, closing, is_object ? "',' or '}'" : "',' or ']'");
}

static bool read_cell(Reader *reader, int depth) {
  TextPosition position = reader->text->position;
  if (text_peek(reader->text) == '{')
    return fail_in_entry(reader, position, depth, "is an object, but must be a number or an array of numbers");
  if (!read_scalar(reader))
    return false;
  const char *token = reader->token.text;
  Cell cell = {0};
  Element element = ELEMENT_INT;
  NumberOutcome outcome = reader->token.is_too_long ? NUMBER_MALFORMED : number_parse(token, &cell, &element);
  if (outcome == NUMBER_MALFORMED)
    return fail_in_entry(reader, position, depth, "is \"%.40s\", which is not a number (a missing cell is null)",
                         token);
  if (outcome == NUMBER_TOO_LARGE)
    return fail_in_entry(reader, position, depth, "is %.40s, which is too large for a real", token);
  if (reader->shape.rank == UNSEEN)
    reader->shape.rank = depth;
  if (reader->shape.rank != depth)
    return fail_in_entry(reader, position, depth, "is %.40s, but those before it are arrays; the array is ragged",
                         token);
  return cell_buffer_push(&reader->buffer, cell, element, reader->error);
}

static bool read_value(Reader *reader, int depth) {
  if (peek_past_space(reader) != '[')
    return read_cell(reader, depth);
  TextPosition position = reader->text->position;
  Shape *shape = &reader->shape;
  if (shape->rank == depth)
    return fail_in_entry(reader, position, depth, "is an array, but those before it are numbers; the array is ragged");
  if (depth == MAX_RANK)
    return fail_in_entry(reader, position, 0, "has more than %d axes", MAX_RANK);
  accept(reader, '[');
  int64_t length = 0;
  if (!accept(reader, ']')) {
    do {
      reader->indices[depth] = length++;
      if (!read_value(reader, depth + 1))
        return false;
    } while (accept(reader, ','));
    if (!expect(reader, ']', "',' or ']'"))
      return false;
  }
  if (shape->rank == UNSEEN)
    shape->rank = depth + 1;
  if (shape->dims[depth] == UNSEEN)
    shape->dims[depth] = length;
  return shape->dims[depth] == length ||
         fail_in_entry(reader, position, depth,
                       "has length %lld, but those before it have length %lld; the array is ragged", (long long)length,
                       (long long)shape->dims[depth]);
}

/* Reads a value into an array that has the reader's `name`. */
static bool read_array(Reader *reader) {
  reader->shape.rank = UNSEEN;
  for (int axis = 0; axis < MAX_RANK; axis++)
    reader->shape.dims[axis] = UNSEEN;
  if (!read_value(reader, 0))
    return false;
  NamedArray array = {.shape = reader->shape};
  for (int axis = array.shape.rank; axis < MAX_RANK; axis++)
    array.shape.dims[axis] = 0;
  return array_set_put_buffer(&reader->found, reader->name.text, reader->text->name, array, &reader->buffer,
                              reader->error);
}

static bool read_fit_format(Reader *reader) {
  peek_past_space(reader);
  TextPosition position = reader->text->position;
  if (!read_scalar(reader))
    return false;
  const char *token = reader->token.text;
  Cell format = {0};
  Element element = ELEMENT_INT;
  if (number_parse(token, &format, &element) != NUMBER_READ || element != ELEMENT_INT || format.integer < 1)
    return fail(reader, position, "the fit's format is \"%.40s\", but must be a whole number from 1", token);
  return format.integer <= FIT_FORMAT ||
         fail(reader, position,
              "the fit has format %.40s, and this release of hunch reads formats up to %d; use a later one", token,
              FIT_FORMAT);
}

static bool read_fit_heading(Reader *reader) {
  if (!expect(reader, '{', "an object that states the fit's format"))
    return false;
  if (accept(reader, '}'))
    return true;
  do {
    if (!read_key(reader, &reader->token) ||
        !(strcmp(reader->token.text, "format") == 0 ? read_fit_format(reader) : skip_value(reader, 1)))
      return false;
  } while (accept(reader, ','));
  return expect(reader, '}', "',' or '}'");
}

static bool read_entry(Reader *reader) {
  peek_past_space(reader);
  TextPosition position = reader->text->position;
  if (!read_key(reader, &reader->name))
    return false;
  const char *name = reader->name.text;
  if (strcmp(name, FIT_KEY) == 0)
    return read_fit_heading(reader);
  if (reader->name.is_too_long || !reader->filter.wants(reader->filter.owner, name)) {
    array_set_note_skipped(&reader->found, name);
    return skip_value(reader, 0);
  }
  if (array_set_find(&reader->found, name))
    return fail_in_entry(reader, position, 0, "is given twice");
  return read_array(reader);
}

static bool read_document(Reader *reader) {
  if (peek_past_space(reader) == TEXT_END)
    return fail(reader, reader->text->position, "the file is empty");
  if (!expect(reader, '{', "a JSON object of named values, such as {\"y\": [1.5, 2]}"))
    return false;
  if (!accept(reader, '}')) {
    do {
      if (!read_entry(reader))
        return false;
    } while (accept(reader, ','));
    if (!expect(reader, '}', "',' or '}'"))
      return false;
  }
  return peek_past_space(reader) == TEXT_END || fail_expecting(reader, "the end of the file after the object");
}

static bool finish(Reader *reader, bool was_read, ArraySet *set) {
  bool done = was_read && !reader->text->failed && array_set_merge(set, &reader->found, reader->error);
  if (reader->text->failed)
    *reader->error = reader->text->failure;
  free(reader->buffer.cells);
  array_set_free(&reader->found);
  return done;
}

bool json_read(Text *text, NameFilter filter, ArraySet *set, Error *error) {
  Reader reader = {.text = text, .error = error, .filter = filter};
  return finish(&reader, read_document(&reader), set);
}

bool json_read_array(Text *text, const char *name, ArraySet *set, Error *error) {
  Reader reader = {.text = text, .error = error, .is_bare = true};
  for (; *name; name++)
    token_add(&reader.name, *name);
  bool was_read = read_array(&reader) && (peek_past_space(&reader) == TEXT_END ||
                                          fail_expecting(&reader, "the end of the file after the value"));
  return finish(&reader, was_read, set);
}
