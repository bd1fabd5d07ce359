/* Plain questions, and the plain answers that they should get. */
#include <malloc.h>
#include <stdlib.h>
#include <string.h>

#include "engine/base/array.h"
#include "supinf.h"
#include "tests/support/files.h"
#include "tests/support/program.h"
#include "tests/support/test.h"

static Outcome run(const char *command, const char *name, const char *text) {
    return shell("supinf %s %s --timeout 60", command, temporary_file(name, text));
}

static void assert_ends(const char *model, const char *last_line) {
    assert_contains(run("solve", "model.si", model).out, last_line);
}

static void assert_script(const char *script, const char *printed) {
    assert_string_equal(run("solve", "script.smt2", script).out, printed);
}

static void a_multiple_root_is_one_proved_box(void **state) {
    (void)state;
    assert_ends("real x; x^4 - 4 * x^2 + 4 = 0;", "complete: 2 proved and 0 not");
    assert_ends("real x in [0, 1]; x^2 - 0.6 * x + 0.09 = 0;", "complete: 1 proved and 0 not");
    assert_ends("real x in [0, 3]; sin(x - sqrt(2)) = x - sqrt(2);",
                "complete: 1 proved and 0 not");
    assert_ends("real x in [-1, 1], y in [-1, 1]; y = x^2; exp(y) = cos(x);",
                "complete: 1 proved and 0 not");
}

static void a_root_at_the_extreme_of_a_function_is_proved(void **state) {
    (void)state;
    static const char *const two_roots[] = {
        "sqrt(2 - x^2) = 0", "(x^2 - 2)^2 = 0",       "3 * (x^2 - 2)^5 = 0",
        "abs(x^2 - 2) <= 0", "0 >= acos(x^2 - 1)",    "acosh(3 - x^2) = 0",
        "1 + cos(x) = 0",    "2 * sin(x^2 / 4) >= 2", "(x^2 - 2)^1.5 = 0",
        "cosh(x^2 - 3) = 1", "sqrt(1 + cos(x)) <= 0", "-(exp(x^2) - 2)^4 >= 0"};
    for (size_t i = 0; i < sizeof two_roots / sizeof *two_roots; i++)
        assert_ends(formatted("real x in [-4, 4]; %s;", two_roots[i]),
                    "complete: 2 proved and 0 not");
    assert_ends("real x, y; (x^2 - 2)^2 + 3 * abs(y - x) = 0;", "complete: 2 proved and 0 not");
    assert_ends("real x, y; hypot(x^2 - 2, y^2 - 3) <= 0;", "complete: 4 proved and 0 not");
    assert_ends("real x in [0, 7], y in [0, 7]; sin(x) - cos(y) = 2;",
                "complete: 1 proved and 0 not");
    assert_ends("real x in [0, 7]; sin(x)^2 = 1;", "complete: 2 proved and 0 not");
    assert_ends("real x in [1, 7]; 2 * abs(cos(x)) >= 2;", "complete: 2 proved and 0 not");
    assert_ends("real x in [-4, 4]; sqrt(2 - x^2) + 1e-40 = 0;", " 0 proved");
    assert_ends("real x in [-4, 4]; sqrt(x^2 - 2) + sqrt(-1 - x^2) = 0;", " 0 proved");
    assert_ends("real x in [-4, 4]; x^2 - sqrt(x) = 0;", "complete: 2 proved and 0 not");
}

static void extremes_that_share_their_terms_are_taken_once(void **state) {
    (void)state;
    const char *model = "real x in [-1, 3]; let a0 = x - 1;";
    for (int i = 1; i <= 40; i++)
        model = formatted("%s let a%d = abs(a%d) + a%d^2;", model, i, i - 1, i - 1);
    assert_ends(formatted("%s a40 = 0;", model), "complete: 1 proved and 0 not");
}

static void a_near_miss_or_a_jump_is_no_root(void **state) {
    (void)state;
    assert_ends("real x in [0, 3]; cos(x - sqrt(2)) = 1 + 1e-30;", " 0 proved");
    assert_ends("real x in [0, 3]; sign(x - sqrt(2)) + 0 * x = 0.5 + 1e-9 * x;", " 0 proved");
    assert_ends("real x in [-1, 1]; cosh(x) = cos(3 * x) - 1e-40;", " 0 proved");
}

