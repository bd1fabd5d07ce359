/* A box of a graph's unknowns to search, with the constraints that are written out on them. */
#pragma once

#include "engine/graph/graph.h"
#include "engine/graph/pool.h"
#include "engine/integer/residue.h"

/* A box is `size` intervals: the first values of the local network, then the range variables. */
typedef struct {
    Network network; /* the blocks that are no guards, with the state's bounds for limits */
    Indices global;  /* the running network's node for each of its values */
    uint32_t unknowns, size;
    bool *reported; /* for each unknown */
    bool has_whole; /* some unknown is an integer or a bool */
    Indices residue_parts;
    Indices leaf_places; /* for the leaves of the residue's parts, a place in the box or NONE */
    System system;
    bool complete;   /* it has every constraint, so a solution of it is one of the model */
    bool too_large;  /* for a system, which is then empty */
    bool uses_tests; /* its cells are narrowed by those among the system's pools */
    Interval *inner; /* limits that a solution must be proved to keep; a box */
    const State *state;
    struct Marks *marks;     /* if set, a solution has to pass these too; see marks.h */
    struct Lifting *lifting; /* if set, it has the other constraints; see relax/lifting.h */
} Problem;

/* Working space for building problems. Ready once `arena` is set and the rest is zero. */
typedef struct {
    Arena *arena;
    IndexMap local, tape; /* take the running network's values and tapes to the problem's */
} ProblemMaps;

/* What a problem takes from its graph. */
typedef struct {
    Indices unknowns, blocks; /* of the running network */
    Indices constraints;
    Indices pools; /* of the running network */
} Contents;

/* Fills a problem of which only an empty network is set. It is freed with that network. Between the
 * two steps, nodes may be added to its system. */
void problem_begin(Problem *problem, ProblemMaps *maps, const ConstraintGraph *graph,
                   Contents contents);
void problem_finish(Problem *problem, Arena *arena);
/* Takes the state's present bounds. `inner` has an entry for each value of the running network. */
void problem_refresh(Problem *problem, const Interval *inner);

static inline bool has_sums(const Problem *problem) {
    FOR_EACH (pool, problem->system.pools)
        if (!is_test(pool)) return true;
    return false;
}

/* An objective that sums decide, or one of their totals. Only one of its ends matters, so splitting
 * it would only double the work. */
static inline bool follows_sums(const Problem *problem, uint32_t variable) {
    if (!has_sums(problem) || problem->state->network->objective == NONE ||
        variable >= problem->unknowns)
        return false;
    FOR_EACH (pool, problem->system.pools)
        if (pool->total == variable) return true;
    return problem->global.items[variable] == problem->state->network->objective;
}

/* Propagates on one thread, and adds what that took to `*work`. */
static inline supinf_status propagate_counting(State *state, uint64_t *work) {
    state->workplaces.items[0]->operations = 0;
    const supinf_status status = state_propagate(state, 1);
    *work += 100 + 10 * state->workplaces.items[0]->operations;
    return status;
}

/* ---- marks.c. Checking a model's own `redundant` marks at a proved solution. The proof is of the
 * unmarked constraints, but the network has them all. So the unknowns are pinned to the solution,
 * and propagation must not refute it. That shows the marks to hold there, up to rounding errors. */

typedef struct Marks {
    Problem whole;  /* all of a component's blocks, and no system */
    IndexMap place; /* in that, of each of the running network's values */
} Marks;

/* What one thread needs. It starts zeroed. */
typedef struct {
    State state;
    ARRAY(Bound) pinned; /* values of the running network */
} MarkCheck;

/* Fills zeroed marks, which need `marks_free` also after a failure. `problem_refresh` on
 * `whole` gives them the state's present bounds. */
void marks_build(Marks *marks, Failure *failure, const ConstraintGraph *graph);
void marks_free(Marks *marks); /* which may be NULL */

/* Whether they hold at what is pinned. The check needs `state_free` afterwards. */
bool marks_hold(const Marks *marks, MarkCheck *check, Arena *arena, const Control *control,
                uint64_t *work);
