/* `if`, `or`, strict comparisons, guards and their delays. */
#include <string.h>

#include "interfaces/library/handles.h"
#include "tests/support/files.h"
#include "tests/support/models.h"
#include "tests/support/program.h"
#include "tests/support/test.h"

static void an_if_term_narrows_forwards_under_its_test(void **state) {
    (void)state;
    assert_bounds("real x in [-3, 2], y; y = if x > 0 then x else -x;", "y", 0, 3, 0);
    assert_bounds("real x in [-9, 9], y; y = 2 * (if x < 0 then 0 else if x > 1 then 1 else x);",
                  "y", 0, 2, 0);
    assert_bounds("real x in [-4, 9], y; y = if x >= 0 then sqrt(x) else 1;", "x", -4, 9, 0);
}

static void an_if_term_narrows_backwards(void **state) {
    (void)state;
    const char *model =
        "real x in [-9, 9], y in [0.25, 0.5]; y = if x < 0 then 0 else if x > 1 then 1 else x;";
    assert_bounds(model, "x", 0.25, 0.5, 0);
    assert_bounds("real x in [-9, 9]; (if x > 0 then x else -2 * x) <= 4;", "x", -2, 4, 0);
}

static void an_open_test_keeps_what_both_branches_allow(void **state) {
    (void)state;
    const char *model =
        "real x in [-9, 9], y, z, w;"
        "if x < -1 { y = z; z = 1; w = 5; } else if x > 1 { y = 3; } else { y = 2; }";
    assert_bounds(model, "y", 1, 3, 0);
    assert_bounds(model, "w", -INFINITY, INFINITY, 0);
    assert_bounds("real x in [0, 9], y in [0, 1]; if x > 2 { y = 5; }", "x", 0, 2, 0);
    assert_inconsistent("real x, y in [0, 1]; if x > 0 { y = 2; } else { y = 3; }");
}

static void a_test_on_its_boundary_is_decided(void **state) {
    (void)state;
    assert_bounds("real x in [0, 0], y; y = if x > 0 then 1 else 2;", "y", 2, 2, 0);
    assert_bounds("real x in [0, 0], y; y = if x = 0 then 1 else 2;", "y", 1, 1, 0);
    assert_inconsistent("real x in [-1, 0]; x > 0;");
    assert_inconsistent("real x in [1, 1]; x != 1;");
    assert_inconsistent("real x in [0, 1]; -2 * x < -2;");
}

static void an_undefined_test_takes_neither_branch(void **state) {
    (void)state;
    assert_bounds("real x in [-4, 4], y; if sqrt(x) > 1 { y = 1; } else { y = 2; }", "x", 0, 4, 0);
    assert_bounds("real x in [-1, 1]; not (sqrt(x) > 0.5);", "x", 0, 0.25, 0);
    assert_bounds("real x in [-1, 1]; log(x) >= 0 or x = -0.5;", "x", -0.5, 1, 0);
}

static void what_is_undefined_in_a_branch_refutes_only_that_branch(void **state) {
    (void)state;
    assert_bounds("real x in [-1, 1], y; if x > 0 { y = 1 / 0; }", "x", -1, 0, 0);
    assert_bounds("real x in [-1, 1], y; if x > 0 { y = [2, 1]; }", "x", -1, 0, 0);
    assert_bounds("real x in [-1, 1], y[2]; for i in 0..2 { if x > 0 { y[i] = log(i); } }", "x", -1,
                  0, 0);
    assert_bounds("real x in [-1, 1], y; y = if x > 0 then [0, sqrt(x)] else 0;", "x", -1, 1, 0);
    const Loaded loaded = load_text("param u; real y; y = if u > 0 then log(u) else 7;", NULL);
    supinf_set_params(loaded.state, &(supinf_interval){-1, -1});
    assert_int_equal(supinf_propagate(loaded.state, NULL), SUPINF_OK);
    assert_true(bounds_named(loaded, "y").lo == 7 && bounds_named(loaded, "y").hi == 7);
    unload(loaded);
}

static void a_range_constrains_only_where_it_is_used(void **state) {
    (void)state;
    assert_bounds(
        "real x[3] in [0, 9]; for i in 0..3 { let m = 1 +/- 1 / i; for j in 0..i { x[j] <= m; } }",
        "x[0]", 0, 1.5, 0);
    assert_bounds("real x; let m = [0, sqrt(x)]; x = -1;", "x", -1, -1, 0);
    assert_inconsistent("real x; x = [2, 1] + [0, 10];");
}

static void connectives_bind_in_the_usual_order(void **state) {
    (void)state;
    assert_bounds("real x in [0, 9]; x <= 1 or x <= 5 and x <= 3;", "x", 0, 3, 0);
    assert_bounds("real x in [0, 9]; x > 2 implies x > 4 implies false;", "x", 0, 4, 0);
    assert_bounds("real x in [0, 9]; let far = not x in [0, 6]; far;", "x", 6, 9, 0);
}

