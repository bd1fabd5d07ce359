/* Problems that are bounded before and after the one that a component's rounds share. What one of
 * them rules out is no solution of the whole. */
#include "engine/search/plan.h"

#include "engine/network/names.h"

/* ---- Views. Each has a flag for each unknown of the problem's box. */

typedef ARRAY(bool *) Views;

/* How many of the first's unknowns the second lacks. */
static uint32_t count_beyond(const bool *a, const bool *b, uint32_t size) {
    uint32_t count = 0;
    for (uint32_t j = 0; j < size; j++) count += a[j] && !b[j];
    return count;
}

/* It joins a view if one of the two adds only a few unknowns to the other. */
static void add_view(Arena *arena, Views *views, bool *own, uint32_t size) {
    size_t view = 0;
    while (view < views->count && count_beyond(own, views->items[view], size) >= FEWEST_IN_VIEW &&
           count_beyond(views->items[view], own, size) >= FEWEST_IN_VIEW)
        view++;
    if (view == views->count) PUSH(arena, *views, own);
    for (uint32_t j = 0; j < size; j++) views->items[view][j] |= own[j];
}

/* Those of the families. There are none if there would be one, with hardly fewer rounds than the
 * whole. */
static Views find_views(Arena *arena, const Problem *problem) {
    const uint32_t size = problem->unknowns;
    Views views = {0};
    bool is_large = false;
    for (size_t i = 0; problem->lifting && i < problem->lifting->families.count; i++) {
        const LiftedFamily *family = &problem->lifting->families.items[i];
        is_large |= !family->excuses && family->rounds > (family->is_linear ? MOST_LINEAR_ROUNDS
                                                                            : 2 * ROUNDS_IN_SAMPLE);
        bool *own = NEW(arena, bool, size);
        for (size_t k = 0; k < family->shared.count; k++) own[family->shared.items[k]] = true;
        add_view(arena, &views, own, size);
    }
    return views.count > 1 || is_large ? views : (Views){0};
}

/* Those of the loops' constraints that leave several unknowns out, as a bound on a rotation leaves
 * out the translations. Once a rotation is known, the rest is nearly linear. */
static Views find_lesser_views(Arena *arena, const ConstraintGraph *graph, const Problem *problem) {
    const uint32_t size = problem->unknowns;
    uint32_t *place = NEW(arena, uint32_t, graph->unknowns.count + 1); /* in the box, from 1 */
    for (uint32_t j = 0; j < size; j++) place[graph->variable_of[problem->global.items[j]]] = j + 1;
    Views views = {0};
    for (size_t i = 0; i < graph->stated; i++) {
        const Occurrence *at = graph_occurrence(graph, i);
        if (at->round || at->relation->rounds < FEWEST_ROUNDS || at->relation->excuse) continue;
        bool *own = NEW(arena, bool, size), is_shared = true;
        uint32_t count = 0;
        for (uint32_t k = 0; k < graph_width(graph, i); k++) {
            const uint32_t j = graph_variable(graph, i, k);
            if (j == NONE) continue;
            is_shared = place[j] && is_bounded(graph_bounds(graph, j));
            if (!is_shared) break;
            count += !own[place[j] - 1];
            own[place[j] - 1] = true;
        }
        if (is_shared && count >= FEWEST_IN_VIEW && count + FEWEST_IN_VIEW <= size)
            add_view(arena, &views, own, size);
    }
    return views;
}

/* A loop's rows are often in some order, so the stride is odd. */
static size_t stride_of_sample(const Problem *problem, const bool *view) {
    size_t most = 0;
    FOR_EACH (family, problem->lifting->families) {
        bool inside = true;
        for (size_t k = 0; k < family->shared.count; k++) inside &= view[family->shared.items[k]];
        if (inside && !family->excuses) most = max_size(most, family->rounds);
    }
    return (most + ROUNDS_IN_SAMPLE - 1) / ROUNDS_IN_SAMPLE | 1;
}

/* A sample of the graph's constraints that name no shared unknown outside the view. */
static ConstraintGraph graph_of_view(Arena *arena, const ConstraintGraph *whole,
                                     const Problem *problem, const bool *view) {
    const Network *running = whole->state->network;
    const size_t stride = stride_of_sample(problem, view);
    bool *is_outside = NEW(arena, bool, whole->unknowns.count + 1);
    for (uint32_t j = 0; j < problem->unknowns; j++)
        is_outside[whole->variable_of[problem->global.items[j]]] = !view[j];
    ConstraintGraph graph = {whole->state, whole->inner, whole->unknowns,
                             .variable_of = whole->variable_of, .shapes = whole->shapes};
    for (size_t i = 0; i < whole->blocks.count; i++) {
        const Block block = running->blocks.items[whole->blocks.items[i]];
        bool is_kept = true;
        for (uint32_t k = 0; k < block_tape(running, block)->operands; k++) {
            const uint32_t j = whole->variable_of[block_operands(running, block)[k]];
            is_kept &= j == NONE || !is_outside[j];
        }
        if (is_kept) PUSH(arena, graph.blocks, whole->blocks.items[i]);
    }
    for (size_t i = 0; i < whole->stated; i++) {
        const Occurrence *at = graph_occurrence(whole, i);
        bool is_kept = at->relation->excuse || at->relation->rounds <= ROUNDS_IN_SAMPLE ||
                       at->round % stride == 0;
        for (uint32_t k = 0; k < graph_width(whole, i) && is_kept; k++)
            is_kept =
                graph_variable(whole, i, k) == NONE || !is_outside[graph_variable(whole, i, k)];
        if (is_kept) PUSH(arena, graph.constraints, whole->constraints.items[i]);
    }
    graph.stated = graph.constraints.count;
    return graph;
}

