/* A map from small indices to indices that grows as needed and is emptied in constant time, so a
 * pass can reuse one for each of a million constraints. Empty when zeroed. */
#pragma once

#include "engine/base/array.h"

typedef struct {
    uint32_t era, value;
} MapEntry;

typedef struct {
    ARRAY(MapEntry) entries;
    uint32_t clears; /* an entry is live while its era is one more than this */
} IndexMap;

/* NONE for an absent key. */
static inline uint32_t map_get(const IndexMap *map, uint32_t key) {
    if (key >= map->entries.count) return NONE;
    const MapEntry entry = map->entries.items[key];
    return entry.era == map->clears + 1 ? entry.value : NONE;
}

static inline bool map_has(const IndexMap *map, uint32_t key) {
    return map_get(map, key) != NONE;
}

/* Returns `value`. */
static inline uint32_t map_put(Arena *arena, IndexMap *map, uint32_t key, uint32_t value) {
    while (map->entries.count <= key) PUSH(arena, map->entries, (MapEntry){0, 0});
    map->entries.items[key] = (MapEntry){map->clears + 1, value};
    return value;
}

static inline void map_clear(IndexMap *map) {
    map->clears++;
}
