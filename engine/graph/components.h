/* A running network's connected components, and one of them as a problem to search. */
#pragma once

#include "engine/graph/system.h"
#include "engine/graph/tuning.h"
#include "engine/integer/residue.h"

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
    Occurrences all_occurrences;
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
    bool too_large;  /* for a system, which is then empty */
    Interval *inner; /* limits that a solution must be proved to keep; a box */
    const State *state;
    struct Marks *marks;     /* if set, a solution has to pass these too; see marks.h */
    struct Lifting *lifting; /* if set, it has the rest of the constraints; see lift/lifting.h */
} Problem;

/* Working space for building problems. Ready once `arena` is set and the rest is zero. */
typedef struct {
    Arena *arena;
    IndexMap local, tape;
} ProblemMaps;

/* What goes into a problem. */
typedef struct {
    Indices unknowns, blocks; /* of the running network */
    Occurrences occurrences;
} Contents;

Contents component_contents(Arena *arena, const Components *components, uint32_t component);

/* Fills a problem of which only the state and an empty network are set. It is freed with that
 * network. Between the two steps, nodes may be added to its system. */
void problem_begin(Problem *problem, ProblemMaps *maps, const Contents *contents);
void problem_finish(Problem *problem, Arena *arena);
/* Takes the state's present bounds. `inner` has an entry for each of the running network's values.
 */
void problem_refresh(Problem *problem, const Interval *inner);
