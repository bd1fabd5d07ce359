/* What each construct of the .si language means. */
#include <math.h>

#include "tests/support/files.h"
#include "tests/support/models.h"
#include "tests/support/test.h"

static void an_unknown_without_a_range_is_unbounded(void **state) {
    (void)state;
    const char *model = "real x in [1, 4], y, z in [0, inf], w in [-inf, 2], v in 3 +/- 1;";
    assert_bounds(model, "x", 1, 4, 0);
    assert_bounds(model, "y", -INFINITY, INFINITY, 0);
    assert_bounds(model, "z", 0, INFINITY, 0);
    assert_bounds(model, "w", -INFINITY, 2, 0);
    assert_bounds(model, "v", 2, 4, 0);
}

static void operators_bind_as_the_manual_says(void **state) {
    (void)state;
    static const struct {
        const char *term;
        double lo, hi;
    } cases[] = {{"1 + 2 * 3", 7, 7},
                 {"8 / 4 / 2", 1, 1},
                 {"8 / 4 * 2", 4, 4},
                 {"1 - 2 - 3", -4, -4},
                 {"-2**2", -4, -4},
                 {"2^-2", 0.25, 0.25},
                 {"1 + 2 +/- 1 + 1", 1, 5},
                 {"3 \u00b1 1", 2, 4},
                 {"3+ -1", 2, 2},
                 {"(1 +/- 1) * 2", 0, 4},
                 {".5 + 1. + 1e1", 11.5, 11.5},
                 {"-7 div 2", -4, -4},
                 {"-7 mod -3", 2, 2},
                 {"-7 div -3", 3, 3},
                 {"min(3, 1, 2) + max(1, 5, 2, 4, 3)", 6, 6},
                 {"2 \u00d7 3 \u2212 1", 5, 5}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++)
        assert_bounds(formatted("real x; x = %s;", cases[i].term), "x", cases[i].lo, cases[i].hi,
                      0);
}

static void all_three_kinds_of_comment_are_skipped(void **state) {
    (void)state;
    assert_bounds("# a\nreal x; // b\r\n/* c\n d */ x = 2; # e", "x", 2, 2, 0);
}

static void a_chain_of_comparisons_holds_link_by_link(void **state) {
    (void)state;
    assert_bounds("real x, y; 1 <= x < y <= 4;", "x", 1, 4, 0);
    assert_bounds("real x; -inf < x <= 3 < inf;", "x", -INFINITY, 3, 0);
    assert_inconsistent("real x; x >= inf;");
}

static void comparisons_of_constants_are_decided_exactly(void **state) {
    (void)state;
    assert_bounds("real x in [0, 1]; 0.1 + 0.2 = 0.3;", "x", 0, 1, 0);
    assert_inconsistent("0.1 + 0.2 < 0.3;");
    assert_inconsistent("1 + 1e-30 <= 1;");
    assert_inconsistent("pi < 3;");
    assert_inconsistent("real x in [2, 1];");
    assert_bounds("real x; x = floor(0.3 / 0.1);", "x", 3, 3, 0);
}

static void a_range_is_one_unknown_however_often_its_name_is_used(void **state) {
    (void)state;
    assert_bounds("let m = [0, 1]; real y; y = m - m;", "y", 0, 0, 0);
    assert_bounds("let m = [0, 4]; real x, y; x = m; y = m; x >= 3;", "y", 3, 4, 0);
    assert_bounds("let m = [0, 4]; real x[2]; for i in 0..2 { x[i] = m; } x[0] = 1;", "x[1]", 1, 1,
                  0);
    assert_bounds("real x in [3, 9], y; x <= [0, 4] <= y;", "y", 3, INFINITY, 0);
}

static void each_round_and_each_element_gets_a_range_of_its_own(void **state) {
    (void)state;
    assert_bounds("real x[2]; for i in 0..2 { x[i] = [0, 4]; } x[0] = 1;", "x[1]", 0, 4, 0);
    assert_bounds("real x[2] in [0, 4]; x[0] = 1;", "x[1]", 0, 4, 0);
}