static void a_continuum_is_a_few_boxes(void **state) {
    (void)state;
    assert_ends("real x, y; x^2 + y^2 = 1;", "limit: 1 proved and 0 not");
    assert_ends("real x, y; y = 2 * x;", "limit: 1 proved and 0 not");
    assert_ends("real x in [-9, 9]; x^2 >= 4;", "limit: 2 proved and 0 not");
    assert_contains(run("solve", "model.si", "real x in [0, 1];").err, "'bound'");
}

static void a_region_of_many_dimensions_is_its_bounds(void **state) {
    (void)state;
    const Outcome outcome = shell("supinf solve examples/pose/pose.si --timeout 100");
    assert_contains(outcome.out, "limit: 1 proved and 0 not");
    assert_contains(outcome.err, "'bound'");
}

static void a_region_keeps_its_pieces_and_the_roots_beside_it(void **state) {
    (void)state;
    assert_ends("real x in [-5, 5], y in [-5, 5], z in [-5, 5]; (x^2 - 9)^2 + y^2 + z^2 <= 1;"
                "real w in [-5, 5]; w^3 = 2 * w;",
                "limit: 6 proved and 0 not");
}

/* They take longer than a region is listed for. */
static void many_specks_are_no_region(void **state) {
    (void)state;
    assert_ends(
        "real x in [0, 200 * pi], y in [0, 200 * pi];"
        "sin(x) + 0.3 * cos(y) in [0.5, 0.5 + 1e-12]; sin(y) + 0.3 * cos(x) in [0.5, 0.5 + 1e-12];",
        "complete: 40000 proved and 0 not");
}

static void a_term_that_jumps_at_the_solution_has_no_value(void **state) {
    (void)state;
    const char *script = "(declare-const x Real) (assert (= (* x x) 2)) (assert (> x 0))"
                         "(check-sat) (get-value (%s))";
    static const char *const jumping[] = {"(ite (= (* x x) 2) 1.0 5.0)", "(/ 1 (- (* x x) 2))",
                                          "(ite (= (* x x) 2) 0.0000001 0.0)"};
    for (size_t i = 0; i < sizeof jumping / sizeof *jumping; i++)
        assert_contains(run("solve", "script.smt2", formatted(script, jumping[i])).out,
                        "too close to call");
    assert_contains(
        run("solve", "script.smt2", formatted(script, "(ite (> x 1) (/ (exp x) x) 5.0)")).out,
        " 2.9085072");
}

static void a_name_counts_below_other_annotations(void **state) {
    (void)state;
    assert_script("(declare-const n Int) (assert (! (> n 5) :named a))"
                  "(assert (! (! (< n 3) :named b) :weight 3)) (check-sat) (get-unsat-core)",
                  "unsat\n(a b)\n");
}

static void endless_integers_end_soon(void **state) {
    (void)state;
    static const char *const models[] = {"int a; a >= 0;", "int a; a <= 0;", "int a, b; a + b = 3;",
                                         "int a[3]; a[0] >= 0;"};
    for (size_t i = 0; i < sizeof models / sizeof *models; i++) {
        const Outcome outcome = run("solve --format csv", "model.si", models[i]);
        assert_true(outcome.code == 0 && strstr(outcome.out, "limit") &&
                    strlen(outcome.out) < 2000000);
    }
    assert_contains(run("solve", "model.si", "real x, y; x + y >= 1; minimize x;").err,
                    "unbounded");
}

static void algebra_refutes_what_only_touches(void **state) {
    (void)state;
    static const char *const refuted[] = {
        "real w, h; w > 0; h > 0; w * h = 0;",
        "real x[9]; for i in 0..8 { x[i] <= x[i + 1]; } x[8] < x[0];",
        "real a, b; (a + b)^2 != a^2 + 2 * a * b + b^2;",
        "real a, b; a^2 + b^2 < 2 * a * b;",
        "real a, b; a < b; exp(a) >= exp(b);",
        "real a, b; a > 0; a < b; 1 / a <= 1 / b;",
        "real a, b; a < b; a^3 >= b^3;",
        "real a, b, c; c > 0; a < b; a / c >= b / c;",
        "real a, b; a > 0; b > 0; a / b <= 0;"};
    for (size_t i = 0; i < sizeof refuted / sizeof *refuted; i++)
        assert_int_equal(run("bound --level propagate", "model.si", refuted[i]).code, 1);
    assert_int_equal(run("bound", "model.si", "real x; x < 0; sqrt(x)^2 > 1 or x * x > 1;").code,
                     0);
    assert_int_equal(
        run("bound", "model.si", "real x, y; y = 0; x > 0; x / y > 1 or x * y = 0;").code, 0);
}

