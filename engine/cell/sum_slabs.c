/* A sum on a cell. Its residuals are nearly linear there, so their squares add up to nearly one
 * convex quadratic function of the axes. Each tangent of that is a slab, whose cost does not depend
 * on the number of rounds. */
#include "engine/cell/pool_jets.h"
#include "engine/graph/scalar.h"

/* Of a sum over all rows, as a share of its terms' magnitudes. */
static double rounding_of(const PoolJets *jets) {
    return DBL_EPSILON * ((double)jets->pool->rows / MOST_STEPS + MOST_REPEATS + jets->rows.axes);
}

/* The total less the plain terms is the sum of the squares. */
static LinearForm form_of_squares(const PoolJets *jets, const JetProgram *shared) {
    const uint32_t node = jets->pool->leaves.items[jets->pool->variables.count];
    LinearForm form = form_of_node(shared, node);
    if (!is_bounded(form.rest)) form = (LinearForm){.rest = pack_get(shared->slots[node], 0)};
    form.rest = minus(form.rest, jets->plain.rest);
    for (uint32_t k = 0; k < jets->rows.axes; k++) {
        const Interval rate = minus(exactly(form.rates[k]), exactly(jets->plain.rates[k]));
        form.rates[k] = rate.hi;
        form.rest = plus(form.rest, around_zero(width_of(rate)));
    }
    return form;
}

/* With a residual of c + g + e, where g is linear and |e| <= r, its square is at most
 * c^2 + 2 c g + 2 |c| r + (|g| + r)^2. */
static void write_roof(const PoolJets *jets, const LinearForm *squares, Polytope *polytope) {
    const PoolRows *rows = &jets->rows;
    double sums[rows->axes + 1], roof = 0, size = 0;
    for (size_t i = 0; i < jets->pool->rows; i++) {
        const double centre = fabs(rows->centres[i]), far = jets->reaches[i] + rows->radii[i];
        roof += 2 * centre * rows->radii[i] + far * far;
        size += centre * (centre + 2 * far);
    }
    pool_rows_weigh(rows, rows->centres, rows->ones, sums);
    roof += sums[rows->axes];
    for (uint32_t k = 0; k < rows->axes; k++) {
        sums[k] = squares->rates[k] - 2 * sums[k];
        size += fabs(squares->rates[k]);
    }
    polytope_add_slab(polytope, sums,
                      (Interval){INFINITY, roof + rounding_of(jets) * size + squares->rest.neg_lo});
}

/* For any t > 0 and w <= 1 - r / t, the square of a residual L + e is at least w L^2 - w r t. That
 * is exact where |L| is t. Returns the sum of the w r t. */
static double write_gram(PoolJets *jets) {
    const PoolRows *rows = &jets->rows;
    double *weights = rows->spare[0], loss = 0;
    for (size_t i = 0; i < jets->pool->rows; i++) {
        const double usual = v_max(fabs(rows->centres[i]), 0.5 * jets->reaches[i]) + 1e-100;
        const bool counts = rows->radii[i] < usual && usual < 1e100;
        weights[i] = counts ? -(rows->radii[i] / usual - 1) : 0;
        if (counts) loss += weights[i] * rows->radii[i] * usual;
        for (size_t k = 0; k <= rows->axes && !(usual + rows->radii[i] < 1e100); k++)
            rows->rates[k * jets->pool->rows + i] = 0;
    }
    *rows->work += 10 * jets->pool->rows;
    pool_rows_gram(rows, weights, &jets->gram);
    quadric_factorise(&jets->gram, ROUNDING_OF_LP * quadric_largest_entry(&jets->gram));
    for (uint32_t k = 0; k <= rows->axes; k++)
        jets->sizes_of_gram[k] = sqrt(jets->gram.matrix[k][k]) + 1e-100;
    return loss;
}

/* The gram at y is at least 2 y' G u - u' G u. Returns by how much the polytope's point fails that,
 * as a share of the slab's reach; and adds the slab if that is at least `least`. */
static bool add_tangent(const PoolJets *jets, Polytope *polytope, const double *u, double least) {
    const uint32_t axes = jets->rows.axes;
    double rates[axes + 1], of_u = 0, of_cube = 0, of_level = 0, reach = 0, value = 0;
    const double height = quadric_apply(&jets->gram, u, rates);
    for (uint32_t k = 0; k <= axes; k++) {
        of_u += fabs(u[k]) * jets->sizes_of_gram[k];
        of_cube += jets->sizes_of_gram[k];
    }
    for (uint32_t k = 0; k < axes; k++) {
        rates[k] = 2 * rates[k] - jets->level.rates[k];
        of_level += fabs(jets->level.rates[k]);
        reach += fabs(rates[k]);
        value += rates[k] * polytope->point[k];
    }
    const double most = jets->level.rest.hi + height - 2 * rates[axes] +
                        2 * rounding_of(jets) * (of_u * (of_u + 2 * of_cube) + of_level);
    *polytope->work += 40 + 4 * (uint64_t)axes * axes;
    return value - most > least * reach &&
           polytope_add_slab(polytope, rates, (Interval){INFINITY, most}) > 0;
}

void write_sum_slabs(PoolJets *jets, const JetProgram *shared, Polytope *polytope) {
    const uint32_t axes = jets->rows.axes;
    jets->level = form_of_squares(jets, shared);
    if (!jets->is_only_below) write_roof(jets, &jets->level, polytope);
    jets->level.rest.hi += write_gram(jets);
    if (!(jets->is_usable = jets->level.rest.hi < 1e100)) return;
    double top = jets->level.rest.hi, u[axes + 1];
    for (uint32_t k = 0; k < axes; k++) top += fabs(jets->level.rates[k]);
    add_tangent(jets, polytope, jets->gram.lowest, -INFINITY);
    for (uint32_t face = 0; face < 2 * axes && top > jets->gram.least; face++) {
        for (uint32_t k = 0; k <= axes; k++) u[k] = k != face / 2 ? 0 : face % 2 ? 1 : -1;
        quadric_solve_upper(&jets->gram, u);
        for (uint32_t k = 0; k <= axes; k++)
            u[k] = jets->gram.lowest[k] + u[k] * sqrt(top - jets->gram.least);
        add_tangent(jets, polytope, u, -INFINITY);
    }
}

/* The tangent where the ray from the lowest point meets the level cuts deepest. */
bool cut_by_sum(PoolJets *jets, Polytope *polytope) {
    const uint32_t axes = jets->rows.axes;
    double u[axes + 1], product[axes + 1], level = jets->level.rest.hi;
    for (uint32_t k = 0; k < axes; k++) level += jets->level.rates[k] * (u[k] = polytope->point[k]);
    u[axes] = 1;
    if (!(quadric_apply(&jets->gram, u, product) > level)) return false;
    quadric_move_to(&jets->gram, level, u);
    return add_tangent(jets, polytope, u, LEAST_VIOLATION * GAIN_IN_BRANCH);
}
