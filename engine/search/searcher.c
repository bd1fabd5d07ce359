#include "engine/search/searcher.h"

#include "engine/network/names.h"

/* The work of building a problem: for each of its nodes and operands, and the least for any. */
enum { WORK_FOR_NODE = 300, WORK_FOR_OPERAND = 30, WORK_FOR_PROBLEM = 10000 };

static Interval *find_inner_limits(Arena *arena, const Network *network, Additions additions) {
    Interval *inner = NEW(arena, Interval, network->limits.count);
    for (size_t i = 0; i < network->limits.count; i++)
        inner[i] = i < network->inner_limits.count ? network->inner_limits.items[i] : ENTIRE;
    FOR_EACH_OF (instance, additions.instances, additions.instance_count)
        for (size_t i = 0; i < instance->module->inner_limits.count; i++)
            inner[instance->value_of[i]] = interval_meet(inner[instance->value_of[i]],
                                                         instance->module->inner_limits.items[i]);
    for (size_t i = 0; i < additions.inner_count; i++)
        inner[additions.inner[i].value] =
            interval_meet(inner[additions.inner[i].value], additions.inner[i].bounds);
    return inner;
}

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
    searcher->groundwork = NEW(arena, Groundwork, searcher->components.count);
    searcher->inner = find_inner_limits(arena, network, additions);
}

void searcher_free(Searcher *searcher) {
    Dispatcher *dispatcher = &searcher->dispatcher;
    if (dispatcher->control && dispatcher->control->ledger)
        ledger_move(dispatcher->control->ledger, &dispatcher->ledger);
    for (size_t i = 0; i < searcher->problem_count; i++) unload_problem(&searcher->problems[i]);
    unload_problem(&searcher->subproblem);
    arena_free(&searcher->arena);
    arena_free(&searcher->scratch);
    arena_free(&searcher->building);
}

/* ---- Components */

size_t reported_in(const Searcher *searcher, uint32_t component) {
    const Indices unknowns = group_members(searcher->components.unknowns, component);
    size_t count = 0;
    FOR_EACH (unknown, unknowns)
        count += network_reported_as(searcher->state->network, *unknown) != NONE;
    return count;
}

bool is_sought(const Searcher *searcher, uint32_t component) {
    const Network *network = searcher->state->network;
    const Indices unknowns = group_members(searcher->components.unknowns, component);
    for (size_t j = 0; network->sought.count && j < unknowns.count; j++)
        if (network_seeks(network, unknowns.items[j])) return true;
    return !network->sought.count;
}

/* A component lies within one part of the residue, so one of its unknowns speaks for all. */
bool is_settled_exactly(const Searcher *searcher, uint32_t component, bool tight) {
    const Indices unknowns = group_members(searcher->components.unknowns, component);
    const Network *network = searcher->state->network;
    if (!network->residue || searcher->has_instances || !unknowns.count) return false;
    FOR_EACH (value, unknowns)
        if (network_reported_as(network, *value) != NONE &&
            (!map_has(&network->residue->places, *value) ||
             (tight && !value_is_whole(network, *value))))
            return false;
    return is_solved_exactly(searcher->exact, unknowns.items[0], tight);
}

bool is_beyond_a_problem(Searcher *searcher, uint32_t component) {
    if (reported_in(searcher, component) <= MOST_UNKNOWNS) return false;
    const ConstraintGraph graph = searcher_graph(searcher, &searcher->building, component);
    bool *is_shared = NEW(&searcher->building, bool, graph.unknowns.count);
    find_plainly_shared(&searcher->building, &graph, is_shared);
    size_t count = 0;
    for (size_t j = 0; j < graph.unknowns.count; j++) count += is_shared[j];
    arena_clear(&searcher->building);
    return count > MOST_UNKNOWNS;
}

/* ---- Problems */

/* With no flags, nothing is lifted. */
static void build(Searcher *searcher, LoadedProblem *loaded, const ConstraintGraph *graph,
                  bool *in_box) {
    Problem *problem = &loaded->problem;
    Arena *scratch = &searcher->building;
    network_init(&problem->network, searcher->arena.failure);
    if (searcher->has_marks) {
        problem->marks = NEW(&problem->network.arena, Marks, 1);
        marks_build(problem->marks, searcher->arena.failure, graph);
    }
    const bool lifts = method_is_on(searcher->state->control, METHOD_LIFTING);
    problem_build(problem, &searcher->maps, scratch, graph,
                  choose_families(scratch, graph, lifts ? in_box : NULL));
    arena_clear(scratch);
}

/* It is charged as if it had just been built, since no row of a batch may depend on those before.
 */
static LoadedProblem *refreshed(Searcher *searcher, LoadedProblem *loaded) {
    Problem *problem = &loaded->problem;
    problem_refresh(problem, searcher->inner);
    problem->uses_tests = false;
    if (problem->marks) problem_refresh(&problem->marks->whole, NULL);
    loaded->version++;
    searcher->dispatcher.work +=
        WORK_FOR_PROBLEM + WORK_FOR_NODE * problem->system.graph.nodes.count;
    if (!problem->lifting) return loaded;
    lifting_refresh(problem->lifting, searcher->state, searcher->inner);
    FOR_EACH (family, problem->lifting->families)
        searcher->dispatcher.work +=
            WORK_FOR_NODE * (uint64_t)family->rows[ROWS_ON_BOX].program.tape.length +
            WORK_FOR_OPERAND * (uint64_t)family->rounds * family->round.system.value_nodes;
    return loaded;
}

