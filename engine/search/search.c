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

supinf_status search_bounds(Searcher *searcher, const SearchSettings *settings,
                            supinf_quality *quality) {
    State *state = searcher->state;
    const Components *components = &searcher->components;
    const double budget = budget_of_model(searcher, settings->budget);
    *quality = (supinf_quality){INFINITY, SUPINF_NOT_SEARCHED, false};
    searcher->dispatcher.work = 0;
    searcher->was_too_large = false;
    searcher->tight.count = 0;
    const supinf_status status = prepare_search(
        searcher, settings->budget, settings->level == SUPINF_SEARCH ? ALSO_FIT : ALSO_TIGHTEN);
    if (status != SUPINF_OK) return status;

    supinf_quality found = {0, SUPINF_CONVERGED, true};
    uint32_t left = 0;
    for (uint32_t c = 0; c < components->count; c++) left += !settle_trivial(searcher, c, &found);
    for (uint32_t c = 0; c < components->count && !state->inconsistent; c++) {
        if (settle_trivial(searcher, c, &found)) {
            const Indices unknowns = group_members(components->unknowns, c);
            FOR_EACH (value, unknowns) PUSH(&searcher->arena, searcher->tight, *value);
            continue;
        }
        arena_clear(&searcher->scratch);
        const uint64_t share = as_work((budget - (double)searcher->dispatcher.work) / left--);
        worsen_quality(&found,
                       bound_component(searcher, c,
                                       (FaceGoal){settings->level == SUPINF_SEARCH, settings->gap,
                                                  share, .objective = NONE}));
    }
    if (settings->level == SUPINF_SEARCH && !state->inconsistent) *quality = found;
    if (found.ending != SUPINF_CONVERGED && !state->inconsistent &&
        control_says_stop(state->control))
        return SUPINF_STOPPED;
    return propagate_exactly(searcher->exact, searcher->dispatcher.threads, settings->budget);
}
