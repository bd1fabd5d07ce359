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
