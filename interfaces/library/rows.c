/* Streams a CSV file through a network. Each worker takes a group of rows, then reads its numbers,
 * propagates and lets the visitor prepare, all on its own. Only taking and delivering go in turn.
 */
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
#include "engine/search/row_runner.h"
#include "interfaces/library/reports.h"

/* A group has no more rows and no more intervals than these, so that it stays in the L2 cache. The
 * first groups are smaller, in case rows are slow. */
enum { MOST_ROWS = 512, MOST_INTERVALS = 1 << 14 };

/* Of a thread that is crowded, in milliseconds. */
enum { FIRST_PAUSE = 50, LONGEST_PAUSE = 800 };

typedef struct {
    supinf_state *state;
    const supinf_row_visitor *visitor;
    const char *path;
    FloatMode callers_mode;
    Arena arena;
    int file;
    uint32_t *column_of; /* each param */
    size_t most_rows;

    pthread_mutex_t taking; /* guards the next five */
    CsvStream stream;
    size_t taken;
    size_t claim_size, claim_end; /* rows, when there are peers */
    double claim_time;

    pthread_mutex_t delivering; /* guards the rest */
    pthread_cond_t turn_passed;
    atomic_size_t delivered;
    atomic_bool ended;
    atomic_uint at_work; /* threads that have not stood aside */
    supinf_status outcome;
    supinf_error *error;
} Job;

typedef struct {
    Job *job;
    unsigned index;
    Failure failure;
    supinf_error
        cause; /* why the group ends early; a failure that is caught overwrites the above */
    Arena arena, scratch; /* the second lasts for one group */
    RowRunner runner;
    Reporter reporter;
    supinf_quality *qualities;
    Record *records;
    Text *cells, *lines;
    Interval *params;
    supinf_interval *shown_params;
    Rows rows;
    size_t record_count;
} Worker;

static const Network *network_of(const Job *job) {
    return &job->state->network->network;
}

/* Most waits are shorter than it takes to fall asleep and be woken. Says whether to go on looking.
 */
static bool keep_looking(double *since) {
    const double patience = 3e-4, now = seconds_now();
    if (*since == 0) *since = now;
    sched_yield();
    return now - *since < patience;
}

static void lock(pthread_mutex_t *mutex) {
    for (double since = 0; pthread_mutex_trylock(mutex);)
        if (!keep_looking(&since) && !pthread_mutex_lock(mutex)) return;
}

static bool should_give_up(const void *context) {
    const Job *job = context;
    return job->ended || control_says_stop(&job->state->control);
}

