/* Pushes a point to a face, by successive linear programs on the tangents of the constraints. */
#include "engine/point/prover.h"

/* The tangent of an atom at the point. An inequality keeps a margin for its curvature, and an
 * equation gets a little play, or several that say the same would disagree. */
static void write_tangent(Prover *prover, const Atom *atom, double margin) {
    const Evaluation *evaluation = prover->evaluation;
    const Interval value = on_box(evaluation, atom->root);
    double offset = centre_of(value), reach = 0, size = fabs(offset);
    FOR_EACH_OF (slope, atom->gradient.slopes, atom->gradient.count) {
        const double rate = centre_of(on_box(evaluation, slope->node)),
                     x = prover->point[slope->variable];
        lp_term(&prover->lp, slope->variable, exactly(rate));
        offset -= rate * x;
        size += fabs(rate * x);
        reach += fabs(rate) * width_of(prover->lp.columns.items[slope->variable].bounds);
    }
    const Interval allowed = allowed_by(evaluation, atom);
    const double noise = ROUNDING_OF_TERM * size,
                 play = ROUNDING_OF_LP * (reach + OUTWEIGHS * fabs(centre_of(value) - allowed.hi)) +
                        noise;
    const double inward =
        is_equation(atom)
            ? -play
            : v_min(margin * v_min(reach, width_of(allowed)) + noise, SHRINK * width_of(allowed));
    const Interval range = {allowed.neg_lo + offset - inward, allowed.hi - offset - inward};
    lp_row(&prover->lp, is_bounded(value) ? range : ENTIRE);
}

/* The system's columns as linear forms in the variables, for the rounds' rows. */
static void write_column_tangents(Prover *prover) {
    const Evaluation *evaluation = prover->evaluation;
    const System *system = evaluation->system;
    Forms *tangents = &prover->tangents;
    tangents->entries.count = 0;
    FOR_EACH (column, system->columns) {
        const uint32_t node = *column, first = (uint32_t)tangents->entries.count;
        const Gradient gradient = system->gradients[node];
        double offset = centre_of(on_box(evaluation, node));
        FOR_EACH_OF (slope, gradient.slopes, gradient.count) {
            const double rate = centre_of(on_box(evaluation, slope->node));
            PUSH(prover->arena, tangents->entries, (Entry){slope->variable, exactly(rate)});
            offset -= rate * prover->point[slope->variable];
        }
        tangents->of_node[node] = (Form){first, (uint32_t)tangents->entries.count, exactly(offset)};
    }
}

static bool stands_for_cuts(const Prover *prover, const Atom *atom) {
    const System *system = &prover->problem->system;
    FOR_EACH (pool, system->pools)
        if (pool->atom == atom - system->atoms.items) return is_cut_on_demand(prover, pool);
    return false;
}

static bool solve_tangents(Prover *prover, const Interval *trust, Aim aim, double share) {
    lp_start(&prover->lp, trust, prover->problem->size);
    FOR_EACH_ACTIVE (atom, prover->evaluation)
        if (!stands_for_cuts(prover, atom)) write_tangent(prover, atom, aim.margin);
    write_column_tangents(prover);
    offer_tangents(&prover->tangent_rows, &prover->lp, aim.margin, share);
    offer_pool_cuts(prover, aim.margin);
    return lp_solve(&prover->lp) == LP_FEASIBLE &&
           (aim.variable == NONE || lp_move(&prover->lp, aim.variable, aim.sign));
}

/* A sum of squares is convex, so it gets cuts; but those cannot push it up. */
bool step_towards(Prover *prover, const Interval *box, Aim aim, double share) {
    const Problem *problem = prover->problem;
    double *point = prover->point;
    BORROWED Interval *trust = borrow_box(&prover->boxes, NULL);
    for (uint32_t j = 0; j < problem->size; j++) {
        const double radius =
            share * (is_bounded(box[j]) ? width_of(box[j]) : OUTWEIGHS * (1 + fabs(point[j])));
        /* A round's own unknowns are proved around the point, so it needs some room. */
        const double inside = prover->runner->count && is_bounded(box[j])
                                  ? (SHARE_OF_GAP - 1) * aim.margin * width_of(box[j])
                                  : 0;
        const Interval near =
            interval_meet(interval_meet(box[j], plus(problem->inner[j], around_zero(inside))),
                          plus(exactly(point[j]), around_zero(radius)));
        trust[j] = interval_is_empty(near) ? exactly(point[j]) : near;
    }
    evaluate_at_point(prover);
    evaluate_slopes(prover->evaluation);
    prover->keeps_totals = false;
    if (!solve_tangents(prover, trust, aim, share)) return false;
    prover->keeps_totals = aim.variable != NONE && has_slack_total(prover);
    if (prover->keeps_totals && !solve_tangents(prover, trust, aim, share)) return false;
    for (uint32_t j = 0; j < problem->size; j++)
        if (prover->lp.columns.items[j].place != NONE) point[j] = lp_value(&prover->lp, j);
    if (aim.variable != NONE && prover->lp.columns.items[aim.variable].place == NONE)
        point[aim.variable] = aim.sign > 0
                                  ? prover->lp.columns.items[aim.variable].bounds.hi
                                  : interval_lo(prover->lp.columns.items[aim.variable].bounds);
    return true;
}

