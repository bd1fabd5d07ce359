/* Random formulas of Presburger arithmetic, against enumeration and against z3. */
#include <stdlib.h>
#include <string.h>

#include "tests/support/files.h"
#include "tests/support/models.h"
#include "tests/support/program.h"
#include "tests/support/scripts.h"
#include "tests/support/test.h"

/* The free variables are v0 and v1. A bounded quantifier runs from -REACH to REACH. */
enum { VARIABLES = 6, FREE = 2, REACH = 3, NODES = 512, FORMULAS = 150 };

typedef enum { SUM, DIV, MOD, ABS, ITE, AT_MOST, EQUAL, AND, OR, NOT, EXISTS, FORALL } Kind;

typedef struct Tree {
    Kind kind;
    int number; /* a sum's constant, a divisor, or a quantifier's variable */
    int coefficients[VARIABLES];
    const struct Tree *parts[3];
    const char *text;
} Tree;

typedef struct {
    Random random;
    bool bounded;
    Tree nodes[NODES];
    size_t count;
} Grower;

static int pick(Grower *grower, int least, int most) {
    return least + (int)random_below(&grower->random, (unsigned)(most - least + 1));
}

static const char *numeral(long number) {
    return formatted(number < 0 ? "(- %ld)" : "%ld", labs(number));
}

static Tree *node(Grower *grower, Tree tree, const char *text) {
    assert_true(grower->count < NODES);
    tree.text = text;
    return memcpy(&grower->nodes[grower->count++], &tree, sizeof tree);
}

static const Tree *formula(Grower *grower, int variables, int depth);

static const Tree *term(Grower *grower, int variables, int depth) {
    const Kind kind = depth && pick(grower, 0, 1) ? (Kind)pick(grower, DIV, ITE) : SUM;
    Tree tree = {kind, .number = pick(grower, -6, 6)};
    if (kind == SUM) {
        const char *text = formatted("(+ %s", numeral(tree.number));
        for (int v = 0; v < variables; v++) {
            tree.coefficients[v] =
                v + 1 == variables || pick(grower, 0, 1) ? pick(grower, -4, 4) : 0;
            text = formatted("%s (* %s v%d)", text, numeral(tree.coefficients[v]), v);
        }
        return node(grower, tree, formatted("%s)", text));
    }
    tree.number += !tree.number;
    const char *first = (tree.parts[0] = term(grower, variables, depth - 1))->text;
    if (kind != ITE)
        return node(grower, tree,
                    formatted("(%s %s %s)",
                              kind == ABS   ? "abs"
                              : kind == DIV ? "div"
                                            : "mod",
                              first, kind == ABS ? "" : numeral(tree.number)));
    tree.parts[1] = term(grower, variables, 0);
    tree.parts[2] = formula(grower, variables, -1);
    return node(grower, tree,
                formatted("(ite %s %s %s)", tree.parts[2]->text, first, tree.parts[1]->text));
}

static const Tree *formula(Grower *grower, int variables, int depth) {
    static const char *const names[] = {
        [AT_MOST] = "<=", [EQUAL] = "=",       [AND] = "and",      [OR] = "or",
        [NOT] = "not",    [EXISTS] = "exists", [FORALL] = "forall"};
    Tree tree = {(Kind)(depth <= 0 ? pick(grower, AT_MOST, EQUAL) : pick(grower, AND, FORALL)),
                 .number = variables};
    for (int i = 0; i < (tree.kind < NOT ? 2 : 1); i++)
        tree.parts[i] = depth <= 0 ? term(grower, variables, !depth && !i)
                                   : formula(grower, variables + (tree.kind >= EXISTS), depth - 1);
    const char *first = tree.parts[0]->text;
    if (tree.kind < EXISTS)
        return node(grower, tree,
                    formatted("(%s %s %s)", names[tree.kind], first,
                              tree.parts[1] ? tree.parts[1]->text : ""));
    if (grower->bounded)
        first = formatted("(%s (<= (- %d) v%d %d) %s)", tree.kind == EXISTS ? "and" : "=>", REACH,
                          variables, REACH, first);
    return node(grower, tree, formatted("(%s ((v%d Int)) %s)", names[tree.kind], variables, first));
}

static long value(const Tree *tree, long *at) {
    if (tree->kind >= EXISTS) {
        for (at[tree->number] = -REACH; at[tree->number] <= REACH; at[tree->number]++)
            if (value(tree->parts[0], at) == (tree->kind == EXISTS)) return tree->kind == EXISTS;
        return tree->kind == FORALL;
    }
    long a = tree->parts[0] ? value(tree->parts[0], at) : tree->number;
    const long b = tree->parts[1] ? value(tree->parts[1], at) : 0,
               size = tree->number ? labs(tree->number) : 1, remainder = (a % size + size) % size;
    for (int v = 0; v < VARIABLES; v++) a += tree->coefficients[v] * at[v];
    switch (tree->kind) {
    case DIV: return (a - remainder) / tree->number;
    case MOD: return remainder;
    case ABS: return labs(a);
    case ITE: return value(tree->parts[2], at) ? a : b;
    case AT_MOST: return a <= b;
    case EQUAL: return a == b;
    case AND: return a && b;
    case OR: return a || b;
    case NOT: return !a;
    default: return a;
    }
}

