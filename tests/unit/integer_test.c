/* Integers in models. */
#include <stdlib.h>
#include <string.h>

#include "tests/support/files.h"
#include "tests/support/models.h"
#include "tests/support/program.h"
#include "tests/support/test.h"

static const char *output(const char *command, const char *text, const char *flags) {
    return shell("supinf %s %s %s", command, temporary_file("m.si", text), flags).out;
}

static long divisor_of(long a, long b) {
    return b ? divisor_of(b, a % b) : labs(a);
}

enum { REACH = 9 };

typedef struct {
    long lo, hi, step, count;
} Values;

static void note(Values *values, long value) {
    if (!values->count++) *values = (Values){value, value, 0, 1};
    values->step = divisor_of(values->step, value - values->lo);
    values->lo = value < values->lo ? value : values->lo;
    values->hi = value > values->hi ? value : values->hi;
}

static void check_values(Loaded loaded, const Values values[2], bool linear, const char *model) {
    const supinf_integer *integers;
    if (supinf_bound(loaded.state, NULL, NULL) != (values->count ? SUPINF_OK : SUPINF_INCONSISTENT))
        fail_msg("%s", model);
    assert_int_equal(supinf_integers(loaded.state, &integers, NULL), SUPINF_OK);
    for (int k = 0; k < 2 && values->count; k++) {
        const long modulus = integers[k].modulus ? strtol(integers[k].modulus, NULL, 10) : 1;
        const long remainder = integers[k].modulus ? strtol(integers[k].remainder, NULL, 10) : 0;
        if (strtol(integers[k].lo, NULL, 10) != values[k].lo ||
            strtol(integers[k].hi, NULL, 10) != values[k].hi || values[k].step % modulus ||
            (values[k].lo - remainder) % modulus ||
            (linear && values[k].step && modulus != values[k].step))
            fail_msg("unknown %d is [%s, %s], modulo %ld: %s", k, integers[k].lo, integers[k].hi,
                     modulus, model);
    }
    const supinf_solutions *solutions;
    supinf_reset(loaded.state);
    supinf_solve(loaded.state, &solutions, NULL);
    assert_int_equal(solutions->count, values->count);
    for (size_t i = 0; i < solutions->count; i++) assert_true(solutions->proved[i]);
}

static void random_models_get_the_ends_congruences_and_solutions_of_enumeration(void **state) {
    (void)state;
    Random random = {5};
    for (int i = 0; i < 200; i++) {
        long n[8];
        for (int k = 0; k < 8; k++) n[k] = (long)random_below(&random, 15) - 7;
        const long product = i % 2, modulus = labs(n[2]) + 2;
        const char *model = formatted(
            "int x in [-%d, %d], y in [-%d, %d]; (%ld * x + %ld * y + %ld * x * y) mod %ld = 1;"
            "abs(%ld * x + %ld * y + %ld) < 9 or y div 3 = %ld; x != %ld;",
            REACH, REACH, REACH, REACH, n[0], n[1], product, modulus, n[3], n[4], n[5], n[6], n[7]);
        Values values[2] = {{0}};
        for (long x = -REACH; x <= REACH; x++)
            for (long y = -REACH; y <= REACH; y++)
                if ((n[0] * x + n[1] * y + product * x * y - 1) % modulus == 0 &&
                    (labs(n[3] * x + n[4] * y + n[5]) < 9 || (y + 30) / 3 - 10 == n[6]) &&
                    x != n[7])
                    note(&values[0], x), note(&values[1], y);
        const Loaded loaded = load_text(model, NULL);
        check_values(loaded, values, !product, model);
        unload(loaded);
    }
}

static void propagation_runs_the_residue_and_the_network_in_turn(void **state) {
    (void)state;
    assert_bounds("int n in [0.5, 9.5];", "n", 1, 9, 0);
    assert_bounds("int n in [0, 100]; real x in [0, inf]; n mod 10 = 9; n < 50; x^2 = n;", "x", 3,
                  7, 0);
    assert_bounds("int n; real x in [2, 5]; n >= x^2; n <= x^2 + 1; n mod 7 = 0;", "n", 7, 21, 0);
    assert_bounds("int n, m in [2, 5], r; r = n mod m;", "r", 0, 4, 0);
    assert_bounds("real x in [7.5, 7.5], r; r = x mod 2;", "r", 1.5, 1.5, 0);
    assert_inconsistent("int a, b; 4 * a - 6 * b = 1 +/- 0.5;");
    assert_refused("real x; module m(int k) { k > 0; } m(x);", 1, 38, "takes an int");
}

static void quantifiers_nest_and_stand_in_loops(void **state) {
    (void)state;
    assert_bounds("int n in [24, 52]; for d in 2..8 { forall int k: n != d * k; }", "n", 29, 47, 0);
    assert_bounds("int n; not exists int a, b: a >= 0 and b >= 0 and n = 3 * a + 5 * b; n >= 0;",
                  "n", 1, 7, 0);
    assert_bounds(
        "int n in [0, 9]; forall int k: exists int m: 0 <= n * 1 + k - 4 * m + 0 * n <= n;", "n", 3,
        9, 0);
    assert_refused("int n; forall int k: n * k != 1;", 1, 8, "must be linear");
    assert_bounds("real x in [0.5, 2.5]; exists int k: x = k;", "x", 1, 2, 0);
    assert_refused("forall real x: x = x;", 1, 8, "int or bool");
}

