/* Sorts a graph's constraints into rounds, and rounds of one shape into families.
 *
 * A round is a few constraints that belong together, such as those on one measurement. An unknown
 * that only one round names is that round's own, and the others are shared. The rounds of a family
 * have the same shapes and the same shared unknowns, and differ only in their numbers and their own
 * unknowns. Any such sorting is sound; a good one makes families large. It looks at what
 * constraints have in common, and not at the loops that they were written in.
 *
 * An unknown is a round's own whether or not it is reported, but integers, bools and the objective
 * are always shared. */
#pragma once

#include "engine/graph/graph.h"

/* An operand's role is one of these; or else the value node of a shared unknown. */
#define ROLE_CONSTANT NONE
#define ROLE_PARAM (NONE - 1)
#define ROLE_EXCUSE (NONE - 2)
#define ROLE_OWN (UINT32_C(1) << 31) /* with the unknown's number in the round */

typedef struct {
    const ConstraintGraph *graph;
    uint32_t rounds;
    uint32_t size, own;         /* constraints and own unknowns in each round */
    const uint32_t *roles;      /* of the operands of each of a round's constraints in turn */
    const Tolerated *tolerated; /* if its rounds are those of one run of `tolerate`, one of them */
    uint32_t alike;      /* rounds, of this and other families, that have these shared unknowns */
    Indices constraints; /* [round * size + place in the round] */
} Family;

typedef ARRAY(Family) Families;

/* Each of the constraints is in exactly one family. `is_shared` has a flag for each variable, which
 * says that it may be no round's own; the sorting sets it for all that turn out to be shared. */
Families sort_into_families(Arena *arena, const ConstraintGraph *graph, Indices constraints,
                            bool *is_shared);

/* Sets that flag where it takes no sorting to tell: for the objective, for integers and bools, and
 * for an unknown that two rounds of one relation name. */
void find_plainly_shared(Arena *arena, const ConstraintGraph *graph, bool *is_shared);

static inline const Occurrence *family_occurrence(const Family *family, uint32_t round,
                                                  uint32_t place) {
    return graph_occurrence(family->graph,
                            family->constraints.items[(size_t)round * family->size + place]);
}

/* The value node that excuses a round, or NONE. */
uint32_t excuse_of_round(const Family *family, uint32_t round);