void bound_subproblems(Searcher *searcher, uint32_t component, const Problem *whole,
                       uint64_t budget) {
    Arena *arena = &searcher->scratch;
    if (searcher->state->network->sought.count ||
        !method_is_on(searcher->state->control, METHOD_SUBPROBLEMS))
        return;
    Views views = find_views(arena, whole);
    if (!views.count && !(whole->lifting && size_of_relaxation(whole) > LARGE_RELAXATION)) return;
    const ConstraintGraph graph = searcher_graph(searcher, arena, component);
    if (!views.count) {
        views = find_lesser_views(arena, &graph, whole);
        budget = (uint64_t)(SHARE_OF_SIDE_TASK * (double)budget);
    }
    if (!views.count) return;
    const Stage stage = begin_stage(searcher, arena, component);
    /* A linear program of many views costs far more than tightening each. */
    const double gap = views.count > FEWEST_ROUNDS ? GAIN_OF_PASS : NEAR_SOLUTIONS;
    /* Where a sample of the whole is hard to search, the whole is harder. */
    const uint64_t share = views.count > 1
                               ? budget / (views.count + 1)
                               : (uint64_t)((1 - SHARE_OF_SIDE_TASK / 2) * (double)budget);
    for (size_t i = 0; i < views.count && may_go_on(searcher, UINT64_MAX); i++) {
        const ConstraintGraph view =
            graph_of_view(&searcher->building, &graph, whole, views.items[i]);
        bound_problem(searcher,
                      searcher_load_subproblem(
                          searcher, &view, NEW(&searcher->building, bool, graph.unknowns.count)),
                      (FaceGoal){true, gap, share, .objective = NONE, .is_of_view = true});
    }
    end_stage(searcher, stage, METHOD_SUBPROBLEMS);
}

/* ---- Own unknowns */

Indices sought_outside(Arena *arena, const Searcher *searcher, uint32_t component,
                       const Problem *problem) {
    const Indices unknowns = group_members(searcher->components.unknowns, component);
    Indices outside = {0};
    for (uint32_t j = 0, next = 0; j < unknowns.count; j++) {
        const uint32_t value = unknowns.items[j];
        if (next < problem->unknowns && problem->global.items[next] == value)
            next++;
        else if (network_seeks(searcher->state->network, value) &&
                 !is_thin(searcher->state->values[value].now))
            PUSH(arena, outside, j);
    }
    return outside;
}

/* Where the shared unknowns or a few own do not converge, the rounds' rows may have lost too much
 * by absorbing the own ones. If those are few, they all go into one box, to be split. */
supinf_quality bound_own_unknowns(Searcher *searcher, uint32_t component, Indices own,
                                  FaceGoal goal, uint64_t end, supinf_quality shared) {
    if (!own.count) return shared;
    const bool is_on = method_is_on(searcher->state->control, METHOD_OWN_UNKNOWNS),
               fits_one_box = goal.branch && own.count <= DENSE_UNKNOWNS,
               is_one_box = fits_one_box && shared.ending != SUPINF_CONVERGED;
    const size_t at_once = is_one_box ? own.count : OWN_AT_ONCE;
    const ConstraintGraph graph = searcher_graph(searcher, &searcher->scratch, component);
    const Stage stage = begin_stage(searcher, &searcher->scratch, component);
    supinf_quality all = shared;
    size_t first = 0;
    for (; first < own.count && is_on && may_go_on(searcher, end); first += at_once) {
        uint32_t values[at_once];
        bool *in_box = NEW(&searcher->building, bool, graph.unknowns.count);
        const size_t count = min_size(at_once, own.count - first);
        for (size_t k = 0; k < count; k++) {
            in_box[own.items[first + k]] = true;
            values[k] = graph.unknowns.items[own.items[first + k]];
        }
        goal.only = (Indices){values, is_one_box ? 0 : count, 0};
        goal.bounds_hidden = false;
        goal.budget = work_left(searcher, end) / ((own.count - first + at_once - 1) / at_once);
        if (fits_one_box && !is_one_box)
            goal.budget = min_size(goal.budget, 2 * WORK_OF_BRIEF_SEARCH);
        const supinf_quality found =
            bound_problem(searcher, searcher_load_subproblem(searcher, &graph, in_box), goal);
        if (fits_one_box && !is_one_box && found.ending != SUPINF_CONVERGED) {
            end_stage(searcher, stage, METHOD_OWN_UNKNOWNS);
            shared.ending = found.ending;
            return bound_own_unknowns(searcher, component, own, goal, end, shared);
        }
        if (is_one_box) all = found;
        worsen_quality(&all, found);
        shared.feasible |= found.feasible;
    }
    end_stage(searcher, stage, METHOD_OWN_UNKNOWNS);
    if (first < own.count && !searcher->state->inconsistent)
        all = (supinf_quality){INFINITY, is_on ? SUPINF_OUT_OF_BUDGET : SUPINF_STALLED, false};
    all.feasible = shared.feasible;
    return all;
}
