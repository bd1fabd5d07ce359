/* States: their settings, running them, and reading their bounds. */
#include <stdlib.h>

#include "engine/network/names.h"
#include "engine/schedule/publish.h"
#include "library/handles.h"

static void start(void *context) {
    supinf_state *state = context;
    const Network *network = &state->network->network;
    state->control.kernels = kernels_choose(&state->failure);
    state->control.threshold = DEFAULT_THRESHOLD;
    state->control.timeout = INFINITY;
    state->settings =
        (SearchSettings){SUPINF_SEARCH, .gap = 0.01, .precision = 1e-8, .budget = USUAL_BUDGET};
    state->params = NEW(&state->arena, Interval, network->params.count);
    for (size_t i = 0; i < network->params.count; i++) state->params[i] = ENTIRE;
    state->exact.state = &state->state;
    state_init(&state->state, &state->arena, network, &state->control);
}

supinf_status supinf_state_new(const supinf_network *network, supinf_state **state,
                               supinf_error *error) {
    if (state) *state = NULL;
    if (!network || !state) return null_argument(error);
    supinf_state *fresh = calloc(1, sizeof *fresh);
    if (!fresh) return no_memory(error);
    fresh->arena.failure = &fresh->failure;
    fresh->network = network;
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
    arena_free(&state->explanation);
    arena_free(&state->found);
    arena_free(&state->digits);
    arena_free(&state->bindings);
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

supinf_status supinf_set_peers(supinf_state *state, const supinf_peers *peers) {
    if (!state || (peers && (!peers->claim || !peers->exchange))) return SUPINF_BAD_ARGUMENT;
    state->peers = peers ? *peers : (supinf_peers){0};
    return SUPINF_OK;
}

supinf_status supinf_set_params(supinf_state *state, const supinf_interval *params) {
    const size_t count = state ? supinf_param_count(state->network) : 0;
    if (!state || (!params && count)) return SUPINF_BAD_ARGUMENT;
    const FloatMode mode = float_mode_enter();
    bool valid = true;
    for (size_t i = 0; i < count; i++) valid &= is_valid_range(params[i]);
    for (size_t i = 0; i < count && valid; i++)
        state->params[i] = interval(params[i].lo, params[i].hi);
    float_mode_leave(mode);
    return valid ? supinf_reset(state) : SUPINF_BAD_ARGUMENT;
}

static void report_cycle(void *context, const CycleReport *report) {
    supinf_state *state = context;
    const State *inner = &state->state;
    size_t count = 0;
    for (size_t i = 0; i < report->changed->count; i++) {
        const uint32_t unknown = network_reported_as(inner->network, report->changed->items[i]);
        if (unknown != NONE) state->traced.items[count++] = unknown;
    }
    const supinf_cycle cycle = {inner->cycles,
                                report->blocks,
                                report->released_guards,
                                update_list_size(&inner->blocks),
                                update_list_size(&inner->guards),
                                report->changed->count,
                                count,
                                state->traced.items,
                                report->evaluations,
                                report->critical_path};
    float_mode_leave(state->callers_mode);
    state->trace(state->trace_context, &cycle);
    (void)float_mode_enter();
}

supinf_status supinf_set_trace(supinf_state *state, supinf_tracer *trace, void *context) {
    if (!state) return SUPINF_BAD_ARGUMENT;
    state->trace = trace;
    state->trace_context = context;
    state->state.observe = trace ? report_cycle : NULL;
    state->state.observer = state;
    return SUPINF_OK;
}

void begin_run(supinf_state *state) {
    if (state->trace) RESERVE(&state->arena, state->traced, state->state.network->reported.count);
    control_start(&state->control);
}

typedef struct {
    supinf_state *state;
    supinf_status outcome;
} Propagation;

static void propagate(void *context) {
    Propagation *run = context;
    Control *control = &run->state->control;
    begin_run(run->state);
    run->outcome = propagate_exactly(&run->state->exact, team_size(control->threads),
                                     run->state->settings.budget);
    if (run->outcome == SUPINF_STOPPED) control->cancelled = false;
}

supinf_status supinf_propagate(supinf_state *state, supinf_error *error) {
    if (!state) return null_argument(error);
    Propagation run = {state, SUPINF_OK};
    state->callers_mode = float_mode_enter();
    const supinf_status status = attempt(&state->failure, propagate, &run, error);
    float_mode_leave(state->callers_mode);
    return status == SUPINF_OK ? run.outcome : status;
}

void supinf_cancel(supinf_state *state) {
    if (state) state->control.cancelled = true;
}

supinf_interval supinf_bounds(const supinf_state *state, size_t unknown) {
    if (!state || unknown >= state->state.network->reported.count)
        return (supinf_interval){NAN, NAN};
    const State *inner = &state->state;
    const uint32_t value = inner->network->reported.items[unknown];
    return published(inner->network, value, inner->values[value].now, inner->inconsistent);
}

typedef struct {
    supinf_state *state;
    supinf_integer *integers;
} Description;

static void describe(void *context) {
    Description *description = context;
    supinf_state *state = description->state;
    supinf_integer *integers =
        NEW(&state->digits, supinf_integer, state->state.network->reported.count);
    describe_integers(&state->exact, &state->digits, integers);
    description->integers = integers;
}

supinf_status supinf_integers(supinf_state *state, const supinf_integer **integers,
                              supinf_error *error) {
    if (integers) *integers = NULL;
    if (!state || !integers) return null_argument(error);
    arena_clear(&state->digits);
    state->digits.failure = &state->failure;
    Description description = {state, NULL};
    const supinf_status status = enter(&state->failure, describe, &description, error);
    *integers = description.integers;
    return status;
}

bool supinf_is_outlier(const supinf_state *state, size_t round) {
    return state && round < supinf_round_count(state->network) &&
           state_has_outlier(&state->state, round);
}

uint64_t supinf_cycles(const supinf_state *state) {
    return state ? state->state.cycles : 0;
}

uint64_t supinf_batch_cycles(const supinf_state *state) {
    return state ? state->batch_cycles : 0;
}

uint64_t supinf_evaluations(const supinf_state *state) {
    return state ? state->evaluations + state->state.evaluations : 0;
}

typedef struct {
    supinf_state *state;
    supinf_team *team;
} Inspection;

static void inspect_team(void *context) {
    const Inspection *inspection = context;
    supinf_state *state = inspection->state;
    const unsigned threads = team_size(state->control.threads);
    team_describe(&state->state.team, threads, &state->bindings, inspection->team);
    if (threads > 1)
        inspection->team->barrier_seconds = seconds_of_barriers(&state->state.team, threads);
}

supinf_status supinf_inspect_team(supinf_state *state, supinf_team *team, supinf_error *error) {
    if (!state || !team) return null_argument(error);
    arena_clear(&state->bindings);
    state->bindings.failure = &state->failure;
    return enter(&state->failure, inspect_team, &(Inspection){state, team}, error);
}

const char *supinf_instruction_set(const supinf_state *state) {
    return state ? state->control.kernels->name : NULL;
}
