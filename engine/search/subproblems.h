/* Problems that are bounded before and after the one that a component's rounds share. Each has some
 * or all of its constraints, so what it rules out is no solution of the whole. */
#pragma once

#include "engine/search/searcher.h"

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
