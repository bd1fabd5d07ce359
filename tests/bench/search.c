#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tests/bench/parts.h"

#define SYSTEMS "../shared/corpus/minibex"
#define IBEX_POSE "../shared/peers/pose-left01.mbx"
#define IBEX_TIMEOUT "60"

static bool find_ibex(const char *program, Path *path) {
    const char *folder = getenv("IBEX_BIN");
    *path = path_in(folder ? folder : "", program);
    return folder && *folder && !access(path->text, X_OK);
}

static double pose_seconds(const char *build, int image, char *threads) {
    Path supinf = path_in(build, "supinf");
    const Path output = path_in(build, "bench/output");
    char table[64];
    snprintf(table, sizeof table, "--table=corners=examples/pose/left%02d.csv", image);
    double times[ROUNDS];
    for (int round = 0; round < ROUNDS; round++)
        times[round] = timed(output.text, (char *[]){supinf.text, "bound", "examples/pose/pose.si",
                                                     table, "--threads", threads, NULL});
    check(lines_with(output.text, "the search converged") == 1, table);
    return median(times, ROUNDS);
}

void bench_pose(const char *build) {
    puts("\nChessboard pose, ms   one thread   two");
    for (int image = 1; image <= 7; image++) {
        const double one = pose_seconds(build, image, "1"), two = pose_seconds(build, image, "2");
        printf("  left%02d %23.1f %5.1f\n", image, 1e3 * one, 1e3 * two);
    }
}

static void write_face(const char *path, const char *unknown, bool upper) {
    FILE *from = fopen(IBEX_POSE, "r"), *to = fopen(path, "w");
    check(from && to, IBEX_POSE);
    for (char line[1024]; fgets(line, sizeof line, from); fputs(line, to))
        if (!strcmp(line, "Constraints\n"))
            fprintf(to, "Minimize %s%s;\n", upper ? "-" : "", unknown);
    check(!fclose(from) && !fclose(to), path);
}

void bench_pose_against_ibex(const char *build) {
    Path ibex, model = path_in(build, "bench/face.mbx"), boxes = path_in(build, "bench/ibex.cov");
    const Path output = path_in(build, "bench/output");
    check(find_ibex("ibexopt", &ibex), "finding ibexopt");
    FILE *hulls = fopen("examples/pose/pose-hull.csv", "r");
    check(hulls, "reading the hulls");
    puts("\nPose left01, each face to 1% of the width   ibexopt's search, s");
    double total = 0, ours[7];
    size_t count = 0;
    for (char line[256], unknown[8], lo[32], hi[32], precision[32];
         count < 7 && fgets(line, sizeof line, hulls);) {
        if (sscanf(line, "left01,%7[^,],%31[^,],%31s", unknown, lo, hi) != 3) continue;
        snprintf(precision, sizeof precision, "%g", 0.01 * (strtod(hi, NULL) - strtod(lo, NULL)));
        for (int upper = 0; upper < 2; upper++) {
            write_face(model.text, unknown, upper);
            timed(output.text, (char *[]){ibex.text, "-a", precision, "-r", "0", "-t", IBEX_TIMEOUT,
                                          "-o", boxes.text, model.text, NULL});
            const double seconds =
                number_after(output.text, "cpu time used:"); /* without its loading */
            printf("  %s %s %52.2f\n", unknown, upper ? "upper" : "lower", seconds);
            total += seconds;
        }
        ours[count++] = pose_seconds(build, 1, "1");
    }
    fclose(hulls);
    const double seconds = median(ours, count);
    printf("  all faces %.1f s; supinf on one thread %.1f ms; %.0f times IBEX\n", total,
           1e3 * seconds, total / seconds);
}

/* Prints a line, and leaves the seconds of one thread, two threads and IBEX, which is NaN if
 * absent. */
static void time_system(const char *build, const char *name, const char *expected, size_t rounds,
                        double seconds[3]) {
    Path supinf = path_in(build, "supinf"), model = path_in(SYSTEMS, name), ibex,
         boxes = path_in(build, "bench/ibex.cov");
    const Path output = path_in(build, "bench/output");
    double times[3][ROUNDS];
    bool ibex_stopped = false;
    for (size_t round = 0; round < rounds; round++) {
        times[2][round] = NAN;
        if (find_ibex("ibexsolve", &ibex)) {
            times[2][round] =
                timed(output.text, (char *[]){ibex.text, "-e", "1e-8", "-t", IBEX_TIMEOUT, "-o",
                                              boxes.text, model.text, NULL});
            ibex_stopped = lines_with(output.text, "time limit");
        }
        for (int i = 0; i < 2; i++)
            times[i][round] =
                timed(output.text, (char *[]){supinf.text, "solve", model.text, "--format", "csv",
                                              "--threads", thread_counts[i], NULL});
    }
    for (int i = 0; i < 3; i++) seconds[i] = median(times[i], rounds);
    const size_t proved = lines_with(output.text, "complete,true,");
    const bool right = lines_with(output.text, "") == proved + 1 &&
                       (!*expected || proved == strtoul(expected, NULL, 10));
    printf("  %-32s %5zu %9.1f %9.1f %9.0f %7.1f %6.1f%s%s\n", name, proved, 1e3 * seconds[0],
           1e3 * seconds[1], 1e3 * seconds[2], seconds[2] / seconds[0], seconds[2] / seconds[1],
           ibex_stopped ? "  IBEX timed out" : "", right ? "" : "  WRONG COUNT");
}

/* The hard ones are those that the list gives no count for. */
static void bench_list(const char *build, bool hard) {
    FILE *list = fopen(SYSTEMS "/expected.csv", "r");
    if (!list) {
        puts("\nSkipped: " SYSTEMS " is absent");
        return;
    }
    printf("\n%-34s roots  ms, one       two      IBEX   times IBEX\n",
           hard ? "Harder systems" : "Systems");
    double logs[2] = {0, 0}, least[2] = {INFINITY, INFINITY}, count = 0;
    for (char line[256]; fgets(line, sizeof line, list);) {
        char name[128] = "", expected[32] = "";
        if (sscanf(line, "%127[^,],%31[^,]", name, expected) != 2 - hard || !strstr(name, ".bch"))
            continue;
        double seconds[3];
        time_system(build, name, expected, hard ? 1 : 3, seconds);
        for (int i = 0; i < 2; i++) {
            logs[i] += log(seconds[2] / seconds[i]);
            least[i] = fmin(least[i], seconds[2] / seconds[i]);
        }
        count++;
    }
    fclose(list);
    if (isnan(logs[0])) return;
    printf("  %-68s %7.1f %6.1f\n", "geometric mean", exp(logs[0] / count), exp(logs[1] / count));
    printf("  %-68s %7.1f %6.1f\n", "least", least[0], least[1]);
}

void bench_systems(const char *build) {
    bench_list(build, false);
}

void bench_hard_systems(const char *build) {
    bench_list(build, true);
}
