/* Finding solutions. A local search by successive linear programs suggests a point, and only
 * interval arithmetic accepts it. */
#include <string.h>

#include "engine/contract/contractor.h"

bool holds_solution(Contractor *contractor, const Interval *box, const bool *granted) {
    const Problem *problem = contractor->problem;
    for (uint32_t j = 0; j < problem->size; j++)
        if (!is_within(box[j], problem->inner[j]) ||
            (variable_is_whole(&problem->system, j) &&
             (width_of(box[j]) > 0 || box[j].hi != floor(box[j].hi))))
            return false;
    evaluate_values(&contractor->evaluation, box, NULL);
    return problem->complete && holds_on_box(&contractor->evaluation, granted);
}

/* The member that is a multiple of the largest power of two. */
static double simplest_member(Interval x) {
    if (holds_zero(x)) return 0;
    if (x.hi < 0) return -simplest_member(negated(x));
    const double lo = interval_lo(x);
    for (int exponent = ilogb(lo) + 1; exponent > ilogb(lo) - DBL_MANT_DIG; exponent--) {
        const double member = ldexp(ceil(ldexp(lo, -exponent)), exponent);
        if (member >= lo && member <= x.hi && member < INFINITY) return member;
    }
    return lo;
}

bool try_simplest_point(Contractor *contractor, Interval *box) {
    const Problem *problem = contractor->problem;
    for (uint32_t j = 0; j < problem->size; j++) {
        const Interval allowed = interval_meet(box[j], problem->inner[j]);
        if (interval_is_empty(allowed)) return false;
        contractor->trust[j] = exactly(simplest_member(allowed));
    }
    if (!holds_solution(contractor, contractor->trust, NULL)) return false;
    memcpy(box, contractor->trust, problem->size * sizeof *box);
    return true;
}

static void evaluate_at_point(Contractor *contractor) {
    for (uint32_t j = 0; j < contractor->problem->size; j++)
        contractor->spare[j] = exactly(contractor->point[j]);
    evaluate_values(&contractor->evaluation, contractor->spare, contractor->point);
    activate_nearest(&contractor->evaluation);
}

/* The tangent of an atom at the point. An inequality keeps a margin for its curvature, and an
 * equation gets a little play, or several that say the same would disagree. */
static void write_tangent(Contractor *contractor, const Atom *atom, double margin) {
    const Evaluation *evaluation = &contractor->evaluation;
    const Interval value = on_box(evaluation, atom->root);
    double offset = centre_of(value), reach = 0, size = fabs(offset);
    for (const Slope *slope = atom->gradient.slopes;
         slope < atom->gradient.slopes + atom->gradient.count; slope++) {
        const double rate = centre_of(on_box(evaluation, slope->node)),
                     x = contractor->point[slope->variable];
        lp_term(&contractor->local, slope->variable, exactly(rate));
        offset -= rate * x;
        size += fabs(rate * x);
        reach += fabs(rate) * width_of(contractor->trust[slope->variable]);
    }
    const Interval allowed = allowed_by(evaluation, atom);
    const double play = 1e-6 * reach + 1e-3 * fabs(centre_of(value) - allowed.hi);
    const double inward = is_equation(atom)
                              ? -play
                              : v_min(margin * v_min(reach, width_of(allowed)) + 1e-14 * size,
                                      0.25 * width_of(allowed));
    const Interval range = {allowed.neg_lo + offset - inward, allowed.hi - offset - inward};
    lp_row(&contractor->local, is_bounded(value) ? range : ENTIRE);
}

