/* All the solutions of a system, and optima. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "tests/support/files.h"
#include "tests/support/models.h"
#include "tests/support/program.h"
#include "tests/support/test.h"

static const supinf_solutions *solved(Loaded loaded) {
    const supinf_solutions *found;
    assert_int_equal(supinf_solve(loaded.state, &found, NULL), SUPINF_OK);
    return found;
}

/* Each root is proved, and they come in the order of `first`, the values of the first unknown. */
static void assert_roots(const char *text, size_t count, const double *first) {
    const Loaded loaded = load_text(text, NULL);
    const supinf_solutions *found = solved(loaded);
    if (!found->complete || found->count != count) fail_msg("%zu roots of %s", found->count, text);
    for (size_t i = 0; i < count; i++) {
        const supinf_interval got = found->bounds[i * supinf_unknown_count(loaded.network)];
        if (!(found->proved[i] && got.hi - got.lo <= 1e-8 && got.lo <= first[i] + 1e-14 &&
              first[i] - 1e-14 <= got.hi))
            fail_msg("root %zu of %s is [%.17g, %.17g]", i, text, got.lo, got.hi);
    }
    unload(loaded);
}

#define ASSERT_ROOTS(text, ...) \
    assert_roots(text, sizeof(double[]){__VA_ARGS__} / sizeof(double), (double[]){__VA_ARGS__})

static void regular_roots_are_proved_and_in_order(void **state) {
    (void)state;
    ASSERT_ROOTS("real x in [-1, 10]; sin(x) = 0;", 0, M_PI, 2 * M_PI, 3 * M_PI);
    ASSERT_ROOTS("real x, y; x * y = 1; x + y = 3;", (3 - sqrt(5)) / 2, (3 + sqrt(5)) / 2);
    ASSERT_ROOTS("angle a; sin(a) = 0.5;", M_PI / 6, 5 * M_PI / 6);
    ASSERT_ROOTS("real x, y; x^2 = 1; y^2 = 4;", -1, -1, 1, 1);
}

static void a_polynomial_needs_no_limits(void **state) {
    (void)state;
    ASSERT_ROOTS("real x; x^3 - 3 * x^2 + 2 * x = 0;", 0, 1, 2);
    ASSERT_ROOTS("real x, y; x^2 - x + y^2 - 3 * y = 0; y = x^3 - x;", (1 - sqrt(5)) / 2, 0, 1,
                 (1 + sqrt(5)) / 2);
}

/* A range is split at 0.4877 of its width. */
static void a_root_on_a_split_or_a_limit_is_listed_once(void **state) {
    (void)state;
    ASSERT_ROOTS("real x in [0, 1]; x * (x - 0.4877) * (x - 1) = 0;", 0, 0.4877, 1);
}

static void inequalities_and_branches_choose_among_the_roots(void **state) {
    (void)state;
    ASSERT_ROOTS("real x in [-9, 9]; sin(x) = 0; x^3 > 1;", M_PI, 2 * M_PI);
    ASSERT_ROOTS("real x in [-9, 9]; x^2 = 2 or exp(x) = 20;", -sqrt(2), sqrt(2), log(20));
}

static bool is_covered(const supinf_solutions *found, double x, double y) {
    for (const supinf_interval *box = found->bounds; box < found->bounds + 2 * found->count;
         box += 2)
        if (box[0].lo <= x && x <= box[0].hi && box[1].lo <= y && y <= box[1].hi) return true;
    return false;
}

static void a_singular_root_is_kept(void **state) {
    (void)state;
    const Loaded loaded = load_text("real x, y; x^2 + y^2 = 2; x * y = 1;", NULL);
    const supinf_solutions *found = solved(loaded);
    assert_true(is_covered(found, 1, 1) && is_covered(found, -1, -1));
    unload(loaded);
}

static void a_continuum_is_covered(void **state) {
    (void)state;
    const Loaded loaded = load_text("real x in [-1, 1], y; y = x^2;", NULL);
    supinf_set_precision(loaded.state, 0.05);
    const supinf_solutions *found = solved(loaded);
    for (int i = -64; i <= 64; i++) assert_true(is_covered(found, i / 64.0, i * i / 4096.0));
    assert_true(found->count == 1 && !found->complete && !is_covered(found, 0, 1.2));
    unload(loaded);
}

static void assert_optimum(const char *text, double value) {
    const Loaded loaded = load_text(text, NULL);
    const supinf_solutions *found = solved(loaded);
    const supinf_interval got = found->objective;
    if (!(found->complete && found->count == 1 && got.lo <= value + 1e-14 &&
          value - 1e-14 <= got.hi && got.hi - got.lo < 1e-7))
        fail_msg("[%.17g, %.17g] for %s", got.lo, got.hi, text);
    unload(loaded);
}

