#include "engine/point/fit.h"

static double unit_of(const Fit *fit, Residual residual, bool has_width) {
    if (residual.unit > 0) return residual.unit;
    if (has_width) return 0.5 * width_of(residual.range);
    double reach = 1e-300;
    for (uint32_t k = 0; k < residual.count; k++)
        reach += fabs(residual.rates[k].rate) * fit->scales[residual.rates[k].place];
    return UNIT_OF_RESIDUAL * reach;
}

/* A residual that is within its range still steadies the step a little. One that has no more room
 * than others miss by would be the next to fail, and counts nearly in full. One with much room,
 * such as a depth that has to be positive, holds back only a step as long as that room. */
static double weight_within(const Fit *fit, double room) {
    const double least = (fit->box ? WEIGHT_WITHIN_RANGE
                                   : v_min(1 / (room * room), WEIGHT_WITHOUT_BOX)) *
                         (1 - fit->share),
                 ratio = room / fit->reach;
    return fit->reach > 0 ? least + 1 / (1 + ratio * ratio) : least;
}

void fit_residual(Fit *fit, Residual residual) {
    const double value = residual.value, margin = 1 - fit->share;
    const bool has_width =
        !residual.is_equation && is_bounded(residual.range) && width_of(residual.range) > 0;
    if (fit->assembles) PUSH(fit->arena, fit->units, unit_of(fit, residual, has_width));
    const double unit = fit->residuals < fit->units.count ? fit->units.items[fit->residuals] : 1,
                 inward = residual.is_equation
                              ? 0
                              : -margin * (has_width ? 0.5 * width_of(residual.range) : unit);
    const Interval aim = plus(residual.range, around_zero(inward));
    const double miss = (clamped_to(value, aim) - value) / unit;
    fit->residuals++;
    fit->ranges += has_width;
    fit->wrong_sides += residual.is_side && !is_within(exactly(value), residual.range);
    fit->cost += fabs(value) < INFINITY ? miss * miss : INFINITY;
    fit->holds &= residual.is_equation
                      ? fabs(miss) <= MARGIN_IN_ROUND ||
                            fabs(miss) * unit <= ROUNDING_OF_TERM * (1 + fabs(value))
                      : fabs(miss) < SHARE_OF_GAP * margin;
    if (fabs(miss) < INFINITY) fit->worst_miss = v_max(fabs(miss), fit->worst_miss);
    const double room = v_min(aim.hi - value, aim.neg_lo + value) / unit,
                 weight = residual.is_equation || miss != 0 ? 1 : weight_within(fit, room);
    const uint32_t count = fit->assembles && fabs(miss) < INFINITY ? residual.count : 0;
    RESERVE(fit->arena, fit->row, count);
    Rate *row = fit->row.items;
    for (uint32_t i = 0; i < count; i++) {
        const uint32_t place = residual.rates[i].place;
        const double own = residual.rates[i].rate * fit->scales[place] / unit;
        fit->normal.right[place] += own * miss;
        uint32_t at = i;
        for (; at && row[at - 1].place > place; at--) row[at] = row[at - 1];
        row[at] = (Rate){place, own};
    }
    normal_add_row(&fit->normal, row, count, weight);
    *fit->work += 20 + 3 * (uint64_t)count * count;
}

void fit_atom(Fit *fit, const Evaluation *evaluation, const Atom *atom) {
    Rate rates[atom->gradient.count + 1];
    uint32_t count = 0;
    for (uint32_t k = 0; k < atom->gradient.count && fit->assembles; k++) {
        const Slope slope = atom->gradient.slopes[k];
        const Interval rate = on_box(evaluation, slope.node);
        if (is_bounded(rate)) rates[count++] = (Rate){slope.variable, centre_of(rate)};
    }
    const Interval value = on_box(evaluation, atom->root);
    fit_residual(fit,
                 (Residual){is_bounded(value) ? centre_of(value) : INFINITY,
                            (is_equation(atom) ? allowed_by : surely_allowed_by)(evaluation, atom),
                            is_equation(atom), 0, rates, count, false});
}

