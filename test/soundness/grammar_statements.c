/* The roles of variables:
 *
 *   real, int, vector       a `let`
 *   state, counter, mode    a real `var`, an int one, and an int one below K
 *   cells, table, bins      a `var` of K reals, of K by K reals, and of K ints
 *   trail, rows, sheet      a `var` of T reals, of T by K, and of S by T
 *   marks, sums             a `var` of T ints, and of S reals
 *   t, s, k                 a loop's index, below T, S or K
 *   before                  an index that the loop has already been at
 *   choice                  what `enumerate` gave
 *   own                     a variable that only its rule may touch */
#include "grammar.h"

static const Rule DECLARATION_RULES[] = {
    {20, 0, "var &state = $real\n"},
    {5, 0, "var &state = 0.0\n"},
    {6, 0, "var &counter = $int\n"},
    {4, 0, "var &mode = $k\n"},
    {7, 0, "var &cells = $vector\n"},
    {2, 0, "var &table = $matrix\n"},
    {2, 0, "var &bins = order\n"},
    {2, 0, "var &trail = $series\n"},
    {1, 0, "var &sums = q\n"},
    {60, ENUMERATION, "var &choice = 0\n"},
    {0},
};

static const Rule UPDATE_RULES[] = {
    {12, 0, "?state = $real\n"},
    {5, 0, "?state = 0.5 * (y[$t] + h[$t])\n"},
    {12, 0, "?state = decay * ?state + (1 - decay) * $real\n"},
    {8, 0, "?state = 0.4 * ?state + 0.5 * $real\n"},
    {5, 0, "?state += $rate * $real\n"},
    {2, 0, "?state *= 1 + $rate * sin($real)\n"},
    {2, 0, "?state = max(?state, $real - 0.0291)\n"},
    {3, 0, "if flag[$t] { ?state = $real }\n"},
    {5, 0, "?counter = $int\n"},
    {5, 0, "?counter += $int\n"},
    {4, 0, "?counter = where($test, 0, ?counter + 1)\n"},
    {3, 0, "?counter = (3 * ?counter + $int) % 11\n"},
    {5, 0, "?mode = $k\n"},
    {4, 0, "?mode = order[(?mode + $k) % K]\n"},
    {8, 0, "?cells = $vector\n"},
    {5, 0, "?cells = decay * ?cells + (1 - decay) * $vector\n"},
    {4, 0, "?cells = concat(?cells[1:K], [$real])\n"},
    {2, 0, "?cells[1:K] = ?cells[0:K - 1]\n"},
    {1, 0, "?cells[0:2] = $real\n"},
    {6, 0, "?cells[$k] = $real\n"},
    {4, 0, "?cells[$k] += $rate * $real\n"},
    {2, 0, "?cells -= $rate * $vector\n"},
    {4, 0, "?table = $matrix\n"},
    {3, 0, "?table[$k] = $vector\n"},
    {2, 0, "?table[:, $k] = $vector\n"},
    {3, 0, "?table[$k, $k] = $real\n"},
    {5, 0, "?bins[$k] += 1\n"},
    {3, 0, "?bins[$k] = $int\n"},
    {6, 0, "?trail[$t] = $real\n"},
    {3, 0, "?trail[$t] += $rate * $real\n"},
    {2, 0, "?trail = $series\n"},
    {3, 0, "?rows[$t, $k] = $real\n"},
    {3, 0, "?sheet[$s, $t] = $real\n"},
    {5, 0, "?sums[$s] += $rate * $real\n"},
    {3, 0, "?sums[$s] = $real\n"},
    {0},
};

