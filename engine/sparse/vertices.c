/* How tight a large model's bounds are, from solutions that are pushed to a sample of its faces. */
#include "engine/point/prover.h"
#include "engine/sparse/whole.h"

/* Reported unknowns from all over the model, each with both its ends. One without ends is among
 * them. */
static size_t sample_ends(const Whole *whole, NodeEnd *ends) {
    const FlatGraph *flat = &whole->flat;
    Indices wide = {0};
    for (uint32_t i = 0; i < flat->count; i++)
        if (whole->is_reported[i] && !is_thin(flat->bounds.items[i]) &&
            !(flat->marks.items[i] & IS_FICKLE))
            PUSH(whole->arena, wide, i);
    const size_t count = min_size(wide.count, OBJECTIVES / 2);
    for (size_t k = 0; k < 2 * count; k++)
        ends[k] = (NodeEnd){wide.items[(k / 2 + 1) * wide.count / count - 1], k % 2 ? 1 : -1};
    FOR_EACH (node, wide)
        if (!is_bounded(flat->bounds.items[*node])) ends[0].node = ends[1].node = *node;
    return 2 * count;
}

/* Moves the points from the first on to the vertices of the tangents at a tiny box. */
static bool step_from(Whole *whole, const Interval *from, Pushes *pushes, size_t first,
                      size_t count) {
    double *points = &pushes->points[first * whole->graph->unknowns.count];
    whole->rows.tangent_at = pushes->values;
    const bool is_written =
        flat_values(&whole->flat, from, pushes->values) && whole_write(whole, OBJECTIVES);
    if (is_written) whole_find_vertices(whole, &pushes->ends[first], count, points);
    whole->rows.tangent_at = NULL;
    for (size_t k = first; k < first + count; k++)
        pushes->reached[k] =
            exactly(pushes->points[k * whole->graph->unknowns.count + pushes->variables[k]]);
    return is_written;
}

bool whole_push(Whole *whole, const Interval *solution, Pushes *pushes) {
    const size_t unknowns = whole->graph->unknowns.count;
    *pushes = (Pushes){.points = NEW(whole->arena, double, OBJECTIVES *unknowns),
                       NEW(whole->arena, Interval, whole->flat.count)};
    pushes->count = sample_ends(whole, pushes->ends);
    for (size_t k = 0; k < pushes->count; k++) {
        pushes->variables[k] = flat_node(&whole->flat, pushes->ends[k].node)->in[1];
        for (size_t j = 0; j < unknowns; j++)
            pushes->points[k * unknowns + j] = centre_of(solution[j]);
    }
    return pushes->count && step_from(whole, solution, pushes, 0, pushes->count);
}

/* Each goes on from its own tangents, until it has come to rest. */
static void follow_curves(Whole *whole, Pushes *pushes) {
    const size_t unknowns = whole->graph->unknowns.count;
    Interval *from = NEW(whole->arena, Interval, unknowns);
    bool has_rested[OBJECTIVES] = {false};
    for (int step = 0; step < MOST_ATTEMPTS; step++)
        for (size_t k = 0; k < pushes->count && whole_may_go_on(whole); k++) {
            if (has_rested[k]) continue;
            const double before = pushes->reached[k].hi,
                         spread = fabs(before - pushes->reached[k ^ 1].hi);
            for (size_t j = 0; j < unknowns; j++)
                from[j] = exactly(pushes->points[k * unknowns + j]);
            has_rested[k] = !step_from(whole, from, pushes, k, 1) ||
                            fabs(pushes->reached[k].hi - before) < GAIN_WITHOUT_SPLITTING * spread;
        }
}

typedef struct {
    const Whole *whole;
    Pushes *pushes;
    const Interval *solution;
    bool has_marks;
    uint64_t budget, works[OBJECTIVES];
} Repairs;

/* A vertex of the tangents is only near the solutions. If none is found from there, it tries from
 * halfway. */
static void repair(void *context, Worker *worker, size_t task) {
    Repairs *all = context;
    const ConstraintGraph *graph = all->whole->graph;
    const uint32_t variable = all->pushes->variables[task];
    double *start = &all->pushes->points[task * graph->unknowns.count];
    all->pushes->reached[task] = all->solution[variable];
    for (int attempt = 0; attempt < 2 && all->works[task] < all->budget; attempt++) {
        Interval *found;
        arena_clear(&worker->arena);
        if (graph_has_solution(graph, &worker->arena, all->has_marks, &all->works[task],
                               all->budget - all->works[task], start, &found)) {
            all->pushes->reached[task] = found[variable];
            return;
        }
        for (size_t j = 0; j < graph->unknowns.count; j++)
            start[j] = 0.5 * (start[j] + centre_of(all->solution[j]));
    }
}

void whole_prove_pushes(Whole *whole, const Interval *solution, bool has_marks, uint64_t budget,
                        Pushes *pushes) {
    follow_curves(whole, pushes);
    Repairs all = {whole, pushes, solution, has_marks, .budget = budget / OBJECTIVES};
    workers_run(&whole->workers, whole->arena, &whole->state->team,
                whole_threads(whole, pushes->count),
                &(Tasks){pushes->count, &all, .run = repair, .may_be_brief = true});
    for (size_t k = 0; k < pushes->count; k++) *whole->work += all.works[k];
}

double gap_of_pushes(const Pushes *pushes, const Interval *bounds) {
    double gap = 0;
    for (size_t k = 0; k < pushes->count; k++) {
        const Interval x = bounds[pushes->variables[k]];
        const double sign = pushes->ends[k].sign;
        if (!is_bounded(x)) return INFINITY;
        const Interval spread = interval_join(pushes->reached[k], pushes->reached[k ^ 1]);
        gap = v_max((end_of(x, sign) - end_of(spread, sign)) / (width_of(spread) + DBL_MIN), gap);
    }
    return gap < 1e100 ? gap : INFINITY;
}
