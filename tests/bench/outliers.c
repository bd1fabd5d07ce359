/* Poses with outliers: time and width against their share, and finding either unknown number. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/bench/parts.h"
#include "tests/support/mismatches.h"

static void print_chessboard(void) {
    start_table("outliers", "photograph | " THREAD_COLUMNS);
    const double time = print_thread_row("left01, three corners moved", ROUNDS,
                                         (char *[]){"bound", "examples/pose/outliers.si", NULL});
    const Path output = output_of(OURS);
    check(lines_with(output.text, "outliers: 12 29 40") && lines_with(output.text, "converged"),
          "finding the outliers");
    headline("the same with three outliers to find | %.0f ms | ", time);
}

typedef struct {
    double ms, gap, widths[POSE_FIELDS];
    unsigned named;
} Measured;

static double run(Mismatches job, char *command, char *flag, double truth[POSE_FIELDS]) {
    Path model = scratch("outliers.si");
    char *table = realpath(scratch(".").text, NULL);
    check(table && write_mismatches(job, model.text, path_in(table, "mismatches.csv").text, truth),
          "writing the matches");
    free(table);
    const Finish finish =
        run_supinf(OURS, INFINITY,
                   (char *[]){command, model.text, "--format=json", "--threads=1", flag, NULL});
    check(!finish.code, "a job with outliers");
    return 1e3 * finish.seconds;
}

static char *after(char *json, const char *key) {
    char *at = strstr(json, key);
    check(at, key);
    return at + strlen(key);
}

static Measured bound(Mismatches job) {
    double truth[POSE_FIELDS];
    Measured found = {.ms = run(job, "bound", NULL, truth)};
    FILE *output = fopen(output_of(OURS).text, "r");
    char *json = NULL;
    size_t room = 0;
    check(output && getline(&json, &room, output) > 0 && !fclose(output), "reading the bounds");
    for (int i = 0; i < POSE_FIELDS; i++) {
        char *at = after(after(json, pose_fields[i]), "[");
        const double lo = strtod(at, &at), hi = strtod(at + 1, NULL);
        check(lo <= truth[i] && truth[i] <= hi, "keeping the true pose");
        found.widths[i] = hi - lo;
    }
    char *gap = after(json, "\"gap\": ");
    found.gap = strtod(gap + (*gap == '"'), NULL);
    for (char *at = job.tolerated ? after(json, "\"rounds\": ") : "[]"; *at != ']'; at++)
        found.named += (*at == '[' && at[1] != ']') || *at == ',';
    free(json);
    return found;
}

static void print_share(unsigned matches, unsigned wrong) {
    Mismatches job = {1, matches, wrong, .lacks_wrong = true};
    const Measured clean = bound(job);
    for (unsigned most = wrong; most <= wrong + matches / 10; most += matches / 10) {
        char count[16];
        snprintf(count, sizeof count, "%u", most);
        const Measured found = bound((Mismatches){1, matches, wrong, .tolerated = count});
        double width = 0;
        for (int i = 0; i < POSE_FIELDS; i++)
            width = fmax(width, found.widths[i] / clean.widths[i]);
        print_row("%u | %u | %u | %u | %.2f | %.1f%% | %.0f", matches, wrong, most, found.named,
                  width, 100 * found.gap, found.ms);
    }
}

static void print_least(const char *name, Mismatches job) {
    double truth[POSE_FIELDS];
    const double ms = run(job, "solve", "--precision=1e-3", truth);
    check(lines_with(output_of(OURS).text, "\"complete\"") == 1, name);
    print_row("%s | %.0f", name, ms);
}

void bench_outliers(void) {
    print_chessboard();
    start_table("outlier-shares", "matches | wrong | K | named | width | gap | ms");
    for (unsigned wrong = 0; wrong <= 70; wrong += 10) print_share(100, wrong);
    print_share(1000, 300);
    start_table("least", "objective | ms");
    const char *error = "real e in [0, 5]; minimize e;";
    print_least("the error, with no outlier",
                (Mismatches){1, 100, 0, .error = "e", .statements = error});
    print_least("the error, with 30 outliers and K = 30",
                (Mismatches){1, 100, 30, .tolerated = "30", .error = "e", .statements = error});
    print_least("K, with 30 outliers",
                (Mismatches){1, 100, 30, .tolerated = "k", .statements = "int k; minimize k;"});
}
