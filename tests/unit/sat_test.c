/* The clause solvers, against trying every assignment; and DIMACS files. */
#include <glob.h>
#include <stdlib.h>
#include <string.h>

#include "compiler/read/dimacs.h"
#include "tests/support/files.h"
#include "tests/support/models.h"
#include "tests/support/program.h"
#include "tests/support/test.h"

enum { VARIABLES = 11, MOST_CLAUSES = 64, FORMULAS = 400 };

typedef struct {
    int32_t clauses[MOST_CLAUSES][4];
    size_t sizes[MOST_CLAUSES], count;
} Formula;

static int32_t random_literal(Random *random) {
    return (int32_t)(1 + random_below(random, VARIABLES)) * (random_below(random, 2) ? 1 : -1);
}

/* The first clause only makes every variable known. */
static Formula random_formula(Random *random, supinf_sat *sat) {
    Formula formula = {{{VARIABLES, -VARIABLES}}, {2}, 8 + random_below(random, MOST_CLAUSES - 8)};
    for (size_t i = 1; i < formula.count; i++) {
        formula.sizes[i] = random_below(random, 8) ? 3 : 1 + random_below(random, 4);
        for (size_t k = 0; k < formula.sizes[i]; k++)
            formula.clauses[i][k] = random_literal(random);
    }
    for (size_t i = 0; i < formula.count; i++)
        assert_int_equal(supinf_sat_add(sat, formula.sizes[i], formula.clauses[i], NULL),
                         SUPINF_OK);
    return formula;
}

static bool is_true(int32_t literal, unsigned bits) {
    return (bits >> (abs(literal) - 1) & 1) == (literal > 0);
}

static bool satisfies(const Formula *formula, unsigned bits, const int32_t *assumed,
                      size_t assumptions) {
    bool all = true;
    for (size_t i = 0; i < assumptions; i++) all &= is_true(assumed[i], bits);
    for (size_t i = 0; i < formula->count && all; i++) {
        all = false;
        for (size_t k = 0; k < formula->sizes[i]; k++) all |= is_true(formula->clauses[i][k], bits);
    }
    return all;
}

static unsigned model_count(const Formula *formula, const int32_t *assumed, size_t assumptions) {
    unsigned count = 0;
    for (unsigned bits = 0; bits < 1U << VARIABLES; bits++)
        count += satisfies(formula, bits, assumed, assumptions);
    return count;
}

static unsigned model_of(const supinf_sat *sat) {
    unsigned bits = 0;
    for (int32_t i = 0; i < VARIABLES; i++) bits |= (unsigned)supinf_sat_value(sat, i + 1) << i;
    return bits;
}

static void check_answer(supinf_sat *sat, const Formula *formula, const int32_t *assumed,
                         size_t assumptions) {
    const bool satisfiable = model_count(formula, assumed, assumptions);
    assert_int_equal(supinf_sat_solve(sat, assumptions, assumed, NULL),
                     satisfiable ? SUPINF_OK : SUPINF_INCONSISTENT);
    if (satisfiable) assert_true(satisfies(formula, model_of(sat), assumed, assumptions));
}

static void check_listing(supinf_sat *sat, const Formula *formula) {
    bool seen[1 << VARIABLES] = {false};
    unsigned count = 0;
    for (; supinf_sat_next(sat, NULL) == SUPINF_OK; count++) {
        assert_true(satisfies(formula, model_of(sat), NULL, 0));
        assert_false(seen[model_of(sat)]);
        seen[model_of(sat)] = true;
    }
    assert_int_equal(count, model_count(formula, NULL, 0));
}

static void every_solver_agrees_with_trying_all_assignments(void **state) {
    (void)state;
    Random random = {1};
    for (int i = 0; i < FORMULAS; i++) {
        supinf_sat *sat = supinf_sat_new();
        const Formula formula = random_formula(&random, sat);
        for (int again = 0; again < 2; again++) {
            check_answer(sat, &formula, NULL, 0);
            check_listing(sat, &formula);
        }
        supinf_sat_set_plain(sat, &(supinf_plain){.false_first = i % 2});
        check_answer(sat, &formula, NULL, 0);
        check_listing(sat, &formula);
        supinf_sat_set_plain(sat, &(supinf_plain){.pure_literals = true});
        check_answer(sat, &formula, NULL, 0);
        assert_int_equal(supinf_sat_next(sat, NULL), SUPINF_BAD_ARGUMENT);
        supinf_sat_free(sat);
    }
}