static void an_optimum_is_enclosed(void **state) {
    (void)state;
    assert_optimum("real x in [-3, 3], y in [-3, 3]; minimize (1 - x)^2 + 100 * (y - x^2)^2;", 0);
    assert_optimum("real x, y; x^2 + y^2 <= 1; maximize x + y;", sqrt(2));
    assert_optimum("real x, y; x^2 + y^2 = 1; minimize x * y;", -0.5);
    assert_optimum("real x; minimize x^4 - 2 * x^2;", -1);
}

static void no_solution_exits_1_and_a_timeout_exits_3_with_the_open_boxes(void **state) {
    (void)state;
    assert_int_equal(
        shell("supinf solve %s", temporary_file("m.si", "real x in [-99, 99]; exp(x) = x;")).code,
        1);
    const Outcome stopped = shell("supinf solve %s --timeout 0 --format csv",
                                  temporary_file("m.si", "real x in [1, 9]; sin(x) = 0;"));
    assert_int_equal(stopped.code, 3);
    assert_string_equal(stopped.out, "status,proved,x_lo,x_hi\nlimit,false,1,9\n");
}

static void threads_do_not_change_the_output(void **state) {
    (void)state;
    const char *model = temporary_file(
        "m.si",
        "real p[7] in [-3, 3]; for i in 0..7 { p[i]^3 - 3 * p[i] = sin(p[(i + 1) mod 7]); }");
    const Outcome one = shell("supinf solve %s --threads 1", model);
    assert_contains(one.out, "complete: 2187 proved and 0 not proved");
    const Outcome three = shell("supinf solve %s --threads 3 --stats", model);
    assert_string_equal(three.out, one.out);
    assert_true(shared_boxes(three) > 0);
}

static void the_counted_benchmarks_have_their_counts(void **state) {
    (void)state;
    need_shared(SHARED "corpus/minibex/expected.csv");
    size_t problems = 0;
    for (const char *line = file_text(SHARED "corpus/minibex/expected.csv");
         (line = strchr(line, '\n'));) {
        char name[128], count[16];
        if (sscanf(++line, "%127[^,],%15[0-9]", name, count) != 2) continue;
        const Outcome outcome = shell("supinf solve " SHARED "corpus/minibex/%s | tail -n 1", name);
        assert_string_equal(outcome.out,
                            formatted("complete: %s proved and 0 not proved\n", count));
        problems++;
    }
    assert_int_equal(problems, 26);
}

static void a_proof_survives_limits_and_a_precision_that_doubles_lack(void **state) {
    (void)state;
    static const char *const models[] = {
        "real x in [-9, 9]; x = pi;", "real x in [-9, 9], y in [0, 9]; x = sqrt(2); y^2 = x;",
        "real x in [0, 9], y; x^2 = 2; y = x * 1e8;", "real x in [0, inf]; x^2 = 1e20 + 1;"};
    for (size_t i = 0; i < sizeof models / sizeof *models; i++)
        assert_contains(shell("supinf solve %s", temporary_file("m.si", models[i])).out,
                        "complete: 1 proved and 0 not");
}

static void a_solution_near_a_limit_that_is_no_double_is_proved(void **state) {
    (void)state;
    const char *model = "real x, y, z; x + y + z = 1; x - y = 0.1; x + y <= 3; z <= 3.1;";
    assert_contains(shell("supinf bound %s", temporary_file("m.si", model)).out,
                    "the search converged");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(regular_roots_are_proved_and_in_order),
        cmocka_unit_test(a_polynomial_needs_no_limits),
        cmocka_unit_test(a_root_on_a_split_or_a_limit_is_listed_once),
        cmocka_unit_test(inequalities_and_branches_choose_among_the_roots),
        cmocka_unit_test(a_singular_root_is_kept),
        cmocka_unit_test(a_continuum_is_covered),
        cmocka_unit_test(an_optimum_is_enclosed),
        cmocka_unit_test(no_solution_exits_1_and_a_timeout_exits_3_with_the_open_boxes),
        cmocka_unit_test(threads_do_not_change_the_output),
        cmocka_unit_test(the_counted_benchmarks_have_their_counts),
        cmocka_unit_test(a_proof_survives_limits_and_a_precision_that_doubles_lack),
        cmocka_unit_test(a_solution_near_a_limit_that_is_no_double_is_proved),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
