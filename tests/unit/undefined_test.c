/* What is undefined stays so through every shortcut, and what is not taken is not checked. */
#include <string.h>

#include "engine/base/array.h"
#include "tests/support/files.h"
#include "tests/support/models.h"
#include "tests/support/program.h"
#include "tests/support/test.h"

/* The ways to be undefined: by an unknown, a constant, a param, a round and a range. */
static const char *const undefined[] = {"sqrt(n)", "log(-1)", "(1 / 0)",
                                        "sqrt(u)", "(1 / i)", "[2, 1]"};

/* Each would be true for a defined `@`. */
static const char *const shortcuts[] = {"x in @ +/- inf",
                                        "@ in x +/- inf",
                                        "@ in [-inf, inf]",
                                        "x = @ +/- inf",
                                        "x = @ + [-inf, inf]",
                                        "x <= @ + [0, inf]",
                                        "x >= @ - [0, inf]",
                                        "x + @ < [-inf, inf]",
                                        "x + @ <= inf",
                                        "-inf < @",
                                        "a in [@, inf]",
                                        "a in [-inf, @]",
                                        "a in @ +/- inf",
                                        "a in [@, @ + 7]",
                                        "0 * @ = 0",
                                        "0 / (1 + abs(@)) = 0",
                                        "@^0 = 1",
                                        "1^@ = 1",
                                        "x + @ - @ <= 9",
                                        "min(@, @) * 0 <= x",
                                        "(if @ > 0 then 1 else 1) = 1",
                                        "0 * (if x > 9 then 1 else @) = 0",
                                        "(if @ > 0 then true else true)",
                                        "(@ > 0) = (@ > 0)",
                                        "direction(0, 1, @).x = 0",
                                        "pose(1, 0, @, 0, 1, 2, 3).qx = 0"};

static const char *with(const char *form, const char *term) {
    const char *at = strchr(form, '@');
    return at ? formatted("%.*s%s%s", (int)(at - form), form, term, with(at + 1, term)) : form;
}

static Loaded load_statement(const char *statement) {
    const Loaded loaded = load_text(
        formatted("param u; real x in [1, 2], n in [-2, -1]; angle a; for i in 0..2 { %s; }",
                  statement),
        NULL);
    assert_int_equal(supinf_set_params(loaded.state, &(supinf_interval){-1, -1}), SUPINF_OK);
    return loaded;
}

static void no_shortcut_makes_an_undefined_constraint_hold(void **state) {
    (void)state;
    static const char *const places[] = {"%s", "not (%s)", "(%s) or x > 5"};
    for (const char *const *form = shortcuts; form < shortcuts + LENGTH(shortcuts); form++)
        for (const char *const *term = undefined; term < undefined + LENGTH(undefined); term++)
            for (const char *const *place = places; place < places + LENGTH(places); place++) {
                const char *statement = formatted(*place, with(*form, *term));
                const Loaded loaded = load_statement(statement);
                if (supinf_bound(loaded.state, NULL, NULL) != SUPINF_INCONSISTENT)
                    fail_msg("not refuted: %s", statement);
                unload(loaded);
            }
}

static void no_shortcut_makes_an_undefined_claim_valid(void **state) {
    (void)state;
    for (const char *const *form = shortcuts; form < shortcuts + LENGTH(shortcuts); form++)
        for (const char *const *term = undefined; term < undefined + LENGTH(undefined); term++) {
            const char *statement = formatted("claim true and (%s)", with(*form, *term));
            const Loaded loaded = load_statement(statement);
            const supinf_proof *proof;
            assert_int_equal(supinf_prove(loaded.state, &proof, NULL), SUPINF_OK);
            if (proof->verdict != SUPINF_UNDEFINED)
                fail_msg("%s gave %d", statement, proof->verdict);
            unload(loaded);
        }
}

static void an_endless_range_asks_only_that_its_terms_are_defined(void **state) {
    (void)state;
    assert_bounds("real x in [-4, 4], y in sqrt(x) +/- inf;", "x", 0, 4, 0);
    assert_bounds("real x in [-4, 4]; angle a in [sqrt(x), inf];", "x", 0, 4, 0);
    assert_bounds("real x in [-4, 4]; module m(angle a) { a in [0, inf]; } m(sqrt(x));", "x", 0, 4,
                  0);
    assert_bounds("real x in [-2, -1]; guard x in sqrt(x) +/- inf { false; }", "x", -2, -1, 0);
    assert_bounds("real x in [-2, -1]; guard log(x) in [-inf, inf] { false; }", "x", -2, -1, 0);
    assert_inconsistent("real x in [1, 2]; guard log(x) in [-inf, inf] { false; }");
}