static void algebra_keeps_within_the_budget(void **state) {
    (void)state;
    const char *model = "real p[20] in [0, 1], s; s = sum(i in 0..19: p[i] * p[i + 1]); p[0] > 0; "
                        "p[1] > 0; claim s > 0;";
    assert_contains(run("prove", "model.si", model).out, "valid");
    assert_contains(run("prove --budget 0.0001", "model.si", model).out, "unknown");
}

static void a_degenerate_vertex_is_proved(void **state) {
    (void)state;
    assert_ends("real m in [0, 9], s in [0, 9], x; m * s = 0; x + s = 0.3; m + s = 0.1 * x - 0.03; "
                "minimize x;",
                "complete: the optimum is in [0.29");
    assert_script(
        "(declare-const x Real)(assert (= (* 10 x) 3))(assert (= (sqrt (- x 0.3)) 0))(check-sat)",
        "sat\n");
}

static void a_long_integer_is_also_a_string(void **state) {
    (void)state;
    assert_contains(run("bound --format json", "model.si", "int n, k; n >= 2^53 + 1; k = 3;").out,
                    "\"exact\": {\"n\": [\"9007199254740993\", \"inf\"]}");
    assert_contains(run("solve --format json", "model.si", "int n; 3 * n >= 1e20; minimize n;").out,
                    "\"exact\": {\"n\": [\"33333333333333333334\", ");
    assert_null(strstr(run("bound --format json", "model.si", "int k; k = 3;").out, "exact"));
}

static void minibex_has_integers_and_warns_of_slips_that_matter(void **state) {
    (void)state;
    assert_contains(run("solve", "m.mbx",
                        "variables x[2] in [0, 2.5]; constraints integer(x(1)); integer(2 * x(2)); "
                        "x(1) + x(2) = 2.5; end")
                        .out,
                    "complete: 3 proved and 0 not");
    assert_contains(run("bound", "m.mbx", "variables a, b in [0, 1]; constraints a >= b; end").err,
                    "1:11: warning: 'a' is unbounded");
    assert_contains(
        run("compile", "m.mbx", "variables x in [-2, 2]; y in [1, 3]; constraints x^y = 1; end")
            .err,
        "warning: this base");
    static const char *const harmless[] = {
        "a, b in [0, 1]; constraints a = b^2;", "a, b in [0, 1]; constraints a in [0, 2];",
        "a; b in [0, 1]; constraints a >= b;",
        "x in [-2, 2]; y in [1, 3]; constraints x >= 0; x^y = 1; x^2 = 1;"};
    for (size_t i = 0; i < sizeof harmless / sizeof *harmless; i++)
        assert_string_equal(run("compile", "m.mbx", formatted("variables %s end", harmless[i])).err,
                            "");
}

static void objectives_come_in_their_order_and_say_if_they_are_reached(void **state) {
    (void)state;
    assert_script(
        "(declare-const x Int [0, 4])(declare-const y Real)(declare-const z Real)(assert (< (+ x "
        "y) 6))"
        "(maximize x)(maximize y)(minimize z)(check-sat)(get-objectives)",
        "sat\n(objectives\n (x 4)\n (y (+ 2.0 (* (- 1) epsilon)))\n)\n");
    assert_script("(declare-const z Real)(minimize z)(check-sat)(get-objectives)",
                  "sat\n(objectives\n (z (* (- 1) oo))\n)\n");
    assert_contains(run("solve", "script.smt2",
                        "(declare-const x Real [0, 3])(minimize (cos (* 2 "
                        "x)))(check-sat)(get-value ((< 1.56 x 1.58)))")
                        .out,
                    "1.58) true)");
}

