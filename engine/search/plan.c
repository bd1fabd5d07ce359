#include "engine/search/plan.h"

#include "engine/contract/contractor.h"
#include "engine/network/names.h"
#include "engine/point/prover.h"
#include "engine/search/combine.h"
#include "engine/search/pairs.h"

/* The share of a budget that splitting deserves. It falls smoothly with the size of the box,
 * because a box's linear programs soon cost more than all the neighbourhoods'. */
static double worth_of_splitting(double unknowns) {
    const double ratio = unknowns / DENSE_UNKNOWNS, cube = ratio * ratio * ratio;
    return 1 / (1 + cube * cube);
}

static uint64_t share_of(uint64_t work, double share) {
    return (uint64_t)(share * (double)work);
}

/* ---- Before the search */

/* The real unknowns in the component's box, if one neighbourhood cannot hold them all; or zero. */
static size_t size_for_neighbourhoods(Searcher *searcher, uint32_t component,
                                      Preparation preparation) {
    if (!is_sought(searcher, component) ||
        group_size(searcher->components.unknowns, component) < SMALLEST_NEIGHBOURHOOD)
        return 0;
    if (is_beyond_a_problem(searcher, component)) return reported_in(searcher, component);
    if (preparation == FIT_REGIONS &&
        !may_fill_region(&searcher_load(searcher, component, KEEP_ALL)->problem))
        return 0;
    const Problem *problem = &searcher_load(searcher, component, KEEP_NO_MORE)->problem;
    size_t reals = 0;
    for (uint32_t j = 0; j < problem->unknowns; j++)
        reals += !variable_is_whole(&problem->system, j);
    return reals >= SMALLEST_NEIGHBOURHOOD || !can_relax(problem) ? max_size(reals, 1) : 0;
}

/* Supposes each tolerated round in turn to hold, and excuses it if propagation refutes that. Says
 * whether it has excused any. A guard must not see bounds that are only supposed. */
static bool name_outliers(Searcher *searcher, const ConstraintGraph *graph, uint64_t end) {
    State *state = searcher->state;
    bool has_named = false;
    if (!state->network->tolerated.count || !graph_is_complete(graph)) return false;
    FOR_EACH (value, graph->unknowns) {
        if (!network_excused_by(state->network, *value) ||
            width_of(state->values[*value].now) == 0 || !may_go_on(searcher, end))
            continue;
        const uint64_t before = state->evaluations;
        state_save(state);
        state_meet(state, *value, exactly(0));
        const bool is_wrong = state_propagate(state, 1) == SUPINF_INCONSISTENT;
        state_restore(state);
        if (is_wrong) state_meet(state, *value, exactly(1)), state_propagate(state, 1);
        has_named |= is_wrong;
        searcher->dispatcher.work += state->evaluations - before;
    }
    return has_named && may_go_on(searcher, end);
}

static void lay_groundwork(Searcher *searcher, uint32_t component, uint64_t budget, bool fits) {
    Dispatcher *dispatcher = &searcher->dispatcher;
    Groundwork *done = &searcher->groundwork[component];
    Arena *arena = &searcher->scratch;
    arena_clear(arena);
    const ConstraintGraph graph = searcher_graph(searcher, arena, component);
    Stage stage = begin_stage(searcher, arena, component);
    if (method_is_on(dispatcher->control, METHOD_NEIGHBOURHOODS)) {
        const uint64_t start = dispatcher->work,
                       end = start + share_of(budget, 1 - SHARE_OF_SIDE_TASK);
        do
            done->has_rested =
                narrow_neighbourhoods(&graph, searcher->state, arena, dispatcher->threads,
                                      &dispatcher->work, work_left(searcher, end));
        while (name_outliers(searcher, &graph, end));
        done->work = dispatcher->work - start;
        end_stage(searcher, stage, METHOD_NEIGHBOURHOODS);
    }
    if (!fits || searcher->state->inconsistent ||
        !method_is_on(dispatcher->control, METHOD_LEAST_SQUARES))
        return;
    const uint64_t start = uncharged(&dispatcher->ledger, dispatcher->work);
    Interval *solution;
    done->feasible = graph_has_solution(&graph, arena, searcher->has_marks, &dispatcher->work,
                                        share_of(budget, SHARE_OF_SIDE_TASK), NULL, &solution);
    if (done->feasible)
        done->solution =
            arena_copy(&searcher->arena, solution, graph.unknowns.count, sizeof *solution);
    ledger_charge(&dispatcher->ledger, METHOD_LEAST_SQUARES, start, dispatcher->work,
                  done->feasible);
}

/* The components share the budget by their numbers of constraints. */
static void lay_all_groundwork(Searcher *searcher, double budget, Preparation preparation) {
    const Components *components = &searcher->components;
    double total = 0;
    for (uint32_t c = 0; c < components->count; c++) {
        searcher->groundwork[c] =
            (Groundwork){.size = size_for_neighbourhoods(searcher, c, preparation)};
        if (searcher->groundwork[c].size) total += group_size(components->occurrences, c);
    }
    for (uint32_t c = 0; c < components->count && total > 0 && may_go_on(searcher, UINT64_MAX); c++)
        if (searcher->groundwork[c].size)
            lay_groundwork(searcher, c,
                           as_work(budget * group_size(components->occurrences, c) / total),
                           preparation != ALSO_TIGHTEN);
}

