#include "engine/search/pairs.h"

#include "engine/graph/agreement.h"

/* One run of a loop with conditions. */
typedef struct {
    PairConditions conditions;
    uint32_t first, end; /* its excuses */
    uint32_t open;       /* rounds that are not excused yet */
    int64_t spare;       /* how many of those may be */
} PairedRun;

static bool is_outlier(const State *state, uint32_t excuse) {
    return state->values[excuse].now.neg_lo < 0;
}

static PairedRun run_from(const State *state, PairConditions conditions, uint32_t first) {
    const Tolerated *round = network_excused_by(state->network, first);
    PairedRun run = {conditions, first, round->excuses_end, 0, round->most};
    if (round->limit != NONE)
        run.spare = (int64_t)v_max(v_min(state->values[round->limit].now.hi, round->most), 0);
    for (uint32_t excuse = first; excuse < run.end; excuse++)
        run.open += !is_outlier(state, excuse);
    run.spare -= run.end - first - run.open;
    return run;
}

/* Returns how many it has excused. */
static uint32_t excuse_in_batch(Searcher *searcher, const PairedRun *run, Indices excuses,
                                Allotment allotment) {
    Arena *arena = &searcher->scratch;
    Adjacency graph;
    if (!find_agreement(arena, searcher->state, run->conditions, excuses, allotment.work, &graph))
        return 0;
    const uint64_t *possible =
        in_cliques(arena, &graph, graph.vertices - (uint32_t)run->spare, allotment);
    uint32_t count = 0;
    for (uint32_t i = 0; i < excuses.count; i++) {
        if (set_has(possible, i)) continue;
        state_meet(searcher->state, excuses.items[i], exactly(1));
        count++;
    }
    return count;
}

/* Any part of a run has at most K outliers too. So few outliers need only small batches, and the
 * work is in proportion to n K. Returns how many it has excused. */
static uint32_t excuse_in_run(Searcher *searcher, PairedRun run, Allotment allotment) {
    uint32_t total = 0;
    for (uint32_t next = run.first; run.spare >= 0 && run.open > run.spare + 1;) {
        const size_t least =
                         max_size(BATCH_OVER_OUTLIERS * ((size_t)run.spare + 1), FEWEST_COMPARED),
                     batches = max_size(run.open / least, 1), size = run.open / batches;
        if (size * size / 8 > MOST_BYTES || is_spent(allotment) ||
            batches * work_of_agreement(run.conditions, size) > allotment.end - *allotment.work)
            break;
        arena_clear(&searcher->scratch);
        Indices excuses = {0};
        for (; excuses.count < size; next++)
            if (!is_outlier(searcher->state, next)) PUSH(&searcher->scratch, excuses, next);
        const uint32_t count = excuse_in_batch(searcher, &run, excuses, allotment);
        run.open -= (uint32_t)size;
        run.spare -= count;
        total += count;
    }
    return total;
}

static PairConditions conditions_from(const Network *network, size_t first) {
    PairConditions loop = {&network->pair_conditions.items[first], 1};
    while (first + loop.count < network->pair_conditions.count &&
           loop.items[loop.count].first_excuse == loop.items->first_excuse)
        loop.count++;
    return loop;
}

void excuse_by_pairs(Searcher *searcher, double budget) {
    State *state = searcher->state;
    Dispatcher *dispatcher = &searcher->dispatcher;
    const Network *network = state->network;
    if (!network->pair_conditions.count || !method_is_on(state->control, METHOD_PAIRS)) return;
    const uint64_t start = uncharged(&dispatcher->ledger, dispatcher->work);
    const Allotment allotment = {
        &dispatcher->work, dispatcher->work + as_work(SHARE_OF_SIDE_TASK * budget), state->control};
    double excused = 0;
    for (size_t i = 0; i < network->pair_conditions.count;) {
        const PairConditions loop = conditions_from(network, i);
        const uint32_t end = loop.items->first_excuse + loop.items->rounds;
        for (uint32_t first = loop.items->first_excuse; first < end;) {
            const PairedRun run = run_from(state, loop, first);
            excused += excuse_in_run(searcher, run, allotment);
            first = run.end;
        }
        i += loop.count;
    }
    state_propagate(state, dispatcher->threads);
    ledger_charge(&dispatcher->ledger, METHOD_PAIRS, start, dispatcher->work,
                  excused / (double)network->tolerated.count);
}
