/* Which vertices of an undirected graph can be in a clique of a given size. Sets are bitmaps. */
#pragma once

#include "engine/base/arena.h"
#include "engine/base/control.h"

typedef struct {
    uint32_t vertices, words; /* of a set */
    uint64_t *neighbours;     /* [vertex * words + word]; none is its own */
} Adjacency;

static inline uint64_t *neighbours_of(const Adjacency *graph, uint32_t vertex) {
    return &graph->neighbours[(size_t)vertex * graph->words];
}

static inline bool set_has(const uint64_t *set, uint32_t vertex) {
    return set[vertex / 64] >> vertex % 64 & 1;
}

static inline void set_add(uint64_t *set, uint32_t vertex) {
    set[vertex / 64] |= UINT64_C(1) << vertex % 64;
}

/* A count of work, and when to stop. */
typedef struct {
    uint64_t *work, end;
    const Control *control;
} Allotment;

static inline bool is_spent(Allotment allotment) {
    return *allotment.work >= allotment.end || control_says_stop(allotment.control);
}

/* A set that holds every clique of that size. If the work suffices, it is their union. */
const uint64_t *in_cliques(Arena *arena, const Adjacency *graph, uint32_t size,
                           Allotment allotment);
