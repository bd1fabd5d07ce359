/* Which tolerated rounds the fit of a graph leaves out. */
#include "engine/point/graph_point.h"

static const Tolerated *round_excused_by(const ConstraintGraph *graph, uint32_t variable) {
    return network_excused_by(graph->state->network, graph->unknowns.items[variable]);
}

/* NONE for a constraint that is not tolerated. */
static uint32_t excuse_of(const ConstraintGraph *graph, uint32_t constraint) {
    return graph_occurrence(graph, constraint)->relation->excuse
               ? graph_variable(graph, constraint, 0)
               : NONE;
}

/* An unknown that limits their number is as large as it may be. */
Indices hold_excuses(GraphFit *of) {
    const ConstraintGraph *graph = of->graph;
    Indices open = {0};
    for (uint32_t j = 0; j < graph->unknowns.count; j++) {
        const Tolerated *round = round_excused_by(graph, j);
        if (!round) continue;
        if (!(of->flags[j] & IS_PLACED)) PUSH(of->arena, open, j);
        of->point.values[j] = !(of->flags[j] & IS_PLACED) || of->point.values[j] > 0.5;
        of->flags[j] |= IS_HELD | IS_PLACED;
        const uint32_t limit = round->limit == NONE ? NONE : graph->variable_of[round->limit];
        if (limit >= graph->unknowns.count || graph->unknowns.items[limit] != round->limit ||
            of->flags[limit] & IS_PLACED)
            continue;
        of->point.values[limit] = clamped_to(round->most, graph_bounds(graph, limit));
        of->flags[limit] |= IS_HELD | IS_PLACED;
    }
    return open;
}

static bool is_excused(const GraphFit *of, uint32_t constraint) {
    const uint32_t excuse = excuse_of(of->graph, constraint);
    return excuse != NONE && of->point.values[excuse] > 0;
}

Indices unexcused_constraints(GraphFit *of) {
    Indices kept = {0};
    FOR_EACH (constraint, of->constraints)
        if (!is_excused(of, *constraint)) PUSH(of->arena, kept, *constraint);
    return kept;
}

typedef struct {
    double miss;
    uint32_t excuse;
} Suspect;

typedef struct {
    const GraphFit *of;
    Suspect *suspects; /* for each unknown */
} Ranking;

static void add_miss(void *context, uint32_t constraint, Residual residual) {
    const Ranking *ranking = context;
    const uint32_t excuse = excuse_of(ranking->of->graph, constraint);
    if (excuse == NONE) return;
    const double aim = is_bounded(residual.range) ? centre_of(residual.range)
                                                  : clamped_to(residual.value, residual.range),
                 miss = (residual.value - aim) / unit_in_graph(ranking->of, residual);
    ranking->suspects[excuse].miss += fabs(miss) < INFINITY ? miss * miss : INFINITY;
}

static int worst_first(const void *a, const void *b) {
    const Suspect *left = a, *right = b;
    const int order = compare_doubles(&right->miss, &left->miss);
    return order ? order : compare_indices(&left->excuse, &right->excuse);
}

/* A run of `tolerate` is known by the end of its excuses. */
bool excuse_worst(GraphFit *of, Indices open) {
    const ConstraintGraph *graph = of->graph;
    double *values = of->point.values;
    Suspect *suspects = NEW(of->scratch, Suspect, graph->unknowns.count),
            *ranked = NEW(of->scratch, Suspect, open.count);
    visit_residuals(of, of->constraints, true, add_miss, &(Ranking){of, suspects});
    for (size_t i = 0; i < open.count; i++)
        ranked[i] = (Suspect){suspects[open.items[i]].miss, open.items[i]};
    qsort(ranked, open.count, sizeof *ranked, worst_first);
    uint32_t *used = NEW(of->scratch, uint32_t, graph->state->network->limits.count + 1);
    for (uint32_t j = 0; j < graph->unknowns.count; j++)
        if (round_excused_by(graph, j) && values[j] > 0 && !is_listed(open, j))
            used[round_excused_by(graph, j)->excuses_end]++;
    bool has_changed = false;
    FOR_EACH_OF (suspect, ranked, open.count) {
        const Tolerated *round = round_excused_by(graph, suspect->excuse);
        const double most = round->limit == NONE
                                ? round->most
                                : v_min(round->most, graph->state->values[round->limit].now.hi);
        const bool excuses = used[round->excuses_end]++ < most;
        has_changed |= excuses != (values[suspect->excuse] > 0);
        values[suspect->excuse] = excuses;
    }
    return has_changed;
}
