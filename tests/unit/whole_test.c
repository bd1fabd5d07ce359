/* The linear program of a whole graph, local bounds and the sampled gap. Each model computes its
 * measurements from a planted truth, with errors that are often nearly the largest allowed. */
#include <math.h>
#include <string.h>

#include "engine/base/array.h"
#include "engine/base/pages.h"
#include "engine/operation/kernel.h"
#include "tests/support/files.h"
#include "tests/support/models.h"
#include "tests/support/program.h"
#include "tests/support/test.h"

/* Three errors from -1 to 1 for the round i. */
#define ERRORS(k)                                                                      \
    "let e = 0.99 * sin(7 * i^2 + seed + " #k "), f = 0.99 * cos(5 * i^2 + seed + " #k \
    "), g = 0.99 * sin(3 * i^2 + 2 * seed + " #k ");"

enum { POSES = 24 }; /* of two laps of a circle with the radius 5 */

static double heading_at(unsigned pose) {
    return 4 * M_PI * pose / POSES;
}

static double x_at(unsigned pose) {
    return 5 * sin(heading_at(pose));
}

#define LAPS                                                                                \
    "use geometry; const n = 24, turn = 4 * pi / n, ahead = 5 * sin(turn), left = 5 - 5 * " \
    "cos(turn);"
#define PLANAR \
    "real x[n] in [-99, 99], y[n] in [-99, 99]; angle th[n]; x[0] = 0; y[0] = 0; th[0] = 0;"
#define CLOSURE "planar_motion(x[i], y[i], th[i], x[i + 12], y[i + 12], th[i + 12], "

/* A name with %u is that of the position's first coordinate at each pose. */
static const struct {
    const char *name, *text;
} families[] = {
    {"x[%u]", LAPS PLANAR
     "real wheel in [0.9, 1.1], gyro in [-0.05, 0.05];"
     "for i in 0..n - 1 {" ERRORS(
         0) "planar_motion(x[i], y[i], th[i], x[i + 1], y[i + 1], th[i + 1],"
            "wheel * (ahead + e / 50) / 1.02 +/- 0.02, left + f / 50 +/- 0.02, turn + 0.01 + g / "
            "200 - gyro +/- 0.005); }"
            "for i in 0..n {" ERRORS(1) "let b = 20 * cos(2 * i), c = 20 * sin(2 * i);"
                                        "hypot(x[i] - b, y[i] - c) = hypot(5 * sin(i * turn) - b, "
                                        "5 - 5 * cos(i * turn) - c) + e / 2 +/- 0.5; }"},
    {"p[%u].tx",
     LAPS "pose p[n]; p[0] = pose(1, 0, 0, 0, 0, 0, 0);"
          "for i in 0..n - 1 {" ERRORS(
              0) "motion(p[i], p[i + 1], pose(cos(turn / 2 + g / 1000), 0, 0, "
                 "sin(turn / 2 + g / 1000), ahead + e / 50, left + f / 50, 0), 0.02, 0.002); }"
                 "for i in 0..12 {" ERRORS(
                     1) "motion(p[i], p[i + 12], pose(1, e / 1000, 0, 0, f / 50, g / 50, 0),"
                        "point(0.02, 0.02, 0.01), point(0.002, 0.001, 0.001)); }"},
    {"x[%u]", LAPS PLANAR
     "for i in 0..n - 1 {" ERRORS(0) "planar_motion(x[i], y[i], th[i], x[i + 1], y[i + 1], "
                                     "th[i + 1], ahead + e / 50 +/- 0.02, left + f / 50 +/- 0.02, "
                                     "turn + g / 100 +/- 0.01); }"
                                     "tolerate 2 for i in 0..12 {" ERRORS(1) CLOSURE
     "e / 50 + 9 * floor((i mod 6) / 5) +/- 0.02, f / 50 +/- 0.02, g / 100 +/- 0.01); }"}};

typedef struct {
    supinf_quality quality;
    supinf_interval along[POSES];
    double mean_width, sampled_gap;
} Laps;

typedef struct {
    double budget;
    unsigned threads;
    bool eliminates;
} Means;

