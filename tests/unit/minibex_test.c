/* Minibex files mean what they mean to IBEX, and bad ones are refused at the right place. */
#include <glob.h>
#include <math.h>
#include <string.h>

#include "tests/support/files.h"
#include "tests/support/models.h"
#include "tests/support/program.h"
#include "tests/support/test.h"

static Loaded propagated(const char *text, const supinf_options *options) {
    const Loaded loaded = load_file(temporary_file("model.mbx", text), options);
    if (supinf_propagate(loaded.state, NULL) != SUPINF_OK) fail_msg("inconsistent: %.500s", text);
    return loaded;
}

/* The bounds hold [lo, hi], and little more. */
static void check(const char *text, const char *name, double lo, double hi) {
    const Loaded loaded = propagated(text, NULL);
    const supinf_interval got = bounds_named(loaded, name);
    if (!(got.lo <= lo && got.hi >= hi && got.lo >= lo - 1e-9 && got.hi <= hi + 1e-9))
        fail_msg("%s is [%.17g, %.17g], not [%g, %g], in %.500s", name, got.lo, got.hi, lo, hi,
                 text);
    unload(loaded);
}

static void check_range(const char *constants, const char *expression, double lo, double hi) {
    check(formatted("constants %s variables y; constraints y = %s; end", constants, expression),
          "y", lo, hi);
}

static void check_value(const char *constants, const char *expression, double value) {
    check_range(constants, expression, value, value);
}

/* A '@' in the text marks where the caret belongs, on its only line. Without one, anywhere will do.
 */
static void check_refused(const char *marked, const char *part) {
    const size_t before = strcspn(marked, "@");
    const char *text =
        marked[before] ? formatted("%.*s%s", (int)before, marked, marked + before + 1) : marked;
    supinf_network *network;
    supinf_error error;
    if (supinf_load_text(text, "model.bch", NULL, &network, &error) != SUPINF_BAD_INPUT)
        fail_msg("accepted %.500s", text);
    assert_contains(error.message, part);
    if (marked[before] && (error.line != 1 || error.column != before + 1))
        fail_msg("expected it at 1:%zu: %s", before + 1, error.message);
}

static void check_refused_constraint(const char *marked, const char *part) {
    check_refused(formatted("variables y, v[3], m[2][3]; constraints %s; end", marked), part);
}

/* `part` is NULL for no warning. */
static void check_warning(const char *constraint, const char *part) {
    const Loaded loaded =
        propagated(formatted("variables y; constraints %s; end", constraint), NULL);
    const char *warning = supinf_warning(loaded.network, 0);
    assert_int_equal(!warning, !part);
    if (warning && part) assert_contains(warning, part);
    unload(loaded);
}

static void keywords_have_three_spellings_and_comments_two(void **state) {
    (void)state;
    check("\ufeffCONSTANTS * c = 2; // note\r\nVariables /* a **/ x in [0, +oo], y;\r"
          "Function f(a) RETURN c*a END Constraints For i=1:1; f(x) <= 3 End; (y = x) END",
          "y", 0, 1.5);
    check("constants variables x in [-oo, 1];", "x", -INFINITY, 1);
    check("variables x in [0, 1]; constraints ; end", "x", 0, 1);
}

static void numbers_are_exact(void **state) {
    (void)state;
    check_value("", "(0.1 + .2 - 3.e-1) * 1e30", 0);
    check_value("", "3e400 / 4e400", 0.75);
    check_value("", "#3fb999999999999a", 0.1);
    check_value("", "#C000000000000000", -2);
    check_value("", "sign(#3fb999999999999a - 0.1)", 1);
    check_value("", "cos(pi)", -1);
}

static void operators_group_as_in_ibex(void **state) {
    (void)state;
    check_value("", "1 - 2 - 3 + 8 / 4 / 2 * 3", -1);
    check_value("", "-2^2", -4);
    check_value("", "2^3^2", 64);
    check_value("", "2^-1*3", 0.125);
    check_value("", "8/-2*4 + 1", 0);
    check_value("", "2*-3 - -1", -5);
    check_warning("y = 2^3^2", "(a^b)^c");
    check_warning("y = 2^-1*3", "whole product");
    check_warning("y = 2^-(1*3) + 2^(-1)*3 + 2*-3*4 + (2^3)^2 + 2^-1", NULL);
}

