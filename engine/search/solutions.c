/* The solutions of a whole model: every combination of those of its components, or its optimum. */
#include "engine/network/names.h"
#include "engine/schedule/publish.h"
#include "engine/search/faces.h"
#include "engine/search/roots.h"
#include "engine/search/search.h"

/* One component's solutions, in the running network's terms. */
typedef struct {
    const uint32_t *values;
    uint32_t unknowns;
    Roots roots;
} Part;

static void publish_outliers(const Network *network, const Interval *of_value, bool *outliers) {
    for (size_t i = 0; i < network->tolerated.count; i++)
        outliers[i] = of_value[network->tolerated.items[i].excuse].neg_lo < 0;
}

static void publish_integers(const Network *network, Arena *arena, const Part *part,
                             const Root *root, supinf_integer *integers) {
    const Rational *exact = root->exact;
    for (uint32_t j = 0; j < part->unknowns; j++) {
        const uint32_t unknown = network_reported_as(network, part->values[j]);
        if (unknown == NONE) continue;
        const Finding point = {.ends = {exact ? *exact : rational(0), exact ? *exact : rational(0)},
                               .modulus = rational(1),
                               .has_end = {exact, exact}};
        if (network->kinds.items[part->values[j]] == VALUE_INTEGER)
            integers[unknown] = describe_integer(arena, root->box[j], &point);
        if (exact) exact++;
    }
}

static void spread_box(const Part *part, const Interval *box, Interval *of_value) {
    for (uint32_t j = 0; j < part->unknowns; j++) of_value[part->values[j]] = box[j];
}

/* Replaces the roots by their hull, when there are too many combinations to list. */
static void collapse(Part *part) {
    Root *roots = part->roots.roots.items;
    for (size_t i = 1; i < part->roots.roots.count; i++)
        for (uint32_t j = 0; j < part->unknowns; j++)
            roots[0].box[j] = interval_join(roots[0].box[j], roots[i].box[j]);
    roots[0].proved = false;
    roots[0].exact = NULL;
    part->roots.roots.count = 1;
    part->roots.complete = false;
}

/* The last part varies fastest, so the order is that of the unknowns. */
static void combine(const Network *network, Part *parts, size_t part_count, Arena *arena,
                    supinf_solutions *solutions) {
    const size_t width = network->reported.count,
                 most = max_size(MOST_RESULT_BYTES / (sizeof(supinf_interval) * (width + 1) +
                                                      network->tolerated.count),
                                 1);
    size_t count = 1;
    solutions->complete = true;
    for (size_t p = 0; p < part_count; p++) {
        if (count * parts[p].roots.roots.count >
            (count > 1 ? min_size(most, 2 * (size_t)MOST_ROOTS) : most))
            collapse(&parts[p]);
        count *= parts[p].roots.roots.count;
        solutions->complete &= parts[p].roots.complete;
    }
    supinf_interval *bounds = NEW(arena, supinf_interval, count * width);
    bool *proved = NEW(arena, bool, count),
         *outliers = NEW(arena, bool, count * network->tolerated.count);
    supinf_integer *integers =
        network_reports_integers(network) ? NEW(arena, supinf_integer, count * width) : NULL;
    Interval *of_value = NEW(arena, Interval, network->limits.count);
    for (size_t i = 0; i < count; i++) {
        proved[i] = true;
        for (size_t p = part_count, rest = i; p--; rest /= parts[p].roots.roots.count) {
            const Root *root = &parts[p].roots.roots.items[rest % parts[p].roots.roots.count];
            spread_box(&parts[p], root->box, of_value);
            proved[i] &= root->proved;
            if (integers) publish_integers(network, arena, &parts[p], root, &integers[i * width]);
        }
        publish_box(network, of_value, &bounds[i * width]);
        publish_outliers(network, of_value, &outliers[i * network->tolerated.count]);
    }
    solutions->count = count;
    solutions->bounds = bounds;
    solutions->proved = proved;
    solutions->integers = integers;
    solutions->outliers = outliers;
}

