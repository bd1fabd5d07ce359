/* The separate parts of a model's solutions. */
#include <math.h>
#include <string.h>

#include "tests/support/files.h"
#include "tests/support/models.h"
#include "tests/support/program.h"
#include "tests/support/random.h"
#include "tests/support/test.h"

static const supinf_solutions *clusters_of(Loaded loaded, size_t count) {
    const supinf_solutions *clusters;
    assert_int_equal(supinf_bound_clusters(loaded.state, NULL, &clusters, NULL), SUPINF_OK);
    assert_int_equal(clusters->count, count);
    return clusters;
}

static void assert_count(const char *text, size_t count) {
    const Loaded loaded = load_text(text, NULL);
    clusters_of(loaded, count);
    unload(loaded);
}

/* Each of several discs, of very different sizes, is tight in a box of its own. */
static void planted_discs_come_back_one_by_one(void **state) {
    (void)state;
    enum { MOST = 5 };
    for (unsigned seed = 0; seed < quick_or_soak(12, 300); seed++) {
        Random random = {seed};
        const unsigned count = 1 + seed % MOST;
        double discs[MOST][3];
        char *nearest = "1";
        for (unsigned i = 0; i < count; i++) {
            discs[i][0] = 4 * i + random_below(&random, 100) / 100.0;
            discs[i][1] = random_below(&random, 900) / 100.0;
            discs[i][2] = ldexp(1, -(int)random_below(&random, 9));
            nearest = formatted("min(%s, hypot(x - %g, y - %g) - %.17g)", nearest, discs[i][0],
                                discs[i][1], discs[i][2]);
        }
        const Loaded loaded =
            load_text(formatted("real x in [-50, 50], y in [-50, 50]; %s <= 0;", nearest), NULL);
        const supinf_solutions *clusters = clusters_of(loaded, count);
        assert_true(clusters->complete);
        unsigned met = 0;
        for (unsigned c = 0; c < count; c++) {
            const supinf_interval *box = &clusters->bounds[2 * (size_t)c];
            const unsigned i = (unsigned)((box[0].lo + 1.1) / 4);
            met |= 1U << i;
            assert_true(clusters->proved[c] && i < count);
            for (int k = 0; k < 2; k++)
                assert_true(box[k].lo <= discs[i][k] - (1 - 1e-9) * discs[i][2] &&
                            box[k].hi >= discs[i][k] + (1 - 1e-9) * discs[i][2] &&
                            box[k].hi - box[k].lo <= 2.05 * discs[i][2]);
        }
        assert_int_equal(met, (1U << count) - 1);
        unload(loaded);
    }
}

static void what_is_connected_stays_together(void **state) {
    (void)state;
    assert_count("real x, y; x^2 + y^2 in [0.9, 1];", 1);
    assert_count("angle a; cos(a) >= 0.5 or sin(a) >= 0.5 or sin(a) <= -0.5 or cos(a) <= -0.8;", 1);
    assert_count("angle a; cos(a) >= 0.9;", 1);
    assert_count("int n in [0, 9]; n mod 3 = 0;", 1);
    assert_count("real x;", 1);
}

static void parts_multiply_and_may_have_no_end(void **state) {
    (void)state;
    assert_count("real x, y, z in [0, 1]; x^2 in [1, 2]; y * (y^2 - 9) in [-1, 1];", 6);
    assert_count("real x; x^2 >= 1;", 2);
    assert_count("angle a; sin(2 * a) >= 0.9;", 2);
}

static void a_root_at_the_end_of_the_bounds_is_proved(void **state) {
    (void)state;
    const Loaded loaded = load_text("real x; x^2 = 1;", NULL);
    const supinf_solutions *clusters = clusters_of(loaded, 2);
    assert_true(clusters->proved[0] && clusters->proved[1]);
    unload(loaded);
}

static void each_cluster_has_its_own_outliers(void **state) {
    (void)state;
    const Loaded loaded =
        load_text("real x; tolerate 4 for i in 0..8 { x = 10 * (i mod 2) + i / 10 +/- 1; }", NULL);
    const supinf_solutions *clusters = clusters_of(loaded, 2);
    for (size_t i = 0; i < 16; i++) assert_int_equal(clusters->outliers[i], i % 2 != i / 8);
    unload(loaded);
}

static void three_points_allow_four_poses(void **state) {
    (void)state;
    /* An equilateral triangle, seen along its axis. */
    assert_count("use vision; pose c; c.tx in [-9, 9]; c.ty in [-9, 9]; c.tz in [1, 9];"
                 "for i in 0..3 { let x = cos(2 * pi * i / 3), y = sin(2 * pi * i / 3);"
                 "sees(c, point(x, y, 0), 100 * x +/- 0.01, 100 * y +/- 0.01, 300, 300, 0, 0); }",
                 4);
}

static void every_format_shows_them(void **state) {
    (void)state;
    const char *model = temporary_file("pair.si", "real x; abs(x) in [1, 2];");
    assert_contains(shell("supinf bound --clusters %s --format json", model).out,
                    "\"clusters\": [{\"status\": \"feasible\", \"bounds\": {\"x\": [-2, -1]}}, "
                    "{\"status\": \"feasible\", \"bounds\": {\"x\": [1, 2]}}]");
    assert_string_equal(shell("supinf bound --clusters %s --format csv", model).out,
                        "status,x_lo,x_hi\nfeasible,-2,-1\nfeasible,1,2\n");
    const Outcome none = shell("supinf bound --clusters %s --format json",
                               temporary_file("none.si", "real x; x^2 < 0;"));
    assert_int_equal(none.code, 1);
    assert_contains(none.out, "\"clusters\": []");
    assert_int_equal(shell("supinf solve --clusters %s", model).code, 2);
    assert_int_equal(shell("supinf bound --clusters --level relax %s", model).code, 2);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(planted_discs_come_back_one_by_one),
        cmocka_unit_test(what_is_connected_stays_together),
        cmocka_unit_test(parts_multiply_and_may_have_no_end),
        cmocka_unit_test(a_root_at_the_end_of_the_bounds_is_proved),
        cmocka_unit_test(each_cluster_has_its_own_outliers),
        cmocka_unit_test(three_points_allow_four_poses),
        cmocka_unit_test(every_format_shows_them),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
