/* A bound on a sum of squares is a ball. One slab stands for it badly, so it is cut by a tangent
 * wherever a linear program ends outside it. */
#include "engine/cell/polytope.h"
#include "engine/graph/scalar.h"

double *polytope_add_to_ball(Polytope *polytope, Interval rest, double weight) {
    PUSH(polytope->arena, polytope->radii, (Radius){rest, weight});
    RESERVE(polytope->arena, polytope->radial_rates, polytope->slabs.axes);
    polytope->radial_rates.count += polytope->slabs.axes;
    return &polytope->radial_rates.items[polytope->radial_rates.count - polytope->slabs.axes];
}

void polytope_end_ball(Polytope *polytope, double square) {
    const uint32_t first =
        polytope->balls.count ? polytope->balls.items[polytope->balls.count - 1].end : 0;
    PUSH(polytope->arena, polytope->balls, (Ball){first, (uint32_t)polytope->radii.count, square});
}

static const double *rates_of_radius(const Polytope *polytope, uint32_t index) {
    return &polytope->radial_rates.items[(size_t)index * polytope->slabs.axes];
}

/* Each of the ball's functions at the point, as near to zero as its rest allows. Returns their
 * weighted sum of squares. */
static double at_point(const Polytope *polytope, const Ball *ball, double *values) {
    double sum = 0;
    for (uint32_t i = ball->first; i < ball->end; i++) {
        const double *rates = rates_of_radius(polytope, i);
        double value = 0;
        for (uint32_t k = 0; k < polytope->slabs.axes; k++) value += rates[k] * polytope->point[k];
        value = values[i - ball->first] =
            clamped_to(0, plus(exactly(value), polytope->radii.items[i].rest));
        sum += polytope->radii.items[i].weight * value * value;
    }
    return sum;
}

/* By Cauchy and Schwarz, (sum m u)^2 is at most (sum m^2 / weight) (sum weight u^2). */
static void add_tangent(Polytope *polytope, const Ball *ball, const double *values) {
    const uint32_t axes = polytope->slabs.axes;
    double rates[axes + 1], square = 0, multiples[MOST_JET_TERMS];
    Interval rest = exactly(0);
    for (uint32_t i = ball->first; i < ball->end; i++) {
        const Radius radius = polytope->radii.items[i];
        const double multiple = multiples[i - ball->first] =
            radius.weight * values[i - ball->first];
        square += multiple * multiple / radius.weight;
        rest = plus(rest, times(exactly(multiple), radius.rest));
    }
    for (uint32_t k = 0; k < axes; k++) {
        Interval rate = exactly(0);
        for (uint32_t i = ball->first; i < ball->end; i++) {
            const double multiple = multiples[i - ball->first],
                         own = rates_of_radius(polytope, i)[k];
            rate = plus(rate, (Interval){-multiple * own, multiple * own});
        }
        rates[k] = rate.hi;
        rest = plus(rest, around_zero(width_of(rate)));
    }
    polytope_add_slab(polytope, rates, minus(around_zero(sqrt(square * ball->square)), rest));
    *polytope->work += 6 * (uint64_t)axes * (ball->end - ball->first);
}

bool polytope_cut_balls(Polytope *polytope) {
    const size_t before = polytope->slabs.count;
    double least = 1 + GAIN_OF_PASS, values[MOST_JET_TERMS];
    FOR_EACH (ball, polytope->balls) {
        const double square = at_point(polytope, ball, values);
        if (!(square > least * ball->square) || polytope->slabs.count == polytope->slabs.room)
            continue;
        add_tangent(polytope, ball, values);
        if (polytope->slabs.count - before > FEWEST_ROWS_AT_ONCE) least = square / ball->square;
    }
    *polytope->work += polytope->radii.count * (8 + polytope->slabs.axes);
    return polytope->slabs.count > before;
}
