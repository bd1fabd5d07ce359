/* Large sparse networks with a planted solution. */
#include <math.h>
#include <string.h>

#include "engine/base/pages.h"
#include "engine/parallel/quota.h"
#include "tests/support/files.h"
#include "tests/support/grid.h"
#include "tests/support/models.h"
#include "tests/support/program.h"

#include "tests/support/test.h"
#include "tests/support/trajectory.h"

enum { MOST_STEPS = 400 };

typedef struct {
    supinf_quality quality;
    supinf_interval bounds[3 * (MOST_STEPS + 1)];
    double mean_width;
} Track;

/* It has to hold the truth. */
static const Track *bound_track(uint64_t seed, unsigned steps, OdometryForm form, double budget,
                                unsigned threads) {
    static const char *const names[] = {"x", "y", "th"};
    static Track track;
    double truth[3 * (MOST_STEPS + 1)];
    assert_true(write_trajectory(temporary_path("."), seed, steps, form, truth));
    const Loaded loaded = load_file(temporary_path("trajectory.si"), NULL);
    supinf_set_budget(loaded.state, budget);
    supinf_set_threads(loaded.state, threads);
    track = (Track){.mean_width = 0};
    assert_int_equal(supinf_bound(loaded.state, &track.quality, NULL), SUPINF_OK);
    for (unsigned i = 0; i < 3 * (steps + 1); i++) {
        const supinf_interval x = track.bounds[i] =
            bounds_named(loaded, formatted("%s[%u]", names[i % 3], i / 3));
        const double value =
            i % 3 < 2 ? truth[i]
                      : truth[i] + 2 * M_PI * ceil((x.lo - 1e-12 - truth[i]) / (2 * M_PI));
        assert_true(x.lo <= value + 1e-12 && value - 1e-12 <= x.hi);
        track.mean_width += (x.hi - x.lo) / (3 * (steps + 1));
    }
    unload(loaded);
    return &track;
}

static void no_budget_loses_a_trajectory(void **state) {
    (void)state;
    for (unsigned seed = 0; seed < quick_or_soak(SANITIZED ? ODOMETRY_FORMS : 16, 300); seed++)
        bound_track(seed, 20 + 70 * (seed % 5), seed % ODOMETRY_FORMS, 0.001 * (1 << seed % 6), 1);
}

/* Dead reckoning alone would lose the heading altogether. */
static void every_form_of_odometry_is_feasible_and_about_as_tight(void **state) {
    (void)state;
    double least = INFINITY, most = 0;
    for (OdometryForm form = 0; form < (SANITIZED ? 1 : ODOMETRY_FORMS); form++) {
        const Track *track = bound_track(1, MOST_STEPS, form, 0.2, 1);
        assert_true(track->quality.feasible && track->mean_width < 1);
        least = fmin(track->mean_width, least);
        most = fmax(track->mean_width, most);
    }
    assert_true(most <= 1.2 * least);
}

static void two_threads_give_the_bits_of_one(void **state) {
    (void)state;
    static Track one;
    one = *bound_track(2, 200, AS_RESIDUAL, 0.05, 1);
    assert_memory_equal(one.bounds, bound_track(2, 200, AS_RESIDUAL, 0.05, 2)->bounds,
                        sizeof one.bounds);
}

static void a_sensor_network_keeps_its_nodes_and_beats_propagation(void **state) {
    (void)state;
    enum { SIDE = 12, NODES = SIDE * SIDE };
    double truth[2 * NODES], widths[2] = {0};
    const char *ranges = temporary_path("grid-ranges.csv"),
               *anchors = temporary_path("anchors.csv");
    assert_true(write_grid(SIDE, ranges, anchors, truth));
    const Loaded loaded = load_text(
        formatted("table ranges = \"%s\"; table anchors = \"%s\"; real x[%d], y[%d];"
                  "for i in 0..%d { x[i] = i mod %d +/- 0.3; y[i] = i div %d +/- 0.3; }"
                  "for a in anchors { x[a.node] = a.x +/- 0.02; y[a.node] = a.y +/- 0.02; }"
                  "for r in ranges { (x[r.from] - x[r.to])^2 + (y[r.from] - y[r.to])^2 = "
                  "(r.distance +/- 0.02)^2; }",
                  ranges, anchors, NODES, NODES, NODES, SIDE, SIDE),
        NULL);
    supinf_quality quality;
    supinf_set_budget(loaded.state, 0.2);
    for (int searched = 0; searched < 2; searched++) {
        assert_int_equal(searched ? supinf_bound(loaded.state, &quality, NULL)
                                  : supinf_propagate(loaded.state, NULL),
                         SUPINF_OK);
        for (size_t i = 0; i < 2 * (size_t)NODES; i++) {
            const supinf_interval x = supinf_bounds(loaded.state, i);
            assert_true(x.lo <= truth[i] && truth[i] <= x.hi);
            widths[searched] += x.hi - x.lo;
        }
    }
    assert_true(quality.feasible && supinf_was_too_large(loaded.state));
    assert_true(widths[1] < 0.8 * widths[0]);
    unload(loaded);
}

