/* Live networks, saves, batches, builders and explanations, through the public API. */
#include <fenv.h>
#include <math.h>
#include <pthread.h>
#include <string.h>

#include "tests/support/files.h"
#include "tests/support/models.h"
#include "tests/support/program.h"
#include "tests/support/test.h"

static void assert_is(const supinf_state *state, size_t unknown, double lo, double hi) {
    const supinf_interval bounds = supinf_bounds(state, unknown);
    if (bounds.lo != lo || bounds.hi != hi)
        fail_msg("unknown %zu is [%.17g, %.17g], not [%g, %g]", unknown, bounds.lo, bounds.hi, lo,
                 hi);
}

static void narrow(supinf_state *state, size_t unknown, double lo, double hi,
                   supinf_status expected) {
    supinf_set_bounds(state, unknown, lo, hi, NULL);
    assert_int_equal(supinf_propagate(state, NULL), expected);
}

static supinf_module *successor(void) {
    supinf_module *module;
    assert_int_equal(supinf_load_module("module next(real a, real b) { b = a + 1; a >= 0; }",
                                        "next", NULL, &module, NULL),
                     SUPINF_OK);
    return module;
}

static void saves_nest_and_undo_an_inconsistency(void **state) {
    (void)state;
    const Loaded loaded = load_text("real x in [0, 8], y; y = 2 * x;", NULL);
    supinf_state *live = loaded.state;
    supinf_save(live, NULL); /* before any cycle, so that the lists are saved too */
    narrow(live, 0, 1, 4, SUPINF_OK);
    supinf_save(live, NULL);
    narrow(live, 1, 0, 4, SUPINF_OK);
    supinf_save(live, NULL);
    narrow(live, 0, 3, 4, SUPINF_INCONSISTENT);
    supinf_restore(live, NULL);
    assert_is(live, 0, 1, 2);
    supinf_restore(live, NULL);
    assert_is(live, 1, 2, 8);
    narrow(live, 0, 4, 4, SUPINF_OK);
    supinf_restore(live, NULL);
    assert_is(live, 1, -INFINITY, INFINITY);
    assert_int_equal(supinf_propagate(live, NULL), SUPINF_OK);
    assert_is(live, 1, 0, 16);
    assert_int_equal(supinf_restore(live, NULL), SUPINF_BAD_ARGUMENT);
    unload(loaded);
}

static void instances_bind_to_declared_and_added_unknowns_and_return_to_the_pool(void **state) {
    (void)state;
    const Loaded loaded = load_text("real x in [-5, 5];", NULL);
    supinf_module *module = successor();
    for (int round = 0; round < 3; round++) {
        supinf_save(loaded.state, NULL);
        size_t ports[2] = {0, 0};
        for (int i = 0; i < 300; i++) {
            ports[0] = ports[1];
            assert_int_equal(supinf_add_unknown(loaded.state, SUPINF_REAL, &ports[1], NULL),
                             SUPINF_OK);
            assert_int_equal(supinf_bind(loaded.state, module, 2, ports, NULL), SUPINF_OK);
        }
        narrow(loaded.state, 300, 0, 302 + round, SUPINF_OK);
        assert_is(loaded.state, 0, 0, 2 + round);
        assert_int_equal(
            round % 2 ? supinf_reset(loaded.state) : supinf_restore(loaded.state, NULL), SUPINF_OK);
        assert_is(loaded.state, 0, -5, 5);
        const size_t misspelt = supinf_find_unknown(loaded.network, "misspelt");
        const supinf_interval whole[] = {
            supinf_bounds(loaded.state, 1), supinf_bounds(loaded.state, misspelt),
            supinf_bounds(NULL, 0), supinf_limits(loaded.network, misspelt)};
        for (size_t k = 0; k < sizeof whole / sizeof *whole; k++)
            assert_true(whole[k].lo == -INFINITY && whole[k].hi == INFINITY);
    }
    unload(loaded);
    supinf_module_free(module);
}

static void count_blocks(void *context, const supinf_cycle *cycle) {
    *(size_t *)context += cycle->blocks;
}

static void propagating_again_runs_only_what_changed(void **state) {
    (void)state;
    const Loaded loaded =
        load_text("real x[5000] in [0, 9], y[5000]; for i in 0..5000 { y[i] = x[i]; }", NULL);
    supinf_propagate(loaded.state, NULL);
    size_t blocks = 0;
    supinf_set_trace(loaded.state, count_blocks, &blocks);
    narrow(loaded.state, 17, 1, 2, SUPINF_OK);
    assert_is(loaded.state, 5017, 1, 2);
    assert_int_equal(blocks, 2);
    unload(loaded);
}

static void a_save_holds_across_threads(void **state) {
    (void)state;
    const Loaded loaded = load_text(
        "real x[40000] in [0, 9], y[40000], top; for i in 0..40000 { y[i] = x[i]; x[i] <= top; }",
        NULL);
    supinf_set_threads(loaded.state, 3);
    supinf_propagate(loaded.state, NULL);
    supinf_save(loaded.state, NULL);
    narrow(loaded.state, 80000, 0, 1, SUPINF_OK);
    assert_is(loaded.state, 79999, 0, 1);
    supinf_restore(loaded.state, NULL);
    for (size_t i = 0; i < 80000; i++) assert_is(loaded.state, i, 0, 9);
    unload(loaded);
}

