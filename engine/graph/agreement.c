/* One round is compared with a group of others, which are the lanes. */
#include "engine/graph/agreement.h"

#include "engine/graph/tuning.h"

/* A condition with its inputs for the rounds in hand. */
typedef struct {
    const PairCondition *condition;
    Pack *of_groups; /* [group * inputs + input] */
    Pack *of_one;    /* for each input, in every lane */
    Pack **slots;
    LaneMask *failed; /* for each test */
} Comparer;

/* For each group of rounds. */
static uint64_t work_of_group(PairConditions conditions) {
    uint64_t steps = 0;
    FOR_EACH_OF (condition, conditions.items, conditions.count)
        steps += (condition->code.count + 2 * condition->tests.count) *
                 (condition->is_symmetric ? 1 : 2);
    return steps * LANES;
}

static size_t groups_of(size_t rounds) {
    return (rounds + LANES - 1) / LANES;
}

uint64_t work_of_agreement(PairConditions conditions, size_t rounds) {
    return rounds * (groups_of(rounds) + 1) / 2 * work_of_group(conditions);
}

static Pack *new_packs(Arena *arena, size_t count) {
    return arena_alloc_lines(arena, count, sizeof(Pack));
}

/* The lanes past the last round repeat it. */
static Comparer new_comparer(Arena *arena, const State *state, const PairCondition *condition,
                             Indices excuses) {
    const size_t inputs = condition->inputs.count, groups = groups_of(excuses.count);
    const Comparer comparer = {condition, new_packs(arena, groups * inputs),
                               new_packs(arena, inputs), NEW(arena, Pack *, condition->slots),
                               NEW(arena, LaneMask, condition->tests.count)};
    Pack *results = new_packs(arena, condition->code.count);
    FOR_EACH (step, condition->code) comparer.slots[step->out] = results++;
    for (size_t i = 0; i < groups * LANES; i++) {
        const uint32_t round =
            excuses.items[min_size(i, excuses.count - 1)] - condition->first_excuse;
        Pack *pack = &comparer.of_groups[i / LANES * inputs];
        FOR_EACH (input, condition->inputs)
            pack_set(pack++, i % LANES,
                     input->values ? state->values[input->values[round]].now
                                   : input->constants[round]);
    }
    return comparer;
}

static void take_round(const Comparer *comparer, uint32_t vertex) {
    const size_t inputs = comparer->condition->inputs.count;
    for (size_t i = 0; i < inputs; i++) {
        const Interval x =
            pack_get(&comparer->of_groups[vertex / LANES * inputs + i], vertex % LANES);
        for (unsigned lane = 0; lane < LANES; lane++) pack_set(&comparer->of_one[i], lane, x);
    }
}

static LaneMask lanes_below_zero(const double *ends, bool or_at_zero) {
    LaneMask lanes = 0;
    if (or_at_zero)
        for (unsigned lane = LANES; lane--;) lanes = 2 * lanes + (ends[lane] <= 0);
    else
        for (unsigned lane = LANES; lane--;) lanes = 2 * lanes + (ends[lane] < 0);
    return lanes;
}

static LaneMask lanes_failing(const Comparer *comparer, PairTest test) {
    switch (test.kind) {
    case PAIR_BELOW:
    case PAIR_AT_MOST:
        return lanes_below_zero(comparer->slots[test.a]->neg_lo, test.kind == PAIR_BELOW);
    case PAIR_ABOVE:
    case PAIR_AT_LEAST:
        return lanes_below_zero(comparer->slots[test.a]->hi, test.kind == PAIR_ABOVE);
    case PAIR_ALWAYS: return 0;
    case PAIR_NEVER: return first_lanes(LANES);
    case PAIR_AND: return comparer->failed[test.a] | comparer->failed[test.b];
    case PAIR_OR: return comparer->failed[test.a] & comparer->failed[test.b];
    }
    return 0;
}

/* After an undefined result a lane holds no bounds, so it says nothing. */
static LaneMask conflicts(const Comparer *comparer, const Kernels *kernels, size_t group,
                          bool is_swapped) {
    const PairCondition *condition = comparer->condition;
    for (size_t i = 0; i < condition->inputs.count; i++)
        comparer->slots[condition->inputs.items[i].slot] =
            condition->inputs.items[i].is_of_other != is_swapped
                ? &comparer->of_groups[group * condition->inputs.count + i]
                : &comparer->of_one[i];
    const LaneMask undefined =
        kernels->run(condition->code.items, condition->code.count, comparer->slots, LANES);
    for (size_t i = 0; i < condition->tests.count; i++)
        comparer->failed[i] = lanes_failing(comparer, condition->tests.items[i]);
    return comparer->failed[condition->tests.count - 1] & ~undefined;
}

