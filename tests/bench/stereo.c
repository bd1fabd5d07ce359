/* The stereo batch, beside IBEX's HC4. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tests/bench/parts.h"

enum { IBEX_ROWS = 378 * 20 };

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

/* From a table whose last two columns are the depth's. */
static double mean_depth_width(const char *path) {
    FILE *file = fopen(path, "r");
    char line[512];
    check(file && fgets(line, sizeof line, file), path);
    double total = 0;
    unsigned rows = 0;
    for (; fgets(line, sizeof line, file); rows++)
        for (int sign = 1; sign >= -1; sign -= 2) {
            char *comma = strrchr(line, ',');
            total += sign * strtod(comma + 1, NULL);
            *comma = '\0';
        }
    fclose(file);
    return total / rows;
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
void bench_stereo(void) {
    Path ibex = scratch("ibex_stereo"), rows = scratch("stereo.csv"), few = scratch("few.csv");
    repeat_rows("examples/stereo/stereo.csv", rows.text, STEREO_ROWS);
    repeat_rows("examples/stereo/stereo.csv", few.text, IBEX_ROWS);
    Samples ours = {0};
    double their_times[ROUNDS], their_width = NAN;
    for (int round = 0; round < ROUNDS; round++) {
        their_times[round] =
            access(ibex.text, X_OK)
                ? NAN
                : ibex_microseconds(ibex.text, few.text, scratch("peer-output").text, &their_width);
        time_supinf(&ours, (char *[]){"bound", "examples/stereo/stereo.si", "--rows", rows.text,
                                      "--level=propagate", "--format=csv", thread_flags[0], NULL});
    }
    start_peers();
    const Figure times = scaled_by(1e6 / STEREO_ROWS, median_of(&ours));
    const Figure widths = {{mean_depth_width(output_of(OURS).text),
                            isnan(times.of[BASE]) ? NAN : mean_depth_width(output_of(BASE).text)}};
    const double time = cost(times, "a stereo point, µs"), theirs = median(their_times, ROUNDS);
    print_row("a stereo point | %.2f µs | IBEX %.1f µs | ", time, theirs);
    print_row("its depth's width, exactly %.2f mm | %.2f | IBEX %.2f | ",
              mean_depth_width("examples/stereo/stereo-hull.csv"),
              cost(widths, "mean depth width, mm"), their_width);
    headline("a stereo point, in a batch | %.2f µs | IBEX: %.1f µs", time, theirs);
}