static void a_test_that_is_known_in_each_round_shields_an_index(void **state) {
    (void)state;
    assert_bounds(
        "real x[3]; for i in 0..3 { if i > 0 { x[i] = x[i - 1] + 1; } else { x[i] = 5; } }", "x[2]",
        7, 7, 0);
    assert_bounds("real x[3]; for i in 0..3 { x[i] = if i = 0 then 5 else x[i - 1] + 1; }", "x[2]",
                  7, 7, 0);
    assert_bounds("real x[1]; x[0] = if 1 > 2 then x[9] else 3;", "x[0]", 3, 3, 0);
    assert_refused("real x[3]; for i in 0..3 { x[i] = if i > 0 then x[i - 2] else 0; }", 1, 51,
                   "index -1");
}

static void a_loop_in_a_branch_holds_only_when_the_branch_does(void **state) {
    (void)state;
    const char *model =
        "real c in [-1, 2], x[3] in [0, 9]; if c > 0 { for i in 0..3 { x[i] <= i; } }";
    assert_bounds(model, "x[1]", 0, 9, 0);
    assert_bounds(formatted("%s c >= 1;", model), "x[1]", 0, 1, 0);
    assert_bounds(formatted("%s x[2] >= 3;", model), "c", -1, 0, 0);
}

static void a_guard_opens_when_its_test_holds_of_the_bounds(void **state) {
    (void)state;
    static const struct {
        const char *test;
        bool opens;
    } cases[] = {{"notzero(x)", true},
                 {"zero(x)", false},
                 {"zero(x - 3)", true},
                 {"inf(x) >= 2", true},
                 {"inf(x) > 2", false},
                 {"sup(x) - inf(x) <= 3", true},
                 {"sup(x) < inf", true},
                 {"sup(free) < inf", false},
                 {"2 * (sup(free) + inf(free)) <= 0", false},
                 {"x > 1", true},
                 {"x > 3", false},
                 {"not zero(x) and 1 < sup(x) < 6", true},
                 {"zero(x) or inf(x) in [1, 3]", true},
                 {"notzero(sqrt(-x))", false}};
    for (size_t i = 0; i < LENGTH(cases); i++)
        assert_bounds(formatted("real a in [1, 4], x in [-9, 9], y in [0, 9], free; x = a + 1; "
                                "guard %s { y <= 1; }",
                                cases[i].test),
                      "y", 0, cases[i].opens ? 1 : 9, 0);
}

static void a_guard_refutes_only_when_it_is_open(void **state) {
    (void)state;
    assert_inconsistent("real x in [1, 2]; guard notzero(x) { sqrt(-x) = 1; }");
    assert_bounds("real x in [1, 2]; guard zero(x) { sqrt(-x) = 1; }", "x", 1, 2, 0);
}

static void guards_nest_with_branches_loops_and_each_other(void **state) {
    (void)state;
    const char *model = "real a in [1, 2], c in [1, 2], x[2] in [0, 9], y in [0, 9];"
                        "guard notzero(a) { if c > 0 { for i in 0..2 { guard sup(a) > i + 1 { x[i] "
                        "<= 1; } } y <= 2; } }";
    assert_bounds(model, "x[0]", 0, 1, 0);
    assert_bounds(model, "x[1]", 0, 9, 0);
    assert_bounds(model, "y", 0, 2, 0);
}

static bool uses(Loaded loaded, Op op) {
    const Network *network = &loaded.network->network;
    for (size_t i = 0; i < network->tapes.count; i++)
        for (uint32_t k = 0; k < network->tapes.items[i].length; k++)
            if (network->tapes.items[i].code[k].op == op) return true;
    return false;
}

static void a_test_that_can_turn_false_is_warned_of_and_any_other_guard_is_an_enable(void **state) {
    (void)state;
    static const char *const tests[][2] = {{"notzero(x)", "zero(x)"},
                                           {"inf(x) > 1", "inf(x) < 1"},
                                           {"sup(x) - inf(x) < 1", "sup(x) + inf(x) < 1"},
                                           {"not zero(x)", "not notzero(x)"},
                                           {"x > 1 or -sup(x) > 0", "inf(x) = 1"}};
    for (size_t i = 0; i < 2 * LENGTH(tests); i++) {
        const Loaded loaded =
            load_text(formatted("real x, y; guard %s { y = x; }", tests[i / 2][i % 2]), NULL);
        assert_int_equal(uses(loaded, OP_GUARD), i % 2);
        assert_int_equal(supinf_warning(loaded.network, 0) != NULL, i % 2);
        if (i % 2)
            assert_contains(supinf_warning(loaded.network, 0),
                            ":1:18: warning: this test can turn from true to false");
        unload(loaded);
    }
    assert_refused("real x; x <= sup(x);", 1, 14, "only a guard's test");
}

/* Settles the model, narrows b so that the guard's test turns false, and returns y's upper bound.
 */
static double after_news(const char *text, LowerOptions lower) {
    const supinf_options options = {.lower = lower};
    const Loaded loaded = load_text(text, &options);
    assert_int_equal(supinf_propagate(loaded.state, NULL), SUPINF_OK);
    supinf_set_bounds(loaded.state, supinf_find_unknown(loaded.network, "b"), 4, 5, NULL);
    assert_int_equal(supinf_propagate(loaded.state, NULL), SUPINF_OK);
    const double hi = bounds_named(loaded, "y").hi;
    unload(loaded);
    return hi;
}

