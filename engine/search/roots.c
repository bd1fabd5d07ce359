/* The goal of all solutions, depth first. */
#include "engine/search/roots.h"

#include "engine/contract/contractor.h"
#include "engine/contract/split.h"
#include "engine/search/witness.h"

/* The share of its size at which doubles may leave an unknown short of the precision. */
#define ROUNDING 1e-11

typedef struct {
    const Problem *problem;
    double precision;
    Progress *progress;
    Arena *arena;
    Roots roots;
} Listing;

/* A report has a root's box, and its region if it has one. Its kind says whether it is proved. */
static void report_root(Visit *visit, const Interval *box, const Interval *region, bool proved) {
    visit_report(visit, proved, box, region);
}

/* The box holds exactly one root of the equations. It may still be too wide, or fail an inequality.
 * False if it is refuted. */
static bool polish(Workspace *workspace, Interval *box, bool *proved) {
    const Problem *problem = workspace->problem;
    Interval *before = borrow_box(workspace, NULL);
    bool possible = true;
    do {
        copy_box(workspace, before, box);
        possible = newton_narrow(&workspace->newton, box) != NEWTON_EMPTY;
    } while (possible && gain_between(workspace, before, box) > GAIN_OF_POLISHING);
    return_box(workspace, before);
    *proved = possible && holds_solution(workspace, box, workspace->equations);
    if (*proved || !possible) return possible;
    for (uint32_t j = 0; j < problem->unknowns; j++)
        box[j] = interval_meet(box[j], problem->network.limits.items[j]);
    return propagate_box(workspace, box);
}

/* A root on the edge of its limits, or where the slopes vanish, is beyond Newton; but it may be a
 * round number. */
static bool is_exact_root(Workspace *workspace, const Interval *box) {
    Interval *point = borrow_box(workspace, box);
    const bool exact = try_simplest_point(workspace, point);
    return_box(workspace, point);
    return exact;
}

/* For a box that Newton's method has just isolated. Says whether it is dealt with. */
static bool conclude(Visit *visit, Interval *box) {
    Workspace *workspace = visit->workspace;
    const Newton *newton = &workspace->newton;
    memset(workspace->equations, 0, workspace->problem->system.atoms.count * sizeof(bool));
    for (size_t i = 0; i < newton->equations.count; i++)
        workspace->equations[newton->equations.items[i]] = true;
    bool proved = false;
    if (!polish(workspace, box, &proved)) return true;
    if (!is_narrow(workspace, box, ROUNDING) && newton->rows.count &&
        gain_between(workspace, workspace->region, box) < 0.999)
        return false;
    report_root(visit, box, workspace->region, proved || is_exact_root(workspace, box));
    return true;
}

/* Lists assignments of the reported bools, and says whether there are more. */
static SatAnswer list_assignments(Workspace *workspace, const Interval *box) {
    Boxes *list = &workspace->assignments;
    const size_t size = workspace->problem->size;
    SatAnswer answer = SAT_SATISFIABLE;
    for (list->count = 0; list->count <= MOST_ASSIGNMENTS * size; list->count += size) {
        RESERVE(&workspace->arena, *list, size);
        answer = logic_next(&workspace->logic, copy_box(workspace, &list->items[list->count], box));
        if (answer != SAT_SATISFIABLE || !workspace->logic.skeleton.open_reported) break;
    }
    return answer;
}

/* Opens a box for each assignment of the reported bools; or if there are many, splits on a bool
 * that tells them apart. Says whether the box is dealt with. */
static bool split_by_logic(Visit *visit) {
    Workspace *workspace = visit->workspace;
    if (!logic_start(&workspace->logic, visit->box)) return false;
    const SatAnswer answer = list_assignments(workspace, visit->box);
    const Boxes *list = &workspace->assignments;
    const uint32_t size = workspace->problem->size;
    for (size_t at = 0; answer == SAT_UNSATISFIABLE && at < list->count; at += size)
        visit_keep(visit, &list->items[at]);
    for (uint32_t j = 0; answer == SAT_SATISFIABLE && list->count && j < size; j++) {
        if (list->items[j].hi == list->items[list->count - size + j].hi) continue;
        visit_split(visit, j);
        return true;
    }
    return answer == SAT_UNSATISFIABLE;
}

