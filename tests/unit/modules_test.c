/* Modules in the language: scopes, `use`, records, and sharing tapes. */
#include <math.h>

#include "tests/support/files.h"
#include "tests/support/models.h"
#include "tests/support/test.h"

#define NEAR "module near(real a, real b, real e) { abs(a - b) <= e; }"

static void a_module_has_no_inputs_or_outputs(void **state) {
    (void)state;
    assert_bounds(NEAR "real x in [0, 1], y; near(x, y, 0.5);", "y", -0.5, 1.5, 0);
    assert_bounds(NEAR "real e in [0, 9]; near(1, 4, e);", "e", 3, 9, 0);
}

static void modules_are_made_of_modules_and_have_their_own_unknowns(void **state) {
    (void)state;
    assert_bounds(NEAR "module twice(real a, real b) { real m; near(a, m, 1); near(m, b, 1); } "
                       "real x, y; twice(0, x); twice(x, y);",
                  "y", -4, 4, 0);
}

static void a_module_sees_earlier_globals_and_not_its_callers_names(void **state) {
    (void)state;
    assert_bounds("const k = 2; module m(real a) { a = k; } real x[1]; for k in 0..1 { m(x[k]); }",
                  "x[0]", 2, 2, 0);
    assert_refused("module m(real a) { a = k; } const k = 1; real x; m(x);", 1, 24,
                   "unknown name 'k'");
}

static void a_recursion_ends_at_a_constant_test_or_at_a_limit(void **state) {
    (void)state;
    assert_bounds("module down(real x, real n) { if n > 0 { down(x - 1, n - 1); } else { x = 0; } "
                  "} real x; down(x, 5);",
                  "x", 5, 5, 0);
    assert_refused("module m(real x) { m(x); } m(1);", 1, 8, "nested more than");
}

static void a_call_is_checked(void **state) {
    (void)state;
    assert_refused(NEAR "naer(1, 2, 3);", 1, 57, "did you mean 'near'?");
    assert_refused(NEAR "near(1, 2);", 1, 57, "takes 3 arguments, not 2");
    assert_refused("use geometry; point p; tv(p, p, p);", 1, 27, "'tv' takes a pose for 't'");
    assert_refused("point p; pp(p, p, 1);", 1, 10, "use geometry;");
    assert_refused("use geometri;", 1, 5, "did you mean 'geometry'?");
    assert_refused(NEAR NEAR, 1, 64, "already declared");
}

static void a_users_module_hides_a_standard_one_from_the_user_alone(void **state) {
    (void)state;
    assert_bounds(
        "use geometry; module tv(real a) { a = 1; } real x; tv(x); pose t; tv2(t, direction(1, 0, "
        "0), direction(1, 0, 0), direction(0, 1, 0), direction(0, 1, 0)); t.qx = x - 1;",
        "t.qw", 1, 1, 0);
}

static void a_file_is_used_once_also_in_a_cycle(void **state) {
    (void)state;
    temporary_file("a.si", "use \"b.si\"; module one(real x) { x = k; }");
    temporary_file("b.si", "use \"a.si\"; const k = 1;");
    assert_bounds("use \"a.si\", \"b.si\"; use vision, geometry; real x; one(x);", "x", 1, 1, 0);
}

static void instances_share_their_tapes(void **state) {
    (void)state;
    const char *text = "use geometry; pose t[40]; point p[40], q[40];";
    const uint64_t looped = size_of(formatted("%s for i in 0..40 { tp(t[i], p[i], q[i]); }", text),
                                    SUPINF_INSTRUCTIONS);
    for (int i = 0; i < 40; i++) text = formatted("%s tp(t[%d], p[%d], q[%d]);", text, i, i, i);
    assert_int_equal(size_of(text, SUPINF_INSTRUCTIONS), looped);
    assert_int_equal(size_of(text, SUPINF_OPERATION_NODES), 40 * looped);
}

static void calls_that_are_read_together_keep_their_own_arguments(void **state) {
    (void)state;
    const char *model = NEAR "real x[5], y; let m = [0, 8]; near(x[0], 1 +/- 1, 0); near(x[1], 2 "
                             "+/- 1, 0); near(x[2], 3 +/- 2, 0);"
                             "near(x[3], [7, 8], 0.5); near(x[4], m, 0); y = m; y <= 1;";
    assert_bounds(model, "x[1]", 1, 3, 0);
    assert_bounds(model, "x[2]", 1, 5, 0);
    assert_bounds(model, "x[3]", 6.5, 8.5, 0);
    assert_bounds(model, "x[4]", 0, 1, 0);
}

static void records_have_fields_and_their_own_constraints(void **state) {
    (void)state;
    assert_bounds("point p[2] in [0, 1]; p[1] = point(p[0].x + 0.5, 0, 0);", "p[1].x", 0.5, 1, 0);
    assert_bounds("direction d; d.x = 0; d.y = 0; d.z <= 0;", "d.z", -1, -1, 0);
    assert_bounds("direction d; d = direction(0, 3, 4);", "d.y", 0.6, 0.6, 1e-15);
    assert_bounds("pose t;", "t.qw", 0, 1, 0);
    assert_bounds("pose t; t = pose(-1, 1, 1, 1, 0, 0, 7);", "t.qx", -0.5, -0.5, 0);
    assert_refused("pose t; t.w = 1;", 1, 11, "did you mean 'qw'?");
    assert_refused("point p; p <= 1;", 1, 15, "can only equal");
    assert_refused("direction d; d = direction(0, 0, 0);", 1, 18, "length zero");
}

static void one_pair_of_directions_already_narrows_a_pose(void **state) {
    (void)state;
    const char *model = "use geometry; pose t; direction u, v; tv2(t, direction(1, 0, 0), "
                        "direction(0, 1, 0), u, v);";
    assert_bounds(model, "t.qw", 0, sqrt(0.5) - 1e-15, 1e-14);
    assert_bounds(model, "t.qz", 0, sqrt(0.5) - 1e-15, 1e-14);
}

static void parallel_pairs_are_tight_in_tv2s(void **state) {
    (void)state;
    assert_bounds("use geometry; pose t; direction v; tv2s(t, direction(3, 4, 0), direction(0, 3, "
                  "4), direction(3, 4, 0), v);",
                  "v.z", 0.8, 0.8, 1e-12);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_module_has_no_inputs_or_outputs),
        cmocka_unit_test(modules_are_made_of_modules_and_have_their_own_unknowns),
        cmocka_unit_test(a_module_sees_earlier_globals_and_not_its_callers_names),
        cmocka_unit_test(a_recursion_ends_at_a_constant_test_or_at_a_limit),
        cmocka_unit_test(a_call_is_checked),
        cmocka_unit_test(a_users_module_hides_a_standard_one_from_the_user_alone),
        cmocka_unit_test(a_file_is_used_once_also_in_a_cycle),
        cmocka_unit_test(instances_share_their_tapes),
        cmocka_unit_test(calls_that_are_read_together_keep_their_own_arguments),
        cmocka_unit_test(records_have_fields_and_their_own_constraints),
        cmocka_unit_test(one_pair_of_directions_already_narrows_a_pose),
        cmocka_unit_test(parallel_pairs_are_tight_in_tv2s),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