static void a_direction_of_no_length_has_no_fields(void **state) {
    (void)state;
    assert_inconsistent("real x in [0, 0]; direction(0, 0, x).x = 0;");
    assert_refused("real x; x = if true then direction(0, 0, 0).x else 1;", 1, 26, "length zero");
}

static supinf_status run_minibex(const char *constraints) {
    const Loaded loaded = load_file(
        temporary_file("m.mbx", formatted("variables x, v[3]; constraints %s; end", constraints)),
        NULL);
    const supinf_status status = supinf_bound(loaded.state, NULL, NULL);
    unload(loaded);
    return status;
}

static void an_undefined_minibex_interval_has_no_ends(void **state) {
    (void)state;
    static const char *const constraints[] = {
        "x in <sqrt(-1), oo>", "x in [-oo, oo] + ln(0)",  "x in [2, 1] + [0, 5]",
        "x in 0 * [2, 1]",     "x = inf([1, sqrt(-1)])",  "x = sup([2, 1])",
        "x in [[2, 1], 3]",    "x <= sqrt(-1) + [0, oo]", "x in [1 + 1e-30, 1] + [0, 5]"};
    for (const char *const *text = constraints; text < constraints + LENGTH(constraints); text++)
        if (run_minibex(*text) != SUPINF_INCONSISTENT) fail_msg("not refuted: %s", *text);
}

static void an_untaken_side_of_an_if_term_is_not_checked(void **state) {
    (void)state;
    static const char *const terms[] = {
        "if i > 0 then p[2 div i] else 0",
        "if i = 0 then 0 else p[2 / i]",
        "if i > 0 then p[2 mod i + 2 div i] else 0",
        "p[if i > 0 then 2 / i else 0]",
        "p[if i >= 0 then i else 1 / 0]",
        "if i > 0 then (if 2 div i > 1 then p[i + 1] else p[i]) else 0",
        "if i > 0 then 2 div (2 div i) * p[2] else 0",
        "if i > 0 and 2 / i > 1 then p[i + 1] else p[2]",
        "if 2 / i > 1 and i > 0 then p[i + 1] else p[2]",
        "if i = 0 or 2 / i > 1 then p[i + 1] else p[2]",
        "if (if i > 0 then (2 / i > 1) else false) then p[i + 1] else p[2]",
        "if i > 0 then p[sqrt((i - 1) * (4 - i) * 2)] else 0",
        "if i > 0 then m[2 div i][i - 1] else 0",
        "if sqrt(i) > 0.5 then p[2 div i] else 0",
        "if i > 0 and log(i) < 0.5 then p[i + 1] else 0",
        "if pi < 3 then p[9] else p[2]",
        "if k > 0 then p[2 div k] else p[2]",
        "if k > 0 then p[2 / k] + direction(k, k, k).x else p[2]"};
    for (const char *const *term = terms; term < terms + LENGTH(terms); term++)
        assert_bounds(formatted("const k = 0; real p[3], m[3][2] in [7, 7], y; p[0] = 0; p[1] = 1;"
                                "p[2] = 7; for i in 0..3 { y >= (%s); } y <= 99;",
                                *term),
                      "y", strstr(*term, "div (2") ? 14 : 7, 99, 0);
    assert_refused("real p[3]; for i in 0..3 { 0 = if i > 0 then p[4 div i] else 0; }", 1, 48,
                   "out of range");
    assert_refused("real p[3]; for i in 0..3 { 0 = if i < 2 then p[2 div i] else 0; }", 1, 54,
                   "divisor is zero");
}

static void a_constant_test_that_is_undefined_or_too_close_takes_no_side(void **state) {
    (void)state;
    assert_inconsistent("real y; for i in 0..3 { y >= (if log(i) < 9 then 1 else 2); }");
    assert_bounds("real y; y = if sin(pi) > 0 then 1 else 2;", "y", 1, 2, 0);
    const Loaded loaded =
        load_text("real y; y = if sqrt(pi - 3.14159265358979323847) < 1 then 1 else 2;", NULL);
    supinf_quality quality;
    assert_true(supinf_bound(loaded.state, &quality, NULL) != SUPINF_OK || !quality.feasible);
    unload(loaded);
}

