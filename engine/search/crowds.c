/* Boxes that Newton's method has not isolated come in crowds: around a multiple root or a pole, or
 * along a continuum. Each crowd becomes one box, in which a solution is then sought. */

#include "engine/search/branch.h"
#include "engine/search/roots.h"

typedef struct {
    const Problem *problem;
    double gap;     /* between boxes that still count as touching */
    bool is_coarse; /* then that holds for integers too */
} Nearness;

static bool is_compared(const Problem *problem, uint32_t j) {
    return problem->reported[j] && !variable_is_whole(&problem->system, j);
}

double reported_width(const Problem *problem, const Interval *box) {
    double most = 0;
    for (uint32_t j = 0; j < problem->unknowns; j++)
        if (is_compared(problem, j)) most = v_max(width_of(box[j]), most);
    return most;
}

/* A crowd's fringe has holes. */
static double reach_of(const Nearness *nearness, const Root *root, uint32_t j) {
    if (!is_compared(nearness->problem, j)) return nearness->is_coarse ? nearness->gap : 0;
    return nearness->gap +
           (root->proved || !is_bounded(root->box[j]) ? 0 : SHRINK * width_of(root->box[j]));
}

static bool are_near(const Nearness *nearness, const Root *a, const Root *b) {
    for (uint32_t j = 0; j < nearness->problem->unknowns; j++)
        if (nearness->problem->reported[j] &&
            -width_of(interval_meet(a->box[j], b->box[j])) >
                v_max(reach_of(nearness, a, j), reach_of(nearness, b, j)))
            return false;
    return true;
}

/* One sweep. The box that has last taken another in is compared first. */
static size_t merge_along(const Nearness *nearness, Root *all, size_t count, uint32_t axis) {
    sort_roots(all, count, nearness->problem, axis);
    size_t kept = 0;
    for (size_t i = 0; i < count; i++) {
        Root next = all[i];
        for (size_t k = kept; k && kept - k < FEW_BOXES / 2;) {
            if (!are_near(nearness, &all[--k], &next)) continue;
            join_boxes(next.box, all[k].box, nearness->problem->size);
            next.proved |= all[k].proved;
            memmove(&all[k], &all[k + 1], (--kept - k) * sizeof *all);
        }
        all[kept++] = next;
    }
    return kept;
}

static size_t merge_near(const Nearness *nearness, Root *all, size_t count) {
    const Problem *problem = nearness->problem;
    for (size_t sweep = 0, before = SIZE_MAX, axis = most_spread(all, count, problem);
         sweep < MOST_STEPS && count < before && count > 1; sweep++) {
        before = count;
        count = merge_along(nearness, all, count, (uint32_t)axis);
        do axis = (axis + 1) % problem->unknowns;
        while (!problem->reported[axis]);
    }
    return count;
}

void merge_crowds(Roots *roots, const Problem *problem, double precision) {
    Root *all = roots->roots.items;
    size_t first = 0;
    for (size_t i = 0; i < roots->roots.count; i++) {
        const Root next = all[i];
        if (!next.region && (!next.proved || reported_width(problem, next.box) >
                                                 GAIN_WITHOUT_SPLITTING * precision))
            continue;
        all[i] = all[first];
        all[first++] = next;
    }
    Nearness nearness = {problem, precision, false};
    size_t count = merge_near(&nearness, all + first, roots->roots.count - first);
    const size_t most = min_size(MOST_CROWDS, 1 + FIRST_FLOOD / (problem->unknowns + 1));
    while (!roots->complete && count > most && nearness.gap < INFINITY) {
        nearness =
            (Nearness){problem, v_max(FEW_BOXES * nearness.gap, nearness.gap * nearness.gap), true};
        count = merge_near(&nearness, all + first, count);
    }
    roots->roots.count = first + count;
}

/* ---- Proofs */

