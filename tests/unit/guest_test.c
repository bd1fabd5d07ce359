/* The library inside another program: its arrays, its threads, its stacks and its forks. */
#include <malloc.h>
#include <math.h>
#include <pthread.h>
#include <string.h>
#include <sys/wait.h>

#include "engine/base/pages.h"
#include "tests/support/chessboard.h"
#include "tests/support/files.h"
#include "tests/support/models.h"
#include "tests/support/program.h"
#include "tests/support/test.h"

static const char *const names[] = {"v"};

static supinf_status set_rows(Loaded loaded, const double *values, size_t rows,
                              supinf_error *error) {
    supinf_options *options = supinf_options_new();
    assert_int_equal(supinf_options_arrays(options, "t", rows, 1, names, &values, 2), SUPINF_OK);
    const supinf_status status = supinf_set_tables(loaded.state, options, error);
    supinf_options_free(options);
    return status == SUPINF_OK ? supinf_bound(loaded.state, NULL, error) : status;
}

static Loaded load_mean(void) {
    return load_text(formatted("table t = \"%s\"; param e; real x; tolerate 25%% for r in t { x = "
                               "r.v +/- e; } report twice = 2 * x;",
                               temporary_file("t.csv", "v\n9\n")),
                     NULL);
}

static void a_state_takes_new_rows_and_keeps_its_settings(void **state) {
    (void)state;
    const Loaded loaded = load_mean();
    const double values[] = {1, NAN, 2, NAN, 50, NAN, 1.5, NAN};
    supinf_error error;
    supinf_set_params(loaded.state, &(supinf_interval){1, 1});
    assert_int_equal(set_rows(loaded, values, 4, NULL), SUPINF_OK);
    assert_true(supinf_round_count(supinf_state_network(loaded.state)) == 4 &&
                supinf_is_outlier(loaded.state, 2));
    assert_true(supinf_bounds(loaded.state, 1).lo == 2 && supinf_bounds(loaded.state, 1).hi == 4);

    assert_int_equal(set_rows(loaded, values + 1, 1, &error), SUPINF_BAD_INPUT);
    assert_contains(error.message, "table 't', column 'v', row 0");
    assert_true(supinf_bounds(loaded.state, 0).hi == 2);

    const supinf_conflict *conflict;
    assert_int_equal(set_rows(loaded, values, 3, NULL), SUPINF_INCONSISTENT);
    assert_int_equal(supinf_explain(loaded.state, 60, &conflict, NULL), SUPINF_OK);
    assert_string_equal(conflict->causes[conflict->count - 1]->text, "50");
    assert_int_equal(set_rows(loaded, values, 0, NULL), SUPINF_OK);
    assert_true(isinf(supinf_bounds(loaded.state, 0).hi));
    unload(loaded);
}

static void frames_take_no_more_memory_as_they_go(void **state) {
    (void)state;
    const Loaded loaded = load_mean();
    const double values[16] = {0};
    size_t used = 0;
    supinf_set_params(loaded.state, &(supinf_interval){1, 1});
    for (size_t frame = 0; frame <= 208; frame++) {
        assert_int_equal(set_rows(loaded, values, 1 + frame % 8, NULL), SUPINF_OK);
        if (frame == 16) used = mallinfo2().uordblks;
    }
    assert_true(mallinfo2().uordblks <= used + 8192);
    unload(loaded);
}

static void instances_bound_for_each_corner_give_the_whole_models_pose(void **state) {
    (void)state;
    const Loaded whole = load_file("examples/pose/pose.si", NULL),
                 live = load_text(CHESSBOARD_PRIOR, NULL);
    supinf_module *sees;
    supinf_quality quality;
    Corner corners[CORNERS];
    assert_true(read_corners("examples/pose/left01.csv", corners));
    assert_int_equal(supinf_load_module(NULL, "sees", NULL, &sees, NULL), SUPINF_OK);
    assert_true(bind_corners(live.state, sees, corners));
    assert_int_equal(supinf_bound(live.state, &quality, NULL), SUPINF_OK);
    assert_true(quality.feasible && quality.ending == SUPINF_CONVERGED);
    supinf_bound(whole.state, NULL, NULL);
    for (size_t i = 0; i < 7; i++) {
        const supinf_interval a = supinf_bounds(whole.state, i), b = supinf_bounds(live.state, i);
        assert_true(fabs(a.lo - b.lo) + fabs(a.hi - b.hi) <= 0.02 * (a.hi - a.lo));
    }
    unload(live);
    unload(whole);
    supinf_module_free(sees);
}

