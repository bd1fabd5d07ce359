/* Poses with outliers: time and width against their share, and finding either unknown number. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/bench/parts.h"
#include "tests/support/mismatches.h"
#include "tests/support/rigid_matches.h"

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

static Measured read_bounds(double ms, const double truth[POSE_FIELDS], bool tolerates) {
    Measured found = {.ms = ms};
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
    for (char *at = tolerates ? after(json, "\"rounds\": ") : "[]"; *at != ']'; at++)
        found.named += (*at == '[' && at[1] != ']') || *at == ',';
    free(json);
    return found;
}

static Measured bound(Mismatches job) {
    double truth[POSE_FIELDS];
    const double ms = run(job, "bound", NULL, truth);
    return read_bounds(ms, truth, job.tolerated);
}

static void print_rigid(unsigned matches, unsigned wrong, double error, bool is_ball) {
    const RigidMatches job = {1, matches, matches - wrong, 1, error, is_ball, .at_edge = false};
    Path model = scratch("rigid.si");
    double truth[1][POSE_FIELDS];
    FILE *file = fopen(model.text, "w");
    check(file && write_rigid_matches(job, scratch("rigid.csv").text, truth),
          "writing the matches");
    fprintf(file,
            "table matches = \"rigid.csv\";\npose cam;\ntolerate %u for r in matches {\n"
            "    let p = point(r.x, r.y, r.z), q = point(r.u, r.v, r.w);\n    %s %g;\n}\n",
            wrong, is_ball ? "norm(cam * p - q) <=" : "cam * p = q +/-", error);
    check(!fclose(file), "writing the model");
    const Finish finish = run_supinf(
        OURS, INFINITY, (char *[]){"bound", model.text, "--format=json", "--threads=1", NULL});
    check(!finish.code, "a rigid motion");
    const Measured found = read_bounds(1e3 * finish.seconds, truth[0], true);
    print_row("%u | %u | %s of %g | %u | %.1f%% | %.0f", matches, wrong, is_ball ? "ball" : "box",
              error, found.named, 100 * found.gap, found.ms);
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
    start_table("rigid-motion", "matches | wrong | error | named | gap | ms");
    print_rigid(1000, 500, 0.01, false);
    print_rigid(1000, 990, 0.01, false);
    check(lines_with(output_of(OURS).text, "converged"), "finding ten right matches in 1,000");
    print_rigid(1000, 990, 0.02, true);
    print_rigid(1000, 990, 0.03, true);
    print_rigid(5000, 4950, 0.01, false);
    start_table("least", "objective | ms");
    const char *error = "real e in [0, 5]; minimize e;";
    print_least("the error, with no outlier",
                (Mismatches){1, 100, 0, .error = "e", .statements = error});
    print_least("the error, with 30 outliers and K = 30",
                (Mismatches){1, 100, 30, .tolerated = "30", .error = "e", .statements = error});
    print_least("K, with 30 outliers",
                (Mismatches){1, 100, 30, .tolerated = "k", .statements = "int k; minimize k;"});
}
