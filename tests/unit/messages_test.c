/* Bad models are refused at the right place, with the cause. */
#include "tests/support/files.h"
#include "tests/support/models.h"
#include "tests/support/test.h"

static void a_message_shows_the_line_and_a_caret(void **state) {
    (void)state;
    assert_refused("real depth;\n\tdepht >= 1;\n", 2, 2,
                   "model.si:2:2: error: unknown name 'depht'; did you mean 'depth'?\n"
                   "\tdepht >= 1;\n\t^");
}

static void columns_count_characters_and_any_line_end_counts(void **state) {
    (void)state;
    assert_refused("real \u03b8;\r\n\u03b8 = $;", 2, 5, "\u03b8 = $;\n    ^");
    assert_refused("\ufeffreal x;\rx = $;", 2, 5, "no meaning");
}

static void a_long_line_is_shown_around_the_caret(void **state) {
    (void)state;
    assert_refused(formatted("real x; x = %s$;", repeated("1 + ", 1000)), 1, 4013, "\n...1 + 1");
}

static void a_misspelt_word_gets_the_nearest_one(void **state) {
    (void)state;
    assert_refused("real x; x = sqtr(2);", 1, 13, "did you mean 'sqrt'?");
    assert_refused("reel x;", 1, 1, "did you mean 'real'?");
    temporary_file("t.csv", "left,right\n1,2\n");
    assert_refused("table t = \"t.csv\"; for r in t { r.rigth = 2; }", 1, 35,
                   "did you mean 'right'?");
}

static void syntax_faults_are_placed_where_the_symbol_belongs(void **state) {
    (void)state;
    assert_refused("real x\nx = 1;", 1, 7, "expected ';' before 'x'");
    assert_refused("real x; x = (1 + 2;", 1, 19, "expected ')'");
    assert_refused("real x; x = ;", 1, 13, "expected a term");
    assert_refused("real x; x + 1;", 1, 9, "a relation");
    assert_refused("real x; x =", 1, 12, "before the end");
    assert_refused("real in;", 1, 6, "keyword");
    assert_refused("for i in 0..3 { 1 = 1;", 1, 15, "never closed");
    assert_refused("/* open", 1, 1, "never closed");
    assert_refused("table t = \"open;", 1, 11, "never closed");
}

static void a_name_is_used_as_what_it_is(void **state) {
    (void)state;
    assert_refused("real x, x;", 1, 9, "already declared");
    assert_refused("real p[2]; p = 1;", 1, 12, "this is an array");
    assert_refused("real x; x[0] = 1;", 1, 9, "takes an index");
    assert_refused("real x; const k = x;", 1, 19, "use 'let'");
    assert_refused("real x; x = inf - inf;", 1, 13, "'inf' is no number");
    assert_refused("real x in [inf, inf];", 1, 12, "at least inf");
    assert_refused("real x; x = atan2(1);", 1, 13, "takes 2 arguments, not 1");
    assert_refused("for i in 0..2 { real t; } t = 1;", 1, 27, "unknown name 't'");
    assert_refused("for i in 0..2 { param u; }", 1, 23, "outside any loop");
    assert_refused("table t = \"absent.csv\";", 1, 11, "absent.csv");
}

static void an_index_must_be_a_whole_constant_in_range(void **state) {
    (void)state;
    assert_refused("real p[3]; p[3] = 1;", 1, 14, "index 3 is out of range for size 3");
    assert_refused("real p[3]; for i in 0..3 { p[i - 1] = 1; }", 1, 30, "index -1");
    assert_refused("real p[3]; p[0.5] = 1;", 1, 14, "not whole");
    assert_refused("real p[3], x; p[x] = 1;", 1, 17, "exact constant");
    assert_refused("real p[2][2]; p[0][2] = 1;", 1, 20, "out of range");
    assert_refused("real p[-1];", 1, 8, "a size must be");
    assert_refused("real x; x = 1 mod 0;", 1, 19, "divisor is zero");
}

static void a_bad_cell_of_a_table_names_its_row_and_column(void **state) {
    (void)state;
    temporary_file("t.csv", "a,u\n1,2\n\n3,oops\n");
    assert_refused("table t = \"t.csv\"; for r in t { r.u = 2; }", 4, 3,
                   "t.csv:4:3: error: row 1, column 'u': 'oops' is not a number\n3,oops\n  ^");
}

static void input_past_a_limit_is_refused(void **state) {
    (void)state;
    assert_refused(formatted("1 = %s1;", repeated("(", 100000)), 1, 1005, "nested");
    assert_refused("1 = 1e999999999999;", 1, 5, "exponent");
    assert_refused("real p[1e9];", 1, 8, "a size must be");
    assert_refused("real p[1e5][1e5];", 1, 13, "up to");
    assert_refused("for i in 0..1e4 { for j in 0..1e4 { } }", 1, 23, "rounds");
    assert_refused("const a = 1e99999, b = a * a * a * a * a * a * a;", 1, 48, "bits");
}

static void a_fault_in_a_loop_names_its_row_from_zero_and_its_line(void **state) {
    (void)state;
    const char *path = temporary_file("rows.csv", "i\n0\n\n# a comment\n7\n");
    assert_refused(formatted("table t = \"%s\"; real a[2];\nfor r in t { a[r.i] = 1; }", path), 2,
                   18, formatted("out of range for size 2 in row 1 (%s:5)", path));
}

static void a_conflict_counts_the_rows_of_arrays_from_zero(void **state) {
    (void)state;
    supinf_options *options = supinf_options_new();
    supinf_options_arrays(options, "t", 3, 1, (const char *[]){"v"},
                          (const double *[]){(double[]){0, 2.5, 0}}, 1);
    const Loaded loaded =
        load_text("table t; real x in [0, 1];\nfor r in t { x >= r.v; }", options);
    assert_string_equal(supinf_status_text(supinf_propagate(loaded.state, NULL)), "no solution");
    const supinf_conflict *conflict;
    assert_int_equal(supinf_explain(loaded.state, 60, &conflict, NULL), SUPINF_OK);
    const supinf_cause *row = conflict->causes[conflict->count - 1];
    assert_string_equal(row->file, "table 't'");
    assert_int_equal(row->line, 1);
    assert_string_equal(row->text, "2.5");
    unload(loaded);
    supinf_options_free(options);
}

static void each_status_has_its_own_text(void **state) {
    (void)state;
    for (supinf_status a = SUPINF_OK; a <= SUPINF_NO_MEMORY; a++)
        for (supinf_status b = a + 1; b <= SUPINF_NO_MEMORY + 1; b++)
            assert_string_not_equal(supinf_status_text(a), supinf_status_text(b));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_fault_in_a_loop_names_its_row_from_zero_and_its_line),
        cmocka_unit_test(a_conflict_counts_the_rows_of_arrays_from_zero),
        cmocka_unit_test(each_status_has_its_own_text),
        cmocka_unit_test(a_message_shows_the_line_and_a_caret),
        cmocka_unit_test(columns_count_characters_and_any_line_end_counts),
        cmocka_unit_test(a_long_line_is_shown_around_the_caret),
        cmocka_unit_test(a_misspelt_word_gets_the_nearest_one),
        cmocka_unit_test(syntax_faults_are_placed_where_the_symbol_belongs),
        cmocka_unit_test(a_name_is_used_as_what_it_is),
        cmocka_unit_test(an_index_must_be_a_whole_constant_in_range),
        cmocka_unit_test(a_bad_cell_of_a_table_names_its_row_and_column),
        cmocka_unit_test(input_past_a_limit_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
