#include "arguments.h"

#include "output.h"

#include <ctype.h>
#include <errno.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { DEFAULT_BENCH_SECONDS = 2, MAX_BENCH_SECONDS = 3600 };

/* In the order of their enumerations. */
static const char *const backends[] = {"auto", "cpu", "cuda", "reference", NULL};
static const char *const schedules[] = {"auto", "sequential", "independent", "speculative", NULL};
static const char *const precisions[] = {"f64", "f32", NULL};
static const char *const emit_kinds[] = {"llvm-scalar", "llvm", "asm", "ptx", "target", NULL};
static const char *const optimizers[] = {"lbfgs", "adam", NULL};
static const char *const samplers[] = {"nuts", "hmc", NULL};

const char *backend_name(hunch_backend backend) {
  return backends[backend];
}

const char *schedule_name(hunch_schedule schedule) {
  return schedules[schedule];
}

const char *emit_name(hunch_emit kind) {
  return emit_kinds[kind];
}

/* ---- Values ---- */

/* An option as it was typed. */
typedef struct {
  const char *name, *value;
  int choice; /* the value's place among the option's choices, if it has any; or the control that it sets */
} Given;

static bool refuse(Given given, const char *expected) {
  return complain("%s takes %s, not '%s'", given.name, expected, given.value);
}

static bool parse_number(const char *text, Number *number) {
  char *end = NULL;
  errno = 0;
  *number = (Number){HUNCH_INT, {.integer = strtoll(text, &end, 10)}};
  if (end != text && *end == '\0' && errno == 0 && number->value.integer != HUNCH_MISSING_INT)
    return true;
  errno = 0;
  *number = (Number){HUNCH_REAL, {.real = strtod(text, &end)}};
  return end != text && *end == '\0' && !(errno == ERANGE && isinf(number->value.real));
}

/* The length of the name in NAME=..., or 0 if the text has another form. */
static size_t name_length(const char *text) {
  size_t length = 0;
  while (isalnum((unsigned char)text[length]) || text[length] == '_')
    length++;
  return text[length] == '=' && !isdigit((unsigned char)text[0]) ? length : 0;
}

static bool parse_assignment(const char *text, size_t length, Assignment *assignment) {
  const char *value = text + length + 1;
  assignment->path = parse_number(value, &assignment->number) ? NULL : value;
  assignment->name = strndup(text, length);
  return assignment->name || complain("out of memory");
}

static bool take_data(Arguments *arguments, Given given) {
  Assignment *assignment = &arguments->data[arguments->data_count++];
  size_t length = name_length(given.value);
  if (length > 0 && access(given.value, F_OK) != 0)
    return parse_assignment(given.value, length, assignment);
  assignment->path = given.value;
  return true;
}

static bool take_set(Arguments *arguments, Given given) {
  Assignment *assignment = &arguments->settings[arguments->setting_count++];
  size_t length = name_length(given.value);
  if (length > 0 && !parse_assignment(given.value, length, assignment))
    return false;
  return (length > 0 && !assignment->path) || refuse(given, "NAME=NUMBER");
}

static bool take_extern(Arguments *arguments, Given given) {
  arguments->libraries[arguments->library_count++] = given.value;
  return true;
}

static bool take_threads(Arguments *arguments, Given given) {
  Number number;
  if (!parse_number(given.value, &number) || number.type != HUNCH_INT || number.value.integer < 1 ||
      number.value.integer > HUNCH_MAX_THREADS)
    return complain("%s takes a whole number from 1 to %d, not '%s'", given.name, HUNCH_MAX_THREADS, given.value);
  arguments->threads = (int)number.value.integer;
  return true;
}

static bool take_seed(Arguments *arguments, Given given) {
  char *end = NULL;
  errno = 0;
  arguments->seed = strtoull(given.value, &end, 10);
  return (isdigit((unsigned char)given.value[0]) && *end == '\0' && errno == 0) ||
         refuse(given, "a whole number from 0 to 2^64 - 1");
}