static void built_in_functions_have_their_minibex_names(void **state) {
    (void)state;
    check_value("", "ln(exp(2)) + sqr(3) + pow(2, 3)", 19);
    check_value("", "max(1, 5, 2) + min(4, 3) + floor(1.5) + abs(-1)", 10);
    check_value("", "atan2(1, 0) / pi", 0.5);
    check_value("", "chi(0, 1, 2) + chi(0.1, 10, 20)", 21);
    check("variables x in [-1, 1]; y; constraints y = chi(x, 3, 5); end", "y", 3, 5);
    check("variables x in [1, 2]; y; constraints y = chi(x, 3, 5); end", "y", 5, 5);
    check_value("c in [1, 4]; d = 1 - 2*c;", "100*inf(d) + 10*mid(c) + sup(c)", -671);
    check_value("", "sup([-2, 1]^2) + inf([1, oo])", 5);
}

static void each_use_of_an_interval_is_independent(void **state) {
    (void)state;
    check_range("c in [0, 1];", "c - c", -1, 1);
    check_range("c in [-1, 1];", "c * c", -1, 1);
    check_range("c in [-1, 1];", "c^2", 0, 1);
    check_range("c[2] in [0, 1];", "c(1) - c(2)", -1, 1);
    check_range("", "(1, -1) * ([0, 1] * (1; 1))", -1, 1);
    check_range("", "(1, -1) * ((1; 1) / [1, 2])", -0.5, 0.5);
    check_range("", "(1, -1) * ((1; 1) * (1, 1) * ([0, 1]; 0))", -1, 1);
    check_range("function f(a) return a - a; end", "f([0, 1])", -1, 1);
    check("variables x in [1, 1]; y; constraints t = [0, 1]*x; y = t - t; end", "y", -1, 1);
    check("constants c in [0, 1]; variables x, y; constraints x = c; y = c; x = 0; end", "y", 0, 1);
}

static void an_interval_of_one_point_is_a_number(void **state) {
    (void)state;
    check_value("n in [2, 2]; k in 1; v[n] = (5; 7);", "v(n) - v(k)", 2);
}

static void a_domain_is_any_constant(void **state) {
    (void)state;
    check("constants c = [1, 2]; variables x in -2*c + 1;", "x", -3, -1);
    check("constants c = [1, 2]; variables x in [-c, c];", "x", -2, 2);
    check("variables x in sqrt([-1, 4]);", "x", 0, 2);
    check("variables x in 1/[0, 1];", "x", 1, INFINITY);
    check("variables x[2] in <(1; 5), 0.5>;", "x[1]", 4.5, 5.5);
    check("variables x[2] in ([-oo, 0]; 3);", "x[1]", 3, 3);
    check("variables x[2][3][4] in [0, 1];", "x[1][2][3]", 0, 1);
    check("variables x; constraints 2*x + 1 in [3, 5]; end", "x", 1, 2);
    check("variables x[2]; constraints x in [3, 5]; x < (4; 9); x >= 3.5; end", "x[0]", 3.5, 4);
}

static void subscripts_pick_entries_rows_and_slices(void **state) {
    (void)state;
    const char *constants = "m[2][3] = ((1, 2, 3); (4, 5, 6)); r[1][3] = (7, 8, 9);"
                            "a[2][2][2] = (((1, 2); (3, 4)); ((5, 6); (7, 8)));";
    check_value(constants, "m(2, 1)", 4);
    check_value(constants, "m(2)(3)", 6);
    check_value(constants, "m[0][1]", 2);
    check_value(constants, "r(2)", 8);
    check_value(constants, "r(2:3) * m(:, 1)", 44);
    check_value(constants, "m(1:2, 2:3)(2, 1)", 5);
    check_value(constants, "m'(3, 1)", 3);
    check_value(constants, "a(2)(1, 2) + a(1, 2, 1) + a[1][1][1]", 17);
    check_value(constants, "((m; r), (10; 11; 12))(3, 4) + (m, m)(2, 4)", 16);
    check("variables m[2][3]; constraints m(2, 1) = 7; end", "m[1][0]", 7, 7);
}

static void products_follow_the_shapes(void **state) {
    (void)state;
    const char *constants = "m[2][2] = ((1, 2); (3, 4)); v[2] = (5; 6);";
    check_value(constants, "(m*v)(2)", 39);
    check_value(constants, "(v'*m)(2)", 34);
    check_value(constants, "(m*m)(2, 1)", 15);
    check_value(constants, "v*v", 61);
    check_value(constants, "(v*v')(1, 2)", 30);
    check_value(constants, "2*3*v'*v*2/4", 183);
    check_value(constants, "(-m + m'*2 - m/2)(1, 2)", 3);
}