static void a_bad_call_changes_nothing(void **state) {
    (void)state;
    const Loaded loaded = load_text("real x in [-5, 5]; angle a;", NULL);
    supinf_module *module = successor(), *absent;
    supinf_error error;
    assert_int_equal(supinf_set_bounds(loaded.state, 0, 2, 1, &error), SUPINF_BAD_ARGUMENT);
    assert_int_equal(supinf_set_bounds(loaded.state, 0, NAN, 1, &error), SUPINF_BAD_ARGUMENT);
    assert_int_equal(supinf_set_bounds(loaded.state, SUPINF_NOT_FOUND, 0, 1, &error),
                     SUPINF_BAD_ARGUMENT);
    assert_int_equal(supinf_bind(loaded.state, module, 1, (size_t[]){0}, &error),
                     SUPINF_BAD_ARGUMENT);
    assert_int_equal(supinf_bind(loaded.state, module, 2, (size_t[]){0, 2}, &error),
                     SUPINF_BAD_ARGUMENT);
    assert_int_equal(supinf_bind(loaded.state, module, 2, (size_t[]){0, 1}, &error),
                     SUPINF_BAD_ARGUMENT);
    assert_contains(error.message, "is of another");
    assert_int_equal(supinf_bind(loaded.state, NULL, 2, (size_t[]){0, 0}, &error),
                     SUPINF_BAD_ARGUMENT);
    assert_int_equal(supinf_add_unknown(loaded.state, (supinf_type)9, &(size_t){0}, &error),
                     SUPINF_BAD_ARGUMENT);
    assert_int_equal(supinf_load_module(NULL, "tpp", NULL, &absent, &error), SUPINF_BAD_INPUT);
    assert_int_equal(supinf_propagate(loaded.state, NULL), SUPINF_OK);
    assert_is(loaded.state, 0, -5, 5);
    unload(loaded);
    supinf_module_free(module);
}

static void a_batch_fills_the_callers_arrays(void **state) {
    (void)state;
    enum { ROWS = 20000 };
    static supinf_interval params[ROWS], bounds[ROWS];
    static supinf_status statuses[ROWS];
    const Loaded loaded =
        load_text("param u; real x in [0, inf]; guard zero(x - 1) { x <= 1000; } x^2 = u;", NULL);
    for (int i = 0; i < ROWS; i++) params[i].lo = params[i].hi = i % 7 ? (double)i * i : -1;
    supinf_set_threads(loaded.state, 3);
    assert_int_equal(supinf_bound_batch(loaded.state, ROWS, params, bounds, statuses, NULL, NULL),
                     SUPINF_OK);
    for (int i = 0; i < ROWS; i++) {
        assert_int_equal(statuses[i], i % 7 ? SUPINF_OK : SUPINF_INCONSISTENT);
        assert_true(i % 7 == 0 || (bounds[i].lo == i && bounds[i].hi == i));
    }
    params[5].lo = NAN;
    assert_int_equal(supinf_bound_batch(loaded.state, ROWS, params, bounds, statuses, NULL, NULL),
                     SUPINF_BAD_ARGUMENT);
    assert_true(bounds[1].lo == -INFINITY && bounds[1].hi == INFINITY);
    assert_int_equal(statuses[1], SUPINF_BAD_ARGUMENT);
    unload(loaded);
}

static void a_builder_takes_doubles_exactly_and_remembers_its_first_fault(void **state) {
    (void)state;
    supinf_builder *builder = supinf_builder_new();
    const supinf_term x = supinf_unknown(builder, SUPINF_REAL, "x"),
                      tenth = supinf_number(builder, -0.1);
    const supinf_term test =
        supinf_apply(builder, "<", 2, (supinf_term[]){tenth, supinf_expression(builder, "-0.1")});
    const supinf_term choice = supinf_apply(
        builder, "if", 3, (supinf_term[]){test, supinf_apply(builder, "-", 1, &tenth), x});
    supinf_require(builder, supinf_apply(builder, "=", 2, (supinf_term[]){x, choice}));
    Loaded loaded;
    assert_int_equal(supinf_build(builder, NULL, &loaded.network, NULL), SUPINF_OK);
    supinf_state_new(loaded.network, &loaded.state, NULL);
    assert_is(loaded.state, 0, 0.1, 0.1);
    unload(loaded);

    supinf_error error;
    assert_int_equal(supinf_unknown(builder, SUPINF_REAL, "y; 1 = 2").id, 0);
    supinf_require(builder, (supinf_term){99});
    assert_int_equal(supinf_build(builder, NULL, &loaded.network, &error), SUPINF_BAD_ARGUMENT);
    assert_contains(error.message, "a name is");
    supinf_builder_free(builder);
}