/* They have to hold the truth. */
static Laps bound_laps(size_t family, unsigned seed, Means means) {
    const Loaded loaded =
        load_text(formatted("const seed = %u; %s", seed, families[family].text), NULL);
    Laps laps = {.mean_width = 0};
    supinf_set_budget(loaded.state, means.budget);
    supinf_set_threads(loaded.state, means.threads);
    supinf_set_method(loaded.state, "elimination", means.eliminates);
    assert_int_equal(supinf_bound(loaded.state, &laps.quality, NULL), SUPINF_OK);
    for (unsigned i = 0; i < POSES; i++) {
        const supinf_interval x = laps.along[i] =
            bounds_named(loaded, formatted(families[family].name, i));
        if (!(x.lo <= x_at(i) + 1e-12 && x_at(i) - 1e-12 <= x.hi))
            fail_msg("family %zu, seed %u: pose %u is lost", family, seed, i);
        laps.mean_width += (x.hi - x.lo) / POSES;
    }
    laps.sampled_gap = supinf_sampled_gap(loaded.state);
    unload(loaded);
    return laps;
}

static void no_budget_or_instruction_set_loses_a_path_with_u_turns(void **state) {
    (void)state;
    size_t sets = 1;
    while (kernels_available(sets)) sets++;
    for (unsigned seed = 0; seed < quick_or_soak(SANITIZED ? 1 : 4, 60); seed++)
        for (size_t family = 0; family < LENGTH(families); family++) {
            setenv("SUPINF_ISA", kernels_available((seed + family) % sets)->name, true);
            bound_laps(family, seed, (Means){0.002 * (1 << seed % 4), 1, true});
        }
    unsetenv("SUPINF_ISA");
}

static void each_family_is_feasible_with_the_same_bits_on_two_threads(void **state) {
    (void)state;
    for (size_t family = SANITIZED; family < LENGTH(families) - SANITIZED; family++) {
        const Laps one = bound_laps(family, 1, (Means){0.03, 1, true}),
                   two = bound_laps(family, 1, (Means){0.03, 2, true}),
                   without = bound_laps(family, 1, (Means){0.03, 1, false});
        assert_memory_equal(one.along, two.along, sizeof one.along);
        if (!one.quality.feasible || one.mean_width > without.mean_width ||
            !(one.sampled_gap < INFINITY))
            fail_msg("family %zu: %g against %g, gap %g", family, one.mean_width,
                     without.mean_width, one.sampled_gap);
    }
}

/* Only the sum of all 400 steps tells the bias, which then lies in [-0.001, 0.001] / 400 +/- 0.01.
 */
static void an_unknown_that_all_steps_share_gets_its_exact_range(void **state) {
    (void)state;
    const Loaded loaded = load_text(
        "const n = 400; real x[n + 1] in [-999, 999], b in [-1, 1]; x[0] = 0;"
        "for i in 0..n { x[i + 1] - x[i] - b = 0 +/- 0.01; x[i]^2 <= 1e6; } x[n] = 0 +/- 0.001;",
        NULL);
    supinf_set_budget(loaded.state, 0.1);
    assert_int_equal(supinf_bound(loaded.state, NULL, NULL), SUPINF_OK);
    const supinf_interval b = bounds_named(loaded, "b"), x = bounds_named(loaded, "x[200]");
    assert_true(b.hi >= 0.0100025 && b.hi <= 0.0103 && x.hi >= 2.0005 && x.hi <= 2.06);
    assert_true(supinf_sampled_gap(loaded.state) < 0.05);
    unload(loaded);
}

/* Its path makes U-turns, where a quaternion changes its sign. A solution reaches 81.4. */
static void a_real_pose_graph_in_space_is_tight(void **state) {
    (void)state;
    need_shared(SHARED "jobs/garage-100/model.si");
    const Loaded loaded = load_file(SHARED "jobs/garage-100/model.si", NULL);
    supinf_set_budget(loaded.state, SANITIZED ? 0.02 : 0.15);
    assert_int_equal(supinf_bound(loaded.state, NULL, NULL), SUPINF_OK);
    const supinf_interval y = bounds_named(loaded, "p[50].ty");
    assert_true(y.lo <= 73.63 && y.hi >= 81.4 && (SANITIZED || y.hi - y.lo < 15));
    unload(loaded);
}

