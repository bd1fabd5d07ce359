/* The search over a whole state, one connected component at a time.
 *
 * system/ has a component's constraints and their values, and contract/ the ways to narrow a box.
 * branch.h is the loop that splits boxes, and dispatch.h shares them among threads. */
#pragma once

#include "engine/graph/links.h"
#include "engine/search/faces.h"
#include "engine/search/witness.h"

typedef struct {
    supinf_level level;
    double gap, precision;
    double budget; /* of work, for one run */
} SearchSettings;

typedef ARRAY(supinf_cell) Cells;

/* What a live state has had added. `inner` has the bounds that were set, as true limits. */
typedef struct {
    const Instance *instances;
    size_t instance_count;
    const Bound *inner;
    size_t inner_count;
} Additions;

/* What the large components get before a search. */
typedef enum {
    ONLY_PROPAGATE,
    ALSO_TIGHTEN, /* by neighbourhoods */
    ALSO_FIT,     /* that, and a try at proving a solution */
    FIT_REGIONS   /* the same, unless they are square: Newton's method does better on those */
} Preparation;

/* Of a large component. */
typedef struct {
    bool has_run, has_rested;  /* the second, if more work would gain nothing */
    bool feasible, has_gained; /* the second is on some unknown, and set only with the first */
} SparseResult;

/* For any number of runs of one state whose network stays the same, as the rows of a batch are. */
typedef struct {
    State *state;
    Exact *exact;
    bool has_instances; /* of which the residue knows nothing */
    bool has_marks;     /* to check at each solution; see system/marks.h */
    Arena arena, scratch, building;
    Dispatcher dispatcher;
    Components components;
    ProblemMaps maps;
    Interval *inner;
    LoadedProblem *problems; /* kept between runs if they are few; otherwise one is reused */
    size_t problem_count;
    LoadedProblem part;       /* of a problem, while that is being bounded */
    SparseIndex sparse_index; /* zero until a component is large */
    SparseResult *sparse;     /* for each component, since it was last prepared */
    bool
        was_too_large; /* and whether that has left a method out of a part that has not converged */
} Searcher;

/* Prepares a zeroed searcher. With `as_one` the whole model is one component. */
void searcher_init(Searcher *searcher, Failure *failure, Exact *exact, unsigned threads,
                   Additions additions, bool as_one);
void searcher_free(Searcher *searcher);

/* Propagates, and narrows the state's bounds further as the level says: OK, INCONSISTENT or
 * STOPPED. */
supinf_status search_bounds(Searcher *searcher, const SearchSettings *settings,
                            supinf_quality *quality);

/* That for one component, once the searcher is prepared. It narrows the state. */
FaceResult bound_component(Searcher *searcher, uint32_t component, FaceGoal goal, bool is_lavish);

/* The same statuses. The solutions are in the arena, and the state may be narrowed. */
supinf_status search_solutions(Searcher *searcher, const SearchSettings *settings, Arena *arena,
                               supinf_solutions *solutions);

/* optimum.c: that, for a model with an objective, once the searcher is prepared. */
supinf_status search_optimum(Searcher *searcher, const SearchSettings *settings, Arena *arena,
                             supinf_solutions *solutions);

/* clusters.c: the same statuses, after `search_bounds` has given that quality. It has a budget of
 * its own. */
supinf_status search_clusters(Searcher *searcher, const SearchSettings *settings,
                              supinf_quality quality, Arena *arena, supinf_solutions *clusters);

/* paving.c: the same statuses, for two value nodes with finite bounds. The searcher is `as_one`. */
supinf_status search_paving(Searcher *searcher, double budget, const uint32_t axes[2], Arena *arena,
                            Cells *cells);

/* Whether there is any solution. With a proved one, `witness` gets a box around it. */
Witness search_witness(Searcher *searcher, double budget, supinf_interval *witness);

/* large.c: tightens the large components, once the state is propagated, and may prove that they
 * have solutions. */
void bound_large(Searcher *searcher, double budget, Preparation preparation);
size_t reported_in(const Searcher *searcher, uint32_t component);
/* False if the network seeks only some unknowns, and none of them is in it. */
bool is_sought(const Searcher *searcher, uint32_t component);
/* Whether its one linear program is small enough. */
bool can_relax(const Problem *problem);

/* ---- For all of them */

/* Whether there is time left, and work before that end. */
static inline bool may_go_on(const Searcher *searcher, uint64_t end) {
    return searcher->dispatcher.work < end && !searcher->state->inconsistent &&
           !control_says_stop(searcher->state->control);
}

/* A budget grows with a large model. */
double budget_of_model(const Searcher *searcher, double budget);
/* Propagates with what every search may assume: exact linear bounds, and a turn for each angle. */
supinf_status searcher_prepare(Searcher *searcher, double budget, Preparation preparation);
/* Whether the residue has a solution for the component; and if `tight`, exact bounds for all that
 * it reports. */
bool is_settled_exactly(const Searcher *searcher, uint32_t component, bool tight);
/* The component as a problem, with the state's present bounds. It lasts until the next call. If it
 * `may_lift`, its box may lack the hidden unknowns; see lift/lifting.h. */
LoadedProblem *searcher_load(Searcher *searcher, uint32_t component, bool may_lift);
