/* The goal of covering what passes the tests. The cell that reaches furthest beyond the points that
 * are seen to pass is split next, and the state takes the hull of what is left.
 *
 * With few measurements or heavy tails, the score far from the fit hardly exceeds its threshold.
 * Thousands of cells are then needed, where a thousand Gaussian measurements need one. Neither
 * splitting only the linear model nor shearing earlier made them fewer. */
#include "engine/contract/contractor.h"
#include "engine/network/names.h"
#include "engine/search/locate.h"
#include "engine/search/plan.h"

enum { IS_LEFT, HAS_SEEN };

typedef struct {
    Sampler sampler;
    Interval *seen, *hull; /* the second is of the cells that are left */
    uint64_t taken, most;  /* cells */
    const uint64_t *work;
    uint64_t cheap_until;
} Cover;

static double rank(const void *context, uint32_t queue, const Interval *box) {
    (void)queue;
    const Cover *cover = context;
    double most = 0;
    for (uint32_t j = 0; j < cover->sampler.problem->size; j++)
        if (cover->sampler.faces[j])
            most = v_max(width_of(box[j]) / width_of(cover->sampler.whole[j]), most);
    const double near = nearness(&cover->sampler, cover->seen, box);
    return near < FAR_OUT ? near : FAR_OUT * (1 + most);
}

/* What is left of such a cell is as good as seen. */
static bool is_tiny(const Cover *cover, const Interval *box) {
    for (uint32_t j = 0; j < cover->sampler.problem->size; j++)
        if (cover->sampler.faces[j] &&
            !(width_of(box[j]) < GAIN_WITHOUT_SPLITTING * width_of(cover->seen[j])))
            return false;
    return true;
}

static void seek_passing(const Visit *visit, const Interval *whole, Interval *seen) {
    const size_t size = visit->workspace->problem->size;
    Interval copy[size + cell_size(visit->workspace->problem)];
    memcpy(copy, visit->box, sizeof copy);
    cell_seek_passing(visit->workspace->cells, copy, copy + size, whole, seen);
}

/* The halves are made first, since looking for points takes the worker to other cells. */
static void examine(const void *context, Visit *visit) {
    const Cover *cover = context;
    Workspace *workspace = visit->workspace;
    BORROWED Interval *seen = borrow_box(&workspace->boxes, cover->seen);
    if (narrow_cell(workspace, visit->box, visit->cell, (CellAim){NONE, 0}) == BOX_EMPTY) return;
    if (is_tiny(cover, visit->box) || !split_cell(visit)) {
        visit_report(visit, IS_LEFT, visit->box, NULL);
        join_boxes(seen, visit->box, cover->sampler.problem->size);
    }
    cell_note_passing(workspace->cells, seen);
    if (nearness(&cover->sampler, cover->seen, visit->box) == INFINITY)
        seek_passing(visit, cover->sampler.whole, seen);
    visit_report(visit, HAS_SEEN, seen, NULL);
}

static void collect(void *context, Report report, const Interval *box) {
    Cover *cover = context;
    join_boxes(report.kind == HAS_SEEN ? cover->seen : cover->hull, box,
               cover->sampler.problem->size);
}

/* What has been seen since a cell was opened may have lowered its rank. Returns that of the first.
 */
static double rank_anew(const Cover *cover, OpenBoxes *open) {
    for (Interval box[open->size];;) {
        const OpenBox first = *open_first(open, 0);
        memcpy(box, open_pop(open, 0), sizeof box);
        const double now = rank(cover, 0, box);
        open_push(open, 0, box, now, first.depth);
        if (!(now < first.rank)) return now;
    }
}

/* Once all is near, it goes on for as many cells again, and not at all for the first alone. */
static void plan(void *context, Tree *tree) {
    Cover *cover = context;
    OpenBoxes *open = tree_open_boxes(tree);
    const uint64_t before = cover->taken, room = min_size(1 + before / 2, MOST_RIVAL_TASKS);
    while (open->count && cover->taken < before + room) {
        const double furthest = rank_anew(cover, open);
        const bool is_near = *cover->work > cover->cheap_until && furthest < NEAR_PASSING;
        if (is_near && !cover->most && cover->taken == before) cover->most = 2 * before - 1;
        if ((is_near && cover->taken >= cover->most) || furthest < GAIN_OF_PASS ||
            !tree_take(tree, 0, 0))
            return;
        cover->taken++;
    }
}

static void finish(void *context, Tree *tree) {
    for (OpenBoxes *open = tree_open_boxes(tree); open->count;)
        collect(context, (Report){.kind = IS_LEFT}, open_pop(open, 0));
}

supinf_ending narrow_by_tests(Searcher *searcher, uint32_t component, uint64_t budget) {
    static const Goal goal = {BEST_FIRST, rank, plan, examine, collect, finish, NULL, NULL, NULL};
    Arena *arena = &searcher->scratch;
    LoadedProblem *loaded = searcher_load(searcher, component, KEEP_NO_MORE);
    const Problem *problem = &loaded->problem;
    loaded->problem.uses_tests = true;
    const Stage stage = begin_stage(searcher, arena, component);
    const Start whole = {whole_box(&searcher->dispatcher, loaded, arena), 1, .depth = 0};
    bool *faces = NEW(arena, bool, problem->size);
    Cover cover = {{problem, whole.boxes, faces, .margin = 0},
                   NEW(arena, Interval, problem->size),
                   .hull = NEW(arena, Interval, problem->size),
                   .work = &searcher->dispatcher.work,
                   .cheap_until = searcher->dispatcher.work + WORK_OF_LONG_TASK};
    for (uint32_t j = 0; j < problem->size; j++) {
        faces[j] = j < problem->unknowns && !is_thin(whole.boxes[j]) &&
                   network_seeks(problem->state->network, problem->global.items[j]);
        cover.hull[j] = EMPTY;
        cover.seen[j] = faces[j] ? EMPTY : ENTIRE;
    }
    const bool has_ended = race(&goal, &cover, (Means){&searcher->dispatcher, loaded, budget, NULL},
                                (Race){whole, whole, &(uint64_t){0}, true}, 1);
    for (uint32_t j = 0; j < problem->unknowns; j++)
        state_meet(searcher->state, problem->global.items[j], cover.hull[j]);
    end_stage(searcher, stage, METHOD_SPLITTING);
    bool is_near = nearness(&cover.sampler, cover.seen, cover.hull) < NEAR_SOLUTIONS;
    for (uint32_t j = 0; j < problem->unknowns; j++)
        is_near &= !faces[j] || is_bounded(cover.hull[j]);
    if (is_near || searcher->state->inconsistent) return SUPINF_CONVERGED;
    return has_ended ? SUPINF_STALLED : SUPINF_OUT_OF_BUDGET;
}
