/* supinf bench. Nothing here depends on how long anything takes. */
#include <stdlib.h>
#include <string.h>

#include "tests/support/files.h"
#include "tests/support/grid.h"
#include "tests/support/models.h"
#include "tests/support/program.h"
#include "tests/support/test.h"

static size_t occurrences(const char *text, const char *part) {
    size_t count = 0;
    for (; (text = strstr(text, part)); text++) count++;
    return count;
}

static void each_variant_is_timed_on_each_number_of_threads(void **state) {
    (void)state;
    const Outcome outcome = shell("supinf bench tests/bench/guards.si --threads 3,2 --repeats 1 "
                                  "--format csv | cut -d, -f1-4,11,13");
    assert_contains(
        outcome.out,
        "kind,guarded,fused,threads,cycles,identical\n"
        "measured,true,true,1,61,true\nmeasured,true,true,2,61,true\nmeasured,true,true,3,61,true\n"
        "measured,false,true,1,41,true\nmeasured,false,true,2,41,true\nmeasured,false,true,3,41,"
        "true\nmeasured,true,false,1,");
    assert_contains(outcome.out, "\nprojection,true,true,256,,\n");
}

static void rows_count_their_cycles_and_evaluations_together(void **state) {
    (void)state;
    const char *model = temporary_file("m.si", "param u; real x; x * x = u;");
    const char *one = shell("printf 'u\\n4\\n' | supinf bench %s --rows - --threads 1 --repeats 1 "
                            "--format csv | sed -n 2p | cut -d, -f11,12",
                            model)
                          .out;
    const char *three = shell("printf 'u\\n4\\n4\\n4\\n' | supinf bench %s --rows - --threads 1 "
                              "--repeats 1 --format csv | sed -n 2p | cut -d, -f11,12",
                              model)
                            .out;
    char *rest;
    const long cycles = strtol(one, &rest, 10), evaluations = strtol(rest + 1, NULL, 10);
    assert_true(cycles > 0 && evaluations >= cycles);
    assert_string_equal(three, formatted("%ld,%ld\n", 3 * cycles, 3 * evaluations));
}

static void a_projection_is_labelled_and_a_chain_has_no_speedup_in_it(void **state) {
    (void)state;
    const Outcome outcome =
        shell("supinf bench tests/bench/chain.si -Dn=60 --threads 2 --repeats 1");
    assert_int_equal(outcome.code, 0);
    assert_contains(outcome.out, "bounds and cycles are identical");
    assert_contains(outcome.out, "projection, not a measurement");
    assert_contains(outcome.out, "\n  256                1.00\n");
}

static void add_cycle(void *context, const supinf_cycle *cycle) {
    assert_true(cycle->critical_path > 0 && cycle->critical_path <= cycle->evaluations);
    *(uint64_t *)context += cycle->evaluations;
}

static void the_work_of_the_cycles_adds_up_to_that_of_the_run(void **state) {
    (void)state;
    const Loaded grid = load_file("examples/grid/grid.si", NULL);
    uint64_t total = 0;
    supinf_set_trace(grid.state, add_cycle, &total);
    assert_int_equal(supinf_propagate(grid.state, NULL), SUPINF_OK);
    assert_true(total >= supinf_network_size(grid.network, SUPINF_OPERATION_NODES));
    assert_int_equal(total, supinf_evaluations(grid.state));
    unload(grid);
}

static const char *on_machine(const char *topology, const char *threads) {
    return shell("unset OMP_PROC_BIND OMP_PLACES; HWLOC_SYNTHETIC='%s' supinf bench "
                 "examples/triangle.si --repeats 1 --threads %s",
                 topology, threads)
        .out;
}

