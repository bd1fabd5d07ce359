/* The goal of pushing each face in, once the solutions have been located. */
#include "engine/search/face_search.h"

#include "engine/contract/contractor.h"

/* The kinds of report. The last three come with a box. */
enum { BELOW_TARGET, CANNOT_SPLIT, FOUND_NEARLY, FOUND_PROVED };

static double reach_of(const Face *face, const Interval *box) {
    return face->sign > 0 ? box[face->variable].hi : box[face->variable].neg_lo;
}

/* Keeps the part of the box that reaches at most, or at least, so far. */
static void cut(const Face *face, Interval *box, double reach, bool keep_beyond) {
    const Interval part = keep_beyond ? interval(reach, INFINITY) : interval(-INFINITY, reach);
    box[face->variable] = interval_meet(box[face->variable], face->sign > 0 ? part : negated(part));
}

static double rank(const void *context, uint32_t queue, const Interval *box) {
    return reach_of(&((const Search *)context)->faces.items[queue], box);
}

static const Face *opposite(const Search *search, const Face *face) {
    return &search->faces.items[(size_t)(face - search->faces.items) ^ 1];
}

/* A solution that is one point has no width to take a share of. */
static double rounding_allowance(double value, double width) {
    const double of_point = ROUNDING_OF_LP * fabs(value);
    return (width > of_point ? ROUNDING_OF_ROOT * fabs(value) : of_point) + ROUNDING_OF_TERM;
}

/* How far the face may stay out, given how far solutions have been seen. */
static double target_of(const Search *search, const Face *face) {
    if (face->seen == -INFINITY) return -INFINITY;
    const bool optimizing = search->goal.objective != NONE;
    const double allowance =
        SHARE_OF_GAP * search->goal.gap *
        (optimizing ? v_max(fabs(face->seen), 1) : face->seen + opposite(search, face)->seen);
    if (face->whole) return floor(face->seen + (optimizing ? 0 : v_max(allowance, 0)));
    return face->seen +
           (optimizing
                ? allowance
                : v_max(allowance,
                        SHARE_OF_GAP * rounding_allowance(
                                           face->seen, face->seen + opposite(search, face)->seen)));
}

static bool needs_work(const Search *search, const Face *face, const OpenBox *first,
                       bool of_cells) {
    if (!first || v_min(face->bound, first->rank) <= v_max(face->target, face->floor[of_cells]))
        return false;
    return face->bound < INFINITY || face->boxes[of_cells] < MOST_TASKS ||
           (search->goal.objective != NONE && face->seen < 1e100);
}

/* Sets aside the part of the box that is within the target, and narrows the rest. */
static Verdict narrow_beyond_target(const Face *face, Visit *visit) {
    Interval *box = visit->box;
    const double beyond =
        face->whole && fabs(face->target) < 0x1p52 ? face->target + 1 : face->target;
    if (-reach_of(&(Face){.variable = face->variable, .sign = -face->sign}, box) < beyond)
        visit_report(visit, BELOW_TARGET, NULL, NULL);
    if (beyond > -INFINITY) cut(face, box, beyond, true);
    return interval_is_empty(box[face->variable]) ? BOX_EMPTY
           : visit->cell                          ? narrow_cell(visit->workspace, box, visit->cell,
                                                                (CellAim){face->variable, face->sign})
                         : narrow_part(visit->workspace, box, (Pace){GAIN_IN_BRANCH, 0});
}

double margin_of(const Search *search) {
    return search->goal.objective != NONE
               ? MARGIN_OF_OPTIMUM
               : v_min((1 - SHARE_OF_GAP) * search->goal.gap, MARGIN_OF_SOLUTION);
}

static Witness report_witness(const Search *search, const Face *face, Visit *visit) {
    const bool optimizing = search->goal.objective != NONE;
    const double gap = search->goal.gap, reach = reach_of(face, visit->box);
    const double allowance =
        gap * (optimizing ? v_max(fabs(reach), 1) : width_of(search->result.hull[face->variable]));
    Aim aim = {face->variable, face->sign, reach - 0.5 * v_min(allowance, 1e300), margin_of(search),
               .start = visit->cell ? visit->workspace->cells->point : NULL};
    BORROWED Interval *found = borrow_box(&visit->workspace->boxes, NULL);
    BORROWED Interval *region = borrow_box(&visit->workspace->boxes, visit->box);
    for (uint32_t j = 0; j < search->problem->size && visit->cell; j++)
        if (!variable_is_whole(&search->problem->system, j))
            region[j] = interval_meet(search->result.hull[j],
                                      plus(region[j], around_zero(width_of(region[j]))));
    if (visit->cell)
        aim.enough = reach_of(face, region), aim.middle = visit->workspace->cells->middle;
    const Witness witness = find_witness(visit->workspace, region, aim, found);
    if (witness > NO_WITNESS)
        visit_report(visit, witness == PROVED_SOLUTION ? FOUND_PROVED : FOUND_NEARLY, found, NULL);
    if (optimizing && witness != NO_SOLUTION && (visit->cell || visit->depth <= MOST_STEPS) &&
        method_is_on(visit->workspace->outer, METHOD_LOCAL_SEARCH) &&
        find_local_minimum(
            &visit->workspace->prover, search->result.hull,
            (Aim){face->variable, face->sign, .start = visit->cell ? aim.middle : visit->box},
            found))
        visit_report(visit, FOUND_PROVED, found, NULL);
    return witness;
}

