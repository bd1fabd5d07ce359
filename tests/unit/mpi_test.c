/* Runs under mpirun, on this machine and through shared memory alone. */
#include <string.h>

#include "tests/support/files.h"
#include "tests/support/program.h"
#include "tests/support/test.h"

/* Open MPI does not free all that it allocates. */
#define MPIRUN                                                                        \
    "ASAN_OPTIONS=exitcode=99:detect_leaks=0 timeout 120 mpirun --allow-run-as-root " \
    "--oversubscribe --mca plm isolated --mca btl self,vader "                        \
    "--mca btl_vader_single_copy_mechanism none --mca oob_tcp_if_include lo"
#define STEREO "supinf bound examples/stereo/stereo.si"

static void need_mpi(void) {
    if (!shell("command -v mpirun && command -v supinf-mpi").code) return;
    print_message("skipped: there is no MPI\n");
    skip();
}

static void assert_same_on(int ranks, const char *command) {
    const Outcome alone = shell("%s", command),
                  together = shell(MPIRUN " -n %d %s", ranks, command);
    assert_true(strlen(alone.out) > 0);
    if (strcmp(alone.out, together.out) != 0) fail_msg("%s differs: %s", command, together.err);
    assert_int_equal(alone.code, together.code);
    assert_contains(together.err, alone.err);
}

static const char *stereo_rows(int copies, const char *and_then) {
    const char *path = temporary_path("rows.csv");
    shell("f=examples/stereo/stereo.csv; { head -1 $f; for i in $(seq %d); do tail -n +2 $f; done; "
          "%s; } >%s",
          copies, and_then, path);
    return path;
}

static void rows_come_out_as_from_one_process(void **state) {
    (void)state;
    need_mpi();
    const char *rows = stereo_rows(100, ":");
    assert_same_on(2,
                   formatted(STEREO " --rows %s --level propagate --format csv --threads 2", rows));
    assert_same_on(3, formatted(STEREO " --rows %s --level propagate --format json", rows));
    assert_same_on(3, STEREO " --rows examples/stereo/stereo.csv");
}

static void the_first_bad_row_ends_the_run_after_those_before_it(void **state) {
    (void)state;
    need_mpi();
    const char *rows =
        stereo_rows(30, "for i in $(seq 30); do echo 1,1,x,1,1,1; tail -n +2 $f; done");
    assert_same_on(3, formatted(STEREO " --rows %s --level propagate --format csv", rows));
}

static void a_ranking_and_a_cloud_come_out_as_from_one_process(void **state) {
    (void)state;
    need_mpi();
    shell("{ echo id,r; seq 200 | awk '{ print $1 \",\" $1 * 37 %% 23 }'; } >%s",
          temporary_path("radii.csv"));
    const char *model = temporary_file(
        "m.si", "table t = \"radii.csv\"; real x, y; x = t[0].id +/- t[0].r; y = 0;");
    const char *ply = temporary_path("c.ply"), *alone = temporary_path("alone.ply");
    shell("supinf bound %s --by id --ply %s", model, alone);
    assert_same_on(2, formatted("supinf bound %s --by id --worst --ply %s", model, ply));
    assert_contains(file_text(ply), "element vertex 200\n");
    assert_string_equal(file_text(ply), file_text(alone));
}

static void assert_shared_on(int ranks, const char *model) {
    const char *command =
        formatted("supinf solve %s --format csv --threads 1", temporary_file("m.si", model));
    const Outcome alone = shell("%s", command),
                  together = shell(MPIRUN " -n %d %s --stats", ranks, command);
    assert_contains(alone.out, "complete,true");
    assert_string_equal(together.out, alone.out);
    assert_true(shared_boxes(together) > 0);
}

static void ranks_share_boxes_and_find_the_solutions_and_optima_of_one_process(void **state) {
    (void)state;
    need_mpi();
    assert_shared_on(2, "real x[4] in [-6, 6]; for i in 0..4 { sin(2 * x[i] + x[(i + 1) mod 4]) = "
                        "x[(i + 2) mod 4] / 7; }");
    assert_shared_on(3, "real x[9] in [-6, 6]; for i in 0..9 { sin(2 * x[i] + x[(i + 1) mod 9]) = "
                        "x[(i + 2) mod 9] / 7; "
                        "for k in 1..9 { cos(x[i] + x[(i + k) mod 9] / k) <= 0.999; } } "
                        "minimize x[0] * x[1] + x[2] * x[3] + x[4] * x[5] - x[6] * x[7] * x[8];");
}

