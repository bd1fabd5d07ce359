/* The solutions of a whole model: every combination of those of its components, or its optimum. */
#include "engine/search/combine.h"

/* A component that reports nothing only has to have a solution. */
static Roots hidden_roots(Searcher *searcher, LoadedProblem *loaded, const SearchSettings *settings,
                          Arena *arena) {
    const FaceResult result =
        search_faces(&searcher->dispatcher, loaded, arena,
                     (FaceGoal){true, INFINITY, as_work(settings->budget), .objective = NONE});
    Roots roots = {.complete = true};
    if (!result.empty) PUSH(arena, roots.roots, (Root){result.hull, NULL, result.feasible, NULL});
    return roots;
}

/* Doubles cannot tell large integers apart. Where the residue is all there is, it lists them. */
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
    Question question =
        question_to(searcher->state, part, &searcher->exact->bounds[first], arena->failure, budget);
    Rationals values = {0};
    if (!list_in_part(&question, &leaves, MOST_BOXES, arena, &values)) return false;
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

typedef struct {
    Searcher *searcher;
    uint32_t component;
    bool has_pieces;
    const SearchSettings *settings;
    ComponentBoxes pieces;
} Continuum;

static bool has_pieces(void *context) {
    Continuum *region = context;
    region->has_pieces =
        bound_region_of(region->searcher, region->component, region->settings, &region->pieces);
    if (!region->has_pieces) searcher_load(region->searcher, region->component, KEEP_ALL);
    return region->has_pieces;
}

/* After that much work it asks whether they fill a region, if they may. */
static ComponentBoxes solutions_of(Searcher *searcher, uint32_t component,
                                   const SearchSettings *settings, uint64_t patience) {
    Arena *arena = &searcher->scratch;
    LoadedProblem *loaded = searcher_load(searcher, component, KEEP_ALL);
    const Problem *problem = &loaded->problem;
    ComponentBoxes part = {
        arena_copy(arena, problem->global.items, problem->unknowns, sizeof(uint32_t)),
        .unknowns = problem->unknowns};
    bool reports = false;
    for (uint32_t j = 0; j < problem->unknowns; j++) reports |= problem->reported[j];
    if (!reports) part.roots = hidden_roots(searcher, loaded, settings, arena);
    if (!reports || list_exactly(searcher, component, problem, settings->budget, &part.roots))
        return part;
    const bool was_too_large = searcher->was_too_large;
    Continuum region = {searcher, component, .settings = settings};
    part.roots =
        find_roots(&searcher->dispatcher, loaded, arena, settings->precision,
                   (Pause){may_fill_region(problem) ? patience : UINT64_MAX, has_pieces, &region});
    searcher->was_too_large = was_too_large || (!region.has_pieces && problem->too_large);
    return region.has_pieces ? region.pieces : part;
}

/* For a component that there is no time left for. */
static ComponentBoxes as_one_box(Searcher *searcher, uint32_t component) {
    ComponentBoxes part = boxes_of_component(searcher, component);
    Interval *box = NEW(&searcher->scratch, Interval, part.unknowns);
    for (uint32_t j = 0; j < part.unknowns; j++)
        box[j] = searcher->state->values[part.values[j]].now;
    PUSH(&searcher->scratch, part.roots.roots, (Root){box, NULL, false, NULL});
    return part;
}

/* Once the list cannot be complete, the components that are left share their patience. */
static supinf_status list_solutions(Searcher *searcher, const SearchSettings *settings,
                                    Arena *arena, supinf_solutions *solutions) {
    const Components *components = &searcher->components;
    ComponentBoxes *parts = NEW(&searcher->scratch, ComponentBoxes, components->count);
    bool is_complete = true;
    uint64_t start = 0;
    for (uint32_t c = 0; c < components->count; c++) {
        if (is_complete) start = searcher->dispatcher.work;
        const uint64_t spent = searcher->dispatcher.work - start;
        parts[c] = c && control_says_stop(searcher->state->control)
                       ? as_one_box(searcher, c)
                       : solutions_of(searcher, c, settings,
                                      2 * WORK_OF_TRY -
                                          min_size(spent, 2 * WORK_OF_TRY - WORK_OF_SHORT_TASK));
        if (!parts[c].roots.roots.count) return SUPINF_INCONSISTENT;
        is_complete &= parts[c].roots.complete;
    }
    combine(searcher->state->network, parts, components->count, 2 * (size_t)MOST_BOXES, arena,
            solutions);
    return SUPINF_OK;
}

supinf_status search_solutions(Searcher *searcher, const SearchSettings *settings, Arena *arena,
                               supinf_solutions *solutions) {
    const bool has_objective = searcher->state->network->objective != NONE;
    *solutions = (supinf_solutions){
        .complete = true, .has_objective = has_objective, .objective = {INFINITY, -INFINITY}};
    supinf_status status =
        prepare_search(searcher, settings->budget, has_objective ? ALSO_TIGHTEN : FIT_REGIONS);
    if (status != SUPINF_INCONSISTENT)
        status =
            (has_objective ? search_optimum : list_solutions)(searcher, settings, arena, solutions);
    return status == SUPINF_OK && !solutions->complete &&
                   control_says_stop(searcher->state->control)
               ? SUPINF_STOPPED
               : status;
}
