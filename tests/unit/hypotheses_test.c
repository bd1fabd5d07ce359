/* A guard sees the bounds of the model, and never those that rest on a hypothesis. */
#include <string.h>

#include "tests/support/files.h"
#include "tests/support/models.h"
#include "tests/support/program.h"
#include "tests/support/test.h"

static supinf_verdict verdict_of(supinf_state *state) {
    const supinf_proof *proof;
    const supinf_status status = supinf_prove(state, &proof, NULL);
    assert_int_equal(status, proof->verdict == SUPINF_VACUOUS ? SUPINF_INCONSISTENT : SUPINF_OK);
    return proof->verdict;
}

/* Guarded and unguarded, fused and unfused. */
static void check(const char *text, supinf_verdict wanted) {
    for (int variant = 0; variant < 4; variant++) {
        supinf_options *options = supinf_options_new();
        supinf_options_guarded(options, variant & 1);
        supinf_options_fuse(options, variant & 2);
        const Loaded loaded = load_text(text, options);
        const supinf_verdict verdict = verdict_of(loaded.state);
        if (verdict != wanted) fail_msg("%s gave %d in variant %d", text, verdict, variant);
        unload(loaded);
        supinf_options_free(options);
    }
}

static void a_negated_claim_opens_no_guard(void **state) {
    (void)state;
    check("int x in [0, 3]; guard inf(x) >= 2 { false; } claim x <= 1;", SUPINF_UNDECIDED);
    check("real x in [-5, 5]; guard notzero(x) { x <= 0; } claim x <= 1;", SUPINF_UNDECIDED);
    check("real x in [0, 3], y; y = 2 * x; guard sup(y) < 3 { x >= 2; } claim x >= 1;",
          SUPINF_UNDECIDED);
    check("real x[2] in [0, 3]; x[0] <= 1;"
          "for i in 0..2 { guard sup(x[i]) <= 2 { x[i] >= 1; } } claim x[1] >= 0.5;",
          SUPINF_UNDECIDED);
    check("module m(real v) { guard inf(v) >= 2 { false; } claim v <= 2; } real x in [0, 3]; m(x);",
          SUPINF_UNDECIDED);
}

static void a_question_of_definedness_opens_no_guard(void **state) {
    (void)state;
    check("real x in [-3, 3]; guard sup(x) <= 0 { false; } claim sqrt(x) >= 0;", SUPINF_UNDECIDED);
}

static void a_claim_may_rest_on_a_guard_that_is_open(void **state) {
    (void)state;
    check("real x in [-5, 5], z; x >= 2; guard notzero(x) { z = 1 / x; } claim z <= 0.6;",
          SUPINF_VALID);
    check("real x in [1, 5], z; guard notzero(x) { z = x; } claim z <= x + 1;", SUPINF_VALID);
    check("real x in [1, 5], y, z; guard notzero(x) { y = x; } guard inf(y) > 0 { z = y; }"
          "claim log(z) >= -1;",
          SUPINF_VALID);
    check("real x[2] in [0, 3]; x[0] <= 2;"
          "for i in 0..2 { guard sup(x[i]) <= 2 { x[i] >= 1; } } claim x[0] >= 0.5;",
          SUPINF_VALID);
    check("int n in [1, 9], k; n = 4 * k; real y; guard inf(n) >= 4 { y = n; } claim y >= 3;",
          SUPINF_VALID);
    check("real x in [0, 1]; guard inf(x) >= 2 { false; } claim x <= 2;", SUPINF_VALID);
    check("real x in [2, 3]; guard inf(x) >= 2 { false; } claim x <= 1;", SUPINF_VACUOUS);
    check("angle a in [-0.1, 0.1]; real x in [0, 1], y; guard zero(x) { y = cos(a); }"
          "claim y >= 0.9;",
          SUPINF_VALID);
}

static void a_negated_claim_shuts_no_guard(void **state) {
    (void)state;
    check("real x in [-1, 1], y; guard zero(x) { y = x; } claim x < 0.5 or y > 0;", SUPINF_VALID);
}

