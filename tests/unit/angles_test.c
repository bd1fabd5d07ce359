/* Wrap-around unknowns. */
#include <math.h>
#include <string.h>

#include "engine/base/array.h"
#include "tests/support/files.h"
#include "tests/support/models.h"
#include "tests/support/program.h"
#include "tests/support/test.h"

#define TURN (2 * M_PI)

/* The arc is known only to a double's precision, so it is checked from a little inside. */
static void assert_arc(const char *model, const char *name, double lo, double hi) {
    assert_bounds(model, name, lo + 1e-13, fmax(hi - 1e-13, lo + 1e-13), 1e-9);
}

static void an_angle_prints_from_its_first_turn(void **state) {
    (void)state;
    assert_bounds("angle a;", "a", 0, TURN, 1e-15);
    assert_bounds("angle a in [0, 0.5];", "a", 0, 0.5, 0);
    assert_arc("angle a in [-0.5, 0.25];", "a", TURN - 0.5, TURN + 0.25);
    assert_arc("angle a; a = 20 +/- 1;", "a", 19 - 3 * TURN, 21 - 3 * TURN);
    assert_arc("angle a; a = [2, 8];", "a", 2, 8);
    assert_bounds("angle a; a = [0, 7];", "a", 0, TURN, 1e-15);
}

static void arcs_meet_across_the_cut(void **state) {
    (void)state;
    assert_arc("angle a; a = [-1, 1]; a = [6, 9];", "a", 6, TURN + 1);
    assert_inconsistent("angle a; a = [-1, 1]; a = [2, 5];");
}

static void an_equation_on_a_lone_angle_holds_modulo_a_turn(void **state) {
    (void)state;
    assert_arc("angle a in [5, 5.5], b in [2, 2.5], c; c = a + b;", "c", 7 - TURN, 8 - TURN);
    assert_arc("angle a in [5, 5.5], b, c in [1, 1.5]; c = a + b;", "b", TURN - 4.5, TURN - 3.5);
    assert_arc("angle a in [1, 2]; real x in [10, 16]; a = x;", "x", 1 + 2 * TURN, 2 + 2 * TURN);
    assert_arc("angle a[3]; a[0] = [3, 3.1]; for i in 0..2 { a[i + 1] = a[i] + 3; }", "a[2]",
               9 - TURN, 9.1 - TURN);
}

static void sines_and_cosines_narrow_an_angle_and_follow_it(void **state) {
    (void)state;
    assert_arc("angle a; cos(a) >= 0.5;", "a", TURN - M_PI / 3, TURN + M_PI / 3);
    assert_arc("angle a; sin(a - 1) <= -0.5;", "a", 1 + 7 * M_PI / 6, 1 + 11 * M_PI / 6);
    assert_arc("angle a in [-0.5, 0.5]; real s; s = sin(a);", "s", -sin(0.5), sin(0.5));
}

static void a_bearing_is_tight_on_either_side_of_the_cut_and_narrows_its_point(void **state) {
    (void)state;
    assert_arc("real x in [1, 2], y in [-1, 1]; angle a; a = atan2(y, x);", "a", TURN - M_PI / 4,
               TURN + M_PI / 4);
    assert_arc("real x in [-2, -1], y in [-1, 1]; angle a; a = atan2(y, x) - 1;", "a",
               0.75 * M_PI - 1, 1.25 * M_PI - 1);
    assert_arc("real x in [-1, -1], y in [-9, 9]; angle a in pi +/- pi / 4; a = atan2(y, x);", "y",
               -1, 1);
}

static double on_arc(Random *random, double lo, double hi) {
    return random_between(random, lo + 1e-6, hi - 1e-6);
}

static void random_arcs_keep_their_planted_angles(void **state) {
    (void)state;
    Random random = {5};
    for (int round = 0; round < 300; round++) {
        double truth[3];
        const char *text = "angle a[3]; real x, y;";
        for (int i = 0; i < 3; i++) {
            const double lo = random_between(&random, -20, 20),
                         hi = lo + random_between(&random, 0.01, 7);
            truth[i] = on_arc(&random, lo, hi);
            if (random_below(&random, 3))
                text = formatted("%s a[%d] %s [%.9f, %.9f];", text, i,
                                 random_below(&random, 2) ? "=" : "in", lo, hi);
        }
        const double e = random_between(&random, 0.001, 1);
        text = formatted("%s a[2] = 2 * a[0] - a[1] + %.9f +/- %.9f; cos(a[1] - a[2]) = %.9f +/- "
                         "%.9f; x = %.9f +/- %.9f; y = %.9f +/- %.9f; a[0] = atan2(y, x);",
                         text, truth[2] - 2 * truth[0] + truth[1], e, cos(truth[1] - truth[2]), e,
                         cos(truth[0]), e, sin(truth[0]), e);
        supinf_options *options = supinf_options_new();
        supinf_options_fuse(options, round % 2);
        const Loaded loaded = load_text(text, options);
        if (supinf_propagate(loaded.state, NULL) != SUPINF_OK) fail_msg("inconsistent: %s", text);
        for (size_t i = 0; i < 3; i++) {
            const supinf_interval arc = supinf_bounds(loaded.state, i);
            assert_true(arc.lo >= 0 && arc.lo <= TURN);
            if (fmod(truth[i] - arc.lo + 10 * TURN, TURN) > arc.hi - arc.lo)
                fail_msg("lost a[%zu] in %s", i, text);
        }
        unload(loaded);
        supinf_options_free(options);
    }
}