/* Only these see the choices, so no carried real depends on one. */
static const Rule OBSERVATION_RULES[] = {
    {14, 0, "y[$t] ~ normal($real, 1.5)\n"},
    {8, 0, "score($real)\n"},
    {8, 0, "score(-0.5 * (?state - $real) ** 2)\n"},
    {4, 0, "h[$t] ~ normal($real, exp(tanh($real)))\n"},
    {2, 0, "score(log(2 + sin($real)))\n"},
    {1, 0, "score(-2 * log(1e-30 * (2 + sin($real))) - 139)\n"},
    {3, 0, "gappy[$t] ~ normal($real, 1 + sigmoid($real))\n"},
    {2, 0, "tally[$t] ~ poisson_log(tanh($real))\n"},
    {1, 0, "score(gappy[$t])\n"},
    {1, 0, "$real ~ student_t(3 + sin($real), $real, 1.2)\n"},
    {1, 0, "$real ~ cauchy($real, 2 + sin($real))\n"},
    {1, 0, "$real ~ laplace($real + 0.0137, 1.1)\n"},
    {1, 0, "exp(tanh($real)) ~ lognormal($real, 0.8)\n"},
    {1, 0, "(2 + y[$t]) ~ gamma(2 + sin($real), 2 + cos($real))\n"},
    {1, 0, "(2 + sin($real)) ~ inv_gamma(3, 2 + cos($real))\n"},
    {1, 0, "(2 + y[$t]) ~ weibull(2 + sin($real), 3)\n"},
    {1, 0, "sigmoid($real) ~ exponential(2 + sin($real))\n"},
    {1, 0, "sigmoid($real) ~ beta(2 + sin($real), 1.5)\n"},
    {1, 0, "y[$t] ~ uniform(-3 + sin($real), 2)\n"},
    {2, 0, "flag[$t] ~ bernoulli(sigmoid($real))\n"},
    {2, 0, "flag[$t] ~ bernoulli_logit($real)\n"},
    {1, 0, "count[$t] ~ binomial(6, sigmoid($real))\n"},
    {1, 0, "count[$t] ~ binomial_logit(5 + $int % 3, $real)\n"},
    {2, 0, "($int % 6) ~ poisson(2 + sin($real))\n"},
    {2, 0, "(count[$t] * count[$t] * 9) ~ neg_binomial_2(40 + $real, 3 + cos(a))\n"},
    {1, 0, "count[$t] ~ neg_binomial_2(2 + sin($real), 3 + cos($real))\n"},
    {2, 0, "$k ~ categorical_logit($vector)\n"},
    {1, 0, "kind[$t] ~ categorical(softmax($vector))\n"},
    {1, 0, "softmax($vector) ~ dirichlet(2 + sin($vector))\n"},
    {1, 0, "[$real, y[$t]] ~ multi_normal([a, $real], [[2 + sin($real), 0.3], [0.3, 1.5]])\n"},
    {4, 0, "$vector ~ normal($vector, 2)\n"},
    {1, 0, "score(sin($matrix) / K)\n"},
    {3, 0, "$series ~ normal($real, 2)\n"},
    {1, 0, "gappy ~ normal($series, 2)\n"},
    {3, 0, "if $test {\n$observation}\n"},
    {1, HAZARDS, "($real + 0.8371) ~ exponential(1)\n"},
    {1, HAZARDS, "y[$t] ~ normal($real, 0.5 - gate)\n"},
    {1, HAZARDS, "score(log(0.5 - gate + 0.1 * sin($real)))\n"},
    {25, LAYERS, "x[$t] ~ normal(m @ $vector / K, 2)\n"},
    {12, LAYERS, "score(sin(m * $real) / K)\n"},
    {30, ENUMERATION, "$choosing"},
    {15, ENUMERATION, "if $test {\n$observation} else {\n$observation$observation}\n"},
    {5, ENUMERATION, "for &k in range(K) {\n$observation}\n"},
    {4, ENUMERATION, "$series ~ normal(w[?choice] * $series, 2 + sin($real))\n"},
    {3, ENUMERATION, "for &t in range(stop) {\ny[?t] ~ normal($real - w[?choice], exp(h[?t] * w[$k]))\n}\n"},
    {2, ENUMERATION, "$series ~ normal($real, sqrt(2 + sin(w[?choice])))\n"},
    {3, ENUMERATION, "for &k in range(?choice + 1) {\n$observation}\n"},
    {5, ENUMERATION, "if 1 {\nvar &state = $real\nif $test { ?state = $real }\n$observation}\n"},
    {0},
};

