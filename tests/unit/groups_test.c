/* bound --by, and tables with spaces or without a header. */
#include <stdlib.h>
#include <string.h>

#include "supinf.h"
#include "tests/support/files.h"
#include "tests/support/program.h"
#include "tests/support/test.h"

static const char *model_with(const char *rows) {
    temporary_file("seen.csv", rows);
    temporary_file("scale.csv", "k\n2\n");
    return temporary_file("groups.si", "table seen = \"seen.csv\", scale = \"scale.csv\"; real x; "
                                       "for s in seen { x = scale[0].k * s.v +/- 1; }");
}

static void each_group_is_a_result_in_the_order_of_its_first_row(void **state) {
    (void)state;
    const char *model = model_with("id,v\n7,1\nb,5\n7,1.5\n0.5,0\nb,9\n");
    for (int threads = 1; threads <= 4; threads++) {
        const Outcome outcome =
            shell("supinf bound %s --by id --format csv --threads %d", model, threads);
        assert_string_equal(
            outcome.out,
            "id,status,x_lo,x_hi\n7,feasible,2,3\nb,inconsistent,,\n0.5,feasible,-1,1\n");
        assert_int_equal(outcome.code, 0);
    }
    assert_string_equal(
        shell("supinf bound %s --by id --format json | cut -d, -f1-2", model).out,
        "{\"group\": \"7\", \"status\": \"feasible\"\n{\"group\": \"b\", \"status\": "
        "\"inconsistent\"\n{\"group\": \"0.5\", \"status\": \"feasible\"\n");
}

static void a_bad_row_spoils_only_its_group(void **state) {
    (void)state;
    const char *output = temporary_path("groups.out");
    const Outcome outcome = shell("supinf bound %s --by id --format csv --output %s",
                                  model_with("id,v\n1,nan\n2,3\n"), output);
    assert_string_equal(file_text(output), "id,status,x_lo,x_hi\n1,error,,\n2,feasible,5,7\n");
    assert_contains(outcome.err, "seen.csv:2:3: error: row 0, column 'v'");
    assert_int_equal(outcome.code, 2);
}

static void a_fault_of_the_model_ends_the_run_at_once(void **state) {
    (void)state;
    assert_contains(shell("supinf bound %s --by track", model_with("id,v\n1,1\n")).err,
                    "no table of the model has the column 'track'");
    const Outcome outcome = shell("supinf bound %s --by id", model_with("id,w\n1,1\n2,2\n"));
    assert_contains(outcome.err, "has no column 'v'");
    assert_string_equal(outcome.out, "");
}

static void every_table_with_the_column_is_split(void **state) {
    (void)state;
    temporary_file("a.csv", "g,v\n1,1\n1,2\n2,3\n");
    temporary_file("b.csv", "w,g\n10,2\n20,3\n");
    const char *model =
        temporary_file("both.si", "table a = \"a.csv\", b = \"b.csv\"; real x[rows(a)]; report s = "
                                  "sum(r in a: r.v) + sum(r in b: r.w);");
    assert_string_equal(
        shell("supinf bound %s --by g --format json | grep -o '\"s\": [^,]*'", model).out,
        "\"s\": [3\n\"s\": [13\n\"s\": [20\n");
    assert_contains(shell("supinf bound %s --by g", model).err, "use --format json");
}

/* Each group's id, and the sum of its rows in the two tables. */
static Outcome sums_by_id(const char *a, const char *b) {
    temporary_file("a.csv", formatted("g,v\n%s", a));
    temporary_file("b.csv", formatted("g,v\n%s", b));
    return shell("supinf bound %s --by g --format csv | tail -n +2 | cut -d, -f1,3",
                 temporary_file("sums.si", "table a = \"a.csv\", b = \"b.csv\"; real s; "
                                           "s = sum(r in a: r.v) + sum(r in b: r.v);"));
}

static void an_id_is_its_text(void **state) {
    (void)state;
    assert_string_equal(
        sums_by_id("1.1,1\n1.10,2\n007,3\n7,4\n1e3,5\n1000,6\n", "1.10,10\n7,20\n").out,
        "1.1,1\n1.10,12\n007,3\n7,24\n1e3,5\n1000,6\n");
    assert_string_equal(shell("supinf bound %s --by id --format json | cut -d, -f1",
                              model_with("id,v\n1.1,1\n1.10,1\n007,1\n"))
                            .out,
                        "{\"group\": \"1.1\"\n{\"group\": \"1.10\"\n{\"group\": \"007\"\n");
}

static void tables_that_spell_a_number_differently_are_joined_or_refused(void **state) {
    (void)state;
    assert_string_equal(sums_by_id("7,1\n008,2\n", "8.000e+00,10\n7.0,20\n9.0,30\n").out,
                        "7,21\n008,12\n9.0,30\n");
    assert_contains(sums_by_id("1.1,1\n", "1.10,2\n").err,
                    "b.csv:2:1: error: the id '1.10' may or may not be the '1.1' of");
    assert_contains(sums_by_id("7,1\n07,2\n", "7.0,2\n").err, "the id '7.0' may or may not be");
}

static void ranks_print_what_one_process_does(void **state) {
    (void)state;
    if (shell("command -v mpirun supinf-mpi").code) skip();
    const char *rows = "id,v\n";
    for (int i = 0; i < 300; i++) rows = formatted("%s%d,%d\n", rows, i % 100, i % 7 ? i % 100 : 0);
    const char *command = formatted("supinf bound %s --by id --format json", model_with(rows));
    const Outcome shared = shell(
        "ASAN_OPTIONS=detect_leaks=0 mpirun --allow-run-as-root --oversubscribe -n 3 %s", command);
    assert_string_equal(shared.out, shell("%s", command).out);
    assert_int_equal(shared.code, 0);
}

