/* Many independent runs of one network on one thread, each with its own params. The runs are the
 * lanes of every tape, and finished lanes are refilled. Each lane keeps its own clock and update
 * list, so its bounds and cycle count are exactly those that a State would reach. */
#pragma once

#include "engine/base/control.h"
#include "engine/network/network.h"
#include "engine/operation/kernel.h"

typedef struct {
    size_t count;
    const Interval *params;  /* [row * params + param] */
    supinf_interval *bounds; /* [row * reported unknowns + unknown] */
    supinf_status *statuses;
    uint64_t *cycles;
    /* The remaining fields may be NULL, and a Batch does not fill them in. */
    bool *outliers;           /* [row * tolerated rounds + round] */
    supinf_integer *integers; /* indexed as `bounds` */
    Arena *digits;            /* for the integers' text */
} Rows;

typedef struct Batch Batch;

/* A value takes 1 KiB here. A larger network fills its lanes with blocks, in a State. */
static inline bool batch_has_lanes(const Network *network) {
    enum { MOST_VALUES = 1 << 15 };
    return network->limits.count <= MOST_VALUES;
}

Batch *batch_new(Arena *arena, const Network *network, const Control *control);
/* Fills in every row's results. Once told to stop, it leaves the remaining rows at their limits. */
void batch_run(Batch *batch, const Rows *rows);

/* Of operation nodes so far. The batch may be NULL. */
uint64_t batch_evaluations(const Batch *batch);

/* ---- The lanes as boxes of a search, in a network that has no guards */

/* Starts every lane with these bounds on the first values, and their limits on the others. */
void batch_load(Batch *batch, const Interval *first_values, size_t count);
/* Gives a value narrower bounds in one lane, and lists its readers there. */
void batch_narrow(Batch *batch, uint32_t value, unsigned lane, Interval bounds);
/* Runs the first lanes, adds to `work`, and returns those that it has not refuted. */
LaneMask batch_settle(Batch *batch, unsigned lanes, unsigned most_cycles, uint64_t *work);
/* Of an unknown's bounds in those lanes, which are not refuted. */
Interval batch_hull(const Batch *batch, uint32_t value, LaneMask lanes);
