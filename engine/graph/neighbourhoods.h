/* Overlapping parts of a large component, each small enough for a dense linear program. */
#pragma once

#include "engine/graph/links.h"

typedef struct {
    Indices variables; /* the first are its core, which is in no other's */
    uint32_t core;
    Indices links; /* that name at least two of those */
} Neighbourhood;

typedef ARRAY(Neighbourhood) Neighbourhoods;

/* Each has at most about `size` variables. Those that are thin are in none. */
Neighbourhoods find_neighbourhoods(Arena *arena, const Sparse *sparse, uint32_t size);
