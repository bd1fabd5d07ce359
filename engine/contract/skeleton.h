/* The Boolean skeleton of a system: which atoms only speak of a bool, which count bools, and the
 * clauses that are left to decide on a box. */
#pragma once

#include "engine/contract/theory.h"
#include "engine/logic/sat.h"

/* In place of a literal. */
#define SURELY_TRUE (NONE - 1)
#define SURELY_FALSE (NONE - 2)

/* At most so many of the literals are true. A literal's variable is a place in the box. */
typedef struct {
    uint32_t first, end, most;
} Cardinality;

typedef struct {
    const Problem *problem;
    Relaxation *relaxation;
    Arena *arena;
    Indices bools;    /* places in the box, the reported ones first */
    uint32_t *sole;   /* for each atom, the one bool that it depends on; or NONE */
    Literal *as_bool; /* and the literal of that bool which it is the same as; or NONE */
    bool *counted;    /* for each place in the box: it is in an atom that is no such literal */
    uint32_t *uses;   /* of each clause */
    ARRAY(Cardinality) cardinalities;
    Indices literals; /* of those */

    /* For the present box. The solver's first variables are the open bools. */
    Literal *of_place, *of_clause;
    Facts facts;                                      /* what each variable's being true means */
    uint32_t open_bools, open_reported, open_choices; /* the last: disjunctions and counted bools */
    Indices pending, parts, clause;                   /* working space */
} Skeleton;

void skeleton_init(Skeleton *skeleton, Arena *arena, const Problem *problem,
                   Relaxation *relaxation);
/* After `relaxation_setup`. It overwrites the box. */
void skeleton_setup(Skeleton *skeleton, Interval *box);

/* Fills an empty solver. An atom's variable only implies the atom, which is enough, since no atom
 * stands under a negation. It leaves the system evaluated on the box. */
void skeleton_encode(Skeleton *skeleton, const Interval *box, Sat *sat);
