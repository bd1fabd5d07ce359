/* Union-find over the indices below a count. A set's leader is its least member. */
#pragma once

#include "engine/base/array.h"

static inline uint32_t *partition_new(Arena *arena, size_t count) {
    uint32_t *leader = NEW(arena, uint32_t, count);
    for (uint32_t i = 0; i < count; i++) leader[i] = i;
    return leader;
}

static inline uint32_t partition_find(uint32_t *leader, uint32_t member) {
    for (; leader[member] != member; member = leader[member])
        leader[member] = leader[leader[member]];
    return member;
}

static inline void partition_unite(uint32_t *leader, uint32_t a, uint32_t b) {
    a = partition_find(leader, a);
    b = partition_find(leader, b);
    leader[a < b ? b : a] = a < b ? a : b;
}
