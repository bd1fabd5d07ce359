#include "engine/cell/polytope.h"

#include <string.h>

#include "engine/graph/scalar.h"

static double *new_reals(Arena *arena, size_t count) {
    return arena_alloc_lines(arena, count + 1, sizeof(double));
}

void polytope_init(Polytope *polytope, Arena *arena, const Kernels *kernels, uint32_t most_axes,
                   size_t room, uint64_t *work) {
    const size_t stride = dense_stride(most_axes);
    *polytope =
        (Polytope){kernels, work, .slabs.room = dense_stride(room + most_axes), .arena = arena};
    polytope->slabs.blocks = new_reals(arena, polytope->slabs.room * (SLAB_RATES + most_axes));
    polytope->rates = new_reals(arena, stride * stride);
    polytope->inverse = new_reals(arena, stride * stride);
    polytope->sums = new_reals(arena, stride * (stride + 1) / 2 * SLABS_IN_BLOCK);
    polytope->residuals = new_reals(arena, 2 * stride);
    double **vectors[] = {&polytope->lo,      &polytope->hi,          &polytope->sides,
                          &polytope->point,   &polytope->multipliers, &polytope->along,
                          &polytope->entering};
    for (size_t i = 0; i < LENGTH(vectors); i++) *vectors[i] = new_reals(arena, stride);
}

void polytope_start(Polytope *polytope, uint32_t axes) {
    const size_t stride = polytope->stride = dense_stride(axes);
    Slabs *slabs = &polytope->slabs;
    slabs->count = slabs->axes = axes;
    polytope->balls.count = polytope->radii.count = polytope->radial_rates.count = 0;
    memset(slabs->blocks, 0, stride * (SLAB_RATES + axes) * sizeof(double));
    memset(polytope->rates, 0, axes * stride * sizeof(double));
    memset(polytope->inverse, 0, axes * stride * sizeof(double));
    memset(polytope->entering, 0, stride * sizeof(double));
    memset(polytope->point, 0, stride * sizeof(double));
    for (size_t k = 0; k < axes; k++) {
        double *slab = slab_at(slabs, k);
        slab[SLAB_LO] = polytope->lo[k] = -1;
        slab[(size_t)SLAB_HI * SLABS_IN_BLOCK] = polytope->hi[k] = 1;
        slab[(size_t)SLAB_SCALE * SLABS_IN_BLOCK] = slab[(SLAB_RATES + k) * SLABS_IN_BLOCK] = 1;
        polytope->rates[k * stride + k] = polytope->inverse[k * stride + k] = 1;
    }
}

double polytope_add_slab(Polytope *polytope, const double *rates, Interval range) {
    Slabs *slabs = &polytope->slabs;
    double reach = 1e-100;
    for (uint32_t k = 0; k < slabs->axes; k++) reach += fabs(rates[k]);
    if (slabs->count == slabs->room || !(reach < 1e100) ||
        !(v_min(range.neg_lo, range.hi) < reach) || isnan(width_of(range)))
        return 0;
    double *slab = slab_at(slabs, slabs->count++);
    slab[SLAB_LO] = -v_min(range.neg_lo, reach);
    slab[(size_t)SLAB_HI * SLABS_IN_BLOCK] = v_min(range.hi, reach);
    slab[(size_t)SLAB_SCALE * SLABS_IN_BLOCK] = 1 / reach;
    for (size_t k = 0; k < slabs->axes; k++) slab[(SLAB_RATES + k) * SLABS_IN_BLOCK] = rates[k];
    return reach;
}

/* How a linear function changes with the value of each slab in the basis. */
static void in_basis(const Polytope *polytope, const double *function, double *along) {
    polytope->kernels->times_matrix(along, function, polytope->inverse, polytope->slabs.axes,
                                    polytope->stride);
}

static double dot(const double *a, const double *b, uint32_t length) {
    double sum = 0;
    for (uint32_t j = 0; j < length; j++) sum += a[j] * b[j];
    return sum;
}

static void find_point(const Polytope *polytope) {
    const uint32_t axes = polytope->slabs.axes;
    double *values = polytope->along;
    for (uint32_t k = 0; k < axes; k++)
        values[k] = 0.5 * (polytope->hi[k] + polytope->lo[k] +
                           polytope->sides[k] * (polytope->hi[k] - polytope->lo[k]));
    for (uint32_t j = 0; j < axes; j++)
        polytope->point[j] = dot(&polytope->inverse[j * polytope->stride], values, axes);
}