/* ---- Local bounds */

/* The beacons are in a line, so the path's mirror image is a solution too. */
#define MIRRORED                                                                                   \
    "const n = 130; real x[n] in [-99, 99], y[n] in [-99, 99];"                                    \
    "for i in 0..n { let u = i / 13, v = 5 + sin(i / 20); guess x[i] = u; guess y[i] = side * v;"  \
    "for k in 0..3 { hypot(x[i] - 6 * k, y[i]) = hypot(u - 6 * k, v) + sin(i * k) / 51 +/- 0.02; " \
    "}"                                                                                            \
    "if i > 0 { hypot(x[i] - x[i - 1], y[i] - y[i - 1]) <= 0.6; } } report height = 2 * y[0];"

static void a_mirror_image_is_in_the_bounds_and_the_guess_chooses_the_local_one(void **state) {
    (void)state;
    for (int side = -1; side <= 1; side += 2) {
        const Loaded loaded = load_text(formatted("const side = %d;" MIRRORED, side), NULL);
        supinf_set_budget(loaded.state, 0.02);
        assert_int_equal(supinf_bound(loaded.state, NULL, NULL), SUPINF_OK);
        const supinf_local *local = supinf_local_bounds(loaded.state);
        assert_non_null(local);
        for (size_t i = 0; i < 130; i++) {
            const double v = 5 + sin((double)i / 20);
            const supinf_interval all = supinf_bounds(loaded.state, 130 + i),
                                  near = local->bounds[130 + i];
            assert_true(all.lo <= -v && v <= all.hi);
            assert_true(near.lo <= side * v && side * v <= near.hi && near.hi - near.lo < 0.1);
        }
        assert_true(fabs(local->bounds[260].lo - side * 10) < 0.1 && local->gap < 0.1);
        unload(loaded);
    }
}

/* Without local bounds, the whole line. */
static supinf_interval local_bounds_of(const char *text, size_t unknown) {
    const Loaded loaded = load_text(text, NULL);
    supinf_set_budget(loaded.state, 0.002);
    supinf_set_method(loaded.state, "local-search", false);
    assert_int_equal(supinf_bound(loaded.state, NULL, NULL), SUPINF_OK);
    const supinf_local *local = supinf_local_bounds(loaded.state);
    const supinf_interval bounds =
        local ? local->bounds[unknown] : (supinf_interval){-INFINITY, INFINITY};
    unload(loaded);
    return bounds;
}

/* The solutions are a row of beads. They are apart if `neck` is negative, and joined otherwise. */
static void a_path_of_solutions_never_leaves_the_local_bounds(void **state) {
    (void)state;
    const char *beads = "real x, y; guess x = 0.1; guess y = 0; let r = cos(x)^2 + %s;"
                        "y <= r; -r <= y; %s";
    const supinf_interval apart =
        local_bounds_of(formatted(beads, "-0.9", "x + y in [-0.3, 99]; x - y in [-0.3, 99];"), 0);
    assert_true(apart.lo <= -0.3 && apart.hi >= 0.32);
    static const char *const necks[] = {"0", "1e-9", "0.01"};
    FOR_EACH_OF (neck, necks, LENGTH(necks))
        assert_true(local_bounds_of(formatted(beads, *neck, ""), 0).hi == INFINITY);
    /* A jump in a function is no gap in the solutions, and nor is a change of branch. */
    assert_true(local_bounds_of("real x, y; guess x = 0.5; guess y = 0; (x - floor(x) - 0.5) * (1 "
                                "+ y^2) in [-9, 9]; y in [0, 1]; y * x >= -1e9;",
                                0)
                    .hi == INFINITY);
    assert_true(
        local_bounds_of(
            "real x, y; guess x = 0; guess y = 0; x^2 + y^2 <= 1 or (x >= 1 and y^2 <= 0.01);", 0)
            .hi == INFINITY);
}