static void functions_have_their_own_names(void **state) {
    (void)state;
    check("constants k = 2; c = 100;"
          "function turn(a) c = cos(a); s = sin(a); return ((c, -s); (s, c)); end "
          "variables x[2];"
          "function f(x[k], a) return k*turn(a)*x end "
          "constraints x(1) = f((3, 4), pi/2)(1); end",
          "x[0]", -8, -8);
    check_refused("variables x; function f(a) return @x; end minimize f(1)", "not visible");
    check_refused("function f(a) return @f(a); end variables x; minimize f(1)", "not visible");
    check_refused("function f(a[2]) return a; end variables x; minimize f(@x)", "a column of 2");
    check_refused("function f(a) return a; end variables x; minimize @f(x, x)",
                  "1 argument, not 2");
}

static void loops_and_sums_include_both_ends(void **state) {
    (void)state;
    check_value("", "sum(i=1:4, sum(j=i:4, j))", 30);
    check_value("", "sum(i=1:3, (i; 1))(1) + sum(i=1:0, i)", 6);
    check("variables x[3][3]; constraints for i=1:3; for j=i:3; t = 10*i; x(i, j) = t + j; end end "
          "for i=2:1; 0 = 1; end t = 5; x(2, 1) = t end",
          "x[2][2]", 33, 33);
}

static void an_unused_temporary_gets_a_warning(void **state) {
    (void)state;
    check_warning("yy = 2", "never used");
    check_warning("t = 2; y = t", NULL);
}

static void the_goal_must_be_defined(void **state) {
    (void)state;
    check("variables x in [-4, 4]; minimize sqrt(x); end", "x", 0, 4);
}

static void an_override_replaces_a_scalar_constant(void **state) {
    (void)state;
    const char *path = temporary_file(
        "sized.BCH", "constants size = 1; v[2] = 0; variables x[size] in [0, size];");
    assert_contains(shell("supinf bound %s -D size=9 -D 'size=sqr(2)'", path).out, "x[3]");
    assert_contains(shell("supinf bound %s -D sise=2", path).err, "did you mean 'size'?");
    assert_contains(shell("supinf bound %s -D v=2", path).err, "no scalar constant 'v'");
    assert_contains(shell("supinf bound %s -D 'size=2 2'", path).err, "value of size:1:3");
}

static void a_conflict_names_its_lines(void **state) {
    (void)state;
    const char *path = temporary_file("conflict.mbx", "variables\nx[2] in [0, 1];\ny in [0, 9];\n"
                                                      "constraints\nt = x(2);\ny >= 1;\n"
                                                      "for i=1:2;\nt >= i;\nend\nend\n");
    const Outcome outcome = shell("supinf bound %s 2>&1", path);
    assert_contains(outcome.out, "x[2] in [0, 1];");
    assert_contains(outcome.out, "t >= i;");
    assert_null(strstr(outcome.out, "y >= 1"));
    assert_null(strstr(outcome.out, "y in [0, 9]"));
}

static void syntax_faults_are_placed(void **state) {
    (void)state;
    check_refused("@", "expected 'variables'");
    check_refused("variables x@ y;", "expected ';' before 'y'");
    check_refused("variables x; constraints x = 1;@", "expected 'end'");
    check_refused("variables x; constraints @for i=1:2; x = 1;", "never closed");
    check_refused("variables x; constraints end @x = 1;", "nothing may follow");
    check_refused("variables x; @/* open", "never closed");
    check_refused("variables x, @x;", "already declared");
    check_refused("constants @pi = 3;", "keyword");
    check_refused("variables x; @# note", "a comment starts with");
    check_refused_constraint("y = @$", "no meaning");
    check_refused_constraint("@y + 1", "needs a relation");
    check_refused_constraint("y = (@y = 1)", "not a number");
    check_refused_constraint("y = (1, 2@; 3)", "expected ')'");
}

static void faults_of_meaning_are_placed(void **state) {
    (void)state;
    check_refused("variables depth; constraints @depht >= 1; end", "did you mean 'depth'?");
    check_refused("variables x[@0];", "at least 1");
    check_refused("variables x[1][1][1][@1];", "up to 3 indices");
    check_refused("constants v[2] = @(1, 2);", "',' makes a row");
    check_refused_constraint("y = @sqtr(2)", "did you mean 'sqrt'?");
    check_refused_constraint("y = @log(2)", "did you mean 'ln'?");
    check_refused_constraint("v(@0) = 1", "from 1 to 3");
    check_refused_constraint("v[@3] = 1", "from 0 to 2");
    check_refused_constraint("v(@1.5) = 1", "not whole");
    check_refused_constraint("v(@y) = 1", "exact constant");
    check_refused_constraint("v(3@:2) = 1", "ends before");
    check_refused_constraint("@m(1, 1, 1) = 1", "too many indices");
    check_refused_constraint("v*@m = 1", "cannot multiply a column of 3 by a 2x3 matrix");
    check_refused_constraint("v + @y = 1", "cannot add");
    check_refused_constraint("(v, @m) = 1", "cannot put");
    check_refused_constraint("v = @m", "expected a column of 3");
    check_refused_constraint("y = sin(@v)", "expected a scalar");
    check_refused_constraint("y in [0, @v(1)]", "must be constant");
    check_refused_constraint("y <= @oo", "no number");
    check_refused_constraint("y in [@oo, oo]", "at least oo");
    check_refused_constraint("y = @mid([0, oo])", "no finite");
    check_refused_constraint("y = @#7ff0000000000000", "no finite");
}