/* The function is a combination of the basis, but for a residual, which the cube bounds. */
static double proved_bound(const Polytope *polytope, const double *function, double sign) {
    const uint32_t axes = polytope->slabs.axes;
    const size_t stride = polytope->stride;
    double *weights = polytope->along, *above = polytope->residuals, *below = above + stride,
           bound = 0;
    in_basis(polytope, function, weights);
    polytope->kernels->times_matrix(above, weights, polytope->rates, axes, stride);
    for (uint32_t k = 0; k < axes; k++) {
        bound += v_max(sign * weights[k] * polytope->hi[k], sign * weights[k] * polytope->lo[k]);
        weights[k] = -weights[k];
    }
    polytope->kernels->times_matrix(below, weights, polytope->rates, axes, stride);
    for (uint32_t j = 0; j < axes; j++)
        bound += v_max(above[j] - function[j], below[j] + function[j]);
    return fabs(bound) < 1e200 ? bound : INFINITY;
}

/* The place that leaves the basis, for a slab whose value has to fall by `excess` times `sign`.
 * Those that give way more cheaply, and cannot do enough, go over to their other sides. NONE if all
 * of them together cannot. */
static uint32_t leaving_place(const Polytope *polytope, double sign, double excess) {
    const uint32_t axes = polytope->slabs.axes;
    double *yields = polytope->residuals; /* for what they cost the objective */
#pragma omp simd
    for (uint32_t k = 0; k < axes; k++)
        yields[k] = (sign * polytope->sides[k] * polytope->along[k] - ROUNDING_OF_TERM) /
                    (fabs(polytope->multipliers[k]) + 1e-200);
    for (;;) {
        uint32_t best = NONE;
        double most = 0;
        for (uint32_t k = 0; k < axes; k++) {
            best ^= (best ^ k) & -(uint32_t)(yields[k] > most);
            most = v_max(yields[k], most);
        }
        if (best == NONE) return NONE;
        const double width = polytope->hi[best] - polytope->lo[best];
        excess -= fabs(polytope->along[best]) * width;
        if (excess <= 0) return best;
        for (uint32_t j = 0; j < axes; j++)
            polytope->point[j] -=
                polytope->sides[best] * width * polytope->inverse[j * polytope->stride + best];
        polytope->sides[best] = -polytope->sides[best];
        yields[best] = 0;
    }
}

static void exchange(const Polytope *polytope, uint32_t place, Interval range, double sign) {
    const uint32_t axes = polytope->slabs.axes;
    const size_t stride = polytope->stride;
    double *along = polytope->along;
    const double scale = 1 / along[place], step = ((sign > 0 ? range.hi : interval_lo(range)) -
                                                   dot(polytope->entering, polytope->point, axes)) *
                                                  scale;
    for (uint32_t j = 0; j < axes; j++)
        polytope->point[j] += step * polytope->inverse[j * stride + place];
    along[place] -= 1;
    polytope->kernels->eliminate(polytope->inverse, axes, stride, along, place, scale);
    polytope->kernels->eliminate(polytope->multipliers, 1, stride, along, place, scale);
    memcpy(&polytope->rates[place * stride], polytope->entering, stride * sizeof(double));
    polytope->lo[place] = interval_lo(range);
    polytope->hi[place] = range.hi;
    polytope->sides[place] = sign;
}

/* An objective along one axis leaves ties among the others, on which the method would cycle. */
static void start_climb(const Polytope *polytope, const double *objective) {
    const uint32_t axes = polytope->slabs.axes;
    double size = 0;
    for (uint32_t j = 0; j < axes; j++) size += fabs(objective[j]);
    for (uint32_t j = 0; j < axes; j++)
        polytope->entering[j] = objective[j] + size * (1 + (j * 2654435761U >> 22) / 1024.0) *
                                                   copysign(1, -polytope->point[j]) / FAR_OUT;
    in_basis(polytope, polytope->entering, polytope->multipliers);
    for (uint32_t k = 0; k < axes; k++) polytope->sides[k] = copysign(1, polytope->multipliers[k]);
    find_point(polytope);
}

/* Copies its rates to `entering`, and returns its range. Both are scaled to about one, by a power
 * of two, so that only underflow rounds. */
