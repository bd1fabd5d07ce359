/* Tight bounds for a large sparse component, at a cost in proportion to its size. Each
 * neighbourhood bounds its core by a linear program. In a pass, those that are awake run side by
 * side on the same bounds. Their results are propagated, and what has moved wakes the
 * neighbourhoods that it is in. Once all are at rest they are made larger, while that pays. */
#include "engine/contract/contractor.h"

#include "engine/parallel/workers.h"
#include "engine/relax/link_rows.h"

typedef struct {
    const ConstraintGraph *graph;
    Grouping naming;
    State *state;
    Arena *arena;
    unsigned threads;
    uint64_t *work, last_work;
    Workers workers;
    Arena of_size; /* for all that follows */
    bool has_ended;
    uint64_t first_pass; /* the work of that, at the present size */

    Neighbourhoods all;
    Interval **cores; /* what each has found last */
    Interval **seen;  /* the bounds of each one's variables after that; NULL before it has run */
    double *patience; /* the gain of one of those that wakes it */
    Indices awake;
    size_t first, end; /* of those in `awake` that are being run */
    uint64_t costs[MOST_TASKS];
    atomic_bool is_refuted;
} Tightening;

static void run_neighbourhood(void *context, Worker *worker, size_t task) {
    Tightening *tightening = context;
    if (!worker->own)
        local_lp_init(worker->own = NEW(&worker->arena, LocalLp, 1), &worker->arena,
                      tightening->graph);
    LocalLp *local = worker->own;
    const uint32_t index = tightening->awake.items[tightening->first + task];
    local->work = 0;
    if (!local_lp_narrow(local, &tightening->all.items[index], tightening->cores[index]))
        tightening->is_refuted = true;
    tightening->costs[task] = local->work;
}

/* To an observer a wave is a cycle, whose blocks are the neighbourhoods. */
static void run_wave(Tightening *tightening) {
    State *state = tightening->state;
    const size_t count = tightening->end - tightening->first;
    const bool is_shared = *tightening->work + 2 * WORK_OF_SHORT_TASK * tightening->awake.count >=
                               WORK_OF_BRIEF_SEARCH &&
                           !state->observe;
    workers_run(&tightening->workers, tightening->arena, &state->team,
                is_shared ? (unsigned)min_size(tightening->threads, count) : 1,
                &(Tasks){count, tightening, .run = run_neighbourhood});
    CycleReport report = {count, false, .changed = &(Indices){0}};
    for (size_t i = 0; i < count; i++) {
        report.evaluations += tightening->costs[i];
        report.critical_path = max_size(tightening->costs[i], report.critical_path);
    }
    *tightening->work += report.evaluations;
    if (state->observe) state->observe(state->observer, &report);
}

/* Those that there is no budget or time for are taken off the list. False if there are any. */
static bool run_awake(Tightening *tightening) {
    const size_t count = tightening->awake.count;
    for (tightening->end = 0; tightening->end < count && !tightening->is_refuted &&
                              *tightening->work < tightening->last_work &&
                              !control_says_stop(tightening->state->control);) {
        tightening->first = tightening->end;
        tightening->end = min_size(tightening->first + MOST_TASKS, count);
        run_wave(tightening);
    }
    tightening->awake.count = tightening->end;
    return tightening->end == count;
}

/* One that has gained little waits for more before it runs again. */
static void take_results(Tightening *tightening) {
    FOR_EACH (index, tightening->awake) {
        const Neighbourhood *around = &tightening->all.items[*index];
        if (!tightening->seen[*index])
            tightening->seen[*index] = NEW(&tightening->of_size, Interval, around->variables.count);
        for (size_t k = 0; k < around->variables.count; k++)
            tightening->seen[*index][k] =
                graph_bounds(tightening->graph, around->variables.items[k]);
    }
    for (size_t i = 0; i < tightening->awake.count; i++) {
        const uint32_t index = tightening->awake.items[i];
        const Neighbourhood *around = &tightening->all.items[index];
        double gain = 0;
        for (uint32_t k = 0; k < around->core; k++) {
            gain += gain_of(tightening->seen[index][k], tightening->cores[index][k]) / around->core;
            state_meet(tightening->state,
                       tightening->graph->unknowns.items[around->variables.items[k]],
                       tightening->cores[index][k]);
        }
        tightening->patience[index] =
            gain >= 2 * GAIN_WITHOUT_SPLITTING
                ? 2 * GAIN_WITHOUT_SPLITTING
                : v_min(2 * v_max(tightening->patience[index], 2 * GAIN_WITHOUT_SPLITTING),
                        GAIN_IN_BRANCH);
    }
}