static void a_conflict_names_only_the_lines_and_calls_that_it_needs(void **state) {
    (void)state;
    const Loaded loaded = load_text(
        "real x in [0, 9];\nreal y in [0, 99];\nreal z;\nz = x + y;\n  y = 2 * x;\n", NULL);
    supinf_module *module = successor();
    const supinf_conflict *conflict;
    assert_int_equal(supinf_explain(loaded.state, 9, &conflict, NULL), SUPINF_BAD_ARGUMENT);
    supinf_set_bounds(loaded.state, 2, 0, 1000, NULL);
    supinf_bind(loaded.state, module, 2, (size_t[]){0, 1}, NULL);
    narrow(loaded.state, 0, 5, 6, SUPINF_INCONSISTENT);
    assert_int_equal(supinf_explain(loaded.state, 60, &conflict, NULL), SUPINF_OK);
    assert_true(conflict->minimal && conflict->unknown <= 1);
    assert_int_equal(conflict->count, 3);
    assert_int_equal(conflict->causes[0]->line, 5);
    assert_string_equal(conflict->causes[0]->text, "y = 2 * x;");
    assert_string_equal(conflict->causes[1]->text, "an instance of next");
    assert_string_equal(conflict->causes[2]->text, "unknown 0 in [5, 6]");
    unload(loaded);
    supinf_module_free(module);
}

static void *use_own_network(void *result) {
    fesetround(FE_TOWARDZERO);
    supinf_network *network;
    supinf_state *own;
    supinf_load_text("use geometry; direction d; p2v(point(0, 0, 0), point(1, 1, 1), d);", NULL,
                     NULL, &network, NULL);
    supinf_state_new(network, &own, NULL);
    supinf_propagate(own, NULL);
    const supinf_interval x = supinf_bounds(own, 0);
    volatile double minus_tiny = -0x1p-60, below_one = 1 + minus_tiny,
                    above_minus_one = -1 - minus_tiny;
    *(bool *)result = x.lo < 0.5773502691896258 && x.hi > 0.5773502691896257 &&
                      x.hi - x.lo < 1e-15 && below_one < 1 && above_minus_one > -1;
    supinf_state_free(own);
    supinf_network_free(network);
    return NULL;
}

static void independent_networks_run_on_threads_that_keep_their_rounding_mode(void **state) {
    (void)state;
    pthread_t threads[4];
    bool good[4];
    for (int i = 0; i < 4; i++)
        assert_int_equal(pthread_create(&threads[i], NULL, use_own_network, &good[i]), 0);
    for (int i = 0; i < 4; i++) assert_int_equal(pthread_join(threads[i], NULL), 0);
    assert_true(good[0] && good[1] && good[2] && good[3]);
}

static void a_built_range_after_in_is_a_set(void **state) {
    (void)state;
    supinf_builder *builder = supinf_builder_new();
    const supinf_term x = supinf_unknown(builder, SUPINF_REAL, "x"),
                      range = supinf_range(builder, -1, 1);
    const supinf_term inside = supinf_apply(builder, "in", 2, (supinf_term[]){x, range});
    supinf_require(builder, supinf_apply(builder, "not", 1, &inside));
    supinf_require(builder, supinf_expression(builder, "0 <= x <= 3"));
    Loaded loaded;
    assert_int_equal(supinf_build(builder, NULL, &loaded.network, NULL), SUPINF_OK);
    assert_int_equal(supinf_state_new(loaded.network, &loaded.state, NULL), SUPINF_OK);
    assert_int_equal(supinf_propagate(loaded.state, NULL), SUPINF_OK);
    assert_true(bounds_named(loaded, "x").lo == 1);
    unload(loaded);
    supinf_builder_free(builder);
}

static void every_field_of_a_misspelt_name_gives_the_whole_line(void **state) {
    (void)state;
    const Loaded loaded = load_text("point tip in [0, 1];", NULL);
    const size_t first = supinf_find_unknown(loaded.network, "top");
    assert_true(first == SUPINF_NOT_FOUND);
    for (size_t field = 0; field < 7; field++) {
        const supinf_interval bounds = supinf_bounds(loaded.state, first + field);
        assert_true(bounds.lo == -INFINITY && bounds.hi == INFINITY);
    }
    unload(loaded);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(saves_nest_and_undo_an_inconsistency),
        cmocka_unit_test(instances_bind_to_declared_and_added_unknowns_and_return_to_the_pool),
        cmocka_unit_test(propagating_again_runs_only_what_changed),
        cmocka_unit_test(a_save_holds_across_threads),
        cmocka_unit_test(a_bad_call_changes_nothing),
        cmocka_unit_test(a_batch_fills_the_callers_arrays),
        cmocka_unit_test(a_builder_takes_doubles_exactly_and_remembers_its_first_fault),
        cmocka_unit_test(a_conflict_names_only_the_lines_and_calls_that_it_needs),
        cmocka_unit_test(independent_networks_run_on_threads_that_keep_their_rounding_mode),
        cmocka_unit_test(a_built_range_after_in_is_a_set),
        cmocka_unit_test(every_field_of_a_misspelt_name_gives_the_whole_line),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
