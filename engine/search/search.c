#include "engine/search/search.h"

#include "engine/network/names.h"
#include "engine/search/faces.h"
#include "engine/search/subproblems.h"

/* Building a problem, for each of its nodes; and the least for any. */
enum { WORK_FOR_NODE = 300, WORK_FOR_PROBLEM = 10000 };

void searcher_init(Searcher *searcher, Failure *failure, Exact *exact, unsigned threads,
                   Additions additions, bool as_one) {
    Arena *arena = &searcher->arena;
    State *state = exact->state;
    const Network *network = state->network;
    arena->failure = searcher->scratch.failure = searcher->building.failure = failure;
    searcher->state = state;
    searcher->exact = exact;
    searcher->has_instances = additions.instance_count;
    searcher->has_marks = network->has_unproved_marks;
    for (size_t i = 0; i < additions.instance_count; i++)
        searcher->has_marks |= additions.instances[i].module->has_unproved_marks;
    searcher->dispatcher =
        (Dispatcher){.control = state->control, .team = &state->team, .threads = threads};
    searcher->maps.arena = arena;
    searcher->components =
        find_components(arena, network, additions.instances, additions.instance_count, as_one);
    const size_t problem_count =
        searcher->components.count <= MOST_PROBLEMS_KEPT ? searcher->components.count : 1;
    searcher->problems = NEW(arena, LoadedProblem, problem_count);
    searcher->problem_count = problem_count;
    searcher->sparse = NEW(arena, SparseResult, searcher->components.count);

    Interval *inner = searcher->inner = NEW(arena, Interval, network->limits.count);
    for (size_t i = 0; i < network->limits.count; i++)
        inner[i] = i < network->inner_limits.count ? network->inner_limits.items[i] : ENTIRE;
    for (const Instance *instance = additions.instances;
         instance && instance < additions.instances + additions.instance_count; instance++)
        for (size_t i = 0; i < instance->module->inner_limits.count; i++)
            inner[instance->value_of[i]] = interval_meet(inner[instance->value_of[i]],
                                                         instance->module->inner_limits.items[i]);
    for (size_t i = 0; i < additions.inner_count; i++)
        inner[additions.inner[i].value] =
            interval_meet(inner[additions.inner[i].value], additions.inner[i].bounds);
}

void searcher_free(Searcher *searcher) {
    for (size_t i = 0; i < searcher->problem_count; i++) unload_problem(&searcher->problems[i]);
    unload_problem(&searcher->part);
    arena_free(&searcher->arena);
    arena_free(&searcher->scratch);
    arena_free(&searcher->building);
}

/* Any cut will do for an angle that has none by now. This one keeps a solution at zero off the
 * edge. */
#define LAST_CUT (-0.0123)

static supinf_status propagate_with_exact_bounds(Searcher *searcher) {
    State *state = searcher->state;
    const Network *network = state->network;
    for (size_t i = 0; i < network->exact_bounds.count; i++)
        state_narrow(state, network->exact_bounds.items[i].value,
                     network->exact_bounds.items[i].bounds);
    return state_propagate(state, searcher->dispatcher.threads);
}

/* Passes on a status that is not OK. */
static supinf_status cut_angles(Searcher *searcher, supinf_status status, double budget) {
    State *state = searcher->state;
    const Network *network = state->network;
    for (uint32_t value = 0; value < network->limits.count && status == SUPINF_OK; value++)
        if (network->kinds.items[value] == VALUE_CUT && state->values[value].now.hi == INFINITY)
            state_narrow(state, value, interval(-INFINITY, LAST_CUT));
    return status == SUPINF_OK
               ? propagate_exactly(searcher->exact, searcher->dispatcher.threads, budget)
               : status;
}

double budget_of_model(const Searcher *searcher, double budget) {
    return budget *
           v_max((double)searcher->components.all_occurrences.count / CONSTRAINTS_OF_BUDGET, 1);
}

/* The neighbourhoods come before the angles get their last cuts, since they find them better ones.
 */
supinf_status searcher_prepare(Searcher *searcher, double budget, Preparation preparation) {
    const supinf_status status = propagate_with_exact_bounds(searcher);
    if (status == SUPINF_OK && preparation != ONLY_PROPAGATE)
        bound_large(searcher, budget_of_model(searcher, budget), preparation);
    return cut_angles(searcher, searcher->state->inconsistent ? SUPINF_INCONSISTENT : status,
                      budget);
}

static void build_problem(Searcher *searcher, LoadedProblem *loaded, Contents contents) {
    Problem *problem = &loaded->problem;
    network_init(&problem->network, searcher->arena.failure);
    problem->state = searcher->state;
    if (searcher->has_marks) {
        problem->marks = NEW(&problem->network.arena, Marks, 1);
        marks_build(problem->marks, searcher->arena.failure, searcher->state, contents);
    }
    if (loaded->may_lift) {
        problem_build_lifted(problem, &searcher->maps, &searcher->building, contents,
                             searcher->inner);
    } else {
        problem_begin(problem, &searcher->maps, &contents);
        problem_finish(problem, &problem->network.arena);
    }
    arena_clear(&searcher->building);
}

