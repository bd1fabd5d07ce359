/* The contractors that count the rounds of a lifted `tolerate`.
 *
 * Sifting needs a bounded box. To get one, the sides of a very large cube are sifted, where only
 * the unknowns without limits matter. If too many rounds fail there, no solution lies outside the
 * cube. With few outliers, voting finds bounds sooner. */
#include "engine/contract/contractor.h"

Sifter *sifter_on_box(Workspace *workspace, const Interval *box) {
    if (!workspace->sifter) {
        workspace->sifter = NEW(workspace->arena, Sifter, 1);
        sifter_init(workspace->sifter, workspace->arena, &workspace->runner);
    }
    evaluate_values(&workspace->evaluation, box, NULL);
    return runner_write_on_box(&workspace->runner) ? workspace->sifter : NULL;
}

/* Whether no solution has that end of the cube around the anchor, or lies beyond it. */
static bool is_side_refuted(Workspace *workspace, const Interval *box, const Interval *anchor,
                            const Interval *cube, uint32_t variable, bool upper) {
    BORROWED Interval *side = borrow_box(&workspace->boxes, cube);
    side[variable] = exactly(upper ? cube[variable].hi : interval_lo(cube[variable]));
    Sifter *sifter = sifter_on_box(workspace, box);
    return !sifter ||
           !sift_far_side(sifter, (FarSide){box, anchor, side},
                          WORK_OF_SHORT_TASK * (uint64_t)workspace->problem->lifting->groups);
}

static bool narrow_to_cube(Workspace *workspace, const Interval *box, const Interval *anchor,
                           double radius, Interval *narrowed) {
    const uint32_t size = workspace->problem->size;
    BORROWED Interval *cube = borrow_box(&workspace->boxes, box);
    for (uint32_t j = 0; j < size; j++)
        if (!is_within(box[j], anchor[j]))
            cube[j] = interval_meet(box[j], plus(anchor[j], around_zero(radius)));
    for (uint32_t j = 0; j < size; j++)
        if ((cube[j].hi < box[j].hi && !is_side_refuted(workspace, box, anchor, cube, j, true)) ||
            (cube[j].neg_lo < box[j].neg_lo &&
             !is_side_refuted(workspace, box, anchor, cube, j, false)))
            return false;
    copy_box(&workspace->boxes, narrowed, cube);
    return true;
}

/* The line from the anchor to a solution outside a cube leaves that through one of its sides. */
static Verdict sift_far_out(Workspace *workspace, Interval *box) {
    if (!has_open_end(workspace, box)) return BOX_OPEN;
    if (!sifter_on_box(workspace, box)) return BOX_EMPTY;
    if (!has_spare(&workspace->runner)) return BOX_OPEN;
    BORROWED Interval *whole = borrow_box(&workspace->boxes, box),
                      *anchor = borrow_box(&workspace->boxes, box);
    double size = 1;
    for (uint32_t j = 0; j < workspace->problem->size; j++) {
        if (is_bounded(box[j]) || variable_is_whole(&workspace->problem->system, j)) continue;
        anchor[j] = exactly(centre_of(box[j]));
        size = v_max(fabs(anchor[j].hi), size);
    }
    double radius = FAR_OUT * FAR_OUT;
    while (radius >= 1 && size < 1e100 / FAR_OUT / FAR_OUT &&
           narrow_to_cube(workspace, whole, anchor, radius * size, box))
        radius *= SHRINK * SHRINK * SHRINK;
    return BOX_OPEN;
}

Verdict by_sifting(Workspace *workspace, Interval *box, Pace pace) {
    workspace->sifted = (Sifted){0};
    if (sift_far_out(workspace, box) == BOX_EMPTY) return BOX_EMPTY;
    Sifter *sifter = sifter_on_box(workspace, box);
    if (!sifter) return BOX_EMPTY;
    if (!has_spare(&workspace->runner)) return BOX_OPEN;
    const bool focused = workspace->focus.share > 0;
    const uint64_t work =
        focused ? WORK_OF_TRY : WORK_OF_SHORT_TASK * (uint64_t)workspace->problem->lifting->groups;
    return sift_box(sifter, box, focused ? workspace->focus : (Focus){NULL, pace.least_gain}, work,
                    &workspace->sifted)
               ? BOX_OPEN
               : BOX_EMPTY;
}
