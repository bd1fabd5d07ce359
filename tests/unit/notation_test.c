/* Vectors and poses, sums, shares of rounds, and reports. */
#include <math.h>
#include <string.h>

#include "engine/base/pages.h"
#include "tests/support/files.h"
#include "tests/support/models.h"
#include "tests/support/program.h"
#include "tests/support/test.h"

typedef struct {
    double q[4], t[3];
} Pose;

/* The reference: q v q*, by the quaternion product alone. */
static void multiply(const double *a, const double *b, double *c) {
    const double product[] = {a[0] * b[0] - a[1] * b[1] - a[2] * b[2] - a[3] * b[3],
                              a[0] * b[1] + a[1] * b[0] + a[2] * b[3] - a[3] * b[2],
                              a[0] * b[2] - a[1] * b[3] + a[2] * b[0] + a[3] * b[1],
                              a[0] * b[3] + a[1] * b[2] - a[2] * b[1] + a[3] * b[0]};
    memcpy(c, product, sizeof product);
}

static void map(const Pose *pose, const double *p, double *image) {
    double v[] = {0, p[0], p[1], p[2]};
    multiply(pose->q, v, v);
    multiply(v, (double[]){pose->q[0], -pose->q[1], -pose->q[2], -pose->q[3]}, v);
    for (int i = 0; i < 3; i++) image[i] = v[i + 1] + pose->t[i];
}

static Pose random_pose(Random *random) {
    Pose pose;
    double length = 0;
    for (int i = 0; i < 4; i++) length = hypot(length, pose.q[i] = random_between(random, -1, 1));
    for (int i = 0; i < 4; i++) pose.q[i] /= length;
    for (int i = 0; i < 3; i++) pose.t[i] = random_between(random, -3, 3);
    return pose;
}

static const char *text_of_pose(const Pose *p) {
    return formatted("pose(%.17g, %.17g, %.17g, %.17g, %.17g, %.17g, %.17g)", p->q[0], p->q[1],
                     p->q[2], p->q[3], p->t[0], p->t[1], p->t[2]);
}

static void assert_near(Loaded loaded, const char *name, const double *values, size_t count) {
    const size_t first = supinf_find_unknown(loaded.network, name);
    for (size_t i = 0; i < count; i++) {
        const supinf_interval found = supinf_bounds(loaded.state, first + i);
        if (!(fabs(found.lo - values[i]) < 1e-6 && fabs(found.hi - values[i]) < 1e-6))
            fail_msg("%s + %zu is [%.9g, %.9g], not %.9g", name, i, found.lo, found.hi, values[i]);
    }
}

static void poses_multiply_and_map_as_quaternions_do(void **state) {
    (void)state;
    Random random = {15};
    for (unsigned trial = 0; trial < quick_or_soak(12, 500); trial++) {
        const Pose a = random_pose(&random), b = random_pose(&random);
        Pose ab;
        double p[] = {1, -2, 0.5}, image[3], rvec[3];
        multiply(a.q, b.q, ab.q);
        map(&a, b.t, ab.t);
        map(&ab, p, image);
        const double sign = copysign(1, ab.q[0]), angle = 2 * acos(fabs(ab.q[0]));
        for (int i = 0; i < 4; i++) ab.q[i] *= sign;
        for (int i = 0; i < 3; i++) rvec[i] = ab.q[i + 1] * angle / sin(angle / 2);
        const Loaded loaded = load_text(
            formatted("pose a, b, c, again; a = %s; b = %s; c = a * b; inverse(a) * c = again; "
                      "real w; w = (a * b).qw;"
                      "point q, back; q = a * b * point(1, -2, 0.5); c * back = q; report ab = a * "
                      "b, turn = angle_between(inverse(a), b), r = rodrigues(a * b);",
                      text_of_pose(&a), text_of_pose(&b)),
            NULL);
        supinf_quality quality;
        assert_int_equal(supinf_bound(loaded.state, &quality, NULL), SUPINF_OK);
        assert_true(quality.feasible);
        assert_near(loaded, "c", ab.q, 4);
        assert_near(loaded, "ab", ab.q, 4);
        assert_near(loaded, "ab.tx", ab.t, 3);
        assert_near(loaded, "again.tx", b.t, 3);
        assert_near(loaded, "w", ab.q, 1);
        assert_near(loaded, "q", image, 3);
        assert_near(loaded, "back", p, 3);
        assert_near(loaded, "turn", &angle, 1);
        assert_near(loaded, "r", rvec, 3);
        unload(loaded);
    }
}