static bool *flags_for(Arena *arena, const ConstraintGraph *graph, Keeping keeping) {
    if (keeping == KEEP_ALL) return NULL;
    const Network *network = graph->state->network;
    bool *in_box = NEW(arena, bool, graph->unknowns.count + 1);
    for (size_t j = 0; j < graph->unknowns.count && keeping == KEEP_REPORTED; j++)
        in_box[j] = network_reported_as(network, graph->unknowns.items[j]) != NONE &&
                    !is_listed(network->measurements, graph->unknowns.items[j]);
    return in_box;
}

LoadedProblem *searcher_load(Searcher *searcher, uint32_t component, Keeping keeping) {
    const bool is_kept = searcher->problem_count == searcher->components.count;
    LoadedProblem *loaded = &searcher->problems[is_kept ? component : 0];
    if (loaded->component != component || loaded->keeping != keeping ||
        (loaded->is_of_earlier_run && lifting_is_stale(&loaded->problem)))
        unload_problem(loaded);
    loaded->is_of_earlier_run = false;
    loaded->component = component;
    loaded->keeping = keeping;
    if (!loaded->version) {
        const ConstraintGraph graph = searcher_graph(searcher, &searcher->building, component);
        build(searcher, loaded, &graph, flags_for(&searcher->building, &graph, keeping));
    }
    return refreshed(searcher, loaded);
}

LoadedProblem *searcher_load_subproblem(Searcher *searcher, const ConstraintGraph *graph,
                                        bool *in_box) {
    unload_problem(&searcher->subproblem);
    build(searcher, &searcher->subproblem, graph, in_box);
    return refreshed(searcher, &searcher->subproblem);
}

bool can_relax(const Problem *problem) {
    return !problem->too_large && size_of_relaxation(problem) <= MOST_CELLS;
}

supinf_quality bound_problem(Searcher *searcher, LoadedProblem *loaded, FaceGoal goal) {
    State *state = searcher->state;
    const Problem *problem = &loaded->problem;
    Arena *arena = &searcher->building;
    const FaceResult result = search_faces(&searcher->dispatcher, loaded, arena, goal);
    if (result.empty) {
        state->inconsistent = true;
        state->crossed = problem->unknowns ? problem->global.items[0] : NONE;
    }
    for (uint32_t j = 0; j < problem->unknowns && !result.empty; j++)
        state_meet(state, problem->global.items[j], result.hull[j]);
    for (uint32_t j = 0; j < problem->unknowns && !goal.is_of_view; j++)
        if (result.is_tight[j]) PUSH(&searcher->arena, searcher->tight, problem->global.items[j]);
    if (result.feasible && !goal.is_of_view) searcher->witness.count = 0;
    for (uint32_t j = 0; j < problem->unknowns && result.feasible && !goal.is_of_view; j++)
        PUSH(&searcher->arena, searcher->witness,
             (Bound){problem->global.items[j], result.witness[j]});
    const Indices excuses = lifting_excused(arena, problem->lifting);
    for (size_t i = 0; i < excuses.count && !result.empty; i++)
        state_meet(state, excuses.items[i], exactly(1));
    arena_clear(arena);
    return (supinf_quality){result.gap, result.ending, result.feasible};
}

/* ---- Work */

double budget_of_model(const Searcher *searcher, double budget) {
    return budget *
           v_max((double)searcher->components.all_occurrences.count / CONSTRAINTS_OF_BUDGET, 1);
}

Stage begin_stage(const Searcher *searcher, Arena *arena, uint32_t component) {
    const Indices unknowns = group_members(searcher->components.unknowns, component);
    Interval *before = NEW(arena, Interval, unknowns.count);
    for (size_t j = 0; j < unknowns.count; j++)
        before[j] = searcher->state->values[unknowns.items[j]].now;
    return (Stage){uncharged(&searcher->dispatcher.ledger, searcher->dispatcher.work), unknowns,
                   before};
}

Gain end_stage(Searcher *searcher, Stage stage, Method method) {
    const State *state = searcher->state;
    Gain gain = {state->inconsistent, 0};
    double count = 0;
    for (size_t j = 0; j < stage.unknowns.count && !state->inconsistent; j++) {
        if (network_reported_as(state->network, stage.unknowns.items[j]) == NONE) continue;
        const double own = gain_of(stage.before[j], state->values[stage.unknowns.items[j]].now);
        gain = (Gain){v_max(own, gain.most), gain.mean + (own - gain.mean) / ++count};
    }
    ledger_charge(&searcher->dispatcher.ledger, method, stage.start, searcher->dispatcher.work,
                  gain.most);
    return gain;
}