/* Moves the point as far towards the aim as the tangents allow, within a share of the box. */
static bool step_towards(Contractor *contractor, const Interval *box, Aim aim, double share) {
    const Problem *problem = contractor->problem;
    const System *system = &problem->system;
    double *point = contractor->point;
    for (uint32_t j = 0; j < problem->size; j++) {
        const double radius =
            share * (is_bounded(box[j]) ? width_of(box[j]) : 1e3 * (1 + fabs(point[j])));
        const Interval near = interval_meet(interval_meet(box[j], problem->inner[j]),
                                            plus(exactly(point[j]), (Interval){radius, radius}));
        contractor->trust[j] = interval_is_empty(near) ? exactly(point[j]) : near;
    }
    evaluate_at_point(contractor);
    evaluate_slopes(&contractor->evaluation);
    lp_start(&contractor->local, contractor->trust, problem->size);
    for (size_t i = 0; i < system->atoms.count; i++)
        if (contractor->evaluation.active[i])
            write_tangent(contractor, &system->atoms.items[i], aim.margin);
    if (lp_solve(&contractor->local) != LP_FEASIBLE) return false;
    if (aim.variable != NONE) lp_move(&contractor->local, aim.variable, aim.sign);
    for (uint32_t j = 0; j < problem->size; j++)
        if (contractor->local.columns.items[j].place != NONE)
            point[j] = lp_value(&contractor->local, j);
    if (aim.variable != NONE && contractor->local.columns.items[aim.variable].place == NONE)
        point[aim.variable] = aim.sign > 0 ? contractor->trust[aim.variable].hi
                                           : interval_lo(contractor->trust[aim.variable]);
    return true;
}

/* Equations that repeat one another cannot be proved to agree, but a point can be seen to meet
 * them. A strict inequality has no such excuse. */
static bool nearly_holds(Contractor *contractor, const Interval *box) {
    const Evaluation *evaluation = &contractor->evaluation;
    const System *system = evaluation->system;
    for (uint32_t j = 0; j < contractor->problem->size; j++) {
        const double x = contractor->point[j];
        if (!(fabs(x - clamped_to(x, box[j])) <= 1e-9 * (1 + fabs(x)))) return false;
    }
    evaluate_at_point(contractor);
    for (uint32_t i = 0; i < system->atoms.count; i++) {
        const Atom *atom = &system->atoms.items[i];
        const Interval value = on_box(evaluation, atom->root);
        const double miss = fabs(value.hi - clamped_to(value.hi, allowed_by(evaluation, atom)));
        const bool near = atom->open ? truth_on_box(evaluation, i) == IS_TRUE
                                     : is_bounded(value) && miss <= 1e-11 + 1e3 * width_of(value);
        if (evaluation->active[i] && (!near || flaws_of(evaluation, atom) & MAY_BE_UNDEFINED))
            return false;
    }
    return true;
}

/* Leaves a box around the point in `before`. */
static Witness examine_point(Contractor *contractor, const Interval *box) {
    const Problem *problem = contractor->problem;
    if (problem->system.has_choices) evaluate_at_point(contractor);
    if (newton_certify(&contractor->newton, contractor->point, problem->inner,
                       contractor->before) &&
        holds_solution(contractor, contractor->before, contractor->newton.granted))
        return PROVED_SOLUTION;
    if (!nearly_holds(contractor, box)) return NO_WITNESS;
    for (uint32_t j = 0; j < problem->size; j++)
        contractor->before[j] = exactly(contractor->point[j]);
    return NEARLY_A_SOLUTION;
}

/* For a box in which each integer has one value. */
static Witness search_locally(Contractor *contractor, const Interval *box, Aim aim,
                              Interval *found) {
    enum { MOST_STEPS = 8 };
    const Problem *problem = contractor->problem;
    Witness best = NO_WITNESS;
    double furthest = -INFINITY;
    for (uint32_t j = 0; j < problem->size; j++) contractor->point[j] = centre_of(box[j]);
    for (int step = 0; step < MOST_STEPS && !(best == PROVED_SOLUTION && furthest >= aim.enough) &&
                       !control_says_stop(contractor->outer);
         step++) {
        const double share = ldexp(1, -2 * step);
        const bool moved = step_towards(contractor, box, aim, share);
        const Witness witness = moved || step == 0 ? examine_point(contractor, box) : NO_WITNESS;
        const double value = aim.variable == NONE ? 0 : aim.sign * contractor->point[aim.variable];
        if (witness > best || (witness == best && witness && value > furthest)) {
            best = witness;
            furthest = value;
            memcpy(found, contractor->before, problem->size * sizeof *found);
        }
        if (!moved && !witness) break;
    }
    if (best == PROVED_SOLUTION) return best;
    memcpy(contractor->before, box, problem->size * sizeof *box);
    if (!try_simplest_point(contractor, contractor->before)) return best;
    if (best && aim.variable != NONE &&
        aim.sign * contractor->before[aim.variable].hi < furthest - 1e-9 * fabs(furthest))
        return best;
    memcpy(found, contractor->before, problem->size * sizeof *found);
    return PROVED_SOLUTION;
}

