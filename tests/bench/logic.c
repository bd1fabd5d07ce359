#include <glob.h>
#include <math.h>
#include <stdio.h>

#include "tests/bench/parts.h"
#include "tests/support/random.h"

enum { RANDOM_FORMULAS = 20, VARIABLES = 200, CLAUSES = 852 };

void bench_outliers(const char *build) {
    Path supinf = path_in(build, "supinf");
    const Path output = path_in(build, "bench/output");
    double times[2][ROUNDS];
    for (int round = 0; round < ROUNDS; round++)
        for (int i = 0; i < 2; i++)
            times[i][round] =
                timed(output.text, (char *[]){supinf.text, "bound", "examples/pose/outliers.si",
                                              "--threads", thread_counts[i], NULL});
    check(lines_with(output.text, "outliers: 12 29 40") && lines_with(output.text, "converged"),
          "finding the outliers");
    printf("\nPose with three outliers: %.1f ms on one thread, %.1f on two\n",
           1e3 * median(times[0], ROUNDS), 1e3 * median(times[1], ROUNDS));
}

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

/* Adds our seconds and MiniSat's, which are NaN if it is absent. */
static void time_formula(const char *build, char *path, double totals[2]) {
    Path supinf = path_in(build, "supinf");
    const Path output = path_in(build, "bench/output");
    const Finish ours =
        run_for(INFINITY, output.text, (char *[]){supinf.text, "solve", path, NULL});
    const Finish theirs =
        run_for(INFINITY, output.text, (char *[]){"minisat", "-verb=0", path, NULL});
    check((ours.code == 10 || ours.code == 20) &&
              (isnan(theirs.seconds) || theirs.code == ours.code),
          path);
    totals[0] += ours.seconds;
    totals[1] += theirs.seconds;
}

static void print_totals(const char *name, size_t count, const double totals[2]) {
    printf("  %-18s %5zu %9.2f %9.2f %9.2f\n", name, count, totals[0], totals[1],
           totals[0] / totals[1]);
}

void bench_clauses(const char *build) {
    puts("\nClauses, total s     files    supinf   MiniSat     ratio");
    glob_t corpus;
    if (!glob("../shared/corpus/dimacs/*.cnf", 0, NULL, &corpus)) {
        double totals[2] = {0, 0};
        for (size_t i = 0; i < corpus.gl_pathc; i++)
            time_formula(build, corpus.gl_pathv[i], totals);
        print_totals("corpus", corpus.gl_pathc, totals);
        globfree(&corpus);
    }
    Path path = path_in(build, "bench/random.cnf");
    Random random = {1};
    double totals[2] = {0, 0};
    for (int i = 0; i < RANDOM_FORMULAS; i++) {
        write_random_formula(path.text, &random);
        time_formula(build, path.text, totals);
    }
    print_totals("random 3-SAT", RANDOM_FORMULAS, totals);
}
