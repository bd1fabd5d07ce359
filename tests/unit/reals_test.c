/* Random SMT-LIB questions on reals, against z3: quantifiers, optima, cores, and products. */
#include <string.h>

#include "engine/base/pages.h"
#include "tests/support/files.h"
#include "tests/support/program.h"
#include "tests/support/test.h"

static const char declarations[] =
    "(declare-const a Real)(declare-const b Real)(declare-const c Real)(declare-const n Int)\n";

typedef struct {
    Random random;
    const char *names[8];
    unsigned count, degree;
} Writer;

static Writer writer_for(uint64_t seed, unsigned count, unsigned degree) {
    const char *other = getenv("SUPINF_SEED");
    return (Writer){{seed + (other ? 1000003 * strtoull(other, NULL, 10) : 0)},
                    {"a", "b", "c", "(to_real n)"},
                    count,
                    degree};
}

static const char *number(Writer *writer) {
    static const char *const numbers[] = {"0.0",     "1.0", "(- 1.0)", "2.0",
                                          "(- 3.0)", "0.5", "0.1",     "(- 1.5)"};
    return numbers[random_below(&writer->random, 8)];
}

static const char *term(Writer *writer, unsigned degree) {
    const char *sum = random_below(&writer->random, 2) ? "0.0" : number(writer);
    for (unsigned i = 1 + random_below(&writer->random, 2); i--;) {
        const char *factor = degree > 1 && random_below(&writer->random, 2)
                                 ? term(writer, degree - 1)
                                 : number(writer);
        sum = formatted("%s (* %s %s)", sum, factor,
                        writer->names[random_below(&writer->random, writer->count)]);
    }
    return formatted("(+ %s)", sum);
}

static const char *formula(Writer *writer, unsigned depth, unsigned quantifiers) {
    static const char *const relations[] = {"<", "<=", ">", ">=", "=", "distinct"};
    const unsigned kind = random_below(&writer->random, 6);
    if (!depth) return formatted("(%s %s 0.0)", relations[kind], term(writer, writer->degree));
    if (quantifiers && kind < 4) {
        const bool is_whole = !random_below(&writer->random, 4);
        const char *name = formatted("q%u", writer->count);
        writer->names[writer->count++] = is_whole ? formatted("(to_real %s)", name) : name;
        const char *body = formula(writer, depth, quantifiers - 1);
        writer->count--;
        return formatted("(%s ((%s %s)) %s)", kind % 2 ? "forall" : "exists", name,
                         is_whole ? "Int" : "Real", body);
    }
    const char *first = formula(writer, depth - 1, quantifiers);
    return formatted("(%s %s %s)", kind % 2 ? "or" : "and", first,
                     formula(writer, depth - 1, quantifiers));
}

static char *ours(const char *script) {
    return shell("supinf solve --timeout 0.1 %s",
                 temporary_file("ours.smt2", formatted("%s%s", declarations, script)))
        .out;
}

/* Each question gets one line. */
static char *theirs(const char *script) {
    if (shell("z3 --version").code) skip();
    return shell("z3 -t:100 %s",
                 temporary_file("theirs.smt2", formatted("%s%s", declarations, script)))
        .out;
}

static const char *question(const char *assertion) {
    return formatted("(push)(assert %s)(check-sat)(pop)\n", assertion);
}

/* Returns how many both have decided. */
static unsigned compare_lines(char *first, char *second, const char *script) {
    unsigned decided = 0, line = 0;
    for (char *a, *b; (a = strsep(&first, "\n")) && (b = strsep(&second, "\n")) && *a; line++) {
        if (!strcmp(a, "unknown") || !strcmp(b, "unknown")) continue;
        for (unsigned i = 0; i < line && strcmp(a, b) != 0; i++) script = strchr(script, '\n') + 1;
        if (strcmp(a, b) != 0)
            fail_msg("%s, and z3 says %s: %.*s", a, b, (int)strcspn(script, "\n"), script);
        decided++;
    }
    return decided;
}

