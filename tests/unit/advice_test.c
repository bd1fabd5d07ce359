/* What `bound` says when it ends loose, and that following it helps. */
#include <math.h>
#include <string.h>

#include "tests/support/files.h"
#include "tests/support/models.h"
#include "tests/support/program.h"
#include "tests/support/test.h"

#define RUGGED                                                                                 \
    "real p[6] in [-9, 9], y; y = sin(p[0] * p[1]) * p[2] + cos(p[2] * p[3]) * p[0] - p[4] * " \
    "p[5] * sin(p[1] + p[3] * p[5]) + p[4] * p[0];"
#define CHAIN "real p[30000] in [0, 1]; for i in 0..29999 { p[i] * p[i + 1] >= 0.1; }"

static const char *printed(const char *model, const char *flags) {
    return shell("supinf bound %s %s", temporary_file("model.si", model), flags).out;
}

/* All that follows the status line. */
static const char *advice_on(const char *model, const char *flags) {
    const char *out = printed(model, flags);
    assert_contains(out, "; the search ");
    return strchr(strstr(out, "; the search "), '\n') + 1;
}

static void a_run_that_converges_or_does_not_search_gets_no_advice(void **state) {
    (void)state;
    assert_string_equal(advice_on("real x in [0, 1], y; y = x - x^3;", ""), "");
    static const char *const flags[] = {"--level relax", "--level propagate"};
    for (size_t i = 0; i < 2; i++) {
        const char *json = printed(RUGGED, formatted("%s --format json", flags[i]));
        assert_contains(json, "\"bounded\"");
        assert_null(strstr(json, "advice"));
    }
    assert_string_equal(printed("real x in [0, 1]; x * x >= 2;", "| cut -d ' ' -f 1"),
                        "inconsistent\n");
}

static void unknowns_without_bounds_are_named(void **state) {
    (void)state;
    const char *advice = advice_on("real a, b in [0, 1], c; a = 2 * c; c >= b;", "");
    assert_contains(advice, "'a' and 'c' are unbounded. Give them limits");
    assert_null(strstr(advice, "--budget"));
    assert_contains(advice_on("real p[5]; for i in 0..4 { p[i + 1] = 2 * p[i]; } p[0] >= 1;", ""),
                    "'p[0]', 'p[1]', 'p[2]' and 2 more are unbounded.");
    assert_string_equal(advice_on("real a, b in [0, 1], c in [-9, 9]; a = 2 * c; c >= b;", ""), "");
}

static void a_spent_budget_comes_with_a_larger_one_to_try(void **state) {
    (void)state;
    assert_contains(advice_on(RUGGED, "--gap 1e-9 --budget 0.0002"), "Try --budget 0.002.\n");
    const char *advice = advice_on(RUGGED, "--budget 0");
    assert_contains(advice, "Try --budget 1.\n");
    assert_contains(advice, "'p[0]', 'p[1]', 'p[2]' and 3 more still span their limits.");
}

/* Solutions reach the limits of each p, and nothing is loose about a fixed unknown. */
static void unknowns_that_are_tight_or_fixed_are_not_told_to_narrow(void **state) {
    (void)state;
    const char *model =
        "real k in [2, 2], p in [0, 1], x in [0, 3]; (x^2 - 2)^2 * (x - 1) * k <= 0;";
    assert_null(strstr(advice_on(model, ""), "limits"));
    const Loaded loaded = load_text(model, NULL);
    assert_int_equal(supinf_bound(loaded.state, NULL, NULL), SUPINF_OK);
    assert_true(supinf_is_tight(loaded.state, 1));
    assert_false(supinf_is_tight(loaded.state, 2) || supinf_is_tight(loaded.state, 3) ||
                 supinf_is_tight(NULL, 0));
    unload(loaded);
}

static void a_part_that_is_too_large_is_not_told_to_spend_more(void **state) {
    (void)state;
    const char *advice = advice_on(CHAIN, "");
    assert_contains(advice, "too large to split");
    assert_null(strstr(advice, "--budget"));
}

