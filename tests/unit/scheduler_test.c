/* Cycles, threads, thresholds and stopping. */
#include <fenv.h>
#include <math.h>
#include <omp.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>

#include "interfaces/library/handles.h"
#include "tests/support/files.h"
#include "tests/support/grid.h"
#include "tests/support/models.h"
#include "tests/support/test.h"

enum { SIDE = 45, UNKNOWNS = 2 * SIDE * SIDE };

static Loaded load_grid(bool fuse, double *truth) {
    const char *ranges = temporary_path("ranges.csv"), *anchors = temporary_path("anchors.csv");
    assert_true(write_grid(SIDE, ranges, anchors, truth));
    supinf_options *options = supinf_options_new();
    supinf_options_define(options, "nodes", formatted("%d", SIDE * SIDE));
    supinf_options_table(options, "ranges", ranges);
    supinf_options_table(options, "anchors", anchors);
    supinf_options_fuse(options, fuse);
    const Loaded loaded = load_file("examples/grid/grid.si", options);
    supinf_options_free(options);
    return loaded;
}

/* Returns the cycles. */
static uint64_t run_grid(Loaded grid, unsigned threads, supinf_interval *bounds) {
    supinf_set_params(grid.state, NULL);
    supinf_set_threads(grid.state, threads);
    assert_int_equal(supinf_propagate(grid.state, NULL), SUPINF_OK);
    assert_int_equal(grid.state->state.forked_cycles > 0, threads > 1);
    for (size_t i = 0; i < UNKNOWNS; i++) bounds[i] = supinf_bounds(grid.state, i);
    return supinf_cycles(grid.state);
}

static void bounds_and_cycles_are_identical_on_1_2_and_5_threads(void **state) {
    (void)state;
    static double truth[UNKNOWNS];
    static supinf_interval alone[UNKNOWNS], together[UNKNOWNS];
    for (int fuse = 0; fuse < 2; fuse++) {
        const Loaded grid = load_grid(fuse, truth);
        if (!fuse) supinf_set_threshold(grid.state, 0.05);
        const uint64_t cycles = run_grid(grid, 1, alone);
        for (size_t i = 0; i < UNKNOWNS; i++) {
            assert_true(alone[i].lo <= truth[i] && truth[i] <= alone[i].hi);
            assert_true(alone[i].hi - alone[i].lo < 20);
        }
        for (unsigned threads = 2; threads <= 5; threads += 3) {
            assert_int_equal(run_grid(grid, threads, together), cycles);
            assert_memory_equal(alone, together, sizeof alone);
        }
        unload(grid);
    }
}

static void threads_get_their_binding_and_their_rounding_mode_back(void **state) {
    (void)state;
    static supinf_interval expected[UNKNOWNS], bounds[UNKNOWNS];
    const Loaded grid = load_grid(true, NULL);
    run_grid(grid, 1, expected);
    cpu_set_t before;
    assert_int_equal(sched_getaffinity(0, sizeof before, &before), 0);
#pragma omp parallel num_threads(2)
    fesetround(FE_DOWNWARD);
    run_grid(grid, 2, bounds);
    int kept = 0;
#pragma omp parallel num_threads(2) reduction(+ : kept)
    {
        cpu_set_t after;
        volatile double tiny = 0x1p-60, below = 1 - tiny;
        kept +=
            !sched_getaffinity(0, sizeof after, &after) && CPU_EQUAL(&before, &after) && below < 1;
        fesetround(FE_TONEAREST);
    }
    assert_int_equal(kept, 2);
    assert_memory_equal(expected, bounds, sizeof bounds);
    unload(grid);
}

static void note_mask(void *context, unsigned worker, unsigned workers) {
    (void)workers;
    sched_getaffinity(0, sizeof(cpu_set_t), &((cpu_set_t *)context)[worker]);
}

static void workers_get_separate_shares_of_the_callers_processors(void **state) {
    (void)state;
    cpu_set_t allowed, masks[2], common;
    sched_getaffinity(0, sizeof allowed, &allowed);
    if (CPU_COUNT(&allowed) < 2 || getenv("OMP_PROC_BIND") || getenv("OMP_PLACES")) skip();
    Team team = {0};
    team_run(&team, 2, note_mask, masks);
    CPU_AND(&common, &masks[0], &masks[1]);
    assert_int_equal(CPU_COUNT(&common), 0);
    CPU_OR(&common, &masks[0], &masks[1]);
    assert_true(CPU_EQUAL(&common, &allowed));
    team_free(&team);

    setenv("OMP_PROC_BIND", "false", true);
    team_run(&team, 2, note_mask, masks);
    unsetenv("OMP_PROC_BIND");
    assert_true(CPU_EQUAL(&masks[0], &allowed) && CPU_EQUAL(&masks[1], &allowed));
    assert_null(team.placement);
}

static void a_small_model_neither_forks_nor_looks_at_the_machine(void **state) {
    (void)state;
    const Loaded loaded = load_file("examples/grid/grid.si", NULL);
    supinf_set_threads(loaded.state, 4);
    assert_int_equal(supinf_propagate(loaded.state, NULL), SUPINF_OK);
    assert_int_equal(loaded.state->state.forked_cycles, 0);
    assert_null(loaded.state->state.team.placement);
    unload(loaded);
}

