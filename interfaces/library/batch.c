/* One run for each row of the caller's arrays. Workers take groups of rows in turn. */
#include <string.h>

#include "engine/search/row_runner.h"
#include "interfaces/library/reports.h"

enum { GROUP = 4 * LANES };

typedef struct {
    supinf_state *state;
    size_t rows;
    const supinf_interval *params;
    supinf_interval *bounds;
    supinf_status *statuses;
    supinf_quality *qualities;
    size_t group; /* of rows */
    atomic_size_t next_row;
    atomic_bool stopped, failed;
    supinf_error cause; /* of the first worker to fail */
} Job;

typedef struct {
    Job *job;
    double deadline;
    Failure failure;
    Arena arena;
    RowRunner runner;
    Reporter reporter;
} Worker;

static void run_groups(void *context) {
    Worker *worker = context;
    Job *job = worker->job;
    const Network *network = &job->state->network->network;
    const size_t width = network->params.count;
    row_runner_init(&worker->runner, &worker->arena, network, &job->state->control,
                    &job->state->settings);
    reporter_start(&worker->reporter, job->state, &worker->failure, 1, false);
    Interval *params = NEW(&worker->arena, Interval, GROUP * width);
    supinf_status statuses[GROUP];
    supinf_quality qualities[GROUP];
    uint64_t cycles[GROUP];
    do {
        const size_t first = atomic_fetch_add(&job->next_row, job->group);
        if (first >= job->rows) return;
        const size_t count = min_size(job->rows - first, job->group);
        for (size_t i = 0; i < count * width; i++)
            params[i] =
                interval(job->params[first * width + i].lo, job->params[first * width + i].hi);
        const Rows rows = {count, params, &job->bounds[first * network->reported.count], statuses,
                           .cycles = cycles};
        row_runner_run(&worker->runner, &rows, qualities);
        reporter_fill_rows(&worker->reporter, &rows, qualities);
        for (size_t i = 0; i < count; i++)
            if (statuses[i] == SUPINF_STOPPED) job->stopped = true;
        uint64_t total = 0;
        for (size_t i = 0; i < count; i++) total += cycles[i];
        job->state->batch_cycles += total;
        if (job->statuses) memcpy(&job->statuses[first], statuses, count * sizeof *statuses);
        if (job->qualities) memcpy(&job->qualities[first], qualities, count * sizeof *qualities);
    } while (!job->failed && seconds_now() < worker->deadline);
}

static void work_until(Job *job, double deadline) {
    Worker worker = {.job = job, .deadline = deadline};
    worker.arena.failure = &worker.failure;
    if (attempt(&worker.failure, run_groups, &worker, NULL) != SUPINF_OK &&
        !atomic_exchange(&job->failed, true))
        job->cause = worker.failure.error;
    job->state->evaluations += row_runner_evaluations(&worker.runner);
    job->state->boxes += worker.runner.searcher.dispatcher.progress.boxes;
    row_runner_free(&worker.runner);
    reporter_free(&worker.reporter);
    arena_free(&worker.arena);
}

static void work(void *context, unsigned worker, unsigned workers) {
    (void)worker, (void)workers;
    work_until(context, INFINITY);
}

static void run_job(void *context) {
    Job *job = context;
    supinf_state *state = job->state;
    const size_t width = state->network->network.params.count;
    for (size_t i = 0; i < job->rows * width; i++)
        if (!is_valid_range(job->params[i]))
            fail(&state->failure, SUPINF_BAD_ARGUMENT,
                 "error: param %zu of row %zu holds no number", i % width, i / width);
    control_start(&state->control);
    const unsigned threads = team_size(state->control.threads);
    work_until(job, threads > 1 ? seconds_now() + SECONDS_BEFORE_FORK : INFINITY);
    if (threads > 1 && !job->failed && job->next_row < job->rows)
        team_run(&state->state.team, threads, work, job);
    if (job->stopped) state->control.cancelled = false;
    if (!job->failed) return;
    state->failure.error = job->cause;
    fail_as_recorded(&state->failure);
}

/* What the caller's arrays held before must not pass for a result. */
static void claim_nothing(const Job *job, supinf_status status) {
    const size_t count = job->rows * supinf_unknown_count(job->state->network);
    for (size_t i = 0; i < count; i++) job->bounds[i] = WHOLE_LINE;
    for (size_t row = 0; row < job->rows; row++) {
        if (job->statuses) job->statuses[row] = status;
        if (job->qualities)
            job->qualities[row] = (supinf_quality){INFINITY, SUPINF_NOT_SEARCHED, false};
    }
}

supinf_status supinf_bound_batch(supinf_state *state, size_t rows, const supinf_interval *params,
                                 supinf_interval *bounds, supinf_status *statuses,
                                 supinf_quality *qualities, supinf_error *error) {
    if (!state || (rows && (!bounds || (!params && supinf_param_count(state->network)))))
        return null_argument(error);
    state->batch_cycles = 0;
    Job job = {.state = state,
               .rows = rows,
               .params = params,
               .bounds = bounds,
               .statuses = statuses,
               .qualities = qualities,
               .group = state->settings.level == SUPINF_PROPAGATE ? GROUP : 4};
    const supinf_status status = enter(&state->failure, run_job, &job, error);
    if (status > SUPINF_STOPPED) claim_nothing(&job, status);
    return status == SUPINF_OK && job.stopped ? SUPINF_STOPPED : status;
}