static uint32_t column_for(Job *job, const char *param) {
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
    Job *job = context;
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

static void equip(Worker *worker) {
    const Job *job = worker->job;
    const Network *network = network_of(job);
    Arena *arena = &worker->arena;
    const size_t most = job->most_rows;
    worker->records = NEW(arena, Record, most);
    worker->cells = NEW(arena, Text, most * job->stream.format.column_count);
    worker->lines = NEW(arena, Text, most);
    worker->params = NEW(arena, Interval, most * network->params.count);
    worker->shown_params = NEW(arena, supinf_interval, most * network->params.count);
    worker->rows = (Rows){0,
                          worker->params,
                          NEW(arena, supinf_interval, most * network->reported.count),
                          NEW(arena, supinf_status, most),
                          NEW(arena, uint64_t, most),
                          NEW(arena, bool, most * network->tolerated.count),
                          network_reports_integers(network)
                              ? NEW(arena, supinf_integer, most * network->reported.count)
                              : NULL,
                          &worker->scratch};
    row_runner_init(&worker->runner, arena, network, &job->state->control, &job->state->settings);
    reporter_start(&worker->reporter, job->state, &worker->failure, 1, false);
    worker->qualities = NEW(arena, supinf_quality, most);
}

/* Returns how many of the coming rows are this process's. A claim is sized to last about a
 * hundredth of a second. */
static size_t claimed_rows(Job *job, Failure *failure) {
    const supinf_peers *peers = &job->state->peers;
    if (!peers->claim) return SIZE_MAX;
    if (job->stream.cursor.rows < job->claim_end) return job->claim_end - job->stream.cursor.rows;
    const double now = seconds_now();
    job->claim_size = now - job->claim_time < 0.01 ? 2 * job->claim_size : job->claim_size / 2 + 1;
    job->claim_time = now;
    const size_t first = peers->claim(peers->context, job->claim_size);
    if (first == SUPINF_NOT_FOUND) return 0;
    job->claim_end = first + job->claim_size;
    csv_stream_skip(&job->stream, failure, first);
    return job->claim_size;
}

static void take_records(void *context) {
    Worker *worker = context;
    Job *job = worker->job;
    if (job->ended || csv_stream_ended(&job->stream)) return;
    if (!worker->qualities) equip(worker);
    const size_t most =
        min_size(job->most_rows,
                 job->state->settings.level == SUPINF_PROPAGATE ? LANES * job->taken : job->taken);
    worker->record_count = csv_stream_take(&job->stream, &worker->scratch, worker->records,
                                           min_size(most, claimed_rows(job, &worker->failure)));
}

/* If it fails, `rows.count` is the number of good rows before the bad one. */
static void read_params(void *context) {
    Worker *worker = context;
    const Job *job = worker->job;
    const CsvFormat *format = &job->stream.format;
    const size_t params = network_of(job)->params.count;
    for (size_t row = 0; row < worker->record_count; worker->rows.count = ++row) {
        const Record *record = &worker->records[row];
        Text *cells = &worker->cells[row * format->column_count];
        const bool plain = csv_split(&worker->scratch, format, record, cells);
        worker->lines[row] = plain && format->separator == ',' ? record->text : (Text){NULL, 0};
        for (size_t i = 0; i < params; i++) {
            const uint32_t column = job->column_of[i];
            if (csv_is_ambiguous(format, cells[column]) ||
                !decimal_enclose(&worker->scratch, cells[column], format->point,
                                 &worker->params[row * params + i]))
                csv_refuse_number(&worker->failure, format, record, cells, column);
        }
    }
}

static void run_rows(void *context) {
    Worker *worker = context;
    row_runner_run(&worker->runner, &worker->rows, worker->qualities);
    reporter_fill_rows(&worker->reporter, &worker->rows, worker->qualities);
    for (size_t i = 0; i < worker->rows.count * network_of(worker->job)->params.count; i++)
        worker->shown_params[i] =
            (supinf_interval){-worker->params[i].neg_lo, worker->params[i].hi};
}

static void visit(const Worker *worker, void (*callback)(void *, unsigned, const supinf_rows *)) {
    const Rows *rows = &worker->rows;
    if (!callback || !rows->count) return;
    const supinf_rows group = {worker->records[0].row - 1,
                               rows->count,
                               worker->job->stream.format.column_count,
                               worker->cells,
                               worker->lines,
                               rows->statuses,
                               worker->qualities,
                               rows->cycles,
                               rows->bounds,
                               rows->integers,
                               rows->outliers,
                               worker->shown_params};
    float_mode_leave(worker->job->callers_mode);
    callback(worker->job->visitor->context, worker->index, &group);
    (void)float_mode_enter();
}

/* Nothing is delivered after a group that failed or was stopped. */
static void deliver_in_turn(Worker *worker, size_t turn, supinf_status status) {
    Job *job = worker->job;
    for (double since = 0; job->delivered != turn && keep_looking(&since);) {
    }
    lock(&job->delivering);
    while (job->delivered != turn) pthread_cond_wait(&job->turn_passed, &job->delivering);
    if (!job->ended) {
        visit(worker, job->visitor->deliver);
        job->outcome = status;
        job->ended = status != SUPINF_OK;
        if (status > SUPINF_STOPPED && job->error) *job->error = worker->cause;
    }
    job->delivered++;
    pthread_cond_broadcast(&job->turn_passed);
    pthread_mutex_unlock(&job->delivering);
}

/* Says whether there may be more. */
static bool run_group(Worker *worker) {
    Job *job = worker->job;
    arena_clear(&worker->scratch);
    worker->record_count = worker->rows.count = 0;
    lock(&job->taking);
    const size_t turn = job->taken++;
    supinf_status status = attempt(&worker->failure, take_records, worker, &worker->cause);
    pthread_mutex_unlock(&job->taking);

    if (status == SUPINF_OK)
        status = attempt(&worker->failure, read_params, worker, &worker->cause);
    if (worker->rows.count) {
        if (attempt(&worker->failure, run_rows, worker, &worker->cause) != SUPINF_OK)
            worker->rows.count = 0, status = worker->cause.status;
        if (status == SUPINF_OK && control_says_stop(&job->state->control)) status = SUPINF_STOPPED;
    }
    visit(worker, job->visitor->prepare);
    deliver_in_turn(worker, turn, status);
    return status == SUPINF_OK && worker->record_count;
}

/* Sleeps for a while, unless no other thread is at work. One that has run out of rows no longer is.
 */
static void stand_aside(Job *job, unsigned milliseconds) {
    if (job->at_work-- > 1)
        for (unsigned i = 0; i < milliseconds && job->at_work; i++)
            nanosleep(&(struct timespec){0, 1000000}, NULL);
    job->at_work++;
}

/* Says whether the deadline came before the end of the rows. */
static bool work_until(Job *job, unsigned index, double deadline) {
    Worker worker = {.job = job, .index = index};
    worker.arena.failure = worker.scratch.failure = &worker.failure;
    bool more;
    Crowding crowding = {0};
    unsigned pause = FIRST_PAUSE;
    job->at_work++;
    while ((more = run_group(&worker)) && seconds_now() < deadline) {
        /* Rows that take longer than a time slice are not held up by one. */
        if (job->state->settings.level != SUPINF_PROPAGATE || !is_crowded(&crowding)) continue;
        stand_aside(job, pause);
        pause = (unsigned)min_size(2 * (size_t)pause, LONGEST_PAUSE);
        crowding = (Crowding){0};
    }
    job->at_work--;
    job->state->evaluations += row_runner_evaluations(&worker.runner);
    job->state->boxes += worker.runner.searcher.dispatcher.progress.boxes;
    row_runner_free(&worker.runner);
    reporter_free(&worker.reporter);
    arena_free(&worker.arena);
    arena_free(&worker.scratch);
    return more;
}

static void work(void *context, unsigned index, unsigned workers) {
    (void)workers;
    work_until(context, index, INFINITY);
}

static void run_job(Job *job) {
    const CsvFormat *format = &job->stream.format;
    if (job->visitor->header)
        job->visitor->header(job->visitor->context, format->columns, format->column_count);
    job->callers_mode = float_mode_enter();
    const unsigned threads = team_size(job->state->control.threads);
    if (work_until(job, 0, threads > 1 ? seconds_now() + SECONDS_BEFORE_FORK : INFINITY) &&
        !csv_stream_ended(&job->stream))
        team_run(&job->state->state.team, threads, work, job);
    float_mode_leave(job->callers_mode);
}

supinf_status supinf_bound_rows(supinf_state *state, const char *path,
                                const supinf_row_visitor *visitor, supinf_error *error) {
    if (!state || !path || !visitor) return null_argument(error);
    Job job = {.state = state,
               .visitor = visitor,
               .path = path,
               .arena.failure = &state->failure,
               .taking = PTHREAD_MUTEX_INITIALIZER,
               .delivering = PTHREAD_MUTEX_INITIALIZER,
               .turn_passed = PTHREAD_COND_INITIALIZER,
               .error = error};
    job.outcome = enter(&state->failure, open_stream, &job, error);
    if (job.outcome == SUPINF_OK) run_job(&job);
    if (job.outcome == SUPINF_STOPPED) state->control.cancelled = false;
    if (job.file >= 0) close(job.file);
    decoder_close(&job.stream.decoder);
    arena_free(&job.arena);
    return job.outcome;
}
