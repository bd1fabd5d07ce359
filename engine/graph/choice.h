/* Chooses, family by family, what is lifted and what is written out. A lifted family's own unknowns
 * stay out of the box; see relax/lifting.h. */
#pragma once

#include "engine/graph/pattern.h"
#include "engine/graph/problem.h"

typedef struct {
    Patterns lifted;
    Contents written_out;
} FamilyChoice;

/* `in_box` has a flag for each variable, which keeps it in the box. It is overwritten. With NULL,
 * all is written out. */
FamilyChoice choose_families(Arena *arena, const ConstraintGraph *graph, bool *in_box);
