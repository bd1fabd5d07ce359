/* The lens modules: OpenCV's formulas, up to the first fold. */
#include <math.h>
#include <string.h>

#include "interfaces/library/handles.h"
#include "tests/support/files.h"
#include "tests/support/models.h"
#include "tests/support/test.h"

#define AT_ORIGIN "pose(1, 0, 0, 0, 0, 0, 0)"

/* The pixels are those of projectPoints and fisheye.projectPoints in OpenCV 4.6. */
static void each_lens_gives_the_pixels_that_opencv_does(void **state) {
    (void)state;
    static const struct {
        const char *sees, *formula, *coefficients;
    } lenses[] = {
        {"sees_distorted", "distorts", "-0.28, 0.025, 0.0012, -0.0004, 0.16"},
        {"sees_rational", "distorts_rational", "0.5, 0.1, 0.001, -0.002, 0.01, 0.8, 0.15, 0.04"},
        {"sees_fisheye", "distorts_fisheye", "-0.02, 0.04, -0.03, 0.008"}};
    static const struct {
        const char *point;
        double pixels[3][2];
    } rays[] = {{"-0.5, 0.3, 2",
                 {{210.524327737, 311.262073030},
                  {210.445048842, 311.257470870},
                  {211.249694653, 310.792632582}}},
                {"0.7, 0.45, 1",
                 {{663.270117076, 439.420154868},
                  {654.859810166, 434.413909377},
                  {648.410687480, 429.523182939}}},
                {"0, 0, 3", {{340, 235}, {340, 235}, {340, 235}}},
                {"1e-5, -2e-5, 1",
                 {{340.0053, 234.989600001}, {340.005299999, 234.989600001}, {340.0053, 234.9896}}},
                {"3, -2, 1",
                 {{561762.746, -366978.6},
                  {892.357469309, -128.543753510},
                  {913.911038359, -140.388352134}}}};
    for (size_t m = 0; m < LENGTH(lenses); m++)
        for (size_t i = 0; i < LENGTH(rays); i++) {
            const Loaded loaded =
                load_text(formatted("use vision; real u, v, a, b, xd, yd; let p = point(%s);"
                                    "%s(" AT_ORIGIN ", p, u, v, 530, 520, 340, 235, %s);"
                                    "%s(p.x / p.z, p.y / p.z, xd, yd, %s);"
                                    "a = 530 * xd + 340; b = 520 * yd + 235;",
                                    rays[i].point, lenses[m].sees, lenses[m].coefficients,
                                    lenses[m].formula, lenses[m].coefficients),
                          NULL);
            assert_int_equal(supinf_propagate(loaded.state, NULL), SUPINF_OK);
            for (size_t k = 0; k < 4; k++) {
                const supinf_interval got = supinf_bounds(loaded.state, k);
                const double pixel = rays[i].pixels[m][k % 2];
                if (!(got.lo > pixel - 1e-8 && got.hi < pixel + 1e-8))
                    fail_msg("%s at %s: [%.9f, %.9f], not %.9f", lenses[m].sees, rays[i].point,
                             got.lo, got.hi, pixel);
            }
            unload(loaded);
        }
}

typedef enum { REFUTED, OPEN, PROVED } Verdict;

/* Of the ray (x, 0, 1). Every param is set to `param`. */
static Verdict verdict_on(const char *prefix, const char *module, double x,
                          const char *coefficients, double param) {
    const Loaded loaded = load_text(formatted("use vision; real u, v; %s %s(" AT_ORIGIN
                                              ", point(%.17g, 0, 1), u, v, 1, 1, 0, 0, %s);",
                                              prefix, module, x, coefficients),
                                    NULL);
    supinf_set_params(loaded.state, &(supinf_interval){param, param});
    supinf_set_budget(loaded.state, 0.001);
    supinf_quality quality;
    const supinf_status status = supinf_bound(loaded.state, &quality, NULL);
    unload(loaded);
    return status == SUPINF_INCONSISTENT ? REFUTED : quality.feasible ? PROVED : OPEN;
}

static void assert_ends_at(const char *module, const char *coefficients, double radius) {
    assert_int_equal(verdict_on("", module, radius * (1 - 1e-9), coefficients, 0), PROVED);
    static const double beyond[] = {1 + 1e-9, 1.3, 3, 100};
    for (size_t i = 0; i < LENGTH(beyond); i++)
        assert_int_equal(verdict_on("", module, radius * beyond[i], coefficients, 0), REFUTED);
}

