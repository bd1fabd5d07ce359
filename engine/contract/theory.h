/* The network as a theory for the clause solver. Enabling an atom adds its constraint to a live
 * network as a block, and backtracking restores the state from before. */
#pragma once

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
