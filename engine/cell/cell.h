/* Cells: slanted boxes that follow the shape of the solutions.
 *
 * Solutions are mostly long and thin, and a box around them is nearly empty. What a linearisation
 * leaves out grows with the square of its operands' widths, so it is far less on a cell. Narrowing
 * a cell costs one expansion of the constraints as lanes, and a few small linear programs.
 *
 * Cells are not used where several disjunctions are open, or for an objective without a sum. Unless
 * the problem has a pool, they are also left out under `tolerate` and past 2 * DENSE_UNKNOWNS
 * variables. */
#pragma once

#include "engine/cell/cell_model.h"

/* A cell is kept in so many intervals, beside a box that it is cut by. All zeros stand for that
 * box itself. */
size_t cell_size(const Problem *problem);
/* Whether the problem is one that cells serve. */
bool suits_cells(const Problem *problem);

/* What one thread needs, and what it has seen on the last cell. */
typedef struct {
    CellModel model;
    const Problem *problem;
    uint32_t axis;                /* that is best halved; NONE if the box has to be split instead */
    bool is_sharp;                /* the constraints are nearly linear on it */
    Interval *corner;             /* working space */
    Interval *middle;             /* a point amid those that the slabs allow */
    double place[MOST_CELL_AXES]; /* of that, in the cube */
    Interval *point;              /* the furthest of those towards the aim; or else the middle */
} CellWorker;

/* One end of one variable. */
typedef struct {
    uint32_t variable; /* NONE for all ends of all variables */
    double sign;
} CellAim;

void cells_init(CellWorker *cells, Arena *arena, const Problem *problem, Evaluation *evaluation,
                Runner *runner, const Interval *whole);
/* Narrows both. False if they have no solution in common. */
bool cell_narrow(CellWorker *cells, Interval *box, Interval *cell, CellAim aim);
/* Keeps one half of a cell that has just been narrowed. */
void cell_halve(const CellWorker *cells, Interval *cell, bool upper);
/* Only the jets and slabs, on a cell that has been narrowed before. */
bool cell_expand(CellWorker *cells, Interval *box, Interval *cell);
/* Keeps that share of each axis, around a place in the cube. */
void cell_zoom(const CellWorker *cells, Interval *cell, const double *place, double share);

/* ---- passing.c widens `seen`, a box, by points that pass the tests, as far as it can tell. Those
 * only say when to stop. */

/* From the least squares outwards. It spoils the box and the cell, which have been narrowed. */
void cell_seek_passing(CellWorker *cells, Interval *box, Interval *cell, const Interval *whole,
                       Interval *seen);
/* The middle of the cell that has just been narrowed. */
void cell_note_passing(CellWorker *cells, Interval *seen);
