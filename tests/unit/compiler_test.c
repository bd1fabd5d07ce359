/* What the passes share, merge and derive. */
#include <math.h>

#include "tests/support/files.h"
#include "tests/support/models.h"
#include "tests/support/test.h"

static void assert_same_size(const char *a, const char *b) {
    assert_int_equal(size_of(a, SUPINF_OPERATION_NODES), size_of(b, SUPINF_OPERATION_NODES));
    assert_int_equal(size_of(a, SUPINF_VALUE_NODES), size_of(b, SUPINF_VALUE_NODES));
}

/* "x[0] `link` x[1] `link` ..." */
static const char *joined(const char *link, unsigned first, unsigned count) {
    if (count == 1) return formatted("x[%u]", first);
    return formatted("%s%s%s", joined(link, first, count / 2), link,
                     joined(link, first + count / 2, count - count / 2));
}

static uint64_t unfused_cycles(const char *text) {
    supinf_options *options = supinf_options_new();
    supinf_options_fuse(options, false);
    const Loaded loaded = load_text(text, options);
    assert_int_equal(supinf_propagate(loaded.state, NULL), SUPINF_OK);
    const uint64_t cycles = supinf_cycles(loaded.state);
    unload(loaded);
    supinf_options_free(options);
    return cycles;
}

static void equal_terms_are_stored_once_whatever_the_order_of_their_operands(void **state) {
    (void)state;
    assert_same_size("real x, y, a, b; a = sin(x * y + 1); b = cos(1 + y * x);",
                     "real x, y, a, b; let s = x * y + 1; a = sin(s); b = cos(s);");
    assert_bounds("real x, y, z; z = max(x, y) * x - x * max(y, x);", "z", 0, 0, 0);
    const char *model = "real x, y, a, b; a = sin(x * y); b = cos(x * y);";
    assert_int_equal(size_of(model, SUPINF_NODES_WRITTEN), 14);
    assert_int_equal(size_of(model, SUPINF_NODES_SHARED), 11);
}

static void a_shared_term_narrows_for_all_that_use_it(void **state) {
    (void)state;
    assert_bounds("real x in [-9, 9], y in [-9, 9], z; 1 <= x * y <= 2; z = 3 * (x * y);", "z", 3,
                  6, 0);
    assert_bounds("real x, y, z[3]; x * y in [1, 2]; for i in 0..3 { z[i] = i * (x * y); }", "z[2]",
                  2, 4, 0);
}

static void bounds_on_one_term_are_merged(void **state) {
    (void)state;
    assert_same_size("real x, y; x * y >= 1; x * y <= 4; 2 * y * x <= 6; x * y + 1 >= 0;",
                     "real x, y; x * y in [1, 3];");
    assert_int_equal(size_of("real x; x >= 1; 3 * x <= 6;", SUPINF_BLOCKS), 0);
}

static void like_terms_collect_and_equal_factors_become_powers(void **state) {
    (void)state;
    assert_bounds("real x in [0, 1], y; y = 3 * x - 2 * (x - 1) - x;", "y", 2, 2, 0);
    assert_bounds("real x in [-3, 2], y; y = x * 2 * x;", "y", 0, 18, 0);
    assert_bounds("real x in [3, 6], y; y = x / 3;", "y", 1, 2, 0);
}

static void the_network_is_linear_in_the_size_of_a_constraint(void **state) {
    (void)state;
    const char *small = formatted("real x[20]; %s = 1;", joined(" * ", 0, 20));
    const char *large = formatted("real x[200]; %s = 1;", joined(" * ", 0, 200));
    assert_true(size_of(large, SUPINF_OPERATION_NODES) <=
                11 * size_of(small, SUPINF_OPERATION_NODES));
}

static void sums_products_and_powers_are_balanced(void **state) {
    (void)state;
    assert_true(
        unfused_cycles(formatted("real x[128] in [1, 2], y; y = %s;", joined(" + ", 0, 128))) < 40);
    assert_true(
        unfused_cycles(formatted("real x[128] in [1, 2], y; y = %s;", joined(" * ", 0, 128))) < 40);
    assert_true(unfused_cycles("real x in [1, 2], y; y = x^1000;") < 8);
}

static void a_long_sum_is_cut_up_and_still_narrows_both_ways(void **state) {
    (void)state;
    const char *model = formatted("real x[5000] in [0, 1]; %s >= 4999.5;", joined(" + ", 0, 5000));
    assert_true(size_of(model, SUPINF_BLOCKS) > 1);
    assert_bounds(model, "x[1234]", 0.5, 1, 0);
}

static void a_deep_chain_of_names_needs_no_deep_stack(void **state) {
    (void)state;
    const char *text = "real x in [1, 2], y; let a0 = x;";
    FILE *file = fopen(temporary_path("deep.si"), "w");
    fputs(text, file);
    for (int i = 0; i < 30000; i++) fprintf(file, "let a%d = abs(a%d);", i + 1, i);
    fputs("y = a30000;", file);
    fclose(file);
    assert_bounds(file_text(temporary_path("deep.si")), "y", 1, 2, 0);
}