static void threads_spread_over_sockets_and_then_cores_before_they_share_one(void **state) {
    (void)state;
    const char *smt = on_machine("pack:2 [numa] core:2 pu:2", "2,4,8,9");
    assert_contains(smt, "packages 2, memory nodes 2, cores 4, processors 8");
    assert_contains(smt, "2 threads: bound to processors 0-3 4-7;");
    assert_contains(smt, "4 threads: bound to processors 0-1 2-3 4-5 6-7;");
    assert_contains(smt, "8 threads: bound to processors 0 1 2 3 4 5 6 7;");
    assert_contains(smt, "9 threads: not bound");
    assert_contains(on_machine("pack:2 core:2 pu:2(indexes=0,4,1,5,2,6,3,7)", "4"),
                    "4 threads: bound to processors 0,4 1,5 2,6 3,7;");
}

static void the_plot_has_three_labelled_charts_and_a_curve_for_each_variant(void **state) {
    (void)state;
    const char *picture = temporary_path("b.svg"), *model = temporary_path("a<b>&.si");
    assert_int_equal(shell("cp tests/bench/chain.si '%s'; supinf bench '%s' -Dn=5 --threads 2 "
                           "--repeats 1 --svg %s",
                           model, model, picture)
                         .code,
                     0);
    const char *svg = file_text(picture);
    assert_contains(svg, "a&#60;b&#62;&#38;.si</title>");
    assert_int_equal(occurrences(svg, ">mean width<"), 2);
    assert_contains(svg, ">speed-up<");
    assert_contains(svg, ">projection, not measured<");
    assert_int_equal(occurrences(svg, "stroke-linecap"), 10);
    assert_null(strstr(svg, "nan"));
}

static void a_large_model_is_read_and_printed_the_same_on_any_number_of_threads(void **state) {
    (void)state;
    enum { SIDE = 130 };
    const char *ranges = temporary_path("ranges.csv"), *anchors = temporary_path("anchors.csv");
    assert_true(write_grid(SIDE, ranges, anchors, NULL));
    const char *run = formatted("supinf bound examples/grid/grid.si -Dnodes=%d --table ranges=%s "
                                "--table anchors=%s --level propagate --threshold 0.3",
                                SIDE * SIDE, ranges, anchors);
    static const char *const formats[] = {"table", "json", "csv"};
    for (size_t i = 0; i < 3; i++) {
        const char *alone = shell("%s --format %s --threads 1", run, formats[i]).out;
        assert_contains(alone, "y[16899]");
        assert_true(!strcmp(alone, shell("%s --format %s --threads 3", run, formats[i]).out));
    }
}

static void a_reset_forgets_what_the_residue_has_found(void **state) {
    (void)state;
    const char *model =
        temporary_file("m.si", "int a[60] in [0, 1000], b[60] in [0, 1000], c[60] in [0, 1000];"
                               "for i in 0..60 { 31 * a[i] + 57 * b[i] - 43 * c[i] = 1000 + i; "
                               "a[i] + b[i] + c[i] <= 900; }");
    assert_contains(shell("supinf bench %s --budget 0.0003 --threads 1 --repeats 5", model).out,
                    "bounds and cycles are identical");
}

static void a_model_from_a_pipe_is_timed_as_it_is(void **state) {
    (void)state;
    assert_int_equal(
        occurrences(
            shell("echo 'real x; x = 1;' | supinf bench /dev/stdin --threads 1 --format csv").out,
            "measured"),
        1);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_variant_is_timed_on_each_number_of_threads),
        cmocka_unit_test(rows_count_their_cycles_and_evaluations_together),
        cmocka_unit_test(a_projection_is_labelled_and_a_chain_has_no_speedup_in_it),
        cmocka_unit_test(the_work_of_the_cycles_adds_up_to_that_of_the_run),
        cmocka_unit_test(threads_spread_over_sockets_and_then_cores_before_they_share_one),
        cmocka_unit_test(the_plot_has_three_labelled_charts_and_a_curve_for_each_variant),
        cmocka_unit_test(a_large_model_is_read_and_printed_the_same_on_any_number_of_threads),
        cmocka_unit_test(a_reset_forgets_what_the_residue_has_found),
        cmocka_unit_test(a_model_from_a_pipe_is_timed_as_it_is),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
