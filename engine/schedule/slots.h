/* The memory that one thread runs tapes in. */
#pragma once

#include "engine/network/network.h"

typedef struct {
    Pack *packs;
    Pack **table; /* what a tape sees; each entry starts as its own pack */
} Slots;

static inline Slots slots_new(Arena *arena, const Network *network) {
    const Slots slots = {arena_alloc_lines(arena, network->slots, sizeof(Pack)),
                         arena_alloc_lines(arena, network->slots, sizeof(Pack *))};
    for (uint32_t i = 0; i < network->slots; i++) slots.table[i] = &slots.packs[i];
    return slots;
}
