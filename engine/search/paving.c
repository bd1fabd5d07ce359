/* The goal of a picture: the solutions projected on two unknowns, by splitting those two.
 *
 * A cell of the picture is inside if one solution stays a solution while the two unknowns range
 * over the cell, with Newton's method adjusting the others to keep the equations. */
#include "engine/contract/contractor.h"
#include "engine/schedule/publish.h"
#include "engine/search/search.h"

/* Counted for each part of each box, beside what the methods count. */
enum { WORK_FOR_VARIABLE = 200 };
/* Of a cell, to prove it inside piece by piece. More leave a thinner rim, and take longer. */
enum { MOST_HALVINGS = 6 };

typedef struct {
    const Problem *problem;
    const Dispatcher *dispatcher;
    uint32_t axes[2];      /* places in a box */
    const Interval *whole; /* the box that holds all solutions */
    double finest[2];
    double turns[2];       /* that take an angle to where its bounds are printed */
    double splitting_work; /* at which splitting ends */
    bool splits;
    bool has_proof, persists; /* some cell is proved; the finest ones get a longer search */
    Arena *arena;
    Cells *cells;
} Picture;

/* Whether a solution can be kept up while the axes go all over their ranges in `start`. An interval
 * check overestimates less on a smaller piece, so where it fails, each half gets its own. */
static bool follows_axes(const Picture *picture, Workspace *workspace, const Interval *start,
                         unsigned halvings) {
    Prover *prover = &workspace->prover;
    BORROWED Interval *swept = borrow_box(&workspace->boxes, start);
    if (!newton_follow(&prover->newton, workspace->scores, swept)) return false;
    if (holds_solution(prover, swept, prover->newton.granted)) return true;
    if (!halvings || evaluation_must_stop(&workspace->evaluation)) return false;
    const uint32_t axis = picture->axes[halvings % 2];
    const double middle = centre_of(start[axis]);
    swept[axis] = interval(interval_lo(start[axis]), middle);
    if (!follows_axes(picture, workspace, swept, halvings - 1)) return false;
    swept[axis] = interval(middle, start[axis].hi);
    return follows_axes(picture, workspace, swept, halvings - 1);
}

/* Whether every point of the box's cell has a solution near this one. The equations are solved for
 * the variables that are widest in `room`, and the others stay where they are. */
static bool covers_by(const Picture *picture, Workspace *workspace, const Interval *box,
                      const Interval *solution, const Interval *room, unsigned halvings) {
    const Problem *problem = picture->problem;
    BORROWED Interval *start = borrow_box(&workspace->boxes, solution);
    double *weights = workspace->scores;
    for (uint32_t j = 0; j < problem->size; j++) {
        workspace->prover.point[j] = centre_of(start[j]);
        weights[j] =
            variable_is_whole(&problem->system, j) ? 0 : v_min(width_of(room[j]), 1e100) + 1e-200;
    }
    evaluate_values(&workspace->evaluation, start, workspace->prover.point);
    activate_nearest(&workspace->evaluation);
    for (int k = 0; k < 2; k++)
        start[picture->axes[k]] = box[picture->axes[k]], weights[picture->axes[k]] = 0;
    return follows_axes(picture, workspace, start, halvings);
}

/* The variables that move with the axes are the best to solve for. In a small box they are narrow
 * for that very reason, so the widths in the whole box come first. */
static bool covers(const Picture *picture, Workspace *workspace, const Interval *box,
                   const Interval *solution, unsigned halvings) {
    if (picture->problem->marks) return false; /* they can be checked only at a point */
    return covers_by(picture, workspace, box, solution, picture->whole, halvings) ||
           (workspace->prover.newton.equations.count &&
            covers_by(picture, workspace, box, solution, box, 0));
}

static supinf_cover touches(const Picture *picture, const Interval *box, const Interval *solution) {
    const uint32_t x = picture->axes[0], y = picture->axes[1];
    return is_within(solution[x], box[x]) && is_within(solution[y], box[y]) ? SUPINF_CELL_TOUCHED
                                                                            : SUPINF_CELL_UNDECIDED;
}

static bool centre_covers(const Picture *picture, Workspace *workspace, const Interval *box,
                          const Interval *slice, Interval *found) {
    const Problem *problem = picture->problem;
    for (uint32_t j = 0; j < problem->size; j++)
        found[j] = exactly(variable_is_whole(&problem->system, j) ? floor(centre_of(slice[j]))
                                                                  : centre_of(slice[j]));
    return covers(picture, workspace, box, found, 0);
}