static const Rule CHOOSING_RULES[] = {
    {10, 0, "$paths?choice = enumerate categorical(softmax(m[?choice]))\n"},
    {6, 0, "$paths?choice = enumerate categorical_logit($vector)\n"},
    {6, 0, "$paths?choice = enumerate bernoulli_logit($real)\n"},
    {3, 0, "$paths?choice = enumerate bernoulli(sigmoid($real))\n"},
    {8, 0, "if 1 {\n$paths let &own = enumerate bernoulli_logit($real)\n$shift?choice = ?own\n}\n"},
    {5, 0, "if 1 {\n$paths var &choice = enumerate categorical_logit($vector)\n$observation$observation}\n"},
    {12, 0,
     "if 1 {\n$paths$paths let &own = enumerate categorical_logit([a, b, $real])\n"
     "$series ~ normal(sin(?own + b) * $series, 2 + sin(?own * a))\n}\n"},
    {12, 0, "if ?t % $period == 1 {\n$choosing}\n"},
    {5, 0, "if $test {\n$choosing}\n"},
    {3, 0, "if 1 {\nvar &choice = 0\nfor &k in range(K) {\n$choosing$observation}\n}\n"},
    {3, 0, "$shift"},
    {0},
};

static const Rule SHIFT_RULES[] = {
    {4, 0, "?choice = clamp($k, 0, K - 1)\n"},
    {2, 0, "?choice = (?choice + $k) % K\n"},
    {1, 0, "if ?choice < K - 1 and $test { ?choice += 1 }\n"},
    {1, 0, "?choice = where(?choice == 0 or $test, ?choice, ?choice - 1)\n"},
    {0},
};

static const Rule LOOP_RULES[] = {
    {30, 0, "for &t in range(T) {\n$body}\n"},
    {5, 0, "for &t in range(stop) {\n$body}\n"},
    {2, 0, "for &t in range(stop, T) {\n$body}\n"},
    {50, 0, "for &t in range(length[?s]) {\n$body}\n"},
    {4, 0, "for &t in range(length[?s] - 1, -1, -1) {\n$body}\n"},
    {5, 0, "for &t in range(T - 1, -1, -1) {\n$body}\n"},
    {2, 0, "for &t in range(1, T, 2) {\n$body}\n"},
    {2, 0, "for &t in range(stop - 1, 0, -3) {\n$body}\n"},
    {3, 0, "for &t in range(1, T) {\nlet &before = ?t - 1\n$body}\n"},
    {2, 0, "for &t in range(max(?before - 2, 0), ?before) {\n$body}\n"},
    {12, 0, "for &s in range(S) {\n$declaration$loop$block$readings}\n"},
    {6, 0, "for &s in range(S) {\n$declaration$declaration$loop$readings}\n"},
    {6, 0, "for &t in range(T) {\n$declaration$loop$update$readings}\n"},
    {6, 0, "for &s in range(S) {\n$loop}\n"},
    {3, 0, "for &s in range(S - 1, -1, -1) {\n$body}\n"},
    {6, 0, "for &k in range(K) {\n$body}\n"},
    {1, 0, "for &k in range(K - 1, -1, -2) {\n$body}\n"},
    {9, 0, "for &k in range(width[?t]) {\n$body}\n"},
    {3, 0, "for &k in range($k) {\n$body}\n"},
    {1, 0, "for &k in range($k, K) {\n$body}\n"},
    {5, 0,
     "for &s in range(S) {\nfor &t in range(T) {\nvar &state = 0.0\nfor &k in range($k + 1) {\n"
     "?state += v[?s, ?k] * x[?t, ?k] / K\n}\nz[?s, ?t] ~ normal(?state, 2)\n$block}\n}\n"},
    {24, 0, "$recurrence"},
    {8, 0, "$trap"},
    {3, 0,
     "var &own = concat($vector, w, w, w)\nfor &t in range(stop) {\nscore(sin(sum(?own) / K + ?own[$k]))\n$block"
     "?own = concat(?own[1:4 * K], [h[?t] * a])\n}\nscore(sin(?own[$k]))\n"},
    {3, 0,
     "var &own = concat(w, w, w, $vector)\nfor &t in range(T) {\n?own = concat([h[$t]], ?own[0:4 * K - 1])\n"
     "y[?t] ~ normal(sum(?own[0:K] * w) / K + ?own[4 * K - 1], 2)\n$block}\n"},
    {4, 0,
     "for &t in range(K, stop) {\nvar &state = 0.0\nfor &k in range($k) {\n?state += w[?k] * h[?t - 1 - ?k] / K\n}\n"
     "$observation}\n"},
    {3, 0,
     "for &t in range(T - K) {\nvar &state = 0.0\nfor &k in range(lag % K) {\n?state -= w[?k] * h[?t + ?k]\n}\n"
     "score(sin(?state))\n$block}\n"},
    {5, 0, "var &state = a\nfor &t in range(T) {\n?state += $rate * h[?t]\n$observation$observation}\n"},
    {3, 0, "var &counter = 0\nfor &t in range(stop) {\n$observation$observation?counter += flag[?t]\n}\n"},
    {5, 0, "var &state = a\nfor &t in range(T) {\n$observation$block?state = h[?t] * y[?t]\n}\n"},
    {0},
};

