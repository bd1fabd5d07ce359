/* A local minimum of an objective, by the BFGS method within a box. Steps along tangents find the
 * vertices of constraints, but crawl along a curved valley, as a sum of squares has. */
#include "engine/point/prover.h"

typedef struct {
    Prover *prover;
    const Interval *box;
    Aim aim;
    const Atom *definition; /* the one equation, which has the objective in it linearly */
} Valley;

static const Atom *definition_of_objective(const System *system, uint32_t objective) {
    const Atom *found = NULL;
    FOR_EACH (atom, system->atoms) {
        if (is_equation(atom) && found) return NULL;
        if (is_equation(atom)) found = atom;
    }
    for (uint32_t k = 0; found && k < found->gradient.count; k++)
        if (found->gradient.slopes[k].variable == objective &&
            !system->graph.varies.items[found->gradient.slopes[k].node])
            return found;
    return NULL;
}

/* Sets the objective to what the other variables give, and returns it so that less is better; or
 * infinity where a constraint fails. A variable that is pushed against an end has no slope. */
static double cost_at_point(const Valley *valley, double *slopes) {
    Evaluation *evaluation = valley->prover->evaluation;
    const Atom *definition = valley->definition;
    double *point = valley->prover->point;
    point[valley->aim.variable] = 0;
    evaluate_at_point(valley->prover);
    for (uint32_t i = 0; i < evaluation->system->atoms.count; i++)
        if (&evaluation->system->atoms.items[i] != definition &&
            truth_on_box(evaluation, i) != IS_TRUE)
            return INFINITY;
    const Interval miss =
        minus(allowed_by(evaluation, definition), on_box(evaluation, definition->root));
    if (!is_bounded(miss) || flaws_of(evaluation, definition) & MAY_BE_UNDEFINED) return INFINITY;
    evaluate_slopes(evaluation);
    for (uint32_t k = 0; k < definition->gradient.count; k++)
        slopes[definition->gradient.slopes[k].variable] =
            centre_of(on_box(evaluation, definition->gradient.slopes[k].node));
    const double own = slopes[valley->aim.variable];
    for (uint32_t j = 0; j < valley->prover->problem->size; j++) {
        slopes[j] *= j == valley->aim.variable ? 0 : valley->aim.sign / own;
        if (slopes[j] > 0 ? point[j] <= interval_lo(valley->box[j]) : point[j] >= valley->box[j].hi)
            slopes[j] = 0;
    }
    return -valley->aim.sign * (point[valley->aim.variable] = centre_of(miss) / own);
}

/* Updates the inverse of the curvature, given a step and the change of the slopes along it. */
static void learn_curvature(uint32_t size, double inverse[size][size], const double *step,
                            const double *change) {
    double bent[size], along = 0, across = 0;
    for (uint32_t j = 0; j < size; j++) {
        bent[j] = 0;
        for (uint32_t k = 0; k < size; k++) bent[j] += inverse[j][k] * change[k];
        along += step[j] * change[j];
        across += bent[j] * change[j];
    }
    for (uint32_t j = 0; j < size && along > 0; j++)
        for (uint32_t k = 0; k < size; k++)
            inverse[j][k] +=
                ((1 + across / along) * step[j] * step[k] - bent[j] * step[k] - step[j] * bent[k]) /
                along;
}

static bool descend(const Valley *valley, uint32_t size) {
    double *point = valley->prover->point;
    double inverse[size][size], slopes[size], change[size], step[size], last[size];
    for (uint32_t j = 0; j < size; j++) {
        slopes[j] = 0;
        for (uint32_t k = 0; k < size; k++) inverse[j][k] = j == k;
    }
    double cost = cost_at_point(valley, slopes), before = INFINITY;
    for (int steps = 0; steps < MOST_TASKS && before - cost > ROUNDING_OF_ROOT * fabs(cost);
         steps++) {
        for (uint32_t j = 0; j < size; j++) {
            last[j] = point[j], change[j] = slopes[j], step[j] = 0;
            for (uint32_t k = 0; k < size && slopes[j] != 0; k++)
                step[j] -= inverse[j][k] * slopes[k];
        }
        before = cost;
        for (int halvings = 0; halvings < FLT_MANT_DIG && !(cost < before); halvings++) {
            for (uint32_t j = 0; j < size; j++)
                point[j] = clamped_to(last[j] + (isfinite(step[j]) ? ldexp(step[j], -halvings) : 0),
                                      valley->box[j]);
            cost = cost_at_point(valley, slopes);
        }
        if (!(cost < before)) {
            memcpy(point, last, sizeof last);
            return true;
        }
        for (uint32_t j = 0; j < size; j++) {
            step[j] = j == valley->aim.variable ? 0 : point[j] - last[j];
            change[j] = step[j] == 0 ? 0 : slopes[j] - change[j];
        }
        learn_curvature(size, inverse, step, change);
        *valley->prover->evaluation->work += 6 * (uint64_t)size * size;
    }
    return isfinite(cost);
}

static bool find_least_squares(Prover *prover, const Interval *whole, Aim aim, Interval *found) {
    const Problem *problem = prover->problem;
    BORROWED Interval *box = borrow_box(&prover->boxes, whole);
    if (!meet_boxes(box, problem->inner, problem->size)) return false;
    for (uint32_t j = 0; j < problem->size; j++)
        prover->point[j] = clamped_to(centre_of(aim.start[j]), box[j]);
    return fit_squares(prover, box) && enter_box(prover, whole) &&
           examine_point(prover, box, found) == PROVED_SOLUTION;
}

bool find_local_minimum(Prover *prover, const Interval *whole, Aim aim, Interval *found) {
    const Problem *problem = prover->problem;
    if (has_sums(problem)) return find_least_squares(prover, whole, aim, found);
    if (!problem->size || prover->runner->count || problem->has_whole ||
        problem->system.has_choices || problem->size > DENSE_UNKNOWNS)
        return false;
    const Atom *definition = definition_of_objective(&problem->system, aim.variable);
    if (!definition) return false;
    BORROWED Interval *box = borrow_box(&prover->boxes, whole);
    if (!meet_boxes(box, problem->inner, problem->size)) return false;
    for (uint32_t j = 0; j < problem->size; j++)
        prover->point[j] = clamped_to(centre_of(aim.start[j]), box[j]);
    return descend(&(Valley){prover, box, aim, definition}, problem->size) &&
           examine_point(prover, box, found) == PROVED_SOLUTION;
}