bool step_inward(Prover *prover, const Interval *box) {
    const Problem *problem = prover->problem;
    Lp *lp = &prover->lp;
    if (!step_towards(prover, box, any_solution(SHRINK * SHRINK, false), 1)) return false;
    double *mean = prover->point;
    unsigned count = 0;
    for (uint32_t pushed = 0; pushed < problem->unknowns && count < 2 * HANDFUL; pushed++) {
        if (is_thin(box[pushed]) || lp->columns.items[pushed].place == NONE) continue;
        for (int sign = -1; sign <= 1; sign += 2) {
            if (!lp_move(lp, pushed, sign)) return count;
            count++;
            for (uint32_t j = 0; j < problem->size; j++)
                if (lp->columns.items[j].place != NONE)
                    mean[j] += (lp_value(lp, j) - mean[j]) / count;
        }
    }
    return count;
}

/* From a point that nearly holds, or any for a linear objective. True if it replaces `found`. */
static bool finish_exactly(Prover *prover, const Interval *box, Aim aim, Witness witness,
                           Interval *found, Interval *around) {
    const Problem *problem = prover->problem;
    if (!problem->state || (witness != NEARLY_A_SOLUTION &&
                            !(problem->system.is_linear &&
                              problem->state->network->objective != NONE && aim.variable != NONE)))
        return false;
    for (uint32_t j = 0; j < problem->size && witness; j++) prover->point[j] = centre_of(found[j]);
    if (!prove_exactly(prover, box, aim, around)) return false;
    if (witness && aim.variable != NONE &&
        aim.sign * (around[aim.variable].hi - found[aim.variable].hi) <
            (witness == PROVED_SOLUTION
                 ? 0
                 : -NEAR_FRACTION * OUTWEIGHS * (1 + magnitude_of(found[aim.variable]))))
        return false;
    copy_box(&prover->boxes, found, around);
    return true;
}

/* The tangents of rounds with own unknowns allow a little more than the rounds do, so every vertex
 * may fail. Then it tries ever nearer to the middle, as long as that would be further than `least`.
 */
static bool fall_back(Prover *prover, const Interval *box, Aim aim, double least,
                      Interval *around) {
    for (int i = MOST_ATTEMPTS - 1; i >= 0 && aim.middle && prover->runner->count; i--) {
        const double share = 1 - ldexp(1, -i);
        for (uint32_t j = 0; j < prover->problem->size; j++)
            prover->point[j] =
                variable_is_whole(&prover->problem->system, j)
                    ? box[j].hi
                    : aim.middle[j].hi + share * (aim.start[j].hi - aim.middle[j].hi);
        if (!(aim.sign * prover->point[aim.variable] > least)) return false;
        if (examine_point(prover, box, around) == PROVED_SOLUTION) return true;
    }
    return false;
}

/* `around` is working space. */
static Witness climb(Prover *prover, const Interval *box, Aim aim, Interval *found,
                     Interval *around) {
    const Problem *problem = prover->problem;
    Witness best = NO_WITNESS;
    double furthest = -INFINITY, share = 1;
    for (uint32_t j = 0; j < problem->size; j++)
        prover->point[j] = centre_of(aim.start ? aim.start[j] : box[j]);
    for (int step = 0; step < MOST_STEPS && !(best == PROVED_SOLUTION && furthest >= aim.enough) &&
                       !control_says_stop(prover->evaluation->control);
         step++) {
        const double before = aim.variable == NONE ? 0 : aim.sign * prover->point[aim.variable];
        bool moved = step_towards(prover, box, aim, share);
        /* A start is nearly a solution, so it may be the margin that leaves no room. */
        for (int i = 0; i < MOST_ATTEMPTS / 2 && !moved && !step && aim.start; i++) {
            aim.margin *= SHRINK * SHRINK;
            moved = step_towards(prover, box, aim, share);
        }
        if (!moved && step) moved = step_towards(prover, box, aim, share /= SHRINK);
        const Witness witness =
            moved || step == 0 ? examine_point(prover, box, around) : NO_WITNESS;
        const double value = aim.variable == NONE ? 0 : aim.sign * prover->point[aim.variable];
        if (witness > best || (witness == best && witness && value > furthest)) {
            best = witness;
            furthest = value;
            copy_box(&prover->boxes, found, around);
        }
        if (!moved && !witness) break;
        const double progress =
            aim.variable == NONE ? 0 : fabs(value - before) / width_of(box[aim.variable]);
        if (witness == PROVED_SOLUTION && progress <= LEAST_PROGRESS * aim.margin) break;
        share *= progress < GAIN_WITHOUT_SPLITTING * share ? SHRINK * SHRINK : SHRINK;
    }
    if (fall_back(prover, box, aim, best == PROVED_SOLUTION ? furthest : -INFINITY, around)) {
        copy_box(&prover->boxes, found, around);
        return PROVED_SOLUTION;
    }
    if ((best != PROVED_SOLUTION || furthest < aim.enough) &&
        finish_exactly(prover, box, aim, best, found, around))
        return PROVED_SOLUTION;
    if (best == PROVED_SOLUTION) return best;
    copy_box(&prover->boxes, around, box);
    if (!try_simplest_point(prover, around)) return best;
    if (best && aim.variable != NONE &&
        aim.sign * around[aim.variable].hi < furthest - ROUNDING_OF_LP * fabs(furthest))
        return best;
    copy_box(&prover->boxes, found, around);
    return PROVED_SOLUTION;
}

