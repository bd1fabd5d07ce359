#include "engine/graph/allowance.h"

Allowances find_allowances(Problem *problem, const IndexMap *local, Patterns patterns) {
    Arena *arena = &problem->network.arena;
    Allowances found = {0};
    PUSH(arena, found, (Allowance){0, 0, 0, NONE, NONE, 0});
    FOR_EACH (pattern, patterns) {
        const Tolerated *run = pattern->family->tolerated;
        if (!run || allowance_of(found, run) != NONE) continue;
        const uint32_t limit = map_get(local, run->limit);
        assert(run->limit == NONE || limit < problem->unknowns);
        PUSH(arena, found,
             (Allowance){problem->state->network->tolerated.items[run->round.first].excuse,
                         run->excuses_end, run->most, limit,
                         limit == NONE
                             ? NONE
                             : expression_leaf(&problem->system.graph, LEAF_VARIABLE, limit),
                         0});
    }
    return found;
}

uint32_t allowance_of(Allowances allowances, const Tolerated *run) {
    for (uint32_t i = 1; i < allowances.count; i++)
        if (allowances.items[i].end == run->excuses_end) return i;
    return NONE;
}