static Grower *new_grower(bool bounded) {
    static Grower grower;
    const char *seed = getenv("SUPINF_SEED");
    grower = (Grower){{seed ? strtoull(seed, NULL, 10) : 0}, .bounded = bounded};
    return &grower;
}

static const Tree *grown(Grower *grower, int depth) {
    grower->count = 0;
    return formula(grower, FREE, depth);
}

static const char declarations[] = "(declare-const v0 Int) (declare-const v1 Int)";

static long value_after(const char *text, const char *name) {
    const char *at = strstr(text, name);
    assert_non_null(at);
    at += strlen(name);
    return at[1] == '(' ? -strtol(at + 3, NULL, 10) : strtol(at, NULL, 10);
}

static void decisions_and_models_agree_with_enumeration(void **state) {
    (void)state;
    Grower *grower = new_grower(true);
    for (int i = 0; i < FORMULAS; i++) {
        const Tree *tree = grown(grower, 1 + i % 4);
        const char *answer = responses(formatted(
            "%s (assert (and (<= 0 v0 4) (<= (- 4) v1 0) %s)) (check-sat) (get-value (v0 v1))",
            declarations, tree->text));
        bool any = false;
        for (int point = 0; point < 25; point++)
            any |= value(tree, (long[VARIABLES]){point % 5, -point / 5}) != 0;
        if (strncmp(answer, any ? "sat" : "unsat", 3) != 0 ||
            (any && !value(tree, (long[VARIABLES]){value_after(answer, "(v0"),
                                                   value_after(answer, "(v1")})))
            fail_msg("%s for %s", answer, tree->text);
    }
}

static void an_eliminated_formula_is_true_at_the_same_points(void **state) {
    (void)state;
    Grower *grower = new_grower(true);
    for (int i = 0; i < FORMULAS; i++) {
        const Tree *tree = grown(grower, 1 + i % 3);
        const char *result = eliminated(formatted("%s (assert %s)", declarations, tree->text)),
                   *all = "";
        assert_true(!strstr(result, "exists") && !strstr(result, "forall"));
        for (int k = 0; k < 12; k++) {
            long at[VARIABLES] = {pick(grower, -k, k), pick(grower, -k, k)};
            all = formatted("%s (= (f %s %s) %s)", all, numeral(at[0]), numeral(at[1]),
                            value(tree, at) ? "true" : "false");
        }
        const char *answer = responses(
            formatted("(define-fun f ((v0 Int) (v1 Int)) Bool %s) (assert (and %s)) (check-sat)",
                      result, all));
        if (strcmp(answer, "sat\n") != 0) fail_msg("%s became %s: %s", tree->text, result, answer);
    }
}

/* z3 gets each formula, then the same with our model, and then its difference from our elimination.
 */
static void z3_contradicts_no_answer_no_model_and_no_elimination(void **state) {
    (void)state;
    if (shell("z3 --version").code) skip();
    Grower *grower = new_grower(false);
    enum { COUNT = 60 };
    const char *path = temporary_path("all.smt2"), *ours[3 * COUNT];
    FILE *file = fopen(path, "w");
    for (size_t i = 0; i < COUNT; i++) {
        const char *text = grown(grower, 1 + (int)i % 3)->text,
                   *script = formatted("%s (assert %s)", declarations, text);
        const char *answer = responses(formatted("%s (check-sat) (get-value (v0 v1))", script));
        const bool sat = !strncmp(answer, "sat", 3);
        assert_true(sat || !strncmp(answer, "unsat", 5));
        ours[3 * i] = ours[3 * i + 1] = sat ? "sat" : "unsat";
        ours[3 * i + 2] = "unsat";
        fprintf(file, "%s (check-sat)\n", script);
        if (sat)
            fprintf(file, "(assert (= v0 %s)) (assert (= v1 %s))",
                    numeral(value_after(answer, "(v0")), numeral(value_after(answer, "(v1")));
        fprintf(file, "(check-sat) (reset) %s (assert (distinct %s %s)) (check-sat) (reset)\n",
                declarations, text, eliminated(script));
    }
    fclose(file);
    char *theirs = shell("z3 -t:40 %s", path).out, *rest;
    size_t agreed = 0, count = 0;
    for (const char *line = strtok_r(theirs, "\n", &rest);
         line && count < sizeof ours / sizeof *ours; line = strtok_r(NULL, "\n", &rest), count++) {
        agreed += !strcmp(line, ours[count]);
        if (strcmp(line, "unknown") != 0) assert_string_equal(line, ours[count]);
    }
    assert_int_equal(count, 3 * COUNT);
    assert_true(agreed > 0);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(decisions_and_models_agree_with_enumeration),
        cmocka_unit_test(an_eliminated_formula_is_true_at_the_same_points),
        cmocka_unit_test(z3_contradicts_no_answer_no_model_and_no_elimination),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
