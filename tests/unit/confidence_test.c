/* `noise` and `confidence`: how often the bounds hold the truth, and when noise is not weighed. */
#include <math.h>
#include <string.h>

#include "engine/base/array.h"
#include "engine/number/chi_square.h"
#include "tests/support/files.h"
#include "tests/support/models.h"
#include "tests/support/program.h"
#include "tests/support/test.h"

enum { ROWS = 200 };

typedef struct {
    size_t count;
    double x[ROWS], y[ROWS], z[ROWS];
} Data;

/* The model sees the data as the table `t`. */
static Loaded load_with(const Data *data, const char *text) {
    supinf_options *options = supinf_options_new();
    supinf_options_arrays(options, "t", data->count, 3, (const char *[]){"x", "y", "z"},
                          (const double *[]){data->x, data->y, data->z}, 1);
    const Loaded loaded = load_text(formatted("table t; %s", text), options);
    supinf_options_free(options);
    supinf_set_threads(loaded.state, 1);
    return loaded;
}

static supinf_interval bound_with(const Data *data, const char *text, const char *name) {
    const Loaded loaded = load_with(data, text);
    const bool is_empty = supinf_bound(loaded.state, NULL, NULL) == SUPINF_INCONSISTENT;
    const supinf_interval bounds = is_empty ? (supinf_interval){1, -1} : bounds_named(loaded, name);
    unload(loaded);
    return bounds;
}

static bool has(supinf_interval bounds, double value) {
    return bounds.lo <= value && value <= bounds.hi;
}

static double width(supinf_interval bounds) {
    return bounds.hi - bounds.lo;
}

/* Its tail falls with the third power, up to a size of 1. */
static double heavy_tailed(Random *random) {
    const double size = 0.02 * (1 / cbrt(random_between(random, 1e-5, 1)) - 1);
    return random_below(random, 2) ? size : -size;
}

/* ---- Coverage */

static void the_threshold_is_that_of_the_tables(void **state) {
    (void)state;
    static const struct {
        unsigned freedom;
        double tail, quantile;
    } known[] = {{1, 0.05, 3.8415}, {2, 0.01, 9.2103}, {6, 0.001, 22.4577}, {7, 0.01, 18.4753}};
    for (size_t i = 0; i < LENGTH(known); i++)
        assert_float_equal(score_threshold(known[i].freedom, 2 * exp(3) / 9 * known[i].tail),
                           known[i].quantile, 1e-3);
}

static double score_of_slope(const Data *data, double slope) {
    double sum = 0, squares = 0;
    for (size_t i = 0; i < data->count; i++) {
        const double term = data->x[i] * (data->y[i] - slope * data->x[i]);
        sum += term, squares += term * term;
    }
    return sum * sum / squares;
}

static void over_all_signs_the_bounds_hold_what_passes_and_little_else(void **state) {
    (void)state;
    Data data = {.count = 9};
    const double threshold = score_threshold(1, 0.4);
    unsigned misses = 0;
    for (unsigned signs = 0; signs < 1U << data.count; signs++) {
        for (size_t i = 0; i < data.count; i++) {
            data.x[i] = 1 + (double)(i * i) / 64;
            data.y[i] = 2 * data.x[i] + (signs >> i & 1 ? 1 : -1) * (double)(1 + i % 4) / 16;
        }
        const supinf_interval bounds = bound_with(
            &data, "confidence 0.6; real a; for r in t { a * r.x = r.y + noise(1); }", "a");
        supinf_interval passing = {INFINITY, -INFINITY};
        for (int step = -300; step <= 300; step++) {
            const double slope = 2 + step / 1024.0;
            if (score_of_slope(&data, slope) > threshold) continue;
            passing = (supinf_interval){fmin(passing.lo, slope), fmax(passing.hi, slope)};
        }
        assert_true(has(bounds, passing.lo) && has(bounds, passing.hi));
        assert_true(width(bounds) < 1.45 * width(passing));
        misses += !has(bounds, 2);
    }
    assert_true(misses > 0 && misses <= 0.4 * (1 << data.count));
}

/* The truth is a = 2 and b = 0.5. */
typedef void Simulate(Data *data, size_t row, Random *random);

/* Most rows are near zero, and the few far ones have most of the weight and of the noise. */
static void simulate_decay(Data *data, size_t row, Random *random) {
    const double x = data->x[row] = 4 * pow(random_between(random, 0, 1), 3);
    data->y[row] = 2 * exp(-0.5 * x) + (1 + x) / 5 * heavy_tailed(random);
}

