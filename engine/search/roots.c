/* The goal of all solutions, depth first. A report has a root's box, and its region if it has one.
 * Its kind says whether it is proved. */
#include "engine/search/roots.h"

#include "engine/contract/contractor.h"
#include "engine/search/branch.h"

typedef struct {
    const Problem *problem;
    double precision;
    double grain; /* at which boxes are left: the precision, until there is a flood of them */
    Dispatcher *dispatcher;
    uint64_t budget, start; /* of the dispatcher's work, for a pause */
    Boxes waiting;          /* through that, the first to be taken first */
    Arena *arena;
    Roots roots;
    size_t far; /* boxes in which an integer without a limit is beyond counting in doubles */
    size_t unproved, in_continuum; /* boxes at this grain */
} Listing;

/* The box has exactly one root, but may be too wide or fail an inequality. False if refuted. */
static bool polish(Workspace *workspace, Interval *box, bool *proved) {
    const Problem *problem = workspace->problem;
    BORROWED Interval *before = borrow_box(&workspace->boxes, NULL);
    do {
        copy_box(&workspace->boxes, before, box);
        if (newton_narrow(&workspace->prover.newton, box) == NEWTON_EMPTY) return false;
    } while (gain_between(workspace, before, box) > GAIN_WITHOUT_SPLITTING);
    *proved = holds_solution(&workspace->prover, box, workspace->equations);
    return *proved || (meet_boxes(box, problem->network.limits.items, problem->unknowns) &&
                       propagate_box(workspace, box));
}

/* A root at a limit, or a multiple one, is beyond Newton's method but may be a round number. */
static bool is_exact_root(Workspace *workspace, const Interval *box) {
    BORROWED Interval *point = borrow_box(&workspace->boxes, box);
    return try_simplest_point(&workspace->prover, point);
}

/* For a box that Newton's method has just isolated. Says whether it is dealt with. */
static bool conclude(Visit *visit, Interval *box) {
    Workspace *workspace = visit->workspace;
    const Newton *newton = &workspace->prover.newton;
    memset(workspace->equations, 0, workspace->problem->system.atoms.count * sizeof(bool));
    FOR_EACH (equation, newton->equations) workspace->equations[*equation] = true;
    bool proved = false;
    if (!polish(workspace, box, &proved)) return true;
    if (!is_narrow(workspace, box, ROUNDING_OF_ROOT) && newton->rows.count &&
        gain_between(workspace, workspace->region, box) < 1 - GAIN_AT_LAST)
        return false;
    visit_report(visit, proved || is_exact_root(workspace, box), box, workspace->region);
    return true;
}

