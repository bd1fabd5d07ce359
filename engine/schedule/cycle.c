/* Runs cycles until nothing is listed, on one thread or on a team as the lists grow and shrink. */

#include "engine/operation/rounding.h"
#include "engine/schedule/guards.h"
#include "engine/schedule/phases.h"

/* Work is counted in operations, each a few nanoseconds with its share of gathering. */
enum {
    WORK_WORTH_SHARING = 4000, /* a cycle that outweighs its barriers */
    WORK_BEFORE_FORK = 200000, /* a run that outweighs starting threads and finding the topology */
    PAGES_BEFORE_FORK = 32, /* of blocks; threads share a list by its pages, and few divide badly */
    SMALL_CYCLES_TO_DISBAND = 8 /* in a row */
};

static void run_cycle_alone(State *state) {
    run_blocks(state, 0, state->blocks.page_count, state->workplaces.items[0], false);
    commit_values(state, state->workplaces.items[0], false);
}

static BlockList of_one_run(UpdateList *blocks) {
    return (BlockList){blocks, NULL};
}

/* Threads share a list by its pages, so the heaviest page is the critical path. */
static void weigh_cycle(const State *state, CycleReport *report) {
    const Network *network = state->network;
    for (uint32_t n = 0; n < state->blocks.page_count; n++) {
        uint64_t weight = 0;
        for (Page page = update_list_peek(&state->blocks, n); page.bits;)
            weight += block_tape(network, network->blocks.items[update_list_pop(&page)])->length;
        report->evaluations += weight;
        report->critical_path = max_size(weight, report->critical_path);
    }
}

/* Runs a cycle for an observer. */
static void run_cycle_observed(State *state, bool released_guards) {
    Workplace *own = state->workplaces.items[0];
    CycleReport report = {update_list_size(&state->blocks), released_guards,
                          .changed = &state->observed};
    weigh_cycle(state, &report);
    run_blocks(state, 0, state->blocks.page_count, own, false);
    update_list_sort(&own->changed);
    state->observed.count = 0;
    for (uint32_t n = 0; n < own->changed.page_count; n++)
        for (Page page = update_list_peek(&own->changed, n); page.bits;)
            state->observed.items[state->observed.count++] = update_list_pop(&page);
    commit_values(state, own, false);
    hold_guards(state->network, of_one_run(&state->blocks), of_one_run(&state->guards));
    state->observe(state->observer, &report);
}

typedef struct {
    State *state;
    uint64_t last_cycle;
    bool stopped, released_guards;
    bool team_goes_on;
    unsigned small_cycles;
} Run;

/* Ticks the clock, unless the run is over. */
static bool begin_cycle(Run *run) {
    State *state = run->state;
    const bool listed = state->blocks.page_count || state->guards.page_count;
    if (state->inconsistent || !listed || state->cycles >= run->last_cycle) return false;
    run->stopped = control_says_stop(state->control);
    if (run->stopped) return false;
    run->released_guards =
        state->network->has_guards && schedule_guards(state->network, of_one_run(&state->blocks),
                                                      of_one_run(&state->guards), ONLY_RUN)
                                          .released;
    assert(state->blocks.page_count);
    update_list_sort(&state->blocks);
    state->cycles++;
    return true;
}

/* Roughly the work of the listed blocks, counted no further than `enough`. */
static uint64_t listed_work(const State *state, uint64_t enough) {
    const Network *network = state->network;
    uint64_t work = 0;
    for (uint32_t n = 0; n < state->blocks.page_count && work < enough; n++) {
        Page members = update_list_peek(&state->blocks, n);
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

/* The first cycle has begun. The sorted list is cut evenly, so a worker keeps its stretch. */
static void run_cycles_together(void *context, unsigned worker, unsigned workers) {
    assert(rounds_upward() && workers <= ((Run *)context)->state->workplaces.count);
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
            for (unsigned i = 1; i < workers; i++)
                update_list_move(&state->blocks, &state->workplaces.items[i]->woken);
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
    assert(rounds_upward());
    if (state->network->blocks.count <= (size_t)PAGES_BEFORE_FORK * PAGE) threads = 1;
    state_fit(state, threads);
    state->observed.count = 0;
    if (state->observe) RESERVE(state->arena, state->observed, state->network->limits.count);
    Run run = {.state = state, .last_cycle = state->cycles + cycle_limit(state->network)};
    while (begin_cycle(&run)) {
        if (state->observe)
            run_cycle_observed(state, run.released_guards);
        else if (threads > 1 && worth_forking(state))
            team_run(&state->team, threads, run_cycles_together, &run);
        else
            run_cycle_alone(state);
    }
    for (size_t i = 0; i < state->workplaces.count; i++) {
        state->evaluations += state->workplaces.items[i]->evaluations;
        state->workplaces.items[i]->evaluations = 0;
    }
    return state->inconsistent ? SUPINF_INCONSISTENT : run.stopped ? SUPINF_STOPPED : SUPINF_OK;
}

typedef struct {
    double started, now;
    unsigned cycles;
} EmptyRun;

static void run_empty_cycles(void *context, unsigned worker, unsigned workers) {
    (void)worker, (void)workers;
    EmptyRun *run = context;
    do {
#pragma omp barrier
#pragma omp barrier
#pragma omp single
        {
            run->now = seconds_now();
            if (!run->cycles++) run->started = run->now;
        }
    } while (run->cycles < 10 || run->now - run->started < 1e-3);
}

double seconds_of_barriers(Team *team, unsigned threads) {
    enum { TRIES = 5 };
    double least = INFINITY;
    for (int i = 0; i < TRIES; i++) {
        EmptyRun run = {0};
        team_run(team, threads, run_empty_cycles, &run);
        least = fmin((run.now - run.started) / (run.cycles - 1), least);
    }
    return least;
}
