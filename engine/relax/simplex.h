/* A dense simplex tableau in plain floating point. Nothing that it finds is trusted; lp.h checks
 * it. Rows and columns come scaled to about one.
 *
 * Variables 0 to n - 1 are the columns, and n + i is row i of the matrix times the columns. Each
 * has a lower and an upper bound, which may be infinite. The tableau gives the m basic variables in
 * terms of the n others, so a pivot costs m n. The dual method finds a first feasible point. From
 * then on only the objective changes, and the primal method goes on from the last vertex. */
#pragma once

#include "engine/base/array.h"
#include "engine/operation/kernel.h"

/* A basic variable's place is its row, and another's is the stride plus its column. */
typedef struct {
    const Kernels *kernels;
    uint64_t *work;
    uint32_t rows, columns, stride;
    uint64_t pivots; /* since the start */
    /* Negated and by columns, since those are the longer. One more row has the dual costs. */
    double *tableau;
    double *lo, *hi, *value; /* at each place */
    double *weight;          /* Devex's estimate of the squared length of each column's edge */
    uint32_t *variable;      /* at each place */
    uint32_t *place;         /* of each variable */
    double enough; /* if not zero, a maximum is left once no more than this can be gained */
    size_t cell_room, place_room;
} Simplex;

/* The caller then fills in the matrix, which is zero, and the bounds. */
void simplex_start(Simplex *simplex, Arena *arena, uint32_t rows, uint32_t columns);

static inline double simplex_entry(const Simplex *simplex, uint32_t row, uint32_t column) {
    return -simplex->tableau[(size_t)column * simplex->stride + row];
}

static inline void simplex_set(Simplex *simplex, uint32_t row, uint32_t column, double entry) {
    simplex->tableau[(size_t)column * simplex->stride + row] = -entry;
}

static inline void simplex_bound(Simplex *simplex, uint32_t variable, double lo, double hi) {
    simplex->lo[simplex->place[variable]] = lo;
    simplex->hi[simplex->place[variable]] = hi;
}

/* How far the variable at a place can move in a direction. */
static inline double simplex_room(const Simplex *simplex, uint32_t place, double direction) {
    return direction > 0 ? simplex->hi[place] - simplex->value[place]
                         : simplex->value[place] - simplex->lo[place];
}

typedef enum { SIMPLEX_FEASIBLE, SIMPLEX_INFEASIBLE, SIMPLEX_GAVE_UP } Feasibility;

/* If it is infeasible, `*culprit` is the row of the tableau that cannot get within its bounds. */
Feasibility simplex_find_feasible(Simplex *simplex, uint32_t *culprit);
/* Gives a row's variable, which is basic, a new meaning: the sum of these multiples of the columns.
 * The caller sets its bounds. */
void simplex_redefine(Simplex *simplex, uint32_t variable, const double *multiples);
/* Gets back to a feasible point, giving up little of a variable's value, unless that is NONE. */
Feasibility simplex_restore(Simplex *simplex, uint32_t variable, uint32_t *culprit);
/* Maximises sign * the variable. False if that has no bound, or comes within `near` of its own. */
bool simplex_maximize(Simplex *simplex, uint32_t variable, double sign, double near);
