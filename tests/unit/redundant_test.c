/* What the relations state, and how the `redundant` mark keeps a constraint out of them. */
#include <string.h>

#include "interfaces/library/handles.h"
#include "tests/support/files.h"
#include "tests/support/models.h"
#include "tests/support/program.h"
#include "tests/support/test.h"

/* The nodes of that kind in the relations, over all rounds. */
static size_t stated(const char *text, unsigned op) {
    const Loaded loaded = load_text(text, NULL);
    const Network *network = &loaded.network->network;
    size_t count = 0;
    for (size_t i = 0; i < network->relations.count; i++) {
        const Relation *relation = &network->relations.items[i];
        if (relation->is_hint) continue;
        for (uint32_t k = 0; k < relation->count; k++)
            count += relation->nodes[k].op == op ? relation->rounds : 0;
    }
    unload(loaded);
    return count;
}

static bool is_feasible(const char *text) {
    const Loaded loaded = load_text(text, NULL);
    supinf_quality quality;
    assert_int_equal(supinf_bound(loaded.state, &quality, NULL), SUPINF_OK);
    unload(loaded);
    return quality.feasible;
}

static void a_marked_constraint_narrows_but_is_not_stated(void **state) {
    (void)state;
    static const char *const marked[] = {
        "redundant exp(x) <= 1;",
        "redundant (exp(x) + 1) * 2 <= 4;",
        "redundant { let e = exp(x); e <= 1; }",
        "redundant m(x);",
        "redundant m(x); redundant m(x); redundant m(x); redundant m(x);",
        "module n(real a) { redundant m(a); } n(x); n(x); n(x); n(x);",
        "redundant for i in 1..4 { exp(x) <= i; }",
        "redundant if y > 0 { m(x); } else { exp(x) <= 0.5; }",
        "redundant if y > 0 { for i in 1..3 { exp(x) <= i; } } y >= 1;",
        "if y > 0 { redundant m(x); } else { redundant exp(x) <= 0.5; }",
        "redundant { real e in [0, 1]; e = exp(x); }",
        "redundant real e in [0, 1]; redundant redundant e = exp(x);",
        "redundant (if y > 0 then exp(x) else 2) <= 1;",
        "redundant guard notzero(x + 9) { m(x); }",
        "tolerate 1 for i in 0..3 { redundant exp(x) <= 1; }"};
    for (size_t i = 0; i < LENGTH(marked); i++) {
        const char *text =
            formatted("module m(real a) { exp(a) <= 1; } real x in [-5, 5], y; %s", marked[i]);
        assert_bounds(text, "x", -5, 0, 1e-9);
        if (stated(text, OP_EXP)) fail_msg("it is stated: %s", marked[i]);
    }
}

static void the_mark_ends_with_its_statement(void **state) {
    (void)state;
    assert_int_equal(stated("real x; redundant exp(x) <= 1; sin(x) <= 0;", OP_SIN), 1);
    assert_int_equal(stated("real x; redundant { redundant x <= 1; exp(x) <= 3; }", OP_EXP), 0);
}

static void an_unmarked_twin_stays_stated(void **state) {
    (void)state;
    static const char *const twins[] = {"exp(x) <= y;", "exp(x) <= y or x > 9;",
                                        "exp(x) <= y and x < y;", "exp(x) = y;"};
    for (size_t i = 0; i < LENGTH(twins); i++) {
        const char *both[] = {formatted("redundant %s %s", twins[i], twins[i]),
                              formatted("%s redundant %s", twins[i], twins[i])};
        for (size_t k = 0; k < LENGTH(both); k++) {
            assert_int_equal(stated(formatted("real x, y; %s", both[k]), OP_EXP), 1);
            assert_int_equal(stated(formatted("real x, y; if y > 1 { %s }", both[k]), OP_EXP), 1);
        }
    }
}

static void a_marked_range_is_a_limit_but_no_inner_limit(void **state) {
    (void)state;
    const Loaded loaded = load_text("real x in [-2, 2]; redundant x in [1, 1.5];", NULL);
    const Network *network = &loaded.network->network;
    assert_true(network->limits.items[0].hi == 1.5 && network->inner_limits.items[0].hi == 2);
    unload(loaded);
    assert_true(is_feasible("real x in [0, 2]; x^2 = 2; redundant x = sqrt(2);"));
}

static void a_repeated_equation_defeats_a_proof_only_if_it_is_unmarked(void **state) {
    (void)state;
    const char *polar = "real x, y, r in [1, 2], a in [0.1, 1]; x = r * cos(a); y = r * sin(a);";
    assert_false(is_feasible(formatted("%s x^2 + y^2 = r^2;", polar)));
    assert_true(is_feasible(formatted("%s redundant x^2 + y^2 = r^2;", polar)));
}

static void a_tolerate_loop_ignores_a_mark_around_it(void **state) {
    (void)state;
    assert_int_equal(stated("real x; redundant tolerate 1 for i in 1..4 { exp(x) <= i; }", OP_EXP),
                     3);
}

static void a_marked_constraint_joins_the_exact_reasoning_on_integers(void **state) {
    (void)state;
    assert_inconsistent("int a, b; redundant 2 * a - 4 * b = 1;");
}

static void a_claim_is_judged_with_the_marked_constraints_in_place(void **state) {
    (void)state;
    const char *model = "real x in [-3, 3]; x^3 >= 1; redundant x >= 1;";
    const char *valid = temporary_file("valid.si", formatted("%s claim x > 0;", model)),
               *invalid = temporary_file("invalid.si", formatted("%s claim x > 2;", model));
    assert_int_equal(shell("supinf prove %s", valid).code, 0);
    assert_contains(shell("supinf prove %s", invalid).out, "invalid");
}

