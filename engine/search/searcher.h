/* What every search over a whole state works with: its components, and those as problems. */
#pragma once

#include "engine/search/faces.h"

/* What a live state has had added. `inner` has the bounds that were set, as true limits. */
typedef struct {
    const Instance *instances;
    size_t instance_count;
    const Bound *inner;
    size_t inner_count;
} Additions;

/* What the methods on a component's whole graph have done, before its search. */
typedef struct {
    size_t size;     /* its shared real unknowns; zero if those methods have not run */
    uint64_t work;   /* that the neighbourhoods took */
    bool has_rested; /* more work on them would gain nothing */
    bool feasible;
    const Interval *solution; /* then a tiny box of its unknowns that holds one */
} Groundwork;

/* For any number of runs of one state whose network stays the same, as the rows of a batch are. */
typedef struct {
    State *state;
    Exact *exact;
    bool has_instances; /* of which the residue knows nothing */
    bool has_marks;     /* to check at each solution; see graph/problem.h */
    Arena arena, scratch, building;
    Dispatcher dispatcher;
    Components components;
    ProblemMaps maps;
    Interval *inner;
    LoadedProblem *problems; /* kept between runs if they are few; otherwise one is reused */
    size_t problem_count;
    LoadedProblem subproblem; /* while one is being bounded */
    Groundwork *groundwork;   /* for each component */
    Indices tight;            /* values whose bounds are within the gap of proved solutions */
    ARRAY(Bound) witness; /* the shared unknowns of a solution of the component in hand, if any */
    ARRAY(Bound) local;   /* on the solutions that are connected to one, where those are narrower */
    double sampled_gap, local_gap; /* of the state's bounds, and of those */
    bool was_too_large;            /* a limit on size has left a method out where that may matter */
} Searcher;

/* Prepares a zeroed searcher. With `as_one` the whole model is one component. */
void searcher_init(Searcher *searcher, Failure *failure, Exact *exact, unsigned threads,
                   Additions additions, bool as_one);
void searcher_free(Searcher *searcher);

/* ---- Components */

static inline ConstraintGraph searcher_graph(const Searcher *searcher, Arena *arena,
                                             uint32_t component) {
    return graph_of_component(arena, searcher->state, searcher->inner, &searcher->components,
                              component);
}

size_t reported_in(const Searcher *searcher, uint32_t component);
/* False if the network seeks only some unknowns, and none of them is in the component. */
bool is_sought(const Searcher *searcher, uint32_t component);
/* Whether the residue has a solution for the component; and if `tight`, its exact bounds. */
bool is_settled_exactly(const Searcher *searcher, uint32_t component, bool tight);
/* True if it plainly shares too many unknowns for a box. That spares building one. */
bool is_beyond_a_problem(Searcher *searcher, uint32_t component);

/* ---- Problems */

/* The component as a problem, with the state's present bounds. It lasts until the next call. */
LoadedProblem *searcher_load(Searcher *searcher, uint32_t component, Keeping keeping);
/* A problem of any graph, with at least those of its variables in the box. It lasts until the next
 * call, and overwrites the flags. */
LoadedProblem *searcher_load_subproblem(Searcher *searcher, const ConstraintGraph *graph,
                                        bool *in_box);
/* Whether a problem's one linear program is small enough. */
bool can_relax(const Problem *problem);
/* Pushes its faces in, and narrows the state by what that finds. */
supinf_quality bound_problem(Searcher *searcher, LoadedProblem *loaded, FaceGoal goal);

/* ---- Work */

static inline uint64_t as_work(double budget) {
    return (uint64_t)v_max(v_min(budget, 0x1p60), 0);
}

/* A budget grows with a large model. */
double budget_of_model(const Searcher *searcher, double budget);

static inline uint64_t work_left(const Searcher *searcher, uint64_t end) {
    return end - min_size(searcher->dispatcher.work, end);
}

/* Whether there is time left, and work before that end. */
static inline bool may_go_on(const Searcher *searcher, uint64_t end) {
    return work_left(searcher, end) && !searcher->state->inconsistent &&
           !control_says_stop(searcher->state->control);
}

/* One run of a method that narrows the state's bounds on a component. */
typedef struct {
    uint64_t start; /* for the ledger */
    Indices unknowns;
    const Interval *before;
} Stage;

/* Shares of their widths that the component's reported unknowns have lost. */
typedef struct {
    double most, mean;
} Gain;

Stage begin_stage(const Searcher *searcher, Arena *arena, uint32_t component);
/* Enters it in the ledger. */
Gain end_stage(Searcher *searcher, Stage stage, Method method);

static inline void worsen_quality(supinf_quality *quality, supinf_quality other) {
    quality->feasible &= other.feasible;
    quality->gap = v_max(other.gap, quality->gap);
    if (other.ending > quality->ending) quality->ending = other.ending;
}