static void refresh(const Searcher *searcher, LoadedProblem *loaded) {
    problem_refresh(&loaded->problem, searcher->inner);
    marks_refresh(loaded->problem.marks);
    if (loaded->problem.lifting)
        lifting_refresh(loaded->problem.lifting, searcher->state, searcher->inner);
    loaded->version++;
}

LoadedProblem *searcher_load(Searcher *searcher, uint32_t component, bool may_lift) {
    const bool kept = searcher->problem_count == searcher->components.count;
    LoadedProblem *loaded = &searcher->problems[kept ? component : 0];
    if (!kept || loaded->may_lift != may_lift) unload_problem(loaded);
    loaded->may_lift = may_lift;
    if (!loaded->version)
        build_problem(searcher, loaded,
                      component_contents(&searcher->building, &searcher->components, component));
    if (!kept)
        searcher->dispatcher.work +=
            WORK_FOR_PROBLEM + WORK_FOR_NODE * loaded->problem.system.graph.nodes.count;
    refresh(searcher, loaded);
    return loaded;
}

static void worsen(supinf_quality *quality, bool feasible, double gap, supinf_ending ending) {
    quality->feasible &= feasible;
    quality->gap = v_max(gap, quality->gap);
    if (ending > quality->ending) quality->ending = ending;
}

/* A component lies within one part of the residue, so one of its unknowns speaks for all. */
bool is_settled_exactly(const Searcher *searcher, uint32_t component, bool tight) {
    const Grouping unknowns = searcher->components.unknowns;
    const Network *network = searcher->state->network;
    if (!network->residue || searcher->has_instances || !group_size(unknowns, component))
        return false;
    for (uint32_t i = unknowns.first[component]; i < unknowns.first[component + 1]; i++) {
        const uint32_t value = unknowns.members[i];
        if (network_reported_as(network, value) != NONE &&
            (!map_has(&network->residue->places, value) ||
             (tight && !value_is_whole(network, value))))
            return false;
    }
    return is_solved_exactly(searcher->exact, unknowns.members[unknowns.first[component]], tight);
}

/* An unknown with no constraint is its limits. Says whether the component is just that, or nothing,
 * or is settled by the residue.
 */
static bool settle_trivial(const Searcher *searcher, uint32_t component, supinf_quality *quality) {
    const Components *components = &searcher->components;
    if (!is_sought(searcher, component) || is_settled_exactly(searcher, component, true))
        return true;
    if (group_size(components->occurrences, component) || group_size(components->blocks, component))
        return false;
    const Network *network = searcher->state->network;
    bool feasible = network->searchable;
    if (group_size(components->unknowns, component)) {
        const uint32_t value = components->unknowns.members[components->unknowns.first[component]];
        const Interval inner = searcher->inner[value];
        feasible &=
            !interval_is_empty(value_is_whole(network, value) ? interval_integers(inner) : inner);
    }
    worsen(quality, feasible, feasible ? 0 : INFINITY,
           feasible ? SUPINF_CONVERGED : SUPINF_STALLED);
    return true;
}

/* Narrows the state by what it finds. */
static FaceResult bound_problem(Searcher *searcher, LoadedProblem *loaded, FaceGoal goal) {
    State *state = searcher->state;
    const FaceResult result = search_faces(&searcher->dispatcher, loaded, &searcher->scratch, goal);
    if (result.empty) {
        state->inconsistent = true;
        state->crossed = loaded->problem.unknowns ? loaded->problem.global.items[0] : NONE;
    }
    for (uint32_t j = 0; j < loaded->problem.unknowns && !result.empty; j++)
        state_meet(state, loaded->problem.global.items[j], result.hull[j]);
    const Indices excuses = lifting_excused(&searcher->scratch, loaded->problem.lifting);
    for (size_t i = 0; i < excuses.count && !result.empty; i++)
        state_meet(state, excuses.items[i], exactly(1));
    return result;
}

/* Until the dispatcher's work comes to `end`. */
static void bound_parts(Searcher *searcher, uint32_t component, LoadedProblem *whole,
                        uint64_t end) {
    const Parts parts = find_parts(&searcher->scratch, &whole->problem);
    for (size_t i = 0; i < parts.count && may_go_on(searcher, end); i++) {
        const Contents all =
            component_contents(&searcher->building, &searcher->components, component);
        searcher->part.may_lift = true;
        build_problem(searcher, &searcher->part,
                      contents_of_part(&searcher->building, &whole->problem, all, parts.items[i]));
        refresh(searcher, &searcher->part);
        bound_problem(
            searcher, &searcher->part,
            (FaceGoal){true, GAP_OF_PART,
                       min_size(WORK_FOR_PARTS / parts.count, end - searcher->dispatcher.work),
                       .objective = NONE});
        unload_problem(&searcher->part);
    }
    if (parts.count) refresh(searcher, whole);
}

