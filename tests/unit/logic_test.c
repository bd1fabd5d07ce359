/* Bools, `tolerate` and claims. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "compiler/read/read.h"
#include "engine/operation/rounding.h"
#include "tests/support/files.h"
#include "tests/support/models.h"
#include "tests/support/program.h"
#include "tests/support/test.h"

static Outcome run(const char *command, const char *text, const char *flags) {
    return shell("supinf %s %s %s", command, temporary_file("m.si", text), flags);
}

static void assert_verdict(const char *text, const char *verdict) {
    const Outcome outcome = run("prove", text, "--format json");
    if (!strstr(outcome.out, formatted("\"%s\"", verdict)))
        fail_msg("%s gave %s%s", text, outcome.out, outcome.err);
    assert_int_equal(outcome.code, strcmp(verdict, "valid") != 0);
}

static void bools_propagate_through_clauses_modules_and_sums(void **state) {
    (void)state;
    assert_bounds("bool a, b, c; a; a implies not b; b or c;", "c", 1, 1, 0);
    assert_bounds("bool s; real x in [0, 9]; s = (x > 3); not s;", "x", 0, 3, 0);
    assert_bounds("module m(bool on, real v) { if on { v = 1; } } bool b; real x in [2, 3]; m(b or "
                  "false, x);",
                  "b", 0, 0, 0);
    assert_bounds("module m(bool on, real v) { on implies v = 1; } real x[4]; m(true, x[0]); "
                  "m(false, x[1]); m(true, x[2]); m(false, x[3]);",
                  "x[2]", 1, 1, 0);
    assert_bounds("bool a, b; a; (if a then 1 else 0) + (if b then 1 else 0) <= 1.5;", "b", 0, 0,
                  0);
    assert_refused("bool a; real x; x = a + 1;", 1, 21, "not a number");
    assert_refused("bool a; real x; a = x;", 1, 21, "can only equal another");
    assert_refused("bool a in [0, 1];", 1, 11, "no range");
    assert_bounds("real claim, tolerate, bool; claim = 1; tolerate = claim; bool = tolerate;",
                  "bool", 1, 1, 0);
}

enum { READINGS = 13 };

static supinf_interval relaxed_hull(const double *lo, const double *hi, unsigned count,
                                    unsigned most) {
    supinf_interval hull = {INFINITY, -INFINITY};
    for (unsigned i = 0; i < 2 * count; i++) {
        const double x = i % 2 ? hi[i / 2] : lo[i / 2];
        unsigned misses = 0;
        for (unsigned k = 0; k < count; k++) misses += x < lo[k] || x > hi[k];
        if (misses <= most) hull = (supinf_interval){fmin(hull.lo, x), fmax(hull.hi, x)};
    }
    return hull;
}

static void propagation_alone_gives_the_relaxed_intersection(void **state) {
    (void)state;
    Random random = {3};
    for (int i = 0; i < 200; i++) {
        const unsigned count = 1 + random_below(&random, READINGS),
                       most = random_below(&random, count);
        double lo[READINGS], hi[READINGS];
        const char *rows = "lo,hi\n";
        for (unsigned k = 0; k < count; k++) {
            lo[k] = random_below(&random, 16);
            hi[k] = lo[k] + random_below(&random, 14);
            rows = formatted("%s%g,%g\n", rows, lo[k], hi[k]);
        }
        const char *model =
            formatted("table t = \"%s\"; real x; tolerate %u for r in t { x in [r.lo, r.hi]; }",
                      temporary_file("t.csv", rows), most);
        const supinf_interval hull = relaxed_hull(lo, hi, count, most);
        if (hull.lo > hull.hi)
            assert_inconsistent(model);
        else
            assert_bounds(model, "x", hull.lo, hull.hi, 0);
    }
}

static void a_thousand_rounds_are_counted_and_not_listed(void **state) {
    (void)state;
    assert_bounds("real x; tolerate 400 for i in 0..1000 { x in [i, i + 700]; }", "x", 599, 1100,
                  0);
}

static void a_round_holds_or_fails_with_all_its_statements_and_loops(void **state) {
    (void)state;
    assert_bounds("real x; tolerate 1 for i in 0..3 { x >= i; for k in 0..2 { x <= 5 + i + k; } }",
                  "x", 1, 6, 0);
    assert_bounds("real x in [-9, 9]; tolerate 1 for i in 0..3 { sqrt(x - i) >= 0; }", "x", 1, 9,
                  0);
    assert_bounds("real x in [0, 9]; tolerate 3 for i in 0..3 { false; x = 1; }", "x", 0, 9, 0);
    assert_inconsistent("tolerate 1 for i in 0..3 { i = 1; }");
    assert_bounds("real x[2]; for k in 0..2 { tolerate k for i in 0..3 { x[k] <= i; x[k] >= 0; } }",
                  "x[1]", 0, 1, 0);
    assert_bounds("real x in [0, 9]; bool b; if b { tolerate 0 for i in 0..2 { x = i; } }", "x", 0,
                  9, 0);
    assert_refused("tolerate -1 for i in 0..3 {}", 1, 10, "negative");
    assert_refused("real k; tolerate k for i in 0..3 {}", 1, 18, "to tolerate");
}

static void outliers_are_named_in_every_format(void **state) {
    (void)state;
    const char *model =
        "real x;\ntolerate 1 for i in 5..9 { x = (if i = 7 then 50 else 1) +/- 1; }";
    assert_contains(run("bound", model, "").out, "outliers: 7\n");
    assert_contains(run("bound", model, "--format csv").out, "x_hi,outliers\nfeasible,0,2,7\n");
    assert_contains(run("bound", model, "--format json").out,
                    "\"outliers\": [{\"line\": 2, \"run\": 0, \"rounds\": [7]}]");
    assert_contains(run("solve", "real x; tolerate 1 for i in 0..2 { x = i; }", "--format csv").out,
                    "true,0,0,1\ncomplete,true,1,1,0\n");
    assert_contains(
        run("bound", "real x;\nfor k in 0..2 { tolerate 1 for i in 0..2 { i = k; } }", "").out,
        "outliers: line 2 run 0: 1; line 2 run 1: 0\n");
    const char *flags =
        formatted("--format csv --level propagate --rows %s", temporary_file("r.csv", "u\n0\n2\n"));
    assert_contains(run("bound", "param u; tolerate 1 for i in 0..3 { i != u; }", flags).out,
                    "0,bounded,0\n2,bounded,2\n");
}

static void three_wild_corners_are_found_and_the_pose_stays_tight(void **state) {
    (void)state;
    const Loaded loaded = load_file("examples/pose/outliers.si", NULL);
    assert_int_equal(supinf_bound(loaded.state, NULL, NULL), SUPINF_OK);
    for (size_t round = 0; round < supinf_round_count(loaded.network); round++)
        assert_int_equal(supinf_is_outlier(loaded.state, round),
                         round == 12 || round == 29 || round == 40);
    const char *line = file_text("examples/pose/pose-hull.csv");
    for (size_t k = 0; k < 7; k++) {
        line = strstr(line, "left01,") + strlen("left01,qw,");
        char *end;
        const double lo = strtod(line, &end), hi = strtod(end + 1, NULL);
        const supinf_interval got = supinf_bounds(loaded.state, k);
        assert_true(got.lo <= lo + 1e-8 && got.hi >= hi - 1e-8 &&
                    got.hi - got.lo <= 1.5 * (hi - lo));
    }
    unload(loaded);
}

static void the_puzzles_get_their_answers(void **state) {
    (void)state;
    assert_int_equal(shell("supinf solve examples/logic/pigeons.si -D holes=6").code, 1);
    const Outcome sudoku = shell("supinf solve examples/logic/sudoku.si");
    assert_contains(sudoku.out, "complete: 1 proved and 0 not proved");
    assert_contains(shell("supinf bound examples/logic/sudoku.si --format json").out,
                    "\"g[3][0][3]\": [1, 1]");
    assert_contains(shell("supinf bound examples/logic/matching.si --format json").out,
                    "\"is[0][3]\": [1, 1]");
    const char *queens =
        "bool q[7][7]; for i in 0..7 { tolerate 6 for j in 0..7 { q[i][j]; } for j in 0..7 { for k "
        "in i + 1..7 {"
        "for l in 0..7 { if l = j or abs(l - j) = k - i { not q[i][j] or not q[k][l]; } } } } }";
    assert_contains(run("solve", queens, "").out, "complete: 40 proved and 0 not proved");
    assert_contains(run("solve", "bool b[10]; for i in 0..9 { b[i] or b[i + 1] or b[0]; }", "").out,
                    "complete: 567 proved and 0 not");
}

/* Jobs of length one that may not overlap: no single disjunction narrows anything. */
static void learning_refutes_what_no_disjunction_does_alone(void **state) {
    (void)state;
    const char *jobs = "real t[5] in [0, %g]; for i in 0..5 { for k in i + 1..5 { t[i] + 1 <= t[k] "
                       "or t[k] + 1 <= t[i]; } }";
    assert_int_equal(run("bound", formatted(jobs, 3.9), "").code, 1);
    assert_contains(run("bound", formatted(jobs, 4.1), "").out, "feasible; the search converged");
}

