/* The layout of a message, and its suggestions. */
#include "test/lang/fixture.h"

#include <stdio.h>
#include <string.h>

static void assert_message(const char *text, const char *expected) {
  assert_null(try_check(text, strlen(text)));
  assert_string_equal(last_error()->message, expected);
}

TEST(a_message_shows_the_line_and_a_caret) {
  assert_message("latent real sigma\n1 ~ normal(0, sigam)\n", "m:2:15: unknown name 'sigam'; did you mean 'sigma'?\n"
                                                              "  1 ~ normal(0, sigam)\n"
                                                              "                ^");
  assert_message("\tscore(q)", "m:1:8: unknown name 'q'\n  \tscore(q)\n  \t      ^");
}

TEST(a_long_line_is_cut_around_the_caret) {
  char text[6000];
  char expected[400];
  (void)snprintf(text, sizeof text, "score(%*s%*s", 3000, "q", 2000, ")");
  (void)snprintf(expected, sizeof expected, "m:1:3006: unknown name 'q'\n  ...%*s%*s...\n  %*s", 81, "q", 79, "", 84,
                 "^");
  assert_message(text, expected);
}

TEST(an_error_in_a_function_names_the_calls) {
  assert_message("fn inner(v) { return v[0] }\nfn outer(v) { return inner(v) }\nscore(outer(1))",
                 "m:1:24: too many indices: 'v' is an int\n"
                 "  fn inner(v) { return v[0] }\n"
                 "                         ^\n"
                 "  in 'inner', called at m:2:22\n"
                 "  in 'outer', called at m:3:7");
}

TEST(suggestions_come_from_the_right_kind_of_name) {
  assert_refused("score(pow(2, 3))", "unknown function 'pow'; write 'x ** y'");
  assert_refused("target += 1", "add to the density with score(...)");
  assert_refused("1 ~ half_normal(1)", "<lower=0>, and use 'normal'");
  assert_refused("1 ~ normal(0, sd=1)", "arguments have no names");
  assert_refused("1 ~ normal(0, 1) // note", "a comment starts with '#'");
  assert_refused("for t in range(3) { break }", "there is no 'break'");
  assert_refused("let k = bernoulli(0.5)", "put 'enumerate' before it");
  assert_refused("score(sqr(2))", "unknown function 'sqr'; did you mean 'sqrt'?");
  assert_refused("fn drift(x) { return x }; score(drfit(2))", "did you mean 'drift'?");
  assert_refused("1 ~ Normal(0, 1)", "unknown distribution 'Normal'; did you mean 'normal'?");
  assert_refused("1 ~ bernouli(0.5)", "did you mean 'bernoulli'?");
  assert_refused("const T = 1; score(t)", "did you mean 'T'?");
  assert_refused("latent real alpha; score(omega)", "unknown name 'omega'\n");
}

TEST(names_of_the_wrong_kind_are_explained) {
  assert_refused("score(x)\nlatent real x", "'x' is used before its definition on line 2");
  assert_refused("score(normal(0, 1))", "'normal' is a distribution");
  assert_refused("latent real x[2]; score(x(0))", "'x' is not a function");
  assert_refused("fn f() { return 1 }; score(f)", "'f' is a function");
  assert_refused("let x = score(1)", "'score' is a statement");
  assert_refused("let x = range(1)", "'range' belongs in the head");
}

TEST(the_prelude_is_out_of_sight) {
  assert_refused("score(scaled_square(1, 2))", "unknown function 'scaled_square'");
  assert_refused("score(cholesky(eye(2)))", "unknown function 'cholesky'");
  assert_refused("score(HALF_LOG_2PI)", "unknown name");
}

TEST(error_at_keeps_the_kind) {
  Error error;
  Source source = {"file", "one\ntwo", false};
  assert_false(error_at(&error, ERROR_EVALUATION, (Place){&source, 2, 2}, "index %d", 7));
  assert_int_equal(error.kind, ERROR_EVALUATION);
  assert_string_equal(error.message, "file:2:2: index 7\n  two\n   ^");
  error_at(&error, ERROR_DATA, (Place){0}, "nowhere");
  assert_string_equal(error.message, "nowhere");
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(a_message_shows_the_line_and_a_caret),
      cmocka_unit_test(a_long_line_is_cut_around_the_caret),
      cmocka_unit_test(an_error_in_a_function_names_the_calls),
      cmocka_unit_test(suggestions_come_from_the_right_kind_of_name),
      cmocka_unit_test(names_of_the_wrong_kind_are_explained),
      cmocka_unit_test(the_prelude_is_out_of_sight),
      cmocka_unit_test(error_at_keeps_the_kind),
  };
  return RUN(tests);
}
