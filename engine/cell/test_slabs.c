/* A test on a cell. Along any direction, the residuals n have slopes w at the true unknowns, and
 * the test says that |sum w n| <= sqrt(threshold * sum w^2 n^2). The left side is nearly linear on
 * the cell, and the right side is below a linear function, so each direction gives a slab. */
#include "engine/cell/pool_jets.h"
#include "engine/graph/scalar.h"

/* Radii and deviations grow by more than all rounding errors of the sums over them. False if the
 * rows are not finite. */
static bool cover_rounding(PoolJets *jets) {
    const PoolRows *rows = &jets->rows;
    const size_t count = jets->pool->rows;
    const double share = 2 * sqrt(DBL_EPSILON * (double)(count + MOST_REPEATS));
#pragma omp simd
    for (size_t i = 0; i < count; i++)
        rows->radii[i] += share * (fabs(rows->centres[i]) + jets->reaches[i]);
#pragma omp simd
    for (size_t i = 0; i < rows->axes * count; i++)
        jets->deviations[i] += share * fabs(rows->rates[i]);
    rows->kernels->weigh_rows(&jets->blur, rows->radii, 1, count, rows->radii, rows->ones);
    *rows->work += count * (2 + rows->axes) / 2;
    return (jets->blur = sqrt(jets->blur)) < 1e50;
}

/* A tolerated round that fails has no part in the test, and may be any of those that are left. */
static double effect_of_failures(const PoolJets *jets, const double *slopes) {
    double *effects = jets->rows.spare[2], sum = 0;
    for (uint32_t index = 0; index < jets->pool->parts.count; index++) {
        const LoadedPart *part = &jets->pool->parts.items[index];
        const size_t spare = pool_rows_spare(&jets->rows, index);
        if (!spare) continue;
        for (size_t i = part->first_row; i < part->end_row; i++)
            effects[i] = fabs(slopes[i]) * jets->sizes[i];
        const double cutoff = pool_rows_cutoff(effects, part->first_row, part->end_row, spare);
        sum += (double)spare * cutoff;
        for (size_t i = part->first_row; i < part->end_row; i++)
            sum += v_max(effects[i] - cutoff, 0);
        *jets->rows.work += 12 * (part->end_row - part->first_row);
    }
    return sum;
}

/* With y for a place and then one: the root of sum w^2 n^2 is at most that of the gram at y plus
 * `blur`. And sum w n is within `slack` and a doubt of left' y. The doubt is due to w not being
 * constant, and is at most both `doubt`, and `spread` times the root of sum n^2. */
typedef struct {
    double left[MOST_CELL_AXES + 1], blur, slack, doubt, spread;
} Sides;

static Sides sides_along(PoolJets *jets, const double *direction) {
    const PoolRows *rows = &jets->rows;
    const size_t count = jets->pool->rows;
    double *slopes = rows->spare[0], *doubts = rows->spare[1], *steepness = rows->spare[2],
           sizes[rows->axes], blur, slack;
    for (uint32_t k = 0; k < rows->axes; k++) sizes[k] = fabs(direction[k]);
    pool_rows_combine(rows, direction, false, slopes);
    rows->kernels->times_matrix(doubts, sizes, jets->deviations, rows->axes, count);
    Sides sides;
    rows->kernels->weigh_rows(&sides.doubt, doubts, 1, count, jets->sizes, rows->ones);
    rows->kernels->weigh_rows(&sides.spread, doubts, 1, count, doubts, rows->ones);
    sides.spread = sqrt(sides.spread);
#pragma omp simd
    for (size_t i = 0; i < count; i++) {
        steepness[i] = fabs(slopes[i]);
        doubts[i] = (steepness[i] + doubts[i]) * (steepness[i] + doubts[i]);
    }
    rows->kernels->weigh_rows(&slack, steepness, 1, count, rows->radii, rows->ones);
    rows->kernels->weigh_rows(&blur, doubts, 1, count, rows->radii, rows->radii);
    pool_rows_weigh(rows, slopes, rows->ones, sides.left);
    pool_rows_gram(rows, doubts, &jets->gram);
    sides.slack = slack + effect_of_failures(jets, slopes);
    sides.blur = sqrt(blur);
    *rows->work += 3 * count;
    return sides;
}

/* A quadric is at most its linear part plus the magnitudes of its other entries, and a root is
 * below its tangent. That is taken at `at`, or without one in the middle. Takes `factor` times the
 * tangent's rates from `rates`, and returns as much of its constant. */
static double take_root(const Quadric *quadric, double factor, const double *at, double *rates) {
    const double *linear = quadric->matrix[quadric->size];
    double constant = linear[quadric->size], size = 0;
    for (uint32_t j = 0; j < quadric->size; j++)
        for (uint32_t k = 0; k < quadric->size; k++) constant += fabs(quadric->matrix[j][k]);
    double square = constant;
    for (uint32_t k = 0; k < quadric->size && at; k++) square += 2 * linear[k] * at[k];
    const double touch = sqrt(v_max(square, constant / OUTWEIGHS)) + 1e-100, scale = factor / touch;
    for (uint32_t k = 0; k < quadric->size; k++) {
        size += fabs(rates[k]) + scale * fabs(linear[k]);
        rates[k] -= scale * linear[k];
    }
    return 0.5 * (scale * constant + factor * touch) + MOST_STEPS * DBL_EPSILON * size;
}