static const char *status_of(const char *text) {
    return shell("supinf bound %s --budget 0.05 --format csv | tail -1 | cut -d, -f1",
                 temporary_file("ring.si", text))
        .out;
}

/* Around the ring the steps have to add up to nothing, which no neighbourhood sees. */
static void a_ring_is_feasible_only_if_it_closes(void **state) {
    (void)state;
    const char *ring = "const n = 2500; real x[n]; for i in 0..n { x[(i + 1) mod n] - x[i] in %s; "
                       "} x[0] in [0, 1];";
    assert_string_equal(status_of(formatted(ring, "[-1e-4, 1]")), "feasible\n");
    assert_string_not_equal(status_of(formatted(ring, "[1e-13, 1]")), "feasible\n");
}

static const char *answer_on_track(const char *command, const char *addition) {
    return shell("(cat %s; echo '%s') > %s && supinf %s %s --timeout 100",
                 temporary_path("trajectory.si"), addition, temporary_path("asked.si"), command,
                 temporary_path("asked.si"))
        .out;
}

static void solve_gives_a_trajectory_its_bounds(void **state) {
    (void)state;
    enum { STEPS = 60 };
    const Track *track = bound_track(3, STEPS, AS_MODULE, 1, 1);
    const Loaded loaded = load_file(temporary_path("trajectory.si"), NULL);
    const supinf_solutions *solutions;
    assert_int_equal(supinf_solve(loaded.state, &solutions, NULL), SUPINF_OK);
    assert_true(solutions->count == 1 && solutions->proved[0] && !solutions->complete);
    assert_false(supinf_was_too_large(loaded.state));
    for (size_t i = 0; i <= STEPS; i++) {
        const supinf_interval x = solutions->bounds[i], expected = track->bounds[3 * i];
        assert_true(fabs(x.lo - expected.lo) + fabs(x.hi - expected.hi) <=
                    0.3 * (expected.hi - expected.lo));
    }
    unload(loaded);
}

static void a_free_hidden_unknown_makes_no_region(void **state) {
    (void)state;
    const char *model = "const n = 50; real x[n] in [-10, 10]; sin(200 * x[0]) = 0.3;"
                        "for i in 1..n { x[i] = 0.5 * x[i - 1] + 0.1 * sin(x[i - 1]); }"
                        "x[1] + sin(x[2] * [1, 2]) * x[3] <= 5;";
    assert_string_equal(shell("supinf solve %s | tail -1", temporary_file("chain.si", model)).out,
                        "complete: 1273 proved and 0 not proved\n");
}

static void prove_knows_what_the_neighbourhoods_do(void **state) {
    (void)state;
    enum { STEPS = MOST_STEPS, MIDDLE = STEPS / 2 };
    const supinf_interval x = bound_track(4, STEPS, AS_MODULE, 1, 1)->bounds[3 * (size_t)MIDDLE];
    const char *claim = "claim x[%d] <= %.6f;";
    assert_string_equal(answer_on_track("prove", formatted(claim, MIDDLE, x.hi + 0.02)), "valid\n");
    assert_string_not_equal(
        answer_on_track("prove --budget 0.1", formatted(claim, MIDDLE, 0.5 * (x.lo + x.hi))),
        "valid\n");
}

