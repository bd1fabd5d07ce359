/* The parts of `make bench`. Each prints a table. */
#pragma once

#include "tests/bench/report.h"

typedef void Benchmark(void);

Benchmark bench_stereo, bench_threads, bench_scaling, bench_kernels, bench_instance, bench_guards,
    bench_lp, bench_pose, bench_pose_against_ibex, bench_systems, bench_optima, bench_hard_systems,
    bench_cameras, bench_spellings, bench_outliers, bench_networks, bench_coupled, bench_largest,
    bench_squares, bench_errors, bench_opencv, bench_text, bench_spare, bench_frames,
    bench_tracking, bench_clauses, bench_presburger, bench_machine;

#define JOBS "../shared/jobs"

/* Of the widths in the build's last output, each over that in a job's inner.csv. */
typedef struct {
    double worst, mean;
} JobWidths;

JobWidths job_widths(Build build, const char *inner_path);

/* The row of a network job in the table of other methods. */
void print_alternatives(const char *name, const char *path);

/* A table with the rows of another, repeated or cut to that many. */
void repeat_rows(const char *source, const char *path, unsigned count);

/* The flags that make examples/grid/grid.si a square of that side. */
typedef struct {
    char nodes[32], ranges[sizeof(Path) + 32], anchors[sizeof(Path) + 32];
} GridFlags;

GridFlags make_grid(unsigned side);

enum { POSE_UNKNOWNS = 7, POSE_IMAGES = 7 };

/* The true range of each unknown in examples/pose, for an image from 1. */
typedef struct {
    char name[8];
    double lo, hi;
} Hull;

void read_hulls(int image, Hull hulls[POSE_UNKNOWNS]);

/* Prints the row "name | ms on one thread | on two | speed-up", and returns the first. */
double print_thread_row(const char *name, size_t rounds, char *const arguments[]);
#define THREAD_COLUMNS "ms, one thread | ms, two threads | speed-up"
