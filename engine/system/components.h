/* A running network's connected components, and one of them as a problem to search. */
#pragma once

#include "engine/integer/residue.h"
#include "engine/system/system.h"
#include "engine/system/tuning.h"

/* A module that has been bound into a live network. */
typedef struct {
    const Network *module;
    const uint32_t *value_of; /* the live network's node for each of the module's */
} Instance;

/* Indices that are sorted by component: those of component c are from first[c] up to first[c + 1].
 */
typedef struct {
    uint32_t *first, *members;
} Grouping;

/* The last component holds the constraints that have no unknown. */
typedef struct {
    uint32_t count;
    Grouping unknowns, blocks, occurrences;
    ARRAY(Occurrence) all_occurrences;
} Components;

/* With `as_one` there is only that last component, and it holds everything. */
Components find_components(Arena *arena, const Network *network, const Instance *instances,
                           size_t instance_count, bool as_one);

static inline uint32_t group_size(Grouping grouping, uint32_t component) {
    return grouping.first[component + 1] - grouping.first[component];
}

/* A box is `size` intervals: the first values of the local network, and then the range variables.
 */
typedef struct {
    Network
        network; /* the component's blocks but for its guards, with the state's bounds for limits */
    Indices global; /* the running network's node for each of its values */
    uint32_t unknowns, size;
    bool *reported; /* for each unknown */
    bool has_whole; /* some unknown is an integer or a bool */
    Indices residue_parts,
        leaf_places; /* the second has, for their leaves, a place in the box or NONE */
    System system;
    bool complete;   /* the system has every constraint, so a solution of it is one of the model */
    Interval *inner; /* limits that a solution must be proved to keep; a box */
    const State *state;
} Problem;

/* Working space for building problems. Ready once `arena` is set and the rest is zero. */
typedef struct {
    Arena *arena;
    IndexMap local, tape;
} ProblemMaps;

/* Fills a zeroed problem, which fails through `failure` and is freed with its network. */
void problem_build(Problem *problem, Failure *failure, ProblemMaps *maps, const State *state,
                   const Components *components, uint32_t component);
/* Takes the state's present bounds. `inner` has an entry for each of the running network's values.
 */
void problem_refresh(Problem *problem, const Interval *inner);
