/* The relaxation and the search of `bound`. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "tests/support/files.h"
#include "tests/support/models.h"
#include "tests/support/program.h"
#include "tests/support/test.h"

static supinf_quality searched(Loaded loaded) {
    supinf_quality quality;
    assert_int_equal(supinf_bound(loaded.state, &quality, NULL), SUPINF_OK);
    return quality;
}

/* The bounds hold [lo, hi], and pass neither end by more than `slack`. */
static void assert_near(supinf_interval got, double lo, double hi, double slack) {
    if (!(got.lo <= lo && got.hi >= hi && got.lo >= lo - slack && got.hi <= hi + slack))
        fail_msg("[%.17g, %.17g] is not [%.17g, %.17g]", got.lo, got.hi, lo, hi);
}

static void assert_range(supinf_level level, const char *text, const char *name, double lo,
                         double hi, double slack) {
    const Loaded loaded = load_text(text, NULL);
    supinf_set_level(loaded.state, level);
    searched(loaded);
    assert_near(bounds_named(loaded, name), lo, hi, slack);
    unload(loaded);
}

static void the_relaxation_solves_linear_systems_with_or_without_limits(void **state) {
    (void)state;
    assert_range(SUPINF_RELAX, "real x, y, z; x + y + z = 6; x - y + z = 2; x + y - z = 0;", "z", 3,
                 3, 1e-12);
    assert_range(
        SUPINF_RELAX,
        "real p[3] in [-9, 9]; p[0] + p[1] + p[2] in [0, 1]; p[0] - p[1] - p[2] in [0, 1];", "p[0]",
        0, 1, 1e-9);
    assert_range(SUPINF_RELAX, "real x, y, z; x + y + z <= 1; x - y - z <= 3;", "x", -INFINITY, 2,
                 1e-12);
}

static void the_search_reaches_the_true_range(void **state) {
    (void)state;
    assert_range(SUPINF_SEARCH, "real x in [0, 6], y; y = x * sin(x);", "y", -4.8144698897,
                 1.8197057411, 0.07);
    assert_range(SUPINF_SEARCH, "real x; x^3 - 3 * x^2 + 2 * x = 0;", "x", 0, 2, 0.02);
    assert_range(SUPINF_SEARCH, "real x in [-2, 2], y; y = x - x^2; x <= -1 or x >= 1.5;", "y", -6,
                 -0.75, 0.06);
}

static void the_gap_decides_how_close_the_bounds_are(void **state) {
    (void)state;
    const Loaded loaded = load_text("real x in [0, 1], y; y = x - x^3;", NULL);
    supinf_set_gap(loaded.state, 1e-6);
    const supinf_quality quality = searched(loaded);
    assert_true(quality.feasible && quality.ending == SUPINF_CONVERGED && quality.gap <= 1e-6);
    assert_near(bounds_named(loaded, "y"), 0, 0.38490017945, 1e-6);
    unload(loaded);
}

static void assert_converges(const char *text, const char *name, double lo, double hi) {
    const Loaded loaded = load_text(text, NULL);
    const supinf_quality quality = searched(loaded);
    assert_true(quality.feasible && quality.ending == SUPINF_CONVERGED);
    assert_near(bounds_named(loaded, name), lo, hi, 0.011 * (hi - lo));
    unload(loaded);
}

/* The worst round is at least 2.25 from b. */
static void a_curved_round_refutes_a_box(void **state) {
    (void)state;
    const double most = 0.01 / pow(2.25, 4) * (1 - 1e-12);
    assert_converges(
        "real a in [-1, 1], b in [-1, 2]; for i in 0..10 { a * (b + i / 2 - 2)^4 in 0 +/- 0.01; }",
        "a", -most, most);
}

/* The rays may be parallel, so the depth has a lower bound alone. */
static void the_finite_sides_of_an_unbounded_set_are_found(void **state) {
    (void)state;
    const Loaded loaded =
        load_text("real x, z; z > 0; x / z = 0.5 +/- 0.01; (x - 1) / z = 0.49 +/- 0.01;", NULL);
    assert_int_equal(supinf_bound(loaded.state, NULL, NULL), SUPINF_OK);
    const supinf_interval z = bounds_named(loaded, "z");
    assert_true(33 <= z.lo && z.lo <= 100.0 / 3 && isinf(z.hi));
    unload(loaded);
}

