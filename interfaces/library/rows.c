/* Streams a CSV file through a network. A task is a chunk of rows: its worker takes the records,
 * reads their numbers, bounds them, and has the visitor prepare and deliver them. Only taking and
 * delivering go in the order of the tasks. */
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <sched.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "compiler/read/csv_stream.h"
#include "compiler/read/nearest.h"
#include "engine/network/names.h"
#include "engine/parallel/crowding.h"
#include "interfaces/library/row_bounder.h"

/* The most rows and intervals in a chunk, so that it stays in the L2 cache. The first chunks are
 * smaller, in case rows are slow. */
enum { MOST_ROWS = 512, MOST_INTERVALS = 1 << 14 };

/* How long a crowded thread stands aside, in milliseconds. */
enum { FIRST_PAUSE = 50, LONGEST_PAUSE = 800 };

/* Most waits for a turn are shorter than this, and than it takes to fall asleep and be woken. */
#define SECONDS_BEFORE_SLEEP 3e-4

/* Longer claims need fewer messages, and shorter ones end the peers closer together. */
#define SECONDS_OF_CLAIM 0.01

/* Lets the tasks through a step one at a time, in their order. */
typedef struct {
    pthread_mutex_t lock;
    pthread_cond_t passed;
    atomic_size_t due; /* the task whose turn it is */
} Turnstile;

typedef struct {
    supinf_state *state;
    const supinf_row_visitor *visitor;
    const char *path;
    FloatMode callers_mode;
    Arena arena;
    Workers workers;
    int file;
    uint32_t *column_of; /* each param */
    size_t most_rows;

    atomic_size_t next_task;
    atomic_bool is_exhausted; /* a further task would get no rows */
    atomic_uint at_work;      /* workers that have started, and do not stand aside */

    Turnstile taking; /* guards the stream and the claim */
    CsvStream stream;
    size_t claim_size, claim_end; /* rows, when there are peers */
    double claim_time;

    Turnstile delivering;
    atomic_bool ended; /* a chunk that failed or was stopped has been delivered */
} StreamJob;

/* A worker's own. The arrays have room for the longest chunk. */
typedef struct {
    Arena scratch; /* lasts for one chunk */
    RowBounder bounder;
    supinf_quality *qualities;
    Record *records;
    Text *cells, *lines;
    Interval *params;
    supinf_interval *shown_params;
    Rows rows;
    Crowding crowding;
    unsigned pause;
} StreamTools;

typedef struct {
    StreamJob *job;
    Worker *worker;
    size_t task;
    size_t record_count;
    size_t row_count; /* of the records, how many are good to deliver */
} RowChunk;

static const Network *network_of(const StreamJob *job) {
    return &job->state->network->network;
}

static void await_turn(Turnstile *turnstile, size_t task) {
    if (turnstile->due == task) return;
    const double since = seconds_now();
    do {
        sched_yield();
        if (turnstile->due == task) return;
    } while (seconds_now() - since < SECONDS_BEFORE_SLEEP);
    pthread_mutex_lock(&turnstile->lock);
    while (turnstile->due != task) pthread_cond_wait(&turnstile->passed, &turnstile->lock);
    pthread_mutex_unlock(&turnstile->lock);
}

static void pass_turn(Turnstile *turnstile) {
    pthread_mutex_lock(&turnstile->lock);
    turnstile->due++;
    pthread_cond_broadcast(&turnstile->passed);
    pthread_mutex_unlock(&turnstile->lock);
}

static bool should_give_up(const void *context) {
    const StreamJob *job = context;
    return job->ended || control_says_stop(&job->state->control);
}

static uint32_t column_for(StreamJob *job, const char *param) {
    const CsvFormat *format = &job->stream.format;
    const uint32_t column = csv_find_column(job->arena.failure, format, text_of(param));
    if (column != NONE) return column;
    if (format->lacks_header) csv_refuse_column(job->arena.failure, format);
    Nearest nearest = {.wanted = text_of(param)};
    for (size_t i = 0; i < format->column_count; i++)
        nearest_consider(&nearest, format->columns[i]);
    source_fail(job->arena.failure, &format->header, format->header.text.start,
                "there is no column for the param '%s'%s", param, nearest_hint(&nearest));
}

