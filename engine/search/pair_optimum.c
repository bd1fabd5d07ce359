/* An objective such as K, or an error bound, lets all rounds agree while it is free. So the state
 * itself is limited to a stretch of its best values, in which the pairs name the outliers. An
 * optimum of that stretch is one of the whole. */
#include "engine/search/faces.h"
#include "engine/search/pairs.h"
#include "engine/search/search.h"

typedef struct {
    Searcher *searcher;
    double budget;
    uint64_t end; /* of the work for refuting stretches */
    bool is_whole;
} Stretches;

static Interval objective_of(const State *state) {
    return oriented(state->network->maximize, state->values[state->network->objective].now);
}

static void limit_objective(const Stretches *stretches, double lo, double hi) {
    State *state = stretches->searcher->state;
    state_meet(state, state->network->objective,
               oriented(state->network->maximize, interval(lo, hi)));
    state_propagate(state, stretches->searcher->dispatcher.threads);
}

/* It is undone by `state_restore`. */
static void suppose_at_most(const Stretches *stretches, double to) {
    State *state = stretches->searcher->state;
    state_save(state);
    limit_objective(stretches, -INFINITY, to);
    if (!state->inconsistent) excuse_by_pairs(stretches->searcher, stretches->budget);
}

static void rule_out(const Stretches *stretches, double to) {
    limit_objective(stretches, to + (stretches->is_whole && fabs(to) < 0x1p52), INFINITY);
}

/* If the pairs refute all values up to that one, takes them from the state. */
static bool refutes(const Stretches *stretches, double to) {
    State *state = stretches->searcher->state;
    if (!may_go_on(stretches->searcher, stretches->end)) return false;
    suppose_at_most(stretches, to);
    const bool is_refuted = state->inconsistent;
    state_restore(state);
    if (is_refuted) rule_out(stretches, to);
    return is_refuted;
}

/* Doubles a step from the best end for as long as that is refuted, and then halves what is open. */
static void raise_best_end(const Stretches *stretches, Interval all) {
    const State *state = stretches->searcher->state;
    const double start = interval_lo(all);
    double length = stretches->is_whole ? 1 : v_min(width_of(all), v_max(fabs(start), 1));
    for (unsigned i = 0; i < MOST_REPEATS && refutes(stretches, start + length); i++) length *= 2;
    double open = v_min(start + length, all.hi);
    for (unsigned i = 0; i < MOST_REPEATS && !state->inconsistent; i++) {
        const double from = interval_lo(objective_of(state)), middle = 0.5 * (from + open),
                     to = stretches->is_whole ? floor(middle) : middle;
        if (stretches->is_whole ? from >= open : open - from <= SHRINK * (open - start)) return;
        if (!refutes(stretches, to)) open = to;
    }
}

/* A problem may rest on the bounds that it was built with. */
static void forget_problems(Searcher *searcher) {
    for (size_t i = 0; i < searcher->problem_count; i++) unload_problem(&searcher->problems[i]);
}

/* False unless it has found a solution. */
static bool search_stretch(const Stretches *stretches, double to, const SearchSettings *settings,
                           Arena *arena, supinf_solutions *solutions) {
    Searcher *searcher = stretches->searcher;
    supinf_solutions found = *solutions;
    forget_problems(searcher);
    suppose_at_most(stretches, to);
    const bool is_refuted =
        searcher->state->inconsistent ||
        search_optimum(searcher, settings, arena, &found) == SUPINF_INCONSISTENT;
    state_restore(searcher->state);
    forget_problems(searcher);
    if (is_refuted) rule_out(stretches, to);
    if (is_refuted || !found.count) return false;
    *solutions = found;
    return true;
}

/* A guard must not see bounds that are only supposed. */
supinf_status search_optimum_by_pairs(Searcher *searcher, const SearchSettings *settings,
                                      Arena *arena, supinf_solutions *solutions) {
    const State *state = searcher->state;
    const Network *network = state->network;
    const Interval all = objective_of(state);
    const double budget = budget_of_model(searcher, settings->budget), start = interval_lo(all);
    const Stretches stretches = {searcher, budget, searcher->dispatcher.work + as_work(budget),
                                 value_is_whole(network, network->objective)};
    if (!network->pair_conditions.count || has_any_guard(network) || !isfinite(start) ||
        !method_is_on(state->control, METHOD_PAIRS) || !refutes(&stretches, start))
        return search_optimum(searcher, settings, arena, solutions);
    raise_best_end(&stretches, all);
    const double from = interval_lo(objective_of(state)),
                 step = stretches.is_whole ? 1 : from - start;
    for (unsigned i = 0; i < MOST_STEPS && step > 0 && may_go_on(searcher, UINT64_MAX); i++) {
        const double to = from + step * ((1 << i) - stretches.is_whole);
        if (search_stretch(&stretches, to, settings, arena, solutions)) return SUPINF_OK;
        if (to >= all.hi) break;
    }
    return state->inconsistent ? SUPINF_INCONSISTENT
                               : search_optimum(searcher, settings, arena, solutions);
}
