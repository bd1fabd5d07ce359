/* A few rounds to spare, which the relaxation drops in turn. */
#include <math.h>

#include "engine/base/array.h"
#include "tests/support/files.h"
#include "tests/support/mismatches.h"
#include "tests/support/models.h"
#include "tests/support/test.h"

static void bound_to_its_gap(Loaded loaded, double budget) {
    supinf_quality quality;
    supinf_set_budget(loaded.state, budget);
    assert_int_equal(supinf_bound(loaded.state, &quality, NULL), SUPINF_OK);
    assert_true(quality.feasible && quality.ending == SUPINF_CONVERGED);
}

/* ---- Planes, for which one pass of the relaxation is exact */

enum { POINTS = 9 };

static Loaded load_plane(const char *table, const char *loop, const char *kept) {
    const Loaded loaded =
        load_text(formatted("table t = \"%s\"; real a in [-9, 9], b in [-9, 9], c in [-9, 9];"
                            "%s for r in t { if %s { a * r.x + b * r.y + c = r.z +/- 0.3; } }",
                            table, loop, kept),
                  NULL);
    supinf_set_level(loaded.state, SUPINF_RELAX);
    return loaded;
}

static void the_relaxation_alone_gives_the_hull_over_all_pairs_left_out(void **state) {
    (void)state;
    for (unsigned seed = 0; seed < quick_or_soak(6, 200); seed++) {
        Random random = {seed};
        const char *rows = "x,y,z\n";
        for (unsigned i = 0; i < POINTS; i++) {
            const double x = random_between(&random, -3, 3), y = random_between(&random, -3, 3);
            rows = formatted("%s%.3f,%.3f,%.3f\n", rows, x, y,
                             x - 2 * y + random_between(&random, -0.28, 0.28) + (i < seed % 3));
        }
        const char *table = temporary_file("plane.csv", rows);
        supinf_interval hull = {INFINITY, -INFINITY};
        for (int i = 0; i < POINTS; i++)
            for (int k = 0; k < i; k++) {
                const Loaded rest =
                    load_plane(table, "", formatted("r.index != %d and r.index != %d", i, k));
                if (supinf_bound(rest.state, NULL, NULL) == SUPINF_OK)
                    hull = (supinf_interval){fmin(hull.lo, bounds_named(rest, "a").lo),
                                             fmax(hull.hi, bounds_named(rest, "a").hi)};
                unload(rest);
            }
        const Loaded all = load_plane(table, "tolerate 2", "true");
        assert_int_equal(supinf_bound(all.state, NULL, NULL), SUPINF_OK);
        const supinf_interval a = bounds_named(all, "a");
        const double slack = 1e-3 * (hull.hi - hull.lo);
        if (fabs(a.lo - hull.lo) > slack || fabs(a.hi - hull.hi) > slack)
            fail_msg("seed %u: [%g, %g], not [%g, %g]", seed, a.lo, a.hi, hull.lo, hull.hi);
        unload(all);
    }
}

/* ---- Poses. The budgets are far below what counting alone needs. */

static void a_pose_with_a_few_to_spare_converges_soon(void **state) {
    (void)state;
    static const Mismatches jobs[] = {{1, 50, 0, .tolerated = "1"},
                                      {2, 50, 4, .tolerated = "6"},
                                      {3, 40, 1, .has_lens = true, .tolerated = "2"}};
    FOR_EACH_OF (job, jobs, LENGTH(jobs)) {
        double truth[POSE_FIELDS];
        const char *model = temporary_path("spare.si");
        assert_true(write_mismatches(*job, model, temporary_path("spare.csv"), truth));
        const Loaded loaded = load_file(model, NULL);
        bound_to_its_gap(loaded, 0.03);
        for (int i = 0; i < POSE_FIELDS; i++) {
            const supinf_interval x = bounds_named(loaded, pose_fields[i]);
            assert_true(x.lo <= truth[i] && truth[i] <= x.hi);
        }
        unload(loaded);
    }
}

static void a_lens_is_inverted_under_any_shape_of_error(void **state) {
    (void)state;
    static const char *const errors[] = {"hypot(du, dv) <= 1", "du^2 + dv^2 <= 1",
                                         "abs(du) <= 1; abs(dv) <= 1"};
    FOR_EACH_OF (error, errors, LENGTH(errors)) {
        const Loaded loaded = load_text(
            formatted("use vision; pose m; m.tx in [-9, 9]; m.ty in [-9, 9]; m.tz in [-9, 9];"
                      "tolerate 1 for i in 0..24 {"
                      "  let x = (i mod 5 - 2) / 5, y = (i div 5 - 2) / 5, z = 2 + i mod 3;"
                      "  let scale = 500 * (1 - (x^2 + y^2) / 8 + (x^2 + y^2)^2 / 40); real u, v;"
                      "  sees_distorted(m, point(x * z, y * z, z - 1), u, v, 500, 500, 0, 0,"
                      "                 -1 / 8, 1 / 40, 0, 0, 0);"
                      "  let du = u - scale * x, dv = v - scale * y; %s; }",
                      *error),
            NULL);
        bound_to_its_gap(loaded, 0.1);
        const supinf_interval tz = bounds_named(loaded, "m.tz");
        assert_true(0.9 < tz.lo && tz.lo < 1 && 1 < tz.hi && tz.hi < 1.1);
        unload(loaded);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_relaxation_alone_gives_the_hull_over_all_pairs_left_out),
        cmocka_unit_test(a_pose_with_a_few_to_spare_converges_soon),
        cmocka_unit_test(a_lens_is_inverted_under_any_shape_of_error),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
