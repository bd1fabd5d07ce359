/* A claim is valid if the model has no solution in which it is undefined, and none in which it is
 * false. Each of those questions is a model of its own. */
#include <assert.h>

#include "interfaces/library/reports.h"
#include "interfaces/library/rerun.h"

/* A guard looks at bounds, which a question narrows. So what the guards do is settled first, on the
 * model as it stands, and the questions have none. */
typedef struct {
    supinf_state *state;
    Rerun rerun;
    supinf_status outcome;
} GuardWatch;

static supinf_status propagate_watched(const GuardWatch *watch) {
    return propagate_exactly(&watch->rerun.copy->exact, 1, watch->state->settings.budget);
}

/* Propagates as a search does before it starts, and then asks which tests hold. */
static void watch_guards(void *context) {
    GuardWatch *watch = context;
    supinf_state *state = watch->state;
    Recipe recipe = state->network->recipe;
    recipe.read.guards = GUARDS_WATCHED;
    recipe.lower.propagate_only = false;
    rerun_start(&watch->rerun, state, recipe);
    State *copy = &watch->rerun.copy->state;
    copy->control = &state->control;
    watch->rerun.copy->arena.failure = &state->failure;
    for (size_t i = 0; i < copy->network->exact_bounds.count; i++)
        state_narrow(copy, copy->network->exact_bounds.items[i].value,
                     copy->network->exact_bounds.items[i].bounds);
    watch->outcome = propagate_watched(watch);
    if (watch->outcome != SUPINF_OK) return;
    for (size_t i = 0; i < watch->rerun.questions.count; i++)
        state_narrow(copy, watch->rerun.questions.items[i], interval(1, 1));
    watch->outcome = propagate_watched(watch);
}

/* The statements of a guard whose test holds are constraints. One that has closed again leaves only
 * the bounds that it gave. */
static void switch_guards(const Rerun *watched, const Rerun *asking) {
    const State *from = &watched->copy->state;
    State *to = &asking->copy->state;
    assert(watched->flags.count == asking->flags.count && !from->inconsistent);
    for (size_t i = 0; i < watched->flags.count; i++) {
        const double open = interval_lo(from->values[watched->flags.items[i]].now) > 0;
        state_narrow(to, asking->flags.items[i], interval(open, open));
    }
    assert(from->network->reported.count == to->network->reported.count);
    for (size_t i = 0; i < to->network->reported.count; i++) {
        const supinf_interval bounds = supinf_bounds(watched->copy, i);
        state_narrow(to, to->network->reported.items[i], interval(bounds.lo, bounds.hi));
    }
}

typedef struct {
    supinf_state *state;
    const Rerun *watched; /* NULL if there is no guard */
    size_t claim;         /* past the last to doubt none, and ask only for a solution */
    bool definedness;
    double budget;
    Rerun rerun;
    Searcher searcher;
    Witness answer;
    supinf_interval *witness;
} Doubt;

static void ask(void *context) {
    Doubt *doubt = context;
    supinf_state *state = doubt->state;
    Recipe recipe = state->network->recipe;
    recipe.read.doubted = doubt->claim + 1;
    recipe.read.work_for_doubt = doubt->budget;
    recipe.read.doubt_definedness = doubt->definedness;
    if (doubt->watched) recipe.read.guards = GUARDS_SWITCHED;
    recipe.lower.propagate_only = false;
    rerun_start(&doubt->rerun, state, recipe);
    assert(!has_any_guard(doubt->rerun.copy->state.network));
    if (doubt->watched) switch_guards(doubt->watched, &doubt->rerun);
    doubt->witness = NEW(&state->found, supinf_interval, state->state.network->reported.count);
    doubt->answer = find_solution(doubt->rerun.copy, &doubt->searcher, &state->control,
                                  &state->failure, doubt->budget, doubt->witness);
    /* Tighter bounds could still open a guard that rules the witness out. */
    if (doubt->watched && doubt->answer == PROVED_SOLUTION) doubt->answer = NO_WITNESS;
}

static supinf_status settle(Doubt *doubt, supinf_error *error) {
    const supinf_status status = enter(&doubt->state->failure, ask, doubt, error);
    doubt->state->work += doubt->searcher.dispatcher.work;
    searcher_free(&doubt->searcher);
    rerun_free(&doubt->rerun);
    return status;
}