static void quantifiers_over_reals_are_decided_and_eliminated(void **state) {
    (void)state;
    Writer writer = writer_for(1, 2, 1);
    for (unsigned batch = 0; batch < quick_or_soak(1, 30); batch++) {
        const char *script = "", *differences = "", *expected = "";
        for (int i = 0; i < 40; i++) {
            const char *next = formula(&writer, 2, 2),
                       *plain = ours(formatted("(get-qe %s)", next));
            assert_null(strstr(plain, "error"));
            script = formatted("%s%s", script, question(next));
            differences = formatted(
                "%s%s", differences,
                question(formatted("(distinct %s %.*s)", next, (int)strlen(plain) - 1, plain)));
            expected = formatted("%sunsat\n", expected);
        }
        assert_true(compare_lines(ours(script), theirs(script), script) >= 15);
        assert_true(compare_lines(formatted("%s", expected), theirs(differences), differences) >=
                    10);
    }
}

static void no_lemma_or_exact_point_gives_a_false_answer(void **state) {
    (void)state;
    Writer writer = writer_for(2, 3, 2);
    for (unsigned batch = 0; batch < quick_or_soak(SANITIZED ? 1 : 3, 100); batch++) {
        const char *script = "";
        for (int i = 0; i < 60; i++) {
            const char *parts = "";
            for (int k = 0; k < 2 + i % 5; k++)
                parts = formatted("%s %s", parts, formula(&writer, k == 3, 0));
            script = formatted("%s%s", script, question(formatted("(and%s)", parts)));
        }
        assert_true(compare_lines(ours(script), theirs(script), script) >= 40);
    }
}

/* z3 checks that nothing is better, and that the optimum is reached or else approached. */
static void an_optimum_cannot_be_bettered(void **state) {
    (void)state;
    Writer writer = writer_for(3, 4, 1);
    const char *script = "", *expected = "";
    for (unsigned i = 0; i < quick_or_soak(60, 1000); i++) {
        const char *objective = term(&writer, 1),
                   *given =
                       formatted("(and (< (- 9.0) a 7.5) (<= (- 20) n 1000) (<= (- 4.0) b 4.0) %s)",
                                 formula(&writer, 3, 0));
        char *answer = ours(formatted(
                 "(assert %s)(define-const f Real %s)(maximize f)(check-sat)(get-objectives)",
                 given, objective)),
             *value = strstr(answer, " (f ");
        if (!value) continue;
        value = formatted("%.*s", (int)strcspn(value + 4, "\n") - 1, value + 4);
        char *epsilon = strstr(value, "epsilon");
        if (epsilon) value = formatted("%.*s0.00001))", (int)(epsilon - value), value);
        const bool has_end = strcmp(value, "oo") != 0;
        script = formatted(
            "%s%s%s", script,
            question(
                formatted("(and %s (>= %s %s))", given, objective, has_end ? value : "1000000.0")),
            question(has_end ? formatted("(and %s (%s))", given,
                                         formatted(epsilon ? ">= (- %s 0.00001) %s" : "> %s %s",
                                                   objective, value))
                             : "false"));
        expected = formatted("%ssat\nunsat\n", expected);
    }
    assert_true(compare_lines(formatted("%s", expected), theirs(script), script) >= 40);
}

static void a_core_is_unsatisfiable_and_has_nothing_to_spare(void **state) {
    (void)state;
    enum { PARTS = 14 };
    Writer writer = writer_for(4, 4, 1);
    const char *script = "", *expected = "";
    for (unsigned i = 0; i < quick_or_soak(20, 200); i++) {
        const char *parts[PARTS], *named = "";
        for (int k = 0; k < PARTS; k++)
            named = formatted("%s(assert (! %s :named %c))", named,
                              parts[k] = formula(&writer, k % 4 == 3, 0), 'A' + k);
        const char *core = ours(formatted("%s(check-sat)(get-unsat-core)", named));
        for (int left_out = -1; left_out < PARTS && !strncmp(core, "unsat", 5); left_out++) {
            if (left_out >= 0 && !strchr(core, 'A' + left_out)) continue;
            const char *kept = "true";
            for (int k = 0; k < PARTS; k++)
                if (k != left_out && strchr(core, 'A' + k))
                    kept = formatted("%s %s", kept, parts[k]);
            script = formatted("%s%s", script, question(formatted("(and %s)", kept)));
            expected = formatted("%s%s\n", expected, left_out < 0 ? "unsat" : "sat");
        }
    }
    assert_true(compare_lines(formatted("%s", expected), theirs(script), script) >= 20);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(quantifiers_over_reals_are_decided_and_eliminated),
        cmocka_unit_test(no_lemma_or_exact_point_gives_a_false_answer),
        cmocka_unit_test(an_optimum_cannot_be_bettered),
        cmocka_unit_test(a_core_is_unsatisfiable_and_has_nothing_to_spare),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