typedef struct {
    supinf_state *settings;
    size_t last_group; /* whose run cancels the settings */
    size_t delivered, faults, misplaced;
    supinf_status last_status;
} Tour;

/* Returns the upper bound of x, or NULL. The first group is slow, so that the others overtake it.
 */
static void *bound_x(void *context, size_t group, supinf_state *state, const supinf_error *fault) {
    Tour *tour = context;
    if (fault) return NULL;
    if (group == 0) usleep(20000);
    if (group == tour->last_group) supinf_cancel(tour->settings);
    const supinf_status status = supinf_bound(state, NULL, NULL);
    if (group == tour->last_group) tour->last_status = status;
    double *hi = malloc(sizeof *hi);
    if (hi) *hi = supinf_bounds(state, 0).hi;
    return hi;
}

static void count_group(void *context, size_t group, void *result) {
    Tour *tour = context;
    const double *hi = result;
    tour->faults += !hi;
    tour->misplaced += group != tour->delivered++ || (hi && *hi < 2.0 * (double)group + 1);
    free(result);
}

static void the_library_delivers_groups_in_order_and_passes_on_a_cancellation(void **state) {
    (void)state;
    enum { GROUPS = 60, BAD_GROUP = 3, LAST_GROUP = 10 };
    const char *rows = "id,v\n";
    for (int i = 0; i < GROUPS; i++)
        rows = formatted("%s%d,%d%s\n", rows, i, i, i == BAD_GROUP ? "x" : "");
    temporary_file("seen.csv", rows);
    const char *model =
        temporary_file("roots.si", "table seen = \"seen.csv\"; real x, y; "
                                   "for s in seen { x = 2 * s.v +/- 1; } y^3 + y = x;");
    supinf_groups *groups;
    supinf_network *empty;
    supinf_state *settings;
    assert_int_equal(supinf_groups_new(model, "id", NULL, &groups, NULL), SUPINF_OK);
    assert_int_equal(supinf_load_text("", "empty", NULL, &empty, NULL), SUPINF_OK);
    assert_int_equal(supinf_state_new(empty, &settings, NULL), SUPINF_OK);
    for (unsigned threads = 1; threads <= 3; threads++) {
        supinf_set_threads(settings, threads);
        Tour tour = {settings, .last_group = LAST_GROUP};
        const supinf_group_visitor visitor = {&tour, bound_x, count_group};
        assert_int_equal(supinf_visit_groups(settings, groups, &visitor, NULL), SUPINF_STOPPED);
        assert_int_equal(tour.last_status, SUPINF_STOPPED);
        assert_in_range(tour.delivered, LAST_GROUP + 1, threads == 1 ? LAST_GROUP + 1 : GROUPS);
        assert_int_equal(tour.misplaced, 0);

        tour = (Tour){settings, .last_group = SUPINF_NOT_FOUND};
        assert_int_equal(supinf_visit_groups(settings, groups, &visitor, NULL), SUPINF_OK);
        assert_int_equal(tour.delivered, GROUPS);
        assert_int_equal(tour.faults, 1);
        assert_int_equal(tour.misplaced, 0);
    }
    assert_int_equal(supinf_visit_groups(settings, groups, NULL, NULL), SUPINF_BAD_ARGUMENT);
    supinf_state_free(settings);
    supinf_network_free(empty);
    supinf_groups_free(groups);
}

static void spaces_separate_a_table(void **state) {
    (void)state;
    static const char *const tables[] = {
        "id v\n1 1\n1 1.5\n", "# id v\n  1   1.0e+00 \n\n1\t1.5\r\n",
        "a title, with v\n#  id  v \n1 1\n1 1.5", "\"my id\" v\n\"a b\" 1\nc 1.5\n",
        "seen as v id\nid,v\n1,1\n1,1.5\n"};
    const char *rows = temporary_file("rows.si", "param v; real x; x = v;");
    for (size_t i = 0; i < sizeof tables / sizeof *tables; i++) {
        assert_string_equal(
            shell("supinf bound %s --format csv | tail -1", model_with(tables[i])).out,
            "feasible,2,3\n");
        assert_contains(
            shell("supinf bound %s --rows %s --format csv", rows, temporary_path("seen.csv")).out,
            ",1.5,feasible,1.5,1.5\n");
    }
    assert_contains(shell("supinf bound %s", model_with("id u v\n1  2\n")).err,
                    "column 'v' is missing");
}

static void a_table_without_a_header_is_called_that(void **state) {
    (void)state;
    static const char *const tables[] = {"1,2\n3,4\n", "1.5e3 -2\n3 4\n", "1;2,5\n"};
    for (size_t i = 0; i < sizeof tables / sizeof *tables; i++) {
        assert_contains(shell("supinf bound %s", model_with(tables[i])).err,
                        "seen.csv:1:1: error: this table has no header");
        assert_contains(shell("supinf bound %s --rows %s", temporary_file("rows.si", "param v;"),
                              temporary_path("seen.csv"))
                            .err,
                        "has no header");
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_group_is_a_result_in_the_order_of_its_first_row),
        cmocka_unit_test(a_bad_row_spoils_only_its_group),
        cmocka_unit_test(a_fault_of_the_model_ends_the_run_at_once),
        cmocka_unit_test(every_table_with_the_column_is_split),
        cmocka_unit_test(an_id_is_its_text),
        cmocka_unit_test(tables_that_spell_a_number_differently_are_joined_or_refused),
        cmocka_unit_test(ranks_print_what_one_process_does),
        cmocka_unit_test(the_library_delivers_groups_in_order_and_passes_on_a_cancellation),
        cmocka_unit_test(spaces_separate_a_table),
        cmocka_unit_test(a_table_without_a_header_is_called_that),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
