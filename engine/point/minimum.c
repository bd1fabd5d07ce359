/* A local minimum of an objective, by the BFGS method within a box. Steps along tangents find the
 * vertices of constraints, but crawl along a curved valley, as a sum of squares has. It only
 * suggests a point. */
#include <string.h>

#include "engine/graph/tuning.h"
#include "engine/point/prover.h"

typedef struct {
    Prover *prover;
    const Interval *box;
    Aim aim;
    const Atom *definition; /* the one equation, which has the objective in it linearly */
    uint32_t size;
    double *inverse, *gradient, *last_gradient, *last_point, *step, *bent;
} Descent;

static const Atom *definition_of_objective(const Prover *prover, uint32_t objective) {
    const System *system = &prover->problem->system;
    const Atom *found = NULL;
    for (const Atom *atom = system->atoms.items; atom < system->atoms.items + system->atoms.count;
         atom++) {
        if (!is_equation(atom)) continue;
        if (found) return NULL;
        found = atom;
    }
    for (uint32_t k = 0; found && k < found->gradient.count; k++)
        if (found->gradient.slopes[k].variable == objective &&
            !system->graph.varies.items[found->gradient.slopes[k].node])
            return found;
    return NULL;
}

/* Sets the objective to what the other variables give, and returns it so that less is better; or
 * infinity where a constraint fails. */
static double cost_at_point(const Descent *descent) {
    Prover *prover = descent->prover;
    Evaluation *evaluation = prover->evaluation;
    const Gradient gradient = descent->definition->gradient;
    prover->point[descent->aim.variable] = 0;
    evaluate_at_point(prover);
    for (uint32_t i = 0; i < evaluation->system->atoms.count; i++)
        if (&evaluation->system->atoms.items[i] != descent->definition &&
            truth_on_box(evaluation, i) != IS_TRUE)
            return INFINITY;
    const Interval miss = minus(allowed_by(evaluation, descent->definition),
                                on_box(evaluation, descent->definition->root));
    if (!is_bounded(miss) || flaws_of(evaluation, descent->definition) & MAY_BE_UNDEFINED)
        return INFINITY;
    evaluate_slopes(evaluation);
    memset(descent->gradient, 0, descent->size * sizeof(double));
    for (uint32_t k = 0; k < gradient.count; k++)
        descent->gradient[gradient.slopes[k].variable] =
            centre_of(on_box(evaluation, gradient.slopes[k].node));
    const double own = descent->gradient[descent->aim.variable];
    descent->gradient[descent->aim.variable] = 0;
    for (uint32_t j = 0; j < descent->size; j++) descent->gradient[j] *= descent->aim.sign / own;
    return -descent->aim.sign * (prover->point[descent->aim.variable] = centre_of(miss) / own);
}

/* A variable that is pushed against an end of the box stays there. */
static double free_slope(const Descent *descent, uint32_t j) {
    const double at = descent->prover->point[j], slope = descent->gradient[j];
    return (slope > 0 ? at <= interval_lo(descent->box[j]) : at >= descent->box[j].hi) ? 0 : slope;
}

/* Returns the new cost, or the old if no step gains. */
static double take_step(const Descent *descent, double cost) {
    const uint32_t size = descent->size;
    double *point = descent->prover->point;
    for (uint32_t j = 0; j < size; j++) {
        descent->step[j] = 0;
        for (uint32_t k = 0; k < size && free_slope(descent, j) != 0; k++)
            descent->step[j] -= descent->inverse[j * size + k] * free_slope(descent, k);
    }
    memcpy(descent->last_point, point, size * sizeof *point);
    memcpy(descent->last_gradient, descent->gradient, size * sizeof *point);
    for (int halvings = 0; halvings < MOST_HALVINGS_DOWNHILL; halvings++) {
        for (uint32_t j = 0; j < size; j++)
            point[j] = clamped_to(descent->last_point[j] + (isfinite(descent->step[j])
                                                                ? ldexp(descent->step[j], -halvings)
                                                                : 0),
                                  descent->box[j]);
        const double next = cost_at_point(descent);
        if (next < cost) return next;
    }
    memcpy(point, descent->last_point, size * sizeof *point);
    return cost;
}

static void learn_curvature(const Descent *descent) {
    const uint32_t size = descent->size;
    double *step = descent->step, *change = descent->last_gradient, along = 0, across = 0;
    for (uint32_t j = 0; j < size; j++) {
        step[j] =
            j == descent->aim.variable ? 0 : descent->prover->point[j] - descent->last_point[j];
        change[j] = step[j] == 0 ? 0 : descent->gradient[j] - change[j];
        along += step[j] * change[j];
    }
    for (uint32_t j = 0; j < size; j++) {
        descent->bent[j] = 0;
        for (uint32_t k = 0; k < size; k++)
            descent->bent[j] += descent->inverse[j * size + k] * change[k];
        across += descent->bent[j] * change[j];
    }
    for (uint32_t j = 0; j < size && along > 0; j++)
        for (uint32_t k = 0; k < size; k++)
            descent->inverse[j * size + k] +=
                ((1 + across / along) * step[j] * step[k] - descent->bent[j] * step[k] -
                 step[j] * descent->bent[k]) /
                along;
    *descent->prover->evaluation->work += 6 * (uint64_t)size * size;
}

bool find_local_optimum(Prover *prover, const Interval *whole, Aim aim, Interval *found) {
    const Problem *problem = prover->problem;
    const size_t size = problem->size;
    if (problem->lifting || problem->has_whole || problem->system.has_choices ||
        size > MOST_IN_DESCENT)
        return false;
    const Atom *definition = definition_of_objective(prover, aim.variable);
    if (!definition) return false;
    RESERVE(prover->arena, prover->normal_equations, size * (size + 5));
    double *room = memset(prover->normal_equations.items, 0, size * size * sizeof(double)),
           *rest = &room[size * size];
    Interval *box = borrow_box(&prover->boxes, whole);
    const Descent descent = {prover,         box,  aim,         definition,      problem->size,
                             room,           rest, rest + size, rest + 2 * size, rest + 3 * size,
                             rest + 4 * size};
    for (size_t j = 0; j < size; j++) {
        const Interval inner = interval_meet(box[j], problem->inner[j]);
        if (!interval_is_empty(inner)) box[j] = inner;
        prover->point[j] = clamped_to(centre_of(aim.start[j]), box[j]);
        room[j * size + j] = 1;
    }
    double cost = cost_at_point(&descent);
    for (int i = 0; i < MOST_STEPS_DOWNHILL && isfinite(cost); i++) {
        const double before = cost;
        cost = take_step(&descent, cost);
        if (!(before - cost > 1e-10 * fabs(cost))) break;
        learn_curvature(&descent);
    }
    return_box(&prover->boxes, box);
    return isfinite(cost) &&
           newton_certify(&prover->newton, prover->point, problem->inner, found) &&
           holds_solution(prover, found, prover->newton.granted);
}
