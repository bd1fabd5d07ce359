/* Harmless edits to a model make no difference to what the compiler derives. */
#include <math.h>

#include "tests/support/files.h"
#include "tests/support/models.h"
#include "tests/support/random.h"

#include "tests/support/test.h"

enum { STEPS = 6 };

#define DX "(x[o.j] - x[o.i])"
#define DY "(y[o.j] - y[o.i])"
#define AHEAD "cos(th[o.i]) * " DX " + sin(th[o.i]) * " DY " = o.ahead +/- 0.02;"
#define LEFT "cos(th[o.i]) * " DY " - sin(th[o.i]) * " DX " = o.left +/- 0.02;"
#define TURN "th[o.j] = th[o.i] + o.turn +/- 0.01;"
#define LOOP(s) "for o in edges { " s " }\n"
#define WHOLE LOOP(AHEAD LEFT TURN)

/* Propagation bounds its last position only if the compiler has solved each step for dx and dy. */
static const char *trajectory(const char *statements) {
    static const char *path;
    if (!path) {
        const char *rows = "i,j,ahead,left,turn\n";
        for (int i = 0; i < STEPS; i++)
            rows = formatted("%s%d,%d,1.%d,0.0%d,0.1%d\n", rows, i, i + 1, i, i + 1, i);
        path = temporary_file("edges.csv", rows);
    }
    return formatted("use vision; table edges = \"%s\"; const n = rows(edges);\n"
                     "real x[n + 1] in [-1000, 1000], y[n + 1] in [-1000, 1000]; angle th[n + 1];\n"
                     "x[0] = 0; y[0] = 0; th[0] = 0.5;\n%s",
                     path, statements);
}

static double propagated_width(const char *text, const char *name) {
    const Loaded loaded = load_text(text, NULL);
    assert_int_equal(supinf_propagate(loaded.state, NULL), SUPINF_OK);
    const supinf_interval bounds = bounds_named(loaded, name);
    unload(loaded);
    return bounds.hi - bounds.lo;
}

static void assert_as_tight(const char *statements) {
    const double plain = propagated_width(trajectory(WHOLE), "x[6]"),
                 edited = propagated_width(trajectory(statements), "x[6]");
    assert_true(plain < 1);
    if (!(fabs(edited - plain) <= 0.01 * plain))
        fail_msg("%g, and not %g, for %s", edited, plain, statements);
}

static void assert_same_size(const char *plain, const char *edited) {
    static const supinf_measure measures[] = {SUPINF_OPERATION_NODES, SUPINF_BLOCKS, SUPINF_TAPES};
    for (size_t i = 0; i < sizeof measures / sizeof *measures; i++)
        if (size_of(plain, measures[i]) != size_of(edited, measures[i]))
            fail_msg("the size differs for %s", edited);
}

static void assert_same_network(const char *statements) {
    assert_same_size(trajectory(WHOLE), trajectory(statements));
    assert_as_tight(statements);
}

static void assert_feasible(const char *text) {
    const Loaded loaded = load_text(text, NULL);
    supinf_quality quality;
    assert_int_equal(supinf_bound(loaded.state, &quality, NULL), SUPINF_OK);
    if (!quality.feasible) fail_msg("no solution is proved for %s", text);
    unload(loaded);
}

static void loops_may_be_split_merged_and_reordered(void **state) {
    (void)state;
    static const char *const openings[] = {"for o in edges { ",
                                           "for k in 0..n { let o = edges[k]; "};
    for (uint64_t seed = 0; seed < 24; seed++) {
        Random random = {seed};
        const char *left[] = {AHEAD, LEFT, TURN}, *text = "";
        for (unsigned count = 3; count; count--) {
            const size_t next = random_below(&random, count);
            if (count == 3 || random_below(&random, 2))
                text = formatted("%s%s%s", text, count == 3 ? "" : "}\n",
                                 openings[random_below(&random, 2)]);
            text = formatted("%s%s", text, left[next]);
            left[next] = left[count - 1];
        }
        assert_same_network(formatted("%s}", text));
    }
}

