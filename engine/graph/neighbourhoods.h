/* Overlapping parts of a large component, each small enough for a dense linear program. */
#pragma once

#include "engine/graph/graph.h"

typedef struct {
    Indices variables; /* the first are its core, which is in no other's */
    uint32_t core;
    Indices constraints; /* that name at least two of its variables */
} Neighbourhood;

typedef ARRAY(Neighbourhood) Neighbourhoods;

/* Each has at most about `size` variables. Those that are thin are in none. */
Neighbourhoods find_neighbourhoods(Arena *arena, const ConstraintGraph *graph, Grouping naming,
                                   uint32_t size);
