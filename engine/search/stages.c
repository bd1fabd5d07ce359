/* The stages of bounding one problem: tighten the whole box, locate the solutions in it, and push
 * its faces in. */
#include "engine/contract/contractor.h"
#include "engine/network/names.h"
#include "engine/search/face_search.h"

static void find_hull(Workspace *workspace, void *context, size_t index) {
    (void)index;
    Search *search = context;
    Interval *hull = search->result.hull;
    initial_box(workspace, hull);
    search->has_hull = true;
    search->result.empty =
        search->goal.within && !(meet_boxes(hull, search->goal.within, search->problem->size) &&
                                 propagate_box(workspace, hull));
}

static void tighten_whole(Workspace *workspace, void *context, size_t index) {
    (void)index;
    Search *search = context;
    Interval *hull = search->result.hull;
    if (!search->has_hull) find_hull(workspace, search, 0);
    if (search->result.empty) return;
    allow_work(workspace, min_size(search->goal.budget, WORK_OF_LONG_TRY / 2));
    workspace->evaluation.last_work = max_size(search->goal.budget, WORK_OF_TRY);
    search->result.empty =
        (search->goal.branch ? narrow_whole_with_logic(workspace, hull, (Pace){GAIN_IN_PRUNING, 0})
                             : narrow_whole(workspace, hull, (Pace){GAIN_AT_LAST, 0})) == BOX_EMPTY;
    search->has_choices = workspace->logic.skeleton.open_choices >= FEWEST_CHOICES;
    /* Where it is too much for the whole, splitting is the better way to make it less. */
    search->work_for_logic = evaluation_must_stop(&workspace->evaluation)
                                 ? WORK_OF_LONG_TASK
                                 : min_size(search->goal.budget, WORK_OF_TRY);
    if (!search->result.empty && !search->problem->size)
        search->result.feasible = holds_solution(&workspace->prover, hull, NULL);
}

static bool is_sought(const Search *search, uint32_t variable) {
    const Problem *problem = search->problem;
    const FaceGoal *goal = &search->goal;
    if (goal->objective != NONE) return variable == goal->objective;
    if (variable >= problem->unknowns) return false;
    const uint32_t value = problem->global.items[variable];
    return goal->only.count ? is_listed(goal->only, value)
                            : network_seeks(problem->state->network, value);
}

/* With no unknown to bound there is still the question whether a solution exists. */
static void add_faces(Search *search) {
    const Problem *problem = search->problem;
    const FaceGoal *goal = &search->goal;
    for (uint32_t j = 0; j < problem->size; j++) {
        const bool counts =
            is_sought(search, j) || (j + 1 == problem->size && !search->faces.count);
        if (!counts && !(goal->bounds_hidden && j < problem->unknowns)) continue;
        for (int sign = -1; sign <= 1; sign += 2) {
            if (goal->objective != NONE && goal->maximize != (sign > 0)) continue;
            PUSH(search->arena, search->faces,
                 (Face){.variable = j,
                        .sign = sign,
                        .whole = variable_is_whole(&problem->system, j),
                        .is_sought = counts,
                        .floor = {-INFINITY, -INFINITY},
                        .proved = -INFINITY,
                        .seen = -INFINITY});
        }
    }
}

static Means means_left(const Search *search) {
    const uint64_t budget = search->goal.patience && !search->result.feasible
                                ? search->goal.patience
                                : search->goal.budget;
    return (Means){search->dispatcher, search->loaded,
                   budget - min_size(search->dispatcher->work - search->first_work, budget), NULL};
}

/* An objective needs only one solution to start from, unless rounds can be proved wrong anyway. */
static Survey survey_for(Search *search) {
    const Problem *problem = search->problem;
    const uint32_t objective = search->goal.objective;
    const bool names =
        objective != NONE && tolerates(problem) && !variable_is_whole(&problem->system, objective);
    bool *faces = NEW(search->arena, bool, problem->size);
    FOR_EACH (face, search->faces) faces[face->variable] = true;
    for (uint32_t j = 0; j < problem->unknowns && names; j++) faces[j] |= problem->reported[j];
    return (Survey){search->result.hull,
                    faces,
                    margin_of(search),
                    objective == NONE ? search->goal.gap
                    : names           ? NEAR_WITH_SPARE
                                      : INFINITY,
                    search->has_cells ? &search->lead : NULL,
                    search->cells_are_alone};
}

/* A box is copied into the queue of each face that it passes. Too many give way to their hull. */
static Start few_enough(const Search *search, Start start, size_t size) {
    const size_t stride = start.are_cells ? size : search->problem->size;
    size_t bytes = 0;
    FOR_EACH (face, search->faces)
        for (size_t i = 0; i < start.count; i++)
            bytes += is_within_target(search, face, &start.boxes[i * stride])
                         ? 0
                         : size * sizeof(Interval);
    return (double)bytes < SHRINK * MOST_BYTES
               ? start
               : (Start){search->result.hull, 1, start.depth, false};
}

/* Narrows the hull to that of boxes that hold every solution. Each takes so many intervals. */
static Start covered_by(Search *search, Boxes boxes, size_t size, uint32_t depth) {
    assert(size);
    for (uint32_t j = 0; j < search->problem->size; j++) {
        Interval hull = EMPTY;
        for (size_t at = j; at < boxes.count; at += size)
            hull = interval_join(hull, boxes.items[at]);
        search->result.empty |=
            interval_is_empty(search->result.hull[j] = interval_meet(search->result.hull[j], hull));
    }
    return few_enough(search,
                      (Start){boxes.items, boxes.count / size, depth, size > search->problem->size},
                      size);
}

