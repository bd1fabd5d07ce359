/* A time is that of convergence alone: the model is compiled, the rows are in memory, and nothing
 * is printed. */
#include <math.h>
#include <stdlib.h>

#include "interfaces/cli/bench/bench.h"

enum { USUAL_REPEATS = 7, REPEATS_WHEN_SLOW = 3, MOMENTS_PER_DOUBLING = 20 };

/* In seconds: a run that is slow, and the least that is worth timing. */
#define SLOW 1.0
#define SHORTEST_SAMPLE 2e-3

typedef struct {
    Bench *bench;
    size_t width;
    Buffer params;
} RowReader;

static void keep_params(void *context, unsigned worker, const supinf_rows *rows) {
    (void)worker;
    RowReader *reader = context;
    put_bytes(&reader->params, (const char *)rows->params,
              rows->count * reader->width * sizeof *rows->params);
    reader->bench->rows += rows->count;
}

supinf_status read_rows(Bench *bench, const supinf_network *network, supinf_state *state,
                        supinf_error *error) {
    if (!bench->arguments->rows) return SUPINF_OK;
    RowReader reader = {bench, supinf_param_count(network), {0}};
    supinf_set_level(state, SUPINF_PROPAGATE);
    const supinf_status status =
        supinf_bound_rows(state, bench->arguments->rows,
                          &(supinf_row_visitor){&reader, .deliver = keep_params}, error);
    supinf_set_level(state, bench->arguments->level);
    bench->params = (supinf_interval *)reader.params.bytes;
    if (status == SUPINF_OK && !bench->rows)
        die("'%s' has no rows to time", bench->arguments->rows);
    return status;
}

supinf_status inspect_teams(Bench *bench, supinf_state *state, supinf_error *error) {
    bench->instruction_set = supinf_instruction_set(state);
    for (size_t i = 0; i < bench->count; i++) {
        supinf_team *team = &bench->teams[i];
        supinf_set_threads(state, bench->thread_counts[i]);
        if (supinf_inspect_team(state, team, error) != SUPINF_OK) return error->status;
        for (unsigned k = 0; team->bindings && k < team->threads; k++)
            put_format(&bench->bindings[i], k ? " %s" : "%s", team->bindings[k]);
        team->bindings = NULL;
        if (team->threads < bench->thread_counts[i])
            die("OpenMP's limit of threads is %u", team->threads);
    }
    return SUPINF_OK;
}

/* ---- Timed runs */

typedef struct {
    Bench *bench;
    supinf_state *state;
    supinf_error *error;
    size_t unknowns, cells;
    supinf_interval *bounds, *first_bounds; /* [row * unknowns + unknown] */
    double seconds;
} Trial;

static supinf_status converge(Trial *trial) {
    const Bench *bench = trial->bench;
    supinf_reset(trial->state);
    supinf_set_timeout(trial->state, seconds_left(bench->arguments));
    const double start = seconds_now();
    const supinf_status status = bench->rows
                                     ? supinf_bound_batch(trial->state, bench->rows, bench->params,
                                                          trial->bounds, NULL, NULL, trial->error)
                                     : supinf_bound(trial->state, NULL, trial->error);
    trial->seconds += seconds_now() - start;
    trial->bench->inconsistent |= status == SUPINF_INCONSISTENT;
    if (status <= SUPINF_INCONSISTENT)
        return seconds_left(bench->arguments) > 0 ? SUPINF_OK : SUPINF_STOPPED;
    return status;
}

/* Leaves the time of one run in `seconds`. */
static supinf_status sample(Trial *trial, Timing *timing) {
    supinf_set_threads(trial->state, timing->threads);
    supinf_status status;
    unsigned runs = 0;
    const double start = seconds_now();
    trial->seconds = 0;
    do {
        const uint64_t before = supinf_evaluations(trial->state);
        status = converge(trial);
        timing->evaluations = supinf_evaluations(trial->state) - before;
        runs++;
    } while (status == SUPINF_OK && seconds_now() - start < SHORTEST_SAMPLE);
    trial->seconds /= runs;
    timing->cycles = (trial->bench->rows ? supinf_batch_cycles : supinf_cycles)(trial->state);
    for (size_t i = 0; !trial->bench->rows && i < trial->unknowns; i++)
        trial->bounds[i] = supinf_bounds(trial->state, i);
    return status;
}

/* The thread counts take turns, so that a slow spell of the machine falls on all. A first run warms
 * up, and gives the bounds to compare with. */
