/* The inner loops of the simplex and of Newton's method; kernel.h describes them. They use no fused
 * multiply-add, so they give the same results on every instruction set. */
#pragma once

#include "engine/operation/arithmetic.h"
#include "engine/operation/kernel.h"

OUTLINE size_t exchange(double *matrix, size_t rows, size_t stride, size_t row, size_t column,
                        double negligible) {
    double *pivot_row = &matrix[row * stride];
    const double inverse = 1 / pivot_row[column];
    enum { CHUNK = 8 };
    uint32_t filled[stride / CHUNK], count = 0; /* the chunks of the row that are not all zero */
    for (uint32_t at = 0; at < stride; at += CHUNK) {
        unsigned any = 0;
        for (size_t j = at; j < at + CHUNK; j += WIDTH) {
            const Vector entries = v_load(&pivot_row[j]) * v_all(-inverse);
            const Mask matters = v_less(v_all(negligible), v_abs(entries));
            v_store(&pivot_row[j], v_or_zero(matters, entries));
            any |= m_bits(matters);
        }
        filled[count] = at;
        count += any != 0;
    }
    /* Two rows at a time share the loads of the pivot's. */
    uint32_t others[rows + 1], changed = 0;
    for (uint32_t i = 0; i < rows; i++) {
        others[changed] = i;
        changed += fabs(matrix[i * stride + column]) > negligible && i != row;
    }
    for (uint32_t i = 0; i < changed; i += 2) {
        double *first = &matrix[others[i] * stride],
               *second = &matrix[others[i + (i + 1 < changed)] * stride];
        const double factors[] = {first[column], second[column]};
        for (uint32_t k = 0; k < count; k++)
#pragma GCC unroll 8
            for (size_t j = 0; j < CHUNK; j += WIDTH) {
                const size_t at = filled[k] + j;
                const Vector entries = v_load(&pivot_row[at]), a = v_load(&first[at]),
                             b = v_load(&second[at]);
                v_store(&first[at], a + v_all(factors[0]) * entries);
                v_store(&second[at], b + v_all(factors[1]) * entries);
            }
        first[column] = factors[0] * inverse;
        second[column] = factors[1] * inverse;
    }
    pivot_row[column] = inverse;
    return rows + (size_t)(changed + 1) * (count + 2);
}

OUTLINE void accumulate(SpanRow sum, const double *x, Interval factor, size_t length) {
    double *neg_lo = sum.neg_lo, *hi = sum.hi;
    const Span ends = {v_all(factor.neg_lo), v_all(factor.hi)};
    for (size_t j = 0; j < length; j += WIDTH) {
        const Vector plain = v_load(&x[j]), opposite = -plain;
        v_store(&hi[j], v_load(&hi[j]) + v_max(plain * ends.hi, opposite * ends.neg_lo));
        v_store(&neg_lo[j], v_load(&neg_lo[j]) + v_max(plain * ends.neg_lo, opposite * ends.hi));
    }
}

OUTLINE void accumulate_spans(SpanRow sum, SpanRow x, Interval factor, size_t first, size_t end) {
    const Span ends = {v_all(factor.neg_lo), v_all(factor.hi)};
    for (size_t j = first / WIDTH * WIDTH; j < end; j += WIDTH) {
        const unsigned from = j < first ? (unsigned)(first - j) : 0,
                       to = end - j < WIDTH ? (unsigned)(end - j) : WIDTH;
        const Mask within = m_from_bits((1U << to) - (1U << from));
        const Span product = span_mul((Span){v_load(&x.neg_lo[j]), v_load(&x.hi[j])}, ends);
        v_store(&sum.neg_lo[j], v_load(&sum.neg_lo[j]) + v_or_zero(within, product.neg_lo));
        v_store(&sum.hi[j], v_load(&sum.hi[j]) + v_or_zero(within, product.hi));
    }
}

OUTLINE void add_multiple(double *sum, const double *x, double factor, size_t length) {
    for (size_t j = 0; j < length; j += WIDTH)
        v_store(&sum[j], v_load(&sum[j]) + v_all(factor) * v_load(&x[j]));
}

