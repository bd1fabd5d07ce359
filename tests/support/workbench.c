#include "tests/support/workbench.h"

#include "tests/support/test.h"

static Workbench *open_problem(const char *text, Keeping keeping) {
    Workbench *bench = aligned_alloc(CACHE_LINE, (sizeof *bench / CACHE_LINE + 1) * CACHE_LINE);
    assert_non_null(bench);
    *bench = (Workbench){.loaded = load_text(text, NULL)};
    supinf_state *state = bench->loaded.state;
    bench->callers_mode = float_mode_enter();
    begin_run(state);
    searcher_init(&bench->searcher, &state->failure, &state->exact, 1, (Additions){0}, true);
    assert_int_equal(prepare_search(&bench->searcher, USUAL_BUDGET, ONLY_PROPAGATE), SUPINF_OK);
    bench->problem = searcher_load(&bench->searcher, 0, keeping);
    workspace_init(&bench->workspace, &bench->searcher.arena, &bench->problem->problem,
                   &state->control);
    workspace_refresh(&bench->workspace);
    workspace_begin_task(&bench->workspace);
    bench->box = borrow_box(&bench->workspace.boxes, NULL);
    initial_box(&bench->workspace, bench->box);
    return bench;
}

Workbench *workbench_open(const char *text) {
    return open_problem(text, KEEP_ALL);
}

Workbench *workbench_open_lifted(const char *text) {
    return open_problem(text, KEEP_REPORTED);
}

void workbench_close(Workbench *bench) {
    workspace_free(&bench->workspace);
    searcher_free(&bench->searcher);
    float_mode_leave(bench->callers_mode);
    unload(bench->loaded);
    free(bench);
}

/* The cell follows its box. */
static bool keeps(Workspace *workspace, Interval *box, const Interval *point, Random *random,
                  unsigned levels) {
    const uint32_t size = workspace->problem->size, aimed = random_below(random, size + 1);
    const size_t length = size + cell_size(workspace->problem);
    const CellAim aim = {aimed < size ? aimed : NONE, random_below(random, 2) ? 1 : -1};
    if (narrow_cell(workspace, box, box + size, aim) == BOX_EMPTY) return false;
    for (uint32_t j = 0; j < size; j++)
        if (interval_is_empty(interval_meet(box[j], point[j]))) return false;
    if (!levels || workspace->cells->axis == NONE) return true;
    Interval upper[length];
    memcpy(upper, box, sizeof upper);
    cell_halve(workspace->cells, upper + size, true);
    cell_halve(workspace->cells, box + size, false);
    return keeps(workspace, box, point, random, levels - 1) ||
           keeps(workspace, upper, point, random, levels - 1);
}

bool cells_keep(Workbench *bench, const Interval *box, const Interval *point, Random *random,
                unsigned levels) {
    const Problem *problem = bench->workspace.problem;
    Interval both[problem->size + cell_size(problem)];
    memset(both, 0, sizeof both);
    memcpy(both, box, problem->size * sizeof *box);
    return keeps(&bench->workspace, both, point, random, levels);
}
