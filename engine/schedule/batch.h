/* Many independent runs of one network on one thread, each with its own params. The runs are the
 * lanes of every tape, and finished lanes are refilled. Each lane keeps its own clock and update
 * list, so its bounds and cycle count are exactly those that a State would reach. */
#pragma once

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
