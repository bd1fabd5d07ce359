#include "engine/search/locate.h"

#include "engine/search/branch.h"

double nearness(const Sampler *sampler, const Interval *seen, const Interval *box) {
    double most = 0;
    for (uint32_t j = 0; j < sampler->problem->size; j++) {
        if (interval_is_empty(seen[j])) return INFINITY;
        if (!sampler->faces[j] || variable_is_whole(&sampler->problem->system, j)) continue;
        const double beyond =
            v_max(box[j].hi - seen[j].hi, box[j].neg_lo - seen[j].neg_lo) -
            v_min(width_of(sampler->whole[j]), 1 + magnitude_of(seen[j]) / OUTWEIGHS) / FAR_OUT;
        if (beyond > 0) most = v_max(beyond / width_of(seen[j]), most);
    }
    return most;
}

/* The part of the whole that is within so many of a box's widths of a point. */
static void surround(const Sampler *sampler, const Interval *point, const Interval *box,
                     double widths, uint32_t aimed, Interval *region) {
    for (uint32_t j = 0; j < sampler->problem->size; j++) {
        const double radius = widths * width_of(box[j]);
        region[j] =
            variable_is_whole(&sampler->problem->system, j)
                ? (j == aimed || counts_rounds(sampler->problem, j) ? sampler->whole[j] : point[j])
                : interval_join(point[j], interval_meet(sampler->whole[j],
                                                        plus(point[j], around_zero(radius))));
    }
}

static bool is_at_edge(const Sampler *sampler, const Interval *point, const Interval *region) {
    for (uint32_t j = 0; j < sampler->problem->size; j++) {
        if (variable_is_whole(&sampler->problem->system, j)) continue;
        const double near = 2 * GAIN_WITHOUT_SPLITTING * width_of(region[j]);
        if ((region[j].hi < sampler->whole[j].hi && region[j].hi - point[j].hi < near) ||
            (region[j].neg_lo < sampler->whole[j].neg_lo &&
             region[j].neg_lo - point[j].neg_lo < near))
            return true;
    }
    return false;
}

/* Whether it finds one. The region grows if it stops the push, and shrinks if tangents mislead. */
static bool push_to_face(const Sampler *sampler, Visit *visit, Interval *best, Witness kind,
                         Aim aim, double *usual) {
    Workspace *workspace = visit->workspace;
    BORROWED Interval *region = borrow_box(&workspace->boxes, NULL),
                      *found = borrow_box(&workspace->boxes, NULL);
    double widths = *usual;
    aim.start = best;
    bool moved = false;
    for (int i = 0; i <= MOST_ATTEMPTS; i++) {
        surround(sampler, best, visit->box, widths, aim.variable, region);
        const double reach = aim.sign > 0 ? region[aim.variable].hi : region[aim.variable].neg_lo;
        aim.enough = reach - LEAST_PROGRESS * aim.margin * width_of(region[aim.variable]);
        const bool further = find_witness(workspace, region, aim, found) >= kind &&
                             aim.sign * found[aim.variable].hi >= aim.sign * best[aim.variable].hi;
        /* Other rounds may be the ones to excuse by now. */
        const bool goes_on = further && tolerates(sampler->problem) &&
                             fabs(found[aim.variable].hi - best[aim.variable].hi) >
                                 GAIN_AT_LAST * width_of(region[aim.variable]) &&
                             has_spare(&workspace->runner);
        if (further) copy_box(&workspace->boxes, best, found);
        moved |= further;
        if (further && !is_at_edge(sampler, best, region)) {
            if (goes_on) continue;
            *usual = widths;
            break;
        }
        widths *= further ? 1 / SHRINK : SHRINK;
    }
    return moved;
}

/* Tangents at the middle do for a small box. On a large one, the local solver goes first. */
static Witness find_solution(const Sampler *sampler, Visit *visit, Interval *found) {
    Workspace *workspace = visit->workspace;
    const Aim aim = {NONE, 0, -INFINITY, sampler->margin,
                     .start = visit->cell ? workspace->cells->point : NULL};
    const Witness witness = find_witness(workspace, visit->box, aim, found);
    if (witness != NO_WITNESS || sampler->has_solution || sampler->skips_fit) return witness;
    return find_witness_after_fit(workspace, visit->box, sampler->whole, aim, found);
}

/* A solution that is away from those that are known is pushed to every face. */
void look_for_solutions(const Sampler *sampler, Visit *visit, Interval *seen) {
    Workspace *workspace = visit->workspace;
    BORROWED Interval *first = borrow_box(&workspace->boxes, NULL),
                      *pushed = borrow_box(&workspace->boxes, NULL);
    double widths = 1;
    const Witness kind = find_solution(sampler, visit, first);
    if (kind > NO_WITNESS && !is_near(sampler, seen, first, 0)) {
        const bool is_away = !is_near(sampler, seen, first, GAIN_OF_PASS);
        visit_report(visit, kind, first, NULL);
        join_boxes(seen, first, sampler->problem->size);
        if (!is_away) return;
        for (uint32_t face = 0;
             face < 2 * sampler->problem->size && !control_says_stop(workspace->outer); face++) {
            const Interval whole = sampler->whole[face / 2], known = seen[face / 2];
            const double room = face % 2 ? whole.hi - known.hi : whole.neg_lo - known.neg_lo;
            if (!sampler->faces[face / 2] ||
                room < LEAST_PROGRESS * sampler->margin * width_of(known))
                continue;
            push_to_face(sampler, visit, copy_box(&workspace->boxes, pushed, first), kind,
                         (Aim){face / 2, face % 2 ? 1 : -1, 0, sampler->margin, .start = NULL},
                         &widths);
            visit_report(visit, kind, pushed, NULL);
            join_boxes(seen, pushed, sampler->problem->size);
        }
    }
}

void follow_sifting(const Sampler *sampler, Visit *visit, Interval *seen) {
    Workspace *workspace = visit->workspace;
    BORROWED Interval *point = borrow_box(&workspace->boxes, NULL);
    const Witness kind = sampler->problem->complete ? PROVED_SOLUTION : NEARLY_A_SOLUTION;
    for (uint32_t face = 0; face < 2 * sampler->problem->size; face++) {
        const uint32_t j = face / 2;
        for (uint32_t i = 0; i < sampler->problem->size; i++)
            point[i] = variable_is_whole(&sampler->problem->system, i)
                           ? visit->box[i]
                           : exactly(centre_of(visit->box[i]));
        if (!sampler->faces[j] || !workspace->sifted.has_point ||
            !sifted_point(workspace->sifter, workspace->sifted, face, point) ||
            is_within(point[j], seen[j]))
            continue;
        double widths = 1;
        if (!push_to_face(sampler, visit, point, kind,
                          (Aim){j, face % 2 ? 1 : -1, 0, sampler->margin, .start = NULL}, &widths))
            continue;
        visit_report(visit, kind, point, NULL);
        join_boxes(seen, point, sampler->problem->size);
    }
}