static void solve_names_the_size_that_it_cannot_list(void **state) {
    (void)state;
    const char *model =
        "const n = %d; real x[n] in [-2, %d]; x[0] = 0; x[n - 1] = 0; for i in 1..n - 1 {"
        "(3 - 2 * x[i]) * x[i] - x[i - 1] - 2 * x[i + 1] + 1 = 0; }";
    const Outcome small =
        shell("supinf solve %s", temporary_file("chain.si", formatted(model, 100, 0)));
    assert_contains(small.out, "complete: 1 proved");
    assert_string_equal(small.err, "");
    assert_contains(
        shell("supinf solve %s", temporary_file("chain.si", formatted(model, 2100, 2))).err,
        "too large to list all its solutions");
}

static void poses_in_space_follow_their_motions(void **state) {
    (void)state;
    /* Twenty steps make a whole turn about z. */
    const Loaded loaded = load_text("use geometry; pose p[21]; p[0] = pose(1, 0, 0, 0, 0, 0, 0);"
                                    "for i in 0..20 { motion(p[i], p[i + 1], pose(cos(pi / 21), 0, "
                                    "0, sin(pi / 21), 1, 0, 0), 0.01, 0.002); }",
                                    NULL);
    supinf_quality quality;
    supinf_set_budget(loaded.state, 0.1);
    assert_int_equal(supinf_bound(loaded.state, &quality, NULL), SUPINF_OK);
    const supinf_interval x = bounds_named(loaded, "p[20].tx"),
                          y = bounds_named(loaded, "p[20].ty");
    assert_true(x.lo < -cos(2 * M_PI / 21) - 0.1 && x.hi > -cos(2 * M_PI / 21) + 0.1 &&
                y.lo < sin(2 * M_PI / 21) && y.hi > sin(2 * M_PI / 21));
    assert_true(quality.feasible && x.hi - x.lo < 1.5);
    unload(loaded);
}

/* After propagation alone. */
static void assert_block_gives(const char *block, double most_width) {
    const Loaded loaded =
        load_text(formatted("real x[2], y[2], z[2]; x[0] = 1; y[0] = 2; z[0] = 3; let a = x[1] - "
                            "x[0], b = y[1] - y[0], c = z[1] - z[0]; %s",
                            block),
                  NULL);
    assert_int_equal(supinf_propagate(loaded.state, NULL), SUPINF_OK);
    const supinf_interval x = bounds_named(loaded, "x[1]"), y = bounds_named(loaded, "y[1]");
    assert_true(x.lo <= 4 && 4 <= x.hi && x.hi - x.lo <= most_width);
    assert_true(y.lo <= 6 && 6 <= y.hi && y.hi - y.lo <= most_width);
    unload(loaded);
}

/* Each has the solution (a, b, c) = (3, 4, 0). */
static void propagation_solves_a_square_block_however_it_is_spelled(void **state) {
    (void)state;
    assert_block_gives("real t in atan2(4, 3) +/- 0.01; hypot(cos(t) * a + sin(t) * b - 5, cos(t) "
                       "* b - sin(t) * a) <= 0.01;",
                       0.15);
    assert_block_gives("real t in atan2(4, 3) +/- 0.01; 4 * (cos(t) * a + sin(t) * b - 5)^2 + 9 * "
                       "(cos(t) * b - sin(t) * a)^2 <= 0.0004;",
                       0.15);
    assert_block_gives("real t in atan2(4, 3) +/- 0.01; 4.99 <= cos(t) * a + sin(t) * b <= 5.01; "
                       "-0.01 <= cos(t) * b - sin(t) * a <= 0.01;",
                       0.15);
    assert_block_gives("real t in atan2(4, 3) +/- 0.01, e in [0, 0.01]; abs(cos(t) * a + sin(t) * "
                       "b - 5) <= e; abs(cos(t) * b - sin(t) * a) <= e;",
                       0.15);
    assert_block_gives("real t in atan2(4, 3) +/- 0.01, k in [0.999, 1.001]; k * (cos(t) * a + "
                       "sin(t) * b) = 5 +/- 0.01; k * (cos(t) * b - sin(t) * a) = 0 +/- 0.01;",
                       0.2);
    assert_block_gives("real t in atan2(4, 3) +/- 0.01, h; (cos(t) * a + sin(t) * b - 5)^2 + "
                       "(cos(t) * b - sin(t) * a)^2 + (h - t)^2 <= 0.0001;",
                       0.15);
    assert_block_gives("real p in [0.59, 0.61], q in [0.79, 0.81]; p^2 + q^2 = 1; p * a + q * b = "
                       "5; p * b - q * a = 0;",
                       0.15);
    assert_block_gives(
        "real p in [1.99, 2.01], q in [0.99, 1.01]; p * a + q * b = 10; q * a - p * b = -5;", 0.3);
    assert_block_gives(
        "pose t; let w = t.qw, i = t.qx, j = t.qy, k = t.qz; i = 0 +/- 0.001; j = 0 +/- 0.001; k = "
        "sqrt(0.2) +/- 0.001;"
        "(1 - 2 * (j^2 + k^2)) * a + 2 * (i * j + w * k) * b + 2 * (i * k - w * j) * c = 5;"
        "2 * (i * j - w * k) * a + (1 - 2 * (i^2 + k^2)) * b + 2 * (j * k + w * i) * c = 0;"
        "2 * (i * k + w * j) * a + 2 * (j * k - w * i) * b + (1 - 2 * (i^2 + j^2)) * c = 0;",
        0.15);
}

