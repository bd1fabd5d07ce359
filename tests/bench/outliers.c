/* Poses with outliers: time and width against their share, and finding either unknown number. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/bench/parts.h"
#include "tests/support/mismatches.h"
#include "tests/support/rigid_matches.h"

/* With three wrong corners, and then with none but up to six tolerated. */
static void print_chessboards(void) {
    const double ms = cost(
        time_briefly((char *[]){"bound", "examples/pose/outliers.si", thread_flags[0], NULL}).ms,
        "three wrong corners, ms");
    check(output_has("outliers: 12 29 40") && output_has("converged"), "finding the outliers");
    print_row("chessboard, 3 of 54 | %.0f | | ", ms);
    headline("a chessboard's pose, with three wrong corners to find | %.0f ms | ", ms);
    Line times = {""};
    for (int spare = 1; spare <= 6; spare++) {
        Line flag = {""};
        append(&flag, "-Dwrong=%d", spare);
        const Timing timing = time_briefly((char *[]){"bound", "tests/bench/spare.si", flag.text,
                                                      "--format=json", thread_flags[0], NULL});
        append(&times, "%s%.0f%s", spare > 1 ? ", " : "", cost(timing.ms, "tolerate %d, ms", spare),
               output_has(CONVERGED) ? "" : "†");
    }
    print_row("chessboard, 0 of 54, K from 1 to 6 | | %s | ", times.text);
}

typedef struct {
    double ms, gap, widths[POSE_FIELDS];
    unsigned named;
    bool has_converged;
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
    Measured found = {.ms = ms, .has_converged = output_has(CONVERGED)};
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

/* The time, and whatever fell short. */
static Line cell_of(Measured found, unsigned wrong) {
    Line cell = {""};
    append(&cell, "%.0f", found.ms);
    if (!found.has_converged) append(&cell, "†, gap %.*f%%", found.gap < 0.1, 100 * found.gap);
    if (found.named < wrong) append(&cell, ", %u unnamed", wrong - found.named);
    return cell;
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
    print_row("rigid, %u of %u, %s of %g | %s | | ", wrong, matches, is_ball ? "ball" : "box",
              error, cell_of(found, wrong).text);
}

/* K is the number of wrong matches, and then a tenth of all matches more. */
static void print_share(unsigned matches, unsigned wrong) {
    const Measured clean = bound((Mismatches){1, matches, wrong, .lacks_wrong = true});
    Measured found[2];
    double widths[2] = {0, 0};
    for (unsigned spare = 0; spare < 2; spare++) {
        char count[16];
        snprintf(count, sizeof count, "%u", wrong + spare * matches / 10);
        found[spare] = bound((Mismatches){1, matches, wrong, .tolerated = count});
        for (int i = 0; i < POSE_FIELDS; i++)
            widths[spare] = fmax(widths[spare], found[spare].widths[i] / clean.widths[i]);
        print_detail("%u of %u wrong, K = %s: width %.2f, gap %.1f%%", wrong, matches, count,
                     widths[spare], 100 * found[spare].gap);
    }
    print_row("pose, %u of %u | %s | %s | %.1f", wrong, matches, cell_of(found[0], wrong).text,
              cell_of(found[1], wrong).text, widths[1]);
    if (2 * wrong == matches)
        headline("a pose from %u matches, of which %u are wrong | %.0f ms | ", matches, wrong,
                 found[0].ms);
}

static void print_least(const char *name, Mismatches job) {
    double truth[POSE_FIELDS];
    const double ms = run(job, "solve", "--precision=1e-3", truth);
    check(output_has("\"complete\""), name);
    print_row("%s, %u of %u | %.0f | | ", name, job.wrong, job.matches, ms);
}

void bench_outliers(void) {
    start_table("outliers", "task, wrong matches | ms | ms, K to spare | width");
    print_chessboards();
    print_share(100, 10);
    print_share(100, 50);
    print_share(100, 70);
    print_share(1000, 300);
    print_rigid(1000, 990, 0.03, true);
    print_rigid(5000, 4950, 0.01, false);
    print_least("least error", (Mismatches){1, 100, 30, .tolerated = "30", .error = "e",
                                            .statements = "real e in [0, 5]; minimize e;"});
    print_least("least K",
                (Mismatches){1, 100, 30, .tolerated = "k", .statements = "int k; minimize k;"});
}
