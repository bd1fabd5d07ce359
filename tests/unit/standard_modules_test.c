/* A random true configuration goes through each standard module with random unknowns hidden, and is
 * never lost. One in four is degenerate: a half turn, no turn, parallel vectors, a vector on the
 * axis. */
#include <math.h>
#include <string.h>

#include "tests/support/models.h"
#include "tests/support/test.h"

/* Doubles hold a true configuration to far better than this. */
#define DOUBT 1e-11

enum { MOST_PORTS = 13, MOST_NUMBERS = 32 };

typedef struct {
    double x, y, z;
} Vec;

typedef struct {
    double w;
    Vec axis, shift;
} Pose;

typedef struct {
    Random *random;
    bool degenerate;
    size_t ports, count;
    supinf_type types[MOST_PORTS];
    size_t starts[MOST_PORTS + 1];
    double numbers[MOST_NUMBERS];
} Scene;

static Vec add(Vec a, double scale, Vec b) {
    return (Vec){a.x + scale * b.x, a.y + scale * b.y, a.z + scale * b.z};
}

static Vec times(double scale, Vec a) {
    return add((Vec){0}, scale, a);
}

static double dot(Vec a, Vec b) {
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

static Vec cross(Vec a, Vec b) {
    return (Vec){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

static double length(Vec a) {
    return sqrt(dot(a, a));
}

/* Rodrigues' formula, which the modules do not use. */
static Vec turn(Pose t, Vec a) {
    return add(add(a, 2 * t.w, cross(t.axis, a)), 2, cross(t.axis, cross(t.axis, a)));
}

static Vec map(Pose t, Vec p) {
    return add(turn(t, p), 1, t.shift);
}

static double any(Scene *scene, double lo, double hi) {
    return random_between(scene->random, lo, hi);
}

static bool odd_case(Scene *scene) {
    return scene->degenerate && random_below(scene->random, 2);
}

static Vec any_point(Scene *scene) {
    double parts[3];
    for (int i = 0; i < 3; i++) parts[i] = odd_case(scene) ? 0 : any(scene, -3, 3);
    return (Vec){parts[0], parts[1], parts[2]};
}

static Vec any_direction(Scene *scene, Vec special) {
    Vec a = odd_case(scene) ? special : (Vec){0};
    while (length(a) < 0.1) a = any_point(scene);
    return times((random_below(scene->random, 2) ? 1 : -1) / length(a), a);
}

static Pose any_pose(Scene *scene) {
    const double w = odd_case(scene) ? random_below(scene->random, 4) == 0 : any(scene, 0.01, 1);
    const Vec axis = times(sqrt(1 - w * w), any_direction(scene, (Vec){0, 0, 1}));
    return (Pose){w, axis, any_point(scene)};
}

static void port(Scene *scene, supinf_type type, const double *numbers, size_t count) {
    scene->types[scene->ports] = type;
    memcpy(&scene->numbers[scene->count], numbers, count * sizeof *numbers);
    scene->starts[++scene->ports] = scene->count += count;
}

static void reals(Scene *scene, size_t count, const double *numbers) {
    for (size_t i = 0; i < count; i++) port(scene, SUPINF_REAL, &numbers[i], 1);
}

static void point(Scene *scene, Vec p) {
    port(scene, SUPINF_POINT, (double[]){p.x, p.y, p.z}, 3);
}

static void direction(Scene *scene, Vec d) {
    port(scene, SUPINF_DIRECTION, (double[]){d.x, d.y, d.z}, 3);
}

static Pose pose(Scene *scene, Pose t) {
    port(scene, SUPINF_POSE,
         (double[]){t.w, t.axis.x, t.axis.y, t.axis.z, t.shift.x, t.shift.y, t.shift.z}, 7);
    return t;
}

static double slack(Scene *scene) {
    return odd_case(scene) ? 0 : any(scene, 0, 0.5);
}

static void ss(Scene *scene) {
    const Vec a = any_point(scene);
    reals(scene, 3, (double[]){a.x, a.y, fabs(a.x - a.y) + slack(scene)});
}

static void pp(Scene *scene) {
    const Vec a = any_point(scene), b = any_point(scene);
    point(scene, a), point(scene, b);
    reals(scene, 1, &(double){length(add(a, -1, b)) + slack(scene)});
}

static void vv(Scene *scene) {
    const Vec a = any_direction(scene, (Vec){1, 0, 0}), b = any_direction(scene, a);
    direction(scene, a), direction(scene, b);
    reals(scene, 1, &(double){atan2(length(cross(a, b)), dot(a, b)) + slack(scene)});
}

static Vec turned_pair(Scene *scene, Pose t, Vec special) {
    const Vec u = any_direction(scene, special);
    direction(scene, u), direction(scene, turn(t, u));
    return u;
}

static void mapped_pair(Scene *scene, Pose t) {
    const Vec p = odd_case(scene) ? t.axis : any_point(scene);
    point(scene, p), point(scene, map(t, p));
}

static void tp(Scene *scene) {
    mapped_pair(scene, pose(scene, any_pose(scene)));
}

static void tv(Scene *scene) {
    const Pose t = pose(scene, any_pose(scene));
    turned_pair(scene, t, t.axis);
}

static void tv2(Scene *scene) {
    const Pose t = pose(scene, any_pose(scene));
    turned_pair(scene, t, turned_pair(scene, t, t.axis));
}

static void tvp(Scene *scene) {
    const Pose t = pose(scene, any_pose(scene));
    turned_pair(scene, t, t.axis);
    mapped_pair(scene, t);
}

static void tt(Scene *scene) {
    const Pose a = pose(scene, any_pose(scene)), b = pose(scene, any_pose(scene));
    const double w = a.w * b.w - dot(a.axis, b.axis),
                 sign = w < 0 || (w == 0 && odd_case(scene)) ? -1 : 1;
    const Vec axis = add(add(cross(a.axis, b.axis), a.w, b.axis), b.w, a.axis);
    pose(scene, (Pose){sign * w, times(sign, axis), map(a, b.shift)});
}

static void p2v(Scene *scene) {
    const Vec a = any_point(scene), d = any_direction(scene, (Vec){0, 1, 0});
    point(scene, a), point(scene, add(a, any(scene, 0.1, 5), d)), direction(scene, d);
}

/* Adds a pose and a point in front of it, and returns that in the camera's frame. */
static Vec in_view(Scene *scene) {
    Pose t = any_pose(scene);
    const Vec p = any_point(scene);
    t.shift.z = 15;
    pose(scene, t), point(scene, p);
    return map(t, p);
}

static void sees(Scene *scene) {
    const Vec c = in_view(scene);
    reals(scene, 6, (double[]){500 * c.x / c.z + 320, 510 * c.y / c.z + 240, 500, 510, 320, 240});
}

static void sees_distorted(Scene *scene) {
    const Vec c = in_view(scene);
    const double k1 = -0.27, k2 = 0.09, p1 = 0.002, p2 = -0.003, k3 = 0.05;
    const double x = c.x / c.z, y = c.y / c.z, r2 = x * x + y * y,
                 radial = 1 + k1 * r2 + k2 * r2 * r2 + k3 * r2 * r2 * r2;
    const double xd = x * radial + 2 * p1 * x * y + p2 * (r2 + 2 * x * x),
                 yd = y * radial + p1 * (r2 + 2 * y * y) + 2 * p2 * x * y;
    reals(scene, 11,
          (double[]){500 * xd + 320, 510 * yd + 240, 500, 510, 320, 240, k1, k2, p1, p2, k3});
}

static void stereo(Scene *scene) {
    const Vec p = add(any_point(scene), 9, (Vec){0, 0, 1});
    point(scene, p);
    reals(scene, 7,
          (double[]){700 * p.x / p.z + 600, 700 * (p.x - 0.5) / p.z + 600, 700 * p.y / p.z + 180,
                     700, 600, 180, 0.5});
}

static void epipolar(Scene *scene) {
    const Pose t = pose(scene, any_pose(scene));
    const Vec p = any_point(scene);
    point(scene, times(any(scene, 0.1, 2), p)), point(scene, map(t, p));
}

static void two_views(Scene *scene) {
    Pose t = any_pose(scene);
    t.shift = any_direction(scene, (Vec){0, 0, 1});
    pose(scene, t);
    const Vec a = any_direction(scene, (Vec){0, 0, 1});
    const bool at_infinity = odd_case(scene);
    point(scene, times(any(scene, 0.1, 2), a));
    point(scene, times(any(scene, 0.1, 2),
                       at_infinity ? turn(t, a) : map(t, times(any(scene, 0.1, 5), a))));
}

static void range_bearing(Scene *scene) {
    const Vec at = any_point(scene);
    const double heading = any(scene, 0.01, 6.2), bearing = any(scene, 0.01, 6.2),
                 range = any(scene, 0.1, 5);
    reals(scene, 2, (double[]){at.x, at.y});
    port(scene, SUPINF_ANGLE, &heading, 1);
    reals(scene, 3,
          (double[]){at.x + range * cos(heading + bearing), at.y + range * sin(heading + bearing),
                     range});
    port(scene, SUPINF_ANGLE, &bearing, 1);
}

static void range_direction(Scene *scene) {
    const Vec c = in_view(scene);
    reals(scene, 1, &(double){length(c)});
    direction(scene, times(1 / length(c), c));
}

static void on_plane(Scene *scene) {
    const Vec p = any_point(scene), n = any_direction(scene, (Vec){0, 0, 1});
    point(scene, p), direction(scene, n);
    reals(scene, 1, &(double){dot(p, n)});
}

/* Each range of numbers in `determined` follows from all the others, in a configuration that is not
 * degenerate. */
static const struct {
    const char *name;
    void (*make)(Scene *scene);
    size_t determined[5][2];
} modules[] = {{"ss", ss, {{0}}},
               {"pp", pp, {{0}}},
               {"vv", vv, {{0}}},
               {"tp", tp, {{4, 7}, {7, 10}, {10, 13}}},
               {"tv", tv, {{7, 10}, {10, 13}}},
               {"tv2", tv2, {{0, 4}, {7, 10}, {10, 13}, {13, 16}, {16, 19}}},
               {"tv2s", tv2, {{0, 4}, {7, 10}, {16, 19}}},
               {"tt", tt, {{0, 7}, {7, 14}, {14, 21}}},
               {"tvp", tvp, {{4, 7}, {7, 10}, {10, 13}, {13, 16}, {16, 19}}},
               {"p2v", p2v, {{6, 9}, {3, 5}, {0, 2}}},
               {"sees", sees, {{10, 12}, {4, 6}}},
               {"sees_distorted", sees_distorted, {{10, 12}}},
               {"stereo", stereo, {{3, 6}}},
               {"epipolar", epipolar, {{12, 13}}},
               {"two_views", two_views, {{12, 13}}},
               {"range_bearing", range_bearing, {{0, 2}, {2, 3}, {3, 5}, {5, 7}}},
               {"range_direction", range_direction, {{7, 10}, {10, 14}}},
               {"on_plane", on_plane, {{2, 3}, {6, 7}}}};

enum { MODULES = sizeof modules / sizeof *modules };

/* `radii` has one for each number; an infinite one hides it. Returns the widest of the hidden
 * bounds. */
static double run_scene(supinf_state *state, const supinf_module *module, const char *name,
                        const Scene *scene, const double *radii) {
    size_t ports[MOST_PORTS];
    supinf_reset(state);
    for (size_t i = 0; i < scene->ports; i++)
        assert_int_equal(supinf_add_unknown(state, scene->types[i], &ports[i], NULL), SUPINF_OK);
    for (size_t i = 0; i < scene->count; i++)
        supinf_set_bounds(state, i, scene->numbers[i] - radii[i], scene->numbers[i] + radii[i],
                          NULL);
    supinf_bind(state, module, scene->ports, ports, NULL);
    if (supinf_propagate(state, NULL) != SUPINF_OK) fail_msg("%s is inconsistent", name);
    double widest = 0;
    for (size_t port = 0, i = 0; i < scene->count; port += ++i == scene->starts[port + 1]) {
        const supinf_interval bounds = supinf_bounds(state, i);
        const bool wrapped =
            scene->types[port] == SUPINF_ANGLE && scene->numbers[i] < bounds.lo - DOUBT / 100;
        const double truth = scene->numbers[i] + (wrapped ? 2 * M_PI : 0);
        if (truth < bounds.lo - DOUBT / 10 || truth > bounds.hi + DOUBT / 10)
            fail_msg("%s lost number %zu: %.17g is not in [%.17g, %.17g]", name, i, truth,
                     bounds.lo, bounds.hi);
        if (isinf(radii[i])) widest = fmax(widest, bounds.hi - bounds.lo);
    }
    return widest;
}

static supinf_module *module_named(const char *name, bool fuse) {
    supinf_options *options = supinf_options_new();
    supinf_options_fuse(options, fuse);
    supinf_module *module;
    supinf_error error;
    if (supinf_load_module(NULL, name, options, &module, &error) != SUPINF_OK)
        fail_msg("%s", error.message);
    supinf_options_free(options);
    return module;
}

static void no_module_loses_a_true_configuration(void **state) {
    (void)state;
    Random random = {7};
    for (size_t m = 0; m < 2 * (size_t)MODULES; m++) {
        const bool fuse = m < MODULES;
        const Loaded loaded = load_text("", NULL);
        supinf_module *module = module_named(modules[m % MODULES].name, fuse);
        supinf_set_threshold(loaded.state, 0.01);
        for (int round = 0; round < (fuse ? 400 : 8); round++) {
            Scene scene = {&random, .degenerate = round % 4 == 0};
            modules[m % MODULES].make(&scene);
            double radii[MOST_NUMBERS];
            for (size_t port = 0; port < scene.ports; port++) {
                const unsigned kind = random_below(&random, 6);
                for (size_t i = scene.starts[port]; i < scene.starts[port + 1]; i++)
                    radii[i] = kind == 0 || (kind == 1 && random_below(&random, 2)) ? INFINITY
                               : kind == 2 ? random_between(&random, DOUBT, 0.2)
                                           : DOUBT;
            }
            run_scene(loaded.state, module, modules[m % MODULES].name, &scene, radii);
        }
        unload(loaded);
        supinf_module_free(module);
    }
}

static void each_module_finds_whatever_the_rest_determines(void **state) {
    (void)state;
    Random random = {8};
    for (size_t m = 0; m < MODULES; m++) {
        const Loaded loaded = load_text("", NULL);
        supinf_module *module = module_named(modules[m].name, true);
        for (size_t k = 0; k < 5 && modules[m].determined[k][1]; k++)
            for (int round = 0; round < 20; round++) {
                Scene scene = {.random = &random};
                modules[m].make(&scene);
                double radii[MOST_NUMBERS];
                for (size_t i = 0; i < scene.count; i++)
                    radii[i] = i >= modules[m].determined[k][0] && i < modules[m].determined[k][1]
                                   ? INFINITY
                                   : DOUBT;
                const double width =
                    run_scene(loaded.state, module, modules[m].name, &scene, radii);
                if (width > 1e-4)
                    fail_msg("%s leaves numbers from %zu %g wide", modules[m].name,
                             modules[m].determined[k][0], width);
            }
        unload(loaded);
        supinf_module_free(module);
    }
}

static bool two_views_accepts(const supinf_module *module, Pose t, Vec a, Vec b) {
    Scene scene = {0};
    pose(&scene, t), point(&scene, a), point(&scene, b);
    const Loaded loaded = load_text("pose t; point a, b;", NULL);
    for (size_t i = 0; i < scene.count; i++)
        supinf_set_bounds(loaded.state, i, scene.numbers[i] - DOUBT, scene.numbers[i] + DOUBT,
                          NULL);
    supinf_bind(loaded.state, module, scene.ports, scene.starts, NULL);
    const bool accepted = supinf_propagate(loaded.state, NULL) == SUPINF_OK;
    unload(loaded);
    return accepted;
}

/* The rotation of t, and then half a turn about its translation. */
static Pose twisted(Pose t) {
    const double w = -dot(t.shift, t.axis), sign = w < 0 ? -1 : 1;
    return (Pose){sign * w, times(sign, add(cross(t.shift, t.axis), t.w, t.shift)), t.shift};
}

static Pose shifted(double scale, Pose t) {
    return (Pose){t.w, t.axis, times(scale, t.shift)};
}

static void two_views_takes_only_the_true_one_of_the_motions_that_epipolar_does(void **state) {
    (void)state;
    Random random = {9};
    supinf_module *strict = module_named("two_views", true), *lax = module_named("epipolar", true);
    for (int round = 0; round < 200; round++) {
        Scene scene = {.random = &random};
        Pose t = any_pose(&scene);
        t.shift = any_direction(&scene, (Vec){0});
        const Vec p = times(any(&scene, 0.05, 1), any_point(&scene));
        const Vec a = times(any(&scene, 0.1, 9), p), b = times(any(&scene, 0.1, 9), map(t, p));
        const Pose motions[] = {t, shifted(-1, t), twisted(t), shifted(-1, twisted(t)),
                                shifted(2, t)};
        for (size_t i = 0; i < sizeof motions / sizeof *motions; i++) {
            assert_true(two_views_accepts(lax, motions[i], a, b));
            assert_int_equal(two_views_accepts(strict, motions[i], a, b), i == 0);
        }
    }
    supinf_module_free(strict);
    supinf_module_free(lax);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_module_loses_a_true_configuration),
        cmocka_unit_test(each_module_finds_whatever_the_rest_determines),
        cmocka_unit_test(two_views_takes_only_the_true_one_of_the_motions_that_epipolar_does),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