typedef struct {
    const Kernels *kernels;
    ARRAY(Comparer) comparers;
    uint32_t rounds;
} Comparers;

/* Adds to `agreeing` the rounds from `first` on that agree with the vertex. Says if others do not.
 */
static bool compare_round(const Comparers *all, uint32_t vertex, uint32_t first,
                          uint64_t *agreeing) {
    LaneMask any = 0;
    FOR_EACH (comparer, all->comparers) take_round(comparer, vertex);
    for (uint32_t group = first / LANES; group * LANES < all->rounds; group++) {
        LaneMask wanted = first_lanes((unsigned)min_size(all->rounds - group * LANES, LANES));
        if (group == first / LANES && first % LANES) wanted &= ~first_lanes(first % LANES);
        if (group == vertex / LANES) wanted &= ~((LaneMask)1 << vertex % LANES);
        LaneMask failed = 0;
        FOR_EACH (comparer, all->comparers) {
            failed |= conflicts(comparer, all->kernels, group, false);
            if (!comparer->condition->is_symmetric)
                failed |= conflicts(comparer, all->kernels, group, true);
        }
        agreeing[group * LANES / 64] |= (uint64_t)(wanted & ~failed) << group * LANES % 64;
        any |= wanted & failed;
    }
    return any;
}

/* Transposes 64 by 64 bits, by swapping ever smaller quarters. */
static void transpose(uint64_t rows[64]) {
    uint64_t mask = UINT32_MAX;
    for (unsigned half = 32; half; half /= 2, mask ^= mask << half)
        for (unsigned row = 0; row < 64; row = (row + half + 1) & ~half) {
            const uint64_t change = (rows[row] >> half ^ rows[row + half]) & mask;
            rows[row] ^= change << half;
            rows[row + half] ^= change;
        }
}

/* Gives each edge its other direction. The graph has rows for whole words. */
static void mirror(const Adjacency *graph) {
    uint64_t tile[64];
    for (uint32_t row = 0; row < graph->words; row++)
        for (uint32_t column = row; column < graph->words; column++) {
            for (uint32_t i = 0; i < 64; i++) tile[i] = neighbours_of(graph, 64 * row + i)[column];
            transpose(tile);
            for (uint32_t i = 0; i < 64; i++) neighbours_of(graph, 64 * column + i)[row] |= tile[i];
        }
}

/* A round that can be excused conflicts with many, so a few rounds show whether there is one. */
static bool has_conflicts(Arena *arena, const Comparers *all, uint64_t work_of_round,
                          uint64_t *work) {
    uint64_t *unused = NEW(arena, uint64_t, (all->rounds + 63) / 64);
    const uint32_t samples = (uint32_t)min_size(all->rounds, HANDFUL);
    for (uint32_t i = 0; i < samples; i++) {
        *work += work_of_round;
        if (compare_round(all, (uint32_t)((uint64_t)i * all->rounds / samples), 0, unused))
            return true;
    }
    return false;
}

bool find_agreement(Arena *arena, const State *state, PairConditions conditions, Indices excuses,
                    uint64_t *work, Adjacency *graph) {
    Comparers all = {state->control->kernels, .rounds = (uint32_t)excuses.count};
    FOR_EACH_OF (condition, conditions.items, conditions.count) {
        const Comparer comparer = new_comparer(arena, state, condition, excuses);
        PUSH(arena, all.comparers, comparer);
    }
    if (!has_conflicts(arena, &all, groups_of(all.rounds) * work_of_group(conditions), work))
        return false;
    const uint32_t words = (all.rounds + 63) / 64;
    *graph = (Adjacency){all.rounds, words, NEW(arena, uint64_t, (size_t)64 * words * words)};
    for (uint32_t vertex = 0; vertex < all.rounds; vertex++) {
        if (vertex % LANES == 0 && control_says_stop(state->control)) return false;
        compare_round(&all, vertex, vertex + 1, neighbours_of(graph, vertex));
    }
    mirror(graph);
    *work += work_of_agreement(conditions, all.rounds);
    return true;
}