static void other_commands_and_messages_come_once(void **state) {
    (void)state;
    need_mpi();
    assert_same_on(2, "supinf bound examples/conflict.si");
    const Outcome outcome = shell(MPIRUN " -n 3 supinf solve absent.si");
    assert_int_equal(outcome.code, 2);
    assert_contains(outcome.err, "cannot read 'absent.si'");
    assert_null(strstr(strstr(outcome.err, "cannot read") + 1, "cannot read"));
}

/* Rank 1 starts with `setup`, and the output file holds "old". */
static void assert_fails_with(const char *setup, const char *command, const char *message) {
    const char *output = temporary_file("out", "old");
    const Outcome outcome =
        shell(MPIRUN " -n 2 sh -c 'cd examples/stereo; [ $OMPI_COMM_WORLD_RANK = 0 ] || { "
                     "%s; }; exec %s --output %s'",
              setup, command, output);
    assert_true(outcome.code != 0 && outcome.code != 124);
    assert_contains(outcome.err, message);
    assert_string_equal(shell("cat %s*", output).out, "old");
}

static void a_rank_that_fails_fails_the_run_and_leaves_no_result(void **state) {
    (void)state;
    need_mpi();
    const char *run = formatted("supinf bound stereo.si --rows %s --gap 0", stereo_rows(300, ":"));
    assert_fails_with("cd ..", run, "cannot read 'stereo.si'");
    assert_fails_with(
        formatted("cd $(dirname %s)", temporary_file("stereo.si", "param ul; real x; x = ul;")),
        run, "the ranks differ");
    assert_fails_with("ulimit -t 1", run, "rank 1");
}

static void ranks_with_their_own_command_lines_each_run_theirs(void **state) {
    (void)state;
    need_mpi();
    const Outcome outcome = shell(
        MPIRUN " -n 2 sh -c 'supinf solve %s -Dk=$OMPI_COMM_WORLD_RANK --format csv' | sort -u",
        temporary_file("k.si", "const k = 0; real x; x = k;"));
    assert_contains(outcome.out, "complete,true,0,0\ncomplete,true,1,1\n");
}

/* The largest team that either of two ranks starts, on a machine of ten processors. */
static int threads_of_a_rank(const char *mock, const char *quota, const char *flags) {
    const Outcome outcome = shell(
        MPIRUN " -n 2 env -u OMP_NUM_THREADS LD_PRELOAD=%s MOCK_CPU_MAX='%s' OMP_PROC_BIND=false "
               "ASAN_OPTIONS=verify_asan_link_order=0:detect_leaks=0 OMP_DISPLAY_AFFINITY=true "
               "OMP_AFFINITY_FORMAT='team %%N' " STEREO " --rows %s %s --output /dev/null 2>&1 | "
               "sed -n 's/^team //p' | sort -n | tail -1",
        mock, quota, stereo_rows(2, ":"), flags);
    return (int)strtol(outcome.out, NULL, 10);
}

static void the_ranks_of_a_machine_share_its_quota_unless_told_how_many_threads(void **state) {
    (void)state;
    need_mpi();
    const char *mock = temporary_path("container.so");
    assert_int_equal(
        shell("${CC:-cc} -D_GNU_SOURCE -shared -fPIC tests/mock/container.c -ldl -o %s", mock).code,
        0);
    assert_int_equal(threads_of_a_rank(mock, "max 100000", ""), 5);
    assert_int_equal(threads_of_a_rank(mock, "600000 100000", ""), 3);
    assert_int_equal(threads_of_a_rank(mock, "100000 100000", "--threads 4"), 4);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rows_come_out_as_from_one_process),
        cmocka_unit_test(the_first_bad_row_ends_the_run_after_those_before_it),
        cmocka_unit_test(a_ranking_and_a_cloud_come_out_as_from_one_process),
        cmocka_unit_test(ranks_share_boxes_and_find_the_solutions_and_optima_of_one_process),
        cmocka_unit_test(other_commands_and_messages_come_once),
        cmocka_unit_test(a_rank_that_fails_fails_the_run_and_leaves_no_result),
        cmocka_unit_test(ranks_with_their_own_command_lines_each_run_theirs),
        cmocka_unit_test(the_ranks_of_a_machine_share_its_quota_unless_told_how_many_threads),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