static void integers_stay_exact_beyond_doubles(void **state) {
    (void)state;
    const char *model = "int n in [10^30, 10^30 + 20]; n mod 7 = 3;";
    assert_contains(output("bound", model, "--format json"),
                    "[1000000000000000000000000000002, 1000000000000000000000000000016]}, "
                    "\"residues\": {\"n\": {\"modulus\": 7, \"remainder\": 3}}");
    assert_contains(
        output("solve", model, "--format csv"),
        "\ncomplete,true,1000000000000000000000000000009,1000000000000000000000000000009\n");
    assert_contains(output("bound", "param u; int n; n = 10^20 + 1; real x; x = u;",
                           formatted("--format csv --rows %s", temporary_file("r.csv", "u\n1\n"))),
                    ",100000000000000000001,100000000000000000001,1,1,");
}

static void sparse_solutions_and_optima_are_found_in_wide_ranges(void **state) {
    (void)state;
    assert_contains(output("solve", "int n in [0, 3e12]; n mod 999983 = 5; n mod 1000003 = 7;", ""),
                    "complete: 3 proved and 0 not");
    assert_contains(output("solve",
                           "int a in [0, 1e6], b in [0, 1e6]; 1009 * a + 1013 * b <= 100000; "
                           "maximize 1008 * a + 1013 * b;",
                           ""),
                    "the optimum is in [99927, 99927]");
    assert_contains(output("solve", "int a in [2, 99], b in [2, 99]; a * b = 1517;", ""),
                    "complete: 2 proved and 0 not");
    assert_contains(shell("supinf bound examples/ranging.si --format csv").out,
                    ",6487,6487,5055,5055,4843,4843,");
}

static void prove_decides_linear_claims_exactly(void **state) {
    (void)state;
    static const char *const valid[] = {
        "int n; claim n mod 2 = 0 or (n + 1) mod 2 = 0;",
        "real x, y, z; x < y; y < z; claim x < z;",
        "int n; n >= 8; claim exists int a, b: a >= 0 and b >= 0 and n = 3 * a + 5 * b;",
        "real x, y; claim max(x, y) >= x and abs(x * y) >= x * y;",
        "real x in [0, 0.1]; claim x <= 0.1;"};
    for (size_t i = 0; i < sizeof valid / sizeof *valid; i++)
        assert_string_equal(output("prove", valid[i], ""), "valid\n");
    assert_contains(
        output("prove",
               "int n; n >= 7; claim exists int a, b: a >= 0 and b >= 0 and n = 3 * a + 5 * b;",
               "--format csv"),
        "invalid,1,7,7\n");
    assert_contains(output("prove", "int n, m; claim n div m = n div m;", ""), "undefined");
}

static void findings_follow_a_live_state(void **state) {
    (void)state;
    const Loaded loaded = load_text("int n in [0, 100], m; n = 6 * m + 1;", NULL);
    supinf_state *live = loaded.state;
    const supinf_integer *integers;
    supinf_save(live, NULL);
    supinf_set_bounds(live, 0, 10.5, 20, NULL);
    assert_int_equal(supinf_propagate(live, NULL), SUPINF_OK);
    supinf_integers(live, &integers, NULL);
    assert_string_equal(formatted("%s %s %s", integers->lo, integers->hi, integers->modulus),
                        "13 19 6");
    supinf_restore(live, NULL);
    supinf_integers(live, &integers, NULL);
    assert_string_equal(formatted("%s %s", integers->lo, integers->hi), "0 100");
    supinf_propagate(live, NULL);
    assert_true(supinf_bounds(live, 0).hi == 97);
    unload(loaded);
}

static void a_quantifier_in_a_branch_that_is_not_taken_is_not_checked(void **state) {
    (void)state;
    assert_contains(output("bound",
                           "int x in [1, 30]; for i in 0..4 { if i > 0 { exists int k: x = i * k "
                           "and k = x div i; } }",
                           "--format csv"),
                    "feasible,6,30,x = 0 mod 6\n");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_models_get_the_ends_congruences_and_solutions_of_enumeration),
        cmocka_unit_test(propagation_runs_the_residue_and_the_network_in_turn),
        cmocka_unit_test(quantifiers_nest_and_stand_in_loops),
        cmocka_unit_test(integers_stay_exact_beyond_doubles),
        cmocka_unit_test(sparse_solutions_and_optima_are_found_in_wide_ranges),
        cmocka_unit_test(prove_decides_linear_claims_exactly),
        cmocka_unit_test(findings_follow_a_live_state),
        cmocka_unit_test(a_quantifier_in_a_branch_that_is_not_taken_is_not_checked),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