static void threads_that_share_boxes_with_choices_get_the_bounds_of_one(void **state) {
    (void)state;
    const char *model = "real t[7] in [0, 7]; for i in 0..7 { for k in 0..i { t[i] + 1 <= t[k] or "
                        "t[k] + 1 <= t[i]; } "
                        "sin(2 * t[i] + t[(i + 1) mod 7]) >= t[(i + 2) mod 7] / 7; }";
    const Outcome one = run("bound", model, "--threads 1"),
                  three = run("bound", model, "--threads 3 --stats");
    assert_contains(one.out, "feasible");
    assert_string_equal(three.out, one.out);
    assert_true(shared_boxes(three) > 0);
}

static void no_simplification_changes_where_a_claim_is_defined(void **state) {
    (void)state;
    static const char *const terms[] = {"x / x",
                                        "0 * log(x)",
                                        "sqrt(x)^0",
                                        "1 / x - 1 / x",
                                        "0 / (3 * x - 1)",
                                        "tan(x)",
                                        "atan2(x, x)",
                                        "x^0.5",
                                        "(x - 1)^x",
                                        "acosh(x)",
                                        "atanh(x)",
                                        "acos(x)",
                                        "(if 1 / x > 0 then 1 else 1)",
                                        "min(log(x), log(x))"};
    for (size_t i = 0; i < LENGTH(terms); i++) {
        assert_verdict(formatted("real x; claim %s = %s;", terms[i], terms[i]), "undefined");
        assert_verdict(formatted("real x; claim not not %s < inf;", terms[i]), "undefined");
    }
    assert_verdict("real x in [1, 2]; claim log(x) + sqrt(x) + 1 / x < inf;", "valid");
    assert_verdict("real x; claim (if x > 0 then log(x) else 0) < inf;", "valid");
    assert_verdict("real x; claim log(x) > 0 or true;", "valid");
    assert_verdict("real x in [-1, 0]; claim not (if log(x) > 0 then false else false);",
                   "undefined");
}

