/* Four families of models, from a thousand unknowns to a million, on one thread. */
#include <math.h>
#include <stdio.h>
#include <unistd.h>

#include "tests/bench/parts.h"
#include "tests/support/grid.h"

#define KITTI "../shared/kitti/stereo.csv"

enum { MOST_UNKNOWNS = 1000000 };

GridFlags make_grid(unsigned side) {
    const Path ranges = scratch("ranges.csv"), anchors = scratch("anchors.csv");
    check(write_grid(side, ranges.text, anchors.text, NULL), "writing the grid");
    GridFlags flags;
    snprintf(flags.nodes, sizeof flags.nodes, "-Dnodes=%u", side * side);
    snprintf(flags.ranges, sizeof flags.ranges, "--table=ranges=%s", ranges.text);
    snprintf(flags.anchors, sizeof flags.anchors, "--table=anchors=%s", anchors.text);
    return flags;
}

typedef struct {
    char *const *arguments;
    Figure mebibytes;
} Run;

static double seconds_and_memory(Build build, void *context) {
    Run *run = context;
    const Finish finish = run_supinf(build, INFINITY, run->arguments);
    check(!finish.code || build == BASE, run->arguments[1]);
    run->mebibytes.of[build] = finish.code ? NAN : finish.mebibytes;
    return finish.code ? NAN : finish.seconds;
}

/* A batch's cycles are those of its last row. Returns the ms. */
static double print_size(const char *name, unsigned unknowns, char *model, char *const flags[3]) {
    Run run = {(char *[]){"bound", model, "--level=propagate", "--threads=1", "--format=json",
                          flags[0], flags[1], flags[2], NULL},
               {{NAN, NAN}}};
    Samples samples = {0};
    for (int i = 0; i < (unknowns < 100000 ? ROUNDS : 3); i++)
        take_turns(&samples, seconds_and_memory, &run);
    const double cycles = cost(figure_after("\"cycles\":"), "%s of %u, cycles", name, unknowns);
    const double time = cost(scaled_by(1e3, median_of(&samples)), "%s of %u, ms", name, unknowns);
    print_row("%s | %u | %.0f | %.1f | %.2f | %.0f", name, unknowns, cycles, time,
              1e3 * time / unknowns, cost(run.mebibytes, "%s of %u, MiB", name, unknowns));
    return time;
}

static void print_grid(unsigned unknowns) {
    GridFlags grid = make_grid((unsigned)lround(sqrt(unknowns / 2.0)));
    const double time = print_size("range grid", unknowns, "examples/grid/grid.si",
                                   (char *[]){grid.nodes, grid.ranges, grid.anchors});
    if (unknowns == MOST_UNKNOWNS)
        headline("propagating a range grid of a million unknowns | %.2f s | ", time / 1e3);
}

static void print_sized(const char *name, char *model, unsigned unknowns) {
    char size[32];
    snprintf(size, sizeof size, "-Dn=%u", unknowns);
    print_size(name, unknowns, model, (char *[3]){size});
}

static void print_chain(unsigned unknowns) {
    print_sized("chain", "tests/bench/chain.si", unknowns);
}

static void print_poses(unsigned unknowns) {
    print_sized("chain of poses", "tests/bench/poses.si", unknowns);
}

static void print_kitti(unsigned unknowns) {
    if (access(KITTI, R_OK)) return;
    Path rows = scratch("kitti.csv");
    repeat_rows(KITTI, rows.text, unknowns / 3);
    print_size("KITTI batch", unknowns, "examples/stereo/rectified.si",
               (char *[3]){"--rows", rows.text});
}

void bench_scaling(void) {
    static void (*const families[])(unsigned) = {print_grid, print_chain, print_poses, print_kitti};
    start_table("scaling", "model | unknowns | cycles | ms | µs an unknown | MiB");
    for (size_t i = 0; i < sizeof families / sizeof *families; i++)
        for (unsigned unknowns = 1000; unknowns <= MOST_UNKNOWNS; unknowns *= 10)
            families[i](unknowns);
}
