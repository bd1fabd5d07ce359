/* Bounds rows on one thread at any level: as lanes for propagation alone, and otherwise one after
 * another. */
#pragma once

#include "engine/search/search.h"

typedef struct {
    const SearchSettings *settings;
    Batch *batch;
    State state;
    Exact exact;
    Searcher searcher;
} RowRunner;

/* Prepares a zeroed runner. */
void row_runner_init(RowRunner *runner, Arena *arena, const Network *network,
                     const Control *control, const SearchSettings *settings);
void row_runner_free(RowRunner *runner);
/* It may fail through the arena. */
void row_runner_run(RowRunner *runner, const Rows *rows, supinf_quality *qualities);

static inline uint64_t row_runner_evaluations(const RowRunner *runner) {
    return batch_evaluations(runner->batch) + runner->state.evaluations +
           runner->searcher.dispatcher.evaluations;
}