static void claims_stand_in_loops_and_branches_and_the_first_that_fails_is_named(void **state) {
    (void)state;
    assert_verdict("real p[3] in [0, 1]; for i in 0..3 { claim p[i] <= 1; }", "valid");
    assert_verdict("real p[3]; for i in 0..3 { p[i] <= i; claim p[i] <= 1; }", "invalid");
    assert_verdict("real x; if x > 0 { claim log(x) < inf; }", "valid");
    assert_verdict("real x; x > 1; x < 0; claim false;", "inconsistent");
    assert_verdict("real x in [0, 1]; claim exp(x) >= 1 + x / 2 - 0.01;", "valid");
    assert_contains(
        run("prove", "real x in [1, 2]; claim sin(x)^2 + cos(x)^2 = 1;", "--budget 0.01").out,
        "unknown");
    assert_contains(
        run("prove", "real x in [0, 2];\nclaim x >= 0;\nclaim x < 2;", "--format csv").out,
        "status,line,x_lo,x_hi\ninvalid,3,2,2\n");
    assert_contains(run("prove", "real x;", "").err, "no claim");
    assert_contains(run("prove", "real x; x = 1; claim x = 1 +/- 1;", "").err, "write 'in'");
    assert_int_equal(
        run("prove", "real x in [1, 2]; claim sin(x)^2 + cos(x)^2 = 1;", "--timeout 0.05").code, 3);
}