static void every_spelling_of_a_turn_gives_its_arc_across_the_cut(void **state) {
    (void)state;
    static const char *const spellings[] = {
        "b - a = -0.1 +/- 0.06;",
        "a - b = 0.1 +/- 0.06;",
        "-(a - b) + 0.1 = [-0.06, 0.06];",
        "2 * a - b - a = 0.1 +/- 0.06;",
        "b - a in -0.1 +/- 0.06;",
        "b - a + 4 * pi in [-0.16, -0.04];",
        "-0.16 <= b - a <= -0.04;",
        "-0.04 > b - a > -0.16;",
        "-0.16 < b - a <= -0.04;",
        "-0.16 <= b - a < -0.04;",
        "a - 0.16 <= b <= a - 0.04;",
        "b in [a - 0.16, a - 0.04];",
        "b = [a - 0.16, a - 0.04];",
        "abs(b - a + 0.1) <= 0.06;",
        "not abs(b - a + 0.1) > 0.06;",
        "(b - a + 0.1)^2 <= 0.06^2;",
        "((b - a + 0.1) / 0.06)^2 <= 1;",
        "abs(0.5 * (b - a + 0.1)) <= 0.03;",
        "hypot(b - a + 0.1, 0.08) <= 0.1;",
        "wrap(b - a) = -0.1 +/- 0.06;",
        "wrap(a - b) * 180 / pi = (18 +/- 10.8) / pi;",
        "let miss = b - a + 0.1; abs(miss) <= 0.06;",
        "use geometry; ss(b, a - 0.1, 0.06);",
        "sum(i in 0..2: b - a) - b + a = -0.1 +/- 0.06;",
        "for i in 0..2 { (2 * i - 1) * (a - b - 0.1) in 0 +/- 0.06; a - b = 0.1 +/- 1; }"};
    for (size_t i = 0; i < LENGTH(spellings); i++) {
        const Loaded loaded = load_text(formatted("angle a, b; a = 0.05; %s", spellings[i]), NULL);
        supinf_quality quality;
        assert_int_equal(supinf_bound(loaded.state, &quality, NULL), SUPINF_OK);
        const supinf_interval b = bounds_named(loaded, "b");
        if (!quality.feasible || quality.ending != SUPINF_CONVERGED || b.lo > TURN - 0.11 + 1e-12 ||
            b.hi < TURN + 0.01 - 1e-12 || b.hi - b.lo > 0.123)
            fail_msg("[%g, %g] for %s", b.lo, b.hi, spellings[i]);
        unload(loaded);
    }
}

static void an_arc_keeps_its_closed_end_and_a_whole_turn_has_every_angle(void **state) {
    (void)state;
    assert_bounds("angle a; 0 <= a < 1; a = 0;", "a", 0, 0, 0);
    assert_inconsistent("angle a; 0 < a < 1; a = 0;");
    assert_bounds("angle a; 0 < a < 7; a = 0;", "a", 0, 0, 0);
    assert_bounds("angle a; -pi < a <= pi; a = pi;", "a", M_PI, M_PI, 1e-14);
    assert_bounds("angle a, b, c; a = 6; b = 0.5; c in [a, b]; c = 0.25;", "c", 0.25, 0.25, 1e-14);
    assert_inconsistent("angle a, b, c; a = 6; b = 0.5; c in [b, a]; c = 0.2;");
}

static void wrap_and_mod_make_a_number_of_an_angle(void **state) {
    (void)state;
    assert_arc("angle a in [6, 6.5]; real x; x = wrap(a);", "x", 6 - TURN, 6.5 - TURN);
    assert_arc("real x; x = wrap([10, 11]);", "x", 10 - 2 * TURN, 11 - 2 * TURN);
    assert_arc("angle a in [-2, -1]; real x; x = a mod (2 * pi);", "x", TURN - 2, TURN - 1);
    assert_arc("angle a in [4, 5]; real x; x = a mod pi;", "x", 4 - M_PI, 5 - M_PI);
}