static void a_range_may_have_unknown_ends(void **state) {
    (void)state;
    assert_bounds("real a in [1, 2], b in [5, 6], x; x in [a, b];", "x", 1, 6, 0);
    assert_bounds("real e in [-5, 9], x in [3, 4]; x = 0 +/- e;", "e", 3, 9, 0);
    assert_bounds("let e = [0, 1]; real x, y; x = 0 +/- e; y = e; y <= 0.5;", "x", -0.5, 0.5, 0);
}

static void an_undefined_constraint_does_not_hold(void **state) {
    (void)state;
    assert_inconsistent("real x; x = 1 / 0;");
    assert_inconsistent("real x; x = sqrt(-1);");
    assert_inconsistent("real x in [0, 0]; x / x = 1;");
    assert_inconsistent("real x in [-2, -1]; 0 * log(x) = 0;");
    assert_inconsistent("real x in [-2, -1]; sqrt(x) - sqrt(x) = 0;");
    assert_inconsistent("real x in [-2, -1]; sqrt(x)^0 = 1;");
    assert_inconsistent("real x in [-2, -1]; sqrt(x) < inf;");
    assert_inconsistent("real x; x <= [2, 1];");
    assert_bounds("real x in [-4, 4], y; y = 0 * sqrt(x);", "x", 0, 4, 0);
}

static void a_name_that_is_never_used_constrains_nothing(void **state) {
    (void)state;
    assert_bounds("real x in [-4, 4]; let s = sqrt(x);", "x", -4, 4, 0);
}

static void a_whole_exponent_allows_a_negative_base(void **state) {
    (void)state;
    assert_bounds("real y; y = (-2)^3;", "y", -8, -8, 0);
    assert_bounds("real y[4]; for i in 0..4 { y[i] = (-2)^i; }", "y[3]", -8, -8, 1e-14);
    assert_bounds("real x in [-9, 9]; x^1.5 <= 8;", "x", 0, 4, 1e-14);
    assert_bounds("real x; x^3 = -27;", "x", -3, -3, 1e-15);
    assert_bounds("real x; 2^x = 8;", "x", 3, 3, 1e-14);
}

static void a_loop_stops_before_its_end(void **state) {
    (void)state;
    const char *model = "real p[4] in [0, 9]; p[0] >= 1; for i in 0..2 { p[i + 1] >= p[i] + 1; }";
    assert_bounds(model, "p[2]", 3, 9, 0);
    assert_bounds(model, "p[3]", 0, 9, 0);
}

static void a_loop_without_rounds_says_nothing(void **state) {
    (void)state;
    assert_bounds("real x in [-4, 4], p[0]; for i in 3..1 { sqrt(x) = p[7]; 1 = 2; }", "x", -4, 4,
                  0);
}

static void an_inner_loop_may_depend_on_an_outer_one(void **state) {
    (void)state;
    const char *model =
        "real x[3] in [-4, 4];"
        "for i in 0..3 { let s = sqrt(x[i]); for j in 0..i { s >= j; x[i - 1] <= 3; } }";
    assert_bounds(model, "x[0]", -4, 3, 0);
    assert_bounds(model, "x[1]", 0, 3, 0);
    assert_bounds(model, "x[2]", 1, 4, 0);
}

static void an_array_may_have_several_indices(void **state) {
    (void)state;
    const char *model = "real a[2][3]; for i in 0..2 { for j in 0..3 { a[i][j] = 10 * i + j; } }";
    assert_bounds(model, "a[1][2]", 12, 12, 0);
    assert_bounds(model, "a[0][1]", 1, 1, 0);
}