static void assumptions_have_a_core_and_a_refusal_its_line(void **state) {
    (void)state;
    assert_script("(declare-const p Bool)(declare-const q Bool)(declare-const r Bool)(assert (=> p "
                  "q))(check-sat-assuming (p r (not q)))(get-unsat-assumptions)",
                  "unsat\n(p (not q))\n");
    assert_contains(run("solve", "script.smt2",
                        "(declare-const x Real)\n\n(assert (forall ((t Real)) (> (* t t) x)))")
                        .out,
                    "script.smt2:3:9: unsupported");
}

static void count_sat(void *count, const char *text, size_t length) {
    assert_true(length == 4 ? !memcmp(text, "sat\n", 4) : length == 6);
    *(size_t *)count += length == 4;
}

static void a_long_script_keeps_its_assertions_and_not_its_past(void **state) {
    (void)state;
    supinf_script *script;
    size_t count = 0, most = 0;
    const char *start = "(declare-const x Int)(define-fun f ((a Int)) Int (* 2 a))(push 2)(assert "
                        "(! (> x 0) :named p))(push)";
    assert_int_equal(supinf_script_new(NULL, count_sat, &count, &script, NULL), SUPINF_OK);
    assert_int_equal(supinf_script_run(script, start, strlen(start), NULL), SUPINF_OK);
    const size_t before = mallinfo2().uordblks + mallinfo2().hblkhd;
    for (int i = 0; i < 8000; i++) {
        char round[1200];
        const int length =
            snprintf(round, sizeof round,
                     "(push)(declare-const y%d Int)%1000s(assert (= (f x) y%d %d))(check-sat)(pop)",
                     i, "", i, i);
        assert_int_equal(supinf_script_run(script, round, (size_t)length, NULL), SUPINF_OK);
        const size_t now = mallinfo2().uordblks + mallinfo2().hblkhd;
        most = now > most ? now : most;
    }
    const char *end = "(check-sat-assuming ((not p)))(pop 3)(check-sat-assuming ((< x 0)))";
    assert_int_equal(supinf_script_run(script, end, strlen(end), NULL), SUPINF_OK);
    assert_int_equal(count, 4000);
    assert_true(most <= before + (4 << 20));
    supinf_script_free(script);
}

static void a_product_with_a_logarithm_is_bounded_at_zero(void **state) {
    (void)state;
    assert_ends("real p[2] in [0, 1]; p[0] + p[1] = 1; minimize sum(i in 0..2: p[i] * log(p[i] / "
                "(i + 1)));",
                "complete: the optimum is in [-1.098612");
    assert_ends("real x in [0, 2]; minimize x * (log(x) - 1);",
                "complete: the optimum is in [-1.00000");
    assert_ends("real x in [0, 1]; maximize -x^2 * log(x);",
                "complete: the optimum is in [0.183939");
    assert_ends("real x in [-1, 0]; maximize x * log(-3 * x);",
                "complete: the optimum is in [0.122626");
}

static void a_stopped_objective_without_a_solution_has_only_its_range(void **state) {
    (void)state;
    const Outcome outcome = shell("supinf solve examples/matches/count.si --timeout 0");
    assert_int_equal(outcome.code, 3);
    assert_contains(outcome.out, "inf]");
}

static void a_list_that_cannot_be_complete_stays_short(void **state) {
    (void)state;
    const char *path = temporary_file(
        "many.si", "real x[3000] in [-2, 2]; for i in 0..3000 { x[i]^2 = 1 + i / 3000; }");
    for (int stops = 0; stops < 2; stops++)
        assert_in_range(
            strtol(shell("supinf solve %s --timeout %s | wc -l", path, stops ? "0.01" : "60").out,
                   NULL, 10),
            3000, 25000);
}

static void a_pole_of_high_order_is_one_box_beside_exact_roots(void **state) {
    (void)state;
    assert_ends("real rate in [-3, 1]; sum(i in 0..150: (if i mod 5 = 0 then -9 else 3) / (1 + "
                "rate)^i) = 0;",
                "complete: 3 proved and 1 not");
}

static void a_constant_in_doubt_ends_a_proof_but_not_a_refutation(void **state) {
    (void)state;
    const char *pole = "real y in [2, 5]; let pole = 2 / sin(3 * pi);";
    const Outcome outcome =
        run("prove --budget 1e6", "model.si", formatted("%s claim pole < y;", pole));
    assert_int_equal(outcome.code, 1);
    assert_contains(outcome.out, "unknown");
    assert_contains(
        run("prove", "model.si", formatted("%s pole < y; claim y * cos(y) < 1.5;", pole)).out,
        "valid");
}

