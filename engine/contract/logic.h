/* Deciding a box's bools and disjunctions by clause learning. The solver proposes atoms, the
 * network runs them, and an inconsistency comes back as a clause. What is learned holds for that
 * box alone.
 *
 * Sharing learned clauses between boxes would make the results depend on the threads. The network
 * records no reasons, so an inconsistency is reduced to a few atoms by trying subsets. */
#pragma once

#include "engine/contract/theory.h"

typedef struct {
    Skeleton skeleton;
    AtomTheory theory;
    Arena arena; /* for one box */
    Sat sat;
    Enumeration enumeration;
    size_t told;    /* how much of the trail the theory knows */
    Indices pushes; /* and how much it knew before each push */
    Facts facts;
    uint64_t visits; /* of the solver's, that have been counted as work */
    bool *chosen;    /* for each atom */
} Logic;

/* Prepares a zeroed one. */
void logic_init(Logic *logic, Arena *arena, const Problem *problem, Relaxation *relaxation,
                const Control *control);

/* The rest need this first. False if too little is open for them to be worth it. Each of them gives
 * up at the evaluation's limit of work. */
bool logic_start(Logic *logic, const Interval *box);

/* Looks for a choice of bools and branches that the network cannot refute. If there is one, it
 * narrows the box to that, and `chosen` has its atoms. It tries first with the bool at that place,
 * unless that is NONE, at the value. */
SatAnswer logic_choose(Logic *logic, Interval *box, uint32_t place, bool value);

/* Sets each bool that has the same value in all such choices. False if there is no choice. */
bool logic_narrow(Logic *logic, Interval *box);

/* Sets the reported bools to the next of their assignments that such a choice has. */
SatAnswer logic_next(Logic *logic, Interval *box);