static void blocks_that_would_multiply_out_to_millions_of_terms_are_left(void **state) {
    (void)state;
    const char *product = "1";
    for (int i = 0; i < 22; i++) product = formatted("%s * sin(t[%d])", product, i);
    const Loaded loaded =
        load_text(formatted("real t[22], a, b; let p = %s; p * a + cos(t[0]) * b = 1; p * b - "
                            "cos(t[0]) * a = 2; sqrt(sqrt(sqrt(sqrt(a * b + 9)))) <= 1e90000;",
                            product),
                  NULL);
    assert_int_equal(supinf_propagate(loaded.state, NULL), SUPINF_OK);
    unload(loaded);
}

/* (p, q) is on no circle of its own, and the first two of (p, q, r) are not either. */
static void a_block_assumes_no_unit_length_that_the_model_lacks(void **state) {
    (void)state;
    assert_block_gives("real p in [0.29, 0.31], q in [0.39, 0.41], r; p^2 + q^2 + r^2 = 1; p * a + "
                       "q * b = 2.5; p * b - q * a = 0;",
                       1);
    assert_block_gives("real p in [1.19, 1.21], q in [0.79, 0.81], t; p = 2 * cos(t); q = sin(t); "
                       "p * a + q * b = 6.8; p * b - q * a = 2.4;",
                       1);
}

static void a_motion_allows_every_rotation_up_to_its_turn(void **state) {
    (void)state;
    static const struct {
        double turn, angle;
        supinf_status status;
    } cases[] = {{0.1, 0.099, SUPINF_OK},
                 {0.1, 0.2, SUPINF_INCONSISTENT},
                 {3.2, 3.1, SUPINF_OK},
                 {6.3, 2, SUPINF_OK}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        const Loaded loaded = load_text(
            formatted(
                "use geometry; const half = %g / 2; let one = pose(1, 0, 0, 0, 0, 0, 0); pose b;"
                "b = pose(cos(half), 0.6 * sin(half), 0, 0.8 * sin(half), 0, 0, 0);"
                "motion(one, b, one, 0.1, %g);",
                cases[i].angle, cases[i].turn),
            NULL);
        assert_int_equal(supinf_bound(loaded.state, NULL, NULL), cases[i].status);
        unload(loaded);
    }
}

static void the_search_follows_where_neighbourhoods_gain_nothing(void **state) {
    (void)state;
    const Loaded loaded = load_text("real x[48] in [-1, 2]; for i in 0..48 { for j in 0..i { "
                                    "(x[i] - x[j])^2 + x[i] * x[j] <= 1; } }",
                                    NULL);
    assert_int_equal(supinf_bound(loaded.state, NULL, NULL), SUPINF_OK);
    const double most = bounds_named(loaded, "x[47]").hi;
    assert_true(most >= 2 / sqrt(3) && most < 1.2);
    unload(loaded);
}

