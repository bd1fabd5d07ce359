/* The parts of `make bench`. Each prints a table, and takes the build folder. */
#pragma once

#include "tests/bench/timing.h"

typedef void Part(const char *build);

Part bench_stereo, bench_threads, bench_scaling, bench_kernels, bench_instance, bench_guards,
    bench_pose, bench_pose_against_ibex, bench_systems, bench_hard_systems, bench_outliers,
    bench_clauses, bench_presburger;

/* A table with the rows of another, repeated or cut to that many. */
void repeat_rows(const char *source, const char *path, unsigned count);

/* The flags that make examples/grid/grid.si a square of that side. */
typedef struct {
    char nodes[32], ranges[sizeof(Path) + 32], anchors[sizeof(Path) + 32];
} GridFlags;

GridFlags make_grid(const char *build, unsigned side);