static void an_index_may_be_a_column_or_a_counter(void **state) {
    (void)state;
    assert_same_network(
        LOOP(AHEAD TURN) "for i in 0..n { cos(th[i]) * (y[i + 1] - y[i]) - "
                         "sin(th[i]) * (x[i + 1] - x[i]) = edges[i].left +/- 0.02; }");
}

#define NESTED(s) "for a in 0..2 { for b in 0..3 { let o = edges[3 * a + b]; " s " } }\n"

static void nested_loops_and_known_branches_may_be_split(void **state) {
    (void)state;
    assert_same_network(NESTED(LEFT) NESTED(TURN AHEAD));
    assert_as_tight(LOOP("if o.i < 2 { " AHEAD " } else { " LEFT " }" TURN)
                        LOOP("if o.i >= 2 { " AHEAD " } else { " LEFT " }"));
}

/* Each kind of statement is written out for all steps before the next kind. */
static const char *written_out(const char *first, const char *second, const char *third) {
    const char *text = "", *kinds[] = {first, second, third};
    for (int i = 0; i < 3 * STEPS; i++)
        text =
            formatted("%sif true { let o = edges[%d]; %s }\n", text, i % STEPS, kinds[i / STEPS]);
    return text;
}

static void residuals_are_paired_however_far_apart(void **state) {
    (void)state;
    assert_as_tight(formatted("%s%s", written_out(AHEAD, TURN, ""), written_out("", "", LEFT)));
    const char *others = "real u[20], v[20], w[20];";
    for (int i = 0; i < 20; i++)
        others =
            formatted("%s u[%d] * v[%d] + w[%d] * u[%d] in [0, 1];", others, i, i, i, (i + 1) % 20);
    assert_as_tight(formatted(LOOP("%s %s %s"), AHEAD, others, LEFT TURN));
}

static void the_two_ends_of_a_residual_may_be_far_apart(void **state) {
    (void)state;
    assert_as_tight(
        LOOP("max(cos(th[o.i]) * " DX " + sin(th[o.i]) * " DY " - o.ahead, -5) <= 0.02;")
            LOOP(LEFT TURN)
                LOOP("max(o.ahead - cos(th[o.i]) * " DX " - sin(th[o.i]) * " DY ", -7) <= 0.02;"));
}

static void a_residual_is_paired_with_that_of_the_same_heading(void **state) {
    (void)state;
    assert_as_tight("angle other[n];" LOOP(AHEAD "cos(other[o.i]) * " DX " + sin(other[o.i]) * " DY
                                                 " in [-9, 9];" LEFT TURN));
}

static void the_residuals_of_a_step_may_be_in_two_modules(void **state) {
    (void)state;
    const char *text = "module ahead(real a, real b, real c, real d, angle t, real m) "
                       "{ cos(t) * (b - a) + sin(t) * (d - c) = m; }\n"
                       "module left(real a, real b, real c, real d, angle t, real m) "
                       "{ cos(t) * (d - c) - sin(t) * (b - a) = m; }\n" LOOP(TURN);
    assert_same_network(
        formatted("%s%s", text,
                  LOOP("ahead(x[o.i], x[o.j], y[o.i], y[o.j], th[o.i], o.ahead +/- 0.02);")
                      LOOP("left(x[o.i], x[o.j], y[o.i], y[o.j], th[o.i], o.left +/- 0.02);")));
    for (int i = 0; i < 2 * STEPS; i++) {
        const int k = i / 2;
        const char *name = i % 2 ? "left" : "ahead";
        text = formatted("%s%s(x[%d], x[%d], y[%d], y[%d], th[%d], edges[%d].%s +/- 0.02);\n", text,
                         name, k, k + 1, k, k + 1, k, k, name);
    }
    assert_as_tight(text);
}