static void unknowns_around_a_hub_keep_their_solutions_on_any_budget(void **state) {
    (void)state;
    for (int share = 0; share < 3; share++) {
        const Loaded loaded =
            load_text("real a in [0, 3], b in [-2, 2], y[12000]; for i in 0..12000 { y[i] = a * "
                      "sin(i / 100 + b); y[i] in sin(i / 100 + 0.3) +/- 0.1; }",
                      NULL);
        supinf_set_budget(loaded.state, share * 0.002);
        assert_int_equal(supinf_bound(loaded.state, NULL, NULL), SUPINF_OK);
        for (int i = 0; i < 12000; i += 97) {
            const supinf_interval y = bounds_named(loaded, formatted("y[%d]", i));
            assert_true(y.lo <= sin(i / 100.0 + 0.3) && y.hi >= sin(i / 100.0 + 0.3));
        }
        unload(loaded);
    }
}

static void a_map_has_a_box_for_each_position(void **state) {
    (void)state;
    const char
        *model = temporary_file(
            "map.si",
            "point p[4]; real z; for i in 0..3 { p[i].x = i +/- 0.5; p[i].y = i^2 +/- 0.1; }"),
        *picture = temporary_path("map.svg");
    assert_int_equal(shell("supinf bound %s --svg %s --axes p.x,p.y", model, picture).code, 0);
    assert_string_equal(shell("sed -n '/\"positions\"/,/<.g>/p' %s | grep -c '<rect'", picture).out,
                        "3\n");
    assert_contains(file_text(picture), "1 of 4 positions have no finite bounds");
    assert_contains(shell("supinf bound %s --svg %s --axes p.x,z", model, picture).err,
                    "not one of each");
}

static void the_least_quota_of_any_control_group_counts(void **state) {
    (void)state;
    const char *root = temporary_path("groups"), *unified = temporary_file("unified", "0::/a/b\n"),
               *old = temporary_file("old", "3:cpuset:/a\n2:cpuacct,cpu:/gone\nnonsense\n");
    assert_int_equal(shell("mkdir -p %s/a/b %s/cpu", root, root).code, 0);
    temporary_file("groups/a/b/cpu.max", "max 100000\n");
    temporary_file("groups/cpu/cpu.cfs_quota_us", "-1\n");
    temporary_file("groups/cpu/cpu.cfs_period_us", "100000\n");
    assert_true(!processor_quota(unified, root) && !processor_quota(old, root) &&
                !processor_quota(temporary_path("absent"), root));
    temporary_file("groups/cpu.max", "800000 100000\n");
    temporary_file("groups/a/cpu.max", "250000 100000\n");
    temporary_file("groups/cpu/cpu.cfs_quota_us", "50000\n");
    assert_int_equal(processor_quota(unified, root), 3);
    assert_int_equal(processor_quota(old, root), 1);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_budget_loses_a_trajectory),
        cmocka_unit_test(every_form_of_odometry_is_feasible_and_about_as_tight),
        cmocka_unit_test(two_threads_give_the_bits_of_one),
        cmocka_unit_test(a_sensor_network_keeps_its_nodes_and_beats_propagation),
        cmocka_unit_test(a_ring_is_feasible_only_if_it_closes),
        cmocka_unit_test(solve_gives_a_trajectory_its_bounds),
        cmocka_unit_test(a_free_hidden_unknown_makes_no_region),
        cmocka_unit_test(prove_knows_what_the_neighbourhoods_do),
        cmocka_unit_test(solve_names_the_size_that_it_cannot_list),
        cmocka_unit_test(poses_in_space_follow_their_motions),
        cmocka_unit_test(propagation_solves_a_square_block_however_it_is_spelled),
        cmocka_unit_test(blocks_that_would_multiply_out_to_millions_of_terms_are_left),
        cmocka_unit_test(a_block_assumes_no_unit_length_that_the_model_lacks),
        cmocka_unit_test(a_motion_allows_every_rotation_up_to_its_turn),
        cmocka_unit_test(the_search_follows_where_neighbourhoods_gain_nothing),
        cmocka_unit_test(unknowns_around_a_hub_keep_their_solutions_on_any_budget),
        cmocka_unit_test(a_map_has_a_box_for_each_position),
        cmocka_unit_test(the_least_quota_of_any_control_group_counts),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