/* Moves a solution towards the middle of the slice's solutions, keeping its integers. */
static bool move_inward(Workspace *workspace, const Interval *slice, Interval *solution) {
    const Problem *problem = workspace->problem;
    Prover *prover = &workspace->prover;
    const uint64_t start = uncharged(&workspace->ledger, workspace->work);
    BORROWED Interval *room = borrow_box(&workspace->boxes, slice);
    for (uint32_t j = 0; j < problem->size; j++) {
        prover->point[j] = centre_of(solution[j]);
        if (variable_is_whole(&problem->system, j)) room[j] = solution[j];
    }
    const bool has_moved = enter_box(prover, room) && step_inward(prover, room) &&
                           examine_point(prover, room, solution) == PROVED_SOLUTION;
    ledger_charge(&workspace->ledger, METHOD_LOCAL_SEARCH, start, workspace->work, has_moved);
    return has_moved;
}

/* A local search may end at the edge of the slice's solutions, where the axes have no room. */
static bool solution_covers(const Picture *picture, Workspace *workspace, const Interval *box,
                            const Interval *slice, Interval *solution) {
    if (covers(picture, workspace, box, solution, 0)) return true;
    allow_work(workspace, 2 * WORK_OF_SHORT_TASK);
    return !picture->problem->marks && move_inward(workspace, slice, solution) &&
           covers(picture, workspace, box, solution, MOST_HALVINGS);
}

/* Keeps a half that propagation does not refute: a slice's middle may lie between its solutions. */
static bool halve(Workspace *workspace, Interval *slice, Interval *half) {
    const size_t bytes = workspace->problem->size * sizeof *slice;
    const uint32_t j = choose_variable(workspace, slice, 0, false);
    for (int upper = 0; upper < 2 && j != NONE; upper++) {
        memcpy(half, slice, bytes);
        half[j] = half_of(&workspace->problem->system, j, slice[j], upper);
        if (propagate_box(workspace, half)) return memcpy(slice, half, bytes);
    }
    return false;
}

/* A solution with room to spare is the likeliest to cover the box, so it looks over the box's
 * middle, and with wide margins first. */
static supinf_cover cover_of(const Picture *picture, Workspace *workspace, const Interval *box,
                             Interval *slice, Interval *found) {
    memcpy(slice, box, picture->problem->size * sizeof *box);
    for (int k = 0; k < 2; k++) slice[picture->axes[k]] = exactly(centre_of(box[picture->axes[k]]));
    if (!propagate_box(workspace, slice)) return SUPINF_CELL_UNDECIDED;
    if (centre_covers(picture, workspace, box, slice, found)) return SUPINF_CELL_INSIDE;
    for (int halvings = 2; halvings <= 2 + MOST_ATTEMPTS; halvings++) {
        const Witness witness = find_witness(
            workspace, slice,
            (Aim){picture->axes[0], 1, -INFINITY, ldexp(1, -halvings), .start = NULL}, found);
        if (witness == NO_SOLUTION) return SUPINF_CELL_UNDECIDED;
        if (witness == PROVED_SOLUTION && touches(picture, box, found))
            return solution_covers(picture, workspace, box, slice, found) ? SUPINF_CELL_INSIDE
                                                                          : SUPINF_CELL_TOUCHED;
    }
    for (int i = 0; i < MOST_ATTEMPTS && halve(workspace, slice, found); i++)
        if (centre_covers(picture, workspace, box, slice, found)) return SUPINF_CELL_INSIDE;
    return SUPINF_CELL_UNDECIDED;
}

/* The axis that is furthest from its finest, or NONE. */
static uint32_t axis_to_split(const Picture *picture, const Interval *box) {
    const double first = width_of(box[picture->axes[0]]) / picture->finest[0],
                 second = width_of(box[picture->axes[1]]) / picture->finest[1];
    return v_max(first, second) > 1 ? picture->axes[second > first] : NONE;
}

/* In the very middle, so that the cells line up. */
static void split(Visit *visit, uint32_t axis) {
    const Interval whole = visit->box[axis];
    const double middle = centre_of(whole);
    const bool steps =
        variable_is_whole(&visit->workspace->problem->system, axis) && fabs(middle) < 0x1p52;
    visit->box[axis] = interval(interval_lo(whole), steps ? floor(middle) : middle);
    visit_keep(visit, visit->box);
    visit->box[axis] = interval(steps ? floor(middle) + 1 : middle, whole.hi);
    visit_keep(visit, visit->box);
}

/* False if the box turns out to be empty. One that is not split again gets a longer search. */
static bool find_cover(const Picture *picture, Workspace *workspace, const Interval *box,
                       supinf_cover *cover) {
    BORROWED Interval *slice = borrow_box(&workspace->boxes, NULL),
                      *found = borrow_box(&workspace->boxes, NULL);
    Witness witness = NO_WITNESS;
    *cover = cover_of(picture, workspace, box, slice, found);
    if (*cover == SUPINF_CELL_UNDECIDED && picture->persists &&
        axis_to_split(picture, box) == NONE) {
        allow_work(workspace, 2 * WORK_OF_SHORT_TASK);
        witness = find_any(workspace, box, found);
        if (witness == PROVED_SOLUTION) *cover = touches(picture, box, found);
    }
    return witness != NO_SOLUTION;
}