/* State that passes through an array. */
static const Rule RECURRENCE_RULES[] = {
    {8, 0,
     "var &trail = $series\nfor &t in range(1, T) {\nlet &before = ?t - 1\n"
     "?trail[?t] = decay * ?trail[?before] + (1 - decay) * $real\n$block}\n"},
    {4, 0,
     "var &trail = $series\nfor &t in range(2, stop) {\nlet &before = ?t - 2\n$block"
     "?trail[?t] = 0.4 * ?trail[?t - 1] - 0.3 * ?trail[?before] + 0.3 * $real\n}\n"},
    {4, 0,
     "var &trail = $series\nfor &t in range(T - 2, -1, -1) {\nlet &before = ?t + 1\n"
     "?trail[?t] = 0.5 * (?trail[?before] + $real)\n$block}\n"},
    {3, 0,
     "var &trail = $series\nfor &t in range(lag, T) {\nlet &before = ?t - lag\n"
     "?trail[?t] = 0.5 * (?trail[?before] + $real)\n$block}\n"},
    {3, 0,
     "var &trail = $series\nfor &t in range(T - 1) {\nif $test { ?trail[?t + 1] = 0.5 * (?trail[?t] + $real) }\n"
     "$block}\n"},
    {2, 0,
     "var &trail = $series\nfor &t in range(3, T, 2) {\nlet &before = ?t - 3\n?trail[?t] = $real\n"
     "?trail[?t - 1] = 0.5 * (?trail[?t - 2] + $real)\n$block}\n"},
    {3, 0,
     "var &trail = $series\nvar &state = a\nfor &t in range(T) {\n$observation?state = ?trail[?t]\n"
     "?trail[?t] = $real\n}\n"},
    {2, 0, "var &trail = $series\nfor &k in range(K) {\nvar &own = ?trail\n?own[$t] = $real\n?trail = ?own\n}\n"},
    {3, 0, "var &trail = zeros(T)\nfor &t in range(T) {\n?trail[?t] = $real\n$block}\n"},
    {2, 0,
     "var &trail = $series\nfor &t in range(K, T) {\nvar &state = 0.0\nfor &k in range(K) {\n"
     "?state += w[?k] * ?trail[?t - 1 - ?k] / K\n}\n?trail[?t] = 0.5 * (?state + $real)\n$block}\n"},
    {4, 0,
     "var &rows = x\nfor &t in range(1, T) {\nlet &before = ?t - 1\n"
     "?rows[?t] = 0.5 * (m @ ?rows[?before] / K + $vector)\n$block}\n"},
    {3, 0,
     "var &rows = x\nfor &t in range(1, T) {\nlet &before = ?t - 1\nfor &k in range(K) {\n"
     "?rows[?t, ?k] = 0.5 * (?rows[?before, $k] + $real)\n}\n$block}\n"},
    {4, 0,
     "var &sheet = g\nfor &s in range(S) {\nfor &t in range(1, length[?s]) {\nlet &before = ?t - 1\n"
     "?sheet[?s, ?t] = decay * ?sheet[?s, ?before] + (1 - decay) * $real\n$block}\n}\n"},
    {2, 0,
     "var &sheet = z\nfor &s in range(1, S) {\nfor &t in range(T) {\n"
     "?sheet[?s, ?t] = 0.5 * (?sheet[?s - 1, $t] + $real)\n$block}\n}\n"},
    {2, 0,
     "var &marks = count\nfor &t in range(1, T) {\nlet &before = ?t - 1\n"
     "?marks[?t] = (?marks[?before] + $int) % 4\n$block}\n"},
    {0},
};

