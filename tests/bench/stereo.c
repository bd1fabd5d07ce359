/* The stereo batch, beside IBEX's HC4. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tests/bench/parts.h"

enum { STEREO_ROWS = 500000, IBEX_ROWS = 378 * 20 };

void repeat_rows(const char *source, const char *path, unsigned count) {
    FILE *from = fopen(source, "r"), *to = fopen(path, "w");
    char line[256];
    check(from && to && fgets(line, sizeof line, from), path);
    fputs(line, to);
    const long first_row = ftell(from);
    while (count) {
        if (fgets(line, sizeof line, from))
            count -= fputs(line, to) >= 0;
        else
            fseek(from, first_row, SEEK_SET);
    }
    check(!fclose(from) && !fclose(to), path);
}

/* From our CSV output, whose last two columns are the depth's. */
static double mean_depth_width(const char *path) {
    FILE *file = fopen(path, "r");
    char line[512];
    check(file && fgets(line, sizeof line, file), path);
    double total = 0;
    while (fgets(line, sizeof line, file))
        for (int sign = 1; sign >= -1; sign -= 2) {
            char *comma = strrchr(line, ',');
            total += sign * strtod(comma + 1, NULL);
            *comma = '\0';
        }
    fclose(file);
    return total / STEREO_ROWS;
}

/* IBEX's driver times its own propagation, and prints microseconds a row and the depth's width. */
static double ibex_microseconds(char *driver, char *rows, const char *output, double *width) {
    timed(output, (char *[]){driver, "tests/bench/stereo.mbx", rows, NULL});
    FILE *file = fopen(output, "r");
    char line[64], *rest;
    check(file && fgets(line, sizeof line, file), driver);
    fclose(file);
    const double microseconds = strtod(line, &rest);
    *width = strtod(rest, NULL);
    return microseconds;
}

/* The contestants take turns, so that a slow spell of the machine falls on all of them. */
void bench_stereo(const char *build) {
    Path supinf = path_in(build, "supinf"), ibex = path_in(build, "bench/ibex_stereo");
    Path rows = path_in(build, "bench/stereo.csv"), few = path_in(build, "bench/few.csv");
    const Path output = path_in(build, "bench/output");
    repeat_rows("examples/stereo/stereo.csv", rows.text, STEREO_ROWS);
    repeat_rows("examples/stereo/stereo.csv", few.text, IBEX_ROWS);
    const bool have_ibex = !access(ibex.text, X_OK);
    double ours[2][ROUNDS], theirs[ROUNDS], their_width = 0;
    for (int round = 0; round < ROUNDS; round++) {
        if (have_ibex)
            theirs[round] = ibex_microseconds(ibex.text, few.text, output.text, &their_width);
        for (int i = 0; i < 2; i++)
            ours[i][round] =
                1e6 / STEREO_ROWS *
                timed(output.text,
                      (char *[]){supinf.text, "bound", "examples/stereo/stereo.si", "--rows",
                                 rows.text, "--level", "propagate", "--format", "csv", "--threads",
                                 thread_counts[i], NULL});
    }
    printf("\nStereo batch, %d rows      us a row   depth width   times IBEX\n", STEREO_ROWS);
    if (have_ibex)
        printf("  IBEX HC4, without I/O      %10.3f %10.2f mm\n", median(theirs, ROUNDS),
               their_width);
    else
        puts("  IBEX was not found; name an installed copy with: make bench IBEX=prefix");
    for (int i = 0; i < 2; i++) {
        printf("  supinf, --threads %s        %10.3f %10.2f mm", thread_counts[i],
               median(ours[i], ROUNDS), mean_depth_width(output.text));
        if (have_ibex) printf(" %12.1f", median(theirs, ROUNDS) / median(ours[i], ROUNDS));
        putchar('\n');
    }
    printf("  two threads against one: %.2f\n", median(ours[0], ROUNDS) / median(ours[1], ROUNDS));
}
