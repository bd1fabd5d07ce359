#include "engine/contract/workspace.h"

void workspace_init(Workspace *workspace, const Problem *problem, const Control *outer) {
    Arena *arena = &workspace->arena;
    if (!arena->failure) arena->failure = &workspace->failure;
    workspace->problem = problem;
    workspace->outer = outer;
    workspace->control = (Control){.kernels = outer->kernels,
                                   .threshold = SEARCH_THRESHOLD,
                                   .timeout = INFINITY,
                                   .deadline = INFINITY};
    state_init(&workspace->state, arena, &problem->network, &workspace->control);
    evaluation_init(&workspace->evaluation, arena, &problem->system, outer, &workspace->work);
    if (problem->lifting) {
        runner_init(&workspace->runner, arena, problem->lifting, &workspace->evaluation);
        workspace->tangents.of_node = NEW(arena, Form, problem->system.value_nodes);
        workspace->of_round = NEW(arena, Workspace *, workspace->runner.count);
    }
    round_rows_init(&workspace->tangent_rows, arena, &workspace->runner, &workspace->tangents);
    relaxation_init(&workspace->relaxation, arena, &workspace->evaluation, &workspace->runner);
    newton_init(&workspace->newton, arena, &workspace->evaluation);
    if (problem->has_whole || problem->system.has_choices)
        logic_init(&workspace->logic, arena, problem, &workspace->relaxation, &workspace->control);
    workspace->local =
        (Lp){.arena = arena, .simplex = {.kernels = outer->kernels, .work = &workspace->work}};
    workspace->region = NEW(arena, Interval, problem->size);
    workspace->scores = NEW(arena, double, problem->size);
    workspace->equations = NEW(arena, bool, problem->system.atoms.count);
    workspace->point = NEW(arena, double, problem->size);
}

void workspace_free(Workspace *workspace) {
    for (size_t i = 0; workspace->of_round && i < workspace->runner.count; i++)
        if (workspace->of_round[i]) workspace_free(workspace->of_round[i]);
    state_free(&workspace->state);
    state_free(&workspace->mark_check.state);
    logic_free(&workspace->logic);
    arena_free(&workspace->arena);
}

static Interval bounds_in_state(const void *state, uint32_t value) {
    return ((const State *)state)->values[value].now;
}

void workspace_refresh(Workspace *workspace) {
    workspace->control.deadline = workspace->outer->deadline;
    evaluation_setup(&workspace->evaluation, bounds_in_state, workspace->problem->state);
    relaxation_setup(&workspace->relaxation);
    if (workspace->logic.skeleton.problem)
        skeleton_setup(&workspace->logic.skeleton, workspace->region);
    if (!workspace->runner.count) return;
    initial_box(workspace, workspace->region);
    evaluate_values(&workspace->evaluation, workspace->region, NULL);
    runner_refresh(&workspace->runner);
}

void workspace_begin_task(Workspace *workspace) {
    workspace->work = workspace->borrowed = 0;
    workspace->precision = 0;
    set_pruning(workspace, false);
    workspace->focus = (Focus){0};
    runner_forget(&workspace->runner);
    workspace->sifted = (Sifted){0};
    workspace->evaluation.last_work = UINT64_MAX;
    allow_work(workspace, UINT64_MAX);
}

/* A range that is empty can only be in a branch that fails, and then any value will do for it. */
void initial_box(const Workspace *workspace, Interval *box) {
    const Problem *problem = workspace->problem;
    for (uint32_t i = 0; i < problem->unknowns; i++) box[i] = problem->network.limits.items[i];
    for (uint32_t i = problem->unknowns; i < problem->size; i++) {
        const RangeVariable range = problem->system.ranges.items[i - problem->unknowns];
        box[i] = interval_meet(
            ENTIRE, allowed_by(&workspace->evaluation, &(Atom){.lo = range.lo, .hi = range.hi}));
        if (interval_is_empty(box[i])) box[i] = exactly(0);
    }
}

Interval *borrow_box(Workspace *workspace, const Interval *original) {
    if (workspace->borrowed == workspace->spare_boxes.count) {
        Interval *box = NEW(&workspace->arena, Interval, workspace->problem->size + 1);
        PUSH(&workspace->arena, workspace->spare_boxes, box);
    }
    Interval *box = workspace->spare_boxes.items[workspace->borrowed++];
    return original ? copy_box(workspace, box, original) : box;
}

bool is_narrow(const Workspace *workspace, const Interval *box, double share) {
    for (uint32_t j = 0; j < workspace->problem->unknowns; j++)
        if (workspace->problem->reported[j] &&
            width_of(box[j]) >
                v_max(workspace->precision, share * v_min(magnitude_of(box[j]), DBL_MAX)))
            return false;
    return true;
}

bool has_open_end(const Workspace *workspace, const Interval *box) {
    for (uint32_t j = 0; j < workspace->problem->size; j++)
        if (!is_bounded(box[j]) && !variable_is_whole(&workspace->problem->system, j)) return true;
    return false;
}