/* Harmless from the true state. From a guessed one they fault, run for ever, or compare NaN and -0. */
static const Rule TRAP_RULES[] = {
    {3, 0,
     "var &state = a\nvar &own = 0\nfor &t in range(T) {\n?state = 0.5 * (?state + w[?own - ?t + $k])\n"
     "?own = (?own + 1) % (T + 1)\n$body}\n"},
    {3, 0,
     "var &state = b\nvar &own = 0\nfor &t in range(T) {\nif ?t > 0 { ?state = 0.5 * ?state + 0.1 * (5 // ?own) }\n"
     "?own = 1 + count[?t]\n$body}\n"},
    {3, 0,
     "var &state = a\nvar &own = 0\nfor &t in range(T) {\n"
     "for &k in range((?t - ?own) * 1000000007 + $k) {\n?state = 0.5 * (?state + sin(?k * b))\n}\n"
     "?own = $digit * (?own > T) + ?t + 1\n$body}\n"},
    {2, 0,
     "var &own = -1\nfor &t in range(T) {\nlet &before = max(?t - 1, 0)\nif ?t > 0 { score(h[?own] * $real) }\n"
     "?own = jump[?t]\n$body}\n"},
    {2, 0,
     "var &own = log(-1 - a * a)\nfor &t in range(T) {\nif flag[?t] { ?own = $real }\n"
     "if ?own == ?own { score(sin(?own)) }\n$body}\n"},
    {2, 0,
     "var &own = 0.0\nfor &t in range(T) {\nif flag[?t] { ?own = -?own }\n"
     "if 1 / ?own > 0 { score($real) }\n$body}\n"},
    {0},
};

static const Rule STATEMENT_RULES[] = {
    {30, 0, "$update"},
    {16, 0, "$observation"},
    {5, 0, "$declaration"},
    {5, 0, "let &real = $real\n"},
    {2, 0, "let &int = $int\n"},
    {2, 0, "let &vector = $vector\n"},
    {7, 0, "if $test {\n$block}\n"},
    {6, 0, "if $test {\n$block} else {\n$block}\n"},
    {1, 0, "if $test {\n$block} else if $test {\n$block} else {\n$block}\n"},
    {15, 0, "$loop"},
    {40, 0, "let &real = ?scorer($real, $t)\n"},
    {25, ENUMERATION, "$choosing"},
    {0},
};

static const Rule BLOCK_RULES[] = {
    {5, 0, "$statement"},
    {3, 0, "$statement$statement"},
    {0},
};

static const Rule BODY_RULES[] = {
    {4, 0, "$update$observation"},
    {4, 0, "$observation$update"},
    {4, 0, "$block$update$observation"},
    {3, 0, "$observation$update$block"},
    {2, 0, "$block"},
    {3, 0, "$update$update$block$update$observation"},
    {2, 0, "if $test {\n$update$block} else {\n$update}\n$observation"},
    {30, ENUMERATION, "$choosing$observation$block"},
    {0},
};

static const Rule FUNCTION_RULES[] = {
    {2, 0, "fn &function(&real, &mode) {\nreturn 0.5 * (?real * w[?mode] + $real)\n}\n"},
    {2, 0, "fn &function(&real, &mode) {\nif ?real > $threshold { return $real }\nreturn tanh(?real)\n}\n"},
    {2, 0,
     "fn &function(&real, &own) {\nfor &k in range(?own, K) {\n"
     "if w[?k] > ?real + 0.0137 { return 0.5 * (?real + $real) }\n}\nreturn ?real\n}\n"},
    {2, 0, "fn &scorer(&real, &before) {\ny[?before] ~ normal(?real, 2)\n$observation return $real\n}\n"},
    {0},
};