static void a_loop_body_is_compiled_once(void **state) {
    (void)state;
    const char *model = "real x[1001]; for i in 0..1000 { x[i + 1] = sin(x[i]) + i; }";
    assert_int_equal(size_of(model, SUPINF_TAPES), 1);
    assert_int_equal(size_of(model, SUPINF_BLOCKS), 1000);
    assert_int_equal(size_of(model, SUPINF_OPERATION_NODES),
                     1000 * size_of(model, SUPINF_INSTRUCTIONS));
}

static void constraints_of_one_shape_share_a_tape_without_a_loop(void **state) {
    (void)state;
    const char *model = "real a, b, c, d; a * b = 2; c * d = 3;";
    assert_int_equal(size_of(model, SUPINF_BLOCKS), 2);
    assert_int_equal(size_of(model, SUPINF_TAPES), 1);
}

static void connected_constraints_fuse_into_one_block(void **state) {
    (void)state;
    assert_int_equal(size_of("real a, b, c; a * b = 2; b * c = 3; a + c <= 1;", SUPINF_BLOCKS), 1);
}

static void a_long_chain_of_constraints_does_not_fuse(void **state) {
    (void)state;
    const char *chain = "real x[41];";
    for (unsigned i = 0; i < 40; i++) {
        chain = formatted("%s x[%u] = sin(x[%u]);", chain, i + 1, i);
        if (i == 9) assert_int_equal(size_of(chain, SUPINF_BLOCKS), 1);
    }
    assert_int_equal(size_of(chain, SUPINF_BLOCKS), 40);
}

static void a_denominator_of_known_sign_is_cleared(void **state) {
    (void)state;
    assert_bounds("real x in [0, 100]; x / (x + 1) in [0.5, 0.75];", "x", 1, 3, 1e-14);
    assert_bounds("real x in [-100, -2]; x / (x + 1) in [1.25, 1.5];", "x", -5, -3, 1e-14);
    assert_bounds("real x in [-1, 9]; (x - 1) / (x + 1) <= 0.5;", "x", -1, 3, 1e-14);
    assert_inconsistent("real x in [0, 100]; x / (x + 1) >= 1;");
}

static void a_denominator_of_unknown_sign_keeps_both_sides(void **state) {
    (void)state;
    assert_bounds("real x in [-4, 4]; x / (x - 1) >= 0;", "x", -4, 4, 0);
}

static void a_pair_of_linear_constraints_is_solved_by_substitution(void **state) {
    (void)state;
    assert_bounds("real x, y; x + y = 3; x - y = 1 +/- 1;", "x", 1.5, 2.5, 0);
    assert_bounds("real x, z; x / z in [5, 6]; (x - 8) / z in [2, 3];", "z", 2, 4, 0);
}

static void substitution_never_divides_by_a_param(void **state) {
    (void)state;
    const Loaded loaded =
        load_text("param a, b; real x, y in [0, 9]; a * x + b * y = 2; x + y = 5;", NULL);
    const supinf_interval params[][2] = {{{0, 0}, {1, 1}}, {{1, 1}, {0, 0}}};
    for (int i = 0; i < 2; i++) {
        assert_int_equal(supinf_set_params(loaded.state, params[i]), SUPINF_OK);
        assert_int_equal(supinf_propagate(loaded.state, NULL), SUPINF_OK);
        assert_true(bounds_named(loaded, "x").lo == 3 - i && bounds_named(loaded, "x").hi == 3 - i);
    }
    unload(loaded);
}

static void an_unbounded_difference_is_no_nan(void **state) {
    (void)state;
    assert_bounds("real x in [0, inf], y in [0, inf], z; z = x - y;", "z", -INFINITY, INFINITY, 0);
    assert_bounds("real x, y in [0, 0], z; z = x * y;", "z", 0, 0, 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(equal_terms_are_stored_once_whatever_the_order_of_their_operands),
        cmocka_unit_test(a_shared_term_narrows_for_all_that_use_it),
        cmocka_unit_test(bounds_on_one_term_are_merged),
        cmocka_unit_test(like_terms_collect_and_equal_factors_become_powers),
        cmocka_unit_test(the_network_is_linear_in_the_size_of_a_constraint),
        cmocka_unit_test(sums_products_and_powers_are_balanced),
        cmocka_unit_test(a_long_sum_is_cut_up_and_still_narrows_both_ways),
        cmocka_unit_test(a_deep_chain_of_names_needs_no_deep_stack),
        cmocka_unit_test(a_loop_body_is_compiled_once),
        cmocka_unit_test(constraints_of_one_shape_share_a_tape_without_a_loop),
        cmocka_unit_test(connected_constraints_fuse_into_one_block),
        cmocka_unit_test(a_long_chain_of_constraints_does_not_fuse),
        cmocka_unit_test(a_denominator_of_known_sign_is_cleared),
        cmocka_unit_test(a_denominator_of_unknown_sign_keeps_both_sides),
        cmocka_unit_test(a_pair_of_linear_constraints_is_solved_by_substitution),
        cmocka_unit_test(substitution_never_divides_by_a_param),
        cmocka_unit_test(an_unbounded_difference_is_no_nan),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
