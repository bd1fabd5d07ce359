/* The goal of any one solution in a box, breadth first and inside one task. */
#include "engine/contract/contractor.h"
#include "engine/search/branch.h"

typedef struct {
    const Workspace *workspace;
    Witness answer;  /* unless a box that is still open has a solution */
    Interval *found; /* NULL if only a refutation is wanted */
} Existence;

static void plan(void *context, Tree *tree) {
    const Existence *existence = context;
    if (existence->answer != (existence->found ? PROVED_SOLUTION : NO_WITNESS))
        tree_take(tree, 0, 0);
}

static Witness branch_for_witness(const Goal *goal, Workspace *workspace, const Interval *whole,
                                  Interval *found) {
    Existence existence = {workspace, NO_SOLUTION, found};
    const bool ended =
        branch(goal, &existence, (Means){.workspace = workspace}, (Start){whole, 1, .depth = 0}, 1);
    return ended ? existence.answer : NO_WITNESS;
}

static void split_or_give_up(Visit *visit) {
    const uint32_t variable = choose_variable(visit->workspace, visit->box, 0, false);
    if (variable == NONE)
        visit_report(visit, NO_WITNESS, NULL, NULL);
    else
        visit_split(visit, variable);
}

static void collect(void *context, Report report, const Interval *boxes) {
    Existence *existence = context;
    existence->answer = report.kind;
    if (boxes) copy_box(&existence->workspace->boxes, existence->found, boxes);
}

/* ---- A box in which nothing can be proved can still be refuted. Depth first, the first part that
 * withstands that is soon reached. */

static void try_to_refute(const void *context, Visit *visit) {
    (void)context;
    if (narrow_part(visit->workspace, visit->box, (Pace){GAIN_IN_BRANCH, 1}) != BOX_EMPTY)
        split_or_give_up(visit);
}

static bool is_refuted(Workspace *workspace, const Interval *box) {
    static const Goal goal = {DEPTH_FIRST, .plan = plan, .examine = try_to_refute,
                              .collect = collect};
    return branch_for_witness(&goal, workspace, box, NULL) == NO_SOLUTION;
}

/* It reports a Witness. */
static void examine(const void *context, Visit *visit) {
    const Existence *existence = context;
    Workspace *workspace = visit->workspace;
    if (narrow_part(workspace, visit->box, (Pace){GAIN_IN_BRANCH, 1}) == BOX_EMPTY) return;
    BORROWED Interval *found = borrow_box(&workspace->boxes, NULL);
    const Witness witness =
        find_witness(workspace, visit->box, any_solution(MARGIN_OF_SOLUTION, true), found);
    if (witness == PROVED_SOLUTION) visit_report(visit, witness, found, NULL);
    if (witness == PROVED_SOLUTION || witness == NO_SOLUTION) return;
    evaluate_values(&workspace->evaluation, visit->box, NULL);
    if (may_be_proved(&workspace->evaluation))
        split_or_give_up(visit);
    else if (existence->answer == NO_SOLUTION && !is_refuted(workspace, visit->box))
        visit_report(visit, NO_WITNESS, NULL, NULL);
}

Witness find_any(Workspace *workspace, const Interval *whole, Interval *found) {
    static const Goal goal = {BREADTH_FIRST, .plan = plan, .examine = examine, .collect = collect};
    return branch_for_witness(&goal, workspace, whole, found);
}

Witness find_on_plane(Workspace *workspace, const Interval *whole, uint32_t variable, double at,
                      Interval *found) {
    BORROWED Interval *box = borrow_box(&workspace->boxes, whole);
    box[variable] = exactly(at);
    allow_work(workspace, WORK_OF_TRY);
    return find_any(workspace, box, found);
}