/* The one equation that the box leaves open, if all else holds on it and that is continuous. */
static const Atom *lone_equation(Workspace *workspace, const Interval *box) {
    Evaluation *evaluation = &workspace->evaluation;
    const System *system = evaluation->system;
    uint32_t chosen = NONE;
    evaluate_values(evaluation, box, NULL);
    for (uint32_t i = 0; i < system->atoms.count; i++) {
        const Atom *atom = &system->atoms.items[i];
        workspace->equations[i] = chosen == NONE && is_equation(atom) &&
                                  !flaws_of(evaluation, atom) &&
                                  truth_on_box(evaluation, i) == IS_OPEN;
        if (workspace->equations[i]) chosen = i;
    }
    return chosen != NONE && holds_solution(&workspace->prover, box, workspace->equations)
               ? &system->atoms.items[chosen]
               : NULL;
}

static int sign_at(Workspace *workspace, const Atom *atom, const Interval *box, uint32_t variable,
                   double end) {
    for (uint32_t j = 0; j < workspace->problem->size; j++)
        workspace->prover.point[j] = j == variable ? end : centre_of(box[j]);
    evaluate_at_point(&workspace->prover);
    const Interval value =
        minus(on_box(&workspace->evaluation, atom->root), allowed_by(&workspace->evaluation, atom));
    return !is_bounded(value) ? 0 : (value.neg_lo < 0) - (value.hi < 0);
}

/* The box's own ends are within rounding errors of a root, so it is widened. */
static bool changes_sign(Workspace *workspace, Interval *box) {
    const Problem *problem = workspace->problem;
    BORROWED Interval *wider = borrow_box(&workspace->boxes, NULL);
    bool changes = false;
    for (uint32_t j = 0; j < problem->size && !changes; j++) {
        if (variable_is_whole(&problem->system, j) || !is_bounded(box[j])) continue;
        const double margin = SHRINK * v_max(width_of(box[j]), workspace->precision);
        copy_box(&workspace->boxes, wider, box)[j] = interval_join(
            box[j], interval_meet(plus(box[j], around_zero(margin)), problem->inner[j]));
        const Atom *atom = is_bounded(wider[j]) ? lone_equation(workspace, wider) : NULL;
        changes = atom && sign_at(workspace, atom, wider, j, interval_lo(wider[j])) *
                                  sign_at(workspace, atom, wider, j, wider[j].hi) <
                              0;
    }
    if (changes) copy_box(&workspace->boxes, box, wider);
    return changes;
}

/* The box grows by the solution's own rounding errors. */
static bool take_in(Workspace *workspace, Interval *box, const Interval *found) {
    for (uint32_t j = 0; j < workspace->problem->size; j++)
        if (interval_is_empty(interval_meet(box[j], found[j]))) return false;
    join_boxes(box, found, workspace->problem->size);
    return true;
}

bool finds_solution(Workspace *workspace, Interval *box) {
    BORROWED Interval *found = borrow_box(&workspace->boxes, NULL);
    return find_witness(workspace, box, any_solution(MARGIN_OF_SOLUTION, true), found) ==
               PROVED_SOLUTION &&
           take_in(workspace, box, found);
}

typedef struct {
    Root **roots;
    double precision;
} Unproved;

static void prove_one(Workspace *workspace, void *context, size_t index) {
    const Unproved *unproved = context;
    Root *root = unproved->roots[index];
    BORROWED Interval *found = borrow_box(&workspace->boxes, NULL);
    for (uint32_t j = 0; j < workspace->problem->size; j++)
        workspace->prover.point[j] = simplest_member(root->box[j]);
    workspace->precision = unproved->precision;
    allow_work(workspace, 2 * WORK_OF_SHORT_TASK);
    root->proved = !control_says_stop(workspace->outer) &&
                   ((prove_exactly(&workspace->prover, root->box, (Aim){.variable = NONE}, found) &&
                     take_in(workspace, root->box, found)) ||
                    finds_solution(workspace, root->box) ||
                    (!workspace->problem->lifting && !workspace->problem->marks &&
                     changes_sign(workspace, root->box)));
}

void prove_crowds(Dispatcher *dispatcher, LoadedProblem *loaded, Arena *arena, Roots *roots,
                  double precision) {
    ARRAY(Root *) list = {0};
    for (size_t i = 0; i < roots->roots.count && list.count < MOST_TASKS; i++)
        if (!roots->roots.items[i].proved) PUSH(arena, list, &roots->roots.items[i]);
    if (list.count)
        dispatch(dispatcher, loaded,
                 &(Wave){list.count, &(Unproved){list.items, precision}, .run = prove_one});
}