/* Lists assignments of the reported bools, and says whether there are more. */
static SatAnswer list_assignments(Workspace *workspace, const Interval *box) {
    Boxes *list = &workspace->scratch;
    const size_t size = workspace->problem->size;
    SatAnswer answer = SAT_SATISFIABLE;
    for (list->count = 0; list->count <= MOST_TASKS * size; list->count += size) {
        RESERVE(workspace->arena, *list, size);
        answer = logic_next(&workspace->logic,
                            copy_box(&workspace->boxes, &list->items[list->count], box));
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
    const Boxes *list = &workspace->scratch;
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

/* The reported unknowns are narrow, but hidden ones or branches may still decide the matter. */
static void settle(Visit *visit, Interval *found) {
    Workspace *workspace = visit->workspace;
    const Problem *problem = workspace->problem;
    const Interval *box = visit->box;
    bool open = false;
    for (uint32_t j = 0; j < problem->unknowns; j++)
        open |= !problem->reported[j] && width_of(box[j]) > workspace->precision;
    allow_work(workspace, open ? WORK_OF_TRY : WORK_OF_SHORT_TASK);
    const Witness witness = problem->has_whole || problem->system.has_choices
                                ? find_any(workspace, box, found)
                                : NO_WITNESS;
    allow_work(workspace, UINT64_MAX);
    for (uint32_t j = 0; j < problem->size && witness == PROVED_SOLUTION; j++)
        found[j] = interval_join(found[j], box[j]);
    const Newton *newton = &workspace->prover.newton;
    const bool may_spread = witness == NO_WITNESS && !problem->has_whole &&
                            !problem->system.has_choices &&
                            newton->equations.count < newton->variables;
    const bool proved =
        may_spread ? finds_solution(workspace, copy_box(&workspace->boxes, found, box))
                   : witness == PROVED_SOLUTION && is_narrow(workspace, found, ROUNDING_OF_ROOT);
    if (witness != NO_SOLUTION) visit_report(visit, proved, proved ? found : box, NULL);
}

/* Whether a constraint overflows at the point, and none rules the point out. */
static bool overflows_at(Workspace *workspace, const Interval *point) {
    Evaluation *evaluation = &workspace->evaluation;
    const System *system = evaluation->system;
    bool overflows = false;
    evaluate_values(evaluation, point, NULL);
    for (uint32_t i = 0; i < system->atoms.count; i++) {
        if (truth_on_box(evaluation, i) == IS_FALSE) return false;
        overflows |= width_of(on_box(evaluation, system->atoms.items[i].root)) == INFINITY;
    }
    return overflows;
}

/* Beside a pole of high order, doubles say nothing even of one point, so splitting cannot help. */
static bool is_beyond_doubles(Workspace *workspace, const Interval *box) {
    const uint32_t size = workspace->problem->size;
    for (uint32_t j = 0; j < size; j++)
        if (!is_bounded(box[j]) || width_of(box[j]) > WIDEST_ROOT * (1 + magnitude_of(box[j])))
            return false;
    BORROWED Interval *point = borrow_box(&workspace->boxes, NULL);
    for (int place = 0; place < 3; place++) {
        for (uint32_t j = 0; j < size; j++)
            point[j] = exactly(place == 0   ? centre_of(box[j])
                               : place == 1 ? interval_lo(box[j])
                                            : box[j].hi);
        if (!overflows_at(workspace, point)) return false;
    }
    return true;
}

static void examine(const void *context, Visit *visit) {
    Workspace *workspace = visit->workspace;
    Interval *box = visit->box;
    const Listing *listing = context;
    workspace->precision = listing->grain;
    allow_work(workspace, listing->budget);
    const Verdict verdict = prune(workspace, box, (Pace){GAIN_IN_PRUNING, 0});
    if (verdict == BOX_EMPTY || (verdict == BOX_ISOLATED && conclude(visit, box)) ||
        apply(METHOD_RESIDUE, workspace, box, (Pace){0}) == BOX_EMPTY || split_by_logic(visit))
        return;

    if (!workspace->prover.newton.equations.count && !workspace->runner.count &&
        holds_solution(&workspace->prover, box, NULL) &&
        (!workspace->problem->marks || is_exact_root(workspace, box))) {
        visit_report(visit, true, box, NULL);
        return;
    }
    const uint32_t variable = choose_variable(workspace, box, workspace->precision, true);
    if (variable != NONE) {
        if (!workspace->problem->has_whole && is_beyond_doubles(workspace, box))
            visit_report(visit, false, box, NULL);
        else
            visit_split(visit, variable);
        return;
    }
    BORROWED Interval *copy = borrow_box(&workspace->boxes, box);
    if (!newton_isolate(&workspace->prover.newton, copy, workspace->region) ||
        !conclude(visit, copy))
        settle(visit, copy);
}

static bool is_far(const Problem *problem, const Interval *box) {
    for (uint32_t j = 0; j < problem->unknowns; j++)
        if (problem->reported[j] && variable_is_whole(&problem->system, j) &&
            !is_bounded(problem->network.limits.items[j]) && magnitude_of(box[j]) >= 0x1p53)
            return true;
    return false;
}

static bool seems_endless(const Listing *listing, const OpenBoxes *open) {
    for (size_t i = 0; listing->roots.roots.count >= FIRST_FLOOD && i < open->count; i++)
        if (is_far(listing->problem,
                   &open->store.items[open->queues.items->items[i].place * open->size]))
            return true;
    return listing->far >= FEW_BOXES;
}

static void plan(void *context, Tree *tree) {
    Listing *listing = context;
    const size_t found = listing->roots.roots.count;
    if (found >= MOST_BOXES || seems_endless(listing, tree_open_boxes(tree)) ||
        2 * found * listing->problem->size * sizeof(Interval) > MOST_BYTES / 2)
        return;
    const bool is_coarse = listing->grain > listing->precision;
    const bool is_brief =
        tree_open_boxes(tree)->count < FEW_BOXES || is_coarse || found > MOST_LISTED;
    if (listing->in_continuum >= FEW_BOXES ||
        listing->unproved >= (is_coarse ? MOST_LISTED : FIRST_FLOOD)) {
        listing->grain *= v_max(2 / SHRINK, listing->grain);
        listing->unproved = listing->in_continuum = 0;
    }
    while (tree_take(tree, 0, is_brief ? WORK_OF_SHORT_TASK : WORK_OF_LONG_TASK)) continue;
}

static void collect(void *context, Report report, const Interval *boxes) {
    Listing *listing = context;
    const size_t size = listing->problem->size;
    Interval *copy = arena_copy(listing->arena, boxes, report.boxes * size, sizeof *boxes);
    PUSH(listing->arena, listing->roots.roots,
         (Root){copy, report.boxes == 2 ? copy + size : NULL, report.kind, NULL});
    listing->dispatcher->progress.solutions++;
    const double width = report.boxes == 1 ? reported_width(listing->problem, boxes) : 0;
    const bool is_wide = width > GAIN_WITHOUT_SPLITTING * listing->grain;
    listing->far += is_far(listing->problem, boxes);
    listing->unproved += is_wide && !report.kind;
    listing->in_continuum += is_wide && report.kind;
}

static void finish(void *context, Tree *tree) {
    Listing *listing = context;
    OpenBoxes *open = tree_open_boxes(tree);
    while (open->count && listing->dispatcher->work - listing->start >= listing->budget)
        append_box(listing->arena, &listing->waiting, open_pop(open, 0), open->size);
    listing->roots.complete = !open->count && listing->grain == listing->precision;
    while (open->count) collect(listing, (Report){.kind = false, .boxes = 1}, open_pop(open, 0));
}

static void given(void *context, Parcel *parcel) {
    Listing *listing = context;
    CARRY(parcel, listing->grain);
    CARRY(parcel, listing->budget);
}

/* Before the crowds have their proofs. One that has a proof by then was not held up by rounding. */
static bool is_continuum(const Listing *listing, const Root *root) {
    const Problem *problem = listing->problem;
    for (uint32_t j = 0; j < problem->unknowns && !root->region; j++) {
        const Interval x = root->box[j];
        const double allowed =
            root->proved ? 2 * listing->precision + ROUNDING_OF_ROOT * magnitude_of(x)
                         : v_max(WIDEST_ROOT * (1 + magnitude_of(x)), 2 * listing->precision);
        if (problem->reported[j] && (width_of(x) > allowed || (!is_bounded(x) && root->proved)))
            return true;
    }
    return false;
}

/* What is left of the waiting boxes within the whole, the first to be taken last. */
static Start waiting_within(const Listing *listing, const Interval *whole) {
    const size_t size = listing->problem->size;
    Interval *boxes = NEW(listing->arena, Interval, listing->waiting.count);
    size_t count = 0;
    for (size_t end = listing->waiting.count; end; end -= size) {
        memcpy(&boxes[count * size], &listing->waiting.items[end - size], size * sizeof *boxes);
        count += meet_boxes(&boxes[count * size], whole, (uint32_t)size);
    }
    return (Start){boxes, count, .depth = 0};
}

Roots find_roots(Dispatcher *dispatcher, LoadedProblem *loaded, Arena *arena, double precision,
                 Pause pause) {
    static const Goal goal = {DEPTH_FIRST, NULL, plan, examine, collect, finish, .given = given};
    const Start start = {whole_box(dispatcher, loaded, arena), 1, .depth = 0};
    Listing listing = {&loaded->problem, precision,        precision,     dispatcher,
                       pause.after,      dispatcher->work, .arena = arena};
    Means means = {dispatcher, loaded, pause.after, NULL};
    branch(&goal, &listing, means, start, 1);
    if (listing.waiting.count) {
        if (pause.ends_listing(pause.context)) return (Roots){.complete = false};
        listing.budget = means.budget = UINT64_MAX;
        branch(&goal, &listing, means,
               waiting_within(&listing, whole_box(dispatcher, loaded, arena)), 1);
    }
    merge_crowds(&listing.roots, &loaded->problem, precision);
    FOR_EACH (root, listing.roots.roots) listing.roots.complete &= !is_continuum(&listing, root);
    merge_roots(&listing.roots, &loaded->problem, precision);
    prove_crowds(dispatcher, loaded, arena, &listing.roots, precision);
    return listing.roots;
}
