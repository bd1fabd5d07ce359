#include "engine/graph/allowance.h"

/* A model cannot name an excuse, so a constraint on one is the compiler's. */
static bool names_excuse(const Network *running, const Occurrence *occurrence) {
    for (uint32_t k = 0; k < occurrence->relation->width; k++)
        if (network_excused_by(running, occurrence_value(occurrence, k))) return true;
    return false;
}

static bool has_choice(const Relation *relation) {
    for (uint32_t i = 0; i < relation->count; i++)
        if (relation->nodes[i].op == OP_OR) return true;
    return false;
}

/* A loop under a condition, or in another `tolerate`, has its excuses within other disjunctions. */
bool only_counts_rounds(Arena *arena, const Network *running, const Contents *contents) {
    IndexMap limits = {0};
    const Indices *unknowns = &contents->unknowns;
    for (size_t i = 0; i < unknowns->count; i++) {
        const Tolerated *round = network_excused_by(running, unknowns->items[i]);
        if (round && round->limit != NONE) map_put(arena, &limits, round->limit, true);
    }
    for (size_t i = 0; i < unknowns->count; i++)
        if (value_is_whole(running, unknowns->items[i]) && !map_has(&limits, unknowns->items[i]) &&
            !network_excused_by(running, unknowns->items[i]))
            return false;
    for (size_t i = 0; i < contents->occurrences.count && running->tolerated.count; i++) {
        const Occurrence *occurrence = &contents->occurrences.items[i];
        if (!occurrence->relation->excuse && has_choice(occurrence->relation) &&
            names_excuse(running, occurrence))
            return false;
        for (uint32_t k = 1; occurrence->relation->excuse && k < occurrence->relation->width; k++)
            if (network_excused_by(running, occurrence_value(occurrence, k))) return false;
    }
    return true;
}

Occurrences without_counts(Arena *arena, const Network *running, Occurrences all) {
    if (!running->tolerated.count) return all;
    Occurrences others = {0};
    for (size_t i = 0; i < all.count; i++)
        if (all.items[i].relation->excuse || !names_excuse(running, &all.items[i]))
            PUSH(arena, others, all.items[i]);
    return others;
}

/* A part of a problem may lack the limit, and is then only weaker. */
Allowances find_allowances(Problem *problem, const IndexMap *local, Indices unknowns) {
    Arena *arena = &problem->network.arena;
    Allowances found = {0};
    PUSH(arena, found, (Allowance){0, 0, 0, NONE, NONE, 0});
    for (size_t i = 0; i < unknowns.count; i++) {
        const Tolerated *round = network_excused_by(problem->state->network, unknowns.items[i]);
        if (!round || round->excuses_end == found.items[LAST_INDEX(found)].end) continue;
        Allowance allowance = {problem->state->network->tolerated.items[round->round.first].excuse,
                               round->excuses_end,
                               round->most,
                               NONE,
                               NONE,
                               0};
        if (round->limit != NONE && map_get(local, round->limit) < problem->unknowns) {
            allowance.variable = map_get(local, round->limit);
            allowance.leaf =
                expression_leaf(&problem->system.graph, LEAF_VARIABLE, allowance.variable);
        }
        PUSH(arena, found, allowance);
    }
    return found;
}

uint32_t allowance_of(Allowances allowances, uint32_t excuse) {
    uint32_t index = 1;
    while (allowances.items[index].end <= excuse) index++;
    assert(index < allowances.count && allowances.items[index].first <= excuse);
    return index;
}
