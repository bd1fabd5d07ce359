/* DIMACS formulas, beside MiniSat. */
#include <glob.h>
#include <math.h>
#include <stdio.h>

#include "tests/bench/parts.h"
#include "tests/support/random.h"

enum { RANDOM_FORMULAS = 20, VARIABLES = 200, CLAUSES = 852 };

static void write_random_formula(const char *path, Random *random) {
    FILE *file = fopen(path, "w");
    check(file, path);
    fprintf(file, "p cnf %d %d\n", VARIABLES, CLAUSES);
    for (int written = 0; written < CLAUSES;) {
        int chosen[3];
        for (int k = 0; k < 3; k++) chosen[k] = 1 + (int)random_below(random, VARIABLES);
        if (chosen[0] == chosen[1] || chosen[0] == chosen[2] || chosen[1] == chosen[2]) continue;
        for (int k = 0; k < 3; k++)
            fprintf(file, "%d ", random_below(random, 2) ? chosen[k] : -chosen[k]);
        written += fputs("0\n", file) >= 0;
    }
    check(!fclose(file), path);
}

typedef struct {
    char *path;
    int code; /* ours */
} Formula;

static double seconds_of_formula(Build build, void *context) {
    Formula *formula = context;
    const Finish finish = run_supinf(build, INFINITY, (char *[]){"solve", formula->path, NULL});
    if (build == OURS) formula->code = finish.code;
    return finish.code == 10 || finish.code == 20 ? finish.seconds : NAN;
}

typedef struct {
    size_t files;
    Figure seconds;
    double minisat; /* NaN if it is absent */
    size_t losses;  /* files on which MiniSat is faster */
} Totals;

static void time_formula(char *path, Totals *totals) {
    Formula formula = {path, 0};
    Samples ours = {0};
    take_turns(&ours, seconds_of_formula, &formula);
    const Finish finish = run_for(INFINITY, scratch("peer-output").text,
                                  (char *[]){"minisat", "-verb=0", path, NULL});
    check((formula.code == 10 || formula.code == 20) &&
              (isnan(finish.seconds) || finish.code == formula.code),
          path);
    const Figure seconds = median_of(&ours);
    print_detail("%s: %.3f s, MiniSat %.3f s", path, seconds.of[OURS], finish.seconds);
    totals->files++;
    totals->seconds = sum_of(totals->seconds, seconds);
    totals->minisat += finish.seconds;
    totals->losses += finish.seconds < seconds.of[OURS];
}

static void print_totals(const char *name, const Totals *totals) {
    Line losses = {""};
    if (totals->losses) append(&losses, "slower on %zu", totals->losses);
    print_row("%zu %s | %.2f s | MiniSat %.2f s | %s", totals->files, name,
              cost(totals->seconds, "%s, s", name), totals->minisat, losses.text);
}

void bench_clauses(void) {
    start_peers();
    glob_t corpus;
    if (!glob("../shared/corpus/dimacs/*.cnf", 0, NULL, &corpus)) {
        Totals totals = {0};
        for (size_t i = 0; i < corpus.gl_pathc; i++) time_formula(corpus.gl_pathv[i], &totals);
        print_totals("of Kissat's tests", &totals);
        globfree(&corpus);
    }
    Path path = scratch("random.cnf");
    Random random = {1};
    Totals totals = {0};
    for (int i = 0; i < RANDOM_FORMULAS; i++) {
        write_random_formula(path.text, &random);
        time_formula(path.text, &totals);
    }
    print_totals("random 3-SAT formulas", &totals);
}
