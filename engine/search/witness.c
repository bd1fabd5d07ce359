/* Finding solutions. A local search by successive linear programs suggests a point, and only
 * interval arithmetic accepts it. */
#include "engine/search/witness.h"

#include "engine/contract/contractor.h"
#include "engine/contract/integers.h"

bool marks_hold_at(Workspace *workspace, const Interval *box) {
    const Problem *problem = workspace->problem;
    const System *system = &problem->system;
    MarkCheck *check = &workspace->mark_check;
    if (!problem->marks) return true;
    for (uint32_t j = 0; j < problem->unknowns; j++)
        if (problem->reported[j])
            PUSH(&workspace->arena, check->pinned, (Bound){problem->global.items[j], box[j]});
    for (size_t i = 0; i < system->variables.count; i++) {
        const uint32_t j = variable_of(system, system->variables.items[i]);
        if (j < problem->unknowns)
            PUSH(&workspace->arena, check->pinned, (Bound){problem->global.items[j], box[j]});
    }
    const bool hold =
        marks_hold(problem->marks, check, &workspace->arena, &workspace->control, &workspace->work);
    check->pinned.count = 0;
    return hold;
}

bool holds_solution(Workspace *workspace, const Interval *box, const bool *granted) {
    const Problem *problem = workspace->problem;
    for (uint32_t j = 0; j < problem->size; j++)
        if (!is_within(box[j], problem->inner[j]) ||
            (variable_is_whole(&problem->system, j) &&
             (width_of(box[j]) != 0 || box[j].hi != floor(box[j].hi))))
            return false;
    evaluate_values(&workspace->evaluation, box, NULL);
    return problem->complete && holds_on_box(&workspace->evaluation, granted) &&
           rounds_hold(workspace) && marks_hold_at(workspace, box);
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

bool try_simplest_point(Workspace *workspace, Interval *box) {
    const Problem *problem = workspace->problem;
    for (uint32_t j = 0; j < problem->size; j++)
        if (interval_is_empty(interval_meet(box[j], problem->inner[j]))) return false;
    Interval *point = borrow_box(workspace, NULL);
    for (uint32_t j = 0; j < problem->size; j++)
        point[j] = exactly(simplest_member(interval_meet(box[j], problem->inner[j])));
    const bool holds = holds_solution(workspace, point, NULL);
    if (holds) copy_box(workspace, box, point);
    return_box(workspace, point);
    return holds;
}

bool enter_box(Workspace *workspace, const Interval *box) {
    if (!workspace->runner.count) return true;
    evaluate_values(&workspace->evaluation, box, NULL);
    return runner_enter_box(&workspace->runner);
}

void evaluate_at_point(Workspace *workspace) {
    Interval *box = borrow_box(workspace, NULL);
    for (uint32_t j = 0; j < workspace->problem->size; j++) box[j] = exactly(workspace->point[j]);
    evaluate_values(&workspace->evaluation, box, workspace->point);
    activate_nearest(&workspace->evaluation);
    return_box(workspace, box);
}

/* The tangent of an atom at the point. An inequality keeps a margin for its curvature, and an
 * equation gets a little play, or several that say the same would disagree. */
static void write_tangent(Workspace *workspace, const Atom *atom, double margin) {
    const Evaluation *evaluation = &workspace->evaluation;
    const Interval value = on_box(evaluation, atom->root);
    double offset = centre_of(value), reach = 0, size = fabs(offset);
    for (const Slope *slope = atom->gradient.slopes;
         slope < atom->gradient.slopes + atom->gradient.count; slope++) {
        const double rate = centre_of(on_box(evaluation, slope->node)),
                     x = workspace->point[slope->variable];
        lp_term(&workspace->local, slope->variable, exactly(rate));
        offset -= rate * x;
        size += fabs(rate * x);
        reach += fabs(rate) * width_of(workspace->local.columns.items[slope->variable].bounds);
    }
    const Interval allowed = allowed_by(evaluation, atom);
    const double play = (workspace->runner.count ? 1e-3 : 1) *
                            (1e-6 * reach + 1e-3 * fabs(centre_of(value) - allowed.hi)) +
                        (workspace->runner.count ? 1e-14 * size : 0);
    const double inward = is_equation(atom)
                              ? -play
                              : v_min(margin * v_min(reach, width_of(allowed)) + 1e-14 * size,
                                      0.25 * width_of(allowed));
    const Interval range = {allowed.neg_lo + offset - inward, allowed.hi - offset - inward};
    lp_row(&workspace->local, is_bounded(value) ? range : ENTIRE);
}

/* The system's columns as linear forms in the variables, for the rounds' rows. */
static void write_column_tangents(Workspace *workspace) {
    const Evaluation *evaluation = &workspace->evaluation;
    const System *system = evaluation->system;
    Forms *tangents = &workspace->tangents;
    tangents->entries.count = 0;
    for (size_t k = 0; k < system->columns.count; k++) {
        const uint32_t node = system->columns.items[k], first = (uint32_t)tangents->entries.count;
        const Gradient gradient = system->gradients[node];
        double offset = centre_of(on_box(evaluation, node));
        for (const Slope *slope = gradient.slopes; slope < gradient.slopes + gradient.count;
             slope++) {
            const double rate = centre_of(on_box(evaluation, slope->node));
            PUSH(&workspace->arena, tangents->entries, (Entry){slope->variable, exactly(rate)});
            offset -= rate * workspace->point[slope->variable];
        }
        tangents->of_node[node] = (Form){first, (uint32_t)tangents->entries.count, exactly(offset)};
    }
}

/* Moves the point as far towards the aim as the tangents allow, within a share of the box. */
static bool step_towards(Workspace *workspace, const Interval *box, Aim aim, double share) {
    const Problem *problem = workspace->problem;
    const System *system = &problem->system;
    double *point = workspace->point;
    Interval *trust = borrow_box(workspace, NULL);
    for (uint32_t j = 0; j < problem->size; j++) {
        const double radius =
            share * (is_bounded(box[j]) ? width_of(box[j]) : 1e3 * (1 + fabs(point[j])));
        const double inside = workspace->runner.count && is_bounded(box[j])
                                  ? -0.1 * aim.margin * width_of(box[j])
                                  : 0;
        const Interval near = interval_meet(
            interval_meet(box[j], plus(problem->inner[j], (Interval){inside, inside})),
            plus(exactly(point[j]), (Interval){radius, radius}));
        trust[j] = interval_is_empty(near) ? exactly(point[j]) : near;
    }
    evaluate_at_point(workspace);
    evaluate_slopes(&workspace->evaluation);
    lp_start(&workspace->local, trust, problem->size);
    return_box(workspace, trust);
    for (size_t i = 0; i < system->atoms.count; i++)
        if (workspace->evaluation.active[i])
            write_tangent(workspace, &system->atoms.items[i], aim.margin);
    write_column_tangents(workspace);
    offer_tangents(&workspace->tangent_rows, &workspace->local, aim.margin, share);
    if (lp_solve(&workspace->local) != LP_FEASIBLE ||
        (aim.variable != NONE && !lp_move(&workspace->local, aim.variable, aim.sign)))
        return false;
    for (uint32_t j = 0; j < problem->size; j++)
        if (workspace->local.columns.items[j].place != NONE)
            point[j] = lp_value(&workspace->local, j);
    if (aim.variable != NONE && workspace->local.columns.items[aim.variable].place == NONE)
        point[aim.variable] =
            aim.sign > 0 ? workspace->local.columns.items[aim.variable].bounds.hi
                         : interval_lo(workspace->local.columns.items[aim.variable].bounds);
    return true;
}

/* Equations that repeat one another cannot be proved to agree, but a point can be seen to meet
 * them. A strict inequality has no such excuse. */
static bool nearly_holds(Workspace *workspace, const Interval *box) {
    const Evaluation *evaluation = &workspace->evaluation;
    const System *system = evaluation->system;
    for (uint32_t j = 0; j < workspace->problem->size; j++) {
        const double x = workspace->point[j];
        if (!(fabs(x - clamped_to(x, box[j])) <= 1e-9 * (1 + fabs(x)))) return false;
    }
    evaluate_at_point(workspace);
    for (uint32_t i = 0; i < system->atoms.count; i++) {
        const Atom *atom = &system->atoms.items[i];
        const Interval value = on_box(evaluation, atom->root);
        const double miss = fabs(value.hi - clamped_to(value.hi, allowed_by(evaluation, atom)));
        const bool near = atom->open ? truth_on_box(evaluation, i) == IS_TRUE
                                     : is_bounded(value) && miss <= 1e-11 + 1e3 * width_of(value);
        if (evaluation->active[i] && (!near || flaws_of(evaluation, atom) & MAY_BE_UNDEFINED))
            return false;
    }
    return rounds_hold(workspace);
}

/* Leaves a tiny box around the point in `around`. */
static Witness examine_point(Workspace *workspace, const Interval *box, Interval *around) {
    const Problem *problem = workspace->problem;
    if (problem->system.has_choices) evaluate_at_point(workspace);
    if (newton_certify(&workspace->newton, workspace->point, problem->inner, around) &&
        holds_solution(workspace, around, workspace->newton.granted))
        return PROVED_SOLUTION;
    if (!nearly_holds(workspace, box)) return NO_WITNESS;
    for (uint32_t j = 0; j < problem->size; j++) around[j] = exactly(workspace->point[j]);
    return NEARLY_A_SOLUTION;
}

/* From a point that nearly holds; or for a linear objective, from any. Says whether it has replaced
 * `found`. */
static bool finish_exactly(Workspace *workspace, const Interval *box, Aim aim, Witness witness,
                           Interval *found, Interval *around) {
    const Problem *problem = workspace->problem;
    const bool is_linear = workspace->relaxation.columns == problem->size;
    if (!problem->state ||
        (witness != NEARLY_A_SOLUTION &&
         !(is_linear && problem->state->network->objective != NONE && aim.variable != NONE)))
        return false;
    for (uint32_t j = 0; j < problem->size && witness; j++)
        workspace->point[j] = centre_of(found[j]);
    if (!prove_exactly(workspace, box, aim, around)) return false;
    if (witness && aim.variable != NONE &&
        aim.sign * (around[aim.variable].hi - found[aim.variable].hi) <
            (witness == PROVED_SOLUTION
                 ? 0
                 : -NEAR_FRACTION * 100 * (1 + magnitude_of(found[aim.variable]))))
        return false;
    copy_box(workspace, found, around);
    return true;
}

/* `around` is working space. */
static Witness climb(Workspace *workspace, const Interval *box, Aim aim, Interval *found,
                     Interval *around) {
    const Problem *problem = workspace->problem;
    Witness best = NO_WITNESS;
    double furthest = -INFINITY, share = 1;
    for (uint32_t j = 0; j < problem->size; j++)
        workspace->point[j] = centre_of(aim.start ? aim.start[j] : box[j]);
    for (int step = 0;
         step < MOST_LOCAL_STEPS && !(best == PROVED_SOLUTION && furthest >= aim.enough) &&
         !control_says_stop(workspace->outer);
         step++) {
        const double before = aim.variable == NONE ? 0 : aim.sign * workspace->point[aim.variable];
        bool moved = step_towards(workspace, box, aim, share);
        /* A start is nearly a solution, so it may be the margin that leaves no room. */
        for (int i = 0; i < 2 && !moved && !step && aim.start; i++) {
            aim.margin *= 0.03;
            moved = step_towards(workspace, box, aim, share);
        }
        if (!moved && step && workspace->runner.count)
            moved = step_towards(workspace, box, aim, share *= 4);
        const Witness witness =
            moved || step == 0 ? examine_point(workspace, box, around) : NO_WITNESS;
        const double value = aim.variable == NONE ? 0 : aim.sign * workspace->point[aim.variable];
        if (witness > best || (witness == best && witness && value > furthest)) {
            best = witness;
            furthest = value;
            copy_box(workspace, found, around);
        }
        if (!moved && !witness) break;
        if (!workspace->runner.count) {
            share *= SHRINK_OF_STEP;
            continue;
        }
        const double progress =
            aim.variable == NONE ? 0 : fabs(value - before) / width_of(box[aim.variable]);
        if (witness == PROVED_SOLUTION && progress <= LEAST_PROGRESS * aim.margin) break;
        share *= progress < 0.01 * share ? SHRINK_AT_REST : SHRINK_OF_STEP;
    }
    if ((best != PROVED_SOLUTION || furthest < aim.enough) &&
        finish_exactly(workspace, box, aim, best, found, around))
        return PROVED_SOLUTION;
    if (best == PROVED_SOLUTION) return best;
    copy_box(workspace, around, box);
    if (!try_simplest_point(workspace, around)) return best;
    if (best && aim.variable != NONE &&
        aim.sign * around[aim.variable].hi < furthest - 1e-9 * fabs(furthest))
        return best;
    copy_box(workspace, found, around);
    return PROVED_SOLUTION;
}

/* ---- Unknowns that limit how many rounds fail. They are at their most while a solution is sought.
 */

static bool counts_rounds(const Problem *problem, uint32_t variable) {
    for (size_t i = 1; tolerates(problem) && i < problem->lifting->allowances.count; i++)
        if (problem->lifting->allowances.items[i].variable == variable) return variable != NONE;
    return false;
}

static void fix_counts(const Problem *problem, Interval *box) {
    for (size_t i = 1; tolerates(problem) && i < problem->lifting->allowances.count; i++) {
        const Allowance *allowance = &problem->lifting->allowances.items[i];
        if (allowance->variable == NONE) continue;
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
static void lower_count(Workspace *workspace, Interval *box, Aim aim, uint32_t count, double least,
                        Interval *found) {
    Interval *around = borrow_box(workspace, NULL), *next = borrow_box(workspace, NULL);
    for (bool proved = true; proved && found[count].hi > least;) {
        const int64_t unused = unused_of_count(&workspace->runner, count, found[count].hi);
        box[count] = exactly(v_max(found[count].hi - (double)(unused > 0 ? unused : 1), least));
        for (uint32_t j = 0; j < workspace->problem->size; j++)
            workspace->point[j] = centre_of(j == count ? box[j] : found[j]);
        Interval *start = borrow_box(workspace, found);
        start[count] = box[count];
        aim.start = start;
        proved = box[count].hi < found[count].hi &&
                 (unused > 0 ? examine_point(workspace, box, next) == PROVED_SOLUTION
                             : enter_box(workspace, box) &&
                                   climb(workspace, box, aim, next, around) == PROVED_SOLUTION);
        return_box(workspace, start);
        if (proved) copy_box(workspace, found, next);
    }
    return_box(workspace, next);
    return_box(workspace, around);
}

Witness search_locally(Workspace *workspace, const Interval *box, Aim aim, Interval *found) {
    const Problem *problem = workspace->problem;
    Interval *fixed = borrow_box(workspace, box), *around = borrow_box(workspace, NULL),
             *start = borrow_box(workspace, aim.start);
    fix_counts(problem, fixed);
    for (uint32_t j = 0; j < problem->size && aim.start; j++)
        if (variable_is_whole(&problem->system, j)) start[j] = fixed[j];
    const uint32_t count = counts_rounds(problem, aim.variable) ? aim.variable : NONE;
    if (aim.start) aim.start = start;
    if (count != NONE) aim.variable = NONE, aim.enough = -INFINITY;
    const Witness witness =
        enter_box(workspace, fixed) ? climb(workspace, fixed, aim, found, around) : NO_WITNESS;
    if (witness == PROVED_SOLUTION && count != NONE && aim.sign < 0)
        lower_count(workspace, fixed, aim, count, ceil(interval_lo(box[count])), found);
    return_box(workspace, start);
    return_box(workspace, around);
    return_box(workspace, fixed);
    return witness;
}

/* Gives each integer the value nearest to the tangents' answer. The first few are propagated one by
 * one, so that the later ones can make up for the rounding. */
static bool fix_integers(Workspace *workspace, Interval *box, Aim aim) {

    const Problem *problem = workspace->problem;
    unsigned fixed = 0;
    for (uint32_t j = 0; j < problem->size; j++) workspace->point[j] = centre_of(box[j]);
    for (uint32_t j = 0; j < problem->unknowns; j++) {
        if (!variable_is_whole(&problem->system, j) || width_of(box[j]) == 0) continue;
        if (fixed < MOST_FIXED_SINGLY) step_towards(workspace, box, aim, 1);
        box[j] = exactly(clamped_to(round(workspace->point[j]), box[j]));
        if (++fixed <= MOST_FIXED_SINGLY && !propagate_box(workspace, box)) return false;
        for (uint32_t k = 0; k < problem->size && fixed < MOST_FIXED_SINGLY; k++)
            workspace->point[k] = clamped_to(workspace->point[k], box[k]);
    }
    return fixed <= MOST_FIXED_SINGLY || propagate_box(workspace, box);
}

/* A point with few digits makes the best counterexample, so one is sought ever nearer to a
 * solution. */
static void simplify_solution(Workspace *workspace, Interval *found, Interval *near) {
    for (int digits = 0; digits < 24; digits += 2) {
        for (uint32_t j = 0; j < workspace->problem->size; j++) {
            const double radius = ldexp(magnitude_of(found[j]), -digits);
            near[j] = variable_is_whole(&workspace->problem->system, j)
                          ? found[j]
                          : plus(found[j], (Interval){radius, radius});
        }
        if (!try_simplest_point(workspace, near)) continue;
        copy_box(workspace, found, near);
        return;
    }
}

static Witness search_branch(Workspace *workspace, Interval *part, Aim aim, Interval *found) {
    copy_box(workspace, found, part);
    if (aim.variable == NONE && try_simplest_point(workspace, found)) return PROVED_SOLUTION;
    if (workspace->problem->has_whole && !workspace->problem->lifting &&
        !(propagate_box(workspace, part) && fix_integers(workspace, part, aim)))
        return NO_WITNESS;
    const Witness witness = search_locally(workspace, part, aim, found);
    if (aim.variable == NONE && witness == PROVED_SOLUTION)
        simplify_solution(workspace, found, part);
    return witness;
}

static Witness search_by_logic(Workspace *workspace, Interval *part, Aim aim, Interval *found) {
    Logic *logic = &workspace->logic;
    const SatAnswer answer = logic_start(logic, part)
                                 ? logic_choose(logic, part, aim.variable, aim.sign > 0)
                                 : SAT_UNKNOWN;
    if (answer == SAT_UNSATISFIABLE) return NO_SOLUTION;
    workspace->evaluation.assumed = answer == SAT_SATISFIABLE ? logic->chosen : NULL;
    const Witness witness = search_branch(workspace, part, aim, found);
    workspace->evaluation.assumed = NULL;
    return witness;
}

/* The residue's integers may fail a nonlinear constraint, and then the whole box is tried. */
Witness find_witness(Workspace *workspace, const Interval *box, Aim aim, Interval *found) {
    Interval *part = borrow_box(workspace, box);
    const SatAnswer answer = choose_integers(workspace, part, aim.variable, aim.sign > 0);
    Witness witness = NO_SOLUTION;
    if (answer == SAT_SATISFIABLE) witness = search_by_logic(workspace, part, aim, found);
    if (answer != SAT_UNSATISFIABLE && witness != PROVED_SOLUTION)
        witness = search_by_logic(workspace, copy_box(workspace, part, box), aim, found);
    return_box(workspace, part);
    return witness;
}
