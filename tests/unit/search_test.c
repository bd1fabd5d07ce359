/* The interface of the contractors, the open boxes, and the sharing of tasks. */
#include "tests/support/files.h"
#include "tests/support/program.h"
#include "tests/support/test.h"
#include "tests/support/workbench.h"

static Verdict roughly(Workspace *workspace, Interval *box, Pace pace) {
    set_pruning(workspace, true);
    return by_relaxation(workspace, box, pace);
}

/* Each has the solution (3, 4), and suits the contractor beside it. */
static const struct {
    Contractor *contractor;
    const char *model;
} suited[] = {
    {by_propagation, "real x in [-9, 9], y in [-9, 9]; x^2 + y^2 = 25;"},
    {by_shaving, "real x in [-9, 9], y in [-9, 9]; x^2 + y^2 = 25; x * y = 12;"},
    {by_newton, "real x in [-9, 9], y in [-9, 9]; x^2 + y^2 = 25; x * y = 12;"},
    {by_relaxation, "real x in [-9, 9], y in [-9, 9]; x * y >= 12; exp(x - 3) + y <= 5;"},
    {by_voting, "real x in [-9, 9], y in [-9, 9]; tolerate 1 for i in 0..8 { x * (i + 3) + y * (i "
                "- 3) = 7 * i - 3 +/- 0.5; }"},
    {by_logic,
     "real x in [-9, 9], y in [-9, 9]; bool a; a or x + y <= 7; not a or 2 * x + y <= 10;"},
    {by_residue, "int x in [-900, 900], y in [-900, 900]; (101 * x + 37 * y) mod 1009 = 451;"},
    {tighten, "real x in [-9, 9], y in [-9, 9]; x / y = 0.75; sqrt(x^2 + y^2) <= 5;"},
    {prune, "real x in [-9, 9], y in [-9, 9]; x^3 - y^2 = 11; sin(x - 3) + y = 4;"},
    {roughly, "real x in [-9, 9], y in [-9, 9]; x * y + x / y = 12.75; exp(x - 3) + y^3 = 65;"},
};

static void every_contractor_refutes_some_boxes_and_never_loses_a_solution(void **state) {
    (void)state;
    for (size_t i = 0; i < LENGTH(suited); i++) {
        Workbench *bench = (suited[i].contractor == by_voting ? workbench_open_lifted
                                                              : workbench_open)(suited[i].model);
        Workspace *workspace = &bench->workspace;
        Interval *box = borrow_box(&workspace->boxes, NULL),
                 *before = borrow_box(&workspace->boxes, NULL);
        Random random = {i};
        unsigned refuted = 0, kept = 0;
        for (unsigned round = 0; round < 300; round++) {
            copy_box(&workspace->boxes, box, bench->box);
            const double size = ldexp(16, -(int)random_below(&random, 9));
            for (int j = 0; j < 2; j++) {
                const double lo = 3 + j + size * random_between(&random, -1.2, 0.4);
                box[j] = interval(lo, lo + size);
            }
            copy_box(&workspace->boxes, before, box);
            set_pruning(workspace, false);
            const bool empty = suited[i].contractor(workspace, box, (Pace){0.1, 0}) == BOX_EMPTY;
            assert_int_equal(workspace->boxes.borrowed, 3);
            for (uint32_t j = 0; j < workspace->problem->size && !empty; j++)
                assert_true(is_within(box[j], before[j]));
            refuted += empty;
            if (!holds(before[0], 3) || !holds(before[1], 4)) continue;
            assert_true(!empty && holds(box[0], 3) && holds(box[1], 4));
            kept++;
        }
        if (!refuted || kept < 50) fail_msg("%s: %u refuted", suited[i].model, refuted);
        workbench_close(bench);
    }
}

static Verdict halve_first(Workspace *workspace, Interval *box, Pace pace) {
    (void)workspace, (void)pace;
    box[0].hi = fmax(box[0].hi / 2, 1);
    return BOX_OPEN;
}

static Verdict count_calls(Workspace *workspace, Interval *box, Pace pace) {
    (void)box, (void)pace;
    workspace->work++;
    return BOX_OPEN;
}

