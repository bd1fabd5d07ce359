/* Solutions that fill a region of many dimensions. Splitting would never come to boxes as narrow as
 * the precision, so `solve` gives the bounds of their pieces instead.
 *
 * A component that is not square is therefore listed only briefly at first, and then bounded. If a
 * plane just beside one solution has another, they fill a region. Otherwise the listing goes on. */
#include "engine/search/combine.h"

static size_t equations_of(const System *system) {
    size_t count = 0;
    FOR_EACH (atom, system->atoms) count += is_equation(atom);
    return count;
}

bool may_fill_region(const Problem *problem) {
    const System *system = &problem->system;
    const size_t equations = equations_of(system);
    size_t reals = 0;
    bool reports_real = false;
    for (uint32_t j = 0; j < problem->size; j++) {
        if (variable_is_whole(system, j)) continue;
        reals++;
        reports_real |= j < problem->unknowns && problem->reported[j];
    }
    /* Equations that are too many may follow from each other. */
    return reports_real &&
           (equations < reals || (equations > reals && equations < system->atoms.count));
}

typedef struct {
    double precision;
    bool has_solution;
} Probe;

static bool plane_has_solution(Workspace *workspace, const Interval *hull, uint32_t variable,
                               double at) {
    if (!is_within(exactly(at), hull[variable])) return false;
    BORROWED Interval *found = borrow_box(&workspace->boxes, NULL);
    return find_on_plane(workspace, hull, variable, at, found) == PROVED_SOLUTION &&
           is_within(exactly(at), found[variable]);
}

/* A plane that passes a solution at a small, odd distance misses all that are isolated. */
static void try_planes(Workspace *workspace, void *context, size_t index) {
    (void)index;
    Probe *probe = context;
    const Problem *problem = workspace->problem;
    BORROWED Interval *hull = borrow_box(&workspace->boxes, NULL),
                      *first = borrow_box(&workspace->boxes, NULL);
    initial_box(workspace, hull);
    allow_work(workspace, WORK_OF_LONG_TRY / 2);
    const bool has_first = find_any(workspace, hull, first) == PROVED_SOLUTION;
    for (uint32_t j = 0; j < problem->unknowns && has_first && !probe->has_solution &&
                         workspace->work < WORK_OF_LONG_TRY;
         j++) {
        if (!problem->reported[j] || variable_is_whole(&problem->system, j)) continue;
        const double at = centre_of(first[j]),
                     step =
                         OFF_CENTRE * FINEST_SEPARATION * v_min(width_of(hull[j]), 1 + fabs(at)) +
                         2 * probe->precision + ROUNDING_OF_LP * fabs(at);
        probe->has_solution = plane_has_solution(workspace, hull, j, at + step) ||
                              plane_has_solution(workspace, hull, j, at - step);
    }
}

/* A large component's solution is proved with room to spare in every range, so it can move if the
 * equations leave a reported unknown free. */
static bool fills_region(Searcher *searcher, uint32_t component, double precision) {
    LoadedProblem *loaded = searcher_load(searcher, component, KEEP_REPORTED);
    const Problem *problem = &loaded->problem;
    if (searcher->groundwork[component].feasible &&
        equations_of(&problem->system) < reported_in(searcher, component))
        return true;
    Probe probe = {precision, false};
    if (!problem->too_large)
        dispatch(&searcher->dispatcher, loaded, &(Wave){1, &probe, .run = try_planes});
    return probe.has_solution;
}

bool bound_region_of(Searcher *searcher, uint32_t component, const SearchSettings *settings,
                     ComponentBoxes *pieces) {
    const Components *components = &searcher->components;
    const double share = (double)group_size(components->occurrences, component) /
                         (double)max_size(components->all_occurrences.count, 1);
    const uint64_t budget =
        as_work(SHARE_OF_SIDE_TASK * share * budget_of_model(searcher, settings->budget));
    const supinf_quality result = bound_component(
        searcher, component, (FaceGoal){true, settings->gap, budget, .objective = NONE});
    if (searcher->state->inconsistent) {
        *pieces = boxes_of_component(searcher, component);
        return true;
    }
    if (!fills_region(searcher, component, settings->precision)) return false;
    *pieces = clusters_of(searcher, component, settings->gap,
                          (supinf_quality){result.gap, result.ending, true},
                          reported_in(searcher, component) <= HANDFUL ? budget : 0);
    pieces->roots.complete = false;
    return true;
}
