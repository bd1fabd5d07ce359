#include "engine/search/locate.h"

#include "engine/contract/contractor.h"
#include "engine/search/branch.h"

/* A report is one of these, or else a Witness. */
enum { LEFT_TO_FACES = NO_WITNESS, HAS_NO_END = NO_SOLUTION };

typedef struct {
    Sampler sampler;
    Arena *arena;
    Interval *seen; /* the hull of the solutions */
    bool wants_one;
    double near;       /* after the first pass, the share of that hull by which a box may pass it */
    uint64_t taken[2]; /* boxes, and cells */
    bool has_ended;    /* one of the two searches has no box left open */
    bool cells_are_lost; /* they go on without end, where only the relaxation can refute */
    Patience patience;   /* with cells that are not nearly linear */
    Location found;
} Locator;

/* Sifting then spends nothing on what is near enough. */
static Verdict narrow_beyond(const Locator *locator, Workspace *workspace, Interval *box) {
    BORROWED Interval *settled = borrow_box(&workspace->boxes, NULL);
    for (uint32_t j = 0; j < workspace->problem->size; j++) {
        const double room = locator->near * width_of(locator->seen[j]);
        settled[j] = locator->sampler.faces[j] ? plus(locator->seen[j], around_zero(room)) : ENTIRE;
    }
    workspace->focus = (Focus){settled, v_min(0.5 * locator->near, GAIN_IN_BRANCH)};
    const Verdict verdict = narrow_part(workspace, box, (Pace){GAIN_IN_BRANCH, 0});
    workspace->focus = (Focus){0};
    return verdict;
}

/* False if it is empty. */
static bool narrow(const Locator *locator, Visit *visit) {
    if (locator->near > 0)
        return is_near(&locator->sampler, locator->seen, visit->box, locator->near) ||
               narrow_beyond(locator, visit->workspace, visit->box) != BOX_EMPTY;
    return !visit->depth ||
           narrow_part(visit->workspace, visit->box, (Pace){GAIN_IN_BRANCH, 0}) != BOX_EMPTY;
}

/* Only the first cell of a task is searched for solutions, since the others would not know them. */
static void examine_cell(const Locator *locator, Visit *visit) {
    const Sampler *sampler = &locator->sampler;
    Workspace *workspace = visit->workspace;
    const bool is_first = !workspace->work;
    if (narrow_cell(workspace, visit->box, visit->cell, (CellAim){NONE, 0}) == BOX_EMPTY) return;
    if (visit->depth > HANDFUL && has_open_end(workspace, visit->box))
        visit_report(visit, HAS_NO_END, NULL, NULL);
    BORROWED Interval *seen = borrow_box(&workspace->boxes, locator->seen);
    if (!is_near(sampler, seen, visit->box, NEAR_SOLUTIONS) && is_first &&
        (workspace->cells->is_sharp || locator->patience.tries))
        look_for_solutions(sampler, visit, seen);
    if (is_near(sampler, seen, visit->box, NEAR_SOLUTIONS) || !split_cell(visit))
        visit_report(visit, LEFT_TO_FACES, visit->box, NULL);
}

static void examine(const void *context, Visit *visit) {
    const Locator *locator = context;
    const Sampler *sampler = &locator->sampler;
    Workspace *workspace = visit->workspace;
    workspace->evaluation.last_work = WORK_OF_TRY;
    if (visit->cell) {
        examine_cell(locator, visit);
        return;
    }
    if (!narrow(locator, visit)) return;
    const double near = locator->near > 0           ? locator->near
                        : workspace->sifted.has_run ? NEAR_WITH_SPARE
                                                    : NEAR_SOLUTIONS;
    BORROWED Interval *seen = borrow_box(&workspace->boxes, locator->seen);
    if (locator->near > 0 && workspace->sifted.has_point)
        follow_sifting(sampler, visit, seen);
    else if (!is_near(sampler, seen, visit->box, near) && !workspace->sifted.is_blunt)
        look_for_solutions(sampler, visit, seen);
    /* A sift that has run out near a solution does better in the next pass. */
    const bool is_for_later = locator->near == 0 && workspace->sifted.ran_out &&
                              !workspace->sifted.is_blunt &&
                              nearness(sampler, seen, visit->box) < FURTHEST_FOR_PASSES;
    const uint32_t variable = is_for_later || is_near(sampler, seen, visit->box, near)
                                  ? NONE
                                  : choose_variable(workspace, visit->box, 0, false);
    if (variable == NONE)
        visit_report(visit, LEFT_TO_FACES, visit->box, NULL);
    else
        visit_split(visit, variable);
}