/* Three in four beacons are on one side. */
static void simulate_range(Data *data, size_t row, Random *random) {
    const double bearing = random_between(random, 0, row % 4 ? 1 : 2 * M_PI),
                 distance = random_between(random, 5, 20);
    data->x[row] = 2 + distance * cos(bearing);
    data->y[row] = 0.5 + distance * sin(bearing);
    data->z[row] = distance + distance / 20 * heavy_tailed(random);
}

static Data simulated(Simulate *simulate, Random *random) {
    Data data = {.count = ROWS};
    for (size_t row = 0; row < ROWS; row++) simulate(&data, row, random);
    return data;
}

#define DECAY "real a in [0, 10], b in [0, 5]; for r in t { a * exp(-b * r.x) = r.y + noise(1); }"
#define RANGES "real a, b; for r in t { hypot(a - r.x, b - r.y) = r.z + noise(1); }"

static void assert_covers(Simulate *simulate, const char *model) {
    Random random = {24};
    const unsigned trials = quick_or_soak(40, 2000);
    unsigned misses = 0, narrow = 0;
    for (unsigned trial = 0; trial < trials; trial++) {
        const Data data = simulated(simulate, &random);
        const Loaded loaded = load_with(&data, formatted("confidence 90%%; %s", model));
        assert_int_equal(supinf_bound(loaded.state, NULL, NULL), SUPINF_OK);
        misses += !has(bounds_named(loaded, "a"), 2) || !has(bounds_named(loaded, "b"), 0.5);
        narrow += width(bounds_named(loaded, "a")) < 0.03;
        unload(loaded);
    }
    assert_in_range(misses, 0, trials / 10);
    assert_in_range(narrow, trials * 9 / 10, trials);
}

static void a_curve_is_covered_despite_skewed_weights_and_heavy_tails(void **state) {
    (void)state;
    assert_covers(simulate_decay, DECAY);
}

static void a_position_from_ranges_is_covered_likewise(void **state) {
    (void)state;
    assert_covers(simulate_range, RANGES);
}

/* ---- What it combines with */

static void without_a_confidence_noise_is_a_range(void **state) {
    (void)state;
    assert_bounds("real x; x = 3 + noise(0.5) - noise(0.25);", "x", 2.25, 3.75, 0);
    assert_bounds("point p; p = noise(point(1, 2, 3));", "p.y", -2, 2, 0);
    const Data data = simulated(simulate_range, &(Random){1});
    assert_true(width(bound_with(&data, RANGES, "a")) > 1);
    assert_true(width(bound_with(&data, "confidence 1;" RANGES, "a")) > 1);
}

static void a_systematic_part_stays_whole(void **state) {
    (void)state;
    Data data = simulated(simulate_range, &(Random){2});
    for (size_t i = 0; i < ROWS; i++) data.y[i] = data.z[i] - hypot(2 - data.x[i], 0.5 - data.y[i]);
    const supinf_interval bounds = bound_with(
        &data, "confidence 0.99; real a, c in [-0.1, 0.1]; for r in t { a + c = r.y + noise(1); }",
        "a");
    assert_true(has(bounds, -0.1) && has(bounds, 0.1) && width(bounds) < 0.23);
    const supinf_interval each = bound_with(
        &data, "confidence 0.99; real a; for r in t { a = r.y + noise(1) +/- 0.1; }", "a");
    assert_true(has(each, -0.1) && has(each, 0.1) && width(each) < 0.35);
}

static void noise_may_lack_a_bound_or_be_on_an_angle(void **state) {
    (void)state;
    Data data = simulated(simulate_range, &(Random){7});
    const supinf_interval far =
        bound_with(&data,
                   "confidence 0.99; real a in [-4, 4], b in [-4, 4];"
                   "for r in t { hypot(a - r.x, b - r.y) = r.z + noise(inf); }",
                   "a");
    assert_true(has(far, 2) && width(far) < 0.03);
    Random random = {8};
    for (size_t i = 0; i < ROWS; i++)
        data.z[i] = atan2(data.y[i] - 0.5, data.x[i] - 2) + 5 + heavy_tailed(&random) / 10;
    const supinf_interval bearing =
        bound_with(&data,
                   "confidence 0.99; real a in [-4, 4], b in [-4, 4]; angle h;"
                   "for r in t { atan2(r.y - b, r.x - a) + h = r.z + noise(0.1); }",
                   "h");
    assert_true(has(bearing, 5) && width(bearing) < 0.01);
}

