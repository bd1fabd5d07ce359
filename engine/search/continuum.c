/* Solutions that fill a region of many dimensions. Splitting would never come to boxes as narrow as
 * the precision, so `solve` gives their bounds instead. */
#include "engine/search/continuum.h"

bool may_fill_region(const Problem *problem) {
    const System *system = &problem->system;
    size_t reals = 0, equations = 0;
    bool reports_real = false;
    for (uint32_t j = 0; j < problem->size; j++) {
        if (variable_is_whole(system, j)) continue;
        reals++;
        reports_real |= j < problem->unknowns && problem->reported[j];
    }
    for (size_t i = 0; i < system->atoms.count; i++)
        equations += is_equation(&system->atoms.items[i]);
    /* Equations that are too many may follow from each other. */
    return reports_real &&
           (equations < reals || (equations > reals && equations < system->atoms.count));
}

typedef struct {
    double precision;
    bool has_solution;
} Probe;

static bool plane_has_solution(Workspace *workspace, uint32_t variable, double at) {
    Interval *box = borrow_box(workspace, NULL), *found = borrow_box(workspace, NULL);
    initial_box(workspace, box);
    box[variable] = interval_meet(box[variable], exactly(at));
    allow_work(workspace, WORK_FOR_SLICE);
    const bool has = !interval_is_empty(box[variable]) &&
                     find_any(workspace, box, found) == PROVED_SOLUTION &&
                     is_within(box[variable], found[variable]);
    return_box(workspace, found);
    return_box(workspace, box);
    return has;
}

/* A plane that passes a solution at a small, odd distance misses all that are isolated. */
static void try_planes(Workspace *workspace, void *context, size_t index) {
    (void)index;
    Probe *probe = context;
    const Problem *problem = workspace->problem;
    Interval *hull = borrow_box(workspace, NULL), *first = borrow_box(workspace, NULL);
    initial_box(workspace, hull);
    allow_work(workspace, WORK_FOR_CONTINUUM / 2);
    const bool has_first = find_any(workspace, hull, first) == PROVED_SOLUTION;
    for (uint32_t j = 0; j < problem->unknowns && has_first && !probe->has_solution &&
                         workspace->work < WORK_FOR_CONTINUUM;
         j++) {
        if (!problem->reported[j] || variable_is_whole(&problem->system, j)) continue;
        const double at = centre_of(first[j]),
                     step = DISTANCE_OF_PLANE * v_min(width_of(hull[j]), 1 + fabs(at)) +
                            2 * probe->precision + 1e-9 * fabs(at);
        probe->has_solution = plane_has_solution(workspace, j, at + step) ||
                              plane_has_solution(workspace, j, at - step);
    }
    return_box(workspace, first);
    return_box(workspace, hull);
}

/* A large component's solution was fitted with room to spare in every range. */
bool fills_region(Searcher *searcher, uint32_t component, double precision) {
    if (searcher->sparse[component].feasible) return true;
    Probe probe = {precision, false};
    LoadedProblem *loaded = searcher_load(searcher, component, true);
    if (!loaded->problem.too_large)
        dispatch(&searcher->dispatcher, loaded, searcher->arena.failure,
                 &(Tasks){1, &probe, .run = try_planes});
    return probe.has_solution;
}
