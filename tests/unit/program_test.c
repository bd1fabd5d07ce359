/* The command line: formats, flags and exit codes. */
#include "supinf.h"
#include <string.h>

#include "tests/support/files.h"
#include "tests/support/program.h"
#include "tests/support/test.h"

static Outcome bound(const char *model, const char *flags) {
    return shell("supinf bound %s --level propagate %s", temporary_file("m.si", model), flags);
}

#define MODEL "const k = 1; real x in [k, 4], p[1] in [-inf, 0.1];"

static void each_format_prints_bounds_rounded_outward(void **state) {
    (void)state;
    assert_string_equal(
        bound(MODEL, "--format json").out,
        "{\"status\": \"bounded\", \"bounds\": {\"x\": [1, 4], \"p[0]\": [\"-inf\", "
        "0.10000000000000001]}, \"cycles\": 0}\n");
    assert_string_equal(bound(MODEL, "--format=csv -Dk=2").out,
                        "status,x_lo,x_hi,p[0]_lo,p[0]_hi\nbounded,2,4,-inf,0.10000000000000001\n");
    assert_string_equal(bound(MODEL, "--level propagate").out, "unknown  lower     upper  width\n"
                                                               "x            1         4      3\n"
                                                               "p[0]      -inf  0.100001    inf\n"
                                                               "bounded after 0 cycles\n");
}

static void an_inconsistent_model_exits_1(void **state) {
    (void)state;
    const Outcome outcome = bound("real x; x^2 = -1;", "--format json");
    assert_int_equal(outcome.code, 1);
    assert_string_equal(outcome.out,
                        "{\"status\": \"inconsistent\", \"bounds\": {}, \"cycles\": 1}\n");
}

static void an_inconsistent_row_is_a_result_and_its_cells_are_kept(void **state) {
    (void)state;
    const Outcome outcome =
        bound("param u; real x in [0, 9]; x^2 = u;",
              formatted("--format csv --rows - <%s",
                        temporary_file("r.csv", "id,u\n\"a,\"\"b\",4\nc,-1\n")));
    assert_int_equal(outcome.code, 0);
    assert_string_equal(outcome.out,
                        "id,u,status,x_lo,x_hi\n\"a,\"\"b\",4,bounded,2,2\nc,-1,inconsistent,,\n");
}

static void bad_usage_exits_2_with_the_cause(void **state) {
    (void)state;
    static const char *const cases[][2] = {{"--frobnicate", "unknown option"},
                                           {"--form json", "unknown option"},
                                           {"--format xml", "table, json or csv"},
                                           {"--threads 0", "--threads takes"},
                                           {"--threads", "needs a value"},
                                           {"--threshold -1", "--threshold takes"},
                                           {"-D k", "NAME=VALUE"},
                                           {"-D kk=1", "did you mean 'k'?"},
                                           {"-D k=1+", "value of k:1:3"},
                                           {"--table t=x.csv", "no table 't'"},
                                           {"--rows absent.csv", "cannot read"},
                                           {"other.si", "one model"},
                                           {"--output absent/out", "cannot write"},
                                           {"--output /dev/full", "No space left"}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        const Outcome outcome = bound(MODEL, cases[i][0]);
        assert_int_equal(outcome.code, 2);
        assert_string_equal(outcome.out, "");
        assert_contains(outcome.err, cases[i][1]);
    }
    assert_contains(bound("param u;", "").err, "--rows");
    assert_int_equal(shell("supinf").code, 2);
    assert_int_equal(shell("supinf bound absent.si").code, 2);
    assert_contains(shell("SUPINF_ISA=mmx supinf bound examples/grid/grid.si").err, "SUPINF_ISA");
}

static void help_and_version_go_to_standard_output(void **state) {
    (void)state;
    assert_contains(shell("supinf --help").out, "--rows");
    assert_int_equal(shell("supinf bound --help").code, 0);
    assert_string_equal(shell("supinf --version").out, "supinf " SUPINF_VERSION "\n");
}

static void a_timeout_exits_3_with_valid_bounds(void **state) {
    (void)state;
    const Outcome outcome = bound("real x in [1, 2], y; y = x^2;", "--timeout 0 --format csv");
    assert_int_equal(outcome.code, 3);
    assert_contains(outcome.out, "bounded,1,2,-inf,inf");
}