static void equations_that_repeat_are_told_to_be_marked_and_then_converge(void **state) {
    (void)state;
    const char *advice = advice_on("real x in [0, 3]; x^2 = 2; exp(x^2) = exp(2);", "");
    assert_contains(advice, "No solution was proved");
    assert_contains(advice, "'redundant'");
    assert_string_equal(advice_on("real x in [0, 3]; x^2 = 2; redundant exp(x^2) = exp(2);", ""),
                        "");
}

static void a_bound_at_a_point_without_proof_is_told_to_accept_the_gap(void **state) {
    (void)state;
    const char *model = "real x in [0, 3]; (x^2 - 2)^2 * (x - 1) <= 0;";
    assert_contains(advice_on(model, ""), "accept a larger --gap");
    assert_string_equal(advice_on(model, "--gap 1"), "");
}

static void a_timeout_is_named(void **state) {
    (void)state;
    assert_string_equal(printed(RUGGED, "--timeout 0 | tail -1"),
                        "The time ran out. Try a longer --timeout.\n");
}

static void json_has_the_same_lines_and_csv_has_none(void **state) {
    (void)state;
    char *rest = formatted("%s", advice_on(RUGGED, "--budget 0"));
    const char *list = "";
    for (const char *line; *(line = strsep(&rest, "\n"));)
        list = formatted("%s%s\"%s\"", list, *list ? ", " : "", line);
    assert_contains(list, "\", \"");
    assert_contains(printed(RUGGED, "--budget 0 --format json"),
                    formatted(", \"advice\": [%s]}\n", list));
    assert_string_equal(printed(RUGGED, "--budget 0 --format csv | wc -l"), "2\n");
}

static void the_library_gives_the_limits_and_tells_size_from_budget(void **state) {
    (void)state;
    const Loaded small = load_text("real x in [1, 4], y; y = x^2; x * y <= 8;", NULL);
    assert_int_equal(supinf_bound(small.state, NULL, NULL), SUPINF_OK);
    assert_true(supinf_bounds(small.state, 0).hi < 3);
    const supinf_interval x = supinf_limits(small.network, 0), y = supinf_limits(small.network, 1);
    assert_true(x.lo == 1 && x.hi == 4 && y.lo == -INFINITY && y.hi == INFINITY);
    assert_true(supinf_limits(small.network, 2).lo == -INFINITY);
    assert_true(supinf_limits(NULL, 0).hi == INFINITY);
    assert_false(supinf_was_too_large(small.state) || supinf_was_too_large(NULL));
    unload(small);

    const Loaded large = load_text(CHAIN, NULL);
    assert_int_equal(supinf_bound(large.state, NULL, NULL), SUPINF_OK);
    assert_true(supinf_was_too_large(large.state));
    supinf_set_level(large.state, SUPINF_PROPAGATE);
    assert_int_equal(supinf_bound(large.state, NULL, NULL), SUPINF_OK);
    assert_false(supinf_was_too_large(large.state));
    unload(large);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_run_that_converges_or_does_not_search_gets_no_advice),
        cmocka_unit_test(unknowns_without_bounds_are_named),
        cmocka_unit_test(a_spent_budget_comes_with_a_larger_one_to_try),
        cmocka_unit_test(unknowns_that_are_tight_or_fixed_are_not_told_to_narrow),
        cmocka_unit_test(a_part_that_is_too_large_is_not_told_to_spend_more),
        cmocka_unit_test(equations_that_repeat_are_told_to_be_marked_and_then_converge),
        cmocka_unit_test(a_bound_at_a_point_without_proof_is_told_to_accept_the_gap),
        cmocka_unit_test(a_timeout_is_named),
        cmocka_unit_test(json_has_the_same_lines_and_csv_has_none),
        cmocka_unit_test(the_library_gives_the_limits_and_tells_size_from_budget),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