/* The pose is within 0.01 radians of half a turn, so its qz may be printed with either sign. */
static void local_bounds_follow_a_rotation_through_half_a_turn(void **state) {
    (void)state;
    const supinf_interval qz =
        local_bounds_of("pose t; real s; guess t = pose(0.002, 0, 0, 1, 0, 0, 0); guess s = 0;"
                        "for i in 0..8 { let p = point(cos(i), sin(2 * i), cos(3 * i));"
                        "t * p = point(-p.x, -p.y, p.z) +/- 0.01; } sin(s) = t.tx +/- 0.01;",
                        3);
    assert_true(qz.lo < -0.99 && qz.hi > 0.99);
}

static void local_bounds_follow_a_path_through_other_seams(void **state) {
    (void)state;
    assert_true(
        local_bounds_of(
            "real x, y; angle a; sin(x - a) + y in [-0.4, 0.4]; sin(x - a) - y in [-0.4, 0.4];"
            "guess x = 3; guess y = 0; guess a = 3;",
            0)
            .hi == INFINITY);
    const supinf_interval w = local_bounds_of(
        "real x,y,w; sin(x)+y in [-0.01,0.01]; sin(x)-y in [-0.01,0.01]; guess x=6.283; guess y=0;"
        "for i in 0..1 { pose h; guess h=pose(0.01,0,0,1,0,0,0); h*point(0,0,0)=point(0,0,0); "
        "h*point(1,0,0) in point(-1,y,0)+/-0.05; h*point(0,1,0) in point(0,-1,0)+/-0.05; "
        "w=(h*point(1,0,0)).y; }",
        0);
    assert_true(w.lo < -0.04 && w.hi > 0.04);
}

/* The guard's test would hold only if the first round did. */
static void no_guard_sees_a_round_that_is_only_supposed_to_hold(void **state) {
    (void)state;
    const Loaded loaded =
        load_text("real x[60] in [-100, 100], z in [0, 1]; x[0] = 0;"
                  "for i in 0..59 { x[i + 1] - x[i] in [0.9, 1.1]; }"
                  "tolerate 1 for i in 0..3 { x[10 * i + 10] - x[0] in 10 * i + 10.5 +/- 0.1; }"
                  "guard inf(x[10]) > 10.2 or inf(x[20]) > 20.2 { z >= 2; }",
                  NULL);
    supinf_set_budget(loaded.state, 0.005);
    assert_int_equal(supinf_bound(loaded.state, NULL, NULL), SUPINF_OK);
    assert_false(supinf_is_outlier(loaded.state, 0));
    unload(loaded);
}

static void every_format_tells_local_bounds_from_global_ones(void **state) {
    (void)state;
    const char *command =
        formatted("supinf bound %s --budget 0.01",
                  temporary_file(
                      "decay.si",
                      "real a, b, c; guess a = 9; guess b = -1; guess c = 1;"
                      "for i in 0..12 { a * exp(b * i / 3) + c = 9 * exp(-i / 3) + 1 +/- 0.05; }"));
    const char *table = shell("%s", command).out, *json = shell("%s --format json", command).out;
    assert_contains(table, "Local bounds hold only the solutions that are connected");
    assert_contains(strstr(table, "Global bounds hold every solution"), "-inf");
    assert_contains(json, "\"bounds\": {\"a\": [\"-inf\"");
    assert_contains(json, "\"local\": {\"bounds\": {\"a\": [8.");
    assert_contains(shell("%s --format csv", command).out, "-inf");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_budget_or_instruction_set_loses_a_path_with_u_turns),
        cmocka_unit_test(each_family_is_feasible_with_the_same_bits_on_two_threads),
        cmocka_unit_test(an_unknown_that_all_steps_share_gets_its_exact_range),
        cmocka_unit_test(a_real_pose_graph_in_space_is_tight),
        cmocka_unit_test(a_mirror_image_is_in_the_bounds_and_the_guess_chooses_the_local_one),
        cmocka_unit_test(a_path_of_solutions_never_leaves_the_local_bounds),
        cmocka_unit_test(local_bounds_follow_a_rotation_through_half_a_turn),
        cmocka_unit_test(local_bounds_follow_a_path_through_other_seams),
        cmocka_unit_test(no_guard_sees_a_round_that_is_only_supposed_to_hold),
        cmocka_unit_test(every_format_tells_local_bounds_from_global_ones),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