/* The line is within 1 of 3 i at i = 0 and i = 40. */
static void rounds_bound_unknowns_that_have_no_limits(void **state) {
    (void)state;
    assert_converges("real a, b; for i in 0..41 { a * i + b = 3 * i +/- 1; }", "a", 2.9500001,
                     3.0499999);
    assert_converges("real a, b, c, d, e, f; for i in 0..41 { a * i + b = 3 * i +/- 1; c * i + d = "
                     "a * i +/- 1; e * i + f = c * i +/- 1; }",
                     "e", 2.8500001, 3.1499999);
}

/* Every round says that x / y is within a tenth of 2. */
static void rounds_may_divide_by_an_unknown_with_no_sign(void **state) {
    (void)state;
    assert_converges(
        "real x, y in [-4, 2]; for i in 1..9 { real z; z / y = i; x * i / z = 2 +/- 0.1; }", "x",
        -8.3999999, 4.1999999);
}

/* a = c = 0.5 fits exactly, and the search has to rule out every other sign of the divisors. */
static void rounds_may_divide_by_unknowns_that_have_no_limits(void **state) {
    (void)state;
    for (int tolerated = 0; tolerated < 2; tolerated++) {
        const Loaded loaded = load_text(
            formatted("real a, b, c; tolerate %d for i in 0..11 { (a * i + b) / (c * i + 1) = i / "
                      "(i + 2) +/- 0.01; }",
                      tolerated),
            NULL);
        assert_int_equal(searched(loaded).ending, SUPINF_CONVERGED);
        assert_near(bounds_named(loaded, "c"), 0.5, 0.5, 0.21);
        unload(loaded);
    }
}

/* The camera is at (1, 2, -5) and not turned. */
static void a_mapped_point_that_is_data_gives_the_inverse_pose(void **state) {
    (void)state;
    const Loaded loaded = load_text(
        "use vision; pose c; c.tx in [-20, 20]; c.ty in [-20, 20]; c.tz in [-20, 20];"
        "for i in 0..4 { for j in 0..4 { point p; let z = (i - j)^2 / 4; tp(c, p, point(i, j, z));"
        "projects(p, 500 * (i - 1) / (z + 5) +/- 1, 500 * (j - 2) / (z + 5) +/- 1, 500, 500, 0, "
        "0); } }",
        NULL);
    const supinf_quality quality = searched(loaded);
    assert_true(quality.feasible && quality.ending == SUPINF_CONVERGED);
    assert_near(bounds_named(loaded, "c.tx"), 1, 1, 0.2);
    assert_near(bounds_named(loaded, "c.tz"), -5, -5, 0.2);
    unload(loaded);
}

#define RUGGED                                                                                 \
    "real p[6] in [-9, 9], y; y = sin(p[0] * p[1]) * p[2] + cos(p[2] * p[3]) * p[0] - p[4] * " \
    "p[5] * sin(p[1] + p[3] * p[5]) + p[4] * p[0];"

static void a_spent_budget_is_said_so(void **state) {
    (void)state;
    const Loaded loaded = load_text(RUGGED, NULL);
    supinf_set_gap(loaded.state, 1e-9);
    supinf_set_budget(loaded.state, 1e-4);
    const supinf_quality quality = searched(loaded);
    assert_true(quality.ending == SUPINF_OUT_OF_BUDGET && quality.gap > 1e-9);
    unload(loaded);
}

static void a_near_miss_is_not_called_feasible(void **state) {
    (void)state;
    const Loaded loaded =
        load_text("real x in [0, 1]; x >= 0.1; sin(x) <= sin(0.1 - 1e-30);", NULL);
    supinf_quality quality;
    supinf_bound(loaded.state, &quality, NULL);
    assert_false(quality.feasible);
    unload(loaded);
}

