/* Comments in tables, and rows that look like them. */
#include <string.h>

#include "tests/support/files.h"
#include "tests/support/program.h"
#include "tests/support/test.h"

enum { WHOLE, BY_GROUP, BY_ROW, WAYS };

/* Prints x + 10 y for each row that is read. */
static Outcome read_in(int way, const char *text) {
    const char *table = temporary_file("t.csv", text);
    if (way == BY_ROW)
        return shell("supinf bound %s --rows %s --format json | grep -o '\\[[0-9]*' | tr -d '\\n'",
                     temporary_file("r.si", "param x, y; real s; s = x + 10 * y;"), table);
    return shell("supinf bound %s %s --format json | grep -o ': \\[[0-9]*' | tr -d ': \\n'",
                 temporary_file("t.si", "table t = \"t.csv\"; real s[rows(t)]; "
                                        "for r in t { s[r.index] = r.x + 10 * r.y; }"),
                 way == BY_GROUP ? "--by y" : "");
}

static void comments_are_skipped_and_rows_are_kept(void **state) {
    (void)state;
    static const char *const tables[] = {
        "# ground truth\n# file: 'a.bag'\n# time x y\n0.1 1 2\n#0.2 9 9\n# moved at 3\n0.3 3 4\n",
        "#time [ns],x,y\n#5,9,9\n6,1,2\n  #7,9,9\n8,3,4\n#",
        "# columns: x y z\n1 2 9\n3 4 9\n",
        "# The fields are: x, y\n1,2\n3,4\n",
        "% t x y\n% in metres, 2 decimals\n0 1 2\n%1 9 9\n//1 9 9\n2 3 4\n",
        "# y and x of the robot\n# x y\n# run 7\n1 2\n\n\n# x y\n3 4\n",
        "#y,x\nx,y\n# y against x\n1,2\n3,4\n",
        "x y\n1 2 # first, 9\n# a \"quote\n3 4 #\"last\"\n",
        "x,y\r\n1,2 # first, 9\r\n#moved\r\n3,4,# last\r\n",
        "id,x,y\n\"#12\",1,2\n# b,9,9\n#N/A,3,4\n",
        "#,x,y\n1,1,2\n#DIV/0!,3,4\n",
        "#\tx\ty\n1\t1\t2\n2\t3\t4\n"};
    for (size_t i = 0; i < sizeof tables / sizeof *tables; i++)
        for (int way = 0; way < WAYS; way++) {
            const Outcome outcome = read_in(way, tables[i]);
            if (strcmp(outcome.out, "[21[43") != 0)
                fail_msg("%sgave %s%s", tables[i], outcome.out, outcome.err);
        }
}

static void a_line_that_could_be_read_in_two_ways_is_refused(void **state) {
    (void)state;
    static const char *const tables[][2] = {
        {"id,x,y\n#12,1,2\n#13,3,4\n", ":2:1: error: this could be a comment or a row"},
        {"id,x,y\n1,1,2\nb,1,2\n#12,3,4\n", ":4:1: error: this could be a comment or a row"},
        {"id x y\n1 1 2\n#b 3 4\n", ":3:1: error: this could be a comment or a row"},
        {"# x y\n#1 1 2\n", ":2:1: error: this could be a comment or a row"},
        {"x,y\n#N/A,2\n", "'#N/A' is not a number"},
        {"# columns: x y z\n0 1 2 9\n", "more cells than the header's 3. Line 1 is the header"},
        {"# x versus y\n# t x y\n0 1 2\n", "could be the header, and so could line 1"},
        {"# x y\n1 2\n# y x\n4 3\n", ":3:1: error: this names the columns in another order"},
        {"1 2\n# x y\n3 4\n", ":1:1: error: this line is like a row"},
        {"x y\n1 2 # \"open\n3 4 # shut\"\n", "more cells than the header's 2"}};
    for (size_t i = 0; i < sizeof tables / sizeof *tables; i++)
        for (int way = 0; way < WAYS; way++) {
            const Outcome outcome = read_in(way, tables[i][0]);
            assert_contains(outcome.err, tables[i][1]);
        }
}

static void a_row_of_totals_is_no_measurement(void **state) {
    (void)state;
    assert_contains(read_in(WHOLE, "id,x,y\na,1,2\nTotal,1,2\n").err,
                    ":3:1: error: this row seems to sum up");
    assert_string_equal(read_in(WHOLE, "id,x,y\na,1,2\n\"Total\",3,4\n").out, "[21[43");
}

static void a_comment_in_a_pipe_waits_for_the_row_that_decides_it(void **state) {
    (void)state;
    assert_string_equal(
        shell("{ printf 'u,id\\n#9,a\\n'; sleep 0.1; echo '1,#12'; } | supinf bound %s --rows - "
              "--format csv",
              temporary_file("r.si", "param u;"))
            .out,
        "u,id,status\n1,#12,feasible\n");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(comments_are_skipped_and_rows_are_kept),
        cmocka_unit_test(a_line_that_could_be_read_in_two_ways_is_refused),
        cmocka_unit_test(a_row_of_totals_is_no_measurement),
        cmocka_unit_test(a_comment_in_a_pipe_waits_for_the_row_that_decides_it),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