static Race locate_solutions(Search *search, Means means) {
    const Problem *problem = search->problem;
    const uint32_t size = problem->size;
    const uint64_t start = search->dispatcher->work;
    const Location found = locate(means, search->arena, survey_for(search));
    /* The faces keep their share, also where locating has overdrawn its own by more than a wave. */
    const uint64_t spent = search->dispatcher->work - start;
    if (spent - min_size(means.budget, spent) > WORK_OF_TRY)
        search->first_work += spent - means.budget;
    for (size_t at = 0; at < found.solutions.count; at += size)
        note_witness(search, &found.solutions.items[at], true);
    for (size_t at = 0; at < found.near_solutions.count; at += size)
        note_witness(search, &found.near_solutions.items[at], false);
    for (size_t i = 0; problem->lifting && i < problem->lifting->allowances.count; i++) {
        const Allowance *allowance = &problem->lifting->allowances.items[i];
        if (allowance->variable != NONE)
            search->result.hull[allowance->variable].neg_lo =
                v_min(search->result.hull[allowance->variable].neg_lo, -(double)allowance->excused);
    }
    search->locating_gained = found.was_gaining;
    const uint32_t depth = found.solutions.count || found.near_solutions.count;
    const Start whole = {search->result.hull, 1, depth, false};
    Race starts = {search->cells_are_alone ? whole : covered_by(search, found.boxes, size, depth),
                   .lead = &search->lead, search->cells_are_alone};
    if (search->has_cells)
        starts.cells = few_enough(search, starts.boxes, size + cell_size(problem));
    if (!found.has_cells) return starts;
    const Start cells = covered_by(search, found.cells, size + cell_size(problem), depth);
    if (found.cells_are_near) starts.boxes = whole, starts.cells = cells;
    return starts;
}

static Means share_left(const Search *search, double share) {
    Means means = means_left(search);
    means.budget = (uint64_t)(share * (double)means.budget);
    return means;
}

/* Where one pass of the relaxation costs as much as thousands of cells, those have a try alone. It
 * goes on with the faces only once it has located the solutions. */
static bool try_cells_alone(Search *search) {
    dispatch(search->dispatcher, search->loaded, &(Wave){1, search, .run = find_hull});
    if (search->result.empty) return false;
    search->cells_are_alone = true;
    const Race starts = locate_solutions(search, share_left(search, SHARE_OF_GLANCE));
    const bool is_done =
        starts.cells.are_cells &&
        push_faces(search, share_left(search, SHARE_OF_SIDE_TASK / MOST_ATTEMPTS), starts) &&
        gap_left(search) <= search->goal.gap;
    search->cells_are_alone = false;
    return is_done;
}

/* A box has nothing of a sum but what it gets as a cell. Only its relaxation can give it ends. */
static bool needs_only_cells(const Search *search) {
    const Problem *problem = search->problem;
    bool is_open = false;
    for (uint32_t j = 0; j < problem->size; j++)
        is_open |= !is_bounded(search->result.hull[j]) && !follows_sums(problem, j);
    return has_sums(problem) && !is_open;
}

/* False if a limit has cut it short. A problem that is not lifted has cheap boxes, and mostly needs
 * no locating. Cells may never finish that, so they leave some work for the faces. */
static bool run_stages(Search *search) {
    const Problem *problem = search->problem;
    if (search->has_cells && size_of_relaxation(problem) > LARGE_RELAXATION &&
        try_cells_alone(search))
        return true;
    dispatch(search->dispatcher, search->loaded, &(Wave){1, search, .run = tighten_whole});
    if (search->result.empty || !search->faces.count) return true;
    FOR_EACH (face, search->faces)
        if (search->goal.needs_ends && !is_bounded(search->result.hull[face->variable]))
            return true;
    search->has_cells &= !search->has_choices;
    Race starts = {{search->result.hull, 1, .depth = 0}, .lead = &search->lead};
    if (search->has_cells && !problem->lifting && !has_sums(problem)) {
        Means brief = means_left(search);
        brief.budget = min_size(search->lead, brief.budget);
        if (push_faces(search, brief, starts)) return true;
    }
    if (search->has_cells || (problem->lifting && !search->has_choices))
        starts = locate_solutions(search, search->has_cells
                                              ? share_left(search, 1 - SHARE_OF_SIDE_TASK / 2)
                                              : means_left(search));
    starts.cells_are_alone =
        search->has_cells && search->result.feasible && needs_only_cells(search);
    if (search->goal.patience && search->result.feasible)
        search->first_work = search->dispatcher->work;
    return push_faces(search, means_left(search), starts) ||
           (has_stalled(search) && !search->locating_gained);
}

FaceResult search_faces(Dispatcher *dispatcher, LoadedProblem *loaded, Arena *arena,
                        FaceGoal goal) {
    const Problem *problem = &loaded->problem;
    Search search = {
        goal, dispatcher, loaded, problem, arena, dispatcher->work, .lead = LEAD_OF_BOXES};
    FaceResult *result = &search.result;
    *result = (FaceResult){.hull = NEW(arena, Interval, problem->size),
                           .is_tight = NEW(arena, bool, problem->size),
                           .witness = NEW(arena, Interval, problem->size)};
    if (goal.branch) add_faces(&search);
    search.has_cells = search.faces.count && (goal.objective == NONE || has_sums(problem)) &&
                       suits_cells(problem) && method_is_on(dispatcher->control, METHOD_CELLS);
    const bool has_ended = run_stages(&search) && !control_says_stop(dispatcher->control);
    if (result->empty) search.faces.count = 0;
    result->gap = gap_left(&search);
    find_tight(&search, result->is_tight);
    result->ending = result->empty || result->gap <= goal.gap ? SUPINF_CONVERGED
                     : has_ended                              ? SUPINF_STALLED
                                                              : SUPINF_OUT_OF_BUDGET;
    return *result;
}