static void steps_repeat_while_they_gain_and_a_follow_up_runs_only_after_a_change(void **state) {
    (void)state;
    Workbench *bench = workbench_open("real x in [0, 8];");
    for (unsigned patience = 0; patience < 3; patience++)
        for (int follows_up = 0; follows_up < 2; follows_up++) {
            const Step steps[] = {{.strategy = halve_first},
                                  {.strategy = count_calls, .follows_up = follows_up}};
            bench->box[0] = interval(0, 8);
            bench->workspace.work = 0;
            repeat(&bench->workspace, bench->box, (Pace){0.1, patience}, steps, 2);
            assert_true(bench->box[0].hi == 1);
            assert_int_equal(bench->workspace.work, follows_up ? 3 : 4 + patience);
        }
    workbench_close(bench);
}

static void open_boxes_come_back_whole_and_in_order_of_rank(void **state) {
    (void)state;
    Failure failure = {0};
    Arena arena = {.failure = &failure};
    OpenBoxes open = {&arena, .size = 1};
    Random random = {3};
    for (int turn = 0; turn < 5; turn++) {
        for (unsigned i = 0; i < 300; i++) {
            const double rank = random_below(&random, 1000);
            open_push(&open, i % 3, &(Interval){i % 3, rank}, rank, 0);
        }
        for (uint32_t queue = 0; queue < 3; queue++)
            for (unsigned i = 0; i < 60; i++) {
                const double rank = open_first(&open, queue)->rank;
                const Interval box = *open_pop(&open, queue);
                assert_true(box.neg_lo == queue && box.hi == rank);
                assert_true(open_first(&open, queue)->rank <= rank);
            }
    }
    assert_int_equal(open.count, 600);
    arena_free(&arena);
}

static void fail_on_other_threads(Workspace *workspace, void *context, size_t index) {
    (void)context;
    if (workspace->thread) fail(workspace->arena->failure, SUPINF_BAD_INPUT, "task %zu", index);
}

static void dispatch_failing_tasks(void *context) {
    Workbench *bench = context;
    Dispatcher *dispatcher = &bench->searcher.dispatcher;
    dispatcher->threads = 3;
    dispatcher->work = dispatcher->work_of_task = WORK_OF_BRIEF_SEARCH;
    dispatch(dispatcher, bench->problem, &(Wave){8, .run = fail_on_other_threads});
}

static void a_task_that_fails_on_another_thread_fails_the_wave_with_its_own_cause(void **state) {
    (void)state;
    Workbench *bench = workbench_open("real x in [0, 1];");
    supinf_error error;
    assert_int_equal(attempt(&bench->loaded.state->failure, dispatch_failing_tasks, bench, &error),
                     SUPINF_BAD_INPUT);
    assert_string_equal(error.message, "task 1");
    workbench_close(bench);
}

static void a_constraint_with_no_unknown_proves_nothing_that_it_leaves_in_doubt(void **state) {
    (void)state;
    static const char *const doubtful[] = {"tan(pi / 2) = 1", "sin(pi) = 1e-30", "1 / sin(pi) > 0",
                                           "sqrt(2)^2 - sqrt(3)^2 = 1e-40 - 1 or cos(pi / 2) > 0"};
    for (size_t i = 0; i < LENGTH(doubtful); i++) {
        const char *model = temporary_file(
            "m.si", formatted("real x in [0, 2]; x^2 = 2; %s; claim x < 1;", doubtful[i]));
        const Outcome bound = shell("supinf bound %s --format json", model);
        assert_true(bound.code <= 1 && !strstr(bound.out, "feasible"));
        const Outcome solved = shell("supinf solve %s --format csv", model);
        assert_true(solved.code <= 1 && !strstr(solved.out, ",true,"));
        const Outcome proved = shell("supinf prove %s", model);
        assert_true(proved.code <= 3 && !strstr(proved.out, "invalid"));
        const Outcome least = shell(
            "supinf solve %s --format csv --timeout 0.2",
            temporary_file("m.si", formatted("real x in [0, 2]; %s; minimize x;", doubtful[i])));
        assert_true(least.code <= 3 && !strstr(least.out, ",true,"));
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_contractor_refutes_some_boxes_and_never_loses_a_solution),
        cmocka_unit_test(steps_repeat_while_they_gain_and_a_follow_up_runs_only_after_a_change),
        cmocka_unit_test(open_boxes_come_back_whole_and_in_order_of_rank),
        cmocka_unit_test(a_task_that_fails_on_another_thread_fails_the_wave_with_its_own_cause),
        cmocka_unit_test(a_constraint_with_no_unknown_proves_nothing_that_it_leaves_in_doubt),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