OUTLINE void weigh_rows(double *sums, const double *matrix, size_t rows, size_t stride,
                        const double *x, const double *y) {
    enum { PARTS = 8, ROWS_AT_ONCE = 4 };
    for (size_t first = 0; first < rows; first += ROWS_AT_ONCE) {
        alignas(64) double parts[ROWS_AT_ONCE][PARTS];
        const double *row[ROWS_AT_ONCE];
        for (size_t i = 0; i < ROWS_AT_ONCE; i++)
            row[i] = &matrix[(first + i < rows ? first + i : first) * stride];
        for (size_t lane = 0; lane < PARTS; lane += WIDTH) {
            Vector sum[ROWS_AT_ONCE] = {V_ZERO, V_ZERO, V_ZERO, V_ZERO};
            for (size_t j = lane; j < stride; j += PARTS) {
                const Vector weight = v_load(&x[j]) * v_load(&y[j]);
#pragma GCC unroll 4
                for (size_t i = 0; i < ROWS_AT_ONCE; i++)
                    sum[i] = sum[i] + weight * v_load(&row[i][j]);
            }
            for (size_t i = 0; i < ROWS_AT_ONCE; i++) v_store(&parts[i][lane], sum[i]);
        }
        for (size_t i = 0; i < ROWS_AT_ONCE && first + i < rows; i++) {
            const double *part = parts[i];
            sums[first + i] = ((part[0] + part[1]) + (part[2] + part[3])) +
                              ((part[4] + part[5]) + (part[6] + part[7]));
        }
    }
}

OUTLINE void times_matrix(double *product, const double *factors, const double *matrix, size_t rows,
                          size_t stride) {
    for (size_t j = 0; j < stride; j += WIDTH) {
        Vector sum = V_ZERO;
        for (size_t i = 0; i < rows; i++)
            sum = sum + v_all(factors[i]) * v_load(&matrix[i * stride + j]);
        v_store(&product[j], sum);
    }
}

OUTLINE void eliminate(double *matrix, size_t rows, size_t stride, const double *by, size_t column,
                       double scale) {
    for (double *row = matrix; row < matrix + rows * stride; row += stride) {
        const Vector factor = v_all(row[column] * scale);
        for (size_t j = 0; j < stride; j += WIDTH)
            v_store(&row[j], v_load(&row[j]) - factor * v_load(&by[j]));
    }
}

INLINE Vector room_along(const Ray *ray, size_t at) {
    const Vector from = v_load(&ray->from[at]);
    return v_select(v_positive(v_all(ray->sign) * v_load(&ray->rate[at])),
                    v_load(&ray->hi[at]) - from, from - v_load(&ray->lo[at]));
}

/* In Harris's two passes. Neither divides but for the few coordinates that matter. */
OUTLINE size_t first_obstacle(const Ray *given, double play, double least_rate, double *length) {
    const Ray ray = *given;
    _Alignas(64) double rooms[WIDTH];
    double limit = *length, largest = least_rate;
    for (size_t at = 0; at < ray.length; at += WIDTH) {
        const Vector room = room_along(&ray, at) + v_all(play), rate = v_abs(v_load(&ray.rate[at]));
        const LaneMask sooner = m_bits(v_less(room, v_all(limit) * rate));
        if (!sooner) continue;
        v_store(rooms, v_select(v_less(v_all(least_rate), rate), room / rate, v_all(limit)));
        for (size_t lane = 0; lane < WIDTH; lane++)
            limit = rooms[lane] < limit ? rooms[lane] : limit;
    }
    size_t best = SIZE_MAX;
    if (limit == *length) return best;
    for (size_t at = 0; at < ray.length; at += WIDTH) {
        const Vector room = room_along(&ray, at);
        const LaneMask near = m_bits(v_at_most(room, v_all(limit) * v_abs(v_load(&ray.rate[at]))));
        if (!near) continue;
        v_store(rooms, room);
        FOR_EACH_LANE (lane, near) {
            if (!(fabs(ray.rate[at + lane]) > largest)) continue;
            largest = fabs(ray.rate[best = at + lane]);
            *length = rooms[lane] > 0 ? rooms[lane] / largest : 0;
        }
    }
    return best;
}

INLINE Vector distance_outside(const Ray *ray, size_t at) {
    const Vector from = v_load(&ray->from[at]);
    return v_max(v_load(&ray->lo[at]) - from, from - v_load(&ray->hi[at]));
}

OUTLINE size_t furthest_outside(const Ray *given, double least) {
    const Ray ray = *given;
    _Alignas(64) double each[WIDTH];
    Vector furthest = v_all(least);
    for (size_t at = 0; at < ray.length; at += WIDTH)
        furthest = v_max(distance_outside(&ray, at), furthest);
    v_store(each, furthest);
    double most = least;
    for (size_t lane = 0; lane < WIDTH; lane++) most = each[lane] > most ? each[lane] : most;
    for (size_t at = 0; at < ray.length && most > least; at += WIDTH) {
        const unsigned found = m_bits(v_equal(distance_outside(&ray, at), v_all(most)));
        if (found) return at + (size_t)__builtin_ctz(found);
    }
    return SIZE_MAX;
}

