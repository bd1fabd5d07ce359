#include "engine/point/prover.h"

void prover_init(Prover *prover, Arena *arena, const Problem *problem, Evaluation *evaluation,
                 Runner *runner) {
    *prover = (Prover){problem, arena, evaluation, runner, .boxes = {arena, .size = problem->size}};
    prover->point = NEW(arena, double, problem->size);
    prover->lp = lp_for(arena, evaluation->kernels, evaluation->work);
    if (runner->count) prover->tangents.of_node = NEW(arena, Form, problem->system.value_nodes);
    prover->of_round = NEW(arena, Prover *, runner->count);
    if (problem->system.pools.count)
        prover->models = NEW(arena, Quadric, problem->system.pools.count + 2);
    newton_init(&prover->newton, arena, evaluation);
    round_rows_init(&prover->tangent_rows, arena, runner, &prover->tangents);
}

bool marks_hold_at(Prover *prover, const Interval *box) {
    const Problem *problem = prover->problem;
    const System *system = &problem->system;
    MarkCheck *check = &prover->mark_check;
    if (!problem->marks) return true;
    for (uint32_t j = 0; j < problem->unknowns; j++)
        if (problem->reported[j])
            PUSH(prover->arena, check->pinned, (Bound){problem->global.items[j], box[j]});
    FOR_EACH (j, system->named)
        if (*j < problem->unknowns)
            PUSH(prover->arena, check->pinned, (Bound){problem->global.items[*j], box[*j]});
    const bool hold = marks_hold(problem->marks, check, prover->arena, prover->evaluation->control,
                                 prover->evaluation->work);
    check->pinned.count = 0;
    return hold;
}

bool holds_solution(Prover *prover, const Interval *box, const bool *granted) {
    const Problem *problem = prover->problem;
    for (uint32_t j = 0; j < problem->size; j++)
        if (!is_within(box[j], problem->inner[j]) ||
            (variable_is_whole(&problem->system, j) &&
             (width_of(box[j]) != 0 || box[j].hi != floor(box[j].hi))))
            return false;
    evaluate_values(prover->evaluation, box, NULL);
    return problem->complete && holds_on_box(prover->evaluation, granted) && rounds_hold(prover) &&
           marks_hold_at(prover, box);
}

double simplest_member(Interval x) {
    if (holds_zero(x)) return 0;
    if (x.hi < 0) return -simplest_member(negated(x));
    const double lo = interval_lo(x);
    if (lo == INFINITY) return lo;
    for (int exponent = ilogb(lo) + 1; exponent > ilogb(lo) - DBL_MANT_DIG; exponent--) {
        const double member = ldexp(ceil(ldexp(lo, -exponent)), exponent);
        if (member >= lo && member <= x.hi && member < INFINITY) return member;
    }
    return lo;
}

bool try_simplest_point(Prover *prover, Interval *box) {
    const Problem *problem = prover->problem;
    BORROWED Interval *point = borrow_box(&prover->boxes, box);
    if (!meet_boxes(point, problem->inner, problem->size)) return false;
    for (uint32_t j = 0; j < problem->size; j++) point[j] = exactly(simplest_member(point[j]));
    const bool holds = holds_solution(prover, point, NULL);
    if (holds) copy_box(&prover->boxes, box, point);
    return holds;
}

bool enter_box(Prover *prover, const Interval *box) {
    if (!prover->runner->count) return true;
    evaluate_without_sums(prover->evaluation, box);
    return runner_enter(prover->runner, false);
}

void evaluate_at_point(Prover *prover) {
    BORROWED Interval *box = borrow_box(&prover->boxes, NULL);
    for (uint32_t j = 0; j < prover->problem->size; j++) box[j] = exactly(prover->point[j]);
    evaluate_values(prover->evaluation, box, prover->point);
    activate_nearest(prover->evaluation);
}

/* Equations that repeat one another cannot be proved to agree, but a point can be seen to meet
 * them. A strict inequality has no such excuse. */
static bool nearly_holds(Prover *prover, const Interval *box) {
    const Evaluation *evaluation = prover->evaluation;
    for (uint32_t j = 0; j < prover->problem->size; j++) {
        const double x = prover->point[j];
        if (!(fabs(x - clamped_to(x, box[j])) <= ROUNDING_OF_LP * (1 + fabs(x)))) return false;
    }
    evaluate_at_point(prover);
    FOR_EACH_ACTIVE (atom, evaluation) {
        const uint32_t i = (uint32_t)(atom - evaluation->system->atoms.items);
        const Interval value = on_box(evaluation, atom->root);
        const double miss = fabs(value.hi - clamped_to(value.hi, allowed_by(evaluation, atom)));
        const bool near = atom->open ? truth_on_box(evaluation, i) == IS_TRUE
                                     : is_bounded(value) &&
                                           miss <= ROUNDING_OF_ROOT + OUTWEIGHS * width_of(value);
        if (!near || flaws_of(evaluation, atom) & MAY_BE_UNDEFINED) return false;
    }
    return rounds_hold(prover);
}

Witness examine_point(Prover *prover, const Interval *box, Interval *around) {
    const Problem *problem = prover->problem;
    settle_totals(prover, box);
    if (problem->system.has_choices) evaluate_at_point(prover);
    if (newton_certify(&prover->newton, prover->point, problem->inner, around) &&
        holds_solution(prover, around, prover->newton.granted))
        return PROVED_SOLUTION;
    if (!nearly_holds(prover, box)) return NO_WITNESS;
    for (uint32_t j = 0; j < problem->size; j++) around[j] = exactly(prover->point[j]);
    return NEARLY_A_SOLUTION;
}
