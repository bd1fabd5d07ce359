/* Two threads against one, as whole processes that take turns. */
#include <unistd.h>

#include "tests/bench/parts.h"

#define LONG_SOLVE "../shared/corpus/minibex/Directkin.bch"

double print_thread_row(const char *name, size_t rounds, char *const arguments[]) {
    Figure seconds[2];
    time_on_threads(rounds, arguments, seconds);
    const double one = cost(scaled_by(1e3, seconds[0]), "%s, ms on one thread", name);
    const double two = cost(scaled_by(1e3, seconds[1]), "%s, ms on two", name);
    print_row("%s | %.2f | %.2f | %.2f", name, one, two, one / two);
    return one;
}

void bench_threads(void) {
    GridFlags grid = make_grid(317);
    start_table("threads", "task | " THREAD_COLUMNS);
    print_thread_row("range grid, 100,489 nodes", 5,
                     (char *[]){"bound", "examples/grid/grid.si", grid.nodes, grid.ranges,
                                grid.anchors, "--level=propagate", "--format=csv", NULL});
    if (!access(LONG_SOLVE, R_OK))
        print_thread_row("`solve Directkin.bch`", 3, (char *[]){"solve", LONG_SOLVE, NULL});
    print_thread_row("range grid, 9 nodes", MOST_TIMINGS,
                     (char *[]){"bound", "examples/grid/grid.si", "--level=propagate", NULL});
    print_thread_row("`bound examples/triangle.si`", MOST_TIMINGS,
                     (char *[]){"bound", "examples/triangle.si", NULL});
    print_thread_row("`solve examples/circles.si`", MOST_TIMINGS,
                     (char *[]){"solve", "examples/circles.si", NULL});
    double times[MOST_TIMINGS];
    for (size_t round = 0; round < MOST_TIMINGS; round++)
        times[round] = timed(output_of(OURS).text, (char *[]){"true", NULL});
    print_row("a process that does nothing | %.2f | | ", 1e3 * median(times, MOST_TIMINGS));
}
