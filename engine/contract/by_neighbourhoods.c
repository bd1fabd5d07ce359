#include "engine/contract/by_neighbourhoods.h"

#include "engine/relax/link_rows.h"

typedef struct {
    Failure failure;
    Arena arena;
    LocalLp local;
    struct Tightening *tightening;
    uint64_t heaviest; /* of its neighbourhoods in this round */
    bool is_ready, failed;
} Slot;

typedef struct Tightening {
    const Sparse *sparse;
    State *state;
    Arena *arena;
    unsigned threads;
    uint64_t *work, last_work;
    Slot **workers;
    Arena of_size; /* for all that follows */
    bool has_ended;
    uint64_t first_round; /* the work of that, at the present size */

    Neighbourhoods all;
    Interval **cores; /* what each has found last */
    Interval **seen;  /* the bounds of each one's variables after that; NULL before it has run */
    double *patience; /* the gain of one of those that wakes it */
    Indices awake;
    atomic_size_t next;
    size_t end; /* of those in `awake` that are being run */
    atomic_bool is_refuted;
} Tightening;

static void take_neighbourhoods(void *context) {
    Slot *worker = context;
    Tightening *tightening = worker->tightening;
    if (!worker->is_ready) local_lp_init(&worker->local, &worker->arena, tightening->sparse);
    worker->is_ready = true;
    for (size_t i; (i = atomic_fetch_add(&tightening->next, 1)) < tightening->end;) {
        const uint32_t index = tightening->awake.items[i];
        const uint64_t before = worker->local.work;
        if (!local_lp_narrow(&worker->local, &tightening->all.items[index],
                             tightening->cores[index]))
            tightening->is_refuted = true;
        worker->heaviest = max_size(worker->local.work - before, worker->heaviest);
    }
}

static void work(void *context, unsigned thread, unsigned threads) {
    (void)threads;
    Slot *worker = ((Tightening *)context)->workers[thread];
    worker->failed = attempt(&worker->failure, take_neighbourhoods, worker, NULL) != SUPINF_OK;
}

/* To an observer a batch is a cycle, whose blocks are the neighbourhoods. */
static void run_batch(Tightening *tightening, size_t first) {
    const State *state = tightening->state;
    const size_t count = tightening->end - first;
    CycleReport report = {count, false, .changed = &(Indices){0}};
    const unsigned threads =
        *tightening->work + WORK_OF_NEIGHBOURHOOD * tightening->awake.count < WORK_BEFORE_SHARING ||
                state->observe
            ? 1
            : (unsigned)min_size(tightening->threads, count);
    tightening->next = first;
    if (threads > 1)
        team_run(&tightening->state->team, threads, work, tightening);
    else
        work(tightening, 0, 1);
    for (unsigned i = 0; i < threads; i++) {
        Slot *worker = tightening->workers[i];
        report.evaluations += worker->local.work;
        report.critical_path = max_size(worker->heaviest, report.critical_path);
        worker->local.work = worker->heaviest = 0;
        if (!worker->failed) continue;
        tightening->arena->failure->error = worker->failure.error;
        fail_as_recorded(tightening->arena->failure);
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
        const size_t first = tightening->end;
        tightening->end = min_size(first + NEIGHBOURHOODS_AT_ONCE, count);
        run_batch(tightening, first);
    }
    tightening->awake.count = tightening->end;
    return tightening->end == count;
}

/* One that has gained little waits for more before it runs again. */
static void take_results(Tightening *tightening) {
    for (size_t i = 0; i < tightening->awake.count; i++) {
        const uint32_t index = tightening->awake.items[i];
        const Neighbourhood *around = &tightening->all.items[index];
        if (!tightening->seen[index])
            tightening->seen[index] = NEW(&tightening->of_size, Interval, around->variables.count);
        for (size_t k = 0; k < around->variables.count; k++)
            tightening->seen[index][k] =
                sparse_bounds(tightening->sparse, around->variables.items[k]);
    }
    for (size_t i = 0; i < tightening->awake.count; i++) {
        const uint32_t index = tightening->awake.items[i];
        const Neighbourhood *around = &tightening->all.items[index];
        double gain = 0;
        for (uint32_t k = 0; k < around->core; k++) {
            gain += gain_of(tightening->seen[index][k], tightening->cores[index][k]) / around->core;
            state_meet(tightening->state,
                       tightening->sparse->unknowns.items[around->variables.items[k]],
                       tightening->cores[index][k]);
        }
        tightening->patience[index] =
            gain >= GAIN_TO_WAKE
                ? GAIN_TO_WAKE
                : v_min(2 * v_max(tightening->patience[index], GAIN_TO_WAKE), MOST_GAIN_TO_WAKE);
    }
}

