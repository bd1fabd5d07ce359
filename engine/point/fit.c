#include "engine/point/fit.h"

static double unit_of(const Fit *fit, Residual residual, bool has_width) {
    if (residual.unit > 0) return residual.unit;
    if (has_width) return 0.5 * width_of(residual.range);
    double reach = 1e-300;
    for (uint32_t k = 0; k < residual.count; k++)
        reach += fabs(residual.rates[k].rate) * fit->scales[residual.rates[k].place];
    return UNIT_OF_RESIDUAL * reach;
}

/* A residual that is within its range still steadies the step a little. */
void fit_residual(Fit *fit, Residual residual) {
    const double value = residual.value, margin = 1 - fit->share;
    const bool has_width =
        !residual.is_equation && is_bounded(residual.range) && width_of(residual.range) > 0;
    if (fit->assembles) PUSH(fit->arena, fit->units, unit_of(fit, residual, has_width));
    const double unit = fit->residuals < fit->units.count ? fit->units.items[fit->residuals] : 1,
                 inward = residual.is_equation
                              ? 0
                              : -margin * (has_width ? 0.5 * width_of(residual.range) : unit),
                 miss =
                     (clamped_to(value, plus(residual.range, around_zero(inward))) - value) / unit;
    fit->residuals++;
    fit->cost += fabs(value) < INFINITY ? miss * miss : INFINITY;
    fit->holds &= residual.is_equation
                      ? fabs(miss) <= MARGIN_IN_ROUND ||
                            fabs(miss) * unit <= ROUNDING_OF_TERM * (1 + fabs(value))
                      : fabs(miss) < SHARE_OF_GAP * margin;
    const double weight = residual.is_equation || miss != 0 ? 1 : WEIGHT_WITHIN_RANGE * margin;
    const Rate *rates = residual.rates;
    const uint32_t count = fit->assembles && fabs(miss) < INFINITY ? residual.count : 0;
    for (uint32_t i = 0; i < count; i++) {
        const double own = rates[i].rate * fit->scales[rates[i].place] / unit;
        fit->normal.right[rates[i].place] += own * miss;
        for (uint32_t k = 0; k < count; k++)
            normal_add(&fit->normal, rates[i].place, rates[k].place,
                       weight * own * rates[k].rate * fit->scales[rates[k].place] / unit);
    }
    *fit->work += 20 + 6 * (uint64_t)count * count;
}

void fit_atom(Fit *fit, const Evaluation *evaluation, const Atom *atom, const uint32_t *places,
              double unit) {
    Rate rates[atom->gradient.count + 1];
    uint32_t count = 0;
    for (uint32_t k = 0; k < atom->gradient.count && fit->assembles; k++) {
        const Slope slope = atom->gradient.slopes[k];
        const Interval rate = on_box(evaluation, slope.node);
        if (is_bounded(rate))
            rates[count++] =
                (Rate){places ? places[slope.variable] : slope.variable, centre_of(rate)};
    }
    const Interval value = on_box(evaluation, atom->root);
    fit_residual(fit,
                 (Residual){is_bounded(value) ? centre_of(value) : INFINITY,
                            (is_equation(atom) ? allowed_by : surely_allowed_by)(evaluation, atom),
                            is_equation(atom), unit, rates, count});
}

static double measure(Fit *fit, bool assembles) {
    fit->assembles = assembles;
    fit->cost = 0;
    fit->holds = true;
    fit->residuals = 0;
    if (assembles) fit->units.count = 0;
    if (assembles) normal_clear(&fit->normal, DAMPING_OF_FIT);
    fit->list(fit->context, fit);
    return fit->cost;
}

/* A value that is pushed against an end of the box stays there, and no step crosses the box.
 * Returns the share of the cost that the step takes off. */
static double step(Fit *fit) {
    const double cost = measure(fit, true);
    double *change = fit->normal.right, length = 1;
    for (uint32_t j = 0; j < fit->size && fit->box; j++)
        if (change[j] > 0 ? fit->values[j] >= fit->box[j].hi
                          : fit->values[j] <= interval_lo(fit->box[j]))
            normal_add(&fit->normal, j, j, 1e100);
    *fit->work += (uint64_t)fit->normal.work;
    if (!normal_solve(&fit->normal)) return 0;
    for (uint32_t j = 0; j < fit->size && fit->box; j++) length = v_max(fabs(change[j]), length);
    memcpy(fit->start, fit->values, fit->size * sizeof(double));
    for (int halvings = 0; halvings <= MOST_STEPS; halvings++) {
        for (uint32_t j = 0; j < fit->size; j++)
            fit->values[j] =
                clamped_to(fit->start[j] + ldexp(change[j] / length, -halvings) * fit->scales[j],
                           fit->box ? fit->box[j] : ENTIRE);
        if (measure(fit, false) < cost) return 1 - fit->cost / cost;
    }
    memcpy(fit->values, fit->start, fit->size * sizeof(double));
    measure(fit, false);
    return 0;
}

bool fit_towards(Fit *fit, double share, uint64_t last_work) {
    if (!fit->start) fit->start = NEW(fit->arena, double, fit->size);
    fit->share = share;
    for (int steps = 0; steps < MOST_REPEATS; steps++) {
        if (*fit->work >= last_work || control_says_stop(fit->control)) return false;
        if (step(fit) < GAIN_OF_PASS || fit->holds) break;
    }
    return true;
}