static void collect(void *context, Report report, const Interval *boxes) {
    Locator *locator = context;
    Location *found = &locator->found;
    locator->cells_are_lost |= report.kind == HAS_NO_END;
    if (report.kind == HAS_NO_END) return;
    if (report.kind == LEFT_TO_FACES && report.is_of_cell) {
        append_box(locator->arena, &found->cells, boxes,
                   locator->sampler.problem->size + cell_size(locator->sampler.problem));
        return;
    }
    append_box(locator->arena,
               report.kind == LEFT_TO_FACES     ? &found->boxes
               : report.kind == PROVED_SOLUTION ? &found->solutions
                                                : &found->near_solutions,
               boxes, locator->sampler.problem->size);
    if (report.kind == LEFT_TO_FACES) return;
    join_boxes(locator->seen, boxes, locator->sampler.problem->size);
    locator->sampler.has_solution = true;
}

/* Counting rounds takes many more boxes than linear programs, and the faces would repeat it. */
static bool is_better_left(const Locator *locator, Tree *tree) {
    const Problem *problem = locator->sampler.problem;
    const size_t boxes = tree_open_boxes(tree)->count + locator->found.boxes.count / problem->size;
    if (locator->sampler.has_solution && locator->wants_one) return true;
    if (tree_has_cells(tree))
        return locator->cells_are_lost ||
               (double)(locator->found.cells.count * sizeof(Interval)) > SHRINK * MOST_BYTES;
    if (tolerates(problem)) return boxes > MOST_BOXES;
    return (!locator->sampler.has_solution && locator->taken[0] > MOST_BOXES_LOCATED) ||
           boxes > MOST_BOXES_LOCATED;
}

/* Until a solution is known each box may spend much on one, so they go singly at first. */
static void plan(void *context, Tree *tree) {
    Locator *locator = context;
    const bool of_cells = tree_has_cells(tree);
    uint64_t *taken = &locator->taken[of_cells];
    if (!locator->has_ended && !tree_open_boxes(tree)->count)
        locator->found.cells_are_near = of_cells;
    locator->has_ended |= !tree_open_boxes(tree)->count;
    if (locator->has_ended || is_better_left(locator, tree)) return;
    if (of_cells)
        decide_to_try(&locator->patience, *taken,
                      (double)locator->found.solutions.count > locator->patience.mark);
    locator->sampler.skips_fit =
        !of_cells && *taken / 2 > MOST_RIVAL_TASKS && *taken / MOST_RIVAL_TASKS % MOST_STEPS;
    if (of_cells) locator->patience.mark = (double)locator->found.solutions.count;
    for (size_t room = locator->near > 0 ? BOXES_FOR_TASK
                                         : min_size(1 + *taken / BOXES_FOR_TASK, MOST_RIVAL_TASKS);
         room && tree_take(tree, 0, of_cells ? 2 * WORK_OF_SHORT_TASK : 0); room--)
        ++*taken;
}

static double progress(const void *context, Tree *tree) {
    (void)context;
    double share = DBL_MIN;
    FOR_EACH (box, tree_open_boxes(tree)->queues.items[0]) share += ldexp(1, -(int)box->depth);
    return -log2(share);
}

