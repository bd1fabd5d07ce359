/* SMT-LIB scripts, and elimination. */
#include <stdlib.h>
#include <string.h>

#include "tests/support/files.h"
#include "tests/support/models.h"
#include "tests/support/program.h"
#include "tests/support/scripts.h"
#include "tests/support/test.h"

#define INTS "(declare-const x Int) (declare-const y Int) (declare-fun z () Int)"
#define REALS "(declare-const x Real) (declare-const y Real) (declare-const z Real)"

static void assert_answer(const char *declarations, const char *formula, const char *answer) {
    const char *got = responses(formatted("%s (assert %s) (check-sat)", declarations, formula));
    if (strcmp(got, formatted("%s\n", answer)) != 0) fail_msg("%s gave %s", formula, got);
}

static void declarations_definitions_and_scopes_work_as_the_standard_says(void **state) {
    (void)state;
    assert_string_equal(
        responses("; a comment (\n(set-info :source |a ) b\nc|) (set-option :produce-models true) "
                  "(set-logic QF_LIA)"
                  "(define-sort N () Int) (declare-const |a b| N) (declare-const p Bool)"
                  "(define-fun twice ((n Int)) Int (* 2 n)) (define-fun k () Int (- 7))"
                  "(assert (! (let ((k 1) (n k)) (= (twice |a b|) (+ n k))) :named first))"
                  "(push 1) (declare-const n Int) (assert (not first)) (check-sat) (pop 1)"
                  "(declare-const n Bool) (assert (xor p n true)) (assert n) (assert (=> n n p)) "
                  "(check-sat) (get-model)"
                  "(get-value ((twice k) first)) (check-sat-assuming ((not p))) (echo \"a "
                  "\"\"b\"\" )\") (exit) (check-sat)"),
        "unsat\nsat\n(\n  (define-fun |a b| () Int (- 3))\n  (define-fun p () Bool true)\n  "
        "(define-fun n () Bool true)\n)\n"
        "(((twice k) (- 14))\n (first true))\nunsat\n\"a \"\"b\"\" )\"\n");
    assert_string_equal(responses("(set-option :print-success true) (declare-const x Int) (reset) "
                                  "(declare-const x Real)"),
                        "success\nsuccess\nsuccess\nsuccess\n");
    assert_answer(INTS "(define-fun f ((a Int)) Int (+ a x))",
                  "(let ((x 0)) (and (= x 0) (= (f 1) 5)))", "sat");
    assert_answer(INTS "(define-fun even ((a Int)) Bool (exists ((k Int)) (= a (* 2 k))))",
                  "(and (even x) (even y) (distinct x y))", "sat");
}

static void an_unsupported_feature_is_named_and_no_sat_follows_it(void **state) {
    (void)state;
    assert_string_equal(
        responses(
            "(declare-fun f (Int) Int)\n(push) (assert (> (f 1) 0)) (check-sat) (pop) (check-sat)"),
        "(error \"s:1:14: unsupported: uninterpreted function 'f'\")\n(error \"s:2:20: unknown or "
        "unsupported function 'f'\")\nunknown\nunknown\n");
    static const char *const faults[][2] = {
        {"(declare-const a (Array Int Int))", "unsupported sort '(Array Int Int)'"},
        {"(set-logic QF_BV)", "unsupported logic 'QF_BV'"},
        {"(get-proof)", "unsupported command 'get-proof'"},
        {"(declare-const speed Int) (assert (> sped 0))", "did you mean 'speed'?"},
        {INTS "(assert (+ x 1))", "expected a Bool, and this is an Int"},
        {INTS "(assert (not true false))", "'not' takes 1 argument, not 2"},
        {INTS INTS, "'x' is already declared"},
        {"(pop 1)", "only 0 levels"},
        {"(get-model)", "there is no model"},
        {"(assert (and true", "never closed"},
        {"() check-sat", "expected a command"}};
    for (size_t i = 0; i < sizeof faults / sizeof *faults; i++)
        assert_contains(responses(faults[i][0]), faults[i][1]);
    assert_contains(
        responses(formatted("(assert %s true %s)", repeated("(not ", 5000), repeated(")", 5000))),
        "nested more than");
    assert_string_equal(
        responses(formatted("(assert %s a %s) (check-sat)", repeated("(let ((a true)) ", 5000),
                            repeated(")", 5000))),
        "sat\n");
}