static void cancel_soon(void *context, uint64_t done, uint64_t open, uint64_t found) {
    (void)open, (void)found;
    if (done > 20) supinf_cancel(context);
}

static void a_cancelled_search_leaves_valid_bounds(void **state) {
    (void)state;
    const Loaded loaded = load_text(RUGGED, NULL);
    supinf_set_gap(loaded.state, 0);
    supinf_set_progress(loaded.state, cancel_soon, loaded.state);
    assert_int_equal(supinf_bound(loaded.state, NULL, NULL), SUPINF_STOPPED);
    assert_near(bounds_named(loaded, "y"), -170, 170, 11);
    unload(loaded);
}

static void each_pose_holds_its_hull_and_is_within_three_percent(void **state) {
    (void)state;
    const char *hulls = file_text("examples/pose/pose-hull.csv");
    for (int image = 1; image <= 7; image++) {
        supinf_options *options = supinf_options_new();
        supinf_options_table(options, "corners", formatted("examples/pose/left0%d.csv", image));
        const Loaded loaded = load_file("examples/pose/pose.si", options);
        const supinf_quality quality = searched(loaded);
        assert_true(quality.feasible && quality.ending == SUPINF_CONVERGED);
        static const char *const fields[] = {"qw", "qx", "qy", "qz", "tx", "ty", "tz"};
        for (size_t i = 0; i < 7; i++) {
            const char *key = formatted("left0%d,%s,", image, fields[i]);
            char *rest;
            const double lo = strtod(strstr(hulls, key) + strlen(key), &rest),
                         hi = strtod(rest + 1, NULL);
            assert_near(bounds_named(loaded, formatted("board.%s", fields[i])), lo + 1e-8,
                        hi - 1e-8, 0.015 * (hi - lo));
        }
        unload(loaded);
        supinf_options_free(options);
    }
}

static void threads_do_not_change_the_bounds(void **state) {
    (void)state;
    const char *command = formatted("supinf bound %s --gap 1e-5 --budget 0.01 --format json",
                                    temporary_file("m.si", RUGGED));
    const Outcome one = shell("%s --threads 1", command);
    assert_int_equal(one.code, 0);
    assert_string_equal(shell("%s --threads 3", command).out, one.out);
}

static void the_search_sees_what_was_added_to_a_live_network(void **state) {
    (void)state;
    const Loaded loaded = load_text("real x in [0, 1], y; y = x - x^2;", NULL);
    supinf_save(loaded.state, NULL);
    supinf_set_bounds(loaded.state, 0, 0.75, 1, NULL);
    assert_true(searched(loaded).feasible);
    assert_near(bounds_named(loaded, "y"), 0, 0.1875, 0.002);
    supinf_restore(loaded.state, NULL);
    searched(loaded);
    assert_near(bounds_named(loaded, "y"), 0, 0.25, 0.003);
    unload(loaded);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_relaxation_solves_linear_systems_with_or_without_limits),
        cmocka_unit_test(the_search_reaches_the_true_range),
        cmocka_unit_test(the_gap_decides_how_close_the_bounds_are),
        cmocka_unit_test(a_curved_round_refutes_a_box),
        cmocka_unit_test(the_finite_sides_of_an_unbounded_set_are_found),
        cmocka_unit_test(rounds_bound_unknowns_that_have_no_limits),
        cmocka_unit_test(rounds_may_divide_by_an_unknown_with_no_sign),
        cmocka_unit_test(rounds_may_divide_by_unknowns_that_have_no_limits),
        cmocka_unit_test(a_mapped_point_that_is_data_gives_the_inverse_pose),
        cmocka_unit_test(a_spent_budget_is_said_so),
        cmocka_unit_test(a_near_miss_is_not_called_feasible),
        cmocka_unit_test(a_cancelled_search_leaves_valid_bounds),
        cmocka_unit_test(each_pose_holds_its_hull_and_is_within_three_percent),
        cmocka_unit_test(threads_do_not_change_the_bounds),
        cmocka_unit_test(the_search_sees_what_was_added_to_a_live_network),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