/* The rounds' rows can lose much where an unknown has no limits or a divisor has no sign. With few
 * unknowns, splitting makes up for that if the rounds are propagated, so that gets a turn too. */
static FaceResult bound_both_ways(Searcher *searcher, uint32_t component, LoadedProblem *loaded,
                                  FaceGoal goal, uint64_t end) {
    static const uint64_t shares[] = {WORK_FOR_LIFTED_TRY, WORK_FOR_PLAIN_TRY, UINT64_MAX};
    FaceResult best = {.ending = SUPINF_OUT_OF_BUDGET, .gap = INFINITY};
    for (size_t turn = 0; turn < LENGTH(shares) && may_go_on(searcher, end); turn++) {
        if (turn) loaded = searcher_load(searcher, component, turn != 1);
        if (loaded->problem.too_large) continue;
        goal.budget = min_size(shares[turn], end - min_size(searcher->dispatcher.work, end));
        const FaceResult result = bound_problem(searcher, loaded, goal);
        best.feasible |= result.feasible;
        best.gap = v_min(result.gap, best.gap);
        best.ending = result.ending;
        if (result.ending == SUPINF_CONVERGED) break;
    }
    if (best.ending == SUPINF_STALLED && searcher->dispatcher.work >= end)
        best.ending = SUPINF_OUT_OF_BUDGET;
    return best;
}

/* Without its relaxation, a search among many unknowns seldom adds to what the neighbourhoods have
 * gained. It then runs only for a first solution, or on a lavish budget. */
FaceResult bound_component(Searcher *searcher, uint32_t component, FaceGoal goal, bool is_lavish) {
    const SparseResult sparse = searcher->sparse[component];
    const size_t reported = reported_in(searcher, component);
    const bool suffices =
        sparse.feasible && sparse.has_gained && reported > MOST_ALWAYS_SEARCHED && !is_lavish;
    const uint64_t end = searcher->dispatcher.work + goal.budget;
    FaceResult result = {.ending = SUPINF_OUT_OF_BUDGET, .gap = INFINITY};
    LoadedProblem *loaded =
        reported <= MOST_SYSTEM_UNKNOWNS ? searcher_load(searcher, component, true) : NULL;
    if (loaded && goal.branch && !searcher->state->network->sought.count)
        bound_parts(searcher, component, loaded, end);
    const bool fits = loaded && can_relax(&loaded->problem);
    if (!loaded || loaded->problem.unknowns > MOST_SYSTEM_UNKNOWNS || (!fits && suffices)) {
        if (sparse.has_rested) result.ending = SUPINF_STALLED;
    } else if (may_go_on(searcher, end)) {
        goal.budget = end - searcher->dispatcher.work;
        result =
            goal.branch && loaded->problem.lifting && loaded->problem.size <= FEW_SHARED_UNKNOWNS
                ? bound_both_ways(searcher, component, loaded, goal, end)
                : bound_problem(searcher, loaded, goal);
    }
    searcher->was_too_large |= !fits && result.ending != SUPINF_CONVERGED;
    return result;
}

supinf_status search_bounds(Searcher *searcher, const SearchSettings *settings,
                            supinf_quality *quality) {
    State *state = searcher->state;
    const Components *components = &searcher->components;
    const double budget = budget_of_model(searcher, settings->budget);
    *quality = (supinf_quality){INFINITY, SUPINF_NOT_SEARCHED, false};
    searcher->dispatcher.work = 0;
    searcher->was_too_large = false;
    const supinf_status status = searcher_prepare(
        searcher, settings->budget, settings->level == SUPINF_SEARCH ? ALSO_FIT : ALSO_TIGHTEN);
    if (status != SUPINF_OK) return status;

    supinf_quality found = {0, SUPINF_CONVERGED, true};
    uint32_t left = 0;
    for (uint32_t c = 0; c < components->count; c++) left += !settle_trivial(searcher, c, &found);
    for (uint32_t c = 0; c < components->count && !state->inconsistent; c++) {
        if (settle_trivial(searcher, c, &found)) continue;
        arena_clear(&searcher->scratch);
        const double share = (budget - (double)searcher->dispatcher.work) / left--;
        const FaceResult result =
            share > 0 && !control_says_stop(state->control)
                ? bound_component(searcher, c,
                                  (FaceGoal){settings->level == SUPINF_SEARCH, settings->gap,
                                             (uint64_t)v_min(share, 1e19), .objective = NONE},
                                  settings->budget >= LAVISH_BUDGET)
                : (FaceResult){.ending = SUPINF_OUT_OF_BUDGET, .gap = INFINITY};
        searcher->was_too_large |= share <= 0 && searcher->sparse[c].has_run;
        worsen(&found, result.feasible || searcher->sparse[c].feasible, result.gap, result.ending);
    }
    if (settings->level == SUPINF_SEARCH && !state->inconsistent) *quality = found;
    if (found.ending != SUPINF_CONVERGED && !state->inconsistent &&
        control_says_stop(state->control))
        return SUPINF_STOPPED;
    return propagate_exactly(searcher->exact, searcher->dispatcher.threads, settings->budget);
}
