/* The builds that are measured: ours, and perhaps an earlier release's, called the base. They take
 * turns, so that a slow spell of the machine falls on both. */
#pragma once

#include "tests/bench/timing.h"

typedef enum { OURS, BASE, BUILDS } Build;

/* `base` may be NULL. */
void use_builds(const char *ours, const char *base);
size_t build_count(void);
Path built(Build build, const char *name);
/* A file for the benchmark's own use. */
Path scratch(const char *name);
/* What the build's program printed last. */
Path output_of(Build build);

/* NaN for a base that is absent or cannot do the task. */
typedef struct {
    double of[BUILDS];
} Figure;

Figure scaled_by(double factor, Figure figure);
Figure sum_of(Figure a, Figure b);
/* Whether our build's last output has that text. */
bool output_has(const char *part);
/* From each build's last output. */
Figure figure_after(const char *label);

enum { MOST_TIMINGS = 101 };

/* Starts as zero. */
typedef struct {
    size_t count;
    double values[BUILDS][MOST_TIMINGS];
} Samples;

/* Adds a measurement of each build. They go first in turn. */
typedef double Measure(Build build, void *context);
void take_turns(Samples *samples, Measure *measure, void *context);
Figure median_of(Samples *samples);

/* Runs a build's supinf with these arguments, which end with NULL. */
Finish run_supinf(Build build, double seconds, char *const arguments[]);
/* Adds the seconds of each build's supinf. Ours has to succeed. */
void time_supinf(Samples *samples, char *const arguments[]);
/* The median seconds on one thread and on two. */
void time_on_threads(size_t rounds, char *const arguments[], Figure seconds[2]);

typedef struct {
    Figure ms, mebibytes; /* the median time, and the last run's peak of memory */
} Timing;

/* Runs each build's supinf for half a second, so a slow command runs once. Ours has to succeed. */
Timing time_briefly(char *const arguments[]);