/* Fills in the proof if the answer is not the one that validity needs. */
static supinf_status examine_claim(supinf_state *state, const Rerun *watched, size_t claim,
                                   bool definedness, supinf_error *error) {
    const supinf_network *network = state->network;
    if (definedness && !network->claims.items[claim].partial) return SUPINF_OK;
    Doubt doubt = {state, watched, claim, definedness,
                   .budget = state->settings.budget / (double)network->claims.count};
    const supinf_status status = settle(&doubt, error);
    if (status != SUPINF_OK || doubt.answer == NO_SOLUTION) return status;
    const size_t line = network->claims.items[claim].line;
    if (doubt.answer == PROVED_SOLUTION)
        state->proof =
            (supinf_proof){definedness ? SUPINF_UNDEFINED : SUPINF_INVALID, line, doubt.witness};
    else if (state->proof.verdict == SUPINF_VALID)
        state->proof = (supinf_proof){SUPINF_UNDECIDED, line, NULL};
    return !state->proof.witness && control_says_stop(&state->control) ? SUPINF_STOPPED : SUPINF_OK;
}

/* Constraints that have no solution make every claim true. If that is what has proved the claims,
 * showing it takes about as much work as they did. */
static supinf_status examine_constraints(supinf_state *state, const Rerun *watched,
                                         supinf_error *error) {
    enum { TIMES_WORK_OF_CLAIMS = 4 };
    const double budget = state->settings.budget;
    Doubt doubt = {state, watched, state->network->claims.count,
                   .budget = v_min(budget, SHARE_OF_GLANCE * budget +
                                               TIMES_WORK_OF_CLAIMS * (double)state->work)};
    const supinf_status status = settle(&doubt, error);
    if (status != SUPINF_OK || doubt.answer != NO_SOLUTION) return status;
    state->proof = (supinf_proof){SUPINF_VACUOUS, 0, NULL};
    return SUPINF_INCONSISTENT;
}

static supinf_status examine_claims(supinf_state *state, const Rerun *watched,
                                    supinf_error *error) {
    const size_t claims = state->network->claims.count;
    supinf_status status = SUPINF_OK;
    for (int pass = 0; pass < 2; pass++)
        for (size_t i = 0; i < claims && status == SUPINF_OK && !state->proof.witness; i++)
            status = examine_claim(state, watched, i, pass == 0, error);
    return status == SUPINF_OK && !state->proof.witness ? examine_constraints(state, watched, error)
                                                        : status;
}

static supinf_status examine_with_guards(supinf_state *state, supinf_error *error) {
    GuardWatch watch = {.state = state};
    supinf_status status = enter(&state->failure, watch_guards, &watch, error);
    if (status == SUPINF_OK && watch.outcome == SUPINF_OK) {
        status = examine_claims(state, &watch.rerun, error);
    } else if (status == SUPINF_OK && watch.outcome == SUPINF_STOPPED) {
        state->proof = (supinf_proof){SUPINF_UNDECIDED, state->network->claims.items[0].line, NULL};
        status = SUPINF_STOPPED;
    } else if (status == SUPINF_OK) {
        state->proof = (supinf_proof){SUPINF_VACUOUS, 0, NULL};
        status = SUPINF_INCONSISTENT;
    }
    rerun_free(&watch.rerun);
    return status;
}

supinf_status supinf_prove(supinf_state *state, const supinf_proof **proof, supinf_error *error) {
    if (proof) *proof = NULL;
    if (!state || !proof) return null_argument(error);
    if (!state->network->claims.count)
        return error_set(error, SUPINF_BAD_INPUT, "%s: error: the model has no claim to prove",
                         state->network->recipe.source.name);
    arena_free(&state->found);
    state->found.failure = &state->failure;
    state->proof = (supinf_proof){SUPINF_VALID, 0, NULL};
    state->work = 0;
    control_start(&state->control);
    supinf_status status = has_any_guard(state->state.network) ? examine_with_guards(state, error)
                                                               : examine_claims(state, NULL, error);
    if (status == SUPINF_STOPPED) state->control.cancelled = false;
    status = report_boxes(state, SUPINF_PROPAGATE, (supinf_interval *)state->proof.witness,
                          state->proof.witness != NULL, status, error);
    if (status <= SUPINF_STOPPED) *proof = &state->proof;
    return status;
}