static void constraints_without_a_solution_prove_no_claim(void **state) {
    (void)state;
    static const char *const models[] = {
        "real x in [0, 1]; x >= 2;", "real x, y; x^2 + y^2 <= 1; x * y >= 0.51;",
        "int x, y; 2 * x = 4 * y + 1;", "real x in [1, 2]; guard notzero(x) { x >= 3; }",
        "real x in [0, 1], y in [0, 9]; sin(y) + cos(y) >= 1.42;"};
    for (size_t i = 0; i < LENGTH(models); i++) {
        const Outcome outcome =
            run("prove --format json", "model.si", formatted("%s claim x <= 5;", models[i]));
        assert_string_equal(outcome.out, "{\"status\": \"inconsistent\"}\n");
        assert_int_equal(outcome.code, 1);
    }
}

static void a_record_is_undefined_where_any_of_its_fields_is(void **state) {
    (void)state;
    static const char *const claims[] = {"(point(1, 1, 3 * x) / x).z = 3",
                                         "p.x <= 1",
                                         "p != point(5, 0, 0)",
                                         "not p in [4, 5]",
                                         "not point(5, 0, 0) in p +/- 1",
                                         "cross(p, point(0, 1, 0)).z <= 1",
                                         "t.qw = 1",
                                         "(t * direction(1, 0, 0)).y = 0",
                                         "norm(rodrigues(t)) <= 1",
                                         "angle_between(t, t) <= 1",
                                         "(if x < 5 then p else -p).x <= 1"};
    for (size_t i = 0; i < LENGTH(claims); i++) {
        const char *model = formatted("real x in [-1, 1]; let p = point(x, sqrt(x), 0), "
                                      "t = pose(1, 0, 0, 0, 0, 0, log(x)); claim %s;",
                                      claims[i]);
        if (!strstr(run("prove", "model.si", model).out, "undefined:")) fail_msg("%s", claims[i]);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_multiple_root_is_one_proved_box),
        cmocka_unit_test(a_root_at_the_extreme_of_a_function_is_proved),
        cmocka_unit_test(a_near_miss_or_a_jump_is_no_root),
        cmocka_unit_test(a_continuum_is_a_few_boxes),
        cmocka_unit_test(extremes_that_share_their_terms_are_taken_once),
        cmocka_unit_test(a_region_of_many_dimensions_is_its_bounds),
        cmocka_unit_test(a_region_keeps_its_pieces_and_the_roots_beside_it),
        cmocka_unit_test(many_specks_are_no_region),
        cmocka_unit_test(a_term_that_jumps_at_the_solution_has_no_value),
        cmocka_unit_test(a_name_counts_below_other_annotations),
        cmocka_unit_test(endless_integers_end_soon),
        cmocka_unit_test(algebra_refutes_what_only_touches),
        cmocka_unit_test(algebra_keeps_within_the_budget),
        cmocka_unit_test(a_degenerate_vertex_is_proved),
        cmocka_unit_test(a_long_integer_is_also_a_string),
        cmocka_unit_test(minibex_has_integers_and_warns_of_slips_that_matter),
        cmocka_unit_test(objectives_come_in_their_order_and_say_if_they_are_reached),
        cmocka_unit_test(assumptions_have_a_core_and_a_refusal_its_line),
        cmocka_unit_test(a_long_script_keeps_its_assertions_and_not_its_past),
        cmocka_unit_test(a_product_with_a_logarithm_is_bounded_at_zero),
        cmocka_unit_test(a_stopped_objective_without_a_solution_has_only_its_range),
        cmocka_unit_test(a_list_that_cannot_be_complete_stays_short),
        cmocka_unit_test(a_pole_of_high_order_is_one_box_beside_exact_roots),
        cmocka_unit_test(a_constant_in_doubt_ends_a_proof_but_not_a_refutation),
        cmocka_unit_test(constraints_without_a_solution_prove_no_claim),
        cmocka_unit_test(a_record_is_undefined_where_any_of_its_fields_is),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
