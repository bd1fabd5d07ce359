/* Many independent runs of one network on one thread, each with its own params. The runs are the
 * lanes of every tape, and finished lanes are refilled. Each lane keeps its own clock and update
 * list, so its bounds and cycle count are exactly those that a State would reach. */
#pragma once

#include <string.h>

#include "engine/schedule/control.h"

typedef struct {
    size_t count;
    const Interval *params;  /* [row * params + param] */
    supinf_interval *bounds; /* [row * reported unknowns + unknown] */
    supinf_status *statuses;
    uint64_t *cycles;
} Rows;

typedef struct Batch Batch;

Batch *batch_new(Arena *arena, const Network *network, const Control *control);
/* Fills in every row's results. Once told to stop, it leaves the remaining rows at their limits. */
void batch_run(Batch *batch, const Rows *rows);

/* By its bits, because under a caller's flush-to-zero a subnormal compares equal to zero. */
static inline double plain_zero(double x) {
    uint64_t bits;
    memcpy(&bits, &x, sizeof bits);
    return bits << 1 ? x : 0.0;
}

/* Bounds as users see them: empty when inconsistent, and with no negative zero. */
static inline supinf_interval published(Interval bounds, bool inconsistent) {
    if (inconsistent) return (supinf_interval){INFINITY, -INFINITY};
    return (supinf_interval){plain_zero(-bounds.neg_lo), plain_zero(bounds.hi)};
}
