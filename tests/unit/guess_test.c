/* `guess`, `supinf_set_guess` and `supinf_fit`. */
#include <math.h>

#include "tests/support/workbench.h"

#include "tests/support/test.h"

enum { MOST_VALUES = 32 };

/* With no constraint to move it, an unknown's estimate is its guess. */
static void assert_fit(const char *text, const double *expected, size_t count) {
    const Loaded loaded = load_text(text, NULL);
    double values[MOST_VALUES];
    assert_int_equal(supinf_unknown_count(loaded.network), count);
    assert_int_equal(supinf_fit(loaded.state, values, NULL), SUPINF_OK);
    for (size_t i = 0; i < count; i++)
        if (!(fabs(values[i] - expected[i]) < 1e-4))
            fail_msg("%s: unknown %zu is %g, not %g", text, i, values[i], expected[i]);
    unload(loaded);
}

#define ASSERT_FIT(text, ...)                       \
    assert_fit(text, (const double[]){__VA_ARGS__}, \
               sizeof((const double[]){__VA_ARGS__}) / sizeof(double))

static void every_type_takes_a_guess(void **state) {
    (void)state;
    ASSERT_FIT("real x, y; angle a; guess x = 1 / 4, y = sqrt(9); guess a = pi / 2;", 0.25, 3,
               M_PI / 2);
    ASSERT_FIT("point p; guess p = point(1, 2, 3); guess p.y = 7;", 1, 7, 3);
    ASSERT_FIT("direction d; guess d = direction(0, -3, 4);", 0, -0.6, 0.8);
    ASSERT_FIT("pose p; guess p = pose(-3, 0, 4, 0, 1, 2, 3);", 0.6, 0, -0.8, 0, 1, 2, 3);
    ASSERT_FIT("real x[3]; for i in 0..3 { guess x[2 - i] = i^2; }", 4, 1, 0);
}

static void a_guess_constrains_nothing(void **state) {
    (void)state;
    assert_bounds("real x in [0, 1]; guess x = 5;", "x", 0, 1, 0);
    const Loaded loaded = load_text("real x in [-3, 3]; x^2 = 4; guess x = 1.9;", NULL);
    const supinf_solutions *found;
    assert_int_equal(supinf_solve(loaded.state, &found, NULL), SUPINF_OK);
    assert_true(found->complete && found->count == 2 && found->proved[0] && found->proved[1]);
    unload(loaded);
}

static void guess_is_free_as_a_name(void **state) {
    (void)state;
    assert_bounds("real guess; guess in [1, 2]; guess = 2 - 1;", "guess", 1, 1, 0);
    ASSERT_FIT("real guess[1]; guess guess[0] = 2;", 2);
}

static void a_bad_guess_is_refused(void **state) {
    (void)state;
    assert_refused("real x, y; guess x = y;", 1, 22, "must be a constant");
    assert_refused("param k; real x; guess x = k;", 1, 28, "must be a constant");
    assert_refused("const c = 1; guess c = 2;", 1, 20, "only an unknown");
    assert_refused("real x[2]; guess x = 2;", 1, 18, "use a loop");
    assert_refused("bool b; guess b = 1;", 1, 15, "only a number");
    assert_refused("pose p; guess p = point(0, 0, 1);", 1, 19, "must be a pose");
    assert_refused("real x; guess x = log(-1);", 1, 19, "undefined");
}

static void the_fit_aims_at_the_middles_of_ranges_that_cannot_be_met(void **state) {
    (void)state;
    ASSERT_FIT("real x, y; x + y = 1 +/- 0.1; x + 2 * y = 2 +/- 0.1; x + 3 * y = 6 +/- 0.1;", -2,
               2.5);
}

static void a_state_s_guess_replaces_the_model_s(void **state) {
    (void)state;
    const Loaded loaded = load_text("real x; x^3 - 4 * x = 0; guess x = 3;", NULL);
    const double guesses[] = {-3, NAN}, roots[] = {-2, 2};
    for (int i = 0; i < 2; i++) {
        double x;
        assert_int_equal(supinf_set_guess(loaded.state, 0, guesses[i]), SUPINF_OK);
        assert_int_equal(supinf_reset(loaded.state), SUPINF_OK);
        assert_int_equal(supinf_fit(loaded.state, &x, NULL), SUPINF_OK);
        assert_true(fabs(x - roots[i]) < 1e-6);
    }
    assert_int_equal(supinf_set_guess(loaded.state, 1, 0), SUPINF_BAD_ARGUMENT);
    assert_int_equal(supinf_set_guess(loaded.state, 0, INFINITY), SUPINF_BAD_ARGUMENT);
    assert_int_equal(supinf_set_guess(NULL, 0, 0), SUPINF_BAD_ARGUMENT);
    assert_int_equal(supinf_fit(loaded.state, NULL, NULL), SUPINF_BAD_ARGUMENT);
    unload(loaded);
}

static void a_small_search_tries_the_guess_first(void **state) {
    (void)state;
    Workbench *bench =
        workbench_open("real x in [-50, 50], y in [-50, 50]; guess x = 31.3, y = -18.7;"
                       "sin(x) + sin(y)^3 = 0 +/- 0.01; sin(y) - sin(x)^3 = 0 +/- 0.01;");
    Interval found[2];
    assert_int_equal(
        find_witness(&bench->workspace, bench->box, any_solution(MARGIN_OF_SOLUTION, false), found),
        PROVED_SOLUTION);
    assert_true(fabs(found[0].hi - 10 * M_PI) < 0.02 && fabs(found[1].hi + 6 * M_PI) < 0.02);
    workbench_close(bench);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_type_takes_a_guess),
        cmocka_unit_test(a_guess_constrains_nothing),
        cmocka_unit_test(guess_is_free_as_a_name),
        cmocka_unit_test(a_bad_guess_is_refused),
        cmocka_unit_test(the_fit_aims_at_the_middles_of_ranges_that_cannot_be_met),
        cmocka_unit_test(a_state_s_guess_replaces_the_model_s),
        cmocka_unit_test(a_small_search_tries_the_guess_first),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
