#include "engine/search/subproblems.h"

/* How many of the first's unknowns the second lacks. */
static uint32_t count_beyond(const bool *a, const bool *b, uint32_t size) {
    uint32_t count = 0;
    for (uint32_t j = 0; j < size; j++) count += a[j] && !b[j];
    return count;
}

/* A family joins a part if one of the two adds only a few unknowns to the other. */
Parts find_parts(Arena *arena, const Problem *problem) {
    const uint32_t size = problem->unknowns;
    Parts parts = {0};
    bool is_large = false;
    for (size_t i = 0; problem->lifting && i < problem->lifting->families.count; i++) {
        const Family *family = &problem->lifting->families.items[i];
        const Indices *shared = &family->shared;
        is_large |= !family->excuses && family->rounds > (family->is_linear ? MOST_LINEAR_ROUNDS
                                                                            : 2 * ROUNDS_IN_SAMPLE);
        bool *own = NEW(arena, bool, size);
        for (size_t k = 0; k < shared->count; k++) own[shared->items[k]] = true;
        size_t part = 0;
        while (part < parts.count && count_beyond(own, parts.items[part], size) >= FEWEST_IN_PART &&
               count_beyond(parts.items[part], own, size) >= FEWEST_IN_PART)
            part++;
        if (part == parts.count) PUSH(arena, parts, own);
        for (uint32_t j = 0; j < size; j++) parts.items[part][j] |= own[j];
    }
    return parts.count > 1 || is_large ? parts : (Parts){0};
}

static bool is_in_sample(const Occurrence *occurrence, size_t stride) {
    return occurrence->relation->excuse || occurrence->relation->rounds <= ROUNDS_IN_SAMPLE ||
           occurrence->round % stride == 0;
}

static bool names_any(const IndexMap *values, const Occurrence *occurrence) {
    for (uint32_t k = 0; k < occurrence->relation->width; k++)
        if (map_has(values, occurrence_value(occurrence, k))) return true;
    return false;
}

static bool reads_any(const IndexMap *values, const Network *network, Block block) {
    for (uint32_t k = 0; k < block_tape(network, block)->operands; k++)
        if (map_has(values, block_operands(network, block)[k])) return true;
    return false;
}

/* A loop's rows are often in some order, so the stride is odd. */
static size_t stride_of_sample(const Problem *problem, const bool *part) {
    size_t most = 0;
    for (size_t i = 0; i < problem->lifting->families.count; i++) {
        const Family *family = &problem->lifting->families.items[i];
        bool inside = true;
        for (size_t k = 0; k < family->shared.count; k++) inside &= part[family->shared.items[k]];
        if (inside && !family->excuses) most = max_size(most, family->rounds);
    }
    return (most + ROUNDS_IN_SAMPLE - 1) / ROUNDS_IN_SAMPLE | 1;
}

Contents contents_of_part(Arena *arena, const Problem *problem, Contents whole, const bool *part) {
    const size_t stride = stride_of_sample(problem, part);
    const Network *running = problem->state->network;
    IndexMap outside = {0};
    for (uint32_t j = 0; j < problem->unknowns; j++)
        if (!part[j]) map_put(arena, &outside, problem->global.items[j], true);
    Contents kept = {0};
    for (size_t i = 0; i < whole.unknowns.count; i++)
        if (!map_has(&outside, whole.unknowns.items[i]))
            PUSH(arena, kept.unknowns, whole.unknowns.items[i]);
    for (size_t i = 0; i < whole.blocks.count; i++)
        if (!reads_any(&outside, running, running->blocks.items[whole.blocks.items[i]]))
            PUSH(arena, kept.blocks, whole.blocks.items[i]);
    for (size_t i = 0; i < whole.occurrences.count; i++)
        if (is_in_sample(&whole.occurrences.items[i], stride) &&
            !names_any(&outside, &whole.occurrences.items[i]))
            PUSH(arena, kept.occurrences, whole.occurrences.items[i]);
    return kept;
}
