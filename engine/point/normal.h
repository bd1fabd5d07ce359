/* Sparse normal equations, solved by SuiteSparse's LDL in the order that its AMD finds. The cost of
 * that grows faster than a planar network does, so where it is high, conjugate gradients lead. */
#pragma once

#include "engine/base/array.h"

typedef struct {
    uint32_t row, column;
} MatrixPlace;

typedef ARRAY(MatrixPlace) MatrixPlaces;

typedef struct {
    uint32_t place;
    double rate;
} Rate;

/* The matrix is symmetric and stored whole, by columns. */
typedef struct {
    int size;
    int *starts, *rows;
    double *cells, *right;

    int *order, *inverse_order, *parents, *counts, *flags, *pattern, *factor_starts, *factor_rows;
    double *factor, *diagonal, *spare;
    double *vectors;
    int most_iterations; /* zero once they have failed */
    double work;         /* of one factorisation */
    double spent;        /* the work of the last solution */
} Normal;

/* For entries at those places, which may repeat and need not have the diagonal. False if a solution
 * would take more than that work. */
bool normal_begin(Normal *normal, Arena *arena, uint32_t size, MatrixPlaces places,
                  double most_work);
/* The matrix becomes that multiple of the identity, and the right side zero. */
void normal_clear(Normal *normal, double damping);
void normal_add(Normal *normal, uint32_t row, uint32_t column, double entry);
/* Adds that multiple of a row's outer product with itself. The row is in order of place. The
 * diagonal gets a rounding error more, which keeps the pivots positive. */
void normal_add_row(Normal *normal, const Rate *row, uint32_t count, double weight);
/* Replaces `right` by the solution. False if the matrix is singular. */
bool normal_solve(Normal *normal);