static void tolerated_rounds_may_be_anything(void **state) {
    (void)state;
    Data data = simulated(simulate_range, &(Random){3});
    data.z[5] += 7, data.z[50] += 4;
    const supinf_interval bounds =
        bound_with(&data,
                   "confidence 0.99; real a in [-9, 9], b in [-9, 9];"
                   "tolerate 2 for r in t { hypot(a - r.x, b - r.y) = r.z + noise(1); }",
                   "a");
    assert_true(has(bounds, 2) && width(bounds) < 0.05);
}

static void a_report_is_narrowed_too(void **state) {
    (void)state;
    const Data data = simulated(simulate_range, &(Random){4});
    const supinf_interval bounds =
        bound_with(&data, "confidence 0.99;" RANGES "report far = hypot(a, b);", "far");
    assert_true(has(bounds, hypot(2, 0.5)) && width(bounds) < 0.05);
}

static void a_proof_never_rests_on_a_probability(void **state) {
    (void)state;
    const Data data = simulated(simulate_range, &(Random){5});
    const Loaded loaded = load_with(&data, "confidence 0.99;" RANGES "claim a < 2.2;");
    const supinf_proof *proof;
    assert_int_equal(supinf_prove(loaded.state, &proof, NULL), SUPINF_OK);
    assert_int_equal(proof->verdict, SUPINF_INVALID);
    unload(loaded);
    const Loaded far = load_with(&data, "confidence 0.99;" RANGES "a >= 2.2;");
    const supinf_solutions *found;
    assert_int_equal(supinf_solve(far.state, &found, NULL), SUPINF_OK);
    assert_true(found->count > 0);
    unload(far);
}

/* ---- Noise that cannot be weighed */

static void noise_is_weighed_only_where_its_weight_is_free_of_noise(void **state) {
    (void)state;
    static const struct {
        const char *round;
        size_t count, used;
    } cases[] = {
        {"a * r.x + b = r.y + noise(1);", 1, 1},
        {"real v; v = a * r.x; (v + b - r.y) / 2 = noise(1);", 1, 1},
        {"a * r.x = r.y + noise(1); b * r.x = r.z + noise(inf);", 2, 2},
        {"a * (r.x + noise(1)) + b = r.y + noise(1);", 2, 0},
        {"a * r.y + b = r.y + noise(1);", 1, 0},
        {"a * r.x + b = r.y + noise(r.y);", 1, 0},
        {"a * r.x + b = r.y + noise(a);", 1, 0},
        {"a * r.x + b = r.y + noise(1); a * r.y = r.z + noise(1);", 2, 1},
        {"a * r.x = r.y + noise(1); b * r.x = r.y + noise(1);", 2, 1},
        {"if r.y > 0 { a * r.x + b = r.y + noise(1); }", 1, 0},
        {"for k in 0..2 { a * r.x + b = r.y + noise(1); }", 2, 0},
        {"a * r.x + b = t[r.index div 2].y + noise(1);", 1, 0},
        {"a * r.x + b = t[199 - r.index].y + noise(1);", 1, 1},
        {"real v in r.y +/- 0.01; a * v + b = r.y + noise(1);", 1, 0},
        {"real v in r.x +/- 0.01; a * v + b = r.y + noise(1);", 1, 1},
        {"a * r.x + b <= r.y + noise(1);", 1, 0},
        {"a * r.x + b = r.y + noise(1) or a = 0;", 1, 0},
    };
    const Data data = simulated(simulate_decay, &(Random){6});
    for (size_t i = 0; i < LENGTH(cases); i++) {
        const Loaded loaded = load_with(
            &data, formatted("confidence 0.99; real a, b; for r in t { %s }", cases[i].round));
        const supinf_confidence found = supinf_confidence_of(loaded.network);
        if (found.count != cases[i].count * ROWS || found.used != cases[i].used * ROWS)
            fail_msg("%s: %zu of %zu are used", cases[i].round, found.used, found.count);
        assert_int_equal(supinf_warning(loaded.network, 0) != NULL, found.used < found.count);
        unload(loaded);
    }
}

