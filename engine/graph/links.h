/* A large component as a graph of its constraints and unknowns.
 *
 * No system is built for the whole. Constraints of one shape share a small one, their pattern, and
 * are evaluated in it one at a time. So the memory is a few words for each operand. */
#pragma once

#include "engine/graph/components.h"
#include "engine/relax/first_order.h"
#include "engine/schedule/state.h"

/* Its variables are the relation's operands, of which only the unknowns occur, and then its ranges.
 */
typedef struct {
    System system;
    bool has_equation;
} Pattern;

typedef struct {
    Occurrence occurrence;
    uint32_t pattern;
} Link;

/* A variable is an unknown's place in `unknowns`. */
typedef struct {
    const State *state;
    Indices unknowns;            /* of the running network */
    const uint32_t *variable_of; /* each of its values, or NONE */
    ARRAY(Link) constraints;
    size_t stated; /* the first so many; the rest follow from those */
    ARRAY(Pattern *) patterns;
    Grouping naming; /* for each variable, the constraints that do */
} Sparse;

/* What all the components' graphs share, so that each costs only its own size. */
typedef struct {
    const State *state;
    uint32_t *variable_of;     /* each value of the network: its place in its component, or NONE */
    Occurrences *consequences; /* of each component */
} SparseIndex;

SparseIndex sparse_index(Arena *arena, const State *state, const Components *components);
void sparse_build(Sparse *sparse, Arena *arena, const SparseIndex *index, uint32_t component,
                  const Contents *contents);

static inline Interval sparse_bounds(const Sparse *sparse, size_t variable) {
    return sparse->state->values[sparse->unknowns.items[variable]].now;
}

/* NONE for an operand that is no unknown. */
static inline uint32_t variable_at(const Sparse *sparse, const Link *constraint, uint32_t operand) {
    const uint32_t value = occurrence_value(&constraint->occurrence, operand);
    return value == NONE ? NONE : sparse->variable_of[value];
}

/* What one thread has for one pattern. */
typedef struct {
    Evaluation evaluation;
    FirstOrder forms;
    Interval *box;
} Evaluator;

/* Ready when the first three are set and the rest is zero. */
typedef struct {
    const Sparse *sparse;
    Arena *arena;
    uint64_t *work;
    Evaluator **of_pattern;
} Evaluators;

/* Sets the constraint's numbers, and gives its box the state's bounds. */
Evaluator *evaluator_for(Evaluators *evaluators, const Link *link);