static void assert_delays_matter(const char *text, bool unfused, double safe, double stale) {
    assert_true(after_news(text, (LowerOptions){unfused, false, false, true}) == safe);
    assert_true(after_news(text, (LowerOptions){unfused, true, false, true}) == safe);
    assert_true(after_news(text, (LowerOptions){unfused, true, true, true}) == stale);
}

/* The paper's example: the test hears of b through other modules, long after the value does. */
static void delay_d_stops_a_new_value_that_outruns_its_test(void **state) {
    (void)state;
    const char *model = "real b in [0, 10], c[4], y; c[0] = b - 3; for i in 0..3 { c[i + 1] = "
                        "c[i]; } guard zero(c[3]) { y <= b; }";
    assert_delays_matter(model, false, 10, 5);
    assert_delays_matter(model, true, 10, 5);
    assert_delays_matter("real b in [0, 10], y; guard zero(abs(abs(abs(abs(b - 3))))) { y <= b; }",
                         true, 10, 5);
}

/* For a few cycles the test has heard of b but not of its copy, and is true only then. */
static void delay_e_stops_an_old_value_under_a_half_updated_test(void **state) {
    (void)state;
    const char *model = "real b in [0, 10], c[4], y; c[0] = b; for i in 0..3 { c[i + 1] = c[i]; } "
                        "guard inf(b) > inf(c[3]) { y <= 1; }";
    assert_delays_matter(model, false, INFINITY, 1);
    assert_delays_matter(model, true, INFINITY, 1);
}

static long cycles_of(Outcome outcome) {
    static const char key[] = "\"cycles\":";
    assert_contains(outcome.out, key);
    return strtol(strstr(outcome.out, key) + strlen(key), NULL, 10);
}

static void unguarded_needs_fewer_cycles_for_the_same_bounds(void **state) {
    (void)state;
    const Outcome guarded = shell("supinf bound tests/bench/guards.si --format json --guarded");
    const Outcome unguarded = shell("supinf bound tests/bench/guards.si --format json --unguarded");
    assert_contains(guarded.out, "\"x[1]\": [1.4997");
    assert_contains(unguarded.out, "\"x[1]\": [1.4997");
    assert_true(cycles_of(unguarded) < cycles_of(guarded));
}

static void a_test_on_a_term_that_turns_out_undefined_stays_shut(void **state) {
    (void)state;
    assert_bounds("real x in [-5, 1], y in [-9, 9], a, b, c; guard log(x) <= 0 { y = log(x); }"
                  "a <= -1; b * b * b <= a; exp(c) <= exp(b); x <= c;",
                  "y", -9, 9, 0);
}

static char *chain_of_ifs(const char *step, int length) {
    char *text = formatted("real x in [1, 2], y; let a0 = x;");
    for (int i = 0; i < length; i++)
        text = formatted("%s let b%d = a%d; let a%d = if b%d > 0 then %s(b%d) + 1 else -b%d;", text,
                         i, i, i + 1, i, step, i, i);
    return formatted("%s y = a%d;", text, length);
}

static void a_chain_of_if_terms_stays_small(void **state) {
    (void)state;
    assert_bounds(chain_of_ifs("abs", 40), "y", 41, 42, 0);
    assert_in_range(size_of(chain_of_ifs("sqrt", 80), SUPINF_OPERATION_NODES), 1,
                    3 * size_of(chain_of_ifs("sqrt", 40), SUPINF_OPERATION_NODES));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_if_term_narrows_forwards_under_its_test),
        cmocka_unit_test(an_if_term_narrows_backwards),
        cmocka_unit_test(an_open_test_keeps_what_both_branches_allow),
        cmocka_unit_test(a_test_on_its_boundary_is_decided),
        cmocka_unit_test(an_undefined_test_takes_neither_branch),
        cmocka_unit_test(what_is_undefined_in_a_branch_refutes_only_that_branch),
        cmocka_unit_test(a_range_constrains_only_where_it_is_used),
        cmocka_unit_test(connectives_bind_in_the_usual_order),
        cmocka_unit_test(a_test_that_is_known_in_each_round_shields_an_index),
        cmocka_unit_test(a_loop_in_a_branch_holds_only_when_the_branch_does),
        cmocka_unit_test(a_guard_opens_when_its_test_holds_of_the_bounds),
        cmocka_unit_test(a_guard_refutes_only_when_it_is_open),
        cmocka_unit_test(guards_nest_with_branches_loops_and_each_other),
        cmocka_unit_test(a_test_that_can_turn_false_is_warned_of_and_any_other_guard_is_an_enable),
        cmocka_unit_test(delay_d_stops_a_new_value_that_outruns_its_test),
        cmocka_unit_test(delay_e_stops_an_old_value_under_a_half_updated_test),
        cmocka_unit_test(unguarded_needs_fewer_cycles_for_the_same_bounds),
        cmocka_unit_test(a_test_on_a_term_that_turns_out_undefined_stays_shut),
        cmocka_unit_test(a_chain_of_if_terms_stays_small),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
