/* One run for each row of the caller's arrays. A task is a chunk of consecutive rows. */
#include <string.h>

#include "interfaces/library/row_bounder.h"

/* Longer chunks keep the lanes fuller, and shorter ones end the threads closer together. A row that
 * is relaxed or searched runs alone and takes far longer. */
enum { PROPAGATED_CHUNK = 4 * LANES, SEARCHED_CHUNK = 4 };

typedef struct {
    supinf_state *state;
    size_t rows;
    const supinf_interval *params;
    supinf_interval *bounds;
    supinf_status *statuses;
    supinf_quality *qualities;
    size_t chunk_rows;
    Workers workers;
    atomic_bool stopped;
} BatchJob;

/* A worker's own. */
typedef struct {
    RowBounder bounder;
    Interval params[]; /* of one chunk */
} BatchTools;

static void run_chunk(void *context, Worker *worker, size_t chunk) {
    BatchJob *job = context;
    const Network *network = &job->state->network->network;
    const size_t width = network->params.count;
    BatchTools *tools = worker->own;
    if (!tools) {
        worker->own = tools = arena_alloc_lines(
            &worker->arena, 1, sizeof *tools + job->chunk_rows * width * sizeof(Interval));
        row_bounder_start(&tools->bounder, job->state, worker);
    }
    const size_t first = chunk * job->chunk_rows,
                 count = min_size(job->rows - first, job->chunk_rows);
    for (size_t i = 0; i < count * width; i++)
        tools->params[i] =
            interval(job->params[first * width + i].lo, job->params[first * width + i].hi);
    supinf_status statuses[PROPAGATED_CHUNK];
    supinf_quality qualities[PROPAGATED_CHUNK];
    uint64_t cycles[PROPAGATED_CHUNK];
    const Rows rows = {count, tools->params, &job->bounds[first * network->reported.count],
                       statuses, .cycles = cycles};
    row_bounder_run(&tools->bounder, &rows, qualities);
    for (size_t i = 0; i < count; i++)
        if (statuses[i] == SUPINF_STOPPED) job->stopped = true;
    uint64_t total = 0;
    for (size_t i = 0; i < count; i++) total += cycles[i];
    job->state->batch_cycles += total;
    if (job->statuses) memcpy(&job->statuses[first], statuses, count * sizeof *statuses);
    if (job->qualities) memcpy(&job->qualities[first], qualities, count * sizeof *qualities);
}

static void run_batch(void *context) {
    BatchJob *job = context;
    supinf_state *state = job->state;
    const size_t width = state->network->network.params.count;
    for (size_t i = 0; i < job->rows * width; i++)
        if (!is_valid_range(job->params[i]))
            fail(&state->failure, SUPINF_BAD_ARGUMENT,
                 "error: param %zu of row %zu holds no number", i % width, i / width);
    control_start(&state->control);
    const size_t chunks = (job->rows + job->chunk_rows - 1) / job->chunk_rows;
    workers_run(&job->workers, &state->arena, &state->state.team, team_size(state->control.threads),
                &(Tasks){chunks, job, run_chunk, .may_be_brief = true});
}

static void free_job(BatchJob *job) {
    for (size_t i = 0; i < job->workers.count; i++) {
        BatchTools *tools = job->workers.items[i]->own;
        if (tools) row_bounder_finish(&tools->bounder, job->state);
    }
    workers_free(&job->workers);
}

/* What the caller's arrays held before must not pass for a result. */
static void claim_nothing(const BatchJob *job, supinf_status status) {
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
    BatchJob job = {.state = state,
                    .rows = rows,
                    .params = params,
                    .bounds = bounds,
                    .statuses = statuses,
                    .qualities = qualities,
                    .chunk_rows = state->settings.level == SUPINF_PROPAGATE ? PROPAGATED_CHUNK
                                                                            : SEARCHED_CHUNK};
    const supinf_status status = enter(&state->failure, run_batch, &job, error);
    free_job(&job);
    if (job.stopped) state->control.cancelled = false;
    if (status > SUPINF_STOPPED) claim_nothing(&job, status);
    return status == SUPINF_OK && job.stopped ? SUPINF_STOPPED : status;
}
