/* Checks a model's `redundant` constraints at a solution, by pinning every unknown and propagating.
 * A proof of existence leaves them out, so a wrong mark would otherwise make it false. */
#include "engine/graph/problem.h"

void marks_build(Marks *marks, Failure *failure, const ConstraintGraph *graph) {
    network_init(&marks->whole.network, failure);
    ProblemMaps maps = {.arena = &marks->whole.network.arena};
    problem_begin(&marks->whole, &maps, graph,
                  (Contents){graph->unknowns, graph->blocks, .pools = {0}});
    marks->place = maps.local;
}

void marks_free(Marks *marks) {
    if (marks) network_free(&marks->whole.network);
}

bool marks_hold(const Marks *marks, MarkCheck *check, Arena *arena, const Control *control,
                uint64_t *work) {
    State *state = &check->state;
    if (!state->network) state_init(state, arena, &marks->whole.network, control);
    state_reset(state, NULL);
    for (size_t i = 0; i < check->pinned.count; i++) {
        const Bound pinned = check->pinned.items[i];
        const uint32_t place = map_get(&marks->place, pinned.value);
        const Interval bounds = interval_meet(state->values[place].now, pinned.bounds);
        if (interval_is_empty(bounds)) return false;
        state_set(state, place, bounds);
    }
    return propagate_counting(state, work) == SUPINF_OK;
}
