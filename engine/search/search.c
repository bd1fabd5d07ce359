#include "engine/search/search.h"

/* An unknown with no constraint is its limits. Says whether the component is just that, or nothing,
 * or is settled by the residue. */
static bool settle_trivial(const Searcher *searcher, uint32_t component, supinf_quality *quality) {
    const Components *components = &searcher->components;
    if (!is_sought(searcher, component) || is_settled_exactly(searcher, component, true))
        return true;
    if (group_size(components->occurrences, component) || group_size(components->blocks, component))
        return false;
    const Network *network = searcher->state->network;
    FOR_EACH (pool, network->pools)
        if (is_listed(group_members(components->unknowns, component), *pool->unknowns.items))
            return false;
    bool feasible = network->searchable;
    if (group_size(components->unknowns, component)) {
        const uint32_t value = components->unknowns.members[components->unknowns.first[component]];
        const Interval inner = searcher->inner[value];
        feasible &=
            !interval_is_empty(value_is_whole(network, value) ? interval_integers(inner) : inner);
    }
    worsen_quality(quality,
                   (supinf_quality){feasible ? 0 : INFINITY,
                                    feasible ? SUPINF_CONVERGED : SUPINF_STALLED, feasible});
    return true;
}

/* A pass over a whole graph takes the square of its size, so this budget does not grow with that.
 * `share` is the component's of the model's budget, and `spent` the work that it has had. */
static supinf_quality after_elimination(Searcher *searcher, const SearchSettings *settings,
                                        uint32_t component, supinf_quality quality, double share,
                                        uint64_t spent) {
    const bool is_large = searcher->groundwork[component].size;
    const double part = is_large ? (double)group_size(searcher->components.occurrences, component) /
                                       (double)searcher->components.all_occurrences.count
                                 : share;
    const double budget = settings->budget * part,
                 left = is_large ? BUDGET_OF_WHOLE * budget - (double)spent : 0;
    Eliminated done = {false, true, INFINITY, INFINITY};
    if (settings->level == SUPINF_SEARCH && quality.ending != SUPINF_CONVERGED &&
        (is_large || settings->finds_local) &&
        method_is_on(searcher->state->control, METHOD_ELIMINATION) &&
        may_go_on(searcher, UINT64_MAX))
        done =
            eliminate_in(searcher, component,
                         (Leftover){quality.gap, as_work(v_max(left, SHARE_OF_SIDE_TASK * budget)),
                                    is_large, settings->finds_local});
    searcher->sampled_gap = v_max(v_min(done.sampled_gap, quality.gap), searcher->sampled_gap);
    searcher->local_gap = v_max(v_min(done.local_gap, quality.gap), searcher->local_gap);
    quality.feasible |= done.feasible;
    if (!done.has_rested) quality.ending = SUPINF_OUT_OF_BUDGET;
    return quality;
}

supinf_status search_bounds(Searcher *searcher, const SearchSettings *settings,
                            supinf_quality *quality) {
    State *state = searcher->state;
    const Components *components = &searcher->components;
    const double budget = budget_of_model(searcher, settings->budget);
    *quality = (supinf_quality){INFINITY, SUPINF_NOT_SEARCHED, false};
    searcher->dispatcher.work = 0;
    searcher->was_too_large = false;
    FOR_EACH_OF (kept, searcher->problems, searcher->problem_count) kept->is_of_earlier_run = true;
    searcher->tight.count = searcher->local.count = 0;
    searcher->sampled_gap = searcher->local_gap = 0;
    const supinf_status status = prepare_search(
        searcher, settings->budget, settings->level == SUPINF_SEARCH ? ALSO_FIT : ALSO_TIGHTEN);
    if (status != SUPINF_OK) return status;

    supinf_quality found = {0, SUPINF_CONVERGED, true};
    uint32_t left = 0;
    for (uint32_t c = 0; c < components->count; c++) left += !settle_trivial(searcher, c, &found);
    /* Each gets an equal share of the work that is left, so the largest come last. */
    for (uint32_t i = 0; i < components->count && !state->inconsistent; i++) {
        const uint32_t c = components->by_size[i];
        if (settle_trivial(searcher, c, &found)) {
            const Indices unknowns = group_members(components->unknowns, c);
            FOR_EACH (value, unknowns) PUSH(&searcher->arena, searcher->tight, *value);
            continue;
        }
        arena_clear(&searcher->scratch);
        searcher->witness.count = 0;
        const uint64_t share = as_work((budget - (double)searcher->dispatcher.work) / left--);
        const uint64_t before = searcher->dispatcher.work;
        const supinf_quality own = bound_component(
            searcher, c,
            (FaceGoal){settings->level == SUPINF_SEARCH, settings->gap, share, .objective = NONE,
                       .uses_tests = true, .needs_ends = settings->needs_ends});
        worsen_quality(&found, after_elimination(searcher, settings, c, own, (double)share / budget,
                                                 searcher->groundwork[c].work +
                                                     searcher->dispatcher.work - before));
    }
    if (settings->level == SUPINF_SEARCH && !state->inconsistent) *quality = found;
    if (found.ending != SUPINF_CONVERGED && !state->inconsistent &&
        control_says_stop(state->control))
        return SUPINF_STOPPED;
    return propagate_exactly(searcher->exact, searcher->dispatcher.threads, settings->budget);
}