static bool take_seconds(Arguments *arguments, Given given) {
  char *end = NULL;
  arguments->seconds = strtod(given.value, &end);
  return (*end == '\0' && arguments->seconds > 0 && arguments->seconds <= MAX_BENCH_SECONDS) ||
         refuse(given, "a time above 0 and up to an hour");
}

/* Code for sm_90 also serves sm_90a, so such a suffix is accepted and dropped. */
static bool take_arch(Arguments *arguments, Given given) {
  const char *digits = strncmp(given.value, "sm_", 3) == 0 ? given.value + 3 : "";
  size_t length = strspn(digits, "0123456789");
  const char *suffix = digits + length;
  if (length < 2 || length > 4 || *digits == '0' || (*suffix && strcmp(suffix, "a") != 0 && strcmp(suffix, "f") != 0))
    return refuse(given, "a GPU architecture such as sm_75");
  arguments->architecture = (int)strtol(digits, NULL, 10);
  return true;
}

static bool take_backend(Arguments *arguments, Given given) {
  arguments->backend = (hunch_backend)given.choice;
  return true;
}

static bool take_schedule(Arguments *arguments, Given given) {
  arguments->schedule = (hunch_schedule)given.choice;
  arguments->has_schedule = true;
  return true;
}

static bool take_precision(Arguments *arguments, Given given) {
  arguments->precision = (hunch_precision)given.choice;
  return true;
}

static bool take_emit(Arguments *arguments, Given given) {
  arguments->emit = (hunch_emit)given.choice;
  arguments->has_emit = true;
  return true;
}

static bool take_optimizer(Arguments *arguments, Given given) {
  arguments->method = (hunch_method)(HUNCH_METHOD_LBFGS + given.choice);
  return true;
}

static bool take_sampler(Arguments *arguments, Given given) {
  arguments->method = (hunch_method)(HUNCH_METHOD_NUTS + given.choice);
  return true;
}

/* The library knows the ranges. */
static bool take_control(Arguments *arguments, Given given) {
  char *end = NULL;
  double value = strtod(given.value, &end);
  if (*end != '\0')
    return refuse(given, "a number");
  hunch_error *error = hunch_error_create();
  bool is_valid = hunch_inference_set(arguments->inference, (hunch_control)given.choice, value, error) == HUNCH_OK ||
                  complain("%s: %s", given.name, hunch_error_message(error));
  hunch_error_free(error);
  arguments->controls_given |= 1U << given.choice;
  return is_valid;
}

/* ---- The table ---- */

typedef struct {
  const char *name;
  const char *value;   /* how help shows it; NULL for a flag */
  const char *command; /* those that take it, separated by spaces; NULL if all do */
  const char *help;
  /* With no `take`, a flag sets the bool at `field`, and a value is kept as the text at `field`. */
  bool (*take)(Arguments *arguments, Given given);
  const char *const *choices;
  size_t field;
  hunch_control control;
  hunch_method method; /* the only one that has a use for the control, if there is such a one */
} Option;

#define CONTROL(name) .take = take_control, .control = HUNCH_CONTROL_##name

