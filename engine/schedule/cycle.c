/* A cycle has two phases. First the listed blocks run: they read the bounds that the last cycle
 * left, and meet their results into the next ones. Then the changed values take their new bounds
 * and list their dependents. Meeting is commutative, so neither phase depends on who does what in
 * which order, and bounds and cycle counts are the same for any number of threads. */
#include "engine/interval/threshold.h"
#include "engine/schedule/state.h"

/* Work is counted in operations, each a few nanoseconds with its share of gathering. */
enum {
    WORK_WORTH_SHARING = 4000,  /* a cycle that outweighs its barriers */
    WORK_BEFORE_FORK = 200000,  /* a run that outweighs starting threads and finding the topology */
    SMALL_CYCLES_TO_DISBAND = 8 /* in a row */
};

/* Blocks of one tape, waiting for enough company to fill the lanes. */
typedef struct {
    uint32_t tape;
    unsigned count;
    const uint32_t *operands[LANES];
} Lanes;

INLINE void lower(double *bound, double candidate, bool shared) {
    if (!shared) {
        *bound = v_min(candidate, *bound);
        return;
    }
    double seen;
    __atomic_load(bound, &seen, __ATOMIC_RELAXED);
    while (candidate < seen && !__atomic_compare_exchange(bound, &seen, &candidate, true,
                                                          __ATOMIC_RELAXED, __ATOMIC_RELAXED)) {
    }
}

/* Most results narrow nothing, and the kernel sifts those out without touching their values. */
INLINE void scatter(State *state, const Lanes *lanes, const Tape *tape, Store store, Workplace *own,
                    bool shared) {
    const Pack *results = &own->slots.packs[store.slot];
    const LaneMask useful = store.operand < tape->inputs
                                ? state->control->kernels->narrowed(
                                      &own->slots.packs[store.operand], results, lanes->count)
                                : first_lanes(lanes->count);
    FOR_EACH_LANE (lane, useful) {
        const uint32_t value = lanes->operands[lane][store.operand];
        Interval *next = &state->values[value].next;
        lower(&next->neg_lo, results->neg_lo[lane], shared);
        lower(&next->hi, results->hi[lane], shared);
        update_list_add(&own->changed, value, shared);
    }
}

INLINE void run_lanes(State *state, Lanes *lanes, Workplace *own, bool shared) {
    if (!lanes->count) return;
    const Tape *tape = &state->network->tapes.items[lanes->tape];
    const Bounds *values = state->values;
    for (uint32_t i = 0; i < tape->inputs; i++)
        for (unsigned lane = 0; lane < lanes->count; lane++)
            pack_set(&own->slots.packs[i], lane, values[lanes->operands[lane][i]].now);
    if (state->control->kernels->run(tape->code, tape->length, own->slots.table, lanes->count))
        state->inconsistent = true;
    for (uint32_t i = 0; i < tape->store_count; i++)
        scatter(state, lanes, tape, tape->stores[i], own, shared);
    lanes->count = 0;
}

/* Runs the blocks on the pages from `first` up to `last`. */
INLINE void run_blocks(State *state, uint32_t first, uint32_t last, Workplace *own, bool shared) {
    const Network *network = state->network;
    Lanes lanes;
    lanes.tape = NONE;
    lanes.count = 0;
    for (uint32_t n = first; n < last; n++)
        for (Page page = update_list_take(&state->blocks, n); page.bits;) {
            const Block block = network->blocks.items[update_list_pop(&page)];
            if (block.tape != lanes.tape || lanes.count == LANES)
                run_lanes(state, &lanes, own, shared);
            lanes.tape = block.tape;
            lanes.operands[lanes.count++] = block_operands(network, block);
        }
    run_lanes(state, &lanes, own, shared);
}

INLINE void commit_value(State *state, uint32_t value, Workplace *own, bool shared) {
    const Network *network = state->network;
    const Interval before = state->values[value].now, after = state->values[value].next;
    state->values[value].now = after;
    if (interval_is_empty(after) && network->kinds.items[value] == VALUE_UNKNOWN)
        state->inconsistent = true;
    if (!moved_enough((Span){before.neg_lo, before.hi}, (Span){after.neg_lo, after.hi},
                      threshold_of(state->control, network, value)))
        return;
    for (uint32_t i = network->first_dependent[value]; i < network->first_dependent[value + 1]; i++)
        update_list_add(&own->woken, network->dependents[i], shared);
}