static void a_guard_that_has_shut_leaves_only_its_bounds(void **state) {
    (void)state;
    const char *model = "real x in [-1, 1], y; guard zero(x) { y = x; }"
                        "guard sup(y) <= 1 and zero(y) { x >= 0.5; }";
    for (int kept = 0; kept < 2; kept++) {
        const Loaded loaded =
            load_text(formatted("%s claim %s;", model, kept ? "y <= 1.5" : "y >= 0.25"), NULL);
        assert_int_equal(verdict_of(loaded.state), kept ? SUPINF_VALID : SUPINF_UNDECIDED);
        unload(loaded);
    }
}

static void a_negated_claim_opens_no_guard_of_a_bound_module(void **state) {
    (void)state;
    supinf_module *module;
    assert_int_equal(supinf_load_module("module m(real a, real b) { guard inf(a) >= 2 { b = a; } }",
                                        "m", NULL, &module, NULL),
                     SUPINF_OK);
    const Loaded loaded =
        load_text("real x in [0, 9], y, u in [2, 9], v; claim x < 3 or y >= 1;", NULL);
    assert_int_equal(supinf_bind(loaded.state, module, 2, (size_t[]){2, 3}, NULL), SUPINF_OK);
    assert_int_equal(supinf_bind(loaded.state, module, 2, (size_t[]){0, 1}, NULL), SUPINF_OK);
    assert_int_equal(verdict_of(loaded.state), SUPINF_UNDECIDED);
    assert_int_equal(supinf_set_bounds(loaded.state, 0, 2, 9, NULL), SUPINF_OK);
    assert_int_equal(verdict_of(loaded.state), SUPINF_VALID);
    unload(loaded);
    supinf_module_free(module);
}

static void a_branch_a_round_or_a_search_opens_no_guard(void **state) {
    (void)state;
    static const char *const models[] = {
        "if x >= 2 { guard inf(x) >= 2 { false; } }",
        "x <= 1 or x >= 2; guard inf(x) >= 2 { false; }",
        "tolerate 1 for i in 0..2 { x = 3 * i; guard inf(x) >= 2 { false; } }",
        "bool b; b = (x >= 2); guard inf(x) >= 2 { false; } maximize x;"};
    for (size_t i = 0; i < sizeof models / sizeof *models; i++) {
        const Loaded loaded = load_text(formatted("real x in [0, 3]; %s", models[i]), NULL);
        assert_int_equal(supinf_bound(loaded.state, NULL, NULL), SUPINF_OK);
        assert_true(bounds_named(loaded, "x").hi == 3);
        unload(loaded);
    }
}

static void an_explanation_blames_no_guard_that_stayed_shut(void **state) {
    (void)state;
    const Loaded loaded = load_text("real x, y in [0, 1];\n"
                                    "y >= 2;\n"
                                    "x >= 1;\n"
                                    "real a; real b; real c;\n"
                                    "guard zero(x) { false; }\n",
                                    NULL);
    assert_int_equal(supinf_propagate(loaded.state, NULL), SUPINF_INCONSISTENT);
    const supinf_conflict *conflict;
    assert_int_equal(supinf_explain(loaded.state, 60, &conflict, NULL), SUPINF_OK);
    assert_int_equal(conflict->count, 2);
    assert_string_equal(conflict->causes[1]->text, "y >= 2;");
    unload(loaded);
}

static void a_range_in_a_test_keeps_its_ends(void **state) {
    (void)state;
    assert_bounds("real x in [5, 6], e in [0, 1]; guard zero(x +/- e) { false; }", "x", 5, 6, 0);
    assert_inconsistent("real x in [5, 6], e in [0, 1]; guard notzero(x +/- e) { false; }");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_negated_claim_opens_no_guard),
        cmocka_unit_test(a_question_of_definedness_opens_no_guard),
        cmocka_unit_test(a_claim_may_rest_on_a_guard_that_is_open),
        cmocka_unit_test(a_negated_claim_shuts_no_guard),
        cmocka_unit_test(a_guard_that_has_shut_leaves_only_its_bounds),
        cmocka_unit_test(a_negated_claim_opens_no_guard_of_a_bound_module),
        cmocka_unit_test(a_branch_a_round_or_a_search_opens_no_guard),
        cmocka_unit_test(an_explanation_blames_no_guard_that_stayed_shut),
        cmocka_unit_test(a_range_in_a_test_keeps_its_ends),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
