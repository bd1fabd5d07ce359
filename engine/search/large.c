/* Components with too many unknowns for one dense linear program. */
#include "engine/contract/by_neighbourhoods.h"
#include "engine/network/names.h"
#include "engine/point/existence.h"
#include "engine/search/continuum.h"

size_t reported_in(const Searcher *searcher, uint32_t component) {
    const Grouping unknowns = searcher->components.unknowns;
    size_t count = 0;
    for (uint32_t i = unknowns.first[component]; i < unknowns.first[component + 1]; i++)
        count += network_reported_as(searcher->state->network, unknowns.members[i]) != NONE;
    return count;
}

bool is_sought(const Searcher *searcher, uint32_t component) {
    const Network *network = searcher->state->network;
    const Grouping unknowns = searcher->components.unknowns;
    for (uint32_t i = unknowns.first[component];
         network->sought.count && i < unknowns.first[component + 1]; i++)
        if (network_seeks(network, unknowns.members[i])) return true;
    return !network->sought.count;
}

/* Each curved node has a column and about three rows. */
bool can_relax(const Problem *problem) {
    const System *system = &problem->system;
    size_t curved = 0;
    for (const Instruction *node = system->values.items;
         node && node < system->values.items + system->values.count; node++)
        curved += !is_linear_node(&system->graph, node);
    return !problem->too_large &&
           (problem->size + curved) * (system->atoms.count + 3 * curved) <= MOST_LP_CELLS;
}

/* Many unknowns that are local to a loop do not make it so. */
static bool is_large(Searcher *searcher, uint32_t component, Preparation preparation) {
    if (group_size(searcher->components.unknowns, component) < FEWEST_SPARSE) return false;
    if (reported_in(searcher, component) > MOST_SYSTEM_UNKNOWNS) return true;
    if (preparation == FIT_REGIONS &&
        !may_fill_region(&searcher_load(searcher, component, false)->problem))
        return false;
    const Problem *problem = &searcher_load(searcher, component, true)->problem;
    return problem->unknowns >= FEWEST_SPARSE &&
           (!can_relax(problem) || (!problem->lifting && !problem->has_whole));
}

/* Whether its stated constraints are all that there is to it, and its unknowns are real. */
static bool is_plain(const Network *network, const Contents *contents) {
    for (size_t i = 0; i < contents->unknowns.count; i++)
        if (value_is_whole(network, contents->unknowns.items[i])) return false;
    for (size_t i = 0; i < contents->blocks.count; i++)
        if (block_tape(network, network->blocks.items[contents->blocks.items[i]])->gates)
            return false;
    return network->searchable;
}

static bool marks_hold_on(Searcher *searcher, const Sparse *sparse, Contents contents,
                          const Interval *box) {
    Arena *arena = &searcher->scratch;
    if (!searcher->has_marks) return true;
    Marks *marks = searcher->part.problem.marks = NEW(arena, Marks, 1);
    marks_build(marks, arena->failure, searcher->state, contents);
    MarkCheck check = {0};
    for (size_t j = 0; j < sparse->unknowns.count; j++)
        if (group_size(sparse->naming, (uint32_t)j))
            PUSH(arena, check.pinned, (Bound){sparse->unknowns.items[j], box[j]});
    marks_refresh(marks);
    const bool hold =
        marks_hold(marks, &check, arena, searcher->state->control, &searcher->dispatcher.work);
    state_free(&check.state);
    unload_problem(&searcher->part);
    return hold;
}

static SparseResult bound_one(Searcher *searcher, uint32_t component, uint64_t budget,
                              bool seeks_solution) {
    Arena *arena = &searcher->scratch;
    uint64_t *work = &searcher->dispatcher.work;
    const uint64_t start = *work;
    const Contents contents = component_contents(arena, &searcher->components, component);
    Sparse sparse;
    sparse_build(&sparse, arena, &searcher->sparse_index, component, &contents);
    SparseResult found = {.has_run = true};
    Interval *before = NEW(arena, Interval, sparse.unknowns.count);
    for (size_t j = 0; j < sparse.unknowns.count; j++) before[j] = sparse_bounds(&sparse, j);
    found.has_rested =
        tighten_sparse(&sparse, searcher->state, arena, searcher->dispatcher.threads, work,
                       start + (uint64_t)((1 - SHARE_FOR_EXISTENCE) * (double)budget));
    if (!seeks_solution || searcher->state->inconsistent ||
        !is_plain(searcher->state->network, &contents))
        return found;
    for (size_t j = 0; j < sparse.unknowns.count; j++)
        found.has_gained |= gain_of(before[j], sparse_bounds(&sparse, j)) >= GAIN_TO_WAKE;
    Evaluators evaluators = {&sparse, arena, work, NULL};
    Point point;
    const Interval *box =
        fit_point(&evaluators, searcher->inner,
                  *work + (uint64_t)(SHARE_FOR_EXISTENCE * (double)budget), &point)
            ? certify_point(&evaluators, searcher->inner, point)
            : NULL;
    found.feasible = box && marks_hold_on(searcher, &sparse, contents, box);
    return found;
}

/* They share the budget by their numbers of constraints. */
void bound_large(Searcher *searcher, double budget, Preparation preparation) {
    const Components *components = &searcher->components;
    SparseResult *found = searcher->sparse;
    memset(found, 0, components->count * sizeof *found);
    size_t total = 0;
    for (uint32_t c = 0; c < components->count; c++)
        if ((found[c].has_run = is_sought(searcher, c) && is_large(searcher, c, preparation)))
            total += group_size(components->occurrences, c);
    if (total && !searcher->sparse_index.state)
        searcher->sparse_index = sparse_index(&searcher->arena, searcher->state, components);
    for (uint32_t c = 0; c < components->count && total && !searcher->state->inconsistent &&
                         !control_says_stop(searcher->state->control);
         c++) {
        if (!found[c].has_run) continue;
        arena_clear(&searcher->scratch);
        found[c] = bound_one(
            searcher, c,
            (uint64_t)v_min(budget * group_size(components->occurrences, c) / (double)total, 1e18),
            preparation != ALSO_TIGHTEN);
    }
}
