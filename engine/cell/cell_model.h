/* A whole problem on one cell, as slabs.
 *
 * A cell is a slanted box: each free variable is a linear function on the cube from -1 to 1, plus a
 * rest. The other variables are those that equations define. The shared system is expanded on the
 * cell, and then the rounds of each family as lanes. */
#pragma once

#include "engine/cell/jet_program.h"
#include "engine/cell/pool_jets.h"
#include "engine/relax/runner.h"

typedef struct {
    const FamilyRun *run;
    JetProgram program;
    Indices leaves; /* that are given */
    Pack *sample;   /* the data and then the held bounds, of rounds from all over the family */
} FamilyJets;

typedef struct {
    Evaluation *evaluation;
    Runner *runner;
    bool narrows_held; /* some rounds keep bounds of their own, which the runner narrows on each box
                        */
    JetProgram shared;
    ARRAY(FamilyJets) families;
    ARRAY(PoolJets) pools;
    Indices free;  /* the steps of those variables */
    Pack **of_box; /* for each variable, its limits */
    Polytope polytope;
    Blame blame;
    Jet *slopes;      /* monotony.c's working space */
    Pack **steepness; /* likewise */
} CellModel;

/* The jets of the free variables, at [variable * axes + axis] and [variable]. There are as many
 * axes as variables. */
typedef struct {
    double *rates;
    Interval *rests;
} CellFrame;

/* It lasts until the runner is refreshed. A variable is a mere range if it is thin in the box that
 * holds all solutions, or if so many others are free. */
void cell_model_init(CellModel *model, Arena *arena, const Problem *problem, Evaluation *evaluation,
                     Runner *runner, const Interval *whole, uint32_t most_free);
/* Fills the polytope and the blame for the points of the cell that are in the box, and narrows the
 * box. False if there is no solution among them. */
bool cell_model_expand(CellModel *model, CellFrame frame, Interval *box, bool all_rounds);

/* Reads the jet of one of the shared program's steps. Returns its rest. */
Interval read_jet(const CellModel *model, const JetStep *step, double *rates);
/* Gives a bounded rest an axis with that rate, and returns what is left of it. */
Interval put_on_axis(Interval rest, double *rate);

/* ---- monotony.c */

void cell_model_prepare_slopes(CellModel *model, Arena *arena);
/* An upper bound on the sign times a shared step, wherever the given variables are in
 * the box. It narrows them to where that is greatest, as far as it can tell, or until the bound is
 * `enough`. */
double cell_model_extreme(CellModel *model, uint32_t top, double sign, double enough,
                          Interval *corner);