static void states_run_side_by_side_inside_a_callers_parallel_region(void **state) {
    (void)state;
    const Loaded grid = load_grid(true, NULL);
    assert_int_equal(supinf_propagate(grid.state, NULL), SUPINF_OK);
    int agreed = 0;
#pragma omp parallel num_threads(3) reduction(+ : agreed)
    {
        supinf_state *own;
        agreed += supinf_state_new(grid.network, &own, NULL) == SUPINF_OK &&
                  supinf_propagate(own, NULL) == SUPINF_OK &&
                  supinf_cycles(own) == supinf_cycles(grid.state) &&
                  supinf_bounds(own, 7).hi == supinf_bounds(grid.state, 7).hi;
        supinf_state_free(own);
    }
    assert_int_equal(agreed, 3);
    unload(grid);
}

#define CREEPING "real x, y; x >= 0; y >= x + 1; x >= y + 1;"

/* Returns the cycles. */
static uint64_t creep(const char *text, double threshold) {
    const Loaded loaded = load_text(text, NULL);
    if (threshold >= 0) supinf_set_threshold(loaded.state, threshold);
    assert_int_equal(supinf_propagate(loaded.state, NULL), SUPINF_OK);
    const uint64_t cycles = supinf_cycles(loaded.state);
    unload(loaded);
    return cycles;
}

static void a_model_that_creeps_for_ever_stops(void **state) {
    (void)state;
    assert_true(creep(CREEPING, 0.1) < creep(CREEPING, -1));
    assert_true(creep(CREEPING, -1) < 20000);
    assert_true(creep(CREEPING, 0) < 2000000);
}

static void a_small_step_in_a_wide_range_still_wakes_its_readers(void **state) {
    (void)state;
    assert_bounds(
        "real x[3] in [0, 1e12], y; x[0] >= 5; for i in 0..2 { x[i + 1] >= x[i]; } y = 5 / x[2];",
        "y", 5e-12, 1, 1e-20);
}

static void only_the_blocks_that_read_a_change_run_again(void **state) {
    (void)state;
    const Loaded loaded =
        load_text("real x[51]; x[0] = 0; for i in 0..50 { x[i + 1] = x[i] + 1; }", NULL);
    assert_int_equal(supinf_propagate(loaded.state, NULL), SUPINF_OK);
    assert_int_equal(supinf_cycles(loaded.state), 51);
    assert_true(bounds_named(loaded, "x[50]").lo == 50);
    assert_int_equal(supinf_propagate(loaded.state, NULL), SUPINF_OK);
    assert_int_equal(supinf_cycles(loaded.state), 51);
    unload(loaded);
}

static void a_stopped_run_can_go_on(void **state) {
    (void)state;
    const Loaded loaded = load_text("real x in [1, 2], y; y = x^2;", NULL);
    supinf_cancel(loaded.state);
    assert_int_equal(supinf_propagate(loaded.state, NULL), SUPINF_STOPPED);
    supinf_set_timeout(loaded.state, 0);
    assert_int_equal(supinf_propagate(loaded.state, NULL), SUPINF_STOPPED);
    assert_true(bounds_named(loaded, "y").hi == INFINITY);
    supinf_set_timeout(loaded.state, INFINITY);
    assert_int_equal(supinf_propagate(loaded.state, NULL), SUPINF_OK);
    assert_true(bounds_named(loaded, "y").hi == 4);
    unload(loaded);
}

static void bad_arguments_are_errors(void **state) {
    (void)state;
    const Loaded loaded = load_text("param u; real p[2]; p[0] = u;", NULL);
    assert_int_equal(supinf_propagate(NULL, NULL), SUPINF_BAD_ARGUMENT);
    assert_int_equal(supinf_set_threshold(loaded.state, NAN), SUPINF_BAD_ARGUMENT);
    assert_int_equal(supinf_set_params(loaded.state, &(supinf_interval){2, 1}),
                     SUPINF_BAD_ARGUMENT);
    assert_true(supinf_bounds(loaded.state, 2).lo == -INFINITY);
    static const char *const names[] = {"p", "p[2]", "p[", "p[0]x", "p[0][0]", "q", ""};
    for (size_t i = 0; i < LENGTH(names); i++)
        assert_true(supinf_find_unknown(loaded.network, names[i]) == SUPINF_NOT_FOUND);
    unload(loaded);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bounds_and_cycles_are_identical_on_1_2_and_5_threads),
        cmocka_unit_test(threads_get_their_binding_and_their_rounding_mode_back),
        cmocka_unit_test(workers_get_separate_shares_of_the_callers_processors),
        cmocka_unit_test(a_small_model_neither_forks_nor_looks_at_the_machine),
        cmocka_unit_test(states_run_side_by_side_inside_a_callers_parallel_region),
        cmocka_unit_test(a_model_that_creeps_for_ever_stops),
        cmocka_unit_test(a_small_step_in_a_wide_range_still_wakes_its_readers),
        cmocka_unit_test(only_the_blocks_that_read_a_change_run_again),
        cmocka_unit_test(a_stopped_run_can_go_on),
        cmocka_unit_test(bad_arguments_are_errors),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