static void an_untaken_statement_is_not_checked(void **state) {
    (void)state;
    const char *module = "module m(int n, real v) { v >= n; } real y in [0, 9];";
    assert_bounds(formatted("%s const n = 3; if n mod 2 = 0 { m(n / 2, y); }", module), "y", 0, 9,
                  0);
    assert_bounds(formatted("%s for i in 0..6 { if i mod 2 = 0 { m(i / 2, y); } }", module), "y", 2,
                  9, 0);
    assert_bounds(
        "real p[2] in [0, 9]; for i in 0..3 { if i > 0 and 2 / i >= 1 { p[i - 1] = i; } }", "p[1]",
        2, 2, 0);
    assert_bounds(
        "int n in [1, 9]; for i in 0..3 { for j in 0..i * 2 { exists int k: k = n / i; } }", "n", 2,
        8, 0);
}

static void an_untaken_side_of_chi_is_not_checked(void **state) {
    (void)state;
    assert_int_equal(run_minibex("for i=1:3; v(i) = chi(i - 1, 0, v(i - 1) + 1); end; v(3) = 2"),
                     SUPINF_OK);
    assert_int_equal(run_minibex("for i=0:2; x >= chi(i, 0, v(2 / i)); end"), SUPINF_OK);
}

static void the_reverse_of_a_negative_power_keeps_its_gap(void **state) {
    (void)state;
    static const char *const constraints[] = {"x^-4 <= 1 / 16",
                                              "x^-2 < 0.25",
                                              "1 / x^2 <= 0.25",
                                              "-3 / (x * x) >= -0.75",
                                              "1 + x^-2 <= 1.25",
                                              "(1 / x)^2 <= 0.25",
                                              "1 / abs(x) <= 0.5",
                                              "abs(x^-3) <= 1 / 8",
                                              "abs(x)^-0.5 <= sqrt(0.5)",
                                              "x^(2 * sign(-pi)) <= 0.25",
                                              "x^-2 <= 0.25 or x > 9",
                                              "for i in 1..3 { x^(-2 * i) <= 4^-i; } true",
                                              "real y in [1, 2]; y / x^2 <= 0.25"};
    for (const char *const *text = constraints; text < constraints + LENGTH(constraints); text++)
        assert_bounds(formatted("real x in [-5, 1]; %s;", *text), "x", -5, -2, 1e-9);
    assert_bounds("real x in [0, 5]; x^-3 <= 1 / 8;", "x", 2, 5, 1e-9);
    assert_bounds("real x in [-5, 0]; 1 / x >= -0.5;", "x", -5, -2, 0);
    assert_bounds("real x in [-5, 5]; (1 / x)^2 >= 4;", "x", -0.5, 0.5, 1e-9);
    assert_bounds("real x in [-5, 5]; abs(x^-3) >= 8;", "x", -0.5, 0.5, 1e-9);
}

static void a_power_of_a_quotient_is_tight_at_any_scale(void **state) {
    (void)state;
    assert_bounds("real x in [1e-30, 2e-30], y; y = (1e-30 / x)^16;", "y", 0x1p-16, 1, 1e-9);
    assert_bounds("real x in [1e30, 2e30], y; y = (1e30 / x)^12;", "y", 0x1p-12, 1, 1e-9);
    assert_bounds("real x in [1e-170, 2e-170], y; y = (-1e-170 / x)^2;", "y", 0.25, 1, 1e-9);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(no_shortcut_makes_an_undefined_constraint_hold),
        cmocka_unit_test(no_shortcut_makes_an_undefined_claim_valid),
        cmocka_unit_test(an_endless_range_asks_only_that_its_terms_are_defined),
        cmocka_unit_test(a_direction_of_no_length_has_no_fields),
        cmocka_unit_test(an_undefined_minibex_interval_has_no_ends),
        cmocka_unit_test(an_untaken_side_of_an_if_term_is_not_checked),
        cmocka_unit_test(a_constant_test_that_is_undefined_or_too_close_takes_no_side),
        cmocka_unit_test(an_untaken_statement_is_not_checked),
        cmocka_unit_test(an_untaken_side_of_chi_is_not_checked),
        cmocka_unit_test(the_reverse_of_a_negative_power_keeps_its_gap),
        cmocka_unit_test(a_power_of_a_quotient_is_tight_at_any_scale),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