static void a_lens_sees_up_to_its_first_fold_or_pole(void **state) {
    (void)state;
    assert_ends_at("sees_distorted", "-0.1, 0, 0, 0, 0", sqrt(10.0 / 3));
    assert_ends_at("sees_distorted", "-0.5, 0.1, 0.001, 0, 0", 1); /* it unfolds at sqrt(2) */
    assert_ends_at("sees_distorted", "-2 / 9, 1 / 45, 0, 0, 0", sqrt(3)); /* it only touches zero */
    assert_ends_at("sees_distorted", "0, 0, 0, 0, -1e-12 / 7", 100);
    assert_ends_at("sees_distorted", "-1e12 / 3, 0, 0, 0, 0", 1e-6);
    assert_ends_at("sees_rational", "0, 0, 0, 0, 0, 0.25, 0, 0", 2);
    assert_ends_at("sees_rational", "0, 0, 0, 0, 0, -0.2, 0, 0", sqrt(5));
    assert_ends_at("sees_rational", "0, 0, 0.003, 0.004, 0, 0, 0, 0", 1 / (6 * 0.005));
    assert_ends_at("sees_fisheye", "0, 0, 0, -1 / 9", tan(1));
    assert_int_equal(verdict_on("", "sees_distorted", 1, "-0.5, 0.1, 0, 0, 0", 0), REFUTED);
    assert_int_equal(verdict_on("", "sees_distorted", 1e3, "-0.28, 0.025, 0, 0, 0.16", 0), PROVED);
    assert_int_equal(verdict_on("", "sees_fisheye", 0, "0.1, 0, 0, 0", 0), PROVED);
}

/* The ray at that angle from the axis, which turns about it by `turn`. */
static const char *ray_at(double angle, double turn) {
    return formatted("point(%.17g, %.17g, %.17g)", 3 * sin(angle) * cos(turn),
                     3 * sin(angle) * sin(turn), 3 * cos(angle));
}

static void a_fisheye_goes_by_the_angle_from_its_axis_up_to_the_fold(void **state) {
    (void)state;
    const char *call = "use vision; real u, v; sees_fisheye(" AT_ORIGIN
                       ", %s, u, v, 300, 200, 0, 0, %s, 0, 0, 0);";
    for (int degrees = 0; degrees < 180; degrees += 15) {
        const double angle = degrees * M_PI / 180, radius = angle * (1 - 0.01 * angle * angle);
        const char *text = formatted(call, ray_at(angle, degrees), "-0.01");
        assert_bounds(text, "u", 300 * radius * cos(degrees), 300 * radius * cos(degrees), 1e-8);
    }
    assert_bounds(formatted(call, "point(0, 2, 0)", "0"), "v", 100 * M_PI, 100 * M_PI, 1e-9);
    const double edge = 300 * (2 - 8.0 / 12); /* the fold is at two radians */
    assert_bounds(formatted(call, ray_at(2 - 1e-9, 0), "-1 / 12"), "u", edge, edge, 1e-8);
    assert_inconsistent(formatted(call, ray_at(2 + 1e-9, 0), "-1 / 12"));
    assert_inconsistent(formatted(call, "point(0, 0, -1)", "0"));
    assert_inconsistent(formatted(call, "point(0, 0, 0)", "0"));
}

/* The camera sees the point within a pixel of where that ray of its own frame belongs. */
static const char *sighting(const char *camera, const char *point, const double ray[3]) {
    const double angle = atan2(hypot(ray[0], ray[1]), ray[2]), turn = atan2(ray[1], ray[0]),
                 radius = 290 * angle * (1 - 0.012 * angle * angle);
    return formatted(
        "sees_fisheye(%s, %s, %.1f +/- 1, %.1f +/- 1, 290, 290, 0, 0, -0.012, 0, 0, 0);", camera,
        point, radius * cos(turn), radius * sin(turn));
}

static void assert_pinned(const char *text, const char *name, double truth, double width) {
    const Loaded loaded = load_text(text, NULL);
    supinf_quality quality;
    assert_int_equal(supinf_bound(loaded.state, &quality, NULL), SUPINF_OK);
    const supinf_interval got = bounds_named(loaded, name);
    if (!(quality.feasible && quality.gap <= 0.01 && got.lo <= truth && truth <= got.hi &&
          got.hi - got.lo < width))
        fail_msg("%s: [%g, %g], with a gap of %g", text, got.lo, got.hi, quality.gap);
    unload(loaded);
}