static const Rule PROGRAM_RULES[] = {
    {3, 0, "$declaration$loop$readings"},
    {8, 0, "$declaration$declaration$loop$readings"},
    {4, 0, "$declaration$declaration$declaration$loop$statement$readings"},
    {3, 0, "$function$declaration$declaration$loop$readings"},
    {2, 0, "$declaration$declaration$loop$loop$readings"},
    {1, 0, "$declaration$declaration if $test {\n$loop$readings} else {\n$block}\n$readings"},
    {0},
};

const Sort SORTS[] = {
    {"program", LEVEL_BLOCK, PROGRAM_RULES, "", {0}, 0},
    {"block", LEVEL_BLOCK, BLOCK_RULES, "", {0}, 0},
    {"body", LEVEL_BLOCK, BODY_RULES, "", {0}, 0},
    {"loop", LEVEL_BLOCK, LOOP_RULES, "", {0}, 0},
    {"recurrence", LEVEL_BLOCK, RECURRENCE_RULES, "", {0}, 0},
    {"trap", LEVEL_BLOCK, TRAP_RULES, "", {0}, 0},
    {"function", LEVEL_BLOCK, FUNCTION_RULES, "", {0}, 0},
    {"statement", LEVEL_STATEMENT, STATEMENT_RULES, "", {0}, 0},
    {"declaration", LEVEL_STATEMENT, DECLARATION_RULES, "", {0}, 0},
    {"update", LEVEL_STATEMENT, UPDATE_RULES, "", {0}, 0},
    {"observation", LEVEL_STATEMENT, OBSERVATION_RULES, "", {0}, CHOICES},
    {"choosing", LEVEL_STATEMENT, CHOOSING_RULES, "", {0}, CHOICES},
    {"shift", LEVEL_STATEMENT, SHIFT_RULES, "", {0}, CHOICES},
    {"real", LEVEL_EXPRESSION, REAL_RULES, "0.25", {0}, 0},
    {"int", LEVEL_EXPRESSION, INT_RULES, "1", {0}, 0},
    {"test", LEVEL_EXPRESSION, TEST_RULES, "1", {0}, 0},
    {"vector", LEVEL_EXPRESSION, VECTOR_RULES, "w", {AXIS_K}, 0},
    {"matrix", LEVEL_EXPRESSION, MATRIX_RULES, "m", {AXIS_K, AXIS_K}, 0},
    {"series", LEVEL_EXPRESSION, SERIES_RULES, "h", {AXIS_T}, 0},
    {"t", LEVEL_INDEX, T_RULES, "0", {0}, 0},
    {"s", LEVEL_INDEX, S_RULES, "0", {0}, 0},
    {"k", LEVEL_INDEX, K_RULES, "0", {0}, 0},
    {0},
};

const Role ROLES[] = {
    {"t", .loop = AXIS_T},
    {"s", .loop = AXIS_S},
    {"k", .loop = AXIS_K},
    {"function", .is_late = true},
    {"scorer", .is_late = true},
    {"state", .reading = {"score(sin(", "))"}},
    {"counter", .reading = {"score(b * (", " % 13))"}},
    {"mode", .reading = {"score(w[", "])"}},
    {"choice", .reading = {"score(w[", "])"}},
    {"cells", .reading = {"", " ~ normal(w, 1)"}},
    {"table", .reading = {"", " ~ normal(m, 2)"}},
    {"bins", .reading = {"score(w * (", " % 5))"}},
    {"trail", .reading = {"y ~ normal(", ", 1)"}},
    {"rows", .reading = {"", " ~ normal(w, 2)"}},
    {"sheet", .reading = {"z ~ normal(", ", 2)"}},
    {"marks", .reading = {"score(h * (", " % 3))"}},
    {"sums", .reading = {"score(q * sin(", "))"}},
    {0},
};