static Interval take_slab(const Polytope *polytope, const double *slab) {
    uint64_t bits;
    double scale;
    memcpy(&bits, &slab[(size_t)SLAB_SCALE * SLABS_IN_BLOCK], sizeof bits);
    bits &= ~UINT64_C(0) << (DBL_MANT_DIG - 1);
    memcpy(&scale, &bits, sizeof scale);
    for (size_t j = 0; j < polytope->slabs.axes; j++)
        polytope->entering[j] = scale * slab[(SLAB_RATES + j) * SLABS_IN_BLOCK];
    return plus(scaled(scale, interval(slab[SLAB_LO], slab[(size_t)SLAB_HI * SLABS_IN_BLOCK])),
                around_zero(DBL_MIN));
}

double polytope_maximize(Polytope *polytope, const double *objective) {
    const Slabs *slabs = &polytope->slabs;
    const uint32_t axes = slabs->axes;
    const uint64_t work_of_step = 60 + (slabs->count / 16 + 4 + polytope->stride / 4) * axes;
    if (polytope->cut) polytope->cut(polytope->context, polytope, objective);
    start_climb(polytope, objective);
    *polytope->work += 100 + (uint64_t)axes * axes * 2;
    for (uint32_t step = 0, cuts = 0; step < MOST_STEPS * (axes + 2) * (cuts + 1); step++) {
        *polytope->work += work_of_step;
        const size_t worst = polytope->kernels->worst_slab(slabs, polytope->point, NEAR_FRACTION);
        if (worst == SIZE_MAX && cuts++ < MOST_STEPS && polytope_cut_balls(polytope)) continue;
        if (worst == SIZE_MAX && polytope->cut && cuts <= MOST_STEPS * axes &&
            polytope->cut(polytope->context, polytope, NULL))
            continue;
        if (worst == SIZE_MAX) break;
        const double *slab = slab_at(slabs, worst);
        const Interval range = take_slab(polytope, slab);
        if (interval_is_empty(range)) return -INFINITY;
        const double value = dot(polytope->entering, polytope->point, axes),
                     sign = copysign(1, value - range.hi);
        in_basis(polytope, polytope->entering, polytope->along);
        const uint32_t place =
            leaving_place(polytope, sign, fabs(value - clamped_to(value, range)));
        if (place != NONE) {
            exchange(polytope, place, range, sign);
            continue;
        }
        if (-proved_bound(polytope, polytope->entering, -sign) >
            (sign > 0 ? range.hi : range.neg_lo))
            return -INFINITY;
        break;
    }
    return proved_bound(polytope, objective, 1);
}

/* It is Dikin's ellipsoid. Sweeping every axis inverts its matrix, and negates it. */
void polytope_shape(Polytope *polytope, const double *inner, double *covariance) {
    const size_t axes = polytope->slabs.axes, cells = axes * (axes + 1) / 2;
    double(*matrix)[axes] = (double(*)[axes])covariance;
    memset(polytope->sums, 0, cells * SLABS_IN_BLOCK * sizeof(double));
    polytope->kernels->weigh_slabs(&polytope->slabs, inner, GAIN_OF_PASS, polytope->sums);
    const double *sum = polytope->sums;
    for (size_t i = 0; i < axes; i++)
        for (size_t k = 0; k <= i; k++, sum += SLABS_IN_BLOCK)
            matrix[i][k] = matrix[k][i] =
                ((sum[0] + sum[1]) + (sum[2] + sum[3])) + ((sum[4] + sum[5]) + (sum[6] + sum[7]));
    for (size_t p = 0; p < axes; p++) {
        const double scale = 1 / matrix[p][p];
        for (size_t i = 0; i < axes; i++) {
            if (i == p) continue;
            const double factor = matrix[i][p] * scale;
            for (size_t k = 0; k < axes; k++) matrix[i][k] -= factor * matrix[p][k];
            matrix[i][p] = factor;
        }
        for (size_t k = 0; k < axes; k++) matrix[p][k] = matrix[k][p];
        matrix[p][p] = -scale;
    }
    for (size_t i = 0; i < axes * axes; i++) covariance[i] = -covariance[i];
    *polytope->work += (polytope->slabs.count / 8 + 8) * cells * 3 / 2 + axes * axes * axes / 2;
}
