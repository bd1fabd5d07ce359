/* Sums that run as loops, least-squares fits, and `function`. */
#include <math.h>
#include <string.h>

#include "engine/base/array.h"
#include "interfaces/library/handles.h"
#include "tests/support/files.h"
#include "tests/support/models.h"
#include "tests/support/test.h"

static supinf_quality bound_well(Loaded loaded) {
    supinf_quality quality;
    assert_int_equal(supinf_bound(loaded.state, &quality, NULL), SUPINF_OK);
    return quality;
}

static supinf_interval optimum_of(const char *text) {
    const Loaded loaded = load_text(text, NULL);
    const supinf_solutions *found;
    assert_int_equal(supinf_solve(loaded.state, &found, NULL), SUPINF_OK);
    if (!found->complete) fail_msg("%s: the optimum is not enclosed", text);
    const supinf_interval objective = found->objective;
    unload(loaded);
    return objective;
}

/* ---- A line, whose least squares are known exactly */

#define LINE "real a, b; function miss(real i) = a * i + b - i mod 3;"

typedef struct {
    double slope, least, spread; /* the sum is least + spread (a - slope)^2, with the best b */
} LineFit;

static LineFit fit_line(int rows) {
    double xx = 0, xy = 0, yy = 0;
    for (int i = 0; i < rows; i++) {
        const double x = i - (rows - 1) / 2.0, y = i % 3 - 1;
        xx += x * x, xy += x * y, yy += y * y;
    }
    return (LineFit){xy / xx, yy - xy * xy / xx, xx};
}

static void a_bound_on_squares_gives_the_ellipse_s_box(void **state) {
    (void)state;
    static const char *const spellings[] = {
        "sum(i in 0..n: miss(i)^2) <= most;", "sum(i in 0..n: miss(i) * miss(i) / 4) * 4 <= most;",
        "sqrt(sum(i in 0..n: miss(i)^2)) <= sqrt(most);",
        "sum(i in 0..n / 3: miss(i)^2) + sum(i in n / 3..n: miss(i)^2) <= most;",
        "real s in [0, most]; s = sum(i in 0..n: miss(i)^2);"};
    for (int rows = 30; rows <= 3000; rows *= 100)
        for (size_t i = 0; i < LENGTH(spellings); i++) {
            const Loaded loaded = load_text(
                formatted("const n = %d, most = n; %s%s", rows, LINE, spellings[i]), NULL);
            const supinf_quality quality = bound_well(loaded);
            const LineFit fit = fit_line(rows);
            const double reach = sqrt((rows - fit.least) / fit.spread);
            const supinf_interval a = bounds_named(loaded, "a");
            if (!quality.feasible || a.lo > fit.slope - reach || a.hi < fit.slope + reach ||
                a.hi - a.lo > 2.05 * reach)
                fail_msg("%d rows of %s: [%g, %g]", rows, spellings[i], a.lo, a.hi);
            unload(loaded);
        }
}

static void a_bound_below_the_least_squares_is_refuted(void **state) {
    (void)state;
    for (int side = -1; side <= 1; side += 2) {
        const Loaded loaded = load_text(formatted(LINE "sum(i in 0..300: miss(i)^2) <= %.9f;",
                                                  fit_line(300).least + side * 1e-3),
                                        NULL);
        assert_int_equal(supinf_bound(loaded.state, NULL, NULL),
                         side < 0 ? SUPINF_INCONSISTENT : SUPINF_OK);
        unload(loaded);
    }
}

static void the_minimum_of_squares_is_enclosed(void **state) {
    (void)state;
    const supinf_interval least = optimum_of(LINE "minimize sum(i in 0..300: miss(i)^2);");
    assert_true(least.lo <= fit_line(300).least + 1e-11 && fit_line(300).least - 1e-11 <= least.hi);
    assert_true(least.hi - least.lo < 1e-5);
}

static void the_minimum_may_lie_on_an_inequality(void **state) {
    (void)state;
    const char *model = "real a in [0, 10], b in [0, 5], c in [-5, 5]; a + b %s 3; minimize "
                        "sum(i in 0..50: (a * exp(-b * i / 10) + c - 3 * exp(-i / 14) - 1)^2);";
    const supinf_interval on = optimum_of(formatted(model, "=")),
                          below = optimum_of(formatted(model, "<="));
    assert_true(on.lo > 0.1 && on.lo <= below.hi && below.lo <= on.hi);
}

/* Each frequency has a dip of its own. */
static void the_minimum_is_the_global_one(void **state) {
    (void)state;
    const supinf_interval least =
        optimum_of("real w in [0.1, 3], a in [0, 5]; guess w = 0.4;"
                   "minimize sum(i in 0..40: (a * sin(w * i) - 2 * sin(2.3 * i))^2);");
    assert_true(least.lo <= 0 && least.hi < 1e-6);
}

