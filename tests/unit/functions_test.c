/* hypot and erf in whole models, in each reader. */
#include <math.h>
#include <stdbool.h>
#include <string.h>

#include "tests/support/files.h"
#include "tests/support/models.h"
#include "tests/support/program.h"
#include "tests/support/test.h"

static void bounds_pass_through_them_both_ways(void **state) {
    (void)state;
    assert_bounds("real x in [0, inf]; hypot(x, 4) = 5;", "x", 3, 3, 1e-15);
    assert_bounds("real x in [3e200, 6e200], z; z = hypot(x, 8e200) / 1e200;", "z",
                  sqrt(73) + 1e-14, 10, 1e-13);
    assert_bounds("real x; erf(x) in [0, 0.5];", "x", 0, 0.4769362762044698, 1e-15);
    assert_inconsistent("real x; erf(x) >= 1;");
    assert_inconsistent("real x, y; hypot(x, y) <= 1; x >= 0.8; y >= 0.7;");
}

static void rational_values_are_exact(void **state) {
    (void)state;
    assert_bounds("real p[10 * hypot(0.3, 0.4) + erf(0)], x; p[4] = 1; x = p[4];", "x", 1, 1, 0);
}

static void hypot_takes_two_arguments(void **state) {
    (void)state;
    assert_refused("real x; x = hypot(1, 2, 2);", 1, 13, "takes 2 arguments, not 3");
}

/* The first unknown of each root, in order. */
static void assert_roots(const char *text, size_t count, const double *first) {
    const Loaded loaded = load_text(text, NULL);
    const supinf_solutions *found;
    assert_int_equal(supinf_solve(loaded.state, &found, NULL), SUPINF_OK);
    assert_true(found->complete);
    assert_int_equal(found->count, count);
    for (size_t i = 0; i < count; i++) {
        const supinf_interval got = found->bounds[i * supinf_unknown_count(loaded.network)];
        assert_true(found->proved[i] && got.lo - 1e-14 <= first[i] && first[i] <= got.hi + 1e-14);
    }
    unload(loaded);
}

static void roots_are_found_and_proved_even_at_the_kink(void **state) {
    (void)state;
    assert_roots("real y, x; hypot(x, y) = 5; hypot(x - 6, y) = 5;", 2, (double[]){-4, 4});
    assert_roots("real x in [-9, 9]; erf(x) = 2 * erf(0.5) * x;", 3, (double[]){-0.5, 0, 0.5});
    assert_roots("real x in [-1, 2], y in [-2, 1]; hypot(x, y) = 5 * x; hypot(x, y) = 5 * y;", 1,
                 (double[]){0});
}

/* Locates (x, y) by differences of distances, and returns the sum of the widths that are left. */
static double width_after_relaxing(Random random, bool by_hypot) {
    const double x = random_between(&random, -3, 3), y = random_between(&random, -3, 3);
    const double reach = random_between(&random, 0.1, 8);
    const char *text = formatted("real x in %f +/- %f, y in %f +/- %f;", x + reach / 2, reach,
                                 y - reach / 3, reach);
    for (unsigned i = 0; i < 3; i++) {
        const char *terms[2];
        double distances[2];
        for (unsigned k = 0; k < 2; k++) {
            const double p = random_between(&random, -6, 6), q = random_between(&random, -6, 6);
            terms[k] = formatted(
                by_hypot ? "hypot(x - %f, y - %f)" : "sqrt((x - %f)^2 + (y - %f)^2)", p, q);
            distances[k] = hypot(x - p, y - q);
        }
        text = formatted("%s %s - %s in %f +/- 0.05;", text, terms[0], terms[1],
                         distances[0] - distances[1]);
    }
    const Loaded loaded = load_text(text, NULL);
    assert_int_equal(supinf_set_level(loaded.state, SUPINF_RELAX), SUPINF_OK);
    assert_int_equal(supinf_bound(loaded.state, NULL, NULL), SUPINF_OK);
    const supinf_interval across = bounds_named(loaded, "x"), up = bounds_named(loaded, "y");
    assert_true(across.lo <= x && x <= across.hi && up.lo <= y && y <= up.hi);
    unload(loaded);
    return across.hi - across.lo + up.hi - up.lo;
}

static void the_relaxation_of_hypot_is_as_tight_as_that_of_a_root_of_squares(void **state) {
    (void)state;
    for (uint64_t seed = 0; seed < 40; seed++)
        assert_true(width_after_relaxing((Random){seed}, true) <=
                    1.02 * width_after_relaxing((Random){seed}, false));
}

static void a_name_of_the_models_own_keeps_its_meaning(void **state) {
    (void)state;
    assert_bounds("real erf in [1, 2], hypot; hypot = erf + 1;", "hypot", 2, 3, 0);
    assert_bounds("const erf = 3; let hypot = 4; real x; x = hypot(erf, hypot);", "x", 5, 5, 0);
    assert_bounds("module hypot(real a, real b) { a = b + 1; } module erf(real a) { a = 7; }"
                  "real x, y; erf(y); hypot(x, y);",
                  "x", 8, 8, 0);
}

static void assert_prints(const char *command, const char *ending, const char *text,
                          const char *part) {
    const Outcome outcome = shell(
        "top=$(mktemp -d) && printf %%s '%s' >$top/model.%s && supinf %s $top/model.%s; rm -r $top",
        text, ending, command, ending);
    assert_string_equal(outcome.err, "");
    assert_contains(outcome.out, part);
}

static void minibex_has_them_unless_the_file_takes_their_names(void **state) {
    (void)state;
    assert_prints("bound", "bch", "Variables x; Constraints x = hypot(3, 4) + erf(0); end",
                  " 5      0\n");
    assert_prints("bound", "bch",
                  "function erf(a) return a + 7; end function hypot(a, b) return a * b; end "
                  "Variables x; Constraints x = hypot(3, 4) + erf(0); end",
                  " 19      0\n");
    assert_prints(
        "bound", "bch",
        "Constants erf[2] = (5; 6); Variables x; Constraints hypot = erf(2); x = hypot; end",
        " 6      0\n");
}

static void smtlib_has_them_unless_the_script_takes_their_names(void **state) {
    (void)state;
    assert_prints("solve", "smt2",
                  "(declare-const x Real) (assert (< (hypot x 2) (erf x))) (check-sat)", "unsat");
    assert_prints("solve", "smt2",
                  "(declare-const hypot Int) (define-fun erf ((a Int)) Int (+ a 7)) "
                  "(assert (= hypot (erf 2))) (check-sat) (get-value (hypot))",
                  "(hypot 9)");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bounds_pass_through_them_both_ways),
        cmocka_unit_test(rational_values_are_exact),
        cmocka_unit_test(hypot_takes_two_arguments),
        cmocka_unit_test(roots_are_found_and_proved_even_at_the_kink),
        cmocka_unit_test(the_relaxation_of_hypot_is_as_tight_as_that_of_a_root_of_squares),
        cmocka_unit_test(a_name_of_the_models_own_keeps_its_meaning),
        cmocka_unit_test(minibex_has_them_unless_the_file_takes_their_names),
        cmocka_unit_test(smtlib_has_them_unless_the_script_takes_their_names),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