static void points_go_by_their_coordinates(void **state) {
    (void)state;
    static const struct {
        const char *term;
        double lo, hi;
    } cases[] = {{"(p + q - 2 * p / 4).y", 6, 6},
                 {"(-p * 3).z", -9, -9},
                 {"dot(p, q)", 32, 32},
                 {"cross(p, q).y", 6, 6},
                 {"norm(2 * d)", 2, 2},
                 {"norm(p - q)^2", 27, 27},
                 {"(p +/- 0.5).x", 0.5, 1.5},
                 {"(p +/- q).z", -3, 9},
                 {"[p, q].y", 2, 5},
                 {"(t * d).y + (t * point(d)).y", 12, 12},
                 {"direction(q - p).x^2 * 3", 1, 1},
                 {"angle_between(d, -2 * d) / pi", 1, 1},
                 {"angle_between(d, t * d) / pi", 0.5, 0.5},
                 {"(if p.x > q.x then p else q).y", 5, 5},
                 {"rodrigues(t).z / pi + rodrigues(t * inverse(t)).x", 0.5, 0.5},
                 {"sum(i in 1..4: i * p).z", 18, 18}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        assert_bounds(formatted("let p = point(1, 2, 3), q = point(4, 5, 6), d = direction(1, 0, "
                                "0), t = pose(1, 0, 0, 1, 0, 10, 0); real x; x = %s;",
                                cases[i].term),
                      "x", cases[i].lo, cases[i].hi, 1e-9);
    assert_bounds("point p in point(1, 2, 3) +/- 1; not p in [point(0, 1, 2), point(1.5, 3, 4)];",
                  "p.x", 1.5, 2, 0);
    assert_bounds("pose t; point p; t = pose(1, 0, 0, 1, 1, 2, 3); t * p = point(0, 0, 0) +/- 1;",
                  "p.x", -3, -1, 1e-9);
}

static void what_has_no_meaning_is_refused_where_it_stands(void **state) {
    (void)state;
    static const struct {
        const char *text;
        size_t column;
        const char *part;
    } cases[] = {{"p + 1 = p;", 5, "cannot be added"},
                 {"p * p = p;", 5, "dot(p, q)"},
                 {"p * t = p;", 5, "to the left"},
                 {"t + t = t;", 1, "not added"},
                 {"p / t = p;", 5, "inverse"},
                 {"norm(t) = 1;", 6, "a point or a direction"},
                 {"inverse(p) = p;", 9, "takes a pose"},
                 {"angle_between(t, p) = 0;", 1, "two directions or two poses"},
                 {"p.x % 2 = 0;", 5, "'mod'"},
                 {"sum(p.x, p.y) = 0;", 1, "sum(i in 0..n: term)"},
                 {"tolerate 101% for i in 0..3 { }", 10, "0 to 100"},
                 {"for i in 0..3 { report r = i; }", 24, "outside any loop"}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        assert_refused(formatted("point p; pose t;\n%s", cases[i].text), 2, cases[i].column,
                       cases[i].part);
}

static void a_sum_is_a_term_like_any_other(void **state) {
    (void)state;
    const char *table = formatted("table t = \"%s\";", temporary_file("sum.csv", "a\n1\n2\n4\n"));
    assert_bounds(
        formatted("%s real x; x = sum(r in t: r.a * r.index) + sum(i in 3..1: 1 / 0);", table), "x",
        10, 10, 0);
    assert_bounds(
        "real x[3] in [1, 2], s[4]; for i in 0..4 { s[i] = sum(k in 0..i: (k + 1) * x[k]); }",
        "s[2]", 3, 6, 0);
    assert_bounds("real x[2], s[3]; x[0] = 4; x[1] in [-1, 9]; for i in 0..2 { s[i] = sum(k in "
                  "0..i: sqrt(x[k])); }",
                  "x[1]", -1, 9, 0);
    assert_bounds("real x; x = sum(i in 0..3: sum(k in 0..i: [0, 1]));", "x", 0, 3, 0);
    assert_bounds("real x in [-1, 4]; x < 0 or sum(i in 0..2: sqrt(x)) <= 2;", "x", -1, 1, 1e-9);
    assert_bounds(
        "module sum(bool b, real a) { b implies a = 1; } real x in [0, 1], y; sum(x in [0, 2], y);",
        "y", 1, 1, 0);
}

static void a_share_of_the_rounds_is_rounded_down(void **state) {
    (void)state;
    const char *model = "real x; tolerate %s%% for i in 0..10 { x >= i; }";
    assert_bounds(formatted(model, "29.9"), "x", 7, INFINITY, 0);
    assert_bounds(formatted(model, "30"), "x", 6, INFINITY, 0);
    assert_bounds("real x[2]; for k in 0..2 { tolerate 50% for i in 0..4 + 2 * k { x[k] >= i; } }",
                  "x[1]", 2, INFINITY, 0);
}

static const char *pose_with(const char *more) {
    return temporary_file("pose.si", formatted("%s%s", file_text("examples/pose/pose.si"), more));
}

#define BOUND_POSE "supinf bound %s --table corners=examples/pose/left02.csv --format json"

static void reports_leave_the_other_bounds_as_they_are_and_converge(void **state) {
    (void)state;
    char *plain = shell(BOUND_POSE, pose_with("")).out;
    *strchr(plain, '}') = '\0';
    const char *reported =
        shell(BOUND_POSE,
              pose_with("report eye = inverse(board) * point(0, 0, 0), far = norm(eye), tilt = "
                        "angle_between(board, pose(1, 0, 0, 0, 0, 0, 0)) * 180 / pi;"
                        "report part = sqrt(board.tz - 353), never = log(-board.tz);"))
            .out;
    assert_contains(reported, plain);
    assert_contains(reported, "\"never\": null}, \"search\": \"converged\"");
    assert_contains(reported, "\"part\": [0, 1.2");
}

static void every_kind_of_run_fills_in_the_reports(void **state) {
    (void)state;
    const char *model = temporary_file(
        "two.si",
        "real x; x^2 = 4; angle a in [-0.5, 0.5]; report y = x + 1, up = sqrt(x + 1), b = a;");
    assert_contains(shell("supinf bound %s --level propagate --format json", model).out,
                    "\"y\": [-1, 3]");
    assert_contains(shell("supinf bound %s --format json", model).out, "\"b\": [5.78");
    model = temporary_file("two.si", "real x; x^2 = 4; report y = x + 1, up = sqrt(2 * x);");
    assert_string_equal(shell("supinf solve %s --format csv", model).out,
                        "status,proved,x_lo,x_hi,y_lo,y_hi,up_lo,up_hi\ncomplete,true,-2,-2,-1,-1,,"
                        "\ncomplete,true,2,2,3,3,2,2\n");
    assert_contains(shell("supinf bound %s --clusters --format json", model).out,
                    "\"y\": [-1, -1], \"up\": null");
    assert_contains(shell("supinf prove %s --format json",
                          temporary_file("claim.si", "real x; x = 2; report y = x^3; claim y < 8;"))
                        .out,
                    "\"y\": [8, 8]");
    model = temporary_file("rows.si", "param a; real x in [0, 1]; report y = a * x;");
    for (int level = 0; level < 2; level++)
        assert_contains(
            shell("printf 'a\\n2\\n-3\\n' | supinf bound %s --rows - --format csv --level %s",
                  model, level ? "search" : "propagate")
                .out,
            "0,1,-3,0\n");
    assert_string_equal(
        shell("supinf bound %s --svg %s --axes c.x,c.y >/dev/null && grep -c '\"inside\"' %s",
              temporary_file("map.si", "point p in [0, 1]; report c = 2 * p;"),
              temporary_path("c.svg"), temporary_path("c.svg"))
            .out,
        "1\n");
}

static void a_report_loses_nothing_to_one_that_is_defined_elsewhere(void **state) {
    (void)state;
    const char *model =
        "real x in [-4, 9]; report a = sqrt(x), b = 2 * sqrt(x), c = sqrt(-x), d = x;";
    assert_bounds(model, "b", 0, 6, 1e-9);
    assert_bounds(model, "c", 0, 2, 1e-9);
    assert_bounds(model, "d", -4, 9, 1e-9);
}

/* x >= 0 holds only where the report is defined, so the guard must not see it. */
static void a_report_opens_no_guard(void **state) {
    (void)state;
    assert_bounds("real x in [-1, 4]; guard inf(x) >= 0 { x <= 1; } report r = sqrt(x);", "r", 0, 2,
                  0);
}

static void a_report_follows_a_live_state(void **state) {
    (void)state;
    const Loaded loaded = load_text("real x in [0, 4]; report y = x^2;", NULL);
    assert_true(supinf_is_report(loaded.network, 1) && !supinf_is_report(loaded.network, 0));
    assert_int_equal(supinf_set_bounds(loaded.state, 1, 0, 1, NULL), SUPINF_BAD_ARGUMENT);
    supinf_propagate(loaded.state, NULL);
    supinf_save(loaded.state, NULL);
    supinf_set_bounds(loaded.state, 0, 1, 2, NULL);
    assert_int_equal(supinf_bound(loaded.state, NULL, NULL), SUPINF_OK);
    assert_true(supinf_bounds(loaded.state, 1).lo == 1 && supinf_bounds(loaded.state, 1).hi == 4);
    supinf_restore(loaded.state, NULL);
    assert_true(supinf_bounds(loaded.state, 1).lo == 0 && supinf_bounds(loaded.state, 1).hi == 16);
    unload(loaded);
}

static void a_camera_converges_in_each_spelling(void **state) {
    (void)state;
    static const char *const bodies[] = {
        "projects(board * p, c.u +/- 1, c.v +/- 1, fx, fy, cx, cy);",
        "let q = board * p; q.z > 0; q / q.z = ray +/- point(1 / fx, 1 / fy, 0);",
        "real d in [0, inf]; inverse(board) * (d * (ray +/- point(1 / fx, 1 / fy, 0))) = p;",
        "angle_between(board * p, ray) * 180 / pi <= 0.11;"};
    for (size_t i = 0; i < (SANITIZED ? 1 : sizeof bodies / sizeof *bodies); i++) {
        supinf_options *options = supinf_options_new();
        supinf_options_table(options, "corners", "examples/pose/left01.csv");
        const Loaded loaded =
            load_text(formatted("use vision; const fx = 533.4167, fy = 533.4419, cx = 342.5352, cy "
                                "= 234.7252; table corners; pose "
                                "board; board * point(0, 0, 0) in [-900, 900];"
                                "for c in corners { let p = point(c.x, c.y, 0), ray = point((c.u - "
                                "cx) / fx, (c.v - cy) / fy, 1); %s }",
                                bodies[i]),
                      options);
        supinf_options_free(options);
        supinf_quality quality;
        assert_int_equal(supinf_bound(loaded.state, &quality, NULL), SUPINF_OK);
        const supinf_interval depth = bounds_named(loaded, "board.tz");
        if (!quality.feasible || quality.ending != SUPINF_CONVERGED || depth.lo > 396 ||
            depth.hi < 400 || depth.hi - depth.lo > 8)
            fail_msg("%s: [%g, %g], gap %g", bodies[i], depth.lo, depth.hi, quality.gap);
        unload(loaded);
    }
}

/* The product's qw is then a bare unknown, but no declared qw. */
static void a_product_with_a_half_turn_has_its_own_sign(void **state) {
    (void)state;
    static const char *const products[] = {"flip * a", "inverse(flip) * a", "a * inverse(flip)",
                                           "inverse(a) * flip", "pose(0, -1, 0, 0, 0, 0, 0) * a"};
    for (size_t i = 0; i < sizeof products / sizeof *products; i++) {
        const Loaded loaded = load_text(
            formatted("pose a; a.qx = -0.6; a.qy = 0; a.qz = 0; let flip = pose(0, 1, 0, 0, 0, 0, "
                      "0); (%s).qw >= 0; report z = %s; report r = rodrigues(%s);",
                      products[i], products[i], products[i]),
            NULL);
        assert_int_equal(supinf_bound(loaded.state, NULL, NULL), SUPINF_OK);
        assert_true(fabs(bounds_named(loaded, "z.qw").lo - 0.6) < 1e-6);
        assert_true(fabs(bounds_named(loaded, "r.x").lo - (i == 3 ? -2 : 2) * acos(0.6)) < 1e-6);
        unload(loaded);
    }
}

static void reports_of_unit_things_are_finite_without_a_search(void **state) {
    (void)state;
    const Loaded loaded = load_text(
        "pose a; point p in [-1, 1]; report r = rodrigues(a); report d = direction(p);", NULL);
    assert_int_equal(supinf_propagate(loaded.state, NULL), SUPINF_OK);
    assert_true(bounds_named(loaded, "r.x").hi < 5 && bounds_named(loaded, "d.x").hi == 1);
    unload(loaded);
}

static void a_cone_keeps_just_the_vectors_within_its_angle(void **state) {
    (void)state;
    Random random = {3};
    for (int trial = 0; trial < 60; trial++) {
        const double angle = random_between(&random, 0, M_PI),
                     most = random_between(&random, -0.2, 2);
        const Loaded loaded =
            load_text(formatted("real a; a = %.6f; %s (%.6f * 2 >= 2 * angle_between(point(cos(a), "
                                "sin(a), 0), point(3, 0, 0)));",
                                angle, trial % 2 ? "not" : "", most),
                      NULL);
        assert_int_equal(supinf_bound(loaded.state, NULL, NULL),
                         (angle <= most) != trial % 2 ? SUPINF_OK : SUPINF_INCONSISTENT);
        unload(loaded);
    }
    assert_inconsistent("point p; p = point(0, 0, 0); angle_between(p, point(1, 0, 0)) <= 1;");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(poses_multiply_and_map_as_quaternions_do),
        cmocka_unit_test(points_go_by_their_coordinates),
        cmocka_unit_test(what_has_no_meaning_is_refused_where_it_stands),
        cmocka_unit_test(a_sum_is_a_term_like_any_other),
        cmocka_unit_test(a_share_of_the_rounds_is_rounded_down),
        cmocka_unit_test(reports_leave_the_other_bounds_as_they_are_and_converge),
        cmocka_unit_test(every_kind_of_run_fills_in_the_reports),
        cmocka_unit_test(a_report_loses_nothing_to_one_that_is_defined_elsewhere),
        cmocka_unit_test(a_report_opens_no_guard),
        cmocka_unit_test(a_report_follows_a_live_state),
        cmocka_unit_test(a_camera_converges_in_each_spelling),
        cmocka_unit_test(a_product_with_a_half_turn_has_its_own_sign),
        cmocka_unit_test(reports_of_unit_things_are_finite_without_a_search),
        cmocka_unit_test(a_cone_keeps_just_the_vectors_within_its_angle),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
