/* A model's bounds do not depend on its origin, axes or unit, or on how its rotation is written. */
#include <math.h>
#include <string.h>

#include "engine/base/array.h"
#include "engine/base/pages.h"
#include "tests/support/files.h"
#include "tests/support/models.h"
#include "tests/support/program.h"
#include "tests/support/test.h"

#define GAP 0.01

enum { LANDMARKS = 10 };

typedef struct {
    double x, y, z;
} Vector;

static Vector random_vector(Random *random, double size) {
    const double x = random_between(random, -size, size), y = random_between(random, -size, size);
    return (Vector){x, y, random_between(random, -size, size)};
}

/* Takes the sensor's frame to the world's: it turns by three angles, scales, and then shifts. */
typedef struct {
    Vector angles, origin;
    double unit;
} World;

static Vector turned(Vector p, double angle) {
    return (Vector){p.z, cos(angle) * p.x - sin(angle) * p.y, sin(angle) * p.x + cos(angle) * p.y};
}

static const char *in_world(World world, Vector p) {
    p = turned(turned(turned(p, world.angles.x), world.angles.y), world.angles.z);
    return formatted("point(%.17g, %.17g, %.17g)", world.unit * p.x + world.origin.x,
                     world.unit * p.y + world.origin.y, world.unit * p.z + world.origin.z);
}

/* What a sensor measures of the landmark that is at `seen` in its frame, and at `p` in the world.
 */
typedef const char *Measure(const char *p, Vector seen, Vector noise);

static const char *pixel(const char *p, Vector seen, Vector noise) {
    return formatted("sees(m, %s, %.3f +/- 1, %.3f +/- 1, 500, 500, 0, 0);", p,
                     500 * seen.x / seen.z + noise.x, 500 * seen.y / seen.z + noise.y);
}

static const char *scan(const char *p, Vector seen, Vector noise) {
    return formatted("m * %s = unit * point(%.4f, %.4f, %.4f) +/- unit / 50;", p,
                     seen.x + noise.x / 50, seen.y + noise.y / 50, seen.z + noise.z / 50);
}

static const char *ball(const char *p, Vector seen, Vector noise) {
    return formatted("near(m, %s, point(%.4f, %.4f, %.4f));", p, seen.x + noise.x / 50,
                     seen.y + noise.y / 50, seen.z + noise.z / 50);
}

static Measure *const jobs[] = {pixel, scan, ball};

/* Each declares the pose m, from the world to the sensor. */
static const char *const rotations[] = {
    "pose m;", "pose back; let m = inverse(back);",
    ("real a in [-pi, pi], b in [-pi / 2, pi / 2], c in [-pi, pi]; point t;"
     "let m = pose(cos(a / 2), 0, 0, sin(a / 2), t.x, t.y, t.z) *"
     "pose(cos(b / 2), 0, sin(b / 2), 0, 0, 0, 0) * pose(cos(c / 2), sin(c / 2), 0, 0, 0, 0, 0);"),
    ("point w in [-pi, pi], t; norm(w) <= pi; let n = norm(w), v = sin(n / 2) / n * w;"
     "let m = pose(cos(n / 2), v.x, v.y, v.z, t.x, t.y, t.z);")};

typedef struct {
    supinf_interval of[3];
    const char *text;
} Place;

/* Where one more landmark is in the sensor's frame. */
static Place place_of(Measure *measure, uint64_t seed, World world, const char *rotation) {
    Random random = {seed};
    Place place = {
        .text = formatted(
            "use vision; const unit = %.17g; %s\n"
            "module near(pose t, point p, point q) { norm(t * p - unit * q) <= unit / 25; }",
            world.unit, rotation)};
    for (int i = 0; i <= LANDMARKS; i++) {
        Vector seen = random_vector(&random, 2);
        seen.z += 6;
        const char *p = in_world(world, seen);
        place.text = formatted("%s%s\n", place.text,
                               i < LANDMARKS ? measure(p, seen, random_vector(&random, 0.7))
                                             : formatted("report q = m * %s / unit;", p));
    }
    const Loaded loaded = load_text(place.text, NULL);
    supinf_quality quality;
    supinf_set_threads(loaded.state, 1);
    supinf_set_gap(loaded.state, GAP);
    assert_int_equal(supinf_bound(loaded.state, &quality, NULL), SUPINF_OK);
    for (int k = 0; k < 3; k++) place.of[k] = bounds_named(loaded, formatted("q.%c", 'x' + k));
    unload(loaded);
    if (quality.ending != SUPINF_CONVERGED) print_error("gap %g:\n%s", quality.gap, place.text);
    return place;
}

static unsigned faults_between(Place a, Place b) {
    double apart = 0;
    for (int k = 0; k < 3; k++)
        apart = fmax(apart, fmax(fabs(a.of[k].lo - b.of[k].lo), fabs(a.of[k].hi - b.of[k].hi)) /
                                (a.of[k].hi - a.of[k].lo));
    if (apart <= GAP) return 0;
    print_error("%.3g apart:\n%s", apart, b.text);
    return 1;
}

