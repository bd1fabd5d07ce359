/* Four families of models, from a thousand unknowns to a million, on one thread. */
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "tests/bench/parts.h"
#include "tests/support/grid.h"

#define KITTI "../shared/kitti/stereo.csv"

GridFlags make_grid(const char *build, unsigned side) {
    const Path ranges = path_in(build, "bench/ranges.csv"),
               anchors = path_in(build, "bench/anchors.csv");
    check(write_grid(side, ranges.text, anchors.text, NULL), "writing the grid");
    GridFlags flags;
    snprintf(flags.nodes, sizeof flags.nodes, "-Dnodes=%u", side * side);
    snprintf(flags.ranges, sizeof flags.ranges, "--table=ranges=%s", ranges.text);
    snprintf(flags.anchors, sizeof flags.anchors, "--table=anchors=%s", anchors.text);
    return flags;
}

typedef struct {
    double cycles, seconds, mebibytes;
} Cost;

/* A batch's cycles are those of its last row. */
static Cost cost_of(const char *build, char *model, char *first, char *second, char *third) {
    enum { TRIES = 3 };
    Path supinf = path_in(build, "supinf");
    const Path output = path_in(build, "bench/output");
    double times[TRIES];
    Finish finish;
    for (int i = 0; i < TRIES; i++) {
        finish = run_for(INFINITY, output.text,
                         (char *[]){supinf.text, "bound", model, "--level=propagate", "--threads=1",
                                    "--format=json", first, second, third, NULL});
        check(!finish.code, model);
        times[i] = finish.seconds;
    }
    return (Cost){number_after(output.text, "\"cycles\":"), median(times, TRIES), finish.mebibytes};
}

static Cost grid_cost(const char *build, unsigned unknowns) {
    GridFlags grid = make_grid(build, (unsigned)lround(sqrt(unknowns / 2.0)));
    return cost_of(build, "examples/grid/grid.si", grid.nodes, grid.ranges, grid.anchors);
}

static Cost sized_cost(const char *build, char *model, unsigned unknowns) {
    char size[32];
    snprintf(size, sizeof size, "-Dn=%u", unknowns);
    return cost_of(build, model, size, NULL, NULL);
}

static Cost chain_cost(const char *build, unsigned unknowns) {
    return sized_cost(build, "tests/bench/chain.si", unknowns);
}

static Cost poses_cost(const char *build, unsigned unknowns) {
    return sized_cost(build, "tests/bench/poses.si", unknowns);
}

static Cost kitti_cost(const char *build, unsigned unknowns) {
    Path rows = path_in(build, "bench/kitti.csv");
    repeat_rows(KITTI, rows.text, unknowns / 3);
    return cost_of(build, "examples/stereo/rectified.si", "--rows", rows.text, NULL);
}

static void print_family(const char *build, const char *name,
                         Cost (*cost_at)(const char *, unsigned)) {
    Cost last = {NAN, NAN, NAN};
    for (unsigned unknowns = 1000; unknowns <= 1000000; unknowns *= 10, name = "") {
        const Cost cost = cost_at(build, unknowns);
        printf("  %-14s %9u %8.0f %9.1f %11.2f %6.0f", name, unknowns, cost.cycles,
               1e3 * cost.seconds, 1e6 * cost.seconds / cost.cycles, cost.mebibytes);
        if (unknowns > 1000)
            printf(" %8.1f %7.1f", cost.seconds / cost.cycles / (last.seconds / last.cycles),
                   cost.mebibytes / last.mebibytes);
        putchar('\n');
        last = cost;
    }
}

void bench_scaling(const char *build) {
    puts("\nScaling           unknowns   cycles        ms  us a cycle    MiB   growth of those");
    print_family(build, "range grid", grid_cost);
    print_family(build, "chain", chain_cost);
    print_family(build, "chain of poses", poses_cost);
    if (!access(KITTI, R_OK)) print_family(build, "KITTI batch", kitti_cost);
}