static double value_at(const double *rates, const double *at, uint32_t axes) {
    double value = 0;
    for (uint32_t k = 0; k < axes && at; k++) value += rates[k] * at[k];
    return value;
}

/* With a point, it adds the slab only if that cuts the point off. */
static bool add_side(const PoolJets *jets, Polytope *polytope, const Sides *sides, double sign,
                     const double *at) {
    const uint32_t axes = jets->rows.axes;
    const double root = sqrt(jets->pool->source->threshold);
    double rates[axes], other[axes], reach = 0;
    for (uint32_t k = 0; k < axes; k++) rates[k] = sign * sides->left[k];
    double most = take_root(&jets->gram, root, at, rates) + root * sides->blur + sides->slack -
                  sign * sides->left[axes];
    const double by_length =
        take_root(&jets->squares, sides->spread, at, memcpy(other, rates, sizeof rates)) +
        sides->spread * jets->blur;
    const bool is_by_length =
        by_length - value_at(other, at, axes) < sides->doubt - value_at(rates, at, axes);
    if (is_by_length) memcpy(rates, other, sizeof rates);
    most += is_by_length ? by_length : sides->doubt;
    for (uint32_t k = 0; k < axes; k++) reach += fabs(rates[k]);
    *polytope->work += 100 + 4 * (uint64_t)axes * axes;
    return (!at || value_at(rates, at, axes) - most > LEAST_VIOLATION * GAIN_IN_BRANCH * reach) &&
           polytope_add_slab(polytope, rates, (Interval){INFINITY, most}) > 0;
}

/* A direction that the residuals hardly change along would take a huge part in the others. */
static void factorise_damped(Quadric *gram) {
    quadric_factorise(gram, DAMPING_OF_TEST * quadric_largest_entry(gram));
}

/* Writes the direction in which a place fails the test by most, and returns its score. */
static double score_at(PoolJets *jets, const double *place, double *direction) {
    const PoolRows *rows = &jets->rows;
    double sums[rows->axes + 1], *values = rows->spare[0], *weights = rows->spare[1], score = 0;
    pool_rows_combine(rows, place, true, values);
#pragma omp simd
    for (size_t i = 0; i < jets->pool->rows; i++)
        weights[i] = values[i] * values[i] + rows->radii[i] * rows->radii[i];
    pool_rows_weigh(rows, values, rows->ones, sums);
    pool_rows_gram(rows, weights, &jets->gram);
    factorise_damped(&jets->gram);
    quadric_solve(&jets->gram, memcpy(direction, sums, rows->axes * sizeof *sums));
    for (uint32_t k = 0; k < rows->axes; k++) score += direction[k] * sums[k];
    *rows->work += jets->pool->rows / 2 + 12 * (uint64_t)rows->axes * rows->axes;
    return score;
}

static bool cut_off(PoolJets *jets, Polytope *polytope, const double *point) {
    double place[jets->rows.axes + 1], direction[jets->rows.axes];
    memcpy(place, point, jets->rows.axes * sizeof *place);
    place[jets->rows.axes] = 1;
    if (!(score_at(jets, place, direction) > jets->pool->source->threshold)) return false;
    const Sides sides = sides_along(jets, direction);
    return add_side(jets, polytope, &sides, 1, place);
}

/* This direction leaves just the objective on the left side. It serves the opposite one too. */
static bool bound_objective(PoolJets *jets, Polytope *polytope, const double *objective) {
    double direction[jets->rows.axes], hash = 0;
    for (uint32_t k = 0; k < jets->rows.axes; k++) hash += fabs(objective[k]) * (k + M_PI);
    for (uint32_t i = 0; i < jets->aimed_count; i++)
        if (jets->aimed[i] == hash) return false;
    if (!jets->is_central || jets->aimed_count == LENGTH(jets->aimed)) return false;
    jets->aimed[jets->aimed_count++] = hash;
    quadric_solve(&jets->squares, memcpy(direction, objective, sizeof direction));
    const Sides sides = sides_along(jets, direction);
    const bool has_first = add_side(jets, polytope, &sides, 1, NULL);
    return add_side(jets, polytope, &sides, -1, NULL) || has_first;
}

bool cut_by_test(PoolJets *jets, Polytope *polytope, const double *objective) {
    if (objective) return bound_objective(jets, polytope, objective);
    if (!jets->cuts_left) return false;
    const bool has_cut = cut_off(jets, polytope, polytope->point);
    jets->cuts_left -= has_cut || jets->cuts_left == 1 ? 1 : 2;
    return has_cut;
}

/* A cell away from the least squares is mostly refuted along one direction. The right side is loose
 * by the axes that move the residuals most. */
