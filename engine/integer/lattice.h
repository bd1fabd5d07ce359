/* Changes of integer variables that make a matrix's columns short, by Lenstra, Lenstra and Lovasz's
 * reduction. Floating point only chooses the steps. Each is made exactly and can be undone in
 * integers, so the integer solutions correspond one to one. */
#pragma once

#include "engine/number/effort.h"
#include "engine/number/rational.h"

typedef struct {
    Rational **rows;
    size_t row_count, columns;
} Matrix;

/* Column `to` gains a multiple of column `from`. */
void add_column(Arena *arena, Matrix matrix, size_t to, Rational factor, size_t from);

/* Lengths are weighted by row. The shortest columns come first, and some may be zero. */
void reduce_columns(Effort *effort, Arena *arena, Matrix matrix, const long double *weights);
