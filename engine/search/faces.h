/* Pushing the faces of a box in until each is near a solution. A face is one end of one unknown,
 * and finding it is a maximisation, so the optimum of an objective is the case of a single face.
 * Each has its own boxes, the one that reaches furthest first, and only what lies beyond the
 * solutions found so far is searched. */
#pragma once

#include "engine/search/branch.h"

typedef struct {
    bool branch;        /* or else stop after the relaxation */
    double gap;         /* a face is done within this share of the solutions' width */
    uint64_t budget;    /* of work */
    uint32_t objective; /* if not NONE, the only unknown with a face, done within `gap` of max(1,
                           its size) */
    bool maximize;
    const Interval *within; /* if set, a box outside which nothing is searched */
    uint64_t patience;      /* if not zero, a budget that comes first, for finding a solution */
    Indices only;           /* if there are any, the sorted values that have faces */
    bool is_of_view;        /* the problem lacks some constraints */
    bool uses_tests;        /* what fails a test of noise may be left out */
    bool bounds_hidden;     /* all unknowns have faces, but the gap is only of the sought ones */
    bool needs_ends;        /* a box that tightening leaves without them is not split */
} FaceGoal;

/* Turns bounds on an objective so that less is better, or back. */
static inline Interval oriented(bool maximize, Interval x) {
    return maximize ? negated(x) : x;
}

typedef struct {
    bool empty, feasible;
    supinf_ending ending;
    double gap;        /* the largest that is left; infinite with no proved solution */
    Interval *hull;    /* of all solutions; for an objective, only its own face is */
    bool *is_tight;    /* for each variable: both its faces are within the gap */
    Interval *witness; /* a box that holds the best solution, if `feasible` */
} FaceResult;

/* The results are in the arena. */
FaceResult search_faces(Dispatcher *dispatcher, LoadedProblem *loaded, Arena *arena, FaceGoal goal);