static void open_stream(void *context) {
    StreamJob *job = context;
    const Network *network = network_of(job);
    const bool standard = !strcmp(job->path, "-");
    job->file = standard ? dup(STDIN_FILENO) : open(job->path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (job->file < 0)
        fail(job->arena.failure, SUPINF_BAD_INPUT, "error: cannot read '%s': %s", job->path,
             strerror(errno));
    control_start(&job->state->control);
    job->stream = (CsvStream){.file = job->file, .should_give_up = should_give_up, .context = job};
    if (!decoder_open(&job->stream.decoder, job->state->network->recipe.read.encoding))
        fail_no_memory(job->arena.failure);
    Text *names = NEW(&job->arena, Text, network->params.count);
    for (size_t i = 0; i < network->params.count; i++)
        names[i] = text_of(network->param_names.items[i]);
    csv_stream_start(&job->stream, &job->arena, standard ? "standard input" : job->path,
                     (Wanted){names, network->params.count});
    job->column_of = NEW(&job->arena, uint32_t, network->params.count);
    for (size_t i = 0; i < network->params.count; i++)
        job->column_of[i] = column_for(job, network->param_names.items[i]);
    const size_t per_row = network->reported.count + job->stream.format.column_count;
    job->most_rows = max_size(min_size(MOST_INTERVALS / per_row, MOST_ROWS), LANES);
}

static void equip(StreamJob *job, Worker *worker) {
    const Network *network = network_of(job);
    Arena *arena = &worker->arena;
    const size_t most = job->most_rows;
    StreamTools *tools = worker->own = arena_alloc_lines(arena, 1, sizeof *tools);
    job->at_work++;
    tools->scratch.failure = &worker->failure;
    tools->pause = FIRST_PAUSE;
    tools->qualities = NEW(arena, supinf_quality, most);
    tools->records = NEW(arena, Record, most);
    tools->cells = NEW(arena, Text, most * job->stream.format.column_count);
    tools->lines = NEW(arena, Text, most);
    tools->params = NEW(arena, Interval, most * network->params.count);
    tools->shown_params = NEW(arena, supinf_interval, most * network->params.count);
    tools->rows = (Rows){0,
                         tools->params,
                         NEW(arena, supinf_interval, most * network->reported.count),
                         NEW(arena, supinf_status, most),
                         NEW(arena, uint64_t, most),
                         NEW(arena, bool, most * network->tolerated.count),
                         network_reports_integers(network)
                             ? NEW(arena, supinf_integer, most * network->reported.count)
                             : NULL,
                         &tools->scratch};
    row_bounder_start(&tools->bounder, job->state, worker);
}

/* Returns how many of the coming rows are this process's. */
static size_t claimed_rows(StreamJob *job, Failure *failure) {
    const supinf_peers *peers = &job->state->peers;
    if (!peers->claim) return SIZE_MAX;
    if (job->stream.cursor.rows < job->claim_end) return job->claim_end - job->stream.cursor.rows;
    const double now = seconds_now();
    job->claim_size =
        now - job->claim_time < SECONDS_OF_CLAIM ? 2 * job->claim_size : job->claim_size / 2 + 1;
    job->claim_time = now;
    const size_t first = peers->claim(peers->context, job->claim_size);
    if (first == SUPINF_NOT_FOUND) return 0;
    job->claim_end = first + job->claim_size;
    csv_stream_skip(&job->stream, failure, first);
    return job->claim_size;
}

static void take_records(void *context) {
    RowChunk *chunk = context;
    StreamJob *job = chunk->job;
    if (job->is_exhausted) return;
    if (!chunk->worker->own) equip(job, chunk->worker);
    StreamTools *tools = chunk->worker->own;
    arena_clear(&tools->scratch);
    const size_t growth = job->state->settings.level == SUPINF_PROPAGATE ? LANES : 1;
    const size_t most = min_size(job->most_rows, growth * (chunk->task + 1));
    chunk->record_count =
        csv_stream_take(&job->stream, &tools->scratch, tools->records,
                        min_size(most, claimed_rows(job, &chunk->worker->failure)));
}

/* If it fails, `row_count` is the number of good rows before the bad one. */
static void read_params(void *context) {
    RowChunk *chunk = context;
    const StreamJob *job = chunk->job;
    StreamTools *tools = chunk->worker->own;
    const CsvFormat *format = &job->stream.format;
    const size_t params = network_of(job)->params.count;
    for (size_t row = 0; row < chunk->record_count; chunk->row_count = ++row) {
        const Record *record = &tools->records[row];
        Text *cells = &tools->cells[row * format->column_count];
        const bool plain = csv_split(&tools->scratch, format, record, cells);
        tools->lines[row] = plain && format->separator == ',' ? record->text : (Text){NULL, 0};
        for (size_t i = 0; i < params; i++) {
            const uint32_t column = job->column_of[i];
            if (csv_is_ambiguous(format, cells[column]) ||
                !decimal_enclose(&tools->scratch, cells[column], format->point,
                                 &tools->params[row * params + i]))
                csv_refuse_number(&chunk->worker->failure, format, record, cells, column);
        }
    }
}

static void bound_rows(void *context) {
    const RowChunk *chunk = context;
    StreamTools *tools = chunk->worker->own;
    tools->rows.count = chunk->row_count;
    row_bounder_run(&tools->bounder, &tools->rows, tools->qualities);
    for (size_t i = 0; i < chunk->row_count * network_of(chunk->job)->params.count; i++)
        tools->shown_params[i] = (supinf_interval){-tools->params[i].neg_lo, tools->params[i].hi};
}

static void visit(const RowChunk *chunk, void (*callback)(void *, unsigned, const supinf_rows *)) {
    if (!callback || !chunk->row_count) return;
    const StreamTools *tools = chunk->worker->own;
    const Rows *rows = &tools->rows;
    const supinf_rows shown = {
        tools->records[0].row, rows->count,    chunk->job->stream.format.column_count,
        tools->cells,          tools->lines,   rows->statuses,
        tools->qualities,      rows->cycles,   rows->bounds,
        rows->integers,        rows->outliers, tools->shown_params};
    float_mode_leave(chunk->job->callers_mode);
    callback(chunk->job->visitor->context, chunk->worker->thread, &shown);
    (void)float_mode_enter();
}

/* A thread that shares its processor would hold the others up for a time slice at each turn. So it
 * sleeps for a while, unless no other thread is at work. */
static void stand_aside_if_crowded(StreamJob *job, StreamTools *tools) {
    if (!is_crowded(&tools->crowding)) return;
    if (job->at_work-- > 1)
        for (unsigned i = 0; i < tools->pause && !job->is_exhausted; i++)
            nanosleep(&(struct timespec){0, 1000000}, NULL);
    job->at_work++;
    tools->pause = (unsigned)min_size(2 * (size_t)tools->pause, LONGEST_PAUSE);
    tools->crowding = (Crowding){0};
}

/* A failure waits until the chunk has had both its turns, since the rows before a bad one are still
 * delivered. Nothing is delivered after a chunk that failed or was stopped. */
static void run_chunk(void *context, Worker *worker, size_t task) {
    StreamJob *job = context;
    RowChunk chunk = {job, worker, task, 0, 0};
    supinf_error cause; /* kept apart, since bounding may catch failures of its own */
    await_turn(&job->taking, task);
    supinf_status status = attempt(&worker->failure, take_records, &chunk, &cause);
    if (!chunk.record_count || csv_stream_ended(&job->stream)) job->is_exhausted = true;
    pass_turn(&job->taking);

    if (chunk.record_count) status = attempt(&worker->failure, read_params, &chunk, &cause);
    if (chunk.row_count) {
        if (attempt(&worker->failure, bound_rows, &chunk, &cause) != SUPINF_OK)
            chunk.row_count = 0, status = cause.status;
        if (status == SUPINF_OK && control_says_stop(&job->state->control))
            status = error_set(&cause, SUPINF_STOPPED, "error: the run was stopped");
    }
    visit(&chunk, job->visitor->prepare);

    await_turn(&job->delivering, task);
    if (!job->ended) visit(&chunk, job->visitor->deliver);
    if (status != SUPINF_OK) job->ended = job->is_exhausted = true;
    pass_turn(&job->delivering);
    if (status != SUPINF_OK) {
        worker->failure.error = cause;
        fail_as_recorded(&worker->failure);
    }
    /* A row that is relaxed or searched takes longer than a time slice, so one matters little. */
    if (!job->is_exhausted && job->state->settings.level == SUPINF_PROPAGATE)
        stand_aside_if_crowded(job, worker->own);
}

static size_t claim_chunk(void *context) {
    StreamJob *job = context;
    return job->is_exhausted ? SIZE_MAX : job->next_task++;
}

static void run_stream(void *context) {
    StreamJob *job = context;
    workers_run(&job->workers, &job->arena, &job->state->state.team,
                team_size(job->state->control.threads),
                &(Tasks){SIZE_MAX, job, run_chunk, claim_chunk, .may_be_brief = true});
}

static void free_job(StreamJob *job) {
    for (size_t i = 0; i < job->workers.count; i++) {
        StreamTools *tools = job->workers.items[i]->own;
        if (!tools) continue;
        row_bounder_finish(&tools->bounder, job->state);
        arena_free(&tools->scratch);
    }
    workers_free(&job->workers);
    if (job->file >= 0) close(job->file);
    decoder_close(&job->stream.decoder);
    arena_free(&job->arena);
}

supinf_status supinf_bound_rows(supinf_state *state, const char *path,
                                const supinf_row_visitor *visitor, supinf_error *error) {
    if (!state || !path || !visitor) return null_argument(error);
    StreamJob job = {.state = state,
                     .visitor = visitor,
                     .path = path,
                     .arena.failure = &state->failure,
                     .taking = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, 0},
                     .delivering = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER, 0}};
    supinf_status status = enter(&state->failure, open_stream, &job, error);
    if (status == SUPINF_OK) {
        const CsvFormat *format = &job.stream.format;
        if (visitor->header)
            visitor->header(visitor->context, format->columns, format->column_count);
        job.callers_mode = float_mode_enter();
        status = attempt(&state->failure, run_stream, &job, NULL);
        float_mode_leave(job.callers_mode);
        if (status > SUPINF_STOPPED && error) *error = state->failure.error;
    }
    if (status == SUPINF_STOPPED) state->control.cancelled = false;
    free_job(&job);
    return status;
}
