/* Guesses, and the least-squares estimate that starts from them. */
#include "engine/point/prover.h"
#include "interfaces/library/handles.h"

typedef struct {
    supinf_state *state;
    size_t unknown;
    double guess;
} Guess;

static void keep_guess(void *context) {
    const Guess *given = context;
    State *state = &given->state->state;
    guesses_set(&given->state->arena, &state->guesses,
                state->network->reported.items[given->unknown], given->guess);
}

supinf_status supinf_set_guess(supinf_state *state, size_t unknown, double guess) {
    if (!state || unknown >= state->state.network->reported.count || isinf(guess) ||
        supinf_is_report(state->network, unknown))
        return SUPINF_BAD_ARGUMENT;
    return enter(&state->failure, keep_guess, &(Guess){state, unknown, guess}, NULL);
}

typedef struct {
    supinf_state *state;
    double *values;
    Arena arena;
    State unnarrowed;
    Searcher searcher;
    supinf_status outcome;
} Estimate;

static void estimate(void *context) {
    Estimate *run = context;
    supinf_state *state = run->state;
    const Network *network = state->state.network;
    Searcher *searcher = &run->searcher;
    begin_run(state);
    state_init(&run->unnarrowed, &run->arena, network, &state->control);
    state_reset(&run->unnarrowed, state->params);
    run->unnarrowed.guesses = state->state.guesses;
    searcher_init(searcher, &state->failure, &(Exact){.state = &run->unnarrowed}, 1,
                  additions_of(state, &run->arena), false);
    double *of_value = NEW(&run->arena, double, network->limits.count + 1);
    for (uint32_t c = 0; c < searcher->components.count; c++) {
        arena_clear(&searcher->scratch);
        const ConstraintGraph graph = searcher_graph(searcher, &searcher->scratch, c);
        const double *fitted = estimate_graph(&graph, &searcher->scratch, &searcher->building);
        if (!fitted && !control_says_stop(&state->control))
            fail(&state->failure, SUPINF_BAD_ARGUMENT,
                 "error: the constraints name too many unknowns at once to be fitted");
        for (size_t j = 0; j < graph.unknowns.count; j++)
            of_value[graph.unknowns.items[j]] = fitted ? fitted[j] : NAN;
    }
    for (size_t i = 0; i < network->reported.count; i++) {
        const uint32_t value = network->reported.items[i];
        run->values[i] = value_is_unknown(network, value) ? of_value[value] : NAN;
    }
    if (!control_says_stop(&state->control)) return;
    run->outcome = SUPINF_STOPPED;
    state->control.cancelled = false;
}

supinf_status supinf_fit(supinf_state *state, double *values, supinf_error *error) {
    if (!state || !values) return null_argument(error);
    if (!state->state.network->searchable)
        return error_set(error, SUPINF_BAD_ARGUMENT,
                         "error: a model that is compiled only for propagation cannot be fitted");
    Estimate run = {state, .arena = {.failure = &state->failure}, .outcome = SUPINF_OK};
    run.values = values;
    const supinf_status status = enter(&state->failure, estimate, &run, error);
    searcher_free(&run.searcher);
    state_free(&run.unnarrowed);
    arena_free(&run.arena);
    return status == SUPINF_OK ? run.outcome : status;
}