static const Option options[] = {
    {"--data", "[NAME=]FILE[:COLUMN]", NULL, "JSON, CSV, TSV, text, .npy or .npz, or NAME=NUMBER; repeatable",
     .take = take_data},
    {"--set", "NAME=NUMBER", NULL, "override a const, or give a dimension; repeatable", .take = take_set},
    {"--extern", "LIBRARY", NULL, "a shared library with the model's extern functions; repeatable",
     .take = take_extern},
    {"--at", "FILE", NULL, "the point, as JSON; a name left out takes its init", .field = offsetof(Arguments, at)},
    {"--init", "FILE", NULL, "values for the names that --at leaves out", .field = offsetof(Arguments, init)},
    {"--backend", "NAME", NULL, "auto (default), cpu, cuda or reference", .take = take_backend, .choices = backends},
    {"--schedule", "NAME", NULL, "auto (default), sequential, independent or speculative", .take = take_schedule,
     .choices = schedules},
    {"--threads", "N", NULL, "the most threads to use (default: all cores)", .take = take_threads},
    {"--precision", "f64|f32", NULL, "the width of reals (default: f64)", .take = take_precision,
     .choices = precisions},
    {"--cpu", "NAME", NULL, "the LLVM processor to compile for (default: $HUNCH_CPU, else the host)",
     .field = offsetof(Arguments, cpu)},
    {"--no-cache", NULL, NULL, "compile afresh, and store nothing", .field = offsetof(Arguments, no_cache)},
    {"--seed", "N", NULL, "the seed of all that is random (default: 0)", .take = take_seed},
    {"--json", NULL, NULL, "print the result as JSON", .field = offsetof(Arguments, json)},
    {"--help", NULL, NULL, "print this help", .field = offsetof(Arguments, help)},
    {"-h", NULL, NULL, NULL, .field = offsetof(Arguments, help)},
    {"--version", NULL, NULL, "print the version", .field = offsetof(Arguments, version)},
    {"--no-gradient", NULL, "eval", "print the density alone", .field = offsetof(Arguments, no_gradient)},
    {"--seconds", "X", "bench", "the time to spend measuring (default: 2)", .take = take_seconds},
    {"--emit", "KIND", "compile", "llvm-scalar, llvm, asm, ptx or target", .take = take_emit, .choices = emit_kinds},
    {"--arch", "NAME", "compile", "the oldest GPU that ptx must run on (default: sm_75)", .take = take_arch},
    {"--manifest", "FILE", "compile", "where to write the manifest of ptx (default: -o's FILE, with .json added)",
     .field = offsetof(Arguments, manifest)},
    {"-o", "FILE", "compile", "where to write (default: standard output)", .field = offsetof(Arguments, output)},
    {"-o", "FILE", "optimize", "where to store the fit, as JSON for --at and --init",
     .field = offsetof(Arguments, output)},
    {"-o", "DIR", "svi sample", "the folder to store the fit in", .field = offsetof(Arguments, output)},
    {"-o", "FILE", "simulate", "where to store the draw, as JSON for --data and --at (default: standard output)",
     .field = offsetof(Arguments, output)},
    {"--output", "FILE", "compile optimize svi sample simulate", NULL, .field = offsetof(Arguments, output)},
    {"--force", NULL, "optimize svi sample", "replace an earlier fit", .field = offsetof(Arguments, force)},
    {"--force", NULL, "simulate", "replace an earlier file", .field = offsetof(Arguments, force)},
    {"--quiet", NULL, "optimize svi sample", "show no progress", .field = offsetof(Arguments, quiet)},
    {"--method", "lbfgs|adam", "optimize", "(default: lbfgs)", .take = take_optimizer, .choices = optimizers},
    {"--method", "nuts|hmc", "sample", "(default: nuts)", .take = take_sampler, .choices = samplers},
    {"--steps", "N", "optimize", "(default: at most 2000 of lbfgs, or 1000 of adam)", CONTROL(STEPS)},
    {"--steps", "N", "svi", "steps of Adam (default: 5000)", CONTROL(STEPS)},
    {"--rate", "X", "svi", "Adam's learning rate (default: 0.05, or 0.001 for a guide with a network)", CONTROL(RATE)},
    {"--rate", "X", "optimize", "Adam's learning rate (default: 0.05)", CONTROL(RATE), .method = HUNCH_METHOD_ADAM},
    {"--decay", "X", "optimize svi", "the last share of steps, in which the rate falls to 0 (default: 0; svi 0.5)",
     CONTROL(DECAY), .method = HUNCH_METHOD_ADAM},
    {"--tolerance", "X", "optimize", "the relative gain at which lbfgs has converged (default: 1e-12)",
     CONTROL(TOLERANCE), .method = HUNCH_METHOD_LBFGS},
    {"--history", "N", "optimize", "the steps that lbfgs remembers (default: 10)", CONTROL(HISTORY),
     .method = HUNCH_METHOD_LBFGS},
    {"--chains", "N", "sample", "(default: 4)", CONTROL(CHAINS)},
    {"--warmup", "N", "sample", "iterations before the first draw (default: 1000)", CONTROL(WARMUP)},
    {"--draws", "N", "svi sample", "draws to keep, from each chain or from the guide (default: 1000)", CONTROL(DRAWS)},
    {"--thin", "N", "sample", "iterations for each draw that is kept (default: 1)", CONTROL(THIN)},
    {"--target-accept", "X", "sample", "what the step size is tuned to (default: 0.8)", CONTROL(TARGET_ACCEPT)},
    {"--max-depth", "N", "sample", "the tree-depth limit of nuts (default: 10)", CONTROL(MAX_DEPTH),
     .method = HUNCH_METHOD_NUTS},
    {"--leapfrog-steps", "N", "sample", "in a transition of hmc (default: 16)", CONTROL(LEAPFROG_STEPS),
     .method = HUNCH_METHOD_HMC},
    {"--step-size", "X", "sample", "the first, or with --no-adapt the only one", CONTROL(STEP_SIZE)},
    {"--jitter", "X", "sample", "the most that a step size is cut by at random (default: 0; adapted hmc 0.5)",
     CONTROL(JITTER)},
    {"--no-adapt", NULL, "sample", "tune nothing in warm-up", .field = offsetof(Arguments, no_adapt)},
    {"--no-summary", NULL, "sample", "print no summary at the end", .field = offsetof(Arguments, no_summary)},
};