static void what_is_no_constraint_cannot_be_marked(void **state) {
    (void)state;
    assert_refused("real x; redundant claim x > 0;", 1, 19, "a claim cannot be redundant");
    assert_refused("real x; redundant minimize x;", 1, 19, "a goal cannot be redundant");
    assert_refused("redundant param p;", 1, 17, "a param cannot be redundant");
    assert_refused("redundant { real x; } x = 1;", 1, 23, "unknown name 'x'");
}

static void a_constraint_that_no_round_changes_is_stated_once(void **state) {
    (void)state;
    assert_int_equal(stated("real x; for i in 0..9 { exp(x) <= 2; }", OP_EXP), 1);
    assert_int_equal(stated("for i in 0..3 { real x; for j in 0..9 { exp(x) <= 2; } }", OP_EXP), 3);
    assert_bounds("real x[2] in [0, 9]; for i in 0..2 { let y = x[i]; for j in 0..i { y <= 1; } }",
                  "x[0]", 0, 9, 0);
    assert_bounds("real x in [0, 9]; for i in 0..0 { x <= 1; }", "x", 0, 9, 0);
}

/* A range that is not an unknown is an OP_RANGE, and a new number in each relation that has it. */
static void two_views_has_one_baseline_and_one_unknown_for_each_range(void **state) {
    (void)state;
    const char *call = "two_views(t, point(i +/- 1, 2 +/- 1, 1), point(3 +/- 1, i +/- 1, 1));";
    size_t atoms[2];
    for (int i = 0; i < 2; i++) {
        const char *text = formatted("use vision; pose t; for i in 0..%d { %s }", 5 + i, call);
        assert_int_equal(stated(text, OP_RANGE), 0);
        atoms[i] = stated(text, RELATION_ATOM);
    }
    assert_int_equal(atoms[1] - atoms[0], 6); /* the rotation's three, the plane and two signs */
}

static void the_word_is_no_name_and_may_lead_any_constraint(void **state) {
    (void)state;
    assert_refused("real redundant;", 1, 6, "keyword");
    assert_bounds("real x in [0, 5]; redundant -x >= -2;", "x", 0, 2, 0);
    assert_bounds("real x in [0, 5]; redundant (x <= 2);", "x", 0, 2, 0);
}

/* Each model is a format for what the sum is at least. Its most is the root of two. */
static void a_mark_is_checked_at_the_solution_however_that_is_proved(void **state) {
    (void)state;
    static const char *const models[][2] = {
        {"real x in [0, 1], y in [0, 1]; x = y; redundant sin(40 * x) + cos(40 * y) >= ", ";"},
        {"real x in [0, 1], y in [0, 1]; for i in 0..9 { real u in [0, 1], v in [0, 1]; u = v; "
         "x + i * y <= u + 20; redundant sin(40 * u) + cos(40 * v) >= ",
         "; }"},
        {"real x in [0, 1], y in [0, 1]; for i in 0..9 { real u, v; u = x + i * y +/- 1; v = u; "
         "redundant sin(40 * u) + cos(40 * v) >= ",
         "; }"},
        {"real x[200] in [0, 1], y[200] in [0, 1]; for i in 0..199 { x[i] = y[i]; "
         "x[i + 1] = x[i] +/- 0.5; } redundant sin(40 * x[7]) + cos(40 * y[7]) >= ",
         ";"}};
    for (size_t i = 0; i < LENGTH(models); i++)
        for (int follows = 0; follows < 2; follows++) {
            const char *path =
                temporary_file("marked.si", formatted("%s%s%s", models[i][0],
                                                      follows ? "-2" : "1.42", models[i][1]));
            const char *out = shell("supinf bound %s --budget 0.01 --format json", path).out;
            if (!!strstr(out, "\"feasible\"") != follows) fail_msg("model %zu: %s", i, out);
        }
}

static void a_false_mark_proves_no_root_and_refutes_no_claim(void **state) {
    (void)state;
    const char *model =
        "real x in [0, 1], y in [0, 1]; x = y; redundant sin(9 * x) + cos(9 * y) >= 1.42;";
    const char *path = temporary_file("false.si", formatted("%s claim x > 2;", model));
    assert_null(strstr(shell("supinf solve %s --format json", path).out, "\"proved\": true"));
    assert_null(strstr(shell("supinf prove %s --budget 0.01", path).out, "invalid"));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_marked_constraint_narrows_but_is_not_stated),
        cmocka_unit_test(the_mark_ends_with_its_statement),
        cmocka_unit_test(an_unmarked_twin_stays_stated),
        cmocka_unit_test(a_marked_range_is_a_limit_but_no_inner_limit),
        cmocka_unit_test(a_repeated_equation_defeats_a_proof_only_if_it_is_unmarked),
        cmocka_unit_test(a_tolerate_loop_ignores_a_mark_around_it),
        cmocka_unit_test(a_marked_constraint_joins_the_exact_reasoning_on_integers),
        cmocka_unit_test(a_claim_is_judged_with_the_marked_constraints_in_place),
        cmocka_unit_test(what_is_no_constraint_cannot_be_marked),
        cmocka_unit_test(a_constraint_that_no_round_changes_is_stated_once),
        cmocka_unit_test(two_views_has_one_baseline_and_one_unknown_for_each_range),
        cmocka_unit_test(the_word_is_no_name_and_may_lead_any_constraint),
        cmocka_unit_test(a_mark_is_checked_at_the_solution_however_that_is_proved),
        cmocka_unit_test(a_false_mark_proves_no_root_and_refutes_no_claim),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
