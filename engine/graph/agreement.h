/* The graph of the tolerated rounds that may hold together, by the conditions on their pairs. */
#pragma once

#include "engine/graph/cliques.h"
#include "engine/schedule/state.h"

/* Those of one loop. */
typedef struct {
    const PairCondition *items;
    size_t count;
} PairConditions;

/* Of comparing so many rounds with each other. */
uint64_t work_of_agreement(PairConditions conditions, size_t rounds);

/* The vertices are the rounds with those excuses, and an edge is missing only where a condition is
 * certainly false within the state's bounds. False, and no graph, if a sample of the rounds agrees
 * with all, or the control says to stop. */
bool find_agreement(Arena *arena, const State *state, PairConditions conditions, Indices excuses,
                    uint64_t *work, Adjacency *graph);
