#include "engine/contract/contractor.h"

#include <string.h>

/* Coarser than a user's, since the relaxation and branching do better with the time. */
#define SEARCH_THRESHOLD 0.05

enum { SLICES = 8, CYCLES_FOR_SLICE = 6, SHAVED_AT_ONCE = LANES / SLICES };

void contractor_init(Contractor *contractor, const Problem *problem, const Control *outer) {
    Arena *arena = &contractor->arena;
    arena->failure = &contractor->failure;
    contractor->problem = problem;
    contractor->outer = outer;
    contractor->control = (Control){.kernels = outer->kernels,
                                    .threshold = SEARCH_THRESHOLD,
                                    .timeout = INFINITY,
                                    .deadline = INFINITY};
    state_init(&contractor->state, arena, &problem->network, &contractor->control);
    evaluation_init(&contractor->evaluation, arena, &problem->system, outer, &contractor->work);
    relaxation_init(&contractor->relaxation, arena, &contractor->evaluation);
    newton_init(&contractor->newton, arena, &contractor->evaluation);
    if (problem->has_whole || problem->system.has_choices)
        logic_init(&contractor->logic, arena, problem, &contractor->relaxation,
                   &contractor->control);
    contractor->local =
        (Lp){.arena = arena, .simplex = {.kernels = outer->kernels, .work = &contractor->work}};
    contractor->before = NEW(arena, Interval, problem->size);
    contractor->spare = NEW(arena, Interval, problem->size);
    contractor->trust = NEW(arena, Interval, problem->size);
    contractor->branch = NEW(arena, Interval, problem->size);
    contractor->current = NEW(arena, Interval, problem->size);
    contractor->scores = NEW(arena, double, problem->size);
    contractor->equations = NEW(arena, bool, problem->system.atoms.count);
    contractor->point = NEW(arena, double, problem->size);
}

void contractor_free(Contractor *contractor) {
    state_free(&contractor->state);
    logic_free(&contractor->logic);
    arena_free(&contractor->arena);
}

static Interval bounds_in_state(const void *state, uint32_t value) {
    return ((const State *)state)->values[value].now;
}

void contractor_refresh(Contractor *contractor) {
    contractor->control.deadline = contractor->outer->deadline;
    evaluation_setup(&contractor->evaluation, bounds_in_state, contractor->problem->state);
    relaxation_setup(&contractor->relaxation);
    if (contractor->logic.skeleton.problem)
        skeleton_setup(&contractor->logic.skeleton, contractor->spare);
}

/* A range that is empty can only be in a branch that fails, and then any value will do for it. */
void initial_box(const Contractor *contractor, Interval *box) {
    const Problem *problem = contractor->problem;
    for (uint32_t i = 0; i < problem->unknowns; i++) box[i] = problem->network.limits.items[i];
    for (uint32_t i = problem->unknowns; i < problem->size; i++) {
        const RangeVariable range = problem->system.ranges.items[i - problem->unknowns];
        box[i] = interval_meet(
            ENTIRE, allowed_by(&contractor->evaluation, &(Atom){.lo = range.lo, .hi = range.hi}));
        if (interval_is_empty(box[i])) box[i] = exactly(0);
    }
}

bool propagate_box(Contractor *contractor, Interval *box) {
    State *state = &contractor->state;
    const uint32_t unknowns = contractor->problem->unknowns;
    state_reset(state, NULL);
    for (uint32_t i = 0; i < unknowns; i++) {
        if (value_is_whole(state->network, i)) box[i] = interval_integers(box[i]);
        if (interval_is_empty(box[i])) return false;
        state_set(state, i, box[i]);
    }
    state->workplaces.items[0]->operations = 0;
    const supinf_status status = state_propagate(state, 1);
    contractor->work += 100 + 10 * state->workplaces.items[0]->operations;
    for (uint32_t i = 0; i < unknowns; i++) box[i] = state->values[i].now;
    return status != SUPINF_INCONSISTENT;
}

double gain_between(const Contractor *contractor, const Interval *before, const Interval *after) {
    return largest_gain(before, after, contractor->problem->unknowns);
}

/* Takes the best-scored variables that have not had their turn, and gives each its lanes. */
static unsigned slice_variables(Contractor *contractor, const Interval *box) {
    double *scores = contractor->scores;
    unsigned taken = 0;
    for (; taken < SHAVED_AT_ONCE; taken++) {
        uint32_t best = NONE;
        for (uint32_t j = 0; j < contractor->problem->unknowns; j++)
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
            batch_narrow(contractor->batch, best, taken * SLICES + slice, interval(from, to));
            from = to;
        }
    }
    return taken;
}

bool shave(Contractor *contractor, Interval *box) {
    const Problem *problem = contractor->problem;
    if (!batch_has_lanes(&problem->network)) return true;
    if (!contractor->batch)
        contractor->batch = batch_new(&contractor->arena, &problem->network, &contractor->control);
    score_variables(contractor, box);
    for (double gain = 1; gain > 0.5;) {
        batch_load(contractor->batch, box, problem->unknowns);
        const unsigned taken = slice_variables(contractor, box);
        if (!taken) break;
        const LaneMask alive =
            batch_settle(contractor->batch, taken * SLICES, CYCLES_FOR_SLICE, &contractor->work);
        gain = 0;
        for (uint32_t j = 0; j < problem->unknowns; j++) {
            const Interval before = box[j];
            for (unsigned k = 0; k < taken; k++) {
                Interval hull = EMPTY;
                FOR_EACH_LANE (lane, alive & first_lanes(SLICES) << k * SLICES)
                    hull = interval_join(hull, batch_bounds(contractor->batch, j, lane));
                box[j] = interval_meet(box[j], hull);
            }
            if (interval_is_empty(box[j])) return false;
            gain = v_max(gain_of(before, box[j]), gain);
        }
    }
    return true;
}

bool tighten(Contractor *contractor, Interval *box, double least_gain) {
    enum { MOST_TURNS = 100 };
    for (int turn = 0; turn < MOST_TURNS && !control_says_stop(contractor->outer); turn++) {
        memcpy(contractor->before, box, contractor->problem->size * sizeof *box);
        if (!relax(&contractor->relaxation, box, 0.05 * least_gain)) return false;
        const double gain = gain_between(contractor, contractor->before, box);
        if (gain > 0 && !propagate_box(contractor, box)) return false;
        if (gain < least_gain) break;
    }
    return true;
}