/* Any cut will do for an angle that has none after the neighbourhoods, which find better ones. */
supinf_status prepare_search(Searcher *searcher, double budget, Preparation preparation) {
    State *state = searcher->state;
    const Network *network = state->network;
    FOR_EACH (exact_bound, network->exact_bounds)
        state_narrow(state, exact_bound->value, exact_bound->bounds);
    const supinf_status status = state_propagate(state, searcher->dispatcher.threads);
    if (status != SUPINF_OK) return status;
    if (preparation != ONLY_PROPAGATE) excuse_by_pairs(searcher, budget_of_model(searcher, budget));
    if (preparation != ONLY_PROPAGATE && !state->inconsistent)
        lay_all_groundwork(searcher, budget_of_model(searcher, budget), preparation);
    if (state->inconsistent) return SUPINF_INCONSISTENT;
    for (uint32_t value = 0; value < network->limits.count; value++)
        if (network->kinds.items[value] == VALUE_CUT && state->values[value].now.hi == INFINITY)
            state_narrow(state, value, interval(-INFINITY, -OFF_CENTRE));
    return propagate_exactly(searcher->exact, searcher->dispatcher.threads, budget);
}

/* ---- The search */

/* It starts with the goal's budget, and gets twice as much again for as long as it gains. */
static supinf_quality search_while_it_gains(Searcher *searcher, uint32_t component, FaceGoal goal,
                                            uint64_t end) {
    supinf_quality best = {INFINITY, SUPINF_OUT_OF_BUDGET, false};
    for (bool gains = true;
         gains && best.ending == SUPINF_OUT_OF_BUDGET && may_go_on(searcher, end);
         goal.budget = 2 * min_size(goal.budget, end / 2)) {
        goal.budget = min_size(goal.budget, work_left(searcher, end));
        const Stage stage = begin_stage(searcher, &searcher->scratch, component);
        const supinf_quality found =
            bound_problem(searcher, searcher_load(searcher, component, KEEP_NO_MORE), goal);
        best = (supinf_quality){v_min(found.gap, best.gap), found.ending,
                                found.feasible || best.feasible};
        gains = end_stage(searcher, stage, METHOD_SPLITTING).mean >= GAIN_OF_PASS;
    }
    return best;
}

static bool has_tests(const Problem *problem) {
    FOR_EACH (pool, problem->system.pools)
        if (is_test(pool)) return true;
    return false;
}

/* A test rules out little far from the solutions, so the bounds on the noise come first. They need
 * only be rough, unless they have rounds to excuse. */
static supinf_ending apply_tests(Searcher *searcher, uint32_t component, FaceGoal goal,
                                 bool is_tolerant) {
    goal.gap = is_tolerant ? goal.gap : v_max(goal.gap, NEAR_SOLUTIONS);
    goal.budget = share_of(goal.budget, SHARE_OF_SIDE_TASK);
    goal.is_of_view = true;
    if (is_tolerant || !searcher->state->network->sought.count)
        search_while_it_gains(searcher, component, goal, searcher->dispatcher.work + goal.budget);
    return may_go_on(searcher, UINT64_MAX) ? narrow_by_tests(searcher, component, 2 * goal.budget)
                                           : SUPINF_OUT_OF_BUDGET;
}

/* Splitting is worth more where no solution is proved. */
static uint64_t work_for_splitting(Groundwork done, uint64_t budget) {
    const double size = (double)done.size;
    if (!done.feasible)
        return share_of(
            budget, worth_of_splitting(size * DENSE_UNKNOWNS / MOST_UNKNOWNS / SHARE_OF_SIDE_TASK));
    const uint64_t work = share_of(budget, worth_of_splitting(size));
    return (double)work < WORK_OF_BOX * size * size * size ? 0 : work;
}

supinf_quality bound_component(Searcher *searcher, uint32_t component, FaceGoal goal) {
    const Groundwork done = searcher->groundwork[component];
    const uint64_t end = searcher->dispatcher.work + goal.budget;
    if (!may_go_on(searcher, end)) goal.budget = 0;
    supinf_quality quality = {
        INFINITY, done.has_rested && goal.budget ? SUPINF_STALLED : SUPINF_OUT_OF_BUDGET, false};
    goal.budget = done.size > MOST_UNKNOWNS ? 0 : work_for_splitting(done, goal.budget);
    LoadedProblem *loaded = goal.budget ? searcher_load(searcher, component, KEEP_NO_MORE) : NULL;
    const bool is_too_large = done.size && (!loaded || !can_relax(&loaded->problem));
    if (loaded && loaded->problem.unknowns <= MOST_UNKNOWNS) {
        const Indices own =
            sought_outside(&searcher->scratch, searcher, component, &loaded->problem);
        if (goal.branch) bound_subproblems(searcher, component, &loaded->problem, goal.budget);
        /* Own unknowns that are few may do better in the box, so some work is left for that. */
        if (own.count)
            goal.budget = share_of(goal.budget, 1 - (1 - SHARE_OF_SIDE_TASK) *
                                                        worth_of_splitting((double)own.count));
        goal.bounds_hidden = own.count;
        const supinf_ending of_tests =
            has_tests(&loaded->problem) && goal.branch && goal.uses_tests
                ? apply_tests(searcher, component, goal, tolerates(&loaded->problem))
                : SUPINF_CONVERGED;
        quality = search_while_it_gains(searcher, component, goal, end);
        quality = bound_own_unknowns(searcher, component, own, goal, end, quality);
        if (of_tests != SUPINF_CONVERGED) quality.ending = of_tests, quality.gap = INFINITY;
    }
    searcher->was_too_large |= is_too_large && quality.ending != SUPINF_CONVERGED;
    quality.feasible |= done.feasible;
    return quality;
}
