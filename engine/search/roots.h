/* All the solutions of one problem, by branch and prune.
 *
 * A root's proof comes with a region in which it is the only one. If many boxes cannot be isolated,
 * all are left wider, as often as it takes, and crowds.c joins those that touch. */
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

/* After so much work, a listing that has not ended asks whether to. Meanwhile the state may be
 * narrowed, if the problem is then loaded again. */
typedef struct {
    uint64_t after;
    bool (*ends_listing)(void *context);
    void *context;
} Pause;

/* The results are in the arena. There are none if the pause has ended it. */
Roots find_roots(Dispatcher *dispatcher, LoadedProblem *loaded, Arena *arena, double precision,
                 Pause pause);

/* Sorts the roots, and leaves one of those that are the same. */
void merge_roots(Roots *roots, const Problem *problem, double precision);
void sort_roots(Root *roots, size_t count, const Problem *problem, uint32_t first_unknown);
/* The unknown along which the fewest boxes overlap, so that a sweep along it compares few. */
uint32_t most_spread(const Root *roots, size_t count, const Problem *problem);

/* ---- crowds.c */
/* The greatest of its reported reals. */
double reported_width(const Problem *problem, const Interval *box);
/* Whether it proves a solution in the box, which may grow by rounding errors. */
bool finds_solution(Workspace *workspace, Interval *box);
/* Joins touching boxes that are not isolated; in an incomplete list, more until few are left. */
void merge_crowds(Roots *roots, const Problem *problem, double precision);
void prove_crowds(Dispatcher *dispatcher, LoadedProblem *loaded, Arena *arena, Roots *roots,
                  double precision);
