/* States: their settings, running them, and reading their bounds. */
#include <stdlib.h>
#include <string.h>

#include "engine/network/names.h"
#include "engine/schedule/publish.h"
#include "interfaces/library/followers.h"
#include "interfaces/library/reports.h"

static void start(void *context) {
    supinf_state *state = context;
    const Network *network = &state->network->network;
    state->control.kernels = kernels_choose(&state->failure);
    state->control.threshold = DEFAULT_THRESHOLD;
    state->control.timeout = INFINITY;
    state->control.ledger = &state->ledger;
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

/* All but its settings. */
static void free_contents(supinf_state *state) {
    state_free(&state->state);
    arena_free(&state->arena);
    arena_free(&state->explanation);
    arena_free(&state->found);
    arena_free(&state->digits);
    arena_free(&state->bindings);
    if (state->original) supinf_network_free((supinf_network *)state->network);
}

void supinf_state_free(supinf_state *state) {
    if (state) free_contents(state);
    free(state);
}

const supinf_network *supinf_state_network(const supinf_state *state) {
    return state ? state->network : NULL;
}

typedef struct {
    const supinf_network *original;
    const supinf_options *options;
} Change;

/* Only the files that the options name are read. */
static void write_changed_recipe(const void *context, supinf_network *network) {
    const Change *change = context;
    network->recipe = change->original->recipe;
    take_options(&network->recipe, &network->network.arena, change->options);
    network->recipe.lower = change->original->recipe.lower;
    const Files *files = network->recipe.read.files;
    const Overrides *named = &change->options->read.tables;
    for (size_t i = 0; i < files->sources.count; i++) {
        size_t k = 0;
        while (k < named->count && strcmp(named->items[k].value, files->sources.items[i].name) != 0)
            k++;
        if (k == named->count)
            PUSH(&network->network.arena, network->files.sources, files->sources.items[i]);
    }
    network->recipe.read.files = &network->files;
}

/* The state stays where it is, and its control is never absent, since another thread may cancel it.
 */
static void move_into(supinf_state *state, supinf_state *fresh) {
    const supinf_network *original = state->original ? state->original : state->network;
    const Team team = state->state.team;
    state->state.team = (Team){0};
    for (size_t i = 0; i < fresh->network->network.params.count; i++)
        fresh->params[i] = state->params[i];
    free_contents(state);
    state->network = fresh->network;
    state->original = original;
    state->arena = fresh->arena;
    state->arena.failure = &state->failure;
    state->params = fresh->params;
    state->state = fresh->state;
    state->state.arena = &state->arena;
    state->state.control = &state->control;
    state->state.team = team;
    state->exact = (Exact){.state = &state->state};
    memset(&state->edits, 0, sizeof state->edits);
    memset(&state->ports, 0, sizeof state->ports);
    memset(&state->modules, 0, sizeof state->modules);
    memset(&state->traced, 0, sizeof state->traced);
    memset(&state->local_bounds, 0, sizeof state->local_bounds);
    state->edits_at_save = state->value_of = state->tight = (Indices){0};
    supinf_set_trace(state, state->trace, state->trace_context);
}

supinf_status supinf_set_tables(supinf_state *state, const supinf_options *options,
                                supinf_error *error) {
    if (!state || !options) return null_argument(error);
    const Change change = {state->original ? state->original : state->network, options};
    supinf_network *network = NULL;
    supinf_state *fresh = NULL;
    supinf_status status = load_network(write_changed_recipe, &change, &network, error);
    if (status == SUPINF_OK) status = supinf_state_new(network, &fresh, error);
    if (!fresh) {
        supinf_network_free(network);
        return status;
    }
    state->evaluations += state->state.evaluations;
    move_into(state, fresh);
    free(fresh);
    return supinf_reset(state) == SUPINF_OK ? SUPINF_OK : no_memory(error);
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
    return report_state(state, SUPINF_PROPAGATE, status == SUPINF_OK ? run.outcome : status, error);
}

void supinf_cancel(supinf_state *state) {
    if (!state) return;
    Control *control = &state->control;
    control->cancelled = true;
    control->cancellers++;
    const Followers *followers = control->followers;
    for (unsigned i = 0; followers && i < followers->count; i++)
        supinf_cancel(followers->states[i]);
    control->cancellers--;
}

supinf_interval supinf_bounds(const supinf_state *state, size_t unknown) {
    if (!state || unknown >= state->state.network->reported.count) return WHOLE_LINE;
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
