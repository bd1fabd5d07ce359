/* Two threads against one, as whole processes that take turns. */
#include <stdio.h>
#include <unistd.h>

#include "tests/bench/parts.h"

#define LONG_SOLVE "../shared/corpus/minibex/Directkin.bch"

enum { MOST_WORDS = 16, MOST_ROUNDS = 101 };

static void compare(const char *build, const char *name, size_t rounds, char *const arguments[]) {
    Path supinf = path_in(build, "supinf");
    const Path output = path_in(build, "bench/output");
    char *words[MOST_WORDS] = {supinf.text, "--threads"};
    for (size_t i = 0; arguments[i]; i++) words[i + 3] = arguments[i];
    double times[2][MOST_ROUNDS];
    for (size_t round = 0; round < rounds; round++)
        for (int i = 0; i < 2; i++) {
            words[2] = thread_counts[i];
            times[i][round] = timed(output.text, words);
        }
    const double one = median(times[0], rounds), two = median(times[1], rounds);
    printf("  %-32s %9.2f %9.2f %9.2f\n", name, 1e3 * one, 1e3 * two, one / two);
}

void bench_threads(const char *build) {
    GridFlags grid = make_grid(build, 317);
    puts("\nThreads                              ms, one       two  speed-up");
    compare(build, "range grid, 100,489 nodes", ROUNDS,
            (char *[]){"bound", "examples/grid/grid.si", grid.nodes, grid.ranges, grid.anchors,
                       "--level=propagate", "--format=csv", NULL});
    if (!access(LONG_SOLVE, R_OK))
        compare(build, "solve Directkin", 3, (char *[]){"solve", LONG_SOLVE, NULL});
    compare(build, "bound examples/triangle.si", MOST_ROUNDS,
            (char *[]){"bound", "examples/triangle.si", NULL});
    compare(build, "solve examples/circles.si", MOST_ROUNDS,
            (char *[]){"solve", "examples/circles.si", NULL});
    compare(build, "range grid, 9 nodes", MOST_ROUNDS,
            (char *[]){"bound", "examples/grid/grid.si", "--level=propagate", NULL});
    compare(build, "bound examples/pose/pose.si", MOST_ROUNDS,
            (char *[]){"bound", "examples/pose/pose.si", NULL});
    double times[MOST_ROUNDS];
    for (size_t round = 0; round < MOST_ROUNDS; round++)
        times[round] = timed(path_in(build, "bench/output").text, (char *[]){"true", NULL});
    printf("  %-32s %9.2f\n", "a process that does nothing", 1e3 * median(times, MOST_ROUNDS));
}
