/* Sorts a component's constraints into rounds, and rounds of one shape into families.
 *
 * A round is what one pass through a loop states, or one instance of a module, or a few written-out
 * constraints that belong together. A hidden unknown that only one round names is that round's own.
 * The rounds of a family have the same relations and the same shared unknowns, and differ only in
 * their numbers and their own unknowns. Any such sorting is sound; a good one makes families large.
 */
#pragma once

#include "engine/graph/components.h"

/* An operand's role is one of these; or else the value node of a shared unknown. */
#define ROLE_CONSTANT NONE
#define ROLE_PARAM (NONE - 1)
#define ROLE_EXCUSE (NONE - 2)
#define ROLE_OWN (UINT32_C(1) << 31) /* with the unknown's number in the round */

typedef struct {
    uint32_t relations;    /* in each round */
    const uint32_t *roles; /* of the operands of each in turn */
    uint32_t own;          /* unknowns in each round */
    uint32_t count;
    const Tolerated *tolerated; /* one of them, if they are rounds of `tolerate`: all of one run */
    uint32_t kin; /* rounds, of this and other families, that have these shared unknowns */
    Occurrences occurrences; /* [round * relations + relation] */
} Rounds;

typedef ARRAY(Rounds) RoundsList;

/* Each occurrence is in exactly one of the results. */
RoundsList sort_into_rounds(Arena *arena, const Network *running, Occurrences occurrences);

/* The value node that excuses a round, or NONE. */
uint32_t excuse_of_round(const Rounds *rounds, uint32_t round);
