/* The plan's last step, for a component whose search has not converged: linear programs of its
 * whole graph narrow the state, bound the solutions that are connected to one, and sample the gap.
 */
#include "engine/search/plan.h"
#include "engine/sparse/whole.h"

typedef struct {
    Searcher *searcher;
    uint32_t component;
    Leftover left;
    Whole whole;
    const Interval *solution;
    Interval *local; /* NULL unless it is isolated */
    bool has_rested;
    double gap, local_gap;
} Elimination;

static Interval *bounds_now(const Whole *whole) {
    Interval *bounds = NEW(whole->arena, Interval, whole->graph->unknowns.count);
    for (size_t j = 0; j < whole->graph->unknowns.count; j++)
        bounds[j] = graph_bounds(whole->graph, j);
    return bounds;
}

static void tighten_while(Elimination *step, double least_gain) {
    step->has_rested = !step->left.is_large || whole_tighten(&step->whole, least_gain);
    step->whole.state->inconsistent |= step->left.is_large && step->whole.is_empty;
}

static void find_solution_from(Elimination *step, const double *start, uint64_t budget) {
    Whole *whole = &step->whole;
    Interval *found;
    if (!step->solution && step->left.proves && whole_may_go_on(whole) &&
        graph_has_solution(whole->graph, whole->arena, step->searcher->has_marks, whole->work,
                           budget, start, &found))
        step->solution = found;
}

/* The guesses come first. Narrower bounds are a better start for a fit that has failed. */
static void find_solution_again(Elimination *step, uint64_t budget) {
    const ConstraintGraph *graph = step->whole.graph;
    find_solution_from(step, NULL, budget);
    if (!step->searcher->witness.count) return;
    double *start = NEW(step->whole.arena, double, graph->unknowns.count);
    for (size_t j = 0; j < graph->unknowns.count; j++) start[j] = NAN;
    FOR_EACH (known, step->searcher->witness)
        start[graph->variable_of[known->value]] = centre_of(known->bounds);
    find_solution_from(step, start, budget);
}

/* Bounds that the tangents nearly reach have little to gain. */
static void isolate(Elimination *step) {
    Whole *whole = &step->whole;
    Pushes pushes;
    if (!step->solution || !whole_may_go_on(whole) || step->left.gap < LOOSE_FOR_LOCAL ||
        (step->left.is_large && whole_push(whole, step->solution, &pushes) &&
         gap_of_pushes(&pushes, bounds_now(whole)) < LOOSE_FOR_LOCAL))
        return;
    Interval *local = NEW(whole->arena, Interval, whole->graph->unknowns.count);
    if (whole_isolate(whole, step->solution, local) &&
        largest_gain(bounds_now(whole), local, (uint32_t)whole->graph->unknowns.count) >
            GAIN_OF_CHEAP_STEP)
        step->local = local;
}

static void sample_gap(Elimination *step, uint64_t budget) {
    Whole *whole = &step->whole;
    Pushes pushes;
    whole->last_work = *whole->work + budget;
    if (!step->solution || !(step->local || step->left.gap == INFINITY) || !whole_may_go_on(whole))
        return;
    for (size_t j = 0; j < whole->graph->unknowns.count && step->local; j++)
        if (whole->flat.leaf_of[j] != NONE)
            whole->flat.bounds.items[whole->flat.leaf_of[j]] = step->local[j];
    if (!flat_sweep(&whole->flat) || !whole_push(whole, step->solution, &pushes)) return;
    whole_prove_pushes(whole, step->solution, step->searcher->has_marks, budget, &pushes);
    *(step->local ? &step->local_gap : &step->gap) =
        gap_of_pushes(&pushes, step->local ? step->local : bounds_now(whole));
}

/* The last few per cent cost as much as all the rest, so they get only a short try. */
static bool finishes_nearby(Elimination *step, uint64_t budget) {
    Whole *whole = &step->whole;
    Pushes pushes;
    if (!step->left.is_large || !step->solution || whole->is_empty ||
        !whole_push(whole, step->solution, &pushes) ||
        gap_of_pushes(&pushes, bounds_now(whole)) > LOOSE_FOR_LOCAL)
        return false;
    whole_prove_pushes(whole, step->solution, step->searcher->has_marks, budget, &pushes);
    if (!((step->gap = gap_of_pushes(&pushes, bounds_now(whole))) < GAIN_IN_BRANCH)) return false;
    whole->last_work = min_size(whole->last_work, *whole->work + 2 * WORK_OF_TRY);
    tighten_while(step, PRECISION_OF_WHOLE);
    step->gap = gap_of_pushes(&pushes, bounds_now(whole));
    return true;
}

static void run_steps(void *context) {
    Elimination *step = context;
    Whole *whole = &step->whole;
    const uint64_t aside = (uint64_t)(SHRINK * (double)(whole->last_work - *whole->work));
    step->has_rested = !whole_begin(whole);
    if (step->has_rested) return;
    whole->is_empty = step->left.is_large ? !whole_settle(whole) : !flat_sweep(&whole->flat);
    if ((step->has_rested = finishes_nearby(step, aside))) return;
    tighten_while(step, GAIN_OF_PASS);
    whole->last_work += aside;
    find_solution_again(step, aside);
    whole->last_work -= aside;
    if (step->left.proves) isolate(step);
    if (!step->local) tighten_while(step, PRECISION_OF_WHOLE);
    if (step->left.proves) sample_gap(step, aside);
}

static void keep_local(Searcher *searcher, const ConstraintGraph *graph, const Interval *local) {
    for (size_t j = 0; j < graph->unknowns.count; j++)
        PUSH(&searcher->arena, searcher->local, (Bound){graph->unknowns.items[j], local[j]});
}

/* The arenas have to be freed also after a failure, so that is caught here and passed on. */
Eliminated eliminate_in(Searcher *searcher, uint32_t component, Leftover left) {
    Dispatcher *dispatcher = &searcher->dispatcher;
    Arena *arena = &searcher->scratch;
    arena_clear(arena);
    const ConstraintGraph graph = searcher_graph(searcher, arena, component);
    const Stage stage = begin_stage(searcher, arena, component);
    Elimination step = {searcher,
                        component,
                        left,
                        {&graph, searcher->state, arena, dispatcher->threads, &dispatcher->work,
                         .last_work = dispatcher->work + left.budget},
                        searcher->groundwork[component].solution,
                        .gap = INFINITY,
                        .local_gap = INFINITY};
    const supinf_status status = attempt(arena->failure, run_steps, &step, NULL);
    whole_free(&step.whole);
    if (status != SUPINF_OK) fail_as_recorded(arena->failure);
    end_stage(searcher, stage, METHOD_ELIMINATION);
    if (step.local) keep_local(searcher, &graph, step.local);
    return (Eliminated){step.solution, step.has_rested, step.gap,
                        step.local ? step.local_gap : step.gap};
}