/* A face's first box is the whole, which has been tightened already and only needs a solution. */
static void examine(const void *context, Visit *visit) {
    const Search *search = context;
    const Face *face = &search->faces.items[visit->queue];
    Interval *box = visit->box;
    if (!meet_boxes(box, search->result.hull, search->problem->size)) return;
    allow_work(visit->workspace, search->work_for_logic);
    visit->workspace->evaluation.last_work = WORK_OF_TRY;
    if ((visit->depth || visit->cell) && narrow_beyond_target(face, visit) == BOX_EMPTY) return;
    if (visit->cell) {
        if (face->with_cells.tries && report_witness(search, face, visit) == NO_SOLUTION) return;
        if (!split_cell(visit)) visit_report(visit, CANNOT_SPLIT, box, NULL);
        return;
    }
    if (report_witness(search, face, visit) == NO_SOLUTION) return;
    if (!visit->depth) {
        visit_keep(visit, box);
        return;
    }
    const uint32_t variable = search->goal.objective != NONE
                                  ? choose_curved_variable(visit->workspace, box)
                                  : choose_variable(visit->workspace, box, 0, false);
    if (variable == NONE)
        visit_report(visit, CANNOT_SPLIT, box, NULL);
    else
        visit_split(visit, variable);
}

static void given(void *context, Parcel *parcel) {
    Search *search = context;
    FOR_EACH (face, search->faces) {
        CARRY(parcel, face->sign);
        CARRY(parcel, face->target);
        CARRY(parcel, face->with_cells.tries);
    }
    CARRY(parcel, search->goal.gap);
    CARRY(parcel, search->work_for_logic);
    carry(parcel, search->result.hull, search->problem->size * sizeof(Interval));
}

/* Where rounds are lifted and proofs succeed, one that only fails is no reason to stop short. */
void note_witness(Search *search, const Interval *found, bool proved) {
    if (!proved && search->result.feasible && search->problem->lifting) return;
    FOR_EACH (face, search->faces) {
        const double least =
            face->sign > 0 ? interval_lo(found[face->variable]) : -found[face->variable].hi;
        if (proved &&
            (!search->result.feasible || (face == search->faces.items && least > face->proved)))
            memcpy(search->result.witness, found, search->problem->size * sizeof *found);
        face->proved = proved ? v_max(least, face->proved) : face->proved;
        face->seen = v_max(reach_of(face, found), face->seen);
    }
    search->result.feasible |= proved;
}

static void collect(void *context, Report report, const Interval *boxes) {
    Search *search = context;
    Face *face = &search->faces.items[report.queue];
    double *floor = &face->floor[report.is_of_cell];
    if (report.kind == BELOW_TARGET)
        *floor = v_max(face->target, *floor);
    else if (report.kind == CANNOT_SPLIT)
        *floor = v_max(reach_of(face, boxes), *floor);
    else
        note_witness(search, boxes, report.kind == FOUND_PROVED);
}

/* What a face has found holds for all of them. */
static void narrow_hull(Search *search, const OpenBoxes *open, bool of_cells) {
    for (uint32_t i = 0; i < search->faces.count; i++) {
        Face *face = &search->faces.items[i];
        const OpenBox *first = open_first(open, i);
        face->bound = v_min(v_max(first ? first->rank : -INFINITY, face->floor[of_cells]),
                            reach_of(face, search->result.hull));
        face->target = target_of(search, face);
        if (face->bound > -INFINITY) cut(face, search->result.hull, face->bound, false);
        search->result.empty |=
            face->bound == -INFINITY || interval_is_empty(search->result.hull[face->variable]);
    }
}

/* As a share of the width of the solutions; or for an objective, of its size. */
static double gap_of(const Search *search, const Face *face) {
    const double distance = face->bound - face->proved;
    if (!search->result.feasible) return INFINITY;
    if (search->goal.objective != NONE) return distance / v_max(fabs(face->proved), 1);
    return distance > (face->whole && fabs(face->proved) < 0x1p53
                           ? 0
                           : rounding_allowance(face->proved,
                                                face->proved + opposite(search, face)->proved))
               ? distance / v_max(face->proved + opposite(search, face)->proved, 0)
               : 0;
}