static void the_failed_assumptions_are_enough_for_the_conflict(void **state) {
    (void)state;
    Random random = {2};
    for (int i = 0; i < FORMULAS / 4; i++) {
        supinf_sat *sat = supinf_sat_new();
        const Formula formula = random_formula(&random, sat);
        int32_t assumed[5] = {1, 2, 3, 4, 5}, failed[5];
        for (int question = 0; question < 6; question++) {
            assumed[random_below(&random, 5)] = random_literal(&random);
            check_answer(sat, &formula, assumed, 5);
            size_t count = 0;
            for (int k = 0; k < 5; k++)
                if (supinf_sat_failed(sat, assumed[k])) failed[count++] = assumed[k];
            if (!model_count(&formula, assumed, 5))
                assert_int_equal(model_count(&formula, failed, count), 0);
        }
        supinf_sat_free(sat);
    }
}

static void a_bad_clause_or_file_changes_nothing(void **state) {
    (void)state;
    supinf_sat *sat = supinf_sat_new();
    assert_int_equal(supinf_sat_add(sat, 3, (int32_t[]){7, 0, 1}, NULL), SUPINF_BAD_ARGUMENT);
    assert_int_equal(supinf_sat_add(sat, 1, (int32_t[]){INT32_MIN}, NULL), SUPINF_BAD_ARGUMENT);
    assert_int_equal(supinf_sat_read_text(sat, "p cnf 1 3\n1 0 -1 0", NULL), SUPINF_BAD_INPUT);
    assert_int_equal(supinf_sat_variable_count(sat), 0);
    assert_int_equal(supinf_sat_solve(sat, 0, NULL, NULL), SUPINF_OK);
    assert_int_equal(supinf_sat_add(sat, 0, NULL, NULL), SUPINF_OK);
    assert_int_equal(supinf_sat_solve(sat, 0, NULL, NULL), SUPINF_INCONSISTENT);
    supinf_sat_free(sat);
}

static void the_propagation_exercise_ends_with_one_variable_true(void **state) {
    (void)state;
    supinf_sat *sat = supinf_sat_new();
    supinf_sat_read_text(sat, "p cnf 4 4\n-1 -3 0 -3 -4 0 1 2 0 -2 -4 0", NULL);
    supinf_sat_set_plain(sat, &(supinf_plain){.false_first = true});
    assert_int_equal(supinf_sat_solve(sat, 0, NULL, NULL), SUPINF_OK);
    assert_int_equal(model_of(sat), 2);
    supinf_sat_free(sat);
}

static Outcome solve_text(const char *text, const char *flags) {
    return shell("supinf solve %s %s", temporary_file("f.cnf", text), flags);
}

static void the_output_and_exit_codes_are_the_competitions(void **state) {
    (void)state;
    Outcome outcome = solve_text(
        "c one\r\nc two\r\np  cnf 3  2 \r\n 1\r\nc between\r\n-2 0 2 0\r\n%\r\n0\r\n", "--plain");
    assert_int_equal(outcome.code, 10);
    assert_string_equal(outcome.out, "s SATISFIABLE\nv 1 2 3 0\n");
    outcome = solve_text("p cnf 1 2\n1 0 -1 0\n", "");
    assert_int_equal(outcome.code, 20);
    assert_string_equal(outcome.out, "s UNSATISFIABLE\n");
    assert_contains(solve_text("p cnf 5 1\n1 2 0\n", "--all").out, "c solutions: 24\n");
    outcome = solve_text("p cnf 900 0\n", "--timeout 0");
    assert_int_equal(outcome.code, 0);
    assert_string_equal(outcome.out, "s UNKNOWN\n");
    outcome = solve_text("p cnf 60 0\n", "--all --timeout 0.05 --output /dev/null");
    assert_int_equal(outcome.code, 3);
}

