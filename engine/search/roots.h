/* All the solutions of one problem, by branch and prune. */
#pragma once

#include "engine/search/branch.h"

typedef struct {
    Interval *box;
    Interval *region; /* a larger box in which it is the only root of the equations; or NULL */
    bool proved;      /* it holds a solution */
    const Rational
        *exact; /* if not NULL, that solution's reported unknowns, which are all integers */
} Root;

typedef struct {
    ARRAY(Root) roots; /* they hold every solution; in order of their first unknowns */
    bool complete;     /* or else a limit was met, and some are boxes that were still open */
} Roots;

/* The results are in the arena. */
Roots find_roots(Dispatcher *dispatcher, LoadedProblem *loaded, Arena *arena, double precision);

/* Sorts the roots, and leaves one of those that are the same. */
void merge_roots(Roots *roots, const Problem *problem, double precision);
