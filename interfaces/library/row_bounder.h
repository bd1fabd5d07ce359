/* What one worker needs to bound rows of params, with their reports. */
#pragma once

#include "engine/parallel/workers.h"
#include "engine/search/row_runner.h"
#include "interfaces/library/reports.h"

typedef struct {
    RowRunner runner;
    Reporter reporter;
} RowBounder;

/* Prepares a zeroed bounder. Starting and running fail through the worker. */
static inline void row_bounder_start(RowBounder *bounder, supinf_state *state, Worker *worker) {
    row_runner_init(&bounder->runner, &worker->arena, &state->network->network, &state->control,
                    &state->settings);
    reporter_start(&bounder->reporter, state, &worker->failure, 1, false);
}

static inline void row_bounder_run(RowBounder *bounder, const Rows *rows,
                                   supinf_quality *qualities) {
    row_runner_run(&bounder->runner, rows, qualities);
    reporter_fill_rows(&bounder->reporter, rows, qualities);
}

/* Adds the bounder's counts to the state's, and frees it, even if it failed to start. */
static inline void row_bounder_finish(RowBounder *bounder, supinf_state *state) {
    state->evaluations += row_runner_evaluations(&bounder->runner);
    state->boxes += bounder->runner.searcher.dispatcher.progress.boxes;
    row_runner_free(&bounder->runner);
    reporter_free(&bounder->reporter);
}