static void an_index_is_computed_exactly(void **state) {
    (void)state;
    assert_bounds("real x[4]; for i in 0..4 { x[(i + 1) mod 4] = floor(i * 0.1 / 0.1); }", "x[0]",
                  3, 3, 0);
}

static void a_loop_has_its_own_unknowns_and_names(void **state) {
    (void)state;
    const char *model = "const k = 100; real y[2];"
                        "for i in 0..2 { const k = i + 1; real t in [0, k], u[2] in [k, 5];"
                        "u[1] <= 3; y[i] = t + u[1]; }";
    assert_bounds(model, "y[0]", 1, 4, 0);
    assert_bounds(model, "y[1]", 2, 5, 0);
    const Loaded loaded = load_text(model, NULL);
    assert_int_equal(supinf_unknown_count(loaded.network), 2);
    unload(loaded);
}

static void a_cell_is_a_constant_that_can_be_an_index(void **state) {
    (void)state;
    temporary_file("t.csv", "note,a,u\nfirst,2,0.5\nsecond,0,1.5\n");
    const char *model = "table t = \"t.csv\"; real x[3], p[rows(t)], q;"
                        "for row in t { x[row.a] = row.u; p[row.index] >= row.a; } q = t[1].u;";
    assert_bounds(model, "x[2]", 0.5, 0.5, 0);
    assert_bounds(model, "x[0]", 1.5, 1.5, 0);
    assert_bounds(model, "p[0]", 2, INFINITY, 0);
    assert_bounds(model, "q", 1.5, 1.5, 0);
}

static void words_that_begin_statements_are_free_as_names(void **state) {
    (void)state;
    assert_bounds("real angle, table, sign, \u03b8; angle = 2; table = angle; sign = sign(table);"
                  "\u03b8 = sign;",
                  "\u03b8", 1, 1, 0);
}

static void options_replace_consts_and_tables(void **state) {
    (void)state;
    supinf_options *options = supinf_options_new();
    supinf_options_define(options, "n", "1");
    supinf_options_define(options, "n", "2 * m");
    supinf_options_table(options, "t", temporary_file("other.csv", "u\n7\n"));
    const Loaded loaded = load_text(
        "const m = 2, n = 1, k = n + 1; table t = \"absent.csv\"; real x; x = k * t[0].u;",
        options);
    assert_int_equal(supinf_propagate(loaded.state, NULL), SUPINF_OK);
    assert_true(bounds_named(loaded, "x").lo == 35);
    unload(loaded);
    supinf_options_free(options);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_unknown_without_a_range_is_unbounded),
        cmocka_unit_test(operators_bind_as_the_manual_says),
        cmocka_unit_test(all_three_kinds_of_comment_are_skipped),
        cmocka_unit_test(a_chain_of_comparisons_holds_link_by_link),
        cmocka_unit_test(comparisons_of_constants_are_decided_exactly),
        cmocka_unit_test(a_range_is_one_unknown_however_often_its_name_is_used),
        cmocka_unit_test(each_round_and_each_element_gets_a_range_of_its_own),
        cmocka_unit_test(a_range_may_have_unknown_ends),
        cmocka_unit_test(an_undefined_constraint_does_not_hold),
        cmocka_unit_test(a_name_that_is_never_used_constrains_nothing),
        cmocka_unit_test(a_whole_exponent_allows_a_negative_base),
        cmocka_unit_test(a_loop_stops_before_its_end),
        cmocka_unit_test(a_loop_without_rounds_says_nothing),
        cmocka_unit_test(an_inner_loop_may_depend_on_an_outer_one),
        cmocka_unit_test(an_array_may_have_several_indices),
        cmocka_unit_test(an_index_is_computed_exactly),
        cmocka_unit_test(a_loop_has_its_own_unknowns_and_names),
        cmocka_unit_test(a_cell_is_a_constant_that_can_be_an_index),
        cmocka_unit_test(words_that_begin_statements_are_free_as_names),
        cmocka_unit_test(options_replace_consts_and_tables),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
