#include "engine/graph/pool.h"
#include "engine/graph/scalar.h"

PoolRows pool_rows_new(Arena *arena, const LoadedPool *pool, uint32_t axes, const Kernels *kernels,
                       uint64_t *work) {
    PoolRows rows = {pool, kernels, work, axes, .failing = NEW(arena, uint32_t, pool->parts.count)};
    double *next = rows.rates =
        arena_alloc_lines(arena, (axes + 3 + LENGTH(rows.spare)) * pool->rows + 1, sizeof(double));
    rows.centres = next += axes * pool->rows;
    rows.radii = next += pool->rows;
    rows.ones = next += pool->rows;
    for (size_t i = 0; i < LENGTH(rows.spare); i++) rows.spare[i] = next += pool->rows;
    for (size_t i = 0; i < pool->rows; i++) rows.ones[i] = 1;
    return rows;
}

void pool_rows_excuse(PoolRows *rows, uint32_t part, const PoolGroup *group, LaneMask lanes) {
    const LoadedPool *pool = rows->pool;
    FOR_EACH_LANE (lane, lanes) {
        rows->failing[part]++;
        for (size_t i = 0; i < pool->parts.items[part].residuals.count; i++)
            for (size_t k = 0; k < rows->axes + 2; k++)
                rows->rates[k * pool->rows + group->first_row + i * dense_stride(group->lanes) +
                            lane] = 0;
    }
}

size_t pool_rows_spare(const PoolRows *rows, uint32_t part) {
    const LoadedPart *loaded = &rows->pool->parts.items[part];
    return (loaded->most_failing - min_size(rows->failing[part], loaded->most_failing)) *
           loaded->residuals.count;
}

double pool_rows_cutoff(const double *sizes, size_t first, size_t end, size_t count) {
    double lo = 0, hi = 0;
    for (size_t i = first; i < end; i++) hi = v_max(sizes[i], hi);
    for (int step = 0; step < MOST_STEPS; step++) {
        const double middle = 0.5 * (lo + hi);
        size_t above = 0;
        for (size_t i = first; i < end; i++) above += sizes[i] > middle;
        *(above > count ? &lo : &hi) = middle;
    }
    return hi;
}

static void weigh(const PoolRows *rows, size_t count, const double *x, const double *y,
                  double *sums) {
    rows->kernels->weigh_rows(sums, rows->rates, count, rows->pool->rows, x, y);
    *rows->work += (count + 3) / 4 * (20 + rows->pool->rows / 2);
}

void pool_rows_weigh(const PoolRows *rows, const double *x, const double *y, double *sums) {
    weigh(rows, rows->axes + 1, x, y, sums);
}

void pool_rows_gram(const PoolRows *rows, const double *weights, Quadric *gram) {
    gram->size = rows->axes;
    for (uint32_t i = 0; i <= rows->axes; i++) {
        weigh(rows, i + 1, &rows->rates[i * rows->pool->rows], weights, gram->matrix[i]);
        for (uint32_t k = 0; k < i; k++) gram->matrix[k][i] = gram->matrix[i][k];
    }
}

void pool_rows_combine(const PoolRows *rows, const double *factors, bool with_centres,
                       double *out) {
    rows->kernels->times_matrix(out, factors, rows->rates, rows->axes + with_centres,
                                rows->pool->rows);
    *rows->work += 10 + (rows->axes + 1) * rows->pool->rows / 8;
}
