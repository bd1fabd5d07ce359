#include "engine/search/branch.h"

#include "engine/contract/contractor.h"

/* Gives each integer the value nearest to the tangents' answer. The first few are propagated one by
 * one, so that the later ones can make up for the rounding. */
static bool fix_integers(Workspace *workspace, Interval *box, Aim aim) {
    const Problem *problem = workspace->problem;
    Prover *prover = &workspace->prover;
    unsigned fixed = 0;
    if (!propagate_box(workspace, box)) return false;
    for (uint32_t j = 0; j < problem->size; j++)
        prover->point[j] = clamped_to(centre_of(aim.start ? aim.start[j] : box[j]), box[j]);
    for (uint32_t j = 0; j < problem->unknowns; j++) {
        if (!variable_is_whole(&problem->system, j) || counts_rounds(problem, j) ||
            width_of(box[j]) == 0)
            continue;
        if (fixed < HANDFUL && enter_box(prover, box)) step_towards(prover, box, aim, 1);
        box[j] = exactly(clamped_to(round(prover->point[j]), box[j]));
        if (++fixed <= HANDFUL && !propagate_box(workspace, box)) return false;
        for (uint32_t k = 0; k < problem->size && fixed < HANDFUL; k++)
            prover->point[k] = clamped_to(prover->point[k], box[k]);
    }
    return fixed <= HANDFUL || propagate_box(workspace, box);
}

/* A point with few digits makes the best counterexample, so one is sought near a solution. */
static void simplify_solution(Prover *prover, Interval *found, Interval *near) {
    for (int digits = 0; digits < FLT_MANT_DIG; digits += 2) {
        for (uint32_t j = 0; j < prover->problem->size; j++) {
            const double radius = ldexp(magnitude_of(found[j]), -digits);
            near[j] = variable_is_whole(&prover->problem->system, j)
                          ? found[j]
                          : plus(found[j], around_zero(radius));
        }
        if (!try_simplest_point(prover, near)) continue;
        copy_box(&prover->boxes, found, near);
        return;
    }
}

static Witness search_branch(Workspace *workspace, Interval *part, Aim aim, Interval *found) {
    Prover *prover = &workspace->prover;
    if (aim.wants_few_digits && try_simplest_point(prover, copy_box(&prover->boxes, found, part)))
        return PROVED_SOLUTION;
    if (workspace->problem->has_whole && !fix_integers(workspace, part, aim)) return NO_WITNESS;
    const Witness witness = search_locally(prover, part, aim, found);
    if (aim.wants_few_digits && witness == PROVED_SOLUTION) simplify_solution(prover, found, part);
    return witness;
}

static Witness search_by_logic(Workspace *workspace, Interval *part, Aim aim, Interval *found) {
    Logic *logic = &workspace->logic;
    const uint64_t start = uncharged(&workspace->ledger, workspace->work);
    SatAnswer answer = SAT_UNKNOWN;
    if (logic_start(logic, part)) {
        answer = logic_choose(logic, part, aim.variable, aim.sign > 0);
        ledger_charge(&workspace->ledger, METHOD_LOGIC, start, workspace->work,
                      answer == SAT_UNSATISFIABLE);
    }
    if (answer == SAT_UNSATISFIABLE) return NO_SOLUTION;
    workspace->evaluation.assumed = answer == SAT_SATISFIABLE ? logic->chosen : NULL;
    const Witness witness = search_branch(workspace, part, aim, found);
    workspace->evaluation.assumed = NULL;
    return witness;
}

/* Fills `start` with the guesses, and the middle for the rest. False unless there is a guess, and
 * each is within a width of the box. */
static bool start_at_guesses(const Problem *problem, const Interval *box, Interval *start) {
    if (!problem->state->guesses.count && !problem->state->network->guesses.count) return false;
    bool has_any = false;
    for (uint32_t j = 0; j < problem->size; j++) {
        const uint32_t value = j < problem->unknowns ? problem->global.items[j] : NONE;
        double guess = state_guess(problem->state, value);
        if (!isnan(guess)) guess = in_turn_of(problem->state, value, guess, box[j]);
        start[j] = exactly(isnan(guess) ? centre_of(box[j]) : clamped_to(guess, box[j]));
        if (isnan(guess)) continue;
        const double allowed = clamped_to(guess, problem->network.limits.items[j]);
        if (fabs(allowed - start[j].hi) > width_of(box[j])) return false;
        has_any = true;
    }
    return has_any;
}

Witness find_witness_after_fit(Workspace *workspace, const Interval *box, const Interval *whole,
                               Aim aim, Interval *found) {
    const Problem *problem = workspace->problem;
    double *point = workspace->prover.point;
    for (uint32_t j = 0; j < problem->size; j++)
        point[j] = centre_of(aim.start ? aim.start[j] : box[j]);
    if (!fit_in_box(&workspace->prover, whole)) return NO_WITNESS;
    BORROWED Interval *start = borrow_box(&workspace->boxes, box),
                      *region = borrow_box(&workspace->boxes, box);
    for (uint32_t j = 0; j < problem->size; j++) {
        if (counts_rounds(problem, j)) region[j] = whole[j];
        if (variable_is_whole(&problem->system, j)) continue;
        start[j] = exactly(point[j]);
        region[j] = interval_join(
            start[j], interval_meet(whole[j], plus(start[j], around_zero(UNIT_OF_RESIDUAL *
                                                                         width_of(whole[j])))));
    }
    aim.start = start;
    return find_witness(workspace, region, aim, found);
}

/* The guesses are the first start for any solution and for an optimum, but not for a face. */
static bool guess_leads_to_solution(Workspace *workspace, const Interval *box, Aim aim,
                                    Interval *found) {
    BORROWED Interval *start = borrow_box(&workspace->boxes, NULL);
    const Problem *problem = workspace->problem;
    const bool optimizes =
        aim.variable < problem->unknowns &&
        problem->global.items[aim.variable] == problem->state->network->objective;
    if (aim.start || (aim.variable != NONE && !optimizes) || !start_at_guesses(problem, box, start))
        return false;
    aim.start = start;
    return (!optimizes &&
            find_witness_after_fit(workspace, box, box, aim, found) == PROVED_SOLUTION) ||
           find_witness(workspace, box, aim, found) == PROVED_SOLUTION;
}

/* The residue's integers may fail a nonlinear constraint, and then the whole box is tried. */
Witness find_witness(Workspace *workspace, const Interval *box, Aim aim, Interval *found) {
    if (!method_is_on(workspace->outer, METHOD_LOCAL_SEARCH)) return NO_WITNESS;
    if (guess_leads_to_solution(workspace, box, aim, found)) return PROVED_SOLUTION;
    const uint64_t start = uncharged(&workspace->ledger, workspace->work);
    BORROWED Interval *part = borrow_box(&workspace->boxes, box);
    const SatAnswer answer = choose_integers(workspace, part, aim.variable, aim.sign > 0);
    Witness witness = NO_SOLUTION;
    if (answer == SAT_SATISFIABLE) witness = search_by_logic(workspace, part, aim, found);
    if (answer != SAT_UNSATISFIABLE && witness != PROVED_SOLUTION)
        witness = search_by_logic(workspace, copy_box(&workspace->boxes, part, box), aim, found);
    ledger_charge(&workspace->ledger, METHOD_LOCAL_SEARCH, start, workspace->work,
                  witness == PROVED_SOLUTION);
    return witness;
}
