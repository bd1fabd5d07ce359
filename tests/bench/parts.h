/* The parts of `make bench`. Each prints a table, or adds rows to the table of the part before. */
#pragma once

#include "tests/bench/report.h"

typedef void Benchmark(void);

Benchmark bench_pose, bench_jobs, bench_opencv, bench_errors, bench_outliers, bench_fits,
    bench_frames, bench_growth, bench_networks, bench_coupled, bench_graphs, bench_threads,
    bench_stereo, bench_systems, bench_optima, bench_clauses, bench_presburger, bench_text,
    bench_lp, bench_methods, bench_kernels, bench_instance, bench_guards, bench_machine;

#define JOBS "../shared/jobs"

/* What the JSON of a search has if it converged, and if it proved a solution. */
#define CONVERGED "\"search\": \"converged\""
#define FEASIBLE "\"feasible\""

static inline void start_peers(void) {
    start_table("peers", "task | supinf | peer | supinf's worst");
}

static inline void start_libraries(void) {
    start_table("libraries", "step | µs, supinf | library | µs");
}

/* Writes a scratch file. */
Path write_model(const char *name, const char *text);

/* A table with the rows of another, repeated or cut to that many. */
void repeat_rows(const char *source, const char *path, unsigned count);
enum { STEREO_ROWS = 500000 };

/* The flags that make examples/grid/grid.si a square of that side. */
typedef struct {
    char nodes[32], ranges[sizeof(Path) + 32], anchors[sizeof(Path) + 32];
} GridFlags;

GridFlags make_grid(unsigned side);

enum { POSE_IMAGES = 7 };
