/* What one worker needs to bound rows of params, with their reports: as lanes for propagation
 * alone, and otherwise one after another. */
#pragma once

#include "engine/parallel/workers.h"
#include "interfaces/library/reports.h"

typedef struct {
    const SearchSettings *settings;
    Batch *batch;
    State state;
    Exact exact;
    Searcher searcher;
    Reporter reporter;
} RowBounder;

/* Prepares a zeroed bounder. Starting and running fail through the worker. */
void row_bounder_start(RowBounder *bounder, supinf_state *state, Worker *worker);
void row_bounder_run(RowBounder *bounder, const Rows *rows, supinf_quality *qualities);
/* Adds the bounder's counts to the state's, and frees it, even if it failed to start. */
void row_bounder_finish(RowBounder *bounder, supinf_state *state);