static void an_own_unknown_is_free_where_its_factor_may_be_zero(void **state) {
    (void)state;
    const Data data = simulated(simulate_decay, &(Random){9});
    for (int i = 0; i < 2; i++) {
        const Loaded loaded = load_with(
            &data, formatted("confidence 0.99; real a in [-9, 9], b in [0, 1], c in [0, 0];"
                             "for r in t { real v in [-1, 1]; b * v = %s; a + v + 2 * exp(-r.x / "
                             "2) = r.y + noise(1); }",
                             i ? "c" : "0"));
        supinf_set_budget(loaded.state, 0.01);
        supinf_bound(loaded.state, NULL, NULL);
        assert_true(has(bounds_named(loaded, "a"), 0.5));
        unload(loaded);
    }
}

static void a_search_that_has_not_narrowed_says_so(void **state) {
    (void)state;
    const Data data = simulated(simulate_decay, &(Random){10});
    const Loaded loaded =
        load_with(&data, "confidence 0.99; real a; for r in t { a = r.y + noise(inf); }");
    supinf_quality quality;
    supinf_bound(loaded.state, &quality, NULL);
    assert_true(quality.feasible && quality.ending == SUPINF_STALLED);
    unload(loaded);
}

static void a_bad_confidence_is_refused(void **state) {
    (void)state;
    assert_refused("confidence 99;", 1, 12, "above 0 and at most 1");
    assert_refused("real p; confidence p;", 1, 20, "a confidence is a constant");
    assert_refused("confidence 0.9; confidence 0.9;", 1, 17, "one confidence at most");
    assert_refused("for i in 0..2 { confidence 0.9; }", 1, 17, "outside any loop");
    assert_refused("real x; x = 1 +/- 2 + noise(1);", 1, 19, "cannot be noise");
    assert_bounds("real confidence, noise; confidence = 2; noise = confidence;", "noise", 2, 2, 0);
}

/* ---- The program */

static void every_format_says_what_the_bounds_rest_on(void **state) {
    (void)state;
    const char *rows = "x,y\n";
    for (int i = 0; i < 60; i++) rows = formatted("%s%d,%g\n", rows, i, i + sin(i * i) / 9);
    temporary_file("line.csv", rows);
    const char *model =
        temporary_file("line.si", "confidence 95%; real a, b; table t = \"line.csv\";\n"
                                  "for r in t { a * r.x + b = r.y + noise(1); }\n"
                                  "b = 0 + noise(5);");
    const Outcome table = shell("supinf bound %s --svg %s", model, temporary_path("line.svg"));
    assert_contains(table.out, "With 95% confidence, from 60 of 61 noise terms");
    assert_contains(file_text(temporary_path("line.svg")), "95% confidence");
    assert_contains(shell("supinf bound %s --format json", model).out,
                    "\"confidence\": 0.95, \"noise\": {\"count\": 61, \"used\": 60}");
    const char *csv = shell("supinf bound %s --format csv", model).out;
    assert_contains(csv, "confidence,noise_count,noise_used");
    assert_contains(csv, "0.95,61,60");
    assert_string_equal(shell("supinf bound %s --format csv --threads 1", model).out,
                        shell("supinf bound %s --format csv --threads 3", model).out);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_threshold_is_that_of_the_tables),
        cmocka_unit_test(over_all_signs_the_bounds_hold_what_passes_and_little_else),
        cmocka_unit_test(a_curve_is_covered_despite_skewed_weights_and_heavy_tails),
        cmocka_unit_test(a_position_from_ranges_is_covered_likewise),
        cmocka_unit_test(without_a_confidence_noise_is_a_range),
        cmocka_unit_test(a_systematic_part_stays_whole),
        cmocka_unit_test(noise_may_lack_a_bound_or_be_on_an_angle),
        cmocka_unit_test(tolerated_rounds_may_be_anything),
        cmocka_unit_test(a_report_is_narrowed_too),
        cmocka_unit_test(a_proof_never_rests_on_a_probability),
        cmocka_unit_test(noise_is_weighed_only_where_its_weight_is_free_of_noise),
        cmocka_unit_test(an_own_unknown_is_free_where_its_factor_may_be_zero),
        cmocka_unit_test(a_search_that_has_not_narrowed_says_so),
        cmocka_unit_test(a_bad_confidence_is_refused),
        cmocka_unit_test(every_format_says_what_the_bounds_rest_on),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
