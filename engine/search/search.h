/* The searches over a whole state, one connected component at a time.
 *
 * graph/ has a component's constraints and their values, relax/ their linear rows, point/ single
 * solutions, and contract/ the ways to narrow a box. Here, plan.h says which methods run, branch.h
 * is the loop that splits boxes, and dispatch.h shares those among threads. */
#pragma once

#include "engine/search/branch.h"
#include "engine/search/plan.h"

typedef struct {
    supinf_level level;
    double gap, precision;
    double budget;    /* of work, for one run */
    bool finds_local; /* bounds, and a sampled gap, where it does not converge */
    bool needs_ends;  /* as in FaceGoal */
} SearchSettings;

typedef ARRAY(supinf_cell) Cells;

/* Those that return a status give OK, INCONSISTENT or STOPPED. */

/* Propagates, and narrows the state's bounds further as the level says. */
supinf_status search_bounds(Searcher *searcher, const SearchSettings *settings,
                            supinf_quality *quality);

/* solutions.c: the solutions are in the arena, and the state may be narrowed. */
supinf_status search_solutions(Searcher *searcher, const SearchSettings *settings, Arena *arena,
                               supinf_solutions *solutions);

/* pair_optimum.c: what `search_solutions` does for a model with an objective, once it is prepared.
 */
supinf_status search_optimum_by_pairs(Searcher *searcher, const SearchSettings *settings,
                                      Arena *arena, supinf_solutions *solutions);
/* optimum.c: the same within the state's bounds, without the conditions on pairs. */
supinf_status search_optimum(Searcher *searcher, const SearchSettings *settings, Arena *arena,
                             supinf_solutions *solutions);

/* clusters.c: after `search_bounds` has given that quality. It has a budget of its own. */
supinf_status search_clusters(Searcher *searcher, const SearchSettings *settings,
                              supinf_quality quality, Arena *arena, supinf_solutions *clusters);

/* paving.c: for two value nodes with finite bounds. The searcher is `as_one`. */
supinf_status search_paving(Searcher *searcher, double budget, const uint32_t axes[2], Arena *arena,
                            Cells *cells);

/* any_solution.c: whether there is a solution. `witness` gets a box around a proved one. */
Witness search_witness(Searcher *searcher, double budget, supinf_interval *witness);
