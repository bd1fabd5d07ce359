#include "engine/search/locate.h"

#include "engine/contract/contractor.h"
#include "engine/contract/split.h"
#include "engine/search/witness.h"

/* A report is this, or else a Witness. */
enum { LEFT_TO_FACES = NO_WITNESS };

typedef struct {
    const Problem *problem;
    Arena *arena;
    const Interval *whole;
    const bool *faces;
    double margin;
    Interval *seen; /* the hull of the solutions */
    bool has_solution;
    uint64_t taken;
    Location found;
} Locator;

/* Whether the box passes the solutions by no more than that share of their width, at any face. */
static bool is_near(const Locator *locator, const Interval *seen, const Interval *box,
                    double share) {
    for (uint32_t j = 0; j < locator->problem->size; j++) {
        const double room = share * width_of(seen[j]) +
                            1e-6 * v_min(width_of(locator->whole[j]), 1 + magnitude_of(seen[j]));
        if (interval_is_empty(seen[j]) ||
            (locator->faces[j] && !is_within(box[j], plus(seen[j], (Interval){room, room}))))
            return false;
    }
    return true;
}

/* The part of the whole that is within so many of a box's widths of a point. */
static void surround(const Locator *locator, const Interval *point, const Interval *box,
                     double widths, Interval *region) {
    for (uint32_t j = 0; j < locator->problem->size; j++) {
        const double radius = widths * width_of(box[j]);
        region[j] = interval_join(
            point[j], interval_meet(locator->whole[j], plus(point[j], (Interval){radius, radius})));
    }
}

static bool is_at_edge(const Locator *locator, const Interval *point, const Interval *region) {
    for (uint32_t j = 0; j < locator->problem->size; j++) {
        const double near = 0.02 * width_of(region[j]);
        if ((region[j].hi < locator->whole[j].hi && region[j].hi - point[j].hi < near) ||
            (region[j].neg_lo < locator->whole[j].neg_lo &&
             region[j].neg_lo - point[j].neg_lo < near))
            return true;
    }
    return false;
}

/* The region grows while it is what stops the solution, and shrinks where tangents mislead. */
static void push_to_face(const Locator *locator, Visit *visit, Interval *best, Witness kind,
                         Aim aim, double *usual) {
    Workspace *workspace = visit->workspace;
    Interval *region = borrow_box(workspace, NULL), *found = borrow_box(workspace, NULL);
    double widths = *usual;
    aim.start = best;
    for (int i = 0; i < MOST_WIDENINGS; i++) {
        surround(locator, best, visit->box, widths, region);
        const double reach = aim.sign > 0 ? region[aim.variable].hi : region[aim.variable].neg_lo;
        aim.enough = reach - 3 * aim.margin * width_of(region[aim.variable]);
        const bool further = search_locally(workspace, region, aim, found) >= kind &&
                             aim.sign * found[aim.variable].hi >= aim.sign * best[aim.variable].hi;
        if (further) copy_box(workspace, best, found);
        if (further && !is_at_edge(locator, best, region)) {
            *usual = widths;
            break;
        }
        widths *= further ? 3 : 0.2;
    }
    return_box(workspace, found);
    return_box(workspace, region);
}

/* Tangents at the middle do for a small box. On a large one, the local solver goes first. */
static Witness find_solution(const Locator *locator, Visit *visit, Interval *found) {
    Workspace *workspace = visit->workspace;
    Aim aim = {NONE, 0, -INFINITY, locator->margin, NULL};
    Witness witness = search_locally(workspace, visit->box, aim, found);
    if (witness || locator->has_solution) return witness;
    for (uint32_t j = 0; j < locator->problem->size; j++)
        workspace->point[j] = centre_of(visit->box[j]);
    if (!descend_in_box(workspace, locator->whole)) return NO_WITNESS;
    Interval *start = borrow_box(workspace, NULL), *region = borrow_box(workspace, NULL);
    for (uint32_t j = 0; j < locator->problem->size; j++) start[j] = exactly(workspace->point[j]);
    surround(locator, start, locator->whole, 0.01, region);
    aim.start = start;
    witness = search_locally(workspace, region, aim, found);
    return_box(workspace, region);
    return_box(workspace, start);
    return witness;
}

static void widen_seen(const Locator *locator, Interval *seen, const Interval *solution) {
    for (uint32_t j = 0; j < locator->problem->size; j++)
        seen[j] = interval_join(seen[j], solution[j]);
}

