/* A running network's connected components. */
#pragma once

#include "engine/graph/system.h"

/* A module that has been bound into a live network. */
typedef struct {
    const Network *module;
    const uint32_t *value_of; /* the live network's node for each of the module's */
} Instance;

/* Indices that are sorted into groups: those of group g are from first[g] up to first[g + 1]. */
typedef struct {
    uint32_t *first, *members;
} Grouping;

/* The last component holds the constraints that have no unknown. */
typedef struct {
    uint32_t count;
    Grouping unknowns, blocks, occurrences, consequences;
    Occurrences all_occurrences, all_consequences; /* which the last two groupings index */
    uint32_t *variable_of; /* for each value: its place among its component's unknowns, or NONE */
    uint32_t *by_size;     /* the components, from the fewest occurrences to the most */
} Components;

/* With `as_one` there is only that last component, and it holds everything. */
Components find_components(Arena *arena, const Network *network, const Instance *instances,
                           size_t instance_count, bool as_one);

static inline uint32_t group_size(Grouping grouping, uint32_t group) {
    return grouping.first[group + 1] - grouping.first[group];
}

/* They are not copied, so the result must not grow. */
static inline Indices group_members(Grouping grouping, uint32_t group) {
    return (Indices){&grouping.members[grouping.first[group]], group_size(grouping, group), 0};
}
