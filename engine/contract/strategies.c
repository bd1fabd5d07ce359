/* Which contractors run on a box, and in what order: the cheapest first.
 *
 * While `solve` lists roots the steps are rough, because splitting and Newton's method soon make up
 * for what they leave. */
#include "engine/contract/contractor.h"

/* Only cells see a pool, so the box is narrowed as one. */
static Verdict by_pools(Workspace *workspace, Interval *box, Pace pace) {
    (void)pace;
    if (!has_sums(workspace->problem) || !method_is_on(workspace->outer, METHOD_CELLS))
        return BOX_OPEN;
    Interval cell[cell_size(workspace->problem)];
    memset(cell, 0, sizeof cell);
    return narrow_cell(workspace, box, cell, (CellAim){NONE, 0});
}

Verdict tighten(Workspace *workspace, Interval *box, Pace pace) {
    const Step steps[] = {{METHOD_RELAXATION, .pace = {GAIN_OF_PASS * pace.least_gain, 0}},
                          {METHOD_PROPAGATION, .follows_up = true},
                          {.strategy = by_pools, .pace = pace}};
    return repeat(workspace, box, pace, steps, LENGTH(steps));
}

/* The more variables there are, the less a split would do for what this leaves. */
Verdict narrow_whole(Workspace *workspace, Interval *box, Pace pace) {
    pace.least_gain *=
        v_min(MOST_AXES_SIFTED_ALONE / (double)workspace->problem->system.variables.count, 1);
    if (tighten(workspace, box, pace) == BOX_EMPTY) return BOX_EMPTY;
    return apply(METHOD_VOTING, workspace, box, (Pace){GAIN_OF_CHEAP_STEP, MOST_ATTEMPTS - 1});
}

Verdict narrow_whole_with_logic(Workspace *workspace, Interval *box, Pace pace) {
    const Step steps[] = {{.strategy = narrow_whole, .pace = pace},
                          {METHOD_LOGIC, .pace = pace},
                          {METHOD_PROPAGATION, .follows_up = true},
                          {.strategy = tighten, .pace = pace, .follows_up = true}};
    return in_turn(workspace, box, steps, LENGTH(steps));
}

/* Sifting covers a few bounded variables. A round that has to hold gives rows to the relaxation. */
static bool is_left_to_sifting(const Workspace *workspace, const Interval *box) {
    const Runner *runner = &workspace->runner;
    if (has_open_end(workspace, box) || few_to_spare(runner)) return false;
    for (size_t i = 0; i < runner->count; i++)
        if (!runner->spare[runner->families[i].family->allowance]) return false;
    return workspace->sifter->slanted.axes <= MOST_AXES_SIFTED_ALONE;
}

Verdict narrow_part(Workspace *workspace, Interval *box, Pace pace) {
    const Step steps[] = {{.strategy = tighten, .pace = {pace.least_gain, 0}},
                          {METHOD_VOTING, .pace = pace}};
    if (!propagate_box(workspace, box)) return BOX_EMPTY;
    if (!tolerates(workspace->problem)) return in_turn(workspace, box, steps, 1);
    if (apply(METHOD_SIFTING, workspace, box, pace) == BOX_EMPTY) return BOX_EMPTY;
    if (workspace->sifted.has_run && is_left_to_sifting(workspace, box)) return BOX_OPEN;
    if (method_is_on(workspace->outer, METHOD_SIFTING)) runner_remember(&workspace->runner);
    const Verdict verdict = in_turn(workspace, box, steps, LENGTH(steps));
    runner_forget(&workspace->runner);
    return verdict;
}

static void prepare_cells(Workspace *workspace) {
    Arena *arena = &workspace->of_cells;
    arena->failure = workspace->arena->failure;
    arena_clear(arena);
    BORROWED Interval *whole = borrow_box(&workspace->boxes, NULL);
    initial_box(workspace, whole);
    CellWorker *cells = NEW(arena, CellWorker, 1);
    cells_init(cells, arena, workspace->problem, &workspace->evaluation, &workspace->runner, whole);
    workspace->cells = cells;
}

/* Only the network rounds integers and settles choices. */
Verdict narrow_cell(Workspace *workspace, Interval *box, Interval *cell, CellAim aim) {
    const Problem *problem = workspace->problem;
    if (!workspace->cells) prepare_cells(workspace);
    if ((problem->has_whole || problem->system.has_choices) && !propagate_box(workspace, box))
        return BOX_EMPTY;
    const uint64_t start = uncharged(&workspace->ledger, workspace->work);
    BORROWED Interval *before = borrow_box(&workspace->boxes, box);
    const bool is_open =
        !workspace->runner.is_refuted && cell_narrow(workspace->cells, box, cell, aim);
    ledger_charge(&workspace->ledger, METHOD_CELLS, start, workspace->work,
                  is_open ? gain_between(workspace, before, box) : 1);
    return is_open ? BOX_OPEN : BOX_EMPTY;
}

static Verdict without_relaxation(Workspace *workspace, Interval *box, Pace pace) {
    const Step steps[] = {{METHOD_PROPAGATION, .pace = pace},
                          {METHOD_SHAVING, .pace = {GAIN_IN_PRUNING, 0}},
                          {METHOD_NEWTON, .pace = {GAIN_OF_CHEAP_STEP, 0}},
                          {.strategy = unless_narrow, .pace = pace}};
    return repeat(workspace, box, pace, steps, LENGTH(steps));
}

/* The relaxation runs again only if it has gained itself. */
static Verdict with_relaxation(Workspace *workspace, Interval *box, Pace pace) {
    const Step steps[] = {{METHOD_RELAXATION, .pace = {GAIN_OF_PASS, 0}},
                          {.strategy = without_relaxation,
                           .pace = {GAIN_IN_PRUNING, 0},
                           .follows_up = true,
                           .by_more_than = pace.least_gain}};
    return repeat(workspace, box, pace, steps, LENGTH(steps));
}

Verdict prune(Workspace *workspace, Interval *box, Pace pace) {
    const Step steps[] = {{.strategy = without_relaxation, .pace = {GAIN_IN_PRUNING, 0}},
                          {.strategy = by_pools, .pace = pace},
                          {.strategy = with_relaxation, .pace = pace}};
    set_pruning(workspace, true);
    const Verdict verdict = in_turn(workspace, box, steps, LENGTH(steps));
    set_pruning(workspace, false);
    return verdict;
}