/* ---- Unknowns that limit how many rounds fail. They are at their most during a climb. */

bool is_limit_of_failures(const Problem *problem, uint32_t variable) {
    for (size_t i = 1; tolerates(problem) && i < problem->lifting->allowances.count; i++)
        if (problem->lifting->allowances.items[i].variable == variable) return variable != NONE;
    return false;
}

bool counts_rounds(const Problem *problem, uint32_t variable) {
    if (!is_limit_of_failures(problem, variable)) return false;
    FOR_EACH (atom, problem->system.atoms)
        for (uint32_t k = 0; k < atom->gradient.count; k++)
            if (atom->gradient.slopes[k].variable == variable) return false;
    return true;
}

static void fix_counts(const Problem *problem, Interval *box) {
    for (size_t i = 1; tolerates(problem) && i < problem->lifting->allowances.count; i++) {
        const Allowance *allowance = &problem->lifting->allowances.items[i];
        if (!counts_rounds(problem, allowance->variable)) continue;
        const Interval x = box[allowance->variable];
        box[allowance->variable] =
            exactly(x.hi < INFINITY ? floor(x.hi) : v_max(ceil(interval_lo(x)), allowance->most));
    }
}

/* At the last point that was checked. */
static int64_t unused_of_count(const Runner *runner, uint32_t variable, double count) {
    int64_t unused = (int64_t)v_min(count, 0x1p53);
    for (size_t i = 1; i < runner->lifting->allowances.count; i++) {
        const Allowance *allowance = &runner->lifting->allowances.items[i];
        const int64_t own =
            runner->spare_at_point[i] + (int64_t)v_min(v_max(count - allowance->most, 0), 0x1p53);
        if (allowance->variable == variable && own < unused) unused = own;
    }
    return unused;
}

/* Goes down to the number of rounds that fail at the solution, and then seeks one with fewer. */
static void lower_count(Prover *prover, Interval *box, Aim aim, uint32_t count, double least,
                        Interval *found) {
    BORROWED Interval *around = borrow_box(&prover->boxes, NULL),
                      *next = borrow_box(&prover->boxes, NULL);
    for (bool proved = true; proved && found[count].hi > least;) {
        const int64_t unused = unused_of_count(prover->runner, count, found[count].hi);
        box[count] = exactly(v_max(found[count].hi - (double)(unused > 0 ? unused : 1), least));
        for (uint32_t j = 0; j < prover->problem->size; j++)
            prover->point[j] = centre_of(j == count ? box[j] : found[j]);
        BORROWED Interval *start = borrow_box(&prover->boxes, found);
        start[count] = box[count];
        aim.start = start;
        proved = box[count].hi < found[count].hi &&
                 (unused > 0 ? examine_point(prover, box, next) == PROVED_SOLUTION
                             : enter_box(prover, box) &&
                                   climb(prover, box, aim, next, around) == PROVED_SOLUTION);
        if (proved) copy_box(&prover->boxes, found, next);
    }
}

Witness search_locally(Prover *prover, const Interval *box, Aim aim, Interval *found) {
    const Problem *problem = prover->problem;
    BORROWED Interval *fixed = borrow_box(&prover->boxes, box),
                      *around = borrow_box(&prover->boxes, NULL),
                      *start = borrow_box(&prover->boxes, aim.start);
    fix_counts(problem, fixed);
    for (uint32_t j = 0; j < problem->size && aim.start; j++)
        if (variable_is_whole(&problem->system, j)) start[j] = fixed[j];
    const uint32_t count = counts_rounds(problem, aim.variable) ? aim.variable : NONE;
    if (aim.start) aim.start = start;
    if (count != NONE) aim.variable = NONE, aim.enough = -INFINITY;
    const Witness witness =
        enter_box(prover, fixed) ? climb(prover, fixed, aim, found, around) : NO_WITNESS;
    if (witness == PROVED_SOLUTION && count != NONE && aim.sign < 0)
        lower_count(prover, fixed, aim, count, ceil(interval_lo(box[count])), found);
    return witness;
}