static void no_answer_rests_on_a_refused_command(void **state) {
    (void)state;
    static const char *const scripts[][2] = {
        {"(declare-fun min (Int Int) Int) (assert (= (min 1 2) 7))", "unknown"},
        {"(define-fun-rec max ((a Int) (b Int)) Int 7) (assert (= (max 1 2) 2))", "unknown"},
        {"(declare-datatypes ((T 0)) (((pi) (e)))) (assert (distinct pi 1))", "unknown"},
        {"(define-sort N () Int) (define-sort N () Real) (declare-const n N) (assert (< 0 n 1))",
         "unknown"},
        {"(assert (> (! (f 1) :named pi) 0)) (assert (< pi 1))", "unknown"},
        {"(push) (assert false) (pop 2)", "unknown"},
        {"(push) (assert false) (push x) (pop)", "unknown"},
        {"(push) (assert false) (pop))(push) (pop)", "unknown"},
        {"(set-option :global-declarations true) (push) (declare-const pi Real) (pop) (assert (< "
         "pi 1))",
         "unknown"},
        {INTS "(minimize (f x))", "unknown"},
        {INTS "(assert-soft (> x 0))", "unknown"},
        {"(assert (f 1)) (assert false)", "unsat"},
        {"(push) (declare-fun min (Int Int) Int) (pop) (assert (= (min 1 2) 7))", "unsat"},
        {"(set-option :global-declarations true) (push) " INTS " (pop)", "sat"},
        {"(pop) (reset-assertions)", "sat"},
        {"(get-proof) (simplify 1) (set-logic QF_BV)", "sat"}};
    for (size_t i = 0; i < sizeof scripts / sizeof *scripts; i++)
        assert_contains(responses(formatted("%s (echo \"\") (check-sat)", scripts[i][0])),
                        formatted("\"\"\n%s\n", scripts[i][1]));
    assert_contains(responses(INTS "(check-sat) (assert (f x)) (get-model)"), "there is no model");
    assert_contains(responses("(assert false) (check-sat) (pop) (get-unsat-core)"),
                    "there is no core");
    assert_contains(responses("(declare-fun min (Int Int) Int) (get-qe (= (min 1 2) 7))"),
                    "a refused command");
    assert_contains(
        responses(INTS "(set-option :opt.priority box) (minimize x) (minimize y) (check-sat)"),
        "several objectives");
}

static void reals_are_exact_and_strict(void **state) {
    (void)state;
    assert_answer(REALS, "(and (< x y) (< y z) (<= z x))", "unsat");
    assert_answer(REALS, "(and (< 0 x 1e-400) (distinct y x) (= (* 3 y) (+ 0.1 0.2)) (= y 0.1))",
                  "sat");
    assert_answer(REALS, "(and (is_int x) (< 0.1 (- x (to_real (to_int y))) 0.9))", "unsat");
    assert_string_equal(responses(REALS "(assert (= (* 3 x) (- 1))) (check-sat) (get-value (x))"),
                        "sat\n((x (- (/ 1.0 3.0))))\n");
}

static void every_function_is_total(void **state) {
    (void)state;
    assert_answer(INTS, "(and (= (div x 0) 5) (= (mod x 0) (- 3)))", "sat");
    assert_answer(INTS, "(and (= x y) (distinct (div x 0) (div y 0)))", "unsat");
    assert_answer(REALS, "(and (= y 0) (= (/ 1 y) 7))", "sat");
    assert_answer(REALS, "(distinct (/ x y) (/ x y))", "unsat");
    assert_answer(INTS, "(distinct (div (- 7) (- 3)) 3 (+ 1 (mod (- 7) (- 3))) )", "unsat");
}