/* The reported unknowns are narrow. Whether that is a solution may still be up to hidden ones, or
 * to a choice of branches. */
static void settle(Visit *visit, Interval *found) {
    Workspace *workspace = visit->workspace;
    const Problem *problem = workspace->problem;
    const Interval *box = visit->box;
    bool open = false;
    for (uint32_t j = 0; j < problem->unknowns; j++)
        open |= !problem->reported[j] && width_of(box[j]) > workspace->precision;
    allow_work(workspace, open ? WORK_FOR_HIDDEN : WORK_OF_SHORT_TASK);
    const Witness witness = problem->has_whole || problem->system.has_choices
                                ? find_any(workspace, box, found)
                                : NO_WITNESS;
    allow_work(workspace, UINT64_MAX);
    for (uint32_t j = 0; j < problem->size && witness == PROVED_SOLUTION; j++)
        found[j] = interval_join(found[j], box[j]);
    const bool proved = witness == PROVED_SOLUTION && is_narrow(workspace, found, ROUNDING);
    if (witness != NO_SOLUTION) report_root(visit, proved ? found : box, NULL, proved);
}

static void examine(const void *context, Visit *visit) {
    Workspace *workspace = visit->workspace;
    Interval *box = visit->box;
    workspace->precision = ((const Listing *)context)->precision;
    const Verdict verdict = prune(workspace, box, (Pace){GAIN_OF_PRUNING, 0});
    if (verdict == BOX_EMPTY || (verdict == BOX_ISOLATED && conclude(visit, box)) ||
        by_residue(workspace, box, (Pace){0}) == BOX_EMPTY || split_by_logic(visit))
        return;

    const uint32_t variable = choose_variable(workspace, box, workspace->precision, true);
    if (variable != NONE) {
        visit_split(visit, variable);
        return;
    }
    Interval *copy = borrow_box(workspace, box);
    if (!newton_isolate(&workspace->newton, copy, workspace->region) || !conclude(visit, copy))
        settle(visit, copy);
    return_box(workspace, copy);
}

static void plan(void *context, Tree *tree) {
    const Listing *listing = context;
    const size_t found = listing->roots.roots.count;
    if (found >= MOST_ROOTS ||
        2 * found * listing->problem->size * sizeof(Interval) > MOST_OPEN_BYTES)
        return;
    const bool few = tree_open_boxes(tree)->count < FEW_BOXES;
    while (tree_take(tree, 0, few ? WORK_OF_SHORT_TASK : WORK_OF_LONG_TASK)) continue;
}

static void collect(void *context, Report report, const Interval *boxes) {
    Listing *listing = context;
    const size_t size = listing->problem->size;
    Interval *copy = arena_copy(listing->arena, boxes, report.boxes * size, sizeof *boxes);
    PUSH(listing->arena, listing->roots.roots,
         (Root){copy, report.boxes == 2 ? copy + size : NULL, report.kind, NULL});
    listing->progress->solutions++;
}

static void finish(void *context, Tree *tree) {
    Listing *listing = context;
    OpenBoxes *open = tree_open_boxes(tree);
    listing->roots.complete = !open->count;
    while (open->count) collect(listing, (Report){.kind = false, .boxes = 1}, open_pop(open, 0));
    merge_roots(&listing->roots, listing->problem, listing->precision);
}

static void given(void *context, Parcel *parcel) {
    CARRY(parcel, ((Listing *)context)->precision);
}

Roots find_roots(Dispatcher *dispatcher, LoadedProblem *loaded, Arena *arena, double precision) {
    static const Goal goal = {DEPTH_FIRST, NULL, plan, examine, collect, finish, given};
    Listing listing = {&loaded->problem, precision, &dispatcher->progress, .arena = arena};
    branch(&goal, &listing, (Means){dispatcher, loaded, UINT64_MAX, .failure = arena->failure},
           (Start){whole_box(dispatcher, loaded, arena), 1, 0}, 1);
    return listing.roots;
}
