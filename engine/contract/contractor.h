/* The one interface for narrowing a box. A contractor removes parts of a box that hold no solution,
 * and never a solution. A strategy is a contractor that is made of others. */
#pragma once

#include "engine/contract/workspace.h"

/* Any but the first ends a strategy. */
typedef enum {
    BOX_OPEN,
    BOX_EMPTY,    /* it is proved to hold no solution, and its bounds mean nothing any more */
    BOX_ISOLATED, /* the equations have exactly one root in it, and in the workspace's `region` */
    BOX_NARROW    /* it has the workspace's precision */
} Verdict;

/* How long a contractor that works in passes goes on. */
typedef struct {
    double least_gain; /* a pass that takes less than this share off every width is idle */
    unsigned patience; /* how many idle passes in a row are followed by another */
} Pace;

typedef Verdict Contractor(Workspace *workspace, Interval *box, Pace pace);

/* Runs the method's contractor, unless it is switched off, and enters that in the ledger. */
Verdict apply(Method method, Workspace *workspace, Interval *box, Pace pace);

/* ---- The methods' contractors */

/* Runs the network. */
Verdict by_propagation(Workspace *workspace, Interval *box, Pace pace);
/* Cuts variables into slices, propagates those as lanes, and keeps the hull of what survives. */
Verdict by_shaving(Workspace *workspace, Interval *box, Pace pace);
/* Interval Newton steps on the equations. */
Verdict by_newton(Workspace *workspace, Interval *box, Pace pace);
/* Two linear programs for each variable. */
Verdict by_relaxation(Workspace *workspace, Interval *box, Pace pace);
/* For a lifted `tolerate`: halves the box many times over, and counts the rounds that fail on each
 * cell to first order. Variables without limits get them first, where too many rounds fail far out.
 * It does nothing where no round can be spared. */
Verdict by_sifting(Workspace *workspace, Interval *box, Pace pace);
/* Keeps what all but the tolerated number of groups of rounds allow. */
Verdict by_voting(Workspace *workspace, Interval *box, Pace pace);
/* Sets each bool that has one value in every choice of bools and branches. */
Verdict by_logic(Workspace *workspace, Interval *box, Pace pace);
/* Refutes a box in which the linear constraints on integers have no solution. */
Verdict by_residue(Workspace *workspace, Interval *box, Pace pace);
/* Narrows nothing, but spares a narrow box the steps that follow. */
Verdict unless_narrow(Workspace *workspace, Interval *box, Pace pace);

/* ---- The strategies, in strategies.c */

/* The relaxation and propagation, for as long as they gain. */
Verdict tighten(Workspace *workspace, Interval *box, Pace pace);
/* For the box that holds all the solutions, which has been propagated: without logic, and with. */
Verdict narrow_whole(Workspace *workspace, Interval *box, Pace pace);
Verdict narrow_whole_with_logic(Workspace *workspace, Interval *box, Pace pace);
/* For a part of that box, where solutions fill a region. */
Verdict narrow_part(Workspace *workspace, Interval *box, Pace pace);
/* For a part in which they are isolated roots. */
Verdict prune(Workspace *workspace, Interval *box, Pace pace);

/* Narrows a box and the cell that goes with it. `workspace->cells` then has what it has seen. */
Verdict narrow_cell(Workspace *workspace, Interval *box, Interval *cell, CellAim aim);

/* ---- Making a strategy */

typedef struct {
    Method method;
    bool follows_up; /* it runs only if the last step that is no follow-up has narrowed the box */
    double by_more_than;  /* and has gained more than this */
    Contractor *strategy; /* if set, it stands in place of the method */
    Pace pace;
} Step;

/* Runs the steps once; or again and again, until that is idle. */
Verdict in_turn(Workspace *workspace, Interval *box, const Step *steps, size_t count);
Verdict repeat(Workspace *workspace, Interval *box, Pace pace, const Step *steps, size_t count);

/* The workspace's, with the rounds' rows written for the box; NULL if too many fail there. */
Sifter *sifter_on_box(Workspace *workspace, const Interval *box);

static inline bool propagate_box(Workspace *workspace, Interval *box) {
    return apply(METHOD_PROPAGATION, workspace, box, (Pace){0}) != BOX_EMPTY;
}

/* ---- integers.c: the residue on one box */

/* Asks the residue for a solution in the box, and narrows the integers to it. It takes the greatest
 * or the least value of the variable `aimed`, unless that is NONE. */
SatAnswer choose_integers(Workspace *workspace, Interval *box, uint32_t aimed, bool greatest);

/* ---- split.c: where to split a box */

/* Fills `scores` with each variable's smear: its summed share in the active atoms' widths. */
void score_variables(Workspace *workspace, const Interval *box);
/* The best variable that is wider than `least_width` and has a number inside it, or NONE. */
uint32_t choose_variable(Workspace *workspace, const Interval *box, double least_width,
                         bool reported_only);
/* One of the two parts that the variable's range is split into. */
Interval half_of(const System *system, uint32_t variable, Interval x, bool upper);
/* The same among all variables, but for those in which the relaxation loses nothing. */
uint32_t choose_curved_variable(Workspace *workspace, const Interval *box);

/* ---- neighbourhood_lps.c: narrows a whole graph by overlapping linear programs */

/* Narrows the state, which is the graph's and has been propagated. Adds to `*work`, and starts no
 * pass once it has added the budget. Says whether it came to rest. */
bool narrow_neighbourhoods(const ConstraintGraph *graph, State *state, Arena *arena,
                           unsigned threads, uint64_t *work, uint64_t budget);
