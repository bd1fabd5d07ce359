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

/* For a component that is not split: there is no time left, or it is too large. */
static ComponentBoxes as_one_box(Searcher *searcher, uint32_t component) {
    ComponentBoxes part = boxes_of_component(searcher, component);
    Interval *box = NEW(&searcher->scratch, Interval, part.unknowns);
    for (uint32_t j = 0; j < part.unknowns; j++)
        box[j] = searcher->state->values[part.values[j]].now;
    PUSH(&searcher->scratch, part.roots.roots, (Root){box, NULL, false, NULL});
    return part;
}

/* ---- One root, that is found without splitting */

/* It is sought where a guess points to it, or where dense matrices are slow. The box is in the
 * order of the component's unknowns. */
static RootProof find_one_root(Searcher *searcher, uint32_t component, const Problem *problem,
                               double budget, Interval **box) {
    bool is_wanted = problem->unknowns > DENSE_UNKNOWNS;
    for (uint32_t j = 0; j < problem->unknowns; j++)
        is_wanted |= !isnan(state_guess(searcher->state, problem->global.items[j]));
    Dispatcher *dispatcher = &searcher->dispatcher;
    if (!is_wanted || !method_is_on(dispatcher->control, METHOD_LEAST_SQUARES))
        return NO_ROOT_PROVED;
    const ConstraintGraph graph = searcher_graph(searcher, &searcher->building, component);
    const uint64_t start = uncharged(&dispatcher->ledger, dispatcher->work);
    const RootProof proof =
        graph_has_root(&graph, &searcher->building, searcher->has_marks, &dispatcher->work,
                       as_work(SHARE_OF_SIDE_TASK * budget_of_model(searcher, budget)), box);
    ledger_charge(&dispatcher->ledger, METHOD_LEAST_SQUARES, start, dispatcher->work, proof > 0);
    if (proof) *box = arena_copy(&searcher->scratch, *box, graph.unknowns.count, sizeof **box);
    arena_clear(&searcher->building);
    return proof;
}

static bool overlap(const Interval *a, const Interval *b, uint32_t size) {
    for (uint32_t j = 0; j < size; j++)
        if (interval_is_empty(interval_meet(a[j], b[j]))) return false;
    return true;
}

/* A box of the list that is about that root takes over its proof. Otherwise the root is a box of
 * its own, which a wider one also covers. */
static void add_root(Searcher *searcher, ComponentBoxes *part, const Interval *box) {
    Arena *arena = &searcher->scratch;
    const Root root = {NEW(arena, Interval, part->unknowns), NULL, true, NULL};
    for (uint32_t j = 0; j < part->unknowns; j++)
        root.box[j] = box[searcher->components.variable_of[part->values[j]]];
    FOR_EACH (other, part->roots.roots) {
        if (!(part->roots.complete || other->region) ||
            !overlap(other->box, root.box, part->unknowns))
            continue;
        if (!other->proved) join_boxes(other->box, root.box, part->unknowns);
        other->proved = true;
        return;
    }
    if (part->roots.complete) return;
    PUSH(arena, part->roots.roots, root);
    Root *roots = part->roots.roots.items;
    memmove(roots + 1, roots, (part->roots.roots.count - 1) * sizeof root);
    roots[0] = root;
}

/* ---- All of them */

typedef struct {
    Searcher *searcher;
    uint32_t component;
    bool has_pieces;
    bool is_beyond_listing; /* it has an isolated root, and is too large for Newton's method on
                               boxes */
    const SearchSettings *settings;
    ComponentBoxes pieces;
} Continuum;

static bool has_pieces(void *context) {
    Continuum *region = context;
    if (region->is_beyond_listing) {
        region->pieces = as_one_box(region->searcher, region->component);
        return region->has_pieces = true;
    }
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
    Interval *root = NULL;
    const RootProof proof = find_one_root(searcher, component, problem, settings->budget, &root);
    if (proof == THE_ONLY_ROOT) {
        add_root(searcher, &part, root);
        part.roots.complete = true;
        return part;
    }
    Continuum region = {searcher, component, .is_beyond_listing = proof && problem->too_large,
                        .settings = settings};
    part.roots =
        find_roots(&searcher->dispatcher, loaded, arena, settings->precision,
                   (Pause){may_fill_region(problem) ? patience : UINT64_MAX, has_pieces, &region});
    searcher->was_too_large =
        was_too_large || (problem->too_large && (proof || !region.has_pieces));
    if (region.has_pieces) part = region.pieces;
    if (proof) add_root(searcher, &part, root);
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
        status = (has_objective ? search_optimum_by_pairs : list_solutions)(searcher, settings,
                                                                            arena, solutions);
    return status == SUPINF_OK && !solutions->complete &&
                   control_says_stop(searcher->state->control)
               ? SUPINF_STOPPED
               : status;
}
