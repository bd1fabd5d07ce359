/* Shaving: slices of a few variables run as the lanes of one batch. Whatever all the surviving
 * slices of one variable exclude is excluded. */
#include "engine/contract/contractor.h"

enum { SHAVED_AT_ONCE = LANES / SLICES };

static double relative_width(Interval x) {
    return is_bounded(x) ? width_of(x) / (1 + magnitude_of(x)) : 1;
}

/* Variables that are far narrower than the widest go on shrinking, to no purpose. They lose their
 * scores. Returns the relative width that a variable needs. */
static double pass_over_narrow(Workspace *workspace, const Interval *box) {
    double least = 0;
    for (uint32_t j = 0; j < workspace->problem->unknowns; j++)
        if (is_bounded(box[j])) least = v_max(NARROWEST_SHAVED * relative_width(box[j]), least);
    for (uint32_t j = 0; j < workspace->problem->unknowns; j++)
        if (relative_width(box[j]) < least) workspace->scores[j] = 0;
    return least;
}

/* Takes the best-scored variables that have not had their turn, and gives each its lanes. */
static unsigned slice_variables(Workspace *workspace, const Interval *box) {
    double *scores = workspace->scores;
    unsigned taken = 0;
    for (; taken < SHAVED_AT_ONCE; taken++) {
        uint32_t best = NONE;
        for (uint32_t j = 0; j < workspace->problem->unknowns; j++)
            if (scores[j] > 0 && is_bounded(box[j]) && !is_thin(box[j]) &&
                (best == NONE || scores[j] > scores[best]))
                best = j;
        if (best == NONE) break;
        scores[best] = 0;
        double from = interval_lo(box[best]);
        for (unsigned slice = 0; slice < SLICES; slice++) {
            const double to = slice + 1 == SLICES
                                  ? box[best].hi
                                  : clamped_to(from + width_of(box[best]) / SLICES, box[best]);
            batch_narrow(workspace->batch, best, taken * SLICES + slice, interval(from, to));
            from = to;
        }
    }
    return taken;
}

Verdict by_shaving(Workspace *workspace, Interval *box, Pace pace) {
    const Problem *problem = workspace->problem;
    if (workspace->shaving_is_idle || !batch_has_lanes(&problem->network)) return BOX_OPEN;
    if (!workspace->batch)
        workspace->batch = batch_new(workspace->arena, &problem->network, &workspace->control);
    score_variables(workspace, box);
    const double least_width = pass_over_narrow(workspace, box);
    workspace->shaving_is_idle = true;
    for (double gain = 1; gain > pace.least_gain;) {
        batch_load(workspace->batch, box, problem->unknowns);
        const unsigned taken = slice_variables(workspace, box);
        if (!taken) break;
        const LaneMask alive =
            batch_settle(workspace->batch, taken * SLICES, MOST_ATTEMPTS, &workspace->work);
        gain = 0;
        for (uint32_t j = 0; j < problem->unknowns; j++) {
            const Interval before = box[j];
            for (unsigned k = 0; k < taken; k++)
                box[j] =
                    interval_meet(box[j], batch_hull(workspace->batch, j,
                                                     alive & first_lanes(SLICES) << k * SLICES));
            if (interval_is_empty(box[j])) return BOX_EMPTY;
            if (relative_width(before) >= least_width) gain = v_max(gain_of(before, box[j]), gain);
        }
        workspace->shaving_is_idle &= gain <= pace.least_gain;
    }
    return BOX_OPEN;
}
