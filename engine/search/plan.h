/* The plan for one component: which methods run, in what order, and with what share of the work. */
#pragma once

#include "engine/search/searcher.h"

/* What is done before any search. */
typedef enum {
    ONLY_PROPAGATE,
    ALSO_TIGHTEN, /* by neighbourhoods */
    ALSO_FIT,     /* neighbourhoods, and a try at proving a solution */
    FIT_REGIONS   /* as ALSO_FIT, but not where Newton's method can list the roots */
} Preparation;

/* Propagates with what every search may assume: exact linear bounds, and a turn for each angle. */
supinf_status prepare_search(Searcher *searcher, double budget, Preparation preparation);

/* Narrows the state by a component's bounds, once the search is prepared. */
supinf_quality bound_component(Searcher *searcher, uint32_t component, FaceGoal goal);

/* ---- confidence.c: narrows the state to what passes the tests of a component's noise */

supinf_ending narrow_by_tests(Searcher *searcher, uint32_t component, uint64_t budget);

/* ---- elimination.c: for a component that `bound_component` has left with a gap */

typedef struct {
    double gap;
    uint64_t budget;
    bool is_large; /* it has had neighbourhoods; a small one has been searched better than this
                      would */
    bool proves;   /* local bounds and a sampled gap are wanted */
} Leftover;

typedef struct {
    bool feasible, has_rested;
    double sampled_gap, local_gap; /* infinite where they are not known */
} Eliminated;

/* Narrows the state, and adds any local bounds to the searcher's. */
Eliminated eliminate_in(Searcher *searcher, uint32_t component, Leftover left);

/* ---- subproblems.c: problems with some or all of a component's constraints */

/* Before: each set of families that name the same unknowns, such as one view of a camera. Splitting
 * the unknowns of all views at once would multiply the boxes that each needs. A view has only a
 * sample of its rounds, which rules out what is far away as well as all of them would. */
void bound_subproblems(Searcher *searcher, uint32_t component, const Problem *whole,
                       uint64_t budget);

/* The variables of the component that are to be bounded, and that the problem's box lacks. */
Indices sought_outside(Arena *arena, const Searcher *searcher, uint32_t component,
                       const Problem *problem);

/* After: those own unknowns, a few at a time in a box with the shared ones, which are tight by
 * then. `shared` is the quality that the shared ones have got, and the result is that of all. */
supinf_quality bound_own_unknowns(Searcher *searcher, uint32_t component, Indices own,
                                  FaceGoal goal, uint64_t end, supinf_quality shared);