static supinf_status time_all(Trial *trial, Variant *variant) {
    const Bench *bench = trial->bench;
    Timing first = {.threads = 1};
    supinf_status status = sample(trial, &first);
    memcpy(trial->first_bounds, trial->bounds, trial->cells * sizeof *trial->bounds);
    const size_t repeats = bench->arguments->repeats ? bench->arguments->repeats
                           : trial->seconds > SLOW   ? REPEATS_WHEN_SLOW
                                                     : USUAL_REPEATS;
    double *times = allocate(bench->count * repeats, sizeof *times);
    for (size_t i = 0; i < bench->count; i++)
        variant->timings[i] = (Timing){bench->thread_counts[i], .identical = true};
    for (size_t turn = 0; turn < repeats; turn++)
        for (size_t i = 0; i < bench->count && status == SUPINF_OK; i++) {
            Timing *timing = &variant->timings[i];
            status = sample(trial, timing);
            times[i * repeats + turn] = trial->seconds;
            timing->identical &= timing->cycles == first.cycles &&
                                 !memcmp((char *)trial->bounds, (char *)trial->first_bounds,
                                         trial->cells * sizeof *trial->bounds);
        }
    for (size_t i = 0; i < bench->count; i++) {
        double *own = &times[i * repeats];
        sort_doubles(own, repeats);
        variant->timings[i].median = (own[repeats / 2] + own[(repeats - 1) / 2]) / 2;
        variant->timings[i].least = own[0];
        variant->timings[i].most = own[repeats - 1];
    }
    free(times);
    return status;
}

/* ---- A traced run, of the first row if there are rows */

typedef struct {
    const Trial *trial;
    Buffer samples, loads;
    uint64_t next_moment;
    double resumed, seconds; /* the clock stands still while we look */
} Tracing;

static void note_moment(Tracing *tracing, uint64_t cycle) {
    const Trial *trial = tracing->trial;
    double total = 0, count = 0;
    for (size_t i = 0; i < trial->unknowns; i++) {
        const supinf_interval now = supinf_bounds(trial->state, i), last = trial->first_bounds[i];
        if (isfinite(last.hi - last.lo)) total += now.hi - now.lo, count++;
    }
    const WidthSample sample = {(double)cycle, tracing->seconds, total / count};
    put_bytes(&tracing->samples, (const char *)&sample, sizeof sample);
}

static void note_cycle(void *context, const supinf_cycle *cycle) {
    Tracing *tracing = context;
    tracing->seconds += seconds_now() - tracing->resumed;
    const Load load = {(double)cycle->evaluations, (double)cycle->critical_path};
    put_bytes(&tracing->loads, (const char *)&load, sizeof load);
    if (tracing->trial->bench->arguments->svg &&
        (cycle->number >= tracing->next_moment || !cycle->next_blocks)) {
        note_moment(tracing, cycle->number);
        tracing->next_moment = cycle->number + 1 + cycle->number / MOMENTS_PER_DOUBLING;
    }
    tracing->resumed = seconds_now();
}

static supinf_status trace(Trial *trial, Variant *variant) {
    Bench *bench = trial->bench;
    Tracing tracing = {.trial = trial};
    supinf_set_params(trial->state, bench->params);
    supinf_set_threads(trial->state, 1);
    supinf_set_trace(trial->state, note_cycle, &tracing);
    tracing.resumed = seconds_now();
    const bool projects = bench->arguments->level != SUPINF_SEARCH;
    supinf_set_level(trial->state, projects ? bench->arguments->level : SUPINF_PROPAGATE);
    const supinf_status status = supinf_bound(trial->state, NULL, trial->error);
    variant->samples = (WidthSample *)tracing.samples.bytes;
    variant->sample_count = tracing.samples.length / sizeof(WidthSample);
    if (variant == bench->variants && projects) {
        bench->loads = (Load *)tracing.loads.bytes;
        bench->load_count = tracing.loads.length / sizeof(Load);
    } else {
        buffer_free(&tracing.loads);
    }
    return status == SUPINF_INCONSISTENT ? SUPINF_OK : status;
}

supinf_status measure_variant(Bench *bench, Variant *variant, const supinf_network *network,
                              supinf_state *state, supinf_error *error) {
    Trial trial = {bench, state, error, .unknowns = supinf_unknown_count(network)};
    trial.cells = trial.unknowns * (bench->rows ? bench->rows : 1);
    trial.bounds = allocate(2 * trial.cells, sizeof *trial.bounds);
    trial.first_bounds = trial.bounds + trial.cells;
    supinf_status status = time_all(&trial, variant);
    if (status == SUPINF_OK) status = trace(&trial, variant);
    free(trial.bounds);
    return status;
}
