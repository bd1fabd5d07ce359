/* The network as a theory for the clause solver. Enabling an atom adds its constraint to a live
 * network as a block, and backtracking restores the state from before. */
#pragma once

#include "engine/logic/sat.h"
#include "engine/relax/relaxation.h"

/* An atom to enable, or a bool of the box to set. */
typedef struct {
    uint32_t index;
    enum { FACT_NONE, FACT_ATOM, FACT_FALSE, FACT_TRUE } kind;
    uint32_t literal; /* that stands for it; the theory only hands it back */
} Fact;

typedef ARRAY(Fact) Facts;

typedef struct {
    const System *system;
    Relaxation *relaxation;
    Arena *arena;
    Network network; /* a box, and then the system's constants */
    State state;
    Extent bare;        /* with no blocks */
    uint32_t *value_of; /* each leaf and each constant node */
    Block *blocks;      /* for each atom, made when first needed; they index `operands` */
    Indices operands;
    IndexMap node_of;

    bool *enabled;           /* for each atom */
    Indices order, at_saves; /* in which they were enabled, and how many at each save */
    Interval *box, *before;
} AtomTheory;

void theory_init(AtomTheory *theory, Arena *arena, Relaxation *relaxation, const Control *control);
/* Starts afresh on a box, with no atom enabled. */
void theory_start(AtomTheory *theory, const Interval *box);

/* Saves the state, adds the facts and propagates them. */
void theory_push(AtomTheory *theory, const Fact *facts, size_t count);
void theory_pop(AtomTheory *theory);

/* Whether the facts so far are proved to conflict: by propagation, or if `deep` by the relaxation
 * too, which leaves what it found in `box`. */
bool theory_refutes(AtomTheory *theory, bool deep);

/* For facts that conflict, with none pushed: drops as many as it can. */
void theory_shrink_conflict(AtomTheory *theory, Facts *facts, bool deep);

/* ---- skeleton.c. The Boolean skeleton of a system: which atoms only speak of a bool, which count
 * bools, and the clauses that are left to decide on a box. */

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