static void nonlinear_answers_are_proved_by_the_search(void **state) {
    (void)state;
    assert_answer(REALS, "(and (< (+ (* x x) (* y y)) 1) (> (* x y) 1))", "unsat");
    assert_answer(REALS, "(and (<= 0 x 3) (> (sin x) 0.5) (< (exp x) 2) (= y (arctan2 x 1)))",
                  "sat");
    assert_answer(INTS, "(and (= (* x y) 391) (< 1 x y))", "sat");
    assert_contains(
        responses(REALS "(assert (and (> x 0) (= (^ x 2) 2))) (check-sat) (get-value (x))"),
        "rounding error of these values\n((x 1.41421356237309");
}

static void large_coefficients_and_moduli_are_solved_and_not_listed(void **state) {
    (void)state;
    const char *gap = "(not (exists ((a Int) (b Int)) (and (>= a 0) (>= b 0) (= %s (+ (* 100003 a) "
                      "(* 170003 b))))))";
    assert_contains(
        responses(formatted(
            INTS
            "(assert (and %s (forall ((r Int)) (=> %s (<= r x))))) (check-sat) (get-value (x))",
            formatted(gap, "x"), formatted(gap, "r"))),
        "sat\n((x 17000540003))");
    assert_answer(INTS, "(and (= (mod (* 12 x) 18446744073709551616) 8) (= (mod x 2) 1))", "unsat");
    assert_answer(INTS, "(and (< 0 (- (* 1000003 x) (* 999983 y) (* 20 z)) 2) (= (- x y z) 0))",
                  "sat");
    assert_answer(INTS, "(and (<= 1 (- (* 3 x) (* 3 y) z) 2) (<= 0 (- z (* 3 y)) 0))", "unsat");
}

static void the_papers_call_takes_a_formula_and_a_variable(void **state) {
    (void)state;
    assert_string_equal(without_variable("(= 0 (+ x t))", "x"), "true");
    assert_string_equal(without_variable("(and (= 0 (+ x t)) (< x 3))", "x"), "(>= t (- 2))");
    assert_string_equal(without_variable("(and (not (= 0 (+ x t))) (<= 0 x 0))", "x"),
                        "(not (= t 0))");
    assert_string_equal(without_variable("(and (= x a_name_longer_than_fifteen) (div x 3))", "x"),
                        "(= (mod a_name_longer_than_fifteen 3) 0)");
    assert_string_equal(
        without_variable("(and (> x 100000000000000000000) (< x y) ((_ divisible 1) x))", "x"),
        "(>= y 100000000000000000002)");
    assert_string_equal(without_variable("(or (> y 1) (> y 2))", "x"), "(>= y 2)");
}

static void the_program_reads_standard_input_and_stops_at_its_limit(void **state) {
    (void)state;
    const char *fifo = temporary_path("replies");
    assert_string_equal(shell("mkfifo %s; (echo '(check-sat)'; read answer <%s; echo \"(echo "
                              "\\\"$answer\\\")\") | supinf solve - | (head -n 1 >%s; cat)",
                              fifo, fifo, fifo)
                            .out,
                        "\"sat\"\n");
    const char *pigeons = "";
    for (int i = 0; i < 16; i++)
        pigeons = formatted("%s (declare-const p%d Int) (assert (<= 1 p%d 15))", pigeons, i, i);
    const char *path = temporary_file(
        "p.smt2", formatted("%s (assert (distinct p0 p1 p2 p3 p4 p5 p6 p7 p8 p9 p10 p11 p12 p13 "
                            "p14 p15)) (check-sat) (get-info :reason-unknown)",
                            pigeons));
    assert_string_equal(shell("supinf solve %s --timeout 0.05", path).out,
                        "unknown\n(:reason-unknown timeout)\n");
    assert_string_equal(shell("supinf eliminate %s --timeout 0.05", path).out, "unknown\n");
    assert_int_equal(shell("echo '(assert 1)' | supinf solve -").code, 2);
    assert_contains(
        shell("supinf bound %s --format json",
              temporary_file(
                  "b.smt2",
                  "(declare-const |\"| Int) (assert (exists ((k Int)) (< 0 (* 2 k) |\"| 9)))"))
            .out,
        "\"\\u0022\": [3, 8]");
}