static void tolerating_no_round_is_a_plain_loop(void **state) {
    (void)state;
    static const char *const counts[] = {"0", "10%", "none"};
    for (size_t i = 0; i < sizeof counts / sizeof *counts; i++) {
        const char *text =
            formatted("const none = 0; %s tolerate %s %s", LOOP(AHEAD), counts[i], LOOP(LEFT TURN));
        assert_same_network(text);
        const Loaded loaded = load_text(trajectory(text), NULL);
        assert_int_equal(supinf_round_count(loaded.network), STEPS);
        unload(loaded);
    }
}

static void tolerating_no_round_ignores_a_mark_around_it(void **state) {
    (void)state;
    assert_feasible("real x in [0, 9]; redundant tolerate 0 for i in 0..2 { x^2 = 2; }");
}

static void tolerated_loops_keep_their_own_counts(void **state) {
    (void)state;
    assert_bounds("real x in [0, 9]; tolerate 1 for i in 0..3 { x >= i + 1; }"
                  "tolerate 1 for i in 0..3 { x <= i + 5; } for i in 0..3 { x <= i + 7; }",
                  "x", 2, 6, 1e-9);
}

#define LOCAL_STEP                                              \
    "cos(th[o.i]) * dx + sin(th[o.i]) * dy = o.ahead +/- 0.02;" \
    "cos(th[o.i]) * dy - sin(th[o.i]) * dx = o.left +/- 0.02;" TURN
#define LOCAL_LOOP LOOP("real dx, dy; dx = " DX "; dy = " DY ";" LOCAL_STEP)

static void a_repetition_is_dropped(void **state) {
    (void)state;
    assert_same_network(WHOLE WHOLE);
    assert_same_network(LOOP(TURN AHEAD TURN LEFT AHEAD) LOOP(LEFT));
    assert_same_size(trajectory(LOCAL_LOOP), trajectory(LOCAL_LOOP LOCAL_LOOP));
}

static void a_repetition_costs_no_proof(void **state) {
    (void)state;
    static const char *const statements[] = {
        "x^2 + y^2 = 2; x * y = 0.3;",
        "x^2 + y^2 = sqrt(5); x * y = sqrt(0.1);",
        "for i in 1..2 { x^2 + y^2 = 2 * i; x * y = 0.3 * i; }",
        "root(x, 2); root(y, 3);",
        "root(x, 2 +/- 0.1); root(y, 3 +/- 0.1); root(x + y, 9 +/- 1);",
        "tp(t, point(1, 2, 3), point(x, y, 1));",
        "sees(t, point(1, 2, 3), 10 +/- 1, 20 +/- 1, 500, 500, 0, 0);"};
    for (size_t i = 0; i < sizeof statements / sizeof *statements; i++) {
        const char *once =
                       formatted("use vision; real x in [0, 3], y in [0, 3]; pose t;\n"
                                 "t.qw = 1; t.tx in [-5, 5]; t.ty in [-5, 5]; t.tz in [-2.5, 5];\n"
                                 "module root(real r, real a) { real s; s = r^2; s = a; }\n%s",
                                 statements[i]),
                   *twice = formatted("%s%s", once, statements[i]);
        assert_same_size(once, twice);
        if (i < 5) assert_feasible(twice);
    }
}

static void a_multiple_of_an_equation_costs_no_proof(void **state) {
    (void)state;
    const char *once = "real x in [0, 3], y in [0, 3]; x^2 + y^2 = 2; x * y = 0.3;";
    assert_feasible(formatted("%s 2 = x^2 + y^2;", once));
    assert_feasible(formatted("%s 3 * x^2 = 6 - 3 * y^2;", once));
    assert_inconsistent(formatted("%s 3 * x^2 = 5 - 3 * y^2;", once));
}

