/* A claim is valid if the model has no solution in which it is undefined, and none in which it is
 * false. Each of those questions is a model of its own. */
#include "library/handles.h"

typedef struct {
    supinf_state *state;
    size_t claim;
    bool definedness;
    double budget;
    Model model;
    supinf_network network;
    supinf_state *copy;
    Searcher searcher;
    Witness answer;
    supinf_interval *witness;
} Doubt;

static void ask(void *context) {
    Doubt *doubt = context;
    supinf_state *state = doubt->state;
    Recipe recipe = state->network->recipe;
    recipe.read.doubted = doubt->claim + 1;
    recipe.read.doubt_definedness = doubt->definedness;
    recipe.lower.propagate_only = false;
    follow_recipe(&recipe, &state->failure, &doubt->model, &doubt->network.network);
    if (replay(state, &doubt->network, NULL, &doubt->copy, &state->failure.error) >
        SUPINF_INCONSISTENT)
        fail_as_recorded(&state->failure);
    doubt->witness = NEW(&state->found, supinf_interval, state->state.network->reported.count);
    doubt->answer = find_solution(doubt->copy, &doubt->searcher, &state->control, &state->failure,
                                  doubt->budget, doubt->witness);
}

/* Fills in the proof if the answer is not the one that validity needs. */
static supinf_status examine_claim(supinf_state *state, size_t claim, bool definedness,
                                   supinf_error *error) {
    const supinf_network *network = state->network;
    if (definedness && !network->claims.items[claim].partial) return SUPINF_OK;
    Doubt doubt = {state, claim, definedness,
                   .budget = state->settings.budget / (double)network->claims.count};
    const supinf_status status = enter(&state->failure, ask, &doubt, error);
    searcher_free(&doubt.searcher);
    supinf_state_free(doubt.copy);
    network_free(&doubt.network.network);
    model_free(&doubt.model);
    if (status != SUPINF_OK || doubt.answer == NO_SOLUTION) return status;
    const size_t line = network->claims.items[claim].line;
    if (doubt.answer == PROVED_SOLUTION)
        state->proof =
            (supinf_proof){definedness ? SUPINF_UNDEFINED : SUPINF_INVALID, line, doubt.witness};
    else if (state->proof.verdict == SUPINF_VALID)
        state->proof = (supinf_proof){SUPINF_UNDECIDED, line, NULL};
    return !state->proof.witness && control_says_stop(&state->control) ? SUPINF_STOPPED : SUPINF_OK;
}

supinf_status supinf_prove(supinf_state *state, const supinf_proof **proof, supinf_error *error) {
    if (proof) *proof = NULL;
    if (!state || !proof) return null_argument(error);
    const size_t claims = state->network->claims.count;
    if (!claims)
        return error_set(error, SUPINF_BAD_INPUT, "%s: error: the model has no claim to prove",
                         state->network->recipe.source.name);
    arena_free(&state->found);
    state->found.failure = &state->failure;
    state->proof = (supinf_proof){SUPINF_VALID, 0, NULL};
    control_start(&state->control);
    supinf_status status = SUPINF_OK;
    for (size_t i = 0; i < 2 * claims && status == SUPINF_OK && !state->proof.witness; i++)
        status = examine_claim(state, i % claims, i < claims, error);
    if (status == SUPINF_STOPPED) state->control.cancelled = false;
    if (status <= SUPINF_STOPPED) *proof = &state->proof;
    return status;
}