static void what_is_not_supported_is_refused_by_name(void **state) {
    (void)state;
    check_refused_constraint("1 = @integer(y)", "'integer' is a constraint");
    check_refused_constraint("1 = @diff(y^2, y)", "'diff' is not supported");
}

static void depth_and_work_are_bounded(void **state) {
    (void)state;
    static const char *const deepening[] = {"(", "-", "y^", "sin(", "[", "for i=1:1;"};
    for (size_t i = 0; i < sizeof deepening / sizeof *deepening; i++)
        check_refused_constraint(repeated(deepening[i], 100000), "nested more than");
    check_refused_constraint(formatted("y%s", repeated("'(1)", 100000)), "nested more than");
    check_refused_constraint("for @i=1:1e9; y = 1; end", "rounds");
    check_refused_constraint("for i=1:1e7; for @j=1:1e7; end end", "steps");
    check_refused("variables x[5000][@5000];", "entries");
    check_refused("constants m[500][500] = 1; p = (m*m)(1, 1);", "steps");

    const char *text = "function f0(a) return a end";
    for (int i = 1; i < 1500; i++)
        text = formatted("%s function f%d(a) return 1+2*f%d(a) end", text, i, i - 1);
    check_refused(formatted("%s variables x; minimize f1499(x)", text), "nested more than");
}

static void long_sums_and_products_are_not_deep(void **state) {
    (void)state;
    check_value("", formatted("0%s", repeated(" + 1", 50000)), 50000);
    check(formatted("variables x in 1; y; constraints y = x%s end", repeated("*x", 50000)), "y", 1,
          1);
}

static void check_files(const char *pattern) {
    glob_t files;
    assert_int_equal(glob(pattern, 0, NULL, &files), 0);
    for (size_t i = 0; i < files.gl_pathc; i++) {
        const Loaded loaded = load_file(files.gl_pathv[i], NULL);
        assert_null(supinf_warning(loaded.network, 0));
        if (supinf_propagate(loaded.state, NULL) == SUPINF_INCONSISTENT)
            fail_msg("%s is inconsistent", files.gl_pathv[i]);
        unload(loaded);
    }
    globfree(&files);
}

static void the_benchmark_model_loads(void **state) {
    (void)state;
    check_files("tests/bench/stereo.mbx");
}

static void the_public_models_load_and_are_consistent(void **state) {
    (void)state;
    need_shared(SHARED "corpus/minibex");
    check_files(SHARED "corpus/minibex/*.bch");
    need_shared(SHARED "peers");
    check_files(SHARED "peers/*.mbx");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(keywords_have_three_spellings_and_comments_two),
        cmocka_unit_test(numbers_are_exact),
        cmocka_unit_test(operators_group_as_in_ibex),
        cmocka_unit_test(built_in_functions_have_their_minibex_names),
        cmocka_unit_test(each_use_of_an_interval_is_independent),
        cmocka_unit_test(an_interval_of_one_point_is_a_number),
        cmocka_unit_test(a_domain_is_any_constant),
        cmocka_unit_test(subscripts_pick_entries_rows_and_slices),
        cmocka_unit_test(products_follow_the_shapes),
        cmocka_unit_test(functions_have_their_own_names),
        cmocka_unit_test(loops_and_sums_include_both_ends),
        cmocka_unit_test(an_unused_temporary_gets_a_warning),
        cmocka_unit_test(the_goal_must_be_defined),
        cmocka_unit_test(an_override_replaces_a_scalar_constant),
        cmocka_unit_test(a_conflict_names_its_lines),
        cmocka_unit_test(syntax_faults_are_placed),
        cmocka_unit_test(faults_of_meaning_are_placed),
        cmocka_unit_test(what_is_not_supported_is_refused_by_name),
        cmocka_unit_test(depth_and_work_are_bounded),
        cmocka_unit_test(long_sums_and_products_are_not_deep),
        cmocka_unit_test(the_benchmark_model_loads),
        cmocka_unit_test(the_public_models_load_and_are_consistent),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
