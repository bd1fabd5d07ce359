/* States: their settings, running them, and reading their bounds. */
#include <stdlib.h>

#include "engine/schedule/batch.h"
#include "library/handles.h"

static void start(void *context) {
    supinf_state *state = context;
    const Network *network = state->state.network;
    state->control.kernels = kernels_choose(&state->failure);
    state->control.threshold = DEFAULT_THRESHOLD;
    state->control.timeout = INFINITY;
    state->params = NEW(&state->arena, Interval, network->params.count);
    state_init(&state->state, &state->arena, network, &state->control);
}

supinf_status supinf_state_new(const supinf_network *network, supinf_state **state,
                               supinf_error *error) {
    if (state) *state = NULL;
    if (!network || !state) return null_argument(error);
    supinf_state *fresh = calloc(1, sizeof *fresh);
    if (!fresh) return no_memory(error);
    fresh->arena.failure = &fresh->failure;
    fresh->state.network = &network->network;
    const supinf_status status = enter(&fresh->failure, start, fresh, error);
    if (status == SUPINF_OK)
        *state = fresh;
    else
        supinf_state_free(fresh);
    return status;
}

void supinf_state_free(supinf_state *state) {
    if (!state) return;
    state_free(&state->state);
    arena_free(&state->arena);
    free(state);
}

supinf_status supinf_set_threads(supinf_state *state, unsigned threads) {
    if (!state || threads > SUPINF_MAX_THREADS) return SUPINF_BAD_ARGUMENT;
    state->control.threads = threads;
    return SUPINF_OK;
}

supinf_status supinf_set_threshold(supinf_state *state, double threshold) {
    if (!state || !(threshold >= 0 && threshold <= 1)) return SUPINF_BAD_ARGUMENT;
    state->control.threshold = threshold;
    return SUPINF_OK;
}

supinf_status supinf_set_timeout(supinf_state *state, double seconds) {
    if (!state || !(seconds >= 0)) return SUPINF_BAD_ARGUMENT;
    state->control.timeout = seconds;
    return SUPINF_OK;
}

supinf_status supinf_set_params(supinf_state *state, const supinf_interval *params) {
    if (!state || (!params && state->state.network->params.count)) return SUPINF_BAD_ARGUMENT;
    const FloatMode mode = float_mode_enter();
    bool valid = true;
    for (size_t i = 0; i < state->state.network->params.count; i++) {
        valid &=
            params[i].lo <= params[i].hi && params[i].lo < INFINITY && params[i].hi > -INFINITY;
        state->params[i] = interval(params[i].lo, params[i].hi);
    }
    if (valid) state_reset(&state->state, state->params);
    float_mode_leave(mode);
    return valid ? SUPINF_OK : SUPINF_BAD_ARGUMENT;
}

typedef struct {
    supinf_state *state;
    supinf_status outcome;
} Propagation;

static void propagate(void *context) {
    Propagation *run = context;
    Control *control = &run->state->control;
    control_start(control);
    run->outcome = state_propagate(&run->state->state, team_size(control));
    if (run->outcome == SUPINF_STOPPED) control->cancelled = false;
}

supinf_status supinf_propagate(supinf_state *state, supinf_error *error) {
    if (!state) return null_argument(error);
    Propagation run = {state, SUPINF_OK};
    const supinf_status status = enter(&state->failure, propagate, &run, error);
    return status == SUPINF_OK ? run.outcome : status;
}

void supinf_cancel(supinf_state *state) {
    if (state) state->control.cancelled = true;
}

supinf_interval supinf_bounds(const supinf_state *state, size_t unknown) {
    if (!state || unknown >= state->state.network->reported.count)
        return (supinf_interval){NAN, NAN};
    const State *inner = &state->state;
    return published(inner->values[inner->network->reported.items[unknown]].now,
                     inner->inconsistent);
}

uint64_t supinf_cycles(const supinf_state *state) {
    return state ? state->state.cycles : 0;
}

const char *supinf_instruction_set(const supinf_state *state) {
    return state ? state->control.kernels->name : NULL;
}
