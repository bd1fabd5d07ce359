/* The solutions of a whole model: every combination of those of its components, or its optimum. */

#include "engine/search/combine.h"
#include "engine/search/continuum.h"
#include "engine/search/faces.h"

/* A component that reports nothing only has to have a solution. */
static Roots hidden_roots(Searcher *searcher, LoadedProblem *loaded, const SearchSettings *settings,
                          Arena *arena) {
    const FaceResult result = search_faces(
        &searcher->dispatcher, loaded, arena,
        (FaceGoal){true, INFINITY, (uint64_t)v_min(settings->budget, 1e19), .objective = NONE});
    Roots roots = {.complete = true};
    if (!result.empty) PUSH(arena, roots.roots, (Root){result.hull, NULL, result.feasible, NULL});
    return roots;
}

/* Boxes of doubles cannot tell large integers apart. Where the residue is all there is, it lists
 * them. */
static bool list_exactly(Searcher *searcher, uint32_t component, const Problem *problem,
                         double budget, Roots *roots) {
    const Network *network = searcher->state->network;
    Arena *arena = &searcher->scratch;
    double largest = 0;
    for (uint32_t j = 0; j < problem->unknowns; j++)
        largest = v_max(largest,
                        problem->reported[j] ? magnitude_of(problem->network.limits.items[j]) : 0);
    if (largest < 0x1p51 || !is_settled_exactly(searcher, component, true)) return false;
    const uint32_t part = problem->residue_parts.items[0],
                   first = network->residue->parts.items[part].first;
    Indices leaves = {0};
    for (uint32_t j = 0; j < problem->unknowns; j++) {
        const uint32_t leaf = map_get(&network->residue->places, problem->global.items[j]);
        if (problem->reported[j] && !(searcher->exact->findings[leaf].has_end[0] &&
                                      searcher->exact->findings[leaf].has_end[1]))
            return false;
        if (problem->reported[j]) PUSH(arena, leaves, leaf - first);
    }
    Question question = {
        network, part, &searcher->exact->bounds[first], arena->failure, searcher->state->control,
        budget,  0};
    Rationals values = {0};
    if (!list_in_part(&question, &leaves, MOST_ROOTS, arena, &values)) return false;
    *roots = (Roots){.complete = true};
    for (size_t at = 0; at < values.count;) {
        const Root root = {
            arena_copy(arena, problem->network.limits.items, problem->unknowns, sizeof(Interval)),
            NULL, true, &values.items[at]};
        for (uint32_t j = 0; j < problem->unknowns; j++)
            if (problem->reported[j]) root.box[j] = rational_enclose(values.items[at++]);
        PUSH(arena, roots->roots, root);
    }
    return true;
}

static Roots roots_of(Searcher *searcher, uint32_t component, LoadedProblem *loaded,
                      const SearchSettings *settings, uint64_t patience) {
    bool reports = false;
    for (uint32_t j = 0; j < loaded->problem.unknowns; j++) reports |= loaded->problem.reported[j];
    if (!reports) return hidden_roots(searcher, loaded, settings, &searcher->scratch);
    Roots roots;
    if (list_exactly(searcher, component, &loaded->problem, settings->budget, &roots)) return roots;
    searcher->was_too_large |= loaded->problem.too_large;
    return find_roots(&searcher->dispatcher, loaded, &searcher->scratch, settings->precision,
                      may_fill_region(&loaded->problem) ? patience : UINT64_MAX);
}

static supinf_status list_solutions(Searcher *searcher, const SearchSettings *settings,
                                    bool is_patient, Arena *arena, supinf_solutions *solutions);

/* The component's solutions were not listed soon. If they fill a region, the bounds of the whole
 * model are its one box. Otherwise the listing starts again within those. NONE says that an earlier
 * component has already done so. */
static supinf_status bound_solutions(Searcher *searcher, uint32_t component,
                                     const SearchSettings *settings, Arena *arena,
                                     supinf_solutions *solutions) {
    SearchSettings bounding = *settings;
    bounding.level = SUPINF_SEARCH;
    bounding.budget *= SHARE_FOR_REGION;
    supinf_quality quality;
    searcher->dispatcher.work = 0;
    const supinf_status status = bound_components(searcher, &bounding, &quality);
    searcher->was_too_large = false;
    if (status == SUPINF_INCONSISTENT) return status;
    if (status == SUPINF_OK && component != NONE &&
        !fills_region(searcher, component, settings->precision))
        return list_solutions(searcher, settings, true, arena, solutions);
    Arena *scratch = &searcher->scratch;
    Part *parts = NEW(scratch, Part, searcher->components.count);
    for (uint32_t c = 0; c < searcher->components.count; c++) {
        parts[c] = part_of_component(searcher, c);
        const Root hull = {
            box_of_part(scratch, &parts[c], &(Problem){.state = searcher->state}, NULL), NULL,
            quality.feasible, NULL};
        PUSH(scratch, parts[c].roots.roots, hull);
    }
    combine(searcher->state->network, parts, searcher->components.count, 1, arena, solutions);
    return SUPINF_OK;
}

/* Once the list cannot be complete, the components that are left share their patience. */
static supinf_status list_solutions(Searcher *searcher, const SearchSettings *settings,
                                    bool is_patient, Arena *arena, supinf_solutions *solutions) {
    const Components *components = &searcher->components;
    Part *parts = NEW(&searcher->scratch, Part, components->count);
    bool is_complete = true;
    uint64_t start = 0;
    for (uint32_t c = 0; c < components->count; c++) {
        if (is_complete) start = searcher->dispatcher.work;
        const uint64_t spent = min_size(searcher->dispatcher.work - start, WORK_FOR_FIRST_LIST);
        LoadedProblem *loaded = searcher_load(searcher, c, false);
        Part *part = &parts[c];
        part->values = arena_copy(&searcher->scratch, loaded->problem.global.items,
                                  loaded->problem.unknowns, sizeof(uint32_t));
        part->unknowns = loaded->problem.unknowns;
        part->roots = roots_of(searcher, c, loaded, settings,
                               is_patient ? UINT64_MAX : WORK_FOR_FIRST_LIST - spent);
        if (part->roots.is_given_up)
            return bound_solutions(searcher, is_complete ? c : NONE, settings, arena, solutions);
        if (!part->roots.roots.count) return SUPINF_INCONSISTENT;
        is_complete &= part->roots.complete;
    }
    combine(searcher->state->network, parts, components->count,
            is_complete ? 2 * (size_t)MOST_ROOTS : BOXES_OF_FLOOD, arena, solutions);
    return SUPINF_OK;
}

supinf_status search_solutions(Searcher *searcher, const SearchSettings *settings, Arena *arena,
                               supinf_solutions *solutions) {
    const bool has_objective = searcher->state->network->objective != NONE;
    *solutions = (supinf_solutions){
        .complete = true, .has_objective = has_objective, .objective = {INFINITY, -INFINITY}};
    supinf_status status =
        searcher_prepare(searcher, settings->budget, has_objective ? ALSO_TIGHTEN : FIT_REGIONS);
    if (status != SUPINF_INCONSISTENT)
        status = has_objective ? search_optimum(searcher, settings, arena, solutions)
                               : list_solutions(searcher, settings, false, arena, solutions);
    return status == SUPINF_OK && !solutions->complete &&
                   control_says_stop(searcher->state->control)
               ? SUPINF_STOPPED
               : status;
}