static double measure(Fit *fit, bool assembles) {
    fit->assembles = assembles;
    if (assembles) fit->reach = fit->box ? 0 : REACH_OF_STEP * fit->worst_miss;
    fit->cost = fit->worst_miss = 0;
    fit->holds = true;
    fit->residuals = fit->ranges = fit->wrong_sides = 0;
    if (assembles) fit->units.count = 0;
    if (assembles) normal_clear(&fit->normal, DAMPING_OF_FIT);
    fit->list(fit->context, fit);
    if (assembles) fit->most_wrong_sides = fit->wrong_sides;
    if (fit->keeps_sides && fit->wrong_sides > fit->most_wrong_sides) fit->cost = INFINITY;
    return fit->cost;
}

/* Solves the normal equations that have been assembled, for a change that does not cross the box. A
 * value that is pushed against an end of the box stays there. */
static bool find_change(Fit *fit) {
    double *change = fit->normal.right, length = 1;
    for (uint32_t j = 0; j < fit->size && fit->box; j++)
        if (change[j] > 0 ? fit->values[j] >= fit->box[j].hi
                          : fit->values[j] <= interval_lo(fit->box[j]))
            normal_add(&fit->normal, j, j, 1e100);
    const bool is_solved = normal_solve(&fit->normal);
    *fit->work += (uint64_t)fit->normal.spent;
    for (uint32_t j = 0; j < fit->size && fit->box; j++) length = v_max(fabs(change[j]), length);
    for (uint32_t j = 0; j < fit->size; j++) change[j] = change[j] / length * fit->scales[j];
    return is_solved;
}

/* Returns the cost there. */
static double move(Fit *fit, const double *from, const double *change, int halvings) {
    for (uint32_t j = 0; j < fit->size; j++)
        fit->values[j] =
            clamped_to(from[j] + ldexp(change[j], -halvings), fit->box ? fit->box[j] : ENTIRE);
    return measure(fit, false);
}

/* A good step along a curved equation leaves it, and costs more until the next comes back. So whole
 * steps get a few tries before the first is shortened. */
static bool comes_back(Fit *fit, double cost) {
    for (int i = 1; i < MOST_ATTEMPTS && fit->cost < INFINITY &&
                    fit->cost > (1 + GAIN_OF_PASS) * cost && !control_says_stop(fit->control);
         i++) {
        measure(fit, true);
        if (!find_change(fit)) return false;
        if (move(fit, fit->values, fit->normal.right, 0) < cost) return true;
    }
    return false;
}

/* Returns the share of the cost that the step takes off. */
static double step(Fit *fit) {
    const size_t bytes = fit->size * sizeof(double);
    const double cost = measure(fit, true);
    if ((fit->holds && !fit->goes_on) || !find_change(fit)) return 0;
    memcpy(fit->start, fit->values, bytes);
    memcpy(fit->change, fit->normal.right, bytes);
    for (int halvings = 0; halvings <= MOST_STEPS; halvings++) {
        if (move(fit, fit->start, fit->change, halvings) < cost) return 1 - fit->cost / cost;
        if (halvings || fit->box) continue;
        if (comes_back(fit, cost)) return 1 - fit->cost / cost;
        memcpy(fit->values, fit->start, bytes);
        measure(fit, true);
    }
    memcpy(fit->values, fit->start, bytes);
    measure(fit, false);
    return 0;
}

/* While the residuals that miss keep changing, a few steps in a row may gain little. */
bool fit_towards(Fit *fit, double share, uint64_t last_work) {
    if (!fit->start) fit->start = NEW(fit->arena, double, fit->size);
    if (!fit->change) fit->change = NEW(fit->arena, double, fit->size);
    fit->share = share;
    fit->worst_miss = 0;
    for (int steps = 0, slow = 0; steps < MOST_REPEATS; steps++) {
        if (*fit->work >= last_work || control_says_stop(fit->control)) return false;
        const double gain = step(fit);
        slow = gain < fit->least_gain ? slow + 1 : 0;
        if (!(gain > 0) || slow >= (share > 0 && !fit->box ? MOST_ATTEMPTS : 1) ||
            (fit->holds && !fit->goes_on))
            break;
    }
    return true;
}
