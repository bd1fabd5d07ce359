/* Batches of rows, and the CSV files that they come from. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "tests/support/files.h"
#include "tests/support/models.h"
#include "tests/support/program.h"
#include "tests/support/test.h"

/* Checks each delivered row against a run of its own. */
typedef struct {
    Loaded single;
    size_t next_row, inconsistent, mismatches;
} Comparison;

static void compare_rows(void *context, unsigned worker, const supinf_rows *rows) {
    (void)worker;
    Comparison *comparison = context;
    supinf_state *single = comparison->single.state;
    const size_t unknowns = supinf_unknown_count(comparison->single.network);
    comparison->mismatches += rows->first != comparison->next_row;
    comparison->next_row += rows->count;
    for (size_t row = 0; row < rows->count; row++) {
        supinf_interval params[2];
        for (size_t i = 0; i < 2; i++) {
            const supinf_text cell = rows->cells[2 * row + i];
            char text[32] = "";
            memcpy(text, cell.start, cell.length);
            params[i].lo = params[i].hi = strtod(text, NULL);
        }
        supinf_set_params(single, params);
        comparison->mismatches += supinf_bound(single, NULL, NULL) != rows->statuses[row] ||
                                  supinf_cycles(single) != rows->cycles[row];
        comparison->inconsistent += rows->statuses[row] == SUPINF_INCONSISTENT;
        for (size_t i = 0; i < unknowns; i++) {
            const supinf_interval a = supinf_bounds(single, i),
                                  b = rows->bounds[row * unknowns + i];
            comparison->mismatches += a.lo != b.lo || a.hi != b.hi;
        }
    }
}

static void assert_rows_match_single_runs(const char *model, bool fuse, supinf_level level,
                                          unsigned count) {
    Random random = {count};
    FILE *file = fopen(temporary_path("rows.csv"), "w");
    fputs("a,b\n", file);
    for (unsigned i = 0; i < count; i++)
        fprintf(file, "%g,%g\n", random_below(&random, 64) / 8.0 - 2,
                random_below(&random, 64) / 8.0 - 2);
    fclose(file);

    supinf_options *options = supinf_options_new();
    supinf_options_fuse(options, fuse);
    const Loaded batch = load_text(model, options);
    for (unsigned threads = 1; threads <= 3; threads += 2) {
        Comparison comparison = {.single = load_text(model, options)};
        supinf_set_threads(batch.state, threads);
        supinf_set_level(batch.state, level);
        supinf_set_level(comparison.single.state, level);
        const supinf_row_visitor visitor = {.context = &comparison, .deliver = compare_rows};
        assert_int_equal(supinf_bound_rows(batch.state, temporary_path("rows.csv"), &visitor, NULL),
                         SUPINF_OK);
        assert_int_equal(comparison.next_row, count);
        assert_int_equal(comparison.mismatches, 0);
        assert_in_range(comparison.inconsistent, 1, count - 1);
        unload(comparison.single);
    }
    unload(batch);
    supinf_options_free(options);
}

static void a_row_gets_the_bounds_and_cycles_of_a_run_of_its_own(void **state) {
    (void)state;
    const char *model = "param a, b; real x[4] in [-9, 9], y in [0, 50];"
                        "for i in 0..3 { x[i + 1] = cos(x[i]) * (a + i) / 4 +/- 0.1; }"
                        "y = x[0]^2 + sqrt(b); x[3] <= y / 2 - 1; y <= 4 + x[0];";
    assert_rows_match_single_runs(model, true, SUPINF_PROPAGATE, 1500);
    assert_rows_match_single_runs(model, false, SUPINF_PROPAGATE, 300);
    model = "param a, b; real x in [0, 9], y in [-9, 9], z; angle t; t = a +/- 0.5; y = x * cos(t) "
            "- 1; sqrt(b) <= x;"
            "guard zero(y) { z <= x; } guard inf(y) < -5 { x <= 8; } if a > 1 or x < 1 { z >= y; } "
            "else { z = 2; }";
    assert_rows_match_single_runs(model, true, SUPINF_PROPAGATE, 700);
    assert_rows_match_single_runs(model, false, SUPINF_PROPAGATE, 200);
    assert_rows_match_single_runs("param a, b; real x in [0, 2], y; y = x * (a - x); y >= b;", true,
                                  SUPINF_SEARCH, 200);
}

