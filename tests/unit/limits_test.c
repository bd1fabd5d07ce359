/* What multiplies is refused, and what is only long is read. */
#include <string.h>

#include "engine/base/pages.h"
#include "tests/support/files.h"
#include "tests/support/models.h"
#include "tests/support/program.h"
#include "tests/support/test.h"

static const char *refusal(const char *command, const char *name, const char *text) {
    const Outcome outcome = shell("supinf %s %s 2>&1", command, temporary_file(name, text));
    assert_int_equal(outcome.code, 2);
    return outcome.out;
}

static void a_short_model_cannot_expand_without_end(void **state) {
    (void)state;
    const char *calls = "module f0() {}";
    for (int i = 0; i < 60; i++)
        calls = formatted("%s module f%d() { f%d(); f%d(); }", calls, i + 1, i, i);
    assert_contains(refusal("bound", "m.si", formatted("%s f60();", calls)),
                    "takes more than 16777216 steps");
    assert_contains(refusal("bound", "m.si", "pose p[16000000];"), "up to 33554432 unknowns");
    assert_contains(
        refusal("bound", "m.si",
                formatted("real x, y; for i in 0..100000 { %s }", repeated("x * y >= i;", 400))),
        "up to 33554432 constraints");
    assert_contains(refusal("bound", "m.si",
                            formatted("real x; for i in 0..1000000 { %sx + i%s <= 1; }",
                                      repeated("sin(", 200), repeated(")", 200))),
                    "up to 134217728 nodes");
    assert_contains(refusal("solve", "m.smt2", repeated("(push 999999)", 5)),
                    "up to 4194304 levels");
}

static void long_sums_and_products_of_exact_numbers_are_ordinary(void **state) {
    (void)state;
    assert_bounds(formatted("real x; x = 0%s;", repeated(" + 0.25", 100000)), "x", 25000, 25000, 0);
    assert_bounds(formatted("real x; x = 1%s / 3^49999;", repeated(" * 3", 50000)), "x", 3, 3, 0);
}

/* AddressSanitizer needs more address space than any such limit leaves. */
static void running_out_of_memory_is_an_error(void **state) {
    (void)state;
    if (SANITIZED) skip();
    const char *model =
        temporary_file("m.si", "const big = 3^600000 / 7^300000; real x[60000] in [0, big]; for i "
                               "in 1..60000 { x[i] * x[i - 1] = i; }");
    int failures = 0;
    for (int mebibytes = 24; mebibytes < 120; mebibytes += 8) {
        const Outcome outcome = shell(
            "ulimit -v %d; supinf bound %s --level propagate --threshold 1 --threads 2 >/dev/null",
            mebibytes << 10, model);
        assert_true(outcome.code == 0 || (outcome.code == 2 && *outcome.err));
        failures += outcome.code == 2;
    }
    assert_true(failures > 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_short_model_cannot_expand_without_end),
        cmocka_unit_test(long_sums_and_products_of_exact_numbers_are_ordinary),
        cmocka_unit_test(running_out_of_memory_is_an_error),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
