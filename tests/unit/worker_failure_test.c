/* What goes wrong in a worker reaches the caller as it was. The linker puts `run_or_fail` in the
 * place of the workers' `row_bounder_run`. */
#include <string.h>

#include "interfaces/library/row_bounder.h"
#include "tests/support/files.h"
#include "tests/support/models.h"
#include "tests/support/program.h"
#include "tests/support/test.h"

enum { FATAL_PARAM = 7, ROWS = 3000 };

void really_run(RowBounder *runner, const Rows *rows,
                supinf_quality *qualities) __asm__("__real_row_bounder_run");
void run_or_fail(RowBounder *runner, const Rows *rows,
                 supinf_quality *qualities) __asm__("__wrap_row_bounder_run");

void run_or_fail(RowBounder *runner, const Rows *rows, supinf_quality *qualities) {
    for (size_t row = 0; row < rows->count; row++)
        if (rows->params[row].hi == FATAL_PARAM)
            fail(runner->state.arena->failure, SUPINF_BAD_INPUT, "error: its own cause");
    really_run(runner, rows, qualities);
}

static Loaded load_with_threads(unsigned threads) {
    const Loaded loaded = load_text("param a; real x in [0, 2]; x * (3 - x) >= a;", NULL);
    supinf_set_threads(loaded.state, threads);
    return loaded;
}

static void assert_own_cause(supinf_status status, const supinf_error *error) {
    assert_int_equal(status, SUPINF_BAD_INPUT);
    assert_int_equal(error->status, SUPINF_BAD_INPUT);
    assert_string_equal(error->message, "error: its own cause");
}

static void a_batch_reports_the_status_and_message_of_a_worker_that_fails(void **state) {
    (void)state;
    static supinf_interval params[ROWS], bounds[ROWS];
    for (size_t row = 0; row < ROWS; row++)
        params[row].lo = params[row].hi = row == ROWS - 1 ? FATAL_PARAM : 1;
    for (unsigned threads = 1; threads <= 2; threads++) {
        const Loaded loaded = load_with_threads(threads);
        supinf_error error;
        assert_own_cause(supinf_bound_batch(loaded.state, ROWS, params, bounds, NULL, NULL, &error),
                         &error);
        assert_int_equal(supinf_bound_batch(loaded.state, 1, params, bounds, NULL, NULL, NULL),
                         SUPINF_OK);
        unload(loaded);
    }
}

static void a_stream_of_rows_does_too(void **state) {
    (void)state;
    const char *path =
        temporary_file("t.csv", formatted("a\n%s%d\n", repeated("1\n", ROWS), FATAL_PARAM));
    for (unsigned threads = 1; threads <= 2; threads++) {
        const Loaded loaded = load_with_threads(threads);
        supinf_error error;
        assert_own_cause(supinf_bound_rows(loaded.state, path, &(supinf_row_visitor){0}, &error),
                         &error);
        unload(loaded);
    }
}

/* The integers of the rows before it run out of budget, which is a failure that is caught. */
static void a_bad_cell_keeps_its_message_while_the_rows_before_it_run(void **state) {
    (void)state;
    const Outcome outcome =
        shell("supinf bound %s --level propagate --budget 1e-9 --rows %s",
              temporary_file("m.si", "param a; int m, n in [0, 999]; 7 * m + 11 * n = a + 100;"),
              temporary_file("t.csv", "a\n1\n2\nx\n"));
    assert_int_equal(outcome.code, 2);
    assert_contains(outcome.err, "'x' is not a number");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_batch_reports_the_status_and_message_of_a_worker_that_fails),
        cmocka_unit_test(a_stream_of_rows_does_too),
        cmocka_unit_test(a_bad_cell_keeps_its_message_while_the_rows_before_it_run),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
