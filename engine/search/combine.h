/* Boxes of the components, as boxes of the whole model. */
#pragma once

#include "engine/search/roots.h"
#include "engine/search/search.h"

/* One component's boxes, in the running network's terms. */
typedef struct {
    const uint32_t *values;
    uint32_t unknowns;
    Roots roots;
} ComponentBoxes;

/* With all of the component's unknowns, and no box yet. */
ComponentBoxes boxes_of_component(const Searcher *searcher, uint32_t component);
/* For such a part: the problem's box and its excused rounds, and otherwise the state's bounds. */
Interval *box_of_component(Arena *arena, const ComponentBoxes *part, const Problem *problem,
                           const Interval *box);

/* Lists every combination, with the last part varying fastest. A part that would multiply them past
 * `wanted` gives its hull instead. */
void combine(const Network *network, ComponentBoxes *parts, size_t part_count, size_t wanted,
             Arena *arena, supinf_solutions *solutions);

/* clusters.c: the separate pieces of a component that has been bounded with that quality, in the
 * searcher's scratch. With no budget, its bounds are the one piece. */
ComponentBoxes clusters_of(Searcher *searcher, uint32_t component, double gap,
                           supinf_quality quality, uint64_t budget);

/* ---- continuum.c: telling solutions that fill a region from those that can be listed */

/* By counting its equations. */
bool may_fill_region(const Problem *problem);
/* Narrows the state by a component's bounds. True if its solutions turn out to fill a region, or to
 * be none; then it gives their pieces. */
bool bound_region_of(Searcher *searcher, uint32_t component, const SearchSettings *settings,
                     ComponentBoxes *pieces);
