/* A dense simplex tableau in plain floating point. Nothing that it finds is trusted; lp.h checks
 * it.
 *
 * Variables 0 to n - 1 are the columns, and n + i is row i of the matrix times the columns. Each
 * has a lower and an upper bound, which may be infinite. The tableau gives the m basic variables in
 * terms of the n others, so a pivot costs m n. The dual method finds a first feasible point. From
 * then on only the objective changes, and the primal method goes on from the last vertex. */
#pragma once

#include "engine/base/array.h"
#include "engine/interval/kernel.h"

typedef struct {
    const Kernels *kernels;
    uint64_t *work;
    uint32_t rows, columns;
    size_t stride;
    double *tableau;            /* with one more row, for the dual method's costs */
    double *lo, *hi, *value;    /* of each variable */
    uint32_t *basic, *nonbasic; /* the variable of each row, and of each column, of the tableau */
    uint32_t *place;            /* each variable's row, or its column */
    bool *is_basic;
    double *column; /* working space */
    size_t cell_room, variable_room;
} Simplex;

/* The caller then fills in the matrix, which is zero, and the bounds. */
void simplex_start(Simplex *simplex, Arena *arena, uint32_t rows, uint32_t columns);

static inline double *simplex_row(const Simplex *simplex, uint32_t row) {
    return &simplex->tableau[row * simplex->stride];
}

typedef enum { SIMPLEX_FEASIBLE, SIMPLEX_INFEASIBLE, SIMPLEX_GAVE_UP } Feasibility;

/* If it is infeasible, `*culprit` is the row of the tableau that cannot get within its bounds. */
Feasibility simplex_find_feasible(Simplex *simplex, uint32_t *culprit);
/* From a feasible point, maximises sign * the variable. False if that has no bound. */
bool simplex_maximize(Simplex *simplex, uint32_t variable, double sign);
