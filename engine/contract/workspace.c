#include "engine/contract/workspace.h"

void workspace_init(Workspace *workspace, Arena *arena, const Problem *problem,
                    const Control *outer) {
    workspace->arena = arena;
    workspace->boxes = (BoxStack){arena, .size = problem->size};
    workspace->problem = problem;
    workspace->outer = outer;
    workspace->control = (Control){.kernels = outer->kernels,
                                   .threshold = GAIN_OF_PASS,
                                   .timeout = INFINITY,
                                   .deadline = INFINITY,
                                   .methods_off = outer->methods_off};
    state_init(&workspace->state, arena, &problem->network, &workspace->control);
    evaluation_init(&workspace->evaluation, arena, &problem->system, outer, &workspace->work);
    if (problem->lifting)
        runner_init(&workspace->runner, arena, problem->lifting, &workspace->evaluation);
    relaxation_init(&workspace->relaxation, arena, &workspace->evaluation, &workspace->runner);
    prover_init(&workspace->prover, arena, problem, &workspace->evaluation, &workspace->runner);
    if (problem->has_whole || problem->system.has_choices)
        logic_init(&workspace->logic, arena, problem, &workspace->relaxation, &workspace->control);
    workspace->region = NEW(arena, Interval, problem->size);
    workspace->scores = NEW(arena, double, problem->size);
    workspace->equations = NEW(arena, bool, problem->system.atoms.count);
}

void workspace_free(Workspace *workspace) {
    state_free(&workspace->state);
    state_free(&workspace->prover.mark_check.state);
    state_free(&workspace->logic.theory.state);
    arena_free(&workspace->logic.arena);
    arena_free(&workspace->of_cells);
}

static Interval bounds_in_state(const void *state, uint32_t value) {
    return ((const State *)state)->values[value].now;
}

void workspace_refresh(Workspace *workspace) {
    workspace->control.deadline = workspace->outer->deadline;
    workspace->cells = NULL;
    evaluation_setup(&workspace->evaluation, bounds_in_state, workspace->problem->state);
    relaxation_setup(&workspace->relaxation);
    if (workspace->logic.skeleton.problem)
        skeleton_setup(&workspace->logic.skeleton, workspace->region);
    if (!workspace->runner.count) return;
    initial_box(workspace, workspace->region);
    evaluate_without_sums(&workspace->evaluation, workspace->region);
    runner_refresh(&workspace->runner);
}

void workspace_begin_task(Workspace *workspace) {
    workspace->work = workspace->ledger.charged = 0;
    workspace->boxes.borrowed = workspace->prover.boxes.borrowed = 0;
    workspace->precision = 0;
    set_pruning(workspace, false);
    workspace->focus = (Focus){0};
    runner_forget(&workspace->runner);
    runner_forget_suspects(&workspace->runner);
    evaluation_forget(&workspace->evaluation);
    workspace->sifted = (Sifted){0};
    workspace->evaluation.last_work = UINT64_MAX;
    allow_work(workspace, UINT64_MAX);
}

void initial_box(const Workspace *workspace, Interval *box) {
    const Problem *problem = workspace->problem;
    for (uint32_t i = 0; i < problem->unknowns; i++) box[i] = problem->network.limits.items[i];
    fill_range_variables(&workspace->evaluation, box);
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