static bool belongs_to(const Option *option, const char *command) {
  return option->command && command ? strstr(option->command, command) != NULL : option->command == command;
}

void arguments_print_options(const char *command) {
  enum { USAGE_WIDTH = 26 };
  bool is_first = true;
  for (const Option *option = options; option != options + COUNT_OF(options); option++) {
    if (!option->help || !belongs_to(option, command))
      continue;
    if (is_first)
      printf("\nOptions of %s:\n", command ? command : "every command");
    is_first = false;
    printf("  %s %-*s %s\n", option->name, USAGE_WIDTH - (int)strlen(option->name), option->value ? option->value : "",
           option->help);
  }
}

static const Option *find_option(const char *command, const char *word, size_t length) {
  bool exists = false;
  for (const Option *option = options; option != options + COUNT_OF(options); option++) {
    if (strlen(option->name) != length || strncmp(option->name, word, length) != 0)
      continue;
    if (belongs_to(option, NULL) || belongs_to(option, command))
      return option;
    exists = true;
  }
  if (exists)
    complain("%s does not take %.*s", command, (int)length, word);
  else
    complain("there is no option %.*s", (int)length, word);
  return NULL;
}

static bool find_choice(const char *const *choices, Given *given) {
  char list[256] = "";
  for (int i = 0; choices[i]; i++) {
    given->choice = i;
    if (strcmp(choices[i], given->value) == 0)
      return true;
    const char *separator = choices[i + 1] ? ", " : " or ";
    (void)snprintf(list + strlen(list), sizeof list - strlen(list), "%s%s", i == 0 ? "" : separator, choices[i]);
  }
  return refuse(*given, list);
}

static bool take_option(Arguments *arguments, const Option *option, const char *value) {
  void *field = (char *)arguments + option->field;
  if (!option->value) {
    *(bool *)field = true;
    return !value || complain("%s takes no value", option->name);
  }
  if (!value || *value == '\0')
    return complain("%s needs a value: %s", option->name, option->value);
  Given given = {option->name, value, (int)option->control};
  if (option->take)
    return (!option->choices || find_choice(option->choices, &given)) && option->take(arguments, given);
  *(const char **)field = value;
  return true;
}