static double mean_gain(const Tightening *tightening, const Indices *variables,
                        const Interval *before) {
    double sum = 0;
    for (size_t k = 0; k < variables->count; k++)
        sum += gain_of(before[k], sparse_bounds(tightening->sparse, variables->items[k]));
    return sum / (double)variables->count;
}

static void wake(Tightening *tightening) {
    tightening->awake.count = 0;
    for (uint32_t i = 0; i < tightening->all.count; i++)
        if (!tightening->seen[i] || mean_gain(tightening, &tightening->all.items[i].variables,
                                              tightening->seen[i]) >= tightening->patience[i])
            PUSH(&tightening->of_size, tightening->awake, i);
    *tightening->work += 20 * tightening->sparse->unknowns.count;
}

/* False if something has stopped it. */
static bool run_rounds(Tightening *tightening, uint32_t size) {
    Arena *arena = &tightening->of_size;
    State *state = tightening->state;
    arena_clear(arena);
    tightening->all = find_neighbourhoods(arena, tightening->sparse, size);
    tightening->awake = (Indices){0};
    tightening->cores = NEW(arena, Interval *, tightening->all.count);
    tightening->seen = NEW(arena, Interval *, tightening->all.count);
    tightening->patience = NEW(arena, double, tightening->all.count);
    for (size_t i = 0; i < tightening->all.count; i++)
        tightening->cores[i] = NEW(arena, Interval, tightening->all.items[i].core);
    for (wake(tightening); tightening->awake.count; wake(tightening)) {
        const uint64_t start = *tightening->work;
        const bool is_whole = run_awake(tightening);
        if (!tightening->first_round) tightening->first_round = *tightening->work - start;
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
    const size_t count = tightening->sparse->unknowns.count;
    Interval *before = NEW(tightening->arena, Interval, count);
    Indices all = {0};
    for (uint32_t j = 0; j < count; j++) PUSH(tightening->arena, all, j);
    for (uint32_t size = SMALLEST_NEIGHBOURHOOD;; size *= 2) {
        for (uint32_t j = 0; j < count; j++) before[j] = sparse_bounds(tightening->sparse, j);
        if (*tightening->work + COST_OF_SIZE * tightening->first_round > tightening->last_work)
            return;
        tightening->first_round = 0;
        if (!run_rounds(tightening, size)) return;
        if (size >= min_size(count, LARGEST_NEIGHBOURHOOD) ||
            (*tightening->work > WORK_FOR_ANY_SIZE &&
             mean_gain(tightening, &all, before) < GAIN_OF_SIZE))
            break;
    }
    tightening->has_ended = true;
}

/* The arenas have to be freed also after a failure, so that is caught here and passed on. */
bool tighten_sparse(const Sparse *sparse, State *state, Arena *arena, unsigned threads,
                    uint64_t *work_so_far, uint64_t last_work) {
    Tightening tightening = {sparse,
                             state,
                             arena,
                             threads,
                             work_so_far,
                             last_work,
                             NEW(arena, Slot *, threads),
                             .of_size = {.failure = arena->failure}};
    for (unsigned i = 0; i < threads; i++) {
        Slot *worker = tightening.workers[i] = arena_alloc_lines(arena, 1, sizeof *worker);
        worker->arena.failure = &worker->failure;
        worker->tightening = &tightening;
    }
    const supinf_status status = attempt(arena->failure, run_sizes, &tightening, NULL);
    for (unsigned i = 0; i < threads; i++) arena_free(&tightening.workers[i]->arena);
    arena_free(&tightening.of_size);
    if (status != SUPINF_OK) fail_as_recorded(arena->failure);
    return tightening.has_ended;
}