static double mean_gain(const Tightening *tightening, const Indices *variables,
                        const Interval *before) {
    double sum = 0;
    for (size_t k = 0; k < variables->count; k++)
        sum += gain_of(before[k], graph_bounds(tightening->graph, variables->items[k]));
    return sum / (double)variables->count;
}

static void wake(Tightening *tightening) {
    tightening->awake.count = 0;
    for (uint32_t i = 0; i < tightening->all.count; i++)
        if (!tightening->seen[i] || mean_gain(tightening, &tightening->all.items[i].variables,
                                              tightening->seen[i]) >= tightening->patience[i])
            PUSH(&tightening->of_size, tightening->awake, i);
    *tightening->work += 20 * tightening->graph->unknowns.count;
}

/* False if something has stopped it. */
static bool run_passes(Tightening *tightening, uint32_t size) {
    Arena *arena = &tightening->of_size;
    State *state = tightening->state;
    arena_clear(arena);
    tightening->all = find_neighbourhoods(arena, tightening->graph, tightening->naming, size);
    tightening->awake = (Indices){0};
    tightening->cores = NEW(arena, Interval *, tightening->all.count);
    tightening->seen = NEW(arena, Interval *, tightening->all.count);
    tightening->patience = NEW(arena, double, tightening->all.count);
    for (size_t i = 0; i < tightening->all.count; i++)
        tightening->cores[i] = NEW(arena, Interval, tightening->all.items[i].core);
    for (wake(tightening); tightening->awake.count; wake(tightening)) {
        const uint64_t start = *tightening->work;
        const bool is_whole = run_awake(tightening);
        if (!tightening->first_pass) tightening->first_pass = *tightening->work - start;
        if (tightening->is_refuted) {
            state->inconsistent = true;
            state->crossed = NONE;
            return false;
        }
        take_results(tightening);
        const uint64_t before = state->evaluations;
        if (state_propagate(state, tightening->threads) != SUPINF_OK ||
            control_says_stop(state->control))
            return false;
        *tightening->work += state->evaluations - before;
        if (!is_whole) return false;
    }
    return true;
}

static void run_sizes(void *context) {
    Tightening *tightening = context;
    const size_t count = tightening->graph->unknowns.count;
    Interval *before = NEW(tightening->arena, Interval, count);
    Indices all = {0};
    for (uint32_t j = 0; j < count; j++) PUSH(tightening->arena, all, j);
    for (uint32_t size = SMALLEST_NEIGHBOURHOOD;; size *= 2) {
        for (uint32_t j = 0; j < count; j++) before[j] = graph_bounds(tightening->graph, j);
        if (*tightening->work + COST_OF_SIZE * tightening->first_pass > tightening->last_work)
            return;
        tightening->first_pass = 0;
        if (!run_passes(tightening, size)) return;
        if (size >= min_size(count, LARGEST_NEIGHBOURHOOD) ||
            (*tightening->work > 2 * WORK_OF_TRY &&
             mean_gain(tightening, &all, before) < GAIN_OF_PASS))
            break;
    }
    tightening->has_ended = true;
}

/* The arenas have to be freed also after a failure, so that is caught here and passed on. */
bool narrow_neighbourhoods(const ConstraintGraph *graph, State *state, Arena *arena,
                           unsigned threads, uint64_t *work, uint64_t budget) {
    Tightening tightening = {graph,          graph_naming(arena, graph),
                             state,          arena,
                             threads,        work,
                             *work + budget, .of_size = {.failure = arena->failure}};
    const supinf_status status = attempt(arena->failure, run_sizes, &tightening, NULL);
    workers_free(&tightening.workers);
    arena_free(&tightening.of_size);
    if (status != SUPINF_OK) fail_as_recorded(arena->failure);
    return tightening.has_ended;
}
