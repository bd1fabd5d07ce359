/* Convex quadratic functions of a few variables, in floating point. Nothing here is guaranteed. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

#include "engine/graph/tuning.h"

/* Its value at x is y' matrix y, where y is x and then one. */
typedef struct {
    uint32_t size;
    double matrix[MOST_CELL_AXES + 1][MOST_CELL_AXES + 1];
    double factor[MOST_CELL_AXES][MOST_CELL_AXES]; /* Cholesky's, below the diagonal and on it */
    double lowest[MOST_CELL_AXES + 1], least;      /* a point as above, and the value there */
} Quadric;

/* Sets all after the matrix. It first raises the diagonal by that much, and by a rounding error. */
void quadric_factorise(Quadric *quadric, double damping);
/* In place: by the matrix without its last row and column; and by its factor's transpose. */
void quadric_solve(const Quadric *quadric, double *x);
void quadric_solve_upper(const Quadric *quadric, double *x);
/* Writes the matrix times y, and returns the value. */
double quadric_apply(const Quadric *quadric, const double *y, double *product);
/* Moves y straight towards the lowest point, or away from it, until it has that value. */
void quadric_move_to(const Quadric *quadric, double value, double *y);
double quadric_largest_entry(const Quadric *quadric);
