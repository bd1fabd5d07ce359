#include "engine/graph/quadric.h"

#include "engine/graph/scalar.h"

void quadric_factorise(Quadric *quadric, double damping) {
    const uint32_t size = quadric->size;
    for (uint32_t i = 0; i < size; i++) {
        double *row = quadric->factor[i];
        const double least = damping + ROUNDING_OF_TERM * quadric->matrix[i][i] + 1e-200;
        for (uint32_t k = 0; k <= i; k++) {
            double left = quadric->matrix[i][k];
            for (uint32_t j = 0; j < k; j++) left -= row[j] * quadric->factor[k][j];
            row[k] = k < i ? left / quadric->factor[k][k] : sqrt(v_max(left, 0) + least);
        }
        quadric->lowest[i] = -quadric->matrix[size][i];
    }
    quadric_solve(quadric, quadric->lowest);
    quadric->lowest[size] = 1;
    double product[size + 1];
    quadric->least = quadric_apply(quadric, quadric->lowest, product);
}

static void solve_lower(const Quadric *quadric, double *x) {
    for (uint32_t i = 0; i < quadric->size; i++) {
        for (uint32_t k = 0; k < i; k++) x[i] -= quadric->factor[i][k] * x[k];
        x[i] /= quadric->factor[i][i];
    }
}

void quadric_solve_upper(const Quadric *quadric, double *x) {
    for (uint32_t i = quadric->size; i--;) {
        x[i] /= quadric->factor[i][i];
        for (uint32_t k = 0; k < i; k++) x[k] -= quadric->factor[i][k] * x[i];
    }
}

void quadric_solve(const Quadric *quadric, double *x) {
    solve_lower(quadric, x);
    quadric_solve_upper(quadric, x);
}

double quadric_apply(const Quadric *quadric, const double *y, double *product) {
    double value = 0;
    for (uint32_t i = 0; i <= quadric->size; i++) {
        product[i] = 0;
        for (uint32_t k = 0; k <= quadric->size; k++) product[i] += quadric->matrix[i][k] * y[k];
        value += y[i] * product[i];
    }
    return value;
}

void quadric_move_to(const Quadric *quadric, double value, double *y) {
    const uint32_t size = quadric->size;
    double product[size + 1];
    for (uint32_t i = 0; i <= size; i++) y[i] -= quadric->lowest[i];
    const double bend = fabs(quadric_apply(quadric, y, product)) + 1e-200;
    const double share = sqrt(v_max(value - quadric->least, 0) / bend);
    for (uint32_t i = 0; i <= size; i++) y[i] = quadric->lowest[i] + share * y[i];
}

double quadric_largest_entry(const Quadric *quadric) {
    double largest = 0;
    for (uint32_t i = 0; i < quadric->size; i++) largest = v_max(quadric->matrix[i][i], largest);
    return largest;
}
