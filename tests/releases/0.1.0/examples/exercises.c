/* Three kinds of exercise on DPLL, with answers, after Dramnesc and others, "Automated Reasoning in
 * the Class" (2022). Usage: exercises [SEED] */
#include <stdio.h>
#include <stdlib.h>

#include <supinf.h>

static int pick(uint64_t *seed, int limit) {
    *seed = *seed * UINT64_C(6364136223846793005) + 1;
    return (int)(*seed >> 33) % limit;
}

/* The clause ends at its first zero. */
static void add(supinf_sat *sat, const int32_t clause[4]) {
    size_t count = 0;
    while (count < 4 && clause[count]) count++;
    if (supinf_sat_add(sat, count, clause, NULL) != SUPINF_OK) exit(EXIT_FAILURE);
}

static void print_literal(const char *before, int32_t literal) {
    printf("%s%s%c", before, literal < 0 ? "not " : "", 'A' + abs(literal) - 1);
}

static int32_t sits(int person, int seat) {
    return 1 + 3 * person + seat;
}

/* A statement always holds if there is no model without it. */
static void seating(uint64_t *seed) {
    supinf_sat *sat = supinf_sat_new();
    for (int i = 0; i < 3; i++) {
        add(sat, (int32_t[4]){sits(i, 0), sits(i, 1), sits(i, 2)});
        for (int seat = 0; seat < 3; seat++)
            add(sat, (int32_t[4]){-sits(i, seat), -sits((i + 1) % 3, seat)});
    }
    const int person = pick(seed, 3), seat = pick(seed, 3);
    add(sat, (int32_t[4]){sits(person, seat)});
    printf("1. A, B and C each take one of three seats, and none is shared. %c is in seat %d.\n"
           "   Which statements always hold?\n",
           'A' + person, seat + 1);
    /* The answers are drawn first, so that none is likelier than another. */
    for (int answers = 1 + pick(seed, 14), asked = 0, used = 0; asked < 4;) {
        const int statement = pick(seed, 18), who = statement % 3, first = statement / 3 % 3,
                  second = (first + statement / 9) % 3;
        const int32_t denial[] = {-sits(who, first), -sits(who, second)};
        const bool holds = supinf_sat_solve(sat, 2, denial, NULL) == SUPINF_INCONSISTENT;
        if (used >> statement & 1 || holds != (answers >> asked & 1)) continue;
        used |= 1 << statement;
        asked++;
        printf("   %c is in seat %d", 'A' + who, first + 1);
        if (second != first) printf(" or %d", second + 1);
        printf(". Answer: %s\n", holds ? "yes" : "no");
    }
    supinf_sat_free(sat);
}

/* A pair may be watched if one of it is true, or neither has a value. */
static void watching(uint64_t *seed) {
    int32_t clause[4];
    int truth[4], pairs = 0;
    for (int i = 0; i < 4; i++) {
        clause[i] = pick(seed, 2) ? i + 1 : -i - 1;
        print_literal(i ? " or " : "2. Which pairs may be watched in (", clause[i]);
    }
    for (int i = 0; i < 4; i++) {
        const int value = pick(seed, 3) - 1;
        truth[i] = clause[i] < 0 ? -value : value;
        printf("%s%c %s", i ? ", " : ")\n   with ", 'A' + i,
               value > 0 ? "true"
               : value   ? "false"
                         : "unassigned");
    }
    printf("?\n   Answer:");
    for (int i = 0; i < 4; i++)
        for (int k = i + 1; k < 4; k++) {
            if (truth[i] <= 0 && truth[k] <= 0 && (truth[i] || truth[k])) continue;
            print_literal(" (", clause[i]);
            print_literal(", ", clause[k]);
            pairs += putchar(')') != EOF;
        }
    puts(pairs ? "" : " none");
}

static void count_step(void *counts, const supinf_sat_step *step) {
    ((int *)counts)[step->action]++;
}

/* False unless the clauses differ and name every variable. */
static bool draw_clauses(uint64_t *seed, int32_t clauses[4][4]) {
    int codes[4], named = 0;
    for (int i = 0; i < 4; i++) {
        codes[i] = 1 + pick(seed, 80);
        for (int k = 0; k < i; k++)
            if (codes[k] == codes[i]) return false;
        for (int variable = 1, rest = codes[i], size = 0; rest; variable++, rest /= 3) {
            if (rest % 3) clauses[i][size++] = rest % 3 == 1 ? variable : -variable;
            if (rest % 3) named |= 1 << variable;
        }
    }
    return named == 30;
}

/* Says whether the formula that it drew is solved with two propagations or more, and no conflict.
 */
static bool propagation(uint64_t *seed) {
    int32_t clauses[4][4] = {{0}};
    int counts[SUPINF_STEP_SOLUTION + 1] = {0}, true_variables = 0;
    if (!draw_clauses(seed, clauses)) return false;
    supinf_sat *sat = supinf_sat_new();
    for (int i = 0; i < 4; i++) add(sat, clauses[i]);
    supinf_sat_set_plain(
        sat, &(supinf_plain){.false_first = true, .trace = count_step, .context = counts});
    supinf_sat_solve(sat, 0, NULL, NULL);
    for (int32_t variable = 1; variable <= 4; variable++)
        true_variables += supinf_sat_value(sat, variable);
    supinf_sat_free(sat);
    if (counts[SUPINF_STEP_CONFLICT] || counts[SUPINF_STEP_UNIT] < 2) return false;
    for (int i = 0; i < 4; i++)
        for (int k = 0; k < 4 && clauses[i][k]; k++)
            print_literal(k ? " or " : i ? ") and (" : "3. Solve (", clauses[i][k]);
    printf(")\n   by DPLL, deciding the first open variable false. How many end up true?\n   "
           "Answer: %d\n",
           true_variables);
    return true;
}

int main(int argc, char **argv) {
    uint64_t seed = argc > 1 ? strtoull(argv[1], NULL, 10) : 1;
    seating(&seed);
    watching(&seed);
    while (!propagation(&seed)) continue;
    return EXIT_SUCCESS;
}