/* A solution that is away from those that are known is pushed to every face. */
static void look_for_solutions(const Locator *locator, Visit *visit, Interval *seen) {
    Workspace *workspace = visit->workspace;
    Interval *first = borrow_box(workspace, NULL), *pushed = borrow_box(workspace, NULL);
    double widths = 1;
    const Witness kind = find_solution(locator, visit, first);
    if (kind && !is_near(locator, seen, first, 0.1 * NEAR_SOLUTIONS)) {
        for (uint32_t face = 0;
             face < 2 * locator->problem->size && !control_says_stop(workspace->outer); face++) {
            if (!locator->faces[face / 2]) continue;
            push_to_face(locator, visit, copy_box(workspace, pushed, first), kind,
                         (Aim){face / 2, face % 2 ? 1 : -1, 0, locator->margin, NULL}, &widths);
            visit_report(visit, kind, pushed, NULL);
            widen_seen(locator, seen, pushed);
        }
    }
    return_box(workspace, pushed);
    return_box(workspace, first);
}

static void examine(const void *context, Visit *visit) {
    const Locator *locator = context;
    Workspace *workspace = visit->workspace;
    workspace->evaluation.last_work = WORK_FOR_WHOLE;
    if (visit->depth && narrow_part(workspace, visit->box, (Pace){GAIN_IN_BRANCH, 0}) == BOX_EMPTY)
        return;
    Interval *seen = borrow_box(workspace, locator->seen);
    if (!is_near(locator, seen, visit->box, NEAR_SOLUTIONS))
        look_for_solutions(locator, visit, seen);
    const uint32_t variable = is_near(locator, seen, visit->box, NEAR_SOLUTIONS)
                                  ? NONE
                                  : choose_variable(workspace, visit->box, 0, false);
    return_box(workspace, seen);
    if (variable == NONE)
        visit_report(visit, LEFT_TO_FACES, visit->box, NULL);
    else
        visit_split(visit, variable);
}

static void add_box(Locator *locator, Boxes *boxes, const Interval *box) {
    for (uint32_t j = 0; j < locator->problem->size; j++) PUSH(locator->arena, *boxes, box[j]);
}

static void collect(void *context, Report report, const Interval *boxes) {
    Locator *locator = context;
    Location *found = &locator->found;
    add_box(locator,
            report.kind == LEFT_TO_FACES     ? &found->boxes
            : report.kind == PROVED_SOLUTION ? &found->solutions
                                             : &found->near_solutions,
            boxes);
    if (report.kind == LEFT_TO_FACES) return;
    widen_seen(locator, locator->seen, boxes);
    locator->has_solution = true;
}

/* Until a solution is known each box may spend much on one, so they go singly at first. */
static void plan(void *context, Tree *tree) {
    Locator *locator = context;
    if ((!locator->has_solution && locator->taken > MOST_BOXES_UNSOLVED) ||
        tree_open_boxes(tree)->count + locator->found.boxes.count / locator->problem->size >
            MOST_BOXES_LOCATED)
        return;
    for (size_t room = min_size(1 + locator->taken / BOXES_FOR_TASK, MOST_FACE_TASKS);
         room && tree_take(tree, 0, 0); room--)
        locator->taken++;
}

static void finish(void *context, Tree *tree) {
    Locator *locator = context;
    while (open_first(tree_open_boxes(tree), 0))
        add_box(locator, &locator->found.boxes, open_pop(tree_open_boxes(tree), 0));
}

static void given(void *context, Parcel *parcel) {
    Locator *locator = context;
    CARRY(parcel, locator->margin);
    carry(parcel, locator->seen, locator->problem->size * sizeof(Interval));
}

Location locate(Means means, Arena *arena, const Interval *whole, const bool *faces,
                double margin) {
    static const Goal goal = {BREADTH_FIRST, NULL, plan, examine, collect, finish, given};
    const Problem *problem = &means.loaded->problem;
    Locator locator = {problem, arena,  whole,
                       faces,   margin, .seen = NEW(arena, Interval, problem->size)};
    for (uint32_t j = 0; j < problem->size; j++) locator.seen[j] = EMPTY;
    branch(&goal, &locator, means, (Start){whole, 1, 0}, 1);
    return locator.found;
}