/* ---- Any sum */

static void a_planted_point_stays_within_the_bounds(void **state) {
    (void)state;
    static const char *const terms[] = {
        "(a * exp(-b * i / 9) - cos(i))^2", "((a + i) / (1 + b * i) - 1)^2 + a * sin(b * i)",
        "(hypot(a - i, b) - i)^2",          "abs(a * i - b) + (a - b)^2",
        "(sqrt(a + i) - log(b + i + 1))^2", "(atan2(b, a - i) - 1)^2 - (a * b - i)^2"};
    Random random = {24};
    for (unsigned trial = 0; trial < quick_or_soak(24, 600); trial++) {
        const double a = random_below(&random, 30) / 16.0 + 0.125,
                     b = random_below(&random, 30) / 16.0 + 0.125;
        const char *text =
            formatted("function f(real a, real b, real i) = %s; real a in [-1, 3], b in [0, 3];"
                      "sum(i in 0..20: f(a, b, i)) %s sum(i in 0..20: f(%g, %g, i)) %s 1e-6;",
                      terms[trial % LENGTH(terms)], trial / 6 % 2 ? ">=" : "<=", a, b,
                      trial / 6 % 2 ? "-" : "+");
        const Loaded loaded = load_text(text, NULL);
        supinf_set_budget(loaded.state, 0.02);
        bound_well(loaded);
        const supinf_interval x = bounds_named(loaded, "a"), y = bounds_named(loaded, "b");
        if (!(x.lo <= a && a <= x.hi && y.lo <= b && b <= y.hi)) fail_msg("lost in %s", text);
        unload(loaded);
    }
}

static void a_sum_is_defined_only_where_each_round_is(void **state) {
    (void)state;
    assert_bounds("real x in [0, 50]; sum(i in 0..20: (sqrt(x - i) - 1)^2) >= 0;", "x", 19, 50,
                  1e-9);
    assert_bounds("real x in [0, 50]; x <= 3 or sum(i in 0..20: (sqrt(x - i) - 1)^2) >= 0;", "x", 0,
                  50, 0);
    assert_bounds("real x in [0, 50]; let s = sum(i in 0..20: (sqrt(x - i) - 1)^2);", "x", 0, 50,
                  0);
}

static void a_long_sum_is_compiled_once(void **state) {
    (void)state;
    const char *model = "real a, b; sum(i in 0..%d: (a * exp(b * i) - i)^2) <= 9;";
    const Loaded few = load_text(formatted(model, 100), NULL),
                 many = load_text(formatted(model, 10000), NULL);
    assert_true(many.network->network.relations.count < 3 * few.network->network.relations.count);
    unload(few), unload(many);
}

/* ---- Functions */

static void a_function_may_have_any_type(void **state) {
    (void)state;
    assert_bounds("function f(real x, real k) = k * x^2; real y; y = f(3, 2);", "y", 18, 18, 0);
    assert_bounds("function up(point p) = p + point(0, 0, 1); point q; q = up(up(point(1, 2, 3)));",
                  "q.z", 5, 5, 0);
    assert_bounds("function small(real x) = abs(x) <= 1; real y; small(y - 5);", "y", 4, 6, 0);
    assert_bounds("function sin(real x) = 2 * x; real function; function = sin(2);", "function", 4,
                  4, 0);
}

static void each_call_has_its_own_ranges(void **state) {
    (void)state;
    assert_bounds("function near(real x) = x +/- 1; real y; y = near(0) - near(0);", "y", -2, 2, 0);
    assert_bounds("function none(real x) = x - x; real y; y = none([0, 1]);", "y", 0, 0, 0);
}

static void a_bad_function_is_refused(void **state) {
    (void)state;
    assert_refused("function f(real x) = f(x); real y; y = f(1);", 1, 22, "cannot call itself");
    assert_refused("function f(real x) = x; real y; y = f(1, 2);", 1, 37, "takes 1 argument");
    assert_refused("function f(point p) = p.x; real y; y = f(1);", 1, 42, "point");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_bound_on_squares_gives_the_ellipse_s_box),
        cmocka_unit_test(a_bound_below_the_least_squares_is_refuted),
        cmocka_unit_test(the_minimum_of_squares_is_enclosed),
        cmocka_unit_test(the_minimum_may_lie_on_an_inequality),
        cmocka_unit_test(the_minimum_is_the_global_one),
        cmocka_unit_test(a_planted_point_stays_within_the_bounds),
        cmocka_unit_test(a_sum_is_defined_only_where_each_round_is),
        cmocka_unit_test(a_long_sum_is_compiled_once),
        cmocka_unit_test(a_function_may_have_any_type),
        cmocka_unit_test(each_call_has_its_own_ranges),
        cmocka_unit_test(a_bad_function_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
