/* Shaving: slices of a few variables run as the lanes of one batch. Whatever all the surviving
 * slices of one variable exclude is excluded. */
#include "engine/contract/contractor.h"
#include "engine/contract/split.h"

enum { SHAVED_AT_ONCE = LANES / SLICES };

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
    if (!batch_has_lanes(&problem->network)) return BOX_OPEN;
    if (!workspace->batch)
        workspace->batch = batch_new(&workspace->arena, &problem->network, &workspace->control);
    score_variables(workspace, box);
    for (double gain = 1; gain > pace.least_gain;) {
        batch_load(workspace->batch, box, problem->unknowns);
        const unsigned taken = slice_variables(workspace, box);
        if (!taken) break;
        const LaneMask alive =
            batch_settle(workspace->batch, taken * SLICES, CYCLES_FOR_SLICE, &workspace->work);
        gain = 0;
        for (uint32_t j = 0; j < problem->unknowns; j++) {
            const Interval before = box[j];
            for (unsigned k = 0; k < taken; k++) {
                Interval hull = EMPTY;
                FOR_EACH_LANE (lane, alive & first_lanes(SLICES) << k * SLICES)
                    hull = interval_join(hull, batch_bounds(workspace->batch, j, lane));
                box[j] = interval_meet(box[j], hull);
            }
            if (interval_is_empty(box[j])) return BOX_EMPTY;
            gain = v_max(gain_of(before, box[j]), gain);
        }
    }
    return BOX_OPEN;
}