/* Gives each integer the value nearest to the tangents' answer. The first few are propagated one by
 * one, so that the later ones can make up for the rounding. */
static bool fix_integers(Contractor *contractor, Interval *box, Aim aim) {
    enum { MOST_FIXED_SINGLY = 16 };
    const Problem *problem = contractor->problem;
    unsigned fixed = 0;
    for (uint32_t j = 0; j < problem->size; j++) contractor->point[j] = centre_of(box[j]);
    for (uint32_t j = 0; j < problem->unknowns; j++) {
        if (!variable_is_whole(&problem->system, j) || width_of(box[j]) == 0) continue;
        if (fixed < MOST_FIXED_SINGLY) step_towards(contractor, box, aim, 1);
        box[j] = exactly(clamped_to(round(contractor->point[j]), box[j]));
        if (++fixed <= MOST_FIXED_SINGLY && !propagate_box(contractor, box)) return false;
        for (uint32_t k = 0; k < problem->size && fixed < MOST_FIXED_SINGLY; k++)
            contractor->point[k] = clamped_to(contractor->point[k], box[k]);
    }
    return fixed <= MOST_FIXED_SINGLY || propagate_box(contractor, box);
}

/* A point with few digits makes the best counterexample, so one is sought ever nearer to a
 * solution. */
static void simplify_solution(Contractor *contractor, Interval *found, Interval *near) {
    for (int digits = 0; digits < 24; digits += 2) {
        for (uint32_t j = 0; j < contractor->problem->size; j++) {
            const double radius = ldexp(magnitude_of(found[j]), -digits);
            near[j] = variable_is_whole(&contractor->problem->system, j)
                          ? found[j]
                          : plus(found[j], (Interval){radius, radius});
        }
        if (!try_simplest_point(contractor, near)) continue;
        memcpy(found, near, contractor->problem->size * sizeof *found);
        return;
    }
}

static Witness search_branch(Contractor *contractor, Interval *branch, Aim aim, Interval *found) {
    memcpy(found, branch, contractor->problem->size * sizeof *found);
    if (aim.variable == NONE && try_simplest_point(contractor, found)) return PROVED_SOLUTION;
    if (contractor->problem->has_whole &&
        !(propagate_box(contractor, branch) && fix_integers(contractor, branch, aim)))
        return NO_WITNESS;
    const Witness witness = search_locally(contractor, branch, aim, found);
    if (aim.variable == NONE && witness == PROVED_SOLUTION)
        simplify_solution(contractor, found, branch);
    return witness;
}

static Witness search_by_logic(Contractor *contractor, Interval *branch, Aim aim, Interval *found) {
    Logic *logic = &contractor->logic;
    const SatAnswer answer = logic_start(logic, branch)
                                 ? logic_choose(logic, branch, aim.variable, aim.sign > 0)
                                 : SAT_UNKNOWN;
    if (answer == SAT_UNSATISFIABLE) return NO_SOLUTION;
    contractor->evaluation.assumed = answer == SAT_SATISFIABLE ? logic->chosen : NULL;
    const Witness witness = search_branch(contractor, branch, aim, found);
    contractor->evaluation.assumed = NULL;
    return witness;
}

/* The residue's integers may fail a nonlinear constraint, and then the whole box is tried. */
Witness find_witness(Contractor *contractor, const Interval *box, Aim aim, Interval *found) {
    const size_t bytes = contractor->problem->size * sizeof *box;
    Interval *branch = memcpy(contractor->branch, box, bytes);
    const SatAnswer answer = choose_integers(contractor, branch, aim);
    if (answer == SAT_UNSATISFIABLE) return NO_SOLUTION;
    if (answer == SAT_SATISFIABLE &&
        search_by_logic(contractor, branch, aim, found) == PROVED_SOLUTION)
        return PROVED_SOLUTION;
    return search_by_logic(contractor, memcpy(branch, box, bytes), aim, found);
}