static void a_wrong_header_or_literal_is_shown_on_its_line(void **state) {
    (void)state;
    static const char *const faults[][2] = {
        {"c\n1 2 0\n", ":2:1: error: expected the header"},
        {"p cnf 2\n1 0\n", ":1:8: error: expected the header"},
        {"p dnf 2 1\n1 0\n", ":1:3: error: expected the header"},
        {"p cnf -2 1\n1 0\n", ":1:7: error: expected the header"},
        {"p cnf 99999999999999999999999 1\n1 0\n", "may have up to"},
        {"p cnf 2 2\n1 0\n", ":1:1: error: the header promises 2 clauses, and 1 follow"},
        {"p cnf 2 1\n1 0\n2 0\n", ":3:1: error: this is one clause more"},
        {"p cnf 2 1\n1 -3 0\n", ":2:3: error: the literal -3 is beyond"},
        {"p cnf 2 1\n1 4294967297 0\n", ":2:3: error: the literal 4294967297"},
        {"p cnf 2 1\n\n1 2.0 0\n", ":3:3: error: expected a literal"},
        {"p cnf 2 1\n1 2\n", ":2:4: error: the last clause"}};
    for (size_t i = 0; i < LENGTH(faults); i++) {
        const Outcome outcome = solve_text(faults[i][0], "");
        assert_int_equal(outcome.code, 2);
        assert_contains(outcome.err, faults[i][1]);
    }
}

static void the_tree_has_a_node_for_each_branch_and_clauses_are_a_model_too(void **state) {
    (void)state;
    const char *tree = shell("supinf solve examples/logic/small.cnf --all --dot").out;
    assert_contains(tree, "n1 [label=\"1\\nunit -2\\nunit -3\\nconflict in clause 2\"");
    assert_contains(tree, "n2 -> n4 [label=\" -3\"]");
    assert_contains(shell("supinf solve examples/logic/small.cnf --pure-literals --trace").err,
                    "c decide 1");
    assert_contains(solve_text("p cnf 2 2\n1 2 0 -1 2 0", "--pure-literals --trace").err,
                    "c pure 2\n");
    assert_contains(shell("supinf bound examples/logic/small.cnf --format csv").out,
                    "feasible,0,0,1,1,0,1\n");
}

static void the_corpus_gets_its_answers_with_every_model_checked(void **state) {
    (void)state;
    need_shared(SHARED "corpus/dimacs/expected.csv");
    const char *expected = file_text(SHARED "corpus/dimacs/expected.csv");
    glob_t files;
    assert_int_equal(glob(SHARED "corpus/dimacs/*.cnf", 0, NULL, &files), 0);
    for (size_t i = 0; i < files.gl_pathc; i++) {
        const char *path = files.gl_pathv[i];
        const bool satisfiable = strstr(expected, formatted("\n%s,sat", strrchr(path, '/') + 1));
        supinf_sat *sat = supinf_sat_new();
        assert_int_equal(supinf_sat_read_file(sat, path, NULL), SUPINF_OK);
        assert_int_equal(supinf_sat_solve(sat, 0, NULL, NULL),
                         satisfiable ? SUPINF_OK : SUPINF_INCONSISTENT);
        Arena arena = {0};
        Cnf cnf = {0};
        dimacs_parse(&arena, (Source){path, text_of(file_text(path)), .first_line = 1}, &cnf);
        for (size_t clause = 0; satisfiable && clause < cnf.ends.count; clause++) {
            bool holds = false;
            for (uint32_t k = 0; k < cnf_size(&cnf, clause); k++)
                holds |= supinf_sat_value(sat, to_dimacs(cnf_clause(&cnf, clause)[k]));
            assert_true(holds);
        }
        arena_free(&arena);
        supinf_sat_free(sat);
    }
    globfree(&files);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_solver_agrees_with_trying_all_assignments),
        cmocka_unit_test(the_failed_assumptions_are_enough_for_the_conflict),
        cmocka_unit_test(a_bad_clause_or_file_changes_nothing),
        cmocka_unit_test(the_propagation_exercise_ends_with_one_variable_true),
        cmocka_unit_test(the_output_and_exit_codes_are_the_competitions),
        cmocka_unit_test(a_wrong_header_or_literal_is_shown_on_its_line),
        cmocka_unit_test(the_tree_has_a_node_for_each_branch_and_clauses_are_a_model_too),
        cmocka_unit_test(the_corpus_gets_its_answers_with_every_model_checked),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
