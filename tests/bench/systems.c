/* All the roots of IBEX's benchmark systems, beside ibexsolve. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/bench/parts.h"

#define SYSTEMS "../shared/corpus/minibex"

/* Prints a row, and leaves the ms of one thread, two threads and IBEX, which is NaN if absent. IBEX
 * takes so much longer that it runs once. */
static void time_system(const char *name, const char *expected, size_t rounds, double times[3]) {
    Path model = path_in(SYSTEMS, name), ibex, boxes = scratch("ibex.cov");
    const Path theirs = scratch("peer-output"), ours = output_of(OURS);
    const bool have_ibex = find_ibex("ibexsolve", &ibex);
    times[2] =
        have_ibex ? 1e3 * timed(theirs.text, (char *[]){ibex.text, "-e", "1e-8", "-t", IBEX_TIMEOUT,
                                                        "-o", boxes.text, model.text, NULL})
                  : NAN;
    Figure seconds[2];
    time_on_threads(rounds, (char *[]){"solve", model.text, "--format=csv", NULL}, seconds);
    times[0] = cost(scaled_by(1e3, seconds[0]), "%s, ms on one thread", name);
    times[1] = cost(scaled_by(1e3, seconds[1]), "%s, ms on two", name);
    const size_t proved = lines_with(ours.text, "complete,true,");
    const bool right = lines_with(ours.text, "") == proved + 1 &&
                       (!*expected || proved == strtoul(expected, NULL, 10));
    print_row("%.*s | %zu%s | %.1f | %.1f | %.0f%s | %.1f", (int)(strlen(name) - strlen(".bch")),
              name, proved, right ? "" : " WRONG COUNT", times[0], times[1], times[2],
              have_ibex && lines_with(theirs.text, "time limit") ? " (timed out)" : "",
              times[2] / times[0]);
}

/* The hard ones are those that the list gives no count for. */
static void bench_list(bool hard) {
    FILE *list = fopen(SYSTEMS "/expected.csv", "r");
    if (!list) {
        puts("\nSkipped: " SYSTEMS " is absent");
        return;
    }
    start_table(hard ? "hard" : "systems",
                "system | roots | ms, one thread | ms, two threads | ms, IBEX | times as fast");
    double logs[3] = {0, 0, 0}, count = 0;
    for (char line[256]; fgets(line, sizeof line, list);) {
        char name[128] = "", expected[32] = "";
        if (sscanf(line, "%127[^,],%31[^,]", name, expected) != 2 - hard || !strstr(name, ".bch"))
            continue;
        double times[3];
        time_system(name, expected, hard ? 1 : 5, times);
        for (int i = 0; i < 3; i++) logs[i] += log(times[i]);
        count++;
    }
    fclose(list);
    const double one = exp(logs[0] / count), ibex = exp(logs[2] / count);
    print_row("geometric mean | | %.1f | %.1f | %.0f | %.1f", one, exp(logs[1] / count), ibex,
              ibex / one);
    if (!hard)
        headline("all roots of %.0f systems, geometric mean | %.1f ms | IBEX: %.0f ms", count, one,
                 ibex);
}

void bench_systems(void) {
    bench_list(false);
}

void bench_hard_systems(void) {
    bench_list(true);
}
