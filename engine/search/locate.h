/* Before the faces are pushed in: rules out, once for all of them, what is far from every solution.
 * Boxes are split until they are refuted or lie near the solutions that have been found. */
#pragma once

#include "engine/search/branch.h"

typedef struct {
    Boxes boxes;     /* together they hold every solution */
    Boxes solutions; /* each is proved to hold one */
    Boxes
        near_solutions; /* points that hold but for rounding, where equations repeat one another */
} Location;

/* `faces` says which variables have any. The box
 * has been narrowed. The results are in the arena. */
Location locate(Means means, Arena *arena, const Interval *whole, const bool *faces, double margin);
