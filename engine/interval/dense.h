/* The inner loops of the simplex and of Newton's method; kernel.h describes them. They use no fused
 * multiply-add, so they give the same results on every instruction set. */
#pragma once

#include "engine/interval/span.h"

OUTLINE size_t exchange(double *matrix, size_t rows, size_t stride, size_t row, size_t column) {
    double *pivot_row = &matrix[row * stride];
    const double inverse = 1 / pivot_row[column];
    for (size_t j = 0; j < stride; j += WIDTH)
        v_store(&pivot_row[j], v_load(&pivot_row[j]) * v_all(-inverse));
    size_t changed = 1;
    for (double *other = matrix; other < matrix + rows * stride; other += stride) {
        const double factor = other[column];
        if (factor == 0 || other == pivot_row) continue;
        for (size_t j = 0; j < stride; j += WIDTH)
            v_store(&other[j], v_load(&other[j]) + v_all(factor) * v_load(&pivot_row[j]));
        other[column] = factor * inverse;
        changed++;
    }
    pivot_row[column] = inverse;
    return changed;
}

OUTLINE void accumulate(double *neg_lo, double *hi, const double *x, Interval factor,
                        size_t length) {
    const Span ends = {v_all(factor.neg_lo), v_all(factor.hi)};
    for (size_t j = 0; j < length; j += WIDTH) {
        const Vector plain = v_load(&x[j]), opposite = -plain;
        v_store(&hi[j], v_load(&hi[j]) + v_max(plain * ends.hi, opposite * ends.neg_lo));
        v_store(&neg_lo[j], v_load(&neg_lo[j]) + v_max(plain * ends.neg_lo, opposite * ends.hi));
    }
}