static bool parse_words(const char *command, int count, char **words, Arguments *arguments) {
  bool options_have_ended = false;
  for (int i = 0; i < count; i++) {
    const char *word = words[i];
    if (options_have_ended || word[0] != '-') {
      if (arguments->model && !arguments->has_model)
        return complain("%s takes one %s, but '%s' follows '%s'", command,
                        strcmp(command, "cache") == 0 ? "action" : "folder", word, arguments->model);
      if (arguments->model)
        return complain("%s takes one model, but '%s' follows '%s'; data goes after --data", command, word,
                        arguments->model);
      arguments->model = word;
    } else if (strcmp(word, "--") == 0) {
      options_have_ended = true;
    } else {
      size_t length = strcspn(word, "=");
      const Option *option = find_option(command, word, length);
      const char *value = word[length] == '=' ? word + length + 1 : NULL;
      if (option && option->value && !value && i + 1 < count && strncmp(words[i + 1], "--", 2) != 0)
        value = words[++i];
      if (!option || !take_option(arguments, option, value))
        return false;
    }
  }
  return true;
}

/* A control that the method would ignore is more likely a mistake than a wish. */
static bool check_controls(const char *command, const Arguments *arguments) {
  hunch_method method = arguments->method;
  if (method == HUNCH_METHOD_DEFAULT && strcmp(command, "svi") != 0)
    method = strcmp(command, "optimize") == 0 ? HUNCH_METHOD_LBFGS : HUNCH_METHOD_NUTS;
  for (const Option *option = options; method && option != options + COUNT_OF(options); option++)
    if (option->method && option->method != method && arguments->controls_given & 1U << option->control)
      return complain("%s is for --method %s", option->name,
                      option->method < HUNCH_METHOD_NUTS ? optimizers[option->method - HUNCH_METHOD_LBFGS]
                                                         : samplers[option->method - HUNCH_METHOD_NUTS]);
  if (arguments->no_summary && !arguments->output)
    return complain("with --no-summary, the draws need -o DIR");
  return hunch_inference_set(arguments->inference, HUNCH_CONTROL_ADAPT, !arguments->no_adapt, NULL) == HUNCH_OK;
}

static bool take_cache_action(Arguments *arguments) {
  static const char *const actions[] = {"list", "clear", NULL};
  Given given = {"cache", arguments->model ? arguments->model : actions[0], 0};
  if (!find_choice(actions, &given))
    return false;
  arguments->clear = given.choice == 1;
  return true;
}

bool arguments_parse(const char *command, int count, char **words, Arguments *arguments) {
  const char *cpu = getenv("HUNCH_CPU");
  *arguments = (Arguments){.data = calloc((size_t)count + 1, sizeof(Assignment)),
                           .settings = calloc((size_t)count + 1, sizeof(Assignment)),
                           .libraries = (const char **)calloc((size_t)count + 1, sizeof(const char *)),
                           .inference = hunch_inference_create(),
                           .has_model = strcmp(command, "summary") != 0 && strcmp(command, "cache") != 0,
                           .cpu = cpu && *cpu ? cpu : NULL,
                           .seconds = DEFAULT_BENCH_SECONDS};
  if (!arguments->data || !arguments->settings || !arguments->libraries || !arguments->inference)
    return complain("out of memory");
  if (!parse_words(command, count, words, arguments))
    return false;
  if (arguments->help || arguments->version)
    return true;
  if (strcmp(command, "cache") == 0)
    return take_cache_action(arguments);
  if (arguments->manifest && arguments->emit != HUNCH_EMIT_PTX)
    return complain("--manifest is for --emit ptx");
  if (!arguments->model)
    return complain("%s needs %s", command, arguments->has_model ? "a model file" : "a folder of draws");
  if (!check_controls(command, arguments))
    return false;
  return strcmp(command, "compile") != 0 || arguments->has_emit || complain("compile needs --emit KIND");
}

void arguments_free(Arguments *arguments) {
  for (int i = 0; i < arguments->data_count; i++)
    free(arguments->data[i].name);
  for (int i = 0; i < arguments->setting_count; i++)
    free(arguments->settings[i].name);
  free(arguments->data);
  free(arguments->settings);
  free((void *)arguments->libraries);
  hunch_inference_free(arguments->inference);
}