static void only_the_fourth_seating_statement_always_holds(void **state) {
    (void)state;
    const char *seats =
        "bool x[3][3]; for i in 0..3 { x[i][0] or x[i][1] or x[i][2];"
        "for s in 0..3 { not (x[i][s] and x[(i + 1) mod 3][s]); } } x[0][1]; claim %s;";
    static const char *const statements[] = {"x[2][1]", "x[0][0] or x[0][2]", "x[1][1] or x[1][2]",
                                             "x[2][0] or x[2][2]"};
    for (size_t i = 0; i < 4; i++)
        assert_verdict(formatted(seats, statements[i]), i == 3 ? "valid" : "invalid");
}

/* As a tree, it has 2^depth atoms. */
static const char *shared_claim(int depth) {
    const char *text = "real x in [1, 2]; let f0 = log(x) >= 0;";
    for (int i = 1; i <= depth; i++)
        text = formatted("%s let f%d = (f%d and 1 / x < %d) or (f%d and sqrt(x) > %d);", text, i,
                         i - 1, i + 1, i - 1, i);
    return formatted("%s claim f%d;", text, depth);
}

static size_t terms_with_condition(int depth) {
    Failure failure;
    Model model = {0};
    const FloatMode mode = float_mode_enter();
    model_init(&model, &failure);
    read_model(&model, (Source){"m", text_of(shared_claim(depth)), .first_line = 1},
               &(ReadOptions){.doubted = 1, .doubt_definedness = true});
    float_mode_leave(mode);
    const size_t count = model.terms.keys.count;
    model_free(&model);
    return count;
}

static void the_definedness_condition_is_linear_in_the_shared_graph(void **state) {
    (void)state;
    assert_in_range(terms_with_condition(200), terms_with_condition(100),
                    2 * terms_with_condition(100) + 50);
    assert_verdict(shared_claim(60), "valid");
}

static void a_proof_is_of_the_files_as_they_were_loaded(void **state) {
    (void)state;
    const Loaded loaded = load_text(formatted("table t = \"%s\"; real x; x = t[0].v; claim x < 1;",
                                              temporary_file("t.csv", "v\n5\n")),
                                    NULL);
    temporary_file("t.csv", "v\n0\n");
    const supinf_proof *proof;
    assert_int_equal(supinf_prove(loaded.state, &proof, NULL), SUPINF_OK);
    assert_int_equal(proof->verdict, SUPINF_INVALID);
    unload(loaded);
    supinf_module *module;
    assert_int_equal(
        supinf_load_module("module m(real v) { claim v > 0; }", "m", NULL, &module, NULL),
        SUPINF_BAD_INPUT);
}

static void a_strict_limit_or_a_double_root_hides_no_witness(void **state) {
    (void)state;
    assert_verdict("pose p; claim p.qw >= 0.5;", "invalid");
    assert_verdict("real x in [0, 1]; claim 1 / (x - 0.1)^2 > 5;", "undefined");
}

static void each_call_of_a_module_is_a_run_of_its_own(void **state) {
    (void)state;
    assert_contains(
        run("bound", "module m(real a) { tolerate 1 for i in 0..2 { a = i; } } m(0); m(1);", "")
            .out,
        "line 1 run 0: 1; line 1 run 1: 0\n");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bools_propagate_through_clauses_modules_and_sums),
        cmocka_unit_test(propagation_alone_gives_the_relaxed_intersection),
        cmocka_unit_test(a_thousand_rounds_are_counted_and_not_listed),
        cmocka_unit_test(a_round_holds_or_fails_with_all_its_statements_and_loops),
        cmocka_unit_test(outliers_are_named_in_every_format),
        cmocka_unit_test(three_wild_corners_are_found_and_the_pose_stays_tight),
        cmocka_unit_test(the_puzzles_get_their_answers),
        cmocka_unit_test(learning_refutes_what_no_disjunction_does_alone),
        cmocka_unit_test(threads_that_share_boxes_with_choices_get_the_bounds_of_one),
        cmocka_unit_test(no_simplification_changes_where_a_claim_is_defined),
        cmocka_unit_test(claims_stand_in_loops_and_branches_and_the_first_that_fails_is_named),
        cmocka_unit_test(only_the_fourth_seating_statement_always_holds),
        cmocka_unit_test(the_definedness_condition_is_linear_in_the_shared_graph),
        cmocka_unit_test(a_proof_is_of_the_files_as_they_were_loaded),
        cmocka_unit_test(a_strict_limit_or_a_double_root_hides_no_witness),
        cmocka_unit_test(each_call_of_a_module_is_a_run_of_its_own),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