static void a_signal_stops_an_endless_stream_after_a_whole_row(void **state) {
    (void)state;
    const char *out = temporary_path("stream");
    const Outcome outcome = shell(
        "(echo u; yes 2) | supinf bound %s --level propagate --rows - --format csv >%s & "
        "until [ -s %s ] && [ $(wc -l <%s) -gt 1 ]; do sleep 0.01; done; kill $!; wait $!; code=$?;"
        "tail -n 1 %s; exit $code",
        temporary_file("m.si", "param u; real x in [2, 2]; x = u;"), out, out, out, out);
    assert_int_equal(outcome.code, 3);
    assert_string_equal(outcome.out, "2,bounded,2,2\n");
}

static void an_output_file_is_replaced_only_by_a_complete_result(void **state) {
    (void)state;
    const char *out = temporary_file("out.csv", "old"), *model = "param u; real x; x = u;";
    const char *flags =
        formatted("--format csv --output %s --rows %s", out, temporary_file("r.csv", "u\n1\nx\n"));
    assert_int_equal(bound(model, flags).code, 2);
    assert_string_equal(file_text(out), "old");
    temporary_file("r.csv", "u\n1\n");
    assert_string_equal(bound(model, flags).out, "");
    assert_string_equal(file_text(out), "u,status,x_lo,x_hi\n1,bounded,1,1\n");
}

static void compile_counts_nodes_and_draws_them(void **state) {
    (void)state;
    const char *model = temporary_file("m.si", "real x, y; x * y >= 1; y * x <= 2;");
    assert_contains(shell("supinf compile %s --format json", model).out,
                    "{\"constraints\": 2, \"nodes_before\": 12, \"nodes_after\": 8,");
    assert_contains(shell("supinf compile %s", model).out, "nodes after sharing");
    assert_contains(shell("supinf compile %s --dot --no-fuse", model).out, "label=\"mul_rev\"");
}

static void trace_prints_each_cycles_lists_and_changes(void **state) {
    (void)state;
    assert_contains(
        bound("real x in [1, 2], y, z; y = x^2; guard zero(y - 2) { z = 1; }", "--trace").err,
        "cycle 1: blocks run 1, values changed 1, listed next 1, guards waiting 1\n  y in [1, 4]\n"
        "cycle 2: blocks run 1, values changed 0, listed next 0, guards waiting 1\n"
        "cycle 3: guards run 1, values changed 1, listed next 0, guards waiting 1\n  z in [1, "
        "1]\n");
}

static void an_inconsistency_names_an_unknown_and_the_lines_that_conflict(void **state) {
    (void)state;
    const char *path = temporary_path("m.si");
    assert_string_equal(
        bound("real x in [0, 1];\nreal y, z;\nz = x * y;\ny = x + 1;\nz <= 9;\ny >= 3;\n", "").err,
        formatted("supinf: no solution: the bounds of 'x' cross. These lines conflict:\n%s:1: real "
                  "x in [0, 1];\n%s:4: y = x + 1;\n%s:6: y >= 3;\n",
                  path, path, path));
}

static void the_libraries_define_only_public_names(void **state) {
    (void)state;
    const Outcome outcome =
        shell("cd \"${SUPINF_BUILD:-build}\"; nm -g --defined-only libsupinf.a; "
              "nm -D --defined-only libsupinf.so");
    assert_contains(outcome.out, " T supinf_propagate\n");
    for (const char *line = outcome.out; (line = strstr(line, " T ")); line++)
        assert_memory_equal(line, " T supinf_", 10);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_format_prints_bounds_rounded_outward),
        cmocka_unit_test(an_inconsistent_model_exits_1),
        cmocka_unit_test(an_inconsistent_row_is_a_result_and_its_cells_are_kept),
        cmocka_unit_test(bad_usage_exits_2_with_the_cause),
        cmocka_unit_test(help_and_version_go_to_standard_output),
        cmocka_unit_test(a_timeout_exits_3_with_valid_bounds),
        cmocka_unit_test(a_signal_stops_an_endless_stream_after_a_whole_row),
        cmocka_unit_test(an_output_file_is_replaced_only_by_a_complete_result),
        cmocka_unit_test(compile_counts_nodes_and_draws_them),
        cmocka_unit_test(trace_prints_each_cycles_lists_and_changes),
        cmocka_unit_test(an_inconsistency_names_an_unknown_and_the_lines_that_conflict),
        cmocka_unit_test(the_libraries_define_only_public_names),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
