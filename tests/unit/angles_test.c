/* Wrap-around unknowns. */
#include <math.h>

#include "tests/support/files.h"
#include "tests/support/models.h"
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

static void elsewhere_an_angle_is_its_remainder(void **state) {
    (void)state;
    assert_arc("angle a in [7, 8]; real x; x = a / 2;", "x", (7 - TURN) / 2, 4 - M_PI);
    assert_bounds("angle a; a <= 1;", "a", 0, 1, 0);
    assert_bounds("angle a in [-0.1, 0.1]; real x; x = a + 0 + 1;", "x", 1, 1 + TURN, 1e-14);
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

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_angle_prints_from_its_first_turn),
        cmocka_unit_test(arcs_meet_across_the_cut),
        cmocka_unit_test(an_equation_on_a_lone_angle_holds_modulo_a_turn),
        cmocka_unit_test(elsewhere_an_angle_is_its_remainder),
        cmocka_unit_test(sines_and_cosines_narrow_an_angle_and_follow_it),
        cmocka_unit_test(a_bearing_is_tight_on_either_side_of_the_cut_and_narrows_its_point),
        cmocka_unit_test(random_arcs_keep_their_planted_angles),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
