/* The chessboard's pose: from each photograph, and beside IBEX's optimiser. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "tests/bench/parts.h"

#define POSE "examples/pose/pose.si"
#define IBEX_POSE "../shared/peers/pose-left01.mbx"

enum { POSE_ROUNDS = 21 };

void read_hulls(int image, Hull hulls[POSE_UNKNOWNS]) {
    FILE *file = fopen("examples/pose/pose-hull.csv", "r");
    check(file, "reading the hulls");
    size_t count = 0;
    for (char line[256], number[4], lo[32], hi[32];
         count < POSE_UNKNOWNS && fgets(line, sizeof line, file);) {
        Hull *hull = &hulls[count];
        if (sscanf(line, "left%3[^,],%7[^,],%31[^,],%31s", number, hull->name, lo, hi) != 4)
            continue;
        hull->lo = strtod(lo, NULL), hull->hi = strtod(hi, NULL);
        count += strtol(number, NULL, 10) == image;
    }
    fclose(file);
    check(count == POSE_UNKNOWNS, "reading the hulls");
}

void bench_pose(void) {
    start_table("pose", "photograph | " THREAD_COLUMNS);
    double times[POSE_IMAGES];
    for (int image = 1; image <= POSE_IMAGES; image++) {
        char name[32], table[96];
        snprintf(name, sizeof name, "left%02d", image);
        snprintf(table, sizeof table, "--table=corners=examples/pose/%s.csv", name);
        times[image - 1] =
            print_thread_row(name, POSE_ROUNDS, (char *[]){"bound", POSE, table, NULL});
        check(lines_with(output_of(OURS).text, "the search converged") == 1, table);
    }
    headline("a chessboard's pose to 1%%, median of %d | %.1f ms | ", POSE_IMAGES,
             median(times, POSE_IMAGES));
}

static void write_face(const char *path, const char *unknown, bool upper) {
    FILE *from = fopen(IBEX_POSE, "r"), *to = fopen(path, "w");
    check(from && to, IBEX_POSE);
    for (char line[1024]; fgets(line, sizeof line, from); fputs(line, to))
        if (!strcmp(line, "Constraints\n"))
            fprintf(to, "Minimize %s%s;\n", upper ? "-" : "", unknown);
    check(!fclose(from) && !fclose(to), path);
}

void bench_pose_against_ibex(void) {
    Path ibex, model = scratch("face.mbx"), boxes = scratch("ibex.cov");
    const Path output = scratch("peer-output");
    check(find_ibex("ibexopt", &ibex), "finding ibexopt");
    Hull hulls[POSE_UNKNOWNS];
    read_hulls(1, hulls);
    Samples ours = {0};
    double theirs = 0;
    for (const Hull *hull = hulls; hull < hulls + POSE_UNKNOWNS; hull++)
        for (int upper = 0; upper < 2; upper++) {
            char precision[32];
            snprintf(precision, sizeof precision, "%g", 0.01 * (hull->hi - hull->lo));
            write_face(model.text, hull->name, upper);
            timed(output.text, (char *[]){ibex.text, "-a", precision, "-r", "0", "-t", IBEX_TIMEOUT,
                                          "-o", boxes.text, model.text, NULL});
            theirs += number_after(output.text, "cpu time used:"); /* without its loading */
            time_supinf(&ours, (char *[]){"bound", POSE, "--threads=1", NULL});
        }
    start_table("ibexopt", "photograph | ms, supinf | s, ibexopt | times as fast");
    const double time = cost(scaled_by(1e3, median_of(&ours)), "left01, ms");
    print_row("left01 | %.1f | %.1f | %.0f", time, theirs, 1e3 * theirs / time);
}