static void the_corpus_gets_its_answers(void **state) {
    (void)state;
    need_shared(SHARED "corpus/presburger/expected.csv");
    char *rest, *list = file_text(SHARED "corpus/presburger/expected.csv");
    strtok_r(list, "\n", &rest);
    for (char *line; (line = strtok_r(NULL, "\n", &rest));) {
        char *answer = strchr(line, ',');
        *answer++ = '\0';
        const char *got = responses(file_text(formatted(SHARED "corpus/presburger/%s", line)));
        if ((strcmp(got, "sat\n") != 0 && strcmp(got, "unsat\n") != 0) ||
            (*answer != ',' && *answer != *got))
            fail_msg("%s: %s", line, got);
    }
}

static void two_cases_of_one_quantifier_need_no_common_witness(void **state) {
    (void)state;
    static const char *const always = "(exists ((k Int)) (xor (< k (- 3)) (>= (+ (* 5 k) y 8) 0)))";
    assert_answer(INTS, formatted("(forall ((a Int)) (= (< a x) %s))", always), "unsat");
    assert_answer(INTS, formatted("(and (= y 0) (= (< z x) %s) (= (< z 7) (not (< x 0))))", always),
                  "sat");
}

static void values_agree_with_the_assertions(void **state) {
    (void)state;
    assert_contains(
        responses(INTS
                  "(assert (= (div x y) 3)) (assert (= y 0)) (check-sat) (get-value ((div x 0)))"),
        "((div x 0) 3)");
    assert_contains(
        responses(REALS
                  "(assert (= (/ x 0) 3)) (assert (= x 2)) (check-sat) (get-value ((/ 2 0)))"),
        "((/ 2 0) 3.0)");
    assert_contains(responses(INTS "(declare-const r Real) (assert (= (* r r) 2)) (assert (= x "
                                   "9007199254740993)) (assert (= y (+ x 2)))"
                                   "(check-sat) (get-value (x y (> y x)))"),
                    "((x 9007199254740993)\n (y 9007199254740995)\n ((> y x) true))");
    const char *near = responses(REALS "(assert (= (* x x) 2)) (check-sat) (get-value ((= (* x x) "
                                       "2) (< x 2))) (get-value ((to_int (* x x))))");
    assert_contains(near, "(((= (* x x) 2) true)\n ((< x 2) true))");
    assert_contains(near, "too close to call");
    assert_contains(responses("(set-logic QF_LRA) (reset) (declare-const n Int) (assert (= n 1)) "
                              "(check-sat) (get-value ((+ n 1)))"),
                    "((+ n 1) 2)");
}

static void a_quantifier_beyond_presburger_is_named(void **state) {
    (void)state;
    assert_contains(responses(INTS "(assert (forall ((k Int)) (> (* k x) 0))) (check-sat)"),
                    "not linear, under a quantifier");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(declarations_definitions_and_scopes_work_as_the_standard_says),
        cmocka_unit_test(an_unsupported_feature_is_named_and_no_sat_follows_it),
        cmocka_unit_test(no_answer_rests_on_a_refused_command),
        cmocka_unit_test(reals_are_exact_and_strict),
        cmocka_unit_test(every_function_is_total),
        cmocka_unit_test(nonlinear_answers_are_proved_by_the_search),
        cmocka_unit_test(large_coefficients_and_moduli_are_solved_and_not_listed),
        cmocka_unit_test(the_papers_call_takes_a_formula_and_a_variable),
        cmocka_unit_test(the_program_reads_standard_input_and_stops_at_its_limit),
        cmocka_unit_test(the_corpus_gets_its_answers),
        cmocka_unit_test(two_cases_of_one_quantifier_need_no_common_witness),
        cmocka_unit_test(values_agree_with_the_assertions),
        cmocka_unit_test(a_quantifier_beyond_presburger_is_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