static void rays_on_the_axis_and_on_both_sides_of_a_right_angle_pin_a_pose(void **state) {
    (void)state;
    static const double rays[][3] = {{0, 0, 3},    {3, 0, 0},     {1, 2, 2},   {-2, 1, 1},
                                     {-1, -3, -1}, {2, -2, -1.5}, {-3, 2, -1}, {1, -2, 3}};
    const char *text = "use vision; pose camera;";
    for (size_t i = 0; i < LENGTH(rays); i++) {
        const char *point = formatted("point(%g, %g, %g)", rays[i][0] - 1, rays[i][1], rays[i][2]);
        text = formatted("%s %s", text, sighting("camera", point, rays[i]));
    }
    assert_pinned(text, "camera.tx", 1, 0.05);
}

static void a_point_without_limits_is_pinned_ahead_of_fisheyes_and_behind_them(void **state) {
    (void)state;
    static const double shifts[][2] = {{0, 0}, {1, 0}, {0, 1}, {-1, 0.5}, {0.5, -1}};
    for (int z = -2; z <= 2; z += 4) {
        const char *text = "use vision; point p;";
        for (size_t i = 0; i < LENGTH(shifts); i++)
            text = formatted(
                "%s %s", text,
                sighting(formatted("pose(1, 0, 0, 0, %g, %g, 0)", shifts[i][0], shifts[i][1]), "p",
                         (double[]){4 + shifts[i][0], 2 + shifts[i][1], z}));
        assert_pinned(text, "p.z", z, 0.2);
    }
}

static void the_plain_formula_holds_past_the_fold(void **state) {
    (void)state;
    assert_bounds("use vision; real xd, yd; distorts(2, 0, xd, yd, -0.5, 0, 0, 0, 0);", "xd", -2,
                  -2, 0);
}

static void each_row_of_a_table_has_its_own_fold(void **state) {
    (void)state;
    temporary_file("lenses.csv", "k1\n-0.1\n0.2\n-0.5\n-0.1\n");
    const char *text = "use vision; table lenses = \"lenses.csv\"; real x[4] in [0, 9];"
                       "for l in lenses { real u; sees_distorted(" AT_ORIGIN
                       ", point(x[l.index], 0, 1), u, 0, 1, 1, 0, 0, l.k1, 0, 0, 0, 0); }";
    const double folds[] = {sqrt(10.0 / 3), 9, sqrt(2.0 / 3), sqrt(10.0 / 3)};
    for (size_t i = 0; i < LENGTH(folds); i++)
        assert_bounds(text, formatted("x[%zu]", i), 0, folds[i] - 1e-12, 1e-9);
}

/* The coefficients are in OpenCV's order, without p1 and p2. */
typedef struct {
    const char *module;
    double k[6];
    bool fisheye;
} Lens;

static double distorted_radius(const Lens *lens, double r) {
    const double *k = lens->k, a = lens->fisheye ? atan(r) : r, s = a * a;
    if (lens->fisheye) return a * (1 + s * (k[0] + s * (k[1] + s * (k[2] + s * k[3]))));
    return a * (1 + s * (k[0] + s * (k[1] + s * k[2]))) / (1 + s * (k[3] + s * (k[4] + s * k[5])));
}

/* By walking out from the axis; `far` if there is none before that. */
static double fold_of(const Lens *lens, double step, double far) {
    double r = 0;
    while (r < far && distorted_radius(lens, r + step) > distorted_radius(lens, r)) r += step;
    return r;
}

static void no_ray_is_lost_before_the_fold_or_proved_after_it(void **state) {
    (void)state;
    static const char *const modules[] = {"sees_distorted", "sees_rational", "sees_fisheye"};
    static const char *const ones[] = {"const one = 1;", "param one;", "real one in [1, 1];"};
    Random random = {5};
    unsigned counts[2][PROVED + 1] = {{0}};
    for (unsigned round = 0; round < quick_or_soak(270, 9000); round++) {
        const unsigned kind = round % 3, given = round / 3 % 3;
        Lens lens = {modules[kind], .fisheye = kind == 2};
        const char *list = "";
        for (unsigned i = 0; i < (unsigned[]){3, 6, 4}[kind]; i++) {
            lens.k[i] = ldexp(random_below(&random, 129) - 64.0, -6 - (int)(i % 3));
            list = formatted("%s%s%s%.17g * one", list, i ? ", " : "",
                             i == 2 && !lens.fisheye ? "0, 0, " : "", lens.k[i]);
        }
        const double fold = fold_of(&lens, 1e-3, 4), x = random_between(&random, 0, 2.5);
        if (fabs(x - fold) < 3e-3) continue;
        const Verdict verdict = verdict_on(ones[given], lens.module, x, list, 1);
        if (verdict == (x < fold ? REFUTED : PROVED) || (verdict == OPEN && !given))
            fail_msg("%s(%s) with %s: verdict %d at %g, with a fold at %g", lens.module, list,
                     ones[given], verdict, x, fold);
        counts[x < fold][verdict]++;
    }
    assert_true(counts[true][PROVED] > 4 * counts[true][OPEN]);
    assert_true(counts[false][REFUTED] > 10 * counts[false][OPEN]);
}