static void what_depends_on_where_the_turn_starts_is_refused(void **state) {
    (void)state;
    static const char *const uses[] = {"a >= -0.1;",
                                       "a - b < x;",
                                       "0 <= a <= b <= 1;",
                                       "abs(a) <= 0.1;",
                                       "a^2 <= 0.01;",
                                       "a * 180 / pi = 3;",
                                       "x = (a + b) / 2;",
                                       "x * a = 1;",
                                       "a * b = 1;",
                                       "max(a - b, x) <= 1;",
                                       "(a / 2)^2 <= 1;",
                                       "cos(a / 2) = x;",
                                       "x = 1 +/- a;",
                                       "minimize a;",
                                       "report m = (a + b) / 2;",
                                       "a mod 3 = 1;",
                                       "(a - b)^3 <= 0.1;",
                                       "point p; p = p * a;",
                                       "report d = a * 180 / pi; -5 <= d <= 5;",
                                       "report d = a / 2; report e = d + 1; x = e;"};
    for (size_t i = 0; i < LENGTH(uses); i++) {
        const Outcome outcome =
            shell("supinf compile %s",
                  temporary_file("angle.si", formatted("angle a, b; real x; %s", uses[i])));
        if (outcome.code != 2 || !strstr(outcome.err, "wrap(a)")) fail_msg("%s", uses[i]);
    }
    assert_refused("angle a in [6, 0.2];", 1, 12, "ends before it starts");
}

static void a_report_or_a_quaternion_may_take_an_angle_from_its_first_turn(void **state) {
    (void)state;
    assert_arc("angle a in [-2, -1]; report r = a * 180 / pi;", "r", 360 - 360 / M_PI,
               360 - 180 / M_PI);
    assert_arc("angle a in [-2, -1]; report h = a / 2; report r = 2 * h;", "r", TURN - 2, TURN - 1);
    assert_arc("angle a; report r = wrap(a) * 2; -1 <= r <= 1;", "r", -1, 1);
    assert_bounds("angle a; a = -1; real y; y = (pose(cos(a / 2), 0, 0, sin(a / 2), 0, 0, 0) * "
                  "point(1, 0, 0)).y;",
                  "y", sin(-1), sin(-1), 1e-13);
}

static void an_error_on_an_angle_needs_no_unknown_unless_it_is_shared(void **state) {
    (void)state;
    const char *loop =
        "real x, y; angle h; for i in 0..60 { atan2(i - y, 9 - x) - h %s i +/- 0.1; }";
    assert_int_equal(size_of(formatted(loop, "="), SUPINF_VALUE_NODES),
                     size_of(formatted(loop, "in"), SUPINF_VALUE_NODES));
    assert_arc("angle a; a = 3 * [0, 0.1] - [1, 1.5] + 2;", "a", 0.5, 1.3);
    assert_inconsistent("angle a in [1, 1.01], b in [1.5, 2]; let e = [0.9, 2]; a = e; b = e;");
    assert_inconsistent(
        "angle a in [0.9, 0.94]; let r = [-0.1, 0.1]; a = 1 + r; redundant r >= 0.05;");
}

static void a_bearing_from_atan2_is_proved(void **state) {
    (void)state;
    const char *path = temporary_file(
        "bearing.si", "angle h; real x in [-2, -1], y in [-1, 1]; atan2(y, x) - h = 0.1 +/- 0.01;");
    assert_contains(shell("supinf bound %s", path).out, "feasible; the search converged");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_angle_prints_from_its_first_turn),
        cmocka_unit_test(arcs_meet_across_the_cut),
        cmocka_unit_test(an_equation_on_a_lone_angle_holds_modulo_a_turn),
        cmocka_unit_test(sines_and_cosines_narrow_an_angle_and_follow_it),
        cmocka_unit_test(a_bearing_is_tight_on_either_side_of_the_cut_and_narrows_its_point),
        cmocka_unit_test(random_arcs_keep_their_planted_angles),
        cmocka_unit_test(every_spelling_of_a_turn_gives_its_arc_across_the_cut),
        cmocka_unit_test(an_arc_keeps_its_closed_end_and_a_whole_turn_has_every_angle),
        cmocka_unit_test(wrap_and_mod_make_a_number_of_an_angle),
        cmocka_unit_test(what_depends_on_where_the_turn_starts_is_refused),
        cmocka_unit_test(a_report_or_a_quaternion_may_take_an_angle_from_its_first_turn),
        cmocka_unit_test(an_error_on_an_angle_needs_no_unknown_unless_it_is_shared),
        cmocka_unit_test(a_bearing_from_atan2_is_proved),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