void write_test_slabs(PoolJets *jets, Polytope *polytope, Blame *blame) {
    const uint32_t axes = jets->rows.axes;
    if (!(jets->is_usable = jets->is_usable && axes && cover_rounding(jets))) return;
    Quadric *squares = &jets->squares;
    double place[axes + 1], product[axes + 1], sum = 1e-300;
    pool_rows_gram(&jets->rows, jets->rows.ones, squares);
    factorise_damped(squares);
    for (uint32_t j = 0; j < axes; j++) sum += squares->matrix[j][j];
    for (uint32_t j = 0; j < axes; j++)
        blame->of_axes[j] += BLAME_OF_TEST * blame->atoms * squares->matrix[j][j] / sum;
    for (uint32_t j = 0; j <= axes; j++) place[j] = clamped_to(squares->lowest[j], around_zero(1));
    const double furthest = (quadric_apply(squares, place, product) - squares->least) / sum;
    jets->is_central = furthest < GAIN_WITHOUT_SPLITTING;
    jets->aimed_count = 0;
    if (!jets->is_central) cut_off(jets, polytope, memset(place, 0, sizeof place));
    jets->cuts_left = jets->is_central ? 0 : MOST_ATTEMPTS * axes;
}

/* ---- How far what passes reaches. It only says when to stop. */

/* At the place of the last score. */
static bool keeps_bounds(const PoolJets *jets) {
    FOR_EACH (part, jets->pool->parts)
        for (size_t i = part->first_row;
             i < part->end_row && part->source->is_limited && !part->most_failing; i++)
            if (fabs(jets->rows.spare[0][i]) - jets->rows.radii[i] > 1) return false;
    return true;
}

bool test_may_pass(PoolJets *jets, const double *point) {
    const uint32_t axes = jets->rows.axes;
    double place[axes + 1], direction[axes], product[axes + 1], left = 0;
    memcpy(place, point, axes * sizeof *place);
    place[axes] = 1;
    const double score = score_at(jets, place, direction),
                 threshold = jets->pool->source->threshold;
    if (!keeps_bounds(jets)) return false;
    const Sides sides = sides_along(jets, direction);
    const double right = sqrt(threshold * fabs(quadric_apply(&jets->gram, place, product)));
    for (uint32_t k = 0; k <= axes; k++) left += sides.left[k] * place[k];
    return sides.doubt < FLAT_CURVE * right &&
           (score < threshold || left < right + sides.slack - sides.doubt);
}

/* Ranges are in the radii too, so with those only the slopes show the curvature. */
bool test_is_flat(const PoolJets *jets) {
    if (!jets->is_central || !jets->has_slack)
        return jets->is_central &&
               jets->blur * jets->blur < GAIN_OF_CHEAP_STEP * jets->squares.least;
    double deviation = 0, size = 0;
    for (size_t i = 0; i < jets->rows.axes * jets->pool->rows; i++)
        deviation += jets->deviations[i], size += fabs(jets->rows.rates[i]);
    return deviation < GAIN_OF_PASS * size;
}

/* Moves the place of the last score further out, by as much as the ranges allow. */
static void add_slack(PoolJets *jets, const double *direction, double *place) {
    const Sides sides = sides_along(jets, direction);
    const double root = sqrt(jets->pool->source->threshold);
    double product[jets->rows.axes + 1];
    const double share = (sides.slack / root + sides.blur) /
                         sqrt(fabs(quadric_apply(&jets->gram, place, product)) + 1e-300);
    for (uint32_t k = 0; k < jets->rows.axes; k++)
        place[k] += share * (place[k] - jets->squares.lowest[k]);
}

/* The score's root grows about in proportion along the ray. */
bool test_reach(PoolJets *jets, const double *rates, double sign, double *place) {
    const uint32_t axes = jets->rows.axes;
    const Quadric *squares = &jets->squares;
    double ray[axes], direction[axes], size = 0;
    quadric_solve(squares, memcpy(ray, rates, sizeof ray));
    for (uint32_t k = 0; k < axes; k++) size += ray[k] * rates[k];
    const double threshold = jets->pool->source->threshold;
    double length =
        sign * sqrt(threshold * squares->least / (double)jets->pool->rows / (size + 1e-300));
    for (int step = 0;; step++) {
        for (uint32_t k = 0; k <= axes; k++)
            place[k] = squares->lowest[k] + (k < axes ? length * ray[k] : 0);
        const double factor = sqrt(threshold / score_at(jets, place, direction));
        if (!(factor < OUTWEIGHS)) return false;
        const bool passes = factor > 1 - GAIN_OF_PASS / 2 && keeps_bounds(jets);
        if (passes && (factor < 1 + GAIN_OF_PASS / 2 || step >= MOST_ATTEMPTS / 2)) {
            if (jets->has_slack) add_slack(jets, direction, place);
            return true;
        }
        if (step == MOST_ATTEMPTS) return false;
        length *= passes || factor < 1 ? factor : 0.5;
    }
}