static size_t relations_of(const char *text) {
    const Loaded loaded = load_text(text, NULL);
    const size_t count = loaded.network->network.relations.count;
    unload(loaded);
    return count;
}

static void a_known_fold_is_one_relation_and_no_fold_is_none(void **state) {
    (void)state;
    const char *start =
        "use vision; point p; real u, v; sees_distorted(" AT_ORIGIN ", p, u, v, 1, 1, 0, 0,";
    assert_int_equal(relations_of(formatted("%s -0.3, 0.15, 0.001, 0.001, -0.07);", start)),
                     relations_of(formatted("%s -0.3, 0.15, 0.001, 0.001, 0.07);", start)) + 1);
}

static void propagation_alone_finds_the_ray_from_its_pixel(void **state) {
    (void)state;
    static const struct {
        const char *module, *coefficients;
        double slack;
    } lenses[] = {{"sees_distorted", "-0.28, 0.025, 0.0012, -0.0004, 0.16", 0.01},
                  {"sees_distorted", "-0.3, 0.15, 0.0012, -0.0004, -0.07", 0.01},
                  {"sees_distorted", "0.1 +/- 0.001, 0, 0.0012, -0.0004, 0", 0.01},
                  {"sees_distorted", "0, 0, 0.01, 0, 0", 110},
                  {"sees_rational", "0.5, 0.1, 0.001, -0.002, 0.01, 0.8, 0.15, 0.04", 1},
                  {"sees_fisheye", "-0.02, 0.04, -0.03, 0.008", 0.01}};
    for (size_t m = 0; m < LENGTH(lenses); m++) {
        const char *call = "%s(" AT_ORIGIN ", point(%s, 1), %s, 530, 520, 340, 235, %s);";
        assert_bounds(formatted("use vision; real x, y, u, v; %s %s",
                                formatted(call, lenses[m].module, "0.45, -0.3", "u, v",
                                          lenses[m].coefficients),
                                formatted(call, lenses[m].module, "x, y", "u +/- 1, v +/- 1",
                                          lenses[m].coefficients)),
                      "x", 0.45, 0.45, lenses[m].slack);
    }
}

static void a_model_may_use_the_names_of_the_standard_modules(void **state) {
    (void)state;
    assert_bounds("module sees_fisheye(real a) { a >= 1; } use vision; real x;"
                  "module stays_positive(real a) { a <= 2; } module within_radii(real a) { a = 9; }"
                  "sees_fisheye(x); stays_positive(x);"
                  "sees_distorted(" AT_ORIGIN
                  ", point(0, 0, 1), 0, 0, 1, 1, 0, 0, -1, 0, 0, 0, 0);",
                  "x", 1, 2, 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_lens_gives_the_pixels_that_opencv_does),
        cmocka_unit_test(a_lens_sees_up_to_its_first_fold_or_pole),
        cmocka_unit_test(a_fisheye_goes_by_the_angle_from_its_axis_up_to_the_fold),
        cmocka_unit_test(rays_on_the_axis_and_on_both_sides_of_a_right_angle_pin_a_pose),
        cmocka_unit_test(a_point_without_limits_is_pinned_ahead_of_fisheyes_and_behind_them),
        cmocka_unit_test(the_plain_formula_holds_past_the_fold),
        cmocka_unit_test(each_row_of_a_table_has_its_own_fold),
        cmocka_unit_test(no_ray_is_lost_before_the_fold_or_proved_after_it),
        cmocka_unit_test(a_known_fold_is_one_relation_and_no_fold_is_none),
        cmocka_unit_test(propagation_alone_finds_the_ray_from_its_pixel),
        cmocka_unit_test(a_model_may_use_the_names_of_the_standard_modules),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
