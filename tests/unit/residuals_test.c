/* Residuals that are the fields or the rotation vector of a product of poses. */
#include <math.h>

#include "engine/base/array.h"
#include "tests/support/files.h"
#include "tests/support/models.h"
#include "tests/support/test.h"

/* The product's quaternion is -(0.28, -0.96, 0, 0) until it is negated, so its rotation vector is
 * (-2.574, 0, 0). */
static void a_sign_is_dropped_only_where_it_does_not_matter(void **state) {
    (void)state;
    static const struct {
        const char *formula;
        bool holds;
    } cases[] = {{"abs(d.qx) <= 0.97", true},
                 {"abs(d.qx) <= 0.95", false},
                 {"abs(d.qx + 0.96) <= 0.01", true},
                 {"(d.qx - 0.96)^2 <= 0.01", false},
                 {"d.qx^3 <= -0.8", true},
                 {"d.qx in [-0.97, 0.97]", true},
                 {"d.qx in [-0.95, 0.95]", false},
                 {"not d.qx in [-0.95, 0.95]", true},
                 {"d.qx in [-0.97, 0.5]", true},
                 {"d.qx in [-0.5, 0.97]", false},
                 {"d.qx <= -0.9; d.qx <= 0.9", true},
                 {"d.qx >= 0.9; d.qx >= -0.9", false},
                 {"d.qx = 0 +/- 0.97", true},
                 {"d.qx = -0.5 +/- 0.5", true},
                 {"d.qx = 0.5 +/- 0.5", false},
                 {"let r = 0 +/- 1; d.qx = r; r <= 0", true},
                 {"let r = 0 +/- 1; d.qx = r; r >= 0", false},
                 {"rodrigues(d) = point(0, 0, 0) +/- 2.58", true},
                 {"rodrigues(d) = point(0, 0, 0) +/- 2.57", false},
                 {"rodrigues(d) in [-2.58, 0]", true},
                 {"norm(rodrigues(d)) = 2.574 +/- 0.001", true},
                 {"norm(rodrigues(d)) <= 2.57", false}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        const Loaded loaded = load_text(
            formatted("pose a; a.qx in [0.7999, 0.8001]; a.qy = 0; a.qz = 0; a.tx = 0; a.ty = 0;"
                      "a.tz = 0; let d = a * pose(0.6, 0.8, 0, 0, 0, 0, 0); %s;",
                      cases[i].formula),
            NULL);
        if (supinf_bound(loaded.state, NULL, NULL) !=
            (cases[i].holds ? SUPINF_OK : SUPINF_INCONSISTENT))
            fail_msg("%s", cases[i].formula);
        unload(loaded);
    }
}

/* A camera X on a hand G sees a target Y. The difference d of its two poses is the identity. */
static Loaded hand_and_eye(const char *residual) {
    return load_text(
        formatted(
            "pose X, Y; const O = point(0, 0, 0), e = 0.004;"
            "point(X.tx, X.ty, X.tz) in [-1, 1]; point(Y.tx, Y.ty, Y.tz) in [-2, 2];"
            "for i in 0..6 {"
            "  let G = pose(euler(sin(i), cos(2 * i), i), point(i / 9, sin(i) / 4, 0.5));"
            "  let C = inverse(G * pose(0.8, 0, 0.6, 0, 0.1, 0, 0)) * pose(3, 1, 1, 1, 1, 0, 0);"
            "  let d = inverse(Y) * G * X * C; %s }",
            residual),
        NULL);
}

static void a_difference_of_poses_is_tight_in_each_spelling(void **state) {
    (void)state;
    static const char *const residuals[] = {
        "abs(d.qx) <= e; d.qy in [-e, e]; d.qz <= e; d.qz >= -e; G * X * C * O = Y * O +/- e;",
        "rodrigues(d) = O +/- e; G * X * C * O = Y * O +/- e;",
        "norm(rodrigues(d)) <= e; d * O = O +/- e;"};
    for (size_t i = 0; i < sizeof residuals / sizeof *residuals; i++) {
        const Loaded loaded = hand_and_eye(residuals[i]);
        supinf_set_gap(loaded.state, 0.5);
        assert_int_equal(supinf_bound(loaded.state, NULL, NULL), SUPINF_OK);
        const supinf_interval turn = bounds_named(loaded, "X.qy"),
                              shift = bounds_named(loaded, "X.tx");
        assert_true(turn.lo <= 0.6 && 0.6 <= turn.hi && turn.hi - turn.lo < 0.03);
        assert_true(shift.lo <= 0.1 && 0.1 <= shift.hi && shift.hi - shift.lo < 0.1);
        unload(loaded);
    }
}