static void rows_of_a_very_large_network_do_too(void **state) {
    (void)state;
    assert_rows_match_single_runs("param a, b; real x[33000], y; x[0] = a * y; y = sqrt(b);", true,
                                  SUPINF_PROPAGATE, 12);
}

static Outcome bound_table(const char *text) {
    return shell("supinf bound %s --level propagate --rows %s --format json",
                 temporary_file("sum.si", "param a, b; real x; x = a + b;"),
                 temporary_file("t.csv", text));
}

static void a_table_reads_the_same_however_it_was_saved(void **state) {
    (void)state;
    static const char *const tables[] = {
        "a,b\n1.5,2\n-3,4e1",
        "\ufeffa,b\r\n1.5,2\r\n-3,40\r\n",
        "a,b\r1.5,2\r-3,40\r",
        "a\tb\n1.5\t2\n-3\t40\n",
        "a;b;c (m, s, t)\n1,5;2;\n-3;40;\n",
        "size 5\";a;b\nx;1,5;2\ny;-3;40\n",
        "a;b\n1,5;2\n-3;40\n",
        " A , b \n 1.5 , +2 \n\n,\n-3,40,\n\n",
        "\"b\",note,a\n\"2\",\"x,\"\"y\"\"\nz\",1.5\n40,5\" nail,-3\n"};
    const char *expected =
        "{\"status\": \"bounded\", \"bounds\": {\"x\": [3.5, 3.5]}, \"cycles\": 2}\n"
        "{\"status\": \"bounded\", \"bounds\": {\"x\": [37, 37]}, \"cycles\": 2}\n";
    for (size_t i = 0; i < sizeof tables / sizeof *tables; i++)
        assert_string_equal(bound_table(tables[i]).out, expected);
}

static void a_bad_table_is_refused_with_its_row_and_column(void **state) {
    (void)state;
    static const char *const cases[][2] = {
        {"a,b\n1,2\n3,x\n", "t.csv:3:3: error: row 1, column 'b': 'x' is not a number\n3,x\n  ^"},
        {"a,b\n1,\n", "t.csv:2:3: error: row 0, column 'b': the cell is empty"},
        {"a,b\nnan,1\n", "'nan' is not a number"},
        {"a,b\n1.2.3,1\n", "'1.2.3' is not a number"},
        {"a,b\n\"1,5\",1\n", "'1,5' is not a number"},
        {"a,b\n-,1\n", "'-' is not a number"},
        {"a,b\n1e999999,1\n", "too large an exponent"},
        {"a,b\n1\n", "column 'b' is missing"},
        {"a,b\n1,5,2\n", "more cells"},
        {"a,b\n\"1,2\n", "never closed"},
        {"a,bb\n1,2\n", "no column for the param 'b'; did you mean 'bb'?"},
        {"a,b,a\n1,2,3\n", "two columns are named 'a'"},
        {"", "the file is empty"}};
    for (size_t i = 0; i < sizeof cases / sizeof *cases; i++) {
        const Outcome outcome = bound_table(cases[i][0]);
        assert_int_equal(outcome.code, 2);
        assert_contains(outcome.err, cases[i][1]);
    }
}

static void the_rows_before_a_bad_one_are_delivered_and_no_later_ones(void **state) {
    (void)state;
    const char *good = repeated("1,2\n", 30000);
    const Outcome outcome = bound_table(formatted("a,b\n%s1,x\n%sy,2\n", good, good));
    assert_contains(outcome.err, "t.csv:30002:3: error: row 30000,");
    assert_int_equal(strlen(outcome.out), 30000 * (strcspn(outcome.out, "\n") + 1));
}

static void a_quoted_cell_may_cross_the_end_of_a_read(void **state) {
    (void)state;
    const char *row = formatted("1,\"%s\",2\n", repeated("some, text\n", 3000));
    const Outcome outcome = bound_table(formatted("a,note,b\n%s", repeated(row, 10)));
    assert_int_equal(outcome.code, 0);
    assert_int_equal(strlen(outcome.out), 10 * (strcspn(outcome.out, "\n") + 1));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_row_gets_the_bounds_and_cycles_of_a_run_of_its_own),
        cmocka_unit_test(rows_of_a_very_large_network_do_too),
        cmocka_unit_test(a_table_reads_the_same_however_it_was_saved),
        cmocka_unit_test(a_bad_table_is_refused_with_its_row_and_column),
        cmocka_unit_test(the_rows_before_a_bad_one_are_delivered_and_no_later_ones),
        cmocka_unit_test(a_quoted_cell_may_cross_the_end_of_a_read),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