static void finish(void *context, Tree *tree) {
    Locator *locator = context;
    Location *found = &locator->found;
    found->has_cells = tree_has_cells(tree);
    found->was_gaining |= !locator->has_ended && tree_is_gaining(tree);
    for (OpenBoxes *open = tree_open_boxes(tree); open->count;)
        append_box(locator->arena, found->has_cells ? &found->cells : &found->boxes,
                   open_pop(open, 0), open->size);
}

static void given(void *context, Parcel *parcel) {
    Locator *locator = context;
    CARRY(parcel, locator->sampler.margin);
    CARRY(parcel, locator->sampler.skips_fit);
    CARRY(parcel, locator->near);
    CARRY(parcel, locator->patience.tries);
    carry(parcel, locator->seen, locator->sampler.problem->size * sizeof(Interval));
}

/* Replaces the boxes found so far by what is left of them, and takes its work off the budget. */
static void make_pass(Locator *locator, Means *means, Race starts) {
    static const Goal goal = {BREADTH_FIRST, NULL,  plan,     examine, collect,
                              finish,        given, progress, NULL};
    const uint64_t before = means->dispatcher->work;
    locator->found.boxes = (Boxes){0};
    locator->has_ended = false;
    race(&goal, locator, *means, starts, 1);
    const Start left = {locator->found.boxes.items,
                        locator->found.boxes.count / locator->sampler.problem->size, .depth = 1};
    if (tolerates(locator->sampler.problem) && left.count && !locator->wants_one)
        name_outliers(*means, locator->arena, left, locator->sampler.whole);
    means->budget -= min_size(means->dispatcher->work - before, means->budget);
}

static bool leaves_many_to_spare(const Problem *problem) {
    size_t with_spare = 0;
    if (!problem->lifting) return false;
    FOR_EACH (allowance, problem->lifting->allowances) {
        const int64_t spare = (int64_t)allowance->most - allowance->excused;
        if (spare > 0 &&
            (with_spare++ || !are_few_to_drop(problem->lifting, &problem->system, spare)))
            return true;
    }
    return false;
}

static double furthest(const Locator *locator) {
    double most = 0;
    for (size_t at = 0; at < locator->found.boxes.count; at += locator->sampler.problem->size)
        most = v_max(nearness(&locator->sampler, locator->seen, &locator->found.boxes.items[at]),
                     most);
    return most;
}

/* While many rounds can be spared one sift serves all faces, so further passes come ever nearer. */
Location locate(Means means, Arena *arena, Survey survey) {
    const Problem *problem = &means.loaded->problem;
    Locator locator = {{problem, survey.whole, survey.faces, survey.margin, .has_solution = false},
                       arena,
                       NEW(arena, Interval, problem->size),
                       .wants_one = survey.gap == INFINITY};
    for (uint32_t j = 0; j < problem->size; j++) locator.seen[j] = EMPTY;
    const Start whole = {survey.whole, 1, .depth = 0};
    uint64_t no_lead = 0;
    make_pass(&locator, &means,
              survey.lead ? (Race){whole, whole, survey.lead, survey.cells_are_alone}
                          : (Race){whole, .lead = &no_lead});
    const double nearest = v_max(SHARE_OF_GAP * survey.gap, GAIN_AT_LAST);
    for (double near = INFINITY; near > nearest && leaves_many_to_spare(problem) &&
                                 locator.sampler.has_solution && means.budget &&
                                 !control_says_stop(means.dispatcher->control);) {
        near = v_max(0.5 * v_min(near, v_min(furthest(&locator), FURTHEST_FOR_PASSES)), nearest);
        locator.near = near;
        make_pass(&locator, &means,
                  (Race){{locator.found.boxes.items, locator.found.boxes.count / problem->size,
                          .depth = 1},
                         .lead = &no_lead});
    }
    return locator.found;
}
