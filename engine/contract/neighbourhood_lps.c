/* Tight bounds for a large sparse component, at a cost in proportion to its size. Each
 * neighbourhood bounds its core by a linear program. In a pass, those that are awake run side by
 * side on the same bounds. Their results are propagated, and what has moved wakes the
 * neighbourhoods that it is in. Once all are at rest they are made larger, while that pays.
 *
 * `solve` leaves this out for a square system that fits a box, where it costs more than it saves
 * Newton's method. */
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
} Passes;

static void run_neighbourhood(void *context, Worker *worker, size_t task) {
    Passes *passes = context;
    if (!worker->own)
        local_lp_init(worker->own = NEW(&worker->arena, LocalLp, 1), &worker->arena, passes->graph);
    LocalLp *local = worker->own;
    const uint32_t index = passes->awake.items[passes->first + task];
    local->work = 0;
    if (!local_lp_narrow(local, &passes->all.items[index], passes->cores[index]))
        passes->is_refuted = true;
    passes->costs[task] = local->work;
}

/* To an observer a wave is a cycle, whose blocks are the neighbourhoods. */
static void run_wave(Passes *passes) {
    State *state = passes->state;
    const size_t count = passes->end - passes->first;
    const bool is_shared =
        *passes->work + 2 * WORK_OF_SHORT_TASK * passes->awake.count >= WORK_OF_BRIEF_SEARCH &&
        !state->observe;
    workers_run(&passes->workers, passes->arena, &state->team,
                is_shared ? (unsigned)min_size(passes->threads, count) : 1,
                &(Tasks){count, passes, .run = run_neighbourhood});
    CycleReport report = {count, false, .changed = &(Indices){0}};
    for (size_t i = 0; i < count; i++) {
        report.evaluations += passes->costs[i];
        report.critical_path = max_size(passes->costs[i], report.critical_path);
    }
    *passes->work += report.evaluations;
    if (state->observe) state->observe(state->observer, &report);
}

/* Those that there is no budget or time for are taken off the list. False if there are any. */
static bool run_awake(Passes *passes) {
    const size_t count = passes->awake.count;
    for (passes->end = 0; passes->end < count && !passes->is_refuted &&
                          *passes->work < passes->last_work &&
                          !control_says_stop(passes->state->control);) {
        passes->first = passes->end;
        passes->end = min_size(passes->first + MOST_TASKS, count);
        run_wave(passes);
    }
    passes->awake.count = passes->end;
    return passes->end == count;
}

/* One that has gained little waits for more before it runs again. */
static void take_results(Passes *passes) {
    FOR_EACH (index, passes->awake) {
        const Neighbourhood *around = &passes->all.items[*index];
        if (!passes->seen[*index])
            passes->seen[*index] = NEW(&passes->of_size, Interval, around->variables.count);
        for (size_t k = 0; k < around->variables.count; k++)
            passes->seen[*index][k] = graph_bounds(passes->graph, around->variables.items[k]);
    }
    for (size_t i = 0; i < passes->awake.count; i++) {
        const uint32_t index = passes->awake.items[i];
        const Neighbourhood *around = &passes->all.items[index];
        double gain = 0;
        for (uint32_t k = 0; k < around->core; k++) {
            gain += gain_of(passes->seen[index][k], passes->cores[index][k]) / around->core;
            state_meet(passes->state, passes->graph->unknowns.items[around->variables.items[k]],
                       passes->cores[index][k]);
        }
        passes->patience[index] =
            gain >= 2 * GAIN_WITHOUT_SPLITTING
                ? 2 * GAIN_WITHOUT_SPLITTING
                : v_min(2 * v_max(passes->patience[index], 2 * GAIN_WITHOUT_SPLITTING),
                        GAIN_IN_BRANCH);
    }
}

static double mean_gain(const Passes *passes, const Indices *variables, const Interval *before) {
    double sum = 0;
    for (size_t k = 0; k < variables->count; k++)
        sum += gain_of(before[k], graph_bounds(passes->graph, variables->items[k]));
    return sum / (double)variables->count;
}

static void wake(Passes *passes) {
    passes->awake.count = 0;
    for (uint32_t i = 0; i < passes->all.count; i++)
        if (!passes->seen[i] || mean_gain(passes, &passes->all.items[i].variables,
                                          passes->seen[i]) >= passes->patience[i])
            PUSH(&passes->of_size, passes->awake, i);
    *passes->work += 20 * passes->graph->unknowns.count;
}

/* False if something has stopped it. */
static bool run_passes(Passes *passes, uint32_t size) {
    Arena *arena = &passes->of_size;
    State *state = passes->state;
    arena_clear(arena);
    passes->all = find_neighbourhoods(arena, passes->graph, passes->naming, size);
    passes->awake = (Indices){0};
    passes->cores = NEW(arena, Interval *, passes->all.count);
    passes->seen = NEW(arena, Interval *, passes->all.count);
    passes->patience = NEW(arena, double, passes->all.count);
    for (size_t i = 0; i < passes->all.count; i++)
        passes->cores[i] = NEW(arena, Interval, passes->all.items[i].core);
    for (wake(passes); passes->awake.count; wake(passes)) {
        const uint64_t start = *passes->work;
        const bool is_whole = run_awake(passes);
        if (!passes->first_pass) passes->first_pass = *passes->work - start;
        if (passes->is_refuted) {
            state->inconsistent = true;
            state->crossed = NONE;
            return false;
        }
        take_results(passes);
        const uint64_t before = state->evaluations;
        if (state_propagate(state, passes->threads) != SUPINF_OK ||
            control_says_stop(state->control))
            return false;
        *passes->work += state->evaluations - before;
        if (!is_whole) return false;
    }
    return true;
}

static void run_sizes(void *context) {
    Passes *passes = context;
    const size_t count = passes->graph->unknowns.count;
    Interval *before = NEW(passes->arena, Interval, count);
    Indices all = {0};
    for (uint32_t j = 0; j < count; j++) PUSH(passes->arena, all, j);
    for (uint32_t size = SMALLEST_NEIGHBOURHOOD;; size *= 2) {
        for (uint32_t j = 0; j < count; j++) before[j] = graph_bounds(passes->graph, j);
        if (*passes->work + COST_OF_SIZE * passes->first_pass > passes->last_work) return;
        passes->first_pass = 0;
        if (!run_passes(passes, size)) return;
        if (size >= min_size(count, LARGEST_NEIGHBOURHOOD) ||
            (*passes->work > 2 * WORK_OF_TRY && mean_gain(passes, &all, before) < GAIN_OF_PASS))
            break;
    }
    passes->has_ended = true;
}

/* The arenas have to be freed also after a failure, so that is caught here and passed on. */
bool narrow_neighbourhoods(const ConstraintGraph *graph, State *state, Arena *arena,
                           unsigned threads, uint64_t *work, uint64_t budget) {
    Passes passes = {graph,          graph_naming(arena, graph),
                     state,          arena,
                     threads,        work,
                     *work + budget, .of_size = {.failure = arena->failure}};
    const supinf_status status = attempt(arena->failure, run_sizes, &passes, NULL);
    workers_free(&passes.workers);
    arena_free(&passes.of_size);
    if (status != SUPINF_OK) fail_as_recorded(arena->failure);
    return passes.has_ended;
}