/* A worker commits what it narrowed itself, which is still in its own cache. */
INLINE void commit_values(State *state, Workplace *own, bool shared) {
    for (uint32_t n = 0; n < own->changed.page_count; n++)
        for (Page page = update_list_take(&own->changed, n); page.bits;)
            commit_value(state, update_list_pop(&page), own, shared);
    own->changed.page_count = 0;
}

static void list_woken_blocks(State *state, unsigned workers) {
    state->blocks.page_count = 0;
    for (unsigned i = 0; i < workers; i++)
        update_list_collect(&state->blocks, &state->workplaces.items[i]->woken);
}

static void run_cycle_alone(State *state) {
    run_blocks(state, 0, state->blocks.page_count, state->workplaces.items[0], false);
    commit_values(state, state->workplaces.items[0], false);
    list_woken_blocks(state, 1);
}

typedef struct {
    State *state;
    uint64_t last_cycle;
    bool stopped;
    bool team_goes_on;
    unsigned small_cycles;
} Run;

/* Ticks the clock, unless the run is over. */
static bool begin_cycle(Run *run) {
    State *state = run->state;
    if (state->inconsistent || !state->blocks.page_count || state->cycles >= run->last_cycle)
        return false;
    run->stopped = control_says_stop(state->control);
    if (run->stopped) return false;
    update_list_sort(&state->blocks);
    state->cycles++;
    return true;
}

/* Roughly the work of the listed blocks, counted no further than `enough`. */
static uint64_t listed_work(const State *state, uint64_t enough) {
    const Network *network = state->network;
    uint64_t work = 0;
    for (uint32_t n = 0; n < state->blocks.page_count && work < enough; n++) {
        const uint32_t page = state->blocks.pages[n];
        Page members = {state->blocks.words[page], page * PAGE};
        const uint64_t count = (uint64_t)__builtin_popcountll(members.bits);
        const Tape *tape = block_tape(network, network->blocks.items[update_list_pop(&members)]);
        work += count * (tape->length + tape->operands);
    }
    return work;
}

/* Begins the team's next cycle, unless the lists have stayed too small to need a team. */
static bool begin_team_cycle(Run *run) {
    const bool small = listed_work(run->state, WORK_WORTH_SHARING) < WORK_WORTH_SHARING;
    run->small_cycles = small ? run->small_cycles + 1 : 0;
    return run->small_cycles < SMALL_CYCLES_TO_DISBAND && begin_cycle(run);
}

static uint32_t share_of(uint32_t count, unsigned worker, unsigned workers) {
    return (uint32_t)((uint64_t)count * worker / workers);
}

/* The first cycle has begun. The list is sorted and cut evenly, so a worker keeps meeting the same
 * stretch of the network. */
static void run_cycles_together(void *context, unsigned worker, unsigned workers) {
    Run *run = context;
    State *state = run->state;
    Workplace *own = state->workplaces.items[worker];
    do {
        const uint32_t listed = state->blocks.page_count;
        run_blocks(state, share_of(listed, worker, workers), share_of(listed, worker + 1, workers),
                   own, true);
#pragma omp barrier
        commit_values(state, own, true);
#pragma omp barrier
#pragma omp single
        {
            list_woken_blocks(state, workers);
            state->forked_cycles++;
            run->team_goes_on = begin_team_cycle(run);
        }
    } while (run->team_goes_on);
}

static bool worth_forking(State *state) {
    const uint64_t work = listed_work(state, WORK_BEFORE_FORK);
    state->serial_work += work;
    return work >= WORK_WORTH_SHARING && state->serial_work >= WORK_BEFORE_FORK;
}

supinf_status state_propagate(State *state, unsigned threads) {
    state_reserve_workers(state, threads);
    Run run = {.state = state, .last_cycle = state->cycles + cycle_limit(state->network)};
    while (begin_cycle(&run)) {
        if (threads > 1 && worth_forking(state))
            team_run(&state->team, threads, run_cycles_together, &run);
        else
            run_cycle_alone(state);
    }
    return state->inconsistent ? SUPINF_INCONSISTENT : run.stopped ? SUPINF_STOPPED : SUPINF_OK;
}