static void what_only_looks_repeated_is_kept(void **state) {
    (void)state;
    assert_bounds("real x; x = [0, 2]; x = [1, 3];", "x", 1, 2, 0);
    assert_bounds("real x; x = 2 / [1, 2]; x = [1, 2] / 2;", "x", 1, 1, 0);
    assert_bounds("real x, y; let a = [0, 1], b = [0, 1]; x = a; x = b; y = b; y >= 0.5;", "x", 0.5,
                  1, 0);
    assert_bounds("real x; if true { real d in [0.5, 2.5]; x = d; } "
                  "if true { int d in [0.5, 2.5]; x = d; }",
                  "x", 1, 2, 0);
    assert_bounds("real x in [0, 9]; for r in 0..2 { int j in [0, 1]; j >= 0; int k in [0, 1];"
                  "tolerate k for i in 0..2 { x >= 4 * i + 1; } }",
                  "x", 1, 9, 1e-9);
}

static void a_difference_or_a_residual_may_be_an_unknown(void **state) {
    (void)state;
    assert_as_tight(LOCAL_LOOP);
    assert_as_tight("real u[n], v[n];" LOOP("let dx = u[o.i], dy = v[o.i]; dx = " DX "; dy = " DY
                                            ";" LOCAL_STEP));
    assert_as_tight("real r[n] in [-0.02, 0.02];" LOOP("cos(th[o.i]) * " DX " + sin(th[o.i]) * " DY
                                                       " - o.ahead = r[o.i];" LEFT TURN));
}

static void reporting_an_unknown_changes_nothing_that_is_derived(void **state) {
    (void)state;
    const char *step = "x[o.j] = x[o.i] + cos(th[o.i]) * a - sin(th[o.i]) * b;"
                       "y[o.j] = y[o.i] + sin(th[o.i]) * a + cos(th[o.i]) * b;"
                       "a in o.ahead +/- 0.02; b in o.left +/- 0.02;" TURN;
    assert_same_size(
        trajectory(formatted(LOOP("real a, b; %s"), step)),
        trajectory(formatted("real u[n], v[n];" LOOP("let a = u[o.i], b = v[o.i]; %s"), step)));
}

static void an_idle_integer_or_bool_switches_off_no_pass(void **state) {
    (void)state;
    assert_as_tight(WHOLE "int k in [0, 1]; x[5] <= 900 + k;");
    assert_as_tight(WHOLE "bool b; b implies x[5] <= 900;");
}

static void a_large_nonlinear_network_keeps_the_exact_reasoning_near_its_integers(void **state) {
    (void)state;
    const char *chain =
        "real x[2000] in [-1e6, 1e6]; for i in 1..2000 { x[i]^3 - x[i - 1]^3 <= 1; }"
        "int a, b; real s, t; s = 2 * a; t = 2 * b; s - t = x[5];";
    assert_inconsistent(formatted("%s x[5] in [0.5, 1.5];", chain));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(loops_may_be_split_merged_and_reordered),
        cmocka_unit_test(an_index_may_be_a_column_or_a_counter),
        cmocka_unit_test(nested_loops_and_known_branches_may_be_split),
        cmocka_unit_test(residuals_are_paired_however_far_apart),
        cmocka_unit_test(the_two_ends_of_a_residual_may_be_far_apart),
        cmocka_unit_test(a_residual_is_paired_with_that_of_the_same_heading),
        cmocka_unit_test(the_residuals_of_a_step_may_be_in_two_modules),
        cmocka_unit_test(tolerating_no_round_is_a_plain_loop),
        cmocka_unit_test(tolerating_no_round_ignores_a_mark_around_it),
        cmocka_unit_test(tolerated_loops_keep_their_own_counts),
        cmocka_unit_test(a_repetition_is_dropped),
        cmocka_unit_test(a_repetition_costs_no_proof),
        cmocka_unit_test(a_multiple_of_an_equation_costs_no_proof),
        cmocka_unit_test(what_only_looks_repeated_is_kept),
        cmocka_unit_test(a_difference_or_a_residual_may_be_an_unknown),
        cmocka_unit_test(reporting_an_unknown_changes_nothing_that_is_derived),
        cmocka_unit_test(an_idle_integer_or_bool_switches_off_no_pass),
        cmocka_unit_test(a_large_nonlinear_network_keeps_the_exact_reasoning_near_its_integers),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