/* The double 0.3 is a little below three tenths. */
static void a_number_just_outside_a_modules_limit_is_no_proof(void **state) {
    (void)state;
    const Loaded live = load_text("real x in [0, 1];", NULL);
    supinf_module *module;
    supinf_quality quality;
    assert_int_equal(supinf_load_module("module m(real x, real a) { a >= 0.3; x <= a; }", "m", NULL,
                                        &module, NULL),
                     SUPINF_OK);
    for (int i = 0; i < 40; i++) {
        size_t ports[] = {0, 0};
        supinf_add_unknown(live.state, SUPINF_REAL, &ports[1], NULL);
        supinf_set_bounds(live.state, ports[1], i ? 0.5 : 0.3, i ? 0.5 : 0.3, NULL);
        supinf_bind(live.state, module, 2, ports, NULL);
    }
    supinf_set_budget(live.state, 0.01);
    supinf_bound(live.state, &quality, NULL);
    assert_false(quality.feasible);
    unload(live);
    supinf_module_free(module);
}

/* Its faces take far more work than any test waits for. */
static const char endless[] =
    "real x[12] in [-1, 1], y; sum(i in 0..12: sin(9 * x[i] * x[(i + 1) mod 12])) = 3;"
    "y = sum(i in 0..12: cos(7 * x[i] + 5 * x[(i + 5) mod 12]^2));";

static bool shares_a_search(Loaded loaded) {
    supinf_reset(loaded.state);
    supinf_set_threads(loaded.state, 2);
    supinf_set_budget(loaded.state, 0.02);
    return supinf_bound(loaded.state, NULL, NULL) == SUPINF_OK;
}

static void both_sides_of_a_fork_go_on_with_threads(void **state) {
    (void)state;
    const Loaded loaded = load_text(endless, NULL);
    supinf_team team;
    assert_true(shares_a_search(loaded));
    supinf_inspect_team(loaded.state, &team, NULL);
    const pid_t child = fork();
    if (!child)
        alarm(120),
            _exit(!shares_a_search(loaded) || supinf_inspect_team(loaded.state, &team, NULL));
    int status;
    assert_true(shares_a_search(loaded) && waitpid(child, &status, 0) == child && !status);
    unload(loaded);
}

static void a_run_out_of_time_has_not_stalled(void **state) {
    (void)state;
    const Loaded loaded = load_text(endless, NULL);
    supinf_quality quality;
    supinf_set_budget(loaded.state, INFINITY);
    supinf_set_gap(loaded.state, 0);
    supinf_set_timeout(loaded.state, 0.1);
    assert_int_equal(supinf_bound(loaded.state, &quality, NULL), SUPINF_STOPPED);
    assert_int_not_equal(quality.ending, SUPINF_STALLED);
    unload(loaded);
}

typedef struct {
    const char *text;
    supinf_status status;
    supinf_interval x;
} Deep;

static void *run_deep(void *context) {
    Deep *deep = context;
    supinf_network *network;
    supinf_state *state = NULL;
    deep->status = supinf_load_text(deep->text, NULL, NULL, &network, NULL);
    if (deep->status == SUPINF_OK) deep->status = supinf_state_new(network, &state, NULL);
    if (deep->status == SUPINF_OK) deep->status = supinf_bound(state, NULL, NULL);
    deep->x = supinf_bounds(state, 0);
    supinf_state_free(state);
    supinf_network_free(network);
    return NULL;
}

static void the_deepest_models_run_on_a_small_stack(void **state) {
    (void)state;
    Deep models[] = {
        {.text = formatted("real x; x = %s[1, 2]%s;", repeated("abs(", 450), repeated(")", 450))},
        {.text = "module m(real x, int n) { if n > 0 { m(x, n - 1); } else { x in [1, 2]; } } real "
                 "x; m(x, 400);"},
        {.text = formatted("real x; x = %s", repeated("(", 5000))}};
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, SANITIZED ? 1 << 19 : 1 << 17);
    for (size_t i = 0; i < 3; i++) {
        pthread_t thread;
        assert_true(!pthread_create(&thread, &attributes, run_deep, &models[i]) &&
                    !pthread_join(thread, NULL));
        assert_true(i == 2 ? models[i].status == SUPINF_BAD_INPUT
                           : models[i].x.lo == 1 && models[i].x.hi == 2);
    }
    pthread_attr_destroy(&attributes);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_state_takes_new_rows_and_keeps_its_settings),
        cmocka_unit_test(frames_take_no_more_memory_as_they_go),
        cmocka_unit_test(instances_bound_for_each_corner_give_the_whole_models_pose),
        cmocka_unit_test(a_number_just_outside_a_modules_limit_is_no_proof),
        cmocka_unit_test(both_sides_of_a_fork_go_on_with_threads),
        cmocka_unit_test(a_run_out_of_time_has_not_stalled),
        cmocka_unit_test(the_deepest_models_run_on_a_small_stack),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