/* A component that reports nothing only has to have a solution. */
static Roots hidden_roots(Searcher *searcher, LoadedProblem *loaded, const SearchSettings *settings,
                          Arena *arena) {
    const FaceResult result = search_faces(
        &searcher->dispatcher, loaded, arena,
        (FaceGoal){true, INFINITY, (uint64_t)v_min(settings->budget, 1e19), NONE, false});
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

static supinf_status list_solutions(Searcher *searcher, const SearchSettings *settings,
                                    Arena *arena, supinf_solutions *solutions) {
    const Components *components = &searcher->components;
    Part *parts = NEW(&searcher->scratch, Part, components->count);
    for (uint32_t c = 0; c < components->count; c++) {
        LoadedProblem *loaded = searcher_load(searcher, c, false);
        bool reports = false;
        for (uint32_t j = 0; j < loaded->problem.unknowns; j++)
            reports |= loaded->problem.reported[j];
        Part *part = &parts[c];
        part->values = arena_copy(&searcher->scratch, loaded->problem.global.items,
                                  loaded->problem.unknowns, sizeof(uint32_t));
        part->unknowns = loaded->problem.unknowns;
        if (!reports)
            part->roots = hidden_roots(searcher, loaded, settings, &searcher->scratch);
        else if (!list_exactly(searcher, c, &loaded->problem, settings->budget, &part->roots))
            part->roots =
                find_roots(&searcher->dispatcher, loaded, &searcher->scratch, settings->precision);
        if (!parts[c].roots.roots.count) return SUPINF_INCONSISTENT;
    }
    combine(searcher->state->network, parts, components->count, arena, solutions);
    return SUPINF_OK;
}

/* The whole model is one component. */
static supinf_status optimize(Searcher *searcher, const SearchSettings *settings, Arena *arena,
                              supinf_solutions *solutions) {
    const Network *network = searcher->state->network;
    assert(searcher->components.count == 1);
    LoadedProblem *loaded = searcher_load(searcher, 0, true);
    const Problem *problem = &loaded->problem;
    uint32_t objective = 0;
    while (problem->global.items[objective] != network->objective) objective++;
    const FaceResult result = search_faces(
        &searcher->dispatcher, loaded, &searcher->scratch,
        (FaceGoal){true, settings->precision, UINT64_MAX, objective, network->maximize});
    if (result.empty) return SUPINF_INCONSISTENT;

    const bool feasible = result.feasible;
    Interval range = result.hull[objective];
    if (feasible)
        range = network->maximize ? (Interval){result.witness[objective].neg_lo, range.hi}
                                  : (Interval){range.neg_lo, result.witness[objective].hi};
    solutions->objective = published(network, network->objective, range, false);
    solutions->complete = feasible && result.ending == SUPINF_CONVERGED;
    if (!feasible) return SUPINF_OK;
    Interval *of_value = NEW(arena, Interval, network->limits.count);
    supinf_interval *bounds = NEW(arena, supinf_interval, network->reported.count);
    const Part whole = {.values = problem->global.items, .unknowns = problem->unknowns};
    supinf_integer *integers = network_reports_integers(network)
                                   ? NEW(arena, supinf_integer, network->reported.count)
                                   : NULL;
    if (integers)
        publish_integers(network, arena, &whole, &(Root){.box = result.witness}, integers);
    solutions->integers = integers;
    spread_box(&whole, result.witness, of_value);
    publish_box(network, of_value, bounds);
    bool *outliers = NEW(arena, bool, network->tolerated.count);
    for (size_t i = 0; i < network->tolerated.count; i++)
        outliers[i] =
            result.hull[map_get(&searcher->maps.local, network->tolerated.items[i].excuse)].neg_lo <
            0;
    solutions->outliers = outliers;
    solutions->count = 1;
    solutions->bounds = bounds;
    solutions->proved = arena_copy(arena, &feasible, 1, sizeof feasible);
    return SUPINF_OK;
}

supinf_status search_solutions(Searcher *searcher, const SearchSettings *settings, Arena *arena,
                               supinf_solutions *solutions) {
    const bool has_objective = searcher->state->network->objective != NONE;
    *solutions = (supinf_solutions){
        .complete = true, .has_objective = has_objective, .objective = {INFINITY, -INFINITY}};
    supinf_status status = searcher_prepare(searcher, settings->budget);
    if (status != SUPINF_INCONSISTENT)
        status = (has_objective ? optimize : list_solutions)(searcher, settings, arena, solutions);
    return status == SUPINF_OK && !solutions->complete &&
                   control_says_stop(searcher->state->control)
               ? SUPINF_STOPPED
               : status;
}