static void a_moved_turned_and_scaled_world_has_the_same_bounds_in_any_spelling(void **state) {
    (void)state;
    unsigned faults = 0;
    for (uint64_t seed = 0; seed < quick_or_soak(1, 12); seed++)
        for (size_t job = 0; job < LENGTH(jobs); job++) {
            const Place plain = place_of(jobs[job], seed, (World){.unit = 1}, rotations[0]);
            Random random = {seed + 100 * job};
            for (size_t k = 0; k < LENGTH(rotations); k += SANITIZED ? 1 + job : 1) {
                World world = {random_vector(&random, M_PI),
                               .unit = pow(10, random_between(&random, -3, 3))};
                world.origin =
                    random_vector(&random, world.unit * pow(100, (double)((k + job + seed) % 4)));
                faults += faults_between(plain, place_of(jobs[job], seed, world, rotations[k]));
            }
        }
    assert_int_equal(faults, 0);
}

/* ---- What the compiler knows of rotations */

static void a_rotation_keeps_lengths_and_products(void **state) {
    (void)state;
    const char *given =
        "pose m; let p = point(1, 2, 2), u = direction(0, 3, 4), o = point(0, 0, 0);";
    assert_bounds(formatted("%s real y; y = norm(m * p - m * o);", given), "y", 3, 3, 1e-9);
    assert_bounds(formatted("%s real y; y = dot(m * u, m * p - m * o);", given), "y", 2.8, 2.8,
                  1e-9);
    assert_bounds(formatted("%s real y; y = norm(cross(m * u, m * direction(1, 0, 0)));", given),
                  "y", 1, 1, 1e-9);
}

static void a_far_centre_does_not_make_an_undefined_pose_defined(void **state) {
    (void)state;
    assert_bounds("real w in [-1, 1], x in [0, 1]; point t;"
                  "let m = pose(sqrt(w), 1, 0, 0, t.x, t.y, t.z), q = m * point(1e6, 2e6, 3e6);"
                  "q.x = 3 or x = 1;",
                  "w", -1, 1, 0);
}

static void a_far_point_that_nothing_uses_adds_nothing(void **state) {
    (void)state;
    assert_int_equal(size_of("pose t; let p = t * point(20000, 0, 0);", SUPINF_OPERATION_NODES),
                     size_of("pose t;", SUPINF_OPERATION_NODES));
}

/* ---- Unknowns without limits */

static void data_bound_unknowns_that_have_no_limits(void **state) {
    (void)state;
    static const struct {
        const char *text;
        double x;
    } models[] = {
        {"real x in [0, inf], b; for i in 1..9 { x * (i + b) = 700 * (i + 2) + sin(i^2) +/- 2; }",
         700},
        {"real x, y; for i in 0..8 { hypot(x - 5e6 - 30 * cos(i), y - 30 * sin(i)) ="
         "hypot(4 - 30 * cos(i), 3 - 30 * sin(i)) +/- 0.1; }",
         5e6 + 4},
        {"real x, a, b; for i in 0..12 { (a * i + b) / (x * i + 1) = (2 * i + 1) / (i / 4 + 1) +/- "
         "0.02; x * i + 1 > 0; }",
         0.25},
        {"real x, y, h[6]; for i in 0..20 { let s = 200 + 40 * (i mod 5) + i, t = 90 + 40 * (i div "
         "5), w = x * s + y * t + 1, true_w = s / 4000 - t / 1000 + 1; w > 0; "
         "h[0] * s + h[1] * t + h[2] = w * ((s - t / 9 + 9) / true_w +/- 1); "
         "h[3] * s + h[4] * t + h[5] = w * ((s / 9 + t + 5) / true_w +/- 1); }",
         1 / 4000.0}};
    for (size_t i = 0; i < LENGTH(models); i++) {
        const Loaded loaded = load_text(models[i].text, NULL);
        supinf_quality quality;
        assert_int_equal(supinf_bound(loaded.state, &quality, NULL), SUPINF_OK);
        const supinf_interval x = bounds_named(loaded, "x");
        if (quality.ending != SUPINF_CONVERGED || !(x.lo <= models[i].x && models[i].x <= x.hi))
            fail_msg("%s: [%g, %g]", models[i].text, x.lo, x.hi);
        unload(loaded);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_moved_turned_and_scaled_world_has_the_same_bounds_in_any_spelling),
        cmocka_unit_test(a_rotation_keeps_lengths_and_products),
        cmocka_unit_test(a_far_centre_does_not_make_an_undefined_pose_defined),
        cmocka_unit_test(a_far_point_that_nothing_uses_adds_nothing),
        cmocka_unit_test(data_bound_unknowns_that_have_no_limits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