double gap_left(const Search *search) {
    double most = search->result.feasible ? 0 : INFINITY;
    FOR_EACH (face, search->faces)
        if (face->is_sought) most = v_max(gap_of(search, face), most);
    return most;
}

bool has_stalled(const Search *search) {
    return search->result.feasible && search->goal.objective == NONE && !search->is_gaining[0] &&
           !search->is_gaining[1];
}

void find_tight(const Search *search, bool *is_tight) {
    for (size_t i = 0; search->goal.objective == NONE && i < search->faces.count; i += 2) {
        const Face *pair = &search->faces.items[i];
        is_tight[pair->variable] =
            v_max(gap_of(search, pair), gap_of(search, pair + 1)) <= search->goal.gap;
    }
}

/* A face that is much tighter than the worst misses most of its turns. */
static bool misses_turn(const Search *search, Face *face, double worst) {
    return worst < INFINITY && gap_of(search, face) < SHRINK * worst &&
           ++face->turns % MOST_ATTEMPTS;
}

/* Faces take turns. One gets more boxes at once only as its search grows: each may be wasted. */
static void plan(void *context, Tree *tree) {
    Search *search = context;
    const OpenBoxes *open = tree_open_boxes(tree);
    const bool of_cells = tree_has_cells(tree);
    const size_t before = search->taken[of_cells];
    narrow_hull(search, open, of_cells);
    search->is_gaining[of_cells] = tree_is_gaining(tree);
    const double worst = gap_left(search);
    const bool is_over = search->result.empty || search->boxes_have_ended ||
                         (has_stalled(search) && worst <= NEARLY_CONVERGED * search->goal.gap &&
                          tree_spent(tree) > SHARE_OF_SIDE_TASK / 2);
    size_t room = is_over ? 0 : min_size(1 + before, MOST_RIVAL_TASKS);
    for (size_t turn = 0;
         room && (turn < search->faces.count || (search->taken[of_cells] == before &&
                                                 turn < MOST_ATTEMPTS * search->faces.count));
         turn++) {
        const uint32_t queue = (uint32_t)(search->next_face[of_cells]++ % search->faces.count);
        Face *face = &search->faces.items[queue];
        if (misses_turn(search, face, worst)) continue;
        if (of_cells)
            decide_to_try(&face->with_cells, face->boxes[1], face->seen > face->with_cells.mark);
        if (of_cells && face->with_cells.tries) face->with_cells.mark = face->target;
        for (size_t share =
                 min_size(1 + face->boxes[of_cells] / BOXES_FOR_TASK, MOST_RIVAL_TASKS / 2);
             share && room && needs_work(search, face, open_first(open, queue), of_cells) &&
             tree_take(tree, queue, 0);
             share--, room--)
            face->boxes[of_cells]++, search->taken[of_cells]++;
    }
    search->boxes_have_ended |= !of_cells && search->taken[0] == before;
}

static double progress(const void *context, Tree *tree) {
    const Search *search = context;
    double sum = 0;
    for (uint32_t i = 0; i < search->faces.count && search->goal.objective == NONE; i++) {
        const Face *face = &search->faces.items[i];
        const OpenBox *first = open_first(tree_open_boxes(tree), i);
        const double excess =
            first ? (first->rank - face->target) / (face->seen + opposite(search, face)->seen) : 0;
        if (excess > 0) sum -= log2(1 + v_min(excess / search->goal.gap, FAR_OUT));
    }
    return sum;
}

bool is_within_target(const Search *search, const Face *face, const Interval *box) {
    return reach_of(face, box) <= target_of(search, face);
}

static bool sets_aside(void *context, const Tree *tree, uint32_t queue, const Interval *box) {
    Search *search = context;
    Face *face = &search->faces.items[queue];
    double *floor = &face->floor[tree_has_cells(tree)];
    if (!is_within_target(search, face, box)) return false;
    *floor = v_max(reach_of(face, box), *floor);
    return true;
}

bool push_faces(Search *search, Means means, Race starts) {
    static const Goal faces = {BEST_FIRST, rank,  plan,     examine,   collect,
                               NULL,       given, progress, sets_aside};
    search->boxes_have_ended = search->is_gaining[0] = search->is_gaining[1] = false;
    FOR_EACH (face, search->faces) face->floor[0] = face->floor[1] = -INFINITY;
    return race(&faces, search, means, starts, (uint32_t)search->faces.count);
}
