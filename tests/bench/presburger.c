/* The Presburger corpus, beside z3 and cvc5. A wrong answer of ours ends the benchmark. */
#include <math.h>
#include <stdio.h>
#include <string.h>

#include "tests/bench/parts.h"

#define CORPUS "../shared/corpus/presburger"

enum { SOLVERS = 3, SECONDS = 2 };

typedef struct {
    char name[64];
    unsigned files, answered[SOLVERS];
    double seconds[SOLVERS]; /* NaN for a solver that is absent */
} Family;

/* "sat", "unsat", or NULL for anything else. */
static const char *answer_in(const char *path) {
    return lines_with(path, "unsat") ? "unsat" : lines_with(path, "sat\n") ? "sat" : NULL;
}

/* `expected` is empty where the corpus has no answer. */
static void try_file(const char *build, const char *file, const char *expected, Family *family) {
    Path supinf = path_in(build, "supinf"), path = path_in(CORPUS, file);
    const Path output = path_in(build, "bench/output");
    char *const commands[SOLVERS][4] = {
        {supinf.text, "solve", path.text}, {"z3", path.text}, {"cvc5", "-q", path.text}};
    const char *ours = NULL;
    family->files++;
    for (int i = 0; i < SOLVERS; i++) {
        const Finish finish = run_for(SECONDS, output.text, commands[i]);
        const char *answer = finish.seconds <= SECONDS ? answer_in(output.text) : NULL;
        ours = i ? ours : answer;
        check(!answer || !ours || !strcmp(ours, *expected ? expected : answer), file);
        family->answered[i] += answer != NULL;
        family->seconds[i] += finish.seconds;
    }
}

static void print_family(const Family *family) {
    printf("  %-14s %7u", family->name, family->files);
    for (int i = 0; i < SOLVERS; i++)
        if (isnan(family->seconds[i]))
            printf(" %16s", "absent");
        else
            printf(" %7u in %5.1f", family->answered[i], family->seconds[i]);
    putchar('\n');
}

static void close_family(Family *family, Family *total) {
    if (family->files) print_family(family);
    total->files += family->files;
    for (int i = 0; i < SOLVERS; i++) {
        total->answered[i] += family->answered[i];
        total->seconds[i] += family->seconds[i];
    }
    *family = (Family){0};
}

void bench_presburger(const char *build) {
    FILE *list = fopen(CORPUS "/expected.csv", "r");
    char line[1024];
    if (!list) {
        puts("\nThe Presburger corpus is not at " CORPUS);
        return;
    }
    check(fgets(line, sizeof line, list), "reading expected.csv");
    printf("\nPresburger, answers within %d s each, and total s\n  %22s %16s %16s %16s\n", SECONDS,
           "files", "supinf", "z3", "cvc5");
    Family family = {0}, total = {.name = "all"};
    while (fgets(line, sizeof line, list)) {
        char *rest = line, name[sizeof family.name];
        const char *file = strsep(&rest, ","), *expected = strsep(&rest, ",");
        check(expected, "reading expected.csv");
        snprintf(name, sizeof name, "%.*s", (int)strcspn(file, "/"), file);
        if (strcmp(name, family.name) != 0) close_family(&family, &total);
        memcpy(family.name, name, sizeof name);
        try_file(build, file, expected, &family);
    }
    fclose(list);
    close_family(&family, &total);
    print_family(&total);
}