OUTLINE size_t lowest_row(const PackedRows *rows, const double *x, double *least) {
    enum { VECTORS = WIDTH < 4 ? 8 : LANES / WIDTH, AT_ONCE = VECTORS * WIDTH };
    _Alignas(64) double values[AT_ONCE];
    size_t best = SIZE_MAX;
    double lowest = *least;
    for (size_t row = 0; row < rows->groups * LANES; row += AT_ONCE) {
        const Pack *packs = &rows->first[row / LANES * rows->stride];
        const size_t lane = row % LANES;
        Vector sums[VECTORS];
#pragma GCC unroll 8
        for (size_t k = 0; k < VECTORS; k++) sums[k] = v_load(&packs->hi[lane + k * WIDTH]);
        for (size_t j = 0; j < rows->coefficients; j++)
#pragma GCC unroll 8
            for (size_t k = 0; k < VECTORS; k++)
                sums[k] = sums[k] + v_all(x[j]) * v_load(&packs[j + 1].hi[lane + k * WIDTH]);
        LaneMask lower = 0;
#pragma GCC unroll 8
        for (size_t k = 0; k < VECTORS; k++) {
            lower |= m_bits(v_less(sums[k], v_all(lowest))) << k * WIDTH;
            v_store(&values[k * WIDTH], sums[k]);
        }
        if (rows->skipped) lower &= ~(rows->skipped[row / LANES] >> lane);
        FOR_EACH_LANE (k, lower)
            if (values[k] < lowest && values[k] > -INFINITY) lowest = values[k], best = row + k;
    }
    *least = lowest;
    return best;
}

/* A coefficient counts as its upper end, and what that may lack goes into the constant. */
OUTLINE void substitute(const Pack *row, const CubeForm *const *forms, size_t coefficients,
                        const CubeRows *into) {
    enum { VECTORS = WIDTH < 4 ? 8 : LANES / WIDTH, AT_ONCE = VECTORS * WIDTH };
    for (size_t lane = 0; lane < LANES; lane += WIDTH) {
        Vector top = v_load(&row->hi[lane]);
        for (size_t j = 0; j < coefficients; j++) {
            const Span x = span_load(&row[j + 1], lane);
            top = top +
                  v_max(v_nan_to_zero(x.hi * v_all(forms[j]->rest.hi)),
                        v_nan_to_zero(-x.hi * v_all(forms[j]->rest.neg_lo))) +
                  v_nan_to_zero((x.hi + x.neg_lo) * v_all(forms[j]->floor)) + x.hi * V_ZERO;
        }
        v_store(&into->top[lane], top);
    }
    for (size_t axis = 0; axis < into->axes; axis++)
        for (size_t lane = 0; lane < LANES; lane += AT_ONCE) {
            Vector sums[VECTORS];
#pragma GCC unroll 8
            for (size_t k = 0; k < VECTORS; k++) sums[k] = V_ZERO;
            for (size_t j = 0; j < coefficients; j++) {
                if (forms[j]->rates[axis] == 0) continue;
#pragma GCC unroll 8
                for (size_t k = 0; k < VECTORS; k++)
                    sums[k] = sums[k] + v_all(forms[j]->rates[axis]) *
                                            v_load(&row[j + 1].hi[lane + k * WIDTH]);
            }
#pragma GCC unroll 8
            for (size_t k = 0; k < VECTORS; k++) {
                double *top = &into->top[lane + k * WIDTH];
                v_store(&into->rates[axis * into->stride + lane + k * WIDTH], sums[k]);
                v_store(top, v_load(top) + v_max(V_ZERO, sums[k]));
            }
        }
    for (size_t lane = 0; lane < LANES; lane += WIDTH) {
        const Mask finite = v_less(v_abs(v_load(&into->top[lane])), v_all(1e200));
        v_store(&into->top[lane], v_select(finite, v_load(&into->top[lane]), V_INFINITY));
        for (size_t axis = 0; axis < into->axes && m_bits(m_not(finite)); axis++) {
            double *rates = &into->rates[axis * into->stride + lane];
            v_store(rates, v_or_zero(finite, v_load(rates)));
        }
    }
}

OUTLINE LaneMask lower_rows(double *lowered, const double *tops, const double *rates, double step,
                            size_t rows) {
    enum { VECTORS = WIDTH < 4 ? 8 : LANES / WIDTH, AT_ONCE = VECTORS * WIDTH };
    LaneMask negative = 0;
    for (size_t lane = 0; lane < LANES; lane += AT_ONCE) {
        Vector least[VECTORS];
#pragma GCC unroll 8
        for (size_t k = 0; k < VECTORS; k++) least[k] = V_ZERO;
        for (size_t at = lane; at < rows * LANES; at += LANES) {
#pragma GCC unroll 8
            for (size_t k = 0; k < VECTORS; k++) {
                const size_t i = at + k * WIDTH;
                const Vector top =
                    v_load(&tops[i]) + v_min(v_all(step) * v_load(&rates[i]), V_ZERO);
                v_store(&lowered[i], top);
                least[k] = v_min(top, least[k]);
            }
        }
#pragma GCC unroll 8
        for (size_t k = 0; k < VECTORS; k++)
            negative |= m_bits(v_negative(least[k])) << (lane + k * WIDTH);
    }
    return negative;
}
