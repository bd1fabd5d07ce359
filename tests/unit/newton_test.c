/* What Newton's method proves, on systems whose roots are all known. */
#include "tests/support/files.h"
#include "tests/support/test.h"
#include "tests/support/workbench.h"

/* Its roots are (+-3, +-4) and (+-4, +-3), with equal signs. */
#define FOUR_ROOTS "real x in [-9, 9], y in [-9, 9]; x^2 + y^2 = 25; x * y = 12;"
static const double roots[4][2] = {{3, 4}, {4, 3}, {-3, -4}, {-4, -3}};

static unsigned roots_in(const Interval *box) {
    unsigned count = 0;
    for (size_t i = 0; i < LENGTH(roots); i++)
        count += holds(box[0], roots[i][0]) && holds(box[1], roots[i][1]);
    return count;
}

/* Near a root, which it may hold, miss or have on an edge. */
static void random_box(Random *random, Interval *box) {
    const double *root = roots[random_below(random, LENGTH(roots))],
                 size = ldexp(2, -(int)random_below(random, 12));
    for (int j = 0; j < 2; j++) {
        const double lo =
            root[j] + (random_below(random, 8) ? size * random_between(random, -1.3, 0.3) : 0);
        box[j] = interval(lo, lo + size);
    }
}

static void a_step_keeps_every_root_and_calls_only_a_single_one_unique(void **state) {
    (void)state;
    Workbench *bench = workbench_open(FOUR_ROOTS);
    Random random = {1};
    unsigned results[NEWTON_UNIQUE + 1] = {0};
    for (unsigned i = 0; i < 20000; i++) {
        random_box(&random, bench->box);
        const unsigned before = roots_in(bench->box);
        const NewtonResult result = newton_narrow(&bench->workspace.prover.newton, bench->box);
        assert_int_equal(result == NEWTON_EMPTY ? 0 : roots_in(bench->box), before);
        if (result == NEWTON_UNIQUE) assert_int_equal(before, 1);
        results[result]++;
    }
    assert_true(results[NEWTON_UNIQUE] > 1000 && results[NEWTON_EMPTY] > 1000);
    workbench_close(bench);
}

static void an_isolated_root_is_the_only_one_in_its_region(void **state) {
    (void)state;
    Workbench *bench = workbench_open(FOUR_ROOTS);
    Random random = {2};
    unsigned isolated = 0;
    for (unsigned i = 0; i < 5000; i++) {
        Interval original[2], region[2];
        random_box(&random, original);
        copy_box(&bench->workspace.boxes, bench->box, original);
        if (!newton_isolate(&bench->workspace.prover.newton, bench->box, region)) continue;
        assert_true(is_within(original[0], region[0]) && is_within(original[1], region[1]));
        assert_true(roots_in(bench->box) == 1 && roots_in(region) == 1);
        isolated++;
    }
    assert_true(isolated > 1000);
    workbench_close(bench);
}

/* Whether the one equation in x is proved to have a root near the start. */
static bool certifies(const char *equation, double start, Interval *around) {
    Workbench *bench = workbench_open(formatted("real x; %s;", equation));
    Newton *newton = &bench->workspace.prover.newton;
    const bool proved = newton_certify(newton, &start, &ENTIRE, around) && newton->granted[0];
    workbench_close(bench);
    return proved;
}

static void a_certified_box_is_tiny_and_holds_the_root(void **state) {
    (void)state;
    Interval box;
    assert_true(certifies("x^3 - x = 24", 2.5, &box));
    assert_true(holds(box, 3) && width_of(box) < 1e-13);
    assert_true(certifies("sin(x) = 0", 3, &box));
    assert_true(holds(box, PI_BELOW) && holds(box, PI_ABOVE) && width_of(box) < 1e-13);
}

static void no_root_is_certified_at_a_near_miss_a_jump_a_pole_or_outside_a_domain(void **state) {
    (void)state;
    static const struct {
        const char *equation;
        double start;
    } rootless[] = {{"x * (x - 2) + sin(x - 1)^4 = -1 - 1e-30", 1 + 1e-9},
                    {"x + floor(x) = 1.5", 1},
                    {"x + 1e-20 * sign(x - 1) = 1 + 1e-21", 1},
                    {"x + 1e-40 / (x - 1) = 1", 1 + 1e-9},
                    {"x + 0 * sqrt(x * (x - 2) + 1 - 1e-40) = 1", 1.1}};
    for (size_t i = 0; i < LENGTH(rootless); i++) {
        Interval box;
        assert_false(certifies(rootless[i].equation, rootless[i].start, &box));
    }
}

static void a_followed_root_exists_for_all_values_of_the_other_unknowns(void **state) {
    (void)state;
    Workbench *bench = workbench_open("real x, y; x^2 + y^2 = 1;");
    Newton *newton = &bench->workspace.prover.newton;
    const double only_y[] = {0, 1};
    Interval box[] = {interval(0.57, 0.6), exactly(0.81)};
    assert_true(newton_follow(newton, only_y, box) && newton->granted[0]);
    assert_true(holds(box[1], 0.8) && holds(box[1], 0.82164));
    Interval beyond[] = {interval(0.99, 1.001), exactly(0.1)};
    assert_false(newton_follow(newton, only_y, beyond) && newton->granted[0]);
    workbench_close(bench);
}

static void an_equation_with_no_unknown_is_never_granted(void **state) {
    (void)state;
    static const char *const models[] = {"tan(pi / 2) = 1;", "real x; x = 1; sin(pi) = 1e-30;"};
    for (size_t i = 0; i < LENGTH(models); i++) {
        Workbench *bench = workbench_open(models[i]);
        Newton *newton = &bench->workspace.prover.newton;
        double point = 1;
        assert_true(newton_certify(newton, &point, &ENTIRE, bench->box));
        assert_false(holds_solution(&bench->workspace.prover, bench->box, newton->granted));
        workbench_close(bench);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_step_keeps_every_root_and_calls_only_a_single_one_unique),
        cmocka_unit_test(an_isolated_root_is_the_only_one_in_its_region),
        cmocka_unit_test(a_certified_box_is_tiny_and_holds_the_root),
        cmocka_unit_test(no_root_is_certified_at_a_near_miss_a_jump_a_pole_or_outside_a_domain),
        cmocka_unit_test(a_followed_root_exists_for_all_values_of_the_other_unknowns),
        cmocka_unit_test(an_equation_with_no_unknown_is_never_granted),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
