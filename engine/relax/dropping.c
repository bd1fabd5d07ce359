/* The relaxation while a few more rounds may fail. A bound from all rounds rests on a handful of
 * them. A solution beyond it fails one of those, so each is dropped in turn, with one less to
 * spare. */
#include "engine/relax/relaxation.h"

typedef struct {
    Relaxation *relaxation;
    uint32_t faces;
    double near;
    bool *is_reached; /* for each face: some vertex has come near it */
    LaneMask *held;   /* the rounds that hold in the solutions that are left to look at */
} Dropper;

static void toggle(LaneMask *masks, uint32_t round) {
    masks[round / LANES] ^= (LaneMask)1 << round % LANES;
}

/* With the present rounds alone. Minus infinity if they have no solution. */
static double bound_face(const Dropper *dropper, uint32_t face) {
    Lp *lp = &dropper->relaxation->lp;
    const Evaluation *evaluation = dropper->relaxation->evaluation;
    if (*evaluation->work >= evaluation->last_work || control_says_stop(evaluation->control))
        return INFINITY;
    const LpStatus status = lp_resume(lp);
    if (status != LP_FEASIBLE) return status == LP_PROVED_EMPTY ? -INFINITY : INFINITY;
    const LpBound found = lp_maximize_afresh(lp, face / 2, face % 2 ? 1 : -1, dropper->near);
    for (uint32_t f = 0; f < dropper->faces && found.bound > -INFINITY; f++)
        dropper->is_reached[f] |= lp_room(lp, f / 2, f % 2 ? 1 : -1) <= dropper->near;
    return found.leak > 0 || dropper->is_reached[face] ? INFINITY : found.bound;
}

/* Once a round has been dropped in one branch, the later ones may take it to hold. */
static double bound_with_spare(const Dropper *dropper, uint32_t face, int64_t spare) {
    Lp *lp = &dropper->relaxation->lp;
    LaneMask *skipped = dropper->relaxation->rounds.runner->skipped;
    double most = bound_face(dropper, face);
    uint32_t rounds[lp->cited.count + 1], count = 0;
    FOR_EACH_OF (round, lp->cited.items, spare && most < INFINITY ? lp->cited.count : 0)
        if (!(dropper->held[*round / LANES] >> *round % LANES & 1))
            toggle(dropper->held, rounds[count++] = *round);
    for (uint32_t i = 0; i < count; i++) toggle(dropper->held, rounds[i]);
    for (uint32_t i = 0; i < count; i++) {
        toggle(dropper->held, rounds[i]);
        if (most == INFINITY) continue;
        toggle(skipped, rounds[i]);
        lp_release(lp, rounds[i]);
        most = v_max(bound_with_spare(dropper, face, spare - 1), most);
        toggle(skipped, rounds[i]);
    }
    for (uint32_t i = 0; i < count; i++) toggle(dropper->held, rounds[i]);
    return most;
}

bool narrow_by_dropping(Relaxation *relaxation, Interval *box, uint32_t allowance, double near) {
    const Runner *runner = relaxation->rounds.runner;
    const uint32_t faces = 2 * system_size(relaxation->evaluation->system);
    bool is_reached[faces + 1];
    LaneMask held[runner->lifting->groups];
    const Dropper dropper = {relaxation, faces, near, memset(is_reached, 0, sizeof is_reached),
                             held};
    FOR_EACH_GROUP (run, group, runner)
        held[run->family->first_group + group] =
            run->family->allowance == allowance ? 0 : ~(LaneMask)0;
    for (uint32_t face = 0; face < faces; face++) {
        if (is_reached[face]) continue;
        const double most = bound_with_spare(&dropper, face, runner->spare[allowance]);
        Interval *x = &box[face / 2];
        *x = interval_meet(*x, face % 2 ? (Interval){INFINITY, most} : (Interval){most, INFINITY});
        if (most == -INFINITY || interval_is_empty(*x)) return false;
    }
    return true;
}
