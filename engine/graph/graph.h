/* A component as a graph of constraints and unknowns. Every method reads this one graph.
 *
 * families.h sorts its constraints into rounds and families, and problem.h makes a box to search of
 * the unknowns that those share. neighbourhoods.c cuts it into overlapping pieces, and shapes.h
 * evaluates its constraints one at a time. It takes a few words for each constraint. */
#pragma once

#include "engine/graph/components.h"
#include "engine/graph/tuning.h"
#include "engine/schedule/state.h"

/* What an operand is throughout one shape. An equation on a remainder is known by its zero. */
typedef enum { OPERAND_GIVEN, OPERAND_UNKNOWN, OPERAND_ZERO } OperandKind;

/* Constraints of one shape have the same nodes, and differ only in their numbers and unknowns. */
typedef struct {
    Occurrence example;
    const uint32_t *kinds; /* an OperandKind for each operand */
} Shape;

typedef struct {
    const Occurrence *occurrence;
    uint32_t shape;
} Link;

/* A variable is an unknown's place in `unknowns`. */
typedef struct {
    const State *state;
    const Interval *inner; /* for each of the network's values, limits that a proof has to keep */
    Indices unknowns, blocks;    /* of the running network */
    const uint32_t *variable_of; /* for each of the network's values; NONE if it is no unknown */
    ARRAY(Link) constraints;
    size_t stated; /* the first so many constraints; the compiler has derived the others */
    ARRAY(Shape) shapes;
    Indices pools; /* of the running network */
} ConstraintGraph;

ConstraintGraph graph_of_component(Arena *arena, const State *state, const Interval *inner,
                                   const Components *components, uint32_t component);

/* Whether a solution of its constraints is one of the model. A guard's statements are not there. */
bool graph_is_complete(const ConstraintGraph *graph);

/* For each variable, the constraints that name it, without the hints. */
Grouping graph_naming(Arena *arena, const ConstraintGraph *graph);

static inline const Occurrence *graph_occurrence(const ConstraintGraph *graph, size_t constraint) {
    return graph->constraints.items[constraint].occurrence;
}

static inline uint32_t graph_width(const ConstraintGraph *graph, size_t constraint) {
    return graph_occurrence(graph, constraint)->relation->width;
}

/* NONE for an operand that is no unknown. */
static inline uint32_t graph_variable(const ConstraintGraph *graph, size_t constraint,
                                      uint32_t operand) {
    const uint32_t value = occurrence_value(graph_occurrence(graph, constraint), operand);
    return value == NONE ? NONE : graph->variable_of[value];
}

static inline Interval graph_bounds(const ConstraintGraph *graph, size_t variable) {
    return graph->state->values[graph->unknowns.items[variable]].now;
}

static inline Interval graph_limits(const ConstraintGraph *graph, size_t variable) {
    return graph->inner[graph->unknowns.items[variable]];
}

/* ---- neighbourhoods.c: overlapping parts, each small enough for a dense linear program */

typedef struct {
    Indices variables; /* the first are its core, which is in no other's */
    uint32_t core;
    Indices constraints; /* that name at least two of its variables */
} Neighbourhood;

typedef ARRAY(Neighbourhood) Neighbourhoods;

/* Each has at most about `size` variables. Those that are thin are in none. */
Neighbourhoods find_neighbourhoods(Arena *arena, const ConstraintGraph *graph, Grouping naming,
                                   uint32_t size);