static void a_sign_that_stays_does_not_overrun_the_budget(void **state) {
    (void)state;
    const Loaded loaded = hand_and_eye(
        "d.qx in [-e, 2 * e]; abs(d.qy) <= e; abs(d.qz) <= e; G * X * C * O = Y * O +/- e;");
    supinf_set_budget(loaded.state, 0.02);
    assert_int_equal(supinf_bound(loaded.state, NULL, NULL), SUPINF_OK);
    double work = 0;
    supinf_method method;
    for (size_t i = 0; supinf_method_at(loaded.state, i, &method); i++) work += (double)method.work;
    assert_true(work < 1e9);
    unload(loaded);
}

/* Each of 30 steps turns about z by 0.1, and by what the residual allows. */
static void a_chain_of_differences_is_tight_and_keeps_its_ends(void **state) {
    (void)state;
    static const struct {
        const char *residual;
        double least, most;
    } cases[] = {{"rodrigues(d) in [-0.002, 0]", 2.94, 3},
                 {"rodrigues(d) = point(0, 0, 0.001) +/- 0.001", 3, 3.06},
                 {"angle_between(m, step) <= 0.002", 2.94, 3.06},
                 {"norm(rodrigues(d)) <= 0.002", 2.94, 3.06}};
    FOR_EACH_OF (next, cases, LENGTH(cases)) {
        const Loaded loaded = load_text(
            formatted("pose p[31]; p[0] = pose(1, 0, 0, 0, 0, 0, 0);"
                      "const m = rotation(point(0, 0, 0.1));"
                      "for i in 0..30 { let step = inverse(p[i]) * p[i + 1], d = inverse(m) * step;"
                      "%s; step * point(0, 0, 0) = point(1, 0, 0) +/- 0.01; }",
                      next->residual),
            NULL);
        supinf_set_budget(loaded.state, 0.02);
        assert_int_equal(supinf_bound(loaded.state, NULL, NULL), SUPINF_OK);
        const supinf_interval w = bounds_named(loaded, "p[30].qw");
        const double lo = cos(next->most / 2), hi = cos(next->least / 2);
        assert_true(w.lo <= lo && hi <= w.hi && w.hi - w.lo < 1.5 * (hi - lo));
        unload(loaded);
    }
}

/* The difference's rotation vector is (0.191, 0.383, 0.574), and `b` shares its first part. */
static void a_bound_stays_on_its_own_rotation_and_scale(void **state) {
    (void)state;
    static const struct {
        const char *formula;
        supinf_status status;
    } cases[] = {{"a = point(0.19, 0.38, 0.57) +/- 0.05", SUPINF_OK},
                 {"a = point(0.19, -0.38, -0.57) +/- 0.05", SUPINF_INCONSISTENT},
                 {"b = point(0.19, -0.38, -0.57) +/- 0.05", SUPINF_OK},
                 {"a.x in [0, 1] and a.y in [0, 1] and b.z in [-1, 0]", SUPINF_OK},
                 {"1e309 * angle_between(p[i] * flip, p[i + 2]) <= 4 * 1e309", SUPINF_OK},
                 {"1e-330 * angle_between(p[i] * flip, p[i + 2]) <= 4 * 1e-330", SUPINF_OK}};
    FOR_EACH_OF (next, cases, LENGTH(cases)) {
        const Loaded loaded = load_text(
            formatted("pose p[4]; let flip = pose(0, 1, 0, 0, 0, 0, 0); for i in 0..2 {"
                      "p[i] = pose(1, 0, 0, 0, 0, 0, 0); p[i + 2] = pose(10, 1, 2, 3, 0, 0, 0);"
                      "let d = inverse(p[i]) * p[i + 2], a = rodrigues(d),"
                      "b = rodrigues(flip * d * inverse(flip)); %s; }",
                      next->formula),
            NULL);
        if (supinf_bound(loaded.state, NULL, NULL) != next->status) fail_msg("%s", next->formula);
        unload(loaded);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_sign_is_dropped_only_where_it_does_not_matter),
        cmocka_unit_test(a_difference_of_poses_is_tight_in_each_spelling),
        cmocka_unit_test(a_chain_of_differences_is_tight_and_keeps_its_ends),
        cmocka_unit_test(a_bound_stays_on_its_own_rotation_and_scale),
        cmocka_unit_test(a_sign_that_stays_does_not_overrun_the_budget),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