/* It reports a cell, with its supinf_cover. */
static void examine(const void *context, Visit *visit) {
    const Picture *picture = context;
    Workspace *workspace = visit->workspace;
    allow_work(workspace, 2 * WORK_OF_SHORT_TASK);
    const Verdict verdict = narrow_part(workspace, visit->box, (Pace){GAIN_IN_PRUNING, 0});
    workspace->work += WORK_FOR_VARIABLE * (uint64_t)picture->problem->size;
    supinf_cover cover = SUPINF_CELL_UNDECIDED;
    if (verdict == BOX_EMPTY ||
        (picture->problem->complete && !find_cover(picture, workspace, visit->box, &cover)))
        return;
    const uint32_t axis =
        picture->splits && cover != SUPINF_CELL_INSIDE ? axis_to_split(picture, visit->box) : NONE;
    if (axis == NONE)
        visit_report(visit, (int)cover, visit->box, NULL);
    else
        split(visit, axis);
}

static void plan(void *context, Tree *tree) {
    Picture *picture = context;
    picture->splits &= (double)picture->dispatcher->work <= picture->splitting_work &&
                       open_bytes(tree_open_boxes(tree)) <= MOST_BYTES / 2 / 2;
    picture->persists = picture->has_proof || picture->cells->count < FEW_BOXES;
    for (int i = 0; i < MOST_RIVAL_TASKS && tree_take(tree, 0, 0); i++) continue;
}

static void collect(void *context, Report report, const Interval *boxes) {
    Picture *picture = context;
    supinf_interval sides[2];
    picture->has_proof |= report.kind != SUPINF_CELL_UNDECIDED;
    for (int k = 0; k < 2; k++) {
        const Interval side = boxes[picture->axes[k]],
                       turned = picture->turns[k] == 0
                                    ? side
                                    : plus(side, times(exactly(2 * picture->turns[k]),
                                                       interval(PI_BELOW, PI_ABOVE)));
        sides[k] = (supinf_interval){plain_zero(interval_lo(turned)), plain_zero(turned.hi)};
    }
    PUSH(picture->arena, *picture->cells,
         (supinf_cell){sides[0], sides[1], (supinf_cover)report.kind});
}

static void finish(void *context, Tree *tree) {
    for (OpenBoxes *open = tree_open_boxes(tree); open->count;)
        collect(context, (Report){.kind = SUPINF_CELL_UNDECIDED}, open_pop(open, 0));
}

supinf_status search_paving(Searcher *searcher, double budget, const uint32_t axes[2], Arena *arena,
                            Cells *cells) {
    static const Goal goal = {BREADTH_FIRST, NULL, plan, examine, collect, .finish = finish};
    assert(searcher->components.count == 1);
    const supinf_status status = prepare_search(searcher, budget, ONLY_PROPAGATE);
    if (status == SUPINF_INCONSISTENT) return status;
    Dispatcher *dispatcher = &searcher->dispatcher;
    LoadedProblem *loaded = searcher_load(searcher, 0, KEEP_REPORTED);
    /* Most of the budget is left for the boxes that are open when splitting ends. */
    Picture picture = {
        &loaded->problem, dispatcher,     .splitting_work = SHARE_OF_SIDE_TASK * budget,
        .splits = true,   .arena = arena, .cells = cells};
    for (int k = 0; k < 2; k++) {
        while (loaded->problem.global.items[picture.axes[k]] != axes[k]) picture.axes[k]++;
        const Interval whole = searcher->state->values[axes[k]].now;
        if (searcher->state->network->kinds.items[axes[k]] == VALUE_ANGLE)
            picture.turns[k] = round((whole.neg_lo - first_turn(whole).neg_lo) / (2 * PI_BELOW));
        picture.finest[k] =
            v_max(width_of(whole) / FINEST_CELL, ROUNDING_OF_TERM * magnitude_of(whole) + 1e-300);
    }
    picture.whole = whole_box(dispatcher, loaded, &searcher->scratch);
    branch(&goal, &picture, (Means){dispatcher, loaded, as_work(budget), NULL},
           (Start){picture.whole, 1, .depth = 0}, 1);
    return !cells->count                            ? SUPINF_INCONSISTENT
           : control_says_stop(dispatcher->control) ? SUPINF_STOPPED
                                                    : SUPINF_OK;
}
