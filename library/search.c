/* Tight bounds, all solutions, and their settings. */
#include "library/handles.h"

supinf_status supinf_set_level(supinf_state *state, supinf_level level) {
    if (!state || (unsigned)level > SUPINF_SEARCH) return SUPINF_BAD_ARGUMENT;
    state->settings.level = level;
    return SUPINF_OK;
}

supinf_status supinf_set_gap(supinf_state *state, double gap) {
    if (!state || !(gap >= 0 && gap < INFINITY)) return SUPINF_BAD_ARGUMENT;
    state->settings.gap = gap;
    return SUPINF_OK;
}

supinf_status supinf_set_budget(supinf_state *state, double budget) {
    if (!state || !(budget >= 0)) return SUPINF_BAD_ARGUMENT;
    state->settings.budget = budget * USUAL_BUDGET;
    return SUPINF_OK;
}

supinf_status supinf_set_precision(supinf_state *state, double precision) {
    if (!state || !(precision > 0)) return SUPINF_BAD_ARGUMENT;
    state->settings.precision = precision;
    return SUPINF_OK;
}

supinf_status supinf_set_progress(supinf_state *state, supinf_progress *progress, void *context) {
    if (!state) return SUPINF_BAD_ARGUMENT;
    state->progress = progress;
    state->progress_context = context;
    return SUPINF_OK;
}

static void report(void *context, const Progress *progress) {
    supinf_state *state = context;
    float_mode_leave(state->callers_mode);
    state->progress(state->progress_context, progress->boxes, progress->open, progress->solutions);
    (void)float_mode_enter();
}

/* Bounds that were set on an angle are no interval of its turn, so nothing can be proved to keep
 * them. */
static Additions additions_of(const supinf_state *state, Arena *arena) {
    const Network *network = state->state.network;
    ARRAY(Instance) instances = {0};
    ARRAY(Bound) inner = {0};
    for (size_t i = 0; i < state->edits.count; i++) {
        const Edit *edit = &state->edits.items[i];
        if (edit->kind == EDIT_INSTANCE)
            PUSH(arena, instances,
                 (Instance){&edit->module->instance->network,
                            &state->value_of.items[edit->first_value]});
        if (edit->kind != EDIT_BOUNDS) continue;
        const uint32_t value = network->reported.items[edit->unknown];
        PUSH(arena, inner,
             (Bound){value, network->kinds.items[value] == VALUE_ANGLE
                                ? EMPTY
                                : interval(edit->bounds.lo, edit->bounds.hi)});
    }
    return (Additions){instances.items, instances.count, inner.items, inner.count};
}

Witness find_solution(supinf_state *state, Searcher *searcher, const Control *control,
                      Failure *failure, double budget, supinf_interval *box) {
    state->state.control = control;
    state->exact.only_decides = true;
    searcher->arena.failure = state->arena.failure = failure;
    searcher_init(searcher, failure, &state->exact, 1, additions_of(state, &searcher->arena),
                  false);
    return search_witness(searcher, budget, box);
}

typedef struct {
    supinf_state *state;
    bool solving;
    Searcher searcher;
    supinf_peers peers;
    supinf_status outcome;
} Run;

static void run_search(void *context) {
    Run *run = context;
    supinf_state *state = run->state;
    Searcher *searcher = &run->searcher;
    begin_run(state);
    searcher->arena.failure = &state->failure;
    searcher_init(searcher, &state->failure, &state->exact, team_size(state->control.threads),
                  additions_of(state, &searcher->arena),
                  run->solving && state->state.network->objective != NONE);
    searcher->crew.report = state->progress ? report : NULL;
    searcher->crew.context = state;
    searcher->crew.peers = &run->peers;
    run->outcome = run->solving ? search_solutions(searcher, &state->settings, &state->found,
                                                   &state->solutions)
                                : search_bounds(searcher, &state->settings, &state->quality);
    if (run->outcome == SUPINF_INCONSISTENT) state->state.inconsistent = true;
    if (run->outcome == SUPINF_STOPPED) state->control.cancelled = false;
}

static supinf_status search(supinf_state *state, bool solving, supinf_error *error) {
    Run run = {
        .state = state, .solving = solving, .peers = solving ? state->peers : (supinf_peers){0}};
    /* Splitting does better than propagation that creeps. */
    const double threshold = state->control.threshold;
    if (solving && threshold < 0.01) state->control.threshold = 0.01;
    state->callers_mode = float_mode_enter();
    const supinf_status status = attempt(&state->failure, run_search, &run, error);
    leave_peers(&run.peers);
    float_mode_leave(state->callers_mode);
    state->control.threshold = threshold;
    state->evaluations += run.searcher.crew.evaluations;
    searcher_free(&run.searcher);
    return status == SUPINF_OK ? run.outcome : status;
}

supinf_status supinf_bound(supinf_state *state, supinf_quality *quality, supinf_error *error) {
    if (!state) return null_argument(error);
    state->quality = (supinf_quality){false, INFINITY, SUPINF_NOT_SEARCHED};
    const supinf_status status = state->settings.level == SUPINF_PROPAGATE
                                     ? supinf_propagate(state, error)
                                     : search(state, false, error);
    if (quality) *quality = state->quality;
    return status;
}

supinf_status supinf_solve(supinf_state *state, const supinf_solutions **solutions,
                           supinf_error *error) {
    if (solutions) *solutions = NULL;
    if (!state || !solutions) return null_argument(error);
    arena_free(&state->found);
    state->found.failure = &state->failure;
    const supinf_status status = search(state, true, error);
    if (status <= SUPINF_STOPPED) *solutions = &state->solutions;
    return status;
}
